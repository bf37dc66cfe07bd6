"""The pages of `sequence` and `crew`."""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import Any

from takeapart.jobs import rules
from takeapart.jobs.sequence.settings import objective_of
from takeapart.model.product import Product
from takeapart.model.result import CrewStep, Result
from takeapart.report.charts.gantt import Bar, gantt
from takeapart.report.charts.graph import Node, graph
from takeapart.report.charts.svg import colour
from takeapart.report.page.blocks import Section, Story, Table
from takeapart.report.page.scene import scene_section
from takeapart.report.playback import key_of
from takeapart.report.terminal import removal_row
from takeapart.report.wording import Row, counted, duration, figure, named, stamp

_BETWEEN = {
    "tool change": "#e6b422",
    "walking": "#7a5195",
    "turning": "#5f6b7a",
    "waiting": "#d5d9df",
}


def removal_story(product: Product, result: Result[Any]) -> Story:
    steps, crew = _timed(product, result), result.job == "crew"
    count = len(steps)
    parts = (
        counted(count, "part")
        if count == len(product.parts)
        else f"{count} of {len(product.parts)} parts"
    )
    days: defaultdict[int, list[CrewStep]] = defaultdict(list)
    for step in sorted(steps, key=lambda step: (step.worker, step.start, step.end)):
        days[step.worker].append(step)
    lanes = {f"worker {n}": list(_day(product, own)) for n, own in days.items()}
    spent = {
        kind: sum(
            b.end - b.start for own in lanes.values() for b in own if b.thin and b.tip == kind
        )
        for kind in _BETWEEN
    }
    end, timed = max(step.end for step in steps), crew or objective_of(product) == "time"
    who = f"{len(days)} workers remove" if len(days) > 1 else "One worker removes"
    answer = f"{who} {parts} " + (
        f"in {duration(end)}." if timed else f"at a cost of {figure(result.value)}."
    )
    tools = ([product.by_id[step.part].tool for step in own] for own in days.values())
    figures = {
        ("makespan" if crew else "cost"): figure(result.value) + " s" * timed,
        "parts": str(count),
        "tool changes": str(sum(a != b for own in tools for a, b in pairwise(filter(None, own)))),
    }
    sections = [scene_section(product, result)]
    if work := sum(step.end - step.start for step in steps):
        figures["of the time is work"] = f"{work / (end * len(days)):.0%}"
        key = [
            (f"work of {name}" if crew else "work", fill)
            for name, fill in key_of(result) or [("", colour(0))]
        ]
        key += [
            (f"{kind}, {duration(spent[kind])}", fill)
            for kind, fill in _BETWEEN.items()
            if spent[kind]
        ]
        sections.append(Section("Schedule", "", gantt(lanes, key, "the schedule")))
    sections.append(_precedence(product, result, steps))
    for worker, rows in _instructions(product, steps, bool(work)).items():
        title = f"Steps of worker {worker}" if crew else "Steps"
        sections.append(Section(title, "", [Table(rows, ticks=True)], sheet=True))
    return Story("Crew plan" if crew else "Removal order", answer, figures, sections, " s" * timed)


def _timed(product: Product, result: Result[Any]) -> list[CrewStep]:
    """A sequence is the day of one worker who never waits."""
    if result.job == "crew":
        return list(result.plan.steps)
    steps, clock, last = [], 0.0, None
    for step in result.plan.steps:
        this = rules.removal(product, step)
        start = clock + (rules.changeover(product, last, this) if last else 0.0)
        clock, last = start + (this.part.time or 0.0), this
        steps.append(CrewStep(step.part, 1, start, clock, step.direction))
    return steps


def _day(product: Product, steps: Sequence[CrewStep]) -> Iterator[Bar]:
    clock, last = 0.0, None
    for step in steps:
        this = rules.removal(product, step)
        change = rules.changeover_times(product, last, this) if last else (0.0, 0.0, 0.0)
        between = list(zip(_BETWEEN, (*change, step.start - clock - sum(change)), strict=True))
        if product.settings.wait_then_change:
            between.insert(0, between.pop())
        for kind, seconds in between:
            if seconds > rules.slack(step.end):
                yield Bar(clock, clock + seconds, _BETWEEN[kind], kind, thin=True)
            clock += seconds
        yield Bar(step.start, step.end, colour(step.worker - 1), named(this.part), step.part)
        clock, last = step.end, this


def _precedence(product: Product, result: Result[Any], steps: Sequence[CrewStep]) -> Section:
    ordered = sorted(steps, key=lambda step: (step.start, step.end))
    place = {step.part: index for index, step in enumerate(ordered)}
    nodes = []
    for index, step in enumerate(ordered):
        needs = {place[p]: kind for p, kind in _waits_for(product, step, place) if place[p] < index}
        name = product.by_id[step.part].name
        nodes.append(Node(step.part, name * (name != step.part), colour(step.worker - 1), needs))
    kinds = {kind for node in nodes for kind in node.needs.values()}
    lead = (
        "A part comes out after those above it that it is joined to. Point at one to see its lines."
    )
    lead += " A dashed line is the one chosen among alternatives." * ("either" in kinds)
    lead += " A dotted line is a part that blocks its direction." * ("blocked" in kinds)
    return Section("Precedence", lead, [graph(nodes, key_of(result))])


def _waits_for(
    product: Product, step: CrewStep, place: dict[str, int]
) -> Iterator[tuple[str, str]]:
    """Of alternatives, the one that the plan has out first."""
    done = product.expand(product.settings.done)

    def out_at(option: Sequence[str]) -> float:
        return max((place.get(p, math.inf) for p in option if p not in done), default=-1)

    exits = product.exits[step.part]
    blockers = (
        exits[step.direction] if step.direction else min(exits.values(), key=out_at, default=())
    )
    yield from ((part, "blocked") for part in blockers if part in place)
    for clause in product.needs[step.part]:
        kind = "either" if len(clause) > 1 else "after"
        yield from ((part, kind) for part in min(clause, key=out_at) if part in place)


def _instructions(product: Product, steps: Sequence[CrewStep], timed: bool) -> dict[int, list[Row]]:
    """By worker. The steps are numbered through the whole plan, as in the playback."""
    order = sorted(steps, key=lambda step: step.end)
    place = {step.part: index for index, step in enumerate(order)}
    rows, tools = defaultdict[int, list[Row]](list), dict[int, str]()
    heard = defaultdict[tuple[int, int], int](lambda: -1)  # how far one knows another to be
    for number, step in sorted(enumerate(steps, 1), key=lambda pair: (pair[1].start, pair[1].end)):
        part, awaited = product.by_id[step.part], {}
        for index in sorted(place[other] for other, _ in _waits_for(product, step, place)):
            if (other := order[index].worker) != step.worker and index > heard[step.worker, other]:
                heard[step.worker, other], awaited[other] = index, order[index].part
        notes = [f"after worker {worker} has removed {own}" for worker, own in awaited.items()]
        if part.tool:
            notes += ["change tool"] * (tools.get(step.worker, part.tool) != part.tool)
            tools[step.worker] = part.tool
        notes += ["hazardous"] * part.hazardous + [part.note] * bool(part.note)
        row = {
            "step": str(number),
            "start": stamp(step.start) * timed,
            "end": stamp(step.end) * timed,
        }
        rows[step.worker].append(row | removal_row(product, step) | {"note": "; ".join(notes)})
    return dict(sorted(rows.items()))
