"""The solution encoding of every shop search, and the kernels that compute its times.

A solution is one order of all tasks, with a machine or a vehicle for each. Every task starts as
early as that order allows. The terms are:

- step: one stage of a job. Steps are numbered through all jobs, one job after another. A return
  trip leads to an extra last step that takes no time.
- task: step s has two. Task 2s is the trip that brings the job, and task 2s + 1 is the operation on
  the machine. A trip is an empty drive to fetch the job, and then a loaded drive.
- option: a machine that can do a step, with the time that it takes.
- resource: a job, a machine or a vehicle, numbered in that order. A task starts once its job and
  its resource are free. A task that needs no machine or vehicle has its job as its resource.
- place: where trips begin or end, that is the depot, the exit or where a machine stands.

The kernels here know only the rules of the shop paper. Those in `timing` know the further ones too.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from takeapart.jobs.shop.routing.network import Network
from takeapart.jobs.shop.routing.time_windows import ReservationTable, release_from, reserve_route
from takeapart.search.kernels.compiling import (
    Flags,
    Floats,
    Ints,
    inlined,
    record_dtype,
    routine,
    signed,
)

# Places. NOWHERE is a dummy at distance 0 from all others. Tasks without a drive use it, so that
# one formula times trips and operations alike.
NOWHERE, DEPOT = 0, 1
# The first index of `ShopData.travel`.
EMPTY, LOADED = 0, 1

TASK = record_dtype(
    [
        ("time", np.float64),  # the duration of the operation, or of the quickest loaded drive
        ("job", np.uint32),
        ("resource", np.uint32),
        ("origin", np.uint32),  # the place where a trip picks up its job; otherwise NOWHERE
        ("goal", np.uint32),  # the place where a trip delivers its job; otherwise NOWHERE
        # An operation's index in `ShopData.options`, or the resource number of a trip's vehicle.
        # A trip keeps its choice even while it is not needed.
        ("choice", np.uint32),
        # Bit 0 breaks ties between equally quick routes of the empty drive, bit 1 of the loaded.
        # For the higher bits, see `routing/trips.py`.
        ("tie_breaks", np.uint32),
    ]
)
# A machine that can do a step: the processing time, and the machine's resource number and place.
OPTION = record_dtype([("time", np.float64), ("resource", np.uint32), ("place", np.uint32)])
# In a forward pass, when and where a resource becomes free. In a backward pass, the time from the
# start of its next task to the end of the schedule, and where that task starts.
RESOURCE_STATE = record_dtype([("time", np.float64), ("place", np.uint32)], align=True)
# The outcome of the task at one position of the order. Its reservations are a range of
# `ReservationTable.reservations`, which ends at the `first_reservation` of the next position.
TIMING = record_dtype(
    [
        ("start", np.float64),  # not set for a routed trip, whose reservations hold its times
        ("end", np.float64),
        ("busy", np.float64),  # how long it occupies its resource, the empty drive included
        ("first_reservation", np.int64),  # where the reservations of the empty drive begin
        ("first_loaded_reservation", np.int64),  # where those of the loaded drive begin
    ]
)


class ShopData(NamedTuple):
    """The read-only arrays of the kernels. Times are in multiples of `Problem.unit`."""

    option_offset: Ints  # by step: where its options begin
    options: np.ndarray  # OPTION records, packed by step
    # By EMPTY or LOADED, origin and goal: the time of the quickest drive, with any (un)loading.
    travel: Floats
    is_carried: Flags  # by origin and goal: whether a job needs a trip between the two places
    unreachable_time: float  # stands in `travel` for "no route", and exceeds any plan's makespan
    first_machine: int  # the resource number of the first machine
    first_vehicle: int  # the resource number of the first vehicle
    resources: int  # the number of jobs, machines and vehicles together


class Solution(NamedTuple):
    """An order of the tasks that keeps each job's tasks in sequence, and each task's choices."""

    order: Ints  # by position: a task id. In a shop without vehicles it may omit the trips.
    tasks: np.ndarray  # by task id: a TASK record


@inlined
def apply_choices(data: ShopData, tasks: np.ndarray, step: int) -> None:
    """Derive the fields of a step's two tasks from their `choice` and the previous step's."""
    trip, operation = tasks[2 * step], tasks[2 * step + 1]
    option = data.options[operation.choice]
    operation.time, operation.resource = option.time, option.resource
    origin = DEPOT
    if step and tasks[2 * step - 1].job == operation.job:
        origin = data.options[tasks[2 * step - 1].choice].place
    if not data.is_carried[origin, option.place]:
        trip.resource, trip.origin, trip.goal, trip.time = trip.job, NOWHERE, NOWHERE, 0.0
    else:
        trip.resource, trip.origin, trip.goal = trip.choice, origin, option.place
        trip.time = data.travel[LOADED, origin, option.place]


def new_tasks(job_offset: Ints) -> np.ndarray:
    """Return the TASK records of all steps, with only `job` filled in."""
    tasks = np.zeros(2 * job_offset[-1], TASK)
    tasks["job"] = np.repeat(np.arange(len(job_offset) - 1), 2 * np.diff(job_offset))
    return tasks


def build_solution(
    data: ShopData, job_offset: Ints, options: Sequence[int], vehicles: Ints, order: Sequence[int]
) -> Solution:
    """Build a solution from each step's option and vehicle resource, and an order of the tasks."""
    tasks = new_tasks(job_offset)
    tasks["choice"][::2], tasks["choice"][1::2] = vehicles, options
    for step in range(len(options)):
        apply_choices(data, tasks, step)
    return Solution(np.array(order, np.uint32), tasks)


