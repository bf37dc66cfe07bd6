"""The profit and the fates of an edited recovery plan."""

from msgspec.structs import replace

from takeapart.jobs.recover.check import fate_of, figures
from takeapart.jobs.retiming import in_order
from takeapart.model.plan_rows import PlanRow
from takeapart.model.product import Product
from takeapart.model.result import EDITED, RecoverPlan, SequenceStep
from takeapart.model.worth import appraise


def retime(product: Product, tasks: list[PlanRow], before: RecoverPlan) -> RecoverPlan:
    removals, worth = in_order(product, tasks), appraise(product)
    steps = tuple(SequenceStep(removal.part.id, removal.direction) for removal in removals)
    targets = tuple(task.part for task in tasks if task.target)
    moved = {step.part for step in steps} ^ {step.part for step in before.steps}
    moved |= set(targets) ^ set(before.targets)
    outcomes = tuple(
        replace(
            old,
            value=own.value,
            rank=own.rank,
            fate=old.fate
            if old.reason == "done"
            else fate_of(product.by_id[old.part], own, old.part in targets),
            reason=EDITED if old.part in moved else old.reason,
        )
        for old in before.parts
        if (own := worth.get(old.part))
    )
    plan = RecoverPlan({}, steps, targets, outcomes)
    value, cost = figures(product, plan, worth, [[removal] for removal in removals])
    return replace(plan, objectives={"profit": value - cost})
