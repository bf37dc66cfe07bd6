"""Checks a line's plan against its product, with no code from the searches."""

import math
from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable, Iterator, Sequence
from itertools import pairwise
from typing import TypeVar

from takeapart.jobs import rules
from takeapart.jobs.line.loads import WorkerLoad, changeover, loads_of
from takeapart.jobs.line.settings import with_line_defaults
from takeapart.model.errors import InternalError, listed, quoted
from takeapart.model.objectives import LINE_OBJECTIVES
from takeapart.model.product import Product
from takeapart.model.result import LineStep, Plan

K = TypeVar("K", bound=Hashable)
_SIDES = {"straight": (None,), "u": ("entry", "exit"), "two-sided": ("left", "right")}


def check(product: Product, plan: Plan[LineStep]) -> list[str]:
    """Return a message for each rule that the plan breaks, and each value that it misstates."""
    product, steps = with_line_defaults(product), plan.steps
    faults = list(rules.selection_faults(product, [step.part for step in steps]))
    if any(step.part not in product.by_id for step in steps):
        return faults
    if names := product.line_rules.names:
        if unknown := sorted({s.worker for s in steps} - {*range(1, len(names) + 1)}):
            return [*faults, *(f"there is no worker {n}; crew has {len(names)}" for n in unknown)]
    cycle = product.settings.cycle or plan.objectives.get("cycle", math.nan)
    if not all(math.isfinite(cycle + step.start + step.end) for step in steps):
        return [*faults, "the cycle, a start or an end is missing or not a number"]
    tolerance = max(rules.tolerance_at(abs(cycle)), 1e-9 * cycle)
    for step in steps:
        faults += _step_faults(product, step, cycle, tolerance)
    faults += _precedence_faults(product, steps, tolerance)
    if any(product.line_rules.time(product.by_id[s.part], s.worker) == math.inf for s in steps):
        return faults
    for load in loads_of(product, steps):
        texts = _worker_faults(product, load, cycle, tolerance)
        faults += (f"worker {load.worker} {text}" for text in texts)
    faults += _station_faults(product, steps)
    actual = measures(product, steps, cycle)
    for name in dict.fromkeys([*product.settings.objectives, "stations", *plan.objectives]):
        if name in actual:  # A plan from a file may also give values that are no objectives.
            # Squares magnify the rounding of the times.
            margin = {"idle": tolerance * cycle, "smoothness": tolerance}.get(name, 0.0)
            faults += rules.objective_faults(plan.objectives, name, actual[name], margin)
    return faults


def measures(product: Product, steps: Sequence[LineStep], cycle: float) -> dict[str, float]:
    """Compute the value of every objective from a plan's steps, by name."""
    parts = product.by_id
    workers = loads_of(product, steps)
    by_worker, loads = [load.route for load in workers], [load.time for load in workers]
    largest = max(loads, default=0.0)
    order = [parts[step.part] for step in sorted(steps, key=lambda s: (_stop(s), s.start))]
    values: dict[str, float] = {
        "stations": max((step.station for step in steps), default=0),
        "workers": len(by_worker),
        "seniors": sum(any(step.senior for step in tasks) for tasks in by_worker),
        "idle": math.fsum((cycle - load) ** 2 for load in loads),
        "fatigue": sum(sum(parts[step.part].fatigue for step in tasks) ** 2 for tasks in by_worker),
        "hazard": sum(rank for rank, part in enumerate(order, 1) if part.hazardous),
        "demand": math.fsum(rank * part.demand for rank, part in enumerate(order, 1)),
        "cycle": cycle,
        "smoothness": math.hypot(*(largest - load for load in loads)),
        "cost": cycle * math.fsum(product.line_rules.rate(load.worker) for load in workers),
        "moves": sum(parts[s.part].current_station not in (None, s.station) for s in steps),
    }
    if missing := [name for name in LINE_OBJECTIVES if name not in values]:
        raise InternalError(f"the checker has no formula for {listed(missing)}")
    return values


def _stop(step: LineStep) -> tuple[bool, int]:
    """A key that sorts steps along the unit's path: the entry leg, then the exit leg backwards."""
    return (True, -step.station) if step.side == "exit" else (False, step.station)


def _group_by(steps: Iterable[LineStep], key: Callable[[LineStep], K]) -> dict[K, list[LineStep]]:
    groups = defaultdict(list)
    for step in steps:
        groups[key(step)].append(step)
    return groups


