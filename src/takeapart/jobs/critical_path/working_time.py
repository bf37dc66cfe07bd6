"""Calendars as sorted lists of periods, in which working time is counted by bisection."""

import math
from bisect import bisect_left, bisect_right
from collections.abc import Sequence
from itertools import accumulate

from takeapart.model.calendars import Period


class WorkingTime:
    """Sorted periods of work, of which the last never ends.

    Work that overruns a period by no more than `tolerance` counts as ending with it. Counting
    backwards allows only half of that, so that what it finds also fits when counted forwards.
    """

    def __init__(self, periods: Sequence[Period], tolerance: float = 0.0) -> None:
        self.periods = periods
        self.starts, self.ends = [start for start, _ in periods], [end for _, end in periods]
        # By period: the work before it. One more entry, for after the last period, is infinite.
        self.before = [0.0, *accumulate(end - start for start, end in periods)]
        self.is_always = self.starts == [0]
        self._tolerance = tolerance

    def worked(self, moment: float) -> float:
        """The working time before a moment."""
        if (period := bisect_right(self.starts, moment) - 1) < 0:
            return 0.0
        return self.before[period] + min(moment, self.ends[period]) - self.starts[period]

    def after(self, moment: float, work: float) -> float:
        """The first moment by which `work` has passed since `moment`. It may be negative."""
        if self.is_always or not work:
            return moment + work
        if (total := self.worked(moment) + work) <= 0:
            return 0.0
        period = max(0, bisect_left(self.before, total - self._tolerance) - 1)
        end = min(self.ends[period], self.starts[period] + total - self.before[period])
        return max(end, moment) if work > 0 else end

    def latest_before(self, limit: float, work: float) -> float:
        """The last moment from which `work` has passed by `limit`."""
        if self.is_always or not work:
            return limit - work
        total = self.worked(limit) - work
        period = max(0, bisect_right(self.before, total + self._tolerance / 2) - 1)
        return self.starts[period] + max(0.0, total - self.before[period])

    def first_fit(self, moment: float, length: float) -> float:
        """The first start, from `moment` on, of an unbroken `length` of time. That may be 0."""
        if self.is_always:
            return moment
        period = bisect_left(self.ends, moment - self._tolerance)
        while max(moment, self.starts[period]) + length > self.ends[period] + self._tolerance:
            period += 1
        return max(moment, self.starts[period])

    def last_fit(self, moment: float, length: float) -> float:
        """The last start, up to `moment`, of an unbroken `length` of time; 0 if there is none."""
        if self.is_always:
            return moment
        for period in reversed(range(bisect_right(self.starts, moment + self._tolerance / 2))):
            start = min(moment, self.ends[period] - length)
            if start >= self.starts[period] - self._tolerance / 2:
                return max(start, self.starts[period])
        return 0.0

    def resumes(self, moment: float) -> float:
        """The first moment, from `moment` on, after which work goes on."""
        return max(moment, self.starts[bisect_right(self.ends, moment + self._tolerance)])


ANY_TIME = WorkingTime([(0.0, math.inf)])


def common_periods(some: Sequence[Period], others: Sequence[Period]) -> list[Period]:
    """The intersection of two sorted lists. Periods that only touch give an instant."""
    found, i, j = [], 0, 0
    while i < len(some) and j < len(others):
        start, end = max(some[i][0], others[j][0]), min(some[i][1], others[j][1])
        if start <= end:
            found.append((start, end))
        i, j = (i + 1, j) if some[i][1] < others[j][1] else (i, j + 1)
    return found
