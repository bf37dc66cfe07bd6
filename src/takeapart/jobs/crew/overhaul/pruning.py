"""Drops the removals that a plan turns out not to need."""

from msgspec.structs import replace

from takeapart.jobs import rules
from takeapart.jobs.crew.check import open_faults
from takeapart.jobs.crew.overhaul.plan import objectives_of
from takeapart.jobs.crew.overhaul.problem.build import Problem
from takeapart.model.remaining import open_steps
from takeapart.model.result import CrewPlan

_MAX_STEPS_CHECKED = 200_000  # in all, which takes a few seconds


def without_unneeded_steps(problem: Problem, plan: CrewPlan) -> CrewPlan:
    """Drop optional steps, the last first, while the plan keeps every rule without them."""
    graph, allowance = problem.graph, _MAX_STEPS_CHECKED
    needed = list(graph.required)
    for step in reversed(plan.steps):
        if step.part in problem.site.finished:
            continue
        if not needed[graph.index[step.part]] and (allowance := allowance - len(plan.steps)) > 0:
            steps = tuple(other for other in plan.steps if other is not step)
            tolerance = rules.tolerance_at(plan.objectives["makespan"])
            future = list(open_steps(problem.site, steps))
            if not open_faults(problem.product, future, tolerance):
                plan = replace(plan, steps=steps, objectives=objectives_of(problem.site, steps))
                continue
        for arc in graph.fixed_arcs(graph.index[step.part]):
            needed[arc.other] = True
    return plan
