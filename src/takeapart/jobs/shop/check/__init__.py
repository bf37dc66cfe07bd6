"""Checks a shop's plan: its steps, each vehicle's day, and the vehicles against each other."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from itertools import pairwise

from takeapart.jobs import rules
from takeapart.jobs.shop.check.collisions import collisions
from takeapart.model.errors import quoted
from takeapart.model.floor import Floor
from takeapart.model.result import ShopPlan, ShopStep, Trip
from takeapart.model.shop import Shop


def check(shop: Shop, plan: ShopPlan) -> list[str]:
    floor = shop.floor
    if faults := [*_listing_faults(shop, plan.steps), *_form_faults(shop, plan)]:
        return faults
    ends = [step.end for step in plan.steps]
    if floor and floor.exit:
        ends += [trip.route[-1].arrive for trip in plan.trips if trip.job is not None]
    slack = rules.slack(abs(max(ends)))
    steps = sorted(plan.steps, key=lambda step: step.step)
    faults += _step_faults(shop, steps, slack)
    if floor:
        days: dict[int, list[Trip]] = defaultdict(list)
        for trip in sorted(plan.trips, key=_period):
            days[trip.vehicle].append(trip)
        faults += _carrying_faults(floor, steps, plan.trips, slack)
        for day in days.values():
            faults += _driving_faults(floor, day, slack)
        if floor.routed:
            faults += collisions(floor, days, shop.settings.clearance, slack)
    faults += rules.objective_faults(plan.objectives, "makespan", max(ends))
    return faults


def _period(trip: Trip) -> tuple[float, float]:
    return trip.route[0].depart, trip.route[-1].arrive


def _named(job: str, step: int) -> str:
    return f"step {step} of job {quoted(job)}"


def _listing_faults(shop: Shop, steps: Sequence[ShopStep]) -> Iterator[str]:
    counts = Counter((step.job, step.step) for step in steps)
    for job, own in shop.jobs.items():
        for number in range(1, len(own) + 1):
            if (count := counts[job, number]) != 1:
                yield f"{_named(job, number)} is " + (
                    f"there {count} times" if count else "missing"
                )
    for step in steps:
        name, own = _named(step.job, step.step), shop.jobs.get(step.job, ())
        if not 1 <= step.step <= len(own):
            yield f"there is no {name}"
        elif step.machine not in own[step.step - 1]:
            yield f"{name} is on {quoted(step.machine)}, which cannot do it"
        elif not math.isfinite(step.start + step.end):
            yield f"{name} has a start or an end that is not a number"


def _form_faults(shop: Shop, plan: ShopPlan) -> Iterator[str]:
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


def _step_faults(shop: Shop, steps: Sequence[ShopStep], slack: float) -> Iterator[str]:
    done: dict[str, float] = {}
    for step in steps:
        name, time = _named(step.job, step.step), shop.jobs[step.job][step.step - 1][step.machine]
        if step.start < done.get(step.job, 0.0) - slack:
            limit = (
                f"step {step.step - 1} ends at {done[step.job]:.10g} s" if step.step > 1 else "0"
            )
            yield f"{name} starts at {step.start:.10g} s, before {limit}"
        if abs(step.end - step.start - time) > slack:
            yield f"{name} is given {step.end - step.start:.10g} s, but takes {time:.10g} s"
        done[step.job] = step.end
    latest: dict[str, ShopStep] = {}
    for step in sorted(steps, key=lambda step: step.start):
        other = latest.setdefault(step.machine, step)
        if other is not step and step.start < other.end - slack and other.start < step.end - slack:
            yield (
                f"{quoted(step.machine)} does {_named(other.job, other.step)} "
                f"and {_named(step.job, step.step)} at {step.start:.10g} s"
            )
        if step.end > other.end:
            latest[step.machine] = step


def _carrying_faults(
    floor: Floor, steps: Sequence[ShopStep], trips: Sequence[Trip], slack: float
) -> Iterator[str]:
    """Each job is carried straight from each place to the next, and at no other time."""
    calls: dict[str, list[tuple[str, float, float, str]]] = defaultdict(list)
    for step in steps:
        calls[step.job].append(
            (floor.place[step.machine], step.start, step.end, f"step {step.step}")
        )
    rides: dict[str | None, list[Trip]] = defaultdict(list)
    for trip in sorted(trips, key=_period):
        rides[trip.job].append(trip)
    for job, own in calls.items():
        name, place, ready, left = f"job {quoted(job)}", floor.depot, 0.0, rides[job]
        if floor.exit:
            own.append((floor.exit, math.inf, math.inf, "its end"))
        for goal, start, end, purpose in own:
            if goal != place:
                way = f"from {quoted(place)} to {quoted(goal)}"
                fitting = (t for t in left if (t.route[0].node, t.route[-1].node) == (place, goal))
                if (ride := next(fitting, None)) is None:
                    yield f"{name} is not carried {way} for {purpose}"
                    break
                left.remove(ride)
                depart, arrive = _period(ride)
                if depart < ready - slack:
                    early = f"at {depart:.10g} s, but is ready at {ready:.10g} s"
                    yield f"{name} leaves {quoted(place)} {early}"
                if start < arrive - slack:
                    early = f"at {start:.10g} s, but arrives at {arrive:.10g} s"
                    yield f"{name} starts {purpose} {early}"
            place, ready = goal, end
        else:
            for ride in left:
                yield f"{name} is carried at {_period(ride)[0]:.10g} s on a trip that no step needs"


def _driving_faults(floor: Floor, day: Sequence[Trip], slack: float) -> Iterator[str]:
    name, place, free, was_empty = f"vehicle {day[0].vehicle}", floor.depot, 0.0, False
    for trip in day:
        first, loaded = trip.route[0], trip.job is not None
        leaves = f"{name} leaves {quoted(first.node)} at {first.depart:.10g} s"
        if first.node != place:
            yield f"{leaves}, but is at {quoted(place)}"
        elif first.depart < free - slack:
            yield f"{leaves}, but is not free before {free:.10g} s"
        if not floor.routed and (len(trip.route) > 2 or (was_empty and not loaded)):
            yield f"{leaves} on a detour, but the travel table is used as it is given"
        for stop in trip.route:
            if stop.depart < stop.arrive - slack:
                early = f"at {stop.depart:.10g} s, before it arrives"
                yield f"{name} leaves {quoted(stop.node)} {early}"
        for a, b in pairwise(trip.route):
            drive, time = floor.drives[loaded].get((a.node, b.node)), b.arrive - a.depart
            if drive is not None and time >= drive.seconds - slack:
                continue
            drives = f"{name} drives from {quoted(a.node)} to {quoted(b.node)}"
            if drive is None:
                which = " for a loaded vehicle" if loaded else " for an empty vehicle"
                other = (a.node, b.node) in floor.drives[not loaded]
                yield f"{drives} at {a.depart:.10g} s, but there is no such way{which * other}"
            else:
                yield f"{drives} in {time:.10g} s, but that takes {drive.seconds:.10g} s"
        place, free, was_empty = trip.route[-1].node, trip.route[-1].arrive, not loaded
