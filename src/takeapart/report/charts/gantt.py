"""Bars on lanes along an axis of time."""

import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import NamedTuple

from markupsafe import Markup

from takeapart.report.charts import svg
from takeapart.report.charts.scales import round_ticks
from takeapart.report.wording import figure

_RIGHT, _AXIS = svg.WIDTH - 24, 34
_BARS_ACROSS, _MAX_ROWS = 30, 60


class Bar(NamedTuple):
    """A `thin` one is what happens between the work."""

    start: float
    end: float
    fill: str
    tip: str
    label: str = ""
    thin: bool = False


def gantt(
    lanes: Mapping[str, Sequence[Bar]],
    key: Iterable[tuple[str, str]],
    title: str,
    limit: tuple[str, float] | None = None,
) -> list[Markup]:
    """A picture for each stretch of time, so that the bars of a long plan stay wide enough."""
    end = max([bar.end for bars in lanes.values() for bar in bars] + [limit[1] if limit else 0])
    crowd = max((sum(not bar.thin for bar in bars) for bars in lanes.values()), default=0)
    count = 1 if limit else max(1, min(math.ceil(crowd / _BARS_ACROSS), _MAX_ROWS // len(lanes)))
    span = (end or 1) / count
    return [
        _stretch(lanes, key if n == 0 else (), title, n * span, (n + 1) * span, limit)
        for n in range(count)
    ]


def _stretch(
    lanes: Mapping[str, Sequence[Bar]],
    key: Iterable[tuple[str, str]],
    title: str,
    start: float,
    end: float,
    limit: tuple[str, float] | None,
) -> Markup:
    left = 14 + min(200, max(map(svg.width_of, lanes)))
    pitch = 30 if len(lanes) < 16 else 19

    def across(time: float) -> float:
        return left + (min(max(time, start), end) - start) / (end - start) * (_RIGHT - left)

    legend, top = svg.legend(key, left, 2)
    top += 4 if key else -12
    bottom = top + pitch * len(lanes)
    marks = [legend]
    for tick in (tick for tick in round_ticks(start, end) if start <= tick <= end * (1 + 1e-9)):
        marks.append(svg.rule(across(tick), top, across(tick), bottom + 3))
        marks.append(svg.text(across(tick), bottom + 16, f"{tick:.9g}", "middle"))
    marks.append(svg.text((left + _RIGHT) / 2, bottom + 30, "seconds", "middle"))
    for number, (name, bars) in enumerate(lanes.items()):
        middle = top + pitch * (number + 0.5)
        marks.append(svg.text(left - 8, middle + 4, svg.fitted(name, 200), "end"))
        for bar in (bar for bar in bars if bar.end >= start and bar.start <= end):
            marks += _bar(bar, across(bar.start), across(bar.end), middle, pitch - 5)
    if limit:
        at = across(limit[1])
        marks.append(svg.rule(at, top - 4, at, bottom + 3, svg.INK, stroke_dasharray="5 3"))
        marks.append(svg.text(at + 20, top - 10, limit[0], "end"))
    return svg.picture(bottom + _AXIS, title, marks)


def _bar(bar: Bar, left: float, right: float, middle: float, height: float) -> Iterator[Markup]:
    height *= 0.5 if bar.thin else 1
    tip = f"{bar.tip}: {figure(bar.start)} to {figure(bar.end)} s"
    width = max(right - left - (not bar.thin), 0.6)
    yield svg.box(left, middle - height / 2, width, height, tip, fill=bar.fill)
    if label := svg.fitted(bar.label, right - left - 3):
        yield svg.text((left + right) / 2, middle + 4, label, "middle", class_="on-bar")
