"""Annealing moves that change the order of the tasks. Each keeps every job's tasks in sequence."""

from takeapart.jobs.shop.annealing.working_solution import (
    WorkingSolution,
    geometric,
    mark_changed,
    put_task,
)
from takeapart.jobs.shop.routing.trips import MAX_TURNS, REST_SHIFT, TURN_BITS
from takeapart.search.kernels.compiling import inlined, signed
from takeapart.search.kernels.rng import random_int, uniform

# The probabilities that a shift takes one more task of the resource along, and passes one more.
_P_TAKE_ANOTHER, _P_PASS_ANOTHER = 0.1, 0.6
# The probabilities that a shift keeps the sequences on other resources, and that it becomes a swap.
P_KEEP_SEQUENCES, _P_SWAP = 0.4, 0.3
_P_CHANGE_REST = 0.6


@inlined
def shift(working: WorkingSolution, task_id: int) -> None:
    """Move a task, and perhaps the next few on its resource, past others on that resource."""
    rng = working.rng
    direction = 1 if uniform(rng) < 0.5 else -1
    to_take = geometric(rng, _P_TAKE_ANOTHER)
    to_pass = 1 + geometric(rng, _P_PASS_ANOTHER)
    keep_sequences = uniform(rng) < P_KEEP_SEQUENCES
    # A second round moves the last task passed to where the first task was, which makes a swap.
    for _ in range(2 if to_pass > 1 and uniform(rng) < _P_SWAP else 1):
        task_id = move_past(working, task_id, direction, to_take, to_pass, keep_sequences)
        direction, to_take, to_pass = -direction, 0, to_pass - 1
        if task_id < 0:
            break


@inlined
def move_past(
    working: WorkingSolution,
    task_id: int,
    direction: int,
    to_take: int,
    to_pass: int,
    keep_sequences: bool,
) -> int:
    """Move a task and the next `to_take` on its resource past `to_pass` others on that resource.

    A moving task never passes a task of its job, which moves with it instead. With
    `keep_sequences`, the same holds for the tasks on any other resource that a moving task uses.
    Return the last task passed on the resource, or -1 if there is none.
    """
    window, (order, tasks), stamps = working.window[0], working.solution, working.stamps
    # A job or resource whose tasks must move too is marked with the current stamp. Taking a new
    # stamp clears all marks at once.
    window.stamp += 1
    resource, start = tasks[task_id].resource, signed(working.position[task_id])
    stamps[tasks[task_id].job] = window.stamp
    working.moving[0] = task_id
    count, last_passed, position = 1, -1, start + direction
    # Each task met either joins the `count` moving tasks, or is passed and shifts back by `count`
    # places. The moving tasks are written last, into the gap that this leaves.
    while window.start <= position < window.end and to_pass:
        other = order[position]
        task = tasks[other]
        if stamps[task.job] == window.stamp or (
            to_take > 0 if task.resource == resource else stamps[task.resource] == window.stamp
        ):
            if task.resource == resource:
                to_take -= 1
            stamps[task.job] = window.stamp
            if keep_sequences:
                stamps[task.resource] = window.stamp
            working.moving[count] = other
            count += 1
        else:
            put_task(working, position - direction * count, other)
            if task.resource == resource:
                last_passed, to_pass = signed(other), to_pass - 1
        position += direction
    for index in range(count):
        put_task(working, position - direction * (count - index), working.moving[index])
    mark_changed(window, start)
    mark_changed(window, position - direction)
    return last_passed


@inlined
def swap_jobs(working: WorkingSolution, job_a: int) -> None:
    """Let a job and a random other one exchange their positions and vehicles within the window."""
    window, (order, tasks) = working.window[0], working.solution
    job_b = tasks[order[window.start + random_int(working.rng, window.end - window.start)]].job
    if job_b == job_a:
        return
    # Find each job's first task in the window, and count its tasks there.
    task_a, task_b, count_a, count_b = -1, -1, 0, 0
    for position in range(window.start, window.end):
        job = tasks[order[position]].job
        if job == job_a:
            task_a = signed(order[position]) if task_a < 0 else task_a
            count_a += 1
        elif job == job_b:
            task_b = signed(order[position]) if task_b < 0 else task_b
            count_b += 1
    # A job's task ids rise by `stride`, which is 2 if the order omits the trips.
    stride, pairs = len(tasks) // len(order), min(count_a, count_b)
    # The jobs' tasks in the window are paired in order. Where both are trips that need a vehicle,
    # they exchange vehicles. A trip has an even id, and needs a vehicle if `resource == choice`.
    for index in range(pairs if stride == 1 and (task_a ^ task_b) & 1 == 0 else 0):
        a, b = tasks[task_a + index], tasks[task_b + index]
        if (task_a + index) & 1 == 0 and a.resource == a.choice and b.resource == b.choice:
            a.resource, b.resource, a.choice, b.choice = b.resource, a.resource, b.choice, a.choice
    # The first `pairs` positions of each job go to the other job. Each position is filled with the
    # next task of the job that gets it, so both jobs stay in sequence.
    seen_a = seen_b = 0
    for position in range(window.start, window.end):
        job = tasks[order[position]].job
        if job == job_a or job == job_b:
            seen_a, seen_b = seen_a + (job == job_a), seen_b + (job == job_b)
            goes_to_a = seen_a > pairs if job == job_a else seen_b <= pairs
            put_task(working, position, task_a if goes_to_a else task_b)
            task_a += stride if goes_to_a else 0
            task_b += 0 if goes_to_a else stride
            mark_changed(window, position)


@inlined
def reroute(working: WorkingSolution, task_id: int) -> None:
    """Change a trip's route without changing the sequence on any resource.

    Either flip its choice among equally quick routes, or move it past unrelated tasks. Trips are
    routed in order, so the latter changes which of them has the right of way. Without bays, the
    move may also choose where the vehicle rests after the trip.
    """
    window, (order, tasks), rng = working.window[0], working.solution, working.rng
    position = signed(working.position[task_id])
    mark_changed(window, position)
    if window.chooses_rests and uniform(rng) < _P_CHANGE_REST:
        ties = tasks[task_id].tie_breaks & ((1 << REST_SHIFT) - 1)
        choice = random_int(rng, 2)
        if uniform(rng) < 0.5:
            leading_one = 1 << TURN_BITS * (1 + random_int(rng, MAX_TURNS))
            choice = leading_one + random_int(rng, leading_one)
        tasks[task_id].tie_breaks = ties + (choice << REST_SHIFT)
        return
    if uniform(rng) < 0.5:
        tasks[task_id].tie_breaks ^= 1 + random_int(rng, 3)  # flips one or both of its two bits
        return
    direction = 1 if uniform(rng) < 0.5 else -1
    max_distance = len(working.stamps)  # one position for each resource
    for _ in range(1 + random_int(rng, max_distance)):
        if not window.start <= position + direction < window.end:
            break
        other = tasks[order[position + direction]]
        if other.job == tasks[task_id].job or other.resource == tasks[task_id].resource:
            break
        put_task(working, position, order[position + direction])
        position += direction
    put_task(working, position, task_id)
    mark_changed(window, position)
