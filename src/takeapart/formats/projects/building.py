"""Turns a `Project` into a `Product`, and names each thing that is simplified on the way.

A resource becomes a trade with as many people as it has units. A task without resources needs no
workers. Constraints become earliest starts and deadlines. Finished tasks are `done`, and a task
that is under way keeps its remaining work.
"""

import math
import re
from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace
from datetime import datetime, timedelta
from enum import Enum
from typing import Any

from takeapart.formats.projects.project import Project, Resource, Task, WorkCalendar
from takeapart.formats.projects.shifts import ShiftBuilder
from takeapart.formats.summaries import members_of
from takeapart.model.calendars import ALWAYS, Calendar
from takeapart.model.crew import Worker
from takeapart.model.errors import listed
from takeapart.model.frozen import FrozenDict
from takeapart.model.links import Link, parse_link
from takeapart.model.origin import Origin
from takeapart.model.part import Part
from takeapart.model.product import Product
from takeapart.model.times import HOUR

_MAX_UNITS = 200  # people of one resource; a file may give a quantity such as 40,000%
_TOLERANCE = 60  # seconds, within which the file's own dates meet a limit


class _Simplification(Enum):
    """Each value is a warning, with a place for the tasks or the resources that it concerns."""

    PART_TIME = "part-time assignments take a whole person, in {}"
    OVER_ASSIGNED = "assignments of more units than a resource has take all of it, in {}"
    PART_TIME_RESOURCE = (
        "the units of {} are rounded to whole people, of whom there are at most 200"
    )
    VARYING_UNITS = "the units of {} change over time, but are taken at their highest"
    SUMMARY_ASSIGNMENT = "the assignments to the summary tasks {} are left out"
    WAIT_ASSIGNMENT = "the assignments to {} are left out, because their time is elapsed time"
    MIXED_CALENDARS = "the resources of {} have different calendars, but work only together"
    OWN_CALENDARS = "the resources of {} keep their calendars, which the file has them ignore"
    MANUAL = "{} are scheduled manually, and may start later than the file says, but not earlier"
    AS_LATE_AS_POSSIBLE = "{} are to be as late as possible, but are planned as early as possible"
    MISSED_LIMIT = (
        "the latest dates of {} are left out, because the file's own schedule misses them"
    )
    NO_DURATION = "{} have no duration, and take the working time between their dates"
    INACTIVE = "the inactive tasks {} are left out"
    EXTRA_HOURS = "the calendars {} add working time on single days, which is not used"
    UNDATED = "the constraints of {} are left out, because the plan has no dates"


def build_product(
    project: Project,
    warn: Callable[[str], None],
    xml: bytes = b"",
    settings: Mapping[str, object] | None = None,
    keeps_teams: bool = False,
) -> Product:
    """`warn` takes each sentence on what is simplified. `xml` is the file, to write a plan into.

    With `keeps_teams`, a task without resources still needs a worker, as in any other table.
    """
    builder = _Builder(project, keeps_teams)
    product = Product(**builder.tables(settings or {}))
    for kind, names in builder.simplified.items():
        warn(kind.value.format(listed(list(dict.fromkeys(names)))))
    dates = {
        part.id: (task.start, task.finish)
        for part in product.parts
        if (task := project.tasks[part.id]).start and task.finish
    }
    has_summaries = any(part.group for part in product.parts)
    outline = tuple(row for row in project.outline if has_summaries and row.id in product.members)
    return product.with_origin(
        Origin(outline=outline, is_project=True, schedule=FrozenDict(dates), project_xml=xml)
    )


