"""The plans of `sequence` and `crew` as plain text.

The steps come first and the figures last, because the end is what stays in view in a terminal.
"""

from typing import Any

from takeapart.model.product import Product
from takeapart.model.result import CrewPlan, CrewStep, Result, SequencePlan, SequenceStep
from takeapart.report.charts.clock import IN_SECONDS
from takeapart.report.insight import topic_lines, wait_cells, why_sentences
from takeapart.report.wording import (
    Row,
    counted,
    duration_suffix,
    format_number,
    table_lines,
    verdict,
)

NOTHING_LEFT = "Nothing is left to remove."


def describe_sequence(product: Product, result: Result[SequencePlan]) -> str:
    steps = result.plan.steps
    if not steps:
        return NOTHING_LEFT
    rows = [{"step": str(n)} | removal_row(product, step) for n, step in enumerate(steps, 1)]
    objective = _recorded_setting(product, result, "objective")
    unit = " s" if objective == "time" else ""
    cost = format_number(result.value) + unit + (duration_suffix(result.value) if unit else "")
    summary = f'Cost {cost}: {count_removed(product, len(steps))}, by the objective "{objective}".'
    return "\n".join([*table_lines(rows), "", summary, *verdict(result, unit)])


def describe_crew(product: Product, result: Result[CrewPlan]) -> str:
    steps = result.plan.steps
    if not steps:
        return NOTHING_LEFT
    digits = ".1f" if max(step.end for step in steps) >= 10 else ".3f"
    rows = [
        {"worker": str(s.worker), "start": format(s.start, digits), "end": format(s.end, digits)}
        | removal_row(product, s)
        | wait_cells(s, IN_SECONDS)
        for s in steps
    ]
    workers = _recorded_setting(product, result, "workers")
    summary = [
        f"Makespan {format_number(result.value)} s{duration_suffix(result.value)}: "
        f"{count_removed(product, len(steps))}, {counted(workers, 'worker')}."
    ]
    if idle := workers - len({step.worker for step in steps}):
        summary.append(f"The plan leaves {counted(idle, 'worker')} without a part.")
    return "\n".join(
        [
            *table_lines(rows),
            "",
            *topic_lines(product, result, IN_SECONDS),
            *summary,
            *why_sentences(result.plan),
            *verdict(result, " s"),
        ]
    )


def removal_row(product: Product, step: SequenceStep | CrewStep) -> Row:
    """The cells that name a step's part, tool and direction."""
    part = product.by_id[step.part]
    return {
        "part": part.id,
        "name": part.name if part.name != part.id else "",
        "tool": part.tool or "",
        "direction": step.direction or "",
    }


def count_removed(product: Product, count: int) -> str:
    """For example "27 parts", or "38 of 52 parts" if some stay in."""
    total = len(product.parts)
    return f"{count} of {total} parts" if count < total else counted(count, "part")


def _recorded_setting(product: Product, result: Result[Any], key: str) -> Any:
    return result.settings.get(key, getattr(product.settings, key))
