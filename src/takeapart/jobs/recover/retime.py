"""Recomputes the profit and the fates of an edited recovery plan."""

from msgspec.structs import replace

from takeapart.jobs.recover.account import Ledger
from takeapart.jobs.retiming import sequential_removals
from takeapart.model.plan_rows import PlanRow
from takeapart.model.product import Product
from takeapart.model.result import EDITED, RecoverPlan, SequenceStep


def retime(product: Product, tasks: list[PlanRow], before: RecoverPlan) -> RecoverPlan:
    """Return the plan that the edited rows `tasks` describe.

    A part keeps its reason from `before`, unless the edit changes whether it is removed, whether it
    is a target, or its fate. The new plan has no depths and no policies.
    """
    removals = sequential_removals(product.with_members_leaving(), tasks)
    steps = tuple(SequenceStep(removal.part.id, removal.direction) for removal in removals)
    targets = tuple(row.part for row in tasks if row.target)
    edited = {step.part for step in steps} ^ {step.part for step in before.steps}
    edited |= set(targets) ^ set(before.targets)
    plan = RecoverPlan({}, steps, targets)
    ledger = Ledger(product, plan)
    outcomes = tuple(
        replace(
            old,
            value=ledger.valuations[old.part].value,
            rank=ledger.valuations[old.part].rank,
            fate=entry.fate,
            reason=EDITED if old.part in edited or entry.fate != old.fate else old.reason,
        )
        for old in before.parts
        if (entry := ledger.entries.get(old.part))
    )
    return replace(plan, objectives={"profit": ledger.account().profit}, parts=outcomes)
