"""Finds the time at which one task ends soonest, and books it."""

from typing import Any

from takeapart.jobs.crew.overhaul.generation import changeovers
from takeapart.jobs.crew.overhaul.generation.matching import has_enough
from takeapart.jobs.crew.overhaul.generation.pieces import try_start
from takeapart.jobs.crew.overhaul.generation.state import STRICT, Genes, Timeline, Working
from takeapart.jobs.crew.overhaul.generation.timeline import (
    book_equipment,
    book_team,
    first_with_equipment,
    seek,
    split_at,
)
from takeapart.jobs.crew.overhaul.problem.data import (
    HANDOVER,
    NEVER,
    NONE,
    ONE_PIECE,
    OverhaulData,
    Pass,
    Periods,
)
from takeapart.search.kernels.compiling import inlined, signed


@inlined
def place(
    data: OverhaulData,
    pass_: Pass,
    timeline: Timeline,
    working: Working,
    genes: Genes,
    index: int,
    node: int,
    time: int,
    least_end: int,
    ready: int,
) -> bool:
    """Place a task that starts from `time` and ends from `least_end`. Return False if it cannot.

    `node` does not start after `time`, and `ready` is when precedence frees the task.
    """
    task, periods, counts = data.tasks[index], pass_.periods, timeline.counts[0]
    is_bare = task.workers == 0 and task.calendar == 0  # It needs nothing but tools.
    is_fixed = task.fixed_end != NONE and not pass_.is_backward
    # Someone on another shift may start later, and yet finish before the first team is back.
    may_overtake = data.has_mixed_calendars and not genes.flags[index] & STRICT
    best_node, best_time, best_end, is_first = node, NONE, NEVER, True
    if task.split == ONE_PIECE:
        time = max(time, least_end - task.time)
    end = task.fixed_end
    if is_fixed:
        time = pass_.release[index]
        node = seek(timeline, periods, 0, time)
    while not is_fixed:
        if time >= NEVER or time + task.time >= best_end:
            if best_time == NONE:
                return False
            node, time, best_time, best_end, may_overtake = best_node, best_time, NONE, NEVER, False
        node = seek(timeline, periods, node, time)
        if task.time and not is_bare:
            node, time = _first_with_people(
                data, periods, timeline, working, task, node, time, is_first
            )
            is_first = False
        staffed = time
        node, time = first_with_equipment(timeline, data.uses, task, node, time)
        end = time + task.time
        if not is_bare:
            if time > staffed or end >= best_end:
                continue
            end = try_start(data, pass_, timeline, working, genes, index, node, time, ready)
            if end == NONE:
                time = counts.retry
                continue
        clear = _clashes_end(data, working, task, time, end)
        if end < least_end:
            time += _work_to_delay(data, periods, timeline, working, task, end, least_end)
        elif clear > time:
            time = clear
        elif may_overtake and end > time + task.time:
            if end < best_end:
                best_node, best_time, best_end = node, time, end
            # Nobody else comes to work before the next period.
            time = periods.edge[timeline.period[node] + 1]
        else:
            break
    _book(data, periods, timeline, working, index, node, time, end, ready, is_bare or is_fixed)
    if task.held_from != NONE and not pass_.is_backward:
        node = split_at(timeline, seek(timeline, periods, 0, task.held_from), task.held_from)
        book_equipment(timeline, data.uses, task, node, working.start_node[index])
        working.start[index] = task.held_from
    return True


@inlined
def _first_with_people(
    data: OverhaulData,
    periods: Periods,
    timeline: Timeline,
    working: Working,
    task: Any,
    node: int,
    time: int,
    is_first: bool,
) -> tuple[int, int]:
    """The first node and time from which enough people stay free, by a count of heads.

    People only get busier, so like tasks skip the stretch that a task's first search found empty.
    """
    hint, since, eligible = working.hints[task.demand_class], time, data.teams.eligible[task.kind]
    while time < NEVER:
        if hint.since <= time < hint.until:
            since, time = min(since, hint.since), hint.until
            node = seek(timeline, periods, hint.node, time)
        if _stays_staffed(data, periods, timeline, working, task, node, time):
            break
        # Nothing improves before a new period begins, or someone comes free.
        has_gained = False
        while not has_gained:
            earlier, node = node, signed(timeline.next[node])
            has_gained = (
                timeline.period[node] != timeline.period[earlier] or timeline.time[node] == NEVER
            )
            for word in range(len(eligible)):
                freed = ~timeline.free[earlier, word] | timeline.boundary[node, word]
                has_gained |= freed & timeline.free[node, word] & eligible[word] != 0
        time = timeline.time[node]
    if is_first and time >= hint.until and time > since:
        hint.since, hint.until, hint.node = since, time, node
    return node, time


