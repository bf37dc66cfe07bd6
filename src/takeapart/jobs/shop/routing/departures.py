"""Post-processing of the final routes: each drive leaves as late as it can without arriving later.

The route that arrives soonest may leave early, only to wait at a junction or to drive a loop. With
a later departure the vehicle waits in its bay instead.
"""

import math

import numpy as np

from takeapart.jobs.shop.routing.network import Network
from takeapart.jobs.shop.routing.time_windows import (
    ReservationTable,
    link,
    release_from,
    reserve_route,
    unlink,
)
from takeapart.search.kernels.compiling import Ints, kernel, record_dtype, signed

# The empty or the loaded part of a trip.
DRIVE = record_dtype(
    [
        ("vehicle", np.int64),  # its resource number
        ("origin", np.int64),  # a place
        ("goal", np.int64),  # a place
        ("loaded", np.int64),  # 0 or 1
        ("first", np.int64),  # its route is `reservations[first:end]`
        ("end", np.int64),
        ("departure", np.float64),  # as first routed
        ("arrival", np.float64),
    ]
)
# The departure times that are tried for each drive, before the final one.
_BISECTIONS = 10
# A factor on times in comparisons, to allow for rounding.
_ROUNDING_FACTOR = 1 + 1e-13
# The pass ends once A* has expanded this many labels, which takes about a third of a second.
_MAX_EXPANSIONS = 1_500_000


def delay_departures(
    network: Network, table: ReservationTable, drives: np.ndarray, integral: bool
) -> None:
    """Reroute each of the `drives` in turn with its latest departure, a whole number if `integral`.

    Routing scans each list of reservations from its latest end. To keep those scans short, all
    reservations are unlinked first, and each is linked again once the drives have reached its time.
    """
    top = int(table.counters["top"][0])
    reservations, head_of = table.reservations[:top], np.full(top, -1)
    heads = int(np.isinf(reservations["start"]).sum())
    _unlink_all(table.reservations, heads, head_of)
    by_time = heads + np.lexsort((reservations["end"][heads:], reservations["start"][heads:]))
    _delay_drives(network, table, drives, integral, by_time, head_of)


@kernel
def _unlink_all(reservations: np.ndarray, heads: int, head_of: Ints) -> None:
    """Empty every list, and record in `head_of` which list each reservation was in."""
    for head in range(heads):
        index = signed(reservations[head].next)
        while index != head:
            head_of[index], index = head, signed(reservations[index].next)
        reservations[head].previous = reservations[head].next = head


@kernel
def _delay_drives(
    network: Network,
    table: ReservationTable,
    drives: np.ndarray,
    integral: bool,
    by_time: Ints,
    head_of: Ints,
) -> None:
    """Do the work of `delay_departures`. `by_time` lists the unlinked reservations by start."""
    reservations, counters, linked = table.reservations, table.counters[0], 0
    counters.expansions = 0
    for drive in drives:
        if counters.expansions > _MAX_EXPANSIONS:
            return
        horizon = (drive.arrival + network.clearance) * _ROUNDING_FACTOR
        while linked < len(by_time) and reservations[by_time[linked]].start <= horizon:
            index, linked = by_time[linked], linked + 1
            link(reservations, index, signed(reservations[head_of[index]].previous))
        low = drive.departure
        high = ready = drive.arrival - network.time_to_goal[drive.loaded, drive.goal, drive.origin]
        if high <= low * _ROUNDING_FACTOR:
            continue
        top = counters.top
        for index in range(drive.first, drive.end):
            unlink(reservations, index)
        # Bisect the departure time. The last round reserves the latest one that arrived in time.
        for rounds_left in range(_BISECTIONS, -1, -1):
            arrival = reserve_route(
                network,
                table,
                drive.vehicle,
                drive.origin,
                drive.goal,
                ready,
                drive.loaded,
                signed(0),
            )
            in_time = arrival <= drive.arrival * _ROUNDING_FACTOR
            if in_time and (ready == high or not rounds_left):
                drive.first, drive.end = top, counters.top
                break
            release_from(table, top)
            low, high = (ready, high) if in_time else (low, ready)
            ready = (low + high) / 2 if rounds_left > 1 else low
            ready = float(math.floor(ready)) if integral else ready
        else:
            # No new route was kept, so put the old one back.
            for index in range(drive.end - 1, drive.first - 1, -1):
                old = reservations[index]
                reservations[old.previous].next = reservations[old.next].previous = index
