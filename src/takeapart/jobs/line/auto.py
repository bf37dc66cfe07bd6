"""The default search: beams for stations and cycles, annealing for the rest, CP-SAT for proofs."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import chain, repeat
from typing import TypeAlias

import numpy as np

from takeapart.jobs.line.annealing.subproblems import annealing
from takeapart.jobs.line.beam.widening import Filler, has_choices
from takeapart.jobs.line.problem import evaluation
from takeapart.jobs.line.problem.build import Problem, Solution
from takeapart.search.budget import Budget
from takeapart.search.orders.changeovers import common_step
from takeapart.search.portfolio.base import round_robin
from takeapart.search.portfolio.pareto import MAX_POINTS, ParetoPortfolio, ParetoUpdate

Search: TypeAlias = Iterator[ParetoUpdate[Solution]]

_MAX_EXACT_TASKS, _MAX_EXACT_TASKS_FOR_A_COUNT = 14, 60
_MAX_EXACT_CHOICES = 5000  # tasks times workers
_MAX_EXACT_VALUE = 2**31  # CP-SAT's presolve has erred on far larger domains.
_HEAD_START = 20  # slices


def auto(problem: Problem, portfolio: ParetoPortfolio[Solution]) -> None:
    threads = portfolio.budget.threads
    two_way = not problem.line.u and bool((problem.line.fixed < 0).all())
    lanes = range(max(2, threads))
    fillers = [Filler(problem, portfolio, lane, two_way and lane % 2 == 1) for lane in lanes]
    for update in fillers[0].sweep(1):
        if not portfolio.offer_initial(update, 1.0) and portfolio.points:
            return
    beams = [filler.widening() for filler in fillers]
    shares: list[list[Search]] = [list(beams[lane::threads]) for lane in range(threads)]
    if not is_plain(problem):
        fallback = portfolio.points[0].solution if portfolio.points else _unconstrained(problem)
        for lane, share in enumerate(shares):
            share.append(annealing(problem, portfolio, len(lanes) + lane, fallback))
        shares[0].append(_proofs(problem, portfolio))
    portfolio.run([round_robin(*share) for share in shares])


def is_plain(problem: Problem) -> bool:
    """Whether the beams alone would in the end prove the optimum."""
    line = problem.line
    return _is_a_count(problem) and not (
        line.sides * line.hands > 1 or problem.is_constrained or has_choices(problem)
    )


def _is_a_count(problem: Problem) -> bool:
    return problem.asked.tolist() in ([evaluation.STATIONS], [evaluation.CYCLE])


def _unconstrained(problem: Problem) -> Solution:
    """A balance that heeds no fixed station and no pair, which always exists."""
    line = problem.line._replace(
        fixed=np.full_like(problem.line.fixed, -1), pairs=problem.line.pairs[:0]
    )
    portfolio = ParetoPortfolio[Solution](Budget.of(iterations=1), len(problem.asked), True)
    updates = Filler(replace(problem, line=line), portfolio, 0, False).sweep(1)
    return next(point.solution for update in updates for point in update.points)


def _proofs(problem: Problem, portfolio: ParetoPortfolio[Solution]) -> Search:
    """CP-SAT takes ever longer turns, for as long as it finds nothing."""
    effort, slices = 0.1, _HEAD_START
    yield from repeat(ParetoUpdate(), slices)
    if _is_small(problem, portfolio):
        with portfolio.paused():
            from takeapart.jobs.line.cp_sat.search import attempt

        while len(portfolio.points) < MAX_POINTS:
            update = attempt(problem, portfolio, effort)
            yield from chain(
                [update], repeat(ParetoUpdate(), _HEAD_START if update.points else slices)
            )
            if not update.points:
                effort, slices = 4 * effort, 3 * slices


def _is_small(problem: Problem, portfolio: ParetoPortfolio[Solution]) -> bool:
    """Whether CP-SAT has a chance, and whole numbers that it can hold give every value exactly."""
    line, asked = problem.line, problem.asked.tolist()
    tasks, largest = len(line.time), float(problem.longest * line.sides * line.hands)
    stations = line.stations
    if portfolio.points and portfolio.ranked and asked[0] == evaluation.STATIONS:
        stations = int(portfolio.minimum(0))
    if evaluation.IDLE in asked:
        largest = problem.longest**2 if line.cycle in (0, problem.longest) else np.inf
    if evaluation.DEMAND in asked and line.demand.any():
        unit = common_step(line.demand)
        largest = max(largest, line.demand.sum() * tasks / unit if unit else np.inf)
    # Without a plan the question is whether one exists, which is no harder than a count.
    counting = _is_a_count(problem) or not portfolio.points
    return (
        problem.exact
        and largest <= _MAX_EXACT_VALUE
        and tasks <= (_MAX_EXACT_TASKS_FOR_A_COUNT if counting else _MAX_EXACT_TASKS)
        and tasks * stations * line.sides * line.hands <= _MAX_EXACT_CHOICES
        and portfolio.budget.affords_cp_sat
    )


def warm_up(problem: Problem, portfolio: ParetoPortfolio[Solution], plain: bool) -> None:
    """Run a slice of each search that may be needed, so that its kernels are compiled."""
    filler = Filler(problem, portfolio, 0, False)
    for update in filler.sweep(1):
        portfolio.offer(update)
    if not plain:
        next(annealing(problem, portfolio, 0, portfolio.points[0].solution))
