"""Which run the annealer makes next: from which plan, pressing what, under which caps.

A plan's cell is its head counts. Idle time leaps with each worker, so where it is an objective
the number of workers belongs to the cell too. Runs either reach for a cell that no plan is as good
as, or polish the other objectives within one. Those tried least go first.
"""

import math
from collections import Counter
from collections.abc import Iterator
from itertools import count
from operator import attrgetter
from typing import NamedTuple

import numpy as np

from takeapart.jobs.line.annealing.search import SLICE, Annealer, Run
from takeapart.jobs.line.bounds.relaxations import least_fatigue, least_idle
from takeapart.jobs.line.problem import evaluation
from takeapart.jobs.line.problem.build import Problem, Solution
from takeapart.jobs.line.problem.evaluation import COUNTS
from takeapart.search.kernels.compiling import Floats
from takeapart.search.kernels.rng import new_rng
from takeapart.search.portfolio.pareto import ParetoPortfolio, ParetoUpdate

# Temperatures, as shares of the mean task.
_REACH = (1.0, 0.3)
_POLISH_FROM, _POLISH_TO = (0.12, 0.3), 0.02
_LENGTH = 200
_DRAWS = 50
_BEATEN_COST = 60  # how much less a cell is polished if another has fewer of everything
_POLISH_SHARE = 0.8  # of the runs, in the end
_COST = attrgetter("cost")


class _Bid(NamedTuple):
    cost: float
    point: int
    caps: Floats
    focus: int


def annealing(
    problem: Problem, portfolio: ParetoPortfolio[Solution], lane: int, fallback: Solution
) -> Iterator[ParetoUpdate[Solution]]:
    """`fallback` is where runs start afresh. It may break the fixed stations and the pairs."""
    random = np.random.default_rng([portfolio.budget.seed, lane])
    annealer = Annealer(problem, portfolio, new_rng(portfolio.budget.seed, lane))
    planner = Planner(problem, portfolio, random)

    def cool(run: Run, hot: float, cold: float, slices: int) -> Iterator[ParetoUpdate[Solution]]:
        annealer.begin(run)
        for done in range(slices):
            yield annealer.advance(*(hot * (cold / hot) ** ((done + k) / slices) for k in (0, 1)))
            if annealer.arrival:
                return

    for number in count():
        # Longer lines get far longer runs, but the early ones are kept short.
        work = _LENGTH * len(problem.line.time) ** 2.5 * (1 + number / 100)
        slices = min(math.ceil(work / SLICE), 20 + 2 * number)
        uncapped = np.full(evaluation.OVERRUN, np.inf)
        run = planner.next_run() if portfolio.points else Run(fallback, uncapped, -1)
        if run.focus in COUNTS or run.focus < 0:
            yield from cool(run, *_REACH, slices)
            continue
        if random.random() < 0.4:
            # A tight cell has valleys that polishing cannot leave, so reach it anew.
            caps = np.where(np.isin(range(evaluation.OVERRUN), COUNTS), run.caps, np.inf)
            yield from cool(Run(fallback, caps, -1), *_REACH, 2 * slices)
            if annealer.arrival is None:
                continue
            run = Run(annealer.arrival, run.caps, run.focus)
        yield from cool(run, random.uniform(*_POLISH_FROM), _POLISH_TO, slices)


