"""The portfolio for several objectives, which are all minimised.

It keeps their Pareto front or, if the objectives are ranked, the one lexicographically best
solution.
"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Generic, NamedTuple, TypeVar

import numpy as np

from takeapart.model.result import Plan, Result
from takeapart.search.budget import Budget
from takeapart.search.kernels.compiling import Floats, inlined, kernel
from takeapart.search.portfolio.base import TOLERANCE, BasePortfolio
from takeapart.search.portfolio.bound_check import require_true_bound

S = TypeVar("S")
P = TypeVar("P", bound=Plan[Any])

MAX_POINTS = 500  # on the front; beyond it, the point with the least crowding distance is dropped


class Point(NamedTuple, Generic[S]):
    """A solution with its objective values."""

    values: Floats
    solution: S


@dataclass(frozen=True)
class ParetoUpdate(Generic[S]):
    """The result of a slice of a multi-objective search."""

    points: Sequence[Point[S]] = ()  # candidates for the front
    # By objective: a lower bound on it alone, never clipped to the known points.
    bounds: Floats | None = None
    complete: bool = False  # whether the search has proved that the front lacks no point
    archive: bool = False  # whether `points` replace the whole front


class ParetoPortfolio(BasePortfolio[ParetoUpdate[S]]):
    """A portfolio that keeps the non-dominated solutions.

    `points` is the front, sorted by values. It is replaced as a whole and never changed in place.
    `bounds` holds a lower bound for each objective.
    """

    def __init__(self, budget: Budget, objectives: int, ranked: bool) -> None:
        super().__init__(budget)
        self.ranked = ranked or objectives == 1
        self.points: Sequence[Point[S]] = ()
        self.bounds = np.zeros(objectives)
        self._values = np.empty((0, objectives))

    def minimum(self, objective: int) -> float:
        """Return the lowest value of an objective on the front, or infinity if that is empty."""
        return float(self._values[:, objective].min(initial=math.inf))

    def offer(self, update: ParetoUpdate[S]) -> None:
        with self._lock:
            old_points = self.points
            if update.archive:
                self.points, self._values = (), self._values[:0]
            for point in update.points:
                self._add(point)
            if self.budget.on_front_change and self.points is not old_points:
                self.budget.on_front_change(self.seconds, self.fraction, self._values.tolist())
            if update.bounds is not None:
                self.bounds = np.maximum(self.bounds, update.bounds)
            if update.points or update.bounds is not None:
                for objective, bound in enumerate(self.bounds.tolist()):
                    require_true_bound(bound, self.minimum(objective))
            self.bound = max(self.bound, float(self.bounds[0]))
            meets_all_bounds = (
                self.points and (self._values[0] * (1 - TOLERANCE) <= self.bounds).all()
            )
            if update.complete or meets_all_bounds:
                self.bound = self.minimum(0)
                self._mark_proved()

    def result(
        self, job: str, algorithm: str, settings: Mapping[str, Any], plans: Sequence[P]
    ) -> Result[P]:
        value = next(iter(plans[0].objectives.values()))
        return self._build_result(job, algorithm, settings, plans, value, self.stopped == "proved")

    def _add(self, point: Point[S]) -> None:
        """Add a point unless it is dominated, and drop the points that it dominates."""
        dominated = np.zeros(len(self.points), bool)
        if not _is_nondominated(self._values, point.values, self.ranked, dominated):
            return
        points = [
            old
            for old, is_dominated in zip(self.points, dominated, strict=True)
            if not is_dominated
        ]
        points = sorted([*points, point], key=lambda kept: kept.values.tolist())
        if len(points) > MAX_POINTS:
            del points[int(crowding_distances(np.array([kept.values for kept in points])).argmin())]
        self._last_improvement = self.seconds
        if not self._progress or point.values[0] < self._progress[-1][1]:
            self._progress.append((self._last_improvement, float(point.values[0])))
        self.points, self._values = points, np.array([kept.values for kept in points])


def crowding_distances(values: Floats) -> Floats:
    """Return the distance between each point's neighbours, scaled and summed over objectives."""
    distances = np.zeros(len(values))
    for column in values.T:
        order = column.argsort(kind="stable")
        if spread := column[order[-1]] - column[order[0]]:
            distances[order[1:-1]] += (column[order[2:]] - column[order[:-2]]) / spread
            distances[order[[0, -1]]] = np.inf
    return distances


@inlined
def weakly_dominates(old: Floats, new: Floats, ranked: bool) -> bool:
    """Whether `old` is as good as `new` in every objective, or lexicographically if `ranked`."""
    for k in range(len(old)):
        if new[k] < old[k] * (1 - 0.5 * TOLERANCE):
            return False
        if ranked and old[k] < new[k] * (1 - 0.5 * TOLERANCE):
            return True
    return True


@kernel
def _is_nondominated(front: Floats, new: Floats, ranked: bool, dominated: np.ndarray) -> bool:
    """Whether no row of `front` weakly dominates `new`. If so, flags those that `new` dominates."""
    for row in range(len(front)):
        if weakly_dominates(front[row], new, ranked):
            return False
        dominated[row] = weakly_dominates(new, front[row], ranked)
    return True
