"""A product as the arrays that the line searches read."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from takeapart.jobs.line.problem import evaluation
from takeapart.jobs.line.problem.evaluation import EITHER, OUT, Evaluation, LineData, Staffing
from takeapart.model.errors import quoted
from takeapart.model.objectives import LINE_OBJECTIVES
from takeapart.model.part import SIDES
from takeapart.model.product import Product
from takeapart.model.result import LineStep, Plan
from takeapart.search.kernels.compiling import Floats, Ints
from takeapart.search.orders.changeovers import common_step, removal_times
from takeapart.search.orders.precedence import PrecedenceGraph, build_precedence_graph
from takeapart.search.portfolio.base import TOLERANCE
from takeapart.search.portfolio.pareto import Point

_MAX_TICKS = 1e13  # in a cycle


class Solution(NamedTuple):
    """A staffing, and the cycle in ticks to which it is timed."""

    staffing: Staffing
    cycle: int


@dataclass(frozen=True)
class Problem:
    """`asked` are the objectives among the measures. `longest` is the given cycle, or a safe one.

    `exact` says that the ticks hold every time without rounding.
    """

    product: Product
    precedence: PrecedenceGraph
    line: LineData
    asked: Ints
    longest: int
    exact: bool

    @property
    def is_constrained(self) -> bool:
        return bool(len(self.line.pairs) or (self.line.fixed >= 0).any())

    def below(self, cycle: float) -> int:
        """The longest cycle in ticks that counts as shorter than one in seconds."""
        ticks = round(cycle / self.line.tick)
        return min(ticks - 1, int(ticks * (1 - 0.7 * TOLERANCE)))

    def points(self, balance: Solution) -> list[Point[Solution]]:
        """The balance with its values, or nothing if it breaks a rule."""
        sheet = self.sheet(balance)
        if sheet is None or sheet.measures[evaluation.OVERRUN] or sheet.measures[evaluation.ASTRAY]:
            return []
        return [Point(sheet.measures[self.asked], balance)]

    def sheet(self, balance: Solution) -> Evaluation | None:
        sheet = evaluation.new_sheet(self.line)
        modes = self.precedence.modes
        valid = evaluation.measure(self.line, modes, balance.staffing, sheet, balance.cycle)
        return sheet if valid else None

    def removal_order(self, staffing: Staffing) -> Ints:
        queue = staffing.queue[: staffing.size[0]]
        return queue[staffing.stop[queue].argsort(kind="stable")].astype(np.uint32)

    def plan(self, balance: Solution) -> Plan[LineStep]:
        """Steps are listed in the removal order, and workers numbered as they first appear."""
        line, staffing, sheet = self.line, balance.staffing, self.sheet(balance)
        assert sheet is not None
        order = self.removal_order(staffing)
        order = order[np.lexsort((sheet.start[order], staffing.stop[order]))]
        out = dict.fromkeys(self.product.expand(self.product.settings.done), 0.0)
        numbers: dict[int, int] = {}
        steps = []
        for part in order.tolist():
            stop, worker = int(staffing.stop[part]), staffing.worker[part]
            side = SIDES[staffing.side[part]] if line.sides > 1 else None
            step = LineStep(
                part=self.precedence.parts[part].id,
                station=evaluation.station_of(line, stop) + 1,
                side=("entry", "exit")[stop >= line.stations] if line.u else side,
                worker=numbers.setdefault(worker, len(numbers) + 1),
                senior=bool(sheet.workers[worker]["senior"]),
                start=_tidy(sheet.start[part] * line.tick),
                end=_tidy(sheet.end[part] * line.tick),
                direction=self.precedence.direction(self.product, part, out),
            )
            steps.append(step)
            out[step.part] = len(steps)
        return Plan(self._objectives(sheet.measures), tuple(steps))

    def _objectives(self, measures: Floats) -> dict[str, float]:
        found = {}
        for index in [*self.asked, evaluation.STATIONS]:
            value = _tidy(measures[index])
            real = index in (evaluation.IDLE, evaluation.DEMAND, evaluation.CYCLE)
            found[list(LINE_OBJECTIVES)[index]] = value if real else int(value)
        return found


def _tidy(value: float) -> float:
    """Three ticks of 0.1 s are 0.3 s."""
    return float(f"{value:.15g}")


def _misfits(product: Product) -> Iterator[tuple[str, str]]:
    """The parts that fit nowhere on the line, and why."""
    cycle, stations = product.settings.cycle or math.inf, product.settings.stations or math.inf
    for part in product.parts:
        name = quoted(part.id)
        if (part.time or 0.0) > cycle * (1 + 1e-14):
            yield part.id, f"{name} takes {part.time:.10g} s, but the cycle is {cycle:.10g} s"
        elif (part.station or 0) > stations:
            yield part.id, f"{name} is fixed to station {part.station}, but there are {stations}"


def build_problem(product: Product) -> Problem:
    """The product must be settled."""
    settings = product.settings
    precedence = build_precedence_graph(product, turning=False, barred=dict(_misfits(product)))
    parts, seconds = precedence.parts, removal_times(precedence.parts)
    asked = np.array([list(LINE_OBJECTIVES).index(name) for name in settings.objectives])
    # Visitors count against a station's workers, so only these objectives can gain by a walk.
    walking = bool(
        settings.walking and {evaluation.WORKERS, evaluation.SENIORS, evaluation.IDLE} & set(asked)
    )
    walk = (settings.station_walk or 0.0) * walking
    fixed = np.array([(part.station or 0) - 1 for part in parts], np.int64)
    stations = min(max(1, int(fixed.max(initial=-1)) + 1 + len(parts)), settings.stations or OUT)
    longest = settings.cycle or float(seconds.sum() + 2 * walk * stations)
    # A walk that outlasts the cycle is never taken, and must not overflow.
    spans = np.append(seconds, min(walk, 2 * longest))
    tick = common_step(spans, np.array([longest])) or common_step(spans)
    if walk and not settings.cycle:
        # Walkers who wait for each other can make the least cycle a fraction of the grain.
        tick /= math.lcm(*range(1, min(len(parts) // 2, 10) + 2))
    exact = tick > 0 and longest / tick <= _MAX_TICKS
    tick = tick if exact else longest / _MAX_TICKS or 1.0
    ticks = (spans / tick + 0.5 * exact).astype(np.int64)
    index = {part.id: i for i, part in enumerate(parts)}
    pairs = [
        (index[a], index[b], shared)
        for shared, table in enumerate((product.apart, product.together))
        for a, b in table
        if a in index and b in index
    ]
    sided = settings.layout == "two-sided"
    line = LineData(
        time=ticks[:-1],
        side=np.array([SIDES.index(p.side) if sided and p.side else EITHER for p in parts], int),
        senior=np.array([part.senior for part in parts], bool),
        fatigue=np.array([part.fatigue for part in parts], bool),
        hazard=np.array([part.hazardous for part in parts], bool),
        demand=np.array([part.demand for part in parts], float),
        fixed=fixed,
        pairs=np.array(pairs, np.int64).reshape(-1, 3),
        stations=stations,
        sides=1 + sided,
        hands=settings.workers_per_side,
        u=settings.layout == "u",
        walking=walking,
        walk=int(ticks[-1]),
        ordered=bool({evaluation.HAZARD, evaluation.DEMAND} & set(asked)),
        cycle=_tidy((settings.cycle or 0.0) / tick),
        tick=tick,
    )
    return Problem(product, precedence, line, asked, int(longest / tick * (1 + 1e-14)), exact)