class _Builder:
    """Builds the tables. Inside, moments are seconds from the start of the project."""

    def __init__(self, project: Project, keeps_teams: bool) -> None:
        self.simplified: defaultdict[_Simplification, list[str]] = defaultdict(list)
        self._project, self._tasks = project, project.tasks
        self._start = project.start or datetime.min
        self._shifts = ShiftBuilder(self._start)
        self._members = members_of(project.outline)
        self._needed: dict[Resource, int] = {}  # the places for each, in all tasks together
        self._keeps_teams = keeps_teams

    def tables(self, settings: Mapping[str, object]) -> dict[str, Any]:
        """The arguments of `Product`."""
        parts = [self._part(part) for part in self._active_parts()]
        crew = list(self._crew())
        staffed = [key for key in self._members if self._tasks[key].assignments]
        self._note(_Simplification.SUMMARY_ASSIGNMENT, *staffed)
        end = max((t.finish for t in self._tasks.values() if t.finish), default=self._start)
        self._note(_Simplification.EXTRA_HOURS, *self._shifts.with_extra_hours(end))
        done = [part.id for part in parts if self._tasks[part.id].share_done >= 1]
        start = self._project.start if self._project.calendar else None
        return {
            "parts": parts,
            "crew": crew,
            "shifts": self._shifts.shifts,
            "absences": self._shifts.absences,
            "settings": {**settings, "start": start, "done": done},
        }

    def _note(self, kind: _Simplification, *names: str) -> None:
        if names:
            self.simplified[kind] += names

    def _active_parts(self) -> Iterator[Part]:
        """The active tasks. One that waited for an inactive task waits for what that waited for."""
        parts = {part.id: part for part in self._project.parts}
        inactive = {
            key
            for key, part in parts.items()
            if not all(self._tasks[row].is_active for row in self._rows_of(part))
        }
        self._note(_Simplification.INACTIVE, *(key for key in parts if key in inactive))
        gone = inactive | {key for key, some in self._members.items() if inactive >= {*some}}
        for part in (part for key, part in parts.items() if key not in inactive):
            clauses, seen, kept = list(part.after), set[str](), []
            for clause in clauses if gone else ():
                names = {text: link.name for text, link in self._links(clause).items()}
                if left := [text for text in clause if names.get(text) not in gone]:
                    kept.append(left)
                    continue
                for member in {m for n in names.values() for m in self._members.get(n, [n])} - seen:
                    seen.add(member)
                    clauses += parts[member].after
            yield replace(part, after=tuple(map(tuple, kept))) if gone else part

    def _rows_of(self, part: Part) -> list[str]:
        """The ids of a task and of its summary tasks."""
        return [part.id, *(group for group in part.group if group in self._members)]

    def _links(self, clause: tuple[str, ...]) -> dict[str, Link]:
        return {text: link for text in clause if (link := parse_link(text, self._tasks))}

    def _part(self, part: Part) -> Part:
        task = self._tasks[part.id]
        is_done = task.share_done >= 1
        if not part.time and self._project.calendar and task.start and task.finish:
            working = self._shifts.working_time(task.calendar or self._project.calendar)
            if spanned := working.worked(self._seconds(task.start), self._seconds(task.finish)):
                self._note(_Simplification.NO_DURATION, part.id)
                part = replace(part, time=spanned)
        time = (
            part.time if is_done or not part.time else round(part.time * (1 - task.share_done), 3)
        )
        changes: dict[str, Any] = {"time": time, "after": () if is_done else part.after}
        roles = {} if is_done or not time else self._roles(part.id, task)
        if not self._keeps_teams or task.is_elapsed:
            changes |= {
                "workers": sum(roles.values()),
                "skills": {_trade(r): n for r, n in roles.items()},
            }
        if self._project.calendar is None:
            if task.constraint != "ASAP":
                self._note(_Simplification.UNDATED, part.id)
        elif not is_done:
            calendar = self._calendar(part, task, list(roles))
            working = self._shifts.working_time(calendar) if calendar else ALWAYS
            earliest, latest = self._limits(part, time or 0.0, working)
            after, released = self._open_links(part, time or 0.0, working)
            earliest = max(earliest, released)
            changes |= {"after": after, "shift": calendar and self._shifts.name_of(calendar)}
            changes |= {"earliest": self._date(earliest)} if earliest else {}
            changes |= {"deadline": self._date(latest)} if latest < math.inf else {}
        return replace(part, **changes)

    def _roles(self, key: str, task: Task) -> dict[Resource, int]:
        """The people of each resource that a task takes."""
        if task.is_elapsed and task.assignments:
            self._note(_Simplification.WAIT_ASSIGNMENT, key)
            return {}
        units: defaultdict[Resource, float] = defaultdict(float)
        for resource, amount in task.assignments:
            units[resource] += amount
        roles = {}
        for resource, amount in units.items():
            roles[resource] = min(_whole(amount), _head_count(resource))
            self._needed[resource] = self._needed.get(resource, 0) + roles[resource]
            if _whole(amount) > roles[resource]:
                self._note(_Simplification.OVER_ASSIGNED, key)
            elif not math.isclose(amount, roles[resource]):
                self._note(_Simplification.PART_TIME, key)
        return roles

    def _crew(self) -> Iterator[Worker]:
        """A row for each resource that is assigned, with no more people than could be busy."""
        has_rates = any(resource.rate for resource in self._needed)
        for resource, needed in self._needed.items():
            if not math.isclose(resource.units, _head_count(resource)):
                self._note(_Simplification.PART_TIME_RESOURCE, resource.name)
            if resource.varies:
                self._note(_Simplification.VARYING_UNITS, resource.name)
            calendar = self._project.calendar and (resource.calendar or self._project.calendar)
            yield Worker(
                _trade(resource),
                count=min(needed, _head_count(resource)),
                skills=[_trade(resource)],
                shift=self._shifts.name_of(calendar) if calendar else None,
                rate=resource.rate / HOUR if has_rates else None,
            )

    def _calendar(self, part: Part, task: Task, resources: list[Resource]) -> WorkCalendar | None:
        """The calendar in which a task works and its lags count. None is around the clock."""
        usual = self._project.calendar
        assert usual is not None
        theirs = list(dict.fromkeys(resource.calendar or usual for resource in resources))
        if len({calendar.week for calendar in theirs}) > 1:
            self._note(_Simplification.MIXED_CALENDARS, part.id)
        if task.calendar and task.ignores_resource_calendars:
            own = task.calendar
            if any((c.week, c.exceptions) != (own.week, own.exceptions) for c in theirs):
                self._note(_Simplification.OWN_CALENDARS, part.id)
        # A milestone lies at the very end of the task before it, unless a lag must be counted.
        has_lag = any(any(link.lag) for c in part.after for link in self._links(c).values())
        if task.is_elapsed or not (part.time or has_lag):
            return None
        # A task without a calendar works whenever its people do, even if the project does not.
        works_more = [
            calendar
            for calendar in theirs
            if calendar.week != usual.week or usual.exceptions.keys() - calendar.exceptions.keys()
        ]
        return task.calendar or (works_more[0] if works_more else usual)

    def _limits(self, part: Part, time: float, working: Calendar) -> tuple[float, float]:
        """The earliest start and the latest end that the constraints of a task allow."""
        task = self._tasks[part.id]
        starts, ends = [0.0], []
        for key in self._rows_of(part):
            row, is_own = self._tasks[key], key == part.id
            ends += [self._seconds(row.deadline)] if row.deadline else []
            if row.constraint == "ALAP":
                self._note(_Simplification.AS_LATE_AS_POSSIBLE, key)
            if row.constraint_date is None or (is_own and task.is_manual):
                continue
            at = self._seconds(row.constraint_date)
            if row.constraint in ("SNET", "MSO"):
                starts.append(at)
            if row.constraint in ("FNLT", "MFO"):
                ends.append(at)
            if row.constraint in ("FNET", "MFO") and is_own:
                starts.append(working.after(at, -time))
            if row.constraint in ("SNLT", "MSO") and is_own and not task.has_started:
                ends.append(working.after(at, time))
        if task.start:
            planned = self._seconds(task.start)
            if task.has_started:
                worked = max(0.0, (part.time or 0.0) - time)
                starts = [max(working.after(planned, worked), self._seconds(task.resume))]
            elif task.is_manual:
                self._note(_Simplification.MANUAL, part.id)
                starts.append(planned)
            else:  # Primavera starts nothing before the status date, but MS Project may.
                starts.append(min(planned, self._seconds(self._project.status_date)))
        met = [end for end in ends if self._seconds(task.finish) <= end + _TOLERANCE]
        if len(met) < len(ends):
            self._note(_Simplification.MISSED_LIMIT, part.id)
        return max(starts), min(met, default=math.inf)

    def _open_links(
        self, part: Part, time: float, working: Calendar
    ) -> tuple[list[tuple[str, ...]], float]:
        """The clauses that still bind a task, and the start that the passed ones allow."""
        clauses, released = [], 0.0
        for clause in part.after:
            links = list(self._links(clause).values())
            if self._tasks[part.id].has_started and not any(link.to_end for link in links):
                continue
            starts = [
                link.earliest_start(
                    self._seconds(passed), link.lag.in_seconds(8, 5), time, working, working
                )
                for link in links
                for key in self._members.get(link.name, [link.name])
                if (passed := _actual_date(self._tasks[key], link.from_end))
            ]
            if starts:
                released = max(released, min(starts) if len(clause) > 1 else max(starts))
            # A start that has passed is none of the plan's. A finished task counts as `done`.
            if not starts or all(link.from_end for link in links):
                clauses.append(clause)
        return clauses, released

    def _seconds(self, moment: datetime | None) -> float:
        return max(0.0, (moment - self._start).total_seconds()) if moment else 0.0

    def _date(self, seconds: float) -> datetime:
        return self._start + timedelta(seconds=min(seconds, 1e10))


def _actual_date(task: Task, is_finish: bool) -> datetime | None:
    """When a task really finished or started, or None if it has not."""
    if is_finish:
        return task.finish if task.share_done >= 1 else None
    return task.start if task.has_started else None


def _whole(units: float) -> int:
    return max(1, math.ceil(units - 1e-6))


def _head_count(resource: Resource) -> int:
    return min(_MAX_UNITS, max(1, math.floor(resource.units + 1e-6)))


def _trade(resource: Resource) -> str:
    """A resource's name without the characters that lists of skills give a meaning."""
    return re.sub(r"[;|]", ",", resource.name).replace("+", "&").replace("*", "x")
