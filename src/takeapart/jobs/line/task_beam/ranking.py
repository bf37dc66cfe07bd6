"""Passes for several objectives, or for one that is neither the stations nor the cycle.

There are two sorts of pass, and both grow wider. A whole pass covers every plan that could be
better, and proves the result if it drops no label. A narrow one keeps the tasks near their stations
in a known plan (the corridor method), or aims at one part of a Pareto front with random weights.
The probabilities are empirical.
"""

import math
from collections.abc import Generator, Iterator
from dataclasses import replace

import numpy as np

from takeapart.jobs.line.beam.widening import MAX_BYTES
from takeapart.jobs.line.objectives import Kind, Objective
from takeapart.jobs.line.problem.build import Problem, Solution
from takeapart.jobs.line.problem.encoding import NOT_REMOVED
from takeapart.jobs.line.problem.evaluation import CYCLE, STATIONS
from takeapart.jobs.line.task_beam.dominance import COLUMNS
from takeapart.jobs.line.task_beam.guide import ratio_order
from takeapart.jobs.line.task_beam.packing import is_exact
from takeapart.jobs.line.task_beam.search import run_pass
from takeapart.jobs.line.task_beam.target import PassOptions, build_target
from takeapart.search.kernels.compiling import Floats, Ints
from takeapart.search.portfolio.base import TOLERANCE
from takeapart.search.portfolio.pareto import ParetoPortfolio, ParetoUpdate, Point

_FIRST_WIDTH = 8
_MAX_WIDTH = 2**24
_NARROW_PASSES = 8  # at each width
_HELPED_BY_PACKING = ("stations", "workers", "cycle", "cost", "idle", "smoothness")


def can_rank(problem: Problem) -> bool:
    names = (objective.name for objective in problem.objectives)
    return problem.has_one_worker_per_station and all(name in COLUMNS for name in names)


