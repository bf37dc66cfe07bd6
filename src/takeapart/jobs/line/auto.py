"""The default algorithm: a portfolio of three searches that share one Pareto front.

Beam search minimises the stations or the cycle. Simulated annealing handles all objectives and
rules. On a small line CP-SAT finds the points that are still missing and proves the front complete.
"""

from collections.abc import Iterator
from dataclasses import replace
from itertools import chain, repeat
from typing import TypeAlias

import numpy as np

from takeapart.jobs.line.annealing.subproblems import anneal_subproblems
from takeapart.jobs.line.beam.widening import WideningBeamSearch, has_choices
from takeapart.jobs.line.problem.build import Problem, Solution
from takeapart.jobs.line.problem.evaluation import CYCLE, STATIONS
from takeapart.search.budget import Budget
from takeapart.search.portfolio.base import round_robin
from takeapart.search.portfolio.pareto import MAX_POINTS, ParetoPortfolio, ParetoUpdate

Search: TypeAlias = Iterator[ParetoUpdate[Solution]]

# The largest line that CP-SAT is given:
_MAX_CP_SAT_TASKS = 14
_MAX_CP_SAT_TASKS_IF_EASY = 60  # for the stations alone, the cycle alone, or any plan at all
_MAX_CP_SAT_ASSIGNMENTS = 5000  # tasks times slots
_MAX_CP_SAT_VALUE = 2**31  # CP-SAT's presolve has erred on far larger domains.
_CP_SAT_DELAY = 20  # slices that the other searches get before CP-SAT's next turn, at the least


def auto(problem: Problem, portfolio: ParetoPortfolio[Solution]) -> None:
    """Find a first plan greedily, then spread the searches over the threads and run them."""
    threads = portfolio.budget.threads
    is_reversible = not problem.data.is_u_line and bool((problem.data.fixed_station < 0).all())
    beams = [
        WideningBeamSearch(problem, portfolio, stream, is_reversible and stream % 2 == 1)
        for stream in range(max(2, threads))
    ]
    for update in beams[0].improve(width=1):
        if not portfolio.offer_initial(update, 1.0) and portfolio.points:
            return
    by_thread: list[list[Search]] = [
        [beam.run() for beam in beams[thread::threads]] for thread in range(threads)
    ]
    if not beam_suffices(problem):
        fallback = portfolio.points[0].solution if portfolio.points else _relaxed_solution(problem)
        for stream, searches in enumerate(by_thread, len(beams)):
            searches.append(anneal_subproblems(problem, portfolio, stream, fallback))
        by_thread[0].append(_run_cp_sat(problem, portfolio))
    portfolio.run([round_robin(*searches) for searches in by_thread])


def beam_suffices(problem: Problem) -> bool:
    """Whether beam search alone would, given time, find the optimum and prove it."""
    data = problem.data
    return _asks_only_stations_or_cycle(problem) and not (
        data.sides * data.slots_per_side > 1 or problem.has_station_rules or has_choices(problem)
    )


def _asks_only_stations_or_cycle(problem: Problem) -> bool:
    return problem.objective_indices.tolist() in ([STATIONS], [CYCLE])


def _relaxed_solution(problem: Problem) -> Solution:
    """Return a solution that ignores the fixed stations and the pairs. One always exists."""
    data = problem.data._replace(
        fixed_station=np.full_like(problem.data.fixed_station, -1), pairs=problem.data.pairs[:0]
    )
    portfolio = ParetoPortfolio[Solution](Budget.of(iterations=1), len(problem.objectives), True)
    beam = WideningBeamSearch(replace(problem, data=data), portfolio, 0, False)
    return next(point.solution for update in beam.improve(width=1) for point in update.points)


def _run_cp_sat(problem: Problem, portfolio: ParetoPortfolio[Solution]) -> Search:
    """Give CP-SAT turns, which grow longer and rarer for as long as it finds nothing."""
    effort, delay = 0.1, _CP_SAT_DELAY
    yield from repeat(ParetoUpdate(), delay)
    if _suits_cp_sat(problem, portfolio):
        with portfolio.paused():
            from takeapart.jobs.line.cp_sat.search import find_new_point

        while len(portfolio.points) < MAX_POINTS:
            update = find_new_point(problem, portfolio, effort)
            yield from chain(
                [update], repeat(ParetoUpdate(), _CP_SAT_DELAY if update.points else delay)
            )
            if not update.points:
                effort, delay = 4 * effort, 3 * delay


def _suits_cp_sat(problem: Problem, portfolio: ParetoPortfolio[Solution]) -> bool:
    """Whether CP-SAT can express every objective exactly, and the line is small enough for it."""
    for objective in problem.objectives:
        if objective.cp_sat is None or objective.cp_sat.max_value(problem) > _MAX_CP_SAT_VALUE:
            return False
    data = problem.data
    tasks, stations, slots = len(data.time), data.stations, data.sides * data.slots_per_side
    if portfolio.points and portfolio.ranked and problem.objective_indices[0] == STATIONS:
        stations = int(portfolio.minimum(0))
    # Without a plan, CP-SAT only has to find any, which is no harder than the fewest stations.
    is_easy = _asks_only_stations_or_cycle(problem) or not portfolio.points
    return (
        problem.ticks_are_exact
        and problem.max_cycle * slots <= _MAX_CP_SAT_VALUE
        and tasks <= (_MAX_CP_SAT_TASKS_IF_EASY if is_easy else _MAX_CP_SAT_TASKS)
        and tasks * stations * slots <= _MAX_CP_SAT_ASSIGNMENTS
        and portfolio.budget.affords_cp_sat
    )


def warm_up(problem: Problem, portfolio: ParetoPortfolio[Solution], beam_only: bool) -> None:
    """Run a slice of each search that may be needed, so that its kernels are compiled."""
    for update in WideningBeamSearch(problem, portfolio, 0, False).improve(width=1):
        portfolio.offer(update)
    if not beam_only:
        next(anneal_subproblems(problem, portfolio, 0, portfolio.points[0].solution))
