"""The genetic operators of the published algorithms: random orders, crossover and mutation.

A chromosome is a feasible order with one mode of every part, and a gene is one of those modes.
Optional parts are in it too; decoding drops those that no later part needs. Every operator keeps a
chromosome feasible.
"""

from typing import NamedTuple

import numpy as np

from takeapart.search.kernels.compiling import Bits, Ints, inlined, routine, signed
from takeapart.search.kernels.rng import random_int
from takeapart.search.orders.order import ABSENT, Order, is_free, prune
from takeapart.search.orders.precedence import Modes


class Workspace(NamedTuple):
    """The precedence constraints, the random state and the scratch arrays of the operators."""

    modes: Modes
    rng: Bits
    place: Ints  # by part: its position in the chromosome that is being changed
    items: Ints  # a list of parts or modes
    marks: Ints  # by part: a flag, or its layer
    layer_counts: Ints  # by layer: the counters of a counting sort


def new_workspace(modes: Modes, rng: Bits) -> Workspace:
    return Workspace(modes, rng, *np.zeros((4, len(modes.required) + 1), np.int64))


@inlined
def locate(workspace: Workspace, chromosome: Ints) -> None:
    """Store each part's position in the chromosome in `workspace.place`."""
    for position in range(len(chromosome)):
        workspace.place[workspace.modes.part[chromosome[position]]] = position


@inlined
def decode(modes: Modes, chromosome: Ints, order: Order, selective: bool) -> None:
    """Load a chromosome into `order`. If `selective`, drop the unneeded optional parts."""
    for position in range(len(chromosome)):
        order.mode[position] = chromosome[position]
        order.position[modes.part[chromosome[position]]] = position
    order.size[0] = len(chromosome)
    if selective:
        prune(modes, order, signed(0), signed(0))


@routine
def draw(workspace: Workspace, chromosome: Ints) -> None:
    """Fill `chromosome` with a random order, by repeatedly appending a random free part."""
    modes, free, count = workspace.modes, workspace.items, 0
    for part in range(len(chromosome)):
        workspace.place[part], workspace.marks[part] = ABSENT, 0
    for part in range(len(chromosome)):
        if _random_free_mode(workspace, part) >= 0:
            free[count], workspace.marks[part] = part, 1
            count += 1
    for position in range(len(chromosome)):
        pick = random_int(workspace.rng, count)
        part = free[pick]
        count -= 1
        free[pick] = free[count]
        chromosome[position] = _random_free_mode(workspace, part)
        workspace.place[part] = position
        for k in range(modes.successor_offset[part], modes.successor_offset[part + 1]):
            successor = signed(modes.successor[k])
            if not workspace.marks[successor] and _random_free_mode(workspace, successor) >= 0:
                free[count], workspace.marks[successor] = successor, 1
                count += 1


@routine
def _random_free_mode(workspace: Workspace, part: int) -> int:
    """Return a random one of a part's modes that the placed parts free, or -1."""
    chosen, count = -1, 0
    for mode in range(
        signed(workspace.modes.mode_offset[part]), workspace.modes.mode_offset[part + 1]
    ):
        if is_free(workspace.modes, mode, workspace.place, ABSENT, 0, 0):
            count += 1
            chosen = mode if count == 1 or random_int(workspace.rng, count) == 0 else chosen
    return chosen


