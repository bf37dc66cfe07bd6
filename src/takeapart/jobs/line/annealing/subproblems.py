"""Chooses the annealer's next epsilon-constraint subproblem: its start, objective and limits.

A solution's cell is its values of those objectives that are counts, such as stations and seniors.
Idle time jumps with each worker, so where it is an objective the number of workers is in the cell
too. A subproblem either explores, by lowering one count to reach a cell that the front does not
dominate, or refines, by lowering another objective within a cell. Those that were tried least go
first.
"""

import math
from collections import Counter
from collections.abc import Iterator
from itertools import count
from operator import attrgetter
from typing import NamedTuple

import numpy as np

from takeapart.jobs.line.annealing.search import NO_OBJECTIVE, SLICE_WORK, Annealer, Subproblem
from takeapart.jobs.line.objectives import COUNTS, OBJECTIVES
from takeapart.jobs.line.problem.build import Problem, Solution
from takeapart.jobs.line.problem.evaluation import STATIONS, WORKERS
from takeapart.search.kernels.compiling import Floats
from takeapart.search.kernels.rng import new_rng
from takeapart.search.portfolio.pareto import ParetoPortfolio, ParetoUpdate

# Temperatures, in mean task times. Refining starts at a random one between the two given.
_FIRST_PLAN_HOT, _FIRST_PLAN_COLD = 1.5, 0.5
_EXPLORE_HOT, _EXPLORE_COLD = 0.7, 0.15
_REFINE_HOT_RANGE, _REFINE_COLD = (0.2, 2.0), 0.025
_WORK_FACTOR = 80  # A subproblem gets this times tasks ** 2.5 of work, counted as `SLICE_WORK` is.
_RESTART_SHARE = 0.05  # of the refinements, which first enter their cell afresh
_CANDIDATES = 50  # how many random subproblems are drawn to choose one
_DOMINATED_CELL_FACTOR = 60  # how many times less often a cell is refined if another dominates it
_MAX_REFINE_SHARE = 0.82  # of the subproblems; the share grows to this as the search goes on
_BY_COST = attrgetter("cost")


class _Candidate(NamedTuple):
    """A subproblem that may be solved next."""

    cost: float  # The candidate with the lowest is chosen.
    point: int  # the index in the front of its starting solution
    limits: Floats  # by objective
    objective: int


def anneal_subproblems(
    problem: Problem, portfolio: ParetoPortfolio[Solution], stream: int, fallback: Solution
) -> Iterator[ParetoUpdate[Solution]]:
    """Anneal one subproblem after another without end, and yield after each slice.

    `fallback` is the solution for restarts. It may break the fixed stations and the pairs.
    """
    random = np.random.default_rng([portfolio.budget.seed, stream])
    annealer = Annealer(problem, portfolio, new_rng(portfolio.budget.seed, stream))
    selector = SubproblemSelector(problem, portfolio, random)

    def anneal(
        subproblem: Subproblem, hot: float, cold: float, slices: int
    ) -> Iterator[ParetoUpdate[Solution]]:
        """Cool geometrically from `hot` to `cold`."""
        annealer.start(subproblem)
        for done in range(slices):
            yield annealer.run_slice(*(hot * (cold / hot) ** ((done + k) / slices) for k in (0, 1)))
            if annealer.solution_within_limits:
                return

    for number in count():
        # Longer lines get far more work for each subproblem, but the early ones are kept short.
        work = _WORK_FACTOR * len(problem.data.time) ** 2.5 * (1 + number / 100)
        slices = min(math.ceil(work / SLICE_WORK), 20 + 2 * number)
        if portfolio.points:
            subproblem = selector.choose()
        else:
            subproblem = Subproblem(fallback, _no_limits(), NO_OBJECTIVE)
        if subproblem.objective == NO_OBJECTIVE:
            yield from anneal(subproblem, _FIRST_PLAN_HOT, _FIRST_PLAN_COLD, slices)
            continue
        if subproblem.objective in COUNTS:
            yield from anneal(subproblem, _EXPLORE_HOT, _EXPLORE_COLD, slices)
            continue
        if random.random() < _RESTART_SHARE:
            # A tight cell has local optima that refining cannot leave, so enter the cell afresh.
            limits = _no_limits()
            limits[list(COUNTS)] = subproblem.limits[list(COUNTS)]
            restart = Subproblem(fallback, limits, NO_OBJECTIVE)
            yield from anneal(restart, _EXPLORE_HOT, _EXPLORE_COLD, 2 * slices)
            if annealer.solution_within_limits is None:
                continue
            subproblem = subproblem._replace(start=annealer.solution_within_limits)
        hot = math.exp(random.uniform(*np.log(_REFINE_HOT_RANGE)))
        yield from anneal(subproblem, hot, _REFINE_COLD, slices)


