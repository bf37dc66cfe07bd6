"""What a crew or a shop could be given more of, each as a changed input."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from datetime import datetime, timedelta
from itertools import accumulate, count
from typing import NamedTuple

from takeapart.model.calendars import Shift
from takeapart.model.crew import MAX_WORKERS, Worker
from takeapart.model.insight import WaitKind
from takeapart.model.product import Product
from takeapart.model.result import CrewPlan
from takeapart.model.settings import MAX_VEHICLES
from takeapart.model.shop import Shop
from takeapart.model.staffing import ANYONE
from takeapart.model.times import DAY, HOUR, WEEK

_LONGEST_BREAK = 4 * HOUR  # After a longer one, a shift's next period begins a new working day.


class Addition(NamedTuple):
    """One addition, described as in `WhatIf`, and the input that has it."""

    change: str
    kind: WaitKind
    name: str
    subject: Product | Shop


def shop_additions(shop: Shop) -> list[Addition]:
    if shop.floor is None or shop.settings.vehicles >= MAX_VEHICLES:
        return []
    larger = shop.with_settings(vehicles=shop.settings.vehicles + 1)
    return [Addition("one more vehicle", "vehicle", "", larger)]


def crew_additions(product: Product, plan: CrewPlan) -> list[Addition]:
    """One more person of each trade and one more of each tool, more room, and longer shifts."""
    finished = product.past.finished if product.has_past else {}
    planned = {step.part for step in plan.steps}
    parts = [part for part in product.by_id if part in planned and part not in finished]
    return [
        *_people(product, parts),
        *_tools(product, parts),
        *_zones(product, plan, parts),
        *_shifts(product, parts),
    ]


def _people(product: Product, parts: Sequence[str]) -> Iterator[Addition]:
    """A person for each role, on each shift on which someone can fill it."""
    site = product.site
    roles = dict.fromkeys(role for part in parts for role, _ in site.tasks[part].roles)
    if not roles or len(site.people) >= MAX_WORKERS:
        return
    if site.people[0].skills is None:
        larger = product.with_settings(workers=len(site.people) + 1)
        yield Addition("one more worker", "person", "", larger)
        return
    rows, taken = [row for row in site.rows if row.count], site.absence_names
    name = next(name for n in count(1) if (name := f"extra person {n}") not in taken)
    for role in roles:
        able = [row for row in rows if set(row.skills) >= set(role.split("+")) - {ANYONE}]
        # By shift: the person with the fewest further skills, whose rate the new one gets.
        models = {row.shift: row for row in sorted(able, key=lambda row: -len(row.skills))}
        for shift, model in models.items():
            if role == ANYONE and model.skills and len(roles) > 1:
                continue  # One more of that person's trade would do as much.
            added = Worker(name, skills=role, shift=shift, rate=model.rate)
            where = f" on the shift {shift}" if shift and len(models) > 1 else ""
            trade = role or ("worker" if len(roles) == 1 else "worker without a trade")
            larger = product.with_tables(crew=(*site.rows, added))
            yield Addition(f"one more {trade}{where}", "person", role, larger)


def _tools(product: Product, parts: Sequence[str]) -> Iterator[Addition]:
    tasks = [product.site.tasks[part] for part in parts]
    for name, number in product.site.counts.items():
        if sum(task.equipment.get(name, 0) for task in tasks if task.time) > number:
            tools = (replace(t, count=number + 1) if t.name == name else t for t in product.tools)
            yield Addition(
                f"one more {name}", "equipment", name, product.with_tables(tools=tuple(tools))
            )


def _zones(product: Product, plan: CrewPlan, parts: Sequence[str]) -> Iterator[Addition]:
    """Room for one more team, in each zone that at some time could not take its largest."""
    site, is_open = product.site, set(parts)
    events = defaultdict[str | None, list[tuple[float, int]]](list)
    for step in (step for step in plan.steps if step.part in is_open):
        for s in (s for s in step.segments if s.workers and s.start < s.end):
            events[site.tasks[step.part].zone] += (
                (s.start, len(s.workers)),
                (s.end, -len(s.workers)),
            )
    for name, capacity in site.capacities.items():
        moves = [move for _, move in sorted(events[name])]
        if len(moves) > 2 and max(accumulate(moves)) + (team := max(moves)) > capacity:
            zones = (
                replace(z, capacity=capacity + team) if z.name == name else z for z in product.zones
            )
            larger = product.with_tables(zones=tuple(zones))
            yield Addition(f"room for {team} more in {name}", "zone", name, larger)


def _shifts(product: Product, parts: Sequence[str]) -> Iterator[Addition]:
    """Each shift that is in use, with an hour more at the end of each of its working days."""
    used = {row.shift for row in product.crew if row.count} | {
        product.by_id[p].shift for p in parts
    }
    for name in dict.fromkeys(row.name for row in product.shifts if row.name in used):
        rows = [row for row in product.shifts if row.name == name]
        periods = [period for row in rows for period in row.periods()]
        overtime = [
            Shift(name, [int(end // DAY) % 7], _clock(end), _clock(end + HOUR))
            for _, end in periods
            if all((start - end) % WEEK > _LONGEST_BREAK for start, _ in periods)
        ]
        if overtime:
            longer = product.with_tables(shifts=(*product.shifts, *overtime))
            yield Addition(f"1 h more each day on the shift {name}", "shift", name, longer)


def _clock(seconds: float) -> str:
    return (datetime.min + timedelta(seconds=seconds % DAY)).time().isoformat()
