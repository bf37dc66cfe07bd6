"""What the retiming of edited plans shares."""

import math
from collections.abc import Mapping

from takeapart.jobs import rules
from takeapart.model.plan_rows import PlanRow
from takeapart.model.product import Product


def directed(
    product: Product, task: PlanRow, out: Mapping[str, float]
) -> tuple[rules.Removal, float]:
    """A task's removal, and when it is free. One with no direction takes the first to be clear."""
    part, exits = product.by_id[task.part], list(product.exits[task.part])
    if task.direction and task.direction not in exits:
        return rules.Removal(part, task.direction), 0.0  # for the checker to refuse
    ways = [rules.Removal(part, way) for way in ([task.direction] if task.direction else exits)]
    timed = [
        (way, rules.readiness(product, way, out)[0]) for way in ways or [rules.Removal(part, None)]
    ]
    return min(timed, key=lambda pair: pair[1])


def in_order(product: Product, tasks: list[PlanRow]) -> list[rules.Removal]:
    out, removals = dict.fromkeys(product.expand(product.settings.done), 0.0), []
    for task in tasks:
        removals.append(directed(product, task, out)[0])
        out[task.part] = 0.0
    return removals


def finite(time: float) -> float:
    """A task that can never start is timed as if it could, and the checker then says why not."""
    return time if time < math.inf else 0.0
