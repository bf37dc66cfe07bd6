"""Plans again with each addition to a crew or a fleet, and ranks what they save."""

from dataclasses import replace
from typing import Any

from takeapart.api.searching import search
from takeapart.jobs import rules
from takeapart.model.additions import Addition
from takeapart.model.errors import NoPlanError
from takeapart.model.insight import WhatIf
from takeapart.model.product import Product
from takeapart.model.result import Result
from takeapart.model.shop import Shop
from takeapart.registry.job import AnyJob
from takeapart.search.budget import Budget

_LEAST_SECONDS = 0.5  # for one addition, where they share the default time limit


def try_additions(
    job: AnyJob, subject: Product | Shop, result: Result[Any], budget: Budget
) -> tuple[tuple[WhatIf, ...], tuple[str, ...]]:
    """What each addition saves, the most first, and a warning if not all were tried.

    A limit that the user gave holds for each. The default time limit is shared among them.
    """
    additions, found = job.additions(subject, result.plan), list[WhatIf]()
    seconds_left = None if budget.limit_given else budget.seconds
    budget = replace(budget, keeps_close=False, seeks_least_cost=False)
    is_interrupted = result.stopped == "interrupted"
    while len(found) < len(additions) and not is_interrupted:
        addition = additions[len(found)]
        if seconds_left is not None:
            share = seconds_left / (len(additions) - len(found))
            budget = replace(budget, seconds=max(share, _LEAST_SECONDS))
        try:
            if budget.signals:
                budget.signals.resume()
            earlier = job.carried_over(addition.subject, result)
            other = search(job, addition.subject, "auto", replace(budget, earlier=earlier))
        except KeyboardInterrupt:
            break
        except NoPlanError:  # A longer shift can make the present plan miss a deadline.
            found.append(_compared(addition, result.value, result.value, None))
            continue
        found.append(_compared(addition, result.value, other.value, other.bound))
        is_interrupted = other.stopped == "interrupted"
        seconds_left = None if seconds_left is None else seconds_left - other.seconds
    left = len(additions) - len(found)
    warnings = (f"Additions that were not tried, after an interruption: {left}.",) if left else ()
    return tuple(sorted(found, key=lambda one: (-one.saving, one.proved_zero))), warnings


def _compared(addition: Addition, present: float, makespan: float, bound: float | None) -> WhatIf:
    limit = present - rules.tolerance_at(present)
    saves = makespan < limit
    return WhatIf(
        change=addition.change,
        kind=addition.kind,
        name=str(addition.name),
        makespan=makespan if saves else present,
        saving=float(f"{present - makespan:.12g}") if saves else 0.0,
        bound=bound,
        proved_zero=bound is not None and bound >= limit,
    )
