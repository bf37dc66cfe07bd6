"""The cheapest arborescence of a dense graph, by Edmonds' contractions in O(n^2)."""

from typing import NamedTuple

import numpy as np

from takeapart.search.kernels.compiling import Flags, Floats, Ints, inlined, kernel


class Forest(NamedTuple):
    """A blob is a node, or a cycle of blobs. `entry[head, tail]` holds the costs, and is used up.

    The last node is the root. `parent` is the answer.
    """

    entry: Floats
    parent: Ints
    head: Ints  # by row and tail: the node that the entry leads to
    blob: Ints  # by node: the outermost blob around it
    row: Ints  # by blob, as the rest
    around: Ints
    source: Ints
    target: Ints
    price: Floats
    settled: Flags
    path: Ints


def new_forest(size: int) -> Forest:
    def by_blob() -> Ints:
        return np.empty(2 * size, np.int64)

    return Forest(
        entry=np.empty((size, size)),
        parent=np.empty(size - 1, np.int64),
        head=np.empty((size, size), np.uint16),
        blob=np.empty(size, np.int64),
        row=by_blob(),
        around=by_blob(),
        source=by_blob(),
        target=by_blob(),
        price=np.empty(2 * size),
        settled=np.empty(2 * size, bool),
        path=by_blob(),
    )


@kernel
def min_arborescence(forest: Forest) -> float:
    """Returns the cost. Every node must be reachable from the root."""
    size = len(forest.entry)
    for blob in range(2 * size):
        forest.row[blob], forest.around[blob], forest.source[blob] = blob, -1, -1
        forest.settled[blob] = blob == size - 1
    for node in range(size):
        forest.blob[node] = node
        for tail in range(size):
            forest.head[node, tail] = node
    blobs, cost = size, 0.0
    for node in range(size - 1):
        blob, depth = forest.blob[node], 0
        while not forest.settled[blob]:
            if forest.source[blob] >= 0:
                depth = _contract(forest, blob, depth, blobs)
                blob, blobs = blobs, blobs + 1
            cost += _enter(forest, blob)
            forest.path[depth] = blob
            blob, depth = forest.blob[forest.source[blob]], depth + 1
        for step in range(depth):
            forest.settled[forest.path[step]] = True
    for blob in range(blobs - 1, -1, -1):
        if forest.source[blob] >= 0:
            inner = forest.target[blob]
            forest.parent[inner] = forest.source[blob]
            while inner != blob:
                forest.source[inner], inner = -1, forest.around[inner]
    return cost


@inlined
def _enter(forest: Forest, blob: int) -> float:
    row = forest.row[blob]
    minimum, source = np.inf, len(forest.blob) - 1
    for tail in range(len(forest.blob)):
        if forest.entry[row, tail] < minimum and forest.blob[tail] != blob:
            minimum, source = forest.entry[row, tail], tail
    forest.source[blob], forest.target[blob] = source, forest.head[row, source]
    forest.price[blob] = minimum
    return minimum


@inlined
def _contract(forest: Forest, first: int, depth: int, new: int) -> int:
    """Merge the end of the path, from the blob `first` on. Returns the depth that is left."""
    row = forest.row[new] = forest.row[first]
    forest.around[first] = new
    for tail in range(len(forest.blob)):
        forest.entry[row, tail] -= forest.price[first]
    while forest.path[depth - 1] != first:
        depth -= 1
        member = forest.path[depth]
        forest.around[member] = new
        other, price = forest.row[member], forest.price[member]
        for tail in range(len(forest.blob)):
            if forest.entry[other, tail] - price < forest.entry[row, tail]:
                forest.entry[row, tail] = forest.entry[other, tail] - price
                forest.head[row, tail] = forest.head[other, tail]
    for node in range(len(forest.blob)):
        if forest.around[forest.blob[node]] == new:
            forest.blob[node] = new
    return depth - 1
