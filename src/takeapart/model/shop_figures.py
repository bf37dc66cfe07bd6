"""The figures that follow from a valid plan of a shop: its setups, and when its jobs end."""

from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

from takeapart.model.calendars import Calendar, Period
from takeapart.model.plan_rows import steps_with_trips
from takeapart.model.result import Setup, ShopPlan, ShopStep, Trip
from takeapart.model.shop import Shop


class JobEnd(NamedTuple):
    """When a job ends, and by how many seconds that is late."""

    job: str
    end: float
    due: float | None
    lateness: float  # 0 if it is on time


def job_ends(shop: Shop, plan: ShopPlan) -> list[JobEnd]:
    """The end of each job, in the order of the input."""
    ends = {}
    for trip, _, step in steps_with_trips(shop, plan):
        if step:
            ends[step.job] = step.end
        elif trip and trip.job:
            ends[trip.job] = trip.route[-1].arrive + shop.settings.unload_time
    due = shop.rules.due
    return [
        JobEnd(
            job, ends[job], due.get(job), max(0.0, round(ends[job] - due.get(job, ends[job]), 6))
        )
        for job in shop.jobs
    ]


def trips_by_vehicle(plan: ShopPlan) -> dict[int, list[Trip]]:
    """Each vehicle's trips in order of departure. The vehicles are in order of their numbers."""
    found = defaultdict(list)
    for trip in sorted(plan.trips, key=lambda trip: (trip.vehicle, trip.route[0].depart)):
        found[trip.vehicle].append(trip)
    return dict(found)


def machine_sequences(plan: ShopPlan) -> Iterator[tuple[ShopStep | None, ShopStep]]:
    """Yield each step in order of time, after the step before it on its machine."""
    last: dict[str, ShopStep] = {}
    for step in sorted(plan.steps, key=lambda step: (step.start, step.end)):
        yield last.get(step.machine), step
        last[step.machine] = step


def setup_time(shop: Shop, before: ShopStep | None, step: ShopStep) -> float:
    return shop.rules.setup(
        step.machine, (before.job, before.step) if before else None, (step.job, step.step)
    )


def setups_of(shop: Shop, plan: ShopPlan) -> tuple[Setup, ...]:
    """The setups, each as late as its step allows."""
    found = []
    for before, step in machine_sequences(plan) if shop.rules.has_setups else ():
        if time := setup_time(shop, before, step):
            calendar, free = shop.rules.calendar(step.machine), before.end if before else 0.0
            start, end = _last_work(calendar, free, step.start, time)
            found.append(Setup(step.job, step.step, step.machine, round(start, 9), end, time))
    return tuple(found)


def _last_work(calendar: Calendar, since: float, until: float, seconds: float) -> Period:
    """The start and the end of the last `seconds` of work between two moments."""
    periods = list(calendar.periods(since, until)) or [(until, until)]
    for first, last in reversed(periods):
        if seconds <= (last - first) * (1 + 1e-12):
            return max(first, last - seconds), periods[-1][1]
        seconds -= last - first
    return periods[0][0], periods[-1][1]
