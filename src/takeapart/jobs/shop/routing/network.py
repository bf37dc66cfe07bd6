"""A floor as arrays, with the quickest drives between its places."""

import math
from typing import NamedTuple

import numpy as np

from takeapart.model.floor import Floor
from takeapart.search.kernels.compiling import Floats, Ints, inlined, kernel, record_dtype

JUNCTION, BAY, YARD = 0, 1, 2

ARC = record_dtype(
    [("start", np.int32), ("end", np.int32), ("lane", np.int32), ("time", np.float64, 2)],
    align=True,
)
ENTRY = record_dtype([("key", np.float64), ("index", np.int64)])


class Network(NamedTuple):
    """Nodes are numbered so that the places come first. Lanes are numbered after the nodes.

    An arc's `time` and `remaining` are by whether the vehicle is loaded, and infinite where closed.
    """

    arc_at: Ints
    arcs: np.ndarray
    kind: Ints
    remaining: Floats  # by loaded, place to reach, node
    clearance: float


def build_network(floor: Floor, nodes: list[str], places: int, clearance: float) -> Network:
    """`nodes` begins with the places. Times are still in seconds, and `remaining` is unfilled."""
    index = {node: number for number, node in enumerate(nodes)}
    rows = []
    for link in {**floor.drives[0], **floor.drives[1]}:
        drives = [known.get(link) for known in floor.drives]
        lane = next(drive.lane for drive in drives if drive)
        times = [drive.seconds if drive else math.inf for drive in drives]
        rows.append((index[link[0]], index[link[1]], len(nodes) + lane, times))
    arcs = np.array(sorted(rows), ARC)
    kinds = [YARD if n in floor.yards else BAY if n in floor.bays else JUNCTION for n in nodes]
    return Network(
        arc_at=np.searchsorted(arcs["start"], np.arange(len(nodes) + 1)).astype(np.uint32),
        arcs=arcs,
        kind=np.array(kinds, np.uint8),
        remaining=np.full((2, places, len(nodes)), math.inf),
        clearance=clearance,
    )


def no_network() -> Network:
    return build_network(Floor("", None, {}, ({}, {})), [], 0, 0.0)


def fill_remaining(network: Network) -> None:
    arcs = network.arcs[np.argsort(network.arcs["end"], kind="stable")]
    into_at = np.searchsorted(arcs["end"], np.arange(len(network.kind) + 1)).astype(np.uint32)
    heap = np.zeros(len(arcs) + 2, ENTRY)
    for loaded, place in np.ndindex(network.remaining.shape[:2]):
        _fill(network.remaining[loaded, place], loaded, place, into_at, arcs, heap)


@kernel
def _fill(
    times: Floats, loaded: int, place: int, into_at: Ints, arcs: np.ndarray, heap: np.ndarray
) -> None:
    """Dijkstra's search, backwards from a place."""
    times[place] = 0.0
    size = push(heap, 0, 0.0, place)
    while size:
        time, node = heap[1].key, heap[1].index
        size = pop(heap, size)
        if time > times[node]:
            continue
        for number in range(into_at[node], into_at[node + 1]):
            arc = arcs[number]
            longer = time + arc.time[loaded]
            if longer < times[arc.start]:
                times[arc.start] = longer
                size = push(heap, size, longer, arc.start)


@inlined
def push(heap: np.ndarray, size: int, key: float, item: int) -> int:
    """Add to a binary heap whose least entry is number 1, and return its new size."""
    at = size + 1
    while at > 1 and heap[at >> 1].key > key:
        heap[at] = heap[at >> 1]
        at >>= 1
    heap[at].key, heap[at].index = key, item
    return size + 1


@inlined
def pop(heap: np.ndarray, size: int) -> int:
    at, child = 1, 2
    while child < size:
        child += child + 1 < size and heap[child + 1].key < heap[child].key
        if heap[size].key <= heap[child].key:
            break
        heap[at] = heap[child]
        at, child = child, 2 * child
    heap[at] = heap[size]
    return size - 1
