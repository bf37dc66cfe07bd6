"""The Gantt chart of a crew with named people, teams or dates, and the bars of all crews."""

import math
from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from itertools import pairwise

from takeapart.jobs import rules
from takeapart.model.calendars import ALWAYS, Calendar, Period
from takeapart.model.part import Part
from takeapart.model.product import Product
from takeapart.model.result import CrewStep, LineStep, Segment
from takeapart.model.times import DAY, HOUR, WEEK
from takeapart.report.charts.clock import Clock
from takeapart.report.charts.gantt import Bar, Gantt, GanttRow
from takeapart.report.crew import segments_by_person, task_row
from takeapart.report.page.blocks import Section, Table
from takeapart.report.page.time_off import OFF_ENTRY, idle_gaps, off_bars
from takeapart.report.wording import part_label

# The colour of each activity between two removals, in the order of `rules.changeover_times`.
BETWEEN_REMOVALS = {
    "tool change": "#e6b422",
    "walking": "#7a5195",
    "turning": "#5f6b7a",
    "waiting": "#d5d9df",
}
_CHANGEOVER = BETWEEN_REMOVALS["tool change"]
_MAX_ROWS = 400  # in all pictures together, unless there is only one
_MAX_LANES = 12  # for one tool, or for the tasks that need nobody


def task_bar(
    part: Part, span: Segment | CrewStep | LineStep, fill: str, is_critical: bool = False
) -> Bar:
    """The bar of some work on a part, which a reader can find by its trades and its zone."""
    trades = {skill: None for role, _ in part.skills for skill in role.split("+")}
    facets = {"trade": list(trades), "zone": [part.zone] if part.zone else []}
    return Bar(span.start, span.end, fill, part_label(part), part.id, False, is_critical, facets)


def schedule_section(
    product: Product,
    steps: Sequence[CrewStep],
    clock: Clock,
    fills: Mapping[str, str],
    legend: Sequence[tuple[str, str]],
    critical: Collection[str],
) -> Section:
    """A row for each person at work, for each scarce tool, and for the tasks that need nobody."""
    site, end = product.site, max(step.end for step in steps)

    def bar(step: CrewStep, span: Segment | CrewStep) -> Bar:
        return task_bar(product.by_id[step.part], span, fills[step.part], step.part in critical)

    rows: list[tuple[GanttRow, Calendar]] = []  # each with the calendar in which it works
    for number, worked in segments_by_person(steps).items():
        person = site.people[number - 1]
        bars = [
            *_changeover_bars(product, person.calendar, worked),
            *(bar(s, t) for t, s in worked),
        ]
        rows.append((GanttRow(person.name, bars, {"person": [person.name]}), person.calendar))
    busy = [(bar.start, bar.end) for row, _ in rows for bar in row.bars]
    waits = (bar(s, segment) for s in steps if not s.worker for segment in s.segments)
    rows += ((GanttRow("no workers", lane), ALWAYS) for lane in _lanes(waits))
    for tool in site.counts:
        held = (bar(step, step) for step in steps if tool in site.tasks[step.part].equipment)
        rows += ((GanttRow(tool, lane), site.tool_calendar(tool)) for lane in _lanes(held))
    if not rows:
        return Section("Schedule", "", [Table([task_row(product, step) for step in steps])])
    windows = _windows(steps, clock, len(rows))
    first, last = (min(0, windows[0][0]), windows[-1][1]) if windows else (0, end)
    chart = Gantt(
        "schedule",
        [row._replace(bars=[*off_bars(time, first, last), *row.bars]) for row, time in rows],
        [*legend, ("changeover", _CHANGEOVER), OFF_ENTRY],
        clock,
        windows=windows,
        gaps=idle_gaps(busy, steps) if clock.start and product.shifts else (),
    )
    is_cut = windows[1:] or chart.gaps
    intro = f"{chart.outline_note} {'Times at which nobody works are left out.' if is_cut else ''}"
    return Section("Schedule", intro.strip(), [chart])


def _changeover_bars(
    product: Product, calendar: Calendar, worked: Sequence[tuple[Segment, CrewStep]]
) -> Iterator[Bar]:
    for (before, old), (after, new) in pairwise(worked):
        removals = rules.removal(product, old), rules.removal(product, new)
        if old is not new and (seconds := rules.changeover(product, *removals)):
            start = before.end
            if product.settings.wait_then_change:
                start = max(start, calendar.after(after.start, -seconds))
            for period in calendar.periods(start, min(after.start, calendar.after(start, seconds))):
                yield Bar(*period, _CHANGEOVER, "changeover", thin=True)


def _lanes(bars: Iterable[Bar]) -> list[list[Bar]]:
    """Spread bars over as few rows as let none overlap, up to a limit."""
    lanes: list[list[Bar]] = []
    for bar in sorted((bar for bar in bars if bar.end > bar.start), key=lambda bar: bar[:2]):
        free = next((lane for lane in lanes if lane[-1].end <= bar.start), None)
        if free is None and len(lanes) < _MAX_LANES:
            lanes.append(free := [])
        (min(lanes, key=lambda lane: lane[-1].end) if free is None else free).append(bar)
    return lanes


def _windows(steps: Sequence[CrewStep], clock: Clock, rows: int) -> list[Period]:
    """A window for each day or week with work, if the plan has dates and lasts over 12 h.

    All windows cover the same hours of their day or week, so that they have one scale.
    """
    end = max(step.end for step in steps)
    if clock.start is None or end <= DAY / 2:
        return []
    segments = [s for step in steps for s in step.segments]
    worked = [s for s in segments if s.workers] or segments
    for length in (DAY, WEEK, 4 * WEEK):
        if end / length > _MAX_ROWS:
            continue
        # By the number of a day or week: the first and the last moment of work in it.
        spans = defaultdict[int, list[float]](list)
        for segment in worked:
            start, stop = segment.start + clock.since_monday, segment.end + clock.since_monday
            for n in range(
                int(start // length), max(math.ceil(stop / length), int(start // length) + 1)
            ):
                spans[n] += max(start - n * length, 0), min(stop - n * length, length)
        if len(spans) * rows <= _MAX_ROWS:
            first = max(0, math.ceil(min(map(min, spans.values())) / HOUR - 1) * HOUR)
            last = min(length, math.floor(max(map(max, spans.values())) / HOUR + 1) * HOUR)
            origins = (n * length - clock.since_monday for n in sorted(spans))
            windows = [(origin + first, origin + last) for origin in origins]
            # A wait may end the plan after the last work.
            return [*windows, (windows[-1][1], end)] if end > windows[-1][1] else windows
    return [(0, end)]
