"""A Gantt chart: rows of bars along a time axis."""

import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import NamedTuple

from markupsafe import Markup

from takeapart.model.calendars import Period
from takeapart.report.charts import svg
from takeapart.report.charts.clock import IN_SECONDS, Clock

_RIGHT, _AXIS_HEIGHT = svg.WIDTH - 24, 34
_BARS_PER_ROW = 30  # about how many bars of the busiest row one picture shows
_MAX_ROWS = 60  # time is split no further once the pictures have this many rows together


class Bar(NamedTuple):
    """An interval in a row of a Gantt chart, in seconds."""

    start: float
    end: float
    fill: str
    tooltip: str  # shown on hover, with the start and end
    label: str = ""  # written on the bar, if it fits
    thin: bool = False  # half height, for time between work, such as a changeover or a wait
    critical: bool = False  # whether it is on the critical chain, and so has an outline


def outline_note(rows: Mapping[str, Sequence[Bar]]) -> str:
    """A sentence that explains the outlines, if there are any."""
    is_outlined = any(bar.critical for bars in rows.values() for bar in bars)
    return "The steps with a dark outline form the critical chain." if is_outlined else ""


def gantt(
    rows: Mapping[str, Sequence[Bar]],
    legend_entries: Iterable[tuple[str, str]],
    title: str,
    limit: tuple[str, float] | None = None,
    clock: Clock = IN_SECONDS,
    windows: Sequence[Period] = (),
) -> list[Markup]:
    """Draw named rows of bars, with a legend of (name, fill) entries.

    A long plan is split into time windows with a picture each, so that its bars stay wide enough.
    They are of equal length unless `windows` gives them. `limit` is the label and time of a dashed
    vertical line. A chart that has one is never split.
    """
    end = max([bar.end for bars in rows.values() for bar in bars] + [limit[1] if limit else 0])
    busiest = max((sum(not bar.thin for bar in bars) for bars in rows.values()), default=0)
    count = 1 if limit else max(1, min(math.ceil(busiest / _BARS_PER_ROW), _MAX_ROWS // len(rows)))
    span = (end or 1) / count
    return [
        _draw_window(rows, legend_entries if n == 0 else (), title, *window, limit, clock)
        for n, window in enumerate(windows or [(n * span, (n + 1) * span) for n in range(count)])
    ]


def _draw_window(
    rows: Mapping[str, Sequence[Bar]],
    legend_entries: Iterable[tuple[str, str]],
    title: str,
    start: float,
    end: float,
    limit: tuple[str, float] | None,
    clock: Clock,
) -> Markup:
    """Draw the part of the chart that lies between the times `start` and `end`."""
    left = 14 + min(200, max(map(svg.text_width, rows)))
    row_height = 30 if len(rows) < 16 else 19

    def x_of(time: float) -> float:
        return left + (min(max(time, start), end) - start) / (end - start) * (_RIGHT - left)

    legend, top = svg.legend(legend_entries, left, 2)
    top += 4 if legend_entries else -12
    bottom = top + row_height * len(rows)
    marks = [legend]
    for tick, label in clock.ticks(start, end):
        marks.append(svg.rule(x_of(tick), top, x_of(tick), bottom + 3))
        marks.append(svg.text(x_of(tick), bottom + 16, label, "middle"))
    marks.append(svg.text((left + _RIGHT) / 2, bottom + 30, clock.caption(start, end), "middle"))
    for number, (name, bars) in enumerate(rows.items()):
        middle = top + row_height * (number + 0.5)
        marks.append(svg.text(left - 8, middle + 4, svg.truncate(name, 200), "end"))
        for bar in (bar for bar in bars if bar.end >= start and bar.start <= end):
            marks += _draw_bar(bar, x_of(bar.start), x_of(bar.end), middle, row_height - 5, clock)
    if limit:
        x = x_of(limit[1])
        marks.append(svg.rule(x, top - 4, x, bottom + 3, svg.INK, stroke_dasharray="5 3"))
        marks.append(svg.text(x + 20, top - 10, limit[0], "end"))
    return svg.picture(bottom + _AXIS_HEIGHT, title, marks)


def _draw_bar(
    bar: Bar, left: float, right: float, middle: float, height: float, clock: Clock
) -> Iterator[Markup]:
    height *= 0.5 if bar.thin else 1
    tooltip = f"{bar.tooltip}: {clock.interval(bar.start, bar.end)}"
    gap = 0 if bar.thin else 1
    width = max(right - left - gap, 0.6)
    outline = {"class_": "critical", "stroke": svg.INK, "stroke_width": 2} if bar.critical else {}
    yield svg.box(left, middle - height / 2, width, height, tooltip, fill=bar.fill, **outline)
    if label := svg.truncate(bar.label, right - left - 3):
        yield svg.text((left + right) / 2, middle + 4, label, "middle", class_="on-bar")
