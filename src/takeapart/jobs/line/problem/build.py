"""Turns a product into the arrays that the line searches read, and a solution into a plan."""

import math
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from takeapart.jobs.line.bounds.least_loads import least_changeovers
from takeapart.jobs.line.objectives import OBJECTIVES, Kind, Objective
from takeapart.jobs.line.problem.encoding import (
    CANNOT,
    EITHER_SIDE,
    NOT_REMOVED,
    Assignment,
    LineData,
    station_of,
)
from takeapart.jobs.line.problem.evaluation import (
    OVERRUN,
    STATION_VIOLATIONS,
    Evaluation,
    evaluate,
    new_evaluation,
)
from takeapart.jobs.line.problem.workloads import (
    Workloads,
    build_changeovers,
    build_workloads,
    unfit_parts,
)
from takeapart.model.errors import InternalError, listed, quoted
from takeapart.model.part import SIDES
from takeapart.model.product import Product
from takeapart.model.result import LineStep, Plan
from takeapart.search.kernels.compiling import Floats, Ints
from takeapart.search.orders.changeovers import common_step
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

    @property
    def has_one_worker_per_station(self) -> bool:
        """Whether each station has one worker, who serves no other."""
        return self.data.slots_per_station == 1 and not self.data.walking

    @property
    def has_plain_loads(self) -> bool:
        """Whether tasks fit a worker's cycle exactly if the sum of their `time` does."""
        return not (
            self.data.people or len(self.data.changeover) or self.data.scenario_mean.shape[1]
        )

    @cached_property
    def least_changeovers(self) -> Ints:
        """By part: a lower bound on the changeover to it."""
        return least_changeovers(self)

    @cached_property
    def followers(self) -> tuple[Ints, Ints]:
        """As CSR, by part: those that have it as a predecessor, and not as one of alternatives."""
        modes, size = self.precedence.modes, self.precedence.size
        follower = np.repeat(np.arange(size + 1), np.diff(modes.predecessor_offset))
        order = modes.predecessor.argsort(kind="stable")
        return modes.predecessor[order].searchsorted(np.arange(size + 1)), follower[order]

    @cached_property
    def twins(self) -> Ints:
        """By worker type: the last worker type before it that is just alike, or -1."""
        data, last, twins = self.data, dict[tuple[bytes, ...], int](), []
        for worker_type in range(len(data.rate)):
            arrays = data.rate, data.worker_time, data.scenario_mean, data.scenario_variance
            key = tuple(array[worker_type].tobytes() for array in arrays)
            twins.append(last.get(key, -1))
            last[key] = worker_type
        return np.array(twins)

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
        """Build the plan, in removal order. Workers who are alike are numbered as they appear."""
        data, assignment, evaluation = self.data, solution.assignment, self.evaluate(solution)
        assert evaluation is not None
        order = self.removal_order(assignment)
        order = order[np.lexsort((evaluation.start[order], assignment.stop[order]))]
        removed = dict.fromkeys(self.product.expand(self.product.settings.done), 0.0)
        numbers = {number: number + 1 for number in range(data.people)}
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
        """The objectives that were asked for, the stations, and the moves from any current ones."""
        values, moves = {}, ["moves"] if self.product.line_rules.has_current_stations else []
        for objective in (*self.objectives, *(OBJECTIVES[name] for name in ("stations", *moves))):
            value = _round_off(measures[objective.index])
            values[objective.name] = value if objective.kind is Kind.REAL else int(value)
        return values


def _round_off(value: float) -> float:
    """Drop floating-point noise, so that three ticks of 0.1 s give 0.3 s."""
    return float(f"{value:.15g}")


def _unplaceable_parts(product: Product, workloads: Workloads) -> Iterator[tuple[str, str]]:
    """Yield the id of each part that fits nowhere on the line, with the reason."""
    stations = product.settings.stations or math.inf
    for part in product.parts:
        if (part.station or 0) > stations:
            text = f"{quoted(part.id)} is fixed to station {part.station}, but there are {stations}"
            yield part.id, text
    yield from unfit_parts(product, workloads)


