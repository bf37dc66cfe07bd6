"""Times a staffed line, and measures its objectives and how far it is from keeping the rules.

Times are whole ticks. A task's stop is its place on the unit's path: its station, counted from 0,
or on the exit leg of a U its station counted back from the far end. Workers do their tasks in the
order of one queue for the whole line, each as early as it can.
"""

from typing import NamedTuple

import numpy as np

from takeapart.search.kernels.compiling import (
    Flags,
    Floats,
    Ints,
    inlined,
    kernel,
    record_dtype,
    signed,
)
from takeapart.search.orders.precedence import Modes

OUT = 2**30  # the stop of a part that stays in
EITHER = 2
RECRUITS = 8  # workers' numbers beyond one for each part
# The measures: the objectives in the order of the settings, then the ways to break the rules.
STATIONS, WORKERS, SENIORS, IDLE, FATIGUE, HAZARD, DEMAND, CYCLE, OVERRUN, ASTRAY = range(10)
COUNTS = (STATIONS, WORKERS, SENIORS, FATIGUE)


class LineData(NamedTuple):
    """The arrays are by part, but for the pairs."""

    time: Ints
    side: Ints
    senior: Flags
    fatigue: Flags
    hazard: Flags
    demand: Floats
    fixed: Ints  # its station, or -1
    pairs: Ints  # rows of two parts, and 1 if they must share a station or 0 if they must not
    stations: int  # more are of no use, or not allowed
    sides: int
    hands: int  # workers on a side
    u: bool
    walking: bool
    walk: int
    ordered: bool  # whether the removal order counts
    cycle: float  # 0 where it is sought
    tick: float


class Staffing(NamedTuple):
    """`queue` holds the `size[0]` parts that come out. The others are by part."""

    queue: Ints
    stop: Ints
    worker: Ints
    side: Ints
    size: Ints


WORKER = record_dtype(
    [
        ("free", np.int64),
        ("load", np.int64),
        ("skilled", np.int64),  # the ticks for which a senior is needed
        ("senior", np.int64),
        ("fatigue", np.int64),
        ("first", np.int64),  # a part, or -1
        ("station", np.int64),
        ("release", np.int64),  # the first task waits until then, for the walk back
    ]
)


class Evaluation(NamedTuple):
    """What timing fills in."""

    measures: Floats
    start: Ints
    end: Ints  # by part; -1 before it is timed
    workers: np.ndarray
    staff: Ints  # the workers that have a task
    slots: Ints  # by station, side and hand: its worker, or -1
    latest: Ints  # by stop: the latest start
    tally: Ints  # by stop


def new_staffing(size: int) -> tuple[Ints, Staffing]:
    """A staffing, and the one array that holds it, for copying."""
    whole = np.zeros(4 * size + 1, np.int32)
    queue, stop, worker, side = whole[:-1].reshape(4, size)
    # An unsigned index spares a kernel the test for counting from the end.
    return whole, Staffing(queue.view(np.uint32), stop, worker.view(np.uint32), side, whole[-1:])


def new_sheet(line: LineData) -> Evaluation:
    size, stops = len(line.time), 2 * line.stations
    return Evaluation(
        np.zeros(ASTRAY + 1),
        np.zeros(size, np.int64),
        np.zeros(size, np.int64),
        np.zeros(size + RECRUITS, WORKER),
        np.zeros(size, np.uint32),
        np.zeros((line.stations, line.sides, line.hands), np.int32),
        np.zeros(stops, np.int64),
        np.zeros(stops, np.int64),
    )


@inlined
def station_of(line: LineData, stop: int) -> int:
    return min(stop, 2 * line.stations - 1 - stop)


@kernel
def measure(
    line: LineData, modes: Modes, staffing: Staffing, sheet: Evaluation, cycle: int
) -> bool:
    """Fill in the sheet. False if precedence, a side or a station's head count is broken."""
    return estimate(line, staffing, sheet, cycle) and schedule(line, modes, staffing, sheet, cycle)


