"""The checker of shop plans. It reads only the model, and shares no code with the searches.

It checks the steps, how each job is carried, and how each vehicle drives. On a road map,
`collisions` then checks the vehicles against each other.
"""

import math
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from itertools import pairwise

from takeapart.jobs import rules
from takeapart.jobs.shop.check.collisions import collision_faults
from takeapart.model.errors import quoted
from takeapart.model.floor import Floor
from takeapart.model.result import ShopPlan, ShopStep, Trip
from takeapart.model.shop import Shop
from takeapart.model.time_unit import TimeUnit


def check(shop: Shop, plan: ShopPlan) -> list[str]:
    """Return a message for each rule that the plan breaks."""
    floor, unit = shop.floor, shop.time_unit
    if faults := [*_listing_faults(shop, plan.steps), *_trip_form_faults(shop, plan)]:
        return faults
    ends = [step.end for step in plan.steps]
    if floor and floor.exit:
        ends += [trip.route[-1].arrive for trip in plan.trips if trip.job is not None]
    tolerance = rules.tolerance_at(abs(max(ends)))
    steps = sorted(plan.steps, key=lambda step: step.step)
    faults += _step_faults(shop, steps, tolerance, unit)
    if floor:
        trips_by_vehicle: dict[int, list[Trip]] = defaultdict(list)
        for trip in sorted(plan.trips, key=_period):
            trips_by_vehicle[trip.vehicle].append(trip)
        faults += _carrying_faults(floor, steps, plan.trips, tolerance, unit)
        for trips in trips_by_vehicle.values():
            faults += _driving_faults(floor, trips, tolerance, unit)
        if floor.routed:
            faults += collision_faults(
                floor, trips_by_vehicle, shop.settings.clearance, tolerance, unit
            )
    faults += rules.objective_faults(plan.objectives, "makespan", max(ends))
    return faults


def _period(trip: Trip) -> tuple[float, float]:
    """Return the trip's times of departure and arrival."""
    return trip.route[0].depart, trip.route[-1].arrive


def _step_name(job: str, step: int) -> str:
    return f"step {step} of job {quoted(job)}"


def _listing_faults(shop: Shop, steps: Sequence[ShopStep]) -> Iterator[str]:
    """Check that every step is listed once, on a machine that can do it, with finite times."""
    counts = Counter((step.job, step.step) for step in steps)
    for job, job_steps in shop.jobs.items():
        for number in range(1, len(job_steps) + 1):
            if (count := counts[job, number]) != 1:
                state = f"there {count} times" if count else "missing"
                yield f"{_step_name(job, number)} is {state}"
    for step in steps:
        name, job_steps = _step_name(step.job, step.step), shop.jobs.get(step.job, ())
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


def _step_faults(
    shop: Shop, steps: Sequence[ShopStep], tolerance: float, unit: TimeUnit
) -> Iterator[str]:
    """Check durations, each job's sequence, and overlaps on machines. `steps` is sorted by step."""
    job_end: dict[str, float] = {}
    for step in steps:
        name = _step_name(step.job, step.step)
        time = shop.jobs[step.job][step.step - 1][step.machine]
        if step.start < job_end.get(step.job, 0.0) - tolerance:
            limit = (
                f"step {step.step - 1} ends at {unit.exact(job_end[step.job])}"
                if step.step > 1
                else "0"
            )
            yield f"{name} starts at {unit.exact(step.start)}, before {limit}"
        if abs(step.end - step.start - time) > tolerance:
            given = unit.exact(step.end - step.start)
            yield f"{name} is given {given}, but takes {unit.exact(time)}"
        job_end[step.job] = step.end
    latest: dict[str, ShopStep] = {}  # by machine: the step that ends last so far
    for step in sorted(steps, key=lambda step: step.start):
        other = latest.setdefault(step.machine, step)
        if (
            other is not step
            and step.start < other.end - tolerance
            and other.start < step.end - tolerance
        ):
            yield (
                f"{quoted(step.machine)} does {_step_name(other.job, other.step)} "
                f"and {_step_name(step.job, step.step)} at {unit.exact(step.start)}"
            )
        if step.end > other.end:
            latest[step.machine] = step


