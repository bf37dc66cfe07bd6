"""The Mann-Whitney test. SciPy has one, but Numba starts slower wherever SciPy is installed."""

import math
from collections.abc import Sequence

import numpy as np

_MAX_EXACT = 60  # values in both samples


def mann_whitney(first: Sequence[float], second: Sequence[float]) -> tuple[float, float]:
    """The chance that a value of `first` is the smaller, ties as halves, and the two-sided p."""
    m, n = len(first), len(second)
    _, group, ties = np.unique([*first, *second], return_inverse=True, return_counts=True)
    # Twice the mean rank of equal values is a whole number.
    ranks = (2 * ties.cumsum() - ties + 1)[group]
    excess = int(ranks[:m].sum()) - m * (m + n + 1)
    wins = 0.5 - excess / (2 * m * n)
    if not excess:
        return wins, 1.0
    if m + n <= _MAX_EXACT:
        ways = np.zeros((m + 1, ranks.sum() + 1))
        ways[0, 0] = 1
        for rank in ranks:
            ways[1:, rank:] += ways[:-1, :-rank].copy()
        extreme = abs(np.arange(ways.shape[1]) - m * (m + n + 1)) >= abs(excess)
        return wins, float(ways[m, extreme].sum() / ways[m].sum())
    variance = m * n / 12 * (m + n + 1 - (ties**3.0 - ties).sum() / (m + n) / (m + n - 1))
    return wins, math.erfc((abs(excess) - 1) / 2 / math.sqrt(2 * variance))


def holm(ps: Sequence[float]) -> list[float]:
    """The p-values, corrected for their number."""
    corrected, highest = list(ps), 0.0
    for count, index in enumerate(sorted(range(len(ps)), key=ps.__getitem__)):
        corrected[index] = highest = max(highest, min(1.0, (len(ps) - count) * ps[index]))
    return corrected
