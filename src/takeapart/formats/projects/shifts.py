"""Turns the calendars of a project into shifts and absences."""

from collections.abc import Iterator
from datetime import datetime, time, timedelta

from takeapart.formats.projects.project import Hours, WorkCalendar
from takeapart.model.calendars import Absence, Calendar, Shift
from takeapart.model.errors import InputError, quoted
from takeapart.model.times import DAY


class ShiftBuilder:
    """Collects a shift for each calendar that is in use, for a plan that begins at `start`."""

    def __init__(self, start: datetime) -> None:
        self.shifts: list[Shift] = []
        self.absences: list[Absence] = []
        self._start = start
        self._built: dict[WorkCalendar, tuple[str, Calendar]] = {}

    def name_of(self, calendar: WorkCalendar) -> str:
        return self._build(calendar)[0]

    def working_time(self, calendar: WorkCalendar) -> Calendar:
        return self._build(calendar)[1]

    def with_extra_hours(self, end: datetime) -> list[str]:
        """The calendars in use that add hours on some day before `end`. A shift cannot do that."""
        return [
            calendar.name
            for calendar in self._built
            if any(
                any(_without(hours, calendar.week[day.weekday()]))
                for day, hours in calendar.exceptions.items()
                if day <= end.date()
            )
        ]

    def _build(self, calendar: WorkCalendar) -> tuple[str, Calendar]:
        if calendar not in self._built:
            # A resource's calendar has the resource's name, which a shift must not share.
            name = f"{calendar.name} calendar"
            if any(name == other for other, _ in self._built.values()):
                name += f" {len(self._built) + 1}"
            days: dict[tuple[int, int], list[int]] = {}
            for day, hours in enumerate(calendar.week):
                for period in hours:
                    days.setdefault(period, []).append(day)
            if not days:
                raise InputError(f"the calendar {quoted(calendar.name)} has no working day")
            rows = [Shift(name, some, *map(_clock, period)) for period, some in days.items()]
            away = list(_times_off(calendar))
            self.shifts += rows
            self.absences += (Absence(name, *period) for period in away)
            offsets = [tuple((end - self._start).total_seconds() for end in ends) for ends in away]
            weekly = Calendar.of_shift(rows, self._start)
            self._built[calendar] = name, weekly.without((a, b) for a, b in offsets)
        return self._built[calendar]


def _times_off(calendar: WorkCalendar) -> Iterator[tuple[datetime, datetime]]:
    """The parts of each exceptional day on which there is no work."""
    for day, hours in sorted(calendar.exceptions.items()):
        midnight = datetime.combine(day, time())
        for start, end in _without(calendar.week[day.weekday()], hours) if hours else [(0, DAY)]:
            yield midnight + timedelta(seconds=start), midnight + timedelta(seconds=end)


def _without(hours: Hours, others: Hours) -> Iterator[tuple[int, int]]:
    """The periods in `hours` that `others` do not cover."""
    for start, end in hours:
        for other_start, other_end in (*others, (DAY, DAY)):
            if start < min(end, other_start):
                yield start, min(end, other_start)
            start = max(start, other_end)


def _clock(seconds: int) -> str:
    return f"{seconds // 3600:02}:{seconds // 60 % 60:02}"
