"""The page content for a result of `shop`."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from itertools import pairwise

from takeapart.jobs.shop.activities import step_label, trip_label
from takeapart.model.errors import printable
from takeapart.model.floor import Floor
from takeapart.model.result import Result, ShopPlan, Trip
from takeapart.model.shop import Shop
from takeapart.report.charts.clock import IN_SECONDS
from takeapart.report.charts.floor import floor_plan, place_nodes
from takeapart.report.charts.gantt import Bar, gantt, outline_note
from takeapart.report.charts.svg import COLOURS, GREY, colour
from takeapart.report.page.blocks import PageContent, Player, Section, Table
from takeapart.report.page.insight import critical_steps, insight_sections
from takeapart.report.shop import shop_tables
from takeapart.report.wording import counted, format_duration, format_number

_MAX_ROADS = 40  # rows in the chart of the roads' time windows
_WAITING_FILL = "#e6b422"


def shop_content(shop: Shop, result: Result[ShopPlan]) -> PageContent:
    plan, floor = result.plan, shop.floor
    fills = {job: colour(number) for number, job in enumerate(shop.jobs)}
    critical = critical_steps(plan)
    critical_trips = {trip for n, trip in enumerate(plan.trips) if trip_label(n) in critical}
    by_vehicle: defaultdict[int, list[Trip]] = defaultdict(list)
    for trip in sorted(plan.trips, key=lambda trip: (trip.vehicle, trip.route[0].depart)):
        by_vehicle[trip.vehicle].append(trip)
    machines = sorted(
        shop.machines, key=lambda name: int(name) if name.isdecimal() and len(name) < 9 else 0
    )
    rows: dict[str, list[Bar]] = {machine: [] for machine in machines}
    for step in plan.steps:
        tooltip = f"{step.job}, step {shop.numbers[step.job][step.step - 1]}"
        bar = Bar(step.start, step.end, fills[step.job], tooltip, step.job)
        rows[step.machine].append(bar._replace(critical=step_label(shop, step) in critical))
    busy = sum(step.end - step.start for step in plan.steps)
    rows = {_label("machine", name): bars for name, bars in rows.items()}
    # The leading space keeps a vehicle's row distinct from a machine with the same name.
    rows |= {
        f" vehicle {n}": [b for t in trips for b in _trip_bars(t, fills, t in critical_trips)]
        for n, trips in by_vehicle.items()
    }
    legend = (
        [(_label("job", job), fill) for job, fill in fills.items()]
        if len(fills) <= len(COLOURS)
        else []
    )
    used = {bar.fill for bars in rows.values() for bar in bars}
    legend += [
        entry
        for entry in (("empty trip", GREY), ("waiting on the way", _WAITING_FILL))
        if entry[1] in used
    ]
    sections = [Section("Schedule", outline_note(rows), gantt(rows, legend, "the schedule"))]
    sections += insight_sections(shop, result, IN_SECONDS)
    if floor and by_vehicle:
        sections.insert(0, _map_section(shop, floor, by_vehicle, result.value))
        sections += [_road_section(floor, by_vehicle)] if floor.routed else []
    for title, table in shop_tables(shop, plan).items():
        sections.append(Section(title, "", [Table(table)], new_page=title in ("Steps", "Trips")))
    resources = counted(len(shop.machines), "machine")
    if by_vehicle:
        resources += f" and {counted(len(by_vehicle), 'vehicle')}"
    jobs = counted(len(shop.jobs), "job")
    answer = f"With {resources}, the shop finishes {jobs} in {format_duration(result.value)}."
    figures = {"makespan": f"{format_number(result.value)} s", "steps": str(len(plan.steps))}
    figures["use of machines"] = f"{busy / (result.value * len(shop.machines) or 1):.0%}"
    if by_vehicle:
        figures["trips, and empty ones"] = (
            f"{len(plan.trips)}, {sum(t.job is None for t in plan.trips)}"
        )
    return PageContent("Shop schedule", answer, figures, sections)


def _label(kind: str, name: str) -> str:
    """Put the kind before a name that is only a number, as in "machine 3"."""
    return f"{kind} {name}" if name.isdigit() else name


def _trip_caption(floor: Floor, trip: Trip) -> str:
    names = {floor.depot: "the depot"} | {n: _label("machine", m) for m, n in floor.place.items()}
    action = f"carries {_label('job', trip.job)}" if trip.job else "drives empty"
    goal = trip.route[-1].node
    return printable(f"Vehicle {trip.vehicle} {action} to {names.get(goal, _label('node', goal))}")


def _trip_bars(trip: Trip, fills: Mapping[str, str], is_critical: bool) -> Iterator[Bar]:
    """Yield a bar for the trip, and a thin bar on top of it for each wait on the way."""
    first, last = trip.route[0], trip.route[-1]
    tooltip = f"{trip.job or 'empty'}, from {first.node} to {last.node}"
    yield Bar(
        first.depart,
        last.arrive,
        fills.get(trip.job or "", GREY),
        tooltip,
        thin=not trip.job,
        critical=is_critical,
    )
    for stop in (stop for stop in trip.route[1:-1] if stop.depart > stop.arrive):
        yield Bar(stop.arrive, stop.depart, _WAITING_FILL, f"waiting at {stop.node}", thin=True)


def _road_section(floor: Floor, by_vehicle: Mapping[int, Sequence[Trip]]) -> Section:
    """Chart when vehicles occupy each lane: a set of roads that holds one vehicle at a time."""
    names, bars = dict[int, str](), defaultdict[int, list[Bar]](list)
    for vehicle, trip in (
        (vehicle, trip) for vehicle, trips in by_vehicle.items() for trip in trips
    ):
        for a, b in pairwise(trip.route):
            lane = floor.drives[trip.job is not None][a.node, b.node].lane
            names.setdefault(lane, f"{a.node} \u2013 {b.node}")
            tooltip = f"vehicle {vehicle} to {b.node}"
            bars[lane].append(Bar(a.depart, b.arrive, colour(vehicle - 1), tooltip))
    busiest = sorted(bars, key=lambda lane: -sum(bar.end - bar.start for bar in bars[lane]))
    rows = {names[lane]: bars[lane] for lane in busiest[:_MAX_ROADS]}
    intro = "A road holds one vehicle at a time. The busiest comes first."
    if len(bars) > _MAX_ROADS:
        intro += f" {_MAX_ROADS} of {len(bars)} are shown."
    return Section(
        "Time windows of the roads",
        intro,
        gantt(rows, _vehicle_legend(by_vehicle), "the roads' time windows"),
    )


def _map_section(
    shop: Shop, floor: Floor, by_vehicle: Mapping[int, Sequence[Trip]], end: float
) -> Section:
    """Build the animated map. assets/floor.js moves the vehicles along their keyframes."""
    given = shop.roads.positions if shop.roads else {}
    positions = place_nodes(floor, given)
    vehicles = [
        [
            {
                "caption": _trip_caption(floor, trip),
                "loaded": trip.job is not None,
                "keys": [[t, *positions[s.node]] for s in trip.route for t in (s.arrive, s.depart)][
                    1:-1
                ],
            }
            for trip in trips
        ]
        for trips in by_vehicle.values()
    ]
    intro = "A filled circle carries a job."
    if not given:
        intro += " The shop has no positions, so the map is a sketch."
    player = Player(
        {"vehicles": vehicles, "end": end},
        _vehicle_legend(by_vehicle),
        floor_plan(floor, positions, list(by_vehicle)),
    )
    return Section("Map", intro, [player])


def _vehicle_legend(by_vehicle: Mapping[int, object]) -> list[tuple[str, str]]:
    return [(f"vehicle {vehicle}", colour(vehicle - 1)) for vehicle in by_vehicle]
