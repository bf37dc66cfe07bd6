"""The two-stage decoding of Tuo et al. (2025), section 2.1.1: from a task order to a staffing."""

import math
from typing import NamedTuple

import numpy as np

from takeapart.jobs.line.problem import evaluation
from takeapart.jobs.line.problem.build import Problem
from takeapart.jobs.line.problem.evaluation import EITHER, OUT, Evaluation, LineData, Staffing
from takeapart.search.kernels.compiling import Floats, Ints, inlined, kernel, signed
from takeapart.search.orders.order import Order, new_order
from takeapart.search.orders.precedence import Modes
from takeapart.search.published import operators
from takeapart.search.published.sorting import sort_by


class Decoder(NamedTuple):
    """A worker has the number of their first task."""

    line: LineData
    modes: Modes
    selective: bool
    longest: int
    ordinary: int  # how many of a side's hands take ordinary tasks; the last takes the seniors'
    order: Order
    staffing: Staffing
    sheet: Evaluation
    cycle: Ints  # an array of one
    station: Ints  # by side: the one that is being filled
    free: Ints  # by side and hand
    last: Ints  # by side and hand: its latest task, or -1
    following: Ints  # by part: another task of its worker, or -1
    seniors: Ints
    starts: Floats  # by position


def new_decoder(problem: Problem) -> Decoder:
    line, modes, size = problem.line, problem.precedence.modes, problem.precedence.size
    return Decoder(
        line=line,
        modes=modes,
        selective=not modes.required.all(),
        longest=problem.longest,
        ordinary=max(1, line.hands - int(line.senior.any())),
        order=new_order(modes),
        staffing=evaluation.new_staffing(size)[1],
        sheet=evaluation.new_sheet(line),
        cycle=np.zeros(1, np.int64),
        station=np.zeros(line.sides, np.int64),
        free=np.zeros((line.sides, line.hands), np.int64),
        last=np.zeros((line.sides, line.hands), np.int64),
        following=np.zeros(size, np.int64),
        seniors=np.zeros(size, np.int64),
        starts=np.zeros(size),
    )


@kernel
def decode(decoder: Decoder, chromosome: Ints) -> float:
    """Fill in the staffing and its sheet. Returns how far it is from keeping the rules."""
    line, sheet = decoder.line, decoder.sheet
    operators.decode(decoder.modes, chromosome, decoder.order, decoder.selective)
    cycle = decoder.cycle[0] = _fill_in_least_cycle(decoder)
    if line.walking:
        _share_seniors(decoder, cycle)
    _queue(decoder)
    if not evaluation.measure(line, decoder.modes, decoder.staffing, sheet, cycle):
        return math.inf
    return float(
        sheet.measures[evaluation.ASTRAY] + sheet.measures[evaluation.OVERRUN] / max(1, cycle)
    )


@inlined
def _fill_in_least_cycle(decoder: Decoder) -> int:
    """Where the stations are given, bisect for a cycle in which the order fits them."""
    high = decoder.longest
    low = high if decoder.line.cycle else 0
    while True:
        middle = (low + high) // 2
        needed = _fill_stations(decoder, middle)
        if low >= high:
            return middle
        low, high = (min(low, needed), needed) if needed <= middle else (middle + 1, high)


@inlined
def _fill_stations(decoder: Decoder, cycle: int) -> int:
    """Stage 1: each task goes to its side's open station, or opens one. Returns the latest end.

    The last station takes what is left, even past the cycle.
    """
    line, staffing, sheet, latest = decoder.line, decoder.staffing, decoder.sheet, 0
    for part in range(len(line.time)):
        staffing.stop[part] = OUT
    for side in range(line.sides):
        _open(decoder, side, 0)
    for at in range(decoder.order.size[0]):
        part = signed(decoder.order.mode[at])
        side = _side(decoder, part)
        if line.fixed[part] > decoder.station[side]:
            _open(decoder, side, line.fixed[part])
        while True:
            station, hand = decoder.station[side], _hand(decoder, part, side)
            staffing.stop[part] = station
            ready = evaluation.ready_at(decoder.modes, staffing, sheet, part)
            start = max(ready, decoder.free[side, hand])
            fits = ready >= 0 and start + line.time[part] <= cycle
            if station == line.stations - 1 or (fits and not _meets_a_foe(decoder, part)):
                break
            _open(decoder, side, station + 1)
        before = decoder.last[side, hand]
        staffing.side[part], decoder.following[part], decoder.last[side, hand] = side, -1, part
        staffing.worker[part] = part if before < 0 else signed(staffing.worker[before])
        if before >= 0:
            decoder.following[before] = part
        sheet.start[part] = start
        sheet.end[part] = decoder.free[side, hand] = start + line.time[part]
        latest = max(latest, sheet.end[part])
    return latest


