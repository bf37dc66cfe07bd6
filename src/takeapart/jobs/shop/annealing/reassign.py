"""Moves that give a step another machine, or a trip another vehicle."""

from takeapart.jobs.shop.annealing.working_solution import Editor, few, touch
from takeapart.jobs.shop.problem.evaluation import ShopData, settle
from takeapart.search.kernels.compiling import inlined, routine, signed
from takeapart.search.kernels.rng import random_int, uniform

# Chances.
_ANOTHER_TRIP, _ALL_LATER_TRIPS = 0.6, 0.3
_JOB_FOLLOWS, _MAKES_ROOM, _SKIPS_ANOTHER, _TRADES = 0.3, 0.2, 0.5, 0.6


@inlined
def hand_over(works: ShopData, editor: Editor, number: int) -> None:
    """Give a trip to another vehicle, or let the two swap their trips from there for a while."""
    span, (queue, tasks), rng = editor.span[0], editor.agenda, editor.rng
    one, start = signed(tasks[number].slot), signed(editor.position[number])
    other = works.first_vehicle + random_int(rng, works.slots - works.first_vehicle - 1)
    other += other >= one
    left = 1 + few(rng, _ANOTHER_TRIP)
    if uniform(rng) < _ALL_LATER_TRIPS:
        left, span.one, span.other = len(queue), one, other
    touch(span, start)
    for position in range(start, span.high):
        task = tasks[queue[position]]
        if task.slot == one or task.slot == other:
            task.slot = task.choice = one + other - signed(task.slot)
            touch(span, position)
            left -= 1
            if not left:
                break


@inlined
def rechoose(works: ShopData, editor: Editor, step: int) -> bool:
    """Give a step another machine. Its job's next steps may follow, or another step make room."""
    span, (queue, tasks), rng = editor.span[0], editor.agenda, editor.rng
    first, end = signed(works.option_at[step]), signed(works.option_at[step + 1])
    if end - first < 2:
        return False
    work = tasks[2 * step + 1]
    choice = first + random_int(rng, end - first - 1)
    choice += choice >= work.choice
    vacated, slot = work.slot, works.options[choice].slot
    if not _choose(works, editor, step, choice):
        return False
    draw, way = uniform(rng), 1 if uniform(rng) < 0.5 else -1
    if draw < _JOB_FOLLOWS and works.slots > works.first_vehicle:
        step += way
        while 0 <= step < len(tasks) // 2 and tasks[2 * step].job == work.job:
            choice = _option(works, step, slot)
            if choice < 0 or not _choose(works, editor, step, choice) or uniform(rng) < 0.5:
                break
            step += way
    elif draw > 1 - _MAKES_ROOM:
        position, skip = signed(editor.position[2 * step + 1]) + way, few(rng, _SKIPS_ANOTHER)
        while span.low <= position < span.high:
            if tasks[queue[position]].slot == slot:
                step = signed(queue[position]) >> 1
                first, end = signed(works.option_at[step]), signed(works.option_at[step + 1])
                choice = first + random_int(rng, end - first)
                if uniform(rng) < _TRADES:
                    choice = _option(works, step, vacated)
                if choice >= 0 and works.options[choice].slot != slot:
                    if not skip:
                        _choose(works, editor, step, choice)
                        break
                    skip -= 1
            position += way
    return True


@inlined
def _option(works: ShopData, step: int, slot: int) -> int:
    for choice in range(signed(works.option_at[step]), signed(works.option_at[step + 1])):
        if works.options[choice].slot == slot:
            return choice
    return -1


@routine
def _choose(works: ShopData, editor: Editor, step: int, choice: int) -> bool:
    """Refuses if a trip that would change lies outside the stretch."""
    span, tasks = editor.span[0], editor.agenda.tasks
    first = last = signed(editor.position[2 * step + 1])
    carried = works.slots > works.first_vehicle
    onward = 2 * step + 2 < len(tasks) and tasks[2 * step + 2].job == tasks[2 * step].job
    if carried:
        first, last = (
            signed(editor.position[2 * step]),
            signed(editor.position[2 * step + 1 + onward]),
        )
    if first < span.low or last >= span.high:
        return False
    tasks[2 * step + 1].choice = choice
    for changed in range(step, step + 1 + (carried and onward)):
        if carried and tasks[2 * changed].slot < works.first_machine:
            vehicles = works.slots - works.first_vehicle
            tasks[2 * changed].choice = works.first_vehicle + random_int(editor.rng, vehicles)
        settle(works, tasks, changed)
    touch(span, first)
    touch(span, last)
    return True
