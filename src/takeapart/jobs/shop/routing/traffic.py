"""The road map as a graph for `trips`, with blocks, and with the nodes where vehicles can rest.

Each node, lane and block has a list of reservations. A claim says that a vehicle needs one of those
lists for a while. A stretch leads from one node at which a vehicle may stand to the next. It is one
road, or several if the nodes between them allow no halt.
"""

import heapq
import math
from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping, Sequence
from typing import NamedTuple, TypeAlias

import numpy as np

from takeapart.jobs.shop.routing.network import Network, node_kinds
from takeapart.model.floor import EMPTY_FLOOR, Floor, reachable
from takeapart.search.kernels.compiling import Flags, Floats, Ints, record_dtype

NO_NODE = -1
_CLAIM = record_dtype(
    [
        ("start", np.float64),  # counted from the departure on a stretch; for a node, 0
        ("end", np.float64),
        ("margin", np.float64),  # the least time to the reservations of other vehicles
        ("head", np.int32),  # the list
        ("goal", np.int32),  # for a lane, the node that the vehicle drives to; else NO_NODE
    ]
)
_STRETCH = record_dtype(
    [("time", np.float64), ("goal", np.int64), ("first_claim", np.int64), ("end_claim", np.int64)]
)
_Claim: TypeAlias = tuple[float, float, float, int, int]
_Roads: TypeAlias = Mapping[int, Sequence[tuple[int, float]]]  # by node: (next node, time)


class Traffic(NamedTuple):
    """The graph. It has no nodes if the shop has no roads."""

    stretch_offset: Ints  # by loaded and node: where its stretches begin
    stretches: np.ndarray
    claim_offset: Ints  # by node: where the claims of a vehicle at that node begin
    claims: np.ndarray
    kind: Ints  # by node: JUNCTION, BAY or PARKING
    ends: Ints  # by place: the node at which jobs are dropped, and that at which they are picked up
    time_to_goal: Floats  # as in `Network`
    # By choice and node: whether an idle vehicle may rest there, and the time to such a node. The
    # first choice are the nodes from which it can return. The second adds the exit, and the third
    # is every node.
    is_rest: Flags
    time_to_rest: Floats
    lists: int  # the number of nodes, lanes and blocks


def build_traffic(
    floor: Floor | None, nodes: Sequence[str], ends: Ints, network: Network
) -> Traffic:
    """Build the graph, in the units of `network`."""
    if floor is None or not floor.routed:
        floor, nodes = EMPTY_FLOOR, []
    index = {node: number for number, node in enumerate(nodes)}
    roads = [defaultdict[int, list[tuple[int, float]]](list) for _ in range(2)]
    for start, end, _, times in network.arcs.tolist():
        for by_start, time in zip(roads, times, strict=True):
            by_start[start] += [(end, float(time))] if time < math.inf else []
    claimer = _Claimer(floor, nodes, network.clearance)
    claims, claim_offset = list[_Claim](), [0]
    for node in range(len(nodes)):
        claims += claimer.at_node(node, 0.0)
        claim_offset.append(len(claims))
    no_halt = {index[node] for node in floor.no_halt if node in index}
    stretches: list[tuple[float, int, int, int]] = []
    stretch_offset = np.zeros((2, len(nodes) + 1), np.int64)
    for loaded, by_start in enumerate(roads):
        stretch_offset[loaded, 0] = len(stretches)
        for node in range(len(nodes)):
            for path in () if node in no_halt else _stretches(by_start, node, no_halt):
                first = len(claims)
                claims += claimer.along(path, loaded)
                stretches.append((path[-1][1], path[-1][0], first, len(claims)))
            stretch_offset[loaded, node + 1] = len(stretches)
    is_rest = np.ones((3, len(nodes)), bool)
    if nodes:
        safe = _safe_nodes(floor)
        is_rest[:2] = [[node in some for node in nodes] for some in (safe, safe | floor.parking)]
    return Traffic(
        stretch_offset=stretch_offset,
        stretches=np.array(stretches, _STRETCH),
        claim_offset=np.array(claim_offset),
        claims=np.array(claims, _CLAIM),
        kind=node_kinds(nodes, floor.parking, floor.bays),
        ends=ends,
        time_to_goal=network.time_to_goal,
        is_rest=is_rest,
        time_to_rest=np.array([_times_to(roads[0], goals) for goals in is_rest]),
        lists=claimer.lists,
    )


