"""Collision-free routing with time windows: A* over the free intervals of nodes and lanes.

Drives are routed one at a time, and each gives way to all that were routed before it. A route
reserves each of its nodes and lanes for a period. A free interval (time window) is the gap between
two consecutive reservations of a node or lane, and is identified by the reservation before it. The
search labels each interval of a node with the earliest arrival in it. `network.py` defines lanes
and the kinds of node.

Every drive begins and ends at a bay or a parking node, where a waiting vehicle blocks nobody. So
other vehicles can delay a drive but never prevent it, and nothing can deadlock.
"""

import math
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from takeapart.jobs.shop.routing.network import (
    BAY,
    HEAP_ENTRY,
    JUNCTION,
    Network,
    heap_pop,
    heap_push,
)
from takeapart.search.kernels.compiling import Flags, inlined, record_dtype, routine, signed

# One road of a route: the node that it leads to, the time of departure and the time of arrival.
Hop: TypeAlias = tuple[int, float, float]

# A factor on times in comparisons, so that rounding cannot close an interval that fits exactly.
ROUNDING_FACTOR = 1 + 1e-14
# A factor on the A* heuristic. Among equally good labels it favours the one nearest the goal.
_HEURISTIC_WEIGHT = 1 + 1e-12
# The `vehicle` of list heads and of reservations of lanes.
NO_VEHICLE = -1

RESERVATION = record_dtype(
    [
        ("start", np.float64),
        ("end", np.float64),
        ("previous", np.int32),  # the neighbours in the list of the same node or lane
        ("next", np.int32),
        ("node", np.int32),  # the reserved node; for a lane, the node that the vehicle drives to
        ("vehicle", np.int32),  # its resource number; for a lane, NO_VEHICLE
        # The other fields are the A* label of the free interval after this reservation.
        ("search", np.int64),  # the search that set the label; labels of earlier ones are void
        ("arrival", np.float64),  # the earliest arrival in the interval
        ("departure", np.float64),  # when the vehicle left the node before
        ("parent", np.int32),  # the interval that it came from, or -1 at the origin
        ("lane", np.int32),  # the lane that it came by
    ]
)
_COUNTERS = record_dtype(
    [
        ("top", np.int64),  # the first unused index of `reservations`
        ("search", np.int64),  # the number of the current A* search
        ("expansions", np.int64),  # the labels expanded since a caller last reset this
    ]
)


class ReservationTable(NamedTuple):
    """The reservations of all routes, and the memory of the A* search.

    Each node and lane has a circular doubly linked list of its reservations in order of time, whose
    head is the record at the node's or lane's number. The other records are allocated as a stack,
    so that the latest routes can be released.

    A head is a sentinel that ends at minus infinity and starts at plus infinity. So it stands both
    before the first reservation and after the last, and no scan needs to test for the list's end.
    """

    counters: np.ndarray  # one _COUNTERS record
    reservations: np.ndarray  # RESERVATION records: the list heads, and then the stack
    heap: np.ndarray  # the open labels of the search
    stop_flag: Flags  # once it is set, no route is found


def new_table(lists: int, capacity: int, stop_flag: Flags) -> ReservationTable:
    """Return an empty table that can hold `capacity` reservations, in that many `lists`."""
    reservations, counters = np.zeros(lists + capacity, RESERVATION), np.zeros(1, _COUNTERS)
    heads = reservations[:lists]
    heads["start"], heads["end"], heads["vehicle"] = math.inf, -math.inf, NO_VEHICLE
    heads["previous"] = heads["next"] = heads["node"] = np.arange(lists)
    counters["top"] = lists
    heap = np.zeros(lists + capacity, HEAP_ENTRY)
    return ReservationTable(counters, reservations, heap, stop_flag)


def route_hops(reservations: np.ndarray) -> list[Hop]:
    """Return the hops of a route, given its reservations, which run from the goal backwards."""
    lanes = reservations[reservations["vehicle"] == NO_VEHICLE][::-1]
    return list(lanes[["node", "start", "end"]].tolist())


@routine
def reserve_route(
    network: Network,
    table: ReservationTable,
    vehicle: int,
    origin: int,
    goal: int,
    ready: float,
    loaded: int,
    tie_break: int,
) -> float:
    """Reserve the route that leaves no earlier than `ready` and arrives soonest.

    Return the time of arrival, or infinity if the table is full or its `stop_flag` is set. A
    `tie_break` of 1 tries each node's arcs in reverse, which picks another of equally quick routes.
    """
    reservations, heap, counters = table.reservations, table.heap, table.counters[0]
    time_to_goal = network.time_to_goal[loaded, goal]
    counters.search += 1
    # The origin is not a junction, so its list head holds its label; see `_relax_arc`.
    label = reservations[origin]
    label.search, label.arrival, label.parent = counters.search, ready, -1
    size = heap_push(heap, 0, ready + _HEURISTIC_WEIGHT * time_to_goal[origin], origin)
    while size and not table.stop_flag[0]:
        key, interval = heap[1].key, heap[1].index
        size = heap_pop(heap, size)
        node, now = reservations[interval].node, reservations[interval].arrival
        if node == goal:
            return now if _reserve_path(network, table, vehicle, interval) else math.inf
        if key > now + _HEURISTIC_WEIGHT * time_to_goal[node]:
            continue  # The label was improved after this entry was pushed.
        counters.expansions += 1
        first, end = signed(network.arc_offset[node]), signed(network.arc_offset[node + 1])
        for number in range(first, end):
            arc = network.arcs[first + end - 1 - number if tie_break else number]
            if arc.time[loaded] + time_to_goal[arc.end] < math.inf:
                size = _relax_arc(
                    network, table, vehicle, interval, arc, loaded, time_to_goal, size
                )
                if size < 0:
                    return math.inf
    return math.inf


