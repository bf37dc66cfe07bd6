"""Beam search over (removed set, last way), which is exact when it has to drop nothing.

Layer k holds the sets of k removed parts. Each set has a chain of states, one for each way it was
reached by. A child is made once for each set and free way, from the best state of the chain, so
children never repeat each other.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from takeapart.jobs.sequence.problem.reduced_costs import Arcs, arc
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
from takeapart.search.orders.precedence import Modes, PrecedenceGraph

_SLICE = 1_500_000
_MAX_BYTES = 400_000_000
_MAX_WIDTH = 2**20

_COUNTS = record_dtype(
    [
        ("layer", np.int64),
        ("sets", np.int64),
        ("cursor", np.int64),  # the next set to expand
        ("children", np.int64),
        ("limit", np.float64),  # a child must cost less to be kept
        ("dropped", np.float64),  # no dropped state cost less
        ("best", np.float64),
        ("best_layer", np.int64),
        ("best_state", np.int64),
    ]
)
_CHILD = record_dtype(
    [("cost", np.float64), ("set", np.int32), ("state", np.int32), ("mode", np.int64)]
)


class _Beam(NamedTuple):
    """The first axis of the arrays by set is the parity of the layer."""

    counts: np.ndarray
    goal: Bits
    removed: Bits
    free: Bits  # parts with a free way
    key: Bits
    head: Ints  # by set: its first state
    cost: Floats  # by state, as the next
    sibling: Ints
    mode: Ints  # by layer and state, as the next
    parent: Ints
    children: np.ndarray
    table: Ints
    salt: int


class Outcome(NamedTuple):
    """The best order under the cutoff, if one was met, and the least cost of a state dropped."""

    order: Ints | None
    dropped: float


def widest(precedence: PrecedenceGraph) -> int:
    return min(_MAX_WIDTH, _MAX_BYTES // (7 * precedence.size + 150))


def beam_pass(
    arcs: Arcs, modes: Modes, width: int, cutoff: float, salt: int
) -> Iterator[Outcome | None]:
    """Yields None after each slice, and the outcome at the end. `salt` breaks ties."""
    size = len(modes.required)
    words = size // 64 + 1
    goal = np.packbits(np.pad(modes.required, (0, 64 * words - size)), bitorder="little")
    beam = _Beam(
        counts=np.zeros(1, _COUNTS),
        goal=goal.view("<u8").astype(np.uint64),
        removed=np.empty((2, width, words), np.uint64),
        free=np.empty((2, width, words), np.uint64),
        key=np.empty((2, width), np.uint64),
        head=np.empty(width, np.int32),
        cost=np.empty(width),
        sibling=np.empty(width, np.int32),
        mode=np.empty((size + 1, width), np.uint16),
        parent=np.empty((size + 1, width), np.int32),
        children=np.empty(2 * width + 8, _CHILD),
        table=np.empty(4 << (width - 1).bit_length(), np.int32),
        salt=salt,
    )
    counts = beam.counts[0]
    counts["layer"], counts["best_layer"] = -1, -1
    counts["best"], counts["dropped"] = cutoff, np.inf
    while not _advance(arcs, modes, beam, _SLICE):
        yield None
    order = None
    if counts["best_layer"] >= 0:
        state = counts["best_state"]
        order = np.empty(counts["best_layer"], np.uint32)
        for layer in range(len(order), 0, -1):
            order[layer - 1], state = beam.mode[layer, state], beam.parent[layer, state]
    yield Outcome(order, float(counts["dropped"]))


@kernel
def _advance(arcs: Arcs, modes: Modes, beam: _Beam, work: int) -> bool:
    """Search on until the work is spent. Says whether the pass is over."""
    counts = beam.counts[0]
    if counts.layer < 0:
        _start(modes, beam)
    while work > 0:
        if counts.cursor < counts.sets:
            work -= _expand(arcs, modes, beam, counts.cursor)
            counts.cursor += 1
        elif counts.children == 0:
            return True
        else:
            work -= _descend(modes, beam)
    return False


@inlined
def _has(bits: Bits, part: int) -> bool:
    return bool(bits[part >> 6] >> np.uint64(part & 63) & np.uint64(1))


@inlined
def _is_free(modes: Modes, mode: int, removed: Bits) -> bool:
    for k in range(modes.predecessor_offset[mode], modes.predecessor_offset[mode + 1]):
        if not _has(removed, signed(modes.predecessor[k])):
            return False
    for clause in range(signed(modes.clause_offset[mode]), modes.clause_offset[mode + 1]):
        for option in range(signed(modes.option_offset[clause]), modes.option_offset[clause + 1]):
            for k in range(modes.member_offset[option], modes.member_offset[option + 1]):
                if not _has(removed, signed(modes.member[k])):
                    break
            else:
                break
        else:
            return False
    return True


@inlined
def _release(modes: Modes, part: int, removed: Bits, free: Bits) -> None:
    if not _has(removed, part):
        for mode in range(signed(modes.mode_offset[part]), modes.mode_offset[part + 1]):
            if _is_free(modes, mode, removed):
                free[part >> 6] |= np.uint64(1) << np.uint64(part & 63)
                return


@inlined
def _start(modes: Modes, beam: _Beam) -> None:
    counts = beam.counts[0]
    counts.layer, counts.sets, counts.limit = 0, 1, counts.best
    for word in range(len(beam.goal)):
        beam.removed[0, 0, word], beam.free[0, 0, word] = 0, 0
    for part in range(len(modes.required)):
        _release(modes, part, beam.removed[0, 0], beam.free[0, 0])
    beam.key[0, 0], beam.head[0], beam.sibling[0] = 0, 0, -1
    beam.cost[0], beam.mode[0, 0] = 0.0, len(modes.part) - 1


@inlined
def _expand(arcs: Arcs, modes: Modes, beam: _Beam, index: int) -> int:
    """Make the children of a set. Returns the work done."""
    counts = beam.counts[0]
    removed, free = beam.removed[counts.layer & 1, index], beam.free[counts.layer & 1, index]
    last = beam.mode[counts.layer]
    work, complete = 4 + len(free), True
    for word in range(len(free)):
        complete &= not beam.goal[word] & ~removed[word]
        bits = free[word]
        while bits:
            part = 64 * word + lowest_bit(bits)
            bits &= bits - np.uint64(1)
            first, end = signed(modes.mode_offset[part]), modes.mode_offset[part + 1]
            for mode in range(first, end):
                if end - first > 1 and not _is_free(modes, mode, removed):
                    continue
                minimum, source, state = np.inf, 0, beam.head[index]
                while state >= 0:
                    cost = beam.cost[state] + arc(arcs, modes, last[state], mode)
                    if cost < minimum:
                        minimum, source = cost, state
                    state = beam.sibling[state]
                    work += 1
                if minimum < counts.limit:
                    child = beam.children[counts.children]
                    child.cost, child.set, child.state, child.mode = minimum, index, source, mode
                    counts.children += 1
                    work += 6
                    if counts.children == len(beam.children):
                        _narrow(beam)
    if complete:
        _finish(arcs, modes, beam, index)
    return work


@routine
def _finish(arcs: Arcs, modes: Modes, beam: _Beam, index: int) -> None:
    """End the order at a set that holds the goal."""
    counts = beam.counts[0]
    left_in = 0.0
    for part in range(len(modes.required)):
        if not _has(beam.removed[counts.layer & 1, index], part):
            left_in += arcs.cost[part, part]
    state = beam.head[index]
    while state >= 0:
        last = beam.mode[counts.layer, state]
        cost = beam.cost[state] + left_in + arc(arcs, modes, last, len(modes.part) - 1)
        if cost < counts.best:
            counts.best, counts.best_layer, counts.best_state = cost, counts.layer, state
        state = beam.sibling[state]


@routine
def _narrow(beam: _Beam) -> None:
    """Keep as many children as the beam is wide: the cheapest, by quickselect."""
    counts, children, width = beam.counts[0], beam.children, len(beam.cost)
    low, high = 0, counts.children - 1
    while low < high:
        draw = mix_bits(np.uint64(beam.salt + counts.layer + (low << 20) + (high << 40)))
        pivot = children[low + signed(draw >> np.uint64(1)) % (high - low + 1)].cost
        i, j = low, high
        while i <= j:
            while children[i].cost < pivot:
                i += 1
            while children[j].cost > pivot:
                j -= 1
            if i <= j:
                a, b = children[i], children[j]
                a.cost, b.cost, a.set, b.set = b.cost, a.cost, b.set, a.set
                a.state, b.state, a.mode, b.mode = b.state, a.state, b.mode, a.mode
                i, j = i + 1, j - 1
        if width <= j:
            high = j
        elif width >= i:
            low = i
        else:
            break
    counts.children, counts.limit = width, children[width].cost
    counts.dropped = min(counts.dropped, counts.limit)


@inlined
def _descend(modes: Modes, beam: _Beam) -> int:
    """Turn the children into the next layer. Returns the work done."""
    counts = beam.counts[0]
    if counts.children > len(beam.cost):
        _narrow(beam)
    old, new = counts.layer & 1, ~counts.layer & 1
    counts.layer += 1
    slots = 4
    while slots < 3 * counts.children:
        slots *= 2
    for slot in range(slots):
        beam.table[slot] = -1
    sets, work = 0, 0
    for state in range(counts.children):
        child = beam.children[state]
        part = signed(modes.part[child.mode])
        removed, free = beam.removed[new, sets], beam.free[new, sets]
        for word in range(len(removed)):
            removed[word] = beam.removed[old, child.set, word]
        removed[part >> 6] |= np.uint64(1) << np.uint64(part & 63)
        key = beam.key[old, child.set] ^ mix_bits(np.uint64(part + 1))
        slot = signed(key >> np.uint64(1)) & (slots - 1)
        while beam.table[slot] >= 0 and not _is_same(beam, new, beam.table[slot], key, removed):
            slot = (slot + 1) & (slots - 1)
        if beam.table[slot] < 0:
            for word in range(len(free)):
                free[word] = beam.free[old, child.set, word] & ~removed[word]
            for k in range(modes.successor_offset[part], modes.successor_offset[part + 1]):
                _release(modes, signed(modes.successor[k]), removed, free)
                work += 2
            beam.table[slot], beam.key[new, sets], beam.head[sets] = sets, key, -1
            sets += 1
        index = beam.table[slot]
        beam.sibling[state], beam.head[index] = beam.head[index], state
        beam.cost[state] = child.cost
        beam.mode[counts.layer, state], beam.parent[counts.layer, state] = child.mode, child.state
        work += 10 + len(free)
    counts.sets, counts.cursor, counts.children, counts.limit = sets, 0, 0, counts.best
    return work


@inlined
def _is_same(beam: _Beam, parity: int, index: int, key: np.uint64, removed: Bits) -> bool:
    if beam.key[parity, index] != key:
        return False
    for word in range(len(removed)):
        if beam.removed[parity, index, word] != removed[word]:
            return False
    return True
