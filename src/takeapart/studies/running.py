"""Runs a job as one of the many runs of a study."""

from contextlib import suppress
from typing import Any

from takeapart import api
from takeapart.model.errors import NoPlanError
from takeapart.model.product import Product
from takeapart.model.result import Result
from takeapart.model.shop import Shop
from takeapart.registry.job import AnyJob
from takeapart.search.budget import Budget


def solve_or_abort(
    job: AnyJob, subject: Product | Shop, algorithm: str, budget: Budget
) -> Result[Any]:
    """Run a job. Raise KeyboardInterrupt if it was interrupted, so that the whole study ends."""
    result = api.solve(job, subject, algorithm, budget)
    if result.stopped == "interrupted":
        raise KeyboardInterrupt
    return result


def warm_up(job: AnyJob, subject: Product | Shop, algorithm: str) -> None:
    """Run for 0 s, to compile the kernels and find bad input before any worker process starts."""
    with suppress(NoPlanError):
        solve_or_abort(job, subject, algorithm, Budget.of(time_limit=0))
