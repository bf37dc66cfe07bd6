"""The annealing move that reorders the removed parts: it rebuilds a window from a priority list.

A family is a set of modes with the same changeover costs, and a run is a sequence of consecutive
modes of one family. The move draws two adjacent segments at the start of a window, and rearranges
them in the priority list. It then empties the window and refills it from that list, skipping the
modes whose predecessors are not yet out, so the order stays feasible.

Most moves are *grouped*: the segments are whole runs, and each entry of the list places not only
its own mode but every free mode of its family in the window. So a run that is postponed merges with
later runs of its family. The parts that need it are skipped, and placed after it.
"""

import numpy as np

from takeapart.jobs.recover.annealing.working_solution import WorkingSolution
from takeapart.jobs.recover.problem.build import RecoverData, arc_cost, mode_at
from takeapart.search.kernels.compiling import inlined, routine, signed
from takeapart.search.kernels.rng import log_uniform_int, random_int, uniform
from takeapart.search.orders.order import ABSENT, Order, is_free
from takeapart.search.orders.precedence import Modes

# The variants of the move: exchange the segments; reverse the two as one; postpone the first to the
# end of the window; or bring the last part of the second to the front, in a random mode.
_EXCHANGE, _REVERSE, _POSTPONE, _BRING_FORWARD = range(4)
_GROUPED_SHARE = 0.85  # the share of moves that are grouped
_MAX_DRAWS = 24  # the most pairs of segments that an exchange or a reversal compares


@routine
def reorder(modes: Modes, data: RecoverData, working: WorkingSolution) -> tuple[int, int]:
    """Rebuild a random window of the order, and return the window's start and end."""
    order, accepted, rng = working.order, working.accepted, working.rng
    variant, grouped = random_int(rng, 4), uniform(rng) < _GROUPED_SHARE
    start, middle, end = _draw_segments(data, working, variant, grouped)
    window_end = end + log_uniform_int(rng, accepted.size[0] - end + 1) - 1

    # The priority list begins with the rearranged segments. An exchange reads from `middle` and
    # wraps around from `end` to `start`. A postponement stops at `end`, leaving the first one out.
    count = 0
    if variant == _BRING_FORWARD:
        part = modes.part[accepted.mode[end - 1]]
        mode_count = signed(modes.mode_offset[part + 1] - modes.mode_offset[part])
        working.priority_list[0], count = modes.mode_offset[part] + random_int(rng, mode_count), 1
    for step in range(end - start if variant != _POSTPONE else end - middle):
        position = start + step if variant == _BRING_FORWARD else middle + step
        if variant == _REVERSE:
            position = end - 1 - step
        wrapped = position if position < end else position - end + start
        working.priority_list[count] = accepted.mode[wrapped]
        count += 1
    # The rest of the window follows, and then the whole window in its old order. That order is
    # feasible, so it places every part that was skipped or left out.
    for position in range(end, window_end + window_end - start):
        wrapped = position if position < window_end else position - window_end + start
        working.priority_list[count] = accepted.mode[wrapped]
        count += 1

    # Empty the window, and link all modes of its parts into a list for each family. Going backwards
    # leaves each list in the window's old order.
    for position in range(window_end - 1, start - 1, -1):
        part = modes.part[accepted.mode[position]]
        order.position[part] = ABSENT
        for mode in range(signed(modes.mode_offset[part]), signed(modes.mode_offset[part + 1])):
            working.family_next[mode] = working.family_head[data.family[mode]]
            working.family_head[data.family[mode]] = mode

    # Refill the window from the priority list.
    filled = start
    for index in range(count):
        mode = signed(working.priority_list[index])
        if order.position[modes.part[mode]] != ABSENT:
            continue
        mode = working.family_head[data.family[mode]] if grouped else mode
        while mode >= 0:
            part = modes.part[mode]
            if order.position[part] == ABSENT:
                if is_free(modes, mode, order.position, filled, 0, 0):
                    order.mode[filled], order.position[part] = mode, filled
                    filled += 1
            mode = working.family_next[mode] if grouped else -1

    # Clear the families' lists for the next move.
    for position in range(start, window_end):
        part = modes.part[accepted.mode[position]]
        for mode in range(signed(modes.mode_offset[part]), signed(modes.mode_offset[part + 1])):
            working.family_head[data.family[mode]] = -1
    return start, window_end


@inlined
def _draw_segments(
    data: RecoverData, working: WorkingSolution, variant: int, grouped: bool
) -> tuple[int, int, int]:
    """Return the positions (start, middle, end) that bound two adjacent segments.

    The second segment may be empty. An exchange or a reversal draws several pairs, and takes the
    one with the lowest estimated change in changeover cost. The estimate ignores precedence, and
    counts only the arcs at the cuts.
    """
    order, rng, size = working.accepted, working.rng, working.accepted.size[0]
    best, best_delta = (0, 0, 0), np.inf
    for _ in range(log_uniform_int(rng, _MAX_DRAWS) if variant <= _REVERSE else 1):
        start = random_int(rng, size)
        while grouped and start and _continues_run(data, order, start):
            start -= 1
        middle = start + (1 if variant == _POSTPONE else log_uniform_int(rng, size - start))
        while grouped and middle < size and _continues_run(data, order, middle):
            middle += 1
        end = middle + log_uniform_int(rng, size - middle + 1) - 1
        while grouped and end < size and _continues_run(data, order, end):
            end += 1
        before = mode_at(order, start - 1)
        first_mode, last_mode = order.mode[start], order.mode[end - 1]
        delta = -arc_cost(data, before, first_mode) - arc_cost(data, last_mode, order.mode[end])
        if variant == _REVERSE:
            delta += arc_cost(data, before, last_mode) + arc_cost(data, first_mode, order.mode[end])
        else:
            left, right = order.mode[middle - 1], order.mode[middle]  # where the segments meet
            delta += arc_cost(data, before, right) + arc_cost(data, last_mode, first_mode)
            delta += arc_cost(data, left, order.mode[end]) - arc_cost(data, left, right)
        if delta < best_delta:
            best, best_delta = (start, middle, end), delta
    return best


@inlined
def _continues_run(data: RecoverData, order: Order, position: int) -> bool:
    """Whether the mode at `position` is of the same family as the one before it."""
    return bool(data.family[order.mode[position - 1]] == data.family[order.mode[position]])
