"""Runs any job's search, and passes its result through the checker."""

import logging
from typing import Any

import msgspec

from takeapart.api.audit import audit
from takeapart.api.inputs import require_readable
from takeapart.model.errors import InternalError, NoPlanError
from takeapart.model.optional import warn_of_unreadable
from takeapart.model.origin import log_result_warning
from takeapart.model.product import Product
from takeapart.model.result import PlanT, Result
from takeapart.model.shop import Shop
from takeapart.registry.job import Job
from takeapart.report.wording import estimates_note
from takeapart.search.budget import Budget

_log = logging.getLogger("takeapart")


def solve(
    job: Job[Any, PlanT], subject: Product | Shop, algorithm: str, budget: Budget
) -> Result[PlanT]:
    """Plan for a subject that has its final settings. Raise InternalError if the checker objects.

    A product is planned as its damage has left it.
    """
    if isinstance(subject, Shop):
        return _solve_and_check(job, subject, algorithm, budget, {})
    require_readable(job, subject)
    if subject.inspected:  # The caller that read the product has warned of its other faults.
        warn_of_unreadable([fault for fault in subject.unreadable if fault.table == "damage"])
    damaged = subject.as_found()
    if text := estimates_note(damaged):
        _log.warning("%s Edit them, and clear the column estimated.", text)
    try:
        return _solve_and_check(job, damaged, algorithm, budget, _input_record(subject))
    except NoPlanError:
        if (fallback := job.fallback(damaged)) is None:
            raise
    result = _solve_and_check(job, fallback, algorithm, budget, _input_record(subject))
    cause = "No plan was found that keeps every deadline of the project."
    return msgspec.structs.replace(result, warnings=(cause, *result.warnings))


def _solve_and_check(
    job: Job[Any, PlanT],
    subject: Product | Shop,
    algorithm: str,
    budget: Budget,
    record: dict[str, object],
) -> Result[PlanT]:
    """`record` holds further settings for the result."""
    for text in job.doubts(subject):
        log_result_warning(text)
    result = job.solve(subject, algorithm, budget)
    if faults := audit(subject, result):
        raise InternalError(f"its plan fails the checker: {'; '.join(faults)}")
    settings = {**result.settings, **record, **subject.origin.options.record()}
    return msgspec.structs.replace(result, settings=settings, warnings=job.warnings(subject))


def _input_record(product: Product) -> dict[str, object]:
    """The settings that a result must record so that `check` sees the same times and damage."""
    record: dict[str, object] = {}
    if product.day_times:
        record |= product.settings.pick(("hours_per_day", "days_per_week"))
    if product.damage:
        record |= product.settings.pick(("hand_tool", "destructive_tool"))
    if product.inspected:  # The findings came from outside the input.
        record["damage"] = [finding.record() for finding in product.damage]
    return record
