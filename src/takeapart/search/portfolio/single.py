"""A contest with one objective."""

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
    """A solution with its value, a lower bound, or both.

    A search that looked only below a `cutoff` says so. Its `bound` then holds only for solutions
    below the cutoff, and is infinite if it has proved that there are none. Any other bound is
    given as computed, never clipped to a known value, so that the race can tell a wrong one.
    """

    solution: S | None = None
    value: float = math.inf
    bound: float = 0.0
    cutoff: float = math.inf


Search: TypeAlias = Iterator[SearchUpdate[S]]


class Portfolio(BasePortfolio[SearchUpdate[S]]):
    """`best` is the least value found, with its solution. Values are multiples of any `common_step`."""

    def __init__(self, budget: Budget) -> None:
        super().__init__(budget)
        self.best: tuple[float, S]
        self.common_step = 0.0

    @property
    def cutoff(self) -> float:
        """A solution is of interest only if its value is at most this."""
        value = self.best[0]
        return value - max(0.5 * self.common_step, 0.5 * TOLERANCE * value)

    def offer(self, update: SearchUpdate[S]) -> None:
        with self._lock:
            if update.solution is not None and (not self._progress or update.value <= self.cutoff):
                self.best = (update.value, update.solution)
                self._improved = self.seconds
                self._progress.append((self._improved, update.value))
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
                self._prove()
                self.bound = value

    def result(
        self,
        job: str,
        algorithm: str,
        settings: Mapping[str, Any],
        plan: P,
        value: float | None = None,
    ) -> Result[P]:
        """`value` is what the race has minimised, if that is not the plan's objective."""
        [value] = plan.objectives.values() if value is None else [value]
        optimal = self.bound >= value * (1 - TOLERANCE)
        return self._result(job, algorithm, settings, [plan], value, optimal)
