"""The Gantt chart of a shop: a row for each machine and each vehicle."""

from collections.abc import Iterator, Mapping

from takeapart.jobs.shop.activities import step_label, trip_label
from takeapart.model.result import ShopPlan, Trip
from takeapart.model.shop import Shop
from takeapart.model.shop_figures import trips_by_vehicle
from takeapart.report.charts.gantt import Bar, Gantt, GanttRow
from takeapart.report.charts.svg import COLOURS, GREY, colour
from takeapart.report.clocks import shop_clock
from takeapart.report.page.insight import critical_steps
from takeapart.report.page.time_off import OFF_ENTRY, idle_gaps, off_bars
from takeapart.report.shop import label, late_jobs, machines_in_order

_WAITING_FILL, _SETUP_FILL, _HANDLING_FILL = "#e6b422", "#3b4350", "#7a5195"


def schedule_chart(shop: Shop, plan: ShopPlan) -> Gantt:
    fills = {job: colour(number) for number, job in enumerate(shop.jobs)}
    critical, late = critical_steps(plan), {end.job for end in late_jobs(shop, plan)}
    bars: dict[str, list[Bar]] = {machine: [] for machine in machines_in_order(shop)}

    def add(machine: str, bar: Bar) -> None:
        """Add a bar for each working period of some work."""
        periods = list(shop.rules.calendar(machine).periods(bar.start, bar.end)) or [bar[:2]]
        bars[machine] += (bar._replace(start=start, end=end) for start, end in periods)

    for setup in plan.setups:
        name = f"setup for {setup.job}, step {shop.numbers[setup.job][setup.step - 1]}"
        add(setup.machine, Bar(setup.start, setup.end, _SETUP_FILL, name, thin=True))
    for step in plan.steps:
        name = f"{step.job}{' (late)' if step.job in late else ''}"
        name += f", step {shop.numbers[step.job][step.step - 1]}"
        bar = Bar(step.start, step.end, fills[step.job], name, step.job, facets={"job": [step.job]})
        add(step.machine, bar._replace(critical=step_label(shop, step) in critical))
    rows = [GanttRow(label("machine", m), some, {"machine": [m]}) for m, some in bars.items()]
    critical_trips = {trip for n, trip in enumerate(plan.trips) if trip_label(n) in critical}
    rows += (
        GanttRow(
            f"vehicle {n}",
            [bar for trip in trips for bar in _trip_bars(trip, fills, trip in critical_trips)],
        )
        for n, trips in trips_by_vehicle(plan).items()
    )
    clock, busy = shop_clock(shop), [bar[:2] for row in rows for bar in row.bars]
    for machine, calendar in shop.rules.calendars.items():
        bars[machine][:0] = off_bars(calendar, 0, max(end for _, end in busy))
    legend = [(label("job", job) + (" (late)" if job in late else ""), fills[job]) for job in fills]
    legend = legend if len(fills) <= len(COLOURS) else []
    legend += ("setup", _SETUP_FILL), ("empty trip", GREY), ("waiting on the way", _WAITING_FILL)
    legend += ("loading or unloading", _HANDLING_FILL), OFF_ENTRY
    gaps = idle_gaps(busy, plan.steps) if clock.start and shop.rules.calendars else ()
    return Gantt("schedule", rows, legend, clock, gaps=gaps)


def _trip_bars(trip: Trip, fills: Mapping[str, str], is_critical: bool) -> Iterator[Bar]:
    """Yield a bar for the trip, and a thin bar on top of it for each wait on the way.

    Loading and unloading have thin bars before and after it.
    """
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
    for stop, action in (first, "loading"), (last, "unloading"):
        if trip.job and stop.depart > stop.arrive:
            yield Bar(stop.arrive, stop.depart, _HANDLING_FILL, f"{action} {trip.job}", thin=True)
