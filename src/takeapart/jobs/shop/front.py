"""The default search for other objectives than the makespan alone: one, ranked, or a Pareto set.

Each thread anneals a scalarisation: a weighted sum of the objectives, with a penalty above a limit
on some of them. Those weights and limits are its `aims`, and change from one cooling cycle to the
next. On a small shop, the first thread alternates with CP-SAT.
"""

import math
from collections.abc import Iterator, Sequence
from itertools import chain, islice
from typing import TypeAlias

import numpy as np

from takeapart.jobs.shop import auto
from takeapart.jobs.shop.annealing.search import Annealer
from takeapart.jobs.shop.bounds import objective_bounds
from takeapart.jobs.shop.dispatching import dispatch
from takeapart.jobs.shop.problem.build import Problem
from takeapart.jobs.shop.problem.evaluation import Solution
from takeapart.jobs.shop.problem.full_plan import FullEvaluator
from takeapart.jobs.shop.problem.rules import MAKESPAN, TARDINESS
from takeapart.jobs.shop.tabu.search import suits_tabu, tabu_search
from takeapart.model.objectives import SHOP_OBJECTIVES
from takeapart.search.cooling import cooling_cycles
from takeapart.search.kernels.compiling import Floats
from takeapart.search.portfolio.pareto import (
    ParetoPortfolio,
    ParetoUpdate,
    Point,
    weakly_dominates,
)
from takeapart.search.portfolio.single import Portfolio

_Search: TypeAlias = Iterator[ParetoUpdate[Solution]]

# The rule for `dispatch`, and the weights with which it favours the jobs that are due first.
_DISPATCH_RULE, _DUE_DATE_WEIGHTS = (0.1, 0.3), (0.1, 0.3, 1.0, 0.03, 3.0)
_TABU_SHARE = 0.3  # of the budget, for which one thread seeks the least makespan by tabu search
_TIE_WEIGHT = 1e-3  # of an objective that only decides between equal values of another
_PENALTY = 4.0  # for each unit of time by which an objective exceeds its limit
# A sum over all jobs needs higher temperatures. They are raised by a random factor, of up to this
# much for each job, or at least up to `_MIN_TOP_HEAT`.
_HEAT_PER_JOB, _MIN_TOP_HEAT = 0.3, 4.0
# A Pareto search starts again with short cycles after this many, so that it tries many aims.
_CYCLES_PER_ROUND = 3


def first_points(
    problem: Problem, portfolio: ParetoPortfolio[Solution], starts: Sequence[Solution]
) -> None:
    """Offer a dispatched solution, and the given ones."""
    evaluator = FullEvaluator(problem, portfolio)
    for solution in dispatch(problem, portfolio, *auto.FIRST_RULE), *starts:
        portfolio.offer(evaluator.pareto_update(solution))


def search_front(problem: Problem, portfolio: ParetoPortfolio[Solution]) -> None:
    """Run the search. The portfolio must already hold a point."""
    evaluator = FullEvaluator(problem, portfolio)
    bounds = objective_bounds(problem, portfolio.poll)[_columns(problem)] * problem.unit
    update = ParetoUpdate[Solution](bounds=bounds)
    for weight in _DUE_DATE_WEIGHTS if _keeps_due_dates(problem) else ():
        if not portfolio.offer_initial(update, auto.DISPATCH_SHARE):
            break
        update = evaluator.pareto_update(_by_due_date(problem, portfolio, weight))
    portfolio.offer(update)
    if not portfolio.stopped:
        searches = [anneal_front(problem, portfolio, n) for n in range(portfolio.budget.threads)]
        if suits_tabu(problem):
            searches[-1] = chain(_least_makespan(problem, portfolio), searches[-1])
        if portfolio.budget.affords_cp_sat and auto.suits_exact_model(problem):
            searches[0] = _alternate_with_cp_sat(problem, portfolio, searches[0])
        portfolio.run(searches)


def anneal_front(
    problem: Problem, portfolio: ParetoPortfolio[Solution], stream: int, effort: int | None = None
) -> _Search:
    """Anneal towards one aim after another, and yield an update after each slice of `effort`."""
    annealer = Annealer(problem, portfolio, portfolio.points[0].solution, stream, effort)
    evaluator, random = annealer.evaluator, np.random.default_rng([portfolio.budget.seed, stream])
    assert annealer.rules
    assert isinstance(evaluator, FullEvaluator)
    turn, slices = stream, annealer.first_cycle / (1 if portfolio.ranked else 2)
    top_heat = max(_MIN_TOP_HEAT, _HEAT_PER_JOB * len(problem.jobs))
    while True:
        cycles = cooling_cycles(portfolio, max(2, slices))
        for phases in cycles if portfolio.ranked else islice(cycles, _CYCLES_PER_ROUND):
            aims = annealer.rules.aims
            start = _choose_aims(problem, portfolio, aims, turn, random)
            # Moves carry a job only a short way, so one thread begins in order of due date.
            is_fresh = turn == stream == 1 and problem.shop.objectives[0] == "tardiness"
            if is_fresh and portfolio.ranked and _keeps_due_dates(problem):
                annealer.restart_from(_by_due_date(problem, portfolio, max(_DUE_DATE_WEIGHTS)))
            else:
                annealer.restart_from(start.solution)
            is_sum = aims["weight"].argmax() != MAKESPAN
            heat = top_heat / _MIN_TOP_HEAT ** random.random() if is_sum else 1.0
            for score in annealer.cool(phases, heat):
                yield (
                    _update(portfolio, evaluator, annealer.best)
                    if score < math.inf
                    else ParetoUpdate()
                )
                if not portfolio.ranked and not problem.vehicles_can_collide:
                    annealer.forget_best()
            turn += 1


