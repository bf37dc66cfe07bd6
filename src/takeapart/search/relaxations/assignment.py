"""The assignment relaxation, solved for its dual prices by shortest augmenting paths.

A tour assigns each node a different successor, so the cheapest assignment is a lower bound on its
cost. The prices satisfy `cost[i, j] >= row[i] + column[j]` throughout, so their sum is a lower
bound at any time. SciPy's solver gives no prices, and cannot be stopped halfway.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from takeapart.search.kernels.compiling import Flags, Floats, Ints, kernel

_SLICE_WORK = 3_000_000  # matrix entries read in a slice


class Duals(NamedTuple):
    """The dual prices of the assignment problem. Their `total` is a lower bound."""

    row: Floats  # by row: its price
    column: Floats  # by column: its price

    @property
    def total(self) -> float:
        return float(self.row.sum() + self.column.sum())


class _PathSearch(NamedTuple):
    """The partial assignment, and the workspace of Dijkstra's search for an augmenting path."""

    row_of: Ints  # by column: the row assigned to it, or -1
    distance: Floats  # by column: the reduced cost of the shortest path to it so far
    came_from: Ints  # by column: the column before it on the path, or -1
    reached: Flags  # by column: whether its distance is final


def improving_duals(cost: Floats) -> Iterator[Duals]:
    """Yield the prices, updated in place, after each slice. The last ones are optimal.

    A forbidden pair has an infinite cost.
    """
    size = len(cost)
    column = cost.min(axis=0)
    duals = Duals(np.array([(row_costs - column).min() for row_costs in cost]), column)
    paths = _PathSearch(
        np.full(size, -1), np.empty(size), np.empty(size, int), np.empty(size, bool)
    )
    row = 0
    while row < size:
        row = _assign_rows(cost, duals, paths, row, _SLICE_WORK)
        yield duals


@kernel
def _assign_rows(cost: Floats, duals: Duals, paths: _PathSearch, row: int, work: int) -> int:
    """Assign columns to the rows from `row` on until `work` is spent. Return the next row."""
    size = len(cost)
    row_of, distance, came_from, reached = paths
    while row < size and work > 0:
        for j in range(size):
            distance[j], reached[j] = np.inf, False
        i, column, length = row, -1, 0.0
        while i >= 0:
            nearest, shortest = -1, np.inf
            base = length - duals.row[i]
            for j in range(size):
                if not reached[j]:
                    through = base + cost[i, j] - duals.column[j]
                    if through < distance[j]:
                        distance[j], came_from[j] = through, column
                    if distance[j] < shortest or (distance[j] == shortest and row_of[j] < 0):
                        nearest, shortest = j, distance[j]
            column, length = nearest, shortest
            reached[column] = True
            i = row_of[column]
            work -= size
        duals.row[row] += length
        for j in range(size):
            if reached[j] and row_of[j] >= 0:
                duals.row[row_of[j]] += length - distance[j]
                duals.column[j] -= length - distance[j]
        while column >= 0:
            previous = came_from[column]
            row_of[column] = row if previous < 0 else row_of[previous]
            column = previous
        row += 1
    return row
