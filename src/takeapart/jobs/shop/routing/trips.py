"""Routes a whole trip around the earlier ones, where a vehicle that stands may be in the way.

One A* search covers three legs: the empty drive, the loaded drive, and a retreat to a node where
the vehicle can rest for ever. It finds the earliest delivery after which a retreat exists, and
among those the least driving. A label is a leg, a node, and an arrival in a free interval there.

The vehicle's next trip replaces its retreat. The trips in between have given way to that retreat,
so the vehicle can still follow it, wait until all the others rest, and only then fetch its job. So
a route always exists, and nothing can deadlock, if vehicles can return to the depot.

A retreat gets in the way of other trips, although it may never be driven. So a search may also let
a vehicle rest at its goal, or after a short walk from it. Later trips may then have no route.
"""

import math
from typing import NamedTuple

import numpy as np

from takeapart.jobs.shop.routing.network import BAY, HEAP_ENTRY, JUNCTION, heap_pop, heap_push
from takeapart.jobs.shop.routing.time_windows import (
    NO_VEHICLE,
    ROUNDING_FACTOR,
    first_fit,
    last_ended,
    new_table,
    reserve,
    unlink,
)
from takeapart.jobs.shop.routing.traffic import NO_NODE, Traffic
from takeapart.search.kernels.compiling import Flags, inlined, record_dtype, routine, signed

# The bits of a TASK's `tie_breaks` from this one on choose where the vehicle rests after the trip.
REST_SHIFT, TURN_BITS, MAX_TURNS = 2, 3, 4
_FETCH, _CARRY, _RETREAT = range(3)  # the legs
# The `vehicle` of a record that reserves nothing. It says that its `parent` has been unlinked.
_UNLINKED = -2
# A factor on the end of a free interval, which has the rounding error of a subtraction too.
_TOLERANCE_FACTOR = 1 + 1e-13
# The weight of the driving time in a label's key. It only decides between equal deliveries.
_DRIVING_WEIGHT = 1e-7
# A factor on the driving that is still ahead. It favours the label that is nearest to its goal.
_AHEAD_WEIGHT = 1.001
# A vehicle that stands off the road leaves at most this many empty drives before its job is ready.
_MAX_LEAD = 4
_LABELS_PER_RESERVATION = 2

# What `reserve_trip` finds. The reservations of the retreat come first, then those of the loaded
# drive, and then those of the empty drive. Each leg runs from its goal backwards.
TRIP = record_dtype(
    [
        ("end", np.float64),  # when the job has been unloaded
        ("driven", np.float64),  # without the retreat
        ("first_retreat", np.int64),
        ("first_loaded", np.int64),
        ("first_empty", np.int64),
    ]
)
_LABEL = record_dtype(
    [
        ("arrival", np.float64),  # from when the vehicle can go on
        ("until", np.float64),  # the end of the node's free interval
        ("driven", np.float64),
        ("departure", np.float64),  # from the node before
        ("node", np.int32),
        ("leg", np.int32),
        ("parent", np.int32),  # -1 at the start of the trip
        ("stretch", np.int32),  # by which it came; -1 at the start of a leg
        ("next_closed", np.int64),  # the label expanded before it at its leg and node, or -1
    ]
)
_CLOSED = record_dtype([("search", np.int64), ("label", np.int64)])
_QUERY = record_dtype(
    [
        ("job_ready", np.float64),
        ("load_time", np.float64),
        ("carrying", np.float64),  # the time of the quickest loaded drive
        ("vehicle", np.int64),
        ("origin", np.int64),  # nodes
        ("goal", np.int64),
        ("rest", np.int64),  # the first index of `Traffic.is_rest`
        ("rest_node", np.int64),  # the one node at which the retreat must end, or NO_NODE
        ("walk", np.int64),  # then the `_node_bit` of each node that the retreat may pass
        ("labels", np.int64),  # how many are used. If they ran out, one more than there are.
        ("open", np.int64),  # the size of the heap
    ]
)


class TripTable(NamedTuple):
    """The fields of a `ReservationTable`, and the memory of this search."""

    counters: np.ndarray
    reservations: np.ndarray
    heap: np.ndarray
    stop_flag: Flags
    labels: np.ndarray
    closed: np.ndarray  # by leg and node: the label last expanded there, and its search
    query: np.ndarray  # one _QUERY record


def new_trip_table(traffic: Traffic, capacity: int, stop_flag: Flags) -> TripTable:
    """Return an empty table that can hold `capacity` reservations."""
    labels = np.zeros(_LABELS_PER_RESERVATION * (capacity + traffic.lists), _LABEL)
    table = new_table(traffic.lists, capacity, stop_flag)
    table = table._replace(heap=np.zeros(len(labels) + 2, HEAP_ENTRY))
    return TripTable(*table, labels, np.zeros((3, len(traffic.kind)), _CLOSED), np.zeros(1, _QUERY))


