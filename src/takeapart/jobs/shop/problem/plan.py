"""Evaluates a whole solution, and turns it into the plan that the user gets."""

import math
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
from msgspec.structs import replace

from takeapart.jobs.shop.problem.build import Problem
from takeapart.jobs.shop.problem.evaluation import (
    DEPOT,
    EMPTY,
    RESOURCE_STATE,
    TIMING,
    ShopData,
    Solution,
    reset_states,
    schedule_forward,
    schedule_routed,
)
from takeapart.jobs.shop.routing.departures import DRIVE, delay_departures
from takeapart.jobs.shop.routing.network import Network, reservation_lists
from takeapart.jobs.shop.routing.time_windows import Hop, ReservationTable, new_table, route_hops
from takeapart.jobs.shop.settings import stated_objectives
from takeapart.model.errors import NoPlanError, quoted
from takeapart.model.result import ShopPlan, ShopStep, Trip, Visit
from takeapart.model.shop_figures import job_ends, setups_of
from takeapart.search.kernels.compiling import Floats, kernel, signed
from takeapart.search.portfolio.base import BasePortfolio, SearchStoppedError
from takeapart.search.portfolio.single import SearchUpdate

# The next two set the initial capacity of the reservation table.
_MIN_RESERVATIONS_PER_STEP = 100
# A step has two drives, and each road of a drive reserves a node and a lane. `delay_departures`
# doubles those 4 reservations, and the rest is a margin.
_RESERVATIONS_PER_ROAD = 12
# With more reservations `delay_departures` is skipped, because sorting them would take too long.
_MAX_RESERVATIONS_TO_DELAY = 200_000


