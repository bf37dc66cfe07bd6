"""The CP-SAT model of a shop with setups, calendars and other objectives than the makespan."""

import math
from collections import defaultdict
from collections.abc import Sequence
from itertools import pairwise, permutations, product
from typing import Any

import numpy as np
from ortools.sat.python import cp_model

from takeapart.jobs.critical_path.working_time import WorkingTime
from takeapart.jobs.shop.cp_sat.model import ScheduleModel
from takeapart.jobs.shop.problem.build import Problem
from takeapart.jobs.shop.problem.evaluation import DEPOT
from takeapart.jobs.shop.problem.setups import START

_MAX_PERIODS = 8000  # of all calendars, times the steps; beyond that the calendars are left out


class FullModel(ScheduleModel):
    """The scheduling model with setups and calendars.

    A machine with a calendar counts its setups and operations in working time. Leaving a calendar
    out can only shorten a schedule, so that is done if the ticks are rounded, or the periods many.
    """

    def __init__(
        self, cp: cp_model.CpModel, problem: Problem, tick: float, known_bound: int, horizon: int
    ) -> None:
        calendars = problem.working_times
        periods = sum(np.searchsorted(c.starts, horizon) for c in set(calendars.values()))
        is_exact = problem.integral and tick == 1 and periods * problem.steps <= _MAX_PERIODS
        self._calendars = calendars if is_exact else {}
        self._worked: dict[tuple[WorkingTime, int], Any] = {}  # by calendar and variable
        super().__init__(cp, problem, tick, known_bound, horizon)

    def _add_machines(self) -> None:
        cp, by_machine = self.cp, defaultdict(list)
        pauses = self.problem.shop.rules.pauses
        for step, options in enumerate(self.options):
            start, end = self.start[step], self.end[step]
            length = cp.new_int_var(min(self.time[o] for o in options), self.horizon + 1, "")
            cp.add(end == start + length)
            for option in options:
                machine, time, chosen = (
                    self.resource[option],
                    self.time[option],
                    self.chosen[option],
                )
                if machine in self._calendars:
                    worked = self._working(machine, end) - self._working(machine, start)
                    cp.add(worked == time).only_enforce_if(chosen)
                if machine in self._calendars and pauses and time:
                    interval = cp.new_optional_interval_var(start, length, end, chosen, "")
                else:
                    cp.add(length == time).only_enforce_if(chosen)
                    interval = cp.new_optional_fixed_size_interval_var(start, time, chosen, "")
                by_machine[machine].append((step, option, interval))
        for machine, operations in by_machine.items():
            cp.add_no_overlap([interval for *_, interval in operations])
            if machine >= self.problem.data.first_machine:
                self._add_setups(machine, [operation[:2] for operation in operations])

    def _add_setups(self, machine: int, operations: Sequence[tuple[int, int]]) -> None:
        """Leave room for the setup before each (step, option) of a machine."""
        cp, setups = self.cp, self.problem.setups
        kinds = setups.kind[[option for _, option in operations]]
        changes = self.ticks(
            setups.times[setups.table[machine]][np.ix_(np.append(START, kinds), kinds)]
        )
        if any(self.own_setup[option] for _, option in operations) or machine in self._calendars:
            intervals = []
            for step, option in operations:
                start, own = self._working(machine, self.start[step]), self.own_setup[option]
                self._require_setup(machine, step, 0, own, self.chosen[option])
                size, chosen = own + self.time[option], self.chosen[option]
                intervals.append(
                    cp.new_optional_fixed_size_interval_var(start - own, size, chosen, "")
                )
            cp.add_no_overlap(intervals)
        if not any(map(any, changes)):
            return
        # The machine's sequence is a circuit, in which node 0 is its start and its end.
        is_idle = cp.new_bool_var("")
        arcs, load = list[tuple[int, int, Any]]([(0, 0, is_idle)]), []
        for node, (_, option) in enumerate(operations, 1):
            cp.add_implication(self.chosen[option], ~is_idle)
            arcs += (node, node, ~self.chosen[option]), (node, 0, cp.new_bool_var(""))
            load.append((self.time[option] + self.own_setup[option]) * self.chosen[option])
        for a, b in permutations(range(len(operations) + 1), 2):
            if b:
                (step, option), arc, free = operations[b - 1], cp.new_bool_var(""), 0
                if a:
                    end = self.end[operations[a - 1][0]]
                    cp.add(self.start[step] >= end).only_enforce_if(arc)
                    free = self._working(machine, end)
                setup = self.own_setup[option] + changes[a][b - 1]
                self._require_setup(machine, step, free, setup, arc)
                arcs.append((a, b, arc))
                load.append(changes[a][b - 1] * arc)
        cp.add_circuit(arcs)
        cp.add(sum(load) <= self.makespan)

    def _require_setup(self, machine: int, step: int, free: Any, setup: int, literal: Any) -> None:
        """If `literal`, a step starts only after a setup that begins at the working time `free`."""
        start = self._working(machine, self.start[step])
        self.cp.add(start >= free + setup).only_enforce_if(literal)
        if not self.problem.shop.settings.early_setups:
            arrival = self._working(machine, self.arrive[step])
            self.cp.add(start >= arrival + setup).only_enforce_if(literal)

    def _working(self, machine: int, moment: cp_model.IntVar) -> Any:
        """Return the time for which a machine has been able to work before a moment."""
        if (calendar := self._calendars.get(machine)) is None:
            return moment
        if (key := (calendar, moment.index)) not in self._worked:
            cp, worked = self.cp, self.cp.new_int_var(0, self.horizon, "")
            edges = (int(t) for period in calendar.periods for t in period if t <= self.horizon)
            pieces = []
            for first, end in pairwise(sorted({0, *edges, self.horizon + 1})):
                pieces.append(is_within := cp.new_bool_var(""))
                before = round(calendar.worked(first))
                slope = 1 if calendar.worked(end) > before + 0.5 else 0
                cp.add_linear_constraint(moment, first, end - 1).only_enforce_if(is_within)
                cp.add(worked == before + slope * (moment - first)).only_enforce_if(is_within)
            cp.add_exactly_one(pieces)
            self._worked[key] = worked
        return self._worked[key]

    def tardiness(self, weights: Sequence[int]) -> Any:
        """Return the weighted tardiness, for whole `weights` by job."""
        assert self.problem.rules
        terms = []
        for job, due, weight in zip(
            self.problem.jobs, self.problem.rules.jobs["due"].tolist(), weights, strict=True
        ):
            if due < self.horizon:
                lateness = self.cp.new_int_var(0, self.horizon - math.floor(due), "")
                self.cp.add_max_equality(lateness, [0, self.end[job[-1]] - math.floor(due)])
                terms.append(weight * lateness)
        return sum(terms)

    def travel_and_waiting(self) -> tuple[Any, Any]:
        """Return the time that the vehicles drive, and that they stand before their last trips."""
        assert self.problem.rules
        cp, rules, steps = self.cp, self.problem.rules, range(self.problem.steps)
        if not self.problem.vehicles:
            return 0, 0
        empty, last = ([cp.new_int_var(0, self.horizon, "") for _ in steps] for _ in range(2))
        for (a, b), arc in self.arcs.items():
            if b < 0:
                cp.add(last[a] == self.arrive[a]).only_enforce_if(arc)
                cp.add(last[a] == 0).only_enforce_if(~arc)
                cp.add(empty[a] == 0).only_enforce_if(self.needs_no_trip[a])
                continue
            goals = self.at_place[a] if a >= 0 else {DEPOT: arc}
            for (goal, x), (origin, y) in product(goals.items(), self.origins[b].items()):
                cp.add(empty[b] == self.empty_travel[goal][origin]).only_enforce_if(arc, x, y)
        busy = sum(empty) + sum(map(self.loaded_drive_time, steps))
        trips = sum(1 - needs_no_trip for needs_no_trip in self.needs_no_trip)
        waiting = cp.new_int_var(0, self.horizon * self.problem.vehicles, "")
        cp.add(waiting == sum(last) - busy)
        return busy - round(rules.load_time + rules.unload_time) * trips, waiting
