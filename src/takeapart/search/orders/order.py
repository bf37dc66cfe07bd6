"""A removal order that kernels change in place, with its feasibility tests and basic moves.

`precedence` defines modes, clauses and feasibility. A window from `start` to `end` includes `start`
and excludes `end`. To prune an order is to drop the optional parts that no later part needs.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from takeapart.search.kernels.compiling import Flags, Ints, inlined, kernel, routine, signed
from takeapart.search.orders.precedence import Modes, PrecedenceGraph, end_marker

ABSENT = 2**30  # the position of a part that is not in the order; it is after every real position


class Order(NamedTuple):
    """A sequence of modes, with each part's position in it and workspace for moves."""

    # By position. The slots from `size` on, at least two, hold the end marker, so that it stands
    # both after the order and, at index -1, before it.
    mode: Ints
    position: Ints  # by part: its index in `mode`, or ABSENT; for the end marker see `position_of`
    size: Ints  # an array of one: the number of modes in the order
    scratch: Ints  # temporary storage for modes
    marked: Flags  # by part: whether the current move has selected it; all false between moves


def new_order(modes: Modes) -> Order:
    """Allocate an empty order."""
    parts = len(modes.required)
    return Order(
        mode=np.full(parts + 2, end_marker(modes), np.uint32),
        position=np.full(parts + 1, ABSENT, np.int64),
        size=np.zeros(1, np.int64),
        scratch=np.zeros(parts + 1, np.uint32),
        marked=np.zeros(parts + 1, bool),
    )


def load_order(order: Order, modes: Modes, sequence: Ints) -> None:
    """Overwrite `order` with an array of modes."""
    order.mode[:] = end_marker(modes)
    order.mode[: len(sequence)] = sequence
    order.position[:] = ABSENT
    order.position[modes.part[sequence]] = np.arange(len(sequence))
    order.size[0] = len(sequence)


def order_to_array(order: Order) -> Ints:
    return order.mode[: order.size[0]].copy()


def first_order(precedence: PrecedenceGraph) -> Ints:
    """Return a feasible order that has no unneeded part."""
    return pruned(precedence.modes, precedence.feasible_order)


def pruned(modes: Modes, sequence: Ints) -> Ints:
    """Return a copy of an order without the optional parts that no later part needs."""
    order = new_order(modes)
    load_order(order, modes, sequence)
    _prune_window(modes, order, 0, len(sequence))
    return order_to_array(order)


def without_unneeded_parts(modes: Modes, sequence: Ints, value: Callable[[Ints], float]) -> Ints:
    """Drop unneeded parts one by one, from the last, while `value` allows it.

    A part is kept if dropping it would raise `value` above that of the original order.
    """
    order = new_order(modes)
    max_value = value(sequence) * (1 + 1e-12)
    for position in np.flatnonzero(~modes.required[modes.part[sequence]])[::-1].tolist():
        load_order(order, modes, sequence)
        _prune_window(modes, order, position, position + 1)
        if order.size[0] < len(sequence) and value(order_to_array(order)) <= max_value:
            sequence = order_to_array(order)
    return sequence


@kernel
def _prune_window(modes: Modes, order: Order, start: int, end: int) -> None:
    """Prune only the positions from `start` to `end`."""
    # With the ends swapped, the window that `prune` keeps is everything outside this one.
    prune(modes, order, end, start)


@inlined
def is_free(
    modes: Modes, mode: int, positions: Ints, before: int, skip_start: int, skip_end: int
) -> bool:
    """Whether the parts at positions below `before` free a mode.

    `positions` is indexed by part. The parts in the window from `skip_start` to `skip_end` do not
    count, which tests a move that takes them away before it is made. Pass 0 and 0 to skip none.
    """
    for k in range(modes.predecessor_offset[mode], modes.predecessor_offset[mode + 1]):
        position = positions[modes.predecessor[k]]
        if position >= before or skip_start <= position < skip_end:
            return False
    for clause in range(modes.clause_offset[mode], modes.clause_offset[mode + 1]):
        if not is_clause_met(modes, signed(clause), positions, before, skip_start, skip_end):
            return False
    return True