class SubproblemSelector:
    """Chooses subproblems from the present front, and remembers which it has chosen.

    In its methods `values` has a row for each point of the front. Those rows, `limits` and `bounds`
    are indexed by objective.
    """

    def __init__(
        self, problem: Problem, portfolio: ParetoPortfolio[Solution], random: np.random.Generator
    ) -> None:
        self.problem, self.portfolio, self.random = problem, portfolio, random
        self.records = {objective.index: objective for objective in problem.objectives}
        with_workers = any(objective.jumps_with_workers for objective in problem.objectives)
        # The indices of the objectives that make up a cell, and of the others that are asked for.
        self.counts = [k for k in COUNTS if k in self.records or (k == WORKERS and with_workers)]
        self.others = [k for k in self.records if k not in COUNTS]
        self.times_refined: Counter[tuple[float, ...]] = Counter()  # by objective and cell
        self.explored = np.empty((0, len(self.counts)))  # a row for each attempt at a cell

    def choose(self) -> Subproblem:
        """Return the next subproblem. The front must not be empty."""
        points, asked = self.portfolio.points, self.problem.objective_indices
        values = np.full((len(points), len(OBJECTIVES)), np.inf)
        values[:, WORKERS] = [_count_workers(point.solution) for point in points]
        values[:, asked] = [point.values for point in points]
        bounds = np.zeros(len(OBJECTIVES))
        bounds[WORKERS], bounds[asked] = 1, self.portfolio.bounds
        if self.portfolio.ranked:
            return Subproblem(points[0].solution, *self._choose_by_rank(values[0], bounds))
        drawn = self.random.integers(len(points), size=_CANDIDATES).tolist()
        chosen_so_far = len(self.explored) + self.times_refined.total()
        refine_share = min(_MAX_REFINE_SHARE, 0.2 + chosen_so_far / 100)
        if not self.counts or (self.others and self.random.random() < refine_share):
            best = min((self._draw_refinement(values, k, bounds) for k in drawn), key=_BY_COST)
            self.times_refined[best.objective, *best.limits[self.counts]] += 1
        else:
            best = min((self._draw_exploration(values, k, bounds) for k in drawn), key=_BY_COST)
            cell = _target_cell(best.limits, best.objective)
            self.explored = np.vstack([self.explored, cell[self.counts]])
        return Subproblem(points[best.point].solution, best.limits, best.objective)

    def _choose_by_rank(self, incumbent: Floats, bounds: Floats) -> tuple[Floats, int]:
        """Draw an objective that is above its bound, and limit those ranked before it.

        Return the limits and the objective.
        """
        asked = self.problem.objective_indices
        chances = (incumbent > bounds)[asked] + 1e-6
        rank = self.random.choice(len(chances), p=chances / chances.sum())
        limits, objective = _no_limits(), int(asked[rank])
        limits[asked[: rank + 1]] = incumbent[asked[: rank + 1]]
        if self.records[objective].jumps_with_workers and incumbent[WORKERS] > 1:
            if self.random.random() < 0.3:
                limits[WORKERS] = min(limits[WORKERS], incumbent[WORKERS] - 1)
        return limits, objective

    def _draw_refinement(self, values: Floats, point: int, bounds: Floats) -> _Candidate:
        """Draw a subproblem that refines a point. A wide gap to the bound lowers its cost."""
        limits, objective = values[point].copy(), int(self.random.choice(self.others))
        for other in self.others:
            if other != objective and self.random.random() < 0.5:
                limits[other] = np.inf
        # The workers are limited only for their own sake, or for an objective that is limited too.
        limited = (record for k, record in self.records.items() if limits[k] < np.inf)
        if WORKERS not in self.records and not any(each.jumps_with_workers for each in limited):
            limits[WORKERS] = np.inf
        cells = values[:, self.counts]
        dominating = (cells <= cells[point]).all(axis=1) & (cells < cells[point]).any(axis=1)
        if self.random.random() < 0.5:
            # A station to spare often lets the loads even out. Some point may use it already.
            limits[STATIONS] += 1
            point = int(
                np.where((values <= limits).all(axis=1), values[:, objective], np.inf).argmin()
            )
            limits[objective] = values[point, objective]
        cell_bound = self.records[objective].cell_bound
        bound = cell_bound(self.problem, limits) if cell_bound else bounds[objective]
        gap = max(0.0, 1 - bound / limits[objective]) if limits[objective] else 0.0
        cost = self.times_refined[objective, *limits[self.counts]] + 0.5
        if dominating.any():
            cost *= _DOMINATED_CELL_FACTOR
        return _Candidate(cost / min(gap + 0.04, 0.13), point, limits, objective)

    def _draw_exploration(self, values: Floats, point: int, bounds: Floats) -> _Candidate:
        """Draw a subproblem that lowers one count of a point.

        Its cost is the number of failed attempts at its target cell or at any looser one.
        """
        limits, objective = _no_limits(), int(self.random.choice(self.counts))
        limits[self.counts] = values[point, self.counts]
        for other in self.counts:
            if other != objective and self.random.random() < 0.35:
                limits[other] = np.inf
        cell, cells = _target_cell(limits, objective), values[:, self.counts]
        failed = self.explored[~np.any(np.all(cells <= self.explored[:, None], axis=2), axis=1)]
        cost = (failed >= cell[self.counts]).all(axis=1).sum() + 0.5
        if cell[objective] < bounds[objective] or self._is_ruled_out(cell):
            cost = np.inf
        elif (cells <= cell[self.counts]).all(axis=1).any():
            # The front already reaches this cell, but it may hold better values of the others.
            limits[self.others], cost = values[point, self.others], 30 * self.random.random() + 10
        return _Candidate(cost, point, limits, objective)

    def _is_ruled_out(self, cell: Floats) -> bool:
        """Whether one count of a cell is below the bound that its other counts imply."""
        return any(
            record.cell_bound and cell[k] < record.cell_bound(self.problem, cell)
            for k, record in self.records.items()
            if k in COUNTS
        )


def _no_limits() -> Floats:
    return np.full(len(OBJECTIVES), np.inf)


def _target_cell(limits: Floats, objective: int) -> Floats:
    """The cell, as an array by objective, that an exploring subproblem tries to reach."""
    cell = limits.copy()
    cell[objective] -= 1
    return cell


def _count_workers(solution: Solution) -> int:
    assignment = solution.assignment
    return len(np.unique(assignment.worker[assignment.task_list[: assignment.size[0]]]))
