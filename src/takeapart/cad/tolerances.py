"""How much two bodies may overlap, or stand apart, and still only touch."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from takeapart.cad.assembly import Body

_OF_PART, _OF_ASSEMBLY = 0.005, 0.001
_GRIP_OF_PART, _GRIP_OF_ASSEMBLY = 0.1, 0.01


class Tolerance(NamedTuple):
    """`grip` is the more that bodies may overlap at rest, as a thread or a press fit does."""

    tolerance: float
    grip: float


class Tolerances:
    """Unless a tolerance is given, it follows the smaller body, so that small screws count."""

    def __init__(self, bodies: Sequence[Body], tolerance: float | None) -> None:
        corners = np.concatenate([body.box for body in bodies])
        self._size, self._given = float(np.linalg.norm(np.ptp(corners, axis=0))), tolerance

    def between(self, a: Body, b: Body) -> Tolerance:
        small = min(a, b, key=lambda body: body.size)
        usual = min(_OF_PART * small.size, _OF_ASSEMBLY * self._size)
        # A sheet must not vanish in the leeway. A bare surface has no thickness to go by.
        thinnest = max(min(float((body.box[1] - body.box[0]).min()) for body in (a, b)), usual / 4)
        tolerance = self._given or min(usual, thinnest / 4)
        width = float(np.median(small.box[1] - small.box[0]))
        grip = min(_GRIP_OF_PART * width, _GRIP_OF_ASSEMBLY * self._size, thinnest / 2)
        return Tolerance(tolerance, max(tolerance, grip))

    @property
    def largest(self) -> float:
        return self._given or _OF_ASSEMBLY * self._size
