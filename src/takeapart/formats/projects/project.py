"""What a project file says, before anything is simplified."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date, datetime
from typing import NamedTuple, TypeAlias

from takeapart.model.origin import OutlineRow
from takeapart.model.part import Part
from takeapart.model.times import HOUR

Hours: TypeAlias = tuple[tuple[int, int], ...]  # a day's periods of work, in seconds from midnight

OFFICE_HOURS: Hours = ((8 * HOUR, 12 * HOUR), (13 * HOUR, 17 * HOUR))


@dataclass(frozen=True, eq=False)
class WorkCalendar:
    """A calendar, with all that it inherits from its base."""

    name: str
    week: tuple[Hours, ...]  # from Monday
    exceptions: Mapping[date, Hours] = field(default_factory=dict)


STANDARD = WorkCalendar("Standard", (*[OFFICE_HOURS] * 5, (), ()))  # MS Project's default


class Resource(NamedTuple):
    """People or machines that work. Materials and costs limit nothing, and are left out."""

    name: str
    units: float = 1.0  # how many there are; 0.5 is one person for half the time
    calendar: WorkCalendar | None = None  # None for that of the project
    rate: float = 0.0  # for each hour
    varies: bool = False  # whether its units change over time


class Task(NamedTuple):
    """What a project says about a task or a summary task, beyond its duration and its links."""

    start: datetime | None = None  # as the file schedules it
    finish: datetime | None = None
    constraint: str = "ASAP"
    constraint_date: datetime | None = None
    deadline: datetime | None = None
    calendar: WorkCalendar | None = None  # its own
    ignores_resource_calendars: bool = False
    is_elapsed: bool = False  # whether its duration runs around the clock
    is_manual: bool = False
    is_active: bool = True
    share_done: float = 0.0  # of its duration
    has_started: bool = False
    resume: datetime | None = None  # when the rest of its work begins
    assignments: Sequence[tuple[Resource, float]] = ()  # each with its units


class Project(NamedTuple):
    """One project. Its parts are its tasks, with the summary tasks as their groups."""

    parts: Sequence[Part]
    outline: Sequence[OutlineRow]
    tasks: Mapping[str, Task]  # by the id of a part or a summary task
    start: datetime | None
    calendar: WorkCalendar | None  # None if the plan has no dates
    status_date: datetime | None = None
