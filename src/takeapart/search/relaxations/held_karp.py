"""The Held-Karp lower bound on a tour: Lagrangian relaxation with subgradient optimisation.

A tour is an arborescence rooted at the last node, plus one arc back to the root, in which every
node has exactly one outgoing arc. The relaxation drops that last constraint. Instead it adds a
node's multiplier to each arc that leaves it, and subtracts the sum of all multipliers. That changes
no tour's cost, so the cheapest relaxed solution is a lower bound for any multipliers.

A node with a finite cost on the diagonal is optional: a tour may skip it at that cost.
"""

from collections.abc import Callable, Iterator

import numpy as np

from takeapart.search.kernels.compiling import Floats
from takeapart.search.relaxations.arborescence import min_arborescence, new_forest

# Above this size, the bound is not worth the memory of its three matrices.
MAX_NODES = 2500
_SLICE_WORK = 400_000  # roughly the matrix entries processed in a slice
_MAX_STALLED_STEPS = 15  # steps without a real gain, after which the step factor is halved
_MIN_STEP = 0.002  # the step factor at which the search ends; it starts at 1


def held_karp_bounds(incoming: Floats, upper_bound: Callable[[], float]) -> Iterator[float]:
    """Yield the best bound so far after each slice.

    `incoming[head, tail]` is the cost of an arc. `upper_bound` returns the cost of the best known
    tour, which sets the step size.
    """
    size = len(incoming)
    forest = new_forest(size)
    nodes, skip_cost = np.arange(size - 1), incoming.diagonal()[:-1]
    multipliers, subgradient = np.zeros(size), np.zeros(size)
    best, step, stalled, work = 0.0, 1.0, 0, 0
    while step > _MIN_STEP:
        np.add(incoming, multipliers, out=forest.incoming)
        # Skipping a node is modelled as an arc from the root, which counts as leaving that node.
        prefers_skip = skip_cost + multipliers[:-1] < forest.incoming[:-1, -1]
        forest.incoming[:-1, -1][prefers_skip] = (skip_cost + multipliers[:-1])[prefers_skip]
        last = forest.incoming[-1, :-1].argmin()
        bound = float(forest.incoming[-1, last] - multipliers.sum()) + min_arborescence(forest)
        tails = np.where(prefers_skip & (forest.parent == size - 1), nodes, forest.parent)
        excess_degree = np.bincount(np.append(tails, last), minlength=size) - 1.0
        stalled = 0 if bound > best + 1e-4 * (upper_bound() - best) else stalled + 1
        best = max(best, bound)
        if not excess_degree.any() or best >= upper_bound():
            break
        if stalled == _MAX_STALLED_STEPS:
            step, stalled = step / 2, 0
        # The excess out-degree is the subgradient. It is smoothed with those of earlier steps.
        subgradient = 0.7 * excess_degree + 0.3 * subgradient
        squared_norm = max(1.0, (subgradient * subgradient).sum())
        multipliers += step * (upper_bound() - bound) / squared_norm * subgradient
        work += size * size + 10_000
        if work >= _SLICE_WORK:
            work = 0
            yield best
    yield best
