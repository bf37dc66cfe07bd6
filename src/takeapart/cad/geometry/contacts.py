"""Measures where bodies touch, by sampling points on the surface of the smaller of each pair.

A point is in contact if a face of the other body lies opposite it, within the tolerance.
"""

import math
from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from takeapart.cad.geometry.axes import unit_normals
from takeapart.cad.geometry.bodies import Body
from takeapart.cad.geometry.tolerances import Tolerance, Tolerances
from takeapart.search.kernels.compiling import Floats, Ints, inlined, kernel

_POINTS_ACROSS = 120  # sample points along the diagonal of the smaller body
_MAX_OPPOSITE_COSINE = -0.85  # between the normals of two faces that touch
_MIN_AXIS_COSINE = 0.996  # between a normal and an axis, for the face to be named after that axis
# A face with less than this share of a pair's contact area is added to the largest face, because
# even a bore has a few facets that are perpendicular to an axis.
_MIN_FACE_SHARE = 0.1
_BLOCK_TRIANGLES = 32  # consecutive triangles that share one bounding box
_FACES = ("+x", "+y", "+z", "-x", "-y", "-z", "other")
# The steps of a low-discrepancy sequence, which covers a square evenly at any length.
_STEP_U, _STEP_V = 0.7548776662466927, 0.5698402909980532


class Touch(NamedTuple):
    """Where two bodies touch. They are given by their index."""

    small: int
    large: int
    normals: Floats  # of the triangles of the smaller body that touch
    areas: Floats  # by such triangle: the square metres that touch

    def faces(self) -> Iterator[tuple[str, float]]:
        """Yield the name of each face of the smaller body that touches, with its area."""
        cosines = np.concatenate([self.normals, -self.normals], axis=1)
        faces = np.where(
            cosines.max(axis=1) > _MIN_AXIS_COSINE, cosines.argmax(axis=1), len(_FACES) - 1
        )
        areas = np.bincount(faces, self.areas, len(_FACES))
        minor = areas < _MIN_FACE_SHARE * areas.sum()
        areas[areas.argmax()] += areas[minor].sum()
        return ((_FACES[face], float(areas[face])) for face in np.flatnonzero(~minor))


def find_contacts(
    bodies: Sequence[Body], tolerances: Tolerances, on_body_done: Callable[[], None]
) -> Iterator[Touch]:
    """Yield the contact of each pair of bodies that touch."""
    boxes = np.array([body.box for body in bodies])
    for a in range(len(bodies)):
        shared = np.minimum(boxes[:a, 1], boxes[a, 1]) - np.maximum(boxes[:a, 0], boxes[a, 0])
        for b in np.flatnonzero((shared > -tolerances.largest).all(axis=1)).tolist():
            small, large = sorted((b, a), key=lambda index: bodies[index].size)
            tolerance = tolerances.between(bodies[small], bodies[large])
            normals, areas = _touching(bodies[small], bodies[large], tolerance)
            if areas.sum() > (4 * tolerance.contact) ** 2:
                yield Touch(small, large, normals, areas)
        on_body_done()


def _touching(small: Body, large: Body, tolerance: Tolerance) -> tuple[Floats, Floats]:
    """Return the normals of the triangles of `small` that touch `large`, and the areas that do."""
    (triangles, normals, areas), (other_triangles, other_normals, _) = (
        _triangles_near(a, b, tolerance.interference_fit)
        for a, b in ((small, large), (large, small))
    )
    if not len(triangles) or not len(other_triangles):
        return np.zeros((0, 3)), np.zeros(0)
    boxes = np.stack(
        [
            other_triangles.min(axis=1) - tolerance.interference_fit,
            other_triangles.max(axis=1) + tolerance.interference_fit,
        ],
        axis=1,
    )
    starts = np.arange(0, len(other_triangles), _BLOCK_TRIANGLES)
    blocks = np.stack(
        [np.minimum.reduceat(boxes[:, 0], starts), np.maximum.reduceat(boxes[:, 1], starts)], axis=1
    )
    counts = np.ceil(areas / (small.size / _POINTS_ACROSS) ** 2).astype(np.int64)
    shares, point = np.zeros(len(triangles)), np.zeros(3)
    _sample_contact(
        (triangles, normals, counts),
        (other_triangles, other_normals, boxes, blocks),
        *tolerance,
        point,
        shares,
    )
    return normals[shares > 0], (shares * areas)[shares > 0]


def _triangles_near(body: Body, other: Body, margin: float) -> tuple[Floats, Floats, Floats]:
    """Return the triangles within `margin` of the other's box, with their normals and areas."""
    triangles = body.near(other.box + np.array([[-margin], [margin]]))
    normals, areas = unit_normals(triangles)
    kept = areas > 0
    return triangles[kept], normals[kept], areas[kept]


@kernel
def _sample_contact(
    sampled: tuple[Floats, Floats, Ints],
    other: tuple[Floats, Floats, Floats, Floats],
    contact: float,
    interference_fit: float,
    point: Floats,
    shares: Floats,
) -> None:
    """Add to `shares` the fraction of each sampled triangle that touches the other body.

    `sampled` holds triangles, their normals and the number of points to sample on each. `other`
    holds triangles, their normals, their bounding boxes and the box of each block of triangles.
    `point` is scratch space.
    """
    triangles, normals, counts = sampled
    other_triangles, other_normals, boxes, blocks = other
    u = v = 0.5
    for index in range(len(triangles)):
        a, b, c = triangles[index, 0], triangles[index, 1], triangles[index, 2]
        for _ in range(counts[index]):
            u, v = (u + _STEP_U) % 1, (v + _STEP_V) % 1
            s, t = (u, v) if u + v <= 1 else (1 - u, 1 - v)
            for axis in range(3):
                point[axis] = a[axis] + s * (b[axis] - a[axis]) + t * (c[axis] - a[axis])
            candidate = 0
            while candidate < len(other_triangles):
                if candidate % _BLOCK_TRIANGLES == 0 and not _is_inside(
                    point, blocks[candidate // _BLOCK_TRIANGLES]
                ):
                    candidate += _BLOCK_TRIANGLES
                elif (
                    _is_inside(point, boxes[candidate])
                    and _dot(normals[index], other_normals[candidate]) < _MAX_OPPOSITE_COSINE
                    and -interference_fit
                    <= _height_above(point, other_triangles[candidate], other_normals[candidate])
                    <= contact
                ):
                    shares[index] += 1 / counts[index]
                    break
                else:
                    candidate += 1


@inlined
def _is_inside(point: Floats, box: Floats) -> bool:
    for axis in range(3):
        if not box[0, axis] <= point[axis] <= box[1, axis]:
            return False
    return True


@inlined
def _dot(a: Floats, b: Floats) -> float:
    return float(a[0] * b[0] + a[1] * b[1] + a[2] * b[2])


@inlined
def _height_above(point: Floats, triangle: Floats, normal: Floats) -> float:
    """Return a point's signed height above a triangle, or infinity if it lies beside it."""
    for corner in range(3):
        a, b, side = triangle[corner], triangle[(corner + 1) % 3], 0.0
        for axis in range(3):
            i, j = (axis + 1) % 3, (axis + 2) % 3
            side += normal[axis] * (
                (b[i] - a[i]) * (point[j] - a[j]) - (b[j] - a[j]) * (point[i] - a[i])
            )
        if side < 0:
            return math.inf
    return _dot(point, normal) - _dot(triangle[0], normal)
