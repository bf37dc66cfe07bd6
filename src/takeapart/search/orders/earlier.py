"""Turns the steps of an earlier plan into an order that is feasible now."""

import heapq
from collections.abc import Sequence

import numpy as np

from takeapart.model.result import CrewStep, LineStep, SequenceStep
from takeapart.search.kernels.compiling import Ints, kernel
from takeapart.search.orders.order import ABSENT, is_free, pruned
from takeapart.search.orders.precedence import Modes, PrecedenceGraph


def order_near(
    precedence: PrecedenceGraph, steps: Sequence[SequenceStep | CrewStep | LineStep]
) -> Ints:
    """The order of the steps, with their directions, as far as the present precedence allows.

    A part that they lack comes just before the first that needs it, or else last.
    """
    modes, size = precedence.modes, precedence.size
    index = {part.id: number for number, part in enumerate(precedence.parts)}
    known = {index[step.part]: step for step in steps if step.part in index}
    ranks = np.full(size, float(len(steps)))
    ranks[list(known)] = range(len(known))
    for part in (part for part in range(size) if part not in known):
        ranks[part] = ranks[precedence.before[part, :size]].min(initial=len(steps) + 0.5) - 0.5
    queue = sorted(zip(ranks.tolist(), range(size), strict=True))
    positions, waiting, order = np.full(size + 1, ABSENT, np.int64), set[int](), list[int]()
    while queue:
        part = heapq.heappop(queue)[1]
        wanted = known[part].direction if part in known else None
        options = sorted(
            range(modes.mode_offset[part], modes.mode_offset[part + 1]),
            key=lambda mode: precedence.directions[modes.direction[mode]] != wanted,
        )
        free = (mode for mode in options if _is_free(modes, mode, positions, len(order)))
        if (mode := next(free, None)) is None:
            waiting.add(part)
            continue
        positions[part] = len(order)
        order.append(mode)
        successors = modes.successor[
            modes.successor_offset[part] : modes.successor_offset[part + 1]
        ]
        for later in waiting.intersection(successors.tolist()):
            waiting.remove(later)
            heapq.heappush(queue, (float(ranks[later]), later))
    kept = modes.required | np.isin(np.arange(size), list(known))
    return pruned(modes._replace(required=kept), np.array(order, np.uint32))


@kernel
def _is_free(modes: Modes, mode: int, positions: Ints, before: int) -> bool:
    return is_free(modes, mode, positions, before, 0, 0)


@kernel
def is_feasible(modes: Modes, order: Ints, positions: Ints) -> bool:
    """Whether each mode of an order is free in its turn. `positions` is scratch space, by part."""
    positions[:] = ABSENT
    for position in range(len(order)):
        if not is_free(modes, order[position], positions, position, 0, 0):
            return False
        positions[modes.part[order[position]]] = position
    return True
