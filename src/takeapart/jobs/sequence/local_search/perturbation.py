"""The perturbation of the iterated local search: random moves out of a local optimum.

A segment is a contiguous range of the order. When one is moved, the parts that precedence keeps
before or after it move along, so the order stays feasible.
"""

from takeapart.jobs.sequence.local_search.descent import Descent, record_change
from takeapart.jobs.sequence.problem.reduced_costs import ReducedCosts
from takeapart.search.kernels.compiling import Bits, inlined, routine
from takeapart.search.kernels.rng import log_uniform_int, random_int, uniform
from takeapart.search.orders.order import ABSENT, Order, position_of
from takeapart.search.orders.precedence import Modes
from takeapart.search.orders.relocate import mark, move_earlier, move_later

_MAX_LOCAL_DISTANCE = 50  # positions that a local move may cover
_MAX_SEGMENT_LENGTH = 8  # parts
_MAX_NEIGHBOURS = 5  # nearest neighbours from which the other moves choose


@routine
def relocate_segments(
    reduced: ReducedCosts, modes: Modes, order: Order, descent: Descent, rng: Bits
) -> None:
    """Move one or two random segments.

    Either they move a short distance, or each puts a part next to one of its nearest neighbours.
    """
    size = order.size[0]
    position = random_int(rng, size + 1)
    is_local = uniform(rng) < 0.5
    for _ in range(1 + random_int(rng, 2)):
        if is_local:
            distance = log_uniform_int(rng, min(size, _MAX_LOCAL_DISTANCE))
            sign = 1 - 2 * random_int(rng, 2)
            other = max(0, min(size, position + distance * sign))
        else:
            near = reduced.nearest[modes.part[order.mode[position - 1]]]
            other = position_of(order, near[random_int(rng, min(_MAX_NEIGHBOURS, len(near)))])
        if other != ABSENT and other != position:
            length = log_uniform_int(rng, _MAX_SEGMENT_LENGTH)
            move_other = uniform(rng) < 0.5
            start, end, position = _make_adjacent(modes, order, position, other, length, move_other)
            record_change(descent, start, end)
            if is_local:
                position = start + random_int(rng, end - start + 1)


@inlined
def _make_adjacent(
    modes: Modes, order: Order, position: int, other: int, length: int, move_other: bool
) -> tuple[int, int, int]:
    """Make the part at `other` follow the part before `position`, as far as precedence allows.

    A segment of up to `length` parts is moved: the one that starts at `other` if `move_other`, else
    the one that ends before `position`. Returns the start and end of the changed range, and the
    position of the boundary between the parts that moved and those that they passed.
    """
    if other > position:
        start, end = (
            (position, min(order.size[0], other + length))
            if move_other
            else (max(0, position - length), other)
        )
        middle = other if move_other else position
    else:
        start, end = other, position
        middle = min(position, other + length) if move_other else max(other, position - length)
    if move_other == (other > position):
        mark(modes, order, middle, end)
        return start, end, move_earlier(modes, order, start, end)
    mark(modes, order, start, middle)
    return start, end, move_later(modes, order, start, end)
