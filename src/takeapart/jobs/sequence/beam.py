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
    routine,
    signed,
)
from takeapart.search.kernels.rng import scramble
from takeapart.search.orders.precedence import Teardown, Ways

_SLICE = 1_500_000
_MOST_BYTES = 400_000_000
_MOST_WIDTH = 2**20

_COUNTS = np.dtype(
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
_CHILD = np.dtype([("cost", np.float64), ("set", np.int32), ("state", np.int32), ("way", np.int64)])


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
    way: Ints  # by layer and state, as the next
    parent: Ints
    children: np.ndarray
    table: Ints
    salt: int


class Outcome(NamedTuple):
    """The best order under the cutoff, if one was met, and the least cost of a state dropped."""

    order: Ints | None
    dropped: float


def widest(teardown: Teardown) -> int:
    return min(_MOST_WIDTH, _MOST_BYTES // (7 * teardown.size + 150))


def beam_pass(
    arcs: Arcs, ways: Ways, width: int, cutoff: float, salt: int
) -> Iterator[Outcome | None]:
    """Yields None after each slice, and the outcome at the end. `salt` breaks ties."""
    size = len(ways.required)
    words = size // 64 + 1
    goal = np.packbits(np.pad(ways.required, (0, 64 * words - size)), bitorder="little")
    beam = _Beam(
        counts=np.zeros(1, _COUNTS),
        goal=goal.view("<u8").astype(np.uint64),
        removed=np.empty((2, width, words), np.uint64),
        free=np.empty((2, width, words), np.uint64),
        key=np.empty((2, width), np.uint64),
        head=np.empty(width, np.int32),
        cost=np.empty(width),
        sibling=np.empty(width, np.int32),
        way=np.empty((size + 1, width), np.uint16),
        parent=np.empty((size + 1, width), np.int32),
        children=np.empty(2 * width + 8, _CHILD),
        table=np.empty(4 << (width - 1).bit_length(), np.int32),
        salt=salt,
    )
    counts = beam.counts[0]
    counts["layer"], counts["best_layer"] = -1, -1
    counts["best"], counts["dropped"] = cutoff, np.inf
    while not _advance(arcs, ways, beam, _SLICE):
        yield None
    order = None
    if counts["best_layer"] >= 0:
        state = counts["best_state"]
        order = np.empty(counts["best_layer"], np.uint32)
        for layer in range(len(order), 0, -1):
            order[layer - 1], state = beam.way[layer, state], beam.parent[layer, state]
    yield Outcome(order, float(counts["dropped"]))


@kernel
def _advance(arcs: Arcs, ways: Ways, beam: _Beam, work: int) -> bool:
    """Search on until the work is spent. Says whether the pass is over."""
    counts = beam.counts[0]
    if counts.layer < 0:
        _start(ways, beam)
    while work > 0:
        if counts.cursor < counts.sets:
            work -= _expand(arcs, ways, beam, counts.cursor)
            counts.cursor += 1
        elif counts.children == 0:
            return True
        else:
            work -= _descend(ways, beam)
    return False


@inlined
def _has(bits: Bits, part: int) -> bool:
    return bool(bits[part >> 6] >> np.uint64(part & 63) & np.uint64(1))


@inlined
def _is_free(ways: Ways, way: int, removed: Bits) -> bool:
    for k in range(ways.need_at[way], ways.need_at[way + 1]):
        if not _has(removed, signed(ways.need[k])):
            return False
    for clause in range(signed(ways.clause_at[way]), ways.clause_at[way + 1]):
        for option in range(signed(ways.option_at[clause]), ways.option_at[clause + 1]):
            for k in range(ways.member_at[option], ways.member_at[option + 1]):
                if not _has(removed, signed(ways.member[k])):
                    break
            else:
                break
        else:
            return False
    return True


@inlined
def _release(ways: Ways, part: int, removed: Bits, free: Bits) -> None:
    if not _has(removed, part):
        for way in range(signed(ways.way_at[part]), ways.way_at[part + 1]):
            if _is_free(ways, way, removed):
                free[part >> 6] |= np.uint64(1) << np.uint64(part & 63)
                return


@inlined
def _start(ways: Ways, beam: _Beam) -> None:
    counts = beam.counts[0]
    counts.layer, counts.sets, counts.limit = 0, 1, counts.best
    for word in range(len(beam.goal)):
        beam.removed[0, 0, word], beam.free[0, 0, word] = 0, 0
    for part in range(len(ways.required)):
        _release(ways, part, beam.removed[0, 0], beam.free[0, 0])
    beam.key[0, 0], beam.head[0], beam.sibling[0] = 0, 0, -1
    beam.cost[0], beam.way[0, 0] = 0.0, len(ways.part) - 1


@inlined
def _expand(arcs: Arcs, ways: Ways, beam: _Beam, index: int) -> int:
    """Make the children of a set. Returns the work done."""
    counts = beam.counts[0]
    removed, free = beam.removed[counts.layer & 1, index], beam.free[counts.layer & 1, index]
    last = beam.way[counts.layer]
    work, complete = 4 + len(free), True
    for word in range(len(free)):
        complete &= not beam.goal[word] & ~removed[word]
        bits = free[word]
        while bits:
            part = 64 * word + lowest_bit(bits)
            bits &= bits - np.uint64(1)
            first, end = signed(ways.way_at[part]), ways.way_at[part + 1]
            for way in range(first, end):
                if end - first > 1 and not _is_free(ways, way, removed):
                    continue
                least, source, state = np.inf, 0, beam.head[index]
                while state >= 0:
                    cost = beam.cost[state] + arc(arcs, ways, last[state], way)
                    if cost < least:
                        least, source = cost, state
                    state = beam.sibling[state]
                    work += 1
                if least < counts.limit:
                    child = beam.children[counts.children]
                    child.cost, child.set, child.state, child.way = least, index, source, way
                    counts.children += 1
                    work += 6
                    if counts.children == len(beam.children):
                        _narrow(beam)
    if complete:
        _finish(arcs, ways, beam, index)
    return work


@routine
def _finish(arcs: Arcs, ways: Ways, beam: _Beam, index: int) -> None:
    """End the order at a set that holds the goal."""
    counts = beam.counts[0]
    left_in = 0.0
    for part in range(len(ways.required)):
        if not _has(beam.removed[counts.layer & 1, index], part):
            left_in += arcs.cost[part, part]
    state = beam.head[index]
    while state >= 0:
        last = beam.way[counts.layer, state]
        cost = beam.cost[state] + left_in + arc(arcs, ways, last, len(ways.part) - 1)
        if cost < counts.best:
            counts.best, counts.best_layer, counts.best_state = cost, counts.layer, state
        state = beam.sibling[state]


@routine
def _narrow(beam: _Beam) -> None:
    """Keep as many children as the beam is wide: the cheapest, by quickselect."""
    counts, children, width = beam.counts[0], beam.children, len(beam.cost)
    low, high = 0, counts.children - 1
    while low < high:
        draw = scramble(np.uint64(beam.salt + counts.layer + (low << 20) + (high << 40)))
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
                a.state, b.state, a.way, b.way = b.state, a.state, b.way, a.way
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
def _descend(ways: Ways, beam: _Beam) -> int:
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
        part = signed(ways.part[child.way])
        removed, free = beam.removed[new, sets], beam.free[new, sets]
        for word in range(len(removed)):
            removed[word] = beam.removed[old, child.set, word]
        removed[part >> 6] |= np.uint64(1) << np.uint64(part & 63)
        key = beam.key[old, child.set] ^ scramble(np.uint64(part + 1))
        slot = signed(key >> np.uint64(1)) & (slots - 1)
        while beam.table[slot] >= 0 and not _is_same(beam, new, beam.table[slot], key, removed):
            slot = (slot + 1) & (slots - 1)
        if beam.table[slot] < 0:
            for word in range(len(free)):
                free[word] = beam.free[old, child.set, word] & ~removed[word]
            for k in range(ways.waiter_at[part], ways.waiter_at[part + 1]):
                _release(ways, signed(ways.waiter[k]), removed, free)
                work += 2
            beam.table[slot], beam.key[new, sets], beam.head[sets] = sets, key, -1
            sets += 1
        index = beam.table[slot]
        beam.sibling[state], beam.head[index] = beam.head[index], state
        beam.cost[state] = child.cost
        beam.way[counts.layer, state], beam.parent[counts.layer, state] = child.way, child.state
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
