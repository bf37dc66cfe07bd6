"""Finds what each fastener holds, and through which threads it may be pulled."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from enum import Enum, auto

import numpy as np

from takeapart.cad.fasteners.names import Kind
from takeapart.cad.fasteners.shapes import Fastener
from takeapart.cad.geometry.axes import AxisNames
from takeapart.cad.geometry.blocking import Thread
from takeapart.cad.geometry.bodies import Body
from takeapart.cad.geometry.profiles import crossed_rings, measure_profile
from takeapart.search.kernels.compiling import Floats

_MIN_SURROUNDED = 0.45  # the share of a circle about a fastener that a part must cover to be held
_THREAD_DEPTH = 0.3  # as a share of the radius; the deepest that a thread overlaps its mate
_SEAT_GAP = 0.1  # as a share of the radius; the widest gap over which a face bears on a part
_UPWARDS = 0.01, 0.1, 1.0  # a direction to which no usual axis is perpendicular


class Hold(Enum):
    """How sure it is that a fastener must leave before a part."""

    # It goes first unless it cannot, as a captive nut or a washer in a stack cannot.
    IF_POSSIBLE = auto()
    ALWAYS = auto()


class Joints:
    """The fasteners among some bodies, which are given by their index.

    A body that only looks like a fastener counts as one if it also sits where one would.
    """

    def __init__(
        self, bodies: Sequence[Body], shapes: Mapping[Body, Fastener | None], names: AxisNames
    ) -> None:
        self._bodies, self._names = bodies, names
        self._boxes = np.array([body.box for body in bodies])
        self.fasteners = {n: found for n, body in enumerate(bodies) if (found := shapes.get(body))}
        # By body: the fasteners that leave before it.
        self.holders = defaultdict[int, dict[int, Hold]](dict)
        self.threads: dict[Thread, Body] = {}
        self.grooves: dict[int, set[int]] = {}  # by retaining ring: the bodies in which it sits
        self._nuts = defaultdict[int, list[int]](list)  # by bolt or rod
        self._around: dict[int, set[int]] = {}  # by screw or pin: the bodies around its shank
        self._seats: dict[int, set[int]] = {}  # by nut: the bodies on which it bears
        for kind, join in (
            (Kind.NUT, self._join_nut),
            (Kind.SCREW, self._join_screw),
            (Kind.PIN, self._join_screw),
            (Kind.WASHER, self._join_washer),
            (Kind.RING, self._join_ring),
        ):
            for number, fastener in [*self.fasteners.items()]:
                if fastener.kind is kind and not join(number, fastener) and not fastener.is_named:
                    del self.fasteners[number]

    def directions(self, number: int) -> list[str]:
        """The directions of a fastener: along its axis, and head first."""
        fastener = self.fasteners[number]
        if fastener.head_length:
            return [self._names.direction(fastener.axis)]
        return self._names.both_ways(fastener.axis[None])

    def clamps(self) -> Iterator[tuple[int, set[int]]]:
        """Yield each fastener that clamps, with all the bodies of its joint.

        Of the nuts on a rod one is enough, because loosening it frees all that lies between them.
        """
        held = defaultdict[int, set[int]](set)
        for body, holders in self.holders.items():
            for holder in holders:
                held[holder].add(body)
        for number, screw in self.fasteners.items():
            if screw.kind is Kind.SCREW and screw.head_length:
                yield number, {number, *self._nuts.get(number, ()), *held[number]}
        for rod, nuts in self._nuts.items():
            if rod not in self.fasteners or not self.fasteners[rod].head_length:
                seats = set().union(*(self._seats[nut] for nut in nuts))
                gripped = seats.union(*(held[s] for s in seats if self._is(s, Kind.WASHER)))
                # The highest nut that is no jam nut, so that those of several rods are at one end.
                seated = [nut for nut in nuts if self._seats[nut] - {rod, *nuts}]
                top = max(seated or nuts, key=lambda nut: self._boxes[nut].sum(axis=0) @ _UPWARDS)
                yield top, {rod, *nuts, *gripped, *self._around.get(rod, ())}

    def has_nut(self, number: int) -> bool:
        return bool(self._nuts.get(number))

    def _join_nut(self, number: int, nut: Fastener) -> bool:
        rods = [other for other in self._near(nut) if other != number and self._fills(other, nut)]
        if not nut.is_named and not any(self._is(r, Kind.SCREW) or not nut.is_square for r in rods):
            return False
        # With a wider bore, the nut passes over the thread but not over a head or a shoulder.
        widened = _widened(self._bodies[number], nut)
        for rod in rods:
            self._nuts[rod].append(number)
            self.holders[rod][number] = Hold.IF_POSSIBLE
            self.threads |= {Thread(number, rod, d): widened for d in self.directions(number)}
        self._seats[number] = self._hold_seats(number, nut)
        return True

    def _join_screw(self, number: int, screw: Fastener) -> bool:
        """Join a screw or a pin to the parts around its shank."""
        nuts = self._nuts.get(number, [])
        # What lies beyond a bolt's nuts is not clamped. A stud has nuts at either end.
        nut_ends = [(self._bodies[n].corners - screw.start) @ screw.axis for n in nuts]
        low = -_SEAT_GAP * screw.radius
        if nuts and screw.head_length:
            low = min(float(ends.min()) for ends in nut_ends)
        reach = 0.95 * screw.outer_radius if screw.head_length else 1.4 * screw.radius
        radii = np.array([0.6 * screw.radius, *np.linspace(1.1 * screw.radius, reach, 3)])
        crossed = self._crossed(number, screw, radii, low, screw.length - screw.head_length)
        # A part surrounds the shank or lies under its tip. A cross pin or a ring locks it instead.
        held = [
            other
            for other, shares in crossed
            if (shares[0] == 1 or shares[1:].max() > _MIN_SURROUNDED)
            and not (other in nuts or self._is(other, Kind.PIN) or self._is(other, Kind.RING))
        ]
        if not screw.is_named and len(held) + len(nuts) < (1 if screw.kind is Kind.SCREW else 2):
            return False
        self._around[number] = set(held)
        for direction in self.directions(number):
            is_forward = direction == self._names.direction(screw.axis)
            leading_end = _flattened(self._bodies[number], screw, is_forward)
            self.threads |= {Thread(number, o, direction): leading_end for o in (*held, *nuts)}
        if not screw.head_length and (screw.kind is Kind.PIN or nuts):
            return True  # Parts lift off a dowel or a stud, which blocks what it must by its shape.
        is_clamping = screw.kind is Kind.SCREW and screw.head_length
        under_nuts = set().union(*(self._seats[nut] for nut in nuts))
        for other in held:
            if other in under_nuts and self._is(other, Kind.WASHER):
                self.holders[number][other] = Hold.IF_POSSIBLE  # It comes off with the nut.
            elif number not in self.holders[other] and other not in self.holders[number]:
                is_sure = is_clamping and not self._is(other, Kind.SCREW)
                self.holders[other][number] = Hold.ALWAYS if is_sure else Hold.IF_POSSIBLE
        return True

    def _join_washer(self, number: int, washer: Fastener) -> bool:
        is_on_screw = any(self._is(holder, Kind.SCREW) for holder in self.holders[number])
        if not (washer.is_named or is_on_screw or any(number in s for s in self._seats.values())):
            return False
        self._hold_seats(number, washer)
        return True

    def _join_ring(self, number: int, ring: Fastener) -> bool:
        # A groove has a wall on both sides of the ring's inner or outer edge.
        radii = np.linspace(ring.radius, ring.outer_radius, 24)
        above, below = (
            self._surrounding(number, ring, radii, *span)
            for span in ((ring.length / 2, 2 * ring.length), (-ring.length, ring.length / 2))
        )
        if grooves := above & below:
            self.grooves[number] = grooves
        if grooves or ring.is_named:
            for other in (other for other in above | below if other not in self.fasteners):
                self.holders[other][number] = Hold.IF_POSSIBLE
        return bool(grooves)

    def _hold_seats(self, number: int, ring: Fastener) -> set[int]:
        """Let a nut or a washer hold the parts on which it bears, and return those."""
        gap, radii = _SEAT_GAP * ring.radius, np.linspace(ring.radius, ring.outer_radius, 5)[1:-1]
        seats = self._surrounding(number, ring, radii, -gap, ring.length + gap)
        for other in seats:
            if other not in self.fasteners:
                self.holders[other][number] = Hold.IF_POSSIBLE
        return seats

    def _is(self, number: int, kind: Kind) -> bool:
        return number in self.fasteners and self.fasteners[number].kind is kind

    def _fills(self, other: int, nut: Fastener) -> bool:
        """Whether a body is a round rod in the bore of a nut, at any height."""
        triangles = self._bodies[other].near(_box_around(nut))
        outer = measure_profile(triangles, nut.frame, nut.start, nut.length, 5).outer / nut.radius
        # A keyway or a hole for a cotter pin may take a third of its outline.
        return bool((np.abs(outer - 1) < _THREAD_DEPTH + 0.05).mean(axis=1).max() > 2 / 3)

    def _surrounding(
        self, number: int, fastener: Fastener, radii: Floats, low: float, high: float
    ) -> set[int]:
        """The bodies with a face between two heights that covers much of one of the circles."""
        crossed = self._crossed(number, fastener, radii, low, high)
        return {other for other, shares in crossed if shares.max() > _MIN_SURROUNDED}

    def _crossed(
        self, number: int, fastener: Fastener, radii: Floats, low: float, high: float
    ) -> Iterator[tuple[int, Floats]]:
        """Yield each body with a face between two heights, and its share of each circle."""
        start, box = fastener.start + low * fastener.axis, _box_around(fastener)
        for other in self._near(fastener):
            if other != number and len(triangles := self._bodies[other].near(box)):
                crossed = crossed_rings(triangles, fastener.frame, start, high - low, radii)
                if crossed.any():
                    yield other, crossed.mean(axis=1)

    def _near(self, fastener: Fastener) -> list[int]:
        low, high = _box_around(fastener)
        is_near = ((self._boxes[:, 0] < high) & (self._boxes[:, 1] > low)).all(axis=1)
        found: list[int] = np.flatnonzero(is_near).tolist()
        return found


def _box_around(fastener: Fastener) -> Floats:
    ends = fastener.start + np.outer((0, fastener.length), fastener.axis)
    margin = 1.5 * fastener.outer_radius
    return np.array([ends.min(axis=0) - margin, ends.max(axis=0) + margin])


def _widened(body: Body, nut: Fastener) -> Body:
    """The two end faces of a nut whose bore clears its thread."""
    angles = np.linspace(0, 2 * np.pi, 49)
    circle = np.column_stack([np.cos(angles), np.sin(angles)]) @ nut.frame[:2]
    inner = (1 + _THREAD_DEPTH) * nut.radius * circle
    outer = max(nut.outer_radius, (1 + 2 * _THREAD_DEPTH) * nut.radius) * circle
    halves = (inner[:-1], outer[:-1], outer[1:]), (inner[:-1], outer[1:], inner[1:])
    face = nut.start + np.concatenate([np.stack(corners, axis=1) for corners in halves])
    return body.reshaped(np.concatenate([face + nut.length * nut.axis, face[:, ::-1]]))


def _flattened(body: Body, screw: Fastener, is_forward: bool) -> Body:
    """The outline of a screw at the end that leads. All the rest follows within that outline."""
    local = (body.triangles - screw.start) @ screw.frame.T
    local *= 1 if screw.head_length else 1 - _THREAD_DEPTH
    local[..., 2] = screw.length if is_forward else 0
    return body.reshaped(local @ screw.frame + screw.start)
