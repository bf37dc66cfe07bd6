"""Generates a whole schedule from a priority list, forwards or backwards in time.

A task whose turn comes too early waits until what it needs is placed, so any list is valid.
"""

import numpy as np

from takeapart.jobs.crew.overhaul.generation import balance
from takeapart.jobs.crew.overhaul.generation.placing import place
from takeapart.jobs.crew.overhaul.generation.state import (
    EAGER,
    EXTRA,
    LATE,
    Genes,
    Timeline,
    Working,
)
from takeapart.jobs.crew.overhaul.generation.timeline import clear
from takeapart.jobs.crew.overhaul.problem.data import MIRROR, NEVER, NONE, WORD, OverhaulData, Pass
from takeapart.jobs.crew.overhaul.problem.periods import time_after
from takeapart.search.kernels.compiling import Ints, inlined, routine, signed
from takeapart.search.orders.precedence import NO_DIRECTION

# What a task may wait for, besides another task. The number of masses that were placed when it
# began to wait for a counterweight is subtracted from that value.
_NOTHING, _ALTERNATIVE, _COUNTERWEIGHT = -1, -2, -3


@routine
def generate(
    data: OverhaulData, pass_: Pass, timeline: Timeline, working: Working, genes: Genes, order: Ints
) -> bool:
    """Place the tasks in `order`. Return False if one cannot be placed.

    A forward pass also scores the schedule. A backward pass ends at the makespan of the last
    forward pass, and has the same tasks and alternatives.
    """
    score = working.schedule.score[0]
    origin = MIRROR - score.makespan if pass_.is_backward else 0
    _begin(data, pass_, timeline, working, genes)
    turn = 0 if pass_.is_backward else -len(data.begun)
    waiting = position = placed = masses = 0
    is_forced = False  # whether a mass must be placed although it upsets the balance
    while True:
        if position < waiting:
            index = working.waiting[position]
            blocker = working.blocker[index]
            lacks_mass = blocker == _COUNTERWEIGHT - masses and not is_forced
            if lacks_mass or (blocker >= 0 and not working.placed[blocker]):
                position += 1
                continue
        elif turn < len(order):
            index = data.begun[turn] if turn < 0 else order[turn]
            turn += 1
            if working.placed[index] or not working.included[index]:
                continue
            working.waiting[waiting] = index
            waiting += 1
        elif waiting and not is_forced:
            position, is_forced = 0, True
            continue
        else:
            break
        task = data.tasks[index]
        blocker, node, ready, least_end = _precedence(data, pass_, working, genes, index)
        start = max(
            ready, pass_.release[index], origin if pass_.is_backward else working.hold[index]
        )
        if genes.flags[index] & LATE and placed and not pass_.is_backward:
            previous = working.sequence[placed - 1]
            start = max(start, working.start[previous] if task.time else working.end[previous])
        if blocker == _NOTHING and task.axis != NONE and not pass_.is_backward:
            level = balance.balanced_from(data, working, task)
            if level == NONE and (is_forced or genes.flags[index] & EAGER):
                level = working.event_time[task.axis, working.event_count[task.axis] - 1]
            start = max(start, level)
            blocker = _COUNTERWEIGHT - masses if level == NONE else _NOTHING
        if blocker != _NOTHING:
            working.blocker[index] = blocker
            position += 1
            continue
        if working.stop[0] or not place(
            data, pass_, timeline, working, genes, index, node, start, least_end, ready
        ):
            break
        if task.axis != NONE and not pass_.is_backward:
            balance.add_mass(working, task, working.start[index])
            masses += 1
        working.sequence[placed] = index
        placed, waiting = placed + 1, waiting - 1
        for later in range(position, waiting):
            working.waiting[later] = working.waiting[later + 1]
        position, is_forced = 0, False
    if waiting and not pass_.is_backward:
        score.penalty = np.inf
    elif not pass_.is_backward:
        _score(data, timeline, working)
    return waiting == 0


@inlined
def _begin(
    data: OverhaulData, pass_: Pass, timeline: Timeline, working: Working, genes: Genes
) -> None:
    """Empty the schedule and, for a forward pass, decide which tasks it has."""
    clear(timeline, pass_.periods, data.room)
    working.placed[:] = False
    working.last_entry[:] = NONE
    for demand_class in range(len(working.hints)):
        working.hints[demand_class].since = working.hints[demand_class].until = NONE
    for axis in range(len(data.balance_limit)):
        working.event_count[axis], working.event_level[axis, 0] = 1, data.balance_start[axis]
    if pass_.is_backward or not data.has_optional_tasks:
        return
    stack, size = working.waiting, 0
    for index in range(len(data.tasks)):
        working.included[index] = data.tasks[index].required or genes.flags[index] & EXTRA != 0
        if working.included[index]:
            stack[size] = index
            size += 1
    while size:
        size -= 1
        index = stack[size]
        for number in range(pass_.arc_offset[index], pass_.arc_offset[index + 1]):
            arc = pass_.arcs[number]
            is_chosen = arc.clause == NONE or genes.option[arc.clause] == number
            if is_chosen and not working.included[arc.other]:
                working.included[arc.other], stack[size] = True, arc.other
                size += 1


