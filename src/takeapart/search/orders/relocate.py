"""Moves a run of an order past its neighbours, dragging along whatever must stay on its side."""

from takeapart.search.kernels.compiling import inlined, routine, signed
from takeapart.search.orders.order import ABSENT, Order, is_free, is_met
from takeapart.search.orders.precedence import Modes


@inlined
def mark(modes: Modes, order: Order, start: int, end: int) -> None:
    """Choose the parts that the next shift moves."""
    for at in range(start, end):
        order.marked[modes.part[order.mode[at]]] = True


@routine
def move_earlier(modes: Modes, order: Order, start: int, end: int) -> int:
    """Bring the marked parts of a range to its start, behind what they need.

    Returns the position after them.
    """
    for at in range(end - 1, start - 1, -1):
        if order.marked[modes.part[order.mode[at]]]:
            _mark_needs(modes, order, order.mode[at], start, at)
    return _partition(modes, order, start, end, True)


@routine
def move_later(modes: Modes, order: Order, start: int, end: int) -> int:
    """Take the marked parts of a range to its end, ahead of what needs them.

    Returns their first position.
    """
    for at in range(start, end):
        part = modes.part[order.mode[at]]
        if order.marked[part] or not is_free(modes, order.mode[at], order.position, at, 0, 0):
            order.marked[part] = True
            order.position[part] = ABSENT
    return _partition(modes, order, start, end, False)


@inlined
def _mark_needs(modes: Modes, order: Order, mode: int, start: int, at: int) -> None:
    for k in range(modes.predecessor_offset[mode], modes.predecessor_offset[mode + 1]):
        if order.position[modes.predecessor[k]] >= start:
            order.marked[modes.predecessor[k]] = True
    for clause in range(signed(modes.clause_offset[mode]), modes.clause_offset[mode + 1]):
        if not is_met(modes, clause, order.position, start, 0, 0):
            for k in range(
                modes.member_offset[modes.option_offset[clause]],
                modes.member_offset[modes.option_offset[clause + 1]],
            ):
                if start <= order.position[modes.member[k]] < at:
                    order.marked[modes.member[k]] = True


@inlined
def _partition(modes: Modes, order: Order, start: int, end: int, marked_first: bool) -> int:
    front, held = start, 0
    for at in range(start, end):
        mode = order.mode[at]
        if order.marked[modes.part[mode]] == marked_first:
            order.mode[front] = mode
            front += 1
        else:
            order.scratch[held] = mode
            held += 1
        order.marked[modes.part[mode]] = False
    for step in range(held):
        order.mode[front + step] = order.scratch[step]
    for at in range(start, end):
        order.position[modes.part[order.mode[at]]] = at
    return front
