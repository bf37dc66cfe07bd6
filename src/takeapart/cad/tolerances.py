"""How far two bodies may overlap, or stand apart, and still count as touching."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from takeapart.cad.assembly import Body

# Limits on the contact tolerance, as shares of the smaller body's and the assembly's diagonal.
_CONTACT_SHARE_OF_PART, _CONTACT_SHARE_OF_ASSEMBLY = 0.005, 0.001
# Limits on an interference fit, as shares of the smaller body's width and the assembly's diagonal.
_FIT_SHARE_OF_PART, _FIT_SHARE_OF_ASSEMBLY = 0.1, 0.01


class Tolerance(NamedTuple):
    """The tolerances of one pair of bodies, in metres."""

    contact: float  # the largest gap or overlap that counts as touching
    # The largest overlap at rest that still slides apart, as a thread or a press fit does.
    interference_fit: float


class Tolerances:
    """The tolerances of an assembly's pairs of bodies.

    Unless the user gives a tolerance, it scales with the smaller body, so that small screws still
    block.
    """

    def __init__(self, bodies: Sequence[Body], tolerance: float | None) -> None:
        corners = np.concatenate([body.box for body in bodies])
        self._size, self._given = float(np.linalg.norm(np.ptp(corners, axis=0))), tolerance

    def between(self, a: Body, b: Body) -> Tolerance:
        small = min(a, b, key=lambda body: body.size)
        default = min(_CONTACT_SHARE_OF_PART * small.size, _CONTACT_SHARE_OF_ASSEMBLY * self._size)
        # The tolerance must stay below the thickness of a flat body. A bare surface has no
        # thickness, hence the lower limit.
        thinnest = max(
            min(float((body.box[1] - body.box[0]).min()) for body in (a, b)), default / 4
        )
        contact = self._given or min(default, thinnest / 4)
        width = float(np.median(small.box[1] - small.box[0]))
        interference_fit = min(
            _FIT_SHARE_OF_PART * width, _FIT_SHARE_OF_ASSEMBLY * self._size, thinnest / 2
        )
        return Tolerance(contact, max(contact, interference_fit))

    @property
    def largest(self) -> float:
        """An upper limit on the contact tolerance of any pair."""
        return self._given or _CONTACT_SHARE_OF_ASSEMBLY * self._size
