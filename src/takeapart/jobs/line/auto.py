"""The default algorithm: a portfolio of searches that share one Pareto front.

Beam search by stations minimises the stations or the cycle. Where each station has one worker, the
task-oriented beam search does that under the further rules, and minimises the other objectives.
Simulated annealing handles all objectives and rules. On a small line CP-SAT finds the points that
are still missing and proves the front complete.

A classic line needs only the first, so the others are imported where they are used.
"""

from collections.abc import Iterator
from itertools import chain, count, repeat
from typing import TypeAlias

from takeapart.jobs.line.beam.widening import WideningBeamSearch, WideningSearch, has_choices
from takeapart.jobs.line.problem.build import Problem, Solution
from takeapart.jobs.line.problem.evaluation import CYCLE, STATIONS
from takeapart.jobs.line.relaxed import relaxed_solution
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
    beams = _beam_searches(problem, portfolio)
    for update in _first_plans(problem, portfolio, beams):
        if not portfolio.offer_initial(update, 1.0) and portfolio.points:
            return
    _run_searches(problem, portfolio, beams, with_cp_sat=True)


def improve_without_cp_sat(problem: Problem, portfolio: ParetoPortfolio[Solution]) -> None:
    """Search on from the portfolio's plans. CP-SAT is left out, as it takes long to load."""
    _run_searches(problem, portfolio, _beam_searches(problem, portfolio), with_cp_sat=False)


def _run_searches(
    problem: Problem,
    portfolio: ParetoPortfolio[Solution],
    beams: list[WideningSearch],
    with_cp_sat: bool,
) -> None:
    """Run the searches from the portfolio's plans, if it has any, until it stops."""
    threads, with_ranking = portfolio.budget.threads, _needs_ranking(problem)
    by_thread: list[list[Search]] = [
        [beam.run() for beam in beams[thread::threads]] for thread in range(threads)
    ]
    streams = count(len(beams))
    if needs_annealing(problem):
        from takeapart.jobs.line.annealing.subproblems import anneal_subproblems

        fallback = portfolio.points[0].solution if portfolio.points else relaxed_solution(problem)
        # The first thread is kept for the passes that may prove the result.
        for searches in by_thread[1 if with_ranking and threads > 1 else 0 :]:
            searches.append(anneal_subproblems(problem, portfolio, next(streams), fallback))
        if with_cp_sat:
            by_thread[-1 if with_ranking else 0].append(_run_cp_sat(problem, portfolio))
    if with_ranking:
        from takeapart.jobs.line.task_beam.ranking import RankingSearch

        for thread, searches in enumerate(by_thread):
            searches.append(RankingSearch(problem, portfolio, next(streams), thread == 0).run())
    portfolio.run([round_robin(*searches) for searches in by_thread])


def _beam_searches(problem: Problem, portfolio: ParetoPortfolio[Solution]) -> list[WideningSearch]:
    """The searches for the stations or the cycle. Every other one starts at the line's end."""
    data, classes = problem.data, _beam_classes(problem.has_plain_loads, _needs_packing(problem))
    is_reversible = not data.is_u_line and bool((data.fixed_station < 0).all())
    each = max(2, portfolio.budget.threads)
    return [
        search_class(problem, portfolio, number * each + stream, is_reversible and stream % 2 == 1)
        for number, search_class in enumerate(classes)
        for stream in range(each)
    ]


def _beam_classes(station_oriented: bool, task_oriented: bool) -> Iterator[type[WideningSearch]]:
    if station_oriented:
        yield WideningBeamSearch
    if task_oriented:
        from takeapart.jobs.line.task_beam.packing import PackingSearch

        yield PackingSearch


def _first_plans(
    problem: Problem, portfolio: ParetoPortfolio[Solution], beams: list[WideningSearch]
) -> Search:
    """Yield what the narrowest passes find. Under further rules, those may well find nothing."""
    if not beams:
        yield ParetoUpdate(problem.points(relaxed_solution(problem)))
    for width in (1,) if problem.has_plain_loads else (1, 4, 16):
        for beam in beams[: 1 if width == 1 else 2]:
            if width == 1 or not portfolio.points:
                yield from beam.improve(width)


def needs_task_beam(problem: Problem) -> bool:
    return _needs_packing(problem) or _needs_ranking(problem)


def _needs_packing(problem: Problem) -> bool:
    """Whether the task-oriented search must help with the stations or the cycle."""
    return problem.has_one_worker_per_station and not _has_only_classic_rules(problem)


def _needs_ranking(problem: Problem) -> bool:
    if _asks_only_stations_or_cycle(problem):
        return False
    from takeapart.jobs.line.task_beam.ranking import can_rank

    return can_rank(problem)


def needs_annealing(problem: Problem) -> bool:
    """Whether beam search by stations would not, given time, find the optimum and prove it."""
    is_classic = _has_only_classic_rules(problem) and problem.data.slots_per_station == 1
    return not (is_classic and _asks_only_stations_or_cycle(problem))


def _has_only_classic_rules(problem: Problem) -> bool:
    """Whether the sum of the times and plain precedence are all that bind a station."""
    return problem.has_plain_loads and not (problem.has_station_rules or has_choices(problem))


def _asks_only_stations_or_cycle(problem: Problem) -> bool:
    return problem.objective_indices.tolist() in ([STATIONS], [CYCLE])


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
    tasks, stations, slots = len(data.time), data.stations, data.slots_per_station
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
    for search_class in _beam_classes(station_oriented=True, task_oriented=task_beam):
        unsolved = ParetoPortfolio[Solution](portfolio.budget, len(problem.objectives), True)
        for update in search_class(problem, unsolved, 0, False).improve(width=1):
            unsolved.offer(update)
            portfolio.offer(update)
    if annealing:
        from takeapart.jobs.line.annealing.subproblems import anneal_subproblems

        next(anneal_subproblems(problem, portfolio, 0, portfolio.points[0].solution))
