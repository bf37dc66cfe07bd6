"""The road map as a directed graph for routing, with the shortest times to every place.

A lane is a set of roads that holds one vehicle at a time. The shortest times serve as the travel
matrix, and as the heuristic of the A* search.
"""

import math
from collections.abc import Collection, Sequence
from typing import NamedTuple

import numpy as np

from takeapart.model.floor import EMPTY_FLOOR, Floor
from takeapart.search.kernels.compiling import Floats, Ints, inlined, kernel, record_dtype

# The kinds of node. A vehicle blocks a JUNCTION for as long as it is there, a BAY only at the
# instants when it arrives and leaves, and a PARKING node (the depot or the exit) never.
JUNCTION, BAY, PARKING = 0, 1, 2

# One direction of a road.
ARC = record_dtype(
    [
        ("start", np.int32),  # a node
        ("end", np.int32),  # a node
        ("lane", np.int32),  # lanes are numbered after the nodes
        ("time", np.float64, 2),  # for an empty and a loaded vehicle; infinite if closed to it
    ],
    align=True,
)
HEAP_ENTRY = record_dtype([("key", np.float64), ("index", np.int64)])


class Network(NamedTuple):
    """The graph of a road map. Its nodes are numbered so that those of the places come first."""

    arc_offset: Ints  # by node: where its outgoing arcs begin
    arcs: np.ndarray  # ARC records, packed by their start
    kind: Ints  # by node: JUNCTION, BAY or PARKING
    time_to_goal: Floats  # by loaded, goal node and node: the shortest time, or infinity
    clearance: float  # the least time between two vehicles' visits to a node


def build_network(floor: Floor, nodes: list[str], places: int, clearance: float) -> Network:
    """Build the graph of a floor. The first `places` of `nodes` belong to the places.

    The times are in seconds, and `time_to_goal` is left for `fill_times_to_goal`.
    """
    index = {node: number for number, node in enumerate(nodes)}
    rows, merged = [], _merged_lanes(floor)
    for link in {**floor.drives[0], **floor.drives[1]}:
        drives = [allowed.get(link) for allowed in floor.drives]
        lane = next(drive.lane for drive in drives if drive)
        times = [drive.seconds if drive else math.inf for drive in drives]
        rows.append((index[link[0]], index[link[1]], len(nodes) + merged.get(lane, lane), times))
    arcs = np.array(sorted(rows), ARC)
    # A floor without bays is routed on this graph only if its one vehicle can be in nobody's way.
    bays = floor.bays.union(nodes[:places])
    return Network(
        arc_offset=np.searchsorted(arcs["start"], np.arange(len(nodes) + 1)).astype(np.uint32),
        arcs=arcs,
        kind=node_kinds(nodes, floor.parking, bays),
        time_to_goal=np.full((2, places, len(nodes)), math.inf),
        clearance=clearance,
    )


def node_kinds(nodes: Sequence[str], parking: Collection[str], bays: Collection[str]) -> Ints:
    """Return PARKING, BAY or JUNCTION for each node."""
    kinds = [PARKING if n in parking else BAY if n in bays else JUNCTION for n in nodes]
    return np.array(kinds, np.uint8)


def reservation_lists(network: Network) -> int:
    """Return the number of nodes and lanes."""
    return max(len(network.kind), int(network.arcs["lane"].max(initial=-1)) + 1)


def has_overlapping_blocks(floor: Floor | None) -> bool:
    """Whether two blocks share a lane. This graph then keeps more vehicles apart than it must."""
    lanes = [lane for block in (floor.blocks if floor else ()) for lane in block.lanes]
    return len(set(lanes)) < len(lanes)


def _merged_lanes(floor: Floor) -> dict[int, int]:
    """Return, for each lane in a block, the one lane that stands for all that blocks join to it."""
    members: dict[int, list[int]] = {}  # by lane: its group, which is one list for all its members
    for block in floor.blocks:
        groups = {id(g := members.setdefault(lane, [lane])): g for lane in sorted(block.lanes)}
        largest, *others = sorted(groups.values(), key=len, reverse=True) or [[]]
        for group in others:
            largest += group
            members |= dict.fromkeys(group, largest)
    return {lane: group[0] for lane, group in members.items()}


def empty_network() -> Network:
    """Return the network of a shop without roads, for kernels that take one in any case."""
    return build_network(EMPTY_FLOOR, [], 0, 0.0)


def fill_times_to_goal(network: Network) -> None:
    """Compute `network.time_to_goal` from the times of the arcs."""
    incoming = network.arcs[np.argsort(network.arcs["end"], kind="stable")]
    offset = np.searchsorted(incoming["end"], np.arange(len(network.kind) + 1)).astype(np.uint32)
    heap = np.zeros(len(incoming) + 2, HEAP_ENTRY)
    for loaded, goal in np.ndindex(network.time_to_goal.shape[:2]):
        _dijkstra(network.time_to_goal[loaded, goal], loaded, goal, offset, incoming, heap)


def compile_shortest_times() -> None:
    """Run the kernel of `fill_times_to_goal` once, so that it compiles before the clock runs."""
    offset, heap = np.zeros(2, np.uint32), np.zeros(2, HEAP_ENTRY)
    _dijkstra(np.zeros(1), 0, 0, offset, np.zeros(0, ARC), heap)


@kernel
def _dijkstra(
    times: Floats,
    loaded: int,
    goal: int,
    incoming_offset: Ints,
    incoming: np.ndarray,
    heap: np.ndarray,
) -> None:
    """Fill `times` with each node's shortest time to `goal`, by searching backwards from it."""
    times[goal] = 0.0
    size = heap_push(heap, 0, 0.0, goal)
    while size:
        time, node = heap[1].key, heap[1].index
        size = heap_pop(heap, size)
        if time > times[node]:
            continue
        for number in range(incoming_offset[node], incoming_offset[node + 1]):
            arc = incoming[number]
            via_node = time + arc.time[loaded]
            if via_node < times[arc.start]:
                times[arc.start] = via_node
                size = heap_push(heap, size, via_node, arc.start)


@inlined
def heap_push(heap: np.ndarray, size: int, key: float, index: int) -> int:
    """Add an entry to a binary min-heap whose root is `heap[1]`, and return the new size."""
    hole = size + 1
    while hole > 1 and heap[hole >> 1].key > key:
        heap[hole] = heap[hole >> 1]
        hole >>= 1
    heap[hole].key, heap[hole].index = key, index
    return size + 1


@inlined
def heap_pop(heap: np.ndarray, size: int) -> int:
    """Remove the root, and return the new size."""
    hole, child = 1, 2
    while child < size:
        if child + 1 < size and heap[child + 1].key < heap[child].key:
            child += 1
        if heap[size].key <= heap[child].key:
            break
        heap[hole] = heap[child]
        hole, child = child, 2 * child
    heap[hole] = heap[size]
    return size - 1
