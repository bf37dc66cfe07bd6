"""Where bodies touch: the points on the smaller one that have a face of the other opposite."""

import math
from collections.abc import Callable, Iterator, Sequence

import numpy as np

from takeapart.cad.assembly import Body
from takeapart.cad.tolerances import Tolerance, Tolerances
from takeapart.model.contacts import Contact
from takeapart.search.kernels.compiling import Floats, Ints, inlined, kernel

_POINTS_ACROSS = 120  # the smaller body
_OPPOSITE = -0.85  # the cosine between two normals
_SQUARE = 0.996  # the cosine to an axis
_MIN_FACE = 0.1  # of a pair's area: a bore has a few facets that are square to an axis
_BLOCK = 32  # triangles under one box
_FACES = ("+x", "+y", "+z", "-x", "-y", "-z", "other")
# Steps of a sequence that covers a square evenly, whatever its length.
_STEP_U, _STEP_V = 0.7548776662466927, 0.5698402909980532


def find_contacts(
    bodies: Sequence[Body], leeways: Tolerances, tick: Callable[[], None]
) -> Iterator[Contact]:
    """With areas in square millimetres."""
    boxes = np.array([body.box for body in bodies])
    for a, body in enumerate(bodies):
        shared = np.minimum(boxes[:a, 1], boxes[a, 1]) - np.maximum(boxes[:a, 0], boxes[a, 0])
        for b in np.flatnonzero((shared > -leeways.largest).all(axis=1)).tolist():
            small, large = sorted((bodies[b], body), key=lambda body: body.size)
            leeway = leeways.between(small, large)
            areas = _areas(small, large, leeway)
            if areas.sum() > (4 * leeway.tolerance) ** 2:
                minor = areas < _MIN_FACE * areas.sum()
                areas[areas.argmax()] += areas[minor].sum()
                for face in np.flatnonzero(~minor):
                    area = float(f"{1e6 * areas[face]:.4g}")
                    yield Contact(small.id, large.id, face=_FACES[face], area=area)
        tick()


def _areas(small: Body, large: Body, leeway: Tolerance) -> Floats:
    (own, normals, sizes), (others, facing, _) = (
        _near(a, b, leeway.grip) for a, b in ((small, large), (large, small))
    )
    if not len(own) or not len(others):
        return np.zeros(len(_FACES))
    boxes = np.stack([others.min(axis=1) - leeway.grip, others.max(axis=1) + leeway.grip], axis=1)
    starts = np.arange(0, len(others), _BLOCK)
    blocks = np.stack(
        [np.minimum.reduceat(boxes[:, 0], starts), np.maximum.reduceat(boxes[:, 1], starts)], axis=1
    )
    counts = np.ceil(sizes / (small.size / _POINTS_ACROSS) ** 2).astype(np.int64)
    shares, point = np.zeros(len(own)), np.zeros(3)
    _touch((own, normals, counts), (others, facing, boxes, blocks), *leeway, point, shares)
    signed = np.concatenate([normals, -normals], axis=1)
    faces = np.where(signed.max(axis=1) > _SQUARE, signed.argmax(axis=1), len(_FACES) - 1)
    return np.bincount(faces, shares * sizes, len(_FACES)).astype(float)


def _near(body: Body, other: Body, margin: float) -> tuple[Floats, Floats, Floats]:
    """The triangles that reach the other's box, with their normals and areas."""
    low, high = body.spans
    near = ((low < other.box[1] + margin) & (high > other.box[0] - margin)).all(axis=1)
    triangles = body.triangles[near]
    crossed = np.cross(triangles[:, 1] - triangles[:, 0], triangles[:, 2] - triangles[:, 0])
    lengths = np.linalg.norm(crossed, axis=1)
    kept = lengths > 0
    return triangles[kept], crossed[kept] / lengths[kept, None], lengths[kept] / 2


@kernel
def _touch(
    own: tuple[Floats, Floats, Ints],
    other: tuple[Floats, Floats, Floats, Floats],
    gap: float,
    grip: float,
    point: Floats,
    shares: Floats,
) -> None:
    triangles, normals, counts = own
    others, facing, boxes, blocks = other
    u = v = 0.5
    for index in range(len(triangles)):
        a, b, c = triangles[index, 0], triangles[index, 1], triangles[index, 2]
        for _ in range(counts[index]):
            u, v = (u + _STEP_U) % 1, (v + _STEP_V) % 1
            s, t = (u, v) if u + v <= 1 else (1 - u, 1 - v)
            for axis in range(3):
                point[axis] = a[axis] + s * (b[axis] - a[axis]) + t * (c[axis] - a[axis])
            at = 0
            while at < len(others):
                if at % _BLOCK == 0 and not _inside(point, blocks[at // _BLOCK]):
                    at += _BLOCK
                elif (
                    _inside(point, boxes[at])
                    and _dot(normals[index], facing[at]) < _OPPOSITE
                    and -grip <= _height(point, others[at], facing[at]) <= gap
                ):
                    shares[index] += 1 / counts[index]
                    break
                else:
                    at += 1


@inlined
def _inside(point: Floats, box: Floats) -> bool:
    for axis in range(3):
        if not box[0, axis] <= point[axis] <= box[1, axis]:
            return False
    return True


@inlined
def _dot(a: Floats, b: Floats) -> float:
    return float(a[0] * b[0] + a[1] * b[1] + a[2] * b[2])


@inlined
def _height(point: Floats, triangle: Floats, normal: Floats) -> float:
    """Above a triangle; infinite for a point beside it."""
    for corner in range(3):
        a, b, turn = triangle[corner], triangle[(corner + 1) % 3], 0.0
        for axis in range(3):
            i, j = (axis + 1) % 3, (axis + 2) % 3
            turn += normal[axis] * (
                (b[i] - a[i]) * (point[j] - a[j]) - (b[j] - a[j]) * (point[i] - a[i])
            )
        if turn < 0:
            return math.inf
    return _dot(point, normal) - _dot(triangle[0], normal)
