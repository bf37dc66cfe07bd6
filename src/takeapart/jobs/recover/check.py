"""Checks a recovery plan against its product. It shares no code with the searches."""

import math
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence

from takeapart.jobs import rules
from takeapart.model.errors import quoted
from takeapart.model.part import Part
from takeapart.model.product import Product
from takeapart.model.result import RecoverPlan
from takeapart.model.valuation import Valuation, appraise


def check(product: Product, plan: RecoverPlan) -> list[str]:
    """Return a message for each rule that the plan breaks, or an empty list.

    The profit and the parts' outcomes are checked only if the order and the targets are valid.
    """
    valuations, done = appraise(product), product.expand(product.settings.done)
    removed = [step.part for step in plan.steps]
    mentioned = [*removed, *plan.targets, *(outcome.part for outcome in plan.parts)]
    if unknown := [part for part in dict.fromkeys(mentioned) if part not in product.by_id]:
        return [f"there is no part {quoted(part)}" for part in unknown]
    faults = [*rules.repeat_faults(removed, done), *_target_faults(plan, valuations, done)]
    out = dict.fromkeys(done, 0.0)  # by removed part: the number of its step
    # By step: its part in each direction that is clear, and that the step allows.
    possible_removals = []
    for number, step in enumerate(plan.steps, 1):
        removal = rules.removal(product, step)
        if step_faults := list(rules.direction_faults(product, removal, turning=False)):
            faults += step_faults
        elif (blocked := rules.ready_time(product, removal, out))[0] == math.inf:
            faults.append(f"step {number}: {quoted(step.part)} {blocked[1]}, which is still in")
        else:
            directions = [removal.direction] if removal.direction else [*product.exits[step.part]]
            candidates = [rules.Removal(removal.part, d) for d in directions] or [removal]
            possible_removals.append(
                [c for c in candidates if rules.ready_time(product, c, out)[0] < math.inf]
            )
        out[step.part] = number
    if faults:
        return faults
    value, cost = value_and_cost(product, plan, valuations, possible_removals)
    margin = rules.tolerance_at(value + cost)
    faults += rules.objective_faults(plan.objectives, "profit", value - cost, margin)
    return [*faults, *_outcome_faults(product, plan, valuations, done)]


def value_and_cost(
    product: Product,
    plan: RecoverPlan,
    valuations: Mapping[str, Valuation],
    possible_removals: Sequence[list[rules.Removal]],
) -> tuple[float, float]:
    """Return the plan's weighted value and cost, whose difference is its profit.

    `possible_removals` holds, for each step, the removals that it may stand for.
    """
    done = product.expand(product.settings.done)
    return _value(product, plan, valuations, done), _cost(product, plan, possible_removals, done)


def fate_of(part: Part, valuation: Valuation, is_target: bool) -> str:
    """What becomes of a part: it is disposed of, remanufactured, reused or recycled."""
    target_fate = "remanufacture" if valuation.damaged else "reuse"
    return "dispose" if part.hazardous else target_fate if is_target else "recycle"


def _target_faults(
    plan: RecoverPlan, valuations: Mapping[str, Valuation], done: set[str]
) -> Iterator[str]:
    """Yield the targets that are not allowed, and the mandatory targets that are missing."""
    removed, targets = {step.part for step in plan.steps}, Counter(plan.targets)
    for part, count in targets.items():
        if count > 1:
            yield f"{quoted(part)} is a target {count} times"
        if part not in removed:
            yield f"{quoted(part)} is a target, but is not removed"
        if not (valuations[part].duty or valuations[part].saleable):
            cause = "is removed destructively" if valuations[part].destroyed else "is material only"
            yield f"{quoted(part)} is a target, but {cause}"
    for part, valuation in valuations.items():
        if valuation.duty and part not in targets and part not in done:
            yield f"{quoted(part)} is {valuation.duty}, but is no target"


def _value(
    product: Product, plan: RecoverPlan, valuations: Mapping[str, Valuation], done: set[str]
) -> float:
    """The weighted sum of the targets' residual values and the other parts' scrap values."""
    targets = set(plan.targets)
    return product.settings.w_value * math.fsum(
        valuations[part.id].value if part.id in targets else part.scrap
        for part in product.parts
        if not part.hazardous and part.id not in done
    )


def _cost(
    product: Product,
    plan: RecoverPlan,
    possible_removals: Sequence[list[rules.Removal]],
    done: set[str],
) -> float:
    """The weighted cost of changeovers, labour, disposal and storage.

    Steps that name no direction take those that cost least in total.
    """
    settings = product.settings

    def changeover_cost(old: rules.Removal, new: rules.Removal) -> float:
        pairs = (old.part.tool, new.part.tool), (old.direction, new.direction)
        changes = sum(a != b for a, b in pairs if a and b)
        seconds = rules.changeover(product, old, new)
        return settings.change_cost * changes + settings.labour_rate * seconds

    # A shortest path: the least changeover cost up to each possible removal of the latest step.
    path_costs: list[tuple[rules.Removal, float]] = []
    for candidates in possible_removals:
        path_costs = [
            (new, min((cost + changeover_cost(old, new) for old, cost in path_costs), default=0.0))
            for new in candidates
        ]
    return settings.w_cost * (
        min((cost for _, cost in path_costs), default=0.0)
        + settings.labour_rate
        * math.fsum(candidates[0].part.time or 0.0 for candidates in possible_removals)
        + math.fsum(p.disposal for p in product.parts if p.hazardous and p.id not in done)
        + settings.storage_penalty
        * (1 - len(plan.targets) / len(possible_removals) if possible_removals else 0.0)
    )


def _outcome_faults(
    product: Product, plan: RecoverPlan, valuations: Mapping[str, Valuation], done: set[str]
) -> Iterator[str]:
    """Yield the values, ranks and fates that the plan states wrongly."""
    targets = set(plan.targets)
    for outcome in plan.parts:
        name, valuation = quoted(outcome.part), valuations[outcome.part]
        if not abs(outcome.value - valuation.value) <= rules.tolerance_at(valuation.value):
            yield f"{name} is valued at {outcome.value:.10g}, but is worth {valuation.value:.10g}"
        if outcome.rank != valuation.rank:
            yield f"{name} is given rank {outcome.rank}, but has rank {valuation.rank}"
        fate = fate_of(product.by_id[outcome.part], valuation, outcome.part in targets)
        if outcome.fate != fate and outcome.part not in done:
            yield f"{name} is given the fate {quoted(outcome.fate)}, but it is {quoted(fate)}"
