"""The precedence graph that the beam search works on: plain arcs, with no alternatives left.

A removal order decides which parts are removed and which option meets each clause. A task is a part
of that order, numbered by its position. A mirrored graph has its arcs and its numbering reversed,
so that the search fills the line from its end.
"""

from typing import NamedTuple

import numpy as np

from takeapart.jobs.line.problem.build import Problem
from takeapart.search.kernels.compiling import Bits, Flags, Ints, kernel, routine
from takeapart.search.orders.order import Order, load_order, new_order, order_to_array, prune
from takeapart.search.orders.precedence import Modes, to_csr
from takeapart.search.orders.reselect import change_random_choice
from takeapart.search.portfolio.base import Poll

# A task can join a station's entry leg once its predecessors are assigned, or on a U-line the exit
# leg once its successors are. Other layouts have only the entry leg.
ENTRY_LEG, EXIT_LEG = 0, 1


class TaskGraph(NamedTuple):
    """The tasks in topological order, with their precedence and station rules."""

    part: Ints  # by task: its part in `LineData`
    time: Ints  # by task, in ticks
    side: Ints  # by task, as in `LineData`
    fixed_station: Ints  # by task, or -1
    arc_offset: Ints  # by leg and task: the CSR offsets into `arc`
    arc: Ints  # by leg: the direct successors (entry leg) or direct predecessors (exit leg)
    before: Flags  # [a, b]: whether a precedes b, directly or not
    descendants: Ints  # by task: how many tasks it precedes, directly or not
    group: Ints  # by task: a number common to tasks that must share a station, or -1
    apart_offset: Ints  # by task: the CSR offsets into `apart`
    apart: Ints  # the tasks that must not share its station
    mirrored: bool


def build_graph(problem: Problem, order: Ints, mirrored: bool, poll: Poll) -> TaskGraph:
    """Build the graph of a removal order. Each clause takes the option that is met first in it."""
    data, size = problem.data, len(order)
    task_of = np.full(len(data.time), size)  # by part; `size` for a part that is not removed
    task_of[order] = np.arange(size)
    predecessors = []
    for part in order.tolist():
        poll()
        predecessors.append(_direct_predecessors(problem.precedence.modes, part, task_of))
    successors = _transpose(predecessors)
    if mirrored:
        order, task_of = order[::-1].copy(), np.where(task_of < size, size - 1 - task_of, size)
        predecessors, successors = (
            [size - 1 - tasks for tasks in lists[::-1]] for lists in (successors, predecessors)
        )
    before = np.zeros((size, size), bool)
    for task in reversed(range(size)):
        poll()
        before[task] = before[successors[task]].any(axis=0)
        before[task, successors[task]] = True
    pairs = [
        (task_of[a], task_of[b], shared)
        for a, b, shared in data.pairs
        if max(task_of[a], task_of[b]) < size
    ]
    apart: list[list[int]] = [[] for _ in order]
    group = np.full(size, -1)
    for a, b, shared in pairs:
        poll()
        if shared:
            joined = np.isin(group, [g for g in group[[a, b]] if g >= 0])
            group[joined] = group[a] = group[b] = a
        else:
            apart[a].append(b)
            apart[b].append(a)
    arc_offset, arc = (
        np.array(by_leg) for by_leg in zip(to_csr(successors), to_csr(predecessors), strict=True)
    )
    return TaskGraph(
        order,
        data.time[order],
        data.side[order],
        data.fixed_station[order],
        arc_offset,
        arc,
        before,
        before.sum(axis=1),
        group,
        *to_csr(apart),
        mirrored,
    )


def _direct_predecessors(modes: Modes, part: int, task_of: Ints) -> Ints:
    """The tasks of a part's predecessors, and of the earliest option of each of its clauses."""
    first, end = modes.predecessor_offset[part : part + 2]
    found = task_of[modes.predecessor[first:end]]
    for clause in range(modes.clause_offset[part], modes.clause_offset[part + 1]):
        options = (
            task_of[modes.member[modes.member_offset[option] : modes.member_offset[option + 1]]]
            for option in range(modes.option_offset[clause], modes.option_offset[clause + 1])
        )
        found = np.union1d(found, min(options, key=np.max))
    return found


def _transpose(lists: list[Ints]) -> list[Ints]:
    """Return the adjacency lists of the graph with every arc reversed."""
    sources = np.repeat(np.arange(len(lists)), [len(items) for items in lists])
    items = np.concatenate(lists)
    cuts = np.bincount(items, minlength=len(lists)).cumsum()[:-1]
    return list(np.split(sources[items.argsort(kind="stable")], cuts))


def vary_choices(problem: Problem, order: Ints, steps: int, rng: Bits) -> Ints:
    """Return a removal order with other parts or options, and with no more total task time."""
    modes = problem.precedence.modes
    trial, current = new_order(modes), new_order(modes)
    load_order(current, modes, order)
    _climb(modes, problem.data.time, trial, current, steps, rng)
    return order_to_array(current)


@kernel
def _climb(modes: Modes, time: Ints, trial: Order, current: Order, steps: int, rng: Bits) -> None:
    """Hill climbing on `current`: keep each random change of a choice that adds no task time."""
    least_work = np.inf
    for step in range(steps):
        _copy_order(current, trial)
        if step:
            change_random_choice(modes, trial, rng)
            prune(modes, trial, step, step)
        work = 0.0
        for position in range(trial.size[0]):
            work += time[trial.mode[position]]
        if work <= least_work:
            least_work = work
            _copy_order(trial, current)


@routine
def _copy_order(source: Order, target: Order) -> None:
    for k in range(len(source.position)):
        target.mode[k], target.position[k] = source.mode[k], source.position[k]
    target.size[0] = source.size[0]
