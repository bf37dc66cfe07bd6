"""Checks how each job is carried, and how each vehicle drives."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import pairwise

from takeapart.model.errors import quoted
from takeapart.model.floor import Floor
from takeapart.model.result import ShopStep, Trip
from takeapart.model.shop import Shop


def period(trip: Trip) -> tuple[float, float]:
    """Return the trip's times of departure and arrival."""
    return trip.route[0].depart, trip.route[-1].arrive


def carrying_faults(
    shop: Shop,
    steps: Sequence[ShopStep],
    trips: Sequence[Trip],
    arrivals: dict[tuple[str, int], float],
    tolerance: float,
) -> Iterator[str]:
    """Check that each job is carried from each of its places to the next, and at no other time.

    Record in `arrivals` when a job is at the machine of each step. Step 0 stands for its end.
    """
    floor, unit, settings = shop.floor, shop.time_unit, shop.settings
    steps_by_job, trips_by_job = defaultdict(list), defaultdict[str | None, list[Trip]](list)
    for step in steps:
        steps_by_job[step.job].append(step)
    for trip in sorted(trips, key=period):
        trips_by_job[trip.job].append(trip)
    for job, job_steps in steps_by_job.items():
        name, unused = f"job {quoted(job)}", trips_by_job[job]
        for before, after in pairwise([None, *job_steps, None]):
            ready = before.end if before else shop.rules.release.get(job, 0.0)
            purpose = f"step {after.step}" if after else "its end"
            old, new = (step.machine if step else None for step in (before, after))
            if floor and (ends := floor.trip(old, new)):
                from_to = "from {} to {}".format(*map(quoted, ends))
                candidates = (t for t in unused if (t.route[0].node, t.route[-1].node) == ends)
                if (match := next(candidates, None)) is None:
                    yield f"{name} is not carried {from_to} for {purpose}"
                    break
                unused.remove(match)
                depart, arrive = period(match)
                if depart < (loaded := ready + settings.load_time) - tolerance:
                    state = "cannot be loaded before" if settings.load_time else "is ready at"
                    early = f"at {unit.exact(depart)}, but {state} {unit.exact(loaded)}"
                    yield f"{name} leaves {quoted(ends[0])} {early}"
                ready = arrive + settings.unload_time
                if after and after.start < ready - tolerance:
                    state = "is unloaded at" if settings.unload_time else "arrives at"
                    early = f"at {unit.exact(after.start)}, but {state} {unit.exact(ready)}"
                    yield f"{name} starts {purpose} {early}"
                if ends[0] in floor.no_pick:
                    yield f"{name} is picked up at {quoted(ends[0])}, which the map does not allow"
                if ends[1] in floor.no_drop:
                    yield f"{name} is dropped at {quoted(ends[1])}, which the map does not allow"
            arrivals[job, after.step if after else 0] = ready
        else:
            for trip in unused:
                when = unit.exact(period(trip)[0])
                yield f"{name} is carried at {when} on a trip that no step needs"


def driving_faults(
    shop: Shop, floor: Floor, trips: Sequence[Trip], tolerance: float
) -> Iterator[str]:
    """Check that one vehicle's trips, sorted by time, connect and use open roads at legal speed."""
    name, place, free, was_empty = f"vehicle {trips[0].vehicle}", floor.depot, 0.0, False
    unit, settings = shop.time_unit, shop.settings
    for trip in trips:
        first, loaded = trip.route[0], trip.job is not None
        free += settings.load_time if loaded else 0.0
        leaves = f"{name} leaves {quoted(first.node)} at {unit.exact(first.depart)}"
        if first.node != place:
            yield f"{leaves}, but is at {quoted(place)}"
        elif first.depart < free - tolerance:
            state = "loaded" if loaded and settings.load_time else "free"
            yield f"{leaves}, but is not {state} before {unit.exact(free)}"
        if not floor.routed and (len(trip.route) > 2 or (was_empty and not loaded)):
            yield f"{leaves} on a detour, but the travel table is used as it is given"
        for stop in trip.route:
            if stop.depart < stop.arrive - tolerance:
                early = f"at {unit.exact(stop.depart)}, before it arrives"
                yield f"{name} leaves {quoted(stop.node)} {early}"
            is_halt = stop is trip.route[-1] or stop.depart > stop.arrive + tolerance
            if is_halt and stop.node in floor.no_halt:
                when = unit.exact(stop.arrive)
                yield f"{name} halts at {quoted(stop.node)} at {when}, which the map does not allow"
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
        free += settings.unload_time if loaded else 0.0
