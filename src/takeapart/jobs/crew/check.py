"""Checks a crew's schedule against its product."""

import math
from collections.abc import Iterator, Sequence

from takeapart.jobs import rules
from takeapart.model.errors import listed, quoted
from takeapart.model.product import Product
from takeapart.model.result import CrewStep, Plan


def check(product: Product, plan: Plan[CrewStep]) -> list[str]:
    """A message for each rule that the plan breaks. The list is empty if the plan is valid."""
    faults = list(rules.selection_faults(product, [step.part for step in plan.steps]))
    for step in plan.steps:
        if not (math.isfinite(step.start) and math.isfinite(step.end)):
            return [*faults, f"{quoted(step.part)} has a start or an end that is not a number"]
        if step.part not in product.by_id:
            return faults
    makespan = max((step.end for step in plan.steps), default=0.0)
    tolerance = rules.tolerance_at(abs(makespan))
    steps = list(_in_start_order(product, plan.steps, tolerance))
    faults += _step_faults(product, steps, tolerance)
    faults += _timing_faults(product, steps, tolerance)
    faults += _clash_faults(product, steps, tolerance)
    faults += _tool_faults(product, steps, tolerance)
    faults += rules.objective_faults(plan.objectives, "makespan", makespan)
    return faults


def _in_start_order(
    product: Product, steps: Sequence[CrewStep], tolerance: float
) -> Iterator[CrewStep]:
    """The steps by start. Of those that start together, free parts that take no time go first."""
    removed_at = dict.fromkeys(product.expand(product.settings.done), 0.0)
    for tied in rules.group_by_start(steps, tolerance):
        yield from rules.order_simultaneous(product, tied, removed_at, tolerance)


def _step_faults(product: Product, steps: Sequence[CrewStep], tolerance: float) -> Iterator[str]:
    """Faults of single steps: an unknown worker, a negative start or a wrong duration."""
    workers = product.settings.workers
    for step in steps:
        name, time = quoted(step.part), product.by_id[step.part].time or 0.0
        if not 1 <= step.worker <= workers:
            yield f"{name} has worker {step.worker}, but the workers are 1 to {workers}"
        if step.start < -tolerance:
            yield f"{name} starts at {step.start:.10g} s, before 0"
        if abs(step.end - step.start - time) > tolerance:
            yield f"{name} is given {step.end - step.start:.10g} s, but takes {time:.10g} s"


def _timing_faults(product: Product, steps: Sequence[CrewStep], tolerance: float) -> Iterator[str]:
    """Faults of direction, and starts that are too early for precedence or for the changeover."""
    settings = product.settings
    removed_at = dict.fromkeys(product.expand(settings.done), 0.0)
    last_by_worker: dict[int, tuple[rules.Removal, float]] = {}
    for step in steps:
        removal = rules.removal(product, step)
        starts = f"{quoted(step.part)} starts at {step.start:.10g} s"
        if wrong := list(rules.direction_faults(product, removal, settings.turn_time > 0)):
            yield from wrong
            removal = rules.Removal(removal.part, None)
        ready, cause = rules.ready_time(product, removal, removed_at)
        if ready == math.inf:
            yield f"{starts}, but {cause}, which is still in"
        elif cause and step.start < ready - tolerance:
            yield f"{starts}, but {cause}, which is out at {ready:.10g} s"
        elif step.worker in last_by_worker:
            previous, free = last_by_worker[step.worker]
            changeover = rules.changeover(product, previous, removal)
            earliest = (max(free, ready) if settings.wait_then_change else free) + changeover
            if step.start < earliest - tolerance:
                yield (
                    f"{starts}, but worker {step.worker} cannot be there before {earliest:.10g} s: "
                    f"{quoted(previous.part.id)} ends at {free:.10g} s, "
                    f"and the changeover takes {changeover:.10g} s"
                    + (
                        f" from {ready:.10g} s"
                        if settings.wait_then_change and ready > free
                        else ""
                    )
                )
        removed_at[step.part] = step.end
        last_by_worker[step.worker] = (removal, step.end)


def _clash_faults(product: Product, steps: Sequence[CrewStep], tolerance: float) -> Iterator[str]:
    """Pairs of clashing parts that overlap in time."""
    by_part = {step.part: step for step in steps}
    for part, other in product.clashes:
        if part in by_part and other in by_part:
            a, b = by_part[part], by_part[other]
            start = max(a.start, b.start)
            if min(a.end, b.end) - start > tolerance:
                yield f"{quoted(part)} and {quoted(other)} clash, but overlap at {start:.10g} s"


def _tool_faults(product: Product, steps: Sequence[CrewStep], tolerance: float) -> Iterator[str]:
    """Times at which more parts use a tool than it has copies."""
    counts = {tool.name: tool.count for tool in product.tools if tool.count is not None}
    in_use: dict[str, list[CrewStep]] = {name: [] for name in counts}
    for step in steps:
        tool = product.by_id[step.part].tool
        if tool in counts and step.end - step.start > tolerance:
            unfinished = [s for s in in_use[tool] if s.end > step.start + tolerance]
            users = in_use[tool] = [*unfinished, step]
            if len(users) > counts[tool]:
                yield (
                    f"{listed([s.part for s in users])} use {quoted(tool)} at {step.start:.10g} s, "
                    f"but its count is {counts[tool]}"
                )
