"""A Gantt chart: rows of bars along a time axis.

It is drawn here for print and for files. On a screen, page/assets/gantt.js draws its `data`.
"""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from datetime import datetime
from typing import Any, NamedTuple

from markupsafe import Markup

from takeapart.model.calendars import Period
from takeapart.model.errors import printable
from takeapart.report.charts import svg
from takeapart.report.charts.clock import Clock

_RIGHT, _AXIS_HEIGHT = svg.WIDTH - 24, 34
_BARS_PER_ROW = 30  # about how many bars of the busiest row one picture shows
_MAX_ROWS = 60  # time is split no further once the pictures have this many rows together
_MIN_NAME = 7  # characters; a bar with room for fewer of its name shows its id

# By what a reader may filter, such as "zone": the values that apply to a row or a bar.
Facets = Mapping[str, Sequence[str]]


class Bar(NamedTuple):
    """An interval in a row of a Gantt chart, in seconds."""

    start: float
    end: float
    fill: str
    name: str  # shown on hover, with the start and end
    id: str = ""  # With one, the bar is labelled: with its name if that fits, and else with this.
    thin: bool = False  # half height, for time between work, such as a changeover or a wait
    critical: bool = False  # whether it is on the critical chain, and so has an outline
    facets: Facets | None = None  # None if it is no work, such as time off


class GanttRow(NamedTuple):
    """The bars of one person, tool, machine or the like."""

    name: str
    bars: Sequence[Bar]
    facets: Facets | None = None


@dataclass(frozen=True)
class Gantt:
    """A chart whose legend of (name, fill) entries shows only the fills that its bars have."""

    title: str
    rows: Sequence[GanttRow]
    entries: Sequence[tuple[str, str]]
    clock: Clock
    limit: tuple[str, float] | None = None  # the label and time of a dashed vertical line
    windows: Sequence[Period] = ()  # the time that each picture shows, if not equal shares
    gaps: Sequence[Period] = ()  # times without work, which a screen leaves out

    @property
    def legend(self) -> list[tuple[str, str]]:
        used = {bar.fill for bar in self._bars() if bar.end > bar.start or bar.id}
        return [entry for entry in self.entries if entry[1] in used]

    @property
    def outline_note(self) -> str:
        """A sentence that explains the outlines, if there are any."""
        is_outlined = any(bar.critical for bar in self._bars())
        return "The steps with a dark outline form the critical chain." if is_outlined else ""

    @property
    def end(self) -> float:
        ends = (bar.end for bar in self._bars() if bar.facets is not None or bar.thin)
        return max([*ends, self.limit[1] if self.limit else 0]) or 1

    def pictures(self) -> list[Markup]:
        """A picture for each window of time, so that the bars of a long plan stay wide enough."""
        busiest = max(sum(not bar.thin for bar in row.bars) for row in self.rows)
        count = max(1, min(math.ceil(busiest / _BARS_PER_ROW), _MAX_ROWS // len(self.rows)))
        span = self.end / (count := 1 if self.limit else count)
        windows = self.windows or [(n * span, (n + 1) * span) for n in range(count)]
        return [self._draw(self.legend if n == 0 else (), *w) for n, w in enumerate(windows)]

    def data(self) -> dict[str, Any]:
        """The chart for page/assets/gantt.js."""
        clock = self.clock
        is_dated = clock.start and clock.date(self.end)
        return {
            "rows": [
                {
                    "name": printable(row.name),
                    "facets": _printable(row.facets) or {},
                    "bars": [_bar_data(bar) for bar in row.bars],
                }
                for row in self.rows
            ],
            "end": self.end,
            "gaps": self.gaps,
            "limit": self.limit,
            "clock": clock_data(clock if is_dated else clock._replace(start=None)),
        }

    def _bars(self) -> Iterator[Bar]:
        return (bar for row in self.rows for bar in row.bars)

    def _draw(self, entries: Sequence[tuple[str, str]], start: float, end: float) -> Markup:
        """Draw the part of the chart that lies between the times `start` and `end`."""
        rows, clock = self.rows, self.clock
        left = 14 + min(200, max(svg.text_width(row.name) for row in rows))
        row_height = 30 if len(rows) < 16 else 19

        def x_of(time: float) -> float:
            return left + (min(max(time, start), end) - start) / (end - start) * (_RIGHT - left)

        legend, top = svg.legend(entries, left, 2)
        top += 4 if entries or self.limit else -12
        bottom = top + row_height * len(rows)
        marks = [legend]
        for tick, label in clock.ticks(start, end):
            marks.append(svg.rule(x_of(tick), top, x_of(tick), bottom + 3))
            marks.append(svg.text(x_of(tick), bottom + 16, label, "middle"))
        caption = clock.caption(start, end)
        marks.append(svg.text((left + _RIGHT) / 2, bottom + 30, caption, "middle"))
        for number, (name, bars, _) in enumerate(rows):
            middle, height = top + row_height * (number + 0.5), row_height - 5
            marks.append(svg.text(left - 8, middle + 4, svg.truncate(name, 200), "end"))
            for bar in (bar for bar in bars if bar.end >= start and bar.start <= end):
                marks += _draw_bar(bar, x_of(bar.start), x_of(bar.end), middle, height, clock)
        if self.limit:
            x = x_of(self.limit[1])
            marks.append(svg.rule(x, top - 4, x, bottom + 3, svg.INK, stroke_dasharray="5 3"))
            marks.append(svg.text(x + 20, top - 10, self.limit[0], "end"))
        return svg.picture(bottom + _AXIS_HEIGHT, self.title, marks)


def clock_data(clock: Clock) -> dict[str, Any]:
    """A clock for page/assets/clock.js. Its start counts from 1970, without a time zone."""
    start = clock.start and (clock.start - datetime(1970, 1, 1)).total_seconds()
    unit = {"symbol": clock.unit.name, "seconds": clock.unit.seconds, "words": clock.unit_in_words}
    return unit | {"start": start}


def _bar_data(bar: Bar) -> list[object]:
    texts, flags = map(printable, (bar.name, bar.id)), map(int, (bar.thin, bar.critical))
    return [bar.start, bar.end, bar.fill, *texts, *flags, _printable(bar.facets)]


def _printable(facets: Facets | None) -> Facets | None:
    return facets and {key: list(map(printable, some)) for key, some in facets.items() if some}


def _draw_bar(
    bar: Bar, left: float, right: float, middle: float, height: float, clock: Clock
) -> Iterator[Markup]:
    height *= 0.5 if bar.thin else 1
    tooltip = f"{bar.name}: {clock.interval(bar.start, bar.end)}"
    gap = 0 if bar.thin else 1
    width = max(right - left - gap, 0.6)
    stroke = min(2.0, width / 4)
    outline = (
        {"class_": "critical", "stroke": svg.INK, "stroke_width": stroke} if bar.critical else {}
    )
    yield svg.box(left, middle - height / 2, width, height, tooltip, fill=bar.fill, **outline)
    if label := _bar_label(bar, right - left - 3):
        yield svg.text(
            (left + right) / 2, middle + 4, label, "middle", class_=svg.label_class(bar.fill)
        )


def _bar_label(bar: Bar, width: float) -> str:
    if not bar.id:
        return ""
    name = svg.truncate(bar.name, width)
    return name if name == bar.name or len(name) >= _MIN_NAME else svg.truncate(bar.id, width)
