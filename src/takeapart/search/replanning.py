"""Decides how a schedule is planned again: by repairing the earlier one, or by a free search.

A repair comes first. The free search that follows may find a better schedule, which is then brought
as close to the earlier one as it can be. If it still reassigns many tasks for a small gain, the
repaired schedule is kept.
"""

import time
from collections.abc import Callable
from dataclasses import replace
from typing import Any, Protocol

import numpy as np

from takeapart.model.times import describe_length
from takeapart.search.budget import Budget
from takeapart.search.kernels.compiling import Flags, Ints
from takeapart.search.portfolio.base import TOLERANCE, BasePortfolio
from takeapart.search.portfolio.single import Portfolio, SearchUpdate
from takeapart.search.repair import Candidate, EarlierPlan, Repair

SMALL_GAIN = 0.02  # of the makespan or the cost
_FEW_TASKS = 20  # So many may always be reassigned.
_REPAIR_SHARE, _RESTORE_SHARE = 0.6, 0.15  # of the time limit
_PATIENCE = 60  # rounds without a shorter schedule, after which a repair has stalled
_QUICK_SECONDS = 1.0  # Without a limit, a repair that is near enough to the bound then ends.
_MAX_CELLS = 2_000_000  # tasks times resources, in a schedule that is worth walking from
_RESTORED_TASKS = 150_000  # in all the schedules that are tried after the free search


def leaving_time_to_restore(budget: Budget) -> Budget:
    """The budget for the searches, if their result is to be brought close to an earlier plan."""
    if budget.earlier and budget.keeps_close and budget.seconds:
        return replace(budget, seconds=budget.seconds * (1 - _RESTORE_SHARE))
    return budget


class WarmStart(Protocol):
    """An earlier plan in the terms of a job's problem."""

    earlier: EarlierPlan

    def evaluate(self, order: Ints, teams: Flags, loose: Ints, /) -> Candidate | None:
        """Schedule the tasks in `order`. Those in `loose` may take other resources."""

    def candidate_of(self, solution: Any, /) -> Candidate:
        """Describe one of the job's solutions."""

    def adopt(self, candidate: Candidate, /) -> None:
        """Keep a candidate's other choices, such as its directions, in all further evaluations."""


def replanner_for(
    warm_start: WarmStart, first: Candidate, portfolio: Portfolio[Any], unit: float
) -> "Replanner":
    """Start from `first`, in a run with one objective. `unit` converts its times to seconds."""

    def offer(candidate: Candidate) -> None:
        portfolio.offer(SearchUpdate(candidate.solution, candidate.value[0] * unit))

    random = np.random.default_rng([portfolio.budget.seed, 1])
    repair = Repair(warm_start.evaluate, warm_start.earlier, first, random)
    return Replanner(warm_start, repair, portfolio, offer, unit, allowance_for(warm_start.earlier))


def allowance_for(earlier: EarlierPlan) -> int:
    """How many tasks may be reassigned for any gain: fewer than a tenth, or else a few."""
    return max(_FEW_TASKS, (int(earlier.teams.any(axis=1).sum()) - 1) // 10)


class Replanner:
    """The repair of one run.

    `offer` passes a candidate to the portfolio, and `unit` converts its times to seconds.
    """

    def __init__(
        self,
        warm_start: WarmStart,
        repair: Repair,
        portfolio: BasePortfolio[Any],
        offer: Callable[[Candidate], None],
        unit: float,
        allowance: int,
    ) -> None:
        self._repair, self._portfolio, self._offer, self._unit = repair, portfolio, offer, unit
        self._warm_start = warm_start
        self._walks = portfolio.budget.keeps_close and repair.best.teams.size <= _MAX_CELLS
        self.allowance = allowance  # the tasks that a repair may reassign
        self.passed_over: Candidate | None = None  # a better schedule that changes too much
        offer(repair.best)

    def walk(self, propose: Callable[[Candidate], Candidate | None] | None = None) -> None:
        """Repair the earlier plan, also with the job's own move. This may end the run.

        It does if no free search could gain enough to make up for what it would change.
        """
        repair, portfolio = self._repair, self._portfolio
        rounds, last_gain, record = 0, 0, (repair.best.penalty, repair.best.value[0])
        while self._walks and not portfolio.stopped and self._goes_on(rounds, rounds - last_gain):
            repair.shorten(2, self.allowance)
            repair.visit(propose(repair.current) if propose else None, self.allowance)
            self._offer(repair.best)
            if (best := (repair.best.penalty, repair.best.value[0])) < record:
                record, last_gain = best, rounds
            rounds += 1
            portfolio.report_progress(0.0)
        if self._walks and self._is_enough() and not portfolio.stopped:
            portfolio.stopped = "stalled" if portfolio.budget.iterations is None else "iterations"

    def _goes_on(self, rounds: int, idle_rounds: int) -> bool:
        """Whether the repair gets another round. The last `idle_rounds` have not shortened it."""
        portfolio, budget = self._portfolio, self._portfolio.budget
        is_promising = idle_rounds < _PATIENCE and not self._is_within(TOLERANCE)
        if budget.iterations is not None:
            return is_promising and rounds < 4 * budget.iterations
        if self._is_enough():  # No other search will follow.
            return budget.limit_given or (is_promising and portfolio.seconds < _QUICK_SECONDS)
        return is_promising and portfolio.fraction < _REPAIR_SHARE

    def settle(self, solution: Any) -> Any:
        """The solution to report, given the best one that any search has found."""
        repair, repaired, budget = self._repair, self._repair.best, self._portfolio.budget
        if not self._walks:
            return solution
        repair.offer(found := self._warm_start.candidate_of(solution))
        self._warm_start.adopt(repair.best)
        size, began = len(found.order), time.perf_counter()
        limit = (budget.seconds or 0) * _RESTORE_SHARE if budget.iterations is None else None
        for _ in range(min(100 * size, _RESTORED_TASKS // max(size, 100))):
            is_late = limit is not None and time.perf_counter() - began > limit
            if is_late or repair.is_unchanged or self._portfolio.stopped == "interrupted":
                break
            repair.restore()
        best = repair.best
        if len(repair.reassigned(best)) > max(self.allowance, len(repair.reassigned(repaired))):
            pairs = zip(repaired.value, best.value, strict=True)
            if not repaired.penalty and all(old <= new * (1 + SMALL_GAIN) for old, new in pairs):
                self.passed_over = best if best.value[0] < repaired.value[0] else None
                return repaired.solution
        return best.solution

    def warnings(self) -> tuple[str, ...]:
        """A sentence on any shorter plan that was passed over."""
        if self.passed_over is None:
            return ()
        makespan, count = self.passed_over.value[0], len(self._repair.reassigned(self.passed_over))
        return (
            f"A plan of {describe_length(makespan * self._unit)} was passed over, because it "
            f"reassigns {count} tasks to gain under {SMALL_GAIN:.0%}. Plan afresh to get it.",
        )

    def _is_within(self, share: float) -> bool:
        best, limit = self._repair.best, self._portfolio.bound * (1 + share)
        return not best.penalty and best.value[0] * self._unit <= limit

    def _is_enough(self) -> bool:
        """Whether the plan is large, and so near its bound that a free search would not pay."""
        is_few = len(self._repair.reassigned(self._repair.best)) <= self.allowance
        is_large = len(self._repair.best.order) > 10 * _FEW_TASKS
        return is_large and is_few and self._is_within(SMALL_GAIN)
