"""Starts a job from an earlier result, and makes sure that it ends no worse."""

import logging
import os
from pathlib import Path
from typing import Any, TypeAlias

from msgspec.structs import replace

from takeapart.api.edits import retime_sheet
from takeapart.api.explaining import without_studies
from takeapart.api.inputs import File, require_type
from takeapart.formats.plans import open_plan
from takeapart.formats.results import read_results, with_part_ids
from takeapart.formats.sheets.sheet import Sheet
from takeapart.jobs import rules
from takeapart.model.errors import InputError, TakeapartError
from takeapart.model.product import Product
from takeapart.model.result import PlanT, Result
from takeapart.model.settings import KEYS
from takeapart.model.shop import Shop
from takeapart.registry.job import AnyJob, Job
from takeapart.registry.jobs import plan_types
from takeapart.report.wording import format_setting
from takeapart.search.portfolio.bound_check import require_true_bound

ResultOrFile: TypeAlias = Result[Any] | File
# The settings that are expected to move on between two plans.
_MOVING_SETTINGS = ("now", "done")
_log = logging.getLogger("takeapart")


def earlier_result(job: AnyJob, subject: Product | Shop, given: ResultOrFile) -> Result[Any]:
    """The result to start from, with its ids spelt as the subject spells them.

    Of a file with several sizes, it is the one with the subject's size, or else the last.
    """
    if isinstance(given, str | os.PathLike):
        workbook = open_plan(Path(given), plan_types())
        results = [workbook.result] if workbook else read_results(Path(given), plan_types())
        key = job.range_setting(results[-1].settings) or ""
        size = getattr(subject.settings, key, None)
        given = next((r for r in results if r.settings.get(key) == size), results[-1])
        if workbook and given.job == job.name:
            given = _as_edited(subject, given, workbook.sheet)
    require_type(given, Result, "takeapart.load_results")
    if given.job != job.name:
        raise InputError(f"{job.name} cannot start from a result of {given.job}")
    return with_part_ids(given, subject.id_of) if isinstance(subject, Product) else given


def _as_edited(subject: Product | Shop, stored: Result[Any], sheet: Sheet) -> Result[Any]:
    """The plan in a workbook with its edits, or without if they no longer fit the input."""
    try:
        return retime_sheet(subject, stored, sheet)
    except TakeapartError:
        _log.warning("The workbook's rows do not fit the input, so any edits in it are left out.")
        return stored


def no_worse(
    job: Job[Any, PlanT], subject: Product | Shop, result: Result[PlanT], earlier: tuple[PlanT, ...]
) -> Result[PlanT]:
    """The result with an earlier plan that is still valid, if that is better.

    A schedule is also kept if it is as good. A Pareto set gains each such plan that it lacks.
    """
    for plan in earlier:
        if plan.objectives.keys() != result.plan.objectives.keys():
            continue
        if job.seeks_pareto_set(subject.settings):
            is_covered = any(_covers(result, other, plan) for other in result.plans)
            result = result if is_covered or job.check(subject, plan) else _with_point(result, plan)
            continue
        plan = without_studies(plan)
        gains = [
            (value - plan.objectives[name]) * (-1 if job.maximises else 1)
            for name, value in result.plan.objectives.items()
            if abs(value - plan.objectives[name]) > rules.tolerance_at(abs(value))
        ]
        if (gains[0] > 0 if gains else job.schedules) and not job.check(subject, plan):
            result = with_plan(result, plan, job.maximises)
    return result


def _covers(result: Result[PlanT], plan: PlanT, other: PlanT) -> bool:
    """Whether a plan is as good as another in each objective of a Pareto set."""
    pairs = (
        (plan.objectives[name], other.objectives[name]) for name in result.settings["objectives"]
    )
    return all(own <= value + rules.tolerance_at(value) for own, value in pairs)


def _with_point(result: Result[PlanT], plan: PlanT) -> Result[PlanT]:
    """A Pareto set with one more plan, and without those that it dominates."""
    plans = [plan, *(other for other in result.plans if not _covers(result, plan, other))]
    plans.sort(key=lambda one: [one.objectives[name] for name in result.settings["objectives"]])
    return replace(result, plans=tuple(plans), status="feasible")


def with_plan(result: Result[PlanT], plan: PlanT, maximises: bool = False) -> Result[PlanT]:
    """A result with another valid plan that is at least as good as its own."""
    value, bound = next(iter(plan.objectives.values())), result.bound
    if bound is not None and not maximises:
        # The checker accepts a stored plan whose times are rounded, within its tolerance.
        require_true_bound(bound, value + rules.tolerance_at(value))
        bound = min(bound, value)
    if (least := getattr(result.plan, "cost_bound", None)) is not None:
        plan = replace(plan, cost_bound=min(least, plan.objectives["cost"]))
    is_proved = result.status == "optimal" or (
        bound == value and len(result.settings.get("objectives", ())) < 2
    )
    progress = () if value == result.value else ((result.seconds, value),)
    return replace(
        result,
        plans=(plan,),
        status="optimal" if is_proved else "feasible",
        bound=bound,
        progress=(*result.progress, *progress),
    )


def setting_warnings(earlier: Result[Any], result: Result[Any]) -> tuple[str, ...]:
    """A sentence on the settings that differ. Those of an earlier plan are not taken over."""
    differing = [
        f"{key}={format_setting(value)}"
        for key, value in earlier.settings.items()
        if key in KEYS
        and key not in _MOVING_SETTINGS
        and value not in (None, [])
        and result.settings.get(key, value) != value
    ]
    return (f"The earlier plan had other settings: {', '.join(differing)}.",) if differing else ()
