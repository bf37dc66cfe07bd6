"""Annealing moves that give a step another machine, or a trip another vehicle.

Step s has the tasks 2s (its trip) and 2s + 1 (its operation). `problem/evaluation.py` defines these
terms, and options and resources.
"""

from takeapart.jobs.shop.annealing.working_solution import WorkingSolution, geometric, mark_changed
from takeapart.jobs.shop.problem.evaluation import ShopData, apply_choices
from takeapart.search.kernels.compiling import inlined, routine, signed
from takeapart.search.kernels.rng import random_int, uniform

# The probabilities that two vehicles exchange one more trip, and all their later trips.
_P_ANOTHER_TRIP, _P_ALL_LATER_TRIPS = 0.6, 0.3
# The probabilities that the job's adjacent steps follow a step to its new machine, and that another
# step is ejected from that machine.
_P_ADJACENT_STEPS_FOLLOW, _P_EJECT = 0.3, 0.2
# The probabilities that ejection skips one more candidate, and that it uses the vacated machine.
_P_SKIP_CANDIDATE, _P_EJECT_TO_VACATED = 0.5, 0.6


@inlined
def change_vehicle(data: ShopData, working: WorkingSolution, task_id: int) -> None:
    """Give a trip to another vehicle. The two may also exchange some or all later trips."""
    window, (order, tasks), rng = working.window[0], working.solution, working.rng
    vehicle, start = signed(tasks[task_id].resource), signed(working.position[task_id])
    other = data.first_vehicle + random_int(rng, data.resources - data.first_vehicle - 1)
    if other >= vehicle:  # skips the current vehicle
        other += 1
    trips_left = 1 + geometric(rng, _P_ANOTHER_TRIP)
    if uniform(rng) < _P_ALL_LATER_TRIPS:
        # The loop below covers the window. If the move is accepted, the search exchanges the rest.
        trips_left, window.vehicle_a, window.vehicle_b = len(order), vehicle, other
    mark_changed(window, start)
    for position in range(start, window.end):
        task = tasks[order[position]]
        if task.resource == vehicle or task.resource == other:
            task.resource = task.choice = other if task.resource == vehicle else vehicle
            mark_changed(window, position)
            trips_left -= 1
            if not trips_left:
                break


@inlined
def change_machine(data: ShopData, working: WorkingSolution, step: int) -> bool:
    """Give a step another machine. Return False if it has no other, or the window forbids it.

    In a shop with vehicles, the job's next or previous steps may follow it there, which saves the
    trips between them. Or else a step of that machine that is nearby in the order may be ejected,
    which means that it gets another machine in turn.
    """
    window, (order, tasks), rng = working.window[0], working.solution, working.rng
    first, end = signed(data.option_offset[step]), signed(data.option_offset[step + 1])
    if end - first < 2:
        return False
    operation = tasks[2 * step + 1]
    choice = first + random_int(rng, end - first - 1)
    if choice >= operation.choice:  # skips the current option
        choice += 1
    vacated, machine = operation.resource, data.options[choice].resource
    if not _set_option(data, working, step, choice):
        return False
    draw, direction = uniform(rng), 1 if uniform(rng) < 0.5 else -1
    if draw < _P_ADJACENT_STEPS_FOLLOW and data.resources > data.first_vehicle:
        step += direction
        while 0 <= step < len(tasks) // 2 and tasks[2 * step].job == operation.job:
            choice = _find_option(data, step, machine)
            if choice < 0 or not _set_option(data, working, step, choice) or uniform(rng) < 0.5:
                break
            step += direction
    elif draw > 1 - _P_EJECT:
        # Scan the window in one direction. A candidate is a step on `machine` for which an option
        # on another machine is drawn. The first `to_skip` candidates are passed over.
        position = signed(working.position[2 * step + 1]) + direction
        to_skip = geometric(rng, _P_SKIP_CANDIDATE)
        while window.start <= position < window.end:
            if tasks[order[position]].resource == machine:
                step = signed(order[position]) >> 1
                first, end = signed(data.option_offset[step]), signed(data.option_offset[step + 1])
                choice = first + random_int(rng, end - first)
                if uniform(rng) < _P_EJECT_TO_VACATED:
                    choice = _find_option(data, step, vacated)
                if choice >= 0 and data.options[choice].resource != machine:
                    if not to_skip:
                        _set_option(data, working, step, choice)
                        break
                    to_skip -= 1
            position += direction
    return True


@inlined
def _find_option(data: ShopData, step: int, machine: int) -> int:
    """Return the option that does `step` on `machine`, or -1 if there is none."""
    for choice in range(signed(data.option_offset[step]), signed(data.option_offset[step + 1])):
        if data.options[choice].resource == machine:
            return choice
    return -1


@routine
def _set_option(data: ShopData, working: WorkingSolution, step: int, choice: int) -> bool:
    """Set a step's option, and update the trips to and from its machine.

    Return False, and change nothing, if any of those tasks lies outside the window.
    """
    window, tasks = working.window[0], working.solution.tasks
    first = last = signed(working.position[2 * step + 1])
    has_vehicles = data.resources > data.first_vehicle
    has_next_step = 2 * step + 2 < len(tasks) and tasks[2 * step + 2].job == tasks[2 * step].job
    if has_vehicles:
        # The changed tasks run from this step's trip to the next step's trip, if there is one.
        first = signed(working.position[2 * step])
        last = signed(working.position[2 * step + 1 + has_next_step])
    if first < window.start or last >= window.end:
        return False
    tasks[2 * step + 1].choice = choice
    for changed in range(step, step + 1 + (has_vehicles and has_next_step)):
        if has_vehicles and tasks[2 * changed].resource < data.first_machine:
            # A trip that was not needed may be needed after the change, so it draws a vehicle.
            vehicles = data.resources - data.first_vehicle
            tasks[2 * changed].choice = data.first_vehicle + random_int(working.rng, vehicles)
        apply_choices(data, tasks, changed)
    mark_changed(window, first)
    mark_changed(window, last)
    return True
