"""Each person's tasks in order of time, to fit a task between two others with its changeovers."""

import math

from takeapart.jobs.crew.overhaul.generation.state import Timeline, Working
from takeapart.jobs.crew.overhaul.problem.data import NONE, WORD, OverhaulData, Pass
from takeapart.jobs.crew.overhaul.problem.periods import time_after
from takeapart.search.kernels.compiling import Ints, inlined


@inlined
def drop_late_arrivals(
    data: OverhaulData,
    pass_: Pass,
    timeline: Timeline,
    working: Working,
    task: int,
    start: int,
    ready: int,
) -> int:
    """Drop the candidates who cannot arrive by `start`, and return the number of the others.

    `by_changeover` then lists those, with the shortest changeover first. `ready` is when precedence
    frees the task.
    """
    size = 0
    for person in data.people.by_scarcity:
        word, bit = person // WORD, 1 << person % WORD
        if not working.candidates[word] & bit:
            continue
        before, changeover = _neighbours(working, person, start)[0], 0
        if before != NONE:
            entry = working.entries[before]
            changeover = _changeover(data, pass_, working, entry.task, task)
            arrival = _arrival(data, pass_, person, entry.end, ready, changeover)
            if arrival > start:
                working.candidates[word] ^= bit
                timeline.counts[0].retry = min(timeline.counts[0].retry, arrival)
                continue
        working.changeover[person], position = changeover, size
        while position and working.changeover[working.by_changeover[position - 1]] > changeover:
            working.by_changeover[position] = working.by_changeover[position - 1]
            position -= 1
        working.by_changeover[position] = person
        size += 1
    return size


@inlined
def drop_late_departures(
    data: OverhaulData, pass_: Pass, working: Working, people: Ints, task: int, start: int, end: int
) -> None:
    """Drop the candidates among `people` who could not go on to their next task in time."""
    for person in people:
        after = _neighbours(working, person, start)[1]
        if after != NONE:
            entry = working.entries[after]
            changeover = _changeover(data, pass_, working, task, entry.task)
            if _arrival(data, pass_, person, end, entry.ready, changeover) > entry.start:
                working.candidates[person // WORD] &= ~(1 << person % WORD)


@inlined
def enter(timeline: Timeline, working: Working, piece: int, ready: int) -> None:
    """Insert a piece among the entries of each member of its team."""
    counts, row = timeline.counts[0], working.schedule.pieces[piece]
    for person in range(len(working.last_entry)):
        if working.schedule.team[piece, person // WORD] & 1 << person % WORD:
            before, after = _neighbours(working, person, row.start)
            entry = working.entries[counts.entries]
            entry.task, entry.start, entry.end = row.task, row.start, row.end
            entry.ready, entry.previous = ready, before
            if after == NONE:
                working.last_entry[person] = counts.entries
            else:
                working.entries[after].previous = counts.entries
            counts.entries += 1


@inlined
def _neighbours(working: Working, person: int, time: int) -> tuple[int, int]:
    """A person's last entry that ends by `time`, and the one after it. Either may be NONE."""
    before, after = working.last_entry[person], NONE
    while before != NONE and working.entries[before].end > time:
        before, after = working.entries[before].previous, before
    return before, after


@inlined
def _changeover(data: OverhaulData, pass_: Pass, working: Working, old: int, new: int) -> int:
    if pass_.is_backward:
        old, new = new, old
    direction, squares = working.schedule.direction, 0.0
    for axis in range(3):
        step = data.position[old, axis] - data.position[new, axis]
        squares += 0.0 if math.isnan(step) else step * step
    tools = data.tool_change[data.tasks[old].tool, data.tasks[new].tool]
    return int(tools + int(math.sqrt(squares) + 0.5) + data.turn[direction[old], direction[new]])


@inlined
def _arrival(
    data: OverhaulData, pass_: Pass, person: int, free: int, ready: int, changeover: int
) -> int:
    """When a person who is free at `free` has finished a changeover of length `changeover`."""
    if data.wait_then_change and not pass_.is_backward:
        free = max(free, ready)
    return time_after(pass_.periods, data.people.calendar[person], free, changeover)
