"""Turns an earlier balance into solutions for a line that may have changed since."""

from collections.abc import Iterator, Sequence

import numpy as np

from takeapart.jobs.line.problem.build import Problem, Solution
from takeapart.jobs.line.problem.encoding import (
    EITHER_SIDE,
    LEFT,
    NOT_REMOVED,
    RIGHT,
    new_assignment,
)
from takeapart.model.result import LineStep, Plan
from takeapart.search.orders.earlier import order_near
from takeapart.search.portfolio.pareto import Point

# A task with its stop, its worker and its side.
_Place = tuple[int, int, int, int]


def earlier_points(problem: Problem, plan: Plan[LineStep]) -> list[Point[Solution]]:
    """The plan itself if it still fits, and else its order spread over stations anew."""
    index = {part.id: number for number, part in enumerate(problem.precedence.parts)}
    steps = [step for step in plan.steps if step.part in index]
    order = problem.precedence.modes.part[order_near(problem.precedence, steps)].tolist()
    data, cycles = problem.data, [problem.max_cycle]
    if not data.cycle and "cycle" in plan.objectives:
        cycles.insert(0, min(problem.max_cycle, round(plan.objectives["cycle"] / data.tick)))
    points: list[Point[Solution]] = []
    if sorted(order) == sorted(index[step.part] for step in steps):
        # A worker who serves two legs or stations works in order of start, and not of removal.
        for listed in steps, sorted(steps, key=lambda step: step.start):
            places = _as_placed(problem, listed, index)
            points += (p for cycle in cycles for p in _points(problem, places, cycle))
    stations = {index[step.part]: step.station - 1 for step in steps if step.side != "exit"}
    return points or _points(problem, list(_refilled(problem, order, stations)), problem.max_cycle)


def current_plan(problem: Problem) -> Plan[LineStep]:
    """Today's balance as a plan, with one worker for each station and side, and without times."""
    is_two_sided = problem.data.sides > 1
    steps = [
        LineStep(
            part=part.id,
            station=part.current_station,
            side=part.side if is_two_sided else None,
            worker=2 * part.current_station + (part.side == "right")
            if is_two_sided
            else part.current_station,
            start=0,
            end=0,
        )
        for part in problem.precedence.parts
        if part.current_station
    ]
    return Plan({}, tuple(sorted(steps, key=lambda step: step.station)))


def _as_placed(problem: Problem, steps: Sequence[LineStep], index: dict[str, int]) -> list[_Place]:
    data = problem.data
    workers = {number + 1: number for number in range(data.people)}
    if not all(0 < step.station <= data.stations for step in steps):
        return []
    return [
        (
            index[step.part],
            2 * data.stations - step.station
            if data.is_u_line and step.side == "exit"
            else step.station - 1,
            workers.setdefault(step.worker, len(workers)),
            RIGHT if data.sides > 1 and step.side == "right" else LEFT,
        )
        for step in steps
    ]


def _refilled(problem: Problem, order: Sequence[int], stations: dict[int, int]) -> Iterator[_Place]:
    """Give each task its earlier station or, if that is full, the next one."""
    data, station, load, workers = problem.data, 0, 0, dict[tuple[int, int], int]()
    for task in order:
        if load and (stations.get(task, 0) > station or load + data.time[task] > problem.max_cycle):
            station, load = min(station + 1, data.stations - 1), 0
        side = LEFT if data.side[task] == EITHER_SIDE else int(data.side[task])
        load += int(data.time[task])
        yield task, station, workers.setdefault((station, side), len(workers)), side


def _points(problem: Problem, places: Sequence[_Place], cycle: int) -> list[Point[Solution]]:
    if not places:
        return []
    tasks, stops, workers, sides = np.array(places).T
    assignment = new_assignment(problem.precedence.size)[1]
    assignment.stop[:], assignment.size[0] = NOT_REMOVED, len(places)
    assignment.task_list[: len(places)] = tasks
    assignment.stop[tasks], assignment.worker[tasks], assignment.side[tasks] = stops, workers, sides
    return problem.points(Solution(assignment, cycle))
