"""The motions by which a body may leave: which directions to try, and paths of two moves."""

from collections import Counter, defaultdict
from collections.abc import Collection, Iterable, Sequence
from itertools import islice, product

import numpy as np

from takeapart.cad.fasteners.clamping import hold_clamped_parts
from takeapart.cad.fasteners.joints import Joints
from takeapart.cad.geometry.axes import AxisNames, find_frame, sliding_directions
from takeapart.cad.geometry.blocking import Obstacles
from takeapart.cad.geometry.bodies import Body
from takeapart.cad.geometry.contacts import Touch
from takeapart.cad.geometry.rays import free_travel
from takeapart.model.contacts import pieces
from takeapart.model.directions import DIRECTIONS, first_vector, opposite, path_text
from takeapart.search.kernels.compiling import Floats

_MAX_FURTHER_DIRECTIONS = 24  # for a body that is stuck
_MAX_HINTS = 12  # neighbours whose axes are tried
# Without a limit on the pulls that are tried for groups, a model in which all bodies overlap at all
# angles would take cubic time.
_MIN_SPARE_PULLS, _SPARE_PULLS_PER_BODY = 300, 2
_STOPS = 1.0, 0.5, 0.75, 0.25  # where a first move may end, as shares of the room that it has
_MIN_TRAVEL_TOLERANCES = 3


