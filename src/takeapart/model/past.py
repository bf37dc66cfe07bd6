"""What has happened by `now`, as the table `progress` tells it."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from datetime import date, datetime
from itertools import chain

from takeapart.model.errors import Fault, InputError, listed, quoted
from takeapart.model.product_tables import ProductTables
from takeapart.model.progress import Begun, Work
from takeapart.model.site import Site, Task
from takeapart.model.staffing import match_roles, unfilled_places
from takeapart.model.times import Moment, describe_length

_REOPEN = "to interrupt one, clear its start and give only its remaining time"


class Past:
    """The rows of `progress`, with every name, date and default resolved.

    What has happened is taken as it is, even if it broke a rule. Raise InputError only if the
    tasks that are under way cannot all go on.

    - `finished`, `running`: the tasks that have begun, by part id.
    - `shortened`: by part id, the time that is left of a task that is not under way.
    - `warnings`: a sentence for each thing that is assumed.
    """

    def __init__(self, product: ProductTables, site: Site) -> None:
        self._product, self._site = product, site
        self.finished: dict[str, Begun] = {}
        self.running: dict[str, Begun] = {}
        self.shortened: dict[str, float] = {}
        self.warnings: list[str] = []
        self._doubts = defaultdict[str, list[str]](list)  # by sentence: the parts to put in it
        self.now = self._find_now()
        teams = [self._team(row) for row in product.progress]
        rows = list(zip(product.progress, teams, strict=True))
        self._busy = {
            n for row, team in rows if not row.is_finished and row.has_begun for n in team
        }
        for row, team in rows:
            if row.is_finished:
                self._add_finished(row, team)
            elif row.has_begun:
                self._add_running(row, team)
            elif row.remaining is not None:
                self.shortened[row.part] = row.remaining
        if faults := list(self._conflicts()):
            raise InputError(*(Fault(f"{text}; {_REOPEN}", table="progress") for text in faults))
        self._doubt_order()
        self.warnings += (text.format(listed(parts)) for text, parts in self._doubts.items())

    def _find_now(self) -> float:
        if (given := self._product.settings.now) is not None:
            now, day_end = (self._site.seconds(given, end, '"now"') for end in (False, True))
            if now < 0 and day_end <= 0:
                raise InputError(f'"now" is {self._site.describe(now)}, before the plan starts')
            return max(0.0, now)
        moments = [
            self._site.seconds(moment, is_end, quoted(row.part))
            for row in self._product.progress
            for moment, is_end in ((row.start, False), (row.end, True))
            if moment is not None
        ]
        now = max([0.0, *moments])
        if any(row.has_begun for row in self._product.progress):
            when = self._site.describe(now)
            self.warnings.append(f'The setting "now" is not given, so {when} is assumed.')
        return now

    def _seconds(self, row: Work, moment: Moment, is_end: bool) -> float:
        site, verb = self._site, "ends" if is_end else "starts"
        seconds = site.seconds(moment, is_end, quoted(row.part))
        if isinstance(moment, date) and not isinstance(moment, datetime):
            first, last = (site.seconds(moment, end, "") for end in (False, True))
            if first <= self.now and last > 0:  # Some of that day lies between the start and now.
                return min(max(seconds, 0.0), self.now)
        if seconds < 0:
            cause = 'before the plan does; move the setting "start", or list the part in "done"'
        elif seconds > self.now:
            cause = f'but "now" is only {site.describe(self.now)}'
        else:
            return seconds
        raise _error(f"{quoted(row.part)} {verb} at {site.describe(seconds)}, {cause}")

    def _team(self, row: Work) -> tuple[int, ...]:
        if not self._site.tasks[row.part].workers:
            return ()
        numbers = {name: self._site.number_of(name) for name in row.workers}
        if unknown := [name for name, number in numbers.items() if number is None]:
            known = listed(self._site.names)
            raise _error(f"{quoted(row.part)} names {listed(unknown)}, but the crew is {known}")
        return tuple(sorted({number for number in numbers.values() if number}))

    def _add_finished(self, row: Work, team: tuple[int, ...]) -> None:
        end = self.now if row.end is None else self._seconds(row, row.end, True)
        if row.start is None:
            time = self._site.tasks[row.part].time
            start = self._site.team_calendar(row.part, team).after(end, -time)
        elif (start := self._seconds(row, row.start, False)) > end:
            raise _error(f"{quoted(row.part)} ends at {self._site.describe(end)}, before it starts")
        if self._site.has_rates and self._site.tasks[row.part].workers and not team:
            self._doubts['The cost leaves out {}, for which "progress" names nobody.'] += [row.part]
        self.finished[row.part] = Begun(team, start, end)

    def _add_running(self, row: Work, team: tuple[int, ...]) -> None:
        assert row.start is not None
        site, task, now = self._site, self._site.tasks[row.part], self.now
        start = self._seconds(row, row.start, False)
        if row.part in self._product.expand(self._product.settings.done):
            raise _error(f'{quoted(row.part)} is under way, but is also in "done"; give its end')
        if task.workers and not team:
            team = self._free_team(row.part, task)
        elif team and len(team) != task.workers:
            self._doubts["The team on {} is not of the planned size, but takes as long."] += [
                row.part
            ]
        calendar = site.team_calendar(row.part, team)
        remaining = row.remaining or round(task.time - calendar.worked(start, now), 9)
        if remaining < 0:
            raise _error(
                f"{quoted(row.part)} has been under way for longer than its time, "
                f"{describe_length(task.time)}; give its remaining time, or its end"
            )
        if not remaining:
            text = (
                'The time of {} is used up and no "remaining" is given, so it counts as finished.'
            )
            self._doubts[text].append(row.part)
            self.finished[row.part] = Begun(team, start, now)
            self._busy -= set(team)
            return
        resumes, stops = next(calendar.periods(now), (math.inf, math.inf))
        if task.split == "handover" and self._is_qualified(task, team):
            worked = min(remaining, stops - now) if resumes == now else 0.0
            self.running[row.part] = Begun(team, start, now + worked, remaining, remaining - worked)
            return
        advice = "name others under workers, or clear its start"
        if (end := calendar.after(now, remaining, 1e-6)) == math.inf:
            raise _error(f"the people on {quoted(row.part)} are never at work together; {advice}")
        absences = (site.people[number - 1].calendar.absences for number in team)
        if any(away < end and back > now for away, back in chain(*absences)):
            self._doubts[f"Work on {{}} waits for someone who is absent; {advice}."] += [row.part]
        self.running[row.part] = Begun(team, start, end, remaining)

    def _is_qualified(self, task: Task, team: Sequence[int]) -> bool:
        people = [self._site.people[number - 1] for number in team]
        is_complete = len(team) == task.workers and set(task.assigned) <= set(team)
        return is_complete and not unfilled_places(task.roles, people)

    def _free_team(self, part: str, task: Task) -> tuple[int, ...]:
        """Choose people for a running task: who could end it soonest, with the fewest skills."""
        people, numbers = self._site.people, range(1, len(self._site.people) + 1)

        def preference(number: int) -> tuple[bool, float, int]:
            person = people[number - 1]
            end = person.calendar.after(self.now, task.time)
            return number not in task.assigned, end, len(person.skills or ())

        free = sorted((number for number in numbers if number not in self._busy), key=preference)
        team = sorted(free[i] for i in match_roles(task.roles, [people[n - 1] for n in free]))
        if len(team) < task.workers:
            raise _error(f"{quoted(part)} is under way, but no team is free; name its workers")
        self._busy.update(team)
        self._doubts['Nobody is named for {} in "progress", so free people are assumed.'] += [part]
        return tuple(team)

    def _conflicts(self) -> Iterator[str]:
        """What the running tasks need more of than there is."""
        site, users = self._site, defaultdict[tuple[str, int], Counter[str]](Counter)
        for part, begun in self.running.items():
            task = site.tasks[part]
            for number in begun.team if begun.until > self.now else ():
                users[quoted(site.people[number - 1].name), 1][part] = 1
            for tool in task.equipment.keys() & site.counts.keys():
                users[quoted(tool), site.counts[tool]][part] = task.equipment[tool]
            for other in self._product.clashes_of.get(part, set()) & self.running.keys():
                if part < other:
                    yield f"{listed([part, other])} are both under way, but clash"
        for zone, capacity in site.capacities.items():
            users[f"room in {quoted(zone)}", capacity] = self._busiest_moment(zone)
        for (name, count), parts in users.items():
            if parts.total() > count:
                yield f"{listed(list(parts))} cannot all go on, because they need {name}"

    def _busiest_moment(self, zone: str) -> Counter[str]:
        """By part: its people in a zone, when the running tasks will have the most there."""
        stretches = [
            (start, end, part, len(begun.team))
            for part, begun in self.running.items()
            if self._site.tasks[part].zone == zone
            for start, end in self._site.team_calendar(part, begun.team).periods(
                self.now, begun.until
            )
        ]
        crowds = (
            Counter({part: size for start, end, part, size in stretches if start <= moment < end})
            for moment, *_ in stretches
        )
        return max(crowds, key=Counter.total, default=Counter())

    def _doubt_order(self) -> None:
        """Warn of the tasks that have begun although something that they wait for is open."""
        product = self._product
        done = product.expand(product.settings.done) | self.finished.keys()

        def is_met(text: str, part: str) -> bool:
            link = product.links[text]
            is_overlap = not link.from_end or min(link.lag) < 0
            allowed = self.running if is_overlap and (part in done or not link.to_end) else ()
            return all(other in done or other in allowed for other in product.members[link.name])

        for part in (*self.finished, *self.running):
            if not all(any(is_met(t, part) for t in texts) for texts in product.by_id[part].after):
                text = "Work on {} has begun before what it comes after, so that link is left out."
                self._doubts[text].append(part)


def _error(text: str) -> InputError:
    return InputError(Fault(text, table="progress"))
