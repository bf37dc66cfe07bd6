"""Active scheduling for the whale algorithms (section 2.7).

An operation is inserted into the first gap on its machine that is long enough, so it may run before
operations that precede it in the order. Trips are not inserted into gaps.
"""

from typing import NamedTuple

import numpy as np

from takeapart.jobs.shop.problem.build import Problem
from takeapart.jobs.shop.problem.evaluation import (
    DEPOT,
    EMPTY,
    ShopData,
    Solution,
    reset_states,
    schedule_forward,
    schedule_routed,
)
from takeapart.jobs.shop.problem.plan import Evaluator
from takeapart.jobs.shop.routing.network import Network
from takeapart.jobs.shop.routing.time_windows import ReservationTable
from takeapart.search.kernels.compiling import Ints, inlined, kernel, signed
from takeapart.search.portfolio.single import Portfolio


class ActiveScheduler(NamedTuple):
    """The inputs and working arrays of `schedule_actively`.

    Each machine's operations form a linked list of positions, in order of time and ended by -1.
    """

    data: ShopData
    network: Network
    table: ReservationTable
    timings: np.ndarray  # by position: a TIMING record
    states: np.ndarray  # by resource: a RESOURCE_STATE record
    routing: bool  # whether trips are routed around each other
    first: Ints  # by resource: the position of the machine's earliest operation
    following: Ints  # by position: the position of the next operation on the same machine


class ActiveEvaluator(Evaluator):
    """An `Evaluator` that schedules actively. Each trip must directly precede its operation."""

    def __init__(self, problem: Problem, portfolio: Portfolio[Solution] | None = None) -> None:
        super().__init__(problem, portfolio)
        self._first = np.zeros(problem.data.resources, np.int64)
        self._following = np.zeros(2 * problem.steps, np.int64)

    def scheduler(self, routing: bool) -> ActiveScheduler:
        """Return this evaluator's arrays in the form that kernels take."""
        return ActiveScheduler(
            self.problem.data,
            self.problem.network,
            self.table,
            self.timings,
            self.states,
            routing,
            self._first,
            self._following,
        )

    def _evaluate(self, solution: Solution, routing: bool) -> None:
        schedule_actively(self.scheduler(routing), solution)


@kernel
def schedule_actively(scheduler: ActiveScheduler, solution: Solution) -> float:
    """Time a solution and return its makespan. A trip gives way to earlier ones (section 2.6.2)."""
    data, timings, states, makespan = scheduler.data, scheduler.timings, scheduler.states, 0.0
    reset_states(data, states, DEPOT)
    for resource in range(data.resources):
        scheduler.first[resource] = -1
    for position in range(0, len(solution.order), 2):
        trip = solution.tasks[solution.order[position]]
        operation = solution.tasks[solution.order[position + 1]]
        if scheduler.routing:
            schedule_routed(
                data,
                scheduler.network,
                scheduler.table,
                solution,
                timings,
                position,
                position + 1,
                states,
                position,
            )
            timings[position + 2].first_reservation = timings[position + 1].first_reservation
        else:
            timing = timings[position]
            timing.start, timing.busy = schedule_forward(data.travel[EMPTY], states, trip)
            timing.end = timing.start + trip.time
        ready = states[operation.job].time
        _insert_in_gap(scheduler, position + 1, signed(operation.resource), ready, operation.time)
        states[operation.job].time = timings[position + 1].end
        makespan = max(makespan, timings[position + 1].end)
    return makespan


@inlined
def _insert_in_gap(
    scheduler: ActiveScheduler, position: int, machine: int, ready: float, time: float
) -> None:
    """Schedule the operation at `position` in the machine's first gap after `ready` that fits."""
    timings, before, after = scheduler.timings, -1, scheduler.first[machine]
    while after >= 0 and ready + time > timings[after].start:
        ready, before, after = max(ready, timings[after].end), after, scheduler.following[after]
    timings[position].start, timings[position].end = ready, ready + time
    scheduler.following[position] = after
    if before < 0:
        scheduler.first[machine] = position
    else:
        scheduler.following[before] = position
