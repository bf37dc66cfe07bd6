"""The default algorithm: a portfolio of searches that share one Pareto front.

Beam search by stations minimises the stations or the cycle. Where each station has one worker, the
task-oriented beam search does that under the further rules, and minimises the other objectives.
Simulated annealing handles all objectives and rules. On a small line CP-SAT finds the points that
are still missing and proves the front complete.
"""

from collections.abc import Iterator
from dataclasses import replace
from itertools import chain, count, repeat
from typing import TypeAlias

import numpy as np

from takeapart.jobs.line.annealing.subproblems import anneal_subproblems
from takeapart.jobs.line.beam.widening import WideningBeamSearch, WideningSearch, has_choices
from takeapart.jobs.line.bounds.least_loads import least_cycles
from takeapart.jobs.line.problem.build import Problem, Solution
from takeapart.jobs.line.problem.evaluation import CYCLE, NOT_REMOVED, STATIONS
from takeapart.jobs.line.task_beam.packing import PackingSearch
from takeapart.jobs.line.task_beam.ranking import RankingSearch, can_rank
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
    packers = _packers(problem, portfolio)
    for update in _first_plans(problem, portfolio, packers):
        if not portfolio.offer_initial(update, 1.0) and portfolio.points:
            return
    search_on(problem, portfolio, packers=packers)


def search_on(
    problem: Problem,
    portfolio: ParetoPortfolio[Solution],
    with_cp_sat: bool = True,
    packers: list[WideningSearch] | None = None,
) -> None:
    """Run the searches from the portfolio's plans, if it has any, until it stops."""
    threads, packers = portfolio.budget.threads, packers or _packers(problem, portfolio)
    by_thread: list[list[Search]] = [
        [packer.run() for packer in packers[thread::threads]] for thread in range(threads)
    ]
    streams = count(len(packers))
    if needs_annealing(problem):
        fallback = portfolio.points[0].solution if portfolio.points else _relaxed_solution(problem)
        # The first thread is kept for the passes that may prove the result.
        for searches in by_thread[1 if needs_ranking(problem) and threads > 1 else 0 :]:
            searches.append(anneal_subproblems(problem, portfolio, next(streams), fallback))
        if with_cp_sat:
            by_thread[-1 if needs_ranking(problem) else 0].append(_run_cp_sat(problem, portfolio))
    if needs_ranking(problem):
        for thread, searches in enumerate(by_thread):
            searches.append(RankingSearch(problem, portfolio, next(streams), thread == 0).run())
    portfolio.run([round_robin(*searches) for searches in by_thread])


def _packers(problem: Problem, portfolio: ParetoPortfolio[Solution]) -> list[WideningSearch]:
    """The searches for the stations or the cycle. Every other one starts at the line's end."""
    data, kinds = problem.data, list[type[WideningSearch]]()
    kinds += [WideningBeamSearch] if problem.has_plain_loads else []
    kinds += [PackingSearch] if needs_packing(problem) else []
    is_reversible = not data.is_u_line and bool((data.fixed_station < 0).all())
    each = max(2, portfolio.budget.threads)
    return [
        kind(problem, portfolio, number * each + stream, is_reversible and stream % 2 == 1)
        for number, kind in enumerate(kinds)
        for stream in range(each)
    ]


def _first_plans(
    problem: Problem, portfolio: ParetoPortfolio[Solution], packers: list[WideningSearch]
) -> Search:
    """Yield what the narrowest passes find. Under further rules, those may well find nothing."""
    if not packers:
        yield ParetoUpdate(problem.points(_relaxed_solution(problem)))
    for width in (1,) if problem.has_plain_loads else (1, 4, 16):
        for packer in packers[: 1 if width == 1 else 2]:
            if width == 1 or not portfolio.points:
                yield from packer.improve(width)


def needs_packing(problem: Problem) -> bool:
    """Whether the task-oriented search must help with the stations or the cycle."""
    is_special = not problem.has_plain_loads or problem.has_station_rules or has_choices(problem)
    return problem.has_one_worker_per_station and is_special


def needs_ranking(problem: Problem) -> bool:
    return can_rank(problem) and not _asks_only_stations_or_cycle(problem)


def needs_annealing(problem: Problem) -> bool:
    """Whether beam search by stations would not, given time, find the optimum and prove it."""
    data = problem.data
    is_plain = problem.has_plain_loads and not (problem.has_station_rules or has_choices(problem))
    has_one_slot = data.sides * data.slots_per_side == 1
    return not (is_plain and has_one_slot and _asks_only_stations_or_cycle(problem))


def _asks_only_stations_or_cycle(problem: Problem) -> bool:
    return problem.objective_indices.tolist() in ([STATIONS], [CYCLE])


def _relaxed_solution(problem: Problem) -> Solution:
    """Return a valid solution, which may have violations. One always exists.

    It ignores the fixed stations and the pairs, and who does the work. Each task is padded with the
    longest changeover to it, so that it is feasible if changeovers are the only further rule.
    """
    data, time, cycle = problem.data, least_cycles(problem.data), problem.max_cycle
    if len(data.changeover):
        longest = np.maximum(data.changeover.max(axis=0), data.return_changeover.max(axis=0))
        time = np.minimum(time + longest[data.setup], cycle)
    portfolio = ParetoPortfolio[Solution](Budget.of(iterations=1), len(problem.objectives), True)
    plain = data._replace(
        time=time,
        fixed_station=np.full_like(data.fixed_station, -1),
        pairs=data.pairs[:0],
        people=0,
        worker_time=time[None],
        case_mean=data.case_mean[:, :0],
        case_variance=data.case_variance[:, :0],
        changeover=data.changeover[:0],
    )
    if data.people:  # They may be too few for the cycle, so it yields.
        plain = plain._replace(stations=min(data.stations, data.people), cycle=0.0)
        cycle = int(time.sum())
    beam = WideningBeamSearch(replace(problem, data=plain, max_cycle=cycle), portfolio, 0, False)
    assignment = next(p.solution for update in beam.improve(1) for p in update.points).assignment
    if data.people and data.is_u_line:
        on_exit_leg = (assignment.stop >= plain.stations) & (assignment.stop != NOT_REMOVED)
        assignment.stop[on_exit_leg] += 2 * (data.stations - plain.stations)
    return Solution(assignment, problem.max_cycle)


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
        problem.has_plain_loads
        and problem.ticks_are_exact
        and problem.max_cycle * slots <= _MAX_CP_SAT_VALUE
        and tasks <= (_MAX_CP_SAT_TASKS_IF_EASY if is_easy else _MAX_CP_SAT_TASKS)
        and tasks * stations * slots <= _MAX_CP_SAT_ASSIGNMENTS
        and portfolio.budget.affords_cp_sat
    )


def warm_up(
    problem: Problem, portfolio: ParetoPortfolio[Solution], task_beam: bool, annealing: bool
) -> None:
    """Run a slice of each search that may be needed, so that its kernels are compiled."""
    for kind in (WideningBeamSearch, PackingSearch)[: 1 + task_beam]:
        unsolved = ParetoPortfolio[Solution](portfolio.budget, len(problem.objectives), True)
        for update in kind(problem, unsolved, 0, False).improve(width=1):
            unsolved.offer(update)
            portfolio.offer(update)
    if annealing:
        next(anneal_subproblems(problem, portfolio, 0, portfolio.points[0].solution))
