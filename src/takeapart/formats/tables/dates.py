"""Step 4 of reading, for dates and times of day.

Each parser takes the cell and `what` to call it in a message, and raises InputError if it fails.
"""

import re
from contextlib import suppress
from datetime import date, datetime, time, timedelta

from takeapart.formats.sheets.sheet import NumberCell
from takeapart.formats.tables.spelling import normalise
from takeapart.model.calendars import DAYS
from takeapart.model.errors import InputError, quoted
from takeapart.model.times import DAY

_MAX_LENGTH = 60  # characters; a longer cell is no date
_MONTHS = "jan feb mar apr may jun jul aug sep oct nov dec"
_MONTH = rf"((?:{_MONTHS.replace(' ', '|')})[a-z]*)\.?"
_CLOCK = r"(\d\d?)(?:[:.h]?(\d\d)(?::(\d\d)(?:\.\d+)?)?)? ?(am|pm|h|uhr)?"
# The groups are a weekday, the date and a time of day.
_MOMENT = re.compile(
    rf"(?:(?!{_MONTHS.replace(' ', '|')})([^\W\d]{{2,10}})[.,]? )?([^:]+?)"
    rf"(?:[ t,]+(?=\d\d?[: .hap])({_CLOCK}))?"
)
_YEAR_FIRST = re.compile(r"(\d{4})[-/.年] ?(\d\d?)[-/.月] ?(\d\d?)日?")
_YEAR_LAST = re.compile(r"(\d\d?)([-/.]) ?(\d\d?)\2 ?(\d{4}|\d\d)")
_NAMED_MONTH = re.compile(rf"(?:(\d\d?)[-. ]+{_MONTH}|{_MONTH} (\d\d?))[-, ]+(\d{{4}}|\d\d)")
_FIRST_SERIAL = datetime(1899, 12, 30)  # A workbook counts its days from here.


def parse_date(cell: str, what: str) -> date | None:
    """Parse a date with or without a time of day. Return None if it does not look like one."""
    found = _MOMENT.fullmatch(normalise(cell).lower()) if len(cell) <= _MAX_LENGTH else None
    if not found or not (readings := _readings(found[2], has_weekday=bool(found[1]))):
        return None
    days = set()
    for reading in readings:
        with suppress(ValueError):
            days.add(date(*reading))
    # A weekday before the date may tell the day from the month.
    days = {day for day in days if DAYS[day.weekday()].startswith(found[1] or "")} or days
    if not days or max(days) == date.max:
        raise InputError(f"{what} is {quoted(cell)}, which is not in the calendar")
    if len(days) > 1:
        choices = " or ".join(map(quoted, sorted(days, reverse=True)))
        raise InputError(
            f"{what} is {quoted(cell)}, in which either number may be the month; write {choices}"
        )
    if found[3] is None:
        return days.pop()
    return datetime.combine(days.pop(), time()) + timedelta(seconds=_seconds_of_day(found[3]))


def date_in_number(number: float) -> date | None:
    """The date of this century that a number may be: a workbook's serial number, or yyyymmdd."""
    if 36_526 <= number < 73_051:
        return (_FIRST_SERIAL + timedelta(days=number)).date()
    if 20_000_101 <= number <= 20_991_231 and number.is_integer():
        with suppress(ValueError):
            return date.fromisoformat(str(int(number)))
    return None


def _readings(text: str, has_weekday: bool) -> list[tuple[int, int, int]]:
    """Each year, month and day that a date may stand for."""
    if found := _YEAR_FIRST.fullmatch(text):
        return [(int(found[1]), int(found[2]), int(found[3]))]
    if found := _NAMED_MONTH.fullmatch(text):
        month = _MONTHS.split().index((found[2] or found[3])[:3]) + 1
        return [(_year(found[5]), month, int(found[1] or found[4]))]
    found = _YEAR_LAST.fullmatch(text)
    # Of `27/3/01`, nothing says that the year comes last.
    if not found or (len(found[4]) == 2 and found[2] != "." and not has_weekday):
        return []
    year, first, second = _year(found[4]), int(found[1]), int(found[3])
    return [(year, second, first), *([] if found[2] == "." else [(year, first, second)])]


def _year(digits: str) -> int:
    return int(digits) + (2000 if len(digits) == 2 else 0)


def parse_clock(cell: str, _: str) -> str:
    """Parse a time of day such as `7:00`, `7` or `3 pm`, and return it as `07:00:00`."""
    if isinstance(cell, NumberCell) and not float(cell).is_integer():
        if not 0 < float(cell) < 1:  # A workbook holds a time of day as a share of the day.
            raise _clock_error(cell)
        seconds = round(float(cell) * DAY)
    else:
        seconds = _seconds_of_day(normalise(cell).lower())
    return f"{seconds // 3600:02}:{seconds // 60 % 60:02}:{seconds % 60:02}"


def _seconds_of_day(text: str) -> int:
    if not (found := re.fullmatch(_CLOCK, text)):
        raise _clock_error(text)
    hours, minutes, seconds = (int(number or 0) for number in found.groups()[:3])
    if found[4] in ("am", "pm") and 1 <= hours <= 12:
        hours = hours % 12 + (12 if found[4] == "pm" else 0)
    if max(minutes, seconds) > 59 or (total := 3600 * hours + 60 * minutes + seconds) > DAY:
        raise _clock_error(text)
    return total


def _clock_error(cell: str) -> InputError:
    return InputError(f'{quoted(cell)} is no time of day such as "07:00"')
