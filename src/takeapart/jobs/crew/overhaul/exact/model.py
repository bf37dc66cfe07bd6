"""A CP-SAT model of a problem, or of a relaxation of it.

It leaves out changeovers, the teams of tasks that hand over or take no time, the working time of
lags, and the zones of most paused tasks. So its bounds are always true, and its schedules are only
proposals, which schedule generation must confirm.
"""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import combinations, islice
from typing import Any

import numpy as np
from ortools.sat.python import cp_model

from takeapart.jobs.crew.overhaul.bounds import people_pools
from takeapart.jobs.crew.overhaul.chains import Availability, Chains
from takeapart.jobs.crew.overhaul.problem.build import Problem
from takeapart.jobs.crew.overhaul.problem.data import HANDOVER, NEVER, NONE, ONE_PIECE, PAUSE
from takeapart.search.orders.changeovers import common_step

_MAX_CALENDAR_SETS = 24  # that the team of one paused task may have


def time_unit(problem: Problem, horizon: int) -> int:
    """The most ticks of which all times in the model are multiples."""
    data, edge = problem.data, problem.data.forward.periods.edge
    deadlines = data.tasks["deadline"][data.tasks["deadline"] < NEVER]
    times = data.tasks["time"], data.forward.release, data.forward.arcs["lag"], deadlines
    return int(np.gcd.reduce(np.concatenate([*times, edge[edge <= horizon]]))) or 1


