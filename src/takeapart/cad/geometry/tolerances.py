"""How far two bodies may overlap, or stand apart, and still count as touching."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from takeapart.cad.geometry.bodies import Body, bounding_box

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
        self.assembly_size = float(np.linalg.norm(np.ptp(bounding_box(bodies), axis=0)))
        self._given = tolerance

    def between(self, a: Body, b: Body) -> Tolerance:
        small = min(a, b, key=lambda body: body.size)
        default = min(
            _CONTACT_SHARE_OF_PART * small.size, _CONTACT_SHARE_OF_ASSEMBLY * self.assembly_size
        )
        # The tolerance must stay below the thickness of a flat body. A bare surface has no
        # thickness, hence the lower limit.
        thinnest = max(min(*a.extent.tolist(), *b.extent.tolist()), default / 4)
        contact = self._given or min(default, thinnest / 4)
        width = sorted(small.extent.tolist())[1]
        fit = min(_FIT_SHARE_OF_PART * width, _FIT_SHARE_OF_ASSEMBLY * self.assembly_size)
        return Tolerance(contact, max(contact, min(fit, thinnest / 2)))

    @property
    def largest(self) -> float:
        """An upper limit on the contact tolerance of any pair."""
        return self._given or _CONTACT_SHARE_OF_ASSEMBLY * self.assembly_size
