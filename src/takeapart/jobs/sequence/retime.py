"""Computes the cost of an edited sequence."""

from takeapart.jobs.retiming import sequential_removals
from takeapart.jobs.sequence.check import cost
from takeapart.model.plan_rows import PlanRow
from takeapart.model.product import Product
from takeapart.model.result import Plan, SequenceStep


def retime(product: Product, rows: list[PlanRow], _: Plan[SequenceStep]) -> Plan[SequenceStep]:
    """The plan that removes the parts in the order of the rows, with its cost."""
    removals = sequential_removals(product, rows)
    steps = tuple(SequenceStep(removal.part.id, removal.direction) for removal in removals)
    return Plan({"cost": cost(product, removals)}, steps)
