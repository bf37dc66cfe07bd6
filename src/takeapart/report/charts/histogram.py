"""Histograms: of the moments at which simulated runs end, and of the profits of a batch."""

import math
from bisect import bisect_right
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from itertools import pairwise

from markupsafe import Markup

from takeapart.report.charts import svg
from takeapart.report.charts.clock import Clock
from takeapart.report.charts.scales import round_ticks
from takeapart.report.wording import counted, format_number

_LEFT, _RIGHT, _TOP, _BOTTOM = 40, svg.WIDTH - 40, 66, 230
_MAX_BINS = 30


def histogram(
    bins: Sequence[tuple[float, float, int]], marks: Mapping[str, float], clock: Clock
) -> Markup:
    """Draw bins of (from, to, count), with a labelled dashed line at each of `marks`."""
    first, last = min(bins[0][0], *marks.values()), max(bins[-1][1], *marks.values())
    margin = 0.03 * ((last - first) or last or 1)
    first, last = min(first, clock.rounded(max(0.0, first - margin))), clock.rounded(last + margin)
    total = sum(count for *_, count in bins) or 1

    def tooltip(start: float, end: float, count: int) -> str:
        interval = clock.interval(clock.rounded(start), clock.rounded(end))
        return f"{interval}: {count / total:.1%} of the runs"

    bars = [(*one, tooltip(*one)) for one in bins]
    drawn = _draw(bars, marks, (first, last), clock.ticks(first, last), clock.caption(first, last))
    return svg.picture(_BOTTOM + 38, "when the simulated runs end", drawn)


def value_histogram(
    values: Sequence[float], marks: Mapping[str, float], caption: str, noun: str
) -> Markup:
    """Draw how many values fall into each of some equal bins. `noun` is what has a value."""
    low, high = min(values), max(values)
    margin = 0.03 * (high - low) if high - low > 1e-6 * abs(high) else 0.1 * (abs(high) or 1)
    first, last = low - margin, high + margin
    count = min(_MAX_BINS, 2 * math.isqrt(len(values)) + 3)
    edges = [first + (last - first) * number / count for number in range(count + 1)]
    counts = Counter(bisect_right(edges, value) - 1 for value in values)
    bars = [
        (a, b, counts[n], f"{format_number(a)} to {format_number(b)}: {counted(counts[n], noun)}")
        for n, (a, b) in enumerate(pairwise(edges))
    ]
    ticks = [(tick, f"{tick:.9g}") for tick in round_ticks(first, last) if first <= tick <= last]
    drawn = _draw(bars, marks, (first, last), ticks, caption, shows_counts=True)
    return svg.picture(_BOTTOM + 38, caption, drawn)


def _draw(
    bars: Sequence[tuple[float, float, int, str]],
    marks: Mapping[str, float],
    ends: tuple[float, float],
    ticks: Iterable[tuple[float, str]],
    caption: str,
    shows_counts: bool = False,
) -> list[Markup]:
    """Draw bars of (from, to, count, tooltip) on an axis between two `ends`."""
    most = max(bar[2] for bar in bars) or 1

    def x_of(value: float) -> float:
        return _LEFT + (value - ends[0]) / (ends[1] - ends[0]) * (_RIGHT - _LEFT)

    drawn = [svg.text(svg.WIDTH / 2, _BOTTOM + 32, caption, "middle")]
    for tick, label in ticks:
        drawn.append(svg.rule(x_of(tick), _TOP, x_of(tick), _BOTTOM + 3))
        drawn.append(svg.text(x_of(tick), _BOTTOM + 16, label, "middle"))
    for start, end, count, tooltip in (bar for bar in bars if bar[2]):
        height = max(1.0, count / most * (_BOTTOM - _TOP))
        left, width = x_of(start), max(x_of(end) - x_of(start) - 1, 2)
        drawn.append(svg.box(left, _BOTTOM - height, width, height, tooltip, fill=svg.colour(0)))
        if shows_counts:
            drawn.append(svg.text(left + width / 2, _BOTTOM - height - 4, str(count), "middle"))
    for number, (name, value) in enumerate(marks.items()):
        top = 6 + 14 * number  # Each label has its own height, so that close ones stay legible.
        drawn.append(
            svg.rule(x_of(value), top, x_of(value), _BOTTOM, svg.INK, stroke_dasharray="5 3")
        )
        drawn.append(svg.text(x_of(value) + 4, top + 9, name))
    return drawn
