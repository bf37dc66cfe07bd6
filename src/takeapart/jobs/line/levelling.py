"""Evens out the loads of a plan with plain times and one worker at each station.

It is simulated annealing on the sum of the squared loads, which shifts or swaps tasks between the
plan's stations. The general searches can do that too, but take far longer to compile.
"""

import math

import numpy as np

from takeapart.jobs.line.beam.graph import ENTRY_LEG, EXIT_LEG, TaskGraph, build_graph
from takeapart.jobs.line.problem.build import Problem, Solution
from takeapart.jobs.line.problem.encoding import new_assignment
from takeapart.search.kernels.compiling import Bits, Flags, Floats, Ints, inlined, kernel
from takeapart.search.kernels.rng import log_uniform_int, random_int, uniform
from takeapart.search.portfolio.base import never_stop

_MOVES_PER_TASK, _MAX_MOVES = 4000, 1_000_000
_HOT, _COLD = 0.2, 0.0002  # temperatures, in squares of the mean task time


def level_loads(problem: Problem, solution: Solution, rng: Bits) -> Solution:
    """Return a solution with the same parts and stations, whose loads are at least as even."""
    data, old = problem.data, solution.assignment
    graph = build_graph(problem, problem.removal_order(old), False, never_stop)
    stop, last_stop = old.stop[graph.part].astype(np.int64), 2 * data.stations - 1
    load = np.bincount(np.minimum(stop, last_stop - stop), graph.time).astype(float)
    is_pinned = (graph.fixed_station >= 0) | np.isin(graph.part, data.pairs[:, :2])
    moves, squares = min(_MOVES_PER_TASK * len(stop), _MAX_MOVES), load @ load
    scale = float(graph.time.mean()) ** 2
    _anneal(
        graph, is_pinned, stop, load, solution.cycle, last_stop, data.is_u_line, moves, scale, rng
    )
    if load @ load >= squares:
        return solution
    _, new = new_assignment(len(data.time))
    new.task_list[: len(stop)], new.size[0], new.stop[:] = graph.part, len(stop), old.stop
    new.stop[graph.part] = stop
    new.worker[graph.part] = np.unique(np.minimum(stop, last_stop - stop), return_inverse=True)[1]
    return Solution(new, solution.cycle)


@kernel
def _anneal(
    graph: TaskGraph,
    is_pinned: Flags,
    stop: Ints,
    load: Floats,
    cycle: int,
    last_stop: int,
    is_u_line: bool,
    moves: int,
    scale: float,
    rng: Bits,
) -> None:
    """Change `stop`, by task, and `load`, by station. No station is left without work."""
    temperature, cooling = _HOT * scale, (_COLD / _HOT) ** (1 / moves)
    for _ in range(moves):
        temperature *= cooling
        task = random_int(rng, len(stop))
        # The tasks are numbered along the unit's path, so near numbers have near stops.
        other = (task + log_uniform_int(rng, len(stop)) * (1 - 2 * random_int(rng, 2))) % len(stop)
        is_swap, to, back = uniform(rng) < 0.6, stop[other], stop[task]
        giver, taker = min(back, last_stop - back), min(to, last_stop - to)
        if is_u_line and uniform(rng) < 0.5:
            to, back = last_stop - to, last_stop - back
        gain = graph.time[task] - (graph.time[other] if is_swap else 0)
        if is_pinned[task] or (is_swap and (is_pinned[other] or giver == taker)):
            continue
        if giver != taker and (
            not 0 < load[taker] + gain <= cycle
            or not 0 < load[giver] - gain <= cycle
            or 2 * gain * (load[taker] - load[giver] + gain) > -temperature * math.log(uniform(rng))
        ):
            continue
        old_task, old_other = stop[task], stop[other]
        stop[other] = back if is_swap else old_other
        stop[task] = to
        if _keeps_precedence(graph, stop, task) and _keeps_precedence(graph, stop, other):
            load[taker] += gain
            load[giver] -= gain
        else:
            stop[other], stop[task] = old_other, old_task


@inlined
def _keeps_precedence(graph: TaskGraph, stop: Ints, task: int) -> bool:
    for k in range(graph.arc_offset[ENTRY_LEG, task], graph.arc_offset[ENTRY_LEG, task + 1]):
        if stop[graph.arc[ENTRY_LEG, k]] < stop[task]:
            return False
    for k in range(graph.arc_offset[EXIT_LEG, task], graph.arc_offset[EXIT_LEG, task + 1]):
        if stop[graph.arc[EXIT_LEG, k]] > stop[task]:
            return False
    return True