@inlined
def release_trips(table: TripTable, top: int) -> None:
    """Undo the trips whose records begin at `top` or later, and restore the retreats before."""
    reservations, counters = table.reservations, table.counters[0]
    while counters.top > top:
        counters.top -= 1
        if reservations[counters.top].vehicle == _UNLINKED:
            index = reservations[counters.top].parent
            old = reservations[index]
            reservations[old.previous].next = reservations[old.next].previous = index
        else:
            unlink(reservations, counters.top)


@routine
def reserve_trip(
    traffic: Traffic,
    table: TripTable,
    task: np.record,
    place: int,
    times: tuple[float, float, float, float],
    retreat: tuple[int, int],
    trip: np.record,
) -> None:
    """Route a TASK for its vehicle, which stands at `place`, and fill in the TRIP record `trip`.

    `times` are when the vehicle is free, when the job is ready, and the times to load and unload.
    `retreat` is the range of the reservations that the trip replaces. `trip.end` is left as it is
    if there is no route, and is infinite if the table is full or its `stop_flag` is set.
    """
    reservations, counters, query = table.reservations, table.counters[0], table.query[0]
    free, query.job_ready, query.load_time, unload_time = times
    top = counters.top
    if top + retreat[1] - retreat[0] > len(reservations):
        trip.end = math.inf
        return
    for index in range(retreat[0], retreat[1]):
        unlink(reservations, index)
        reservations[counters.top].vehicle, reservations[counters.top].parent = _UNLINKED, index
        counters.top += 1
    query.vehicle, query.labels, query.open, query.rest = task.resource, 0, 0, 0
    query.origin, query.goal = traffic.ends[task.origin, 1], traffic.ends[task.goal, 0]
    query.carrying = traffic.time_to_goal[1, query.goal, query.origin]
    while traffic.time_to_rest[query.rest, query.goal] == math.inf:
        query.rest += 1
    _choose_rest(traffic, query, signed(task.tie_breaks >> REST_SHIFT))
    counters.search += 1
    last = _search(traffic, table, traffic.ends[place, 0], free, unload_time, task.tie_breaks)
    if last >= 0 and _reserve_labels(traffic, table, last, free, trip):
        return
    release_trips(table, top)
    if last >= 0 or query.labels > len(table.labels) or table.stop_flag[0]:
        trip.end = math.inf


@inlined
def _choose_rest(traffic: Traffic, query: np.record, choice: int) -> None:
    """Fill in `rest_node` and `walk`. The choice 0 leaves the retreat to the search.

    Any other choice is a walk from the goal: a leading 1, and then TURN_BITS bits for each turn.
    """
    node = query.goal
    query.rest_node, query.walk = NO_NODE, _node_bit(node)
    if choice == 0 or traffic.kind[node] != JUNCTION:
        return
    while choice > 1:
        first, end = traffic.stretch_offset[0, node], traffic.stretch_offset[0, node + 1]
        if first < end:
            node = traffic.stretches[first + choice % (1 << TURN_BITS) % (end - first)].goal
            query.walk |= _node_bit(node)
        choice >>= TURN_BITS
    query.rest_node = node


@inlined
def _node_bit(node: int) -> int:
    """Nodes may share a bit. That only lets a retreat pass a few more of them."""
    return 1 << (node % 63)


