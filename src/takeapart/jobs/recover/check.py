"""Checks a recovery plan against its product. It shares no code with the searches."""

import math
from collections import Counter
from collections.abc import Iterator

from takeapart.jobs import rules
from takeapart.jobs.recover.account import SOLD, Ledger
from takeapart.model.errors import quoted
from takeapart.model.product import Product
from takeapart.model.result import Account, RecoverPlan

_MASS_TOLERANCE = 1e-9  # the share of the product's mass by which rounding may miss the quota


def check(product: Product, plan: RecoverPlan) -> list[str]:
    """Return a message for each rule that the plan breaks, or an empty list.

    The profit and the parts' outcomes are checked only if the order and the targets are valid.
    """
    done, removed = product.expand(product.settings.done), [step.part for step in plan.steps]
    mentioned = [*removed, *plan.targets, *(outcome.part for outcome in plan.parts)]
    if unknown := [part for part in dict.fromkeys(mentioned) if part not in product.by_id]:
        return [f"there is no part {quoted(part)}" for part in unknown]
    ledger = Ledger(product, plan)
    faults = [*rules.repeat_faults(removed, done), *_target_faults(ledger, plan, done)]
    faults += _order_faults(ledger.product, plan, done)
    if faults:
        return faults
    account, settings = ledger.account(), product.settings
    amounts = math.fsum([*account.revenue.values(), *account.costs.values()])
    margin = rules.tolerance_at(max(settings.w_value, settings.w_cost) * amounts)
    faults += _quota_faults(ledger)
    faults += rules.objective_faults(plan.objectives, "profit", account.profit, margin)
    faults += _outcome_faults(ledger, plan, done)
    # A program that changes a plan need not know of its account, which `save` then renews.
    if not faults and plan.account and abs(plan.account.profit - account.profit) <= margin:
        faults += _account_faults(plan.account, account)
    return faults


def _order_faults(product: Product, plan: RecoverPlan, done: set[str]) -> Iterator[str]:
    out = dict.fromkeys(done, 0.0)  # by removed part: the number of its step
    for number, step in enumerate(plan.steps, 1):
        removal = rules.removal(product, step)
        if faults := list(rules.direction_faults(product, removal, turning=False)):
            yield from faults
        elif (blocked := rules.ready_time(product, removal, out))[0] == math.inf:
            yield f"step {number}: {quoted(step.part)} {blocked[1]}, which is still in"
        out[step.part] = number


def _target_faults(ledger: Ledger, plan: RecoverPlan, done: set[str]) -> Iterator[str]:
    """Yield the targets that are not allowed, and the mandatory targets that are missing."""
    removed, targets = {step.part for step in plan.steps}, Counter(plan.targets)
    for part, count in targets.items():
        name, valuation = quoted(part), ledger.valuations[part]
        if count > 1:
            yield f"{name} is a target {count} times"
        if part not in removed:
            yield f"{name} is a target, but is not removed"
        if part in ledger.split and (valuation.sells_as_target or not valuation.duty):
            yield f"{name} is a target, but cannot be sold whole, because a member comes out"
        elif not (valuation.duty or valuation.saleable):
            cause = "is removed destructively" if valuation.destroyed else "is material only"
            yield f"{name} is a target, but {cause}"
    for part, valuation in ledger.valuations.items():
        if valuation.duty and part not in targets and part not in done:
            yield f"{quoted(part)} is {valuation.duty}, but is no target"


def _quota_faults(ledger: Ledger) -> Iterator[str]:
    quota, masses = ledger.product.settings.reuse_quota, ledger.mass_by_fate()
    total, sold = math.fsum(masses.values()), math.fsum(masses[fate] for fate in SOLD)
    if quota and not total:
        yield "there is a reuse_quota, but no part has a mass"
    elif sold < (quota - _MASS_TOLERANCE) * total:
        yield (
            f"{100 * sold / total:.6g}% of the mass is reused or remanufactured, but reuse_quota "
            f"is {100 * quota:.6g}%"
        )


def _outcome_faults(ledger: Ledger, plan: RecoverPlan, done: set[str]) -> Iterator[str]:
    """Yield the values, ranks and fates that the plan states wrongly."""
    for outcome in plan.parts:
        name, valuation = quoted(outcome.part), ledger.valuations[outcome.part]
        if not abs(outcome.value - valuation.value) <= rules.tolerance_at(valuation.value):
            yield f"{name} is valued at {outcome.value:.10g}, but is worth {valuation.value:.10g}"
        if outcome.rank != valuation.rank:
            yield f"{name} is given rank {outcome.rank}, but has rank {valuation.rank}"
        fate = ledger.entries[outcome.part].fate
        if outcome.fate != fate and outcome.part not in done:
            yield f"{name} is given the fate {quoted(outcome.fate)}, but it is {quoted(fate)}"


def _account_faults(stated: Account, actual: Account) -> Iterator[str]:
    """Yield the lines of an account that are wrong. A mass or a carbon figure may be missing."""

    def lines(account: Account) -> dict[str, float]:
        found = {f"the revenue from {fate}": amount for fate, amount in account.revenue.items()}
        found |= {f"the cost of {name}": amount for name, amount in account.costs.items()}
        found |= {f"the mass to {fate}": mass for fate, mass in (account.mass or {}).items()}
        return found | ({} if account.co2 is None else {"the CO2 saved": account.co2})

    given = lines(stated)
    for name, amount in lines(actual).items():
        if name in given:
            yield from rules.objective_faults(given, name, amount)
