"""Step 4 of reading, for durations in days, dates and times of day.

Each parser takes the cell and `what` to call it in a message, and raises InputError if it fails.
"""

import re
from datetime import date, datetime, time, timedelta

from takeapart.formats.sheets.sheet import NumberCell
from takeapart.formats.tables.numerals import NumberParser
from takeapart.formats.tables.spelling import normalise
from takeapart.formats.tables.units import DAYS, SECONDS, WEEKS
from takeapart.model import values
from takeapart.model.errors import InputError, quoted
from takeapart.model.times import DAY, WEEK, Duration, Moment

_MAX_LENGTH = 60  # characters; a longer cell is neither a duration nor a date
_LONG_UNIT = "|".join(sorted((*DAYS, *WEEKS), key=len, reverse=True))
# A number of days or weeks at the start of a cell. An "e" marks them as elapsed.
_LONG_TERM = re.compile(rf"([\d.,]+) ?(e?)({_LONG_UNIT})(?![^\W\d])\??\s*")
_CLOCK = r"(\d\d?)(?:[:.h](\d\d)(?::(\d\d)(?:\.\d+)?)?)? ?(am|pm|h|uhr)?"
_DATE = re.compile(
    rf"(?:[^\W\d]{{2,9}}[.,]? )?(\d{{1,4}})([-/.年]) ?(\d\d?)[-/.月] ?(\d{{1,4}})日?"
    rf"(?:[ t,]+({_CLOCK}))?"
)


def has_long_unit(cell: str) -> bool:
    """Whether a cell begins with a number of days or weeks."""
    return (
        not cell[-1:].isdigit()
        and _LONG_TERM.match(normalise(cell[:_MAX_LENGTH]).lower()) is not None
    )


def parse_duration(cell: str, what: str, unit: str, numbers: NumberParser) -> Duration:
    """Parse a duration such as `90 s`, `1:30` or `2 d 4 h`. A bare number is in `unit`."""
    text = normalise(cell).lower() if len(cell) <= _MAX_LENGTH and ":" not in cell else ""
    seconds = days = weeks = 0.0
    if not _LONG_TERM.match(text):
        if unit not in DAYS and unit not in WEEKS:
            return Duration(numbers.parse_measure(cell, what, SECONDS, unit))
        if ":" in cell:
            raise InputError(f"{what} is {quoted(cell)}, but its column is in {unit}")
        if not cell[-1].isdigit():
            return Duration(numbers.parse_measure(cell, what, SECONDS))
        amount = numbers.parse_measure(cell, what, {})
        return Duration(days=amount) if unit in DAYS else Duration(weeks=amount)
    while term := _LONG_TERM.match(text):
        amount, text = numbers.parse_measure(term[1], what, {}), text[term.end() :]
        if term[2]:
            seconds += amount * (DAY if term[3] in DAYS else WEEK)
        elif term[3] in DAYS:
            days += amount
        else:
            weeks += amount
    if text and (text[-1].isdigit() or not text[0].isdigit()):
        raise InputError(f"{what} is {quoted(cell)}, which is not a duration")
    return Duration(
        seconds + (numbers.parse_measure(text, what, SECONDS) if text else 0), days, weeks
    )


def parse_moment(cell: str, what: str, unit: str, numbers: NumberParser) -> Moment:
    """Parse a date, or the time from the start of the plan. A bare number is in `unit`."""
    if (dated := parse_date(cell, what)) is not None:
        return dated
    if ":" in cell and ":" not in unit:
        raise InputError(
            f'{what} is {quoted(cell)}; give a date too, as in "2027-03-01 14:00", or the time '
            'from the start of the plan, as in "7 h 30 min"'
        )
    try:
        offset = parse_duration(cell, what, unit, numbers)
    except InputError:
        raise InputError(
            f'{what} is {quoted(cell)}, but must be a date such as "2027-03-01 14:00", or a time '
            'from the start such as "8 h"'
        ) from None
    require_not_negative(offset, what)
    return offset if offset.days or offset.weeks else offset.seconds


def require_not_negative(duration: Duration, what: str) -> None:
    for amount, size in zip(duration, (1, DAY, WEEK), strict=True):
        values.number(amount, what, 0, values.LARGEST / size)


def parse_date(cell: str, what: str) -> date | None:
    """Parse a date with or without a time of day. Return None if it does not look like one."""
    found = _DATE.fullmatch(normalise(cell).lower()) if len(cell) <= _MAX_LENGTH else None
    if not found or 4 not in (len(found[1]), len(found[4])):
        return None
    year, month, day = int(found[1]), int(found[3]), int(found[4])
    if len(found[4]) == 4:
        year, day = day, year
        if found[2] != "." and month > 12:
            month, day = day, month
        elif found[2] != "." and day <= 12 and day != month:
            raise InputError(
                f"{what} is {quoted(cell)}, in which either number may be the month; write "
                f'"{year}-{month:02}-{day:02}" or "{year}-{day:02}-{month:02}"'
            )
    try:
        whole_day = date(year, month, day)
        if found[5] is None:
            return whole_day
        return datetime.combine(whole_day, time()) + timedelta(
            seconds=_seconds_of_day(found[5], what)
        )
    except (ValueError, OverflowError):
        raise InputError(f"{what} is {quoted(cell)}, which is not in the calendar") from None


def parse_clock(cell: str, what: str) -> str:
    """Parse a time of day such as `7:00`, `7` or `3 pm`, and return it as `07:00:00`."""
    if isinstance(cell, NumberCell) and not float(cell).is_integer():
        if not 0 < float(cell) < 1:  # A workbook holds a time of day as a share of the day.
            raise _clock_error(cell, what)
        seconds = round(float(cell) * DAY)
    else:
        seconds = _seconds_of_day(normalise(cell).lower(), what)
    return f"{seconds // 3600:02}:{seconds // 60 % 60:02}:{seconds % 60:02}"


def _seconds_of_day(text: str, what: str) -> int:
    if not (found := re.fullmatch(_CLOCK, text)):
        raise _clock_error(text, what)
    hours, minutes, seconds = (int(number or 0) for number in found.groups()[:3])
    if found[4] in ("am", "pm") and 1 <= hours <= 12:
        hours = hours % 12 + (12 if found[4] == "pm" else 0)
    if max(minutes, seconds) > 59 or (total := 3600 * hours + 60 * minutes + seconds) > DAY:
        raise _clock_error(text, what)
    return total


def _clock_error(cell: str, what: str) -> InputError:
    return InputError(f'{what} has {quoted(cell)}, which is no time of day such as "07:00"')
