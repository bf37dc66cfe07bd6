"""Evaluates a window of the order incrementally, from cached heads and tails, for the annealing.

The heads are the states of all resources after a forward pass up to the window. The tails are their
states after a backward pass down to it. A move within the window changes neither, so its cost
depends on the window's length and not on the whole order's.

An evaluation returns the makespan and the busy cost: the time for which each machine and vehicle is
busy within the window, multiplied by that resource's weight.
"""

from typing import Any, NamedTuple

import numpy as np

from takeapart.jobs.shop.annealing.working_solution import WorkingSolution
from takeapart.jobs.shop.problem.evaluation import (
    DEPOT,
    EMPTY,
    NOWHERE,
    ShopData,
    reset_states,
    schedule_backward,
    schedule_forward,
    schedule_routed,
)
from takeapart.jobs.shop.problem.plan import Evaluator
from takeapart.jobs.shop.routing.network import Network
from takeapart.search.kernels.compiling import Floats, Ints, inlined, signed
from takeapart.search.kernels.rng import uniform


class WindowCache(NamedTuple):
    """What the evaluation of a window keeps between moves, and its scratch arrays."""

    heads: np.ndarray  # by resource: its RESOURCE_STATE at the window's start
    tails: np.ndarray  # by resource: its RESOURCE_STATE at the window's end, counted backwards
    states: np.ndarray  # by resource: its RESOURCE_STATE in the current pass
    weight: Floats  # by resource: the cost of one unit of busy time
    workload: Floats  # by resource: its busy time in the whole solution
    sort_key: Floats  # by task id: see `analyse_slack`
    timings: np.ndarray  # by position: the TIMING record of the routed evaluation
    table: Any  # a ReservationTable or a TripTable


def new_window_cache(evaluator: Evaluator) -> WindowCache:
    data, table, tasks = evaluator.problem.data, evaluator.new_table(), 2 * evaluator.problem.steps
    timings = np.zeros(tasks + 1, evaluator.timing_type)
    timings["first_reservation"] = table.counters["top"]
    heads, tails, states = np.zeros((3, data.resources), evaluator.state_type)
    weight, workload = np.zeros((2, data.resources))
    return WindowCache(heads, tails, states, weight, workload, np.zeros(tasks), timings, table)


@inlined
def compute_heads_and_tails(
    data: ShopData,
    network: Network,
    working: WorkingSolution,
    cache: WindowCache,
    routing: bool,
    valid_until: int,
) -> None:
    """Fill the cache for a new window. The routes before position `valid_until` are reused."""
    window, (order, tasks), empty_travel = working.window[0], working.solution, data.travel[EMPTY]
    reset_states(data, cache.heads, DEPOT)
    if routing:
        schedule_routed(
            data,
            network,
            cache.table,
            working.solution,
            cache.timings,
            valid_until,
            window.start,
            cache.heads,
            signed(0),
        )
    else:
        for position in range(window.start):
            schedule_forward(empty_travel, cache.heads, tasks[order[position]])
    compute_tails(data, working, cache)


@inlined
def compute_tails(data: ShopData, working: WorkingSolution, cache: WindowCache) -> None:
    order, tasks = working.solution
    reset_states(data, cache.tails, NOWHERE)
    for position in range(len(order) - 1, working.window[0].end - 1, -1):
        schedule_backward(data.travel[EMPTY], cache.tails, tasks[order[position]])


