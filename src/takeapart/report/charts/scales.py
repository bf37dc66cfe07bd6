"""Axes with round ticks."""

import math
from collections.abc import Iterable
from typing import NamedTuple

_TARGET_INTERVALS = 6  # between the ticks of a linear axis


class Axis(NamedTuple):
    """The title and the kind of a chart's axis."""

    title: str
    log: bool = False  # logarithmic
    integer: bool = False  # ticks fall on whole numbers only


class Scale:
    """A function from data values to coordinates between `start` and `end`.

    Its `ticks` are round numbers that enclose all of `values`.
    """

    def __init__(self, axis: Axis, values: Iterable[float], start: float, end: float) -> None:
        self._log, self._start, self._end = axis.log, start, end
        given = list(values) or [1.0]
        low, high = min(given), max(given)
        if axis.log:
            first = math.floor(math.log10(low))
            powers = range(first, max(first + 1, math.ceil(math.log10(high))) + 1)
            self.ticks = [10.0**power for power in powers]
        else:
            self.ticks = round_ticks(low, high, axis.integer)

    def __call__(self, value: float) -> float:
        low, high = self.ticks[0], self.ticks[-1]
        share = math.log(value / low, high / low) if self._log else (value - low) / (high - low)
        return round(self._start + share * (self._end - self._start), 1)


def round_ticks(low: float, high: float, integer: bool = False) -> list[float]:
    """Return ticks that enclose `low` to `high`, spaced by 1, 2 or 5 times a power of ten."""
    span = high - low if high - low > 1e-9 * abs(high) else abs(high) / 10 or 1.0
    power = 10.0 ** math.floor(math.log10(span / _TARGET_INTERVALS))
    step = next(
        power * factor for factor in (1, 2, 5, 10, 20) if power * factor * _TARGET_INTERVALS >= span
    )
    step = max(step, 1.0) if integer else step
    first = math.floor(low / step + 1e-9)
    return [n * step for n in range(first, max(first + 1, math.ceil(high / step - 1e-9)) + 1)]
