"""Results, inputs and comparisons as short pieces of HTML, for a notebook."""

from collections.abc import Iterator, Sequence
from datetime import datetime
from typing import Any

import msgspec
from markupsafe import Markup

from takeapart.model.comparison import Comparison
from takeapart.model.product import Product
from takeapart.model.result import Result
from takeapart.model.shop import Shop
from takeapart.model.time_unit import fitting_unit
from takeapart.report import comparison as compared
from takeapart.report.charts.clock import Clock
from takeapart.report.inventory import details, headline
from takeapart.report.page.blocks import PageContent, Table
from takeapart.report.page.build import heading
from takeapart.report.page.templates import render
from takeapart.report.records import Record, step_records
from takeapart.report.wording import format_number, format_setting, format_tools

_MAX_ROWS = 20
_TIMES = ("time", "start", "end", "slack")


def result_html(
    content: PageContent, subject: Product | Shop, result: Result[Any], clock: Clock
) -> str:
    """The top of the result's page, its first chart, and its first steps."""
    chart = next(content.charts(1), None)
    unshown = {"plan", "waits_for", *(("start", "end") if clock.start else ())}
    records = [
        {key: value for key, value in record.items() if key not in unshown}
        for record in step_records(subject, result.plan, 1, clock)
    ]
    top = heading(content, subject, result, clock) | {"answer": content.answer}
    return _html(top, chart.pictures() if chart else (), [records], clock)


def stored_result_html(result: Result[Any]) -> str:
    """A result without its input, which has no names and cannot be checked."""
    steps = [msgspec.structs.asdict(step) for step in result.plan.steps]
    times = [step["end"] - step["start"] for step in steps if "end" in step]
    span = max((step.get("end", 0) for step in steps), default=0)
    clock = Clock(fitting_unit(times, span), ("makespan",))
    top = {
        "job_name": f"Result of {result.job}",
        "answer": f"It is recorded as {result.status}.",
        "verdict": "It is shown without its input. takeapart.check checks it against one.",
        "warnings": result.warnings,
        "figures": {name: clock.value(name, v) for name, v in result.plan.objectives.items()},
    }
    records = [{k: v for k, v in step.items() if k != "segments"} for step in steps]
    return _html(top, (), [records], clock)


def input_html(subject: Product | Shop) -> str:
    warnings = [warning.text for warning in subject.origin.warnings]
    top = {
        "job_name": subject.origin.name,
        "answer": headline(subject),
        "verdict": " ".join([*details(subject), subject.origin.inferred]),
        "warnings": [*warnings, *map(str, getattr(subject, "unreadable", ()))],
        "figures": {},
    }
    return _html(top, (), [list(_input_records(subject))], Clock(subject.time_unit))


def comparison_html(comparison: Comparison, clock: Clock) -> str:
    top = {
        "job_name": f"Algorithms of {comparison.job}",
        "answer": compared.measure_sentence(comparison),
        "verdict": " ".join(compared.remarks(comparison)),
        "warnings": (),
        "figures": {},
    }
    tables = [compared.standing_rows(comparison, clock), compared.rank_test_rows(comparison)]
    return _html(top, [compared.curves_svg(comparison, clock)], tables, clock)


def _input_records(subject: Product | Shop) -> Iterator[Record]:
    if isinstance(subject, Shop):
        for job, steps in subject.jobs.items():
            for number, times in zip(subject.numbers[job], steps, strict=True):
                for machine, time in times.items():
                    yield {"job": job, "step": number, "machine": machine, "time": time}
        return
    for part in subject.parts:
        yield {
            "part": part.id,
            "name": part.name,
            "time": part.time,
            "after": "; ".join("|".join(map(str, options)) for options in part.after),
            "tool": format_tools(part.held_tools),
            "direction": "|".join(part.direction),
            "zone": part.zone,
            "hazardous": part.hazardous,
            "note": part.note,
        }


def _html(
    top: dict[str, Any],
    pictures: Sequence[Markup],
    tables: Sequence[Sequence[Record]],
    clock: Clock,
) -> str:
    shown = [
        (Table([_cells(record, clock) for record in records[:_MAX_ROWS]]), len(records))
        for records in tables
        if records
    ]
    return render("notebook.html", **top, pictures=pictures, tables=shown)


def _cells(record: Record, clock: Clock) -> dict[str, str]:
    def text(key: str, value: object) -> str:
        if value is None or value is False or (key == "name" and value == record.get("part")):
            return ""
        if isinstance(value, datetime) and clock.start:
            return clock.moment((value - clock.start).total_seconds())
        if key in _TIMES and isinstance(value, int | float):
            return clock.length(value)
        return format_number(value) if isinstance(value, float) else format_setting(value)

    return {key: text(key, value) for key, value in record.items()}
