"""The station that the beam search is filling, with steps to add a task to it and to undo that.

A station load is the set of tasks in one station. A task is assigned if it is in this station or an
earlier one, and available once precedence lets it join this station on some leg. It is due if no
later station can take it.

A dual feasible function gives each task a weight and each station a capacity, such that no feasible
load outweighs the capacity. See `bounds/bin_packing.py`.
"""

from typing import NamedTuple

import numpy as np

from takeapart.jobs.line.beam.graph import ENTRY_LEG, EXIT_LEG, TaskGraph
from takeapart.jobs.line.bounds.bin_packing import DualFeasibleFunctions
from takeapart.search.kernels.compiling import (
    Bits,
    Flags,
    Floats,
    Ints,
    inlined,
    record_dtype,
    routine,
    signed,
)


class BeamTarget(NamedTuple):
    """The goal of one pass, to fit all tasks into `stations` at `cycle`, and its heuristics."""

    cycle: int  # in ticks
    stations: int
    sides: int  # as in `LineData`
    slots_per_side: int  # as in `LineData`
    legs: int  # 2 on a U-line, otherwise 1
    functions: DualFeasibleFunctions  # to bound the stations that the remaining tasks need
    latest_station: Ints  # by task: the last station that it can be in
    priority: Floats  # by task: a higher one is tried first
    by_priority: Ints  # the tasks, by falling priority
    score: Floats  # by task: its share of a node's score, which is the sum over the assigned tasks


_SCALARS = record_dtype(
    [
        ("station", np.int64),  # the index of this station
        ("available_count", np.int64),  # how many entries of `available` are in use
        ("task_count", np.int64),  # how many entries of `tasks` are in use
        ("due", np.int64),  # how many tasks must be in this station, as it is their latest
        ("remaining", np.int64),  # how many tasks are in no earlier station
    ]
)


class StationLoad(NamedTuple):
    """A station load under construction."""

    scalars: np.ndarray  # one `_SCALARS` record
    assigned: Flags  # by task
    blockers: Ints  # by leg and task: how many unassigned tasks keep it from joining that leg
    available: Ints  # the tasks that have become available, including those added since
    tasks: Ints  # the tasks in this station, in the order that they were added
    available_before: Ints  # by position in `tasks`: how many were available before it was added
    min_weight: Ints  # by dual feasible function: the least weight that this station must hold


def new_station_load(graph: TaskGraph, target: BeamTarget) -> StationLoad:
    size = len(graph.time)
    return StationLoad(
        scalars=np.zeros(1, _SCALARS),
        assigned=np.zeros(size, bool),
        blockers=np.zeros((2, size), np.int64),
        available=np.zeros(size, np.int64),
        tasks=np.zeros(size, np.int64),
        available_before=np.zeros(size, np.int64),
        min_weight=np.zeros(len(target.functions.capacity), np.int64),
    )


@routine
def open_station(
    graph: TaskGraph, target: BeamTarget, load: StationLoad, assigned: Bits, station: int
) -> None:
    """Start an empty load for `station`, given the bit set of the tasks in earlier stations."""
    scalars, size = load.scalars[0], len(graph.time)
    scalars.station, scalars.available_count, scalars.task_count = station, 0, 0
    scalars.due, scalars.remaining = 0, 0
    # `min_weight` is the weight of the unassigned tasks, less the capacity of the later stations.
    for function in range(len(load.min_weight)):
        # The number of later stations is capped, so that their total capacity cannot overflow.
        later = min(target.stations - 1 - station, 2**62 // target.functions.capacity[function])
        load.min_weight[function] = -later * target.functions.capacity[function]
    for task in range(size):
        load.assigned[task] = assigned[task >> 6] >> np.uint64(task & 63) & np.uint64(1)
        # Where there is no exit leg, a blocker that is never lifted keeps every task off it.
        load.blockers[ENTRY_LEG, task], load.blockers[EXIT_LEG, task] = 0, target.legs == 1
    for task in range(size):
        if not load.assigned[task]:
            scalars.remaining += 1
            if target.latest_station[task] <= station:
                scalars.due += 1
            for function in range(len(load.min_weight)):
                load.min_weight[function] += target.functions.weight[task, function]
            for leg in range(target.legs):
                for k in range(graph.arc_offset[leg, task], graph.arc_offset[leg, task + 1]):
                    load.blockers[leg, graph.arc[leg, k]] += 1
    for task in target.by_priority:
        if not load.assigned[task]:
            if not (load.blockers[ENTRY_LEG, task] and load.blockers[EXIT_LEG, task]):
                load.available[scalars.available_count] = task
                scalars.available_count += 1


@inlined
def add_task(graph: TaskGraph, target: BeamTarget, load: StationLoad, task: int) -> None:
    """Add a task to the load, and append the tasks that this makes available."""
    scalars = load.scalars[0]
    load.tasks[scalars.task_count], load.available_before[scalars.task_count] = (
        task,
        scalars.available_count,
    )
    scalars.task_count += 1
    load.assigned[task] = True
    for leg in range(target.legs):
        for k in range(graph.arc_offset[leg, task], graph.arc_offset[leg, task + 1]):
            other = graph.arc[leg, k]
            load.blockers[leg, other] -= 1
            if not (load.blockers[leg, other] or load.assigned[other]):
                # A task with no blockers on the other leg is in `available` already.
                if load.blockers[1 - leg, other]:
                    load.available[scalars.available_count] = other
                    scalars.available_count += 1


@inlined
def remove_last_task(graph: TaskGraph, target: BeamTarget, load: StationLoad) -> int:
    """Undo the last `add_task`, and return its task."""
    scalars = load.scalars[0]
    scalars.task_count -= 1
    task = signed(load.tasks[scalars.task_count])
    scalars.available_count = load.available_before[scalars.task_count]
    load.assigned[task] = False
    for leg in range(target.legs):
        for k in range(graph.arc_offset[leg, task], graph.arc_offset[leg, task + 1]):
            load.blockers[leg, graph.arc[leg, k]] += 1
    return task


@inlined
def can_rest_fit(target: BeamTarget, load: StationLoad) -> bool:
    """Whether the bounds allow the stations after this one to hold all unassigned tasks."""
    scalars, due = load.scalars[0], 0
    for function in range(len(load.min_weight)):
        weight = 0
        for k in range(scalars.task_count):
            weight += target.functions.weight[load.tasks[k], function]
        if weight < load.min_weight[function]:
            return False
    for k in range(scalars.task_count):
        if target.latest_station[load.tasks[k]] <= scalars.station:
            due += 1
    return bool(due == scalars.due)
