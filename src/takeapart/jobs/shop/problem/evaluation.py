"""A schedule as one queue of tasks, and the times that follow from it.

Step s has two tasks: 2s is the trip that brings its job, and 2s + 1 the work. The return trip leads
to a last step that takes no time. Jobs, machines and vehicles are all slots, and a task starts once
its job's slot and its own are free. A task that needs no machine or vehicle has its job's slot.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from takeapart.jobs.shop.routing.network import Network
from takeapart.jobs.shop.routing.time_windows import Traffic, drive, withdraw
from takeapart.search.kernels.compiling import Floats, Ints, inlined, record_dtype, routine, signed

# A place that is no distance from any other, so that all tasks are timed alike.
NOWHERE, DEPOT = 0, 1

TASK = record_dtype(
    [
        ("time", np.float64),
        ("job", np.uint32),
        ("slot", np.uint32),
        ("origin", np.uint32),
        ("goal", np.uint32),
        ("choice", np.uint32),  # the work's option; the trip's vehicle slot, even while unneeded
        ("turns", np.uint32),  # a bit each for the empty and the loaded drive: which equal route
    ]
)
OPTION = record_dtype([("time", np.float64), ("slot", np.uint32), ("place", np.uint32)])
CLOCK = record_dtype([("time", np.float64), ("place", np.uint32)], align=True)
ROUTED = record_dtype(
    [
        ("start", np.float64),
        ("end", np.float64),
        ("spent", np.float64),
        ("top", np.int64),  # where the claims of the empty drive begin
        ("turn", np.int64),  # and those of the loaded one
    ]
)


class ShopData(NamedTuple):
    """`travel` is by loaded, from and to. Where there is no way it is `stranded`."""

    option_at: Ints
    options: np.ndarray
    travel: Floats
    stranded: float
    first_machine: int
    first_vehicle: int
    slots: int


class Solution(NamedTuple):
    queue: Ints
    tasks: np.ndarray


@inlined
def settle(works: ShopData, tasks: np.ndarray, step: int) -> None:
    """Bring a step's tasks in line with its choices, and with those of the step before."""
    trip, work = tasks[2 * step], tasks[2 * step + 1]
    option = works.options[work.choice]
    work.time, work.slot = option.time, option.slot
    origin = DEPOT
    if step and tasks[2 * step - 1].job == work.job:
        origin = works.options[tasks[2 * step - 1].choice].place
    if origin == option.place:
        trip.slot, trip.origin, trip.goal, trip.time = trip.job, NOWHERE, NOWHERE, 0.0
    else:
        trip.slot, trip.origin, trip.goal = trip.choice, origin, option.place
        trip.time = works.travel[1, origin, option.place]


def blank_tasks(job_at: Ints) -> np.ndarray:
    tasks = np.zeros(2 * job_at[-1], TASK)
    tasks["job"] = np.repeat(np.arange(len(job_at) - 1), 2 * np.diff(job_at))
    return tasks


def agenda_of(
    works: ShopData, job_at: Ints, choices: Sequence[int], fleet: Ints, queue: Sequence[int]
) -> Solution:
    """From each step's option and vehicle slot, and the order of the tasks."""
    tasks = blank_tasks(job_at)
    tasks["choice"][::2], tasks["choice"][1::2] = fleet, choices
    records = tasks.view(np.recarray)
    plain = works._replace(options=works.options.view(np.recarray))
    for step in range(len(choices)):
        settle(plain, records, step)
    return Solution(np.array(queue, np.uint32), tasks)


@inlined
def reset(works: ShopData, clocks: np.ndarray, place: int) -> None:
    for slot in range(len(clocks)):
        clocks[slot].time = 0.0
        clocks[slot].place = place if slot >= works.first_vehicle else NOWHERE


@inlined
def forward(empty: Floats, clocks: np.ndarray, task: np.record) -> tuple[float, float]:
    """Time a task as if vehicles never met. Returns its start, and what it costs its slot."""
    job, slot = clocks[task.job], clocks[task.slot]
    fetch = empty[slot.place, task.origin]
    start = max(job.time, slot.time + fetch)
    job.time = slot.time = start + task.time
    slot.place = task.goal
    return start, fetch + task.time


@inlined
def backward(empty: Floats, clocks: np.ndarray, task: np.record) -> tuple[float, float]:
    """The same from the end: returns the least time from the task's start to the makespan."""
    job, slot = clocks[task.job], clocks[task.slot]
    fetch = empty[task.goal, slot.place]
    job.time = slot.time = max(job.time, slot.time + fetch) + task.time
    slot.place = task.origin
    return job.time, fetch + task.time


@routine
def route_queue(
    works: ShopData,
    network: Network,
    traffic: Traffic,
    agenda: Solution,
    routed: np.ndarray,
    first: int,
    end: int,
    clocks: np.ndarray,
    since: int,
) -> None:
    """Advance the clocks from `since` to `end`, each trip giving way to earlier ones.

    `routed` holds the outcome by position. What it holds before `first` is taken as it is.
    """
    counts = traffic.counts[0]
    withdraw(traffic, routed[first].top)
    for position in range(since, end):
        task, record = agenda.tasks[agenda.queue[position]], routed[position]
        job, slot = clocks[task.job], clocks[task.slot]
        if position >= first:
            record.end, record.spent = slot.time, 0.0
            if task.slot < works.first_vehicle:
                record.start = max(job.time, slot.time)
                record.end, record.spent = record.start + task.time, task.time
            else:
                for loaded in range(2):
                    record.turn = counts.top
                    origin = signed(task.origin if loaded else slot.place)
                    goal = signed(task.goal if loaded else task.origin)
                    ready = record.end = max(record.end, job.time if loaded else 0.0)
                    if works.travel[loaded, origin, goal] == works.stranded:
                        record.end += works.stranded
                    elif origin != goal and ready < math.inf:
                        turn = signed(task.turns >> loaded & 1)
                        record.end = drive(
                            network, traffic, signed(task.slot), origin, goal, ready, loaded, turn
                        )
                    record.spent += record.end - ready
            routed[position + 1].top = counts.top
        job.time = slot.time = record.end
        slot.place = task.goal
