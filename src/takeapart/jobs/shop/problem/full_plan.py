"""Evaluates a whole solution under all the rules of a shop, and turns it into a plan."""

from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import Any

import numpy as np

from takeapart.jobs.shop.problem.build import Problem
from takeapart.jobs.shop.problem.evaluation import DEPOT, EMPTY, ShopData, Solution
from takeapart.jobs.shop.problem.plan import Evaluator
from takeapart.jobs.shop.problem.rules import Rules
from takeapart.jobs.shop.problem.timing import (
    FULL_TIMING,
    STATE,
    advance,
    advance_routed,
    measure,
    reset_all,
)
from takeapart.jobs.shop.routing.retreats import needed_retreats
from takeapart.jobs.shop.routing.time_windows import Hop, route_hops
from takeapart.jobs.shop.routing.trips import TripTable, new_trip_table
from takeapart.model.calendars import LONGEST_PLAN
from takeapart.model.errors import NoPlanError, quoted
from takeapart.model.objectives import SHOP_OBJECTIVES
from takeapart.model.result import Trip, Visit
from takeapart.model.times import WEEK
from takeapart.search.kernels.compiling import Floats, kernel, signed
from takeapart.search.portfolio.base import BasePortfolio
from takeapart.search.portfolio.pareto import ParetoUpdate, Point


def evaluator_for(problem: Problem, portfolio: BasePortfolio[Any] | None = None) -> Evaluator:
    return (FullEvaluator if problem.rules else Evaluator)(problem, portfolio)


