"""Writes a crew's plan as MS Project XML.

A project keeps all that its file held, and gets the plan's dates. MS Project computes dates anew
when it opens a file, so a task that levelling has delayed is held by "Start No Earlier Than".
"""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from datetime import datetime, timedelta
from typing import TypeAlias
from xml.etree.ElementTree import Element

from takeapart.formats.projects import elements
from takeapart.formats.projects.drafting import draft_project
from takeapart.formats.projects.elements import CONSTRAINTS, flag, moment, put, text, update
from takeapart.formats.projects.mspdi import is_project_row, task_elements
from takeapart.model.product import Product
from takeapart.model.result import CrewStep

Dates: TypeAlias = tuple[datetime, datetime]


def project_bytes(product: Product, steps: Sequence[CrewStep]) -> bytes:
    """The XML of a product's plan."""
    if not product.origin.project_xml:
        return elements.serialise(draft_project(product, steps))
    start = product.settings.start
    assert start is not None
    root, by_part = elements.parse(product.origin.project_xml), {step.part: step for step in steps}
    tasks, assignments = task_elements(root), defaultdict(list)
    for assignment in root.iterfind("Assignments/Assignment"):
        assignments[text(assignment, "TaskUID")].append(assignment)
    for step in steps:
        task = tasks[step.part]
        dates = start + timedelta(seconds=step.start), start + timedelta(seconds=step.end)
        if (
            _is_delayed(product, step, by_part)
            and not flag(task, "Manual")
            and not _has_begun(task)
        ):
            _hold(task, dates[0])
        _move(task, assignments[text(task, "UID")], dates)
    _span_summaries(root, tasks, product)
    # A plan may have been given a start of its own.
    if start != moment(root, "StartDate") and not any(map(_has_begun, tasks.values())):
        update(root, "StartDate", start)
    update(root, "ScheduleFromStart", True)
    return elements.serialise(root)


def _has_begun(task: Element) -> bool:
    return moment(task, "ActualStart") is not None or elements.number(task, "PercentComplete") > 0


def _is_delayed(product: Product, step: CrewStep, by_part: Mapping[str, CrewStep]) -> bool:
    """Whether a task could start sooner as far as its links, limits and calendar go."""
    site, task = product.site, product.site.tasks[step.part]

    def allowed_by(text: str) -> float:
        link = product.links[text]
        earlier = (by_part[part] for part in product.members[link.name] if part in by_part)
        moment = max(
            (other.end if link.from_end else other.start for other in earlier), default=None
        )
        if moment is None:
            return 0.0
        return link.earliest_start(moment, site.lag(link), task.time, task.shift, task.calendar)

    clauses = product.by_id[step.part].after
    ready = max([task.earliest, *(min(map(allowed_by, clause)) for clause in clauses)])
    team = site.team_calendar(step.part, step.segments[0].workers)
    return team.worked(ready, step.start) > 1


def _hold(task: Element, start: datetime) -> None:
    """Keep a task from starting sooner. A limit on its finish lives on as its deadline."""
    finish_limit = text(task, "ConstraintType") == str(CONSTRAINTS.index("FNLT"))
    if finish_limit and (limit := moment(task, "ConstraintDate")):
        put(task, "Deadline", min(limit, moment(task, "Deadline") or limit))
    put(task, "ConstraintType", CONSTRAINTS.index("SNET"))
    put(task, "ConstraintDate", start)


def _move(task: Element, assignments: Sequence[Element], dates: Dates) -> None:
    """Give a task and its assignments their dates. One that has begun keeps its start."""
    if text(task, "ConstraintType") == str(CONSTRAINTS.index("ALAP")):
        put(task, "ConstraintType", CONSTRAINTS.index("ASAP"))
    has_begun = _has_begun(task)
    if not has_begun and dates == (moment(task, "Start"), moment(task, "Finish")):
        return
    put(task, "Resume" if has_begun else "Start", dates[0])
    put(task, "Finish", dates[1])
    for element in (task, *assignments):
        for tag in (
            ("Resume",) if has_begun else ("Start", "ManualStart", "EarlyStart", "Stop", "Resume")
        ):
            update(element, tag, dates[0])
        for tag in ("Finish", "ManualFinish", "EarlyFinish"):
            update(element, tag, dates[1])
        update(element, "LevelingDelay", 0)
        # Work by the day would pull the task back to its old dates. Only work that is done stays.
        for period in element.findall("TimephasedData"):
            if text(period, "Type") == "1":
                element.remove(period)


def _span_summaries(root: Element, tasks: Mapping[str, Element], product: Product) -> None:
    """Let each summary task, and the project, run from its first start to its last finish."""

    def span(members: Iterable[str], tag: str) -> datetime | None:
        dates = filter(None, (moment(tasks[member], tag) for member in members))
        return (min if tag == "Start" else max)(dates, default=None)

    groups = product.members.keys() - product.by_id.keys()
    summaries = [(tasks[key], product.members[key]) for key in groups]
    # The first row may be the project's own.
    if (first := root.find("Tasks/Task")) is not None and is_project_row(first):
        summaries.append((first, tuple(product.by_id)))
    for element, members in summaries:
        for tag in ("Start", "Finish"):
            if date := span(members, tag):
                put(element, tag, date)
                update(element, f"Manual{tag}", date)
    if finish := span(product.by_id, "Finish"):
        update(root, "FinishDate", finish)