class CrewModel:
    """The variables and constraints for some `tasks`, which all end by `horizon` ticks.

    Times are in multiples of `unit` ticks. People who are alike form a class, and `members` says
    how many of each class a task has.
    """

    def __init__(
        self,
        model: cp_model.CpModel,
        problem: Problem,
        chains: Chains,
        tasks: Sequence[int],
        horizon: int,
    ) -> None:
        self._model, self._problem, self._chains = model, problem, chains
        self._rows, self.unit = problem.data.tasks, time_unit(problem, horizon)
        self._horizon = horizon // self.unit
        self.makespan = model.new_int_var(0, self._horizon, "")
        self.present: dict[int, Any] = {}
        self.start: dict[int, Any] = {}
        self.end: dict[int, Any] = {}
        self._length: dict[int, Any] = {}
        self._interval: dict[int, Any] = {}
        self._unbroken: dict[int, Any] = {}  # an interval that is present if the task has no pause
        self.classes = self._people_classes()
        self.members: dict[int, dict[int, Any]] = {}
        for task in tasks:
            self._add_task(task)
        for task in tasks:
            self._add_links(task)
            self._add_team(task)
            self._add_calendars(task)
        self._add_people()
        self._add_resources()
        if len(tasks) == len(self._rows):
            self._add_balances()

    def cost(self) -> tuple[Any, float] | None:
        """The cost of the tasks in `members` and its unit, or None if the rates have no unit."""
        hourly = np.array([self._problem.kinds.people[c[0]].rate * 3600 for c in self.classes])
        if not (step := common_step(hourly)) or hourly.max() / step > 1e7:
            return None
        terms = (
            round(hourly[number] / step) * self._time(task) * count
            for task, members in self.members.items()
            for number, count in members.items()
        )
        return sum(terms), step / 3600 * self.unit * self._problem.tick

    def _time(self, task: int) -> int:
        return int(self._rows["time"][task]) // self.unit

    def _people_classes(self) -> list[list[int]]:
        kinds, classes = self._problem.kinds, defaultdict(list)
        named = {number - 1 for task in kinds.examples for number in task.assigned}
        for index, person in enumerate(kinds.people):
            roles = tuple(index in able for able in kinds.able.values())
            classes[roles, person.calendar, person.rate, index if index in named else NONE].append(
                index
            )
        return list(classes.values())

    def _add_task(self, task: int) -> None:
        model, row, time = self._model, self._rows[task], self._time(task)
        present = self.present[task] = (
            model.new_constant(1) if row["required"] else model.new_bool_var("")
        )
        start = self.start[task] = model.new_int_var(0, self._horizon, "")
        end = self.end[task] = start + time
        self._length[task], unbroken = time, present
        if row["split"] != ONE_PIECE:
            end = self.end[task] = model.new_int_var(0, self._horizon, "")
            length = self._length[task] = model.new_int_var(time, max(time, self._horizon), "")
            unbroken = model.new_bool_var("")
            model.add(length > time).only_enforce_if(present, ~unbroken)
        self._interval[task] = model.new_optional_interval_var(
            start, self._length[task], end, present, ""
        )
        self._unbroken[task] = model.new_optional_fixed_size_interval_var(start, time, unbroken, "")
        for constraint in (
            start >= self._chains.start[task] // self.unit,
            end <= int(row["deadline"]) // self.unit if row["deadline"] < NEVER else True,
            end <= int(row["fixed_end"]) // self.unit if row["fixed_end"] != NONE else True,
            end + self._chains.tail[task] // self.unit <= self.makespan,
        ):
            model.add(constraint).only_enforce_if(present)

    def _add_links(self, task: int) -> None:
        model, forward = self._model, self._problem.data.forward
        clauses = defaultdict(list)
        for arc in forward.arcs[forward.arc_offset[task] : forward.arc_offset[task + 1]]:
            holds = self.present[task]
            if arc["clause"] != NONE:
                clauses[arc["clause"]].append(holds := model.new_bool_var(""))
            if (other := int(arc["other"])) in self.present:
                model.add_implication(holds, self.present[other])
                earlier = (self.end if arc["from_end"] else self.start)[other]
                later = (self.end if arc["to_end"] else self.start)[task]
                if arc["lag"] >= 0 or not arc["calendar"]:
                    model.add(later >= earlier + int(arc["lag"]) // self.unit).only_enforce_if(
                        holds
                    )
        for alternatives in clauses.values():
            model.add_bool_or(alternatives).only_enforce_if(self.present[task])

    def _add_team(self, task: int) -> None:
        model, kinds, needs = self._model, self._problem.kinds, self._problem.tasks[task]
        if not needs.workers or not needs.time or self._rows["split"][task] == HANDOVER:
            return
        by_class = defaultdict(list)
        for role, places in needs.roles:
            shares = {
                number: model.new_int_var(0, min(places, len(people)), "")
                for number, people in enumerate(self.classes)
                if people[0] in kinds.able[role]
            }
            model.add(sum(shares.values()) == places * self.present[task])
            for number, share in shares.items():
                by_class[number].append(share)
        members = self.members[task] = {}
        for number, shares_of_class in by_class.items():
            people = self.classes[number]
            members[number] = model.new_int_var(0, min(needs.workers, len(people)), "")
            model.add(members[number] == sum(shares_of_class))
            if people[0] + 1 in needs.assigned:
                model.add(members[number] == self.present[task])

    def _add_calendars(self, task: int) -> None:
        """Tie a task's start and length to the calendars of its shift, its tools and its people."""
        model, row, present = self._model, self._rows[task], self.present[task]
        if not row["time"]:
            return
        counts = defaultdict(list)
        for number, count in self.members.get(task, {}).items():
            if calendar := int(self._problem.data.people.calendar[self.classes[number][0]]):
                counts[calendar].append(count)
        uses = {calendar: model.new_bool_var("") for calendar in counts}
        for calendar, used in uses.items():
            model.add(sum(counts[calendar]) > 0).only_enforce_if(used)
            model.add(sum(counts[calendar]) == 0).only_enforce_if(~used)
        sizes = range(min(len(uses), row["workers"]) + 1)
        sets = list(
            islice((c for n in sizes for c in combinations(uses, n)), _MAX_CALENDAR_SETS + 1)
        )
        is_exact = row["split"] == PAUSE and len(sets) <= _MAX_CALENDAR_SETS
        for some in sets if is_exact else ():
            conditions = [present, *(used if c in some else ~used for c, used in uses.items())]
            self._add_lengths(task, self._common([row["calendar"], *some]), conditions, True)
        if not is_exact:
            self._add_lengths(task, self._chains.of_task(task), [present], False)
        for calendar, used in uses.items() if row["split"] == ONE_PIECE else ():
            self._add_lengths(task, self._common([calendar]), [used], True)

    def _common(self, calendars: Sequence[int]) -> Availability:
        periods = self._problem.data.forward.periods
        return Availability(periods.edge, np.all(periods.is_open[:, calendars], axis=1))

    def _add_lengths(
        self, task: int, times: Availability, conditions: list[Any], is_exact: bool
    ) -> None:
        """Under `conditions`, a task lasts as long as its start in `times` implies, or longer."""
        model, time, starts = self._model, self._time(task), defaultdict(list)
        for length, first, last in self._lengths(task, times):
            if length == time or self._rows["split"][task] != ONE_PIECE:
                starts[length].append([first, last])
        choices = []
        for length, ranges in starts.items():
            choices.append(chosen := model.new_bool_var(""))
            domain = cp_model.Domain.from_intervals(ranges)
            model.add_linear_expression_in_domain(self.start[task], domain).only_enforce_if(chosen)
            actual = self._length[task]
            model.add(actual == length if is_exact else actual >= length).only_enforce_if(chosen)
        model.add_bool_or(choices).only_enforce_if(conditions)

    def _lengths(self, task: int, times: Availability) -> Iterator[tuple[int, int, int]]:
        """Each length from start to end that a task can have, with the starts that give it."""
        forward, time, unit = self._problem.data.forward, self._time(task), self.unit
        # To end late enough, a task may carry an instant of work over a pause. Here that is none.
        least = (
            0
            if forward.arcs["to_end"][forward.arc_offset[task] : forward.arc_offset[task + 1]].any()
            else 1
        )
        spans = [
            (start // unit, math.ceil(min(end, (self._horizon + 1) * unit) / unit))
            for start, end in zip(times.starts.tolist(), times.ends.tolist(), strict=True)
            if start <= self._horizon * unit
        ]
        for number, (begin, end) in enumerate(spans):
            paused, previous = 0, begin
            for later_begin, later_end in spans[number:]:
                paused, previous = paused + later_begin - previous, later_end
                first = max(begin, later_begin + least - time - paused)
                if first >= end:
                    break
                if first <= (last := min(end - 1, later_end - time - paused)):
                    yield time + paused, first, last

    def _add_people(self) -> None:
        model = self._model
        for number, people in enumerate(self.classes):
            users = [task for task, members in self.members.items() if number in members]
            counts = [self.members[task][number] for task in users]
            if len(people) > 1:
                model.add_cumulative([self._interval[task] for task in users], counts, len(people))
                continue
            model.add_no_overlap(
                model.new_optional_interval_var(
                    self.start[t], self._length[t], self.end[t], count, ""
                )
                for t, count in zip(users, counts, strict=True)
            )
        for _, pool, needs in people_pools(self._problem):
            users = [task for task in self.present if needs[task] and self._time(task)]
            if sum(needs[users]) > len(pool):
                held = ((self._interval if t in self.members else self._unbroken)[t] for t in users)
                model.add_cumulative(held, needs[users].tolist(), len(pool))

    def _add_resources(self) -> None:
        problem, rows = self._problem, self._rows
        for resource in problem.resources:
            users = [task for task in resource.needs if task in self.present]
            # Tasks that all pause at the same times overlap at work if they overlap at all.
            is_in_step = (
                len(set(rows["calendar"][users])) == 1 and HANDOVER not in rows["split"][users]
            )
            is_held = not resource.is_zone or (is_in_step and not problem.data.has_mixed_calendars)
            intervals = [(self._interval if is_held else self._unbroken)[task] for task in users]
            self._model.add_cumulative(
                intervals, [resource.needs[t] for t in users], resource.capacity
            )
        for task, interval in self._interval.items():
            for other in problem.data.clash[rows["clash_start"][task] : rows["clash_end"][task]]:
                if task < other and other in self._interval:
                    self._model.add_no_overlap([interval, self._interval[other]])

    def _add_balances(self) -> None:
        data = self._problem.data
        for axis, limit in enumerate(data.balance_limit):
            tasks = np.flatnonzero(self._rows["axis"] == axis).tolist()
            masses = np.append(self._rows["mass"][tasks], round(data.balance_start[axis], 9))
            if step := common_step(np.abs(masses)):
                most = int(min(limit, np.abs(masses).sum() + step) / step * (1 + 1e-12))
                self._model.add_reservoir_constraint_with_active(
                    [*(self.start[task] for task in tasks), 0],
                    np.rint(masses / step).astype(int).tolist(),
                    [*(self.present[task] for task in tasks), True],
                    -most,
                    most,
                )
