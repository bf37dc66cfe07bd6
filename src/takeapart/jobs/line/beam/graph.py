"""A line's precedence with every choice made, for the searches that fill station after station."""

from typing import NamedTuple

import numpy as np

from takeapart.jobs.line.problem.build import Problem
from takeapart.search.kernels.compiling import Bits, Flags, Ints, kernel, routine
from takeapart.search.orders.order import Order, load_order, new_order, order_to_array, prune
from takeapart.search.orders.precedence import Modes, to_csr
from takeapart.search.orders.reselect import change_random_choice
from takeapart.search.portfolio.base import Poll

FORE, BACK = 0, 1


class Graph(NamedTuple):
    """Tasks are numbered in an order that works. A mirrored graph runs from the line's end."""

    part: Ints
    time: Ints
    side: Ints
    fixed: Ints
    link_at: Ints  # by heading and task: its direct followers, or going back its direct leaders
    link: Ints
    before: Flags
    followers: Ints  # how many, direct or not
    group: Ints  # the same for tasks that share a station, or -1
    foe_at: Ints  # those that must not share its station
    foe: Ints
    mirrored: bool


def build_graph(problem: Problem, order: Ints, mirrored: bool, poll: Poll) -> Graph:
    """Each part of the order waits for the options that the order meets first."""
    line, size = problem.line, len(order)
    place = np.full(len(line.time), size)
    place[order] = np.arange(size)
    leaders = []
    for part in order.tolist():
        poll()
        leaders.append(_leaders(problem.precedence.modes, part, place))
    followers = _inverse(leaders)
    if mirrored:
        order, place = order[::-1].copy(), np.where(place < size, size - 1 - place, size)
        leaders, followers = ([size - 1 - x for x in xs[::-1]] for xs in (followers, leaders))
    before = np.zeros((size, size), bool)
    for task in reversed(range(size)):
        poll()
        before[task] = before[followers[task]].any(axis=0)
        before[task, followers[task]] = True
    pairs = [(place[a], place[b], s) for a, b, s in line.pairs if max(place[a], place[b]) < size]
    foes: list[list[int]] = [[] for _ in order]
    group = np.full(size, -1)
    for a, b, shared in pairs:
        poll()
        if shared:
            joined = np.isin(group, [g for g in group[[a, b]] if g >= 0])
            group[joined] = group[a] = group[b] = a
        else:
            foes[a].append(b)
            foes[b].append(a)
    link_at, link = (
        np.array(pair) for pair in zip(to_csr(followers), to_csr(leaders), strict=True)
    )
    return Graph(
        order,
        line.time[order],
        line.side[order],
        line.fixed[order],
        link_at,
        link,
        before,
        before.sum(axis=1),
        group,
        *to_csr(foes),
        mirrored,
    )


def _leaders(modes: Modes, part: int, place: Ints) -> Ints:
    found = place[
        modes.predecessor[modes.predecessor_offset[part] : modes.predecessor_offset[part + 1]]
    ]
    for clause in range(modes.clause_offset[part], modes.clause_offset[part + 1]):
        options = (
            place[modes.member[modes.member_offset[option] : modes.member_offset[option + 1]]]
            for option in range(modes.option_offset[clause], modes.option_offset[clause + 1])
        )
        found = np.union1d(found, min(options, key=np.max))
    return found


def _inverse(lists: list[Ints]) -> list[Ints]:
    owners = np.repeat(np.arange(len(lists)), [len(items) for items in lists])
    items = np.concatenate(lists)
    cuts = np.bincount(items, minlength=len(lists)).cumsum()[:-1]
    return list(np.split(owners[items.argsort(kind="stable")], cuts))


def varied(problem: Problem, order: Ints, steps: int, rng: Bits) -> Ints:
    """An order with other choices, and no more work."""
    modes = problem.precedence.modes
    trial, kept = new_order(modes), new_order(modes)
    load_order(kept, modes, order)
    _vary(modes, problem.line.time, trial, kept, steps, rng)
    return order_to_array(kept)


@kernel
def _vary(modes: Modes, time: Ints, trial: Order, kept: Order, steps: int, rng: Bits) -> None:
    minimum = np.inf
    for step in range(steps):
        _copy(kept, trial)
        if step:
            change_random_choice(modes, trial, rng)
            prune(modes, trial, step, step)
        work = 0.0
        for at in range(trial.size[0]):
            work += time[trial.mode[at]]
        if work <= minimum:
            minimum = work
            _copy(trial, kept)


@routine
def _copy(source: Order, target: Order) -> None:
    for at in range(len(source.position)):
        target.mode[at], target.position[at] = source.mode[at], source.position[at]
    target.size[0] = source.size[0]
