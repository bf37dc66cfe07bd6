"""Finds the axes of a surface: the lines to which most of it is parallel or perpendicular."""

import math

import numpy as np

from takeapart.model.directions import direction_text, first_vector
from takeapart.search.kernels.compiling import Floats

_MAX_SAMPLES = 1500  # normals that stand for a surface
_MAX_PLANES = 8  # the largest planes, whose normals and common edges are tried as axes
_ALIGNED = math.radians(0.1)  # the largest angle by which a face may be off an axis
_SAME = math.cos(math.radians(0.02))  # the least cosine between two axes that count as one
_MIN_ALIGNED_SHARE = 0.12  # of the area, for the surface to decide the first axis
# A face opposes a motion if the cosine between them is above the first of these. The facets of a
# round face are uneven, so the second is the share of the contact that may seem to oppose it.
_MAX_SLIDING_COSINE, _MAX_OPPOSED_SHARE = 0.05, 0.05
_MIN_PLANE_SHARE = 0.12  # of the area, for planes to decide the second axis


def unit_normals(triangles: Floats) -> tuple[Floats, Floats]:
    """Return the normal and the area of each triangle. One without area has a zero normal."""
    crossed = np.cross(triangles[:, 1] - triangles[:, 0], triangles[:, 2] - triangles[:, 0])
    lengths = np.linalg.norm(crossed, axis=1)
    return crossed / np.where(lengths > 0, lengths, 1)[:, None], lengths / 2


def find_frame(normals: Floats, areas: Floats, hints: Floats | None = None) -> tuple[Floats, int]:
    """Return three perpendicular axes as rows, and how many of them the surface decides.

    A cylinder decides one, a box all three, and a sphere none. The model's own axes fill the rest,
    and win ties, as do the axes in `hints`.
    """
    if not areas.sum() > 0:
        return np.eye(3), 0
    normals, shares = _sample(normals, areas)
    principal = np.linalg.eigh((normals.T * shares) @ normals)[1].T
    preferred = np.eye(3) if hints is None else np.concatenate([np.eye(3), hints])
    candidates = _normalised(
        np.concatenate([preferred, _planes_and_edges(normals, shares), principal])
    )
    cosines = np.abs(candidates @ normals.T)
    flat = (cosines > math.cos(_ALIGNED)) @ shares
    aligned = flat + (cosines < math.sin(_ALIGNED)) @ shares
    aligned[: len(preferred)] *= 1.01
    first = _nearest_plane(candidates[aligned.argmax()], normals, shares)
    flat[np.abs(candidates @ first) > math.sin(_ALIGNED)] = 0
    flat[: len(preferred)] *= 1.01
    # Each facet of a cylinder is a plane too, but a small one.
    has_sides = flat.max() > _MIN_PLANE_SHARE * (1 - shares[np.abs(normals @ first) > 0.99].sum())
    second = np.eye(3)[np.abs(first).argmin()]
    if has_sides:
        second = _nearest_plane(candidates[flat.argmax()], normals, shares)
    count = 0 if aligned.max() < _MIN_ALIGNED_SHARE else 3 if has_sides else 1
    return frame_about(first, second)[::-1].copy(), count


def sliding_directions(normals: Floats, areas: Floats, hints: Floats) -> Floats:
    """Unit vectors along which a body can start to move, given its faces that touch others.

    They are taken from `hints`, from the normals of those faces, and from the edges between them.
    """
    normals, shares = _sample(normals, areas)
    axes = np.concatenate([hints, _planes_and_edges(normals, shares)])
    vectors = np.concatenate([axes, -axes])
    opposed = (vectors @ normals.T > _MAX_SLIDING_COSINE) @ shares
    sliding: Floats = vectors[opposed < _MAX_OPPOSED_SHARE]
    return sliding


def frame_about(axis: Floats, side: Floats) -> Floats:
    """Return a right-handed frame whose last row is `axis`, and whose first is nearest `side`."""
    u = side - (side @ axis) * axis
    u /= math.hypot(*u)
    (a, b, c), (d, e, f) = axis.tolist(), u.tolist()
    return np.array([u, (b * f - c * e, c * d - a * f, a * e - b * d), axis])


class AxisNames:
    """Gives each axis a direction's text. Axes that differ only by rounding errors share one."""

    def __init__(self) -> None:
        self._vectors = np.eye(3)

    def direction(self, vector: Floats) -> str:
        """The direction along a unit vector."""
        cosines = self._vectors @ vector
        if abs(cosines[nearest := np.abs(cosines).argmax()]) > _SAME:
            return direction_text((np.sign(cosines[nearest]) * self._vectors[nearest]).tolist())
        text = direction_text(vector.tolist())
        self._vectors = np.concatenate([self._vectors, [first_vector(text)]])
        return self.direction(vector)

    def both_ways(self, axes: Floats) -> list[str]:
        """The two directions along each axis."""
        pairs = (sorted((self.direction(axis), self.direction(-axis))) for axis in axes)
        return [direction for pair in pairs for direction in pair]


def _sample(normals: Floats, areas: Floats) -> tuple[Floats, Floats]:
    """Return a limited number of the normals, with the share of the area that each stands for."""
    marks = (np.arange(_MAX_SAMPLES) + 0.5) * areas.sum() / _MAX_SAMPLES
    chosen, counts = np.unique(np.searchsorted(areas.cumsum(), marks), return_counts=True)
    return normals[chosen], counts / _MAX_SAMPLES


def _planes_and_edges(normals: Floats, shares: Floats) -> Floats:
    planes = _largest_planes(normals, shares)
    first, second = np.triu_indices(len(planes), 1)
    return np.concatenate([planes, _normalised(np.cross(planes[first], planes[second]))])


def _largest_planes(normals: Floats, shares: Floats) -> Floats:
    """Return the normals that most of the area has, of which no two are parallel."""
    signed = normals * np.where(normals @ (0.8017, 0.5345, 0.2673) < 0, -1, 1)[:, None]
    keys = np.rint(signed * 500).astype(np.int64) @ (1, 2**11, 2**22)
    plane = np.unique(keys, return_inverse=True)[1]
    largest = np.argsort(-np.bincount(plane, shares), kind="stable")[:_MAX_PLANES]
    return _normalised(((plane == largest[:, None]) * shares) @ signed * _MAX_SAMPLES)


def _nearest_plane(axis: Floats, normals: Floats, shares: Floats) -> Floats:
    """The normal of the largest triangle that faces along an axis, if it is measurably off it."""
    cosines = np.abs(normals @ axis)
    largest = (shares * (cosines > math.cos(_ALIGNED))).argmax()
    plane: Floats = normals[largest]
    return plane if math.cos(_ALIGNED) < cosines[largest] < 1 - 1e-9 else axis


def _normalised(vectors: Floats) -> Floats:
    """Return the vectors that are not near zero, with a length of 1."""
    lengths = np.linalg.norm(vectors, axis=1, keepdims=True)
    kept = lengths[:, 0] > 0.05
    unit: Floats = vectors[kept] / lengths[kept]
    return unit
