"""Iterative widening of a beam search, for ever fewer stations or an ever shorter cycle.

The width doubles whenever a pass fails. With a given cycle, each pass asks for one station fewer.
With given stations, the passes bisect on the cycle. A pass that fails exhaustively gives a lower
bound, unless its graph is only one of several.
"""

from abc import ABC, abstractmethod
from collections.abc import Generator, Iterator
from functools import cached_property
from itertools import count

import numpy as np

from takeapart.jobs.line.beam.graph import TaskGraph, build_graph, vary_choices
from takeapart.jobs.line.beam.layers import bytes_per_width
from takeapart.jobs.line.beam.search import PassResult, beam_pass
from takeapart.jobs.line.beam.station_load import BeamTarget
from takeapart.jobs.line.bounds.bin_packing import strongest_functions, tails
from takeapart.jobs.line.problem.build import Problem, Solution
from takeapart.jobs.line.problem.conflicts import no_plan_error
from takeapart.jobs.line.problem.encoding import EITHER_SIDE
from takeapart.jobs.line.problem.evaluation import CYCLE, STATIONS
from takeapart.search.kernels.compiling import Ints
from takeapart.search.kernels.rng import new_rng
from takeapart.search.orders.order import first_order
from takeapart.search.portfolio.base import TOLERANCE
from takeapart.search.portfolio.pareto import ParetoPortfolio, ParetoUpdate

MAX_BYTES = 600_000_000  # for the layers of all threads together, which limits the width
_MAX_TASKS_TO_EXPLAIN = 60  # On a line without a plan, CP-SAT then names the rules that conflict.


def has_choices(problem: Problem) -> bool:
    """Whether there are alternatives or optional parts, so that no one graph covers all plans."""
    modes = problem.precedence.modes
    return bool(len(modes.member) or not modes.required.all())


class WideningSearch(ABC):
    """A series of beam passes that fill the line from its start, or if `mirrored` from its end."""

    def __init__(
        self, problem: Problem, portfolio: ParetoPortfolio[Solution], stream: int, mirrored: bool
    ) -> None:
        self.problem, self.portfolio, self.mirrored = problem, portfolio, mirrored
        self.has_choices = has_choices(problem)
        self.rng = new_rng(portfolio.budget.seed, stream)
        self.random = np.random.default_rng([portfolio.budget.seed, stream])
        self.order = first_order(problem.precedence)

    @abstractmethod
    def run_pass(
        self, cycle: int, stations: int, width: int
    ) -> Generator[ParetoUpdate[Solution], None, PassResult]:
        """Run one pass in slices, and yield its point if it finds one.

        Its result is exhaustive only if that proves that no plan has this cycle and these stations.
        """

    def run(self) -> Iterator[ParetoUpdate[Solution]]:
        """Search with doubling widths, until the stations or the cycle meet their lower bound."""
        for step in count():
            if self._is_at_bound():
                return
            yield from self.improve(2 ** min(step, 30))

    def improve(self, width: int) -> Iterator[ParetoUpdate[Solution]]:
        """Improve on the incumbent for as long as passes of this width can."""
        if self.problem.data.cycle:
            yield from self._reduce_stations(width)
        else:
            yield from self._reduce_cycle(width)

    def _best_and_bound(self) -> tuple[float, float]:
        """The best value so far of the stations, or else of the cycle, and its lower bound.

        If that is not an objective, the values say that any one plan is enough.
        """
        objective = STATIONS if self.problem.data.cycle else CYCLE
        # With ranked objectives, a plan that is better only in a later one is of no use.
        asked = self.problem.objective_indices.tolist()[: 1 if self.portfolio.ranked else None]
        if objective not in asked:
            return (0.0 if self.portfolio.points else np.inf), 0.0
        index = asked.index(objective)
        return self.portfolio.minimum(index), self.portfolio.bounds[index]

    def _is_at_bound(self) -> bool:
        best, bound = self._best_and_bound()
        return best * (1 - TOLERANCE) <= bound

    def _bound_update(self, objective: int, bound: float) -> ParetoUpdate[Solution]:
        """An update that offers a lower bound on one objective, and 0 on the others."""
        is_bounded = self.problem.objective_indices == objective
        return ParetoUpdate(bounds=np.where(is_bounded, bound, 0.0))

    def _require_some_plan(self, was_unlimited: bool) -> None:
        """Call this after an exhaustive pass. If nothing limited it, no plan exists."""
        if not was_unlimited:
            return
        problem = self.problem
        is_small = problem.precedence.size <= _MAX_TASKS_TO_EXPLAIN and problem.ticks_are_exact
        if is_small and problem.has_station_rules and problem.has_plain_loads:
            with self.portfolio.paused():
                from takeapart.jobs.line.cp_sat.search import require_compatible_rules

            require_compatible_rules(problem, self.portfolio)
        raise no_plan_error(problem)

    def draw_order(self) -> Ints:
        """Vary the parts and options of the last order, or of the front's first solution."""
        points = self.portfolio.points
        if points and self.random.random() < 0.5:
            self.order = self.problem.removal_order(points[0].solution.assignment)
        steps = min(300, 3 * len(self.order) + 20)
        self.order = vary_choices(self.problem, self.order, steps, self.rng)
        return self.order

    def _reduce_stations(self, width: int) -> Iterator[ParetoUpdate[Solution]]:
        """Ask for one station fewer than the best, until a pass fails."""
        while not self._is_at_bound():
            stations = int(min(self._best_and_bound()[0] - 1, self.problem.data.stations))
            result = yield from self.run_pass(self.problem.max_cycle, stations, width)
            if result.exhaustive:
                self._require_some_plan(stations == self.problem.data.stations)
                yield self._bound_update(STATIONS, stations + 1)
            if result.solution is None:
                return

    def _reduce_cycle(self, width: int) -> Iterator[ParetoUpdate[Solution]]:
        """Try a cycle just below the best. If that works, bisect down to the cycles that fail."""
        problem, data = self.problem, self.problem.data
        low, bisecting = round(self._best_and_bound()[1] / data.tick), False
        while not self._is_at_bound():
            best = self._best_and_bound()[0]
            high = problem.max_cycle if best == np.inf else problem.cycle_below(best)
            if bisecting and high - low < 1e-4 * high:
                return
            cycle = (low + high) // 2 if bisecting else high
            result = yield from self.run_pass(cycle, data.stations, width)
            if result.exhaustive:
                self._require_some_plan(cycle == problem.max_cycle)
                yield self._bound_update(CYCLE, (cycle + 1) * data.tick)
            if result.solution is None and not bisecting:
                return
            low, bisecting = low if result.solution else cycle + 1, True


