"""Helpers that the jobs share for retiming, which computes the times of an edited plan."""

import math
from collections.abc import Mapping

from takeapart.jobs import rules
from takeapart.model.plan_rows import PlanRow
from takeapart.model.product import Product


def choose_direction(
    product: Product, row: PlanRow, removed_at: Mapping[str, float]
) -> tuple[rules.Removal, float]:
    """A row's removal, and the time at which it is free.

    If the row names no direction, the direction that is clear first is chosen.
    """
    part, exits = product.by_id[row.part], list(product.exits[row.part])
    if row.direction and row.direction not in exits:
        return rules.Removal(part, row.direction), 0.0  # The checker reports this direction.
    directions = [row.direction] if row.direction else exits
    removals = [rules.Removal(part, d) for d in directions] or [rules.Removal(part, None)]
    timed = [(removal, rules.ready_time(product, removal, removed_at)[0]) for removal in removals]
    return min(timed, key=lambda pair: pair[1])


def sequential_removals(product: Product, rows: list[PlanRow]) -> list[rules.Removal]:
    """The removals of rows that are done one after another, each with a direction chosen."""
    removed_at, removals = dict.fromkeys(product.expand(product.settings.done), 0.0), []
    for row in rows:
        removals.append(choose_direction(product, row, removed_at)[0])
        removed_at[row.part] = 0.0
    return removals


def finite_or_zero(time: float) -> float:
    """`time`, or 0 if it is infinite.

    A row that can never start is timed as if it could, so that the checker can say what blocks it.
    """
    return time if time < math.inf else 0.0
