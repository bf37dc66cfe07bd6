"""Operators on a removal order.

An order is the first `size` ways of an array. `place` holds each part's position in it, or ABSENT.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from takeapart.search.kernels.compiling import Flags, Ints, inlined, kernel, routine, signed
from takeapart.search.orders.precedence import Modes, PrecedenceGraph

ABSENT = 2**30


class Order(NamedTuple):
    """`mode` has two spare slots, so that the end marker can stand before and after the order."""

    mode: Ints
    position: Ints
    size: Ints  # an array of one
    scratch: Ints
    marked: Flags


def new_order(modes: Modes) -> Order:
    parts = len(modes.required)
    return Order(
        mode=np.full(parts + 2, len(modes.part) - 1, np.uint32),
        position=np.full(parts + 1, ABSENT, np.int64),
        size=np.zeros(1, np.int64),
        scratch=np.zeros(parts + 1, np.uint32),
        marked=np.zeros(parts + 1, bool),
    )


def load_order(order: Order, modes: Modes, sequence: Ints) -> None:
    order.mode[:] = len(modes.part) - 1
    order.mode[: len(sequence)] = sequence
    order.position[:] = ABSENT
    order.position[modes.part[sequence]] = np.arange(len(sequence))
    order.size[0] = len(sequence)


def order_to_array(order: Order) -> Ints:
    return order.mode[: order.size[0]].copy()


def first_order(precedence: PrecedenceGraph) -> Ints:
    """An order that works, with no part that it could do without."""
    return pruned(precedence.modes, precedence.first_order)


def pruned(modes: Modes, sequence: Ints) -> Ints:
    """An order less each part that nothing needs."""
    order = new_order(modes)
    load_order(order, modes, sequence)
    _prune_from(modes, order, 0, len(sequence))
    return order_to_array(order)


def without_unneeded_parts(modes: Modes, sequence: Ints, value: Callable[[Ints], float]) -> Ints:
    """An order less each part that nothing needs, unless its `value` would rise."""
    order = new_order(modes)
    minimum = value(sequence)
    for at in np.flatnonzero(~modes.required[modes.part[sequence]])[::-1].tolist():
        load_order(order, modes, sequence)
        _prune_from(modes, order, at, at + 1)
        if order.size[0] < len(sequence) and value(order_to_array(order)) <= minimum * (1 + 1e-12):
            sequence = order_to_array(order)
    return sequence


@kernel
def _prune_from(modes: Modes, order: Order, start: int, end: int) -> None:
    prune(modes, order, end, start)


@inlined
def is_free(modes: Modes, mode: int, place: Ints, before: int, gap: int, gap_end: int) -> bool:
    """Whether the parts placed `before`, less those from `gap` up to `gap_end`, free a way."""
    for k in range(modes.predecessor_offset[mode], modes.predecessor_offset[mode + 1]):
        at = place[modes.predecessor[k]]
        if at >= before or gap <= at < gap_end:
            return False
    for clause in range(modes.clause_offset[mode], modes.clause_offset[mode + 1]):
        if not is_met(modes, signed(clause), place, before, gap, gap_end):
            return False
    return True


@inlined
def is_met(modes: Modes, clause: int, place: Ints, before: int, gap: int, gap_end: int) -> bool:
    for option in range(signed(modes.option_offset[clause]), modes.option_offset[clause + 1]):
        for k in range(modes.member_offset[option], modes.member_offset[option + 1]):
            at = place[modes.member[k]]
            if at >= before or gap <= at < gap_end:
                break
        else:
            return True
    return False


@inlined
def first_dependent(modes: Modes, order: Order, part: int, gap: int, gap_end: int) -> int:
    """The first position after the gap that cannot do without it, among those that name `part`."""
    first = order.size[0]
    for k in range(modes.successor_offset[part], modes.successor_offset[part + 1]):
        at = order.position[modes.successor[k]]
        if gap_end <= at < first and not is_free(
            modes, order.mode[at], order.position, at, gap, gap_end
        ):
            first = at
    return int(first)


@inlined
def exchange_segments(modes: Modes, order: Order, start: int, middle: int, end: int) -> None:
    """Let the positions from `middle` up to `end` go before those from `start`."""
    shift = middle - start
    for step in range(shift):
        order.scratch[step] = order.mode[start + step]
    for at in range(start, end):
        mode = order.mode[at + shift] if at + shift < end else order.scratch[at + shift - end]
        order.mode[at] = mode
        order.position[modes.part[mode]] = at


@routine
def prune(modes: Modes, order: Order, keep: int, keep_end: int) -> None:
    """Drop each part that nothing needs, but for those from position `keep` up to `keep_end`.

    If `keep` is the larger, what is kept wraps around the ends of the order.
    """
    size = order.size[0]
    for at in range(size - 1, -1, -1):
        part = modes.part[order.mode[at]]
        spared = keep <= at < keep_end if keep <= keep_end else not keep_end <= at < keep
        if not (modes.required[part] or spared):
            if first_dependent(modes, order, part, at, at + 1) == size:
                order.position[part] = ABSENT
    close_gaps(modes, order)


@inlined
def close_gaps(modes: Modes, order: Order) -> None:
    """Take the parts whose place is ABSENT out of the order."""
    kept = 0
    for at in range(order.size[0]):
        mode = order.mode[at]
        order.mode[at] = len(modes.part) - 1
        if order.position[modes.part[mode]] != ABSENT:
            order.mode[kept] = mode
            order.position[modes.part[mode]] = kept
            kept += 1
    order.size[0] = kept


@inlined
def can_exchange(modes: Modes, order: Order, start: int, middle: int, end: int) -> bool:
    """Whether the order still works after `exchange_segments`. Reads the shorter of the two segments."""
    if end - middle <= middle - start:
        for at in range(middle, end):
            if not is_free(modes, order.mode[at], order.position, at, start, middle):
                return False
    else:
        for at in range(middle - 1, start - 1, -1):
            part = modes.part[order.mode[at]]
            for k in range(modes.successor_offset[part], modes.successor_offset[part + 1]):
                waits = order.position[modes.successor[k]]
                if middle <= waits < end:
                    if not is_free(modes, order.mode[waits], order.position, waits, start, middle):
                        return False
    return True


@inlined
def position_of(order: Order, part: int) -> int:
    """The position of a part, where the end marker stands after the order."""
    return int(order.size[0] if part == len(order.position) - 1 else order.position[part])
