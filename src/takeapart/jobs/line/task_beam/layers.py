"""Two layers of labels: the one that is being expanded, and the next.

The next layer takes labels until it holds twice its width, and is then cut back to the best. A hash
table finds the labels that may dominate a new one.
"""

from typing import NamedTuple

import numpy as np

from takeapart.jobs.line.task_beam.dominance import Dominance, is_no_worse
from takeapart.jobs.line.task_beam.labels import SCORE, Label, copy_label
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
        ("width", np.int64),
        ("next", np.int64),  # which of the two layers is the next
        ("cursor", np.int64),  # how many labels of the other are still to be expanded
        ("count", np.int64),  # how many rows of the next are in use
        ("cutoff", np.float64),  # the score from which labels are turned away
        ("is_cut", np.bool_),  # whether a label was ever dropped for its score
    ]
)


class LabelLayers(NamedTuple):
    scalars: np.ndarray  # one `_SCALARS` record
    values: Floats  # by layer and row. A dominated label has an infinite score.
    bits: Bits  # by layer and row
    bucket: Ints  # by row of the next layer: its entry in `first_in_bucket`
    first_in_bucket: Ints  # a row, or -1
    next_in_bucket: Ints  # by row: another, or -1
    scores: Floats  # scratch for finding the cutoff


def bytes_per_width(columns: int, words: int) -> int:
    return 4 * 8 * (columns + words) + 64


def new_layers(width: int, columns: int, words: int) -> LabelLayers:
    rows = 2 * width + 4
    layers = LabelLayers(
        scalars=np.zeros(1, _SCALARS),
        values=np.empty((2, rows, columns)),
        bits=np.empty((2, rows, words), np.uint64),
        bucket=np.empty(rows, np.int32),
        first_in_bucket=np.full(2 << rows.bit_length(), -1, np.int32),
        next_in_bucket=np.empty(rows, np.int32),
        scores=np.empty(rows),
    )
    layers.scalars["width"], layers.scalars["cutoff"] = width, np.inf
    return layers


@inlined
def _label_at(layers: LabelLayers, layer: int, row: int) -> Label:
    return Label(layers.values[layer, row], layers.bits[layer, row])


@inlined
def admits(layers: LabelLayers, score: float) -> bool:
    """Whether a label with this score could stay in the next layer."""
    return bool(score < layers.scalars[0].cutoff)


@routine
def add_label(layers: LabelLayers, dominance: Dominance, label: Label) -> None:
    """Add a label to the next layer unless it is dominated, and drop those that it dominates."""
    scalars, key = layers.scalars[0], np.uint64(0)
    for word in label.bits:
        key = mix_bits(key ^ word)
    for column in dominance.equal:
        key = mix_bits(key + np.uint64(signed(label.values[column]) + 2))
    bucket = signed(key >> np.uint64(1)) & (len(layers.first_in_bucket) - 1)
    row, free = signed(layers.first_in_bucket[bucket]), -1
    while row >= 0:
        other = _label_at(layers, scalars.next, row)
        if other.values[SCORE] < np.inf and _is_comparable(dominance, label, other):
            if is_no_worse(dominance, other.values, label.values):
                return
            if is_no_worse(dominance, label.values, other.values):
                other.values[SCORE], free = np.inf, row
        row = signed(layers.next_in_bucket[row])
    if free < 0:
        free = scalars.count
        scalars.count += 1
        _link(layers, free, bucket)
    copy_label(label, _label_at(layers, scalars.next, free))
    if scalars.count == len(layers.bucket):
        _cut(layers)
        for row in range(scalars.count):
            _link(layers, row, layers.bucket[row])


@inlined
def _is_comparable(dominance: Dominance, one: Label, other: Label) -> bool:
    for word in range(len(one.bits)):
        if one.bits[word] != other.bits[word]:
            return False
    for column in dominance.equal:
        if one.values[column] != other.values[column]:
            return False
    return True


@inlined
def _link(layers: LabelLayers, row: int, bucket: int) -> None:
    layers.bucket[row], layers.next_in_bucket[row] = bucket, layers.first_in_bucket[bucket]
    layers.first_in_bucket[bucket] = row


@routine
def take_label(layers: LabelLayers, label: Label) -> bool:
    """Copy out a label to expand, going on to the next layer if need be. False if there is none."""
    scalars = layers.scalars[0]
    if not scalars.cursor:
        _cut(layers)
        scalars.next, scalars.cursor = 1 - scalars.next, scalars.count
        scalars.count, scalars.cutoff = 0, np.inf
        if not scalars.cursor:
            return False
    scalars.cursor -= 1
    copy_label(_label_at(layers, 1 - scalars.next, scalars.cursor), label)
    return True


@routine
def _cut(layers: LabelLayers) -> None:
    """Keep the best labels of the next layer in its first rows, and empty the hash table."""
    scalars, live = layers.scalars[0], 0
    values = layers.values[scalars.next]
    for row in range(scalars.count):
        layers.first_in_bucket[layers.bucket[row]] = -1
        layers.scores[live] = values[row, SCORE]
        live += values[row, SCORE] < np.inf
    cutoff, ties = np.inf, 0
    if live > scalars.width:
        cutoff = scalars.cutoff = _select(layers.scores, live, scalars.width - 1)
        scalars.is_cut = True
        for position in range(scalars.width):
            ties += layers.scores[position] == cutoff
    kept = 0
    for row in range(scalars.count):
        is_tie = ties > 0 and values[row, SCORE] == cutoff
        if is_tie or values[row, SCORE] < cutoff:
            if kept != row:
                copy_label(
                    _label_at(layers, scalars.next, row), _label_at(layers, scalars.next, kept)
                )
                layers.bucket[kept] = layers.bucket[row]
            kept, ties = kept + 1, ties - is_tie
    scalars.count = kept


@inlined
def _select(scores: Floats, count: int, rank: int) -> float:
    """Quickselect: move the `rank` + 1 lowest of `count` scores to the front. Return their last."""
    low, high = 0, count - 1
    while low < high:
        pivot, left, right = scores[(low + high) // 2], low, high
        while left <= right:
            while scores[left] < pivot:
                left += 1
            while scores[right] > pivot:
                right -= 1
            if left <= right:
                scores[left], scores[right] = scores[right], scores[left]
                left, right = left + 1, right - 1
        if rank >= left:
            low = left
        else:
            high = right if rank <= right else low
    return float(scores[rank])
