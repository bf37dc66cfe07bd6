"""Shows the times of a plan as dates, or in one unit from its start."""

import math
from collections.abc import Callable, Iterator, Sequence
from datetime import datetime, timedelta
from typing import NamedTuple

from takeapart.model.time_unit import IN_SECONDS, TimeUnit
from takeapart.model.times import DAY, HOUR, WEEK, describe_moment, seconds_since_monday
from takeapart.report.charts.scales import round_ticks
from takeapart.report.wording import format_number

_WORDS = {"s": "seconds", "min": "minutes", "h": "hours"}
_DATED_STEPS = (
    1,
    5,
    15,
    60,
    300,
    900,
    1800,
    HOUR,
    2 * HOUR,
    3 * HOUR,
    6 * HOUR,
    12 * HOUR,
    DAY,
    WEEK,
)
_MAX_DATED_TICKS = 14


class Clock(NamedTuple):
    """Formats the moments, durations and axis ticks of one plan."""

    unit: TimeUnit = IN_SECONDS
    objectives: tuple[str, ...] = ()  # those that are times
    start: datetime | None = None  # With one, moments are dates.

    def length(self, seconds: float) -> str:
        return f"{self.number(seconds)} {self.unit.name}"

    def number(self, seconds: float) -> str:
        text = format_number(seconds / self.unit.seconds)
        return text.removesuffix("0") if "." in text and "e" not in text else text

    def column(self, times: Sequence[float]) -> Callable[[float], str]:
        """A function that writes lengths with as many decimals each as `times` need."""
        amounts = [time / self.unit.seconds for time in times]
        most = 1 if self.unit == IN_SECONDS else 2
        most = most if max(amounts, default=0) >= 10 else 3
        exact = (n for n in range(most) if all(abs(round(a, n) - a) < 1e-9 for a in amounts))
        decimals = next(exact, most)
        return lambda seconds: f"{seconds / self.unit.seconds:.{decimals}f} {self.unit.name}"

    def value(self, objective: str, value: float) -> str:
        """The value of an objective, with the unit if it is a time."""
        return self.length(value) if objective in self.objectives else format_number(value)

    def date(self, seconds: float) -> datetime | None:
        """A moment as a date, if the plan has a start and the calendar reaches that far."""
        try:
            return self.start and self.start + timedelta(seconds=round(seconds, 3))
        except (OverflowError, ValueError):
            return None

    def moment(self, seconds: float) -> str:
        return describe_moment(seconds, self.start) if self.start else self.length(seconds)

    def rounded(self, seconds: float) -> float:
        """An estimate, rounded up to a whole minute unless the plan counts in seconds."""
        return seconds if self.unit == IN_SECONDS else math.ceil(round(seconds) / 60) * 60

    def deadline(self, seconds: float) -> str:
        """A deadline. Midnight is written as 24:00, so that it is not taken for the next day."""
        if self.start and (moment := self.moment(seconds - DAY)).endswith(" 00:00"):
            return f"{moment.removesuffix(' 00:00')} 24:00"
        return self.moment(seconds)

    def end_after(self, start: float, end: float) -> str:
        """The moment `end`, without its date if that is the date of `start`."""
        first, last = self.moment(start).rpartition(" "), self.moment(end).rpartition(" ")
        return last[2] if self.start and first[0] == last[0] else "".join(last)

    def interval(self, start: float, end: float) -> str:
        if self.start:
            return f"{self.moment(start)} to {self.end_after(start, end)}"
        return f"{self.number(start)} to {self.length(end)}"

    @property
    def since_monday(self) -> float:
        """The seconds from the midnight that begins the plan's first week to the plan's start."""
        return seconds_since_monday(self.start) if self.start else 0.0

    def ticks(self, start: float, end: float) -> Iterator[tuple[float, str]]:
        """The ticks of an axis, each with its label."""
        if self.start is None:
            size = self.unit.seconds
            ticks = (tick * size for tick in round_ticks(start / size, end / size))
            yield from ((t, f"{t / size:.9g}") for t in ticks if start <= t <= end * (1 + 1e-9))
            return
        least = (end - start) / _MAX_DATED_TICKS
        step = next(
            (step for step in _DATED_STEPS if step >= least), math.ceil(least / WEEK) * WEEK
        )
        first = math.ceil((start + self.since_monday) / step) * step - self.since_monday
        for number in range(int((end - first) // step) + 1):
            *day, clock = self.moment(tick := first + number * step).split()
            is_new_day = len(day) == 2 and clock == "00:00"
            yield tick, f"{day[0]} {day[1][5:]}" if is_new_day else clock

    def caption(self, start: float, end: float) -> str:
        """The title of an axis."""
        return self.interval(start, end) if self.start else self.unit_in_words

    @property
    def unit_in_words(self) -> str:
        return _WORDS.get(self.unit.name) or f"working days of {self.unit.seconds / HOUR:g} h"
