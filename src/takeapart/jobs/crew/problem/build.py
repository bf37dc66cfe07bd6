"""A product as the arrays that the crew searches read."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from takeapart.jobs.crew.problem.evaluation import (
    CrewData,
    WorkingSolution,
    makespan,
    new_working_solution,
)
from takeapart.model.product import Product
from takeapart.model.result import CrewStep, Plan
from takeapart.search.kernels.compiling import Floats, Ints
from takeapart.search.orders import changeovers
from takeapart.search.orders.order import load_order
from takeapart.search.orders.precedence import PrecedenceGraph, build_precedence_graph, to_csr
from takeapart.search.portfolio.base import never_stop

_NEIGHBOURS = 12


class Solution(NamedTuple):
    """An order, and by part its worker."""

    order: Ints
    worker: Ints


@dataclass(frozen=True)
class Problem:
    product: Product
    precedence: PrecedenceGraph
    work: CrewData

    @cached_property
    def trivial_bound(self) -> float:
        """The longest part, or each worker's share of the times and of the least changeovers."""
        work, required = self.work, self.precedence.modes.required
        time = work.time[:-1][required]
        # Each worker's first part needs no changeover.
        setups = np.sort(changeovers.cheapest_incoming(work.change)[required])[: -work.workers]
        return float(max(time.max(initial=0.0), (time.sum() + setups.sum()) / work.workers))

    def draft(self, roster: Solution) -> WorkingSolution:
        draft = new_working_solution(self.work, self.precedence.modes)
        load_order(draft.order, self.precedence.modes, roster.order)
        draft.worker[:] = roster.worker
        return draft

    def value(self, roster: Solution) -> float:
        return makespan(self.work, self.precedence.modes, self.draft(roster))

    def plan(self, roster: Solution) -> Plan[CrewStep]:
        """Steps are listed by start, and workers numbered as they first appear."""
        precedence, draft = self.precedence, self.draft(roster)
        value = makespan(self.work, precedence.modes, draft)
        parts = precedence.modes.part[roster.order]
        out = dict.fromkeys(self.product.expand(self.product.settings.done), 0.0)
        numbers: dict[int, int] = {}
        steps = []
        for mode in roster.order[np.lexsort((draft.end[parts], draft.start[parts]))].tolist():
            part = precedence.modes.part[mode]
            step = CrewStep(
                part=precedence.parts[part].id,
                worker=numbers.setdefault(draft.worker[part], len(numbers) + 1),
                start=float(draft.start[part]),
                end=float(draft.end[part]),
                direction=precedence.direction(self.product, mode, out),
            )
            out[step.part] = step.end
            steps.append(step)
        return Plan({"makespan": value}, tuple(steps))


def build_problem(product: Product) -> Problem:
    settings = product.settings
    precedence = build_precedence_graph(product, turning=settings.turn_time > 0)
    time = np.append(changeovers.removal_times(precedence.parts), 0.0)
    change = changeovers.changeover_seconds(product, precedence.parts)
    workers = max(1, min(settings.workers, precedence.size))
    work = CrewData(
        time,
        change,
        changeovers.turn_costs(settings.turn_time),
        changeovers.nearest_neighbours(change, _NEIGHBOURS, never_stop),
        *_clashes(product, precedence, time),
        *_units(product, precedence, time, workers),
        workers,
        settings.wait_then_change,
    )
    return Problem(product, precedence, work)


def _clashes(product: Product, precedence: PrecedenceGraph, time: Floats) -> tuple[Ints, Ints]:
    """A part that takes no time overlaps nothing."""
    index = {part.id: i for i, part in enumerate(precedence.parts) if time[i] > 0}
    others: list[set[int]] = [set() for _ in precedence.parts]
    for part, other in product.clashes:
        if part in index and other in index:
            others[index[part]].add(index[other])
            others[index[other]].add(index[part])
    return to_csr([sorted(parts) for parts in others])


def _units(
    product: Product, precedence: PrecedenceGraph, time: Floats, workers: int
) -> tuple[Ints, Ints]:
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
