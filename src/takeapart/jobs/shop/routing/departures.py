"""Takes the slack out of finished routes.

The route that arrives soonest may leave early, to wait at a junction or drive a loop. Here each
drive leaves as late as it can and still arrive in time, so that vehicles wait in their bays.
"""

import math

import numpy as np

from takeapart.jobs.shop.routing.network import Network
from takeapart.jobs.shop.routing.time_windows import Traffic, drive, link, unlink, withdraw
from takeapart.search.kernels.compiling import Ints, kernel, record_dtype, signed

DRIVE = record_dtype(
    [
        ("vehicle", np.int64),
        ("origin", np.int64),
        ("goal", np.int64),
        ("loaded", np.int64),
        ("first", np.int64),  # its claims
        ("end", np.int64),
        ("leave", np.float64),
        ("arrive", np.float64),
    ]
)
_TRIES = 10
_ROUNDING = 1 + 1e-13
# Tidying ends once routing has expanded this many nodes, after about a third of a second.
_MAX_EFFORT = 1_500_000


def tidy(network: Network, traffic: Traffic, drives: np.ndarray, whole: bool) -> None:
    """Delay each of the `drives` in turn.

    Routing scans a ring of claims from its latest end. To keep those scans short, all claims are
    unlinked first, and each is linked again when the drives have reached its time.
    """
    top = int(traffic.counts["top"][0])
    claims, rings = traffic.claims[:top], np.full(top, -1)
    heads = int(np.isinf(claims["start"]).sum())
    _empty_rings(traffic.claims, heads, rings)
    waiting = heads + np.lexsort((claims["end"][heads:], claims["start"][heads:]))
    _tidy(network, traffic, drives, whole, waiting, rings)


@kernel
def _empty_rings(claims: np.ndarray, heads: int, rings: Ints) -> None:
    """Notes in `rings` the ring of each claim."""
    for ring in range(heads):
        number = signed(claims[ring].after)
        while number != ring:
            rings[number], number = ring, signed(claims[number].after)
        claims[ring].before = claims[ring].after = ring


@kernel
def _tidy(
    network: Network, traffic: Traffic, drives: np.ndarray, whole: bool, waiting: Ints, rings: Ints
) -> None:
    claims, counts, entered = traffic.claims, traffic.counts[0], 0
    counts.effort = 0
    for own in drives:
        if counts.effort > _MAX_EFFORT:
            return
        horizon = (own.arrive + network.clearance) * _ROUNDING
        while entered < len(waiting) and claims[waiting[entered]].start <= horizon:
            number, entered = waiting[entered], entered + 1
            link(claims, number, signed(claims[rings[number]].before))
        low = own.leave
        high = ready = own.arrive - network.remaining[own.loaded, own.goal, own.origin]
        if high <= low * _ROUNDING:
            continue
        top = counts.top
        for number in range(own.first, own.end):
            unlink(claims, number)
        # Halve the range of departures. The last round claims the latest that was in time.
        for left in range(_TRIES, -1, -1):
            end = drive(
                network, traffic, own.vehicle, own.origin, own.goal, ready, own.loaded, signed(0)
            )
            in_time = end <= own.arrive * _ROUNDING
            if in_time and (ready == high or not left):
                own.first, own.end = top, counts.top
                break
            withdraw(traffic, top)
            low, high = (ready, high) if in_time else (low, ready)
            ready = (low + high) / 2 if left > 1 else low
            ready = float(math.floor(ready)) if whole else ready
        else:
            for number in range(own.end - 1, own.first - 1, -1):
                claims[claims[number].before].after = claims[claims[number].after].before = number
