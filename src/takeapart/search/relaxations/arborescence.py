"""The minimum spanning arborescence of a dense graph, by Edmonds' algorithm in O(n^2).

An arborescence gives each node but the root one incoming arc, so that all are reachable from the
root. An arc runs from its tail to its head. The algorithm follows cheapest incoming arcs backwards,
contracts each cycle that they form, and finally expands the cycles again. A supernode is a node, or
a contracted cycle of supernodes. The Held-Karp bound uses this module.
"""

from typing import NamedTuple

import numpy as np

from takeapart.search.kernels.compiling import Flags, Floats, Ints, inlined, kernel


class ContractionForest(NamedTuple):
    """The input, output and workspace of `min_arborescence`.

    The last node is the root. Supernodes are numbered with the nodes first, then the cycles.
    """

    incoming: Floats  # the input, which is overwritten: `[head, tail]` is the cost of an arc
    parent: Ints  # the output, by node: the tail of its incoming arc
    head: Ints  # by row of `incoming` and tail: the node at which that arc enters the supernode
    outermost: Ints  # by node: the outermost supernode that contains it
    row: Ints  # by supernode: its row in `incoming` and `head`
    enclosing: Ints  # by supernode: the cycle that directly contains it, or -1
    arc_tail: Ints  # by supernode: the node that its chosen incoming arc leaves, or -1
    arc_head: Ints  # by supernode: the node that this arc enters
    arc_cost: Floats  # by supernode: the reduced cost of this arc
    connected: Flags  # by supernode: whether the chosen arcs connect it to the root
    path: Ints  # the supernodes on the current backward path


def new_forest(size: int) -> ContractionForest:
    """Allocate the arrays for `size` nodes. The caller fills `incoming`."""

    def by_supernode() -> Ints:
        return np.empty(2 * size, np.int64)

    return ContractionForest(
        incoming=np.empty((size, size)),
        parent=np.empty(size - 1, np.int64),
        head=np.empty((size, size), np.uint16),
        outermost=np.empty(size, np.int64),
        row=by_supernode(),
        enclosing=by_supernode(),
        arc_tail=by_supernode(),
        arc_head=by_supernode(),
        arc_cost=np.empty(2 * size),
        connected=np.empty(2 * size, bool),
        path=by_supernode(),
    )


@kernel
def min_arborescence(forest: ContractionForest) -> float:
    """Fill `forest.parent` and return the total cost. The root must reach every node."""
    size = len(forest.incoming)
    for supernode in range(2 * size):
        forest.row[supernode] = supernode
        forest.enclosing[supernode] = forest.arc_tail[supernode] = -1
        forest.connected[supernode] = supernode == size - 1
    for node in range(size):
        forest.outermost[node] = node
        for tail in range(size):
            forest.head[node, tail] = node
    count, total = size, 0.0
    for node in range(size - 1):
        supernode, depth = forest.outermost[node], 0
        while not forest.connected[supernode]:
            if forest.arc_tail[supernode] >= 0:
                depth = _contract(forest, supernode, depth, count)
                supernode, count = count, count + 1
            total += _choose_incoming_arc(forest, supernode)
            forest.path[depth] = supernode
            supernode, depth = forest.outermost[forest.arc_tail[supernode]], depth + 1
        for step in range(depth):
            forest.connected[forest.path[step]] = True
    for supernode in range(count - 1, -1, -1):
        if forest.arc_tail[supernode] >= 0:
            inner = forest.arc_head[supernode]
            forest.parent[inner] = forest.arc_tail[supernode]
            while inner != supernode:
                forest.arc_tail[inner], inner = -1, forest.enclosing[inner]
    return total


@inlined
def _choose_incoming_arc(forest: ContractionForest, supernode: int) -> float:
    """Record the cheapest arc into a supernode from outside it, and return its reduced cost."""
    row = forest.row[supernode]
    cheapest, arc_tail = np.inf, len(forest.outermost) - 1
    for tail in range(len(forest.outermost)):
        if forest.incoming[row, tail] < cheapest and forest.outermost[tail] != supernode:
            cheapest, arc_tail = forest.incoming[row, tail], tail
    forest.arc_tail[supernode], forest.arc_head[supernode] = arc_tail, forest.head[row, arc_tail]
    forest.arc_cost[supernode] = cheapest
    return cheapest


@inlined
def _contract(forest: ContractionForest, first: int, depth: int, new: int) -> int:
    """Contract the cycle from `first` to the end of the path into the supernode `new`.

    `depth` is the length of the path. Return its length without the cycle.
    """
    row = forest.row[new] = forest.row[first]
    forest.enclosing[first] = new
    for tail in range(len(forest.outermost)):
        forest.incoming[row, tail] -= forest.arc_cost[first]
    while forest.path[depth - 1] != first:
        depth -= 1
        member = forest.path[depth]
        forest.enclosing[member] = new
        other, arc_cost = forest.row[member], forest.arc_cost[member]
        for tail in range(len(forest.outermost)):
            if forest.incoming[other, tail] - arc_cost < forest.incoming[row, tail]:
                forest.incoming[row, tail] = forest.incoming[other, tail] - arc_cost
                forest.head[row, tail] = forest.head[other, tail]
    for node in range(len(forest.outermost)):
        if forest.enclosing[forest.outermost[node]] == new:
            forest.outermost[node] = new
    return depth - 1