@inlined
def _search(
    traffic: Traffic, table: TripTable, start: int, free: float, unload_time: float, ties: int
) -> int:
    """Return the label at which the retreat ends, or -1 if none was found."""
    query, labels = table.query[0], table.labels
    # Looking from the middle of the unloading also finds a vehicle that passes as that ends.
    until = max(free, _free_until(traffic, table, start, free - unload_time / 2)[0])
    empty_drive = traffic.time_to_goal[0, query.origin, start]
    # The vehicle leaves just in time if it can. An earlier start counts as a little more driving.
    just_in_time = max(free, min(query.job_ready - empty_drive, until))
    _open(traffic, table, (_FETCH, start, -1, -1), (just_in_time, until, 0.0, 0.0))
    if free < just_in_time:
        is_off_road = traffic.kind[start] != JUNCTION
        early = max(free, query.job_ready - _MAX_LEAD * empty_drive) if is_off_road else free
        _open(traffic, table, (_FETCH, start, -1, -1), (early, until, empty_drive / 100, 0.0))
    while query.open and query.labels <= len(labels) and not table.stop_flag[0]:
        index = table.heap[1].index
        query.open = heap_pop(table.heap, query.open)
        label = labels[index]
        leg, node = signed(label.leg), signed(label.node)
        if _is_dominated(table, leg, node, label.arrival, label.until):
            continue
        closed, search = table.closed[leg, node], table.counters[0].search
        label.next_closed = closed.label if closed.search == search else -1
        closed.search, closed.label = search, index
        table.counters[0].expansions += 1
        if leg == _RETREAT:
            may_rest = traffic.is_rest[query.rest, node] or traffic.kind[node] != JUNCTION
            may_rest = may_rest if query.rest_node == NO_NODE else node == query.rest_node
            if may_rest and label.until == math.inf:
                return int(index)
        elif node == (query.origin if leg == _FETCH else query.goal):
            done = label.arrival + unload_time
            if leg == _FETCH:
                done = max(label.arrival, query.job_ready) + query.load_time
            if done <= label.until * _TOLERANCE_FACTOR:
                _open(
                    traffic,
                    table,
                    (leg + 1, node, index, -1),
                    (done, label.until, label.driven, 0.0),
                )
        offsets = traffic.stretch_offset[1 if leg == _CARRY else 0]
        first, end = offsets[node], offsets[node + 1]
        for number in range(first, end):
            _drive(
                traffic,
                table,
                index,
                first + end - 1 - number if ties >> min(leg, _CARRY) & 1 else number,
            )
    return -1


@inlined
def _drive(traffic: Traffic, table: TripTable, parent: int, number: int) -> None:
    """Open a label for each free interval at the end of a stretch that `parent` can reach."""
    label, stretch = table.labels[parent], traffic.stretches[number]
    if _time_ahead(traffic, table, label.leg, stretch.goal) == math.inf:
        return
    here = traffic.claim_offset[label.node], traffic.claim_offset[label.node + 1]
    there = traffic.claim_offset[stretch.goal], traffic.claim_offset[stretch.goal + 1]
    departure, arrival = label.arrival, label.arrival + stretch.time
    while departure <= label.until * _TOLERANCE_FACTOR and departure < math.inf:
        # Delay the departure until the start, the stretch and its end are all free.
        later = departure
        if traffic.kind[label.node] == BAY:
            later = _fit(traffic, table, here, later)
        later = _fit(traffic, table, (stretch.first_claim, stretch.end_claim), later)
        if later > departure:
            departure, arrival = later, later + stretch.time
            continue
        later = _fit(traffic, table, there, arrival)
        if later == arrival:
            until, later = _free_until(traffic, table, stretch.goal, arrival)
            where = signed(label.leg), stretch.goal, parent, number
            _open(traffic, table, where, (arrival, until, label.driven + stretch.time, departure))
        departure, arrival = max(departure, later - stretch.time), later


@routine
def _fit(traffic: Traffic, table: TripTable, claims: tuple[int, int], time: float) -> float:
    """Return `time` if a range of claims can start then, and else a later time to try."""
    reservations, vehicle = table.reservations, table.query[0].vehicle
    for number in range(claims[0], claims[1]):
        if time == math.inf:
            break
        claim = traffic.claims[number]
        start, length = time + claim.start, claim.end - claim.start
        interval = last_ended(reservations, claim.head, start)
        later, interval = first_fit(reservations, interval, vehicle, start, length, claim.margin)
        if claim.margin == 0 and claim.head < len(traffic.kind):
            later = _after_stay(reservations, interval, later)
        if later > start * ROUNDING_FACTOR:
            time = later - claim.start
    return time


@inlined
def _after_stay(reservations: np.ndarray, interval: int, time: float) -> float:
    """Return `time`, unless it lies between two reservations that are one stay of a vehicle.

    Without a clearance, another vehicle would otherwise pass through it at that instant.
    """
    after = reservations[reservations[interval].next]
    if after.vehicle >= 0 and after.start <= time * ROUNDING_FACTOR:
        before = reservations[interval]
        while before.vehicle == after.vehicle and time <= before.end * ROUNDING_FACTOR:
            if before.start * ROUNDING_FACTOR < time:
                return float(after.end)
            before = reservations[before.previous]
    return time


@inlined
def _free_until(traffic: Traffic, table: TripTable, node: int, time: float) -> tuple[float, float]:
    """Return until when a vehicle that is at a node at `time` can stay, and when it may return."""
    until, again, reservations = math.inf, math.inf, table.reservations
    if traffic.kind[node] == JUNCTION:
        for number in range(traffic.claim_offset[node], traffic.claim_offset[node + 1]):
            claim = traffic.claims[number]
            after = reservations[reservations[last_ended(reservations, claim.head, time)].next]
            while after.vehicle == table.query[0].vehicle:
                after = reservations[after.next]
            if after.start - claim.margin < until:
                until, again = after.start - claim.margin, after.end + claim.margin
    return max(until, time), again


