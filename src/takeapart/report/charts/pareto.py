"""A parallel coordinates plot of a Pareto set: an axis per objective, a polyline per plan."""

from collections.abc import Callable, Mapping

from markupsafe import Markup

from takeapart.report.charts import svg

_LEFT, _RIGHT, _TOP, _BOTTOM = 110, svg.WIDTH - 110, 46, 240  # the edges of the plot area


def parallel_axes(
    plans: Mapping[int, Mapping[str, float]], write: Callable[[str, float], str]
) -> Markup:
    """Draw each plan's objective values, given by plan number. The best is at an axis's foot.

    `write` formats a value of the objective with a given name.
    """
    names, marks = list(next(iter(plans.values()))), []
    points: dict[int, list[str]] = {number: [] for number in plans}
    for index, name in enumerate(names):
        x = _LEFT + (_RIGHT - _LEFT) * index / max(1, len(names) - 1)
        values = {number: plan.get(name, 0.0) for number, plan in plans.items()}
        low, high = min(values.values()), max(values.values())
        for number, value in values.items():
            y = _BOTTOM - (_BOTTOM - _TOP) * (value - low) / (high - low or 1)
            points[number].append(f"{x:.0f},{y:.1f}")
        marks += [
            svg.rule(x, _TOP, x, _BOTTOM, svg.INK),
            svg.text(x, 14, name, "middle", font_weight="bold"),
            svg.text(x, _TOP - 8, write(name, high) if high > low else "", "middle"),
            svg.text(x, _BOTTOM + 18, write(name, low), "middle"),
        ]
    for number, line in points.items():
        # The class "grip" is a wide, invisible stroke that makes the line easy to click.
        strokes = (svg.tag("polyline", points=" ".join(line), class_=c) for c in ("grip", "plan"))
        marks.append(svg.tag("g", svg.tag("title", f"plan {number}"), strokes, data_pick=number))
    return svg.picture(_BOTTOM + 26, "the Pareto set", marks)
