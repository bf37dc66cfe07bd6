"""Beam search for `sequence`: dynamic programming that keeps only the cheapest states of a layer.

A mode is a part with one of its removal directions, and a solution is an order of modes. A mode is
free once the parts that it must follow are out. A state is a set of removed parts and the mode that
was used last. Layer k holds the states with k parts removed, and a move appends one free mode.

Costs are reduced costs (see `reduced_costs`): the duals of the assignment relaxation have been
subtracted, so a cost is the excess over that relaxation's bound. That makes states with different
sets comparable. Reduced costs are never negative, so a state's cost is a lower bound on every order
that extends it. Hence a state whose cost reaches the cutoff can be pruned.

A pass is one run through the layers, with at most `width` states in each. The lowest cost among the
states that it drops for lack of width is a lower bound on all orders that it has missed. A pass
that drops no state is exact.

The states that share a set form a linked list. For each set and each free mode, one child is made
from the state in that list that gives the lowest cost, so no two children are the same state.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from takeapart.jobs.sequence.problem.reduced_costs import ReducedCosts, arc_cost
from takeapart.search.kernels.compiling import (
    Bits,
    Floats,
    Ints,
    inlined,
    kernel,
    lowest_bit,
    record_dtype,
    routine,
    signed,
)
from takeapart.search.kernels.rng import mix_bits
from takeapart.search.orders.precedence import Modes, PrecedenceGraph, end_marker

# One unit of work is about the look-up of one arc. The amounts that other steps add are estimates.
_WORK_PER_SLICE = 1_500_000
_MAX_BYTES = 400_000_000  # of memory for one pass
_MAX_WIDTH = 2**20  # states in a layer
# Each unit of width takes `_BYTES_PER_PART` for each part, plus `_FIXED_BYTES`. The first is 6
# bytes in `_Beam.mode` and `_Beam.parent` and 4 bits in the bitsets, rounded up. The second covers
# the arrays that do not grow with the number of parts.
_BYTES_PER_PART, _FIXED_BYTES = 7, 150

_SCALARS = record_dtype(
    [
        ("layer", np.int64),  # the current layer, or -1 before the first
        ("sets", np.int64),  # the number of sets in the current layer
        ("cursor", np.int64),  # the next set to expand
        ("children", np.int64),  # the number of children made for the next layer
        ("child_limit", np.float64),  # a child must cost less than this to be kept
        ("min_dropped", np.float64),  # the lowest cost of a state dropped for lack of width
        ("best_cost", np.float64),  # the cost of the best complete order, or else the cutoff
        ("best_layer", np.int64),  # the layer in which that order ends, or -1 if there is none
        ("best_state", np.int64),  # the state in which it ends
    ]
)
# A candidate for the next layer.
_CHILD = record_dtype(
    [
        ("cost", np.float64),  # the reduced cost of its partial order
        ("set", np.int32),  # its parent's set
        ("parent", np.int32),  # the state that it extends
        ("mode", np.int64),  # the mode that it removes
    ]
)


class _Beam(NamedTuple):
    """The arrays of one beam pass.

    Sets of parts are bitsets: part p is bit `p & 63` of word `p >> 6`. Sets and states are numbered
    within their layer, below the beam's width. Arrays by parity hold two layers, the current one
    and the next, at index `layer & 1`. Arrays by set or by state alone hold the current layer, and
    are overwritten once all its children are made. Arrays by layer keep every layer, so that the
    best order can be traced back.
    """

    scalars: np.ndarray  # one record of `_SCALARS`
    required: Bits  # by word: the parts that every order removes
    removed: Bits  # by parity, set and word: the parts in the set
    free: Bits  # by parity, set and word: the remaining parts that have a free mode
    set_hash: Bits  # by parity and set: the XOR of a hash of each of its parts
    first_state: Ints  # by set: the head of its list of states
    cost: Floats  # by state: the reduced cost of its partial order
    next_state: Ints  # by state: the next state with the same set, or -1
    mode: Ints  # by layer and state: the mode removed last
    parent: Ints  # by layer and state: its parent in the previous layer
    children: np.ndarray  # records of `_CHILD`
    table: Ints  # a hash table of the new layer's sets, with linear probing; -1 is empty
    seed: int  # for the pivots of quickselect, which decide among children of equal cost


class PassResult(NamedTuple):
    """What a finished beam pass has found."""

    order: Ints | None  # the best order below the cutoff, if the pass found one
    min_dropped: float  # the lowest reduced cost of a state dropped for lack of width, or infinity


def max_beam_width(precedence: PrecedenceGraph) -> int:
    """The widest beam that fits in `_MAX_BYTES`."""
    return min(_MAX_WIDTH, _MAX_BYTES // (_BYTES_PER_PART * precedence.size + _FIXED_BYTES))


def beam_pass(
    reduced: ReducedCosts, modes: Modes, width: int, cutoff: float, seed: int
) -> Iterator[PassResult | None]:
    """Search for an order whose reduced cost is below `cutoff`, with `width` states in a layer.

    Yields None after each slice, and the result at the end. `seed` breaks ties between states.
    """
    size = len(modes.required)
    words = size // 64 + 1
    required = np.packbits(np.pad(modes.required, (0, 64 * words - size)), bitorder="little")
    beam = _Beam(
        scalars=np.zeros(1, _SCALARS),
        required=required.view("<u8").astype(np.uint64),
        removed=np.empty((2, width, words), np.uint64),
        free=np.empty((2, width, words), np.uint64),
        set_hash=np.empty((2, width), np.uint64),
        first_state=np.empty(width, np.int32),
        cost=np.empty(width),
        next_state=np.empty(width, np.int32),
        mode=np.empty((size + 1, width), np.uint16),
        parent=np.empty((size + 1, width), np.int32),
        # Twice the width, so that the children need to be cut back only now and then.
        children=np.empty(2 * width + 8, _CHILD),
        # A power of 2 that is at least 4 times the width, of which each layer uses what it needs.
        table=np.empty(4 << (width - 1).bit_length(), np.int32),
        seed=seed,
    )
    scalars = beam.scalars[0]
    scalars["layer"], scalars["best_layer"] = -1, -1
    scalars["best_cost"], scalars["min_dropped"] = cutoff, np.inf
    while not _advance(reduced, modes, beam, _WORK_PER_SLICE):
        yield None
    order = None
    if scalars["best_layer"] >= 0:
        state = scalars["best_state"]
        order = np.empty(scalars["best_layer"], np.uint32)
        for layer in range(len(order), 0, -1):
            order[layer - 1], state = beam.mode[layer, state], beam.parent[layer, state]
    yield PassResult(order, float(scalars["min_dropped"]))


@kernel
def _advance(reduced: ReducedCosts, modes: Modes, beam: _Beam, work: int) -> bool:
    """Continue the pass until `work` is spent. Returns whether the pass has finished."""
    scalars = beam.scalars[0]
    if scalars.layer < 0:
        _build_first_layer(modes, beam)
    while work > 0:
        if scalars.cursor < scalars.sets:
            work -= _expand(reduced, modes, beam, scalars.cursor)
            scalars.cursor += 1
        elif scalars.children == 0:
            return True
        else:
            work -= _build_next_layer(modes, beam)
    return False


@inlined
def _has_bit(bits: Bits, part: int) -> bool:
    return bool(bits[part >> 6] >> np.uint64(part & 63) & np.uint64(1))


@inlined
def _is_free(modes: Modes, mode: int, removed: Bits) -> bool:
    """Whether `removed` holds the mode's predecessors, and meets each of its clauses.

    A clause is an either-or condition. It is met if all members of one of its options are removed.
    """
    for k in range(modes.predecessor_offset[mode], modes.predecessor_offset[mode + 1]):
        if not _has_bit(removed, signed(modes.predecessor[k])):
            return False
    for clause in range(signed(modes.clause_offset[mode]), modes.clause_offset[mode + 1]):
        for option in range(signed(modes.option_offset[clause]), modes.option_offset[clause + 1]):
            for k in range(modes.member_offset[option], modes.member_offset[option + 1]):
                if not _has_bit(removed, signed(modes.member[k])):
                    break
            else:  # All members of this option are removed, so the clause is met.
                break
        else:  # No option meets the clause.
            return False
    return True


@inlined
def _mark_if_free(modes: Modes, part: int, removed: Bits, free: Bits) -> None:
    """Add a part to `free` if it is not yet removed and one of its modes is free."""
    if not _has_bit(removed, part):
        for mode in range(signed(modes.mode_offset[part]), modes.mode_offset[part + 1]):
            if _is_free(modes, mode, removed):
                free[part >> 6] |= np.uint64(1) << np.uint64(part & 63)
                return


@inlined
def _build_first_layer(modes: Modes, beam: _Beam) -> None:
    """Create layer 0. Its only state has nothing removed, and the end marker as its last mode."""
    scalars = beam.scalars[0]
    scalars.layer, scalars.sets, scalars.child_limit = 0, 1, scalars.best_cost
    for word in range(len(beam.required)):
        beam.removed[0, 0, word], beam.free[0, 0, word] = 0, 0
    for part in range(len(modes.required)):
        _mark_if_free(modes, part, beam.removed[0, 0], beam.free[0, 0])
    beam.set_hash[0, 0], beam.first_state[0], beam.next_state[0] = 0, 0, -1
    beam.cost[0], beam.mode[0, 0] = 0.0, end_marker(modes)


@inlined
def _expand(reduced: ReducedCosts, modes: Modes, beam: _Beam, index: int) -> int:
    """Make the children of the set at `index` in the current layer. Returns the work done."""
    scalars = beam.scalars[0]
    removed, free = beam.removed[scalars.layer & 1, index], beam.free[scalars.layer & 1, index]
    last = beam.mode[scalars.layer]
    work, is_complete = 4 + len(free), True
    for word in range(len(free)):
        # The order may end at this set if no required part is missing from it.
        is_complete &= not beam.required[word] & ~removed[word]
        bits = free[word]
        while bits:
            part = 64 * word + lowest_bit(bits)
            bits &= bits - np.uint64(1)  # Clear the lowest set bit.
            first, end = signed(modes.mode_offset[part]), modes.mode_offset[part + 1]
            for mode in range(first, end):
                # If a free part has only one mode, that mode is known to be free.
                if end - first > 1 and not _is_free(modes, mode, removed):
                    continue
                min_cost, best_parent, state = np.inf, 0, beam.first_state[index]
                while state >= 0:
                    cost = beam.cost[state] + arc_cost(reduced, modes, last[state], mode)
                    if cost < min_cost:
                        min_cost, best_parent = cost, state
                    state = beam.next_state[state]
                    work += 1
                if min_cost < scalars.child_limit:
                    child = beam.children[scalars.children]
                    child.cost = min_cost
                    child.set = index
                    child.parent = best_parent
                    child.mode = mode
                    scalars.children += 1
                    work += 6
                    if scalars.children == len(beam.children):
                        _keep_cheapest_children(beam)
    if is_complete:
        _complete_order(reduced, modes, beam, index)
    return work


@routine
def _complete_order(reduced: ReducedCosts, modes: Modes, beam: _Beam, index: int) -> None:
    """Try ending the order at a set that holds every required part, and record a new best."""
    scalars = beam.scalars[0]
    skip_cost = 0.0  # The diagonal holds the reduced cost of leaving an optional part in.
    for part in range(len(modes.required)):
        if not _has_bit(beam.removed[scalars.layer & 1, index], part):
            skip_cost += reduced.cost[part, part]
    state = beam.first_state[index]
    while state >= 0:
        last = beam.mode[scalars.layer, state]
        cost = beam.cost[state] + skip_cost + arc_cost(reduced, modes, last, end_marker(modes))
        if cost < scalars.best_cost:
            scalars.best_cost, scalars.best_layer, scalars.best_state = cost, scalars.layer, state
        state = beam.next_state[state]


@routine
def _keep_cheapest_children(beam: _Beam) -> None:
    """Keep only as many children as the beam is wide, choosing the cheapest by quickselect."""
    scalars, children, width = beam.scalars[0], beam.children, len(beam.cost)
    low, high = 0, scalars.children - 1
    while low < high:
        draw = mix_bits(np.uint64(beam.seed + scalars.layer + (low << 20) + (high << 40)))
        # The shift clears the top bit, so that the signed number is not negative.
        pivot = children[low + signed(draw >> np.uint64(1)) % (high - low + 1)].cost
        i, j = low, high
        while i <= j:
            while children[i].cost < pivot:
                i += 1
            while children[j].cost > pivot:
                j -= 1
            if i <= j:
                # Records are views into the array, so they must be swapped field by field.
                a, b = children[i], children[j]
                a.cost, b.cost, a.set, b.set = b.cost, a.cost, b.set, a.set
                a.parent, b.parent, a.mode, b.mode = b.parent, a.parent, b.mode, a.mode
                i, j = i + 1, j - 1
        if width <= j:
            high = j
        elif width >= i:
            low = i
        else:
            break
    # `children[width]` is now the cheapest child that is dropped. A later child must beat it.
    scalars.children, scalars.child_limit = width, children[width].cost
    scalars.min_dropped = min(scalars.min_dropped, scalars.child_limit)


@inlined
def _build_next_layer(modes: Modes, beam: _Beam) -> int:
    """Turn the children into the next layer's states, grouped by set. Returns the work done."""
    scalars = beam.scalars[0]
    if scalars.children > len(beam.cost):
        _keep_cheapest_children(beam)
    old, new = scalars.layer & 1, ~scalars.layer & 1
    scalars.layer += 1
    slots = 4  # The hash table stays at most a third full.
    while slots < 3 * scalars.children:
        slots *= 2
    for slot in range(slots):
        beam.table[slot] = -1
    sets, work = 0, 0
    for state in range(scalars.children):
        child = beam.children[state]
        part = signed(modes.part[child.mode])
        # Build the child's set in the first unused row. It keeps that row only if the set is new.
        removed, free = beam.removed[new, sets], beam.free[new, sets]
        for word in range(len(removed)):
            removed[word] = beam.removed[old, child.set, word]
        removed[part >> 6] |= np.uint64(1) << np.uint64(part & 63)
        # The hash of 0 is 0, which would leave no trace, so the parts are numbered from 1 here.
        set_hash = beam.set_hash[old, child.set] ^ mix_bits(np.uint64(part + 1))
        slot = signed(set_hash >> np.uint64(1)) & (slots - 1)
        while beam.table[slot] >= 0 and not _is_same_set(
            beam, new, beam.table[slot], set_hash, removed
        ):
            slot = (slot + 1) & (slots - 1)
        if beam.table[slot] < 0:
            # A new set. Free parts stay free, and only successors of `part` can join them.
            for word in range(len(free)):
                free[word] = beam.free[old, child.set, word] & ~removed[word]
            for k in range(modes.successor_offset[part], modes.successor_offset[part + 1]):
                _mark_if_free(modes, signed(modes.successor[k]), removed, free)
                work += 2
            beam.table[slot], beam.set_hash[new, sets], beam.first_state[sets] = sets, set_hash, -1
            sets += 1
        index = beam.table[slot]
        beam.next_state[state], beam.first_state[index] = beam.first_state[index], state
        beam.cost[state] = child.cost
        beam.mode[scalars.layer, state] = child.mode
        beam.parent[scalars.layer, state] = child.parent
        work += 10 + len(free)
    scalars.sets = sets
    scalars.cursor = 0
    scalars.children = 0
    scalars.child_limit = scalars.best_cost
    return work


@inlined
def _is_same_set(beam: _Beam, parity: int, index: int, set_hash: np.uint64, removed: Bits) -> bool:
    """Whether the set stored at `index` equals `removed`, whose hash is `set_hash`."""
    if beam.set_hash[parity, index] != set_hash:
        return False
    for word in range(len(removed)):
        if beam.removed[parity, index, word] != removed[word]:
            return False
    return True
