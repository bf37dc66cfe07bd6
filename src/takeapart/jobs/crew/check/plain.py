"""Checks the people and timing of a schedule in which equal people work alone and never rest."""

import math
from collections.abc import Iterator, Sequence

from takeapart.jobs import rules
from takeapart.model.errors import quoted
from takeapart.model.product import Product
from takeapart.model.result import CrewStep


def faults(product: Product, steps: Sequence[CrewStep], tolerance: float) -> Iterator[str]:
    """A step is its worker, start and end. Its one segment only repeats them, and may be stale."""
    ordered = list(_in_start_order(product, steps, tolerance))
    yield from _step_faults(product, ordered, tolerance)
    yield from _timing_faults(product, ordered, tolerance)


def _in_start_order(
    product: Product, steps: Sequence[CrewStep], tolerance: float
) -> Iterator[CrewStep]:
    """The steps by start. Of those that start together, free parts that take no time go first."""
    removed_at = dict.fromkeys(product.expand(product.settings.done), 0.0)
    for tied in rules.group_by_start(steps, tolerance):
        yield from rules.order_simultaneous(product, tied, removed_at, tolerance)


def _step_faults(product: Product, steps: Sequence[CrewStep], tolerance: float) -> Iterator[str]:
    """Faults of single steps: an unknown worker, a negative start or a wrong duration."""
    workers, write = len(product.site.people), product.time_unit.exact
    for step in steps:
        name, time = quoted(step.part), product.by_id[step.part].time or 0.0
        if not 1 <= step.worker <= workers:
            yield f"{name} has worker {step.worker}, but the workers are 1 to {workers}"
        if len(step.segments) > 1 or len(step.segments[0].workers) > 1:
            yield f"{name} must be one segment of one worker"
        if step.start < -tolerance:
            yield f"{name} starts at {write(step.start)}, before 0"
        if abs(step.end - step.start - time) > tolerance:
            yield f"{name} is given {write(step.end - step.start)}, but takes {write(time)}"


def _timing_faults(product: Product, steps: Sequence[CrewStep], tolerance: float) -> Iterator[str]:
    """Faults of direction, and starts that are too early for precedence or for the changeover."""
    settings, write = product.settings, product.time_unit.exact
    removed_at = dict.fromkeys(product.expand(settings.done), 0.0)
    last_by_worker: dict[int, tuple[rules.Removal, float]] = {}
    for step in steps:
        removal = rules.removal(product, step)
        starts = f"{quoted(step.part)} starts at {write(step.start)}"
        if wrong := list(rules.direction_faults(product, removal, settings.turn_time > 0)):
            yield from wrong
            removal = rules.Removal(removal.part, None)
        ready, cause = rules.ready_time(product, removal, removed_at)
        if ready == math.inf:
            yield f"{starts}, but {cause}, which is still in"
        elif cause and step.start < ready - tolerance:
            yield f"{starts}, but {cause}, which is out at {write(ready)}"
        elif step.worker in last_by_worker:
            previous, free = last_by_worker[step.worker]
            changeover = rules.changeover(product, previous, removal)
            earliest = (max(free, ready) if settings.wait_then_change else free) + changeover
            if step.start < earliest - tolerance:
                yield (
                    f"{starts}, but worker {step.worker} cannot be there before {write(earliest)}: "
                    f"{quoted(previous.part.id)} ends at {write(free)}, "
                    f"and the changeover takes {write(changeover)}"
                    + (
                        f" from {write(ready)}"
                        if settings.wait_then_change and ready > free
                        else ""
                    )
                )
        removed_at[step.part] = step.end
        last_by_worker[step.worker] = (removal, step.end)
