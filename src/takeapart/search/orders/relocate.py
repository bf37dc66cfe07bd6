"""Moves a run of an order past its neighbours, dragging along whatever must stay on its side."""

from takeapart.search.kernels.compiling import inlined, routine, signed
from takeapart.search.orders.order import ABSENT, Order, is_free, is_met
from takeapart.search.orders.precedence import Ways


@inlined
def mark(ways: Ways, order: Order, start: int, end: int) -> None:
    """Choose the parts that the next shift moves."""
    for at in range(start, end):
        order.marked[ways.part[order.way[at]]] = True


@routine
def hasten(ways: Ways, order: Order, start: int, end: int) -> int:
    """Bring the marked parts of a range to its start, behind what they need.

    Returns the position after them.
    """
    for at in range(end - 1, start - 1, -1):
        if order.marked[ways.part[order.way[at]]]:
            _mark_needs(ways, order, order.way[at], start, at)
    return _partition(ways, order, start, end, True)


@routine
def postpone(ways: Ways, order: Order, start: int, end: int) -> int:
    """Take the marked parts of a range to its end, ahead of what needs them.

    Returns their first position.
    """
    for at in range(start, end):
        part = ways.part[order.way[at]]
        if order.marked[part] or not is_free(ways, order.way[at], order.place, at, 0, 0):
            order.marked[part] = True
            order.place[part] = ABSENT
    return _partition(ways, order, start, end, False)


@inlined
def _mark_needs(ways: Ways, order: Order, way: int, start: int, at: int) -> None:
    for k in range(ways.need_at[way], ways.need_at[way + 1]):
        if order.place[ways.need[k]] >= start:
            order.marked[ways.need[k]] = True
    for clause in range(signed(ways.clause_at[way]), ways.clause_at[way + 1]):
        if not is_met(ways, clause, order.place, start, 0, 0):
            for k in range(
                ways.member_at[ways.option_at[clause]], ways.member_at[ways.option_at[clause + 1]]
            ):
                if start <= order.place[ways.member[k]] < at:
                    order.marked[ways.member[k]] = True


@inlined
def _partition(ways: Ways, order: Order, start: int, end: int, marked_first: bool) -> int:
    front, held = start, 0
    for at in range(start, end):
        way = order.way[at]
        if order.marked[ways.part[way]] == marked_first:
            order.way[front] = way
            front += 1
        else:
            order.spare[held] = way
            held += 1
        order.marked[ways.part[way]] = False
    for step in range(held):
        order.way[front + step] = order.spare[step]
    for at in range(start, end):
        order.place[ways.part[order.way[at]]] = at
    return front