class _Claimer:
    """Numbers the lists, and says which of them a vehicle needs."""

    def __init__(self, floor: Floor, nodes: Sequence[str], clearance: float) -> None:
        self._floor, self._nodes, self._clearance = floor, nodes, clearance
        lanes = (drive.lane for drives in floor.drives for drive in drives.values())
        first_block = len(nodes) + max(lanes, default=-1) + 1
        self.lists = first_block + len(floor.blocks)
        # By the name of a node or the number of a lane: the margin and the list of its blocks.
        self._blocks = defaultdict[str | int, list[tuple[float, int]]](list)
        for head, block in enumerate(floor.blocks, first_block):
            for member in block.members:
                self._blocks[member].append((clearance if block.nodes else 0.0, head))

    def at_node(self, node: int, time: float) -> list[_Claim]:
        if (name := self._nodes[node]) in self._floor.parking:
            return []
        lists = [(self._clearance, node), *self._blocks.get(name, ())]
        return [(time, time, margin, head, NO_NODE) for margin, head in lists]

    def along(self, path: Sequence[tuple[int, float]], loaded: int) -> Iterator[_Claim]:
        """The claims between the ends of a path of (node, time), from its end backwards."""
        for step in range(len(path) - 1, 0, -1):
            (a, start), (b, end) = path[step - 1 : step + 1]
            lane = self._floor.drives[loaded][self._nodes[a], self._nodes[b]].lane
            yield start, end, 0.0, len(self._nodes) + lane, b
            yield from ((start, end, *block, NO_NODE) for block in self._blocks.get(lane, ()))
            yield from self.at_node(a, start) if step > 1 else ()


def _stretches(
    roads: _Roads, origin: int, no_halt: Collection[int]
) -> Iterator[list[tuple[int, float]]]:
    """Yield the quickest path, as (node, time), to each next node at which a vehicle may stand."""
    heap, seen = [(0.0, origin, list[tuple[int, float]]())], set()
    while heap:
        time, node, path = heapq.heappop(heap)
        if node not in seen:
            seen.add(node)
            path = [*path, (node, time)]
            if node != origin and node not in no_halt:
                yield path
                continue
            for other, drive in roads.get(node, ()):
                heapq.heappush(heap, (time + drive, other, path))


def _safe_nodes(floor: Floor) -> set[str]:
    """The nodes where a vehicle can stay for ever, cut no way, and still get back to the depot.

    They are the depot, the exit, and the map's parking places or else its dead ends.
    """
    ends = {*floor.place.values(), *floor.outfeed.values(), *floor.parking}
    neighbours = defaultdict(set)
    for a, b in (*floor.drives[0], *floor.drives[1]):
        neighbours[a].add(b)
        neighbours[b].add(a)
    unfit = ends.union(floor.no_halt, *(block.nodes for block in floor.blocks))
    dead_ends = {node for node, others in neighbours.items() if len(others) == 1} - unfit
    places = set(floor.parking_places) - unfit
    if not places or _connections(floor, ends, places) != _connections(floor, ends, set()):
        places = dead_ends & places if places else dead_ends
    links = [(b, a) for a, b in floor.drives[0] if b not in places]
    return reachable(links, floor.depot) & (places | floor.parking)


def _connections(floor: Floor, ends: set[str], closed: set[str]) -> list[set[str]]:
    """Which `ends` the depot reaches, and which reach it, without the `closed` nodes."""
    found = []
    for drives in floor.drives:
        links = [link for link in drives if closed.isdisjoint(link)]
        found += [reachable(some, floor.depot) & ends for some in (links, [k[::-1] for k in links])]
    return found


def _times_to(roads: _Roads, is_goal: Flags) -> list[float]:
    """Return each node's shortest time to any goal, by Dijkstra's algorithm."""
    incoming = defaultdict(list)
    for start, some in roads.items():
        for end, time in some:
            incoming[end].append((start, time))
    times = [math.inf] * len(is_goal)
    heap = [(0.0, node) for node in np.flatnonzero(is_goal).tolist()]
    while heap:
        time, node = heapq.heappop(heap)
        if times[node] == math.inf:
            times[node] = time
            for start, drive in incoming[node]:
                if times[start] == math.inf and not is_goal[start]:
                    heapq.heappush(heap, (time + drive, start))
    return times