class Motions:
    """The directions of some bodies, which are given by their index, and what blocks them."""

    def __init__(
        self, obstacles: Obstacles, joints: Joints, names: AxisNames, touches: Iterable[Touch] = ()
    ) -> None:
        self.obstacles, self.joints, self._names = obstacles, joints, names
        self.bodies, self._touches = obstacles.bodies, defaultdict[int, dict[int, Touch]](dict)
        for touch in touches:
            self._touches[touch.small][touch.large] = self._touches[touch.large][touch.small] = (
                touch
            )
        hold_clamped_parts(joints, self._touches)
        self.main_directions = _main_directions(self.bodies, names)
        self.sunk_into = defaultdict[int, set[int]](set)  # by body: those it is pulled out of
        self._spare_pulls = _MIN_SPARE_PULLS + _SPARE_PULLS_PER_BODY * len(self.bodies)
        self._fused: dict[tuple[int, int], bool] = {}
        self._usual: dict[int, list[str]] = {}
        # By body and direction: what blocks a path, or a pull out of an overlap.
        self._special: dict[tuple[int, str], frozenset[int]] = {}

    def blockers(self, body: int, direction: str) -> frozenset[int]:
        """The bodies in the way. A retaining ring is sprung over the groove that holds it."""
        if (body, direction) in self._special:
            return self._special[body, direction]
        found = self.obstacles.blockers(body, direction)
        return found - self.joints.grooves[body] if self.is_sprung(body, direction) else found

    def may_test(self, body: int, direction: str) -> bool:
        """Whether a body may be tested in another's direction. Such tests are limited in all."""
        if direction in self.main_directions or self.obstacles.is_known(body, direction):
            return True
        self._spare_pulls -= 1
        return self._spare_pulls > 0

    def is_sprung(self, body: int, direction: str) -> bool:
        return body in self.joints.grooves and direction in self.joints.directions(body)

    def is_clear(self, body: int, direction: str, remaining: set[int]) -> bool:
        return self.obstacles.is_clear(body, direction, self._neighbours_first(body, remaining))

    def neighbours(self, body: int) -> Collection[int]:
        return self._touches[body].keys()

    def is_fused(self, body: int, remaining: set[int]) -> bool:
        """Whether a body overlaps a remaining one so deeply that no motion can free it."""
        directions = self.usual(body)
        for other in sorted(remaining.intersection(*(self.blockers(body, d) for d in directions))):
            if (body, other) not in self._fused:
                self._fused[body, other] = self.obstacles.overlap(body, other) and not any(
                    self.obstacles.is_only_sunk(body, other, d) for d in directions
                )
            if self._fused[body, other]:
                return True
        return False

    def piece_count(self, bodies: set[int]) -> int:
        """The number of pieces into which some bodies fall, by their contacts."""
        return len([*pieces(self._touches, bodies)])

    def usual(self, body: int) -> list[str]:
        """A fastener's axis, or else the main directions, the body's own, and that of its seat."""
        if body in self.joints.fasteners:
            return self.joints.directions(body)
        if body not in self._usual:
            axes = [self.bodies[body].axes, self._seat_axis(body)]
            own = self._names.both_ways(np.concatenate(axes))
            self._usual[body] = [*dict.fromkeys([*self.main_directions, *own])]
        return self._usual[body]

    def further(self, body: int, remaining: Collection[int]) -> list[str]:
        """More directions for a body that is stuck: from each contact, and from its neighbours."""
        others = [other for other in self._touches[body] if other in remaining]
        axes = np.concatenate([self.bodies[b].axes for b in (body, *others[:_MAX_HINTS])])
        found = self._names.both_ways(axes)
        if others:
            vectors = sliding_directions(*self._contact_faces(body, others), axes)
            found = [*map(self._names.direction, vectors)]
        new = (
            d for d in dict.fromkeys([*self.main_directions, *found]) if d not in self.usual(body)
        )
        return [*islice(new, _MAX_FURTHER_DIRECTIONS)]

    def pull_from_overlap(self, body: int, remaining: set[int]) -> bool:
        """Free a body if it is only sunk a little into remaining ones. Return whether it is."""
        for direction in self.usual(body):
            others = self.blockers(body, direction) & remaining
            if all(self.obstacles.is_only_sunk(body, other, direction) for other in sorted(others)):
                self._special[body, direction] = self.blockers(body, direction) - others
                self.sunk_into[body] |= others
                return True
        return False

    def find_path(self, body: int, remaining: set[int]) -> str | None:
        """Two moves that free a body from the remaining ones, or None."""
        directions = [*dict.fromkeys([*self.usual(body), *self.main_directions])]
        for first in directions:
            seconds = [d for d in directions if d not in (first, opposite(first))]
            # The room is measured exactly only where a rough measure promises a path.
            if self._second_move(body, first, seconds, remaining, is_exact=False):
                if found := self._second_move(body, first, seconds, remaining, is_exact=True):
                    return self._add_path(body, first, *found)
        return None

    def _second_move(
        self, body: int, first: str, seconds: Sequence[str], remaining: set[int], is_exact: bool
    ) -> tuple[float, str] | None:
        """The metres of a first move after which one of `seconds` is clear, and that direction."""
        room = self._room(body, first, remaining, is_exact)
        suspects = self._neighbours_first(body, remaining)
        for stop, second in product(_STOPS if room else (), seconds):
            offset = stop * room * np.array(first_vector(first))
            found = self.obstacles.blockers_after(body, offset, second, suspects)
            if (blocker := next(found, None)) is None:
                return stop * room, second
            suspects.sort(key=blocker.__ne__)  # It is likely to block the next one too.
        return None

    def _neighbours_first(self, body: int, others: Iterable[int]) -> list[int]:
        return sorted(others, key=lambda other: (other not in self._touches[body], other))

    def _room(self, body: int, direction: str, remaining: set[int], is_exact: bool) -> float:
        """How far a body can move before it meets a remaining one, or 0 if that is of no use."""
        room = np.inf
        for other in self._neighbours_first(body, self.blockers(body, direction) & remaining):
            pair = self.bodies[body], self.bodies[other]
            room = min(room, self._travel(body, other, direction, is_exact))
            if room < _MIN_TRAVEL_TOLERANCES * self.obstacles.tolerances.between(*pair).contact:
                return 0.0
        return room if room < np.inf else 0.0

    def _travel(self, body: int, other: int, direction: str, is_exact: bool = True) -> float:
        """How far a body can move towards one that blocks it."""
        a, b = self.bodies[body], self.bodies[other]
        tolerance = self.obstacles.tolerances.between(a, b)
        if self.obstacles.overlap(body, other):
            return 0.0
        travel = free_travel(a, b, np.array(first_vector(direction)), tolerance, is_exact)
        # The rays may still miss what the finer depth maps saw.
        return 0.0 if travel == np.inf and is_exact else travel

    def _add_path(self, body: int, first: str, metres: float, second: str) -> str:
        path, offset = path_text(first, metres, second), metres * np.array(first_vector(first))
        on_first = (o for o in self.blockers(body, first) if self._travel(body, o, first) < metres)
        on_second = self.obstacles.blockers_after(body, offset, second, range(len(self.bodies)))
        self._special[body, path] = frozenset([*on_first, *on_second])
        return path

    def _seat_axis(self, body: int) -> Floats:
        """The axis to which a body's contacts are best aligned, as one row or none."""
        if not (others := [*self._touches[body]]):
            return np.zeros((0, 3))
        hints = np.concatenate([self.bodies[b].axes for b in (body, *others[:_MAX_HINTS])])
        frame, count = find_frame(*self._contact_faces(body, others), hints)
        return frame[: min(count, 1)]

    def _contact_faces(self, body: int, others: Sequence[int]) -> tuple[Floats, Floats]:
        """The outward normals and the areas of the faces on which a body touches some others."""
        touches = [self._touches[body][other] for other in others]
        normals = [touch.normals if touch.small == body else -touch.normals for touch in touches]
        return np.concatenate(normals), np.concatenate([touch.areas for touch in touches])


def _main_directions(bodies: Sequence[Body], names: AxisNames) -> list[str]:
    """The six directions of the frame to which the bodies are best aligned: usually the model's."""
    votes = Counter[str]()
    for body in bodies:
        votes.update(dict.fromkeys(names.both_ways(body.axes), round(1e9 * body.size)))
    largest = sorted(bodies, key=lambda body: -body.size)[:10]
    frames = [[*DIRECTIONS], *(names.both_ways(body.frame) for body in largest)]
    scores = [sum(votes[direction] for direction in frame) for frame in frames]
    return frames[0] if 2 * scores[0] >= max(scores) else frames[scores.index(max(scores))]
