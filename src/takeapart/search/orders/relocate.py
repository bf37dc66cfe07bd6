"""The relocate (insertion) move on a removal order, with repair of precedence.

The caller marks parts, with `mark` or in `order.marked`, and then moves them to one end of a
window. Any predecessors or successors that they would pass move with them, so the order stays
feasible. The moved parts keep their relative order, as do the others, and the marks are cleared.
"""

from takeapart.search.kernels.compiling import inlined, routine, signed
from takeapart.search.orders.order import ABSENT, Order, is_clause_met, is_free
from takeapart.search.orders.precedence import Modes


@inlined
def mark(modes: Modes, order: Order, start: int, end: int) -> None:
    """Mark the parts from `start` to `end` for the next move."""
    for position in range(start, end):
        order.marked[modes.part[order.mode[position]]] = True


@routine
def move_earlier(modes: Modes, order: Order, start: int, end: int) -> int:
    """Move the marked parts of a window to its start, with the parts that they need.

    Return the position after the moved parts.
    """
    for position in range(end - 1, start - 1, -1):
        if order.marked[modes.part[order.mode[position]]]:
            _mark_predecessors(modes, order, order.mode[position], start, position)
    return _partition(modes, order, start, end, True)


@routine
def move_later(modes: Modes, order: Order, start: int, end: int) -> int:
    """Move the marked parts of a window to its end, with the parts that need them.

    Return the position of the first moved part.
    """
    for position in range(start, end):
        part = modes.part[order.mode[position]]
        if order.marked[part] or not is_free(
            modes, order.mode[position], order.position, position, 0, 0
        ):
            order.marked[part] = True
            order.position[part] = ABSENT
    return _partition(modes, order, start, end, False)


@inlined
def _mark_predecessors(modes: Modes, order: Order, mode: int, start: int, position: int) -> None:
    """Mark the parts from `start` on that the mode at `position` may need.

    If a clause is not met before `start`, the members of all its options are marked.
    """
    for k in range(modes.predecessor_offset[mode], modes.predecessor_offset[mode + 1]):
        if order.position[modes.predecessor[k]] >= start:
            order.marked[modes.predecessor[k]] = True
    for clause in range(signed(modes.clause_offset[mode]), modes.clause_offset[mode + 1]):
        if not is_clause_met(modes, clause, order.position, start, 0, 0):
            for k in range(
                modes.member_offset[modes.option_offset[clause]],
                modes.member_offset[modes.option_offset[clause + 1]],
            ):
                if start <= order.position[modes.member[k]] < position:
                    order.marked[modes.member[k]] = True


@inlined
def _partition(modes: Modes, order: Order, start: int, end: int, marked_first: bool) -> int:
    """Stably partition a window by its marks, clear them, and return where the groups meet."""
    front, held_count = start, 0
    for position in range(start, end):
        mode = order.mode[position]
        if order.marked[modes.part[mode]] == marked_first:
            order.mode[front] = mode
            front += 1
        else:
            order.scratch[held_count] = mode
            held_count += 1
        order.marked[modes.part[mode]] = False
    for step in range(held_count):
        order.mode[front + step] = order.scratch[step]
    for position in range(start, end):
        order.position[modes.part[order.mode[position]]] = position
    return front
