"""The assignment problem, solved for its dual prices by shortest augmenting paths.

SciPy's solver gives no prices, and cannot be stopped halfway. Here the prices are valid all along:
`cost[i, j] >= row[i] + column[j]`, so their sum is a lower bound.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from takeapart.search.kernels.compiling import Flags, Floats, Ints, kernel

_SLICE = 3_000_000


class Duals(NamedTuple):
    row: Floats
    column: Floats

    @property
    def total(self) -> float:
        return float(self.row.sum() + self.column.sum())


class _Paths(NamedTuple):
    owner: Ints  # by column: its row, or -1
    distance: Floats
    came_from: Ints  # by column: the column before it on the path, or -1
    reached: Flags


def improving_duals(cost: Floats) -> Iterator[Duals]:
    """Ever better prices, the last of them optimal. Forbidden pairs cost infinity."""
    size = len(cost)
    column = cost.min(axis=0)
    prices = Duals(np.array([(line - column).min() for line in cost]), column)
    paths = _Paths(np.full(size, -1), np.empty(size), np.empty(size, int), np.empty(size, bool))
    row = 0
    while row < size:
        row = _assign(cost, prices, paths, row, _SLICE)
        yield prices


@kernel
def _assign(cost: Floats, prices: Duals, paths: _Paths, row: int, work: int) -> int:
    """Give columns to the rows from `row` on, until the work is spent. Returns the next row."""
    size = len(cost)
    owner, distance, came_from, reached = paths
    while row < size and work > 0:
        for j in range(size):
            distance[j], reached[j] = np.inf, False
        i, column, length = row, -1, 0.0
        while i >= 0:
            nearest, minimum = -1, np.inf
            base = length - prices.row[i]
            for j in range(size):
                if not reached[j]:
                    through = base + cost[i, j] - prices.column[j]
                    if through < distance[j]:
                        distance[j], came_from[j] = through, column
                    if distance[j] < minimum or (distance[j] == minimum and owner[j] < 0):
                        nearest, minimum = j, distance[j]
            column, length = nearest, minimum
            reached[column] = True
            i = owner[column]
            work -= size
        prices.row[row] += length
        for j in range(size):
            if reached[j] and owner[j] >= 0:
                prices.row[owner[j]] += length - distance[j]
                prices.column[j] -= length - distance[j]
        while column >= 0:
            previous = came_from[column]
            owner[column] = row if previous < 0 else owner[previous]
            column = previous
        row += 1
    return row
