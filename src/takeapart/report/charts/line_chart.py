"""A line chart over two numeric axes."""

from collections.abc import Iterator, Mapping, Sequence

from markupsafe import Markup

from takeapart.report.charts.scales import Axis, Scale
from takeapart.report.charts.svg import WIDTH, colour, legend, picture, rule, tag, text

_LEFT, _RIGHT, _TOP, _BOTTOM = 84, WIDTH - 24, 14, 250  # the edges of the plot area
_MAX_DOTS = 60  # a series with more points gets no markers


def line_chart(
    lines: Mapping[str, Sequence[tuple[float, float]]],
    x: Axis,
    y: Axis,
    levels: Mapping[str, float] | None = None,
    dotted: bool = False,
) -> Markup:
    """Draw named series of (x, y) points.

    `levels` are named y values, drawn as dashed horizontal lines. `dotted` adds a marker at each
    point.
    """
    points, levels = [point for line in lines.values() for point in line], levels or {}
    x_of = Scale(x, (point[0] for point in points), _LEFT, _RIGHT)
    y_of = Scale(y, [*(point[1] for point in points), *levels.values()], _BOTTOM, _TOP)
    marks = list(_axes(x_of, y_of, x, y))
    for number, level in enumerate(levels.values(), len(lines)):
        dashes = {"stroke_width": 2, "stroke_dasharray": "6 4"}
        marks.append(rule(_LEFT, y_of(level), _RIGHT, y_of(level), colour(number), **dashes))
    for number, line in enumerate(lines.values()):
        path = " ".join(f"{x_of(a)},{y_of(b)}" for a, b in line)
        marks.append(
            tag("polyline", points=path, fill="none", stroke=colour(number), stroke_width=2)
        )
        for a, b in line if dotted and len(line) <= _MAX_DOTS else ():
            marks.append(tag("circle", cx=x_of(a), cy=y_of(b), r=3.5, fill=colour(number)))
    names = [(name, colour(number)) for number, name in enumerate([*lines, *levels])]
    legend_box, height = legend(names, _LEFT, _BOTTOM + 48)
    return picture(height, f"{y.title} against {x.title}", marks, legend_box)


def _axes(x_of: Scale, y_of: Scale, x: Axis, y: Axis) -> Iterator[Markup]:
    """Draw the grid, the tick labels and the axis titles."""
    for tick in x_of.ticks:
        yield rule(x_of(tick), _TOP, x_of(tick), _BOTTOM)
        yield text(x_of(tick), _BOTTOM + 16, f"{tick:.9g}", "middle")
    for tick in y_of.ticks:
        yield rule(_LEFT, y_of(tick), _RIGHT, y_of(tick))
        yield text(_LEFT - 6, y_of(tick) + 4, f"{tick:.9g}", "end")
    yield text((_LEFT + _RIGHT) / 2, _BOTTOM + 36, x.title, "middle")
    yield text(-(_TOP + _BOTTOM) / 2, 14, y.title, "middle", transform="rotate(-90)")