def _carrying_faults(
    floor: Floor, steps: Sequence[ShopStep], trips: Sequence[Trip], tolerance: float, unit: TimeUnit
) -> Iterator[str]:
    """Check that each job is carried from each of its places to the next, and at no other time."""
    # A stop is a node, the start and end of the step there, and its name in messages.
    stops_by_job: dict[str, list[tuple[str, float, float, str]]] = defaultdict(list)
    for step in steps:
        stops_by_job[step.job].append(
            (floor.place[step.machine], step.start, step.end, f"step {step.step}")
        )
    trips_by_job: dict[str | None, list[Trip]] = defaultdict(list)
    for trip in sorted(trips, key=_period):
        trips_by_job[trip.job].append(trip)
    for job, stops in stops_by_job.items():
        name, place, ready, unused = f"job {quoted(job)}", floor.depot, 0.0, trips_by_job[job]
        if floor.exit:
            stops.append((floor.exit, math.inf, math.inf, "its end"))
        for goal, start, end, purpose in stops:
            if goal != place:
                from_to = f"from {quoted(place)} to {quoted(goal)}"
                candidates = (
                    t for t in unused if (t.route[0].node, t.route[-1].node) == (place, goal)
                )
                if (match := next(candidates, None)) is None:
                    yield f"{name} is not carried {from_to} for {purpose}"
                    break
                unused.remove(match)
                depart, arrive = _period(match)
                if depart < ready - tolerance:
                    early = f"at {unit.exact(depart)}, but is ready at {unit.exact(ready)}"
                    yield f"{name} leaves {quoted(place)} {early}"
                if start < arrive - tolerance:
                    early = f"at {unit.exact(start)}, but arrives at {unit.exact(arrive)}"
                    yield f"{name} starts {purpose} {early}"
            place, ready = goal, end
        else:
            for trip in unused:
                when = unit.exact(_period(trip)[0])
                yield f"{name} is carried at {when} on a trip that no step needs"


def _driving_faults(
    floor: Floor, trips: Sequence[Trip], tolerance: float, unit: TimeUnit
) -> Iterator[str]:
    """Check that one vehicle's trips, sorted by time, connect and use open roads at legal speed."""
    name, place, free, was_empty = f"vehicle {trips[0].vehicle}", floor.depot, 0.0, False
    for trip in trips:
        first, loaded = trip.route[0], trip.job is not None
        leaves = f"{name} leaves {quoted(first.node)} at {unit.exact(first.depart)}"
        if first.node != place:
            yield f"{leaves}, but is at {quoted(place)}"
        elif first.depart < free - tolerance:
            yield f"{leaves}, but is not free before {unit.exact(free)}"
        if not floor.routed and (len(trip.route) > 2 or (was_empty and not loaded)):
            yield f"{leaves} on a detour, but the travel table is used as it is given"
        for stop in trip.route:
            if stop.depart < stop.arrive - tolerance:
                early = f"at {unit.exact(stop.depart)}, before it arrives"
                yield f"{name} leaves {quoted(stop.node)} {early}"
        for a, b in pairwise(trip.route):
            drive, time = floor.drives[loaded].get((a.node, b.node)), b.arrive - a.depart
            if drive is not None and time >= drive.seconds - tolerance:
                continue
            drives = f"{name} drives from {quoted(a.node)} to {quoted(b.node)}"
            if drive is None:
                which = " for a loaded vehicle" if loaded else " for an empty vehicle"
                hint = which if (a.node, b.node) in floor.drives[not loaded] else ""
                yield f"{drives} at {unit.exact(a.depart)}, but there is no such way{hint}"
            else:
                yield f"{drives} in {unit.exact(time)}, but that takes {unit.exact(drive.seconds)}"
        place, free, was_empty = trip.route[-1].node, trip.route[-1].arrive, not loaded
