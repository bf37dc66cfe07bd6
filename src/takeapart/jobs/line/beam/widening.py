"""Ever wider beams, for fewer stations or a shorter cycle than the best so far."""

from collections.abc import Generator, Iterator
from functools import cached_property
from itertools import count

import numpy as np

from takeapart.jobs.line.beam.graph import Graph, build_graph, varied
from takeapart.jobs.line.beam.layers import bytes_per_set
from takeapart.jobs.line.beam.search import Outcome, beam_pass
from takeapart.jobs.line.beam.station_load import Aim
from takeapart.jobs.line.bounds.bin_packing import scales, tails
from takeapart.jobs.line.problem import evaluation
from takeapart.jobs.line.problem.build import Problem, Solution
from takeapart.search.kernels.rng import new_rng
from takeapart.search.orders.order import first_order
from takeapart.search.portfolio.base import TOLERANCE
from takeapart.search.portfolio.pareto import ParetoPortfolio, ParetoUpdate

_MAX_BYTES = 600_000_000  # for all threads


def has_choices(problem: Problem) -> bool:
    """Whether a graph is only one of several: there are alternatives, or parts that may stay in."""
    modes = problem.precedence.modes
    return bool(len(modes.member) or not modes.required.all())


class Filler:
    """Fills the line from its start, or `mirrored` from its end."""

    def __init__(
        self, problem: Problem, portfolio: ParetoPortfolio[Solution], lane: int, mirrored: bool
    ) -> None:
        self.problem, self.portfolio, self.mirrored = problem, portfolio, mirrored
        self.has_choices = has_choices(problem)
        self.rng = new_rng(portfolio.budget.seed, lane)
        self.random = np.random.default_rng([portfolio.budget.seed, lane])
        self.order = first_order(problem.precedence)

    @cached_property
    def graph(self) -> Graph:
        """It is built on first use, which is on the thread that searches it."""
        return build_graph(self.problem, self.order, self.mirrored, self.portfolio.poll)

    def widening(self) -> Iterator[ParetoUpdate[Solution]]:
        """Ends once the first objective that a beam can lower has met its bound."""
        for step in count():
            if self._is_settled():
                return
            yield from self.sweep(2 ** min(step, 30))

    def sweep(self, width: int) -> Iterator[ParetoUpdate[Solution]]:
        """Improve on the best so far for as long as this width can."""
        if self.has_choices:
            self._choose_anew()
        yield from self._fewer(width) if self.problem.line.cycle else self._shorter(width)

    def _known(self) -> tuple[float, float]:
        """The least value so far of the stations, or else the cycle, and a bound on it."""
        measure = evaluation.STATIONS if self.problem.line.cycle else evaluation.CYCLE
        # By rank, a plan that is better at a later objective alone is of no use.
        asked = self.problem.asked.tolist()[: 1 if self.portfolio.ranked else None]
        if measure not in asked:
            return (0.0 if self.portfolio.points else np.inf), 0.0
        index = asked.index(measure)
        return self.portfolio.minimum(index), self.portfolio.bounds[index]

    def _is_settled(self) -> bool:
        value, bound = self._known()
        return value * (1 - TOLERANCE) <= bound

    def _bound(self, measure: int, value: float) -> ParetoUpdate[Solution]:
        return ParetoUpdate(bounds=value * (self.problem.asked == measure))

    def _choose_anew(self) -> None:
        points = self.portfolio.points
        if points and self.random.random() < 0.5:
            self.order = self.problem.removal_order(points[0].solution.staffing)
        self.order = varied(self.problem, self.order, min(300, 3 * len(self.order) + 20), self.rng)
        self.graph = build_graph(self.problem, self.order, self.mirrored, self.portfolio.poll)

    def _fewer(self, width: int) -> Iterator[ParetoUpdate[Solution]]:
        while not self._is_settled():
            stations = int(min(self._known()[0] - 1, self.problem.line.stations))
            outcome = yield from self._pass(self.problem.longest, stations, width)
            if outcome.exhaustive:
                yield self._bound(evaluation.STATIONS, stations + 1)
            if outcome.balance is None:
                return

    def _shorter(self, width: int) -> Iterator[ParetoUpdate[Solution]]:
        """Try just below the best. Where that works, halve the way down to what did not."""
        problem, line = self.problem, self.problem.line
        low, bold = round(self._known()[1] / line.tick), False
        while not self._is_settled():
            value = self._known()[0]
            high = problem.longest if value == np.inf else problem.below(value)
            if bold and high - low < 1e-4 * high:
                return
            cycle = (low + high) // 2 if bold else high
            outcome = yield from self._pass(cycle, line.stations, width)
            if outcome.exhaustive:
                yield self._bound(evaluation.CYCLE, (cycle + 1) * line.tick)
            if outcome.balance is None and not bold:
                return
            low, bold = low if outcome.balance else cycle + 1, True

    def _pass(
        self, cycle: int, stations: int, width: int
    ) -> Generator[ParetoUpdate[Solution], None, Outcome]:
        problem, graph = self.problem, self.graph
        self.portfolio.poll()
        aim = self._aim(graph, max(1, cycle), stations)
        self.portfolio.poll()
        room = (
            _MAX_BYTES // self.portfolio.budget.threads // bytes_per_set(len(graph.time), stations)
        )
        effort = int(100 * width**0.5) + 3 * len(graph.time) // stations
        slices = beam_pass(problem, graph, aim, max(1, min(width, room)), effort, self.rng)
        while (outcome := next(slices)) is None:
            yield ParetoUpdate()
        points = problem.points(outcome.balance) if outcome.balance else []
        yield ParetoUpdate(points)
        return Outcome(
            outcome.balance if points else None, outcome.exhaustive and not self.has_choices
        )

    def _aim(self, graph: Graph, cycle: int, stations: int) -> Aim:
        """Each pass weighs a task's length against what waits behind it in its own way."""
        line, random, size = self.problem.line, self.random, len(graph.time)
        is_fixed = graph.fixed >= 0
        after = np.where(is_fixed, min(stations, graph.fixed.max() + size) - 1 - graph.fixed, 0)
        tail = tails(line, graph.time, graph.before, cycle, after * cycle)[:-1]
        latest = np.where(is_fixed, graph.fixed, stations - 1)
        if not line.u:
            latest = np.minimum(latest, stations + tail // -cycle)
        length, chain = graph.time / cycle, tail / max(1, tail.max())
        lean = random.random()
        urge = length / max(length.max(), 1e-9) + lean * chain * stations**0.5
        urge += 0.3 * (graph.side != evaluation.EITHER)
        worth = length * (1 + 0.2 * random.random() * length + 0.04 * random.random() * chain)
        worth += 1e-9 * random.random(size)
        return Aim(
            cycle=cycle,
            stations=stations,
            sides=line.sides,
            hands=line.hands,
            headings=1 + line.u,
            scales=scales(line, graph.time, graph.side, cycle),
            latest=latest,
            urge=urge,
            by_urge=np.argsort(-urge, kind="stable"),
            worth=worth,
        )
