"""The content of the HTML report for `sequence`, and for a `crew` of equal workers."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from itertools import pairwise
from typing import Any

from takeapart.jobs import rules
from takeapart.model.product import Product
from takeapart.model.result import CrewPlan, CrewStep, Result, SequencePlan
from takeapart.report.charts.clock import Clock
from takeapart.report.charts.gantt import Bar, Gantt, GanttRow
from takeapart.report.charts.svg import colour
from takeapart.report.clocks import crew_clock, sequence_clock
from takeapart.report.instructions.crew import crew_handout
from takeapart.report.instructions.removal import removal_handout
from takeapart.report.page.blocks import PageContent, Section, Table
from takeapart.report.page.insight import critical_steps, insight_sections
from takeapart.report.page.precedence import precedence_sections
from takeapart.report.page.scene import scene_sections
from takeapart.report.page.schedule import BETWEEN_REMOVALS, task_bar
from takeapart.report.playback import colour_legend
from takeapart.report.removal import NOTHING_LEFT, count_removed, sequence_rows

EMPTY_PLAN = PageContent("Plan", NOTHING_LEFT, {})


def sequence_content(product: Product, result: Result[SequencePlan]) -> PageContent:
    """A sequence is shown as the schedule of one worker who never waits."""
    steps, end, previous = [], 0.0, None
    for step in result.plan.steps:
        removal = rules.removal(product, step)
        start = end + (rules.changeover(product, previous, removal) if previous else 0.0)
        end, previous = start + (removal.part.time or 0.0), removal
        steps.append(CrewStep(step.part, 1, start, end, step.direction))
    if not steps:
        return EMPTY_PLAN
    clock = sequence_clock(product)
    figures, schedule = _schedule(product, result, steps, clock)
    cost = clock.value("cost", result.value)
    how = f"in {cost}" if clock.objectives else f"at a cost of {cost}"
    order = Section("Order", "", [Table(sequence_rows(product, result.plan.steps))])
    return PageContent(
        "Removal order",
        f"One worker removes {count_removed(product, len(steps))} {how}.",
        {"cost": cost, **figures},
        [*(schedule or [order]), *_views(product, result, steps)],
        lambda: [removal_handout(product, result.plan.steps)],
        "sheet",
    )


def crew_content(product: Product, result: Result[CrewPlan]) -> PageContent:
    steps, clock = result.plan.steps, crew_clock(product)
    if not steps:
        return EMPTY_PLAN
    figures, schedule = _schedule(product, result, steps, clock)
    count, makespan = len({step.worker for step in steps}), clock.length(result.value)
    who = f"{count} workers remove" if count > 1 else "One worker removes"
    return PageContent(
        "Crew plan",
        f"{who} {count_removed(product, len(steps))} in {makespan}.",
        {"makespan": makespan, **figures},
        [*schedule, *insight_sections(product, result, clock), *_views(product, result, steps)],
        lambda: [crew_handout(product, result, clock)],
    )


def _views(product: Product, result: Result[Any], steps: Sequence[CrewStep]) -> Iterator[Section]:
    yield from scene_sections(product, result)
    fills = {step.part: colour(step.worker - 1) for step in steps}
    yield from precedence_sections(product, steps, fills, colour_legend(result))


def _schedule(
    product: Product, result: Result[Any], steps: Sequence[CrewStep], clock: Clock
) -> tuple[dict[str, str], list[Section]]:
    """The key figures of a schedule, and its section unless its steps take no time."""
    by_worker: defaultdict[int, list[CrewStep]] = defaultdict(list)
    for step in sorted(steps, key=lambda step: (step.worker, step.start, step.end)):
        by_worker[step.worker].append(step)
    figures = {"parts": str(len(steps))}
    if any(product.by_id[step.part].tool for step in steps):
        changes = sum(_tool_changes(product, day) for day in by_worker.values())
        figures["tool changes"] = str(changes)
    if not (work := sum(step.end - step.start for step in steps)):
        return figures, []
    figures["of the time is work"] = f"{work / (max(s.end for s in steps) * len(by_worker)):.0%}"
    chart = _gantt(product, result, by_worker, clock)
    return figures, [Section("Schedule", chart.outline_note, [chart])]


def _tool_changes(product: Product, steps: Sequence[CrewStep]) -> int:
    tools = filter(None, (product.by_id[step.part].tool for step in steps))
    return sum(old != new for old, new in pairwise(tools))


def _gantt(
    product: Product, result: Result[Any], by_worker: Mapping[int, Sequence[CrewStep]], clock: Clock
) -> Gantt:
    """A chart with a row for each worker. Its legend totals the time between removals."""
    critical = critical_steps(result.plan)
    rows = [
        GanttRow(name := f"worker {n}", [*_worker_bars(product, day, critical)], {"person": [name]})
        for n, day in by_worker.items()
    ]
    legend = []
    thin_bars = [bar for row in rows for bar in row.bars if bar.thin]
    for activity, fill in BETWEEN_REMOVALS.items():
        if seconds := sum(bar.end - bar.start for bar in thin_bars if bar.name == activity):
            legend.append((f"{activity}, {clock.length(seconds)}", fill))
    return Gantt("schedule", rows, legend, clock)


def _worker_bars(
    product: Product, steps: Sequence[CrewStep], critical: frozenset[str]
) -> Iterator[Bar]:
    """One worker's bars: a thick one for each removal, and thin ones for the time between."""
    now, previous = 0.0, None
    for step in steps:
        removal = rules.removal(product, step)
        change = rules.changeover_times(product, previous, removal) if previous else (0.0, 0.0, 0.0)
        between = list(
            zip(BETWEEN_REMOVALS, (*change, step.start - now - sum(change)), strict=True)
        )
        if product.settings.wait_then_change:
            between.insert(0, between.pop())
        for kind, seconds in between:
            if seconds > rules.tolerance_at(step.end):
                yield Bar(now, now + seconds, BETWEEN_REMOVALS[kind], kind, thin=True)
            now += seconds
        yield task_bar(removal.part, step, colour(step.worker - 1), step.part in critical)
        now, previous = step.end, removal
