"""Picks a task in the stretch, if possible a critical one, and a move for it."""

from takeapart.jobs.shop.annealing.reassign import hand_over, rechoose
from takeapart.jobs.shop.annealing.reorder import reroute, shift, swap_jobs
from takeapart.jobs.shop.annealing.working_solution import Editor
from takeapart.jobs.shop.problem.evaluation import ShopData
from takeapart.search.kernels.compiling import inlined, signed
from takeapart.search.kernels.rng import random_int, uniform

_DRAWS = 7
# Chances.
_SWAPS_JOBS, _REROUTES, _HANDS_OVER = 0.06, 0.3, 0.42
_WORK_RECHOOSES, _TRIP_RECHOOSES = 0.5, 0.25
_SHIFTS_TOO = 0.35


@inlined
def move(works: ShopData, editor: Editor, routing: bool) -> bool:
    """Make a random move, and say whether anything changed."""
    span, rng, (queue, tasks) = editor.span[0], editor.rng, editor.agenda
    for _ in range(_DRAWS):
        number = signed(queue[span.low + random_int(rng, span.high - span.low)])
        if editor.critical[number] and tasks[number].slot >= works.first_machine:
            break
    task, draw = tasks[number], uniform(rng)
    if task.slot < works.first_machine:
        return False
    trip, shifts = task.slot >= works.first_vehicle, False
    if uniform(rng) < _SWAPS_JOBS:
        swap_jobs(editor, task.job)
    elif trip and routing and uniform(rng) < _REROUTES:
        reroute(editor, number)
    elif draw < (_TRIP_RECHOOSES if trip else _WORK_RECHOOSES):
        step = number >> 1
        if trip and uniform(rng) < 0.5 and step and tasks[number - 1].job == task.job:
            step -= 1
        shifts = rechoose(works, editor, step) and uniform(rng) < _SHIFTS_TOO
    elif trip and draw > 1 - _HANDS_OVER and works.slots > works.first_vehicle + 1:
        hand_over(works, editor, number)
        shifts = uniform(rng) < _SHIFTS_TOO
    else:
        shifts = True
    if shifts and task.slot >= works.first_machine:
        shift(editor, number)
    return bool(span.last >= 0)