class RankingSearch:
    """A series of passes that improve on the portfolio's plans. `proves` asks for whole ones."""

    def __init__(
        self, problem: Problem, portfolio: ParetoPortfolio[Solution], stream: int, proves: bool
    ) -> None:
        self.problem, self.portfolio, self.proves = problem, portfolio, proves
        self.random = np.random.default_rng([portfolio.budget.seed, stream])
        self.names = tuple(objective.name for objective in problem.objectives)
        # The first objective's value at which the others are known to be the best, if ranked.
        self.exhausted_at: float | None = None

    def run(self) -> Iterator[ParetoUpdate[Solution]]:
        while not self.portfolio.points:
            yield ParetoUpdate()
        width, is_alone = _FIRST_WIDTH, self.portfolio.budget.threads == 1
        while True:
            if self.proves:
                slices = yield from self._run_whole(width)
                while is_alone and slices > 2:
                    slices -= (
                        2 * (yield from self._run(self._draw_narrow_options(), width // 16 + 1))[0]
                    )
            else:
                for _ in range(_NARROW_PASSES):
                    yield from self._run(self._draw_narrow_options(), width)
            width = min(width * (4 if self.proves else 2), _MAX_WIDTH)

    def _run_whole(self, width: int) -> Generator[ParetoUpdate[Solution], None, int]:
        """Run a pass over all plans that could be better. Return its number of slices."""
        portfolio, point = self.portfolio, self.portfolio.points[0]
        options, first = self._options_near(point, self.names), float(point.values[0])
        lead = self.problem.objective_indices[0]
        is_complete = first * (1 - TOLERANCE) <= portfolio.bounds[0] or lead not in (
            STATIONS,
            CYCLE,
        )
        if not portfolio.ranked:
            options = replace(
                options, stations=self.problem.data.stations, cycle=max(1, self.problem.max_cycle)
            )
        if not portfolio.ranked or self.exhausted_at == first:
            options, is_complete = replace(options, min_stations=0, min_cycle=0), True
        if self.problem.data.is_u_line:
            options = replace(options, removed=point.solution.assignment.stop != NOT_REMOVED)
        slices, is_exhaustive = yield from self._run(options, width)
        if is_exhaustive:
            self.exhausted_at = first
            yield ParetoUpdate(complete=is_complete and is_exact(self.problem))
        return slices

    def _draw_narrow_options(self) -> PassOptions:
        portfolio, random, data = self.portfolio, self.random, self.problem.data
        points = portfolio.points
        point, names = points[int(random.integers(len(points)))], self.names
        if not portfolio.ranked and random.random() < 0.7:
            names = tuple(names[k] for k in random.permutation(len(names)))
        options, stop = self._options_near(point, names), point.solution.assignment.stop
        is_removed, has_corridor = stop != NOT_REMOVED, random.random() < 0.55
        if data.is_u_line or (has_corridor and random.random() < 0.5):
            options = replace(options, removed=is_removed)
        if has_corridor or (portfolio.ranked and not self.problem.precedence.modes.required.all()):
            options = replace(options, corridor=self._draw_corridor(stop, options.stations))
        elif not portfolio.ranked and data.cycle and random.random() < 0.3:
            stations = min(options.stations + 1, data.stations)
            options = replace(
                options, stations=stations, min_stations=options.min_stations and stations
            )
        return replace(options, by_station=random.random() < 0.6)

    def _draw_corridor(self, stop: Ints, stations: int) -> tuple[Ints, Ints]:
        """Free the tasks of a run of stations within that run, and let the others move a little."""
        random = self.random
        station = np.minimum(stop, 2 * self.problem.data.stations - 1 - stop)
        length = int(2 * max(1.0, stations / 3) ** random.random()) + 1
        first = random.integers(1 - length // 2, max(2, stations - length // 2)) - 1
        is_free = (stop == NOT_REMOVED) | ((first <= station) & (station < first + length))
        reach = int(random.random() < 0.3)
        return (
            np.where(is_free, first, station) - reach,
            np.where(is_free, first + length - 1, station) + reach,
        )

    def _options_near(self, point: Point[Solution], priority: tuple[str, ...]) -> PassOptions:
        """Options for plans with the stations or the cycle of `point`, if that objective leads."""
        problem, data, random = self.problem, self.problem.data, self.random
        value = dict(zip(self.names, point.values.tolist(), strict=True))
        fixed = self.names[:1] if self.portfolio.ranked else self.names
        stations = int(value["stations"]) if "stations" in fixed else 0
        cycle = round(value["cycle"] / data.tick) if "cycle" in fixed else 0
        # Each objective outweighs the next by a random factor, so some passes are less strict.
        weight, step, size = dict[str, float](), 1.0, problem.precedence.size
        packing_weight = size ** random.uniform(0, 1.3)
        rival_step = 1.0  # that of the first objective which packing stands in the way of
        for name in reversed(priority):
            objective = problem.objectives[self.names.index(name)]
            weight[name] = step / self._small_step(objective, value[name])
            rival_step = rival_step if name in _HELPED_BY_PACKING else step
            step *= size ** random.uniform(0.5, 1.5)
        is_tight = stations or cycle or not data.cycle or data.people
        options = PassOptions(
            cycle=max(1, cycle or problem.max_cycle),
            stations=stations or data.stations,
            objectives=self.names,
            ranked=self.portfolio.ranked,
            weights=[weight[name] for name in self.names],
            min_stations=stations,
            min_cycle=cycle,
            packing_weight=rival_step * packing_weight if is_tight else 0.1,
        )
        return replace(options, guide_order=self._guide_order(options, point.solution))

    def _small_step(self, objective: Objective, value: float) -> float:
        """About the least gain in an objective that a search would notice."""
        demand = self.problem.data.demand
        if objective.kind is not Kind.REAL:
            return 1.0
        if objective.name == "demand" and demand.any():
            return float(demand[demand > 0].mean())
        return value / 50 or 1.0

    def _guide_order(self, options: PassOptions, solution: Solution) -> Ints:
        problem, data = self.problem, self.problem.data
        if data.tracks_order and self.random.random() < 0.65:
            weights = (
                options.weight_of("hazard") * data.hazard
                + options.weight_of("demand") * data.demand
            )
            return ratio_order(problem.precedence.before, weights)
        staying = np.flatnonzero(solution.assignment.stop == NOT_REMOVED)
        return np.append(problem.removal_order(solution.assignment), staying)

    def _run(
        self, options: PassOptions, width: int
    ) -> Generator[ParetoUpdate[Solution], None, tuple[int, bool]]:
        """Run a pass. Return its number of slices, and whether it was exhaustive."""
        self.portfolio.poll()
        target, first = build_target(self.problem, options, self.random)
        widths = (math.ceil(width**0.5), width // 6 + 1) if options.by_station else (width, 1)
        max_bytes = MAX_BYTES // self.portfolio.budget.threads
        slices = run_pass(self.problem, target, first, widths, max_bytes, self._known_values)
        number = 0
        try:
            while True:
                yield next(slices)
                number += 1
        except StopIteration as end:
            return number, end.value.exhaustive

    def _known_values(self) -> Floats:
        return np.array([point.values for point in self.portfolio.points])