class WideningBeamSearch(WideningSearch):
    """Passes of the station-oriented beam search, each on one graph of plain arcs."""

    @cached_property
    def graph(self) -> TaskGraph:
        """The graph of `order`. It is built on first use, so on the thread that searches it."""
        return build_graph(self.problem, self.order, self.mirrored, self.portfolio.poll)

    def improve(self, width: int) -> Iterator[ParetoUpdate[Solution]]:
        if self.has_choices:
            self.graph = build_graph(
                self.problem, self.draw_order(), self.mirrored, self.portfolio.poll
            )
        return super().improve(width)

    def run_pass(
        self, cycle: int, stations: int, width: int
    ) -> Generator[ParetoUpdate[Solution], None, PassResult]:
        problem, graph, size = self.problem, self.graph, len(self.graph.time)
        self.portfolio.poll()
        target = self._draw_target(graph, max(1, cycle), stations)
        self.portfolio.poll()
        max_width = MAX_BYTES // self.portfolio.budget.threads // bytes_per_width(size, stations)
        effort = int(100 * width**0.5) + 3 * size // stations
        slices = beam_pass(problem, graph, target, max(1, min(width, max_width)), effort, self.rng)
        while (result := next(slices)) is None:
            yield ParetoUpdate()
        points = problem.points(result.solution) if result.solution else []
        yield ParetoUpdate(points)
        return PassResult(
            result.solution if points else None, result.exhaustive and not self.has_choices
        )

    def _draw_target(self, graph: TaskGraph, cycle: int, stations: int) -> BeamTarget:
        """Build the target of a pass, weighing each task's time and tail at random."""
        data, random, size = self.problem.data, self.random, len(graph.time)
        fixed = graph.fixed_station
        stations_after = np.where(fixed >= 0, min(stations, fixed.max() + size) - 1 - fixed, 0)
        tail = tails(data, graph.time, graph.before, cycle, stations_after * cycle)[:-1]
        latest_station = np.where(fixed >= 0, fixed, stations - 1)
        if not data.is_u_line:
            latest_station = np.minimum(latest_station, stations + tail // -cycle)
        time_share, tail_share = graph.time / cycle, tail / max(1, tail.max())
        priority = time_share / max(time_share.max(), 1e-9)
        priority += random.random() * tail_share * stations**0.5
        priority += np.where(graph.side == EITHER_SIDE, 0.0, 0.3)
        score = time_share * (
            1 + 0.2 * random.random() * time_share + 0.04 * random.random() * tail_share
        )
        score += 1e-9 * random.random(size)
        return BeamTarget(
            cycle=cycle,
            stations=stations,
            sides=data.sides,
            slots_per_side=data.slots_per_side,
            legs=2 if data.is_u_line else 1,
            functions=strongest_functions(data, graph.time, graph.side, cycle),
            latest_station=latest_station,
            priority=priority,
            by_priority=np.argsort(-priority, kind="stable"),
            score=score,
        )
