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


class Pool(NamedTuple):
    scalars: np.ndarray  # one `_SCALARS` record
    values: Floats  # by layer and row. A dominated label has an infinite score.
    bits: Bits  # by layer and row
    bucket: Ints  # by row of the next layer: its entry in `first_in_bucket`
    first_in_bucket: Ints  # a row, or -1
    next_in_bucket: Ints  # by row: another, or -1
    scores: Floats  # scratch for finding the cutoff


def bytes_per_width(columns: int, words: int) -> int:
    return 4 * 8 * (columns + words) + 64


def new_pool(width: int, columns: int, words: int) -> Pool:
    rows = 2 * width + 4
    pool = Pool(
        scalars=np.zeros(1, _SCALARS),
        values=np.empty((2, rows, columns)),
        bits=np.empty((2, rows, words), np.uint64),
        bucket=np.empty(rows, np.int32),
        first_in_bucket=np.full(2 << rows.bit_length(), -1, np.int32),
        next_in_bucket=np.empty(rows, np.int32),
        scores=np.empty(rows),
    )
    pool.scalars["width"], pool.scalars["cutoff"] = width, np.inf
    return pool


@inlined
def _label_at(pool: Pool, layer: int, row: int) -> Label:
    return Label(pool.values[layer, row], pool.bits[layer, row])


@inlined
def admits(pool: Pool, score: float) -> bool:
    """Whether a label with this score could stay in the next layer."""
    return bool(score < pool.scalars[0].cutoff)


@routine
def add_label(pool: Pool, dominance: Dominance, label: Label) -> None:
    """Add a label to the next layer unless it is dominated, and drop those that it dominates."""
    scalars, key = pool.scalars[0], np.uint64(0)
    for word in label.bits:
        key = mix_bits(key ^ word)
    for column in dominance.equal:
        key = mix_bits(key + np.uint64(signed(label.values[column]) + 2))
    bucket = signed(key >> np.uint64(1)) & (len(pool.first_in_bucket) - 1)
    row, free = signed(pool.first_in_bucket[bucket]), -1
    while row >= 0:
        other = _label_at(pool, scalars.next, row)
        if other.values[SCORE] < np.inf and _is_comparable(dominance, label, other):
            if is_no_worse(dominance, other.values, label.values):
                return
            if is_no_worse(dominance, label.values, other.values):
                other.values[SCORE], free = np.inf, row
        row = signed(pool.next_in_bucket[row])
    if free < 0:
        free = scalars.count
        scalars.count += 1
        _link(pool, free, bucket)
    copy_label(label, _label_at(pool, scalars.next, free))
    if scalars.count == len(pool.bucket):
        _cut(pool)
        for row in range(scalars.count):
            _link(pool, row, pool.bucket[row])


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
def _link(pool: Pool, row: int, bucket: int) -> None:
    pool.bucket[row], pool.next_in_bucket[row] = bucket, pool.first_in_bucket[bucket]
    pool.first_in_bucket[bucket] = row


@routine
def take_label(pool: Pool, label: Label) -> bool:
    """Copy out a label to expand, going on to the next layer if need be. False if there is none."""
    scalars = pool.scalars[0]
    if not scalars.cursor:
        _cut(pool)
        scalars.next, scalars.cursor = 1 - scalars.next, scalars.count
        scalars.count, scalars.cutoff = 0, np.inf
        if not scalars.cursor:
            return False
    scalars.cursor -= 1
    copy_label(_label_at(pool, 1 - scalars.next, scalars.cursor), label)
    return True


@routine
def _cut(pool: Pool) -> None:
    """Keep the best labels of the next layer in its first rows, and empty the hash table."""
    scalars, live = pool.scalars[0], 0
    values = pool.values[scalars.next]
    for row in range(scalars.count):
        pool.first_in_bucket[pool.bucket[row]] = -1
        pool.scores[live] = values[row, SCORE]
        live += values[row, SCORE] < np.inf
    cutoff, ties = np.inf, 0
    if live > scalars.width:
        cutoff = scalars.cutoff = _select(pool.scores, live, scalars.width - 1)
        scalars.is_cut = True
        for position in range(scalars.width):
            ties += pool.scores[position] == cutoff
    kept = 0
    for row in range(scalars.count):
        is_tie = ties > 0 and values[row, SCORE] == cutoff
        if is_tie or values[row, SCORE] < cutoff:
            if kept != row:
                copy_label(_label_at(pool, scalars.next, row), _label_at(pool, scalars.next, kept))
                pool.bucket[kept] = pool.bucket[row]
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
