"""The nodes of the beam search, in layers.

A node of layer k is a set of tasks that fills the first k stations. Its children add one station
load each. A layer keeps at most `width` nodes, those with the highest score, and a hash table
filters out most duplicates.

A node is known by its index within its layer. In a bit set, task t is bit `t & 63` of the 64-bit
word `t >> 6`.
"""

from typing import NamedTuple

import numpy as np

from takeapart.jobs.line.beam.station_load import BeamTarget, StationLoad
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

_SCALARS = record_dtype(
    [
        ("layer", np.int64),  # the layer being expanded
        ("cursor", np.int64),  # how many of its nodes are still to be expanded
        ("parent", np.int64),  # the node being expanded
        ("children", np.int64),  # how many nodes the next layer has so far
        ("goal", np.int64),  # the child that holds every task, or -1
        ("truncated", np.bool_),  # whether the pass has dropped a node or left a load untried
    ]
)


class Layers(NamedTuple):
    """All nodes of a pass.

    An array by parity has two rows, which the layers use in turn: `layer & 1` for the layer being
    expanded, and `~layer & 1` for the next.
    """

    scalars: np.ndarray  # one `_SCALARS` record
    assigned: Bits  # by layer and node: the bit set of its tasks
    parent: Ints  # by layer and node: its parent in the layer before
    seed: Bits  # by layer and node: the seed from which its last load was sampled
    score: Floats  # by parity and node
    key: Bits  # by parity and node: the XOR of its tasks' hashes (Zobrist hashing)
    heap: Ints  # by parity: the nodes as a binary heap, with the lowest score first
    table: Ints  # by hash: a node of the next layer, which may have been replaced since
    scratch: Bits  # one bit set


def bytes_per_width(tasks: int, stations: int) -> int:
    """About how much memory `new_layers` takes for each unit of width."""
    # In each layer a node has a bit set, and 12 bytes of parent and seed. 100 covers the rest.
    return (stations + 1) * (8 * (tasks // 64 + 1) + 12) + 100


def new_layers(tasks: int, stations: int, width: int) -> Layers:
    """Return layers that hold only the root, which is the empty set."""
    words = tasks // 64 + 1
    layers = Layers(
        scalars=np.zeros(1, _SCALARS),
        assigned=np.zeros((stations + 1, width, words), np.uint64),
        parent=np.zeros((stations + 1, width), np.int32),
        seed=np.zeros((stations + 1, width), np.uint64),
        score=np.zeros((2, width)),
        key=np.zeros((2, width), np.uint64),
        heap=np.zeros((2, width), np.int32),
        table=np.zeros(8 << (width - 1).bit_length(), np.int32),
        scratch=np.zeros(words, np.uint64),
    )
    layers.scalars["cursor"], layers.scalars["goal"] = 1, -1
    return layers


@inlined
def child_score(target: BeamTarget, load: StationLoad, layers: Layers) -> float:
    """The score of the node being expanded, plus that of the tasks in `load`."""
    scalars = layers.scalars[0]
    score = layers.score[scalars.layer & 1, scalars.parent]
    for k in range(load.scalars[0].task_count):
        score += target.score[load.tasks[k]]
    return float(score)


@inlined
def earns_place(load: StationLoad, layers: Layers, score: float) -> bool:
    """Whether a child with this score would be kept. A full layer marks the pass as truncated."""
    scalars, parity = layers.scalars[0], ~layers.scalars[0].layer & 1
    if scalars.children < layers.heap.shape[1] or _completes_line(load):
        return True
    scalars.truncated = True
    return bool(score > layers.score[parity, layers.heap[parity, 0]])


@inlined
def _completes_line(load: StationLoad) -> bool:
    return bool(load.scalars[0].task_count == load.scalars[0].remaining)


@routine
def add_child(load: StationLoad, layers: Layers, score: float, seed: np.uint64) -> None:
    """Store the node being expanded plus `load` in the next layer, unless it is a duplicate.

    If that layer is full, the child replaces its worst node.
    """
    scalars, bits = layers.scalars[0], layers.scratch
    layer, parity = scalars.layer + 1, ~scalars.layer & 1
    key = layers.key[1 - parity, scalars.parent]
    for word in range(len(bits)):
        bits[word] = layers.assigned[layer - 1, scalars.parent, word]
    for k in range(load.scalars[0].task_count):
        task = load.tasks[k]
        bits[task >> 6] |= np.uint64(1) << np.uint64(task & 63)
        key ^= mix_bits(np.uint64(task + 1))
    entry = signed(key >> np.uint64(1)) & (len(layers.table) - 1)
    node = signed(layers.table[entry])
    # The table is never cleared and has one node per entry, so a hit must be verified. A collision
    # overwrites the entry, which at worst lets a duplicate through.
    if node < scalars.children and layers.key[parity, node] == key:
        for word in range(len(bits)):
            if layers.assigned[layer, node, word] != bits[word]:
                break
        else:
            return
    node = _push(layers.heap[parity], layers.score[parity], scalars.children, score)
    scalars.children = min(scalars.children + 1, layers.heap.shape[1])
    layers.table[entry], layers.key[parity, node] = node, key
    layers.parent[layer, node], layers.seed[layer, node] = scalars.parent, seed
    for word in range(len(bits)):
        layers.assigned[layer, node, word] = bits[word]
    if _completes_line(load):
        scalars.goal = node


@inlined
def _push(heap: Ints, scores: Floats, size: int, score: float) -> int:
    """Add a score to a min-heap of `size` nodes, and return the node that now has it.

    That is a new node or, if the heap is full, the one that had the lowest score.
    """
    if size < len(heap):
        node, hole = size, size
        while hole and scores[heap[(hole - 1) // 2]] > score:
            heap[hole], hole = heap[(hole - 1) // 2], (hole - 1) // 2
    else:
        node, hole = signed(heap[0]), 0
        while 2 * hole + 1 < size:
            child = 2 * hole + 1
            if child + 1 < size and scores[heap[child + 1]] < scores[heap[child]]:
                child += 1
            if scores[heap[child]] >= score:
                break
            heap[hole], hole = heap[child], child
    heap[hole], scores[node] = node, score
    return node
