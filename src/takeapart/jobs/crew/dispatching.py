"""First schedules: whoever is free takes the part that they can start soonest."""

import numpy as np

from takeapart.jobs.crew.problem import evaluation
from takeapart.jobs.crew.problem.build import Problem, Roster
from takeapart.jobs.crew.problem.evaluation import Draft, Work
from takeapart.search.kernels.compiling import Floats, inlined, kernel
from takeapart.search.orders.order import ABSENT, is_free, unload
from takeapart.search.orders.precedence import Ways


def dispatched(problem: Problem, roster: Roster, urgency: float, thrift: float) -> Roster:
    """The parts of a roster, dealt out anew.

    A part's start counts for less by `urgency` times the chain that waits behind it, and for more
    by `thrift` times its changeover.
    """
    draft, size = problem.draft(roster), len(problem.work.time)
    ways = problem.teardown.ways
    _dispatch(problem.work, ways, draft, np.empty(size), np.zeros(size), urgency, thrift)
    return Roster(unload(draft.order), draft.worker)


@kernel
def _dispatch(
    work: Work,
    ways: Ways,
    draft: Draft,
    ready: Floats,
    chain: Floats,
    urgency: float,
    thrift: float,
) -> None:
    order, floor = draft.order, draft.floor
    size = order.size[0]
    for at in range(size - 1, -1, -1):
        way = order.way[at]
        chain[ways.part[way]] += work.time[ways.part[way]]
        for k in range(ways.need_at[way], ways.need_at[way + 1]):
            chain[ways.need[k]] = max(chain[ways.need[k]], chain[ways.part[way]])
        ready[ways.part[way]] = 0.0 if is_free(ways, way, order.place, 0, 0, 0) else np.inf
    evaluation.clear(ways, floor)
    for at in range(size):
        idlest = 0
        for worker in range(work.workers):
            if floor.free[worker] < floor.free[idlest]:
                idlest = worker
        least, chosen = np.inf, at
        for other in range(at, size):
            way = order.way[other]
            if ready[ways.part[way]] < np.inf:
                score = _score(work, ways, draft, ready, way, at, idlest, thrift)
                score -= urgency * chain[ways.part[way]]
                if score < least:
                    least, chosen = score, other
        way = order.way[chosen]
        part = ways.part[way]
        order.way[chosen], order.way[at] = order.way[at], way
        order.place[ways.part[order.way[chosen]]], order.place[part] = chosen, at
        least = np.inf
        for worker in range(work.workers):
            score = _score(work, ways, draft, ready, way, at, worker, thrift)
            if score < least:
                least, draft.worker[part] = score, worker
        evaluation.retime(work, ways, draft, at, at + 1)
        for k in range(ways.waiter_at[part], ways.waiter_at[part + 1]):
            waits = order.place[ways.waiter[k]]
            if at < waits < ABSENT and is_free(ways, order.way[waits], order.place, at + 1, 0, 0):
                ready[ways.waiter[k]] = evaluation.ready_time(ways, draft, order.way[waits], at + 1)


@inlined
def _score(
    work: Work,
    ways: Ways,
    draft: Draft,
    ready: Floats,
    way: int,
    at: int,
    worker: int,
    thrift: float,
) -> float:
    part = ways.part[way]
    setup = evaluation.changeover(work, ways, draft.floor.last[worker], way)
    start = evaluation.worker_time(work, ready[part], draft.floor.free[worker], setup)
    return max(start, evaluation.resource_time(work, draft, part, at)) + thrift * setup
