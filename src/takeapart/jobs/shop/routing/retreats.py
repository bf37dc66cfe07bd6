"""Post-processing of the final routes: each vehicle's last retreat is cut as short as it can be."""

import math
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from itertools import pairwise

from takeapart.model.floor import Floor
from takeapart.model.result import Trip, Visit

# A retreat that is cut may free the way for one that was looked at before it.
_ROUNDS = 3


def needed_retreats(
    floor: Floor, trips: Sequence[Trip], retreats: Mapping[int, Sequence[Visit]]
) -> list[Trip]:
    """Return the empty trips by which vehicles get out of the way after their last delivery.

    `retreats` has each vehicle's route from its last delivery on. The vehicle stays at the first
    node of that route which no other vehicle needs later.
    """
    blocks = defaultdict[str | int, list[int]](list)  # by node or lane
    for number, block in enumerate(floor.blocks):
        for member in block.members:
            blocks[member].append(number)

    def uses(route: Sequence[Visit], is_loaded: bool) -> Iterator[tuple[str | int, float]]:
        """Each node and block of a route, with the time until which it is needed."""
        for stop in route:
            yield from ((key, stop.depart) for key in (stop.node, *blocks.get(stop.node, ())))
        for a, b in pairwise(route if blocks else ()):
            lane = floor.drives[is_loaded][a.node, b.node].lane
            yield from ((key, b.arrive) for key in blocks.get(lane, ()))

    # By node or block, and by vehicle and whether it is retreating: until when it is needed.
    needed = defaultdict[str | int, dict[tuple[int, bool], float]](dict)

    def record(vehicle: int, route: Sequence[Visit], is_loaded: bool, is_retreat: bool) -> None:
        for key, time in uses(route, is_loaded):
            needed[key][vehicle, is_retreat] = max(time, needed[key].get((vehicle, is_retreat), 0))

    def can_stay(vehicle: int, stop: Visit) -> bool:
        keys = (stop.node, *blocks.get(stop.node, ()))
        others = (t for key in keys for (v, _), t in needed[key].items() if v != vehicle)
        is_clear = stop.node not in floor.no_halt and max(others, default=0) <= stop.arrive
        return is_clear or stop.node in floor.parking

    def for_ever(route: Sequence[Visit]) -> list[Visit]:
        return [*route[:-1], Visit(route[-1].node, route[-1].arrive, math.inf)]

    routes = {vehicle: for_ever(route) for vehicle, route in retreats.items()}
    for trip in trips:
        record(trip.vehicle, trip.route, trip.job is not None, False)
    for vehicle, route in routes.items():
        record(vehicle, route, False, True)
    for vehicle in [*routes] * _ROUNDS:
        route = routes[vehicle]
        last = next((n for n, stop in enumerate(route) if can_stay(vehicle, stop)), len(route))
        for key, _ in uses(route, False):
            needed[key].pop((vehicle, True), None)
        routes[vehicle] = for_ever(route[: last + 1])
        record(vehicle, routes[vehicle], False, True)
    return [
        Trip(
            vehicle=vehicle,
            route=(
                Visit(route[0].node, route[0].depart, route[0].depart),
                *route[1:-1],
                Visit(route[-1].node, route[-1].arrive, route[-1].arrive),
            ),
        )
        for vehicle, route in routes.items()
        if len(route) > 1
    ]
