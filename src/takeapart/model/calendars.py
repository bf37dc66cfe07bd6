"""Working time: the public rows `Shift` and `Absence`, and the `Calendar` that they give."""

import math
import re
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from datetime import date, datetime, time
from functools import cached_property
from itertools import count
from typing import TypeAlias

from takeapart.model import values
from takeapart.model.errors import Fault, InputError, quoted
from takeapart.model.times import (
    DAY,
    GIVE_START,
    HOUR,
    WEEK,
    Moment,
    parse_moment,
    seconds_since_monday,
)

Period: TypeAlias = tuple[float, float]  # its start and its end, in seconds

LONGEST_PLAN = 2600 * WEEK  # Shifts are followed for this long, about 50 years.
DAYS = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")
_CLOCK = re.compile(r"(\d\d?):([0-5]\d)(?::([0-5]\d))?")


@dataclass(frozen=True, init=False)
class Shift:
    """One working period of a shift: a row of the `shifts` table.

    A shift with a break has two rows of the same name. A shift is frozen, and has each argument as
    an attribute: `days` as a tuple of numbers with Monday as 0, and the times as text.

    Args:
        name: The name by which workers, parts and machines refer to the shift.
        days: The days on which the period begins, such as "Mon-Fri" or "Sat;Sun", or a list of
            numbers with Monday as 0. An empty text means every day.
        start: The time of day at which it begins, as text such as "07:00" or as a `time`.
        end: The time at which it ends. If that is not later than `start`, it is on the next day.

    Raises:
        InputError: If the name is empty, or a day or a time is not valid.
    """

    name: str
    days: tuple[int, ...]
    start: str
    end: str

    def __init__(
        self, name: str, days: str | Iterable[str | int], start: str | time, end: str | time
    ) -> None:
        if not (name := values.text(name).strip()):
            raise InputError("a shift has no name")
        owner = f"of shift {quoted(name)}"
        vars(self).update(
            name=name,
            days=_parse_days(days, f"the days {owner}"),
            start=_parse_clock(start, f"the start {owner}"),
            end=_parse_clock(end, f"the end {owner}"),
        )

    def periods(self) -> list[Period]:
        """Its periods, in seconds from Monday's midnight. The last may end in the next week."""
        start, end = _seconds_of_day(self.start), _seconds_of_day(self.end)
        return [
            (day * DAY + start, day * DAY + start + ((end - start) % DAY or DAY))
            for day in self.days
        ]


@dataclass(frozen=True, init=False)
class Absence:
    """A time in which someone or something is unavailable: a row of the `absences` table.

    A moment is a `datetime`, a `date`, text such as "2027-03-01 14:00", or the time from the start
    of the plan, in seconds or as text such as "8h". Dates need the setting `start`. An absence is
    frozen, and has each argument as an attribute.

    Args:
        who: The name or number of a worker, or the name of a tool, a machine or a shift. None or an
            empty text makes it a holiday for all people, or in a shop for all machines.
        start: The moment at which it begins.
        end: The moment at which it ends. A date without a time includes that day. The default,
            None, is allowed if `start` is such a date, and means that one day.

    Raises:
        InputError: If a moment is missing or not valid.
    """

    who: str
    start: Moment
    end: Moment

    def __init__(
        self, who: str | int | None, start: Moment | str, end: Moment | str | None = None
    ) -> None:
        who = values.text(who).strip()
        owner = f"of the absence of {quoted(who)}" if who else "of the holiday"
        first, last = (
            parse_moment(start, f"the start {owner}"),
            parse_moment(end, f"the end {owner}"),
        )
        if last is None and isinstance(first, date) and not isinstance(first, datetime):
            last = first
        if first is None or last is None:
            raise InputError(f"the {'start' if first is None else 'end'} {owner} is empty")
        vars(self).update(who=who, start=first, end=last)