def _keeps_due_dates(problem: Problem) -> bool:
    return bool(problem.shop.rules.due) and "tardiness" in problem.shop.objectives


def _by_due_date(problem: Problem, portfolio: ParetoPortfolio[Solution], weight: float) -> Solution:
    """Dispatch a solution that favours the jobs that are due first, more so with more `weight`."""
    assert problem.rules
    due = problem.rules.jobs["due"]
    urgency = weight * np.maximum(0, due[np.isfinite(due)].max() - due)
    return dispatch(problem, portfolio, *_DISPATCH_RULE, urgency)


def _least_makespan(problem: Problem, portfolio: ParetoPortfolio[Solution]) -> _Search:
    """Yield the solutions of a tabu search, for the first share of the budget."""
    evaluator, own = FullEvaluator(problem, portfolio), Portfolio[Solution](portfolio.budget)
    own.offer(evaluator.search_update(portfolio.points[0].solution))
    for update in tabu_search(problem, own, 0):
        if portfolio.fraction >= _TABU_SHARE:
            return
        own.offer(update)
        yield evaluator.pareto_update(update.solution) if update.solution else ParetoUpdate()


def _update(
    portfolio: ParetoPortfolio[Solution], evaluator: FullEvaluator, solution: Solution
) -> ParetoUpdate[Solution]:
    """Return an update with a solution, unless it is dominated even before it is routed."""
    if evaluator.has_roads:
        values, names = evaluator.values(solution, routing=False), evaluator.problem.shop.objectives
        values[np.array(names) == "waiting"] = 0  # A detour shortens it.
        if any(weakly_dominates(p.values, values, portfolio.ranked) for p in portfolio.points):
            return ParetoUpdate()
    return evaluator.pareto_update(solution)


def _columns(problem: Problem) -> list[int]:
    return [SHOP_OBJECTIVES.index(name) for name in problem.shop.objectives]


def _choose_aims(
    problem: Problem,
    portfolio: ParetoPortfolio[Solution],
    aims: np.ndarray,
    turn: int,
    random: np.random.Generator,
) -> Point[Solution]:
    """Set the AIM records for a cooling cycle, and return the point from which it starts."""
    assert problem.rules
    points, columns = portfolio.points, _columns(problem)
    count, start = len(columns), points[int(random.integers(len(points)))]
    scales = _scales(problem)[columns]
    weights, is_limited = np.full(count, _TIE_WEIGHT), np.zeros(count, bool)
    if portfolio.ranked:
        # Improve one objective within the values of those before it. Proved ones get no turn.
        is_open = start.values * (1 - 1e-9) > portfolio.bounds
        turns = np.flatnonzero(is_open).tolist() or [0]
        turns = [turns[0], *turns]
        level = turns[turn % len(turns)]
        weights[level], is_limited[:level] = 1, True
    elif turn < count or random.random() < 0.2:  # Extend the front at one of its ends.
        level = turn % count
        weights[level], start = 1, min(points, key=lambda point: point.values[level])
    elif random.random() < 0.5:
        spread: Floats = np.ptp([point.values for point in points], axis=0)
        weights = random.dirichlet(np.ones(count)) / np.where(spread, spread, spread.max() or 1)
        weights /= (weights * scales).sum() / scales
    else:  # Improve one objective of a point, and let one other get only somewhat worse.
        level, limited = random.choice(count, 2, replace=False)
        weights[level], is_limited[limited] = 1, True
    limits = start.values.copy()
    if not portfolio.ranked:
        worse = np.array([point.values for point in points])
        nearest = np.where(worse > limits, worse, np.inf).min(axis=0)
        limits += random.random() * (np.where(np.isfinite(nearest), nearest, 1.1 * limits) - limits)
    aims[:] = 0
    aims["weight"][columns], aims["limit"][columns] = weights / scales, limits / problem.unit
    aims["penalty"][columns] = _PENALTY * is_limited / scales
    return start


def _scales(problem: Problem) -> Floats:
    """By objective: how much it changes if something is delayed by one unit of time."""
    assert problem.rules
    scales, weights = np.ones(len(SHOP_OBJECTIVES)), problem.rules.jobs["weight"]
    scales[TARDINESS] = weights.mean() or 1
    return scales


def _alternate_with_cp_sat(
    problem: Problem, portfolio: ParetoPortfolio[Solution], annealing: _Search
) -> _Search:
    """Yield the updates of `annealing`, interleaved with CP-SAT runs of growing effort."""
    yield from islice(annealing, auto.SLICES_BEFORE_CP_SAT)
    with portfolio.paused():  # The time to import OR-Tools does not count.
        from takeapart.jobs.shop.cp_sat.front import FrontSearch

    exact = FrontSearch(problem, portfolio)
    yield from auto.alternate(exact, annealing)
    for update in annealing:
        yield update
        if update.points and exact.is_complete:
            yield ParetoUpdate(complete=True)