@inlined
def _open(decoder: Decoder, side: int, station: int) -> None:
    decoder.station[side] = station
    for hand in range(decoder.line.hands):
        decoder.free[side, hand], decoder.last[side, hand] = 0, -1


@inlined
def _side(decoder: Decoder, part: int) -> int:
    """Its own, or the one with fewer stations, or the one with more time left."""
    if decoder.line.sides == 1:
        return 0
    if decoder.line.side[part] != EITHER:
        return int(decoder.line.side[part])
    if decoder.station[0] != decoder.station[1]:
        return int(decoder.station[1] < decoder.station[0])
    return int(decoder.free[1, _hand(decoder, part, 1)] < decoder.free[0, _hand(decoder, part, 0)])


@inlined
def _hand(decoder: Decoder, part: int, side: int) -> int:
    if decoder.line.senior[part]:
        return decoder.line.hands - 1
    first = 0
    for hand in range(1, decoder.ordinary):
        first = hand if decoder.free[side, hand] < decoder.free[side, first] else first
    return first


@inlined
def _meets_a_foe(decoder: Decoder, part: int) -> bool:
    pairs, stop = decoder.line.pairs, decoder.staffing.stop
    for row in range(len(pairs)):
        a, b = pairs[row, 0], pairs[row, 1]
        if not pairs[row, 2] and part in (a, b) and stop[a] == stop[b]:
            return True
    return False


@inlined
def _share_seniors(decoder: Decoder, cycle: int) -> None:
    """Stage 2: a station's senior work goes to an earlier senior who can walk there in time."""
    staffing, following, count = decoder.staffing, decoder.following, 0
    for at in range(decoder.order.size[0]):
        first = signed(decoder.order.mode[at])
        if staffing.worker[first] != first or not _needs_a_senior(decoder, first):
            continue
        for number in range(count - 1, -1, -1):
            senior = decoder.seniors[number]
            if staffing.side[senior] == staffing.side[first] and _fit(
                decoder, senior, first, cycle
            ):
                task = first
                while following[task] >= 0:
                    staffing.worker[task], task = senior, following[task]
                staffing.worker[task] = senior
                following[task], following[senior] = following[senior], first
                break
        else:
            decoder.seniors[count] = first
            count += 1


@inlined
def _needs_a_senior(decoder: Decoder, task: int) -> bool:
    while task >= 0 and not decoder.line.senior[task]:
        task = decoder.following[task]
    return task >= 0


@inlined
def _fit(decoder: Decoder, own: int, first: int, cycle: int) -> bool:
    """Whether two workers' tasks leave time to walk between any two, and back for the next unit."""
    start, end, stop = decoder.sheet.start, decoder.sheet.end, decoder.staffing.stop
    while own >= 0:
        other = first
        while other >= 0:
            a, b = (own, other) if start[own] <= start[other] else (other, own)
            walk = decoder.line.walk * abs(stop[a] - stop[b])
            if end[a] + walk > start[b] or end[b] + walk > start[a] + cycle:
                return False
            other = decoder.following[other]
        own = decoder.following[own]
    return True


@inlined
def _queue(decoder: Decoder) -> None:
    """The tasks by their start, so that timing them again changes nothing."""
    line, order, size = decoder.line, decoder.order, decoder.order.size[0]
    queue = decoder.staffing.queue[:size]
    decoder.staffing.size[0] = size
    for at in range(size):
        queue[at], decoder.starts[at] = at, decoder.sheet.start[order.mode[at]]
    if line.walking or line.sides * line.hands > 1:
        sort_by(decoder.starts, queue, 1.0)
    for at in range(size):
        queue[at] = order.mode[queue[at]]
