"""Assembles the HTML report: the answer, the job's sections, the work instructions, the search."""

from collections.abc import Iterator
from typing import Any

from takeapart.model.product import Product
from takeapart.model.result import Result
from takeapart.model.shop import Shop
from takeapart.report.charts.clock import Clock
from takeapart.report.charts.line_chart import line_chart
from takeapart.report.charts.scales import Axis
from takeapart.report.page.blocks import Chart, PageContent, ScenePlayer, Section, Table
from takeapart.report.page.scene import Scene
from takeapart.report.page.templates import render
from takeapart.report.page.ticks import Ticks
from takeapart.report.removal import day_note
from takeapart.report.terminal import SizeTable, recorded_settings
from takeapart.report.units import Tally
from takeapart.report.wording import claims, estimates_note, format_gap


def render_page(
    content: PageContent,
    subject: Product | Shop,
    result: Result[Any],
    clock: Clock,
    *,
    number: int,
    sizes: SizeTable | None,
    credit: str,
) -> str:
    """Put the job's `content` into the page template, with the plan `number` selected.

    `sizes` holds the results for a range of a setting, if one was planned.
    """
    sections, handouts = list(content.sections), [h for h in content.handouts() if h.sheets]
    if sizes:
        lead = " ".join([*sizes.reasons, f"The rest of this page is the plan for {sizes.last}."])
        sections.insert(1, Section(sizes.title, lead, [Table(sizes.rows)]))
    scene = None
    if isinstance(subject, Product):
        has_player = any(isinstance(b, ScenePlayer) for s in sections for b in s.blocks)
        scene = Scene(subject) if has_player or (handouts and subject.meshes) else None
    settings = ", ".join(f"{k} {v}" for k, v in recorded_settings(result, clock).items())
    run = f"Algorithm {result.algorithm}, seed {result.seed}. Settings: {settings or 'none'}."
    return render(
        "page.html",
        **heading(content, subject, result, clock),
        sections=sections,
        handouts=handouts,
        ticks=Ticks(subject, result, handouts),
        scene=scene,
        search=Section("Search", run, list(progress_chart(result, clock)), is_folded=True),
        picked=number,
        credit=credit,
    )


def render_units_page(content: PageContent | None, tally: Tally, credit: str) -> str:
    """The page of a batch. `content` is None if no unit has a plan."""
    content = content or PageContent("Batch", "No unit has a plan.", {})
    return render(
        "page.html",
        content=content,
        job_name=content.title,
        verdict=tally.verdict(),
        warnings=list(tally.warnings()),
        figures=content.figures,
        sections=content.sections,
        handouts=[],
        scene=None,
        search=None,
        picked=1,
        credit=credit,
    )


def heading(
    content: PageContent, subject: Product | Shop, result: Result[Any], clock: Clock
) -> dict[str, object]:
    """What the templates show above all else: the answer, how good it is, and the warnings."""
    figures = dict(content.figures)
    if result.status == "optimal" or result.gap is not None:
        proved = result.status == "optimal"
        several = len(result.settings.get("objectives", ())) > 1 and not proved
        name = f"gap in {next(iter(result.plan.objectives))}" if several else "gap to the bound"
        figures[name] = "optimal" if proved else format_gap(result.gap or 0)
    return {
        "content": content,
        "job_name": " · ".join(filter(None, [content.title, subject.origin.name])),
        "verdict": " ".join([*claims(result, clock.value), *day_note(clock), *content.remarks]),
        "warnings": list(filter(None, [*result.warnings, estimates_note(subject)])),
        "figures": figures,
    }


def progress_chart(result: Result[Any], clock: Clock) -> Iterator[Chart]:
    """Yield a chart of the best value over time, if the search improved on its first plan."""
    if len({value for _, value in result.progress}) < 2:
        return
    name = next(iter(result.plan.objectives))
    is_time = name in clock.objectives
    size, title = (clock.unit.seconds, f"{name} in {clock.unit_in_words}") if is_time else (1, name)
    # Most gains come early, so time is on a logarithmic axis, which cannot show 0.
    points = [(max(seconds, 1e-3), value / size) for seconds, value in result.progress]
    ends = [*(seconds for seconds, _ in points[1:]), max(result.seconds, points[-1][0])]
    line = [
        (at, value) for (start, value), end in zip(points, ends, strict=True) for at in (start, end)
    ]
    levels = {} if result.bound is None else {"bound": result.bound / size}
    axes = Axis("seconds of search", log=True), Axis(title)
    yield Chart("search", [line_chart({"best plan so far": line}, *axes, levels)])
