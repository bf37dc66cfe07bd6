"""The plans of `sequence` and `crew` as plain text.

The steps come first and the figures last, because the end is what stays in view in a terminal.
"""

from collections.abc import Sequence
from typing import Any

from takeapart.model.product import Product
from takeapart.model.result import CrewPlan, CrewStep, Result, SequencePlan, SequenceStep
from takeapart.model.time_unit import UNITS
from takeapart.report.charts.clock import Clock
from takeapart.report.clocks import crew_clock, sequence_clock
from takeapart.report.insight import topic_lines, wait_cells, why_sentences
from takeapart.report.wording import (
    Row,
    counted,
    part_note,
    table_lines,
    verdict,
)

NOTHING_LEFT = "Nothing is left to remove."


def describe_sequence(product: Product, result: Result[SequencePlan]) -> str:
    steps, clock = result.plan.steps, sequence_clock(product)
    if not steps:
        return NOTHING_LEFT
    rows = sequence_rows(product, steps)
    objective = _recorded_setting(product, result, "objective")
    cost = clock.value("cost", result.value)
    summary = f'Cost {cost}: {count_removed(product, len(steps))}, by the objective "{objective}".'
    return "\n".join([*table_lines(rows), "", summary, *verdict(result, clock.value)])


def sequence_rows(product: Product, steps: Sequence[SequenceStep]) -> list[Row]:
    return [
        {"step": str(n)} | removal_row(product, s) | {"note": part_note(product.by_id[s.part])}
        for n, s in enumerate(steps, 1)
    ]


def describe_crew(product: Product, result: Result[CrewPlan]) -> str:
    steps, clock = result.plan.steps, crew_clock(product)
    if not steps:
        return NOTHING_LEFT
    write = clock.column([time for step in steps for time in (step.start, step.end)])
    rows = [
        {"worker": str(s.worker), "start": write(s.start), "end": write(s.end)}
        | removal_row(product, s)
        | wait_cells(product, s, clock)
        | {"note": part_note(product.by_id[s.part])}
        for s in steps
    ]
    workers = _recorded_setting(product, result, "workers")
    summary = [
        f"Makespan {clock.length(result.value)}: "
        f"{count_removed(product, len(steps))}, {counted(workers, 'worker')}.",
        *day_note(clock),
    ]
    if idle := workers - len({step.worker for step in steps}):
        summary.append(f"The plan leaves {counted(idle, 'worker')} without a part.")
    return "\n".join(
        [
            *table_lines(rows),
            "",
            *topic_lines(product, result, clock),
            *summary,
            *why_sentences(product, result.plan),
            *verdict(result, clock.value),
        ]
    )


def day_note(clock: Clock) -> list[str]:
    """A sentence on the length of a day, if times are shown in days."""
    return [] if clock.unit in UNITS else [f"Times are in {clock.unit_in_words}."]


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
