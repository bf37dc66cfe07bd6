"""A product as the arrays that the crew searches read."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from takeapart.jobs.crew.problem.evaluation import Draft, Work, makespan, new_draft
from takeapart.model.product import Product
from takeapart.model.result import CrewStep, Plan
from takeapart.search.kernels.compiling import Floats, Ints
from takeapart.search.orders import changeovers
from takeapart.search.orders.order import load
from takeapart.search.orders.precedence import Teardown, build_teardown, packed
from takeapart.search.portfolio.base import never_stop

_NEIGHBOURS = 12


class Roster(NamedTuple):
    """An order, and by part its worker."""

    order: Ints
    worker: Ints


@dataclass(frozen=True)
class Problem:
    product: Product
    teardown: Teardown
    work: Work

    @cached_property
    def trivial_bound(self) -> float:
        """The longest part, or each worker's share of the times and of the least changeovers."""
        work, required = self.work, self.teardown.ways.required
        time = work.time[:-1][required]
        # Each worker's first part needs no changeover.
        setups = np.sort(changeovers.least_entries(work.change)[required])[: -work.workers]
        return float(max(time.max(initial=0.0), (time.sum() + setups.sum()) / work.workers))

    def draft(self, roster: Roster) -> Draft:
        draft = new_draft(self.work, self.teardown.ways)
        load(draft.order, self.teardown.ways, roster.order)
        draft.worker[:] = roster.worker
        return draft

    def value(self, roster: Roster) -> float:
        return makespan(self.work, self.teardown.ways, self.draft(roster))

    def plan(self, roster: Roster) -> Plan[CrewStep]:
        """Steps are listed by start, and workers numbered as they first appear."""
        teardown, draft = self.teardown, self.draft(roster)
        value = makespan(self.work, teardown.ways, draft)
        parts = teardown.ways.part[roster.order]
        out = dict.fromkeys(self.product.expand(self.product.settings.done), 0.0)
        numbers: dict[int, int] = {}
        steps = []
        for way in roster.order[np.lexsort((draft.end[parts], draft.start[parts]))].tolist():
            part = teardown.ways.part[way]
            step = CrewStep(
                part=teardown.parts[part].id,
                worker=numbers.setdefault(draft.worker[part], len(numbers) + 1),
                start=float(draft.start[part]),
                end=float(draft.end[part]),
                direction=teardown.direction(self.product, way, out),
            )
            out[step.part] = step.end
            steps.append(step)
        return Plan({"makespan": value}, tuple(steps))


def build_problem(product: Product) -> Problem:
    settings = product.settings
    teardown = build_teardown(product, turning=settings.turn_time > 0)
    time = np.append(changeovers.removal_times(teardown.parts), 0.0)
    change = changeovers.changeover_seconds(product, teardown.parts)
    workers = max(1, min(settings.workers, teardown.size))
    work = Work(
        time,
        change,
        changeovers.turn_costs(settings.turn_time),
        changeovers.cheapest(change, _NEIGHBOURS, never_stop),
        *_clashes(product, teardown, time),
        *_units(product, teardown, time, workers),
        workers,
        settings.wait_then_change,
    )
    return Problem(product, teardown, work)


def _clashes(product: Product, teardown: Teardown, time: Floats) -> tuple[Ints, Ints]:
    """A part that takes no time overlaps nothing."""
    index = {part.id: i for i, part in enumerate(teardown.parts) if time[i] > 0}
    others: list[set[int]] = [set() for _ in teardown.parts]
    for part, other in product.clashes:
        if part in index and other in index:
            others[index[part]].add(index[other])
            others[index[other]].add(index[part])
    return packed([sorted(parts) for parts in others])


def _units(product: Product, teardown: Teardown, time: Floats, workers: int) -> tuple[Ints, Ints]:
    names, tool = changeovers.tool_classes(teardown.parts)
    counts = {tool.name: tool.count for tool in product.tools}
    first, end = np.zeros(len(time), np.uint32), np.zeros(len(time), np.uint32)
    units = 0
    for index, name in enumerate(names):
        users, count = (tool == index) & (time > 0), counts.get(name)
        if count is not None and count < min(workers, users.sum()):
            first[users], end[users] = units, units + count
            units += count
    return first, end