@inlined
def analyse_slack(data: ShopData, _: Network, working: WorkingSolution, cache: WindowCache) -> None:
    """Find the critical tasks and each resource's workload, ignoring collisions.

    Also set each task's `sort_key` to a random blend of its earliest and its latest start. Sorting
    by it keeps the sequence on every resource, but changes which tasks are neighbours in the order.
    """
    (order, tasks), empty_travel = working.solution, data.travel[EMPTY]
    states, key = cache.states, cache.sort_key
    reset_states(data, states, DEPOT)
    for resource in range(data.resources):
        cache.workload[resource] = 0.0
    makespan = 0.0
    for task_id in order:
        key[task_id], busy = schedule_forward(empty_travel, states, tasks[task_id])
        cache.workload[tasks[task_id].resource] += busy
        makespan = max(makespan, key[task_id] + tasks[task_id].time)
    reset_states(data, states, NOWHERE)
    blend = uniform(working.rng)
    for position in range(len(order) - 1, -1, -1):
        task_id = order[position]
        time_to_end = schedule_backward(empty_travel, states, tasks[task_id])[0]
        working.critical[task_id] = key[task_id] + time_to_end >= makespan * (1 - 1e-12)
        key[task_id] = (1 - blend) * key[task_id] - blend * time_to_end


@inlined
def sort_order(order: Ints, key: Floats) -> None:
    """Sort tasks by their key, with an insertion sort, because they are nearly sorted already."""
    for position in range(1, len(order)):
        task_id = order[position]
        while position and key[order[position - 1]] > key[task_id]:
            order[position] = order[position - 1]
            position -= 1
        order[position] = task_id


@inlined
def evaluate_unrouted(
    data: ShopData, _: Network, working: WorkingSolution, cache: WindowCache
) -> tuple[float, float]:
    """Return the makespan and the busy cost, ignoring collisions within and after the window."""
    window, (order, tasks), empty_travel = working.window[0], working.solution, data.travel[EMPTY]
    start_from_heads(cache)
    busy_cost = 0.0
    for task_id in order[window.start : window.end]:
        task = tasks[task_id]
        busy_cost += (
            cache.weight[task.resource] * schedule_forward(empty_travel, cache.states, task)[1]
        )
    return add_tails(data, cache, busy_cost)


@inlined
def evaluate_routed(
    data: ShopData, network: Network, working: WorkingSolution, cache: WindowCache, valid_until: int
) -> tuple[float, float]:
    """Return the makespan and the busy cost, with the window's trips routed.

    The routes before position `valid_until` are reused. Collisions after the window are ignored.
    """
    window, (order, tasks) = working.window[0], working.solution
    start_from_heads(cache)
    schedule_routed(
        data,
        network,
        cache.table,
        working.solution,
        cache.timings,
        valid_until,
        window.end,
        cache.states,
        window.start,
    )
    busy_cost = 0.0
    for position in range(window.start, window.end):
        busy_cost += cache.weight[tasks[order[position]].resource] * cache.timings[position].busy
    return add_tails(data, cache, busy_cost)


@inlined
def swap_tails(cache: WindowCache, vehicle_a: int, vehicle_b: int) -> None:
    """Update the cache as if two vehicles exchanged all their trips after the window.

    If both are NO_VEHICLE, nothing changes.
    """
    a, b = cache.tails[vehicle_a], cache.tails[vehicle_b]
    a.time, b.time, a.place, b.place = b.time, a.time, b.place, a.place


@inlined
def start_from_heads(cache: WindowCache) -> None:
    for resource in range(len(cache.states)):
        cache.states[resource] = cache.heads[resource]


@inlined
def add_tails(data: ShopData, cache: WindowCache, busy_cost: float) -> tuple[float, float]:
    """Join the states at the window's end to the tails. Return the makespan and the busy cost.

    The cost gains each vehicle's empty drive to its first trip after the window.
    """
    states, tails, makespan = cache.states, cache.tails, 0.0
    for resource in range(data.first_vehicle):
        makespan = max(makespan, states[resource].time + tails[resource].time)
    for vehicle in range(data.first_vehicle, data.resources):
        empty_drive = data.travel[EMPTY, states[vehicle].place, tails[vehicle].place]
        makespan = max(makespan, states[vehicle].time + empty_drive + tails[vehicle].time)
        busy_cost += cache.weight[vehicle] * empty_drive
    return makespan, busy_cost
