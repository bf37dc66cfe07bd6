"""Finds vehicles that are on one road, or too close at one node."""

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import pairwise
from typing import NamedTuple

from takeapart.model.errors import quoted
from takeapart.model.floor import Floor
from takeapart.model.result import Trip, Visit


class _Hold(NamedTuple):
    start: float
    end: float
    vehicle: int
    link: tuple[str, ...] = ()


def collisions(
    floor: Floor, days: Mapping[int, Sequence[Trip]], clearance: float, slack: float
) -> Iterator[str]:
    """`days` holds each vehicle's trips in order of time."""
    bays = floor.bays - floor.yards
    lanes: dict[int, list[_Hold]] = defaultdict(list)
    nodes: dict[str, list[_Hold]] = defaultdict(list)
    for vehicle, day in days.items():
        for trip in day:
            for a, b in pairwise(trip.route):
                if drive := floor.drives[trip.job is not None].get((a.node, b.node)):
                    lanes[drive.lane].append(_Hold(a.depart, b.arrive, vehicle, (a.node, b.node)))
        for stay in _stays(day):
            if stay.node in bays:
                instants = {time for time in (stay.arrive, stay.depart) if math.isfinite(time)}
                nodes[stay.node] += (_Hold(time, time, vehicle) for time in instants)
            elif stay.node not in floor.yards:
                nodes[stay.node].append(_Hold(stay.arrive, stay.depart, vehicle))
    for holds in lanes.values():
        for first, then in _too_close(holds, 0.0, slack):
            road = " and ".join(map(quoted, first.link))
            both = f"vehicles {first.vehicle} and {then.vehicle}"
            if first.link == then.link[::-1]:
                yield f"{both} meet head-on between {road} at {then.start:.10g} s"
            else:
                what = "road" if first.link == then.link else "block of roads"
                yield f"{both} are both on the {what} between {road} at {then.start:.10g} s"
    for node, holds in nodes.items():
        for first, then in _too_close(holds, clearance, slack):
            comes = f"vehicle {then.vehicle} is at {quoted(node)} at {then.start:.10g} s"
            if then.start < first.end - slack:
                yield f"{comes}, where vehicle {first.vehicle} waits since {first.start:.10g} s"
            else:
                yield (
                    f"{comes} and vehicle {first.vehicle} at {first.end:.10g} s, "
                    f"but the clearance is {clearance:.10g} s"
                )


def _stays(day: Sequence[Trip]) -> Iterator[Visit]:
    """A vehicle stays where a trip ends until the next begins, and after the last for good."""
    for trip, following in zip(day, [*day[1:], None], strict=True):
        yield from trip.route[1:-1]
        last = trip.route[-1]
        yield Visit(last.node, last.arrive, following.route[0].depart if following else math.inf)


def _too_close(holds: Iterable[_Hold], gap: float, slack: float) -> Iterator[tuple[_Hold, _Hold]]:
    near: list[_Hold] = []
    for hold in sorted(holds):
        near = [other for other in near if other.end + gap - slack > hold.start]
        for other in near:
            if other.vehicle != hold.vehicle and hold.end + gap - slack > other.start:
                yield other, hold
                break
        near.append(hold)
