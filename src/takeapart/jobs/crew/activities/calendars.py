"""The working time of the teams in a plan, up to a horizon after which all work is possible."""

import math
from collections.abc import Iterable, Sequence
from functools import cached_property, reduce
from operator import and_

from takeapart.jobs.critical_path.graph import Cause
from takeapart.jobs.critical_path.working_time import (
    ANY_TIME,
    WorkingTime,
    common_periods,
)
from takeapart.model.calendars import Calendar, Period, united_periods
from takeapart.model.product import Product
from takeapart.model.times import WEEK

Team = tuple[int, ...]


class TeamCalendars:
    """Tabulates each distinct calendar once."""

    def __init__(self, product: Product, horizon: float, tolerance: float) -> None:
        self._product, self._site = product, product.site
        self._horizon, self._tolerance = horizon, tolerance
        self._times: dict[tuple[frozenset[Calendar], bool], WorkingTime] = {}
        self._longest: dict[frozenset[Calendar], float] = {}

    def of(self, calendars: Iterable[Calendar], keeps_instants: bool = False) -> WorkingTime:
        """The times that calendars share. With `keeps_instants`, also where they only touch."""
        key = frozenset(c for c in calendars if not c.is_always), keeps_instants
        if not key[0]:
            return ANY_TIME
        if key not in self._times:
            periods = reduce(common_periods, (list(c.periods(0, self._horizon)) for c in key[0]))
            self._times[key] = self._tabulate(p for p in periods if keeps_instants or p[0] < p[1])
        return self._times[key]

    def of_team(self, part: str, team: Team) -> WorkingTime:
        task = self._site.tasks[part]
        people = (self._site.people[number - 1].calendar for number in team)
        return self.of([task.calendar, *people], not task.time)

    def of_handovers(self, part: str, turns: Sequence[tuple[Team, float]]) -> WorkingTime:
        """The working time of teams that take turns. Each comes with the end of its turn.

        The first also works before its turn, and the last one after it.
        """
        periods: list[Period] = []
        ends = [*(end for _, end in turns[:-1]), math.inf]
        for (team, _), since, until in zip(turns, [0.0, *ends], ends, strict=False):
            own = common_periods(self.of_team(part, team).periods, [(since, until)])
            periods += (period for period in own if period[0] < period[1])
        return self._tabulate(periods)

    def time_off(self, part: str, team: Team, since: float, until: float) -> Cause:
        """Who or what keeps a team from a part between two moments.

        It is an absence that takes away working time, and else the shift that is off for longest.
        """
        site, task = self._site, self._site.tasks[part]
        people = (site.people[number - 1] for number in team)
        own = self._product.by_id[part].shift or "shifts"
        needs = [
            *((person.calendar, person.name, self._shift_of[person.name]) for person in people),
            *((site.tool_calendar(tool), tool, "") for tool in task.equipment),
            (task.calendar, own, own),
        ]
        usual = {calendar: Calendar(calendar.weekly).worked(since, until) for calendar, *_ in needs}
        for calendar, name, _ in needs:
            if (
                calendar.absences
                and calendar.worked(since, until) < usual[calendar] - self._tolerance
            ):
                return Cause("absence", name, name)
        name = min(needs, key=lambda need: usual[need[0]])[2] or own
        return Cause("shift", name, name)

    def longest_stretch(self, part: str, team: Team) -> float:
        """The longest unbroken time that a team has for a part in a week without absences."""
        people = (self._site.people[number - 1].calendar for number in team)
        weeks = frozenset(Calendar(c.weekly) for c in (self._site.tasks[part].calendar, *people))
        if weeks not in self._longest:
            week = reduce(and_, weeks)
            lengths = (end - start for start, end in week.periods(0, 3 * WEEK))
            self._longest[weeks] = math.inf if week.is_always else max(lengths, default=0.0)
        return self._longest[weeks]

    @cached_property
    def _shift_of(self) -> dict[str, str]:
        return {name: row.shift or "" for row in self._site.rows for name in row.names}

    def _tabulate(self, periods: Iterable[Period]) -> WorkingTime:
        return WorkingTime(united_periods([*periods, (self._horizon, math.inf)]), self._tolerance)
