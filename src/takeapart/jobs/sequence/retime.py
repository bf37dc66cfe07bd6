"""The cost of an edited order."""

from takeapart.jobs.retiming import in_order
from takeapart.jobs.sequence.check import cost
from takeapart.model.plan_rows import PlanRow
from takeapart.model.product import Product
from takeapart.model.result import Plan, SequenceStep


def retime(product: Product, tasks: list[PlanRow], _: Plan[SequenceStep]) -> Plan[SequenceStep]:
    removals = in_order(product, tasks)
    steps = tuple(SequenceStep(removal.part.id, removal.direction) for removal in removals)
    return Plan({"cost": cost(product, removals)}, steps)
