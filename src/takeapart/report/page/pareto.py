"""The head of the page for a Pareto set."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from takeapart.model.result import Result
from takeapart.report.charts.clock import Clock
from takeapart.report.charts.pareto import parallel_axes
from takeapart.report.page.blocks import Chart, PageContent, Section, Table
from takeapart.report.pareto import diverse_plans
from takeapart.report.wording import Row

_MAX_STEPS = 6000  # a page shows as many plans as fit in this many steps, but at least five


def shown_plans(result: Result[Any], picked: int, steps: int) -> list[int]:
    """The numbers of the plans that a page shows, if each has so many `steps`."""
    indices = diverse_plans(result, max(5, _MAX_STEPS // steps))
    return sorted({picked, *(index + 1 for index in indices)})


def with_pareto_set(
    content: PageContent,
    result: Result[Any],
    numbers: Sequence[int],
    rows: Sequence[Row],
    clock: Clock,
) -> PageContent:
    """Put the set before the sections of its plans. `rows` has one for each of the `numbers`."""
    plans, names = result.plans, result.settings.get("objectives") or result.plan.objectives
    best_values = {name: min(plan.objectives.get(name, 0) for plan in plans) for name in names}
    intro = "Pick a line or a row to see its plan below. Less is better on every axis."
    if len(numbers) < len(plans):
        intro += f" The {len(numbers)} plans that differ most are shown."
    values = {number: plans[number - 1].objectives for number in numbers}
    chart = Chart("Pareto set", [parallel_axes(values, clock.value)])
    answer = (
        f"{len(plans)} plans trade off {', '.join(best_values)}: none beats another in all of them."
    )
    figures = {f"least {name}": clock.value(name, value) for name, value in best_values.items()}
    section = Section("Pareto set", intro, [chart, Table(rows, plan_numbers=numbers)])
    return replace(content, answer=answer, figures=figures, sections=[section, *content.sections])
