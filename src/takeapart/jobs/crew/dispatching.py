"""Greedy dispatching (list scheduling), which builds the first solutions of `crew`.

The order is built one position at a time. Of the parts that precedence allows, the one with the
lowest score for the first worker to be free is appended. It goes to the worker for whom its score
is lowest. The score is the part's earliest start, adjusted by the two weights of `dispatch`.
"""

import numpy as np

from takeapart.jobs.crew.problem import evaluation
from takeapart.jobs.crew.problem.build import Problem, Solution
from takeapart.jobs.crew.problem.evaluation import CrewData, WorkingSolution
from takeapart.search.kernels.compiling import Floats, inlined, kernel
from takeapart.search.orders.order import ABSENT, is_free, order_to_array
from takeapart.search.orders.precedence import Modes


def dispatch(
    problem: Problem, solution: Solution, chain_weight: float, changeover_weight: float
) -> Solution:
    """A new order and assignment of workers for the modes of `solution`.

    A part's score falls by `chain_weight` times the duration of the longest precedence chain that
    starts with it, and rises by `changeover_weight` times its changeover.
    """
    working, size = problem.working_solution(solution), len(problem.data.time)
    modes = problem.precedence.modes
    _dispatch(
        problem.data,
        modes,
        working,
        np.empty(size),
        np.zeros(size),
        chain_weight,
        changeover_weight,
    )
    return Solution(order_to_array(working.order), working.worker)


@kernel
def _dispatch(
    data: CrewData,
    modes: Modes,
    working: WorkingSolution,
    ready: Floats,
    chain_length: Floats,
    chain_weight: float,
    changeover_weight: float,
) -> None:
    """Reorder and reassign `working` in place.

    `ready` and `chain_length` are scratch arrays by part, and `chain_length` must be all zeros.
    A part's `ready` time is infinite until the parts dispatched so far free it.
    """
    order, resources = working.order, working.resources
    size = order.size[0]
    for position in range(size - 1, -1, -1):
        mode = order.mode[position]
        chain_length[modes.part[mode]] += data.time[modes.part[mode]]
        for k in range(modes.predecessor_offset[mode], modes.predecessor_offset[mode + 1]):
            chain_length[modes.predecessor[k]] = max(
                chain_length[modes.predecessor[k]], chain_length[modes.part[mode]]
            )
        ready[modes.part[mode]] = 0.0 if is_free(modes, mode, order.position, 0, 0, 0) else np.inf
    evaluation.reset_resources(modes, resources)
    for position in range(size):
        next_worker = 0
        for worker in range(data.workers):
            if resources.worker_free[worker] < resources.worker_free[next_worker]:
                next_worker = worker
        best_score, chosen = np.inf, position
        for other in range(position, size):
            mode = order.mode[other]
            if ready[modes.part[mode]] < np.inf:
                score = _score(
                    data, modes, working, ready, mode, position, next_worker, changeover_weight
                )
                score -= chain_weight * chain_length[modes.part[mode]]
                if score < best_score:
                    best_score, chosen = score, other
        mode = order.mode[chosen]
        part = modes.part[mode]
        order.mode[chosen], order.mode[position] = order.mode[position], mode
        order.position[modes.part[order.mode[chosen]]], order.position[part] = chosen, position
        best_score = np.inf
        for worker in range(data.workers):
            score = _score(data, modes, working, ready, mode, position, worker, changeover_weight)
            if score < best_score:
                best_score, working.worker[part] = score, worker
        evaluation.evaluate_range(data, modes, working, position, position + 1)
        for k in range(modes.successor_offset[part], modes.successor_offset[part + 1]):
            successor_position = order.position[modes.successor[k]]
            if position < successor_position < ABSENT:
                successor_mode = order.mode[successor_position]
                if is_free(modes, successor_mode, order.position, position + 1, 0, 0):
                    ready[modes.successor[k]] = evaluation.ready_time(
                        modes, working, successor_mode, position + 1
                    )


@inlined
def _score(
    data: CrewData,
    modes: Modes,
    working: WorkingSolution,
    ready: Floats,
    mode: int,
    position: int,
    worker: int,
    changeover_weight: float,
) -> float:
    """The earliest start of a mode with a given worker, plus its weighted changeover."""
    part = modes.part[mode]
    changeover = evaluation.changeover_time(data, modes, working.resources.last_mode[worker], mode)
    start = evaluation.worker_start_time(
        data, ready[part], working.resources.worker_free[worker], changeover
    )
    start = max(start, evaluation.resource_free_time(data, working, part, position))
    return start + changeover_weight * changeover
