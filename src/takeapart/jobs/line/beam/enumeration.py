"""Every full load of a station that has one worker, by depth-first search."""

from typing import NamedTuple

import numpy as np

from takeapart.jobs.line.beam.graph import FORE, Graph
from takeapart.jobs.line.beam.layers import Layers, has_room, remember, worth_of
from takeapart.jobs.line.beam.station_load import Aim, Stage, put_back, suffices, take
from takeapart.search.kernels.compiling import Ints, inlined, routine


class Trail(NamedTuple):
    """By depth."""

    cursor: Ints  # into the free tasks
    shortest: Ints  # among those that were passed over, and would fit


def new_trail(size: int) -> Trail:
    return Trail(*np.zeros((2, size + 1), np.int64))


@routine
def list_loads(
    graph: Graph, aim: Aim, stage: Stage, trail: Trail, layers: Layers, effort: int
) -> int:
    """Remember the loads that no free task can be added to. Returns the steps taken."""
    counts = stage.counts[0]
    found, room, steps, turned = layers.counts[0], aim.cycle, 0, False
    trail.cursor[0], trail.shortest[0] = 0, aim.cycle + 1
    # However little the effort, the first load is completed, and a layer is not given up lightly.
    while not turned or steps < effort * (1 if found.children else 20):
        depth, at = counts.taken, trail.cursor[counts.taken]
        while at < counts.free and not _may_take(graph, aim, stage, at, room):
            if aim.latest[stage.free[at]] <= counts.station:
                at, trail.shortest[depth] = counts.free, 0
            elif graph.time[stage.free[at]] <= room:
                trail.shortest[depth] = min(trail.shortest[depth], graph.time[stage.free[at]])
            at += 1
        steps += 1
        if at < counts.free:
            task = stage.free[at]
            take(graph, aim, stage, task)
            room -= graph.time[task]
            trail.cursor[depth], trail.cursor[depth + 1] = at + 1, at + 1
            trail.shortest[depth + 1] = trail.shortest[depth]
            continue
        turned = True
        if room < trail.shortest[depth] and aim.cycle - room >= stage.short[0]:
            worth = worth_of(aim, stage, layers)
            if suffices(aim, stage) and has_room(stage, layers, worth):
                if aim.headings > 1 or not found.children or not _is_dominated(graph, stage, room):
                    remember(stage, layers, worth, np.uint64(0))
        if not depth or found.goal >= 0:
            return steps
        task = put_back(graph, aim, stage)
        room += graph.time[task]
        trail.shortest[depth - 1] = min(trail.shortest[depth - 1], graph.time[task])
        if aim.latest[task] <= counts.station or not graph.time[task]:
            trail.cursor[depth - 1], trail.shortest[depth - 1] = counts.free, 0
    found.dropped = True
    return steps


@inlined
def _may_take(graph: Graph, aim: Aim, stage: Stage, at: int, room: int) -> bool:
    """Of two like tasks, such as the bolts of a cover, the second never goes without the first."""
    task = stage.free[at]
    if graph.time[task] > room:
        return False
    twin = stage.free[at - 1] if at else task
    if aim.headings > 1 or stage.placed[twin] or graph.time[twin] != graph.time[task]:
        return True
    return not _dominates(graph, twin, task)


@inlined
def _is_dominated(graph: Graph, stage: Stage, room: int) -> bool:
    """Jackson's rule: a free task could replace one that is no longer, and holds up no more."""
    counts = stage.counts[0]
    for at in range(counts.free):
        other = stage.free[at]
        if not stage.placed[other]:
            for k in range(counts.taken):
                if 0 <= graph.time[other] - graph.time[stage.taken[k]] <= room:
                    if _dominates(graph, other, stage.taken[k]):
                        return True
    return False


@routine
def _dominates(graph: Graph, one: int, other: int) -> bool:
    """`one` must be no shorter. Between equals, the lower number wins."""
    if graph.time[one] == graph.time[other] and graph.followers[one] == graph.followers[other]:
        if one >= other:
            return False
    for k in range(graph.link_at[FORE, other], graph.link_at[FORE, other + 1]):
        if not graph.before[one, graph.link[FORE, k]]:
            return False
    return True
