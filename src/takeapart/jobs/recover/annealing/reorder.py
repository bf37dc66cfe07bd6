"""The move that reorders: a window is laid anew, in a changed order of its runs.

A run is a row of like parts. Each run in turn calls every free part of its kind in the window, so
a run that is put off joins later ones, and what waits for it follows.
"""

from typing import NamedTuple

import numpy as np

from takeapart.jobs.recover.problem.build import Costs, arc, mode_offset
from takeapart.search.kernels.compiling import Bits, Ints, inlined, routine, signed
from takeapart.search.kernels.rng import log_uniform_int, random_int, uniform
from takeapart.search.orders.order import ABSENT, Order, is_free
from takeapart.search.orders.precedence import Modes

_EXCHANGE, _REVERSE, _PUT_OFF, _LEAD = range(4)
_GROUPED_SHARE = 0.85
_MAX_DRAWS = 24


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
def regroup(modes: Modes, costs: Costs, draft: Draft) -> tuple[int, int]:
    """Returns the window."""
    order, kept, rng = draft.order, draft.kept, draft.rng
    style, grouped = random_int(rng, 4), uniform(rng) < _GROUPED_SHARE
    start, middle, end = _cuts(costs, draft, style, grouped)
    close = end + log_uniform_int(rng, kept.size[0] - end + 1) - 1
    count = 0
    if style == _LEAD:
        part = modes.part[kept.mode[end - 1]]
        choices = signed(modes.mode_offset[part + 1] - modes.mode_offset[part])
        draft.calls[0], count = modes.mode_offset[part] + random_int(rng, choices), 1
    for step in range(end - start if style != _PUT_OFF else end - middle):
        position = start + step if style == _LEAD else middle + step
        if style == _REVERSE:
            position = end - 1 - step
        draft.calls[count] = kept.mode[position if position < end else position - end + start]
        count += 1
    # The old order, called last, frees whatever is left.
    for position in range(end, close + close - start):
        draft.calls[count] = kept.mode[position if position < close else position - close + start]
        count += 1

    for position in range(close - 1, start - 1, -1):
        part = modes.part[kept.mode[position]]
        order.position[part] = ABSENT
        for mode in range(signed(modes.mode_offset[part]), signed(modes.mode_offset[part + 1])):
            draft.following[mode], draft.first[costs.kind[mode]] = (
                draft.first[costs.kind[mode]],
                mode,
            )
    at = start
    for number in range(count):
        mode = signed(draft.calls[number])
        if order.position[modes.part[mode]] != ABSENT:
            continue
        mode = draft.first[costs.kind[mode]] if grouped else mode
        while mode >= 0:
            part = modes.part[mode]
            if order.position[part] == ABSENT and is_free(modes, mode, order.position, at, 0, 0):
                order.mode[at], order.position[part] = mode, at
                at += 1
            mode = draft.following[mode] if grouped else -1
    for position in range(start, close):
        part = modes.part[kept.mode[position]]
        for mode in range(signed(modes.mode_offset[part]), signed(modes.mode_offset[part + 1])):
            draft.first[costs.kind[mode]] = -1
    return start, close


@inlined
def _cuts(costs: Costs, draft: Draft, style: int, grouped: bool) -> tuple[int, int, int]:
    """Two segments side by side: of a few draws, those that promise most if nothing waits."""
    kept, rng, size = draft.kept, draft.rng, draft.kept.size[0]
    best, minimum = (0, 0, 0), np.inf
    for _ in range(log_uniform_int(rng, _MAX_DRAWS) if style <= _REVERSE else 1):
        start = random_int(rng, size)
        while grouped and start and _is_run(costs, kept, start):
            start -= 1
        middle = start + (1 if style == _PUT_OFF else log_uniform_int(rng, size - start))
        while grouped and middle < size and _is_run(costs, kept, middle):
            middle += 1
        end = middle + log_uniform_int(rng, size - middle + 1) - 1
        while grouped and end < size and _is_run(costs, kept, end):
            end += 1
        before, head, tail = mode_offset(kept, start - 1), kept.mode[start], kept.mode[end - 1]
        change = -arc(costs, before, head) - arc(costs, tail, kept.mode[end])
        if style == _REVERSE:
            change += arc(costs, before, tail) + arc(costs, head, kept.mode[end])
        else:
            last, second = kept.mode[middle - 1], kept.mode[middle]
            change += arc(costs, before, second) + arc(costs, tail, head)
            change += arc(costs, last, kept.mode[end]) - arc(costs, last, second)
        if change < minimum:
            best, minimum = (start, middle, end), change
    return best


@inlined
def _is_run(costs: Costs, order: Order, position: int) -> bool:
    return bool(costs.kind[order.mode[position - 1]] == costs.kind[order.mode[position]])
