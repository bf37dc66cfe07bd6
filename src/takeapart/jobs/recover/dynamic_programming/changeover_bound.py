"""What is yet to be paid for changes, at the least. The exact search prunes by it.

A group is a spot, a direction or a pair of them. Entering it costs its fee. It has to be entered
while it has parts left, and once more each time that a chain of precedence leaves it and returns.
"""

from collections.abc import Iterator

import numpy as np

from takeapart.jobs.recover.problem.build import Problem
from takeapart.search.kernels.compiling import Flags, Floats, Ints, record_dtype

# A fee is due while one of the `parts` is left. Spots and directions add up, and pairs stand alone.
FEE = record_dtype([("parts", np.int64), ("fee", np.float64), ("paired", np.int64)])


class Fees:
    def __init__(self, problem: Problem, cost: Floats) -> None:
        """`cost` is by way and way."""
        spot, direction, mode_offset = (
            problem.costs.spot,
            problem.costs.direction,
            problem.modes.mode_offset,
        )
        groups = [
            *_groups(spot, problem.costs.move[spot[:, None], spot], False),
            *_groups(direction, problem.costs.turn[direction[:, None], direction], False),
            *_groups(spot * len(problem.costs.turn) + direction, cost, True),
        ]
        self._fees = np.array([(0, fee, paired) for _, fee, paired in groups], FEE)
        self._within = np.array([own for own, _, _ in groups], bool).reshape(-1, len(cost)).T
        self._inside = np.logical_and.reduceat(self._within, mode_offset[:-1])[:-1]
        self._outside = ~np.logical_or.reduceat(self._within, mode_offset[:-1])[:-1]
        self._before = problem.precedence.before

    def by_way(self, must: Flags) -> tuple[Ints, np.ndarray]:
        """The fees that may be due after each way, and where each way's begin."""
        inside, outside = self._inside & must[:, None], self._outside & must[:, None]
        entries = np.zeros(inside.shape, np.int64)  # in the longest chain from a part
        for part in np.flatnonzero(must)[::-1]:
            later = self._before[part]
            same, other = (
                (entries * kind)[later].max(axis=0, initial=0) for kind in (inside, outside)
            )
            entries[part] = np.where(inside[part], np.maximum(same, other + 1), same)
        bits = 1 << np.arange(len(must))
        rows, due = [], []
        for count in range(1, 1 + entries.max(initial=1)):
            anew = self._inside if count == 1 else inside & (entries >= count)
            for parts, modes in (anew, ~self._within), (outside & (entries >= count), self._within):
                rows.append(self._fees.copy())
                rows[-1]["parts"] = bits @ parts
                due.append(modes & parts.any(axis=0))
        after, which = np.nonzero(np.hstack(due))
        return np.searchsorted(after, np.arange(len(self._within) + 1)), np.concatenate(rows)[which]


def _groups(label: Ints, cost: Floats, paired: bool) -> Iterator[tuple[Flags, float, bool]]:
    for own in (label == value for value in np.unique(label[:-1])):
        entries = cost[:-1][~own[:-1]][:, :-1][:, own[:-1]]
        if entries.size and entries.min() > 0:
            yield own, float(entries.min()), paired
