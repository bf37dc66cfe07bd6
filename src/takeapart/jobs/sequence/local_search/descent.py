"""Descent by exchanging two adjacent segments, each kept in its order (SOP-3-exchange).

An exchange breaks three arcs and makes three. The first two new arcs are sought among the cheapest
of their parts, and only while the sum so far is a gain.
"""

from typing import NamedTuple

import numpy as np

from takeapart.jobs.sequence.problem.reduced_costs import Arcs, arc
from takeapart.search.kernels.compiling import Flags, Ints, inlined, record_dtype, routine
from takeapart.search.orders.order import (
    ABSENT,
    Order,
    can_exchange,
    exchange_segments,
    position_of,
)
from takeapart.search.orders.precedence import Modes

_COUNTS = record_dtype(
    [
        ("waiting", np.int64),
        ("low", np.int64),  # only positions from low up to high have changed
        ("high", np.int64),
        ("work", np.int64),
        ("noise", np.float64),  # a smaller gain is rounding
    ]
)


class Descent(NamedTuple):
    """`waiting` holds the parts whose outgoing arc is still to be looked at."""

    counts: np.ndarray
    waiting: Ints
    is_waiting: Flags


def new_descent(order: Order) -> Descent:
    size = len(order.position)
    return Descent(np.zeros(1, _COUNTS), np.zeros(size, np.int64), np.zeros(size, bool))


@inlined
def revisit(descent: Descent, part: int) -> None:
    counts = descent.counts[0]
    if not descent.is_waiting[part]:
        descent.is_waiting[part] = True
        descent.waiting[counts.waiting] = part
        counts.waiting += 1


@inlined
def touch(descent: Descent, start: int, end: int) -> None:
    counts = descent.counts[0]
    counts.low, counts.high = min(counts.low, start), max(counts.high, end)
    counts.work += (end - start) // 2


@routine
def descend(arcs: Arcs, modes: Modes, order: Order, descent: Descent, work: int) -> float:
    """Exchange until no waiting part gains, or the work is spent. Returns the gain."""
    counts = descent.counts[0]
    gain = 0.0
    while counts.waiting and counts.work < work:
        counts.waiting -= 1
        part = descent.waiting[counts.waiting]
        descent.is_waiting[part] = False
        gain += _improve(arcs, modes, order, descent, part)
    return gain


@inlined
def _improve(arcs: Arcs, modes: Modes, order: Order, descent: Descent, part: int) -> float:
    """Cuts p, q and r lie before the positions of their names, and follow each other in a ring."""
    counts, mode = descent.counts[0], order.mode
    p = 0 if part == len(modes.required) else order.position[part] + 1
    broken = arc(arcs, modes, mode[p - 1], mode[p])
    best, start, middle, end = counts.noise, 0, 0, 0
    for k in range(arcs.nearest.shape[1]):
        if end or arcs.near_cost[part, k] >= broken:
            break
        q = position_of(order, arcs.nearest[part, k])
        if q == ABSENT or q == p:
            continue
        second = modes.part[mode[q - 1]]
        gain = (
            broken - arc(arcs, modes, mode[p - 1], mode[q]) + arc(arcs, modes, mode[q - 1], mode[q])
        )
        for m in range(arcs.nearest.shape[1]):
            counts.work += 1
            if arcs.near_cost[second, m] >= gain:
                break
            r = position_of(order, arcs.nearest[second, m])
            if r == ABSENT or (p < q) + (q < r) + (r < p) != 2:
                continue
            total = (
                gain
                - arc(arcs, modes, mode[q - 1], mode[r])
                + arc(arcs, modes, mode[r - 1], mode[r])
            )
            total -= arc(arcs, modes, mode[r - 1], mode[p])
            if total > best:
                low, high = min(p, q, r), max(p, q, r)
                counts.work += 5
                if can_exchange(modes, order, low, p + q + r - low - high, high):
                    best, start, middle, end = total, low, p + q + r - low - high, high
    if not end:
        return 0.0
    for cut in (start, middle, end):
        revisit(descent, modes.part[mode[cut - 1]])
    exchange_segments(modes, order, start, middle, end)
    touch(descent, start, end)
    return float(best)
