"""Runs one job for crews, or fleets, of several sizes."""

import logging
from collections.abc import Iterable, Iterator
from dataclasses import replace
from typing import Any

from takeapart import api
from takeapart.api.explaining import explained
from takeapart.api.replanning import with_plan
from takeapart.model.errors import InfeasibleError
from takeapart.model.product import Product
from takeapart.model.result import PlanT, Result
from takeapart.model.shop import Shop
from takeapart.registry.job import Job
from takeapart.search.budget import Budget
from takeapart.search.portfolio.bound_check import require_true_bound

_log = logging.getLogger("takeapart")


def sweep_sizes(
    job: Job[Any, PlanT],
    subject: Product | Shop,
    sizes: Iterable[int],
    algorithm: str,
    budget: Budget,
) -> Iterator[Result[PlanT]]:
    """Yield a result for each value of the job's `size_setting`, until a search is interrupted.

    A limit that the user gave holds for each size. The default time limit is shared among them.
    Sizes that are too small to have any plan are left out, with a warning.
    """
    assert job.size_setting is not None
    sizes = sorted(sizes)
    seconds_left = None if budget.limit_given else budget.seconds
    previous = None
    for index, size in enumerate(sizes):
        if seconds_left is not None:
            budget = replace(budget, seconds=max(seconds_left, 0.0) / (len(sizes) - index))
        try:
            if budget.signals:
                budget.signals.resume()
            resized = subject.with_settings(**{job.size_setting: size})
            result = api.solve(job, resized, algorithm, budget)
        except InfeasibleError as error:
            if previous is not None or size == sizes[-1]:
                raise
            _log.warning("%s is left out. %s", size, " ".join(str(error).split()))
            continue
        except KeyboardInterrupt:
            if previous is None:
                raise
            _log.warning(
                "Interrupted before there was a plan for %s, so the sizes end early.", size
            )
            return
        if seconds_left is not None:
            seconds_left -= result.seconds
        # A larger crew or fleet can follow the plan of a smaller one.
        if previous is not None and previous.value < result.value:
            require_true_bound(result.bound or 0.0, previous.value)
            result = explained(resized, with_plan(result, previous.plan))
        yield result
        if result.stopped == "interrupted":
            return
        previous = result
