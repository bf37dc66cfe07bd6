"""Times the activities of a plan again for each draw of its times, each as early as possible."""

from typing import Any, NamedTuple

import numpy as np

from takeapart.jobs.crew.activities.build import CrewGraph
from takeapart.jobs.critical_path.waits import LEAST_WORK
from takeapart.jobs.critical_path.working_time import ANY_TIME, WorkingTime
from takeapart.model.product import Product
from takeapart.search.kernels.arrays import last_at_most
from takeapart.search.kernels.compiling import Flags, Floats, Ints, inlined, kernel, record_dtype

# Leads can form a cycle that longer times make impossible to keep. The sweeps then end here.
_MAX_SWEEPS = 50

_ACTIVITY = record_dtype(
    [
        ("step", np.int64),  # or MILESTONE, which is negative
        ("share", np.float64),  # of the time that is drawn for its step
        ("release", np.float64),
        ("calendar", np.int64),  # 0 is always open
        # If it runs in one piece, the longest time that it can wait to find unbroken; else 0.
        ("longest", np.float64),
        ("arc_start", np.int64),  # its incoming arcs
        ("arc_end", np.int64),
    ]
)
_ARC = record_dtype(
    [
        *((name, np.int64) for name in ("source", "from_end", "to_end", "calendar")),
        ("lag", np.float64),
    ]
)


class Replay(NamedTuple):
    """A plan as arrays. The activities are in the order of their graph."""

    activities: np.ndarray
    arcs: np.ndarray
    period_offset: Ints  # by calendar
    starts: Floats  # by period
    ends: Floats
    before: Floats  # by period: the work in its calendar before it
    has_cycles: bool
    tolerance: float


class Runs(NamedTuple):
    """The outcome of some runs, and the scratch arrays for one."""

    makespans: Floats  # by run
    critical: Ints  # by step: the runs in which it was on a critical chain
    punctual: Ints  # by step: the runs in which it met its deadline
    start: Floats  # by activity
    end: Floats
    ready: Floats  # by activity: the latest of what it waits for
    asked: Floats  # by arc: the start that it asks for
    is_marked: Flags  # by activity
    stack: Ints
    last_counted: Ints  # by step: the last run that counted it as critical
    step_end: Floats


def build_replay(graph: CrewGraph, product: Product) -> Replay:
    """`product` has the parts' whole times, of which running tasks have only a share left."""
    position, calendars = {n: i for i, n in enumerate(graph.order)}, {ANY_TIME: 0}
    activities, arcs = [], list[tuple[Any, ...]]()

    def number_of(calendar: WorkingTime) -> int:
        return 0 if calendar.is_always else calendars.setdefault(calendar, len(calendars))

    for number in graph.order:
        activity, first_arc, share, longest = graph.activities[number], len(arcs), 0.0, 0.0
        arcs += (
            (position[arc.source], arc.from_end, arc.to_end, number_of(arc.calendar), arc.lag)
            for arc in graph.incoming[number]
        )
        if activity.step >= 0:
            part = graph.labels[activity.step]
            time = product.by_id[part].time
            share = activity.work / time if time else 1.0
            if graph.product.site.tasks[part].split == "no":
                longest = max(activity.work, graph.longest_stretch(number))
        release = max(graph.releases.get(number, (0.0,))[0], 0.0)
        calendar = number_of(activity.calendar)
        activities.append((activity.step, share, release, calendar, longest, first_arc, len(arcs)))
    return Replay(
        np.array(activities, _ACTIVITY),
        np.array(arcs, _ARC),
        np.cumsum([0, *(len(calendar.starts) for calendar in calendars)]),
        np.array([start for calendar in calendars for start in calendar.starts], float),
        np.array([end for calendar in calendars for end in calendar.ends], float),
        np.array([work for calendar in calendars for work in calendar.before[:-1]], float),
        any(position[a.source] >= position[a.target] for some in graph.incoming for a in some),
        graph.tolerance,
    )


def new_runs(replay: Replay, runs: int, steps: int) -> Runs:
    size = len(replay.activities)
    return Runs(
        np.zeros(runs),
        np.zeros(steps, np.int64),
        np.zeros(steps, np.int64),
        np.zeros(size),
        np.zeros(size),
        np.zeros(size),
        np.zeros(len(replay.arcs)),
        np.zeros(size, bool),
        np.zeros(size, np.int64),
        np.full(steps, -1, np.int64),
        np.zeros(steps),
    )


