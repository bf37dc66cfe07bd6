"""A removal order that is good for weighted ranks if the cycle is ignored. It guides the beam."""

import numpy as np

from takeapart.search.kernels.compiling import Flags, Floats, Ints


def ratio_order(before: Flags, weights: Floats) -> Ints:
    """Take next the task whose ancestors and itself have the highest mean weight, with those.

    This is the greedy form of Sidney's decomposition. `before[a, b]` says that a must precede b.
    """
    covers = before | np.eye(len(before), dtype=bool)
    total, count = np.zeros(len(before)), covers.sum(axis=0)
    for task in np.flatnonzero(weights):
        total += weights[task] * covers[task]
    is_left, order = np.ones(len(before), bool), list[int]()
    while len(order) < len(before):
        among = is_left
        while True:
            ratio = np.where(among, total / np.maximum(count, 1), -np.inf)
            best = int(ratio.argmax())
            if count[best] == 1:
                break
            among = is_left & before[:, best]
        order.append(best)
        is_left[best] = False
        total -= weights[best] * covers[best]
        count -= covers[best]
    return np.array(order)
