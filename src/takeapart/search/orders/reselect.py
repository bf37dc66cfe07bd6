"""A random change to which parts an order removes, and in which directions."""

import numpy as np

from takeapart.search.kernels.compiling import Bits, Ints, inlined, routine, signed
from takeapart.search.kernels.rng import below, scramble, uniform
from takeapart.search.orders.order import ABSENT, Order, first_waiter, is_free, is_met, prune
from takeapart.search.orders.precedence import Ways


@routine
def rechoose(ways: Ways, order: Order, rng: Bits) -> None:
    """Change one choice at random: whether a part is removed, its direction, or what frees it.

    The order still works afterwards.
    """
    part = below(rng, len(ways.required))
    way = _any_way(ways, part, rng)
    size, at = order.size[0], order.place[part]
    if at != ABSENT and not ways.required[part] and uniform(rng) < 0.5:
        if first_waiter(ways, order, part, at, at + 1) == size:
            prune(ways, order, at + 1 if uniform(rng) < 0.5 else 0, size)
            return
    start = at if at != ABSENT else below(rng, size + 1)
    if at == ABSENT and ways.waiter_at[part + 1] > ways.waiter_at[part] and uniform(rng) < 0.8:
        count = signed(ways.waiter_at[part + 1]) - ways.waiter_at[part]
        waiting = order.place[ways.waiter[ways.waiter_at[part] + below(rng, count)]]
        if waiting != ABSENT:
            start = waiting if uniform(rng) < 0.5 else below(rng, waiting + 1)
    end = _pull(ways, order, way, start, rng)
    if uniform(rng) < 0.7:
        prune(ways, order, start, end)


@inlined
def _any_way(ways: Ways, part: int, rng: Bits) -> int:
    first = signed(ways.way_at[part])
    return int(first + below(rng, ways.way_at[part + 1] - first))


@inlined
def _pull(ways: Ways, order: Order, way: int, at: int, rng: Bits) -> int:
    """Put a way at position `at`, behind whatever it lacks there. Returns the position after it.

    Gives up where the options it drew lead in a circle.
    """
    salt = rng[0]
    fresh = uniform(rng) < 0.5
    order.spare[0] = way
    order.marked[ways.part[way]] = True
    depth = 1
    while depth:
        top = order.spare[depth - 1]
        lacking = _lacking(ways, top, order.place, at, salt, fresh and depth == 1)
        if lacking < 0:
            depth -= 1
            order.marked[ways.part[top]] = False
            _put(ways, order, top, at)
            at += 1
        elif order.marked[lacking]:
            break
        else:
            placed = order.place[lacking]
            order.spare[depth] = (
                _any_way(ways, lacking, rng) if placed == ABSENT else order.way[placed]
            )
            order.marked[lacking] = True
            depth += 1
    for level in range(depth):
        order.marked[ways.part[order.spare[level]]] = False
    return at


@inlined
def _lacking(ways: Ways, way: int, place: Ints, at: int, salt: np.uint64, fresh: bool) -> int:
    """A part that a way lacks at a position, or -1. With `fresh`, met clauses draw anew too."""
    for k in range(ways.need_at[way], ways.need_at[way + 1]):
        if place[ways.need[k]] >= at:
            return int(ways.need[k])
    for clause in range(signed(ways.clause_at[way]), ways.clause_at[way + 1]):
        if fresh or not is_met(ways, clause, place, at, 0, 0):
            first = signed(ways.option_at[clause])
            draw = signed(scramble(salt + np.uint64(clause)) >> np.uint64(1))
            option = first + draw % (ways.option_at[clause + 1] - first)
            for k in range(ways.member_at[option], ways.member_at[option + 1]):
                if place[ways.member[k]] >= at:
                    return int(ways.member[k])
    return -1


@inlined
def _put(ways: Ways, order: Order, way: int, at: int) -> None:
    """Insert a way, or move its part forward."""
    old = order.place[ways.part[way]]
    if old == ABSENT:
        old = order.size[0]
        order.size[0] += 1
    for slot in range(old, at, -1):
        order.way[slot] = order.way[slot - 1]
        order.place[ways.part[order.way[slot]]] = slot
    order.way[at] = way
    order.place[ways.part[way]] = at


@inlined
def has_directions(ways: Ways) -> bool:
    """Whether some part has more than one way."""
    return len(ways.part) > len(ways.way_at) - 1


@routine
def align(ways: Ways, order: Order, start: int, end: int, rng: Bits) -> None:
    """Let the parts from `start` up to `end` take one direction of the first, where it is clear."""
    direction = ways.direction[_any_way(ways, signed(ways.part[order.way[start]]), rng)]
    for at in range(start, end):
        part = signed(ways.part[order.way[at]])
        for way in range(signed(ways.way_at[part]), ways.way_at[part + 1]):
            if ways.direction[way] == direction and is_free(ways, way, order.place, at, 0, 0):
                order.way[at] = way
