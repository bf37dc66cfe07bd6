"""The result of `shop` as plain text. The page reuses the tables."""

from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Iterator
from itertools import pairwise
from typing import TypeAlias

import msgspec

from takeapart.model.errors import listed, printable, quoted
from takeapart.model.result import Result, ShopPlan, Trip
from takeapart.model.shop import Shop
from takeapart.model.shop_figures import JobEnd, job_ends, trips_by_vehicle
from takeapart.report.clocks import shop_clock
from takeapart.report.insight import topic_lines, wait_cells, why_sentences
from takeapart.report.pareto import MAX_PLANS_SHOWN, describe_plans, diverse_plans
from takeapart.report.wording import Row, counted, format_number, table_lines, verdict

_Writer: TypeAlias = Callable[[float], str]  # formats a time


def describe_shop(shop: Shop, result: Result[ShopPlan], number: int) -> str:
    """Describe the plan of that `number`, counted from 1."""
    plan, clock = result.plans[number - 1], shop_clock(shop)
    ending = [*topic_lines(shop, only_plan(result, number), clock), *_summary(shop, result, number)]
    tables = filter(None, [*shop_tables(shop, plan).values(), job_rows(shop, plan)])
    blocks = [*map(table_lines, tables), ending]
    return "\n\n".join("\n".join(block) for block in blocks)


def describe_set(shop: Shop, result: Result[ShopPlan], max_plans: int = MAX_PLANS_SHOWN) -> str:
    """Describe a Pareto set, with a row for each of up to `max_plans` plans."""
    rows = set_rows(shop, result, diverse_plans(result, max_plans))
    return "\n".join([*describe_plans(rows, result), *verdict(result, shop_clock(shop).value)])


def set_rows(shop: Shop, result: Result[ShopPlan], indices: Iterable[int]) -> list[Row]:
    """Return the objectives of the plans at `indices`, counted from 0."""
    clock, rows = shop_clock(shop), []
    for index in indices:
        plan = result.plans[index]
        values = {
            name: clock.length(plan.objectives.get(name, 0)) for name in result.plan.objectives
        }
        late = str(len(late_jobs(shop, plan))) if shop.rules.due else ""
        rows.append({"plan": str(index + 1), **values, "late jobs": late})
    return rows


def only_plan(result: Result[ShopPlan], number: int) -> Result[ShopPlan]:
    return msgspec.structs.replace(result, plans=(result.plans[number - 1],))


def late_jobs(shop: Shop, plan: ShopPlan) -> list[JobEnd]:
    """The jobs that end after their due dates, the latest first."""
    ends = job_ends(shop, plan) if shop.rules.due else []
    return sorted((end for end in ends if end.lateness), key=lambda end: -end.lateness)


def lateness_sentences(shop: Shop, plan: ShopPlan) -> Iterator[str]:
    if late := late_jobs(shop, plan):
        count = f"{len(late)} of {counted(len(shop.rules.due), 'job')} with a due date"
        worst = f"{quoted(late[0].job)} by {shop_clock(shop).length(late[0].lateness)}"
        if late[1:]:
            yield f"{count} are late: {listed([end.job for end in late])}. The worst is {worst}."
        else:
            yield f"{count} is late: {worst}."
    elif shop.rules.due:
        yield "Every job meets its due date."


def lateness_warnings(shop: Shop, result: Result[ShopPlan]) -> Iterator[str]:
    """Yield a warning if jobs are late in a plan that was not made to keep their due dates."""
    if "tardiness" not in shop.objectives and any(late_jobs(shop, p) for p in result.plans):
        yield (
            "The due dates played no part in the search. To keep them first, give "
            f"--objectives tardiness,{','.join(shop.objectives)} --ranked."
        )


def shop_tables(shop: Shop, plan: ShopPlan) -> dict[str, list[Row]]:
    """Return the tables of steps, trips, machines and vehicles by title, if not empty."""
    times = [t for step in plan.steps for t in (step.start, step.end)]
    times += [t for trip in plan.trips for stop in trip.route for t in (stop.arrive, stop.depart)]
    times += [setup.time for setup in plan.setups]
    clock = shop_clock(shop)
    write = clock.column(times)
    width = max(len(clock.moment(time)) for time in times) if clock.start else 0

    def moment(time: float) -> str:
        return clock.moment(time).ljust(width) if clock.start else write(time)

    tables = {
        "Steps": _step_rows(shop, plan, write, moment),
        "Trips": _trip_rows(plan, write, moment),
        "Machines": _machine_rows(shop, plan, write),
        "Vehicles": _vehicle_rows(shop, plan, write),
    }
    return {title: rows for title, rows in tables.items() if rows}


def label(kind: str, name: str) -> str:
    """Put the kind before a name that is only a number, as in "machine 3"."""
    return f"{kind} {name}" if name.isdigit() else name


def machines_in_order(shop: Shop) -> list[str]:
    """The machines in the order of the input, except that numbers are sorted."""
    return sorted(shop.machines, key=lambda m: int(m) if m.isdecimal() and len(m) < 9 else 0)


def _step_rows(shop: Shop, plan: ShopPlan, write: _Writer, moment: _Writer) -> list[Row]:
    clock, setups = shop_clock(shop), {(s.job, s.step): write(s.time) for s in plan.setups}
    return [
        {
            "start": moment(step.start),
            "end": moment(step.end),
            "machine": step.machine,
            "job": step.job,
            "step": str(shop.numbers[step.job][step.step - 1]),
            "setup": setups.get((step.job, step.step), ""),
        }
        | wait_cells(shop, step, clock)
        for step in plan.steps
    ]


