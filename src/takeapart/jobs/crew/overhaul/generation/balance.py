"""The difference between the masses that have left two sides, as a step function of time."""

from typing import Any

from takeapart.jobs.crew.overhaul.generation.state import Working
from takeapart.jobs.crew.overhaul.problem.data import NONE, OverhaulData
from takeapart.search.kernels.compiling import inlined


@inlined
def balanced_from(data: OverhaulData, working: Working, task: Any) -> int:
    """The earliest start at which a task's mass upsets no balance, or NONE if there is none yet."""
    axis, last = task.axis, working.event_count[task.axis] - 1
    for event in range(last, -1, -1):
        level = working.event_level[axis, event]
        if abs(level + task.mass) > max(data.balance_limit[axis], abs(level)):
            return NONE if event == last else int(working.event_time[axis, event + 1])
    return 0


@inlined
def add_mass(working: Working, task: Any, start: int) -> None:
    times, levels = working.event_time[task.axis], working.event_level[task.axis]
    size = event = working.event_count[task.axis]
    while times[event - 1] > start:
        event -= 1
    if times[event - 1] == start:
        event -= 1
    else:
        for later in range(size, event, -1):
            times[later], levels[later] = times[later - 1], levels[later - 1]
        times[event], levels[event] = start, levels[event - 1]
        size += 1
    for later in range(event, size):
        levels[later] += task.mass
    working.event_count[task.axis] = size


@inlined
def imbalance(data: OverhaulData, working: Working, makespan: int) -> float:
    """For how long the masses are out of balance. Each such stretch counts at least 1."""
    total = 0.0
    for axis in range(len(data.balance_limit)):
        times, size = working.event_time[axis], working.event_count[axis]
        for event in range(size):
            if abs(working.event_level[axis, event]) > data.balance_limit[axis]:
                total += times[event + 1] - times[event] if event + 1 < size else makespan + 1
    return total


@inlined
def hold_for_counterweights(data: OverhaulData, working: Working) -> bool:
    """Hold each task that upset a balance until the next mass. Return whether there was one."""
    has_held = False
    for axis in range(len(data.balance_limit)):
        times, levels = working.event_time[axis], working.event_level[axis]
        for event in range(working.event_count[axis] - 1):
            if abs(levels[event]) <= data.balance_limit[axis]:
                continue
            for index in range(len(data.tasks)):
                task = data.tasks[index]
                if task.axis == axis and task.mass * levels[event] > 0 and working.included[index]:
                    if working.start[index] == times[event]:
                        working.hold[index], has_held = times[event + 1], True
    return has_held
