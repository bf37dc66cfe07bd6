"""A body's profile about an axis: how far its surface lies from the axis, in slices."""

import math
from typing import NamedTuple

import numpy as np

from takeapart.cad.geometry.views import Point, project, twice_area
from takeapart.search.kernels.compiling import Flags, Floats, inlined, kernel

RAYS = 48  # in each slice
_ANGLES = (np.arange(RAYS) + 0.013) * math.tau / RAYS  # The offset keeps rays off edges.
_SPOKES = np.stack([np.cos(_ANGLES), np.sin(_ANGLES)], axis=1)


class Profile(NamedTuple):
    """Distances from the axis, by slice and by ray. They are 0 where a ray meets nothing."""

    outer: Floats  # to the last face
    bore: Floats  # to the first face, if the axis runs through empty space there; else 0


def measure_profile(
    triangles: Floats, frame: Floats, start: Floats, length: float, slices: int
) -> Profile:
    """The profile about the line from `start` along the last row of `frame`."""
    matrix = _matrix(frame, start)
    matrix[2] *= slices / length
    matrix[2, 3] -= 0.5
    outer, first = np.zeros((slices, RAYS)), np.full((slices, RAYS), math.inf)
    _cast_spokes(triangles, matrix, _SPOKES, outer, first)
    return Profile(outer, np.where(np.isfinite(first), np.maximum(first, 0), 0))


def crossed_rings(
    triangles: Floats, frame: Floats, start: Floats, length: float, radii: Floats
) -> Flags:
    """By radius and angle: whether a line there, parallel to the axis, crosses a triangle."""
    points = (radii[:, None, None] * _SPOKES[::3]).reshape(-1, 2)
    crossed = np.zeros(len(points), bool)
    _cast_parallels(triangles, _matrix(frame, start), points, length, crossed)
    return crossed.reshape(len(radii), -1)


def _matrix(frame: Floats, start: Floats) -> Floats:
    return np.ascontiguousarray(np.column_stack([frame, -frame @ start]))


@kernel
def _cast_spokes(
    triangles: Floats, matrix: Floats, spokes: Floats, outer: Floats, first: Floats
) -> None:
    """Record the last and the first face on each spoke. A first that faces outward is negative."""
    for index in range(len(triangles)):
        a, b, c = project(triangles, index, matrix)
        low, high = min(a[2], b[2], c[2]), max(a[2], b[2], c[2])
        for level in range(math.ceil(max(0.0, low)), math.floor(min(len(outer) - 1.0, high)) + 1):
            # The cut runs from the edge that goes down to the one that goes up: anticlockwise.
            x0, y0 = _cut(a, b, c, level, True)
            x1, y1 = _cut(a, b, c, level, False)
            for ray in range(len(spokes)):
                dx, dy = spokes[ray, 0], spokes[ray, 1]
                side0, side1 = dx * y0 - dy * x0, dx * y1 - dy * x1
                if side0 * side1 <= 0 and side0 != side1:
                    distance = (x0 * y1 - y0 * x1) / (side1 - side0)
                    if distance > 0:
                        outer[level, ray] = max(outer[level, ray], distance)
                        if distance < abs(first[level, ray]):
                            first[level, ray] = -distance if side1 > side0 else distance


@inlined
def _cut(a: Point, b: Point, c: Point, level: int, goes_down: bool) -> tuple[float, float]:
    """Where the edge that goes down, or up, through a slice crosses it; or else on the axis."""
    for p, q in ((a, b), (b, c), (c, a)):
        if (p[2] > level) == goes_down and (q[2] > level) != goes_down:
            share = (level - p[2]) / (q[2] - p[2])
            return p[0] + share * (q[0] - p[0]), p[1] + share * (q[1] - p[1])
    return 0.0, 0.0


@kernel
def _cast_parallels(
    triangles: Floats, matrix: Floats, points: Floats, length: float, crossed: Flags
) -> None:
    for index in range(len(triangles)):
        a, b, c = project(triangles, index, matrix)
        area = twice_area(a, b, c)
        if area != 0:
            for point in range(len(points)):
                depth = _depth_at(points[point, 0], points[point, 1], a, b, c, area)
                if 0 <= depth <= length:
                    crossed[point] = True


@inlined
def _depth_at(x: float, y: float, a: Point, b: Point, c: Point, area: float) -> float:
    """The depth of a projected triangle at a point, or infinity if the point lies beside it."""
    u = ((x - a[0]) * (c[1] - a[1]) - (c[0] - a[0]) * (y - a[1])) / area
    v = ((b[0] - a[0]) * (y - a[1]) - (x - a[0]) * (b[1] - a[1])) / area
    if u >= -1e-9 and v >= -1e-9 and u + v <= 1 + 1e-9:
        return a[2] + u * (b[2] - a[2]) + v * (c[2] - a[2])
    return math.inf
