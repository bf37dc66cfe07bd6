"""One station being filled: which tasks are free, and which are in it so far."""

from typing import NamedTuple

import numpy as np

from takeapart.jobs.line.beam.graph import BACK, FORE, Graph
from takeapart.jobs.line.bounds.bin_packing import Scales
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


class Aim(NamedTuple):
    """What a pass tries: all tasks within `stations` at this `cycle`. The arrays are by task."""

    cycle: int
    stations: int
    sides: int
    hands: int
    headings: int  # 2 on a U, which is also filled from the end of the unit's path
    scales: Scales
    latest: Ints  # its last possible station
    urge: Floats  # how much it should go first
    by_urge: Ints
    worth: Floats  # how good it is to have it placed


_COUNTS = record_dtype(
    [
        ("station", np.int64),
        ("free", np.int64),
        ("taken", np.int64),
        ("due", np.int64),  # how many tasks must be in this station
        ("left", np.int64),  # how many were not in an earlier one
    ]
)


class Stage(NamedTuple):
    counts: np.ndarray
    placed: Flags
    waits: Ints  # by heading and task: for how many others
    free: Ints  # tasks that wait for none in some heading, placed since or not
    taken: Ints
    free_before: Ints  # by place in `taken`: how many were free
    short: Ints  # by scale: the least that this station must take


def new_stage(graph: Graph, aim: Aim) -> Stage:
    size = len(graph.time)
    return Stage(
        np.zeros(1, _COUNTS),
        np.zeros(size, bool),
        np.zeros((2, size), np.int64),
        np.zeros(size, np.int64),
        np.zeros(size, np.int64),
        np.zeros(size, np.int64),
        np.zeros(len(aim.scales.room), np.int64),
    )


@routine
def open_stage(graph: Graph, aim: Aim, stage: Stage, placed: Bits, station: int) -> None:
    counts, size = stage.counts[0], len(graph.time)
    counts.station, counts.free, counts.taken, counts.due, counts.left = station, 0, 0, 0, 0
    for scale in range(len(stage.short)):
        # Capped, since a long line has more room than an integer holds.
        later = min(aim.stations - 1 - station, 2**62 // aim.scales.room[scale])
        stage.short[scale] = -later * aim.scales.room[scale]
    for task in range(size):
        stage.placed[task] = placed[task >> 6] >> np.uint64(task & 63) & np.uint64(1)
        stage.waits[FORE, task], stage.waits[BACK, task] = 0, aim.headings == 1
    for task in range(size):
        if not stage.placed[task]:
            counts.left += 1
            counts.due += aim.latest[task] <= station
            for scale in range(len(stage.short)):
                stage.short[scale] += aim.scales.weight[task, scale]
            for heading in range(aim.headings):
                for k in range(graph.link_at[heading, task], graph.link_at[heading, task + 1]):
                    stage.waits[heading, graph.link[heading, k]] += 1
    for task in aim.by_urge:
        if not (stage.placed[task] or (stage.waits[FORE, task] and stage.waits[BACK, task])):
            stage.free[counts.free] = task
            counts.free += 1


@inlined
def take(graph: Graph, aim: Aim, stage: Stage, task: int) -> None:
    counts = stage.counts[0]
    stage.taken[counts.taken], stage.free_before[counts.taken] = task, counts.free
    counts.taken += 1
    stage.placed[task] = True
    for heading in range(aim.headings):
        for k in range(graph.link_at[heading, task], graph.link_at[heading, task + 1]):
            other = graph.link[heading, k]
            stage.waits[heading, other] -= 1
            if not (stage.waits[heading, other] or stage.placed[other]):
                if stage.waits[1 - heading, other]:
                    stage.free[counts.free] = other
                    counts.free += 1


@inlined
def put_back(graph: Graph, aim: Aim, stage: Stage) -> int:
    """Undo the last `take`, and return its task."""
    counts = stage.counts[0]
    counts.taken -= 1
    task, counts.free = signed(stage.taken[counts.taken]), stage.free_before[counts.taken]
    stage.placed[task] = False
    for heading in range(aim.headings):
        for k in range(graph.link_at[heading, task], graph.link_at[heading, task + 1]):
            stage.waits[heading, graph.link[heading, k]] += 1
    return task


@inlined
def suffices(aim: Aim, stage: Stage) -> bool:
    """Whether the stations after this one could still hold the rest."""
    counts, due = stage.counts[0], 0
    for scale in range(len(stage.short)):
        weight = 0
        for k in range(counts.taken):
            weight += aim.scales.weight[stage.taken[k], scale]
        if weight < stage.short[scale]:
            return False
    for k in range(counts.taken):
        due += aim.latest[stage.taken[k]] <= counts.station
    return bool(due == counts.due)
