"""A horizontal bar chart with two values in each row."""

from collections.abc import Sequence

from markupsafe import Markup

from takeapart.report.charts import svg
from takeapart.report.charts.scales import Axis, Scale
from takeapart.report.wording import format_number

_ROW_HEIGHT = 20


def paired_bars(
    rows: Sequence[tuple[str, float, float]], names: tuple[str, str], unit: str
) -> Markup:
    """Draw rows of (label, first value, second value). `names` are those of the two series.

    The first value is a pale, wide bar behind the second.
    """
    left = 14 + min(260, max(svg.text_width(name) for name, _, _ in rows))
    x_of = Scale(Axis(unit), [0, *(v for row in rows for v in row[1:])], left, svg.WIDTH - 60)
    fills = svg.GREY, svg.colour(0)
    legend, top = svg.legend(zip(names, fills, strict=True), left, 2)
    bottom = top + _ROW_HEIGHT * len(rows)
    marks = [legend, svg.text((left + svg.WIDTH) / 2, bottom + 32, unit, "middle")]
    for tick in x_of.ticks:
        marks.append(svg.rule(x_of(tick), top, x_of(tick), bottom + 3))
        marks.append(svg.text(x_of(tick), bottom + 16, f"{tick:.9g}", "middle"))
    for number, (name, *pair) in enumerate(rows):
        middle = top + _ROW_HEIGHT * (number + 0.5)
        marks.append(svg.text(left - 8, middle + 4, svg.truncate(name, 260), "end"))
        for value, fill, label, height in zip(pair, fills, names, (16, 8), strict=True):
            tooltip, width = f"{name}, {label}: {format_number(value)}", x_of(value) - left
            marks.append(svg.box(left, middle - height / 2, width, height, tooltip, fill=fill))
        marks.append(svg.text(x_of(max(pair)) + 5, middle + 4, format_number(pair[1])))
    return svg.picture(bottom + 38, " and ".join(names), marks)
