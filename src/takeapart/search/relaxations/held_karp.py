"""The Held-Karp bound on a tour, by subgradient steps over arborescences.

A tour is an arborescence from the last node, an arc back to it, and one arc out of every node.
Tolls on leaving a node stand in for that last rule. A node with a finite diagonal may be left out
at that cost.
"""

from collections.abc import Callable, Iterator

import numpy as np

from takeapart.search.kernels.compiling import Floats
from takeapart.search.relaxations.arborescence import min_arborescence, new_forest

MAX_NODES = 2500  # Beyond it, the bound's three matrices outweigh what it adds.
_SLICE = 400_000
_PATIENCE = 15
_MIN_STEP = 0.002


def held_karp_bounds(entry: Floats, upper: Callable[[], float]) -> Iterator[float]:
    """A bound after each slice. `entry[head, tail]` are the costs, and `upper` is a tour's."""
    size = len(entry)
    forest = new_forest(size)
    nodes, skip = np.arange(size - 1), entry.diagonal()[:-1]
    toll, heading = np.zeros(size), np.zeros(size)
    best, step, idle, work = 0.0, 1.0, 0, 0
    while step > _MIN_STEP:
        np.add(entry, toll, out=forest.entry)
        skips = skip + toll[:-1] < forest.entry[:-1, -1]
        forest.entry[:-1, -1][skips] = (skip + toll[:-1])[skips]
        last = forest.entry[-1, :-1].argmin()
        bound = float(forest.entry[-1, last] - toll.sum()) + min_arborescence(forest)
        tails = np.where(skips & (forest.parent == size - 1), nodes, forest.parent)
        excess = np.bincount(np.append(tails, last), minlength=size) - 1.0
        idle = 0 if bound > best + 1e-4 * (upper() - best) else idle + 1
        best = max(best, bound)
        if not excess.any() or best >= upper():
            break
        if idle == _PATIENCE:
            step, idle = step / 2, 0
        heading = 0.7 * excess + 0.3 * heading
        toll += step * (upper() - bound) / max(1.0, (heading * heading).sum()) * heading
        work += size * size + 10_000
        if work >= _SLICE:
            work = 0
            yield best
    yield best
