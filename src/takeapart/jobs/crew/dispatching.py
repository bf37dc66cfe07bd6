"""First schedules: whoever is free takes the part that they can start soonest."""

import numpy as np

from takeapart.jobs.crew.problem import evaluation
from takeapart.jobs.crew.problem.build import Problem, Solution
from takeapart.jobs.crew.problem.evaluation import CrewData, WorkingSolution
from takeapart.search.kernels.compiling import Floats, inlined, kernel
from takeapart.search.orders.order import ABSENT, is_free, order_to_array
from takeapart.search.orders.precedence import Modes


def dispatch(problem: Problem, roster: Solution, urgency: float, thrift: float) -> Solution:
    """The parts of a roster, dealt out anew.

    A part's start counts for less by `urgency` times the chain that waits behind it, and for more
    by `thrift` times its changeover.
    """
    draft, size = problem.draft(roster), len(problem.work.time)
    modes = problem.precedence.modes
    _dispatch(problem.work, modes, draft, np.empty(size), np.zeros(size), urgency, thrift)
    return Solution(order_to_array(draft.order), draft.worker)


@kernel
def _dispatch(
    work: CrewData,
    modes: Modes,
    draft: WorkingSolution,
    ready: Floats,
    chain: Floats,
    urgency: float,
    thrift: float,
) -> None:
    order, floor = draft.order, draft.floor
    size = order.size[0]
    for at in range(size - 1, -1, -1):
        mode = order.mode[at]
        chain[modes.part[mode]] += work.time[modes.part[mode]]
        for k in range(modes.predecessor_offset[mode], modes.predecessor_offset[mode + 1]):
            chain[modes.predecessor[k]] = max(chain[modes.predecessor[k]], chain[modes.part[mode]])
        ready[modes.part[mode]] = 0.0 if is_free(modes, mode, order.position, 0, 0, 0) else np.inf
    evaluation.clear(modes, floor)
    for at in range(size):
        idlest = 0
        for worker in range(work.workers):
            if floor.free[worker] < floor.free[idlest]:
                idlest = worker
        minimum, chosen = np.inf, at
        for other in range(at, size):
            mode = order.mode[other]
            if ready[modes.part[mode]] < np.inf:
                score = _score(work, modes, draft, ready, mode, at, idlest, thrift)
                score -= urgency * chain[modes.part[mode]]
                if score < minimum:
                    minimum, chosen = score, other
        mode = order.mode[chosen]
        part = modes.part[mode]
        order.mode[chosen], order.mode[at] = order.mode[at], mode
        order.position[modes.part[order.mode[chosen]]], order.position[part] = chosen, at
        minimum = np.inf
        for worker in range(work.workers):
            score = _score(work, modes, draft, ready, mode, at, worker, thrift)
            if score < minimum:
                minimum, draft.worker[part] = score, worker
        evaluation.retime(work, modes, draft, at, at + 1)
        for k in range(modes.successor_offset[part], modes.successor_offset[part + 1]):
            waits = order.position[modes.successor[k]]
            if at < waits < ABSENT and is_free(
                modes, order.mode[waits], order.position, at + 1, 0, 0
            ):
                ready[modes.successor[k]] = evaluation.ready_time(
                    modes, draft, order.mode[waits], at + 1
                )


@inlined
def _score(
    work: CrewData,
    modes: Modes,
    draft: WorkingSolution,
    ready: Floats,
    mode: int,
    at: int,
    worker: int,
    thrift: float,
) -> float:
    part = modes.part[mode]
    setup = evaluation.changeover(work, modes, draft.floor.last[worker], mode)
    start = evaluation.worker_time(work, ready[part], draft.floor.free[worker], setup)
    return max(start, evaluation.resource_time(work, draft, part, at)) + thrift * setup
