"""What is measured once for a model, and shared by its subassemblies and the whole."""

from collections.abc import Iterable, Sequence

from takeapart.cad.fasteners.joints import Joints
from takeapart.cad.fasteners.shapes import recognise
from takeapart.cad.geometry.axes import AxisNames
from takeapart.cad.geometry.blocking import Obstacles, PairTests
from takeapart.cad.geometry.bodies import Body
from takeapart.cad.geometry.contacts import Touch
from takeapart.cad.geometry.tolerances import Tolerances
from takeapart.cad.motions import Motions


class Measurements:
    """The tolerances, fasteners and pair tests of a model. `tolerance` is the user's, in metres."""

    def __init__(self, bodies: Sequence[Body], tolerance: float | None) -> None:
        self.tolerances = Tolerances(bodies, tolerance)
        self._tests, self._names = PairTests(self.tolerances), AxisNames()
        self._shapes = {body: recognise(body, self.tolerances.assembly_size) for body in bodies}

    def is_everything(self, parts: Sequence[Body]) -> bool:
        return len(parts) == len(self._shapes)

    def motions(self, bodies: Sequence[Body], touches: Iterable[Touch] = ()) -> Motions:
        """The motions of some bodies with nothing else around them."""
        joints = Joints(bodies, self._shapes, self._names)
        return Motions(Obstacles(bodies, self._tests, joints.threads), joints, self._names, touches)

    def rigid_motions(self, bodies: Sequence[Body]) -> Motions:
        """Likewise, but with every fastener taken for an ordinary body."""
        joints = Joints(bodies, {}, self._names)
        return Motions(Obstacles(bodies, self._tests, {}), joints, self._names)
