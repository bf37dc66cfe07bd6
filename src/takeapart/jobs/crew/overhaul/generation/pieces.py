"""Tries to do one task from one given start, with whoever is free."""

from typing import Any

from takeapart.jobs.crew.overhaul.generation import changeovers
from takeapart.jobs.crew.overhaul.generation.matching import can_staff, has_enough, match
from takeapart.jobs.crew.overhaul.generation.state import OPENING, STRICT, Genes, Timeline, Working
from takeapart.jobs.crew.overhaul.generation.timeline import has_equipment, seek
from takeapart.jobs.crew.overhaul.problem.data import (
    HANDOVER,
    NEVER,
    NONE,
    ONE_PIECE,
    OverhaulData,
    Pass,
    Periods,
)
from takeapart.search.kernels.arrays import copy
from takeapart.search.kernels.compiling import Ints, inlined, signed


@inlined
def try_start(
    data: OverhaulData,
    pass_: Pass,
    timeline: Timeline,
    working: Working,
    genes: Genes,
    index: int,
    node: int,
    time: int,
    ready: int,
) -> int:
    """Return the end of a task that starts at `time`, in `node`, or NONE if it cannot start then.

    Its pieces are written after those of the schedule, and `counts.tried` is their number.
    """
    task, counts, schedule = data.tasks[index], timeline.counts[0], working.schedule
    left, counts.tried = task.time, 0
    # Tasks that need only tools do not come here, so room is kept for their pieces.
    while counts.pieces + counts.tried < len(schedule.pieces) - len(data.tasks):
        counts.retry = timeline.time[timeline.next[node]]
        end, last, undone = _try_piece(
            data, pass_, timeline, working, genes, index, node, time, left, ready
        )
        if end != NONE:
            piece = schedule.pieces[counts.pieces + counts.tried]
            piece.task, piece.start, piece.end, piece.node = index, time, end, node
            copy(working.matching.team, schedule.team[counts.pieces + counts.tried])
            counts.tried += 1
            if not undone:
                return end
            node, time, left = last, end, undone
        elif not counts.tried:
            return NONE
        elif counts.retry < NEVER and has_equipment(timeline, data.uses, task, node):
            time = counts.retry  # The task waits for its next team, and keeps its tools.
            node = seek(timeline, pass_.periods, node, time)
        else:
            break
    counts.retry = (
        timeline.time[timeline.next[schedule.pieces[counts.pieces].node]] if counts.tried else NEVER
    )
    return NONE


@inlined
def _try_piece(
    data: OverhaulData,
    pass_: Pass,
    timeline: Timeline,
    working: Working,
    genes: Genes,
    index: int,
    node: int,
    start: int,
    left: int,
    ready: int,
) -> tuple[int, int, int]:
    """Let one team work from `start`, until `left` is done or the team hands over.

    Return the end, its node and the work that is still left. The end is NONE if there is no team.
    """
    task, candidates, order = data.tasks[index], working.candidates, data.people.by_scarcity
    if not _gather(timeline, pass_.periods, task, node, start, candidates):
        return NONE, node, left
    for word in range(len(candidates)):
        candidates[word] &= data.teams.eligible[task.kind, word]
        if genes.flags[index] & (STRICT | OPENING if left == task.time else STRICT):
            candidates[word] &= genes.preferred[index, word]
    if data.has_changeovers:
        if not has_enough(data.teams, task.kind, candidates):
            return NONE, node, left
        order = working.by_changeover[
            : changeovers.drop_late_arrivals(data, pass_, timeline, working, index, start, ready)
        ]
    end = start
    if not has_enough(data.teams, task.kind, candidates):
        end = NONE
    elif left:
        end, node, left = _work(data, pass_.periods, timeline, working, task, node, start, left)
    if end != NONE and data.has_changeovers:
        changeovers.drop_late_departures(data, pass_, working, order, index, start, end)
    if end != NONE and match(
        data.teams, task.kind, candidates, genes.preferred[index], order, working.matching
    ):
        return end, node, left
    return NONE, node, left


@inlined
def _gather(
    timeline: Timeline, periods: Periods, task: Any, node: int, time: int, people: Ints
) -> bool:
    """Put those who are free and at work into `people`. Return whether the task's calendar is open.

    A task that takes no time may also be done as a working period ends, or as another task starts.
    """
    period = earlier = signed(timeline.period[node])
    is_instant = task.time == 0 and timeline.time[node] == time
    if is_instant and period and periods.edge[period] == time:
        earlier -= 1
    for word in range(len(people)):
        free = timeline.free[node, word] | (timeline.boundary[node, word] if is_instant else 0)
        people[word] = free & (periods.present[period, word] | periods.present[earlier, word])
    return bool(periods.is_open[period, task.calendar] or periods.is_open[earlier, task.calendar])


@inlined
def _work(
    data: OverhaulData,
    periods: Periods,
    timeline: Timeline,
    working: Working,
    task: Any,
    node: int,
    time: int,
    left: int,
) -> tuple[int, int, int]:
    """Walk through the nodes, and keep only the candidates who can see the piece through.

    The task stops only where the candidates who are at work hold no team. Any team that is chosen
    among them in the end therefore works and stops at exactly the same times.
    """
    teams, order, matching = data.teams, data.people.by_scarcity, working.matching
    candidates, at_work, first = working.candidates, working.trial, node
    while True:
        period, has_leavers = timeline.period[node], False
        for word in range(len(candidates)):
            is_free = timeline.free[node, word] & ~(
                timeline.boundary[node, word] if node != first else 0
            )
            at_work[word] = candidates[word] & periods.present[period, word] & is_free
            has_leavers |= at_work[word] != candidates[word]
        is_open = is_working = periods.is_open[period, task.calendar]
        if is_open and has_leavers:
            if task.split == ONE_PIECE:
                is_working = has_enough(teams, task.kind, at_work)
            else:
                is_working = can_staff(teams, task.kind, at_work, order, matching)
        is_blocked = not has_equipment(timeline, data.uses, task, node) or (
            is_working
            and (timeline.room[node, task.zone_word] - task.zone_need) & task.zone_guard
            != task.zone_guard
        )
        if task.split == HANDOVER and node != first and (is_blocked or not is_working):
            # Someone who is at work but busy is no reason to hand over, so only others may stay.
            for word in range(len(candidates) if is_open else 0):
                present = periods.present[period, word]
                candidates[word] &= ~present | (0 if is_working else at_work[word])
            return time, node, left
        if is_blocked or not (is_working or (task.split != ONE_PIECE and node != first)):
            return NONE, node, left
        following = signed(timeline.next[node])
        if is_working:
            copy(at_work, candidates)
            if left <= timeline.time[following] - time:
                return time + left, node, 0
            left -= timeline.time[following] - time
        else:
            for word in range(len(candidates)):
                candidates[word] &= timeline.free[node, word] & ~timeline.boundary[node, word]
            if timeline.time[following] == NEVER or not has_enough(teams, task.kind, candidates):
                return NONE, node, left
        node, time = following, timeline.time[following]
