"""Finds collisions: two vehicles on a lane or in a block, or at a node within the clearance."""

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import pairwise
from typing import NamedTuple

from takeapart.model.errors import quoted
from takeapart.model.floor import Floor
from takeapart.model.result import Trip, Visit
from takeapart.model.time_unit import TimeUnit


class _Occupancy(NamedTuple):
    """A period in which a vehicle occupies a node or a lane."""

    start: float
    end: float
    vehicle: int
    link: tuple[str, ...] = ()  # on a lane, the nodes from and to which the vehicle drives


def collision_faults(
    floor: Floor,
    trips_by_vehicle: Mapping[int, Sequence[Trip]],
    clearance: float,
    tolerance: float,
    unit: TimeUnit,
) -> Iterator[str]:
    """Yield a message for each collision. Each vehicle's trips must be sorted by time."""
    bays = floor.bays - floor.parking
    lanes: dict[int, list[_Occupancy]] = defaultdict(list)
    nodes: dict[str, list[_Occupancy]] = defaultdict(list)
    for vehicle, trips in trips_by_vehicle.items():
        for trip in trips:
            for a, b in pairwise(trip.route):
                if drive := floor.drives[trip.job is not None].get((a.node, b.node)):
                    lanes[drive.lane].append(
                        _Occupancy(a.depart, b.arrive, vehicle, (a.node, b.node))
                    )
        for stay in _stays(trips):
            if stay.node in bays:
                instants = {time for time in (stay.arrive, stay.depart) if math.isfinite(time)}
                nodes[stay.node] += (_Occupancy(time, time, vehicle) for time in instants)
            elif stay.node not in floor.parking:
                nodes[stay.node].append(_Occupancy(stay.arrive, stay.depart, vehicle))
    for occupancies in lanes.values():
        for first, second in _conflicts(occupancies, 0.0, tolerance):
            road = " and ".join(map(quoted, first.link))
            both = f"vehicles {first.vehicle} and {second.vehicle}"
            if first.link == second.link[::-1]:
                yield f"{both} meet head-on between {road} at {unit.exact(second.start)}"
            else:
                yield f"{both} are both on the road between {road} at {unit.exact(second.start)}"
    for node, occupancies in nodes.items():
        for first, second in _conflicts(occupancies, clearance, tolerance):
            arrives = f"vehicle {second.vehicle} is at {quoted(node)} at {unit.exact(second.start)}"
            if second.start < first.end - tolerance:
                since = unit.exact(first.start)
                yield f"{arrives}, where vehicle {first.vehicle} waits since {since}"
            else:
                yield (
                    f"{arrives} and vehicle {first.vehicle} at {unit.exact(first.end)}, "
                    f"but the clearance is {unit.exact(clearance)}"
                )
    for block in floor.blocks:
        members = [*(nodes[node] for node in block.nodes), *(lanes[lane] for lane in block.lanes)]
        inside = (occupancy for some in members for occupancy in some)
        for first, second in _conflicts(inside, clearance if block.nodes else 0.0, tolerance):
            both, when = f"vehicles {first.vehicle} and {second.vehicle}", unit.exact(second.start)
            near = "" if second.start < first.end - tolerance else ", within the clearance"
            yield f"{both} are both in {block.name} at {when}{near}"


def _stays(trips: Sequence[Trip]) -> Iterator[Visit]:
    """Yield a vehicle's visits to nodes.

    It stays where a trip ends until its next trip begins, and for ever after its last trip.
    """
    for trip, following in zip(trips, [*trips[1:], None], strict=True):
        yield from trip.route[1:-1]
        last = trip.route[-1]
        yield Visit(last.node, last.arrive, following.route[0].depart if following else math.inf)


def _conflicts(
    occupancies: Iterable[_Occupancy], gap: float, tolerance: float
) -> Iterator[tuple[_Occupancy, _Occupancy]]:
    """Yield pairs of different vehicles' occupancies that are less than `gap` apart."""
    recent: list[_Occupancy] = []
    for occupancy in sorted(occupancies):
        recent = [other for other in recent if other.end + gap - tolerance > occupancy.start]
        for other in recent:
            if other.vehicle != occupancy.vehicle and occupancy.end + gap - tolerance > other.start:
                yield other, occupancy
                break
        recent.append(occupancy)
