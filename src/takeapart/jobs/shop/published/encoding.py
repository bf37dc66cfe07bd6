"""The encoding (section 2.2), the population and the main loop that WOA and IWOA share.

A whale is one individual: a vector of real genes between -`boundary` and `boundary`, which the
paper calls its position. It has three segments, each with one gene per step. The first gives the
order of the steps, the second their machines, and the third their vehicles.
"""

from collections.abc import Callable
from typing import NamedTuple, TypeVar

import numpy as np

from takeapart.jobs.shop.problem.build import Problem
from takeapart.jobs.shop.problem.evaluation import ShopData, Solution, apply_choices, new_tasks
from takeapart.jobs.shop.published.decoding import (
    ActiveEvaluator,
    ActiveScheduler,
    schedule_actively,
)
from takeapart.search.algorithm import population_size
from takeapart.search.budget import Budget
from takeapart.search.kernels.arrays import copy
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
from takeapart.search.published.sorting import sort_by

P = TypeVar("P")

# The last three rows of a population: the local search's current whale, its trial neighbour, and
# the best whale so far.
SHAKEN, TRIAL, BEST = -3, -2, -1


class Population(NamedTuple):
    """The whales, one in each row, and the working arrays of their operators.

    There are `size` rows for members, `size` for children, and then SHAKEN, TRIAL and BEST.
    """

    rng: Bits
    size: int  # the number of members
    steps: int  # the length of each of a whale's three segments
    boundary: float  # the largest magnitude of a gene, the paper's delta
    job_offset: Ints  # by job: its first step
    whales: Floats  # by row and gene
    makespans: Floats  # by row; infinite if the row has not been evaluated
    ranking: Ints  # rows: the first `size` hold the members, and the others are free for children
    solution: Solution  # of the whale that was decoded last
    sorted_genes: Ints  # scratch: the indexes of a whale's order genes, from the largest gene
    next_step: Ints  # scratch, by job: its next step to decode
    trips: Ints  # scratch: the steps whose trips the vehicle search will try
    workloads: Floats  # scratch, by resource: its busy time
    places: Ints  # scratch, by resource: where a vehicle stands
    stagnation: Ints  # one element: the generations since the best whale improved
    stop_flag: Flags


def new_population(problem: Problem, budget: Budget, stop_flag: Flags) -> Population:
    steps, resources = problem.steps, problem.data.resources
    size = population_size(budget, 3 * steps)
    rows = 2 * size - SHAKEN
    return Population(
        rng=new_rng(budget.seed, 0),
        size=size,
        steps=steps,
        boundary=float(budget.parameters["boundary"]),
        job_offset=problem.job_offset,
        whales=np.zeros((rows, 3 * steps)),
        makespans=np.full(rows, np.inf),
        ranking=np.arange(2 * size),
        solution=Solution(np.zeros(2 * steps, np.uint32), new_tasks(problem.job_offset)),
        sorted_genes=np.arange(steps),
        next_step=problem.job_offset.copy(),
        trips=np.zeros(steps, np.int64),
        workloads=np.zeros(resources),
        places=np.zeros(resources, np.int64),
        stagnation=np.zeros(1, np.int64),
        stop_flag=stop_flag,
    )


def run_generations(
    problem: Problem,
    portfolio: Portfolio[Solution],
    initialise: Callable[[ShopData, Population, P], None],
    generation: Callable[[ActiveScheduler, Population, P, float], None],
    parameters: P,
) -> None:
    """Run a whale algorithm, given as two kernels, until the portfolio stops.

    `initialise` fills rows, and marks each with a makespan of 0. `generation` makes one generation,
    and its last argument is the share of the budget that is spent. Both get `parameters`.
    """
    population = new_population(problem, portfolio.budget, portfolio.stop_flag)
    evaluator, routing = ActiveEvaluator(problem, portfolio), problem.vehicles_can_collide

    def solution_of(row: int) -> Solution:
        decode(problem.data, population, population.whales[row])
        return Solution(population.solution.order.copy(), population.solution.tasks.copy())

    def best_update() -> SearchUpdate[Solution]:
        if (makespan := float(population.makespans[BEST])) < np.inf:
            return SearchUpdate(solution_of(BEST), problem.seconds(makespan))
        return SearchUpdate()

    def generations() -> Search[Solution]:
        _evaluate_initial(evaluator.scheduler(routing), population)
        portfolio.offer(best_update())
        while True:
            previous_best = population.makespans[BEST]
            generation(evaluator.scheduler(routing), population, parameters, portfolio.fraction)
            yield best_update() if population.makespans[BEST] < previous_best else SearchUpdate()

    portfolio.call(initialise, problem.data, population, parameters)
    # Evaluating one whale sizes the reservation table for all, and gives a plan if time is short.
    portfolio.offer(evaluator.search_update(solution_of(0)))
    portfolio.run([generations()])


