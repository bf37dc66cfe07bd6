"""A shop's plan as a graph of activities: its steps, and each road of each trip.

Setups, loading and unloading are lags on the arcs.
"""

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

from takeapart.jobs.critical_path.graph import Activity, ActivityGraph, Arc, Cause
from takeapart.jobs.critical_path.working_time import ANY_TIME, WorkingTime
from takeapart.model.floor import Floor
from takeapart.model.plan_rows import steps_with_trips
from takeapart.model.result import ShopPlan, ShopStep, Trip
from takeapart.model.shop import Shop
from takeapart.model.shop_figures import machine_sequences, setup_time

_AFTER_THE_END = -1  # stands for a road that a vehicle takes only once all jobs have ended


class _Stay(NamedTuple):
    """A vehicle holds a node or a lane from the start or end of one activity to that of another."""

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
        self._calendars = {
            calendar: WorkingTime(
                [*calendar.periods(0, self.makespan), (2 * self.makespan + 1, math.inf)],
                self.tolerance,
            )
            for calendar in set(shop.rules.calendars.values())
        }
        self._number = {(step.job, step.step): self._add_step(step) for step in plan.steps}
        self._setups = self._add_machines()
        by_vehicle = defaultdict[int, list[int]](list)
        for index, trip in sorted(enumerate(plan.trips), key=lambda pair: _period(pair[1])):
            by_vehicle[trip.vehicle].append(index)
        self._open_ended: set[int] = set()  # the roads of which only the start is within the plan
        last_trips = {trips[-1] for trips in by_vehicle.values()}
        self._legs = [self._add_trip(n, n in last_trips) for n in range(len(plan.trips))]
        self._add_jobs()
        self._add_vehicles(by_vehicle)
        if shop.floor and shop.floor.routed and len(by_vehicle) > 1:
            self._add_traffic(shop.floor, by_vehicle)

    def use_of(self, cause: Cause) -> float | None:
        calendar = self._calendar(cause.pool) if cause.kind == "machine" else ANY_TIME
        return self._busy[cause.kind, cause.pool] / (calendar.worked(self.makespan) or math.inf)

    def time_off(self, activity: int, since: float, until: float) -> Cause:
        rules, machine = self._shop.rules, self._plan.steps[self.activities[activity].step].machine
        who = rules.absent_between(machine, since, until)
        if who is None:
            return Cause("shift", rules.shift_of(machine), rules.shift_of(machine))
        return Cause("absence", who or machine, who or machine)

    def _calendar(self, machine: str) -> WorkingTime:
        return self._calendars.get(self._shop.rules.calendar(machine), ANY_TIME)

    def _add_step(self, step: ShopStep) -> int:
        time = self._shop.jobs[step.job][step.step - 1][step.machine]
        activity = Activity(len(self.activities), step.start, step.end, step.end - step.start)
        if time and (calendar := self._calendar(step.machine)) is not ANY_TIME:
            is_one_piece = not self._shop.rules.pauses
            activity = activity._replace(work=time, calendar=calendar, is_one_piece=is_one_piece)
        return self.add(activity)

    def _add_machines(self) -> dict[int, float]:
        """Keep the order of each machine, and return the setup of each step's activity."""
        setups = {}
        for before, step in machine_sequences(self._plan):
            number, machine = self._number[step.job, step.step], step.machine
            setups[number] = setup = setup_time(self._shop, before, step)
            cause, calendar = Cause("machine", machine, machine), self._calendar(machine)
            self._busy["machine", machine] += setup + self.activities[number].work
            if before:
                earlier = self._number[before.job, before.step]
                self.link(Arc(earlier, number, cause, lag=setup, calendar=calendar))
            else:
                self._release(number, calendar.after(0.0, setup), cause)
        return setups

    def _release(self, activity: int, moment: float, cause: Cause | None) -> None:
        if moment > self.releases.get(activity, (0.0,))[0]:
            self.releases[activity] = moment, cause

    def _add_trip(self, index: int, is_last: bool) -> list[int]:
        """Add an activity for each road of a trip. A vehicle's last trip may outlast the plan."""
        step, trip, legs = len(self._plan.steps) + index, self._plan.trips[index], []
        end = self.makespan - self.tolerance if is_last and trip.job is None else math.inf
        for a, b in pairwise(trip.route):
            if a.depart >= end:
                legs.append(_AFTER_THE_END)
            elif b.arrive >= end:
                legs.append(self.add(Activity(step, a.depart, a.depart, 0.0)))
                self._open_ended.add(legs[-1])
            else:
                legs.append(self.add(Activity(step, a.depart, b.arrive, b.arrive - a.depart)))
        for earlier, later in pairwise(legs):
            self._link_within(Arc(earlier, later, None))
        return legs

    def _link_within(self, arc: Arc) -> None:
        """Add an arc between two roads, unless one of its ends lies after the end of the plan."""
        ends = (arc.source, arc.from_end), (arc.target, arc.to_end)
        if not any(n == _AFTER_THE_END or (is_end and n in self._open_ended) for n, is_end in ends):
            self.link(arc)

    def _add_jobs(self) -> None:
        """Chain each job's steps, and the trips that carry it."""
        shop, plan = self._shop, self._plan
        load, unload = shop.settings.load_time, shop.settings.unload_time
        legs_of = {id(trip): legs for trip, legs in zip(plan.trips, self._legs, strict=True)}
        for trip, before, step in steps_with_trips(shop, plan):
            job = step.job if step else before.job if before else ""
            source, lag = self._number[job, before.step] if before else None, 0.0
            if trip:
                self._follow(job, source, legs_of[id(trip)][0], load)
                source, lag = legs_of[id(trip)][-1], unload
            if step:
                number = self._number[job, step.step]
                setup = 0.0 if shop.settings.early_setups else self._setups[number]
                if lag and setup and source is not None:
                    source, lag = self.add_milestone([self._task_arc(source, number, lag)]), 0.0
                calendar = self._calendar(step.machine) if setup else ANY_TIME
                self._follow(job, source, number, lag or setup, calendar)
            elif lag and source is not None:  # The job ends once it has been unloaded at the exit.
                last = self.activities[source]
                self.link(
                    Arc(source, self.add(Activity(last.step, last.end, last.end + lag, lag)), None)
                )

    def _follow(
        self,
        job: str,
        source: int | None,
        target: int,
        lag: float,
        calendar: WorkingTime = ANY_TIME,
    ) -> None:
        """Let an activity follow the one before it in its job, or else the job's release."""
        if source is not None:
            self.link(self._task_arc(source, target, lag)._replace(calendar=calendar))
        else:
            release = self._shop.rules.release.get(job, 0.0)
            cause = Cause("earliest", job) if release else None
            self._release(target, calendar.after(release, lag), cause)

    def _task_arc(self, source: int, target: int, lag: float) -> Arc:
        step = self.activities[source].step
        return Arc(source, target, Cause("task", self.labels[step]) if step >= 0 else None, lag=lag)

    def _add_vehicles(self, by_vehicle: dict[int, list[int]]) -> None:
        """Keep the order of each vehicle."""
        settings, is_loaded = self._shop.settings, [t.job is not None for t in self._plan.trips]
        for vehicle, trips in by_vehicle.items():
            for earlier, later in pairwise(trips):
                lag = settings.unload_time if is_loaded[earlier] else 0.0
                lag += settings.load_time if is_loaded[later] else 0.0
                cause = Cause("vehicle", f"vehicle {vehicle}")
                self._link_within(
                    Arc(self._legs[earlier][-1], self._legs[later][0], cause, lag=lag)
                )
        busy = sum(self.activities[leg].work for legs in self._legs for leg in legs if leg >= 0)
        busy += sum(is_loaded) * (settings.load_time + settings.unload_time)
        self._busy["vehicle", ""] = busy / (settings.vehicles or 1)

    def _add_traffic(self, floor: Floor, by_vehicle: dict[int, list[int]]) -> None:
        """Keep the order in which vehicles use each lane, node and block."""
        names, stays = dict[int, str](), defaultdict[int | str, list[_Stay]](list)
        for trip, legs in zip(self._plan.trips, self._legs, strict=True):
            for (a, b), leg in zip(pairwise(trip.route), legs, strict=True):
                lane = floor.drives[trip.job is not None][a.node, b.node].lane
                names.setdefault(lane, f"{a.node} to {b.node}")
                stays[lane].append(
                    _Stay(a.depart, b.arrive, trip.vehicle, (leg, False), (leg, True))
                )
        for vehicle, trips in by_vehicle.items():
            for node, stay in self._stays(floor, vehicle, trips):
                stays[node].append(stay)
        clearance = self._shop.settings.clearance
        for key, some in stays.items():
            if isinstance(key, int):
                self._keep_order(names[key], some, 0.0)
            else:
                self._keep_order(key, some, clearance)
        for block in floor.blocks:
            inside = (stay for key in block.members for stay in stays.get(key, ()))
            self._keep_order(block.name, inside, clearance if block.nodes else 0.0)

    def _keep_order(self, name: str, stays: Iterable[_Stay], gap: float) -> None:
        ordered = sorted(stays, key=lambda stay: (stay.arrive + stay.depart, stay.vehicle))
        for earlier, later in pairwise(ordered):
            if earlier.vehicle != later.vehicle and earlier.last:
                (source, from_end), (target, to_end) = earlier.last, later.first
                cause = Cause("road", name, name)
                self._link_within(Arc(source, target, cause, from_end, to_end, gap))
                self._busy["road", name] += gap
        # A vehicle that stays for good is in nobody's way.
        periods = ((s.arrive, min(s.depart, self.makespan)) for s in ordered if s.last)
        self._busy["road", name] += sum(max(0.0, end - start) for start, end in periods)

    def _stays(
        self, floor: Floor, vehicle: int, trips: Sequence[int]
    ) -> Iterator[tuple[str, _Stay]]:
        """A vehicle's stays. At a bay it takes the node only as it arrives and as it leaves."""
        legs = [leg for trip in trips for leg in self._legs[trip]]
        roads = [road for trip in trips for road in pairwise(self._plan.trips[trip].route)]
        departures = [*(start.depart for start, _ in roads[1:]), math.inf]
        for (_, stop), depart, leg, following in zip(
            roads, departures, legs, [*legs[1:], None], strict=True
        ):
            node, arrive = stop.node, stop.arrive
            leaves = None if following is None else (following, False)
            if node in floor.parking:
                continue
            if node not in floor.bays:
                yield node, _Stay(arrive, depart, vehicle, (leg, True), leaves)
                continue
            yield node, _Stay(arrive, arrive, vehicle, (leg, True), (leg, True))
            if leaves:
                yield node, _Stay(depart, depart, vehicle, leaves, leaves)


def _period(trip: Trip) -> tuple[float, float]:
    return trip.route[0].depart, trip.route[-1].arrive
