"""Moves that change the order of the queue. Each keeps every job's tasks in order."""

from takeapart.jobs.shop.annealing.working_solution import Editor, few, put, touch
from takeapart.search.kernels.compiling import inlined, signed
from takeapart.search.kernels.rng import random_int, uniform

# Chances.
_TAKES_ANOTHER, _PASSES_ANOTHER, _GENTLE, _SWAPS = 0.1, 0.6, 0.4, 0.3


@inlined
def shift(editor: Editor, number: int) -> None:
    """Move a task, and perhaps the next few of its slot, past some others of its slot."""
    rng = editor.rng
    way = 1 if uniform(rng) < 0.5 else -1
    along, past, gentle = (
        few(rng, _TAKES_ANOTHER),
        1 + few(rng, _PASSES_ANOTHER),
        uniform(rng) < _GENTLE,
    )
    for _ in range(1 + (past > 1 and uniform(rng) < _SWAPS)):
        # The last task passed then takes the place of the first, which makes a swap.
        number = _pass(editor, number, way, along, past, gentle)
        way, along, past = -way, 0, past - 1
        if number < 0:
            break


@inlined
def _pass(editor: Editor, number: int, way: int, along: int, past: int, gentle: bool) -> int:
    """Returns the last task passed, or -1 if there is none.

    What must stay ahead of a moving task is dragged along: its job's tasks, and in a `gentle` move
    those of every slot that this would disturb.
    """
    span, (queue, tasks), stamps = editor.span[0], editor.agenda, editor.stamps
    span.stamp += 1
    slot, start = tasks[number].slot, signed(editor.position[number])
    stamps[tasks[number].job] = span.stamp
    editor.dragged[0] = number
    count, passed, read = 1, -1, start + way
    while span.low <= read < span.high and past:
        other = queue[read]
        task = tasks[other]
        if stamps[task.job] == span.stamp or (
            along > 0 if task.slot == slot else stamps[task.slot] == span.stamp
        ):
            along -= task.slot == slot
            stamps[task.job] = span.stamp
            if gentle:
                stamps[task.slot] = span.stamp
            editor.dragged[count] = other
            count += 1
        else:
            put(editor, read - way * count, other)
            if task.slot == slot:
                passed, past = signed(other), past - 1
        read += way
    for index in range(count):
        put(editor, read - way * (count - index), editor.dragged[index])
    touch(span, start)
    touch(span, read - way)
    return passed


@inlined
def swap_jobs(editor: Editor, one: int) -> None:
    """Two jobs take each other's turns in the queue, and each other's vehicles."""
    span, (queue, tasks) = editor.span[0], editor.agenda
    other = tasks[queue[span.low + random_int(editor.rng, span.high - span.low)]].job
    if other == one:
        return
    a, b, ones, others = -1, -1, 0, 0
    for at in range(span.low, span.high):
        job = tasks[queue[at]].job
        if job == one:
            a = signed(queue[at]) if a < 0 else a
            ones += 1
        elif job == other:
            b = signed(queue[at]) if b < 0 else b
            others += 1
    stride, both = len(tasks) // len(queue), min(ones, others)
    for index in range(both if stride == 1 and (a ^ b) & 1 == 0 else 0):
        x, y = tasks[a + index], tasks[b + index]
        if (a + index) & 1 == 0 and x.slot == x.choice and y.slot == y.choice:
            x.slot, y.slot, x.choice, y.choice = y.slot, x.slot, y.choice, x.choice
    seen_one = seen_other = 0
    for at in range(span.low, span.high):
        job = tasks[queue[at]].job
        if job == one or job == other:
            seen_one, seen_other = seen_one + (job == one), seen_other + (job == other)
            first = seen_one > both if job == one else seen_other <= both
            put(editor, at, a if first else b)
            a, b = a + stride * first, b + stride * (not first)
            touch(span, at)


@inlined
def reroute(editor: Editor, number: int) -> None:
    """Take another of equal routes, or go earlier in the queue to win the right of way."""
    span, (queue, tasks), rng = editor.span[0], editor.agenda, editor.rng
    position = signed(editor.position[number])
    touch(span, position)
    if uniform(rng) < 0.5:
        tasks[number].turns ^= 1 + random_int(rng, 3)
        return
    way = 1 if uniform(rng) < 0.5 else -1
    for _ in range(1 + random_int(rng, len(editor.stamps))):
        if not span.low <= position + way < span.high:
            break
        other = tasks[queue[position + way]]
        if other.job == tasks[number].job or other.slot == tasks[number].slot:
            break
        put(editor, position, queue[position + way])
        position += way
    put(editor, position, number)
    touch(span, position)
