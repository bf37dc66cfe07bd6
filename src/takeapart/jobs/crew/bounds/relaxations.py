"""Lower bounds on the makespan, each from a relaxation that keeps only some of the constraints.

A part's head is a lower bound on its start, and its tail a lower bound on the time after its end.

- Critical path: no schedule is shorter than a required part's head, time and tail.
- Capacity: the parts that share the crew, or a scarce tool, are removed only so many at a time.
- Clashes: of two clashing parts, one must follow the other.
- Tour: the workers' routes, joined end to end, are one tour that costs at most the makespan times
  the number of workers. The assignment and Held-Karp bounds on that tour count the changeovers and
  waits that no schedule avoids.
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

_PARTS_PER_SLICE = 100  # parts whose heads and tails are computed in one slice


def improving_bounds(
    problem: Problem, upper_bound: Callable[[], float], poll: Poll = never_stop
) -> Iterator[float]:
    """Yield a bound after each slice of work. `upper_bound` returns a known schedule's makespan."""
    data, precedence = problem.data, problem.precedence
    size, required, time = precedence.size, precedence.modes.required, data.time[:-1]
    head, tail = np.zeros(size), np.zeros(size)
    bound = problem.trivial_bound
    for first, last in zip(range(size), reversed(range(size)), strict=True):
        poll()
        earlier, later = precedence.before[:, first], precedence.before[last] & required
        head[first] = max(
            _earliest_finish(head[earlier], time[earlier], data.workers),
            _earliest_ready_time(precedence.modes, first, head + time),
        )
        tail[last] = _earliest_finish(tail[later], time[later], data.workers)
        if first % _PARTS_PER_SLICE == _PARTS_PER_SLICE - 1:
            yield bound
    bound = max(bound, *_resource_bounds(data, precedence.modes, head, tail))
    yield bound
    if size + data.workers <= MAX_NODES:
        cost = _tour_costs(problem, head, tail, bound, poll)
        for duals in improving_duals(cost):
            yield duals.total / data.workers
        entry = np.array((cost - duals.row[:, None] - duals.column).T, order="C")
        del cost
        for reduced_bound in held_karp_bounds(
            entry, lambda: data.workers * upper_bound() - duals.total
        ):
            yield (duals.total + reduced_bound) / data.workers


def _earliest_finish(release: Floats, time: Floats, capacity: int) -> float:
    """A lower bound on when parts with these release times all end, `capacity` at a time."""
    latest_first = np.argsort(-release)
    shared = release[latest_first] + time[latest_first].cumsum() / capacity
    return float(max(shared.max(initial=0.0), (release + time).max(initial=0.0)))


def _earliest_ready_time(modes: Modes, part: int, end: Floats) -> float:
    """The earliest time at which any mode of a part is free, given each part's earliest `end`."""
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


def _resource_bounds(data: CrewData, modes: Modes, head: Floats, tail: Floats) -> Iterator[float]:
    """Yield the critical-path bound, the capacity bounds and the clash bound."""
    time, required = data.time[:-1], modes.required
    yield (head + time + tail)[required].max(initial=0.0)
    groups = [(required, data.workers)]
    for end in np.unique(data.end_unit[data.end_unit > 0]):
        users = data.end_unit == end
        groups.append((users[:-1] & required, end - data.first_unit[users][0]))
    for users, capacity in groups:
        if users.any():
            yield _earliest_finish(head[users], time[users], capacity) + tail[users].min()
            yield _earliest_finish(tail[users], time[users], capacity) + head[users].min()
    a, b = np.repeat(np.arange(len(time)), np.diff(data.clash_offset)), data.clash
    pair_bound = time[a] + time[b] + np.minimum(head[a] + tail[b], head[b] + tail[a])
    yield pair_bound[required[a] & required[b]].max(initial=0.0)


def _tour_costs(
    problem: Problem, head: Floats, tail: Floats, idle_cost: float, poll: Poll
) -> Floats:
    """The arc costs of the tour relaxation, whose nodes are the parts and a depot for each worker.

    The arcs of a route add up to at most the makespan, so the tour of a schedule costs at most the
    makespan times the number of workers. An empty route costs `idle_cost`, which must be a lower
    bound on the makespan. A 0 on the diagonal lets the tour skip an optional part.
    """
    data, precedence = problem.data, problem.precedence
    size, time = precedence.size, data.time[:-1]
    changeover = data.changeover.copy()
    add_min_turn_costs(changeover, data.turn, precedence.modes, poll)
    combine = np.add if data.wait_then_change else np.maximum
    inner = combine(changeover[:-1, :-1], _precedence_delays(precedence.modes, time, poll)) + time
    poll()
    inner[precedence.before.T] = np.inf
    cost = np.pad(inner, (0, data.workers), constant_values=idle_cost)
    cost[size:, :size], cost[:size, size:] = head + time, tail[:, None]
    np.fill_diagonal(
        cost, np.where([*precedence.modes.required, *[True] * data.workers], np.inf, 0)
    )
    return cost


def _precedence_delays(modes: Modes, time: Floats, poll: Poll) -> Floats:
    """`[a, b]`: the least time from a's end to b's start, due to the parts between them."""
    size = len(time)
    delays = np.full((size, size), -np.inf)
    for part in range(size):
        poll()
        by_mode = []
        for mode in range(modes.mode_offset[part], modes.mode_offset[part + 1]):
            predecessors = modes.predecessor[
                modes.predecessor_offset[mode] : modes.predecessor_offset[mode + 1]
            ]
            delay = (delays[predecessors] + time[predecessors, None]).max(axis=0, initial=-np.inf)
            delay[predecessors] = np.maximum(delay[predecessors], 0)
            by_mode.append(delay)
        delays[part] = np.min(by_mode, axis=0)
    return delays.T.clip(min=0)