class Evaluator:
    """Computes the makespan or the plan of a solution. Each thread needs a separate one.

    The `capacity` of its reservation table grows when the routes need more. Routing a large shop
    takes long, so if a `portfolio` is given, it raises SearchStoppedError when that stops.
    It knows only the rules of the shop paper; `evaluator_for` returns one that suits any problem.
    """

    state_type, timing_type = RESOURCE_STATE, TIMING

    def __init__(self, problem: Problem, portfolio: BasePortfolio[Any] | None = None) -> None:
        self._portfolio = portfolio
        self._stop_flag = portfolio.stop_flag if portfolio else np.zeros(1, bool)
        self.problem, self.has_roads = problem, len(problem.network.arcs) > 0
        self.states = np.zeros(problem.data.resources, self.state_type)
        self.timings = np.zeros(2 * problem.steps + 1, self.timing_type)
        self._allocate_table(_estimate_capacity(problem) if self.has_roads else 0)

    def makespan(self, solution: Solution, routing: bool | None = None) -> float:
        """Return the makespan in the problem's units.

        Without `routing`, collisions are ignored. The default is to route if vehicles can collide.
        """
        routing = self.problem.vehicles_can_collide if routing is None else routing
        while True:
            if self._portfolio and routing:
                self._portfolio.call(self._evaluate, solution, routing)
                if self._stop_flag[0] and self.states["time"].max() == math.inf:
                    raise SearchStoppedError
            else:
                self._evaluate(solution, routing)
            # A full table makes the makespan infinite. Half is kept free for `delay_departures`.
            used = self.table.counters["top"][0] - self.timings["first_reservation"][0]
            makespan = float(self.states["time"].max())
            if makespan < math.inf and 2 * used <= self.capacity:
                return makespan
            self._allocate_table(2 * self.capacity)

    def values(self, solution: Solution, routing: bool | None = None) -> Floats:
        """Return the objectives that are minimised, in seconds. `routing` is as for `makespan`."""
        return np.array([self.problem.seconds(self.makespan(solution, routing))])

    def search_update(self, solution: Solution) -> SearchUpdate[Solution]:
        """Return the solution with its makespan in seconds, to offer to a portfolio."""
        return SearchUpdate(solution, self.problem.seconds(self.makespan(solution)))

    def plan(self, solution: Solution) -> ShopPlan:
        """Return the plan. Raise NoPlanError if a vehicle has no route to its next job."""
        problem, data = self.problem, self.problem.data
        self.makespan(solution, self.has_roads)
        job_names = list(problem.shop.jobs)
        trips = sorted(self._trips(solution, job_names), key=lambda trip: trip.route[0].depart)
        steps = []
        for position, task_id in enumerate(solution.order.tolist()):
            task = solution.tasks[task_id]
            if data.first_machine <= task["resource"] < data.first_vehicle:
                steps.append(
                    ShopStep(
                        job=job_names[task["job"]],
                        step=task_id // 2 - int(problem.job_offset[task["job"]]) + 1,
                        machine=problem.shop.machines[task["resource"] - data.first_machine],
                        start=problem.seconds(self.timings["start"][position]),
                        end=problem.seconds(self.timings["end"][position]),
                    )
                )
        plan = ShopPlan({}, tuple(sorted(steps, key=lambda step: step.start)), tuple(trips))
        shop, values = problem.shop, self._objectives()
        if shop.rules.due and "tardiness" not in shop.objectives:
            ends = job_ends(shop, plan)
            values["tardiness"] = sum(shop.rules.weight(end.job) * end.lateness for end in ends)
        objectives = {name: values[name] for name in stated_objectives(shop)}
        return replace(plan, objectives=objectives, setups=setups_of(shop, plan))

    def new_table(self) -> Any:
        """Return an empty reservation table of the present `capacity`."""
        return new_table(reservation_lists(self.problem.network), self.capacity, self._stop_flag)

    def _objectives(self) -> dict[str, float]:
        """Return the objectives, in seconds, of the solution whose trips were last listed."""
        return {"makespan": self.problem.seconds(self.states["time"].max())}

    def _evaluate(self, solution: Solution, routing: bool) -> None:
        """Fill in `timings` and `states`, and with `routing` also `table`."""
        data, network = self.problem.data, self.problem.network
        _schedule_all(data, network, self.table, solution, self.timings, self.states, routing)

    def _allocate_table(self, capacity: int) -> None:
        self.capacity = capacity
        self.table = self.new_table()
        self.timings["first_reservation"] = self.table.counters["top"]

    def _trips(self, solution: Solution, job_names: Sequence[str]) -> Iterator[Trip]:
        """Yield a `Trip` for each drive, empty or loaded, of the solution last evaluated."""
        problem, table = self.problem, self.table
        drives, carried = self._drives(solution, job_names)
        if problem.vehicles_can_collide and table.counters["top"][0] <= _MAX_RESERVATIONS_TO_DELAY:
            delay_departures(problem.network, table, drives, problem.integral)
        for (resource, origin, goal, _, first, end, depart, arrive), job in zip(
            drives.tolist(), carried, strict=True
        ):
            hops = route_hops(table.reservations[first:end]) or [(goal, depart, arrive)]
            vehicle = resource - problem.data.first_vehicle + 1
            yield Trip(vehicle=vehicle, job=job, route=self._visits(origin, hops))

    def _drives(
        self, solution: Solution, job_names: Sequence[str]
    ) -> tuple[np.ndarray, list[str | None]]:
        """Return the DRIVE records of the solution last evaluated, and each one's job or None."""
        data, nodes = self.problem.data, self.problem.nodes
        parked: dict[int, tuple[int, float]] = {}  # by vehicle: where and since when
        drives, carried = [], list[str | None]()
        for position, task in enumerate(solution.tasks[solution.order]):
            if (vehicle := int(task["resource"])) < data.first_vehicle:
                continue
            origin, goal, timing = int(task["origin"]), int(task["goal"]), self.timings[position]
            place, free = parked.get(vehicle, (DEPOT, 0.0))
            job = job_names[task["job"]]
            if data.travel[EMPTY, place, origin] == data.unreachable_time:
                raise self._stranded(nodes[place], nodes[origin], job)
            offsets = (
                timing["first_reservation"],
                timing["first_loaded_reservation"],
                self.timings["first_reservation"][position + 1],
            )
            unrouted_periods = (
                (free, free + data.travel[EMPTY, place, origin]),
                (timing["start"], timing["end"]),
            )
            for loaded, (source, target) in enumerate(((place, origin), (origin, goal))):
                if source != target:
                    first, end = offsets[loaded : loaded + 2] if self.has_roads else (0, 0)
                    hops = route_hops(self.table.reservations[first:end])
                    period = (hops[0][1], hops[-1][2]) if hops else unrouted_periods[loaded]
                    drives.append((vehicle, source, target, loaded, first, end, *period))
                    carried.append(job if loaded else None)
            parked[vehicle] = goal, timing["end"]
        return np.array(drives, DRIVE), carried

    def _stranded(self, node: str, origin: str, job: str) -> NoPlanError:
        return NoPlanError(
            f"no plan was found: a vehicle cannot leave {quoted(node)} "
            f"for {quoted(origin)}, where job {quoted(job)} waits; "
            f"try a way back, more vehicles than {self.problem.vehicles}, or more time"
        )

    def _visits(self, origin: int, hops: Sequence[Hop]) -> tuple[Visit, ...]:
        """Convert the times on the roads of a route to the times at its nodes."""
        nodes, departures, arrivals = zip(*hops, strict=True)
        stops = zip(
            (origin, *nodes), (departures[0], *arrivals), (*departures, arrivals[-1]), strict=True
        )
        seconds = self.problem.seconds
        return tuple(Visit(self.problem.nodes[n], seconds(a), seconds(d)) for n, a, d in stops)


def _estimate_capacity(problem: Problem) -> int:
    """Estimate the reservations needed. Too few means routing again, which is slow on big maps."""
    travel, times = problem.data.travel, problem.network.arcs["time"]
    mean_drive = travel[travel < problem.data.unreachable_time].mean()
    mean_road = times[times < math.inf].mean()
    roads = min(mean_drive / mean_road, math.sqrt(len(problem.nodes))) if mean_road else 0
    return max(_MIN_RESERVATIONS_PER_STEP, int(_RESERVATIONS_PER_ROAD * roads)) * problem.steps


@kernel
def _schedule_all(
    data: ShopData,
    network: Network,
    table: ReservationTable,
    solution: Solution,
    timings: np.ndarray,
    states: np.ndarray,
    routing: bool,
) -> None:
    """Run a forward pass over the whole order."""
    reset_states(data, states, DEPOT)
    size = len(solution.order)
    if routing:
        schedule_routed(data, network, table, solution, timings, signed(0), size, states, signed(0))
    else:
        for position in range(size):
            task, timing = solution.tasks[solution.order[position]], timings[position]
            timing.start, timing.busy = schedule_forward(data.travel[EMPTY], states, task)
            timing.end = timing.start + task.time
