"""Array operations for kernels."""

import numpy as np

from takeapart.search.kernels.compiling import inlined


@inlined
def copy(source: np.ndarray, target: np.ndarray) -> None:
    """Copy an array into the start of another, element by element."""
    for position in range(len(source)):
        target[position] = source[position]
