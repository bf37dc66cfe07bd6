"""The move that reorders: a window is laid anew, in a changed order of its runs.

A run is a row of like parts. Each run in turn calls every free part of its kind in the window, so
a run that is put off joins later ones, and what waits for it follows.
"""

from typing import NamedTuple

import numpy as np

from takeapart.jobs.recover.problem.build import Costs, arc, way_at
from takeapart.search.kernels.compiling import Bits, Ints, inlined, routine, signed
from takeapart.search.kernels.rng import below, length, uniform
from takeapart.search.orders.order import ABSENT, Order, is_free
from takeapart.search.orders.precedence import Ways

_EXCHANGE, _REVERSE, _PUT_OFF, _LEAD = range(4)
_GROUPED_SHARE = 0.85
_MOST_DRAWS = 24


class Draft(NamedTuple):
    """A move changes `order`, and `kept` is what it was. The rest is scratch."""

    order: Order
    kept: Order
    rng: Bits
    first: Ints  # by kind: the first of its ways in the window, or -1
    following: Ints  # by way: the next of its kind
    calls: Ints
    wanted: np.ndarray
    loose: np.ndarray


@routine
def regroup(ways: Ways, costs: Costs, draft: Draft) -> tuple[int, int]:
    """Returns the window."""
    order, kept, rng = draft.order, draft.kept, draft.rng
    style, grouped = below(rng, 4), uniform(rng) < _GROUPED_SHARE
    start, middle, end = _cuts(costs, draft, style, grouped)
    close = end + length(rng, kept.size[0] - end + 1) - 1
    count = 0
    if style == _LEAD:
        part = ways.part[kept.way[end - 1]]
        choices = signed(ways.way_at[part + 1] - ways.way_at[part])
        draft.calls[0], count = ways.way_at[part] + below(rng, choices), 1
    for step in range(end - start if style != _PUT_OFF else end - middle):
        position = start + step if style == _LEAD else middle + step
        if style == _REVERSE:
            position = end - 1 - step
        draft.calls[count] = kept.way[position if position < end else position - end + start]
        count += 1
    # The old order, called last, frees whatever is left.
    for position in range(end, close + close - start):
        draft.calls[count] = kept.way[position if position < close else position - close + start]
        count += 1

    for position in range(close - 1, start - 1, -1):
        part = ways.part[kept.way[position]]
        order.place[part] = ABSENT
        for way in range(signed(ways.way_at[part]), signed(ways.way_at[part + 1])):
            draft.following[way], draft.first[costs.kind[way]] = draft.first[costs.kind[way]], way
    at = start
    for number in range(count):
        way = signed(draft.calls[number])
        if order.place[ways.part[way]] != ABSENT:
            continue
        way = draft.first[costs.kind[way]] if grouped else way
        while way >= 0:
            part = ways.part[way]
            if order.place[part] == ABSENT and is_free(ways, way, order.place, at, 0, 0):
                order.way[at], order.place[part] = way, at
                at += 1
            way = draft.following[way] if grouped else -1
    for position in range(start, close):
        part = ways.part[kept.way[position]]
        for way in range(signed(ways.way_at[part]), signed(ways.way_at[part + 1])):
            draft.first[costs.kind[way]] = -1
    return start, close


@inlined
def _cuts(costs: Costs, draft: Draft, style: int, grouped: bool) -> tuple[int, int, int]:
    """Two segments side by side: of a few draws, those that promise most if nothing waits."""
    kept, rng, size = draft.kept, draft.rng, draft.kept.size[0]
    best, least = (0, 0, 0), np.inf
    for _ in range(length(rng, _MOST_DRAWS) if style <= _REVERSE else 1):
        start = below(rng, size)
        while grouped and start and _is_run(costs, kept, start):
            start -= 1
        middle = start + (1 if style == _PUT_OFF else length(rng, size - start))
        while grouped and middle < size and _is_run(costs, kept, middle):
            middle += 1
        end = middle + length(rng, size - middle + 1) - 1
        while grouped and end < size and _is_run(costs, kept, end):
            end += 1
        before, head, tail = way_at(kept, start - 1), kept.way[start], kept.way[end - 1]
        change = -arc(costs, before, head) - arc(costs, tail, kept.way[end])
        if style == _REVERSE:
            change += arc(costs, before, tail) + arc(costs, head, kept.way[end])
        else:
            last, second = kept.way[middle - 1], kept.way[middle]
            change += arc(costs, before, second) + arc(costs, tail, head)
            change += arc(costs, last, kept.way[end]) - arc(costs, last, second)
        if change < least:
            best, least = (start, middle, end), change
    return best


@inlined
def _is_run(costs: Costs, order: Order, position: int) -> bool:
    return bool(costs.kind[order.way[position - 1]] == costs.kind[order.way[position]])