@kernel
def _evaluate_initial(scheduler: ActiveScheduler, population: Population) -> None:
    """Evaluate and rank the initial whales, which are marked with a makespan of 0."""
    for row in range(2 * population.size):
        if not population.makespans[row]:
            evaluate(scheduler, population, row)
    rank_whales(population)


@inlined
def rank_whales(population: Population) -> None:
    """Sort `ranking` by makespan, so that the best of members and children become the members."""
    sort_by(population.makespans, population.ranking, 1.0)


@inlined
def choice_of(gene: float, count: int, boundary: float) -> int:
    """Map a gene to one of `count` choices, numbered from 0 (Eq. 23)."""
    return int((gene + boundary) / (2 * boundary) * max(0, count - 1) + 0.5)


@inlined
def gene_of(choice: int, count: int, boundary: float) -> float:
    """Return a gene that `choice_of` maps to `choice`."""
    return boundary * (2 * choice / (count - 1) - 1) if count > 1 else 0.0


@kernel
def decode(data: ShopData, population: Population, whale: Floats) -> None:
    """Write a whale's solution to `population.solution`.

    Each order gene belongs to a job. From the largest gene down, each one appends its job's next
    step. This is the largest position value (LPV) rule.
    """
    (order, tasks), steps, boundary = population.solution, population.steps, population.boundary
    sort_by(whale, population.sorted_genes, -1.0)
    copy(population.job_offset, population.next_step)
    for rank in range(steps):
        job = tasks[2 * population.sorted_genes[rank]].job
        step = population.next_step[job]
        population.next_step[job] += 1
        machine = choice_of(whale[steps + step], option_count(data, step), boundary)
        vehicle = choice_of(whale[2 * steps + step], vehicle_count(data), boundary)
        tasks[2 * step].choice = data.first_vehicle + vehicle
        tasks[2 * step + 1].choice = signed(data.option_offset[step]) + machine
        apply_choices(data, tasks, step)
        order[2 * rank], order[2 * rank + 1] = 2 * step, 2 * step + 1


@inlined
def option_count(data: ShopData, step: int) -> int:
    return signed(data.option_offset[step + 1]) - signed(data.option_offset[step])


@inlined
def vehicle_count(data: ShopData) -> int:
    return data.resources - data.first_vehicle


@routine
def evaluate(scheduler: ActiveScheduler, population: Population, row: int) -> float:
    """Set and return a row's makespan, and copy the whale to BEST if it is the best so far.

    Once the search has been stopped, the makespan is infinite.
    """
    population.makespans[row] = np.inf
    if not population.stop_flag[0]:
        decode(scheduler.data, population, population.whales[row])
        population.makespans[row] = schedule_actively(scheduler, population.solution)
    if population.makespans[row] < population.makespans[BEST]:
        copy_whale(population, row, BEST)
        population.stagnation[0] = 0
    return float(population.makespans[row])


@inlined
def copy_whale(population: Population, source: int, target: int) -> None:
    """Copy the genes and the makespan from one row to another."""
    copy(population.whales[source], population.whales[target])
    population.makespans[target] = population.makespans[source]


@inlined
def randomise_whale(population: Population, row: int) -> None:
    for gene in range(3 * population.steps):
        population.whales[row, gene] = population.boundary * (2 * uniform(population.rng) - 1)