@inlined
def _stays_staffed(
    data: OverhaulData,
    periods: Periods,
    timeline: Timeline,
    working: Working,
    task: Any,
    node: int,
    time: int,
) -> bool:
    """Whether enough of the people at work in a node stay free for a task's least length."""
    people, at_work, period = working.candidates, working.trial, timeline.period[node]
    end = time + task.time
    if task.split == HANDOVER:
        end = min(end, periods.edge[period + 1])
    for word in range(len(people)):
        present = periods.present[period, word] & data.teams.eligible[task.kind, word]
        people[word] = timeline.free[node, word] & present
    if not (periods.is_open[period, task.calendar] and has_enough(data.teams, task.kind, people)):
        return False
    while timeline.time[timeline.next[node]] < min(end, NEVER):
        node, has_changed = signed(timeline.next[node]), False
        is_new_period, period = timeline.period[node] != period, timeline.period[node]
        for word in range(len(people)):
            staying = people[word] & timeline.free[node, word] & ~timeline.boundary[node, word]
            has_changed |= staying != people[word]
            people[word], at_work[word] = staying, staying & periods.present[period, word]
        if has_changed and not has_enough(data.teams, task.kind, people):
            return False
        if not is_new_period:
            continue
        if not (
            periods.is_open[period, task.calendar] and has_enough(data.teams, task.kind, at_work)
        ):
            if task.split == ONE_PIECE:
                return False
            end += periods.edge[period + 1] - periods.edge[period]
    return True


@inlined
def _work_to_delay(
    data: OverhaulData,
    periods: Periods,
    timeline: Timeline,
    working: Working,
    task: Any,
    end: int,
    least_end: int,
) -> int:
    """How much later the last tried team would have to work, to end at `least_end` or later."""
    counts = timeline.counts[0]
    piece = counts.pieces + counts.tried - 1
    team, period = (
        working.schedule.team[piece],
        signed(timeline.period[working.schedule.pieces[piece].node]),
    )
    work, is_working = 0, True
    while periods.edge[period] < least_end:
        is_working = periods.is_open[period, task.calendar]
        for word in range(len(team)):
            is_working &= team[word] & ~periods.present[period, word] == 0
        if is_working:
            work += max(
                0, min(periods.edge[period + 1], least_end) - max(periods.edge[period], end)
            )
        period += 1
    return work if is_working else work + data.least_delay


@inlined
def _clashes_end(data: OverhaulData, working: Working, task: Any, start: int, end: int) -> int:
    """The last end of the placed tasks that clash with a task in this time, or else `start`."""
    last = start
    for entry in range(task.clash_start, task.clash_end):
        other = data.clash[entry]
        if working.placed[other] and working.start[other] < end:
            last = max(last, working.end[other])
    return last


@inlined
def _book(
    data: OverhaulData,
    periods: Periods,
    timeline: Timeline,
    working: Working,
    index: int,
    node: int,
    start: int,
    end: int,
    ready: int,
    is_untried: bool,
) -> None:
    """Add a task to the schedule and the timeline, with the pieces that were last tried.

    If it `is_untried`, it has one piece, with its assigned people.
    """
    task, counts, schedule = data.tasks[index], timeline.counts[0], working.schedule
    if is_untried:
        piece, counts.tried = schedule.pieces[counts.pieces], 1
        piece.task, piece.start, piece.end = index, start, end
        for word in range(schedule.team.shape[1]):
            schedule.team[counts.pieces, word] = data.teams.assigned[task.kind, word]
    first = last = split_at(timeline, node, start)
    for number in range(counts.pieces, counts.pieces + counts.tried):
        piece, team = schedule.pieces[number], schedule.team[number]
        begin = split_at(timeline, seek(timeline, periods, last, piece.start), piece.start)
        last = split_at(timeline, seek(timeline, periods, begin, piece.end), piece.end)
        if task.workers:
            book_team(timeline, periods, task, team, begin, last)
            if data.has_changeovers:
                changeovers.enter(timeline, working, number, ready)
    book_equipment(timeline, data.uses, task, first, last)
    counts.pieces += counts.tried
    working.start[index], working.end[index], working.placed[index] = start, end, True
    working.start_node[index], working.end_node[index] = first, last
