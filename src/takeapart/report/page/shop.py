"""The page content for a result of `shop`."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import pairwise

from takeapart.model.errors import printable
from takeapart.model.floor import Floor
from takeapart.model.result import Result, ShopPlan, Trip
from takeapart.model.shop import Shop
from takeapart.model.shop_figures import trips_by_vehicle
from takeapart.report.charts.clock import Clock
from takeapart.report.charts.floor import floor_plan, place_nodes
from takeapart.report.charts.gantt import Bar, Gantt, GanttRow, clock_data
from takeapart.report.charts.svg import colour
from takeapart.report.clocks import shop_clock
from takeapart.report.instructions.shop import shop_handout
from takeapart.report.page.blocks import Chart, FloorPlayer, PageContent, Section, Table
from takeapart.report.page.insight import insight_sections
from takeapart.report.page.pareto import shown_plans, with_pareto_set
from takeapart.report.page.shop_schedule import schedule_chart
from takeapart.report.shop import (
    job_rows,
    label,
    late_jobs,
    lateness_sentences,
    machine_use,
    only_plan,
    set_rows,
    shop_tables,
)
from takeapart.report.wording import counted

_MAX_ROADS = 40  # rows in the chart of the roads' time windows


def shop_content(shop: Shop, result: Result[ShopPlan], picked: int) -> PageContent:
    """Build the content. `picked` is the number of the plan that shows at first, from 1."""
    content = _plan_content(shop, only_plan(result, picked))
    if len(result.plans) == 1:
        return content
    clock, plan = shop_clock(shop), result.plans[picked - 1]
    numbers = shown_plans(result, picked, len(plan.steps) + len(plan.trips))
    sections: list[Section] = []
    for number in numbers:
        # A page has room for the map and the tables of one plan only.
        some = content.sections if number == picked else _overview(shop, result.plans[number - 1])
        sections += (replace(s, title=f"{s.title}, plan {number}", plan=number) for s in some)
    handout = replace(shop_handout(shop, plan, clock), plan=picked)
    content = replace(content, sections=sections, handouts=lambda: [handout])
    rows = set_rows(shop, result, [number - 1 for number in numbers])
    return with_pareto_set(content, result, numbers, rows, clock)


def _plan_content(shop: Shop, result: Result[ShopPlan]) -> PageContent:
    plan, floor, clock = result.plan, shop.floor, shop_clock(shop)
    by_vehicle, makespan = trips_by_vehicle(plan), plan.objectives["makespan"]
    sections = [*_overview(shop, plan), *insight_sections(shop, result, clock)]
    if floor and by_vehicle:
        end = max(makespan, *(trip.route[-1].arrive for trip in plan.trips))
        sections.append(_map_section(shop, floor, by_vehicle, end))
        sections += [_road_section(floor, by_vehicle, clock)] if floor.routed else []
    for title, table in shop_tables(shop, plan).items():
        sections.append(Section(title, "", [Table(table)], is_folded=title == "Steps"))
    resources = counted(len(shop.machines), "machine")
    if by_vehicle:
        resources += f" and {counted(len(by_vehicle), 'vehicle')}"
    when = f"on {clock.moment(makespan)}" if clock.start else f"in {clock.length(makespan)}"
    answer = f"With {resources}, the shop finishes {counted(len(shop.jobs), 'job')} {when}."
    figures = {name: clock.value(name, value) for name, value in plan.objectives.items()}
    if shop.rules.due:
        figures["late jobs"] = f"{len(late_jobs(shop, plan))} of {len(shop.rules.due)}"
    figures["steps"] = str(len(plan.steps))
    busy, setups, working = map(sum, zip(*machine_use(shop, plan).values(), strict=True))
    if setups:
        figures["setups"] = clock.length(setups)
    figures["use of machines"] = f"{(busy + setups) / (working or 1):.0%}"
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


def _overview(shop: Shop, plan: ShopPlan) -> list[Section]:
    """The schedule, and the jobs' dates if they have any."""
    chart = schedule_chart(shop, plan)
    intro = (
        f"{chart.outline_note} {'Times at which nothing runs are left out.' if chart.gaps else ''}"
    )
    sections = [Section("Schedule", intro.strip(), [chart])] if plan.objectives["makespan"] else []
    if rows := job_rows(shop, plan):
        sections.append(Section("Jobs", " ".join(lateness_sentences(shop, plan)), [Table(rows)]))
    return sections


def _trip_caption(floor: Floor, trip: Trip) -> str:
    ends = (*floor.outfeed.items(), *floor.place.items())
    names = {floor.depot: "the depot"} | {node: label("machine", name) for name, node in ends}
    action = f"carries {label('job', trip.job)}" if trip.job else "drives empty"
    goal = trip.route[-1].node
    return printable(f"Vehicle {trip.vehicle} {action} to {names.get(goal, label('node', goal))}")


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
