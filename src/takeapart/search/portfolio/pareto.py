"""A contest with several objectives: their Pareto set, or the one best plan by their rank."""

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

MAX_POINTS = 500


class Point(NamedTuple, Generic[S]):
    values: Floats
    solution: S


@dataclass(frozen=True)
class ParetoUpdate(Generic[S]):
    """`bounds` hold for each objective alone, and are never clipped to the known points.

    `complete` says that a search for a point that the front lacks has proved that there is none.
    The points of an `archive` take the place of all that are known.
    """

    points: Sequence[Point[S]] = ()
    bounds: Floats | None = None
    complete: bool = False
    archive: bool = False


class ParetoPortfolio(BasePortfolio[ParetoUpdate[S]]):
    """`points` are sorted by their values, and are replaced as a whole, never changed."""

    def __init__(self, budget: Budget, objectives: int, ranked: bool) -> None:
        super().__init__(budget)
        self.ranked = ranked or objectives == 1
        self.points: Sequence[Point[S]] = ()
        self.bounds = np.zeros(objectives)
        self._values = np.empty((0, objectives))

    def minimum(self, objective: int) -> float:
        return float(self._values[:, objective].min(initial=math.inf))

    def offer(self, update: ParetoUpdate[S]) -> None:
        with self._lock:
            known = self.points
            if update.archive:
                self.points, self._values = (), self._values[:0]
            for point in update.points:
                self._add(point)
            if self.budget.on_front_change and self.points is not known:
                self.budget.on_front_change(self.seconds, self.fraction, self._values.tolist())
            if update.bounds is not None:
                self.bounds = np.maximum(self.bounds, update.bounds)
            if update.points or update.bounds is not None:
                for objective, bound in enumerate(self.bounds.tolist()):
                    require_true_bound(bound, self.minimum(objective))
            self.bound = max(self.bound, float(self.bounds[0]))
            ideal = self.points and (self._values[0] * (1 - TOLERANCE) <= self.bounds).all()
            if update.complete or ideal:
                self.bound = self.minimum(0)
                self._prove()

    def result(
        self, job: str, algorithm: str, settings: Mapping[str, Any], plans: Sequence[P]
    ) -> Result[P]:
        value = next(iter(plans[0].objectives.values()))
        return self._result(job, algorithm, settings, plans, value, self.stopped == "proved")

    def _add(self, point: Point[S]) -> None:
        beaten = np.zeros(len(self.points), bool)
        if not _admits(self._values, point.values, self.ranked, beaten):
            return
        points = [old for old, gone in zip(self.points, beaten, strict=True) if not gone]
        points = sorted([*points, point], key=lambda kept: kept.values.tolist())
        if len(points) > MAX_POINTS:
            del points[int(crowding_distances(np.array([kept.values for kept in points])).argmin())]
        self._improved = self.seconds
        if not self._progress or point.values[0] < self._progress[-1][1]:
            self._progress.append((self._improved, float(point.values[0])))
        self.points, self._values = points, np.array([kept.values for kept in points])


def crowding_distances(values: Floats) -> Floats:
    """How much room each point has: the distance between its neighbours, summed over objectives."""
    room = np.zeros(len(values))
    for column in values.T:
        order = column.argsort(kind="stable")
        if spread := column[order[-1]] - column[order[0]]:
            room[order[1:-1]] += (column[order[2:]] - column[order[:-2]]) / spread
            room[order[[0, -1]]] = np.inf
    return room


@inlined
def weakly_dominates(old: Floats, new: Floats, ranked: bool) -> bool:
    """Whether `new` adds nothing to `old`."""
    for k in range(len(old)):
        if new[k] < old[k] * (1 - 0.5 * TOLERANCE):
            return False
        if ranked and old[k] < new[k] * (1 - 0.5 * TOLERANCE):
            return True
    return True


@kernel
def _admits(known: Floats, new: Floats, ranked: bool, beaten: np.ndarray) -> bool:
    for row in range(len(known)):
        if weakly_dominates(known[row], new, ranked):
            return False
        beaten[row] = weakly_dominates(new, known[row], ranked)
    return True
