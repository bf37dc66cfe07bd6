"""The descent of the iterated local search: SOP-3-exchange until no exchange improves the order.

SOP is the sequential ordering problem: an asymmetric travelling salesman problem with precedence.
An exchange swaps two adjacent segments of the order without reversing either. It removes three
arcs, where an arc is a pair of consecutive modes, and adds three. Its gain is the cost that it
saves. The first two new arcs are taken from the lists of nearest neighbours, and only while the
gain so far is positive. Only pending parts, whose outgoing arc has changed, are examined (the
technique of don't-look bits).
"""

from typing import NamedTuple

import numpy as np

from takeapart.jobs.sequence.problem.reduced_costs import ReducedCosts, arc_cost
from takeapart.search.kernels.compiling import Flags, Ints, inlined, record_dtype, routine
from takeapart.search.orders.order import (
    ABSENT,
    Order,
    can_exchange,
    exchange_segments,
    position_of,
)
from takeapart.search.orders.precedence import Modes

_SCALARS = record_dtype(
    [
        ("pending_count", np.int64),  # the number of parts in `Descent.pending`
        ("low", np.int64),  # the first position that may differ from the accepted order
        ("high", np.int64),  # one past the last such position
        ("work", np.int64),  # the work done in this slice
        ("min_gain", np.float64),  # a gain of this or less is a rounding error
    ]
)


class Descent(NamedTuple):
    """The state of a descent, which can be interrupted and continued."""

    scalars: np.ndarray  # one record of `_SCALARS`
    pending: Ints  # a stack of the parts whose outgoing arc is still to be examined
    is_pending: Flags  # by part: whether it is on that stack


def new_descent(order: Order) -> Descent:
    size = len(order.position)
    return Descent(np.zeros(1, _SCALARS), np.zeros(size, np.int64), np.zeros(size, bool))


@inlined
def mark_pending(descent: Descent, part: int) -> None:
    """Have the descent examine the arc that leaves a part."""
    scalars = descent.scalars[0]
    if not descent.is_pending[part]:
        descent.is_pending[part] = True
        descent.pending[scalars.pending_count] = part
        scalars.pending_count += 1


@inlined
def record_change(descent: Descent, start: int, end: int) -> None:
    """Extend the changed range to the positions from `start` up to `end`, and count the work."""
    scalars = descent.scalars[0]
    scalars.low, scalars.high = min(scalars.low, start), max(scalars.high, end)
    scalars.work += (end - start) // 2


@routine
def descend(
    reduced: ReducedCosts, modes: Modes, order: Order, descent: Descent, work: int
) -> float:
    """Apply exchanges until no part is pending or `work` is reached. Returns the total gain."""
    scalars = descent.scalars[0]
    gain = 0.0
    while scalars.pending_count and scalars.work < work:
        scalars.pending_count -= 1
        part = descent.pending[scalars.pending_count]
        descent.is_pending[part] = False
        gain += _exchange_after(reduced, modes, order, descent, part)
    return gain


@inlined
def _exchange_after(
    reduced: ReducedCosts, modes: Modes, order: Order, descent: Descent, part: int
) -> float:
    """Apply an improving exchange that removes the arc leaving `part`. Returns its gain, or 0.

    The order is cut before the positions p, q and r, where p follows `part`. The new arcs lead from
    p - 1 to q, from q - 1 to r, and from r - 1 to p. The first q that allows an improvement is
    taken, with its best r. If `part` is the end marker, p is 0.
    """
    scalars, mode = descent.scalars[0], order.mode
    # The `int` is for NUMBA_DISABLE_JIT=1: NumPy would add the comparisons below as a logical or.
    p = 0 if part == len(modes.required) else int(order.position[part]) + 1
    removed_cost = arc_cost(reduced, modes, mode[p - 1], mode[p])
    # The best exchange's cuts, in ascending order. `end` stays 0 until one is found.
    best_gain, start, middle, end = scalars.min_gain, 0, 0, 0
    for k in range(reduced.nearest.shape[1]):
        if end or reduced.nearest_cost[part, k] >= removed_cost:
            break
        q = position_of(order, reduced.nearest[part, k])
        if q == ABSENT or q == p:
            continue
        second_part = modes.part[mode[q - 1]]
        gain = (
            removed_cost
            - arc_cost(reduced, modes, mode[p - 1], mode[q])
            + arc_cost(reduced, modes, mode[q - 1], mode[q])
        )
        for m in range(reduced.nearest.shape[1]):
            scalars.work += 1
            if reduced.nearest_cost[second_part, m] >= gain:
                break
            r = position_of(order, reduced.nearest[second_part, m])
            # The cuts must come in the cyclic order p, q, r, or the new arcs would form separate
            # cycles. In that order, exactly two of these comparisons hold.
            if r == ABSENT or (p < q) + (q < r) + (r < p) != 2:
                continue
            total_gain = (
                gain
                - arc_cost(reduced, modes, mode[q - 1], mode[r])
                + arc_cost(reduced, modes, mode[r - 1], mode[r])
            )
            total_gain -= arc_cost(reduced, modes, mode[r - 1], mode[p])
            if total_gain > best_gain:
                low, high = min(p, q, r), max(p, q, r)
                scalars.work += 5
                # The sum less the lowest and the highest cut is the middle one.
                if can_exchange(modes, order, low, p + q + r - low - high, high):
                    best_gain, start, middle, end = total_gain, low, p + q + r - low - high, high
    if not end:
        return 0.0
    for cut in (start, middle, end):
        mark_pending(descent, modes.part[mode[cut - 1]])
    exchange_segments(modes, order, start, middle, end)
    record_change(descent, start, end)
    return float(best_gain)
