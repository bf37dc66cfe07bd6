"""Finds the parts that a fastener clamps without passing through them, such as a gasket."""

from collections import defaultdict
from collections.abc import Iterable, Mapping

from takeapart.cad.fasteners.joints import Hold, Joints
from takeapart.cad.geometry.contacts import Touch
from takeapart.search.kernels.compiling import Floats

_MIN_COSINE = 0.9  # between a fastener's axis and the normal of a face that takes its force
_MIN_AREA_SHARE = 0.05  # of a contact, for its faces on one side to count


def hold_clamped_parts(joints: Joints, touches: Mapping[int, Mapping[int, Touch]]) -> None:
    """Let each fastener hold the stacks of parts that lie between two bodies of its joint.

    `touches` gives each body's contacts by the other body.
    """
    stacks: dict[str, _Stacks] = {}
    for holder, joint in [*joints.clamps()]:
        direction = joints.directions(holder)[0]
        if direction not in stacks:
            stacks[direction] = _Stacks(touches, joints.fasteners[holder].axis)
        for body in stacks[direction].between(joint) - joints.fasteners.keys():
            joints.holders[body].setdefault(holder, Hold.IF_POSSIBLE)


class _Stacks:
    """Which body lies on which, along an axis."""

    def __init__(self, touches: Mapping[int, Mapping[int, Touch]], axis: Floats) -> None:
        self._touches, self._axis = touches, axis
        self._below: dict[int, list[int]] = {}

    def between(self, joint: set[int]) -> set[int]:
        """The other bodies on any chain of contacts that leads down from the joint, into it."""
        above, reached = defaultdict[int, list[int]](list), [*joint]
        for body in reached:
            for lower in self._beneath(body):
                if lower not in joint and lower not in above:
                    reached.append(lower)
                above[lower].append(body)
        found, unexplored = set[int](), [*joint]
        while unexplored:
            added = {upper for upper in above[unexplored.pop()] if upper not in joint} - found
            found |= added
            unexplored += added
        return found

    def _beneath(self, body: int) -> Iterable[int]:
        if body not in self._below:
            self._below[body] = [
                other
                for other, touch in self._touches[body].items()
                if self._faces_down(touch, -1 if touch.small == body else 1)
            ]
        return self._below[body]

    def _faces_down(self, touch: Touch, sign: int) -> bool:
        facing = sign * (touch.normals @ self._axis) > _MIN_COSINE
        return bool(touch.areas[facing].sum() > _MIN_AREA_SHARE * touch.areas.sum())
