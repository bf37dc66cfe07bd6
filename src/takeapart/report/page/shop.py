"""The page content for a result of `shop`."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from itertools import pairwise

from takeapart.jobs.shop.activities import step_label, trip_label
from takeapart.model.errors import printable
from takeapart.model.floor import Floor
from takeapart.model.result import Result, ShopPlan, Trip
from takeapart.model.shop import Shop
from takeapart.report.charts.clock import Clock
from takeapart.report.charts.floor import floor_plan, place_nodes
from takeapart.report.charts.gantt import Bar, Gantt, GanttRow, clock_data
from takeapart.report.charts.svg import COLOURS, GREY, colour
from takeapart.report.clocks import shop_clock
from takeapart.report.instructions.shop import shop_handout
from takeapart.report.page.blocks import Chart, FloorPlayer, PageContent, Section, Table
from takeapart.report.page.insight import critical_steps, insight_sections
from takeapart.report.shop import label, machines_in_order, shop_tables
from takeapart.report.wording import counted

_MAX_ROADS = 40  # rows in the chart of the roads' time windows
_WAITING_FILL = "#e6b422"


def shop_content(shop: Shop, result: Result[ShopPlan]) -> PageContent:
    plan, floor, clock = result.plan, shop.floor, shop_clock(shop)
    fills = {job: colour(number) for number, job in enumerate(shop.jobs)}
    critical = critical_steps(plan)
    critical_trips = {trip for n, trip in enumerate(plan.trips) if trip_label(n) in critical}
    by_vehicle: defaultdict[int, list[Trip]] = defaultdict(list)
    for trip in sorted(plan.trips, key=lambda trip: (trip.vehicle, trip.route[0].depart)):
        by_vehicle[trip.vehicle].append(trip)
    bars: dict[str, list[Bar]] = {machine: [] for machine in machines_in_order(shop)}
    for step in plan.steps:
        name = f"{step.job}, step {shop.numbers[step.job][step.step - 1]}"
        bar = Bar(step.start, step.end, fills[step.job], name, step.job, facets={"job": [step.job]})
        bars[step.machine].append(bar._replace(critical=step_label(shop, step) in critical))
    busy = sum(step.end - step.start for step in plan.steps)
    rows = [GanttRow(label("machine", m), some, {"machine": [m]}) for m, some in bars.items()]
    rows += (
        GanttRow(
            f"vehicle {n}",
            [bar for trip in trips for bar in _trip_bars(trip, fills, trip in critical_trips)],
        )
        for n, trips in by_vehicle.items()
    )
    legend = [(label("job", job), fill) for job, fill in fills.items()]
    legend = legend if len(fills) <= len(COLOURS) else []
    legend += ("empty trip", GREY), ("waiting on the way", _WAITING_FILL)
    chart = Gantt("schedule", rows, legend, clock)
    sections = [Section("Schedule", chart.outline_note, [chart])] if result.value else []
    sections += insight_sections(shop, result, clock)
    if floor and by_vehicle:
        sections.append(_map_section(shop, floor, by_vehicle, result.value))
        sections += [_road_section(floor, by_vehicle, clock)] if floor.routed else []
    for title, table in shop_tables(shop, plan).items():
        sections.append(Section(title, "", [Table(table)], is_folded=title == "Steps"))
    resources = counted(len(shop.machines), "machine")
    if by_vehicle:
        resources += f" and {counted(len(by_vehicle), 'vehicle')}"
    jobs = counted(len(shop.jobs), "job")
    answer = f"With {resources}, the shop finishes {jobs} in {clock.length(result.value)}."
    figures = {"makespan": clock.length(result.value), "steps": str(len(plan.steps))}
    figures["use of machines"] = f"{busy / (result.value * len(shop.machines) or 1):.0%}"
    if by_vehicle:
        figures["trips, and empty ones"] = (
            f"{len(plan.trips)}, {sum(t.job is None for t in plan.trips)}"
        )
    return PageContent(
        "Shop schedule",
        answer,
        figures,
        sections,
        lambda: [shop_handout(shop, plan, clock)],
        "machine",
    )


def _trip_caption(floor: Floor, trip: Trip) -> str:
    names = {floor.depot: "the depot"} | {n: label("machine", m) for m, n in floor.place.items()}
    action = f"carries {label('job', trip.job)}" if trip.job else "drives empty"
    goal = trip.route[-1].node
    return printable(f"Vehicle {trip.vehicle} {action} to {names.get(goal, label('node', goal))}")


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
        facets={"job": [trip.job] if trip.job else []},
    )
    for stop in (stop for stop in trip.route[1:-1] if stop.depart > stop.arrive):
        yield Bar(stop.arrive, stop.depart, _WAITING_FILL, f"waiting at {stop.node}", thin=True)


def _road_section(floor: Floor, by_vehicle: Mapping[int, Sequence[Trip]], clock: Clock) -> Section:
    """Chart when vehicles occupy each lane: a set of roads that holds one vehicle at a time."""
    names, bars = dict[int, str](), defaultdict[int, list[Bar]](list)
    for vehicle, trip in (
        (vehicle, trip) for vehicle, trips in by_vehicle.items() for trip in trips
    ):
        for a, b in pairwise(trip.route):
            lane = floor.drives[trip.job is not None][a.node, b.node].lane
            names.setdefault(lane, f"{a.node} \u2013 {b.node}")
            tooltip, facets = f"vehicle {vehicle} to {b.node}", {"vehicle": [str(vehicle)]}
            bars[lane].append(Bar(a.depart, b.arrive, colour(vehicle - 1), tooltip, facets=facets))
    busiest = sorted(bars, key=lambda lane: -sum(bar.end - bar.start for bar in bars[lane]))
    rows = [GanttRow(names[lane], bars[lane]) for lane in busiest[:_MAX_ROADS]]
    intro = "A road holds one vehicle at a time. The busiest comes first."
    if len(bars) > _MAX_ROADS:
        intro += f" {_MAX_ROADS} of {len(bars)} are shown."
    return Section(
        "Time windows of the roads",
        intro,
        [Gantt("roads", rows, _vehicle_legend(by_vehicle), clock)],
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
    player = FloorPlayer(
        Chart("map", [floor_plan(floor, positions, list(by_vehicle))]),
        {"vehicles": vehicles, "end": end, "clock": clock_data(shop_clock(shop))},
        _vehicle_legend(by_vehicle),
    )
    return Section("Map", intro, [player])


def _vehicle_legend(by_vehicle: Mapping[int, object]) -> list[tuple[str, str]]:
    return [(f"vehicle {vehicle}", colour(vehicle - 1)) for vehicle in by_vehicle]
