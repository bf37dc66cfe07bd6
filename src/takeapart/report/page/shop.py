"""The page of `shop`."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from itertools import pairwise

from takeapart.model.errors import printable
from takeapart.model.floor import Floor
from takeapart.model.result import Result, ShopPlan, Trip
from takeapart.model.shop import Shop
from takeapart.report.charts.floor import floor_plan, place_nodes
from takeapart.report.charts.gantt import Bar, gantt
from takeapart.report.charts.svg import COLOURS, GREY, colour
from takeapart.report.page.blocks import Player, Section, Story, Table
from takeapart.report.shop import shop_tables
from takeapart.report.wording import counted, duration, figure

_MAX_ROADS = 40
_WAITING = "#e6b422"


def shop_story(shop: Shop, result: Result[ShopPlan]) -> Story:
    plan, floor = result.plan, shop.floor
    fills = {job: colour(number) for number, job in enumerate(shop.jobs)}
    days: defaultdict[int, list[Trip]] = defaultdict(list)
    for trip in sorted(plan.trips, key=lambda trip: (trip.vehicle, trip.route[0].depart)):
        days[trip.vehicle].append(trip)
    machines = sorted(
        shop.machines, key=lambda name: int(name) if name.isdecimal() and len(name) < 9 else 0
    )
    lanes: dict[str, list[Bar]] = {machine: [] for machine in machines}
    for step in plan.steps:
        tip = f"{step.job}, step {shop.numbers[step.job][step.step - 1]}"
        lanes[step.machine].append(Bar(step.start, step.end, fills[step.job], tip, step.job))
    busy = sum(step.end - step.start for step in plan.steps)
    lanes = {_called("machine", name): bars for name, bars in lanes.items()}
    # The space keeps a vehicle apart from a machine of its name.
    lanes |= {f" vehicle {n}": [b for t in own for b in _trip(t, fills)] for n, own in days.items()}
    key = (
        [(_called("job", job), fill) for job, fill in fills.items()]
        if len(fills) <= len(COLOURS)
        else []
    )
    used = {bar.fill for bars in lanes.values() for bar in bars}
    key += [
        entry
        for entry in (("empty trip", GREY), ("waiting on the way", _WAITING))
        if entry[1] in used
    ]
    sections = [Section("Schedule", "", gantt(lanes, key, "the schedule"))]
    if floor and days:
        sections.insert(0, _map(shop, floor, days, result.value))
        sections += [_windows(floor, days)] if floor.routed else []
    for title, rows in shop_tables(shop, plan).items():
        sections.append(Section(title, "", [Table(rows)], sheet=title in ("Steps", "Trips")))
    means = counted(len(shop.machines), "machine") + f" and {counted(len(days), 'vehicle')}" * bool(
        days
    )
    jobs = counted(len(shop.jobs), "job")
    answer = f"With {means}, the shop finishes {jobs} in {duration(result.value)}."
    figures = {"makespan": f"{figure(result.value)} s", "steps": str(len(plan.steps))}
    figures["use of machines"] = f"{busy / (result.value * len(shop.machines) or 1):.0%}"
    if days:
        figures["trips, and empty ones"] = (
            f"{len(plan.trips)}, {sum(t.job is None for t in plan.trips)}"
        )
    return Story("Shop schedule", answer, figures, sections)


def _called(kind: str, name: str) -> str:
    return f"{kind} {name}" if name.isdigit() else name


def _errand(floor: Floor, trip: Trip) -> str:
    names = {floor.depot: "the depot"} | {n: _called("machine", m) for m, n in floor.place.items()}
    doing = f"carries {_called('job', trip.job)}" if trip.job else "drives empty"
    goal = trip.route[-1].node
    return printable(f"Vehicle {trip.vehicle} {doing} to {names.get(goal, _called('node', goal))}")


def _trip(trip: Trip, fills: Mapping[str, str]) -> Iterator[Bar]:
    first, last = trip.route[0], trip.route[-1]
    tip = f"{trip.job or 'empty'}, from {first.node} to {last.node}"
    yield Bar(first.depart, last.arrive, fills.get(trip.job or "", GREY), tip, thin=not trip.job)
    for stop in (stop for stop in trip.route[1:-1] if stop.depart > stop.arrive):
        yield Bar(stop.arrive, stop.depart, _WAITING, f"waiting at {stop.node}", thin=True)


def _windows(floor: Floor, days: Mapping[int, Sequence[Trip]]) -> Section:
    names, bars = dict[int, str](), defaultdict[int, list[Bar]](list)
    for vehicle, trip in ((vehicle, trip) for vehicle, own in days.items() for trip in own):
        for a, b in pairwise(trip.route):
            lane = floor.drives[trip.job is not None][a.node, b.node].lane
            names.setdefault(lane, f"{a.node} \u2013 {b.node}")
            tip = f"vehicle {vehicle} to {b.node}"
            bars[lane].append(Bar(a.depart, b.arrive, colour(vehicle - 1), tip))
    busiest = sorted(bars, key=lambda lane: -sum(bar.end - bar.start for bar in bars[lane]))
    lanes = {names[lane]: bars[lane] for lane in busiest[:_MAX_ROADS]}
    lead = "A road holds one vehicle at a time. The busiest comes first."
    lead += f" {_MAX_ROADS} of {len(bars)} are shown." * (len(bars) > _MAX_ROADS)
    return Section(
        "Time windows of the roads", lead, gantt(lanes, _fleet(days), "the roads' time windows")
    )


def _map(shop: Shop, floor: Floor, days: Mapping[int, Sequence[Trip]], end: float) -> Section:
    given = shop.roads.positions if shop.roads else {}
    at = place_nodes(floor, given)
    vehicles = [
        [
            {
                "caption": _errand(floor, trip),
                "loaded": trip.job is not None,
                "keys": [[t, *at[s.node]] for s in trip.route for t in (s.arrive, s.depart)][1:-1],
            }
            for trip in own
        ]
        for own in days.values()
    ]
    lead = "A filled circle carries a job."
    lead += " The shop has no positions, so the map is a sketch." * (not given)
    player = Player(
        {"vehicles": vehicles, "end": end}, _fleet(days), floor_plan(floor, at, list(days))
    )
    return Section("Map", lead, [player])


def _fleet(days: Mapping[int, object]) -> list[tuple[str, str]]:
    return [(f"vehicle {vehicle}", colour(vehicle - 1)) for vehicle in days]
