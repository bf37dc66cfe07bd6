"""Draws the annealing's next move: a task of the window, preferably critical, and what to do to it.

A critical task lies on a longest path of the schedule, so delaying it would delay the makespan.
"""

import math

from takeapart.jobs.shop.annealing.reassign import change_machine, change_vehicle
from takeapart.jobs.shop.annealing.reorder import reroute, shift, swap_jobs
from takeapart.jobs.shop.annealing.splice import exchange_trips, swap_segments
from takeapart.jobs.shop.annealing.working_solution import WorkingSolution
from takeapart.jobs.shop.problem.evaluation import ShopData
from takeapart.search.kernels.compiling import inlined, signed
from takeapart.search.kernels.rng import random_int, uniform

# How many tasks are drawn in search of a critical one. If none is, the last is taken.
_MAX_DRAWS = 7
# The probability of each kind of move, where it applies. A shift is made if no other is drawn.
_P_SWAP_JOBS, _P_REROUTE, _P_CHANGE_VEHICLE = 0.06, 0.3, 0.42
# The probability of a change of machine, if the task drawn is an operation and if it is a trip.
_P_CHANGE_MACHINE, _P_CHANGE_MACHINE_OF_TRIP = 0.5, 0.25
# The probability that a shift follows a change of machine or vehicle.
_P_ALSO_SHIFT = 0.35
# The probabilities that a trip is spliced, and that this exchanges trips between two vehicles.
_P_SPLICE, _P_EXCHANGE = 0.5, 0.4


@inlined
def make_random_move(data: ShopData, working: WorkingSolution, routing: bool) -> bool:
    """Make a random move within the window. Return False if there is no change to evaluate."""
    window, rng, (order, tasks) = working.window[0], working.rng, working.solution
    for _ in range(_MAX_DRAWS):
        task_id = signed(order[window.start + random_int(rng, window.end - window.start)])
        if working.critical[task_id] and tasks[task_id].resource >= data.first_machine:
            break
    task, draw = tasks[task_id], uniform(rng)
    if task.resource < data.first_machine:
        return False  # The task needs no machine or vehicle.
    is_trip, wants_shift = task.resource >= data.first_vehicle, False
    if uniform(rng) < _P_SWAP_JOBS:
        swap_jobs(working, task.job)
    elif is_trip and routing and uniform(rng) < _P_REROUTE:
        reroute(working, task_id)
    elif is_trip and window.allowance > 0 and uniform(rng) < _P_SPLICE:
        allowance = -window.allowance * math.log(uniform(rng))
        if draw < _P_EXCHANGE and data.resources > data.first_vehicle + 1:
            exchange_trips(data, working, task_id, allowance)
        else:
            swap_segments(data, working, task_id, allowance)
    elif draw < (_P_CHANGE_MACHINE_OF_TRIP if is_trip else _P_CHANGE_MACHINE):
        step = task_id >> 1
        # For a trip, the machine at either of its ends may change.
        if is_trip and uniform(rng) < 0.5 and step and tasks[task_id - 1].job == task.job:
            step -= 1
        wants_shift = change_machine(data, working, step) and uniform(rng) < _P_ALSO_SHIFT
    elif is_trip and draw > 1 - _P_CHANGE_VEHICLE and data.resources > data.first_vehicle + 1:
        change_vehicle(data, working, task_id)
        wants_shift = uniform(rng) < _P_ALSO_SHIFT
    else:
        wants_shift = True
    if wants_shift and task.resource >= data.first_machine:
        shift(working, task_id)
    return bool(window.last_changed >= 0)
