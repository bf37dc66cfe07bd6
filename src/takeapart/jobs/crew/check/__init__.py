"""Checks a crew's schedule against its product.

- `plain`: the people and the timing in the paper's problem, where equal people work alone.
- `teams`, `links` and `timing`: the same for every other problem.
- `resources`: clashes, equipment, zones and the balance of masses.
- `past`: the work that is finished or under way.
"""

import math
from collections.abc import Sequence

from takeapart.jobs import rules
from takeapart.jobs.crew.check import past, plain, resources, teams, timing
from takeapart.model.calendars import LONGEST_PLAN
from takeapart.model.errors import quoted
from takeapart.model.product import Product
from takeapart.model.remaining import open_steps, remaining_work, with_teams
from takeapart.model.result import CrewStep, Plan
from takeapart.model.site import CrewRule


def check(product: Product, plan: Plan[CrewStep]) -> list[str]:
    """A message for each rule that the plan breaks. The list is empty if the plan is valid."""
    site, steps = product.site, plan.steps
    left = remaining_work(with_teams(product, steps, getattr(plan, "crew", ())))
    listed = [step.part for step in steps]
    faults = list(rules.selection_faults(left, [p for p in listed if p not in left.site.finished]))
    has_shifts = CrewRule.SHIFTS in site.rules
    for step in steps:
        moments = [step.start, step.end, *(t for s in step.segments for t in (s.start, s.end))]
        if not all(map(math.isfinite, moments)):
            return [*faults, f"{quoted(step.part)} has a start or an end that is not a number"]
        if has_shifts and max(map(abs, moments)) > LONGEST_PLAN:
            return [*faults, f"{quoted(step.part)} lies beyond the end of the calendar"]
        if step.part not in product.by_id:
            return faults
    makespan = max((step.end for step in steps), default=0.0)
    tolerance = rules.tolerance_at(abs(makespan))
    if site.rules and (malformed := list(teams.segment_faults(site, steps, tolerance))):
        return faults + malformed
    faults += teams.name_faults(site, plan)
    faults += list(past.faults(left.site, steps, tolerance)) or open_faults(
        left, list(open_steps(left.site, steps)), tolerance
    )
    faults += rules.objective_faults(plan.objectives, "makespan", makespan)
    if site.has_rates:
        faults += teams.cost_faults(site, plan, tolerance)
    return faults


def open_faults(product: Product, steps: Sequence[CrewStep], tolerance: float) -> list[str]:
    """The faults in the people, times and resources of steps that all lie ahead."""
    if product.site.rules:
        faults = [
            *teams.faults(product.site, steps, tolerance),
            *timing.faults(product, steps, tolerance),
        ]
    else:
        faults = list(plain.faults(product, steps, tolerance))
    return [*faults, *resources.faults(product, steps, tolerance)]
