"""Checks a crew's schedule against its product."""

import math
from collections.abc import Iterator, Sequence

from takeapart.jobs import rules
from takeapart.model.errors import listed, quoted
from takeapart.model.product import Product
from takeapart.model.result import CrewStep, Plan


def check(product: Product, plan: Plan[CrewStep]) -> list[str]:
    faults = list(rules.selection_faults(product, [step.part for step in plan.steps]))
    for step in plan.steps:
        if not (math.isfinite(step.start) and math.isfinite(step.end)):
            return [*faults, f"{quoted(step.part)} has a start or an end that is not a number"]
        if step.part not in product.by_id:
            return faults
    makespan = max((step.end for step in plan.steps), default=0.0)
    slack = rules.slack(abs(makespan))
    steps = list(_in_turn(product, plan.steps, slack))
    faults += _step_faults(product, steps, slack)
    faults += _timing_faults(product, steps, slack)
    faults += _clash_faults(product, steps, slack)
    faults += _tool_faults(product, steps, slack)
    faults += rules.objective_faults(plan.objectives, "makespan", makespan)
    return faults


def _in_turn(product: Product, steps: Sequence[CrewStep], slack: float) -> Iterator[CrewStep]:
    """By start. At one instant, parts that take no time go first: as listed, once they are free."""
    out = dict.fromkeys(product.expand(product.settings.done), 0.0)
    for tied in rules.instants(steps, slack):
        yield from rules.untied(product, tied, out, slack)


def _step_faults(product: Product, steps: Sequence[CrewStep], slack: float) -> Iterator[str]:
    workers = product.settings.workers
    for step in steps:
        name, time = quoted(step.part), product.by_id[step.part].time or 0.0
        if not 1 <= step.worker <= workers:
            yield f"{name} has worker {step.worker}, but the workers are 1 to {workers}"
        if step.start < -slack:
            yield f"{name} starts at {step.start:.10g} s, before 0"
        if abs(step.end - step.start - time) > slack:
            yield f"{name} is given {step.end - step.start:.10g} s, but takes {time:.10g} s"


def _timing_faults(product: Product, steps: Sequence[CrewStep], slack: float) -> Iterator[str]:
    settings = product.settings
    out = dict.fromkeys(product.expand(settings.done), 0.0)
    latest: dict[int, tuple[rules.Removal, float]] = {}
    for step in steps:
        this = rules.removal(product, step)
        starts = f"{quoted(step.part)} starts at {step.start:.10g} s"
        if wrong := list(rules.direction_faults(product, this, settings.turn_time > 0)):
            yield from wrong
            this = rules.Removal(this.part, None)
        ready, cause = rules.readiness(product, this, out)
        if ready == math.inf:
            yield f"{starts}, but {cause}, which is still in"
        elif cause and step.start < ready - slack:
            yield f"{starts}, but {cause}, which is out at {ready:.10g} s"
        elif step.worker in latest:
            previous, free = latest[step.worker]
            change = rules.changeover(product, previous, this)
            earliest = (max(free, ready) if settings.wait_then_change else free) + change
            if step.start < earliest - slack:
                yield (
                    f"{starts}, but worker {step.worker} cannot be there before {earliest:.10g} s: "
                    f"{quoted(previous.part.id)} ends at {free:.10g} s, "
                    f"and the changeover takes {change:.10g} s"
                    + (
                        f" from {ready:.10g} s"
                        if settings.wait_then_change and ready > free
                        else ""
                    )
                )
        out[step.part] = step.end
        latest[step.worker] = (this, step.end)


def _clash_faults(product: Product, steps: Sequence[CrewStep], slack: float) -> Iterator[str]:
    by_part = {step.part: step for step in steps}
    for part, other in product.clashes:
        if part in by_part and other in by_part:
            a, b = by_part[part], by_part[other]
            both = max(a.start, b.start)
            if min(a.end, b.end) - both > slack:
                yield f"{quoted(part)} and {quoted(other)} clash, but overlap at {both:.10g} s"


def _tool_faults(product: Product, steps: Sequence[CrewStep], slack: float) -> Iterator[str]:
    counts = {tool.name: tool.count for tool in product.tools if tool.count is not None}
    in_use: dict[str, list[CrewStep]] = {name: [] for name in counts}
    for step in steps:
        tool = product.by_id[step.part].tool
        if tool in counts and step.end - step.start > slack:
            users = in_use[tool] = [s for s in in_use[tool] if s.end > step.start + slack] + [step]
            if len(users) > counts[tool]:
                yield (
                    f"{listed([s.part for s in users])} use {quoted(tool)} at {step.start:.10g} s, "
                    f"but its count is {counts[tool]}"
                )
