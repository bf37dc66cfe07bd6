"""Drops the waits and the removals that a plan turns out not to need."""

import numpy as np
from msgspec.structs import replace

from takeapart.jobs import rules
from takeapart.jobs.crew.check import open_faults
from takeapart.jobs.crew.overhaul.evolution.improving import best_of, evaluate, new_evaluator
from takeapart.jobs.crew.overhaul.generation.state import LATE, OPENING, STRICT
from takeapart.jobs.crew.overhaul.plan import objectives_of
from takeapart.jobs.crew.overhaul.portfolio import Solution
from takeapart.jobs.crew.overhaul.problem.build import Problem
from takeapart.model.remaining import open_steps
from takeapart.model.result import CrewPlan

_MAX_STEPS_CHECKED = 200_000  # in all, which takes a few seconds
_MAX_WAITS_TRIED = 100  # one by one, if they cannot all be dropped together


def without_needless_waits(problem: Problem, solution: Solution) -> Solution:
    """Let tasks start as soon as they can, with the same people, wherever that does no harm.

    The search may have held a task back to no purpose. Nothing would then explain its start.
    """
    evaluator, pieces = new_evaluator(problem.data), solution.pieces
    genes = evaluator.genes
    genes.packed[:] = solution.genes
    held = np.flatnonzero(genes.flags & LATE)
    genes.preferred[:] = 0
    np.bitwise_or.at(genes.preferred, pieces["task"], solution.team)
    genes.flags[:] = genes.flags & ~OPENING | STRICT * genes.preferred.any(axis=1)
    kept = genes.packed.copy()
    for released in (held, *held[:_MAX_WAITS_TRIED, None]):
        genes.packed[:], evaluator.best.score["penalty"] = kept, np.inf
        genes.flags[released] &= ~LATE
        evaluate(problem.data, evaluator, 0)
        found = best_of(evaluator)
        if (found.penalty, found.makespan, found.cost * (1 - 1e-12)) <= solution[:3]:
            solution, kept = found, found.genes
            if len(released) == len(held):
                break
    return solution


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
