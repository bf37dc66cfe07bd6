"""Annealing moves that cut the vehicles' sequences of trips, and join them in another way.

Where vehicles are the bottleneck, most random changes add an empty drive and are rejected. These
moves first add up the empty drives at many possible cuts, which is far quicker than an evaluation.
They choose among those at which the empty drives grow by no more than an `allowance`.
"""

import math

import numpy as np

from takeapart.jobs.shop.annealing.reorder import P_KEEP_SEQUENCES, move_past
from takeapart.jobs.shop.annealing.working_solution import WorkingSolution, mark_changed
from takeapart.jobs.shop.problem.evaluation import EMPTY, NOWHERE, ShopData
from takeapart.search.kernels.compiling import Floats, inlined, signed
from takeapart.search.kernels.rng import random_int, uniform

# The most trips that one move spans: on one vehicle, and on two.
_MAX_SWAPPED, _MAX_EXCHANGED = 10, 16
_MAX_DISTANCE = 200  # in positions; a vehicle's trip that is further away counts as absent


@inlined
def swap_segments(data: ShopData, working: WorkingSolution, task_id: int, allowance: float) -> None:
    """Move a trip and the next few of its vehicle past some more, in either direction."""
    window, (order, tasks), rng = working.window[0], working.solution, working.rng
    direction, trips = 1 if uniform(rng) < 0.5 else -1, working.moving
    first, start = tasks[task_id], signed(working.position[task_id])
    count, position = 0, start
    while window.start <= position < window.end and count <= _MAX_SWAPPED:
        if tasks[order[position]].resource == first.resource:
            trips[count] = order[position]
            count += 1
        position += direction
    travel, outer = data.travel[EMPTY], _place_beside(working, start, first.resource, -direction)
    best, taken, passed = math.inf, 0, 0
    # The trips from `first` to `a` move past those from `b` to `c`, and so come next to `d`.
    for cut in range(1, count - 1):
        a, b = tasks[trips[cut - 1]], tasks[trips[cut]]
        change = -_between(travel, a, b, direction)
        if direction > 0:
            change += travel[outer, b.origin] - travel[outer, first.origin]
        else:
            change += travel[b.goal, outer] - travel[first.goal, outer]
        for last in range(cut, count - 1):
            c, d, shares_job = tasks[trips[last]], tasks[trips[last + 1]], False
            for moving in range(cut):
                shares_job |= tasks[trips[moving]].job == c.job
            if shares_job:
                break
            added = _between(travel, c, first, direction) + _between(travel, a, d, direction)
            if change + added - _between(travel, c, d, direction) <= allowance:
                key = uniform(rng) * (1 + last)  # A short move is more likely to fit in time.
                if key < best:
                    best, taken, passed = key, cut - 1, last + 1 - cut
    if passed:
        move_past(working, task_id, direction, taken, passed, uniform(rng) < P_KEEP_SEQUENCES)


@inlined
def _between(travel: Floats, a: np.record, b: np.record, direction: int) -> float:
    """Return the empty drive between two trips, of which `b` follows `a` in `direction`."""
    return float(travel[a.goal, b.origin] if direction > 0 else travel[b.goal, a.origin])


@inlined
def exchange_trips(
    data: ShopData, working: WorkingSolution, task_id: int, allowance: float
) -> None:
    """Let a trip's vehicle and another exchange their trips up to a later cut, or for good."""
    window, (order, tasks), rng = working.window[0], working.solution, working.rng
    one, start = signed(tasks[task_id].resource), signed(working.position[task_id])
    other = data.first_vehicle + random_int(rng, data.resources - data.first_vehicle - 1)
    if other >= one:  # skips the current vehicle
        other += 1
    # Where each of the two is before a cut, and where it is needed after it.
    at, other_at = _place_beside(working, start, one, -1), _place_beside(working, start, other, -1)
    goal, other_goal = signed(tasks[task_id].origin), _place_beside(working, start, other, 1)
    change = _crossing(data.travel[EMPTY], (at, other_at), (goal, other_goal))
    end, choices, count = window.end if change <= allowance else -1, int(change <= allowance), 0
    at, other_at = other_at, at  # From here on, each follows the other's trips.
    for position in range(start, window.end):
        task = tasks[order[position]]
        if task.resource == one:
            at, goal = signed(task.goal), _place_beside(working, position, one, 1)
        elif task.resource == other:
            other_at, other_goal = signed(task.goal), _place_beside(working, position, other, 1)
        else:
            continue
        if change + _crossing(data.travel[EMPTY], (at, other_at), (goal, other_goal)) <= allowance:
            choices += 1
            end = position + 1 if random_int(rng, choices) == 0 else end
        count += 1
        if count == _MAX_EXCHANGED:
            break
    if end == window.end:  # If the move is accepted, the search exchanges the rest.
        window.vehicle_a, window.vehicle_b = one, other
    for position in range(start, end):
        task = tasks[order[position]]
        if task.resource == one or task.resource == other:
            task.resource = task.choice = other if task.resource == one else one
            mark_changed(window, position)


@inlined
def _crossing(travel: Floats, places: tuple[int, int], goals: tuple[int, int]) -> float:
    """Return by how much the empty drives grow if two vehicles exchange their goals."""
    (a, b), (x, y) = places, goals
    return float(travel[a, y] + travel[b, x] - travel[a, x] - travel[b, y])


@inlined
def _place_beside(working: WorkingSolution, start: int, vehicle: int, direction: int) -> int:
    """Return where a vehicle's trip before a position ends, or where its trip after it starts."""
    order, tasks = working.solution
    end = (
        min(len(order), start + _MAX_DISTANCE) if direction > 0 else max(-1, start - _MAX_DISTANCE)
    )
    for position in range(start + direction, end, direction):
        task = tasks[order[position]]
        if task.resource == vehicle:
            return signed(task.origin if direction > 0 else task.goal)
    return signed(NOWHERE)
