"""Routes that never collide: A* through the free time windows of nodes and lanes.

Each node and lane has a ring of claims in order of time. A window is known by the claim before
it. Claims are a stack, so the latest routes can be withdrawn. A trip begins and ends in a bay or a
yard, where a vehicle is in nobody's way; so a route always exists, and nothing can deadlock.
"""

import math
from typing import NamedTuple

import numpy as np

from takeapart.jobs.shop.routing.network import BAY, ENTRY, JUNCTION, Network, pop, push
from takeapart.search.kernels.compiling import Flags, inlined, record_dtype, routine, signed

# Rounding must not shut a window that fits exactly.
_LEEWAY = 1 + 1e-14
# Among equal routes, follow the one that is nearest its end.
_EAGER = 1 + 1e-12
_ANYONE = -1

CLAIM = record_dtype(
    [
        ("start", np.float64),
        ("end", np.float64),
        ("before", np.int32),
        ("after", np.int32),
        ("node", np.int32),  # on a lane, the one that the vehicle is bound for
        ("vehicle", np.int32),  # on a lane, _ANYONE
        # The search's label for the window that follows:
        ("search", np.int64),
        ("arrive", np.float64),
        ("left", np.float64),
        ("parent", np.int32),
        ("lane", np.int32),
    ]
)
_COUNTS = record_dtype([("top", np.int64), ("search", np.int64), ("effort", np.int64)])


class Traffic(NamedTuple):
    """The first claims are the heads of the rings. Once `stop_flag` is set, no route is found."""

    counts: np.ndarray
    claims: np.ndarray
    heap: np.ndarray
    stop_flag: Flags


def new_traffic(network: Network, room: int, stop_flag: Flags) -> Traffic:
    rings = max(len(network.kind), int(network.arcs["lane"].max(initial=-1)) + 1)
    claims, counts = np.zeros(rings + room, CLAIM), np.zeros(1, _COUNTS)
    heads = claims[:rings]
    heads["start"], heads["end"], heads["vehicle"] = math.inf, -math.inf, _ANYONE
    heads["before"] = heads["after"] = heads["node"] = np.arange(rings)
    counts["top"] = rings
    return Traffic(counts, claims, np.zeros(rings + room, ENTRY), stop_flag)


def hops(claims: np.ndarray) -> list[tuple[int, float, float]]:
    """The node, departure and arrival of each lane of a route, which is claimed from its end."""
    lanes = claims[claims["vehicle"] == _ANYONE][::-1]
    return list(lanes[["node", "start", "end"]].tolist())


@routine
def drive(
    network: Network,
    traffic: Traffic,
    vehicle: int,
    origin: int,
    goal: int,
    ready: float,
    loaded: int,
    backwards: int,
) -> float:
    """Claim the route that arrives soonest, and return when; or infinity if memory is short.

    `backwards` tries each node's roads in the other order, which picks another of equal routes.
    """
    claims, heap, counts = traffic.claims, traffic.heap, traffic.counts[0]
    remaining = network.remaining[loaded, goal]
    counts.search += 1
    first = claims[origin]
    first.search, first.arrive, first.parent = counts.search, ready, -1
    size = push(heap, 0, ready + _EAGER * remaining[origin], origin)
    while size and not traffic.stop_flag[0]:
        key, window = heap[1].key, heap[1].index
        size = pop(heap, size)
        node, now = claims[window].node, claims[window].arrive
        if node == goal:
            return now if _claim_route(network, traffic, vehicle, window) else math.inf
        if key > now + _EAGER * remaining[node]:
            continue
        counts.effort += 1
        low, high = signed(network.arc_at[node]), signed(network.arc_at[node + 1])
        for number in range(low, high):
            arc = network.arcs[low + high - 1 - number if backwards else number]
            if arc.time[loaded] + remaining[arc.end] < math.inf:
                size = _cross(network, traffic, vehicle, window, arc, loaded, remaining, size)
                if size < 0:
                    return math.inf
    return math.inf


@inlined
def withdraw(traffic: Traffic, top: int) -> None:
    claims, counts = traffic.claims, traffic.counts[0]
    while counts.top > top:
        counts.top -= 1
        unlink(claims, counts.top)


