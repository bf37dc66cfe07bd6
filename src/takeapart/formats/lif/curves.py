"""Follows the trajectory of a LIF edge, which is a NURBS curve."""

from collections.abc import Sequence
from itertools import pairwise

from takeapart.formats.lif.records import Trajectory
from takeapart.model.errors import InputError

_SAMPLES = 64  # chords between two knots
_MAX_DEGREE = 20


def curve_points(curve: Trajectory | None) -> list[tuple[float, float]]:
    """Return points along a NURBS curve, close enough to measure it, or none without a curve."""
    if curve is None or not curve.control_points:
        return []
    knots, points, degree = curve.knot_vector, curve.control_points, curve.degree or 1
    if not 1 <= degree <= _MAX_DEGREE or len(knots) != len(points) + degree + 1:
        raise InputError(
            f"has a trajectory of degree {degree} with {len(points)} control points and "
            f"{len(knots)} knots; the knots must be one more than the other two together"
        )
    if any(b < a for a, b in pairwise(knots)) or any((p.weight or 1) < 0 for p in points):
        raise InputError("has a trajectory with falling knots or a negative weight")
    weights = [1.0 if point.weight is None else point.weight for point in points]
    weighted = [(p.x * w, p.y * w, w) for p, w in zip(points, weights, strict=True)]
    samples, chords = [], _SAMPLES if degree > 1 else 1
    for span in range(degree, len(points)):
        low, high = knots[span], knots[span + 1]
        for sample in range(chords + 1 if high > low else 0):
            parameter = low + (high - low) * sample / chords
            blend: list[Sequence[float]] = [*weighted[span - degree : span + 1]]
            for level in range(degree, 0, -1):  # de Boor's algorithm
                ends = ((knots[span - level + 1 + i], knots[span + 1 + i]) for i in range(level))
                shares = ((parameter - first) / (last - first) for first, last in ends)
                blend = [
                    [(1 - share) * p + share * q for p, q in zip(a, b, strict=True)]
                    for share, (a, b) in zip(shares, pairwise(blend), strict=True)
                ]
            x, y, weight = blend[0]
            if weight:  # Where all weights are 0, the curve is not defined.
                samples.append((x / weight, y / weight))
    return samples
