"""Samples station loads for the beam search, by randomised list scheduling.

Unlike enumeration, this handles two sides, several workers, fixed stations and pairs. The worker
who is free first takes the available task of highest priority that fits, and prefers not to wait.
On a U-line, the tasks of the exit leg are timed backwards from the end of the cycle. A group is a
set of tasks that must share a station. Once one of them is in the load, all of them are pending.
"""

from typing import NamedTuple

import numpy as np

from takeapart.jobs.line.beam.graph import ENTRY_LEG, EXIT_LEG, TaskGraph
from takeapart.jobs.line.beam.station_load import (
    BeamTarget,
    StationLoad,
    add_task,
    remove_last_task,
)
from takeapart.jobs.line.problem.encoding import are_opposite
from takeapart.search.kernels.compiling import Bits, Flags, Ints, inlined, routine
from takeapart.search.kernels.rng import uniform

# A task loses this much priority, times the station's number of slots, times the share of the cycle
# that the worker would wait for it.
_WAIT_PENALTY = 8.0
_URGENT_BONUS = 1e6  # the priority that a task gains if `_is_urgent` holds for it


class LoadSampler(NamedTuple):
    """The schedule of a sampled load. Slots span both sides: a slot's side is `slot % sides`."""

    allowed: Flags  # by task: whether it may be added; all true until a load is replayed
    slot: Ints  # by task in the load: the slot of its worker
    leg: Ints  # by task in the load
    end: Ints  # by task in the load: its end; on the exit leg, counted back from the cycle's end
    ready: Ints  # by leg and task: when the tasks that it waits for in this station have ended
    busy_until: Ints  # by leg and slot: the `end` of the worker's latest task on that leg
    is_full: Flags  # by slot: whether no available task fits
    group_excluded: Flags  # by group: whether it failed to fit whole
    pending: Ints  # the first `pending_count` are the tasks of the groups begun in this station
    rng: Bits


def new_load_sampler(graph: TaskGraph, target: BeamTarget) -> LoadSampler:
    size, slots = len(graph.time), target.sides * target.slots_per_side
    return LoadSampler(
        allowed=np.ones(size, bool),
        slot=np.zeros(size, np.int64),
        leg=np.zeros(size, np.int64),
        end=np.zeros(size, np.int64),
        ready=np.zeros((2, size), np.int64),
        busy_until=np.zeros((2, slots), np.int64),
        is_full=np.zeros(slots, bool),
        group_excluded=np.zeros(size, bool),
        pending=np.zeros(size, np.int64),
        rng=np.zeros(1, np.uint64),
    )


@routine
def sample_load(
    graph: TaskGraph, target: BeamTarget, load: StationLoad, sampler: LoadSampler, seed: np.uint64
) -> int:
    """Replace `load` by a random one, which is the same for the same seed. Return the steps taken.

    If only part of a group fits, the station is filled again without that group.
    """
    sampler.rng[0], steps, any_excluded = seed, 0, False
    while True:
        clear_load(graph, target, load, sampler)
        work, pending_count = _fill_station(graph, target, load, sampler)
        steps += work
        splits_group = False
        for k in range(pending_count):
            if not load.assigned[sampler.pending[k]]:
                sampler.group_excluded[graph.group[sampler.pending[k]]] = True
                splits_group = any_excluded = True
        if not splits_group:
            break
    if any_excluded:
        for group in range(len(sampler.group_excluded)):
            sampler.group_excluded[group] = False
    return steps


@routine
def clear_load(
    graph: TaskGraph, target: BeamTarget, load: StationLoad, sampler: LoadSampler
) -> None:
    """Remove all tasks from the load, and reset its schedule."""
    while load.scalars[0].task_count:
        task = remove_last_task(graph, target, load)
        leg = sampler.leg[task]
        for k in range(graph.arc_offset[leg, task], graph.arc_offset[leg, task + 1]):
            sampler.ready[leg, graph.arc[leg, k]] = 0
    for slot in range(len(sampler.is_full)):
        sampler.busy_until[ENTRY_LEG, slot], sampler.busy_until[EXIT_LEG, slot] = 0, 0
        sampler.is_full[slot] = False


