"""A plan as the rows of its workbook: what a planner may reorder and reassign."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

from takeapart.model.product import Product
from takeapart.model.result import Plan, RecoverPlan, ShopPlan
from takeapart.model.shop import Shop


@dataclass(frozen=True, kw_only=True)
class PlanRow:
    """In a shop, a task does a step, or `carries` a job to one; with no `step`, to the exit."""

    part: str = ""
    direction: str | None = None
    worker: int | None = None
    station: int | None = None
    side: str | None = None
    senior: bool = False
    target: bool = False
    job: str = ""
    step: int | None = None
    carries: bool = False
    machine: str | None = None
    vehicle: int | None = None
    start: float | None = field(default=None, compare=False)
    end: float | None = field(default=None, compare=False)


def plan_rows(subject: Product | Shop, plan: Plan[Any]) -> list[PlanRow]:
    if isinstance(subject, Shop) and isinstance(plan, ShopPlan):
        return sorted(_shop_tasks(subject, plan), key=lambda task: (task.start, task.end))
    targets = set(plan.targets) if isinstance(plan, RecoverPlan) else set()
    tasks = [
        PlanRow(
            **{name: getattr(s, name) for name in s.__struct_fields__}, target=s.part in targets
        )
        for s in plan.steps
    ]
    return sorted(tasks, key=_on_the_path)


def _on_the_path(task: PlanRow) -> tuple[bool, int, float]:
    back = task.side == "exit"
    return back, (task.station or 0) * (-1 if back else 1), task.start or 0.0


def _shop_tasks(shop: Shop, plan: ShopPlan) -> Iterator[PlanRow]:
    rides: dict[str | None, list[Any]] = {}
    for trip in sorted(plan.trips, key=lambda trip: -trip.route[0].depart):
        rides.setdefault(trip.job, []).append(trip)

    def ride(job: str, step: int | None) -> PlanRow:
        trip = rides[job].pop()
        start, end = trip.route[0].depart, trip.route[-1].arrive
        return PlanRow(job=job, step=step, carries=True, vehicle=trip.vehicle, start=start, end=end)

    floor, places = shop.floor, dict[str, str]()
    for s in sorted(plan.steps, key=lambda step: step.step):
        if floor and rides.get(s.job):
            if places.get(s.job, floor.depot) != floor.place.get(s.machine):
                yield ride(s.job, s.step)
            places[s.job] = floor.place.get(s.machine, "")
        yield PlanRow(job=s.job, step=s.step, machine=s.machine, start=s.start, end=s.end)
    yield from (ride(job, None) for job, left in rides.items() if job and left)
