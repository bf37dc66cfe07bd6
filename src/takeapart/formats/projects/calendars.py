"""Reads the calendars in MS Project's XML, with their bases, work weeks and exceptions."""

import re
from calendar import monthrange
from collections.abc import Iterator, Mapping
from datetime import date, timedelta
from xml.etree.ElementTree import Element

from takeapart.formats.projects.elements import flag, moment, number, text
from takeapart.formats.projects.project import OFFICE_HOURS, STANDARD, Hours, WorkCalendar
from takeapart.model.errors import InputError, quoted
from takeapart.model.times import DAY

_YEARS_FOLLOWED = 30  # from the start of the project
_MAX_DAYS = 2_000_000  # that the exceptions of one file may span in all
# The codes for how an exception recurs. Any other one covers each day of its period.
_YEARLY_BY_DAY, _YEARLY_BY_POSITION, _MONTHLY_BY_DAY, _MONTHLY_BY_POSITION, _WEEKLY = range(2, 7)


class CalendarReader:
    """Reads a calendar when it is first asked for. Days before `first_day` are left out."""

    def __init__(self, root: Element, first_day: date) -> None:
        self._elements = {text(c, "UID"): c for c in root.iterfind("Calendars/Calendar")}
        self._span = first_day, first_day + timedelta(366 * _YEARS_FOLLOWED)
        self._read: dict[str, WorkCalendar | None] = {}
        self._days = 0

    def get(self, uid: str, depth: int = 0) -> WorkCalendar | None:
        """The calendar, or None if there is none. One that equals its base is that base."""
        if uid not in self._read and uid in self._elements and depth < 20:
            element = self._elements[uid]
            base = None
            if not flag(element, "IsBaseCalendar"):
                base = self.get(text(element, "BaseCalendarUID"), depth + 1)
            self._read[uid] = self._build(element, base)
        return self._read.get(uid)

    def _build(self, element: Element, base: WorkCalendar | None) -> WorkCalendar:
        inherited = base or STANDARD
        week = tuple({**dict(enumerate(inherited.week)), **_weekdays(element)}.values())
        exceptions = dict(inherited.exceptions)
        for work_week in element.iterfind("WorkWeeks/WorkWeek"):
            hours, days = _weekdays(work_week), self._period(work_week)
            exceptions |= {day: hours[day.weekday()] for day in days if day.weekday() in hours}
        # Files from before 2007 list exceptions among the days of the week. Later ones have both.
        listed = element.findall("Exceptions/Exception") or [
            day for day in element.iterfind("WeekDays/WeekDay") if not number(day, "DayType")
        ]
        # An exception for single days overrides one that recurs.
        for exception in sorted(listed, key=lambda e: number(e, "Type") not in range(2, 8)):
            own = _hours(exception)
            exceptions |= dict.fromkeys(self._occurrences(exception), own)
        exceptions = {
            day: hours for day, hours in exceptions.items() if hours != week[day.weekday()]
        }
        if base and week == base.week and exceptions == base.exceptions:
            return base
        return WorkCalendar(text(element, "Name") or text(element, "UID"), week, exceptions)

    def _period(self, element: Element) -> Iterator[date]:
        first, last = (moment(element, f"TimePeriod/{tag}") for tag in ("FromDate", "ToDate"))
        if first and last:
            start, end = max(first.date(), self._span[0]), min(last.date(), self._span[1])
            self._days += max(0, (end - start).days)
            if self._days > _MAX_DAYS:
                raise InputError(f"its calendars have exceptions on over {_MAX_DAYS:,} days")
            yield from (start + timedelta(days) for days in range((end - start).days + 1))

    def _occurrences(self, exception: Element) -> Iterator[date]:
        if first := moment(exception, "TimePeriod/FromDate"):
            rule = {
                tag: int(number(exception, tag))
                for tag in (
                    *("Type", "Period", "DaysOfWeek"),
                    *("Month", "MonthDay", "MonthItem", "MonthPosition"),
                )
            }
            yield from (day for day in self._period(exception) if _recurs(rule, first.date(), day))


def _recurs(rule: Mapping[str, int], first: date, day: date) -> bool:
    """Whether an exception that begins on `first` falls on a day of its period."""
    kind, period = rule["Type"], max(1, rule["Period"])
    if kind == _WEEKLY:
        weeks = (day.toordinal() // 7) - (first.toordinal() // 7)  # These weeks begin on Sunday.
        return weeks % period == 0 and bool(rule["DaysOfWeek"] >> day.isoweekday() % 7 & 1)
    if kind in (_YEARLY_BY_DAY, _YEARLY_BY_POSITION):
        is_month = day.month == rule["Month"] + 1
    elif kind in (_MONTHLY_BY_DAY, _MONTHLY_BY_POSITION):
        is_month = (12 * (day.year - first.year) + day.month - first.month) % period == 0
    else:
        return (day - first).days % period == 0
    length = monthrange(day.year, day.month)[1]
    if not is_month or kind in (_YEARLY_BY_DAY, _MONTHLY_BY_DAY):
        return is_month and day.day == min(rule["MonthDay"], length)
    # The item is any day, a working day, a weekend day, or from 3 on Sunday to Saturday.
    item = rule["MonthItem"]
    weekdays = {0: range(7), 1: range(5), 2: (5, 6)}.get(item, ((item + 3) % 7,))
    fitting = [n for n in range(1, length + 1) if day.replace(day=n).weekday() in weekdays]
    return day.day == fitting[rule["MonthPosition"] if 0 <= rule["MonthPosition"] < 4 else -1]


def _weekdays(element: Element) -> dict[int, Hours]:
    """The hours of each day of the week that an element sets, with Monday as 0."""
    return {
        (code + 5) % 7: _hours(day)
        for day in element.iterfind("WeekDays/WeekDay")
        if 1 <= (code := int(number(day, "DayType"))) <= 7 and text(day, "DayWorking")
    }


def _hours(day: Element) -> Hours:
    if not flag(day, "DayWorking"):
        return ()
    periods = [
        (_clock(period, "FromTime"), _clock(period, "ToTime") or DAY)
        for period in day.iterfind("WorkingTimes/WorkingTime")
        if text(period, "FromTime")
    ]
    return tuple(sorted((start, end) for start, end in periods if start < end)) or OFFICE_HOURS


def _clock(period: Element, tag: str) -> int:
    found = re.match(r"([01]?\d|2[0-4]):([0-5]\d)", text(period, tag))
    if not found:
        raise InputError(f"a calendar's {tag} is {quoted(text(period, tag))}, which is no time")
    return min(DAY, 3600 * int(found[1]) + 60 * int(found[2]))
