"""Moves a run of an order past its neighbours, dragging along whatever must stay on its side."""

import numpy as np

from takeapart.search.compiling import inlined, routine
from takeapart.search.orders import ABSENT, Order, is_free, is_met
from takeapart.search.teardown import Ways


@routine
def hasten(ways: Ways, order: Order, start: int, middle: int, end: int) -> int:
    """Bring the positions from `middle` up to `end` to `start`, behind what they need.

    Returns the position after them.
    """
    count = 0
    for at in range(end - 1, start - 1, -1):
        way = order.way[at]
        if at >= middle or order.stacked[ways.part[way]]:
            order.stacked[ways.part[way]] = True
            _mark_needs(ways, order, way, start, at)
            count += 1
    _partition(ways, order, start, end, True)
    return start + count


@routine
def postpone(ways: Ways, order: Order, start: int, middle: int, end: int) -> int:
    """Take the positions from `start` up to `middle` to `end`, ahead of what needs them.

    Returns their first position.
    """
    count = 0
    for at in range(start, end):
        way = order.way[at]
        if at < middle or not is_free(ways, way, order.place, at, 0, 0):
            order.stacked[ways.part[way]] = True
            order.place[ways.part[way]] = ABSENT
            count += 1
    _partition(ways, order, start, end, False)
    return end - count


@inlined
def _mark_needs(ways: Ways, order: Order, way: int, start: int, at: int) -> None:
    for k in range(ways.need_at[way], ways.need_at[way + 1]):
        if order.place[ways.need[k]] >= start:
            order.stacked[ways.need[k]] = True
    for clause in range(np.int64(ways.clause_at[way]), ways.clause_at[way + 1]):
        if not is_met(ways, clause, order.place, start, 0, 0):
            for k in range(
                ways.member_at[ways.option_at[clause]], ways.member_at[ways.option_at[clause + 1]]
            ):
                if start <= order.place[ways.member[k]] < at:
                    order.stacked[ways.member[k]] = True


@inlined
def _partition(ways: Ways, order: Order, start: int, end: int, marked_first: bool) -> None:
    front, held = start, 0
    for at in range(start, end):
        way = order.way[at]
        if order.stacked[ways.part[way]] == marked_first:
            order.way[front] = way
            front += 1
        else:
            order.spare[held] = way
            held += 1
        order.stacked[ways.part[way]] = False
    for step in range(held):
        order.way[front + step] = order.spare[step]
    for at in range(start, end):
        order.place[ways.part[order.way[at]]] = at