@routine
def draw_layered_order(workspace: Workspace, chromosome: Ints) -> None:
    """Fill `chromosome` with a random layered order: Gu (2022), section 2.1.

    Layer 0 holds the parts that nothing needs, and each other part lies one layer deeper than the
    deepest part that needs it. The deepest layer comes first, and each layer is shuffled. A plain
    random order is drawn first, to fix the directions and the options of the clauses.
    """
    draw(workspace, chromosome)
    modes, size = workspace.modes, len(chromosome)
    layer, layer_counts = workspace.marks, workspace.layer_counts
    for part in range(size):
        layer[part], layer_counts[part] = 0, 0
    for position in range(size - 1, -1, -1):
        mode = chromosome[position]
        depth = layer[modes.part[mode]]
        layer_counts[depth] += 1
        for k in range(modes.predecessor_offset[mode], modes.predecessor_offset[mode + 1]):
            layer[modes.predecessor[k]] = max(layer[modes.predecessor[k]], depth + 1)
        for clause in range(signed(modes.clause_offset[mode]), modes.clause_offset[mode + 1]):
            option = _earliest_met_option(workspace, clause)
            for k in range(modes.member_offset[option], modes.member_offset[option + 1]):
                layer[modes.member[k]] = max(layer[modes.member[k]], depth + 1)
    for depth in range(size - 2, -1, -1):
        layer_counts[depth] += layer_counts[depth + 1]
    for position in range(size):
        other = random_int(workspace.rng, position + 1)
        workspace.items[position] = workspace.items[other]
        workspace.items[other] = chromosome[position]
    for position in range(size):
        depth = layer[modes.part[workspace.items[position]]]
        layer_counts[depth] -= 1
        chromosome[layer_counts[depth]] = workspace.items[position]


@inlined
def _earliest_met_option(workspace: Workspace, clause: int) -> int:
    """Return the option of a clause whose last member comes first in `workspace.place`."""
    modes, first, earliest = workspace.modes, 0, ABSENT
    for option in range(signed(modes.option_offset[clause]), modes.option_offset[clause + 1]):
        last = 0
        for k in range(modes.member_offset[option], modes.member_offset[option + 1]):
            last = max(last, workspace.place[modes.member[k]])
        if last < earliest:
            first, earliest = option, last
    return first


@routine
def precedence_preserving_crossover(
    workspace: Workspace, parents: Ints, donors: Ints, cursors: Ints, child: Ints
) -> None:
    """Fill each position of `child` with the first gene of its donor whose part the child lacks.

    `donors` gives a row of `parents` for each position. `cursors` is scratch space, by row.
    """
    part, taken = workspace.modes.part, workspace.marks
    for position in range(len(child)):
        taken[position], cursors[donors[position]] = 0, 0
    for position in range(len(child)):
        donor = donors[position]
        while taken[part[parents[donor, cursors[donor]]]]:
            cursors[donor] += 1
        child[position] = parents[donor, cursors[donor]]
        taken[part[child[position]]] = 1


@inlined
def can_swap(workspace: Workspace, chromosome: Ints, position: int) -> bool:
    """Whether the gene at `position` and the next can be swapped. Call `locate` first."""
    return 0 <= position < len(chromosome) - 1 and is_free(
        workspace.modes, chromosome[position + 1], workspace.place, position, 0, 0
    )


@inlined
def swap(workspace: Workspace, chromosome: Ints, position: int) -> None:
    """Swap the gene at `position` with the next, and update `workspace.place`."""
    chromosome[position], chromosome[position + 1] = chromosome[position + 1], chromosome[position]
    workspace.place[workspace.modes.part[chromosome[position]]] = position
    workspace.place[workspace.modes.part[chromosome[position + 1]]] = position + 1


@routine
def slide(workspace: Workspace, chromosome: Ints, position: int, target: int) -> int:
    """Move a gene as far towards `target` as precedence allows, and return its new position."""
    step = 1 if target > position else -1
    while position != target and can_swap(workspace, chromosome, min(position, position + step)):
        swap(workspace, chromosome, min(position, position + step))
        position += step
    return position


@routine
def reinsert(workspace: Workspace, chromosome: Ints, position: int) -> None:
    """Single-point mutation: move a gene to a random other position that precedence allows."""
    locate(workspace, chromosome)
    first = slide(workspace, chromosome, position, signed(0))
    last = slide(workspace, chromosome, first, len(chromosome) - 1)
    if first < last:
        target = first + random_int(workspace.rng, last - first)
        slide(workspace, chromosome, last, target + 1 if target >= position else target)
