"""How a shop's plan differs from an earlier one."""

from takeapart.jobs.changes import Placement, list_changes
from takeapart.model.insight import Changes
from takeapart.model.plan_rows import plan_rows
from takeapart.model.result import ShopPlan
from takeapart.model.shop import Shop


def shop_changes(shop: Shop, earlier: ShopPlan, plan: ShopPlan) -> Changes:
    return list_changes(_placements(shop, earlier), _placements(shop, plan))


def _placements(shop: Shop, plan: ShopPlan) -> dict[str, Placement]:
    """The steps, and the trips that carry a job, each named after the step that it leads to."""
    found = {}
    for row in plan_rows(shop, plan):
        name, who = f"{row.job} step {row.step}", row.machine or f"vehicle {row.vehicle}"
        if row.carries:
            name = f"trip to {name}" if row.step else f"trip of {row.job} to the exit"
        found[name] = Placement((who,), row.start or 0.0, row.end or 0.0)
    return found
