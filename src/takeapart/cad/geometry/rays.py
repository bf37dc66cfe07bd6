"""Measures from every crossing of parallel rays with two bodies, which depth maps do not keep."""

import math
from typing import NamedTuple

import numpy as np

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

_COARSE_RAYS, _MEDIUM_RAYS, _FINE_RAYS = 64, 128, 640  # at most, along one side of the grid
_JITTER = 0.0137, 0.0291  # in pixels; a ray through an edge would cross both its triangles


class _Crossings(NamedTuple):
    """The crossings of all rays with two bodies, sorted by ray and then by depth."""

    ray: Ints
    depth: Floats
    body: Ints  # 0 or 1
    step: Ints  # 1 where a ray enters a body, and -1 where it leaves


def free_travel(a: Body, b: Body, vector: Floats, tolerance: Tolerance, is_exact: bool) -> float:
    """How far `a` can move along `vector` before it meets `b`. It may be infinite.

    Unless `is_exact`, few rays are cast, which may miss a narrow stop.
    """
    view = View(a, b, vector)
    if view.extent.min() <= tolerance.contact:
        return math.inf
    size, shape = view.pixels(_FINE_RAYS if is_exact else _COARSE_RAYS, tolerance.contact / 2)
    ray, depth, body, step = _cross(a, b, view, size, shape, tolerance.interference_fit)
    # The nearest face of `b` ahead of a face of `a` is the next of the two kinds on its ray.
    facing = np.flatnonzero(step == 2 * body - 1)
    front, back = facing[:-1], facing[1:]
    meets = (ray[front] == ray[back]) & (body[front] == 0) & (body[back] == 1)
    gaps = np.full(shape[0] * shape[1], math.inf)
    np.minimum.at(gaps, ray[front[meets]], (depth[back] - depth[front])[meets])
    return max(least_over_patch(gaps.reshape(shape)) - tolerance.interference_fit, 0.0)


def overlaps(a: Body, b: Body, tolerance: Tolerance) -> bool:
    """Whether two bodies share more space at rest than the contact tolerance allows."""
    view = View(a, b, min(a, b, key=lambda body: body.size).frame[0])
    if view.extent.min() <= tolerance.contact or not all(view.may_hit):
        return False
    size, shape = view.pixels(_MEDIUM_RAYS, tolerance.contact / 2)
    ray, depth, body, step = _cross(a, b, view, size, shape, 0.0)
    first_of_ray, is_in_both = np.searchsorted(ray, ray), np.ones(len(ray), bool)
    for steps in (step * (body == 0), step * (body == 1)):
        is_in_both &= steps.cumsum() - (steps.cumsum() - steps)[first_of_ray] > 0
    inside = np.flatnonzero(is_in_both[:-1] & (ray[:-1] == ray[1:]))
    shared = np.bincount(ray[inside], depth[inside + 1] - depth[inside], shape[0] * shape[1])
    return -least_over_patch(-shared.reshape(shape).astype(float)) > tolerance.contact


def _cross(
    a: Body, b: Body, view: View, pixel_size: Floats, shape: tuple[int, int], lead: float
) -> _Crossings:
    """`lead` is added to the depths of `b`, so that faces that overlap a little still meet."""
    matrices = view.matrices(pixel_size)
    matrices[:, :2, 3] += _JITTER
    matrices[1, 2, 3] += lead
    found = []
    for body, matrix in zip((a, b), matrices, strict=True):
        count = _list_crossings(body.triangles, matrix, *shape, np.empty((0, 3)))
        found.append(np.empty((count, 3)))
        _list_crossings(body.triangles, matrix, *shape, found[-1])
    ray, depth, step = np.concatenate(found).T
    # Sorting by one key is several times faster than by two.
    order = np.argsort(ray + depth / (3 * np.abs(depth).max(initial=1e-9)))
    is_second = (order >= len(found[0])).astype(np.int64)
    return _Crossings(ray[order].astype(int), depth[order], is_second, step[order].astype(int))


@kernel
def _list_crossings(triangles: Floats, matrix: Floats, height: int, width: int, out: Floats) -> int:
    """Count the crossings, and write the ray, depth and step of those that `out` has room for."""
    count = 0
    for index in range(len(triangles)):
        a, b, c = project(triangles, index, matrix)
        step = 1 if twice_area(a, b, c) < 0 else -1
        for row in covered_rows(a, b, c, height, width):
            first, end, depth, growth = covered_span(row, a, b, c, width)
            for column in range(first, end):
                if count < len(out):
                    out[count, 0], out[count, 1] = row * width + column, depth + column * growth
                    out[count, 2] = step
                count += 1
    return count
