"""A histogram of the moments at which simulated runs end."""

from collections.abc import Mapping, Sequence

from markupsafe import Markup

from takeapart.report.charts import svg
from takeapart.report.charts.clock import Clock

_LEFT, _RIGHT, _TOP, _BOTTOM = 40, svg.WIDTH - 40, 66, 230


def histogram(
    bins: Sequence[tuple[float, float, int]], marks: Mapping[str, float], clock: Clock
) -> Markup:
    """Draw bins of (from, to, count), with a labelled dashed line at each of `marks`."""
    first, last = min(bins[0][0], *marks.values()), max(bins[-1][1], *marks.values())
    margin = 0.03 * ((last - first) or last or 1)
    first, last = min(first, clock.rounded(max(0.0, first - margin))), clock.rounded(last + margin)
    total, most = sum(count for *_, count in bins) or 1, max(count for *_, count in bins) or 1

    def x_of(moment: float) -> float:
        return _LEFT + (moment - first) / (last - first) * (_RIGHT - _LEFT)

    drawn = [svg.text(svg.WIDTH / 2, _BOTTOM + 32, clock.caption(first, last), "middle")]
    for tick, label in clock.ticks(first, last):
        drawn.append(svg.rule(x_of(tick), _TOP, x_of(tick), _BOTTOM + 3))
        drawn.append(svg.text(x_of(tick), _BOTTOM + 16, label, "middle"))
    for start, end, count in (one for one in bins if one[2]):
        height, width = (
            max(1.0, count / most * (_BOTTOM - _TOP)),
            max(x_of(end) - x_of(start) - 1, 2),
        )
        interval = clock.interval(clock.rounded(start), clock.rounded(end))
        tooltip = f"{interval}: {count / total:.1%} of the runs"
        drawn.append(
            svg.box(x_of(start), _BOTTOM - height, width, height, tooltip, fill=svg.colour(0))
        )
    for number, (name, moment) in enumerate(marks.items()):
        top = 6 + 14 * number  # Each label has its own height, so that close ones stay legible.
        drawn.append(
            svg.rule(x_of(moment), top, x_of(moment), _BOTTOM, svg.INK, stroke_dasharray="5 3")
        )
        drawn.append(svg.text(x_of(moment) + 4, top + 9, name))
    return svg.picture(_BOTTOM + 38, "when the simulated runs end", drawn)