def _step_faults(product: Product, step: LineStep, cycle: float, tolerance: float) -> Iterator[str]:
    """Yield the faults in one step's station, side, worker and times."""
    settings, part, name = product.settings, product.by_id[step.part], quoted(step.part)
    sides, write = _SIDES[settings.layout], product.cycle_unit.exact
    time = product.line_rules.time(part, step.worker)
    if not 1 <= step.station <= (settings.stations or math.inf):
        last = f" to {settings.stations}" if settings.stations else " on"
        yield f"{name} is at station {step.station}, but the stations run from 1{last}"
    if part.station not in (None, step.station):
        yield f"{name} is at station {step.station}, but is fixed to station {part.station}"
    if step.side not in sides:
        allowed = f"the sides {listed(sides)}" if len(sides) > 1 else "no sides"
        yield f"{name} has the side {quoted(step.side)}, but this layout has {allowed}"
    elif settings.layout == "two-sided" and part.side not in (None, step.side):
        yield f"{name} is done from the {step.side}, but must be from the {part.side}"
    if part.senior and not step.senior:
        yield f"{name} needs a senior, but worker {step.worker} is none"
    if time == math.inf:
        yield f"{name} is given to worker {step.worker}, who cannot do it"
    elif abs(step.end - step.start - time) > tolerance:
        yield f"{name} is given {write(step.end - step.start)}, but takes {write(time)}"
    if step.start < -tolerance or step.end > cycle + tolerance:
        span = f"{write(step.start)} to {write(step.end)}"
        yield f"{name} runs from {span}, outside the cycle of {write(cycle)}"


def _precedence_faults(
    product: Product, steps: Sequence[LineStep], tolerance: float
) -> Iterator[str]:
    """Yield the faults in precedence and directions, following the unit from stop to stop."""
    out = dict.fromkeys(product.expand(product.settings.done), 0.0)
    seen, write = dict(out), product.cycle_unit.exact
    for _, here in sorted(_group_by(steps, _stop).items()):
        for tied in rules.group_by_start(here, tolerance):
            for step in rules.order_simultaneous(product, tied, seen, tolerance):
                this = rules.removal(product, step)
                if wrong := list(rules.direction_faults(product, this, False)):
                    yield from wrong
                    this = rules.Removal(this.part, None)
                ready, cause = rules.ready_time(product, this, out)
                starts = (
                    f"{quoted(step.part)} starts at {write(step.start)} in station {step.station}"
                )
                if ready == math.inf:
                    yield f"{starts}, but {cause}, which is still in"
                elif cause and step.start < ready - tolerance:
                    yield f"{starts}, but {cause}, which is out at {write(ready)}"
                out[step.part] = step.end
        out.update((step.part, 0.0) for step in here)


def _worker_faults(
    product: Product, load: WorkerLoad, cycle: float, tolerance: float
) -> Iterator[str]:
    """Yield the faults in the steps of one worker, each as a sentence without its subject."""
    settings, write, steps = product.settings, product.cycle_unit.exact, load.route
    stations = sorted({step.station for step in steps})
    if settings.layout == "two-sided" and len({step.side for step in steps}) > 1:
        yield "works on both sides"
    if len({step.senior for step in steps}) > 1:
        yield "is a senior for some tasks only"
    elif len(stations) > 1 and not (steps[0].senior and settings.walking):
        cause = "walking is off" if steps[0].senior else "is no senior"
        yield f"serves stations {', '.join(map(str, stations))}, but {cause}"
    for index, (old, new) in enumerate(pairwise([*steps, steps[0]]), 1):
        walk = (settings.station_walk or 0.0) * abs(new.station - old.station)
        wraps = index == len(steps)  # from the last task to the first of the next cycle
        start = new.start + cycle if wraps else new.start
        change = changeover(product, old.part, new.part, wraps)
        if start < old.end + walk + change - tolerance and (walk or change or not wraps):
            which_cycle = " of the next cycle" if wraps else ""
            yield (
                f"starts {quoted(new.part)} at {write(new.start)}{which_cycle}, "
                f"but ends {quoted(old.part)} at {write(old.end)}"
                + (f" and walks {write(walk)}" if walk else "")
                + (f" and needs a changeover of {write(change)}" if change else "")
            )
    for scenario in product.line_rules.scenarios:
        if (need := load.need(scenario)) > cycle + tolerance:
            when = product.line_rules.describe(scenario)
            yield f"needs {write(need)}{when}, but the cycle is {write(cycle)}"


def _station_faults(product: Product, steps: Sequence[LineStep]) -> Iterator[str]:
    """Yield a fault for each overstaffed station, and each broken pair of `together` or `apart`."""
    settings = product.settings

    def location_of(step: LineStep) -> str:
        side = f" on the {step.side}" if settings.layout == "two-sided" else ""
        return f"station {step.station}{side}"

    for location, here in _group_by(steps, location_of).items():
        if (count := len({step.worker for step in here})) > settings.workers_per_side:
            yield f"{count} workers serve {location}, but at most {settings.workers_per_side} may"
    station = {step.part: step.station for step in steps}
    for pairs, shared in ((product.together, True), (product.apart, False)):
        for a, b in pairs:
            if a in station and b in station and (station[a] == station[b]) != shared:
                rule = f"must {'' if shared else 'not '}share a station"
                where = f"{station[a]} and {station[b]}"
                yield f"{quoted(a)} and {quoted(b)} {rule}, but are at {where}"
