"""Operators on chromosomes. A chromosome is a working order of the ways of all parts.

Parts that may stay in are in it too, and are dropped when it is decoded.
"""

from typing import NamedTuple

import numpy as np

from takeapart.search.kernels.compiling import Bits, Ints, inlined, routine, signed
from takeapart.search.kernels.rng import random_int
from takeapart.search.orders.order import ABSENT, Order, is_free, prune
from takeapart.search.orders.precedence import Modes


class Workspace(NamedTuple):
    """Room for the operators to work in. The arrays have an entry for each part."""

    modes: Modes
    rng: Bits
    place: Ints
    items: Ints
    marks: Ints
    tally: Ints


def new_workspace(modes: Modes, rng: Bits) -> Workspace:
    return Workspace(modes, rng, *np.zeros((4, len(modes.required) + 1), np.int64))


@inlined
def copy(source: np.ndarray, target: np.ndarray) -> None:
    for at in range(len(source)):
        target[at] = source[at]


@inlined
def locate(bench: Workspace, genes: Ints) -> None:
    for at in range(len(genes)):
        bench.place[bench.modes.part[genes[at]]] = at


@inlined
def decode(modes: Modes, genes: Ints, order: Order, selective: bool) -> None:
    for at in range(len(genes)):
        order.mode[at] = genes[at]
        order.position[modes.part[genes[at]]] = at
    order.size[0] = len(genes)
    if selective:
        prune(modes, order, signed(0), signed(0))


@routine
def draw(bench: Workspace, genes: Ints) -> None:
    """Again and again, any of the parts that are free, each as likely as the others."""
    modes, free, count = bench.modes, bench.items, 0
    for part in range(len(genes)):
        bench.place[part], bench.marks[part] = ABSENT, 0
    for part in range(len(genes)):
        if _free_way(bench, part) >= 0:
            free[count], bench.marks[part] = part, 1
            count += 1
    for at in range(len(genes)):
        pick = random_int(bench.rng, count)
        part = free[pick]
        count -= 1
        free[pick] = free[count]
        genes[at] = _free_way(bench, part)
        bench.place[part] = at
        for k in range(modes.successor_offset[part], modes.successor_offset[part + 1]):
            successor = signed(modes.successor[k])
            if not bench.marks[successor] and _free_way(bench, successor) >= 0:
                free[count], bench.marks[successor] = successor, 1
                count += 1


@routine
def _free_way(bench: Workspace, part: int) -> int:
    """Any of a part's ways that the placed parts free, or -1."""
    chosen, count = -1, 0
    for mode in range(signed(bench.modes.mode_offset[part]), bench.modes.mode_offset[part + 1]):
        if is_free(bench.modes, mode, bench.place, ABSENT, 0, 0):
            count += 1
            chosen = mode if count == 1 or random_int(bench.rng, count) == 0 else chosen
    return chosen


@routine
def draw_layered(bench: Workspace, genes: Ints) -> None:
    """Layers from the targets backwards, each in random order: Gu (2022), section 2.1.

    A random order first settles the directions and the alternatives.
    """
    draw(bench, genes)
    modes, layer, tally, size = bench.modes, bench.marks, bench.tally, len(genes)
    for part in range(size):
        layer[part], tally[part] = 0, 0
    for at in range(size - 1, -1, -1):
        mode = genes[at]
        depth = layer[modes.part[mode]]
        tally[depth] += 1
        for k in range(modes.predecessor_offset[mode], modes.predecessor_offset[mode + 1]):
            layer[modes.predecessor[k]] = max(layer[modes.predecessor[k]], depth + 1)
        for clause in range(signed(modes.clause_offset[mode]), modes.clause_offset[mode + 1]):
            option = _first_met(bench, clause)
            for k in range(modes.member_offset[option], modes.member_offset[option + 1]):
                layer[modes.member[k]] = max(layer[modes.member[k]], depth + 1)
    for depth in range(size - 2, -1, -1):
        tally[depth] += tally[depth + 1]
    for at in range(size):
        other = random_int(bench.rng, at + 1)
        bench.items[at] = bench.items[other]
        bench.items[other] = genes[at]
    for at in range(size):
        depth = layer[modes.part[bench.items[at]]]
        tally[depth] -= 1
        genes[tally[depth]] = bench.items[at]


@inlined
def _first_met(bench: Workspace, clause: int) -> int:
    modes, first, soonest = bench.modes, 0, ABSENT
    for option in range(signed(modes.option_offset[clause]), modes.option_offset[clause + 1]):
        last = 0
        for k in range(modes.member_offset[option], modes.member_offset[option + 1]):
            last = max(last, bench.place[modes.member[k]])
        if last < soonest:
            first, soonest = option, last
    return first


@routine
def cross(bench: Workspace, parents: Ints, donors: Ints, cursors: Ints, child: Ints) -> None:
    """The precedence-preserving crossover: each gene is its donor's first that the child lacks.

    `donors` names a row of `parents` for each position, and `cursors` has room for each row.
    """
    part, taken = bench.modes.part, bench.marks
    for at in range(len(child)):
        taken[at], cursors[donors[at]] = 0, 0
    for at in range(len(child)):
        donor = donors[at]
        while taken[part[parents[donor, cursors[donor]]]]:
            cursors[donor] += 1
        child[at] = parents[donor, cursors[donor]]
        taken[part[child[at]]] = 1


@inlined
def may_swap(bench: Workspace, genes: Ints, at: int) -> bool:
    """Whether a gene and the next can change places. The chromosome must be located."""
    return 0 <= at < len(genes) - 1 and is_free(bench.modes, genes[at + 1], bench.place, at, 0, 0)


@inlined
def swap(bench: Workspace, genes: Ints, at: int) -> None:
    genes[at], genes[at + 1] = genes[at + 1], genes[at]
    bench.place[bench.modes.part[genes[at]]] = at
    bench.place[bench.modes.part[genes[at + 1]]] = at + 1


@routine
def slide(bench: Workspace, genes: Ints, at: int, goal: int) -> int:
    """Move a gene as far towards a position as precedence allows, and return where it is."""
    step = 1 if goal > at else -1
    while at != goal and may_swap(bench, genes, min(at, at + step)):
        swap(bench, genes, min(at, at + step))
        at += step
    return at


@routine
def reinsert(bench: Workspace, genes: Ints, at: int) -> None:
    """Single-point mutation: move a gene to any other position that precedence allows."""
    locate(bench, genes)
    first = slide(bench, genes, at, signed(0))
    last = slide(bench, genes, first, len(genes) - 1)
    if first < last:
        goal = first + random_int(bench.rng, last - first)
        slide(bench, genes, last, goal + (goal >= at))
