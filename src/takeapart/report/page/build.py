"""Assembles the HTML report: the answer, its gap, the job's sections and the search's progress."""

from collections.abc import Sequence
from functools import cache
from typing import Any

from jinja2 import Environment, PackageLoader, StrictUndefined
from markupsafe import Markup

from takeapart.model.errors import printable
from takeapart.model.product import Product
from takeapart.model.result import Result
from takeapart.model.shop import Shop
from takeapart.report.charts.line_chart import line_chart
from takeapart.report.charts.scales import Axis
from takeapart.report.page.blocks import PageContent, Player, Section, Table
from takeapart.report.terminal import size_reasons, size_rows
from takeapart.report.wording import (
    LEFT_ALIGNED,
    estimates_note,
    format_gap,
    format_setting,
    verdict,
)


def render_page(
    content: PageContent,
    subject: Product | Shop,
    result: Result[Any],
    *,
    number: int,
    sizes: Sequence[Result[Any]],
    size_setting: str | None,
    source: str,
    credit: str,
) -> str:
    """Put the job's `content` into the page template, with the plan `number` selected.

    `sizes` holds the results for a range of the setting `size_setting`, if one was planned.
    """
    figures, sections = dict(content.figures), list(content.sections)
    if result.status == "optimal" or result.gap is not None:
        proved = result.status == "optimal"
        several = len(result.settings.get("objectives", ())) > 1 and not proved
        name = f"gap in {next(iter(result.plan.objectives))}" if several else "gap to the bound"
        figures[name] = "optimal" if proved else format_gap(result.gap or 0)
    if size_setting and len(sizes) > 1:
        lead = f"The rest of this page is the plan for {result.settings[size_setting]}."
        lead = " ".join([*size_reasons(sizes, size_setting), lead])
        savings = Table(size_rows(sizes, size_setting))
        sections.insert(0, Section(f"What more {size_setting} save", lead, [savings]))
    first_handout = next(
        (i for i, s in enumerate(sections) if s.new_page and not s.plan), len(sections)
    )
    sections[first_handout:first_handout] = _progress_section(result)
    settings = (
        f"{k} {format_setting(v)}"
        for k, v in result.settings.items()
        if k != "damage" and v not in (None, [])
    )
    return (
        _environment()
        .get_template("page.html")
        .render(
            content=content,
            source=source,
            verdict=" ".join([*verdict(result, content.unit), estimates_note(subject)]),
            figures=figures,
            sections=sections,
            picked=number,
            footer=[
                f"Algorithm {result.algorithm}, seed {result.seed}. {', '.join(settings)}",
                credit,
            ],
        )
    )


def _progress_section(result: Result[Any]) -> list[Section]:
    """A chart of the best value over time, or no section if the result records none."""
    if not result.progress:
        return []
    # Most gains come early, so time is on a logarithmic axis, which cannot show 0.
    points = [(max(seconds, 1e-3), value) for seconds, value in result.progress]
    ends = [*(seconds for seconds, _ in points[1:]), max(result.seconds, points[-1][0])]
    line = [
        (at, value) for (start, value), end in zip(points, ends, strict=True) for at in (start, end)
    ]
    levels = {} if result.bound is None else {"bound": result.bound}
    axes = Axis("seconds", log=True), Axis(next(iter(result.plan.objectives)))
    chart = line_chart({"best plan so far": line}, *axes, levels, dotted=len(points) == 1)
    return [Section("Search", "No plan can beat the bound." if levels else "", [chart])]


@cache
def _environment() -> Environment:
    environment = Environment(
        loader=PackageLoader(__package__, "assets"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        finalize=lambda value: printable(value) if type(value) is str else value,
    )
    kinds = {"table": Table, "player": Player, "picture": Markup}
    environment.tests |= {name: kind.__instancecheck__ for name, kind in kinds.items()}
    environment.globals["left"] = LEFT_ALIGNED
    return environment