@inlined
def link(claims: np.ndarray, number: int, before: int) -> None:
    """Insert a claim into a ring, right after the claim `before`."""
    claim = claims[number]
    claim.before, claim.after = before, claims[before].after
    claims[claim.after].before = claims[before].after = number


@inlined
def unlink(claims: np.ndarray, number: int) -> None:
    claim = claims[number]
    claims[claim.before].after, claims[claim.after].before = claim.after, claim.before


@inlined
def _cross(
    network: Network,
    traffic: Traffic,
    vehicle: int,
    window: int,
    arc: np.record,
    loaded: int,
    remaining: np.ndarray,
    size: int,
) -> int:
    """Label each window at the arc's end that `window` leads to. Returns the heap's size."""
    claims, clearance, time = traffic.claims, network.clearance, arc.time[loaded]
    leave = claims[window].arrive
    held = network.kind[arc.start] == JUNCTION
    here = window if held else _latest(claims, arc.start, leave)
    lane, there = _latest(claims, arc.lane, leave), _latest(claims, arc.end, leave + time)
    while True:
        earliest, here = _fit(claims, here, vehicle, leave, 0.0, clearance)
        if held and here != window:
            return size
        leave, lane = _fit(claims, lane, vehicle, earliest, time, 0.0)
        arrive, there = _fit(claims, there, vehicle, leave + time, 0.0, clearance)
        if arrive > (leave + time) * _LEEWAY:
            leave = arrive - time
        elif leave == earliest:
            # Whoever is in a bay can wait for any later window, so a bay needs one label.
            stays = network.kind[arc.end] != JUNCTION
            reached = signed(arc.end) if stays else there
            label, search = claims[reached], traffic.counts[0].search
            if label.search != search or arrive < label.arrive:
                if size + 1 >= len(traffic.heap):
                    return -1
                label.search, label.arrive, label.left = search, arrive, leave
                label.parent, label.lane = window, arc.lane
                size = push(traffic.heap, size, arrive + _EAGER * remaining[arc.end], reached)
            there = signed(claims[there].after)
            if stays or there == arc.end:
                return size


@inlined
def _latest(claims: np.ndarray, ring: int, time: float) -> int:
    """The last claim that has ended by `time`."""
    claim = signed(claims[ring].before)
    while claims[claim].end > time * _LEEWAY * _LEEWAY:
        claim = signed(claims[claim].before)
    return claim


@inlined
def _fit(
    claims: np.ndarray, window: int, vehicle: int, time: float, span: float, margin: float
) -> tuple[float, int]:
    """The first time, and its window, at which `span` fits with a margin to others' claims."""
    while True:
        claim = claims[window]
        after = claims[claim.after]
        time = max(time, claim.end + (0.0 if claim.vehicle == vehicle else margin))
        if time + span + (0.0 if after.vehicle == vehicle else margin) <= after.start * _LEEWAY:
            return time, window
        window = signed(claim.after)


@inlined
def _claim_route(network: Network, traffic: Traffic, vehicle: int, window: int) -> bool:
    claims = traffic.claims
    leave = claims[window].arrive
    while window >= 0:
        if traffic.counts[0].top + 3 > len(claims):
            return False
        label = claims[window]
        arrive = label.arrive if label.parent >= 0 else leave
        kind = network.kind[label.node]
        if kind == BAY and arrive < leave:
            _claim(traffic, label.node, label.node, vehicle, leave, leave)
        if kind == BAY or kind == JUNCTION:
            _claim(
                traffic, label.node, label.node, vehicle, arrive, arrive if kind == BAY else leave
            )
        if label.parent >= 0:
            _claim(traffic, label.lane, label.node, _ANYONE, label.left, arrive)
        window, leave = signed(label.parent), label.left
    return True


@inlined
def _claim(traffic: Traffic, ring: int, node: int, vehicle: int, start: float, end: float) -> None:
    claims, counts = traffic.claims, traffic.counts[0]
    before, claim = _latest(claims, ring, start), claims[counts.top]
    claim.start, claim.end, claim.node, claim.vehicle = start, end, node, vehicle
    link(claims, counts.top, before)
    counts.top += 1