def _trip_rows(plan: ShopPlan, write: _Writer, moment: _Writer) -> list[Row]:
    def route(trip: Trip) -> str:
        first, *middle, last = trip.route
        stops = (stop.node + _wait_note(write(stop.depart - stop.arrive)) for stop in middle)
        return " > ".join([first.node, *stops, last.node])

    return [
        {
            "vehicle": str(trip.vehicle),
            "trip": str(number),
            "depart": moment(trip.route[0].depart),
            "arrive": moment(trip.route[-1].arrive),
            "carries": "-" if trip.job is None else trip.job,
            "route": route(trip),
        }
        for number, trip in sorted(enumerate(plan.trips, 1), key=lambda pair: pair[1].vehicle)
    ]


def _wait_note(length: str) -> str:
    return f" (waits {length})" if float(length.split()[0]) > 0 else ""


def job_rows(shop: Shop, plan: ShopPlan) -> list[Row]:
    """A row for each job, the latest first. There are none unless some job has terms."""
    rules, clock = shop.rules, shop_clock(shop)
    lots = {job: terms.quantity for job, terms in shop.tables.jobs.items() if terms.quantity != 1}
    ends = job_ends(shop, plan) if rules.due or rules.release or lots else []
    is_weighted = any(rules.weight(job) != 1 for job in rules.due)
    return [
        {
            "job": end.job,
            "quantity": f"{lots.get(end.job, 1):.10g}" if lots else "",
            "release": clock.moment(rules.release[end.job]) if end.job in rules.release else "",
            "due": "" if end.due is None else clock.deadline(end.due),
            "ends": clock.moment(end.end),
            "late": clock.length(end.lateness) if end.lateness else "",
            "weight": format_number(rules.weight(end.job)) if is_weighted else "",
        }
        for end in sorted(ends, key=lambda end: (-end.lateness, end.end))
    ]


def machine_use(shop: Shop, plan: ShopPlan) -> dict[str, tuple[float, float, float]]:
    """By machine: the seconds of its steps, those of its setups, and those that it could work."""
    busy, setups = defaultdict[str, float](float), defaultdict[str, float](float)
    for step in plan.steps:
        busy[step.machine] += shop.jobs[step.job][step.step - 1][step.machine]
    for setup in plan.setups:
        setups[setup.machine] += setup.time
    makespan = plan.objectives["makespan"]
    return {
        m: (busy[m], setups[m], shop.rules.calendar(m).worked(0, makespan)) for m in shop.machines
    }


def _machine_rows(shop: Shop, plan: ShopPlan, write: _Writer) -> list[Row]:
    counts, use = Counter(step.machine for step in plan.steps), machine_use(shop, plan)
    return [
        {
            "machine": machine,
            "steps": str(counts[machine]),
            "busy": write(busy),
            "setups": write(setups) if plan.setups else "",
            "use": _share(busy + setups, working),
        }
        for machine, (busy, setups, working) in sorted(
            use.items(), key=lambda item: (-item[1][0] - item[1][1], item[0])
        )
    ]


def _vehicle_rows(shop: Shop, plan: ShopPlan, write: _Writer) -> list[Row]:
    """A row for each vehicle. `waiting` is the objective, and `in traffic` a part of it."""
    settings, rows = shop.settings, []
    for vehicle, trips in trips_by_vehicle(plan).items():
        times = dict.fromkeys(("loaded", "empty", "handling", "waiting", "in traffic"), 0.0)
        busy = 0.0  # until its last delivery
        for trip in trips:
            for a, b in pairwise(trip.route):
                times["empty" if trip.job is None else "loaded"] += b.arrive - a.depart
            times["in traffic"] += sum(stop.depart - stop.arrive for stop in trip.route[1:-1])
            if trip.job is not None:
                times["handling"] += settings.load_time + settings.unload_time
                busy = times["loaded"] + times["empty"] + times["handling"]
                times["waiting"] = max(0.0, trip.route[-1].arrive + settings.unload_time - busy)
        cells = {title: write(time) for title, time in times.items()}
        cells |= {title: "" for title in ("handling", "in traffic") if not times[title]}
        use = _share(busy, plan.objectives["makespan"])
        rows.append({"vehicle": str(vehicle), "trips": str(len(trips)), **cells, "use": use})
    return rows


def _share(time: float, whole: float) -> str:
    return f"{time / whole:.0%}" if whole else ""


def _summary(shop: Shop, result: Result[ShopPlan], number: int) -> Iterator[str]:
    plan, clock = result.plans[number - 1], shop_clock(shop)
    counts = [counted(len(shop.jobs), "job"), counted(len(shop.machines), "machine")]
    vehicles = int(result.settings.get("vehicles") or shop.settings.vehicles)
    used = len({trip.vehicle for trip in plan.trips})
    if used:
        depot = min(plan.trips, key=lambda trip: trip.route[0].depart).route[0].node
        counts.append(f"{counted(vehicles, 'vehicle')} from {quoted(depot)}")
    values = ", ".join(f"{name} {clock.value(name, v)}" for name, v in plan.objectives.items())
    values = f"Plan {number} of {len(result.plans)}: {values}" if result.plans[1:] else values
    yield printable(f"{values[0].upper()}{values[1:]}: {', '.join(counts)}.")
    if clock.start:
        yield f"The plan runs from {clock.interval(0, plan.objectives['makespan'])}."
    yield from lateness_sentences(shop, plan)
    if plan.setups:
        total = clock.length(sum(setup.time for setup in plan.setups))
        verb = "take" if plan.setups[1:] else "takes"
        yield f"{counted(len(plan.setups), 'setup')} {verb} {total}."
    if 0 < used < vehicles:
        yield f"The plan leaves {counted(vehicles - used, 'vehicle')} in the depot."
    yield from why_sentences(shop, plan)
    yield from verdict(result, clock.value)