@dataclass(frozen=True)
class Calendar:
    """The times at which someone or something works, in seconds from the start of the plan.

    The periods in both fields are sorted, and do not touch each other.
    """

    # The periods of the plan's first week, which every week repeats. None means all the time.
    weekly: tuple[Period, ...] | None = None
    absences: tuple[Period, ...] = ()

    @staticmethod
    def of_shift(rows: Iterable[Shift], start: datetime) -> "Calendar":
        """The calendar of the rows of one shift, for a plan that begins at `start`."""
        since_monday = seconds_since_monday(start)
        weekly = _merged(
            (max(0.0, begin - since_monday + offset), min(WEEK, end - since_monday + offset))
            for row in rows
            for begin, end in row.periods()
            for offset in (-WEEK, 0, WEEK)
        )
        return Calendar(None if weekly == ((0, WEEK),) else weekly)

    @cached_property
    def is_always(self) -> bool:
        return self.weekly is None and not self.absences

    def without(self, absences: Iterable[Period]) -> "Calendar":
        """This calendar with more absences."""
        added = ((max(0.0, start), end) for start, end in absences)
        return Calendar(self.weekly, _merged([*self.absences, *added]))

    def __and__(self, other: "Calendar") -> "Calendar":
        """The times at which both work."""
        if other.is_always or self == other:
            return self
        if self.weekly is None or other.weekly is None:
            weekly = other.weekly if self.weekly is None else self.weekly
        else:
            weekly = _merged(
                (max(a, c), min(b, d)) for a, b in self.weekly for c, d in other.weekly
            )
        return Calendar(weekly, self.absences).without(other.absences)

    def __or__(self, other: "Calendar") -> "Calendar":
        """The times at which either works."""
        is_weekly = self.weekly is not None and other.weekly is not None
        weekly = _merged([*(self.weekly or ()), *(other.weekly or ())]) if is_weekly else None
        absences = []
        for start, end in _merged([*self.absences, *other.absences]):
            last = min(end, LONGEST_PLAN)
            for first, back in _merged([*self.periods(start, last), *other.periods(start, last)]):
                absences.append((start, first))
                start = back
            absences.append((start, end))
        return Calendar(None if weekly == ((0, WEEK),) else weekly, _merged(absences))

    def periods(self, start: float = 0.0, end: float = math.inf) -> Iterator[Period]:
        """Yield the longest unbroken periods of work between two moments, in order."""
        for away, back in (*self.absences, (math.inf, math.inf)):
            if start < min(away, end):
                yield from self._weekly_periods(start, min(away, end))
            if (start := max(start, back)) >= end:
                return

    def worked(self, start: float, end: float) -> float:
        """The seconds of work between two moments."""
        return sum(last - first for first, last in self.periods(start, end))

    def after(self, moment: float, seconds: float, tolerance: float = 0.0) -> float:
        """The first moment by which `seconds` of work have passed since `moment`.

        Negative seconds count backwards, but not beyond 0. Work that overruns a period by no more
        than `tolerance` ends with that period. The result is infinite if there is too little work.
        """
        if self.is_always or not seconds:
            return max(0.0, moment + seconds)
        if seconds < 0:
            left = self.worked(0.0, moment) + seconds
            return self.after(0.0, left, tolerance) if left > tolerance else 0.0
        for first, last in self.periods(moment, LONGEST_PLAN if self.weekly else math.inf):
            if seconds <= last - first + tolerance:
                return min(last, first + seconds)
            seconds -= last - first
        return math.inf

    def _weekly_periods(self, start: float, end: float) -> Iterator[Period]:
        """Like `periods`, but without the absences."""
        if self.weekly is None:
            yield start, end
        if not self.weekly:
            return
        weekly = list(self.weekly)
        if weekly[0][0] == 0 and weekly[-1][1] == WEEK:  # One period runs on into the next week.
            weekly[-1] = weekly[-1][0], WEEK + weekly[0][1]
            del weekly[0]
        for week in count((start // WEEK - 1) * WEEK, WEEK):
            for first, last in weekly:
                if week + first >= end:
                    return
                if week + last > start:
                    yield max(start, week + first), min(end, week + last)


ALWAYS = Calendar()


def shift_calendars(
    rows: Sequence[Shift], start: datetime | None, absences: Mapping[str, Sequence[Period]]
) -> dict[str, Calendar]:
    """The calendar of each shift, without the `absences` that bear its name."""
    if start is None:
        raise InputError(f"shifts need the date on which the plan begins; {GIVE_START}")
    return {
        name: Calendar.of_shift((row for row in rows if row.name == name), start).without(
            absences.get(name, ())
        )
        for name in {row.name for row in rows}
    }


def absence_periods(
    rows: Iterable[Absence], seconds_at: Callable[[Moment, bool, str], float]
) -> dict[str, list[Period]]:
    """The periods of the absences, by `who`. `seconds_at` is that of the settings."""
    periods = defaultdict(list)
    for index, row in enumerate(rows):
        start = seconds_at(row.start, False, "an absence")
        if (end := seconds_at(row.end, True, "an absence")) < start:
            raise InputError(
                Fault("the absence ends before it begins", table="absences", index=index)
            )
        periods[row.who].append((start, end))
    return dict(periods)


def united_periods(periods: Iterable[Period]) -> list[Period]:
    """Sort periods, and join those that touch or overlap. A period may be an instant."""
    united: list[Period] = []
    for start, end in sorted(periods):
        if united and start <= united[-1][1]:
            united[-1] = united[-1][0], max(end, united[-1][1])
        else:
            united.append((start, end))
    return united


def _merged(periods: Iterable[Period]) -> tuple[Period, ...]:
    """As `united_periods`, but without the empty ones."""
    return tuple(united_periods(period for period in periods if period[0] < period[1]))


def _parse_days(value: object, what: str) -> tuple[int, ...]:
    """Parse days such as `Mon-Fri`, `Fri-Mon` or `Mon, Wed`. None at all means every day."""

    def day(word: str) -> int:
        for number, name in enumerate(DAYS):
            if len(word) > 1 and name.startswith(word):
                return number
        raise InputError(f'{what} are {quoted(value)}, but must be such as "Mon-Fri" or "Sat;Sun"')

    days: set[int] = set()
    for item in value if isinstance(value, Iterable) and not isinstance(value, str) else [value]:
        if isinstance(item, int):
            days.add(values.whole(item, f"one of {what}", minimum=0, maximum=6))
            continue
        for word in re.findall(r"[^;,\s]+", re.sub(r"\s*-\s*", "-", values.text(item).lower())):
            first, dash, last = word.partition("-")
            length = (day(last) - day(first)) % 7 + 1 if dash else 1
            days.update((day(first) + step) % 7 for step in range(length))
    return tuple(sorted(days or range(7)))


def _parse_clock(value: object, what: str) -> str:
    """Parse a time of day, and return it as `07:00` or `07:00:30`."""
    found = _CLOCK.fullmatch(values.text(value).strip())
    if not found or _seconds_of_day(found[0]) > DAY:
        raise InputError(f'{what} is {quoted(value)}, but must be a time of day such as "07:00"')
    return f"{found[1]:0>2}:{found[2]}" + (f":{found[3]}" if int(found[3] or 0) else "")


def _seconds_of_day(clock: str) -> int:
    return sum(int(n) * size for n, size in zip(clock.split(":"), (HOUR, 60, 1), strict=False))
