"""A shop's plan as a graph of activities: its steps, and each road of each trip."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

from takeapart.jobs.critical_path.graph import Activity, ActivityGraph, Arc, Cause
from takeapart.model.floor import Floor
from takeapart.model.result import ShopPlan, ShopStep
from takeapart.model.shop import Shop


class _Stay(NamedTuple):
    """A vehicle is at a node from the start or end of one activity to that of another."""

    arrive: float
    depart: float
    vehicle: int
    first: tuple[int, bool]  # an activity, and whether its end is meant
    last: tuple[int, bool] | None  # None if the vehicle stays for good


def step_label(shop: Shop, step: ShopStep) -> str:
    """The name of a step in a critical chain, with the number that its table gives it."""
    numbers = shop.numbers.get(step.job, ())
    return (
        f"{step.job} step {numbers[step.step - 1] if 0 < step.step <= len(numbers) else step.step}"
    )


def trip_label(index: int) -> str:
    """The name in a critical chain of the trip with this index."""
    return f"trip {index + 1}"


class ShopGraph(ActivityGraph):
    """The activities of a valid plan. Its steps are numbered before its trips."""

    def __init__(self, shop: Shop, plan: ShopPlan) -> None:
        labels = [
            *(step_label(shop, step) for step in plan.steps),
            *map(trip_label, range(len(plan.trips))),
        ]
        super().__init__(labels, plan.objectives["makespan"])
        self._shop, self._plan = shop, plan
        self._busy = defaultdict[tuple[str, str], float](float)  # by the kind and name of a pool
        for index, step in enumerate(plan.steps):
            self.add(Activity(index, step.start, step.end, step.end - step.start))
        self._legs = [self._add_trip(index) for index in range(len(plan.trips))]
        self._add_jobs()
        self._add_machines()
        by_vehicle = self._add_vehicles()
        if shop.floor and shop.floor.routed and len(by_vehicle) > 1:
            self._add_lanes(shop.floor)
            self._add_nodes(shop.floor, by_vehicle)

    def use_of(self, cause: Cause) -> float | None:
        return self._busy[cause.kind, cause.pool] / self.makespan

    def _add_trip(self, index: int) -> list[int]:
        """Add an activity for each road of a trip."""
        step, route = len(self._plan.steps) + index, self._plan.trips[index].route
        legs = [
            self.add(Activity(step, a.depart, b.arrive, b.arrive - a.depart))
            for a, b in pairwise(route)
        ]
        for earlier, later in pairwise(legs):
            self.link(Arc(earlier, later, None))
        return legs

    def _add_jobs(self) -> None:
        """Chain each job's steps, and the trips that carry it."""
        floor, trips = self._shop.floor, defaultdict[str | None, list[int]](list)
        for index in reversed(self._in_order(range(len(self._legs)))):
            trips[self._plan.trips[index].job].append(index)
        steps = defaultdict(list)
        for index, step in sorted(enumerate(self._plan.steps), key=lambda pair: pair[1].step):
            steps[step.job].append(index)
        for job, indices in steps.items():
            chain, place = [], floor.depot if floor else ""
            for index in indices:
                goal = floor.place[self._plan.steps[index].machine] if floor else ""
                chain += [self._legs[trips[job].pop()]] if goal != place else []
                chain, place = [*chain, [index]], goal
            chain += (self._legs[trip] for trip in trips[job])
            for earlier, later in pairwise(chain):
                label = self.labels[self.activities[earlier[-1]].step]
                self.link(Arc(earlier[-1], later[0], Cause("task", label)))

    def _add_machines(self) -> None:
        by_machine = defaultdict(list)
        for index, step in enumerate(self._plan.steps):
            by_machine[step.machine].append((step.start + step.end, step.step, index))
            self._busy["machine", step.machine] += step.end - step.start
        for machine, steps in by_machine.items():
            for (*_, earlier), (*_, later) in pairwise(sorted(steps)):
                self.link(Arc(earlier, later, Cause("machine", machine, machine)))

    def _add_vehicles(self) -> dict[int, list[int]]:
        """Keep the order of each vehicle, and return its trips."""
        by_vehicle = defaultdict(list)
        for index in self._in_order(range(len(self._legs))):
            by_vehicle[self._plan.trips[index].vehicle].append(index)
        for vehicle, trips in by_vehicle.items():
            for earlier, later in pairwise(trips):
                cause = Cause("vehicle", f"vehicle {vehicle}")
                self.link(Arc(self._legs[earlier][-1], self._legs[later][0], cause))
        driving = sum(self.activities[leg].work for legs in self._legs for leg in legs)
        self._busy["vehicle", ""] = driving / (self._shop.settings.vehicles or 1)
        return by_vehicle

    def _add_lanes(self, floor: Floor) -> None:
        """Keep the order in which vehicles use each lane."""
        names, users = dict[int, str](), defaultdict(list)
        for trip, legs in zip(self._plan.trips, self._legs, strict=True):
            for (a, b), leg in zip(pairwise(trip.route), legs, strict=True):
                lane = floor.drives[trip.job is not None][a.node, b.node].lane
                name = names.setdefault(lane, f"{a.node} to {b.node}")
                users[lane].append((a.depart + b.arrive, leg, trip.vehicle))
                self._busy["road", name] += b.arrive - a.depart
        for lane, uses in users.items():
            cause = Cause("road", names[lane], names[lane])
            for (_, earlier, vehicle), (_, later, other) in pairwise(sorted(uses)):
                if vehicle != other:
                    self.link(Arc(earlier, later, cause))

    def _add_nodes(self, floor: Floor, by_vehicle: dict[int, list[int]]) -> None:
        """Keep the order in which vehicles pass each node, with the clearance between them."""
        stays, clearance = defaultdict(list), self._shop.settings.clearance
        for vehicle, trips in by_vehicle.items():
            for node, stay in self._stays(floor, vehicle, trips):
                stays[node].append(stay)
        for node, some in stays.items():
            cause = Cause("road", node, node)
            for earlier, later in pairwise(sorted(some, key=lambda stay: stay[:3])):
                if earlier.vehicle != later.vehicle and earlier.last:
                    (source, from_end), (target, to_end) = earlier.last, later.first
                    self.link(Arc(source, target, cause, from_end, to_end, clearance))
                    self._busy["road", node] += earlier.depart - earlier.arrive + clearance

    def _stays(
        self, floor: Floor, vehicle: int, trips: Sequence[int]
    ) -> Iterator[tuple[str, _Stay]]:
        """A vehicle's stays. At a bay it takes the node only as it arrives and as it leaves."""
        legs = [leg for trip in trips for leg in self._legs[trip]]
        nodes = (stop.node for trip in trips for stop in self._plan.trips[trip].route[1:])
        for node, leg, following in zip(nodes, legs, [*legs[1:], None], strict=True):
            arrive, leaves = (
                self.activities[leg].end,
                None if following is None else (following, False),
            )
            depart = self.makespan if following is None else self.activities[following].start
            if node in floor.parking:
                continue
            if node not in floor.bays:
                yield node, _Stay(arrive, depart, vehicle, (leg, True), leaves)
                continue
            yield node, _Stay(arrive, arrive, vehicle, (leg, True), (leg, True))
            if leaves:
                yield node, _Stay(depart, depart, vehicle, leaves, leaves)

    def _in_order(self, trips: Sequence[int]) -> list[int]:
        routes = [trip.route for trip in self._plan.trips]
        return sorted(trips, key=lambda index: (routes[index][0].depart, routes[index][-1].arrive))
