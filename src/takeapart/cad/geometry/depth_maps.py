"""Tests whether one body blocks another's straight pull, by comparing depth maps (z-buffers).

A moving body is blocked where one of its forward faces has a backward face of the other body ahead
of it, over a patch wider than the contact tolerance. Faces that overlap at rest have already passed
each other, so a screw thread blocks nothing. But an overlap wider than an interference fit blocks
in both directions.
"""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from takeapart.cad.geometry.bodies import Body
from takeapart.cad.geometry.tolerances import Tolerance
from takeapart.cad.geometry.views import (
    View,
    covered_rows,
    covered_span,
    least_over_patch,
    project,
    twice_area,
)
from takeapart.search.kernels.compiling import Floats, Ints, kernel

_MAX_COARSE_PIXELS, _MAX_FINE_PIXELS = 48, 2048  # along one side of a depth map
# A depth map has four depths for each pixel: the least and the greatest of all faces, the least of
# the forward faces, and the greatest of the backward faces.
_LOW, _HIGH, _FORWARD, _BACK = range(4)
_MIN_PATCH_PIXELS = 3  # the side of a patch that blocks; a pixel is at least half a tolerance wide


def find_collisions(
    a: Body, b: Body, vector: Floats, tolerance: Tolerance, offset: Floats | None = None
) -> tuple[bool, bool]:
    """Return whether `a` hits `b`, and whether `b` hits `a`, moving along `vector`.

    `offset` moves `a` before the test.
    """
    view = View(a, b, vector, offset)
    if view.extent.min() <= tolerance.contact:
        return False, False
    found = [False, False]
    # Most pairs collide over a wide area, which a coarse depth map shows at little cost.
    for max_pixels in _MAX_COARSE_PIXELS, _MAX_FINE_PIXELS:
        pixel_size, depth_maps = _depth_maps(a, b, view, max_pixels, tolerance)
        min_overlap_pixels = max(
            _MIN_PATCH_PIXELS, math.ceil(tolerance.interference_fit / pixel_size.min()) + 1
        )
        squares = np.zeros((2, 2, depth_maps.shape[2] + 1), np.int64)
        # Beside a float32 depth, interpreted code would round a Python float to float32.
        contact, interference_fit = map(np.float64, tolerance)
        for mover in (0, 1):
            if view.may_hit[mover] and not found[mover]:
                moving, fixed = depth_maps[mover], depth_maps[1 - mover]
                found[mover] = _collides(
                    moving, fixed, contact, interference_fit, min_overlap_pixels, squares
                )
        if found == view.may_hit or pixel_size.max() <= tolerance.contact / 2:
            break
    return found[0], found[1]


def slides_out(a: Body, b: Body, vector: Floats, tolerance: Tolerance) -> bool:
    """Whether `a` leaves `b` within two interference fits, and enters no more of it on the way."""
    view = View(a, b, vector)
    for max_pixels in _MAX_COARSE_PIXELS, _MAX_FINE_PIXELS // 2:
        moving, fixed = _depth_maps(a, b, view, max_pixels, tolerance)[1]
        rear = moving[..., _LOW]
        is_blocked = fixed[..., _BACK] > rear + tolerance.contact
        is_blocked |= fixed[..., _HIGH] > rear + 2 * tolerance.interference_fit
        if least_over_patch(~is_blocked) == 0:
            return False
    return True


def _depth_maps(
    a: Body, b: Body, view: View, max_pixels: int, tolerance: Tolerance
) -> tuple[Floats, NDArray[Any]]:
    """The size of a pixel, and the depth map of each body."""
    pixel_size, shape = view.pixels(max_pixels, tolerance.contact / 2)
    maps: NDArray[Any] = np.empty((2, *shape, 4), np.float32)
    for body, matrix, depth_map in zip((a, b), view.matrices(pixel_size), maps, strict=True):
        _rasterise(body.triangles, matrix, depth_map)
    return pixel_size, maps


@kernel
def _rasterise(triangles: Floats, matrix: Floats, depth_map: Floats) -> None:
    """Fill a depth map. `matrix` is one of `View.matrices`."""
    height, width = depth_map.shape[:2]
    for row in range(height):
        for column in range(width):
            depths = depth_map[row, column]
            depths[_LOW] = depths[_FORWARD] = math.inf
            depths[_HIGH] = depths[_BACK] = -math.inf
    for index in range(len(triangles)):
        a, b, c = project(triangles, index, matrix)
        is_forward = twice_area(a, b, c) > 0
        for row in covered_rows(a, b, c, height, width):
            first, end, depth, growth = covered_span(row, a, b, c, width)
            for column in range(first, end):
                z, depths = depth + column * growth, depth_map[row, column]
                depths[_LOW], depths[_HIGH] = min(depths[_LOW], z), max(depths[_HIGH], z)
                if is_forward:
                    depths[_FORWARD] = min(depths[_FORWARD], z)
                else:
                    depths[_BACK] = max(depths[_BACK], z)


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
