"""The content of the HTML report for `sequence` and `crew`."""

import math
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from itertools import pairwise
from typing import Any

from takeapart.jobs import rules
from takeapart.jobs.sequence.settings import objective_of
from takeapart.model.product import Product
from takeapart.model.result import CrewPlan, CrewStep, Result, SequencePlan
from takeapart.report.charts.clock import IN_SECONDS
from takeapart.report.charts.gantt import Bar, gantt, outline_note
from takeapart.report.charts.graph import Node, graph
from takeapart.report.charts.svg import colour
from takeapart.report.page.blocks import PageContent, Section, Table
from takeapart.report.page.insight import critical_steps, insight_sections
from takeapart.report.page.scene import scene_section
from takeapart.report.playback import colour_legend
from takeapart.report.removal import NOTHING_LEFT, count_removed, removal_row
from takeapart.report.wording import (
    Row,
    format_duration,
    format_number,
    format_stopwatch,
    part_label,
)

EMPTY_PLAN = PageContent("Plan", NOTHING_LEFT, {})
# The colour of each activity between two removals, in the order of `rules.changeover_times`.
BETWEEN_REMOVALS = {
    "tool change": "#e6b422",
    "walking": "#7a5195",
    "turning": "#5f6b7a",
    "waiting": "#d5d9df",
}


def sequence_content(product: Product, result: Result[SequencePlan]) -> PageContent:
    """A sequence is shown as the schedule of one worker who never waits."""
    steps, clock, previous = [], 0.0, None
    for step in result.plan.steps:
        removal = rules.removal(product, step)
        start = clock + (rules.changeover(product, previous, removal) if previous else 0.0)
        clock, previous = start + (removal.part.time or 0.0), removal
        steps.append(CrewStep(step.part, 1, start, clock, step.direction))
    return _content(product, result, steps, is_crew=False) if steps else EMPTY_PLAN


def crew_content(product: Product, result: Result[CrewPlan]) -> PageContent:
    steps = result.plan.steps
    return _content(product, result, steps, is_crew=True) if steps else EMPTY_PLAN


def _content(
    product: Product, result: Result[Any], steps: Sequence[CrewStep], is_crew: bool
) -> PageContent:
    by_worker: defaultdict[int, list[CrewStep]] = defaultdict(list)
    for step in sorted(steps, key=lambda step: (step.worker, step.start, step.end)):
        by_worker[step.worker].append(step)
    end = max(step.end for step in steps)
    unit = " s" if is_crew or objective_of(product) == "time" else ""
    who = f"{len(by_worker)} workers remove" if len(by_worker) > 1 else "One worker removes"
    how = f"in {format_duration(end)}" if unit else f"at a cost of {format_number(result.value)}"
    answer = f"{who} {count_removed(product, len(steps))} {how}."
    figures = {
        "makespan" if is_crew else "cost": format_number(result.value) + unit,
        "parts": str(len(steps)),
        "tool changes": str(sum(_tool_changes(product, day) for day in by_worker.values())),
    }
    sections = [scene_section(product, result)]
    if work := sum(step.end - step.start for step in steps):
        figures["of the time is work"] = f"{work / (end * len(by_worker)):.0%}"
        sections.append(_schedule_section(product, result, by_worker))
    sections += insight_sections(product, result, IN_SECONDS) if is_crew else []
    fills = {step.part: colour(step.worker - 1) for step in steps}
    sections.append(precedence_section(product, steps, fills, colour_legend(result)))
    for worker, rows in _instructions(product, steps, timed=bool(work)).items():
        title = f"Steps of worker {worker}" if is_crew else "Steps"
        sections.append(Section(title, "", [Table(rows, checkboxes=True)], new_page=True))
    return PageContent("Crew plan" if is_crew else "Removal order", answer, figures, sections, unit)


def _tool_changes(product: Product, steps: Sequence[CrewStep]) -> int:
    tools = filter(None, (product.by_id[step.part].tool for step in steps))
    return sum(old != new for old, new in pairwise(tools))


def _schedule_section(
    product: Product, result: Result[Any], by_worker: Mapping[int, Sequence[CrewStep]]
) -> Section:
    """A Gantt chart with a row for each worker. Its legend totals the time between removals."""
    critical = critical_steps(result.plan)
    rows = {
        f"worker {n}": list(_worker_bars(product, steps, critical))
        for n, steps in by_worker.items()
    }
    legend = [(f"work of {name}", fill) for name, fill in colour_legend(result)] or [
        ("work", colour(0))
    ]
    thin_bars = [bar for bars in rows.values() for bar in bars if bar.thin]
    for activity, fill in BETWEEN_REMOVALS.items():
        if seconds := sum(bar.end - bar.start for bar in thin_bars if bar.tooltip == activity):
            legend.append((f"{activity}, {format_duration(seconds)}", fill))
    return Section("Schedule", outline_note(rows), gantt(rows, legend, "the schedule"))


