"""Recomputes the profit and the fates of an edited recovery plan."""

from msgspec.structs import replace

from takeapart.jobs.recover.check import fate_of, value_and_cost
from takeapart.jobs.retiming import sequential_removals
from takeapart.model.plan_rows import PlanRow
from takeapart.model.product import Product
from takeapart.model.result import EDITED, RecoverPlan, SequenceStep
from takeapart.model.valuation import appraise


def retime(product: Product, tasks: list[PlanRow], before: RecoverPlan) -> RecoverPlan:
    """Return the plan that the edited rows `tasks` describe.

    A part keeps its reason from `before`, unless the edit changes whether it is removed or whether
    it is a target. The new plan has no depths and no policies.
    """
    removals, valuations = sequential_removals(product, tasks), appraise(product)
    steps = tuple(SequenceStep(removal.part.id, removal.direction) for removal in removals)
    targets = tuple(row.part for row in tasks if row.target)
    edited = {step.part for step in steps} ^ {step.part for step in before.steps}
    edited |= set(targets) ^ set(before.targets)
    outcomes = tuple(
        replace(
            old,
            value=valuation.value,
            rank=valuation.rank,
            fate=old.fate
            if old.reason == "done"
            else fate_of(product.by_id[old.part], valuation, old.part in targets),
            reason=EDITED if old.part in edited else old.reason,
        )
        for old in before.parts
        if (valuation := valuations.get(old.part))
    )
    plan = RecoverPlan({}, steps, targets, outcomes)
    value, cost = value_and_cost(product, plan, valuations, [[removal] for removal in removals])
    return replace(plan, objectives={"profit": value - cost})
