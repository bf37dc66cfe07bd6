"""Annealing moves that cut the vehicles' sequences of trips, and join them so that little is driven empty.

Where vehicles are the bottleneck, most random changes add an empty drive and are rejected. These
moves first add up the empty drives at their cuts, which is far quicker than an evaluation, and are
made only if those grow by no more than an allowance.
"""

import math

from takeapart.jobs.shop.annealing.reorder import move_past
from takeapart.jobs.shop.annealing.working_solution import WorkingSolution, mark_changed
from takeapart.jobs.shop.problem.evaluation import EMPTY, NOWHERE, ShopData
from takeapart.search.kernels.compiling import inlined, signed
from takeapart.search.kernels.rng import random_int, uniform

_MAX_TRIPS = 10  # that one move spans
_MAX_EXCHANGED = 16
_P_KEEP_SEQUENCES = 0.4
_NOISE = 1.0


@inlined
def swap_segments(data: ShopData, working: WorkingSolution, task_id: int, allowance: float) -> None:
    """Move a trip and the next few of its vehicle past some more, in either direction."""
    window, (order, tasks), rng = working.window[0], working.solution, working.rng
    direction, trips, travel = 1 if uniform(rng) < 0.5 else -1, working.moving, data.travel[EMPTY]
    vehicle, start = tasks[task_id].resource, signed(working.position[task_id])
    count, position = 0, start
    while window.start <= position < window.end and count <= _MAX_TRIPS:
        if tasks[order[position]].resource == vehicle:
            trips[count] = order[position]
            count += 1
        position += direction
    outer = _place_beside(working, start, signed(vehicle), -direction)
    best, taken, passed = math.inf, 0, 0
    first = tasks[task_id]
    # The trips before `cut` move past those from `cut` to `last`.
    for cut in range(1, count - 1):
        a, b = tasks[trips[cut - 1]], tasks[trips[cut]]
        if direction > 0:
            change = (
                travel[outer, b.origin] - travel[outer, first.origin] - travel[a.goal, b.origin]
            )
        else:
            change = travel[b.goal, outer] - travel[first.goal, outer] - travel[b.goal, a.origin]
        for last in range(cut, count - 1):
            c, d = tasks[trips[last]], tasks[trips[last + 1]]
            is_blocked = False
            for moving in range(cut):
                is_blocked |= tasks[trips[moving]].job == c.job
            if is_blocked:
                break
            if direction > 0:
                total = (
                    travel[c.goal, first.origin]
                    + travel[a.goal, d.origin]
                    - travel[c.goal, d.origin]
                )
            else:
                total = (
                    travel[first.goal, c.origin]
                    + travel[d.goal, a.origin]
                    - travel[d.goal, c.origin]
                )
            if change + total <= allowance:
                key = uniform(rng) * (1 + _NOISE * last)
                if key < best:
                    best, taken, passed = key, cut - 1, last + 1 - cut
    if passed:
        move_past(working, task_id, direction, taken, passed, uniform(rng) < _P_KEEP_SEQUENCES)


@inlined
def exchange_trips(
    data: ShopData, working: WorkingSolution, task_id: int, allowance: float
) -> None:
    """Let a trip's vehicle and another exchange their trips in a range of the order, or all later."""
    window, (order, tasks), rng = working.window[0], working.solution, working.rng
    vehicle, start, travel = (
        signed(tasks[task_id].resource),
        signed(working.position[task_id]),
        data.travel[EMPTY],
    )
    other = data.first_vehicle + random_int(rng, data.resources - data.first_vehicle - 1)
    if other >= vehicle:  # skips the current vehicle
        other += 1
    # Where the two vehicles are before the cut, and where they are needed after it.
    place, other_place = (
        _place_beside(working, start, vehicle, -1),
        _place_beside(working, start, other, -1),
    )
    goal, other_goal = signed(tasks[task_id].origin), _place_beside(working, start, other, 1)
    change = (
        travel[place, other_goal]
        + travel[other_place, goal]
        - travel[place, goal]
        - travel[other_place, other_goal]
    )
    end, choices, count = -1, 0, 0
    if change <= allowance:
        end, choices = window.end, 1
    # Each further cut ends the exchange. A vehicle that has had no trip since is where the other was.
    place, other_place = other_place, place
    for position in range(start, window.end):
        task = tasks[order[position]]
        if task.resource == vehicle:
            place, goal = signed(task.goal), _place_beside(working, position, vehicle, 1)
        elif task.resource == other:
            other_place, other_goal = signed(task.goal), _place_beside(working, position, other, 1)
        else:
            continue
        total = (
            travel[place, other_goal]
            + travel[other_place, goal]
            - travel[place, goal]
            - travel[other_place, other_goal]
        )
        count += 1
        if change + total <= allowance:
            choices += 1
            end = position + 1 if random_int(rng, choices) == 0 else end
        if count == _MAX_EXCHANGED:
            break
    if end == window.end:
        window.vehicle_a, window.vehicle_b = vehicle, other
    for position in range(start, end):
        task = tasks[order[position]]
        if task.resource == vehicle or task.resource == other:
            task.resource = task.choice = other if task.resource == vehicle else vehicle
            mark_changed(window, position)


@inlined
def _place_beside(working: WorkingSolution, position: int, vehicle: int, direction: int) -> int:
    """Return where a vehicle's trip before a position ends, or where its trip after it starts."""
    window, (order, tasks) = working.window[0], working.solution
    position += direction
    while 0 <= position < len(order):
        task = tasks[order[position]]
        if task.resource == vehicle:
            return signed(task.origin if direction > 0 else task.goal)
        position += direction
    return NOWHERE