def _worker_bars(
    product: Product, steps: Sequence[CrewStep], critical: frozenset[str]
) -> Iterator[Bar]:
    """One worker's bars: a thick one for each removal, and thin ones for the time between."""
    clock, previous = 0.0, None
    for step in steps:
        removal = rules.removal(product, step)
        change = rules.changeover_times(product, previous, removal) if previous else (0.0, 0.0, 0.0)
        between = list(
            zip(BETWEEN_REMOVALS, (*change, step.start - clock - sum(change)), strict=True)
        )
        if product.settings.wait_then_change:
            between.insert(0, between.pop())
        for kind, seconds in between:
            if seconds > rules.tolerance_at(step.end):
                yield Bar(clock, clock + seconds, BETWEEN_REMOVALS[kind], kind, thin=True)
            clock += seconds
        yield Bar(
            step.start,
            step.end,
            colour(step.worker - 1),
            part_label(removal.part),
            step.part,
            critical=step.part in critical,
        )
        clock, previous = step.end, removal


def precedence_section(
    product: Product,
    steps: Sequence[CrewStep],
    fills: Mapping[str, str],
    legend: Sequence[tuple[str, str]],
) -> Section:
    """A graph of the precedence and blockings that a plan relies on. `fills` is by part id."""
    ordered = sorted(steps, key=lambda step: (step.start, step.end))
    position = {step.part: index for index, step in enumerate(ordered)}
    nodes = []
    for index, step in enumerate(ordered):
        predecessors = {
            position[p]: kind
            for p, kind in waits_for(product, step, position)
            if position[p] < index
        }
        name = product.by_id[step.part].name
        label = name if name != step.part else ""
        nodes.append(Node(step.part, label, fills[step.part], predecessors))
    kinds = {kind for node in nodes for kind in node.predecessors.values()}
    lead = (
        "A part comes out after those above it that it is joined to. Point at one to see its lines."
    )
    if product.timed_links:
        lead += " A link with a lead, or between two starts or two ends, lets them overlap."
    if "either" in kinds:
        lead += " A dashed line is the one chosen among alternatives."
    if "blocked" in kinds:
        lead += " A dotted line is a part that blocks its direction."
    return Section("Precedence", lead, [graph(nodes, legend)])


def waits_for(
    product: Product, step: CrewStep, position: dict[str, int]
) -> Iterator[tuple[str, str]]:
    """The parts that a step waits for, each with the reason: "after", "either" or "blocked".

    Among alternatives it takes the one that the plan removes first. `position` is by part id.
    """
    done = product.expand(product.settings.done)

    def out_at(option: Sequence[str]) -> float:
        return max((position.get(p, math.inf) for p in option if p not in done), default=-1)

    exits = product.exits[step.part]
    blockers = (
        exits[step.direction] if step.direction else min(exits.values(), key=out_at, default=())
    )
    yield from ((part, "blocked") for part in blockers if part in position)
    for clause in product.needs[step.part]:
        kind = "either" if len(clause) > 1 else "after"
        yield from ((part, kind) for part in min(clause, key=out_at) if part in position)


def _instructions(product: Product, steps: Sequence[CrewStep], timed: bool) -> dict[int, list[Row]]:
    """The rows of each worker's step list. Steps are numbered over all workers, as in 3D."""
    order = sorted(steps, key=lambda step: step.end)
    position = {step.part: index for index, step in enumerate(order)}
    rows, tools = defaultdict[int, list[Row]](list), dict[int, str]()
    # By (worker, other worker): the last removal of the other that the worker was told to wait for.
    told = defaultdict[tuple[int, int], int](lambda: -1)
    for number, step in sorted(enumerate(steps, 1), key=lambda pair: (pair[1].start, pair[1].end)):
        part, awaited = product.by_id[step.part], {}
        for index in sorted(position[other] for other, _ in waits_for(product, step, position)):
            if (other := order[index].worker) != step.worker and index > told[step.worker, other]:
                told[step.worker, other], awaited[other] = index, order[index].part
        notes = [f"after worker {worker} has removed {id_}" for worker, id_ in awaited.items()]
        if part.tool:
            if tools.get(step.worker, part.tool) != part.tool:
                notes.append("change tool")
            tools[step.worker] = part.tool
        if part.hazardous:
            notes.append("hazardous")
        if part.note:
            notes.append(part.note)
        row = {
            "step": str(number),
            "start": format_stopwatch(step.start) if timed else "",
            "end": format_stopwatch(step.end) if timed else "",
        }
        rows[step.worker].append(row | removal_row(product, step) | {"note": "; ".join(notes)})
    return dict(sorted(rows.items()))