@kernel
def run(replay: Replay, times: Floats, deadlines: Floats, runs: Runs) -> None:
    """Simulate each row of `times`, which is by run and step."""
    for number in range(len(times)):
        runs.start[:], runs.end[:] = 0.0, 0.0
        for _ in range(_MAX_SWEEPS if replay.has_cycles else 1):
            if not _sweep(replay, times[number], runs):
                break
        makespan = 0.0
        for index in range(len(replay.activities)):
            if replay.activities[index].step >= 0:
                makespan = max(makespan, runs.end[index])
                runs.step_end[replay.activities[index].step] = runs.end[index]
        for step in range(len(deadlines)):
            runs.punctual[step] += runs.step_end[step] <= deadlines[step] + replay.tolerance
        runs.makespans[number] = makespan
        _count_critical(replay, runs, number)


@inlined
def _sweep(replay: Replay, times: Floats, runs: Runs) -> bool:
    """Time every activity in turn. Return whether any has moved."""
    has_moved = False
    for index in range(len(replay.activities)):
        activity = replay.activities[index]
        work = activity.share * times[activity.step] if activity.step >= 0 else 0.0
        ready = activity.release
        for number in range(activity.arc_start, activity.arc_end):
            arc = replay.arcs[number]
            moment = runs.end[arc.source] if arc.from_end else runs.start[arc.source]
            if arc.lag:
                moment = _after(replay, arc.calendar, moment, arc.lag)
            if arc.to_end:
                moment = _start_to_end_by(replay, activity, moment, work)
            runs.asked[number], ready = moment, max(ready, moment)
        start, end = ready, ready + work
        if activity.calendar:
            start, end = _place(replay, activity, ready, work)
        has_moved |= start > runs.start[index] + replay.tolerance or end > runs.end[index]
        runs.ready[index], runs.start[index], runs.end[index] = ready, start, end
    return has_moved


@inlined
def _place(replay: Replay, activity: Any, ready: float, work: float) -> tuple[float, float]:
    """The start and end of an activity. If it fits nowhere in one piece, its team stays on."""
    period = _period_of(replay, activity.calendar, replay.starts, ready)
    tolerance = replay.tolerance
    pauses = work > 0 and not activity.longest
    needed = 2 * tolerance if pauses else min(work, activity.longest)
    while max(ready, replay.starts[period]) + needed > replay.ends[period] + tolerance:
        period += 1
    start = max(ready, replay.starts[period])
    if not pauses:
        return start, start + work
    moment = start
    while work > replay.ends[period] - moment + tolerance:
        work -= replay.ends[period] - moment
        period += 1
        moment = replay.starts[period]
    return start, min(moment + work, replay.ends[period])


@inlined
def _start_to_end_by(replay: Replay, activity: Any, moment: float, work: float) -> float:
    """The least start with which an activity ends no sooner than `moment`."""
    if activity.longest or not activity.calendar:
        return moment - work
    period = _period_of(replay, activity.calendar, replay.starts, moment)
    if moment > replay.ends[period] + replay.tolerance:
        work -= min(LEAST_WORK, work)
    return _after(replay, activity.calendar, moment, -work)


@inlined
def _after(replay: Replay, calendar: int, moment: float, work: float) -> float:
    """As `WorkingTime.after`."""
    if not calendar or not work:
        return moment + work
    period = _period_of(replay, calendar, replay.starts, moment)
    total = replay.before[period] + work
    total += max(0.0, min(moment, replay.ends[period]) - replay.starts[period])
    if total <= 0:
        return 0.0
    period = _period_of(replay, calendar, replay.before, total - replay.tolerance)
    return float(min(replay.ends[period], replay.starts[period] + total - replay.before[period]))


@inlined
def _period_of(replay: Replay, calendar: int, values: Floats, limit: float) -> int:
    """The last period of a calendar whose entry in `values` is at most `limit`, or its first."""
    first, stop = replay.period_offset[calendar : calendar + 2]
    return int(first + last_at_most(values[first:stop], limit))


@inlined
def _count_critical(replay: Replay, runs: Runs, number: int) -> None:
    """Count the steps from which arcs that decide a start lead to the end of this run."""
    size = 0
    for index in range(len(replay.activities)):
        is_last = runs.end[index] >= runs.makespans[number] - replay.tolerance
        runs.is_marked[index] = is_last and replay.activities[index].step >= 0
        if runs.is_marked[index]:
            runs.stack[size] = index
            size += 1
    while size:
        size -= 1
        index = runs.stack[size]
        activity = replay.activities[index]
        if activity.step >= 0 and runs.last_counted[activity.step] != number:
            runs.last_counted[activity.step] = number
            runs.critical[activity.step] += 1
        for arc in range(activity.arc_start, activity.arc_end):
            source = replay.arcs[arc].source
            if runs.asked[arc] >= runs.ready[index] - replay.tolerance:
                if not runs.is_marked[source]:
                    runs.is_marked[source], runs.stack[size] = True, source
                    size += 1
