"""The calendars of a shop's machines as lists of periods, up to a time that no plan exceeds."""

import math
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from takeapart.jobs.critical_path.working_time import WorkingTime
from takeapart.model.calendars import LONGEST_PLAN, Calendar
from takeapart.model.shop import Shop
from takeapart.model.times import WEEK
from takeapart.search.kernels.compiling import Floats, Ints

ROUNDING = 1e-13  # the share of a time by which work may overrun a period


def plan_calendars(
    shop: Shop, options: np.ndarray, option_offset: Ints, work: Floats, unit: float
) -> tuple[float, dict[int, Calendar]]:
    """Return the longest that the steps can take one after another, and the calendars by resource.

    `work` is by option, and includes the longest setup.
    """
    calendars = {
        len(shop.jobs) + number: calendar
        for number, machine in enumerate(shop.machines)
        if (calendar := shop.rules.calendars.get(machine))
    }
    weekly = np.full(len(shop.jobs) + len(shop.machines), math.inf)
    for resource, calendar in calendars.items():
        if calendar.weekly is not None:
            weekly[resource] = Calendar(calendar.weekly).worked(0, WEEK) / unit
    hours = weekly[options["resource"]]
    # A step may wait up to a week for its setup, and one more for a period into which it fits.
    elapsed = np.where(hours < math.inf, (work / hours + 2) * WEEK / unit, work)
    last_absence = max((end for c in calendars.values() for _, end in c.absences), default=0.0)
    return np.maximum.reduceat(elapsed, option_offset[:-1]).sum() + last_absence / unit, calendars


def tabulate_calendars(
    calendars: Mapping[int, Calendar],
    unit: float,
    in_units: Callable[[Any], Floats],
    unreachable_time: float,
) -> dict[int, WorkingTime]:
    """Return the calendars in the problem's units. Shifts resume only at `unreachable_time`."""
    found, horizon = {}, min(LONGEST_PLAN, math.floor(unreachable_time / 2) * unit)
    for calendar in set(calendars.values()):
        seconds = list(calendar.periods(0, horizon if calendar.weekly else math.inf))
        periods = [(start, end) for start, end in in_units(seconds).tolist()]
        periods += [(unreachable_time, math.inf)] if calendar.weekly else []
        found[calendar] = WorkingTime(periods, ROUNDING * min(horizon, WEEK) / unit * 100)
    return {resource: found[calendar] for resource, calendar in calendars.items()}