class FullEvaluator(Evaluator):
    """The `Evaluator` of a problem that has `rules`."""

    state_type, timing_type = STATE, FULL_TIMING

    def __init__(self, problem: Problem, portfolio: BasePortfolio[Any] | None = None) -> None:
        assert problem.rules
        self._rules, self._values, self._retreating = problem.rules, [0.0] * 4, 0.0
        super().__init__(problem, portfolio)

    def values(self, solution: Solution, routing: bool | None = None) -> Floats:
        problem, shop = self.problem, self.problem.shop
        routing = self.has_roads if routing is None else routing
        is_plan = self.makespan(solution, routing) < problem.data.unreachable_time
        if routing and is_plan and "travel" in shop.objectives:
            list(self._trips(solution, list(shop.jobs)))  # This finds the retreats.
        objectives = self._objectives()
        return np.array([objectives[name] for name in shop.objectives])

    def pareto_update(self, solution: Solution) -> ParetoUpdate[Solution]:
        """Return the solution with its objectives, to offer to a `ParetoPortfolio`."""
        return ParetoUpdate([Point(self.values(solution), solution)])

    def new_table(self) -> TripTable:
        return new_trip_table(self._rules.traffic, self.capacity, self._stop_flag)

    def _evaluate(self, solution: Solution, routing: bool) -> None:
        arrays = self.table, solution, self.timings, self.states
        self._values = list(_schedule_all(self.problem.data, self._rules, *arrays, routing))
        self._retreating = 0.0

    def _objectives(self) -> dict[str, float]:
        found = dict(zip(SHOP_OBJECTIVES, map(self.problem.seconds, self._values), strict=True))
        found["travel"] += self._retreating
        # Sums of times that have no common step leave rounding errors where there should be 0.
        noise = 1e-11 * found["makespan"]
        return {name: value if value > noise else 0.0 for name, value in found.items()}

    def _trips(self, solution: Solution, job_names: Sequence[str]) -> Iterator[Trip]:
        problem, data, ends = self.problem, self.problem.data, self._rules.traffic.ends
        parked: dict[int, tuple[int, float]] = {}  # by vehicle: at which place and since when
        trips, retreats = [], {}
        for position, task in enumerate(solution.tasks[solution.order]):
            vehicle = int(task["resource"]) - data.first_vehicle + 1
            place, free = parked.get(vehicle, (DEPOT, 0.0))
            timing, job = self.timings[position], job_names[task["job"]]
            if timing["end"] >= data.unreachable_time:
                raise self._failure(task, place, job)
            if vehicle > 0:
                empty, loaded, retreat = self._legs(position, task, place, free)
                if empty:
                    trips.append(Trip(vehicle=vehicle, route=self._visits(ends[place, 0], empty)))
                route = self._with_handling(self._visits(ends[task["origin"], 1], loaded))
                trips.append(Trip(vehicle=vehicle, job=job, route=route))
                parked[vehicle] = int(task["goal"]), timing["end"]
                retreats[vehicle] = route[-1], int(ends[task["goal"], 0]), retreat
        yield from trips
        floor = problem.shop.floor
        if floor and floor.routed and not floor.has_bays:
            routes = {vehicle: self._retreat(*retreat) for vehicle, retreat in retreats.items()}
            needed = needed_retreats(floor, trips, routes)
            roads = (pair for trip in needed for pair in pairwise(trip.route))
            self._retreating = sum(floor.drives[EMPTY][a.node, b.node].seconds for a, b in roads)
            yield from needed

    def _legs(self, position: int, task: np.record, place: int, free: float) -> list[list[Hop]]:
        """Return the hops of a trip's empty drive, of its loaded drive and of its retreat."""
        timing, rules = self.timings[position], self._rules
        if self.has_roads:
            firsts = timing[["first_retreat", "first_loaded", "first_empty"]].tolist()
            ranges = pairwise([*firsts, self.timings["first_reservation"][position + 1]])
            return [route_hops(self.table.reservations[first:end]) for first, end in ranges][::-1]
        origin, goal, start = int(task["origin"]), int(task["goal"]), timing["start"]
        empty = origin, free, free + self.problem.data.travel[EMPTY, place, origin]
        departure = start + rules.load_time
        loaded = goal, departure, max(departure, timing["end"] - rules.unload_time)
        return [[empty] if place != origin else [], [loaded], []]

    def _with_handling(self, route: Sequence[Visit]) -> tuple[Visit, ...]:
        """Return a loaded route with loading at its first stop and unloading at its last."""
        (first, *middle, last), settings = route, self.problem.shop.settings
        if settings.load_time:
            first = Visit(first.node, round(first.depart - settings.load_time, 9), first.depart)
        if settings.unload_time:
            last = Visit(last.node, last.arrive, round(last.arrive + settings.unload_time, 9))
        return first, *middle, last

    def _retreat(self, delivery: Visit, node: int, hops: Sequence[Hop]) -> Sequence[Visit]:
        """Return the route of a retreat, which begins with the stay for the delivery before it."""
        if not hops:
            return [delivery]
        first, *others = self._visits(node, hops)
        return [Visit(first.node, delivery.arrive, first.depart), *others]

    def _failure(self, task: np.record, place: int, job: str) -> NoPlanError:
        """Say why a task, the first of its kind in the order, could not be timed."""
        problem, ends = self.problem, self._rules.traffic.ends
        if task["resource"] < problem.data.first_vehicle:
            years = round(LONGEST_PLAN / WEEK / 52)
            return NoPlanError(f"the shifts do not let job {quoted(job)} end within {years} years")
        origin, goal = problem.nodes[ends[task["origin"], 1]], problem.nodes[ends[task["goal"], 0]]
        if problem.data.travel[EMPTY, place, task["origin"]] == problem.data.unreachable_time:
            return self._stranded(problem.nodes[ends[place, 0]], origin, job)
        return NoPlanError(
            f"no plan was found: job {quoted(job)} cannot be carried from {quoted(origin)} to "
            f"{quoted(goal)}, because a vehicle that cannot return to the depot stands in the way; "
            "add a way back, or give --set bays=yes if vehicles can stand beside the road"
        )


@kernel
def _schedule_all(
    data: ShopData,
    rules: Rules,
    table: TripTable,
    solution: Solution,
    timings: np.ndarray,
    states: np.ndarray,
    routing: bool,
) -> tuple[float, float, float, float]:
    """Run a forward pass over the whole order, and return the objectives."""
    reset_all(data, rules, states)
    size = len(solution.order)
    if routing:
        advance_routed(data, rules, table, solution, timings, signed(0), size, states, signed(0))
    else:
        for position in range(size):
            task, timing = solution.tasks[solution.order[position]], timings[position]
            timing.start, timing.busy = advance(data, rules, states, task)
            timing.end = states[task.job].time
    return measure(data, rules, states)
