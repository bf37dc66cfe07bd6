"""Array operations for kernels."""

import numpy as np

from takeapart.search.kernels.compiling import Floats, Ints, inlined


@inlined
def copy(source: np.ndarray, target: np.ndarray) -> None:
    """Copy an array into the start of another, element by element."""
    for position in range(len(source)):
        target[position] = source[position]


@inlined
def last_at_most(values: Ints | Floats, limit: float) -> int:
    """The last index of sorted `values` that is at most `limit`, or 0 if there is none."""
    low, high = 0, len(values)
    while high - low > 1:
        middle = (low + high) // 2
        if values[middle] <= limit:
            low = middle
        else:
            high = middle
    return low
