"""The checker of shop plans. It reads only the model, and shares no code with the searches.

`steps` checks the work on the machines. `trips` checks how each job is carried, and how each
vehicle drives. On a road map, `collisions` then checks the vehicles against each other.
"""

import math
from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from itertools import pairwise

from takeapart.jobs import rules
from takeapart.jobs.shop.check.collisions import collision_faults
from takeapart.jobs.shop.check.steps import machine_faults, step_faults, step_name
from takeapart.jobs.shop.check.trips import carrying_faults, driving_faults, period
from takeapart.model.errors import quoted
from takeapart.model.result import ShopPlan, ShopStep, Trip
from takeapart.model.shop import Shop


def check(shop: Shop, plan: ShopPlan) -> list[str]:
    """Return a message for each rule that the plan breaks."""
    floor, unit = shop.floor, shop.time_unit
    if faults := [*_listing_faults(shop, plan.steps), *_trip_form_faults(shop, plan)]:
        return faults
    ends = [step.end for step in plan.steps]
    if floor and floor.exit:
        loaded = (trip for trip in plan.trips if trip.job is not None)
        ends += [trip.route[-1].arrive + shop.settings.unload_time for trip in loaded]
    tolerance = rules.tolerance_at(abs(max(ends)))
    steps, arrivals = sorted(plan.steps, key=lambda step: step.step), dict[tuple[str, int], float]()
    trip_faults = list(carrying_faults(shop, steps, plan.trips, arrivals, tolerance))
    faults += step_faults(shop, steps, tolerance)
    faults += machine_faults(shop, plan.steps, plan.setups, arrivals, tolerance)
    faults += trip_faults
    trips_by_vehicle: dict[int, list[Trip]] = defaultdict(list)
    if floor:
        for trip in sorted(plan.trips, key=period):
            trips_by_vehicle[trip.vehicle].append(trip)
        for trips in trips_by_vehicle.values():
            faults += driving_faults(shop, floor, trips, tolerance)
        if floor.routed:
            faults += collision_faults(
                floor, trips_by_vehicle, shop.settings.clearance, tolerance, unit
            )
    values = {"makespan": max(ends)}
    if not faults:
        values |= _further_objectives(shop, arrivals, trips_by_vehicle)
    for name in dict.fromkeys(["makespan", *shop.objectives, *plan.objectives]):
        # A sum has the rounding errors of all its terms.
        terms = (
            sum(map(shop.rules.weight, shop.rules.due)) if name == "tardiness" else len(plan.trips)
        )
        if name in values:
            margin = 0.0 if name == "makespan" else tolerance * terms
            faults += rules.objective_faults(plan.objectives, name, values[name], margin)
    return faults


def _further_objectives(
    shop: Shop, ends: Mapping[tuple[str, int], float], trips_by_vehicle: Mapping[int, list[Trip]]
) -> dict[str, float]:
    """Return the tardiness, the travel and the waiting of a plan that keeps every rule."""
    settings, floor, travel, waiting = shop.settings, shop.floor, 0.0, 0.0
    lateness = {job: max(0.0, ends[job, 0] - due) for job, due in shop.rules.due.items()}
    for trips in trips_by_vehicle.values():
        assert floor
        busy, idle = 0.0, 0.0
        for trip in trips:
            drives = floor.drives[trip.job is not None]
            driven = sum(drives[a.node, b.node].seconds for a, b in pairwise(trip.route))
            travel, busy = travel + driven, busy + driven
            if trip.job is not None:
                busy += settings.load_time + settings.unload_time
                idle = trip.route[-1].arrive + settings.unload_time - busy
        waiting += max(0.0, idle)
    tardiness = sum(shop.rules.weight(job) * seconds for job, seconds in lateness.items())
    return {"tardiness": tardiness, "travel": travel, "waiting": waiting}


def _listing_faults(shop: Shop, steps: Sequence[ShopStep]) -> Iterator[str]:
    """Check that every step is listed once, on a machine that can do it, with finite times."""
    counts = Counter((step.job, step.step) for step in steps)
    for job, job_steps in shop.jobs.items():
        for number in range(1, len(job_steps) + 1):
            if (count := counts[job, number]) != 1:
                state = f"there {count} times" if count else "missing"
                yield f"{step_name(job, number)} is {state}"
    for step in steps:
        name, job_steps = step_name(step.job, step.step), shop.jobs.get(step.job, ())
        if not 1 <= step.step <= len(job_steps):
            yield f"there is no {name}"
        elif step.machine not in job_steps[step.step - 1]:
            yield f"{name} is on {quoted(step.machine)}, which cannot do it"
        elif not math.isfinite(step.start + step.end):
            yield f"{name} has a start or an end that is not a number"


def _trip_form_faults(shop: Shop, plan: ShopPlan) -> Iterator[str]:
    """Check that every trip has a known vehicle and job, two or more stops, and finite times."""
    vehicles = shop.settings.vehicles
    if plan.trips and shop.floor is None:
        yield "the plan has trips, but the shop has neither roads nor travel"
        return
    for number, trip in enumerate(plan.trips, 1):
        if not 1 <= trip.vehicle <= vehicles:
            yield f"trip {number} has vehicle {trip.vehicle}, but the vehicles are 1 to {vehicles}"
        if trip.job is not None and trip.job not in shop.jobs:
            yield f"trip {number} carries {quoted(trip.job)}, which is no job"
        if len(trip.route) < 2:
            yield f"trip {number} has fewer than two stops"
        if not all(math.isfinite(stop.arrive + stop.depart) for stop in trip.route):
            yield f"trip {number} has a time that is not a number"
