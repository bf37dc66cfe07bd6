"""Operators on a removal order.

An order is the first `size` ways of an array. `place` holds each part's position in it, or ABSENT.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from takeapart.search.kernels.compiling import Flags, Ints, inlined, kernel, routine, signed
from takeapart.search.orders.precedence import Teardown, Ways

ABSENT = 2**30


class Order(NamedTuple):
    """`way` has two spare slots, so that the end marker can stand before and after the order."""

    way: Ints
    place: Ints
    size: Ints  # an array of one
    spare: Ints
    marked: Flags


def new_order(ways: Ways) -> Order:
    parts = len(ways.required)
    return Order(
        way=np.full(parts + 2, len(ways.part) - 1, np.uint32),
        place=np.full(parts + 1, ABSENT, np.int64),
        size=np.zeros(1, np.int64),
        spare=np.zeros(parts + 1, np.uint32),
        marked=np.zeros(parts + 1, bool),
    )


def load(order: Order, ways: Ways, sequence: Ints) -> None:
    order.way[:] = len(ways.part) - 1
    order.way[: len(sequence)] = sequence
    order.place[:] = ABSENT
    order.place[ways.part[sequence]] = np.arange(len(sequence))
    order.size[0] = len(sequence)


def unload(order: Order) -> Ints:
    return order.way[: order.size[0]].copy()


def first_order(teardown: Teardown) -> Ints:
    """An order that works, with no part that it could do without."""
    return pruned(teardown.ways, teardown.first_order)


def pruned(ways: Ways, sequence: Ints) -> Ints:
    """An order less each part that nothing needs."""
    order = new_order(ways)
    load(order, ways, sequence)
    _prune_from(ways, order, 0, len(sequence))
    return unload(order)


def without_idle_parts(ways: Ways, sequence: Ints, value: Callable[[Ints], float]) -> Ints:
    """An order less each part that nothing needs, unless its `value` would rise."""
    order = new_order(ways)
    least = value(sequence)
    for at in np.flatnonzero(~ways.required[ways.part[sequence]])[::-1].tolist():
        load(order, ways, sequence)
        _prune_from(ways, order, at, at + 1)
        if order.size[0] < len(sequence) and value(unload(order)) <= least * (1 + 1e-12):
            sequence = unload(order)
    return sequence


@kernel
def _prune_from(ways: Ways, order: Order, start: int, end: int) -> None:
    prune(ways, order, end, start)


@inlined
def is_free(ways: Ways, way: int, place: Ints, before: int, gap: int, gap_end: int) -> bool:
    """Whether the parts placed `before`, less those from `gap` up to `gap_end`, free a way."""
    for k in range(ways.need_at[way], ways.need_at[way + 1]):
        at = place[ways.need[k]]
        if at >= before or gap <= at < gap_end:
            return False
    for clause in range(ways.clause_at[way], ways.clause_at[way + 1]):
        if not is_met(ways, signed(clause), place, before, gap, gap_end):
            return False
    return True


@inlined
def is_met(ways: Ways, clause: int, place: Ints, before: int, gap: int, gap_end: int) -> bool:
    for option in range(signed(ways.option_at[clause]), ways.option_at[clause + 1]):
        for k in range(ways.member_at[option], ways.member_at[option + 1]):
            at = place[ways.member[k]]
            if at >= before or gap <= at < gap_end:
                break
        else:
            return True
    return False


@inlined
def first_waiter(ways: Ways, order: Order, part: int, gap: int, gap_end: int) -> int:
    """The first position after the gap that cannot do without it, among those that name `part`."""
    first = order.size[0]
    for k in range(ways.waiter_at[part], ways.waiter_at[part + 1]):
        at = order.place[ways.waiter[k]]
        if gap_end <= at < first and not is_free(
            ways, order.way[at], order.place, at, gap, gap_end
        ):
            first = at
    return int(first)


@inlined
def exchange(ways: Ways, order: Order, start: int, middle: int, end: int) -> None:
    """Let the positions from `middle` up to `end` go before those from `start`."""
    shift = middle - start
    for step in range(shift):
        order.spare[step] = order.way[start + step]
    for at in range(start, end):
        way = order.way[at + shift] if at + shift < end else order.spare[at + shift - end]
        order.way[at] = way
        order.place[ways.part[way]] = at


@routine
def prune(ways: Ways, order: Order, keep: int, keep_end: int) -> None:
    """Drop each part that nothing needs, but for those from position `keep` up to `keep_end`.

    If `keep` is the larger, what is kept wraps around the ends of the order.
    """
    size = order.size[0]
    for at in range(size - 1, -1, -1):
        part = ways.part[order.way[at]]
        spared = keep <= at < keep_end if keep <= keep_end else not keep_end <= at < keep
        if not (ways.required[part] or spared):
            if first_waiter(ways, order, part, at, at + 1) == size:
                order.place[part] = ABSENT
    close_gaps(ways, order)


@inlined
def close_gaps(ways: Ways, order: Order) -> None:
    """Take the parts whose place is ABSENT out of the order."""
    kept = 0
    for at in range(order.size[0]):
        way = order.way[at]
        order.way[at] = len(ways.part) - 1
        if order.place[ways.part[way]] != ABSENT:
            order.way[kept] = way
            order.place[ways.part[way]] = kept
            kept += 1
    order.size[0] = kept


@inlined
def may_exchange(ways: Ways, order: Order, start: int, middle: int, end: int) -> bool:
    """Whether the order still works after `exchange`. Reads the shorter of the two segments."""
    if end - middle <= middle - start:
        for at in range(middle, end):
            if not is_free(ways, order.way[at], order.place, at, start, middle):
                return False
    else:
        for at in range(middle - 1, start - 1, -1):
            part = ways.part[order.way[at]]
            for k in range(ways.waiter_at[part], ways.waiter_at[part + 1]):
                waits = order.place[ways.waiter[k]]
                if middle <= waits < end:
                    if not is_free(ways, order.way[waits], order.place, waits, start, middle):
                        return False
    return True


@inlined
def cut_before(order: Order, part: int) -> int:
    """The position of a part, where the end marker stands after the order."""
    return int(order.size[0] if part == len(order.place) - 1 else order.place[part])