@inlined
def _time_ahead(traffic: Traffic, table: TripTable, leg: int, node: int) -> float:
    """Return the least time from a node to the end of a leg."""
    query = table.query[0]
    if leg == _RETREAT and query.rest_node != NO_NODE:
        return 0.0 if query.walk & _node_bit(node) else math.inf
    if leg == _RETREAT:
        return float(traffic.time_to_rest[query.rest, node])
    return float(traffic.time_to_goal[leg, query.origin if leg == _FETCH else query.goal, node])


@routine
def _open(
    traffic: Traffic,
    table: TripTable,
    where: tuple[int, int, int, int],
    times: tuple[float, float, float, float],
) -> None:
    """Add a label to the heap, unless one that is as good has been expanded.

    `where` is its leg, node, parent and stretch. `times` are its first four fields.
    """
    query, (leg, node, parent, stretch) = table.query[0], where
    ahead = _time_ahead(traffic, table, leg, node)
    if ahead == math.inf or _is_dominated(table, leg, node, times[0], times[1]):
        return
    if query.labels >= len(table.labels):
        query.labels = len(table.labels) + 1
        return
    label = table.labels[query.labels]
    label.arrival, label.until, label.driven, label.departure = times
    label.leg, label.node, label.parent, label.stretch = leg, node, parent, stretch
    key = label.arrival + ahead
    if leg == _FETCH:
        key = max(key, query.job_ready) + query.load_time + query.carrying
        ahead += query.carrying
    key += _DRIVING_WEIGHT * (label.driven + _AHEAD_WEIGHT * ahead)
    # A negative key lets a retreat be searched to its end before any later delivery is tried.
    key = -1 / (1 + key) if leg == _RETREAT else key
    query.open = heap_push(table.heap, query.open, key, query.labels)
    query.labels += 1


@inlined
def _is_dominated(table: TripTable, leg: int, node: int, arrival: float, until: float) -> bool:
    """Whether a label has been expanded that arrives no later, and can stay as long."""
    closed = table.closed[leg, node]
    index = closed.label if closed.search == table.counters[0].search else -1
    while index >= 0:
        other = table.labels[index]
        if (
            other.arrival <= arrival * _TOLERANCE_FACTOR
            and until <= other.until * _TOLERANCE_FACTOR
        ):
            return True
        index = other.next_closed
    return False


@inlined
def _reserve_labels(
    traffic: Traffic, table: TripTable, index: int, free: float, trip: np.record
) -> bool:
    """Reserve the path from a label back to the start. Return False if the table is full."""
    counters, departure, has_room = table.counters[0], math.inf, True
    trip.first_retreat, trip.driven = counters.top, 0.0
    while index >= 0:
        label = table.labels[index]
        claims = traffic.claim_offset[label.node], traffic.claim_offset[label.node + 1]
        has_arrived, is_start = label.stretch >= 0, label.parent < 0
        if traffic.kind[label.node] != JUNCTION:
            if (has_arrived or is_start) and departure < math.inf:
                has_room &= _claim(traffic, table, claims, departure, 0.0)
            if has_arrived and label.arrival < departure:
                has_room &= _claim(traffic, table, claims, label.arrival, 0.0)
        elif has_arrived or label.leg != _CARRY:
            # The stay before the loaded drive is one with the stay at the end of the empty drive.
            arrival = free if is_start else label.arrival
            has_room &= _claim(traffic, table, claims, arrival, departure - arrival)
            departure = arrival
        if has_arrived:
            stretch, departure = traffic.stretches[label.stretch], label.departure
            claims = stretch.first_claim, stretch.end_claim
            has_room &= _claim(traffic, table, claims, departure, 0.0)
            trip.driven += 0.0 if label.leg == _RETREAT else stretch.time
        elif label.leg == _RETREAT:
            trip.first_loaded, trip.end = counters.top, label.arrival
        elif label.leg == _CARRY:
            trip.first_empty = counters.top
        index = signed(label.parent)
    return has_room


@routine
def _claim(
    traffic: Traffic, table: TripTable, claims: tuple[int, int], time: float, stay: float
) -> bool:
    """Reserve a range of claims from `time`, each `stay` longer. Return False if out of room."""
    if table.counters[0].top + claims[1] - claims[0] > len(table.reservations):
        return False
    for number in range(claims[0], claims[1]):
        claim = traffic.claims[number]
        vehicle = table.query[0].vehicle if claim.goal == NO_NODE else NO_VEHICLE
        reserve(table, claim.head, claim.goal, vehicle, time + claim.start, time + claim.end + stay)
    return True