def in_job_order(job_of: Ints, order: Ints) -> Ints:
    """Return an order in which each job's tasks or steps fill its places in their sequence."""
    repaired = np.empty(len(order), np.uint32)
    repaired[np.argsort(job_of[order], kind="stable")] = np.sort(order)
    return repaired


@inlined
def reset_states(data: ShopData, states: np.ndarray, place: int) -> None:
    """Make every resource free at time 0, with the vehicles at `place`."""
    for resource in range(len(states)):
        states[resource].time = 0.0
        states[resource].place = place if resource >= data.first_vehicle else NOWHERE


@inlined
def schedule_forward(
    empty_travel: Floats, states: np.ndarray, task: np.record
) -> tuple[float, float]:
    """Append a task to a forward pass, ignoring collisions. Return its start and its busy time.

    `states` has a RESOURCE_STATE for each resource. A trip's start is that of its loaded drive, but
    its busy time includes the empty drive.
    """
    job, resource = states[task.job], states[task.resource]
    empty_drive = empty_travel[resource.place, task.origin]
    start = max(job.time, resource.time + empty_drive)
    job.time = resource.time = start + task.time
    resource.place = task.goal
    return start, empty_drive + task.time


@inlined
def schedule_backward(
    empty_travel: Floats, states: np.ndarray, task: np.record
) -> tuple[float, float]:
    """Prepend a task to a backward pass, ignoring collisions.

    Return the least time from the task's start to the end of the schedule, and its busy time.
    """
    job, resource = states[task.job], states[task.resource]
    empty_drive = empty_travel[task.goal, resource.place]
    job.time = resource.time = max(job.time, resource.time + empty_drive) + task.time
    resource.place = task.origin
    return job.time, empty_drive + task.time


@routine
def schedule_routed(
    data: ShopData,
    network: Network,
    table: ReservationTable,
    solution: Solution,
    timings: np.ndarray,
    valid_until: int,
    end: int,
    states: np.ndarray,
    start: int,
) -> None:
    """Advance `states` from position `start` to `end`, routing each trip around the earlier ones.

    The `timings` and reservations of the positions before `valid_until` are reused. Those of the
    later positions are computed again. `timings` has one more entry than the order. A drive for
    which `reserve_route` gives up ends at infinity, and so does every task that waits for it.
    """
    counters = table.counters[0]
    release_from(table, timings[valid_until].first_reservation)
    for position in range(start, end):
        task, timing = solution.tasks[solution.order[position]], timings[position]
        job, resource = states[task.job], states[task.resource]
        if position >= valid_until:
            timing.end, timing.busy = resource.time, 0.0
            if task.resource < data.first_vehicle:
                timing.start = max(job.time, resource.time)
                timing.end, timing.busy = timing.start + task.time, task.time
            else:
                # The empty drive, and then the loaded one. `timing.end` is the vehicle's clock, and
                # `first_loaded_reservation` keeps the value from the second round.
                for loaded in range(2):
                    timing.first_loaded_reservation = counters.top
                    origin = signed(task.origin if loaded else resource.place)
                    goal = signed(task.goal if loaded else task.origin)
                    ready = timing.end = max(timing.end, job.time if loaded else 0.0)
                    if data.travel[loaded, origin, goal] == data.unreachable_time:
                        timing.end += data.unreachable_time
                    elif origin != goal and ready < math.inf:
                        tie_break = signed(task.tie_breaks >> loaded & 1)
                        vehicle = signed(task.resource)
                        timing.end = reserve_route(
                            network, table, vehicle, origin, goal, ready, loaded, tie_break
                        )
                    timing.busy += timing.end - ready
            timings[position + 1].first_reservation = counters.top
        job.time = resource.time = timing.end
        resource.place = task.goal
