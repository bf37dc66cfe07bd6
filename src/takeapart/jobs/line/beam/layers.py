"""The memory of a beam: for each number of stations, the best sets of tasks that fill them."""

from typing import NamedTuple

import numpy as np

from takeapart.jobs.line.beam.station_load import Aim, Stage
from takeapart.search.kernels.compiling import (
    Bits,
    Floats,
    Ints,
    inlined,
    record_dtype,
    routine,
    signed,
)
from takeapart.search.kernels.rng import mix_bits

_COUNTS = record_dtype(
    [
        ("layer", np.int64),
        ("cursor", np.int64),  # counts down through the sets of this layer
        ("parent", np.int64),  # the slot being expanded
        ("children", np.int64),
        ("goal", np.int64),  # the child that holds every task, or -1
        ("dropped", np.bool_),  # whether the pass has left anything untried
    ]
)


class Layers(NamedTuple):
    """The first axis is the layer, or for `worth`, `key` and `heap` its parity."""

    counts: np.ndarray
    placed: Bits
    parent: Ints
    seed: Bits  # what a sampled station was drawn from
    worth: Floats
    key: Bits
    heap: Ints  # slots, the least worth first
    table: Ints  # by key: a slot, which may have been reused since
    spare: Bits


def bytes_per_set(tasks: int, stations: int) -> int:
    return (stations + 1) * (8 * (tasks // 64 + 1) + 12) + 100


def new_layers(tasks: int, stations: int, width: int) -> Layers:
    words = tasks // 64 + 1
    layers = Layers(
        counts=np.zeros(1, _COUNTS),
        placed=np.zeros((stations + 1, width, words), np.uint64),
        parent=np.zeros((stations + 1, width), np.int32),
        seed=np.zeros((stations + 1, width), np.uint64),
        worth=np.zeros((2, width)),
        key=np.zeros((2, width), np.uint64),
        heap=np.zeros((2, width), np.int32),
        table=np.zeros(8 << (width - 1).bit_length(), np.int32),
        spare=np.zeros(words, np.uint64),
    )
    layers.counts["cursor"], layers.counts["goal"] = 1, -1
    return layers


@inlined
def worth_of(aim: Aim, stage: Stage, layers: Layers) -> float:
    counts = layers.counts[0]
    worth = layers.worth[counts.layer & 1, counts.parent]
    for k in range(stage.counts[0].taken):
        worth += aim.worth[stage.taken[k]]
    return float(worth)


@inlined
def has_room(stage: Stage, layers: Layers, worth: float) -> bool:
    counts, new = layers.counts[0], ~layers.counts[0].layer & 1
    if counts.children < layers.heap.shape[1] or stage.counts[0].taken == stage.counts[0].left:
        return True
    counts.dropped = True
    return bool(worth > layers.worth[new, layers.heap[new, 0]])


@routine
def remember(stage: Stage, layers: Layers, worth: float, seed: np.uint64) -> None:
    """Add the stage's station to the set being expanded, in place of the worst child if need be."""
    counts, bits = layers.counts[0], layers.spare
    layer, new = counts.layer + 1, ~counts.layer & 1
    key = layers.key[1 - new, counts.parent]
    for word in range(len(bits)):
        bits[word] = layers.placed[layer - 1, counts.parent, word]
    for k in range(stage.counts[0].taken):
        task = stage.taken[k]
        bits[task >> 6] |= np.uint64(1) << np.uint64(task & 63)
        key ^= mix_bits(np.uint64(task + 1))
    entry = signed(key >> np.uint64(1)) & (len(layers.table) - 1)
    slot = signed(layers.table[entry])
    if slot < counts.children and layers.key[new, slot] == key:
        for word in range(len(bits)):
            if layers.placed[layer, slot, word] != bits[word]:
                break
        else:
            return
    slot = _push(layers.heap[new], layers.worth[new], counts.children, worth)
    counts.children = min(counts.children + 1, layers.heap.shape[1])
    layers.table[entry], layers.key[new, slot] = slot, key
    layers.parent[layer, slot], layers.seed[layer, slot] = counts.parent, seed
    for word in range(len(bits)):
        layers.placed[layer, slot, word] = bits[word]
    if stage.counts[0].taken == stage.counts[0].left:
        counts.goal = slot


@inlined
def _push(heap: Ints, worths: Floats, size: int, worth: float) -> int:
    """Returns the slot for a new worth: a fresh one, or that of the least."""
    if size < len(heap):
        slot, at = size, size
        while at and worths[heap[(at - 1) // 2]] > worth:
            heap[at], at = heap[(at - 1) // 2], (at - 1) // 2
    else:
        slot, at = signed(heap[0]), 0
        while 2 * at + 1 < size:
            child = 2 * at + 1
            child += child + 1 < size and worths[heap[child + 1]] < worths[heap[child]]
            if worths[heap[child]] >= worth:
                break
            heap[at], at = heap[child], child
    heap[at], worths[slot] = slot, worth
    return slot
