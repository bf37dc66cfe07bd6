"""The population that the published algorithms evolve, and the operations on its rows.

A row holds one solution: a chromosome (see `operators`) and a worker for each of its positions.
"""

from collections.abc import Callable
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from takeapart.search.kernels.arrays import copy
from takeapart.search.kernels.compiling import Bits, Flags, Floats, Ints, inlined, routine
from takeapart.search.kernels.rng import random_int, uniform
from takeapart.search.orders.order import Order, new_order
from takeapart.search.orders.precedence import Modes
from takeapart.search.published import operators
from takeapart.search.published.operators import Workspace, new_workspace
from takeapart.search.published.sorting import sort_by

# A job's objective function. Its arguments are the job's data, the modes, a decoded order, and each
# part's worker.
Cost: TypeAlias = Callable[[Any, Modes, Order, Ints], float]

# The extra rows, counted from the end: a solution on trial, a random solution, and the best so far.
SCRATCH_ROW, RANDOM_ROW, BEST_ROW = -3, -2, -1


class Population(NamedTuple):
    """The solutions of one run, with the workspace to cross and evaluate them.

    The first `size` rows are the members, the next `size` rows are for children, and three extra
    rows follow.
    """

    workspace: Workspace
    size: int  # the number of members
    crew_size: int  # the number of workers
    selective: bool  # whether some parts are optional
    chromosomes: Ints  # by row and position: the mode
    workers: Ints  # by row and position: the worker
    costs: Floats  # by row
    is_local_optimum: Flags  # by row: whether no swap of adjacent parts improves it
    thresholds: Floats  # by member: the three cumulative probabilities of `sso`
    ranking: Ints  # the rows of the members, best first after `rank_members`
    # The input of a crossover, by kind (0 for the mode, 1 for the worker) and position: the row
    # that gives it.
    donors: Ints
    cursors: Ints  # by row: scratch space of a crossover
    order: Order  # the decoded order of the row that is being evaluated
    worker_of_part: Ints  # by part: its worker in that row
    stop_flag: Flags  # the portfolio's flag, so that a long generation can end early


def new_population(
    modes: Modes, size: int, crew_size: int, rng: Bits, stop_flag: Flags
) -> Population:
    parts, rows = len(modes.required), 2 * size - SCRATCH_ROW
    return Population(
        workspace=new_workspace(modes, rng),
        size=size,
        crew_size=crew_size,
        selective=not modes.required.all(),
        chromosomes=np.zeros((rows, parts), np.uint32),
        workers=np.zeros((rows, parts), np.uint32),
        costs=np.full(rows, np.inf),
        is_local_optimum=np.zeros(rows, bool),
        thresholds=np.zeros((size, 3)),
        ranking=np.arange(size),
        donors=np.zeros((2, parts), np.int64),
        cursors=np.zeros(rows, np.int64),
        order=new_order(modes),
        worker_of_part=np.zeros(parts + 1, np.uint32),
        stop_flag=stop_flag,
    )


@routine
def evaluate(cost: Cost, data: Any, population: Population, row: int) -> float:
    """Compute, store and return a row's cost. Copy the row to BEST_ROW if it is the best so far."""
    modes, chromosome = population.workspace.modes, population.chromosomes[row]
    operators.decode(modes, chromosome, population.order, population.selective)
    for position in range(len(chromosome) if population.crew_size > 1 else 0):
        part = modes.part[chromosome[position]]
        population.worker_of_part[part] = population.workers[row, position]
    population.costs[row] = cost(data, modes, population.order, population.worker_of_part)
    population.is_local_optimum[row] = False
    if population.costs[row] < population.costs[BEST_ROW]:
        overwrite_row(population, len(population.costs) + BEST_ROW, row)
    return float(population.costs[row])


@inlined
def extra_row(population: Population, row: int) -> int:
    """Return the non-negative index of SCRATCH_ROW, RANDOM_ROW or BEST_ROW."""
    return len(population.costs) + row


@routine
def overwrite_row(population: Population, row: int, source: int) -> None:
    """Copy the solution in row `source`, with its cost, to `row`."""
    copy(population.chromosomes[source], population.chromosomes[row])
    copy(population.workers[source], population.workers[row])
    population.costs[row] = population.costs[source]
    population.is_local_optimum[row] = population.is_local_optimum[source]


@inlined
def rank_members(population: Population) -> None:
    """Sort `ranking` by cost, the best member first."""
    sort_by(population.costs, population.ranking, 1.0)


@inlined
def randomise_workers(population: Population, row: int) -> None:
    for position in range(population.workers.shape[1]):
        population.workers[row, position] = random_int(
            population.workspace.rng, population.crew_size
        )


@routine
def randomise_row(population: Population, row: int) -> None:
    operators.draw(population.workspace, population.chromosomes[row])
    randomise_workers(population, row)


@routine
def initialise_at_random(cost: Cost, data: Any, population: Population, _: Any, __: float) -> None:
    """Draw and evaluate each member, and copy it to its child row."""
    for row in range(population.size):
        randomise_row(population, row)
        evaluate(cost, data, population, row)
        overwrite_row(population, population.size + row, row)
        if population.stop_flag[0]:
            return


@routine
def cross_donors(population: Population, child: int) -> None:
    """Fill the row `child` by crossover of the rows in `donors`.

    A worker is copied from the same position of its donor: Zhong et al. (2024), Figure 6.
    """
    operators.precedence_preserving_crossover(
        population.workspace,
        population.chromosomes,
        population.donors[0],
        population.cursors,
        population.chromosomes[child],
    )
    for position in range(population.workers.shape[1]):
        population.workers[child, position] = population.workers[
            population.donors[1, position], position
        ]


@routine
def cross_pair(population: Population, child: int, first: int, second: int, share: float) -> None:
    """Cross two parents into the row `child`. `second` gives each gene with probability `share`."""
    for kind in range(2):
        for position in range(population.chromosomes.shape[1]):
            population.donors[kind, position] = (
                second if uniform(population.workspace.rng) < share else first
            )
    cross_donors(population, child)


@inlined
def mutate_at_random(population: Population, row: int) -> None:
    """Move a random part, and redraw the worker of a random position."""
    rng, size = population.workspace.rng, population.chromosomes.shape[1]
    operators.reinsert(population.workspace, population.chromosomes[row], random_int(rng, size))
    population.workers[row, random_int(rng, size)] = random_int(rng, population.crew_size)