class Planner:
    def __init__(
        self, problem: Problem, portfolio: ParetoPortfolio[Solution], random: np.random.Generator
    ) -> None:
        self.problem, self.asked, self.portfolio, self.random = (
            problem,
            problem.asked,
            portfolio,
            random,
        )
        asked = problem.asked.tolist()
        self.counts = [
            k
            for k in COUNTS
            if k in asked or (k == evaluation.WORKERS and evaluation.IDLE in asked)
        ]
        self.others = [k for k in asked if k not in COUNTS]
        self.polished: Counter[tuple[float, ...]] = Counter()
        self.sought = np.empty((0, len(self.counts)))

    def next_run(self) -> Run:
        points = self.portfolio.points
        values = np.full((len(points), evaluation.OVERRUN), np.inf)
        values[:, evaluation.WORKERS] = [_workers(point.solution) for point in points]
        values[:, self.asked] = [point.values for point in points]
        bounds = np.zeros(evaluation.OVERRUN)
        bounds[evaluation.WORKERS], bounds[self.asked] = 1, self.portfolio.bounds
        if self.portfolio.ranked:
            return Run(points[0].solution, *self._ranked(values[0], bounds))
        drawn = self.random.integers(len(points), size=_DRAWS).tolist()
        share = min(_POLISH_SHARE, 0.2 + (len(self.sought) + self.polished.total()) / 70)
        if not self.counts or (self.others and self.random.random() < share):
            _, index, caps, focus = min((self._polish(values, k, bounds) for k in drawn), key=_COST)
            self.polished[focus, *caps[self.counts]] += 1
        else:
            _, index, caps, focus = min((self._reach(values, k, bounds) for k in drawn), key=_COST)
            self.sought = np.vstack([self.sought, _cell(caps, focus)[self.counts]])
        return Run(points[index].solution, caps, focus)

    def _ranked(self, values: Floats, bounds: Floats) -> tuple[Floats, int]:
        chances = (values > bounds)[self.asked] + 1e-6
        rank = self.random.choice(len(chances), p=chances / chances.sum())
        caps, focus = np.full(len(values), np.inf), int(self.asked[rank])
        caps[self.asked[: rank + 1]] = values[self.asked[: rank + 1]]
        if (
            focus == evaluation.IDLE
            and values[evaluation.WORKERS] > 1
            and self.random.random() < 0.3
        ):
            caps[evaluation.WORKERS] = min(caps[evaluation.WORKERS], values[evaluation.WORKERS] - 1)
        return caps, focus

    def _polish(self, values: Floats, index: int, bounds: Floats) -> _Bid:
        """Cells far from their bound go first."""
        caps, focus = values[index].copy(), int(self.random.choice(self.others))
        if evaluation.WORKERS not in self.counts:
            caps[evaluation.WORKERS] = np.inf
        for other in self.others:
            if other != focus and self.random.random() < 0.5:
                caps[other] = np.inf
        if self.random.random() < 0.3:
            # A station to spare often lets the loads even out.
            caps[evaluation.STATIONS] += 1
        cells = values[:, self.counts]
        beaten = ((cells <= cells[index]).all(axis=1) & (cells < cells[index]).any(axis=1)).any()
        minimum = bounds[focus]
        if focus == evaluation.IDLE:
            minimum = least_idle(self.problem, caps[evaluation.WORKERS])
        room = max(0.0, 1 - minimum / caps[focus]) if caps[focus] else 0.0
        cost = (self.polished[focus, *caps[self.counts]] + 0.5) * (_BEATEN_COST if beaten else 1)
        return _Bid(cost / min(room + 0.02, 0.45), index, caps, focus)

    def _reach(self, values: Floats, index: int, bounds: Floats) -> _Bid:
        """Failing to reach a cell counts against all tighter ones too."""
        caps, focus = np.full(values.shape[1], np.inf), int(self.random.choice(self.counts))
        caps[self.counts] = values[index, self.counts]
        for other in self.counts:
            if other != focus and self.random.random() < 0.35:
                caps[other] = np.inf
        cell = _cell(caps, focus)
        cells, missed = values[:, self.counts], self.sought
        missed = missed[~np.any(np.all(cells <= missed[:, None], axis=2), axis=1)]
        cost = (missed >= cell[self.counts]).all(axis=1).sum() + 0.5
        if cell[focus] < bounds[focus] or cell[evaluation.FATIGUE] < least_fatigue(
            self.problem, cell
        ):
            cost = np.inf
        elif (cells <= cell[self.counts]).all(axis=1).any():
            # The cell is known, but may be better at the other objectives than this plan shows.
            caps[self.others], cost = values[index, self.others], 30 * self.random.random() + 10
        return _Bid(cost, index, caps, focus)


def _cell(caps: Floats, focus: int) -> Floats:
    cell = caps.copy()
    cell[focus] -= 1
    return cell


def _workers(balance: Solution) -> int:
    staffing = balance.staffing
    return len(np.unique(staffing.worker[staffing.queue[: staffing.size[0]]]))
