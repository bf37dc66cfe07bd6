"""Runs one job for a range of sizes: of a crew, a fleet, or a line's cycle or stations."""

import logging
from collections.abc import Iterable, Iterator
from dataclasses import replace
from typing import Any

import msgspec

from takeapart import api
from takeapart.api.explaining import explained
from takeapart.api.replanning import with_plan
from takeapart.model.errors import InfeasibleError, NoPlanError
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
    sizes: Iterable[float],
    algorithm: str,
    budget: Budget,
    setting: str | None = None,
) -> Iterator[Result[PlanT]]:
    """Yield a result for each value of `setting`, until a search is interrupted.

    The default is the job's `size_setting`. A limit that the user gave holds for each size. The
    default time limit is shared among them. Sizes without a plan are left out, with a warning.
    """
    setting = setting or job.size_setting
    assert setting is not None
    sizes = sorted(sizes)
    seconds_left = None if budget.limit_given else budget.seconds
    previous = None
    for index, size in enumerate(sizes):
        if seconds_left is not None:
            budget = replace(budget, seconds=max(seconds_left, 0.0) / (len(sizes) - index))
        try:
            if budget.signals:
                budget.signals.resume()
            resized = subject.with_settings(**{setting: size})
            result = api.solve(job, resized, algorithm, budget)
        except NoPlanError as error:
            if previous is None and size == sizes[-1]:
                raise
            if seconds_left is not None and not isinstance(error, InfeasibleError):
                seconds_left -= budget.seconds or 0.0
            _log.warning("%.10g is left out. %s", size, _on_one_line(str(error)))
            continue
        except KeyboardInterrupt:
            if previous is None:
                raise
            _log.warning(
                "Interrupted before there was a plan for %.10g, so the sizes end early.", size
            )
            return
        if seconds_left is not None:
            seconds_left -= result.seconds
        if previous is not None:
            result = _no_worse(job, resized, result, job.resized(resized, previous.plan))
        yield result
        if result.stopped == "interrupted":
            return
        previous = result


def _on_one_line(message: str) -> str:
    first, *causes = map(str.strip, message.splitlines())
    return f"{first} {'; '.join(causes)}".rstrip()


def _no_worse(
    job: Job[Any, PlanT], subject: Product | Shop, result: Result[PlanT], smaller: PlanT
) -> Result[PlanT]:
    """A larger size can follow the plan of a smaller one, so take that if it is better."""
    if (value := next(iter(smaller.objectives.values()))) >= result.value:
        return result
    require_true_bound(result.bound or 0.0, value)
    stale, result = job.plan_warnings(subject, result), with_plan(result, smaller)
    warnings = [text for text in result.warnings if text not in stale]
    warnings += job.plan_warnings(subject, result)
    return explained(subject, msgspec.structs.replace(result, warnings=tuple(warnings)))
