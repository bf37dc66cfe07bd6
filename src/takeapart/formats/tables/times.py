"""Step 4 of reading, for durations that may be in days, and for moments.

Each parser takes the cell and `what` to call it in a message, and raises InputError if it fails.
"""

import re

from takeapart.formats.tables.dates import parse_date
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
        if not cell[-1].isdigit() or "h" in text:
            return Duration(numbers.parse_measure(cell, what, SECONDS))
        amount = numbers.parse_measure(cell, what, {})
        return Duration(days=amount) if unit in DAYS else Duration(weeks=amount * WEEKS[unit])
    while term := _LONG_TERM.match(text):
        amount, text = numbers.parse_measure(term[1], what, {}), text[term.end() :]
        if term[2]:
            seconds += amount * (DAY if term[3] in DAYS else WEEK * WEEKS[term[3]])
        elif term[3] in DAYS:
            days += amount
        else:
            weeks += amount * WEEKS[term[3]]
    if text and (text[-1].isdigit() or not text[0].isdigit()):
        raise InputError(f"{what} is {quoted(cell)}, which is not a duration")
    return Duration(
        seconds + (numbers.parse_measure(text, what, SECONDS) if text else 0), days, weeks
    )


def moment_unit(unit: str, time_unit: str) -> str:
    """The unit of a moment that is a bare number: `unit`, or else that of the parts' times."""
    if unit in SECONDS or unit in DAYS or unit in WEEKS:
        return unit
    return time_unit if ":" not in time_unit else "h" if time_unit.startswith("h") else "min"


def parse_moment(cell: str, what: str, unit: str, numbers: NumberParser) -> Moment:
    """Parse a date, or the time from the start of the plan. A bare number is in `unit`."""
    if (dated := parse_date(cell, what)) is not None:
        return dated
    if re.fullmatch(r"[\d:]+ ?([ap]m)?", cell.lower()) and ":" in cell and ":" not in unit:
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