@inlined
def estimate(line: LineData, staffing: Staffing, sheet: Evaluation, cycle: int) -> bool:
    """The measures if nobody had to wait or walk. Timing can only raise them."""
    if not _staff(line, staffing, sheet):
        return False
    overrun, longest, fatigue = 0, 0, 0
    for k in range(int(sheet.measures[WORKERS])):
        worker = sheet.workers[sheet.staff[k]]
        overrun, longest = overrun + max(0, worker.load - cycle), max(longest, worker.load)
        fatigue += worker.fatigue * worker.fatigue
    sheet.measures[OVERRUN], sheet.measures[FATIGUE] = overrun, fatigue
    _pace(line, sheet, longest)
    if line.ordered:
        _rank(line, staffing, sheet)
    return True


@inlined
def schedule(
    line: LineData, modes: Modes, staffing: Staffing, sheet: Evaluation, cycle: int
) -> bool:
    """Follows `estimate`."""
    measures, count = sheet.measures, int(sheet.measures[WORKERS])
    # A walker who is back too late starts later, which may hold up other walkers in turn.
    for _ in range(int(measures[SENIORS]) + 1):
        if not _time(line, modes, staffing, sheet):
            return False
        overrun, late, needed = 0, 0, 0
        for k in range(count):
            worker = sheet.workers[sheet.staff[k]]
            home = station_of(line, staffing.stop[worker.first])
            back = worker.free + line.walk * abs(worker.station - home)
            needed = max(needed, worker.free, back - sheet.start[worker.first])
            overrun += max(0, worker.free - cycle)
            late += max(0, min(back - cycle, back - worker.free) - sheet.start[worker.first])
            worker.release = max(worker.release, back - cycle)
        if overrun or not late:
            break
    measures[OVERRUN] = overrun + late
    _pace(line, sheet, needed)
    return True


@inlined
def _pace(line: LineData, sheet: Evaluation, needed: int) -> None:
    cycle, idle = line.cycle or float(needed), 0.0
    for k in range(int(sheet.measures[WORKERS])):
        spare = cycle - sheet.workers[sheet.staff[k]].load
        idle += spare * spare
    sheet.measures[CYCLE], sheet.measures[IDLE] = cycle * line.tick, idle * line.tick * line.tick


@inlined
def _staff(line: LineData, staffing: Staffing, sheet: Evaluation) -> bool:
    """What does not depend on the times."""
    stations, count, seniors, astray = 0, 0, 0, 0
    for at in range(staffing.size[0]):
        part = staffing.queue[at]
        sheet.workers[staffing.worker[part]].first = -1
    for at in range(staffing.size[0]):
        part = staffing.queue[at]
        station, side = station_of(line, staffing.stop[part]), staffing.side[part]
        number = staffing.worker[part]
        worker = sheet.workers[number]
        while stations <= station:
            for either in range(line.sides):
                for hand in range(line.hands):
                    sheet.slots[stations, either, hand] = -1
            stations += 1
        if worker.first < 0:
            worker.first, worker.station, worker.release = part, station, 0
            worker.load, worker.skilled, worker.senior, worker.fatigue = 0, 0, 0, 0
            sheet.staff[count] = number
            count += 1
        walks = worker.station != station
        if side != staffing.side[worker.first] or side + line.side[part] == 1:
            return False
        if walks and not line.walking:
            return False
        for hand in range(line.hands):
            if sheet.slots[station, side, hand] < 0 or sheet.slots[station, side, hand] == number:
                sheet.slots[station, side, hand] = number
                break
        else:
            return False
        if walks or line.senior[part]:
            seniors += 1 - worker.senior
            worker.senior, worker.skilled = 1, worker.skilled + line.time[part]
        worker.load += line.time[part]
        worker.fatigue += line.fatigue[part]
        if line.fixed[part] >= 0:
            astray += abs(station - line.fixed[part])
    for row in range(len(line.pairs)):
        a, b = staffing.stop[line.pairs[row, 0]], staffing.stop[line.pairs[row, 1]]
        if a != OUT and b != OUT:
            gap = abs(station_of(line, a) - station_of(line, b))
            astray += gap if line.pairs[row, 2] else int(gap == 0)
    measures = sheet.measures
    measures[STATIONS], measures[WORKERS], measures[SENIORS] = stations, count, seniors
    measures[ASTRAY] = astray
    return True


