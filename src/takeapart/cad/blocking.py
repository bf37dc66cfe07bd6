"""Finds which body blocks which along each axis, by comparing depth maps (z-buffers).

A depth map needs no watertight mesh. A moving body is blocked where one of its forward faces has a
backward face of the other body ahead of it, over a patch wider than the contact tolerance. Faces
that overlap at rest have already passed each other, so a screw thread blocks nothing. But an
overlap wider than an interference fit blocks in both directions.
"""

import math
from collections.abc import Callable, Iterator, Sequence
from typing import TypeAlias

import numpy as np

from takeapart.cad.assembly import Body
from takeapart.cad.tolerances import Tolerance, Tolerances
from takeapart.search.kernels.compiling import Floats, Ints, inlined, kernel

Blockers: TypeAlias = dict[str, list[set[int]]]  # by direction and body: the bodies that block it

_MAX_COARSE_PIXELS, _MAX_FINE_PIXELS = 48, 2048  # along one side of a depth map
# A depth map has four depths for each pixel: the least and the greatest of all faces, the least of
# the forward faces, and the greatest of the backward faces.
_LOW, _HIGH, _FORWARD, _BACK = range(4)
_MIN_PATCH_PIXELS = 3  # the side of a patch that blocks; a pixel is at least half a tolerance wide


def find_blockers(
    bodies: Sequence[Body], tolerances: Tolerances, on_body_done: Callable[[], None]
) -> Blockers:
    """Return, by direction and body, the bodies that a straight pull would hit."""
    blockers: Blockers = {
        f"{sign}{axis}": [set() for _ in bodies] for axis in "xyz" for sign in "+-"
    }
    boxes = np.array([body.box for body in bodies])
    for a, body in enumerate(bodies):
        for axis, name in enumerate("xyz"):
            for b in _overlapping_in_projection(boxes, a, axis):
                ahead, behind = _find_collisions(
                    body, bodies[b], axis, tolerances.between(body, bodies[b])
                )
                for found, (first, second) in ((ahead, (a, b)), (behind, (b, a))):
                    if found:
                        blockers[f"+{name}"][first].add(second)
                        blockers[f"-{name}"][second].add(first)
        on_body_done()
    return blockers


def _overlapping_in_projection(boxes: Floats, a: int, axis: int) -> Iterator[int]:
    """Yield the bodies numbered below `a` whose boxes overlap its box, seen along `axis`."""
    shared = np.minimum(boxes[:a, 1], boxes[a, 1]) - np.maximum(boxes[:a, 0], boxes[a, 0])
    return iter(np.flatnonzero((np.delete(shared, axis, 1) > 0).all(axis=1)).tolist())


def _find_collisions(a: Body, b: Body, axis: int, tolerance: Tolerance) -> tuple[bool, bool]:
    """Return whether `a` hits `b`, and whether `b` hits `a`, moving in the positive direction."""
    axes = np.array([(axis + 1) % 3, (axis + 2) % 3, axis])
    low = np.maximum(a.box[0], b.box[0])[axes[:2]]
    extent = np.minimum(a.box[1], b.box[1])[axes[:2]] - low
    possible = [b.box[1, axis] > a.box[0, axis], a.box[1, axis] > b.box[0, axis]]
    if extent.min() <= tolerance.contact:
        return False, False
    found = [False, False]
    # Most pairs collide over a wide area, which a coarse depth map shows at little cost.
    for max_pixels in _MAX_COARSE_PIXELS, _MAX_FINE_PIXELS:
        pixel_size = np.maximum(extent / max_pixels, tolerance.contact / 2)
        shape = np.ceil(extent / pixel_size).astype(int)
        depth_maps = np.empty((2, *shape, 4), np.float32)
        for body, depth_map in zip((a, b), depth_maps, strict=True):
            _rasterise(
                body.triangles, axes, np.array([*low, a.box[0, axis]]), pixel_size, depth_map
            )
        min_overlap_pixels = max(
            _MIN_PATCH_PIXELS, math.ceil(tolerance.interference_fit / pixel_size.min()) + 1
        )
        squares = np.zeros((2, 2, shape[1] + 1), np.int64)
        # Beside a float32 depth, interpreted code would round a Python float to float32.
        contact, interference_fit = map(np.float64, tolerance)
        for mover in (0, 1):
            if possible[mover] and not found[mover]:
                moving, fixed = depth_maps[mover], depth_maps[1 - mover]
                found[mover] = _collides(
                    moving, fixed, contact, interference_fit, min_overlap_pixels, squares
                )
        if found == possible or pixel_size.max() <= tolerance.contact / 2:
            break
    return found[0], found[1]


