"""Lines over two axes."""

from collections.abc import Iterator, Mapping, Sequence

from markupsafe import Markup

from takeapart.report.charts.scales import Axis, Scale
from takeapart.report.charts.svg import WIDTH, box, colour, legend, picture, rule, tag, text

_LEFT, _RIGHT, _TOP, _BOTTOM = 84, WIDTH - 24, 14, 250
_MAX_DOTS = 60


def line_chart(
    lines: Mapping[str, Sequence[tuple[float, float]]],
    x: Axis,
    y: Axis,
    levels: Mapping[str, float] | None = None,
    dotted: bool = False,
) -> Markup:
    """`levels` are drawn across it. The picture can stand alone as a file."""
    points, levels = [point for line in lines.values() for point in line], levels or {}
    across = Scale(x, (point[0] for point in points), _LEFT, _RIGHT)
    up = Scale(y, [*(point[1] for point in points), *levels.values()], _BOTTOM, _TOP)
    marks = list(_frame(across, up, x, y))
    for number, level in enumerate(levels.values(), len(lines)):
        dashes = {"stroke_width": 2, "stroke_dasharray": "6 4"}
        marks.append(rule(_LEFT, up(level), _RIGHT, up(level), colour(number), **dashes))
    for number, line in enumerate(lines.values()):
        path = " ".join(f"{across(a)},{up(b)}" for a, b in line)
        marks.append(
            tag("polyline", points=path, fill="none", stroke=colour(number), stroke_width=2)
        )
        for a, b in line if dotted and len(line) <= _MAX_DOTS else ():
            marks.append(tag("circle", cx=across(a), cy=up(b), r=3.5, fill=colour(number)))
    names = [(name, colour(number)) for number, name in enumerate([*lines, *levels])]
    key, height = legend(names, _LEFT, _BOTTOM + 48)
    paper = box(0, 0, WIDTH, height, fill="white")
    label = f"{y.title} against {x.title}"
    return picture(height, label, paper, marks, key, xmlns="http://www.w3.org/2000/svg")


def _frame(across: Scale, up: Scale, x: Axis, y: Axis) -> Iterator[Markup]:
    for tick in across.ticks:
        yield rule(across(tick), _TOP, across(tick), _BOTTOM)
        yield text(across(tick), _BOTTOM + 16, f"{tick:.9g}", "middle")
    for tick in up.ticks:
        yield rule(_LEFT, up(tick), _RIGHT, up(tick))
        yield text(_LEFT - 6, up(tick) + 4, f"{tick:.9g}", "end")
    yield text((_LEFT + _RIGHT) / 2, _BOTTOM + 36, x.title, "middle")
    yield text(-(_TOP + _BOTTOM) / 2, 14, y.title, "middle", transform="rotate(-90)")
