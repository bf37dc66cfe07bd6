"""Enumerates the maximal loads of a station with one worker, for the beam search.

A load is maximal if no available task still fits. A depth-first search adds tasks in the order in
which they became available, so it meets each set once.

Jackson's dominance rule prunes the loads, except on a U-line. A task dominates another if it is no
shorter and precedes all of the other's successors. A load is not needed if one of its tasks can be
replaced by an available task that dominates it.
"""

from typing import NamedTuple

import numpy as np

from takeapart.jobs.line.beam.graph import ENTRY_LEG, TaskGraph
from takeapart.jobs.line.beam.layers import Layers, add_child, child_score, earns_place
from takeapart.jobs.line.beam.station_load import (
    BeamTarget,
    StationLoad,
    add_task,
    can_rest_fit,
    remove_last_task,
)
from takeapart.search.kernels.compiling import Ints, inlined, routine


class SearchStack(NamedTuple):
    """The stack of the depth-first search. The depth is the number of tasks in the load."""

    cursor: Ints  # by depth: the next position to try in `StationLoad.available`
    # By depth: the time of the shortest task that was skipped although it fitted. A load is maximal
    # only if it leaves less idle time than that, so 0 rules out every load.
    shortest_skipped: Ints


def new_search_stack(size: int) -> SearchStack:
    return SearchStack(*np.zeros((2, size + 1), np.int64))


@routine
def enumerate_loads(
    graph: TaskGraph,
    target: BeamTarget,
    load: StationLoad,
    stack: SearchStack,
    layers: Layers,
    effort: int,
) -> int:
    """Add a child node for each maximal load found in about `effort` steps. Return the steps."""
    scalars, shortest = load.scalars[0], stack.shortest_skipped
    layer_scalars, idle, steps, reached_leaf = layers.scalars[0], target.cycle, 0, False
    stack.cursor[0], shortest[0] = 0, target.cycle + 1
    # The first load is always completed. While the next layer is empty, which would end the pass,
    # the search may take 20 times the effort.
    while not reached_leaf or steps < effort * (1 if layer_scalars.children else 20):
        depth, position = scalars.task_count, stack.cursor[scalars.task_count]
        while position < scalars.available_count and not _may_add(
            graph, target, load, position, idle
        ):
            # If a task is due here but cannot be added, this branch has no usable load.
            if target.latest_station[load.available[position]] <= scalars.station:
                position, shortest[depth] = scalars.available_count, 0
            elif graph.time[load.available[position]] <= idle:
                shortest[depth] = min(shortest[depth], graph.time[load.available[position]])
            position += 1
        steps += 1
        if position < scalars.available_count:
            task = load.available[position]
            add_task(graph, target, load, task)
            idle -= graph.time[task]
            stack.cursor[depth], stack.cursor[depth + 1] = position + 1, position + 1
            shortest[depth + 1] = shortest[depth]
            continue
        reached_leaf = True
        # The load must be maximal. Function 0 is the task time, so the second test is a cheap part
        # of `can_rest_fit`.
        if idle < shortest[depth] and target.cycle - idle >= load.min_weight[0]:
            score = child_score(target, load, layers)
            if can_rest_fit(target, load) and earns_place(load, layers, score):
                # The first child of a layer is kept even if it is dominated.
                if (
                    target.legs > 1
                    or not layer_scalars.children
                    or not _is_dominated(graph, load, idle)
                ):
                    add_child(load, layers, score, np.uint64(0))
        if not depth or layer_scalars.goal >= 0:
            return steps
        task = remove_last_task(graph, target, load)
        idle += graph.time[task]
        shortest[depth - 1] = min(shortest[depth - 1], graph.time[task])
        # A task that is due here, or that takes no time, is never skipped.
        if target.latest_station[task] <= scalars.station or not graph.time[task]:
            stack.cursor[depth - 1], shortest[depth - 1] = scalars.available_count, 0
    layer_scalars.truncated = True
    return steps


@inlined
def _may_add(
    graph: TaskGraph, target: BeamTarget, load: StationLoad, position: int, idle: int
) -> bool:
    """Whether the available task at `position` fits the idle time and is not ruled out by symmetry.

    A task is ruled out if the one before it in `available` was skipped, takes the same time and
    dominates it. So like tasks, such as the bolts of a cover, are not tried in every combination.
    """
    task = load.available[position]
    if graph.time[task] > idle:
        return False
    previous = load.available[position - 1] if position else task
    if target.legs > 1 or load.assigned[previous] or graph.time[previous] != graph.time[task]:
        return True
    return not _dominates(graph, previous, task)


@inlined
def _is_dominated(graph: TaskGraph, load: StationLoad, idle: int) -> bool:
    """Jackson's rule: whether an available task would fit in place of one that it dominates."""
    scalars = load.scalars[0]
    for position in range(scalars.available_count):
        other = load.available[position]
        if not load.assigned[other]:
            for k in range(scalars.task_count):
                if 0 <= graph.time[other] - graph.time[load.tasks[k]] <= idle:
                    if _dominates(graph, other, load.tasks[k]):
                        return True
    return False


@routine
def _dominates(graph: TaskGraph, one: int, other: int) -> bool:
    """Whether `one`, which must be no shorter, precedes every successor of `other`.

    If both have the same time and as many descendants, only the lower number can dominate, so that
    two tasks never dominate each other.
    """
    if graph.time[one] == graph.time[other] and graph.descendants[one] == graph.descendants[other]:
        if one >= other:
            return False
    for k in range(graph.arc_offset[ENTRY_LEG, other], graph.arc_offset[ENTRY_LEG, other + 1]):
        if not graph.before[one, graph.arc[ENTRY_LEG, k]]:
            return False
    return True
