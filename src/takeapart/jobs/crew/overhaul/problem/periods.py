"""Calendars as tables in ticks, and the arithmetic of working time on them."""

from collections.abc import Sequence

import numpy as np

from takeapart.jobs.crew.overhaul.problem.data import MIRROR, NEVER, WORD, Periods
from takeapart.model.calendars import Calendar
from takeapart.search.kernels.arrays import last_at_most
from takeapart.search.kernels.compiling import Flags, Ints, inlined


def tabulate(
    calendars: Sequence[Calendar], of_person: Sequence[int], tick: float, horizon: int
) -> tuple[Periods, Periods]:
    """The periods up to `horizon`, forwards and backwards. `of_person` indexes `calendars`."""
    spans = [
        np.rint(np.array(list(c.periods(0, horizon * tick))).reshape(-1, 2) / tick).astype(np.int64)
        if not c.is_always
        else np.array([[0, NEVER]])
        for c in calendars
    ]
    edges = np.concatenate([[0], *(span.ravel() for span in spans)])
    if len(calendars) > 1:
        edges = np.append(edges, horizon)
    edge = np.unique(edges[edges <= horizon])
    is_open = np.ones((len(edge), len(calendars)), bool)
    for number, span in enumerate(spans):
        is_open[:-1, number] = np.searchsorted(span.ravel(), edge[:-1], "right") % 2 == 1
    # Backwards, the time before the plan's start is one more open period.
    mirrored = np.concatenate([[0], MIRROR - edge[::-1]]), np.vstack([is_open[::-1], is_open[-1]])
    return _periods(edge, is_open, of_person), _periods(*mirrored, of_person)


def _periods(starts: Ints, is_open: Flags, of_person: Sequence[int]) -> Periods:
    edge = np.append(starts, NEVER).astype(np.int64)
    worked = np.zeros((is_open.shape[1], len(edge)), np.int64)
    np.cumsum(is_open.T * np.diff(edge), axis=1, out=worked[:, 1:])
    present = np.zeros((len(starts), len(of_person) // WORD + 1), np.int64)
    for person, calendar in enumerate(of_person):
        present[is_open[:, calendar], person // WORD] |= 1 << person % WORD
    return Periods(edge, np.ascontiguousarray(is_open), worked, present)


@inlined
def time_after(periods: Periods, calendar: int, moment: int, work: int) -> int:
    """The first time by which a calendar has been open for `work` since `moment`, or 0 at least."""
    if calendar == 0 or work == 0:
        return max(0, moment + work)
    period = last_at_most(periods.edge, moment)
    total = periods.worked[calendar, period] + work
    if periods.is_open[period, calendar]:
        total += moment - periods.edge[period]
    if total <= 0:
        return 0
    period = last_at_most(periods.worked[calendar], total - 1)
    return int(periods.edge[period] + total - periods.worked[calendar, period])
