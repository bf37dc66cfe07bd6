"""Runs one search, and passes its result through the checker."""

from typing import Any

from takeapart.api.audit import rule_faults
from takeapart.api.replanning import no_worse
from takeapart.model.errors import InternalError
from takeapart.model.product import Product
from takeapart.model.result import PlanT, Result
from takeapart.model.shop import Shop
from takeapart.registry.job import Job
from takeapart.search.budget import Budget


def search(
    job: Job[Any, PlanT], subject: Product | Shop, algorithm: str, budget: Budget
) -> Result[PlanT]:
    """The result for a prepared subject, not yet explained."""
    earlier: Any = budget.earlier
    result = no_worse(job, subject, job.solve(subject, algorithm, budget), earlier)
    if faults := rule_faults(subject, result):
        raise InternalError(f"its plan fails the checker: {'; '.join(faults)}")
    return result
