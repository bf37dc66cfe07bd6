"""Relates an earlier result of `crew` to an input that may have changed since."""

from collections.abc import Callable, Sequence

from msgspec.structs import replace

from takeapart.jobs.changes import Placement, list_changes
from takeapart.jobs.crew.cost import labour_cost
from takeapart.model.insight import Changes
from takeapart.model.product import Product
from takeapart.model.result import CrewPlan, CrewStep, Result, Segment, with_implied_segment
from takeapart.model.times import parse_start


def carried_over(product: Product, earlier: Result[CrewPlan]) -> CrewPlan:
    """The earlier plan, with the present numbers of its people and the present start as time 0.

    People are known by their names. Those who have left the crew are left out of their teams.
    """
    numbers = {name: number for number, name in enumerate(product.site.names, 1)}
    name_of, offset, steps = _namer(product, earlier.plan), _offset(product, earlier), []
    for step in earlier.plan.steps:
        segments = tuple(
            Segment(
                s.start + offset,
                s.end + offset,
                tuple(sorted(numbers[name] for n in s.workers if (name := name_of(n)) in numbers)),
            )
            for s in _segments(step)
        )
        worker, start = min(segments[0].workers, default=0), step.start + offset
        steps.append(
            CrewStep(step.part, worker, start, step.end + offset, step.direction, segments)
        )
    objectives = {"makespan": max((step.end for step in steps), default=0.0)}
    if product.site.has_rates:
        objectives["cost"] = labour_cost(product.site, steps)
    return CrewPlan(objectives, tuple(steps), product.site.names)


def crew_changes(product: Product, earlier: Result[CrewPlan], plan: CrewPlan) -> Changes:
    def placements(plan: CrewPlan, offset: float) -> dict[str, Placement]:
        name_of = _namer(product, plan)
        return {
            step.part: Placement(
                tuple(map(name_of, dict.fromkeys(n for s in _segments(step) for n in s.workers))),
                step.start + offset,
                step.end + offset,
            )
            for step in plan.steps
        }

    begun = product.expand(product.settings.done)
    begun |= {row.part for row in product.progress if row.has_begun}
    before = placements(earlier.plan, _offset(product, earlier))
    changes = list_changes(before, placements(plan, 0.0), begun)
    return replace(changes, earlier_cost=earlier.plan.objectives.get("cost"))


def _segments(step: CrewStep) -> Sequence[Segment]:
    """A step's segments. A single one may be stale, if the step was edited by a program."""
    if len(step.segments) > 1 or len(step.segments[0].workers) > 1:
        return step.segments
    return with_implied_segment(step).segments


def _namer(product: Product, plan: CrewPlan) -> Callable[[int], str]:
    """Gives the name of a number in a plan. If the plan lists no names, it has the present ones."""
    names = getattr(plan, "crew", ()) or product.site.names
    return lambda number: names[number - 1] if 0 < number <= len(names) else f"worker {number}"


def _offset(product: Product, earlier: Result[CrewPlan]) -> float:
    """The start of the earlier plan, in seconds from that of the present one."""
    then, start = earlier.settings.get("start"), product.settings.start
    return (parse_start(then, "start") - start).total_seconds() if then and start else 0.0