@inlined
def _time(line: LineData, modes: Modes, staffing: Staffing, sheet: Evaluation) -> bool:
    for at in range(staffing.size[0]):
        part = staffing.queue[at]
        sheet.end[part], sheet.latest[staffing.stop[part]] = -1, 0
    for at in range(staffing.size[0]):
        part = staffing.queue[at]
        stop, worker = staffing.stop[part], sheet.workers[staffing.worker[part]]
        station = station_of(line, stop)
        start = ready_at(modes, staffing, sheet, part)
        if start < 0:
            return False
        if worker.first == part:
            start = max(start, worker.release)
        else:
            start = max(start, worker.free + line.walk * abs(station - worker.station))
        if line.ordered:
            start = sheet.latest[stop] = max(start, sheet.latest[stop])
        sheet.start[part], sheet.end[part] = start, start + line.time[part]
        worker.free, worker.station = sheet.end[part], station
    return True


@inlined
def _out_at(staffing: Staffing, sheet: Evaluation, member: int, stop: int) -> int:
    """When a part is out, as seen from a stop, or -1 if it is still in."""
    if staffing.stop[member] == stop:
        return int(sheet.end[member])
    return 0 if staffing.stop[member] < stop else -1


@inlined
def ready_at(modes: Modes, staffing: Staffing, sheet: Evaluation, part: int) -> int:
    """When all that a part needs is out at its stop, or -1 if something is still in."""
    ready, stop = 0, staffing.stop[part]
    for k in range(modes.predecessor_offset[part], modes.predecessor_offset[part + np.uint32(1)]):
        out = _out_at(staffing, sheet, modes.predecessor[k], stop)
        if out < 0:
            return -1
        ready = max(ready, out)
    for clause in range(
        signed(modes.clause_offset[part]), modes.clause_offset[part + np.uint32(1)]
    ):
        soonest = -1
        for option in range(signed(modes.option_offset[clause]), modes.option_offset[clause + 1]):
            last = 0
            for k in range(modes.member_offset[option], modes.member_offset[option + 1]):
                out = _out_at(staffing, sheet, modes.member[k], stop)
                last = -1 if min(out, last) < 0 else max(last, out)
            if last >= 0 and (soonest < 0 or last < soonest):
                soonest = last
        if soonest < 0:
            return -1
        ready = max(ready, soonest)
    return ready


@inlined
def count_before(line: LineData, staffing: Staffing, sheet: Evaluation) -> None:
    """Let `sheet.tally` say how many tasks lie before each stop that is in use."""
    stations, last, total = int(sheet.measures[STATIONS]), 2 * line.stations - 1, 0
    for station in range(stations):
        sheet.tally[station], sheet.tally[last - station] = 0, 0
    for at in range(staffing.size[0]):
        sheet.tally[staffing.stop[staffing.queue[at]]] += 1
    for step in range(2 * stations):
        stop = step if step < stations else last - (2 * stations - 1 - step)
        total, sheet.tally[stop] = total + sheet.tally[stop], total


@inlined
def _rank(line: LineData, staffing: Staffing, sheet: Evaluation) -> None:
    count_before(line, staffing, sheet)
    hazard, demand = 0, 0.0
    for at in range(staffing.size[0]):
        part = staffing.queue[at]
        sheet.tally[staffing.stop[part]] += 1
        place = sheet.tally[staffing.stop[part]]
        hazard, demand = hazard + place * line.hazard[part], demand + place * line.demand[part]
    sheet.measures[HAZARD], sheet.measures[DEMAND] = hazard, demand
