"""Random moves that change which parts a removal order includes, and in which modes.

`change_random_choice` drops a part, or inserts one with the predecessors that it lacks.
`align_directions` gives a window a common direction. Both keep the order feasible.
"""

import numpy as np

from takeapart.search.kernels.compiling import Bits, Ints, inlined, routine, signed
from takeapart.search.kernels.rng import mix_bits, random_int, uniform
from takeapart.search.orders.order import (
    ABSENT,
    Order,
    first_dependent,
    is_clause_met,
    is_free,
    prune,
)
from takeapart.search.orders.precedence import Modes


@routine
def change_random_choice(modes: Modes, order: Order, rng: Bits) -> None:
    """Change at random whether a part is removed, its direction, or the options that free it."""
    part = random_int(rng, len(modes.required))
    mode = _random_mode(modes, part, rng)
    size, position = order.size[0], order.position[part]
    if position != ABSENT and not modes.required[part] and uniform(rng) < 0.5:
        if first_dependent(modes, order, part, position, position + 1) == size:
            # Keeping the window after this part drops it, and every unneeded part before it.
            # Keeping the window from 0 drops nothing.
            prune(modes, order, position + 1 if uniform(rng) < 0.5 else 0, size)
            return
    # Otherwise insert the mode: in its part's place if the part is in the order, or else anywhere.
    start = position if position != ABSENT else random_int(rng, size + 1)
    # A new part is usually put ahead of a random successor, where it can help to free that one.
    if (
        position == ABSENT
        and modes.successor_offset[part + 1] > modes.successor_offset[part]
        and uniform(rng) < 0.8
    ):
        count = signed(modes.successor_offset[part + 1]) - modes.successor_offset[part]
        needed_at = order.position[
            modes.successor[modes.successor_offset[part] + random_int(rng, count)]
        ]
        if needed_at != ABSENT:
            start = needed_at if uniform(rng) < 0.5 else random_int(rng, needed_at + 1)
    end = _insert_with_predecessors(modes, order, mode, start, rng)
    # Usually drop all unneeded parts, such as those that the new ones replace, but keep the new.
    if uniform(rng) < 0.7:
        prune(modes, order, start, end)


@inlined
def _random_mode(modes: Modes, part: int, rng: Bits) -> int:
    first = signed(modes.mode_offset[part])
    return int(first + random_int(rng, modes.mode_offset[part + 1] - first))


@inlined
def _insert_with_predecessors(
    modes: Modes, order: Order, mode: int, position: int, rng: Bits
) -> int:
    """Insert a mode at `position`, preceded by the parts that it lacks there.

    This is a depth-first search, with its stack in `order.scratch` and the parts on the stack
    flagged in `order.marked`. It gives up if the modes and options that it draws form a cycle. The
    parts inserted until then stay. Return the position after the last inserted part.
    """
    salt = rng[0]  # The generator's state fixes each clause's option for this whole search.
    redraw = uniform(rng) < 0.5
    order.scratch[0] = mode
    order.marked[modes.part[mode]] = True
    depth = 1
    while depth:
        top = order.scratch[depth - 1]
        missing = _missing_predecessor(
            modes, top, order.position, position, salt, redraw and depth == 1
        )
        if missing < 0:
            depth -= 1
            order.marked[modes.part[top]] = False
            _insert(modes, order, top, position)
            position += 1
        elif order.marked[missing]:
            break
        else:
            current = order.position[missing]
            order.scratch[depth] = (
                _random_mode(modes, missing, rng) if current == ABSENT else order.mode[current]
            )
            order.marked[missing] = True
            depth += 1
    for level in range(depth):
        order.marked[modes.part[order.scratch[level]]] = False
    return position


@inlined
def _missing_predecessor(
    modes: Modes, mode: int, positions: Ints, position: int, salt: np.uint64, redraw: bool
) -> int:
    """Return a part that a mode needs and that is not before `position`, or -1.

    Each unmet clause picks an option by a hash of `salt`, so repeated calls complete the same one.
    With `redraw`, clauses that are already met pick an option too, which lets a move switch them.
    """
    for k in range(modes.predecessor_offset[mode], modes.predecessor_offset[mode + 1]):
        if positions[modes.predecessor[k]] >= position:
            return int(modes.predecessor[k])
    for clause in range(signed(modes.clause_offset[mode]), modes.clause_offset[mode + 1]):
        if redraw or not is_clause_met(modes, clause, positions, position, 0, 0):
            first = signed(modes.option_offset[clause])
            draw = signed(mix_bits(salt + np.uint64(clause)) >> np.uint64(1))
            option = first + draw % (modes.option_offset[clause + 1] - first)
            for k in range(modes.member_offset[option], modes.member_offset[option + 1]):
                if positions[modes.member[k]] >= position:
                    return int(modes.member[k])
    return -1


@inlined
def _insert(modes: Modes, order: Order, mode: int, position: int) -> None:
    """Insert a mode at `position`. If its part is later in the order, move it from there."""
    old_position = order.position[modes.part[mode]]
    if old_position == ABSENT:
        old_position = order.size[0]
        order.size[0] += 1
    for slot in range(old_position, position, -1):
        order.mode[slot] = order.mode[slot - 1]
        order.position[modes.part[order.mode[slot]]] = slot
    order.mode[position] = mode
    order.position[modes.part[mode]] = position


@inlined
def has_directions(modes: Modes) -> bool:
    """Whether some part has more than one mode."""
    # This compares the numbers of modes and of parts, each including the end marker.
    return len(modes.part) > len(modes.mode_offset) - 1


@routine
def align_directions(modes: Modes, order: Order, start: int, end: int, rng: Bits) -> None:
    """Draw a direction of a window's first part, and switch the window's parts to it.

    A part keeps its mode if it has none with that direction, or if that mode is not free.
    """
    direction = modes.direction[_random_mode(modes, signed(modes.part[order.mode[start]]), rng)]
    for position in range(start, end):
        part = signed(modes.part[order.mode[position]])
        for mode in range(signed(modes.mode_offset[part]), modes.mode_offset[part + 1]):
            if modes.direction[mode] == direction and is_free(
                modes, mode, order.position, position, 0, 0
            ):
                order.mode[position] = mode
