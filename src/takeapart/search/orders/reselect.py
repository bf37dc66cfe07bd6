"""A random change to which parts an order removes, and in which directions."""

import numpy as np

from takeapart.search.kernels.compiling import Bits, Ints, inlined, routine, signed
from takeapart.search.kernels.rng import mix_bits, random_int, uniform
from takeapart.search.orders.order import ABSENT, Order, first_dependent, is_free, is_met, prune
from takeapart.search.orders.precedence import Modes


@routine
def change_random_choice(modes: Modes, order: Order, rng: Bits) -> None:
    """Change one choice at random: whether a part is removed, its direction, or what frees it.

    The order still works afterwards.
    """
    part = random_int(rng, len(modes.required))
    mode = _any_way(modes, part, rng)
    size, at = order.size[0], order.position[part]
    if at != ABSENT and not modes.required[part] and uniform(rng) < 0.5:
        if first_dependent(modes, order, part, at, at + 1) == size:
            prune(modes, order, at + 1 if uniform(rng) < 0.5 else 0, size)
            return
    start = at if at != ABSENT else random_int(rng, size + 1)
    if (
        at == ABSENT
        and modes.successor_offset[part + 1] > modes.successor_offset[part]
        and uniform(rng) < 0.8
    ):
        count = signed(modes.successor_offset[part + 1]) - modes.successor_offset[part]
        waiting = order.position[
            modes.successor[modes.successor_offset[part] + random_int(rng, count)]
        ]
        if waiting != ABSENT:
            start = waiting if uniform(rng) < 0.5 else random_int(rng, waiting + 1)
    end = _pull(modes, order, mode, start, rng)
    if uniform(rng) < 0.7:
        prune(modes, order, start, end)


@inlined
def _any_way(modes: Modes, part: int, rng: Bits) -> int:
    first = signed(modes.mode_offset[part])
    return int(first + random_int(rng, modes.mode_offset[part + 1] - first))


@inlined
def _pull(modes: Modes, order: Order, mode: int, at: int, rng: Bits) -> int:
    """Put a way at position `at`, behind whatever it lacks there. Returns the position after it.

    Gives up where the options it drew lead in a circle.
    """
    salt = rng[0]
    fresh = uniform(rng) < 0.5
    order.scratch[0] = mode
    order.marked[modes.part[mode]] = True
    depth = 1
    while depth:
        top = order.scratch[depth - 1]
        lacking = _lacking(modes, top, order.position, at, salt, fresh and depth == 1)
        if lacking < 0:
            depth -= 1
            order.marked[modes.part[top]] = False
            _put(modes, order, top, at)
            at += 1
        elif order.marked[lacking]:
            break
        else:
            placed = order.position[lacking]
            order.scratch[depth] = (
                _any_way(modes, lacking, rng) if placed == ABSENT else order.mode[placed]
            )
            order.marked[lacking] = True
            depth += 1
    for level in range(depth):
        order.marked[modes.part[order.scratch[level]]] = False
    return at


@inlined
def _lacking(modes: Modes, mode: int, place: Ints, at: int, salt: np.uint64, fresh: bool) -> int:
    """A part that a way lacks at a position, or -1. With `fresh`, met clauses draw anew too."""
    for k in range(modes.predecessor_offset[mode], modes.predecessor_offset[mode + 1]):
        if place[modes.predecessor[k]] >= at:
            return int(modes.predecessor[k])
    for clause in range(signed(modes.clause_offset[mode]), modes.clause_offset[mode + 1]):
        if fresh or not is_met(modes, clause, place, at, 0, 0):
            first = signed(modes.option_offset[clause])
            draw = signed(mix_bits(salt + np.uint64(clause)) >> np.uint64(1))
            option = first + draw % (modes.option_offset[clause + 1] - first)
            for k in range(modes.member_offset[option], modes.member_offset[option + 1]):
                if place[modes.member[k]] >= at:
                    return int(modes.member[k])
    return -1


@inlined
def _put(modes: Modes, order: Order, mode: int, at: int) -> None:
    """Insert a way, or move its part forward."""
    old = order.position[modes.part[mode]]
    if old == ABSENT:
        old = order.size[0]
        order.size[0] += 1
    for slot in range(old, at, -1):
        order.mode[slot] = order.mode[slot - 1]
        order.position[modes.part[order.mode[slot]]] = slot
    order.mode[at] = mode
    order.position[modes.part[mode]] = at


@inlined
def has_directions(modes: Modes) -> bool:
    """Whether some part has more than one way."""
    return len(modes.part) > len(modes.mode_offset) - 1


@routine
def align_directions(modes: Modes, order: Order, start: int, end: int, rng: Bits) -> None:
    """Let the parts from `start` up to `end` take one direction of the first, where it is clear."""
    direction = modes.direction[_any_way(modes, signed(modes.part[order.mode[start]]), rng)]
    for at in range(start, end):
        part = signed(modes.part[order.mode[at]])
        for mode in range(signed(modes.mode_offset[part]), modes.mode_offset[part + 1]):
            if modes.direction[mode] == direction and is_free(
                modes, mode, order.position, at, 0, 0
            ):
                order.mode[at] = mode
