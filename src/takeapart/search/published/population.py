"""A population of removal orders, each with a worker for every position."""

from collections.abc import Callable
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from takeapart.search.kernels.compiling import Bits, Flags, Floats, Ints, inlined, routine
from takeapart.search.kernels.rng import random_int, uniform
from takeapart.search.orders.order import Order, new_order
from takeapart.search.orders.precedence import Modes
from takeapart.search.published import operators
from takeapart.search.published.operators import Workspace, new_workspace
from takeapart.search.published.sorting import sort_by

# Of a job's own arrays, the ways, a decoded order, and by part its worker.
Cost: TypeAlias = Callable[[Any, Modes, Order, Ints], float]

# The rows after the members and their children:
SPARE, STRANGER, BEST = -3, -2, -1


class Population(NamedTuple):
    """The first `size` rows are the members, and the next `size` are for children."""

    bench: Workspace
    size: int
    crew: int
    selective: bool  # whether some parts may stay in
    genes: Ints
    hands: Ints
    costs: Floats
    settled: Flags  # by row: no exchange of neighbours improves it
    traits: Floats  # by member: what an algorithm keeps for it
    rank: Ints  # the members, from the best
    donors: Ints  # by position: the row that gives the part, and the one that gives the worker
    cursors: Ints
    order: Order
    worker: Ints
    stop_flag: Flags  # set when time is up, so that a long generation ends early


def new_population(modes: Modes, size: int, crew: int, rng: Bits, stop_flag: Flags) -> Population:
    parts, rows = len(modes.required), 2 * size - SPARE
    return Population(
        bench=new_workspace(modes, rng),
        size=size,
        crew=crew,
        selective=not modes.required.all(),
        genes=np.zeros((rows, parts), np.uint32),
        hands=np.zeros((rows, parts), np.uint32),
        costs=np.full(rows, np.inf),
        settled=np.zeros(rows, bool),
        traits=np.zeros((size, 3)),
        rank=np.arange(size),
        donors=np.zeros((2, parts), np.int64),
        cursors=np.zeros(rows, np.int64),
        order=new_order(modes),
        worker=np.zeros(parts + 1, np.uint32),
        stop_flag=stop_flag,
    )


@routine
def evaluate(cost: Cost, model: Any, pool: Population, row: int) -> float:
    """Set a row's cost, and keep it if it is the best so far."""
    modes, own = pool.bench.modes, pool.genes[row]
    operators.decode(modes, own, pool.order, pool.selective)
    for at in range(len(own) if pool.crew > 1 else 0):
        pool.worker[modes.part[own[at]]] = pool.hands[row, at]
    pool.costs[row], pool.settled[row] = cost(model, modes, pool.order, pool.worker), False
    if pool.costs[row] < pool.costs[BEST]:
        replace(pool, len(pool.costs) + BEST, row)
    return float(pool.costs[row])


@inlined
def extra(pool: Population, row: int) -> int:
    return len(pool.costs) + row


@routine
def replace(pool: Population, row: int, source: int) -> None:
    operators.copy(pool.genes[source], pool.genes[row])
    operators.copy(pool.hands[source], pool.hands[row])
    pool.costs[row], pool.settled[row] = pool.costs[source], pool.settled[source]


@inlined
def rank(pool: Population) -> None:
    sort_by(pool.costs, pool.rank, 1.0)


@inlined
def deal_hands(pool: Population, row: int) -> None:
    for at in range(pool.hands.shape[1]):
        pool.hands[row, at] = random_int(pool.bench.rng, pool.crew)


@routine
def draw(pool: Population, row: int) -> None:
    operators.draw(pool.bench, pool.genes[row])
    deal_hands(pool, row)


@routine
def start_at_random(cost: Cost, model: Any, pool: Population, _: Any, __: float) -> None:
    for row in range(pool.size):
        draw(pool, row)
        evaluate(cost, model, pool, row)
        replace(pool, pool.size + row, row)
        if pool.stop_flag[0]:
            return


@routine
def breed(pool: Population, child: int) -> None:
    """Cross the `donors`. A worker comes from the same position: Zhong et al. (2024), Figure 6."""
    operators.cross(pool.bench, pool.genes, pool.donors[0], pool.cursors, pool.genes[child])
    for at in range(pool.hands.shape[1]):
        pool.hands[child, at] = pool.hands[pool.donors[1, at], at]


@routine
def blend(pool: Population, child: int, first: int, second: int, share: float) -> None:
    """Cross two parents, of which the second gives each gene with the chance `share`."""
    for strand in range(2):
        for at in range(pool.genes.shape[1]):
            pool.donors[strand, at] = second if uniform(pool.bench.rng) < share else first
    breed(pool, child)


@inlined
def mutate(pool: Population, row: int) -> None:
    """Move a random part, and draw the worker of a random position."""
    rng, size = pool.bench.rng, pool.genes.shape[1]
    operators.reinsert(pool.bench, pool.genes[row], random_int(rng, size))
    pool.hands[row, random_int(rng, size)] = random_int(rng, pool.crew)