@inlined
def release_from(table: ReservationTable, top: int) -> None:
    """Release all reservations from index `top` on."""
    reservations, counters = table.reservations, table.counters[0]
    while counters.top > top:
        counters.top -= 1
        unlink(reservations, counters.top)


@inlined
def link(reservations: np.ndarray, index: int, previous: int) -> None:
    """Insert a reservation into a list, right after the reservation `previous`."""
    new = reservations[index]
    new.previous, new.next = previous, reservations[previous].next
    reservations[new.next].previous = reservations[previous].next = index


@inlined
def unlink(reservations: np.ndarray, index: int) -> None:
    """Take a reservation out of its list. It keeps its links, so it can be put back."""
    old = reservations[index]
    reservations[old.previous].next, reservations[old.next].previous = old.next, old.previous


@inlined
def _relax_arc(
    network: Network,
    table: ReservationTable,
    vehicle: int,
    interval: int,
    arc: np.record,
    loaded: int,
    time_to_goal: np.ndarray,
    size: int,
) -> int:
    """Label each free interval at the arc's end that can be reached from `interval`.

    `size` is that of the heap. Return its new size, or -1 if it is full.
    """
    reservations, clearance, time = table.reservations, network.clearance, arc.time[loaded]
    departure = reservations[interval].arrival
    at_junction = network.kind[arc.start] == JUNCTION
    # The free intervals being tried: at the arc's start, on its lane and at its end.
    here = interval if at_junction else last_ended(reservations, arc.start, departure)
    lane = last_ended(reservations, arc.lane, departure)
    there = last_ended(reservations, arc.end, departure + time)
    # Delay the departure until all three fit. `earliest` is the first departure that the start
    # allows. If neither the lane nor the end delays it further, the drive fits.
    while True:
        earliest, here = first_fit(reservations, here, vehicle, departure, 0.0, clearance)
        if at_junction and here != interval:
            return size  # A vehicle cannot wait at a junction while another passes.
        departure, lane = first_fit(reservations, lane, vehicle, earliest, time, 0.0)
        arrival, there = first_fit(reservations, there, vehicle, departure + time, 0.0, clearance)
        if arrival > (departure + time) * ROUNDING_FACTOR:
            departure = arrival - time
        elif departure == earliest:
            # Off a junction a vehicle can wait for any later interval, so the node needs only one
            # label, which its list head holds.
            can_wait = network.kind[arc.end] != JUNCTION
            reached = signed(arc.end) if can_wait else there
            label, search = reservations[reached], table.counters[0].search
            if label.search != search or arrival < label.arrival:
                if size + 1 >= len(table.heap):
                    return -1
                label.search, label.arrival, label.departure = search, arrival, departure
                label.parent, label.lane = interval, arc.lane
                key = arrival + _HEURISTIC_WEIGHT * time_to_goal[arc.end]
                size = heap_push(table.heap, size, key, reached)
            # At a junction, go on to its next free interval, until the list is back at its head.
            there = signed(reservations[there].next)
            if can_wait or there == arc.end:
                return size


@inlined
def last_ended(reservations: np.ndarray, head: int, time: float) -> int:
    """Return the last reservation of a list that has ended by `time`, or else its `head`."""
    index = signed(reservations[head].previous)
    while reservations[index].end > time * ROUNDING_FACTOR * ROUNDING_FACTOR:
        index = signed(reservations[index].previous)
    return index


@inlined
def first_fit(
    reservations: np.ndarray,
    interval: int,
    vehicle: int,
    time: float,
    duration: float,
    margin: float,
) -> tuple[float, int]:
    """Return the first start from `time` on at which `duration` fits, and its free interval.

    The scan begins at `interval`. It keeps `margin` from the reservations of other vehicles.
    """
    while True:
        before = reservations[interval]
        after = reservations[before.next]
        time = max(time, before.end + (0.0 if before.vehicle == vehicle else margin))
        end = time + duration + (0.0 if after.vehicle == vehicle else margin)
        if end <= after.start * ROUNDING_FACTOR:
            return time, interval
        interval = signed(before.next)


@inlined
def _reserve_path(network: Network, table: ReservationTable, vehicle: int, interval: int) -> bool:
    """Reserve the labels' path from `interval` back to the origin. Return False if out of room.

    A junction is reserved from arrival to departure, a bay only at those two instants, and a
    parking node never. With its lane, a node therefore takes at most three reservations.
    """
    reservations = table.reservations
    departure = reservations[interval].arrival
    while interval >= 0:
        if table.counters[0].top + 3 > len(reservations):
            return False
        label = reservations[interval]
        # The vehicle does not arrive at the origin, so only its departure is reserved there.
        arrival = label.arrival if label.parent >= 0 else departure
        kind = network.kind[label.node]
        if kind == BAY and arrival < departure:
            reserve(table, label.node, label.node, vehicle, departure, departure)
        if kind == BAY or kind == JUNCTION:
            end = arrival if kind == BAY else departure
            reserve(table, label.node, label.node, vehicle, arrival, end)
        if label.parent >= 0:
            reserve(table, label.lane, label.node, NO_VEHICLE, label.departure, arrival)
        interval, departure = signed(label.parent), label.departure
    return True


@inlined
def reserve(table: Any, head: int, node: int, vehicle: int, start: float, end: float) -> None:
    """Add a reservation to the list of the node or lane `head`."""
    reservations, counters = table.reservations, table.counters[0]
    previous, new = last_ended(reservations, head, start), reservations[counters.top]
    new.start, new.end, new.node, new.vehicle = start, end, node, vehicle
    link(reservations, counters.top, previous)
    counters.top += 1
