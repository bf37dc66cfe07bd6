"""Turns a product into the arrays that the line searches read, and a solution into a plan."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from takeapart.jobs.line.objectives import OBJECTIVES, Kind, Objective
from takeapart.jobs.line.problem.evaluation import (
    EITHER_SIDE,
    NOT_REMOVED,
    OVERRUN,
    STATION_VIOLATIONS,
    Assignment,
    Evaluation,
    LineData,
    evaluate,
    new_evaluation,
    station_of,
)
from takeapart.model.errors import InternalError, listed, quoted
from takeapart.model.part import SIDES
from takeapart.model.product import Product
from takeapart.model.result import LineStep, Plan
from takeapart.search.kernels.compiling import Floats, Ints
from takeapart.search.orders.changeovers import common_step, removal_times
from takeapart.search.orders.precedence import PrecedenceGraph, build_precedence_graph
from takeapart.search.portfolio.base import TOLERANCE
from takeapart.search.portfolio.pareto import Point

_MAX_TICKS = 1e13  # in one cycle; times that would need more are rounded down


class Solution(NamedTuple):
    """An assignment, and the cycle in ticks with which it is evaluated."""

    assignment: Assignment
    cycle: int


@dataclass(frozen=True)
class Problem:
    """A line balancing problem, ready for the searches."""

    product: Product
    precedence: PrecedenceGraph
    data: LineData
    objectives: tuple[Objective, ...]  # those asked for, in the user's order
    max_cycle: int  # in ticks: the given cycle, or else one that is long enough for any plan
    ticks_are_exact: bool  # whether every time is a whole number of ticks without rounding

    @cached_property
    def objective_indices(self) -> Ints:
        """The index of each of `objectives` in `Evaluation.measures`."""
        return np.array([objective.index for objective in self.objectives])

    @property
    def has_station_rules(self) -> bool:
        """Whether some part has a fixed station, or is in a pair of `together` or `apart`."""
        return bool(len(self.data.pairs) or (self.data.fixed_station >= 0).any())

    def cycle_below(self, seconds: float) -> int:
        """The longest cycle in ticks that counts as shorter than a cycle of `seconds`."""
        ticks = round(seconds / self.data.tick)
        return min(ticks - 1, int(ticks * (1 - 0.7 * TOLERANCE)))

    def lower_bounds(self) -> Floats:
        """A lower bound on each of `objectives`."""
        return np.array([objective.lower_bound(self) for objective in self.objectives], float)

    def points(self, solution: Solution) -> list[Point[Solution]]:
        """The solution with its objective values as a list of one, or [] if it is infeasible."""
        evaluation = self.evaluate(solution)
        if evaluation is None or evaluation.measures[[OVERRUN, STATION_VIOLATIONS]].any():
            return []
        return [Point(evaluation.measures[self.objective_indices], solution)]

    def evaluate(self, solution: Solution) -> Evaluation | None:
        """Time a solution and compute its measures. Return None if it is invalid."""
        evaluation = new_evaluation(self.data)
        # Every point passes through here, so an objective that the kernel never sets is noticed.
        measures = evaluation.measures
        measures[:] = np.nan
        modes = self.precedence.modes
        if not evaluate(self.data, modes, solution.assignment, evaluation, solution.cycle):
            return None
        if unset := [each.name for each in self.objectives if math.isnan(measures[each.index])]:
            raise InternalError(f"the evaluation kernel does not compute {listed(unset)}")
        return evaluation

    def removal_order(self, assignment: Assignment) -> Ints:
        tasks = assignment.task_list[: assignment.size[0]]
        return tasks[assignment.stop[tasks].argsort(kind="stable")].astype(np.uint32)

    def plan(self, solution: Solution) -> Plan[LineStep]:
        """Build the plan, with steps in removal order and workers numbered as they first appear."""
        data, assignment, evaluation = self.data, solution.assignment, self.evaluate(solution)
        assert evaluation is not None
        order = self.removal_order(assignment)
        order = order[np.lexsort((evaluation.start[order], assignment.stop[order]))]
        removed = dict.fromkeys(self.product.expand(self.product.settings.done), 0.0)
        numbers: dict[int, int] = {}
        steps = []
        for part in order.tolist():
            stop, worker = int(assignment.stop[part]), assignment.worker[part]
            side = SIDES[assignment.side[part]] if data.sides > 1 else None
            leg = "exit" if stop >= data.stations else "entry"
            step = LineStep(
                part=self.precedence.parts[part].id,
                station=station_of(data, stop) + 1,
                side=leg if data.is_u_line else side,
                worker=numbers.setdefault(worker, len(numbers) + 1),
                senior=bool(evaluation.workers[worker]["is_senior"]),
                start=_round_off(evaluation.start[part] * data.tick),
                end=_round_off(evaluation.end[part] * data.tick),
                direction=self.precedence.direction(self.product, part, removed),
            )
            steps.append(step)
            removed[step.part] = len(steps)
        return Plan(self._reported_values(evaluation.measures), tuple(steps))

    def _reported_values(self, measures: Floats) -> dict[str, float]:
        """The objectives that were asked for, and always the number of stations."""
        values = {}
        for objective in (*self.objectives, OBJECTIVES["stations"]):
            value = _round_off(measures[objective.index])
            values[objective.name] = value if objective.kind is Kind.REAL else int(value)
        return values


def _round_off(value: float) -> float:
    """Drop floating-point noise, so that three ticks of 0.1 s give 0.3 s."""
    return float(f"{value:.15g}")


def _unplaceable_parts(product: Product) -> Iterator[tuple[str, str]]:
    """Yield the id of each part that fits nowhere on the line, with the reason."""
    cycle, stations = product.settings.cycle or math.inf, product.settings.stations or math.inf
    write = product.cycle_unit.exact
    for part in product.parts:
        name = quoted(part.id)
        if (time := part.time or 0.0) > cycle * (1 + 1e-14):
            yield part.id, f"{name} takes {write(time)}, but the cycle is {write(cycle)}"
        elif (part.station or 0) > stations:
            yield part.id, f"{name} is fixed to station {part.station}, but there are {stations}"


def build_problem(product: Product) -> Problem:
    """Build the problem of a product that has been through `with_line_defaults`."""
    settings = product.settings
    unplaceable = dict(_unplaceable_parts(product))
    precedence = build_precedence_graph(product, turning=False, barred=unplaceable)
    parts, seconds = precedence.parts, removal_times(precedence.parts)
    objectives = tuple(OBJECTIVES[name] for name in settings.objectives)
    # A visitor takes a slot that another worker could fill, so few objectives gain from a walk.
    walking = bool(settings.walking) and any(each.gains_from_walking for each in objectives)
    walk = (settings.station_walk or 0.0) if walking else 0.0
    fixed_station = np.array([(part.station or 0) - 1 for part in parts], np.int64)
    useful_stations = max(1, int(fixed_station.max(initial=-1)) + 1 + len(parts))
    stations = min(useful_stations, settings.stations or NOT_REMOVED)
    max_cycle = settings.cycle or float(seconds.sum() + 2 * walk * stations)
    # A walk that outlasts the cycle is never taken, so it is capped to prevent an overflow.
    durations = np.append(seconds, min(walk, 2 * max_cycle))
    tick = common_step(durations, np.array([max_cycle])) or common_step(durations)
    if walk and not settings.cycle:
        # Seniors who wait for each other can make the shortest cycle a fraction of the common step.
        tick /= math.lcm(*range(1, min(len(parts) // 2, 10) + 2))
    exact = tick > 0 and max_cycle / tick <= _MAX_TICKS
    tick = tick if exact else max_cycle / _MAX_TICKS or 1.0
    ticks = (durations / tick + (0.5 if exact else 0.0)).astype(np.int64)
    index = {part.id: i for i, part in enumerate(parts)}
    pairs = [
        (index[a], index[b], shared)
        for shared, table in enumerate((product.apart, product.together))
        for a, b in table
        if a in index and b in index
    ]
    two_sided = settings.layout == "two-sided"
    sides = [SIDES.index(part.side) if two_sided and part.side else EITHER_SIDE for part in parts]
    data = LineData(
        time=ticks[:-1],
        side=np.array(sides, int),
        senior=np.array([part.senior for part in parts], bool),
        fatigue=np.array([part.fatigue for part in parts], bool),
        hazard=np.array([part.hazardous for part in parts], bool),
        demand=np.array([part.demand for part in parts], float),
        fixed_station=fixed_station,
        pairs=np.array(pairs, np.int64).reshape(-1, 3),
        stations=stations,
        sides=2 if two_sided else 1,
        slots_per_side=settings.workers_per_side,
        is_u_line=settings.layout == "u",
        walking=walking,
        walk_time=int(ticks[-1]),
        tracks_order=any(each.depends_on_order for each in objectives),
        cycle=_round_off((settings.cycle or 0.0) / tick),
        tick=tick,
    )
    max_ticks = int(max_cycle / tick * (1 + 1e-14))
    return Problem(product, precedence, data, objectives, max_ticks, exact)