@inlined
def is_clause_met(
    modes: Modes, clause: int, positions: Ints, before: int, skip_start: int, skip_end: int
) -> bool:
    """Whether all members of some option are removed. The arguments are those of `is_free`."""
    for option in range(signed(modes.option_offset[clause]), modes.option_offset[clause + 1]):
        for k in range(modes.member_offset[option], modes.member_offset[option + 1]):
            position = positions[modes.member[k]]
            if position >= before or skip_start <= position < skip_end:
                break
        else:
            return True
    return False


@inlined
def first_dependent(modes: Modes, order: Order, part: int, skip_start: int, skip_end: int) -> int:
    """Return the first position whose mode would not be free without the skipped window.

    Only the successors of `part` that come after the window are tested. If they all stay free,
    return the size of the order.
    """
    first = order.size[0]
    for k in range(modes.successor_offset[part], modes.successor_offset[part + 1]):
        position = order.position[modes.successor[k]]
        if skip_end <= position < first and not is_free(
            modes, order.mode[position], order.position, position, skip_start, skip_end
        ):
            first = position
    return int(first)


@inlined
def exchange_segments(modes: Modes, order: Order, start: int, middle: int, end: int) -> None:
    """Exchange the adjacent windows from `start` to `middle` and from `middle` to `end`."""
    first_length = middle - start
    for step in range(first_length):
        order.scratch[step] = order.mode[start + step]
    for position in range(start, end):
        source = position + first_length
        mode = order.mode[source] if source < end else order.scratch[source - end]
        order.mode[position] = mode
        order.position[modes.part[mode]] = position


@routine
def prune(modes: Modes, order: Order, keep_start: int, keep_end: int) -> None:
    """Drop the optional parts that no later part needs, except from `keep_start` to `keep_end`.

    If `keep_start` is the larger, the window that is kept wraps around the ends of the order. If
    the two are equal, the whole order is pruned.
    """
    size = order.size[0]
    # Going backwards also drops the parts that only a dropped part needed.
    for position in range(size - 1, -1, -1):
        part = modes.part[order.mode[position]]
        if keep_start <= keep_end:
            spared = keep_start <= position < keep_end
        else:
            spared = not keep_end <= position < keep_start
        if not (modes.required[part] or spared):
            if first_dependent(modes, order, part, position, position + 1) == size:
                order.position[part] = ABSENT
    close_gaps(modes, order)


@inlined
def close_gaps(modes: Modes, order: Order) -> None:
    """Remove from the order the parts whose position has been set to ABSENT."""
    kept = 0
    for position in range(order.size[0]):
        mode = order.mode[position]
        order.mode[position] = end_marker(modes)
        if order.position[modes.part[mode]] != ABSENT:
            order.mode[kept] = mode
            order.position[modes.part[mode]] = kept
            kept += 1
    order.size[0] = kept


@inlined
def can_exchange(modes: Modes, order: Order, start: int, middle: int, end: int) -> bool:
    """Whether `exchange_segments` would keep the order feasible.

    It would if every mode of the second segment is free without the first. The shorter segment is
    scanned: the second one directly, or the first one for its successors in the second.
    """
    if end - middle <= middle - start:
        for position in range(middle, end):
            if not is_free(modes, order.mode[position], order.position, position, start, middle):
                return False
    else:
        for position in range(middle - 1, start - 1, -1):
            part = modes.part[order.mode[position]]
            for k in range(modes.successor_offset[part], modes.successor_offset[part + 1]):
                later = order.position[modes.successor[k]]
                if middle <= later < end:
                    if not is_free(modes, order.mode[later], order.position, later, start, middle):
                        return False
    return True


@inlined
def position_of(order: Order, part: int) -> int:
    """Return a part's position. That of the end marker is the size of the order."""
    return int(order.size[0] if part == len(order.position) - 1 else order.position[part])
