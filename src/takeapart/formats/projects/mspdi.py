"""Reads MS Project's XML (MSPDI): its root goes in, and a `Project` comes out."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping
from datetime import datetime
from itertools import pairwise
from xml.etree.ElementTree import Element

from takeapart.formats.projects import elements
from takeapart.formats.projects.calendars import CalendarReader
from takeapart.formats.projects.elements import duration, flag, moment, number, text
from takeapart.formats.projects.project import STANDARD, Project, Resource, Task
from takeapart.formats.summaries import apply_summary_links, summaries_above
from takeapart.model.errors import InputError, listed, quoted
from takeapart.model.origin import OutlineRow
from takeapart.model.part import Part
from takeapart.model.times import describe_length

_WORK_RESOURCE = 1  # the code of a resource's type


def is_project_row(task: Element) -> bool:
    """Whether a task is the summary of the whole project."""
    return text(task, "UID") == "0" and text(task, "ID") in ("", "0")


def task_elements(root: Element) -> dict[str, Element]:
    """The tasks by the id of their part or group, without blank rows and the project's own row.

    The id is the number that MS Project shows, or the unique one if those repeat.
    """
    found = [
        task
        for task in root.iterfind("Tasks/Task")
        if not flag(task, "IsNull") and not is_project_row(task)
    ]
    for tag in ("ID", "UID"):
        by_id = {text(task, tag): task for task in found}
        if len(by_id) == len(found) and all(key.lstrip("-").isdecimal() for key in by_id):
            return dict(sorted(by_id.items(), key=lambda item: int(item[0][:18]) * (tag == "ID")))
    raise InputError("its tasks have no unique numbers")


def read_mspdi(root: Element, warn: Callable[[str], None]) -> Project:
    """`warn` takes each sentence on what is left out."""
    by_id = task_elements(root)
    outline = [
        OutlineRow(key, text(task, "Name"), int(number(task, "OutlineLevel", 1)))
        for key, task in by_id.items()
    ]
    summaries = {row.id for row, below in pairwise(outline) if below.level > row.level}
    if not by_id:
        raise InputError("holds no task")
    starts = [moment(root, "StartDate"), *(moment(task, "ActualStart") for task in by_id.values())]
    if not any(starts) or not flag(root, "ScheduleFromStart", default=True):
        starts += (moment(task, "Start") for task in by_id.values())
    if (start := min(filter(None, starts), default=None)) is None:
        raise InputError("has no start date")
    calendars = CalendarReader(root, start.date())
    assignments = _read_assignments(root, calendars, start)
    after = _read_links(by_id, warn)
    apply_summary_links(after, outline)
    above = summaries_above(outline)
    parts = [
        Part(
            key,
            name=name,
            time=0 if flag(by_id[key], "Summary") else duration(by_id[key], "Duration"),
            after=after[key],
            group=above[key],
            note=text(by_id[key], "Notes"),
        )
        for key, name, _ in outline
        if key not in summaries
    ]
    if linked := [
        key for key, task in by_id.items() if flag(task, "IsSubproject") and key not in summaries
    ]:
        warn(f"{listed(linked)} stands for a project in another file, and is planned as one task")
    return Project(
        parts,
        outline,
        {key: _read_task(task, calendars, assignments) for key, task in by_id.items()},
        start,
        calendars.get(text(root, "CalendarUID") or "1") or STANDARD,
        moment(root, "StatusDate"),
    )


def _read_task(
    task: Element,
    calendars: CalendarReader,
    assignments: Mapping[str, list[tuple[Resource, float]]],
) -> Task:
    code = int(number(task, "ConstraintType"))
    share = 1.0 if moment(task, "ActualFinish") else number(task, "PercentComplete") / 100
    whole, remaining = duration(task, "Duration"), duration(task, "RemainingDuration")
    has_started = share > 0 or moment(task, "ActualStart") is not None
    if has_started and share < 1 and whole and remaining:
        share = 1 - remaining / whole
    return Task(
        start=moment(task, "Start"),
        finish=moment(task, "Finish"),
        constraint=elements.CONSTRAINTS[code] if 0 <= code < len(elements.CONSTRAINTS) else "ASAP",
        constraint_date=moment(task, "ConstraintDate"),
        deadline=moment(task, "Deadline"),
        calendar=calendars.get(text(task, "CalendarUID")),
        ignores_resource_calendars=flag(task, "IgnoreResourceCalendar"),
        is_elapsed=elements.is_elapsed(number(task, "DurationFormat", 7)),
        is_manual=flag(task, "Manual") or flag(task, "ExternalTask"),
        is_active=flag(task, "Active", default=True),
        share_done=min(1.0, share),
        has_started=has_started,
        resume=moment(task, "Resume"),
        assignments=assignments.get(text(task, "UID"), ()),
    )


def _read_links(
    by_id: Mapping[str, Element], warn: Callable[[str], None]
) -> dict[str, list[list[str]]]:
    """The clauses of each task and summary task, with links as the model writes them."""
    id_of = {text(task, "UID"): key for key, task in by_id.items()}
    after: dict[str, list[list[str]]] = {key: [] for key in by_id}
    lost = []
    for key, task in by_id.items():
        for link in task.iterfind("PredecessorLink"):
            if (earlier := id_of.get(text(link, "PredecessorUID"))) is None:
                lost.append(key)
            else:
                after[key].append([earlier + _link_suffix(link, by_id[earlier])])
    if lost:
        warn(f"the links of {listed(lost)} to tasks outside this file are left out")
    return after


def _link_suffix(link: Element, earlier: Element) -> str:
    """The kind and the lag of a link, such as "SS+2h", or "" for plain precedence."""
    code, unit = int(number(link, "Type", 1)), number(link, "LagFormat", 7)
    if not 0 <= code < len(elements.LINK_KINDS):
        raise InputError(f"a link has the type {quoted(code)}, but must have one from 0 to 3")
    kind, lag = elements.LINK_KINDS[code], number(link, "LinkLag")
    # A lag is in tenths of a minute, or in per cent of the earlier task.
    lag *= (duration(earlier, "Duration") or 0) / 100 if elements.is_percentage(unit) else 6
    if not round(lag):
        return "" if kind == "FS" else kind
    amount, name = describe_length(round(abs(lag))).split()
    return (
        f"{kind}{'+' if lag > 0 else '-'}{amount}{'e' if elements.is_elapsed(unit) else ''}{name}"
    )


def _read_assignments(
    root: Element, calendars: CalendarReader, start: datetime
) -> dict[str, list[tuple[Resource, float]]]:
    """By the UID of a task: each resource that works on it, with its units."""
    resources, found = dict(_read_resources(root, calendars, start)), defaultdict(list)
    for assignment in root.iterfind("Assignments/Assignment"):
        resource = resources.get(text(assignment, "ResourceUID"))
        if resource and (units := number(assignment, "Units", 1)) > 0:
            found[text(assignment, "TaskUID")].append((resource, units))
    return found


def _read_resources(
    root: Element, calendars: CalendarReader, start: datetime
) -> Iterator[tuple[str, Resource]]:
    """Yield the UID and the record of each resource that works. Their names are made unique."""
    names = set()
    for element in root.iterfind("Resources/Resource"):
        uid, name = text(element, "UID"), text(element, "Name")
        works = number(element, "Type", _WORK_RESOURCE) == _WORK_RESOURCE
        if not works or flag(element, "IsCostResource") or (uid == "0" and not name):
            continue
        name = f"{name or 'resource'} ({uid})" if name in names or not name else name
        names.add(name)
        periods = element.findall("AvailabilityPeriods/AvailabilityPeriod")
        # MS Project writes 2049 for "no end".
        is_limited = len(periods) > 1 or any(
            (moment(period, "AvailableFrom") or start) > start
            or (moment(period, "AvailableTo") or datetime.max).year < 2049
            for period in periods
        )
        units = max([number(p, "AvailableUnits") for p in periods] or [0])
        yield (
            uid,
            Resource(
                name,
                units or number(element, "MaxUnits") or 1,
                calendars.get(text(element, "CalendarUID")),
                max(0.0, number(element, "StandardRate")),
                is_limited,
            ),
        )
