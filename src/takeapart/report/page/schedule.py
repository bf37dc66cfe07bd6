"""The Gantt chart of a crew with named people, teams or dates."""

import math
from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from itertools import pairwise

from takeapart.jobs import rules
from takeapart.model.calendars import ALWAYS, Calendar, Period
from takeapart.model.product import Product
from takeapart.model.result import CrewStep, Segment
from takeapart.model.times import DAY, HOUR, WEEK
from takeapart.report.charts.clock import Clock
from takeapart.report.charts.gantt import Bar, gantt, outline_note
from takeapart.report.page.blocks import Section
from takeapart.report.page.removal import BETWEEN_REMOVALS
from takeapart.report.wording import part_label

_OFF, _CHANGEOVER = "#e9ebef", BETWEEN_REMOVALS["tool change"]
_MAX_ROWS = 400  # in all pictures together, unless there is only one
_MAX_LANES = 12  # for one tool, or for the tasks that need nobody


def segments_by_person(steps: Iterable[CrewStep]) -> dict[int, list[tuple[Segment, CrewStep]]]:
    """By number: each segment that a person works, with its step, in order of time."""
    worked = defaultdict(list)
    for step in steps:
        for segment in step.segments:
            for number in segment.workers:
                worked[number].append((segment, step))
    return {
        n: sorted(worked[n], key=lambda pair: pair[0].start + pair[0].end) for n in sorted(worked)
    }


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
        label = part_label(product.by_id[step.part])
        fill, is_critical = fills[step.part], step.part in critical
        return Bar(span.start, span.end, fill, label, step.part, critical=is_critical)

    # Each row has a name, the calendar in which it works, and its bars.
    rows: list[tuple[str, Calendar, list[Bar]]] = []
    for number, worked in segments_by_person(steps).items():
        person = site.people[number - 1]
        bars = [
            *_changeover_bars(product, person.calendar, worked),
            *(bar(s, t) for t, s in worked),
        ]
        rows.append((person.name, person.calendar, bars))
    waits = (bar(s, segment) for s in steps if not s.worker for segment in s.segments)
    rows += (("no workers", ALWAYS, lane) for lane in _lanes(waits))
    for tool in site.counts:
        held = (bar(step, step) for step in steps if tool in site.tasks[step.part].equipment)
        rows += ((tool, site.tool_calendar(tool), lane) for lane in _lanes(held))
    windows = _windows(steps, clock, len(rows))
    first, last = (windows[0][0], windows[-1][1]) if windows else (0, end)
    drawn: dict[str, list[Bar]] = {}
    for name, calendar, bars in rows:
        while name in drawn:
            name += " "  # The lanes of one tool share its name.
        drawn[name] = [*_off_bars(calendar, first, last), *bars]
    used = {bar.fill for bars in drawn.values() for bar in bars}
    extras = [("changeover", _CHANGEOVER), ("off shift or absent", _OFF)]
    entries = [*legend, *(entry for entry in extras if entry[1] in used)]
    intro = "Times at which nobody works are left out between the pictures." if windows[1:] else ""
    intro = f"{outline_note(drawn)} {intro}".strip()
    return Section("Schedule", intro, gantt(drawn, entries, "the schedule", None, clock, windows))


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


def _off_bars(calendar: Calendar, start: float, end: float) -> Iterator[Bar]:
    moments = [
        start,
        *(moment for period in calendar.periods(start, end) for moment in period),
        end,
    ]
    for begin, until in zip(moments[::2], moments[1::2], strict=True):
        if begin < until:
            yield Bar(begin, until, _OFF, "off")


def _lanes(bars: Iterable[Bar]) -> list[list[Bar]]:
    """Spread bars over as few rows as let none overlap, up to a limit."""
    lanes: list[list[Bar]] = []
    for bar in sorted(bar for bar in bars if bar.end > bar.start):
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