@kernel
def _rasterise(
    triangles: Floats, axes: Ints, origin: Floats, pixel_size: Floats, depth_map: Floats
) -> None:
    """Fill a depth map. `axes` lists the axes of its rows, its columns and its depth."""
    height, width = depth_map.shape[:2]
    for row in range(height):
        for column in range(width):
            depths = depth_map[row, column]
            depths[_LOW] = depths[_FORWARD] = math.inf
            depths[_HIGH] = depths[_BACK] = -math.inf
    for triangle in triangles:
        x0, y0, z0 = _project(triangle[0], axes, origin, pixel_size)
        x1, y1, z1 = _project(triangle[1], axes, origin, pixel_size)
        x2, y2, z2 = _project(triangle[2], axes, origin, pixel_size)
        area = (x1 - x0) * (y2 - y0) - (x2 - x0) * (y1 - y0)
        if abs(area) < 1e-9:
            continue
        for row in _pixel_range(x0, x1, x2, height):
            for column in _pixel_range(y0, y1, y2, width):
                u = ((row - x0) * (y2 - y0) - (x2 - x0) * (column - y0)) / area
                v = ((x1 - x0) * (column - y0) - (row - x0) * (y1 - y0)) / area
                if u >= -1e-9 and v >= -1e-9 and u + v <= 1 + 1e-9:
                    z, depths = z0 + u * (z1 - z0) + v * (z2 - z0), depth_map[row, column]
                    depths[_LOW], depths[_HIGH] = min(depths[_LOW], z), max(depths[_HIGH], z)
                    if area > 0:
                        depths[_FORWARD] = min(depths[_FORWARD], z)
                    else:
                        depths[_BACK] = max(depths[_BACK], z)


@inlined
def _project(corner: Floats, axes: Ints, origin: Floats, pixel_size: Floats) -> tuple[float, ...]:
    """Return a corner's row, column and depth. The centres of pixels are whole numbers."""
    x = (corner[axes[0]] - origin[0]) / pixel_size[0] - 0.5
    y = (corner[axes[1]] - origin[1]) / pixel_size[1] - 0.5
    return x, y, corner[axes[2]] - origin[2]


@inlined
def _pixel_range(a: float, b: float, c: float, count: int) -> range:
    """Return the pixels, out of `count`, whose centres lie within the span of three coordinates."""
    return range(math.ceil(max(0.0, min(a, b, c))), math.floor(min(count - 1.0, max(a, b, c))) + 1)


@kernel
def _collides(
    moving: Floats,
    fixed: Floats,
    contact: float,
    interference_fit: float,
    min_overlap_pixels: int,
    squares: Ints,
) -> bool:
    """Whether the body in the depth map `moving` hits that in `fixed` as its depth increases.

    It does if a square of pixels all pass one of two tests. Test 0: a forward face meets a backward
    face. Test 1: the fixed body reaches further ahead than an interference fit allows, over a
    square wider than such a fit. `squares` holds, by test, parity of the row and column, the side
    of the largest passing square that ends at that pixel.
    """
    for row in range(moving.shape[0]):
        for column in range(moving.shape[1]):
            moving_depths, fixed_depths = moving[row, column], fixed[row, column]
            ahead = fixed_depths[_HIGH] - moving_depths[_LOW]
            # A very thin body may lie in front of another by less than the tolerance.
            in_front = ahead > contact or ahead > moving_depths[_HIGH] - fixed_depths[_LOW]
            faces_meet = (
                in_front and moving_depths[_FORWARD] <= fixed_depths[_BACK] + interference_fit
            )
            for test in range(2):
                current, above = squares[test, row % 2], squares[test, 1 - row % 2]
                current[column + 1] = 0
                passes = faces_meet if test == 0 else ahead > interference_fit
                if passes:
                    side_above = min(above[column], above[column + 1]) if row else 0
                    current[column + 1] = 1 + min(current[column], side_above)
                    min_side = _MIN_PATCH_PIXELS if test == 0 else min_overlap_pixels
                    if current[column + 1] >= min_side:
                        return True
    return False
