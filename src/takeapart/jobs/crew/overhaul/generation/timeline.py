"""Finds, splits and books the nodes of a timeline."""

from typing import Any

from takeapart.jobs.crew.overhaul.generation.state import Timeline
from takeapart.jobs.crew.overhaul.problem.data import WORD, Periods, Records
from takeapart.search.kernels.arrays import last_at_most
from takeapart.search.kernels.compiling import Ints, inlined, signed


@inlined
def clear(timeline: Timeline, periods: Periods, room: Ints) -> None:
    """Make everyone and everything free again."""
    counts = timeline.counts[0]
    for node in range(counts.first_touched, counts.last_touched + 1):
        timeline.next[node] = min(node + 1, len(periods.edge) - 1)
        for word in range(timeline.free.shape[1]):
            timeline.free[node, word], timeline.boundary[node, word] = (1 << WORD) - 1, 0
        for word in range(len(room)):
            timeline.room[node, word] = room[word]
    counts.nodes = counts.first_touched = len(periods.edge)
    counts.last_touched = counts.pieces = counts.entries = 0


@inlined
def seek(timeline: Timeline, periods: Periods, node: int, time: int) -> int:
    """The node that holds `time`. The search begins at `node`, which must not start later."""
    if time >= periods.edge[timeline.period[node] + 1]:
        node = last_at_most(periods.edge, time)
    while timeline.time[timeline.next[node]] <= time:
        node = signed(timeline.next[node])
    return node


@inlined
def split_at(timeline: Timeline, node: int, time: int) -> int:
    """Return a node that starts at `time`, which lies in `node`. It is added if there is none."""
    counts, period = timeline.counts[0], signed(timeline.period[node])
    counts.first_touched = min(counts.first_touched, period)
    counts.last_touched = max(counts.last_touched, period)
    if timeline.time[node] == time:
        return node
    new = signed(counts.nodes)
    counts.nodes += 1
    timeline.time[new], timeline.next[new], timeline.period[new] = time, timeline.next[node], period
    timeline.next[node] = new
    for word in range(timeline.free.shape[1]):
        timeline.free[new, word], timeline.boundary[new, word] = timeline.free[node, word], 0
    for word in range(timeline.room.shape[1]):
        timeline.room[new, word] = timeline.room[node, word]
    return new


@inlined
def has_equipment(timeline: Timeline, uses: Records, task: Any, node: int) -> bool:
    """Whether a node has the tools that a task holds."""
    for index in range(task.use_start, task.use_end):
        use = uses[index]
        if (timeline.room[node, use.word] - use.need) & use.guard != use.guard:
            return False
    return True


@inlined
def first_with_equipment(
    timeline: Timeline, uses: Records, task: Any, node: int, time: int
) -> tuple[int, int]:
    """The first node and time from which a task's tools are free for as long as it takes."""
    index, unchanged = task.use_start, 0
    while unchanged < task.use_end - task.use_start:
        word, need, guard = uses[index].word, uses[index].need, uses[index].guard
        here, end = node, time + task.time
        unchanged += 1
        while timeline.time[here] < end:
            is_short = (timeline.room[here, word] - need) & guard != guard
            here = signed(timeline.next[here])
            if is_short:
                node, time, unchanged = here, timeline.time[here], 1
                end = time + task.time
        index = index + 1 if index + 1 < task.use_end else task.use_start
    return node, time


@inlined
def book_equipment(timeline: Timeline, uses: Records, task: Any, first: int, last: int) -> None:
    """Take a task's tools out of the nodes from `first` to before `last`."""
    for index in range(task.use_start, task.use_end):
        word, need, node = uses[index].word, uses[index].need, first
        while node != last:
            timeline.room[node, word] -= need
            node = signed(timeline.next[node])


@inlined
def book_team(
    timeline: Timeline, periods: Periods, task: Any, team: Ints, first: int, last: int
) -> None:
    """Hold a team from the node `first` to before `last`. It fills its zone while it works."""
    for word in range(len(team)):
        timeline.boundary[first, word] |= team[word]
    node = first
    while node != last:
        period = timeline.period[node]
        is_working = periods.is_open[period, task.calendar]
        for word in range(len(team)):
            timeline.free[node, word] &= ~team[word]
            if team[word] & ~periods.present[period, word]:
                is_working = False
        if is_working:
            timeline.room[node, task.zone_word] -= task.zone_need
        node = signed(timeline.next[node])
