"""Whales in the three-part continuous encoding of section 2.2.

A position has a gene for each step three times over: for the order, the machine and the vehicle.
"""

from collections.abc import Callable
from typing import NamedTuple, TypeVar

import numpy as np

from takeapart.jobs.shop.problem.build import Problem
from takeapart.jobs.shop.problem.evaluation import ShopData, Solution, blank_tasks, settle
from takeapart.jobs.shop.published.decoding import ActiveTimer, Board, time_actively
from takeapart.search.algorithm import population_size
from takeapart.search.budget import Budget
from takeapart.search.kernels.compiling import (
    Bits,
    Flags,
    Floats,
    Ints,
    inlined,
    kernel,
    routine,
    signed,
)
from takeapart.search.kernels.rng import new_rng, uniform
from takeapart.search.portfolio.single import Portfolio, Search, SearchUpdate
from takeapart.search.published.operators import copy
from takeapart.search.published.sorting import sort_by

R = TypeVar("R")

# The rows after the members and their children:
SHAKEN, TRIAL, BEST = -3, -2, -1


class Pod(NamedTuple):
    rng: Bits
    size: int
    steps: int
    boundary: float  # delta
    job_at: Ints
    positions: Floats
    costs: Floats
    rank: Ints  # rows: the members, and then those for children
    agenda: Solution  # of the position that was arranged last
    ids: Ints  # of its order genes, from the largest
    upcoming: Ints  # by job
    trips: Ints
    loads: Floats  # by slot
    places: Ints  # by slot
    stalled: Ints  # an array of one: generations since the best improved
    stop_flag: Flags


def new_pod(problem: Problem, budget: Budget, stop_flag: Flags) -> Pod:
    steps, slots = problem.steps, problem.works.slots
    size = population_size(budget, 3 * steps)
    return Pod(
        rng=new_rng(budget.seed, 0),
        size=size,
        steps=steps,
        boundary=float(budget.parameters["boundary"]),
        job_at=problem.job_at,
        positions=np.zeros((2 * size - SHAKEN, 3 * steps)),
        costs=np.full(2 * size - SHAKEN, np.inf),
        rank=np.arange(2 * size),
        agenda=Solution(np.zeros(2 * steps, np.uint32), blank_tasks(problem.job_at)),
        ids=np.arange(steps),
        upcoming=problem.job_at.copy(),
        trips=np.zeros(steps, np.int64),
        loads=np.zeros(slots),
        places=np.zeros(slots, np.int64),
        stalled=np.zeros(1, np.int64),
        stop_flag=stop_flag,
    )


def hunt(
    problem: Problem,
    portfolio: Portfolio[Solution],
    start: Callable[[ShopData, Pod, R], None],
    generation: Callable[[Board, Pod, R, float], None],
    rates: R,
) -> None:
    pod, timer = (
        new_pod(problem, portfolio.budget, portfolio.stop_flag),
        ActiveTimer(problem, portfolio),
    )

    def agenda(row: int) -> Solution:
        arrange(problem.works, pod, pod.positions[row])
        return Solution(pod.agenda.queue.copy(), pod.agenda.tasks.copy())

    def best() -> SearchUpdate[Solution]:
        cost = float(pod.costs[BEST])
        return (
            SearchUpdate(agenda(BEST), problem.seconds(cost)) if cost < np.inf else SearchUpdate()
        )

    def generations() -> Search[Solution]:
        _assess(timer.board(problem.routed), pod)
        portfolio.offer(best())
        while True:
            before = pod.costs[BEST]
            generation(timer.board(problem.routed), pod, rates, portfolio.fraction)
            yield best() if pod.costs[BEST] < before else SearchUpdate()

    portfolio.call(start, problem.works, pod, rates)
    # Timing one whale makes room for the routes of all, and leaves a plan if time is short.
    portfolio.offer(timer.update(agenda(0)))
    portfolio.run([generations()])


@kernel
def _assess(board: Board, pod: Pod) -> None:
    """Evaluate the first whales, which a start marks with a cost of 0."""
    for row in range(2 * pod.size):
        if not pod.costs[row]:
            evaluate(board, pod, row)
    rank(pod)


@inlined
def rank(pod: Pod) -> None:
    sort_by(pod.costs, pod.rank, 1.0)


@inlined
def choice_of(gene: float, count: int, boundary: float) -> int:
    """Eq. 23, counted from 0."""
    return int((gene + boundary) / (2 * boundary) * max(0, count - 1) + 0.5)


@inlined
def gene_of(choice: int, count: int, boundary: float) -> float:
    return boundary * (2 * choice / (count - 1) - 1) if count > 1 else 0.0


@kernel
def arrange(works: ShopData, pod: Pod, position: Floats) -> None:
    """Fill in the agenda. The largest order gene names the job that goes first: the LPV rule."""
    queue, tasks = pod.agenda
    sort_by(position, pod.ids, -1.0)
    copy(pod.job_at, pod.upcoming)
    for at in range(pod.steps):
        job = tasks[2 * pod.ids[at]].job
        step = pod.upcoming[job]
        pod.upcoming[job] += 1
        machine = choice_of(position[pod.steps + step], options_of(works, step), pod.boundary)
        vehicle = choice_of(position[2 * pod.steps + step], fleet_of(works), pod.boundary)
        tasks[2 * step].choice = works.first_vehicle + vehicle
        tasks[2 * step + 1].choice = signed(works.option_at[step]) + machine
        settle(works, tasks, step)
        queue[2 * at], queue[2 * at + 1] = 2 * step, 2 * step + 1


@inlined
def options_of(works: ShopData, step: int) -> int:
    return signed(works.option_at[step + 1]) - signed(works.option_at[step])


@inlined
def fleet_of(works: ShopData) -> int:
    return works.slots - works.first_vehicle


@routine
def evaluate(board: Board, pod: Pod, row: int) -> float:
    """Set a row's makespan, and keep it if it is the best so far. Once time is up, it has none."""
    pod.costs[row] = np.inf
    if not pod.stop_flag[0]:
        arrange(board.works, pod, pod.positions[row])
        pod.costs[row] = time_actively(board, pod.agenda)
    if pod.costs[row] < pod.costs[BEST]:
        replace(pod, BEST, row)
        pod.stalled[0] = 0
    return float(pod.costs[row])


@inlined
def replace(pod: Pod, row: int, source: int) -> None:
    copy(pod.positions[source], pod.positions[row])
    pod.costs[row] = pod.costs[source]


@inlined
def scatter(pod: Pod, row: int) -> None:
    for at in range(3 * pod.steps):
        pod.positions[row, at] = pod.boundary * (2 * uniform(pod.rng) - 1)
