"""Finds which bodies block a body's pull in a direction. Each pair is tested once, on demand."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from takeapart.cad.geometry.axes import frame_about
from takeapart.cad.geometry.bodies import Body
from takeapart.cad.geometry.depth_maps import find_collisions, slides_out
from takeapart.cad.geometry.rays import overlaps
from takeapart.cad.geometry.tolerances import Tolerances
from takeapart.model.directions import first_vector, opposite
from takeapart.search.kernels.compiling import Floats


class Thread(NamedTuple):
    """A fastener's pull that may pass through what it overlaps of another body."""

    fastener: int
    other: int
    direction: str


class PairTests:
    """Remembers the results for pairs of bodies, which subassemblies share with the whole."""

    def __init__(self, tolerances: Tolerances) -> None:
        self.tolerances = tolerances
        self._hits: dict[tuple[Body, Body, str], bool] = {}
        self._overlaps: dict[frozenset[Body], bool] = {}

    def overlap(self, a: Body, b: Body) -> bool:
        if (pair := frozenset((a, b))) not in self._overlaps:
            self._overlaps[pair] = overlaps(a, b, self.tolerances.between(a, b))
        return self._overlaps[pair]

    def hits(self, a: Body, b: Body, direction: str) -> bool:
        if (a, b, direction) not in self._hits:
            vector, back = np.array(first_vector(direction)), opposite(direction)
            ahead, behind = find_collisions(a, b, vector, self.tolerances.between(a, b))
            self._hits[a, b, direction] = self._hits[b, a, back] = ahead
            self._hits[b, a, direction] = self._hits[a, b, back] = behind
        return self._hits[a, b, direction]


class Obstacles:
    """The blockers among some bodies, which are given by their index.

    `threads` gives the shape that stands in for a fastener where it is screwed into another body.
    """

    def __init__(
        self, bodies: Sequence[Body], tests: PairTests, threads: Mapping[Thread, Body]
    ) -> None:
        self.bodies, self.tolerances, self._tests = bodies, tests.tolerances, tests
        self._threads, self._corners = threads, np.array([body.corners for body in bodies])
        self._boxes: dict[str, tuple[Floats, Floats, Floats]] = {}
        self._blockers: dict[tuple[int, str], frozenset[int]] = {}

    def blockers(self, body: int, direction: str) -> frozenset[int]:
        """The bodies that a straight pull would hit."""
        if (body, direction) not in self._blockers:
            found = (b for b in self._ahead(body, direction) if self.hits(body, b, direction))
            self._blockers[body, direction] = frozenset(found)
        return self._blockers[body, direction]

    def is_known(self, body: int, direction: str) -> bool:
        return (body, direction) in self._blockers

    def hits(self, body: int, other: int, direction: str) -> bool:
        a, b = self.bodies[body], self.bodies[other]
        if not self._tests.hits(a, b, direction):
            return False
        for thread in Thread(body, other, direction), Thread(other, body, opposite(direction)):
            if stand_in := self._threads.get(thread):
                vector, fixed = np.array(first_vector(thread.direction)), self.bodies[thread.other]
                if not find_collisions(stand_in, fixed, vector, self.tolerances.between(a, b))[0]:
                    return False
        return True

    def is_clear(self, body: int, direction: str, others: Iterable[int]) -> bool:
        """Whether none of some bodies blocks a pull. The test ends at the first that does."""
        ahead = set(self._ahead(body, direction))
        return not any(other in ahead and self.hits(body, other, direction) for other in others)

    def overlap(self, body: int, other: int) -> bool:
        """Whether two bodies share space at rest."""
        return self._tests.overlap(self.bodies[body], self.bodies[other])

    def is_only_sunk(self, body: int, other: int, direction: str) -> bool:
        """Whether a body is blocked only because it is sunk a little into the other one."""
        a, b, vector = self.bodies[body], self.bodies[other], np.array(first_vector(direction))
        tolerance = self.tolerances.between(a, b)
        if slides_out(a, b, vector, tolerance):
            return True
        # Along the axis of a round body, a spigot or a built-in screw may also rub in its hole.
        if len(a.axes) != 1 or abs(a.axes[0] @ vector) < 0.999:
            return False
        deeper = tolerance._replace(interference_fit=2 * tolerance.interference_fit)
        return self.overlap(body, other) and not find_collisions(a, b, vector, deeper)[0]

    def blockers_after(
        self, body: int, offset: Floats, direction: str, among: Iterable[int]
    ) -> Iterator[int]:
        """Yield those of some bodies that a pull would hit once the body has moved by `offset`."""
        a, ahead = self.bodies[body], set(self._ahead(body, direction, offset))
        vector = np.array(first_vector(direction))
        for other in (other for other in among if other in ahead):
            b = self.bodies[other]
            if find_collisions(a, b, vector, self.tolerances.between(a, b), offset)[0]:
                yield other

    def _ahead(self, body: int, direction: str, offset: Floats | None = None) -> list[int]:
        """The bodies whose boxes lie in the way of a body's box."""
        if direction not in self._boxes:
            vector = np.array(first_vector(direction))
            frame = frame_about(vector, np.eye(3)[np.abs(vector).argmin()])
            corners = self._corners @ frame.T
            self._boxes[direction] = frame, corners.min(axis=1), corners.max(axis=1)
        frame, low, high = self._boxes[direction]
        shift = np.zeros(3) if offset is None else frame @ offset
        in_way = (high > low[body] + shift).all(axis=1)
        in_way &= (low[:, :2] < (high[body] + shift)[:2]).all(axis=1)
        in_way[body] = False
        found: list[int] = np.flatnonzero(in_way).tolist()
        return found
