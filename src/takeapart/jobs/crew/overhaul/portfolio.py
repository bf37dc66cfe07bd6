"""Keeps the best schedule of a run: first by its makespan, and then by its cost."""

from collections.abc import Mapping
from typing import Any, NamedTuple

from takeapart.jobs.crew.overhaul.problem.data import Records
from takeapart.model.result import CrewPlan, Result
from takeapart.search.budget import Budget
from takeapart.search.kernels.compiling import Ints
from takeapart.search.portfolio.base import TOLERANCE, BasePortfolio
from takeapart.search.portfolio.bound_check import require_true_bound


class Solution(NamedTuple):
    """A schedule in ticks. With a `penalty` it misses a deadline or upsets a balance."""

    penalty: float
    makespan: int
    cost: float
    pieces: Records
    team: Ints  # by piece
    direction: Ints  # by task
    genes: Ints  # packed


class Update(NamedTuple):
    """What a slice has found."""

    solution: Solution | None = None
    bound: int = 0  # on the makespan, in ticks
    cost_bound: float = 0.0  # for plans that are no longer than the best one so far
    is_infeasible: bool = False  # whether it is proved that no plan exists


class CrewPortfolio(BasePortfolio[Update]):
    """A portfolio that stops once both the makespan and the cost are proved to be least."""

    def __init__(self, budget: Budget) -> None:
        super().__init__(budget)
        self.best: Solution
        self.tick = 1.0  # in seconds
        self.least_makespan, self.least_cost = 0, 0.0
        self.is_infeasible = False

    @property
    def has_plan(self) -> bool:
        return bool(self._progress)

    @property
    def is_makespan_proved(self) -> bool:
        return self.has_plan and self.least_makespan >= self.best.makespan * (1 - TOLERANCE)

    @property
    def is_cost_proved(self) -> bool:
        return self.has_plan and self.least_cost >= self.best.cost * (1 - TOLERANCE)

    def offer(self, update: Update) -> None:
        with self._lock:
            if (found := update.solution) and (
                not hasattr(self, "best") or found[:3] < self.best[:3]
            ):
                is_shorter = not self.has_plan or found.makespan < self.best.makespan
                self.best = found
                if not found.penalty:
                    self._last_improvement = self.seconds
                    if is_shorter:
                        self._progress.append((self.seconds, found.makespan * self.tick))
            self.least_makespan = max(self.least_makespan, update.bound)
            self.least_cost = max(self.least_cost, update.cost_bound)
            self.bound = self.least_makespan * self.tick
            self.is_infeasible |= update.is_infeasible
            if self.has_plan:
                require_true_bound(self.bound, self.best.makespan * self.tick)
                require_true_bound(float("inf") if self.is_infeasible else 0.0, self.bound)
            is_cost_settled = self.is_cost_proved or not self.budget.seeks_least_cost
            if self.is_infeasible or (self.is_makespan_proved and is_cost_settled):
                self._mark_proved()

    def poll(self) -> None:
        # The base class lets work go on until there is a plan, but here there may be none.
        self.stop_flag[0] |= self.stopped is not None
        super().poll()

    def result(self, settings: Mapping[str, Any], plan: CrewPlan) -> Result[CrewPlan]:
        makespan = plan.objectives["makespan"]
        # A replanning run may report a longer plan than its best.
        is_best = makespan < (self.best.makespan + 0.5) * self.tick * (1 + TOLERANCE)
        is_optimal = self.is_makespan_proved and is_best
        return self._build_result("crew", "auto", settings, [plan], makespan, is_optimal)

    def result_with(self, settings: Mapping[str, Any], plan: CrewPlan) -> Result[CrewPlan]:
        """The result of a run that found no plan, with one that comes from elsewhere."""
        makespan = plan.objectives["makespan"]
        self._progress.append((self.seconds, makespan))
        return self._build_result("crew", "auto", settings, [plan], makespan, False)
