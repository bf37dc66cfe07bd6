"""Checks a sequence against its product."""

import math
from collections.abc import Sequence
from itertools import pairwise

from takeapart.jobs import rules
from takeapart.jobs.sequence.settings import objective_of
from takeapart.model.errors import quoted
from takeapart.model.product import Product
from takeapart.model.result import Plan, SequenceStep


def check(product: Product, plan: Plan[SequenceStep]) -> list[str]:
    """A message for each rule that the plan breaks. The list is empty if the plan is valid."""
    faults = list(rules.selection_faults(product, [step.part for step in plan.steps]))
    if any(step.part not in product.by_id for step in plan.steps):
        return faults
    objective = objective_of(product)
    turning = objective == "changes" or (objective == "time" and product.settings.turn_time > 0)
    steps = [rules.removal(product, step) for step in plan.steps]
    removed_at = dict.fromkeys(product.expand(product.settings.done), 0.0)
    has_valid_directions = True
    for number, step in enumerate(steps, 1):
        if wrong := list(rules.direction_faults(product, step, turning)):
            faults += wrong
            has_valid_directions = False
        else:
            ready, cause = rules.ready_time(product, step, removed_at)
            if ready == math.inf:
                faults.append(f"step {number}: {quoted(step.part.id)} {cause}, which is still in")
        removed_at[step.part.id] = number
    if has_valid_directions:
        faults += rules.objective_faults(plan.objectives, "cost", cost(product, steps))
    return faults


def cost(product: Product, steps: Sequence[rules.Removal]) -> float:
    """The cost of a sequence of removals under the product's objective."""
    pairs = list(pairwise(steps))
    if product.matrix is not None:
        row = {part: index for index, part in enumerate(product.by_id)}
        return math.fsum(product.matrix[row[a.part.id]][row[b.part.id]] for a, b in pairs)
    if objective_of(product) == "time":
        removal_time = math.fsum(step.part.time or 0.0 for step in steps)
        return removal_time + math.fsum(rules.changeover(product, a, b) for a, b in pairs)
    large = {tool.name for tool in product.tools if tool.size == "large"}
    total = 0.0
    for a, b in pairs:
        if a.part.tool and b.part.tool and a.part.tool != b.part.tool:
            total += 2 if b.part.tool in large else 1
        total += rules.distance(product, a.part, b.part)
        total += rules.quarter_turns(a.direction, b.direction)
    return total
