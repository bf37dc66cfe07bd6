"""What the reports of a Pareto set have in common."""

from collections.abc import Sequence
from typing import Any

from takeapart.model.result import Result
from takeapart.report.wording import Row, table_lines

MAX_PLANS_SHOWN = 20  # in the table of a Pareto set


def describe_plans(rows: Sequence[Row], result: Result[Any]) -> list[str]:
    """The lines of a table with a row for some of the plans, and a sentence on them."""
    shown = f" The {len(rows)} that differ most are shown." if len(rows) < len(result.plans) else ""
    text = f"{len(result.plans)} plans, none better than another in every objective.{shown}"
    return [*table_lines(rows), "", text]


def diverse_plans(result: Result[Any], max_plans: int) -> list[int]:
    """Return the sorted indices of up to `max_plans` plans that represent the Pareto set.

    The selection is greedy, from the first plan on. It adds the plan with the largest epsilon:
    the share by which the closest chosen plan is worse than it, in the objective where that share
    is largest.
    """
    points = [list(plan.objectives.values()) for plan in result.plans]
    epsilon, chosen = dict.fromkeys(range(len(points)), float("inf")), list[int]()
    while epsilon and len(chosen) < max_plans:
        chosen.append(max(epsilon, key=epsilon.__getitem__))
        del epsilon[chosen[-1]]
        for index in epsilon:
            pairs = zip(points[chosen[-1]], points[index], strict=False)
            epsilon[index] = min(epsilon[index], max((a - b) / a if a else 0.0 for a, b in pairs))
    return sorted(chosen)
