"""The kernels that time a solution under all the rules of a shop, and measure its objectives.

They mirror those of `evaluation`, which define the terms. Every task starts as early as the order
allows, and no objective can gain from a later start.
"""

import math

import numpy as np

from takeapart.jobs.shop.problem.calendars import ROUNDING
from takeapart.jobs.shop.problem.evaluation import DEPOT, EMPTY, TIMING, ShopData, Solution
from takeapart.jobs.shop.problem.rules import MAKESPAN, TARDINESS, TRAVEL, WAITING, Rules
from takeapart.jobs.shop.problem.setups import START, setup_time
from takeapart.jobs.shop.routing.trips import TRIP, TripTable, release_trips, reserve_trip
from takeapart.search.kernels.compiling import inlined, record_dtype, routine, signed

# The state of a resource. It has the fields of RESOURCE_STATE, so that a backward pass can use it.
STATE = record_dtype(
    [
        ("time", np.float64),  # when it becomes free
        ("busy", np.float64),  # for a vehicle: how long it has driven, loaded and unloaded
        ("driven", np.float64),  # for a vehicle: how long it has driven
        ("place", np.uint32),  # where a vehicle is, or the kind of a machine's last step
        # For a machine, its current period. For a vehicle, the position after its last routed trip.
        ("index", np.uint32),
    ]
)
# The outcome of the task at one position. A routed trip also has the fields of TRIP.
FULL_TIMING = record_dtype(list(dict.fromkeys([*TIMING.descr, *TRIP.descr])))


@inlined
def reset_all(data: ShopData, rules: Rules, states: np.ndarray) -> None:
    """Put every resource into its state at the start of the plan."""
    for resource in range(len(states)):
        state, is_vehicle = states[resource], resource >= data.first_vehicle
        state.time = rules.jobs[resource].release if resource < data.first_machine else 0.0
        state.busy = state.driven = 0.0
        state.place = DEPOT if is_vehicle else START
        state.index = 0 if is_vehicle else rules.first_period[resource]


@inlined
def advance(
    data: ShopData, rules: Rules, states: np.ndarray, task: np.record
) -> tuple[float, float]:
    """Append a task to a forward pass, ignoring collisions. Return its start and its busy time.

    A trip starts with its loading, and an operation after its setup.
    """
    job, resource = states[task.job], states[task.resource]
    if task.resource >= data.first_vehicle:
        empty_drive = data.travel[EMPTY, resource.place, task.origin]
        start, busy = max(job.time, resource.time + empty_drive), empty_drive + task.time
        job.time = resource.time = start + task.time
        resource.place = task.goal
        resource.busy += busy
        resource.driven += busy - rules.load_time - rules.unload_time
        return start, busy
    if task.resource < data.first_machine:
        return job.time, 0.0
    setup = setup_time(rules.setups, task.resource, resource.place, task.choice)
    free = resource.time if rules.early_setups else max(resource.time, job.time)
    _, is_set_up = _work(rules.periods, resource, free, setup, True)
    start, end = _work(rules.periods, resource, max(job.time, is_set_up), task.time, rules.pauses)
    job.time = resource.time = end
    resource.place = rules.setups.kind[task.choice]
    return start, setup + task.time


@inlined
def _work(
    periods: np.ndarray, machine: np.record, ready: float, work: float, pauses: bool
) -> tuple[float, float]:
    """Return the start and the end of some work, and move the machine on to its last period."""
    if work == 0 or ready == math.inf:
        return ready, ready
    index = signed(machine.index)
    while periods[index].end <= ready * (1 + ROUNDING) or not (
        pauses or max(ready, periods[index].start) + work <= periods[index].end * (1 + ROUNDING)
    ):
        index += 1
    start = time = max(ready, periods[index].start)
    while time + work > periods[index].end * (1 + ROUNDING):
        work -= periods[index].end - time
        index += 1
        time = periods[index].start
    machine.index = index
    return start, min(time + work, periods[index].end)


@routine
def advance_routed(
    data: ShopData,
    rules: Rules,
    table: TripTable,
    solution: Solution,
    timings: np.ndarray,
    valid_until: int,
    end: int,
    states: np.ndarray,
    start: int,
) -> None:
    """Like `schedule_routed`. A trip that has no route ends after `unreachable_time`."""
    release_trips(table, timings[valid_until].first_reservation)
    for position in range(start, end):
        task, timing = solution.tasks[solution.order[position]], timings[position]
        job, vehicle = states[task.job], states[task.resource]
        if task.resource < data.first_vehicle:
            timing.start, timing.busy = advance(data, rules, states, task)
            timing.end = job.time
        else:
            if position >= valid_until:
                _route(data, rules, table, task, timing, job.time, vehicle, timings)
            job.time = vehicle.time = timing.end
            vehicle.place, vehicle.index = task.goal, position + 1
            vehicle.busy += timing.busy
            vehicle.driven += timing.driven
        if position >= valid_until:
            timings[position + 1].first_reservation = table.counters[0].top


@inlined
def _route(
    data: ShopData,
    rules: Rules,
    table: TripTable,
    task: np.record,
    timing: np.record,
    job_ready: float,
    vehicle: np.record,
    timings: np.ndarray,
) -> None:
    """Fill in the `timing` of a trip, and reserve its route in place of the vehicle's retreat."""
    ready = max(vehicle.time, job_ready)
    timing.start, timing.end, timing.driven = ready, -1.0, 0.0
    if ready < data.unreachable_time:
        last = timings[max(0, signed(vehicle.index) - 1)]
        retreat = last.first_retreat, last.first_loaded if vehicle.index else last.first_retreat
        times = vehicle.time, job_ready, rules.load_time, rules.unload_time
        reserve_trip(rules.traffic, table, task, signed(vehicle.place), times, retreat, timing)
    if timing.end < 0:
        timing.end = ready + data.unreachable_time
    timing.busy = timing.driven + rules.load_time + rules.unload_time


@inlined
def measure(data: ShopData, rules: Rules, states: np.ndarray) -> tuple[float, float, float, float]:
    """Return the four objectives after a whole forward pass.

    A solution that is no plan has `unreachable_time` or more in each.
    """
    makespan = tardiness = travel = waiting = 0.0
    for job in range(data.first_machine):
        makespan = max(makespan, states[job].time)
        tardiness += rules.jobs[job].weight * max(0.0, states[job].time - rules.jobs[job].due)
    if makespan >= data.unreachable_time:
        worst = makespan
        for job in range(data.first_machine):
            worst += rules.jobs[job].weight * (makespan - min(0.0, rules.jobs[job].due))
        worst = math.inf if makespan == math.inf else worst * data.resources
        return makespan, worst, worst, worst
    for vehicle in range(data.first_vehicle, data.resources):
        travel += states[vehicle].driven
        waiting += max(0.0, states[vehicle].time - states[vehicle].busy)
    return makespan, tardiness, travel, waiting


@inlined
def score(data: ShopData, rules: Rules, states: np.ndarray) -> float:
    """Return what the search minimises, by `rules.aims`, after a whole forward pass."""
    values, total = measure(data, rules, states), 0.0
    if values[MAKESPAN] == math.inf:
        return math.inf
    for objective in (MAKESPAN, TARDINESS, TRAVEL, WAITING):
        aim, value = rules.aims[objective], values[objective]
        total += aim.weight * value + aim.penalty * max(0.0, value - aim.limit)
    return total
