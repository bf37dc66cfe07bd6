"""Writes into a schedule why it takes as long as it does, and verifies that."""

from collections.abc import Sequence
from typing import Any

from msgspec.structs import replace

from takeapart.jobs.critical_path import check
from takeapart.jobs.critical_path.explanation import Explanation
from takeapart.model.errors import InternalError
from takeapart.model.product import Product
from takeapart.model.result import PlanT, Result
from takeapart.model.shop import Shop
from takeapart.registry.job import AnyJob
from takeapart.registry.jobs import JOBS

_TOO_LARGE = "The plan is too large for its slack and its critical chain to be worked out."


def explained(subject: Product | Shop, result: Result[PlanT]) -> Result[PlanT]:
    """A valid result with its account, or its slack, waits, critical chain and bottleneck."""
    result = _with_figures(subject, result)
    job, plans = JOBS[result.job], []
    for plan in result.plans:
        if (graph := job.activities(subject, plan)) is None:
            is_news = job.schedules and _TOO_LARGE not in result.warnings
            return replace(result, warnings=(*result.warnings, _TOO_LARGE)) if is_news else result
        plans.append(_explained_plan(plan, Explanation(graph)))
    return replace(result, plans=tuple(plans))


def _explained_plan(plan: Any, found: Explanation) -> Any:
    fields = found.plan_fields()
    steps = [replace(step, **found.step_fields(index)) for index, step in enumerate(_steps(plan))]
    if trips := steps[len(plan.steps) :]:
        fields["trips"] = tuple(trips)
    plan = replace(plan, steps=tuple(steps[: len(plan.steps)]), **fields)
    if faults := list(check.faults(found, plan, steps)):
        raise InternalError(f"its explanation fails the checker: {'; '.join(faults[:5])}")
    return plan


def renewed(subject: Product | Shop, result: Result[PlanT]) -> Result[PlanT]:
    """A valid result, explained again if its times or its input have changed since it was made.

    What was simulated or compared for the old ones is dropped.
    """
    plan: Any = result.plan
    if getattr(plan, "explained_for", None) is None:
        return _with_figures(subject, result)
    graph = JOBS[result.job].activities(subject, plan)
    if graph is None or not check.is_stale(graph, plan):
        return result
    return explained(subject, replace(result, plans=tuple(map(without_studies, result.plans))))


def _with_figures(subject: Product | Shop, result: Result[PlanT]) -> Result[PlanT]:
    """The same result, unless a plan lacks some figures or has outdated ones."""
    plans = tuple(JOBS[result.job].with_figures(subject, plan) for plan in result.plans)
    return result if plans == result.plans else replace(result, plans=plans)


def without_studies(plan: PlanT) -> PlanT:
    """A plan without what was simulated for it, or compared with it."""
    fields = {"what_if", "changes", "risk"}.intersection(plan.__struct_fields__)
    return replace(plan, **dict.fromkeys(fields))


def explanation_faults(job: AnyJob, subject: Product | Shop, plan: Any) -> list[str]:
    """What a valid plan says falsely about its slack, its waits and its critical chain."""
    if not check.is_explained(plan, _steps(plan)):
        return []
    graph = job.activities(subject, plan)
    if graph is None or check.is_stale(graph, plan):
        return []
    return list(check.faults(Explanation(graph), plan, _steps(plan)))


def _steps(plan: Any) -> Sequence[Any]:
    return (*plan.steps, *getattr(plan, "trips", ()))
