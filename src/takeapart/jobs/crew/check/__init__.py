"""Checks a crew's schedule against its product.

- `plain`: the people and the timing in the paper's problem, where equal people work alone.
- `teams` and `timing`: the same for every other problem.
- `resources`: clashes, equipment, zones and the balance of masses.
"""

import math

from takeapart.jobs import rules
from takeapart.jobs.crew.check import plain, resources, teams, timing
from takeapart.model.calendars import LONGEST_PLAN
from takeapart.model.errors import quoted
from takeapart.model.product import Product
from takeapart.model.result import CrewStep, Plan
from takeapart.model.site import CrewRule


def check(product: Product, plan: Plan[CrewStep]) -> list[str]:
    """A message for each rule that the plan breaks. The list is empty if the plan is valid."""
    site, steps = product.site, plan.steps
    faults = list(rules.selection_faults(product, [step.part for step in steps]))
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
    if not site.rules:
        faults += plain.faults(product, steps, tolerance)
    elif malformed := list(teams.segment_faults(site, steps, tolerance)):
        return faults + malformed
    else:
        faults += teams.faults(site, steps, tolerance)
        faults += timing.faults(product, steps, tolerance)
    faults += teams.name_faults(site, plan)
    faults += resources.faults(product, steps, tolerance)
    faults += rules.objective_faults(plan.objectives, "makespan", makespan)
    if site.has_rates:
        faults += teams.cost_faults(site, plan, tolerance)
    return faults
