"""The Mann-Whitney test. SciPy has one, but Numba starts slower wherever SciPy is installed."""

import math
from collections.abc import Sequence

import numpy as np

_MAX_EXACT = 60  # values in both samples; above it, the normal approximation is used


def mann_whitney(first: Sequence[float], second: Sequence[float]) -> tuple[float, float]:
    """Return the chance that a value of `first` is below one of `second`, and the two-sided p.

    A tie counts as half.
    """
    m, n = len(first), len(second)
    _, group, ties = np.unique([*first, *second], return_inverse=True, return_counts=True)
    # Ranks are doubled, so that the mean rank of tied values is a whole number.
    ranks = (2 * ties.cumsum() - ties + 1)[group]
    excess = int(ranks[:m].sum()) - m * (m + n + 1)
    wins = 0.5 - excess / (2 * m * n)
    if not excess:
        return wins, 1.0
    if m + n <= _MAX_EXACT:
        # subsets[k, total]: the number of subsets of k values whose ranks add up to that total.
        subsets = np.zeros((m + 1, ranks.sum() + 1))
        subsets[0, 0] = 1
        for rank in ranks:
            subsets[1:, rank:] += subsets[:-1, :-rank].copy()
        extreme = abs(np.arange(subsets.shape[1]) - m * (m + n + 1)) >= abs(excess)
        return wins, float(subsets[m, extreme].sum() / subsets[m].sum())
    variance = m * n / 12 * (m + n + 1 - (ties**3.0 - ties).sum() / (m + n) / (m + n - 1))
    return wins, math.erfc((abs(excess) - 1) / 2 / math.sqrt(2 * variance))


def holm(p_values: Sequence[float]) -> list[float]:
    """Apply Holm's correction for multiple tests to some p-values."""
    corrected, highest = list(p_values), 0.0
    for count, index in enumerate(sorted(range(len(p_values)), key=p_values.__getitem__)):
        corrected[index] = highest = max(
            highest, min(1.0, (len(p_values) - count) * p_values[index])
        )
    return corrected
