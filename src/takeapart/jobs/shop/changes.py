"""How a shop's plan differs from an earlier one."""

from collections import defaultdict
from collections.abc import Iterator

from takeapart.jobs import rules
from takeapart.jobs.changes import Placement, list_changes
from takeapart.jobs.shop.activities import step_label
from takeapart.model.insight import Changes
from takeapart.model.result import ShopPlan, ShopStep, Trip
from takeapart.model.shop import Shop


def shop_changes(shop: Shop, earlier: ShopPlan, plan: ShopPlan) -> Changes:
    return list_changes(_placements(shop, earlier), _placements(shop, plan))


def deliveries(plan: ShopPlan) -> Iterator[tuple[Trip, ShopStep | None]]:
    """Each loaded trip with the step that it leads to, or None for the exit.

    It goes by the times alone, because the plan may be for a shop that has changed.
    """
    steps = defaultdict[str | None, list[ShopStep]](list)
    for step in sorted(plan.steps, key=lambda step: step.step):
        steps[step.job].append(step)
    for trip in (trip for trip in plan.trips if trip.job is not None and trip.route):
        arrive = trip.route[-1].arrive
        later = (
            step for step in steps[trip.job] if step.start >= arrive - rules.tolerance_at(arrive)
        )
        yield trip, next(later, None)


def _placements(shop: Shop, plan: ShopPlan) -> dict[str, Placement]:
    """The steps, and the trips that carry a job, each named after the step that it leads to."""
    found = {step_label(shop, s): Placement((s.machine,), s.start, s.end) for s in plan.steps}
    for trip, step in deliveries(plan):
        name = f"trip to {step_label(shop, step)}" if step else f"trip of {trip.job} to the exit"
        times = trip.route[0].depart, max(trip.route[-1].arrive, trip.route[-1].depart)
        found[name] = Placement((f"vehicle {trip.vehicle}",), *times)
    return found
