"""Times an edited schedule: each worker does their rows in order, each as early as can be."""

import math
from collections import defaultdict, deque

from takeapart.jobs import rules
from takeapart.jobs.retiming import directed, finite
from takeapart.model.plan_rows import PlanRow
from takeapart.model.product import Product
from takeapart.model.result import CrewStep, Plan


def retime(product: Product, tasks: list[PlanRow], _: Plan[CrewStep]) -> Plan[CrewStep]:
    """Where workers compete, either the higher row goes first or the sooner: the better counts."""
    plans = (_Schedule(product).timed(tasks, by_row) for by_row in (True, False))
    return min(plans, key=lambda plan: plan.objectives["makespan"])


class _Schedule:
    def __init__(self, product: Product) -> None:
        self._product = product
        self._out = dict.fromkeys(product.expand(product.settings.done), 0.0)
        self._last: dict[int, tuple[rules.Removal, float]] = {}
        self._steps: list[CrewStep] = []
        self._counts = {tool.name: tool.count for tool in product.tools}
        self._rivals = defaultdict(set)
        for a, b in product.clashes:
            self._rivals[a].add(b)
            self._rivals[b].add(a)

    def timed(self, tasks: list[PlanRow], by_row: bool) -> Plan[CrewStep]:
        queues = defaultdict[int, deque[tuple[int, PlanRow]]](deque)
        for row, task in enumerate(tasks):
            queues[task.worker or 0].append((row, task))
        while heads := [queue[0] for queue in queues.values() if queue]:
            options = [
                (row, task, *directed(self._product, task, self._out)) for row, task in heads
            ]
            free = [option for option in options if option[3] < math.inf] or [min(options)]
            steps = [
                (row, self._step(task, this, finite(ready))) for row, task, this, ready in free
            ]
            _, step = min(steps, key=lambda pair: (0 if by_row else pair[1].start, pair[0]))
            queues[step.worker].popleft()
            self._steps.append(step)
            self._out[step.part] = step.end
            self._last[step.worker] = rules.removal(self._product, step), step.end
        makespan = max((step.end for step in self._steps), default=0.0)
        return Plan({"makespan": makespan}, tuple(sorted(self._steps, key=lambda step: step.start)))

    def _step(self, task: PlanRow, this: rules.Removal, ready: float) -> CrewStep:
        worker, start, time = task.worker or 0, ready, this.part.time or 0.0
        if worker in self._last:
            previous, free = self._last[worker]
            change = rules.changeover(self._product, previous, this)
            waits = self._product.settings.wait_then_change
            start = max(ready, (max(free, ready) if waits else free) + change)
        while time and (later := self._hindered(this, start, start + time)) is not None:
            start = later
        return CrewStep(task.part, worker, start, start + time, this.direction)

    def _hindered(self, this: rules.Removal, start: float, end: float) -> float | None:
        """When to try again, if a clashing part or the lack of a tool is in the way."""
        count, rivals = self._counts.get(this.part.tool or ""), self._rivals[this.part.id]
        if not count and not rivals:
            return None
        during = [s for s in self._steps if max(s.start, start) < min(s.end, end)]
        if clashing := [s.end for s in during if s.part in rivals]:
            return max(clashing)
        users = [s for s in during if self._product.by_id[s.part].tool == this.part.tool]
        for moment in (max(start, s.start) for s in users if count):
            if len(using := [s.end for s in users if s.start <= moment < s.end]) >= (count or 0):
                return min(using)
        return None