def _choose_tick(durations: Sequence[Floats], max_cycle: float, parts: int) -> tuple[float, bool]:
    """The seconds of a tick, and whether each duration is a whole number of them.

    A common step of the durations is divided into that many `parts`. 0 asks for the finest ticks.
    """
    durations = [some for some in durations if some.size]
    step = parts and (common_step(*durations, np.array([max_cycle])) or common_step(*durations))
    if step and max_cycle * parts / step <= _MAX_TICKS:
        return step / parts, True
    return max_cycle / _MAX_TICKS or 1.0, False


def build_problem(product: Product, only: Collection[str] | None = None) -> Problem:
    """Build the problem of a product that has been through `with_line_defaults`.

    If `only` is given, exactly those parts are removed. They must be those of some plan.
    """
    settings, rules, workloads = product.settings, product.line_rules, build_workloads(product)
    barred = dict(_unplaceable_parts(product, workloads))
    if only is not None:
        barred |= {part: "" for part in product.by_id if part not in only}
    precedence = build_precedence_graph(product, False, barred, None if only is None else {*only})
    row_of = {part: row for row, part in enumerate(product.by_id)}
    parts = precedence.parts
    workloads = workloads.of([row_of[part.id] for part in parts])
    changeovers = build_changeovers(product, parts)
    objectives = tuple(OBJECTIVES[name] for name in settings.objectives)
    # A visitor takes a slot that another worker could fill, so few objectives gain from a walk.
    walking = bool(settings.walking) and any(each.gains_from_walking for each in objectives)
    walk = (settings.station_walk or 0.0) if walking else 0.0
    fixed_station, current_station = (
        np.array([(getattr(part, column) or 0) - 1 for part in parts], np.int64)
        for column in ("station", "current_station")
    )
    reserved = int(fixed_station.max(initial=-1)) + 1
    if "moves" in settings.objectives:
        reserved = max(reserved, int(current_station.max(initial=-1)) + 1)
    useful_stations = max(1, reserved + min(len(parts), len(rules.names) or len(parts)))
    stations = min(useful_stations, settings.stations or NOT_REMOVED)
    is_able = workloads.alone < math.inf
    longest = max(changeovers.forward.max(initial=0), changeovers.back.max(initial=0))
    most_work = (workloads.alone.max(axis=0, where=is_able, initial=0) + longest).sum()
    max_cycle = settings.cycle or float(most_work + 2 * walk * stations)
    # What outlasts the cycle is never done, so it is capped to prevent an overflow.
    time, mean, walks, forward, back = durations = [
        np.minimum(np.nan_to_num(seconds, posinf=0), 2 * max_cycle)
        for seconds in (workloads.time, workloads.mean, np.array([walk]), *changeovers[1:])
    ]
    # Seniors who wait for each other can make the shortest cycle a fraction of the common step.
    divisions = (
        math.lcm(*range(1, min(len(parts) // 2, 10) + 2)) if walk and not settings.cycle else 1
    )
    tick, exact = _choose_tick(durations, max_cycle, 0 if workloads.variance.any() else divisions)

    def ticks(seconds: Floats) -> Ints:
        return (seconds / tick + (0.5 if exact else 0.0)).astype(np.int64)

    forward_ticks = ticks(forward)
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
        time=ticks(time).min(axis=0, where=is_able, initial=2**62),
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
        slots_per_station=settings.workers_per_side * (2 if two_sided else 1),
        is_u_line=settings.layout == "u",
        walking=walking,
        walk_time=int(ticks(walks)[0]),
        tracks_order=any(each.depends_on_order for each in objectives),
        cycle=_round_off((settings.cycle or 0.0) / tick),
        tick=tick,
        current_station=current_station,
        reserved_stations=reserved,
        people=len(rules.names),
        rate=np.array([rules.rate(worker_type + 1) * tick for worker_type in range(len(time))]),
        worker_time=np.where(is_able, ticks(time), CANNOT),
        scenario_mean=ticks(mean),
        scenario_variance=workloads.variance / tick**2,
        setup=changeovers.setup,
        changeover=forward_ticks,
        return_changeover=forward_ticks if changeovers.back is changeovers.forward else ticks(back),
    )
    max_ticks = int(max_cycle / tick * (1 + 1e-14))
    return Problem(product, precedence, data, objectives, max_ticks, exact)
