"""Builds the arrays that the crew searches read, and turns their solutions into plans."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from takeapart.jobs.crew.clashes import clash_lists
from takeapart.jobs.crew.problem.evaluation import (
    CrewData,
    WorkingSolution,
    makespan,
    new_working_solution,
)
from takeapart.model.product import Product
from takeapart.model.result import CrewPlan, CrewStep
from takeapart.search.kernels.compiling import Floats, Ints
from takeapart.search.orders import changeovers
from takeapart.search.orders.order import load_order
from takeapart.search.orders.precedence import PrecedenceGraph, build_precedence_graph
from takeapart.search.portfolio.base import never_stop

_MAX_NEIGHBOURS = 12  # parts in each row of `CrewData.nearest`


class Solution(NamedTuple):
    """The encoding of a schedule: an order of modes, and the worker of each part."""

    order: Ints  # by position: a mode
    worker: Ints  # by part: who removes it


@dataclass(frozen=True)
class Problem:
    """A product prepared for the crew searches."""

    product: Product
    precedence: PrecedenceGraph
    data: CrewData

    @cached_property
    def trivial_bound(self) -> float:
        """A lower bound on the makespan that needs no search.

        It is the longest required part, or the required parts' times and cheapest changeovers
        divided among the workers, whichever is greater.
        """
        data, required = self.data, self.precedence.modes.required
        time = data.time[:-1][required]
        incoming = np.sort(changeovers.cheapest_incoming(data.changeover)[required])
        # Each worker's first part needs no changeover.
        total = time.sum() + incoming[: -data.workers].sum()
        return float(max(time.max(initial=0.0), total / data.workers))

    def working_solution(self, solution: Solution) -> WorkingSolution:
        """A copy of a solution that kernels can change. It is not yet evaluated."""
        working = new_working_solution(self.data, self.precedence.modes)
        load_order(working.order, self.precedence.modes, solution.order)
        working.worker[:] = solution.worker
        return working

    def value(self, solution: Solution) -> float:
        """The makespan of a solution."""
        return makespan(self.data, self.precedence.modes, self.working_solution(solution))

    def plan(self, solution: Solution, numbers: Sequence[int] = ()) -> CrewPlan:
        """A solution's plan, sorted by start. Workers have `numbers`, or count as they appear."""
        precedence, working = self.precedence, self.working_solution(solution)
        value = makespan(self.data, precedence.modes, working)
        parts = precedence.modes.part[solution.order]
        removed_at = dict.fromkeys(self.product.expand(self.product.settings.done), 0.0)
        worker_numbers = dict(enumerate(numbers))
        steps = []
        for mode in solution.order[np.lexsort((working.end[parts], working.start[parts]))].tolist():
            part = precedence.modes.part[mode]
            step = CrewStep(
                part=precedence.parts[part].id,
                worker=worker_numbers.setdefault(working.worker[part], len(worker_numbers) + 1),
                start=float(working.start[part]),
                end=float(working.end[part]),
                direction=precedence.direction(self.product, mode, removed_at),
            )
            removed_at[step.part] = step.end
            steps.append(step)
        return CrewPlan({"makespan": value}, tuple(steps), self.product.site.names)


def build_problem(product: Product) -> Problem:
    settings = product.settings
    precedence = build_precedence_graph(product, turning=settings.turn_time > 0)
    time = np.append(changeovers.removal_times(precedence.parts), 0.0)
    changeover = changeovers.changeover_seconds(product, precedence.parts)
    workers = max(1, min(len(product.site.people), precedence.size))
    data = CrewData(
        time,
        changeover,
        changeovers.turn_costs(product, settings.turn_time),
        changeovers.nearest_neighbours(changeover, _MAX_NEIGHBOURS, never_stop),
        *clash_lists(product, precedence.parts, time),
        *_tool_unit_ranges(product, precedence, time, workers),
        workers,
        settings.wait_then_change,
    )
    return Problem(product, precedence, data)


def _tool_unit_ranges(
    product: Product, precedence: PrecedenceGraph, time: Floats, workers: int
) -> tuple[Ints, Ints]:
    """The arrays `first_unit` and `end_unit` of `CrewData`."""
    names, tool = changeovers.tool_classes(precedence.parts)
    counts = {tool.name: tool.count for tool in product.tools}
    first, end = np.zeros(len(time), np.uint32), np.zeros(len(time), np.uint32)
    units = 0
    for index, name in enumerate(names):
        users, count = (tool == index) & (time > 0), counts.get(name)
        if count is not None and count < min(workers, users.sum()):
            first[users], end[users] = units, units + count
            units += count
    return first, end