@inlined
def _precedence(
    data: OverhaulData, pass_: Pass, working: Working, genes: Genes, index: int
) -> tuple[int, int, int, int]:
    """What a task waits for, a node at or before its start, and its least start and end."""
    node = start = end = 0
    number = pass_.arc_offset[index]
    if not pass_.is_backward:
        working.schedule.direction[index] = NO_DIRECTION
    while number < pass_.arc_offset[index + 1]:
        arc = pass_.arcs[number]
        number += 1
        if pass_.is_backward:
            is_unused = arc.clause != NONE and working.taken[arc.clause] != arc.forward
            if is_unused or not working.included[arc.other]:
                continue
        elif arc.clause != NONE:
            number = data.clauses[arc.clause].arc_end
            taken = _soonest_alternative(data, working, genes, arc.clause)
            if taken == NONE:
                return _ALTERNATIVE, 0, 0, 0
            working.taken[arc.clause] = taken
            arc = pass_.arcs[taken]
        other = arc.other
        if not working.placed[other]:
            return other, 0, 0, 0
        if arc.direction != NO_DIRECTION and not pass_.is_backward:
            working.schedule.direction[index] = arc.direction
        moment = working.end[other] if arc.from_end else working.start[other]
        if arc.lag:
            moment = time_after(pass_.periods, arc.calendar, moment, arc.lag)
        if arc.to_end:
            end = max(end, moment)
        elif moment > start:
            start = moment
            if arc.lag >= 0:
                node = working.end_node[other] if arc.from_end else working.start_node[other]
    return _NOTHING, node, start, end


@inlined
def _soonest_alternative(data: OverhaulData, working: Working, genes: Genes, number: int) -> int:
    """The arc of a clause that frees its task first, among those whose task is placed, or NONE."""
    clause, best, soonest = data.clauses[number], NONE, NEVER
    for alternative in range(clause.arc_start, clause.arc_end):
        arc = data.forward.arcs[alternative]
        is_chosen = genes.option[number] == alternative
        if working.placed[arc.other] and (is_chosen or not clause.is_turn):
            moment = working.end[arc.other] if arc.from_end else working.start[arc.other]
            moment = time_after(data.forward.periods, arc.calendar, moment, arc.lag)
            moment -= data.tasks[clause.task].time if arc.to_end else 0
            if moment < soonest or (moment == soonest and is_chosen):
                best, soonest = alternative, moment
    return best


@inlined
def _score(data: OverhaulData, timeline: Timeline, working: Working) -> None:
    schedule, rates = working.schedule, data.people.rate
    makespan, late, cost = 0, 0.0, 0.0
    schedule.size[0] = timeline.counts[0].pieces
    for number in range(schedule.size[0]):
        piece = schedule.pieces[number]
        task = data.tasks[piece.task]
        makespan = max(makespan, piece.end)
        if piece.end == working.end[piece.task]:
            late += max(0, piece.end - min(task.deadline, data.horizon))
        for person in range(len(rates) if data.has_rates and task.workers else 0):
            if schedule.team[number, person // WORD] & 1 << person % WORD:
                cost += rates[person] * min(task.time, piece.end - piece.start)
    score = schedule.score[0]
    score.makespan, score.cost = makespan, cost
    score.penalty = late + balance.imbalance(data, working, makespan)


@inlined
def sort_tasks(timeline: Timeline, working: Working, by_end: bool, order: Ints) -> None:
    """Sort the placed tasks in `order`: by start, or by end with the latest first.

    The other tasks keep their positions. The nodes are sorted already, so this is a bucket sort.
    """
    counts, nodes = timeline.counts[0], working.end_node if by_end else working.start_node
    node, size = signed(counts.first_touched), 0
    while timeline.period[node] <= counts.last_touched and timeline.time[node] < NEVER:
        timeline.bucket[node] = NONE
        node = signed(timeline.next[node])
    for index in range(len(order)):
        size += 1 if working.placed[index] else 0
    for position in range(size - 1, -1, -1):
        index = working.sequence[position]
        working.link[index], timeline.bucket[nodes[index]] = timeline.bucket[nodes[index]], index
    node, step = signed(counts.first_touched), -1 if by_end else 1
    position = len(order) - 1 if by_end else 0
    while size:
        index = timeline.bucket[node]
        while index != NONE:
            while not working.placed[order[position]]:
                position += step
            order[position], index = index, working.link[index]
            position, size = position + step, size - 1
        node = signed(timeline.next[node])