@inlined
def _fill_station(
    graph: TaskGraph, target: BeamTarget, load: StationLoad, sampler: LoadSampler
) -> tuple[int, int]:
    """Add tasks until every slot is full. Return the steps and the number of pending tasks."""
    scalars, busy, slots = load.scalars[0], sampler.busy_until, len(sampler.is_full)
    # Each load draws how much noise its priorities get, so some loads are nearly greedy.
    noise, steps, pending_count = 3 * uniform(sampler.rng) ** 2, 0, 0
    while True:
        slot, least_used = -1, np.inf
        for other in range(slots):
            # The random term is below one tick, so it only breaks ties.
            used = busy[ENTRY_LEG, other] + busy[EXIT_LEG, other] + 0.9 * uniform(sampler.rng)
            if not sampler.is_full[other] and used < least_used:
                slot, least_used = other, used
        if slot < 0:
            return steps, pending_count
        best, chosen, chosen_leg, end = -np.inf, -1, ENTRY_LEG, 0
        steps += 2 + scalars.available_count // 3
        for position in range(scalars.available_count):
            task = load.available[position]
            if load.assigned[task] or are_opposite(graph.side[task], slot % target.sides):
                continue
            leg = EXIT_LEG if load.blockers[ENTRY_LEG, task] else ENTRY_LEG
            start = max(busy[leg, slot], sampler.ready[leg, task])
            # A worker's two legs fill the same cycle from its two ends.
            spare = target.cycle - busy[1 - leg, slot] - start - graph.time[task]
            if spare >= 0 and _keeps_station_rules(graph, load, sampler, task):
                priority = target.priority[task] + noise * uniform(sampler.rng)
                if spare == 0:  # The task fills the worker's cycle exactly.
                    priority += 1
                priority -= _WAIT_PENALTY * (start - busy[leg, slot]) / target.cycle * slots
                if _is_urgent(graph, target, load, sampler, task, pending_count):
                    priority += _URGENT_BONUS
                if priority > best:
                    best, chosen, chosen_leg, end = priority, task, leg, start + graph.time[task]
        if chosen < 0:
            sampler.is_full[slot] = True
            continue
        pending_count = _add_pending_group(graph, sampler, chosen, pending_count)
        add_task(graph, target, load, chosen)
        sampler.slot[chosen], sampler.leg[chosen] = slot, chosen_leg
        sampler.end[chosen] = busy[chosen_leg, slot] = end
        offset = graph.arc_offset
        for k in range(offset[chosen_leg, chosen], offset[chosen_leg, chosen + 1]):
            other = graph.arc[chosen_leg, k]
            sampler.ready[chosen_leg, other] = max(sampler.ready[chosen_leg, other], end)
        # A task that has just become available may fit a slot that was full.
        for other in range(slots):
            sampler.is_full[other] &= (
                scalars.available_count == load.available_before[scalars.task_count - 1]
            )


@inlined
def _keeps_station_rules(
    graph: TaskGraph, load: StationLoad, sampler: LoadSampler, task: int
) -> bool:
    """Whether a task is allowed, and its fixed station and its pairs let it join this load."""
    scalars = load.scalars[0]
    if not sampler.allowed[task] or graph.fixed_station[task] > scalars.station:
        return False
    for k in range(graph.apart_offset[task], graph.apart_offset[task + 1]):
        other = graph.apart[k]
        if graph.fixed_station[other] == scalars.station:
            return False
        for position in range(scalars.task_count):
            if load.tasks[position] == other:
                return False
    return graph.group[task] < 0 or not sampler.group_excluded[graph.group[task]]


@inlined
def _is_urgent(
    graph: TaskGraph,
    target: BeamTarget,
    load: StationLoad,
    sampler: LoadSampler,
    task: int,
    pending_count: int,
) -> bool:
    """Whether a task must be in this station, or may be needed to complete a group.

    The latter holds if it is, precedes or follows a pending task that is still unassigned.
    """
    for k in range(pending_count):
        other = sampler.pending[k]
        if not load.assigned[other]:
            if other == task or graph.before[task, other] or graph.before[other, task]:
                return True
    return bool(target.latest_station[task] <= load.scalars[0].station)


@inlined
def _add_pending_group(
    graph: TaskGraph, sampler: LoadSampler, task: int, pending_count: int
) -> int:
    """Make a task's group pending, unless it already is. Return the number of pending tasks."""
    if graph.group[task] >= 0:
        for k in range(pending_count):
            if sampler.pending[k] == task:
                return pending_count
        for other in range(len(graph.group)):
            if graph.group[other] == graph.group[task]:
                sampler.pending[pending_count] = other
                pending_count += 1
    return pending_count
