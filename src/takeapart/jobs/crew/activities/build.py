"""Builds the activities of a crew's plan, with the arcs of its links and its people."""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from functools import cached_property
from itertools import groupby, pairwise
from typing import NamedTuple

from takeapart.jobs import rules
from takeapart.jobs.crew.activities import resources
from takeapart.jobs.crew.activities.calendars import Team, TeamCalendars
from takeapart.jobs.crew.check.links import Demand, Demands
from takeapart.jobs.critical_path.graph import Activity, ActivityGraph, Arc, Cause
from takeapart.jobs.critical_path.working_time import ANY_TIME, WorkingTime
from takeapart.model.calendars import united_periods
from takeapart.model.product import Product
from takeapart.model.remaining import (
    known_moments,
    last_finished,
    open_steps,
    remaining_work,
    with_teams,
)
from takeapart.model.result import CrewStep, Plan, Segment, SequenceStep, with_implied_segment
from takeapart.model.staffing import match_roles


class _Piece(NamedTuple):
    """The step and the team of an activity."""

    step: CrewStep
    team: Team


class CrewGraph(ActivityGraph):
    """The open work of a valid plan. A task has an activity for each team that takes a turn at it.

    - `product`: the remaining work.
    - `pieces`: by part id, the activities of each open step.

    The calendars are followed up to `horizon`, which is just after the plan's end by default.
    """

    def __init__(self, product: Product, plan: Plan[CrewStep], horizon: float = 0.0) -> None:
        self.product = remaining_work(with_teams(product, plan.steps, getattr(plan, "crew", ())))
        self._site = site = self.product.site
        makespan = max((step.end for step in plan.steps), default=0.0)
        super().__init__([step.part for step in plan.steps], makespan, site.now)
        horizon = max(horizon, makespan + 100 * self.tolerance)
        self._calendars = TeamCalendars(self.product, horizon, self.tolerance)
        steps = list(open_steps(site, plan.steps))
        if not site.rules:  # The checker does not read the segments of such a plan.
            steps = list(map(with_implied_segment, steps))
        self.pieces: dict[str, list[int]] = {}
        self._of_activity: dict[int, _Piece] = {}
        self._joins: dict[tuple[tuple[str, ...], str, bool], int] = {}
        self._busy = defaultdict[int, float](float)  # by person: their work and their changeovers
        index, cut = (
            {part: i for i, part in enumerate(self.labels)},
            resources.cut_tasks(site, steps),
        )
        for step in steps:
            self._add_step(index[step.part], step, step.part in cut)
        demands = Demands(self.product, steps, self.tolerance)
        for step in steps:
            self._add_links(step, demands)
        self._add_people()
        teams = {number: len(piece.team) for number, piece in self._of_activity.items()}
        self._uses = resources.add_arcs(self, self.product, self.pieces, teams)

    @cached_property
    def joins(self) -> frozenset[int]:
        """The milestones through which a link waits for several parts, or for the past."""
        return frozenset(self._joins.values())

    def team_of(self, activity: int) -> Team:
        """The numbers of the people at an activity. A milestone has none."""
        return self._of_activity[activity].team if activity in self._of_activity else ()

    def time_off(self, activity: int, since: float, until: float) -> Cause:
        step, team = self._of_activity[activity]
        return self._calendars.time_off(step.part, team, since, until - self.tolerance)

    def longest_stretch(self, activity: int) -> float:
        """The longest unbroken time that an activity's team has in a usual week."""
        step, team = self._of_activity[activity]
        return self._calendars.longest_stretch(step.part, team)

    def use_of(self, cause: Cause) -> float | None:
        if cause.kind != "person":
            work = self._uses.get((cause.kind, cause.pool))
            return work and work / (self.working_time(self.makespan) or 1)
        people = self._site.people
        pool = [n for n, person in enumerate(people, 1) if person.name == cause.pool] or [
            n for n, person in enumerate(people, 1) if person.can_fill(cause.pool)
        ]
        hours = (people[n - 1].calendar.worked(self.origin, self.makespan) for n in pool)
        return sum(self._busy[number] for number in pool) / (sum(hours) or 1)

    def working_time(self, until: float) -> float:
        return self._anyone.worked(until) - self._anyone.worked(self.origin)

    @cached_property
    def _anyone(self) -> WorkingTime:
        """The times at which any of the plan's teams can work."""
        staffed = [number for number, piece in self._of_activity.items() if piece.team]
        times = {self.activities[number].calendar for number in staffed or self._of_activity}
        return WorkingTime(united_periods(period for time in times for period in time.periods))

    def _add_step(self, index: int, step: CrewStep, is_cut: bool) -> None:
        """Add a step's activities. If it `is_cut`, each of its segments is one."""
        task, is_running = self._site.tasks[step.part], step.part in self._site.running
        turns = [[*some] for _, some in groupby(step.segments, lambda s: frozenset(s.workers))]
        calendar = self._calendars.of_team(step.part, turns[0][0].workers)
        if len(turns) > 1:
            ends = [(turn[0].workers, turn[-1].end) for turn in turns]
            calendar = self._calendars.of_handovers(step.part, ends)
        if is_cut or (task.split == "handover" and len(step.segments) > 1):
            # Its people may do other work between two segments.
            turns = [[segment] for segment in step.segments]
        is_one_piece = task.split == "no" or not task.time or calendar.is_always
        numbers = self.pieces[step.part] = []
        for turn in turns:
            work = task.time if len(turns) == 1 else _length(turn)
            number = self.add(
                Activity(index, turn[0].start, turn[-1].end, work, calendar, is_one_piece)
            )
            self._of_activity[number] = _Piece(step, turn[0].workers)
            numbers.append(number)
        for earlier, later in pairwise(numbers):
            self.link(Arc(earlier, later, None))
        if task.earliest:
            kind = "now" if is_running or task.earliest == self._site.now else "earliest"
            self.releases[numbers[0]] = task.earliest, Cause(kind, kind)  # type: ignore[arg-type]

    def _add_links(self, step: CrewStep, demands: Demands) -> None:
        """Add an arc for each clause: that of the alternative which leaves the step most room."""

        def room(demand: Demand) -> tuple[bool, bool, float]:
            spare = (step.end if demand.link.to_end else step.start) - demand.moment
            return spare >= -self.tolerance, demand.link.to_end and waits, spare

        waits, site = self.product.settings.wait_then_change, self._site
        for clause in demands.clauses(rules.removal(self.product, step)):
            demand = max(clause, key=room) if len(clause) > 1 else clause[0]
            if not demand.last:
                continue
            link, shift = demand.link, site.tasks[step.part].shift
            source, cause = self._source(demand)
            target = self.pieces[step.part][-1 if link.to_end else 0]
            lag = 0.0 if link.is_plain else site.lag(link)
            calendar = self._calendars.of([shift]) if lag and not link.elapsed else ANY_TIME
            self.link(Arc(source, target, cause, link.from_end, link.to_end, lag, calendar))

    def _source(self, demand: Demand) -> tuple[int, Cause | None]:
        """The activity that a demand waits for. For several parts, or the past, it is a join."""
        by_end, parts = demand.link.from_end, demand.parts
        known = known_moments(self._site, [demand.last], by_end)
        if len(parts) == 1 and not known:
            return self.pieces[parts[0]][-1 if by_end else 0], Cause("task", parts[0])
        if (key := (parts, demand.last, by_end)) not in self._joins:
            arcs = [
                Arc(self.pieces[part][-1 if by_end else 0], 0, Cause("task", part), by_end)
                for part in parts
            ]
            self._joins[key] = self.add_milestone(arcs, known.get(demand.last, 0.0))
            if known:
                self.releases[self._joins[key]] = known[demand.last], Cause("task", demand.last)
        return self._joins[key], None

    def _add_people(self) -> None:
        """Keep each person's order, with their changeovers."""
        site, days = self._site, defaultdict[int, list[int]](list)
        for number, piece in self._of_activity.items():
            for person in piece.team:
                days[person].append(number)
        ready: dict[str, int] = {}  # by part: a milestone for when its links let it start
        past = last_finished(site)
        for person, numbers in days.items():
            # Sorting by the middle keeps a task that takes no time in its place.
            numbers.sort(key=lambda n: self.activities[n].start + self.activities[n].end)
            before, old = None, None
            if part := past.get(person):
                before = self.add_milestone((), end := site.finished[part].until)
                self.releases[before] = end, Cause("task", part)
                old = rules.removal(self.product, SequenceStep(part))
            for number in numbers:
                new = rules.removal(self.product, self._of_activity[number].step)
                self._busy[person] += self.activities[number].work
                if before is not None and old is not None and old.part is not new.part:
                    self._add_changeover(
                        person, before, number, rules.changeover(self.product, old, new), ready
                    )
                before, old = number, new

    def _add_changeover(
        self, person: int, before: int, number: int, changeover: float, ready: dict[str, int]
    ) -> None:
        """Let a person go from one activity to the next."""
        who, part = self._site.people[person - 1], self._of_activity[number].step.part
        calendar = self._calendars.of([who.calendar]) if changeover else ANY_TIME
        cause = Cause("person", who.name, self._pool(person, self._of_activity[number]))
        self.link(Arc(before, number, cause, lag=changeover, calendar=calendar))
        self._busy[person] += changeover
        if changeover and self.product.settings.wait_then_change:
            if part not in ready:
                ready[part] = self.add_milestone(list(self._links_to_start(part)))
            self.link(Arc(ready[part], number, None, lag=changeover, calendar=calendar))

    def _links_to_start(self, part: str) -> Iterator[Arc]:
        for arc in self.incoming[self.pieces[part][0]]:
            if not arc.to_end and (arc.cause is None or arc.cause.kind == "task"):
                yield arc

    def _pool(self, person: int, piece: _Piece) -> str:
        """The role in which a person does a piece, or their name if nobody could stand in."""
        people, task = self._site.people, self._site.tasks[piece.step.part]
        if person in task.assigned:
            return people[person - 1].name
        if len(task.roles) == 1 or people[person - 1].skills is None:
            return "" if people[person - 1].skills is None else task.roles[0][0]
        roles = match_roles(task.roles, [people[number - 1] for number in piece.team])
        return roles.get(piece.team.index(person), "")


def _length(segments: Sequence[Segment]) -> float:
    return math.fsum(segment.end - segment.start for segment in segments)
