"""Two bodies as seen along a direction, on a grid of pixels, and the kernels' helpers for that."""

import math
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from takeapart.cad.geometry.axes import frame_about
from takeapart.cad.geometry.bodies import Body
from takeapart.search.kernels.compiling import Floats, inlined

Point: TypeAlias = tuple[float, float, float]


class View:
    """The window in which the boxes of two bodies overlap, seen along `vector`.

    Depth grows along `vector`. `offset` moves the first body.
    """

    def __init__(self, a: Body, b: Body, vector: Floats, offset: Floats | None = None) -> None:
        # The window is smallest if its sides follow the smaller body.
        sides = min(a, b, key=lambda body: body.size).frame
        self._frame = frame_about(vector, sides[np.abs(sides @ vector).argmin()])
        self._shift = np.zeros(3) if offset is None else self._frame @ offset
        first, second = a.corners @ self._frame.T + self._shift, b.corners @ self._frame.T
        low, high = (first.min(axis=0), second.min(axis=0)), (first.max(axis=0), second.max(axis=0))
        self._origin = np.maximum(*low)
        self.extent: Floats = (np.minimum(*high) - self._origin)[:2]
        # By body: whether any of the other one lies ahead of it.
        self.may_hit = [bool(high[1][2] > low[0][2]), bool(high[0][2] > low[1][2])]

    def pixels(self, max_count: int, min_size: float) -> tuple[Floats, tuple[int, int]]:
        """The size of a pixel, and the numbers of rows and columns."""
        size = np.maximum(self.extent / max_count, min_size)
        rows, columns = np.ceil(self.extent / size).astype(int).tolist()
        return size, (rows, columns)

    def matrices(self, pixel_size: Floats) -> Floats:
        """For each body, the affine map to row, column and depth. Pixels' centres are whole."""
        scale, matrices = np.array([*pixel_size, 1.0]), np.empty((2, 3, 4))
        matrices[:, :, :3] = self._frame / scale[:, None]
        matrices[:, :, 3] = -self._origin / scale - (0.5, 0.5, 0)
        matrices[0, :, 3] += self._shift / scale
        return matrices


def least_over_patch(values: NDArray[Any]) -> float:
    """The least value that a whole patch of 3 by 3 pixels reaches, so that grazing is ignored."""
    rows = np.maximum(np.maximum(values[:-2], values[1:-1]), values[2:])
    patches = np.maximum(np.maximum(rows[:, :-2], rows[:, 1:-1]), rows[:, 2:])
    return float(patches.min()) if patches.size else math.inf


@inlined
def project(triangles: Floats, index: int, matrix: Floats) -> tuple[Point, Point, Point]:
    """Return the corners of a triangle under an affine map."""
    return (
        _mapped(triangles, index, 0, matrix),
        _mapped(triangles, index, 1, matrix),
        _mapped(triangles, index, 2, matrix),
    )


@inlined
def _mapped(triangles: Floats, index: int, corner: int, m: Floats) -> Point:
    x, y, z = triangles[index, corner, 0], triangles[index, corner, 1], triangles[index, corner, 2]
    return (
        m[0, 0] * x + m[0, 1] * y + m[0, 2] * z + m[0, 3],
        m[1, 0] * x + m[1, 1] * y + m[1, 2] * z + m[1, 3],
        m[2, 0] * x + m[2, 1] * y + m[2, 2] * z + m[2, 3],
    )


@inlined
def twice_area(a: Point, b: Point, c: Point) -> float:
    """Twice the area of a projected triangle. It is positive if the triangle faces forward."""
    return (b[0] - a[0]) * (c[1] - a[1]) - (c[0] - a[0]) * (b[1] - a[1])


@inlined
def covered_rows(a: Point, b: Point, c: Point, height: int, width: int) -> range:
    """The rows in which a projected triangle may cover a pixel. One that is edge on has none."""
    left, right = max(0.0, min(a[1], b[1], c[1])), min(width - 1.0, max(a[1], b[1], c[1]))
    if right < left or math.floor(right) < left or abs(twice_area(a, b, c)) < 1e-9:
        return range(0)
    top, bottom = max(0.0, min(a[0], b[0], c[0])), min(height - 1.0, max(a[0], b[0], c[0]))
    return range(math.ceil(top), math.floor(bottom) + 1)


@inlined
def covered_span(
    row: int, a: Point, b: Point, c: Point, width: int
) -> tuple[int, int, float, float]:
    """The first and the end column that a triangle covers in a row, and its depth there.

    The depth is given by its value in column 0 and its growth with each column.
    """
    left, right = math.inf, -math.inf
    for p, q in ((a, b), (b, c), (c, a)):
        if p[0] != q[0] and min(p[0], q[0]) <= row <= max(p[0], q[0]):
            column = p[1] + (row - p[0]) * (q[1] - p[1]) / (q[0] - p[0])
            left, right = min(left, column), max(right, column)
    area, up, across = twice_area(a, b, c), b[2] - a[2], c[2] - a[2]
    by_row = (up * (c[1] - a[1]) - across * (b[1] - a[1])) / area
    by_column = (across * (b[0] - a[0]) - up * (c[0] - a[0])) / area
    first = math.ceil(min(max(0.0, left - 1e-9), width))
    end = math.floor(max(min(width - 1.0, right + 1e-9), -1.0)) + 1
    return first, end, a[2] + (row - a[0]) * by_row - a[1] * by_column, by_column
