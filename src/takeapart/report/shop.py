"""The result of `shop` as plain text. The page reuses the tables."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from itertools import pairwise

from takeapart.model.errors import quoted
from takeapart.model.result import Result, ShopPlan, ShopStep, Trip
from takeapart.model.shop import Shop
from takeapart.report.clocks import shop_clock
from takeapart.report.insight import topic_lines, wait_cells, why_sentences
from takeapart.report.wording import (
    Row,
    counted,
    table_lines,
    verdict,
)

_Writer = Callable[[float], str]  # formats a time


def describe_shop(shop: Shop, result: Result[ShopPlan]) -> str:
    ending = [*topic_lines(shop, result, shop_clock(shop)), *_summary(shop, result)]
    blocks = [*map(table_lines, shop_tables(shop, result.plan).values()), ending]
    return "\n\n".join("\n".join(block) for block in blocks)


def shop_tables(shop: Shop, plan: ShopPlan) -> dict[str, list[Row]]:
    """Return the tables of steps, trips, machines and vehicles by title, without empty ones."""
    makespan = plan.objectives["makespan"]
    times = [t for step in plan.steps for t in (step.start, step.end)]
    times += [t for trip in plan.trips for stop in trip.route for t in (stop.arrive, stop.depart)]
    write = shop_clock(shop).column(times)
    tables = {
        "Steps": _step_rows(shop, plan.steps, write),
        "Trips": _trip_rows(plan.trips, write),
        "Machines": _machine_rows(shop, plan.steps, makespan, write),
        "Vehicles": _vehicle_rows(plan.trips, makespan, write),
    }
    return {title: rows for title, rows in tables.items() if rows}


def label(kind: str, name: str) -> str:
    """Put the kind before a name that is only a number, as in "machine 3"."""
    return f"{kind} {name}" if name.isdigit() else name


def machines_in_order(shop: Shop) -> list[str]:
    """The machines in the order of the input, except that numbers are sorted."""
    return sorted(shop.machines, key=lambda m: int(m) if m.isdecimal() and len(m) < 9 else 0)


def _step_rows(shop: Shop, steps: Sequence[ShopStep], write: _Writer) -> list[Row]:
    clock = shop_clock(shop)
    return [
        {
            "start": write(step.start),
            "end": write(step.end),
            "machine": step.machine,
            "job": step.job,
            "step": str(shop.numbers[step.job][step.step - 1]),
        }
        | wait_cells(shop, step, clock)
        for step in steps
    ]


def _trip_rows(trips: Sequence[Trip], write: _Writer) -> list[Row]:
    return [
        {
            "vehicle": str(trip.vehicle),
            "trip": str(number),
            "depart": write(trip.route[0].depart),
            "arrive": write(trip.route[-1].arrive),
            "carries": "-" if trip.job is None else trip.job,
            "route": " > ".join(
                stop.node + _wait_note(write(stop.depart - stop.arrive)) for stop in trip.route
            ),
        }
        for number, trip in sorted(enumerate(trips, 1), key=lambda pair: pair[1].vehicle)
    ]


def _wait_note(length: str) -> str:
    return f" (waits {length})" if float(length.split()[0]) > 0 else ""


def _machine_rows(
    shop: Shop, steps: Sequence[ShopStep], makespan: float, write: _Writer
) -> list[Row]:
    times: dict[str, list[float]] = {machine: [] for machine in shop.machines}
    for step in steps:
        times[step.machine].append(step.end - step.start)
    return [
        {
            "machine": machine,
            "steps": str(len(durations)),
            "busy": write(sum(durations)),
            "use": _share(sum(durations), makespan),
        }
        for machine, durations in sorted(times.items(), key=lambda item: (-sum(item[1]), item[0]))
    ]


def _vehicle_rows(trips: Sequence[Trip], makespan: float, write: _Writer) -> list[Row]:
    by_vehicle = defaultdict(list)
    for trip in trips:
        by_vehicle[trip.vehicle].append(trip)
    rows = []
    for vehicle, vehicle_trips in sorted(by_vehicle.items()):
        times = {"loaded": 0.0, "empty": 0.0, "waiting": 0.0}
        for trip in vehicle_trips:
            for a, b in pairwise(trip.route):
                times["empty" if trip.job is None else "loaded"] += b.arrive - a.depart
            times["waiting"] += sum(stop.depart - stop.arrive for stop in trip.route[1:-1])
        rows.append(
            {"vehicle": str(vehicle), "trips": str(len(vehicle_trips))}
            | {title: write(time) for title, time in times.items()}
            | {"use": _share(sum(times.values()), makespan)}
        )
    return rows


def _share(time: float, makespan: float) -> str:
    return f"{time / makespan:.0%}" if makespan else ""


def _summary(shop: Shop, result: Result[ShopPlan]) -> Iterator[str]:
    counts = [counted(len(shop.jobs), "job"), counted(len(shop.machines), "machine")]
    vehicles = int(result.settings.get("vehicles") or shop.settings.vehicles)
    used = len({trip.vehicle for trip in result.plan.trips})
    if used:
        depot = min(result.plan.trips, key=lambda trip: trip.route[0].depart).route[0].node
        counts.append(f"{counted(vehicles, 'vehicle')} from {quoted(depot)}")
    makespan = shop_clock(shop).length(result.value)
    yield f"Makespan {makespan}: {', '.join(counts)}."
    if 0 < used < vehicles:
        yield f"The plan leaves {counted(vehicles - used, 'vehicle')} in the depot."
    yield from why_sentences(shop, result.plan)
    yield from verdict(result, shop_clock(shop).value)
