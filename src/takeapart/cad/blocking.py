"""Which body is in the way of which, by pictures of their depth along each axis.

A picture needs no watertight mesh. A body is blocked where one of its leading faces has a face of
the other ahead of it, over a patch wider than the tolerance. Faces that overlap at rest are past
each other already, so a thread holds nothing; but an overlap wider than the grip holds both ways.
"""

import math
from collections.abc import Callable, Iterator, Sequence
from typing import TypeAlias

import numpy as np

from takeapart.cad.assembly import Body
from takeapart.cad.tolerances import Tolerance, Tolerances
from takeapart.search.kernels.compiling import Floats, Ints, inlined, kernel

Blockers: TypeAlias = dict[str, list[set[int]]]  # by direction and body

_COARSE, _FINE = 48, 2048  # the most pixels across a picture
# A picture has these depths for each pixel: the least and greatest of all faces, the least of
# those that face forward, and the greatest of those that face back.
_LOW, _HIGH, _FORWARD, _BACK = range(4)
_PATCH = 3  # pixels of half a tolerance


def find_blockers(
    bodies: Sequence[Body], leeways: Tolerances, tick: Callable[[], None]
) -> Blockers:
    blockers: Blockers = {f"{s}{axis}": [set() for _ in bodies] for axis in "xyz" for s in "+-"}
    boxes = np.array([body.box for body in bodies])
    for a, body in enumerate(bodies):
        for axis, name in enumerate("xyz"):
            for b in _in_line(boxes, a, axis):
                ahead, behind = _meets(body, bodies[b], axis, leeways.between(body, bodies[b]))
                for found, (first, second) in ((ahead, (a, b)), (behind, (b, a))):
                    if found:
                        blockers[f"+{name}"][first].add(second)
                        blockers[f"-{name}"][second].add(first)
        tick()
    return blockers


def _in_line(boxes: Floats, a: int, axis: int) -> Iterator[int]:
    shared = np.minimum(boxes[:a, 1], boxes[a, 1]) - np.maximum(boxes[:a, 0], boxes[a, 0])
    return iter(np.flatnonzero((np.delete(shared, axis, 1) > 0).all(axis=1)).tolist())


def _meets(a: Body, b: Body, axis: int, leeway: Tolerance) -> tuple[bool, bool]:
    """Whether `a` runs into `b` along the axis, and whether `b` runs into `a`."""
    axes = np.array([(axis + 1) % 3, (axis + 2) % 3, axis])
    low = np.maximum(a.box[0], b.box[0])[axes[:2]]
    spans = np.minimum(a.box[1], b.box[1])[axes[:2]] - low
    open_ = [b.box[1, axis] > a.box[0, axis], a.box[1, axis] > b.box[0, axis]]
    found = [False, False]
    # Most pairs meet broadly, which a coarse picture shows at little cost.
    for maximum in (_COARSE, _FINE) if spans.min() > leeway.tolerance else ():
        pixels = np.maximum(spans / maximum, leeway.tolerance / 2)
        shape = np.ceil(spans / pixels).astype(int)
        pictures = np.empty((2, *shape, 4), np.float32)
        for body, picture in zip((a, b), pictures, strict=True):
            _draw(body.triangles, axes, np.array([*low, a.box[0, axis]]), pixels, picture)
        wide = max(_PATCH, math.ceil(leeway.grip / pixels.min()) + 1)
        runs = np.zeros((2, 2, shape[1] + 1), np.int64)
        for way in (way for way in (0, 1) if open_[way] and not found[way]):
            found[way] = _collides(pictures[way], pictures[1 - way], *leeway, wide, runs)
        if found == open_ or pixels.max() <= leeway.tolerance / 2:
            break
    return found[0], found[1]


@kernel
def _draw(triangles: Floats, axes: Ints, origin: Floats, pixels: Floats, picture: Floats) -> None:
    height, width = picture.shape[:2]
    for row in range(height):
        for column in range(width):
            depths = picture[row, column]
            depths[_LOW] = depths[_FORWARD] = math.inf
            depths[_HIGH] = depths[_BACK] = -math.inf
    for triangle in triangles:
        x0, y0, z0 = _projected(triangle[0], axes, origin, pixels)
        x1, y1, z1 = _projected(triangle[1], axes, origin, pixels)
        x2, y2, z2 = _projected(triangle[2], axes, origin, pixels)
        area = (x1 - x0) * (y2 - y0) - (x2 - x0) * (y1 - y0)
        if abs(area) < 1e-9:
            continue
        for row in _covered(x0, x1, x2, height):
            for column in _covered(y0, y1, y2, width):
                u = ((row - x0) * (y2 - y0) - (x2 - x0) * (column - y0)) / area
                v = ((x1 - x0) * (column - y0) - (row - x0) * (y1 - y0)) / area
                if u >= -1e-9 and v >= -1e-9 and u + v <= 1 + 1e-9:
                    z, depths = z0 + u * (z1 - z0) + v * (z2 - z0), picture[row, column]
                    depths[_LOW], depths[_HIGH] = min(depths[_LOW], z), max(depths[_HIGH], z)
                    if area > 0:
                        depths[_FORWARD] = min(depths[_FORWARD], z)
                    else:
                        depths[_BACK] = max(depths[_BACK], z)


@inlined
def _projected(corner: Floats, axes: Ints, origin: Floats, pixels: Floats) -> tuple[float, ...]:
    """In pixels, with their centres on whole numbers."""
    x = (corner[axes[0]] - origin[0]) / pixels[0] - 0.5
    y = (corner[axes[1]] - origin[1]) / pixels[1] - 0.5
    return x, y, corner[axes[2]] - origin[2]


@inlined
def _covered(a: float, b: float, c: float, count: int) -> range:
    return range(math.ceil(max(0.0, min(a, b, c))), math.floor(min(count - 1.0, max(a, b, c))) + 1)


@kernel
def _collides(a: Floats, b: Floats, tolerance: float, grip: float, wide: int, runs: Ints) -> bool:
    """`runs` holds the side of the square that ends at each pixel: by test, for two rows."""
    for row in range(a.shape[0]):
        for column in range(a.shape[1]):
            mine, other = a[row, column], b[row, column]
            ahead = other[_HIGH] - mine[_LOW]
            # Of two foils, the one in front is ahead by less than any tolerance.
            in_front = ahead > tolerance or ahead > mine[_HIGH] - other[_LOW]
            faces_meet = in_front and mine[_FORWARD] <= other[_BACK] + grip
            for test in range(2):
                now, above = runs[test, row % 2], runs[test, 1 - row % 2]
                now[column + 1] = 0
                if ahead > grip if test else faces_meet:
                    older = min(above[column], above[column + 1]) if row else 0
                    now[column + 1] = 1 + min(now[column], older)
                    if now[column + 1] >= (wide if test else _PATCH):
                        return True
    return False
