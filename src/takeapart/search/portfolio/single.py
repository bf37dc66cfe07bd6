"""The portfolio for one objective, which is minimised."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any, Generic, TypeAlias, TypeVar

from takeapart.model.result import Plan, Result
from takeapart.search.budget import Budget
from takeapart.search.portfolio.base import TOLERANCE, BasePortfolio
from takeapart.search.portfolio.bound_check import require_true_bound

S = TypeVar("S")
P = TypeVar("P", bound=Plan[Any])


@dataclass(frozen=True)
class SearchUpdate(Generic[S]):
    """The result of a slice: a solution with its value, a lower bound, both or neither.

    A search that looked only for solutions below some value gives that value as `cutoff`. Its
    `bound` then holds only for those solutions, and is infinite if it has proved that there are
    none. Any other bound must be given as computed, never clipped to a known value, so that the
    portfolio can detect a wrong one.
    """

    solution: S | None = None
    value: float = math.inf
    bound: float = 0.0
    cutoff: float = math.inf


Search: TypeAlias = Iterator[SearchUpdate[S]]


class Portfolio(BasePortfolio[SearchUpdate[S]]):
    """A portfolio that keeps the incumbent, and stops when the lower bound reaches its value.

    `best` is the incumbent, as (value, solution). A job may set `common_step` to a number of which
    all values are multiples; bounds are then rounded up to a multiple of it.
    """

    def __init__(self, budget: Budget) -> None:
        super().__init__(budget)
        self.best: tuple[float, S]
        self.common_step = 0.0

    @property
    def cutoff(self) -> float:
        """The highest value that counts as an improvement on the incumbent."""
        value = self.best[0]
        return value - max(0.5 * self.common_step, 0.5 * TOLERANCE * value)

    def offer(self, update: SearchUpdate[S]) -> None:
        with self._lock:
            if update.solution is not None and (not self._progress or update.value <= self.cutoff):
                self.best = (update.value, update.solution)
                self._last_improvement = self.seconds
                self._progress.append((self._last_improvement, update.value))
            value = self.best[0]
            # The best value may be 0, which says nothing of the size of rounding errors.
            self.scale = self.scale or value
            bound = min(update.bound, update.cutoff)
            require_true_bound(max(bound, self.bound), value, self.scale)
            if self.common_step and bound < value:
                rounding = TOLERANCE * max(bound, self.scale)
                bound = max(
                    bound, math.ceil((bound - rounding) / self.common_step) * self.common_step
                )
            self.bound = max(self.bound, bound)
            if self.bound >= value * (1 - TOLERANCE):
                self._mark_proved()
                self.bound = value

    def result(
        self,
        job: str,
        algorithm: str,
        settings: Mapping[str, Any],
        plan: P,
        value: float | None = None,
    ) -> Result[P]:
        """Return the run's result. Give the minimised `value` if it is not the plan's objective."""
        [value] = plan.objectives.values() if value is None else [value]
        optimal = self.bound >= value * (1 - TOLERANCE)
        return self._build_result(job, algorithm, settings, [plan], value, optimal)
