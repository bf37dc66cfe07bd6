"""Lower bounds on the makespan, from chains, work content, scarce tools, clashes and changeovers.

A part's head is the least time before it can start, and its tail the least time after it ends.
"""

from collections.abc import Callable, Iterator
from itertools import pairwise

import numpy as np

from takeapart.jobs.crew.problem.build import Problem
from takeapart.jobs.crew.problem.evaluation import CrewData
from takeapart.search.kernels.compiling import Floats
from takeapart.search.orders.changeovers import add_min_turn_costs
from takeapart.search.orders.precedence import Modes
from takeapart.search.portfolio.base import Poll, never_stop
from takeapart.search.relaxations.assignment import improving_duals
from takeapart.search.relaxations.held_karp import MAX_NODES, held_karp_bounds

_SLICE = 100  # parts


def rising_bounds(
    problem: Problem, upper: Callable[[], float], poll: Poll = never_stop
) -> Iterator[float]:
    """A bound after each slice of work. `upper` is the makespan of some schedule."""
    work, precedence = problem.work, problem.precedence
    size, required, time = precedence.size, precedence.modes.required, work.time[:-1]
    head, tail = np.zeros(size), np.zeros(size)
    bound = problem.trivial_bound
    for first, last in zip(range(size), reversed(range(size)), strict=True):
        poll()
        earlier, later = precedence.before[:, first], precedence.before[last] & required
        head[first] = max(
            _finish(head[earlier], time[earlier], work.workers),
            _freed(precedence.modes, first, head + time),
        )
        tail[last] = _finish(tail[later], time[later], work.workers)
        if first % _SLICE == _SLICE - 1:
            yield bound
    bound = max(bound, *_shared(work, precedence.modes, head, tail))
    yield bound
    if size + work.workers <= MAX_NODES:
        cost = _routes(problem, head, tail, bound, poll)
        for prices in improving_duals(cost):
            yield prices.total / work.workers
        entry = np.array((cost - prices.row[:, None] - prices.column).T, order="C")
        del cost
        for rest in held_karp_bounds(entry, lambda: work.workers * upper() - prices.total):
            yield (prices.total + rest) / work.workers


def _finish(release: Floats, time: Floats, hands: int) -> float:
    """The soonest that some parts can all be out, at most `hands` at a time."""
    latest_first = np.argsort(-release)
    shared = release[latest_first] + time[latest_first].cumsum() / hands
    return float(max(shared.max(initial=0.0), (release + time).max(initial=0.0)))


def _freed(modes: Modes, part: int, end: Floats) -> float:
    """When the soonest way of a part is free, given each part's soonest `end`."""
    soonest = np.inf
    for mode in range(modes.mode_offset[part], modes.mode_offset[part + 1]):
        ready = end[
            modes.predecessor[modes.predecessor_offset[mode] : modes.predecessor_offset[mode + 1]]
        ].max(initial=0.0)
        for first, stop in pairwise(
            modes.option_offset[modes.clause_offset[mode] : modes.clause_offset[mode + 1] + 1]
        ):
            starts = modes.member_offset[first : stop + 1]
            ends = end[modes.member[starts[0] : starts[-1]]]
            ready = max(ready, np.maximum.reduceat(ends, starts[:-1] - starts[0]).min())
        soonest = min(soonest, ready)
    return soonest


def _shared(work: CrewData, modes: Modes, head: Floats, tail: Floats) -> Iterator[float]:
    """Bounds from parts that share the crew, a tool or a place."""
    time, required = work.time[:-1], modes.required
    yield (head + time + tail)[required].max(initial=0.0)
    groups = [(required, work.workers)]
    for end in np.unique(work.end_unit[work.end_unit > 0]):
        users = work.end_unit == end
        groups.append((users[:-1] & required, end - work.first_unit[users][0]))
    for users, hands in groups:
        if users.any():
            yield _finish(head[users], time[users], hands) + tail[users].min()
            yield _finish(tail[users], time[users], hands) + head[users].min()
    a, b = np.repeat(np.arange(len(time)), np.diff(work.clash_at)), work.clash
    in_turn = time[a] + time[b] + np.minimum(head[a] + tail[b], head[b] + tail[a])
    yield in_turn[required[a] & required[b]].max(initial=0.0)


def _routes(problem: Problem, head: Floats, tail: Floats, idle: float, poll: Poll) -> Floats:
    """The workers' days, joined end to end, are a tour through the parts and a depot for each.

    Each day lasts the makespan, so no tour costs more than that times the workers. A day without
    a part counts as `idle`, a bound on the makespan.
    """
    work, precedence = problem.work, problem.precedence
    size, time = precedence.size, work.time[:-1]
    change = work.change.copy()
    add_min_turn_costs(change, work.turn, precedence.modes, poll)
    combine = np.add if work.wait_then_change else np.maximum
    inner = combine(change[:-1, :-1], _waits(precedence.modes, time, poll)) + time
    poll()
    inner[precedence.before.T] = np.inf
    cost = np.pad(inner, (0, work.workers), constant_values=idle)
    cost[size:, :size], cost[:size, size:] = head + time, tail[:, None]
    np.fill_diagonal(
        cost, np.where([*precedence.modes.required, *[True] * work.workers], np.inf, 0)
    )
    return cost


def _waits(modes: Modes, time: Floats, poll: Poll) -> Floats:
    """`[a, b]`: how long b waits after a has ended, for the chain of parts between them."""
    size = len(time)
    waits = np.full((size, size), -np.inf)
    for part in range(size):
        poll()
        by_way = []
        for mode in range(modes.mode_offset[part], modes.mode_offset[part + 1]):
            needs = modes.predecessor[
                modes.predecessor_offset[mode] : modes.predecessor_offset[mode + 1]
            ]
            wait = (waits[needs] + time[needs, None]).max(axis=0, initial=-np.inf)
            wait[needs] = np.maximum(wait[needs], 0)
            by_way.append(wait)
        waits[part] = np.min(by_way, axis=0)
    return waits.T.clip(min=0)
