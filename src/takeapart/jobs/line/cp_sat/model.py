"""The variables and constraints of a line for CP-SAT. `expressions` adds the objectives.

Each removed part gets a station, a start within the cycle and a worker. A worker is identified with
a slot at their home, which is the first station that they serve. The model also holds the task list
if some task takes no time, if seniors walk, or if an objective depends on the removal order.
`problem/encoding.py` defines stops, slots and the task list.
"""

from collections.abc import Iterable
from itertools import combinations, pairwise, permutations, product
from typing import Any

import numpy as np
from ortools.sat.python import cp_model

from takeapart.jobs.line.problem.build import Problem, Solution
from takeapart.jobs.line.problem.conflicts import Rule
from takeapart.jobs.line.problem.encoding import NOT_REMOVED, are_opposite, new_assignment


class LineModel:
    """The CP-SAT model of a line with at most `stations`, and a cycle of at most `max_cycle` ticks.

    Attributes:
        slots: The (station, side, number on that side) of each slot.
        cycle: The cycle in ticks.
        removed, start, station, stop: By part.
        at_station: By part and station, whether the part is done there.
        in_slot: By part and slot, whether that slot's worker does the part.
        tasks_of_slot: The same literals by slot and part.
        load, slot_used: By slot, the ticks of its worker's tasks, and whether there are any.
        visits: By slot, whether its worker serves each later station. Empty without walking.
        station_used: By station, whether it has a task.
        list_position: By part, its position in the task list. Empty without a task list.
        listed_before: By pair of parts, whether the first is earlier in the task list.
        rules: For each fixed station and each pair, the literal that enforces it.
    """

    def __init__(
        self, cp: cp_model.CpModel, problem: Problem, stations: int, max_cycle: int
    ) -> None:
        data = self.data = problem.data
        self.cp, self.modes, self.time = cp, problem.precedence.modes, data.time.tolist()
        self.stations, self.max_cycle = stations, max_cycle
        self.parts = range(len(self.time))
        self.slots = list(product(range(stations), range(data.sides), range(data.slots_per_side)))
        self.cycle = cp.new_int_var(max_cycle if data.cycle else 0, max_cycle, "")
        self.removed = [cp.new_bool_var("") for _ in self.parts]
        self.start = [cp.new_int_var(0, max_cycle, "") for _ in self.parts]
        self.at_station = [[cp.new_bool_var("") for _ in range(stations)] for _ in self.parts]
        self.in_slot = [[cp.new_bool_var("") for _ in self.slots] for _ in self.parts]
        self.tasks_of_slot = list(zip(*self.in_slot, strict=True))
        self.station = [cp.new_int_var(0, stations - 1, "") for _ in self.parts]
        self.stop = self.station
        if data.is_u_line:
            self.stop = [cp.new_int_var(0, 2 * stations - 1, "") for _ in self.parts]
        self.list_position: list[cp_model.IntVar] = []
        self.listed_before: dict[tuple[int, int], Any] = {}
        self.rules: dict[Rule, cp_model.IntVar] = {}
        if data.walking or data.tracks_order or not all(self.time):
            self._add_task_list()
        for part in self.parts:
            self._add_part(part)
        self._add_workers()
        self._add_stations()
        self._add_rules()

    def any_of(self, literals: Iterable[Any]) -> cp_model.IntVar:
        """Return a new literal that is true exactly if one of `literals` is."""
        literal = self.cp.new_bool_var("")
        self.cp.add_max_equality(literal, [0, *literals])
        return literal

    def equal(self, a: Any, b: Any) -> cp_model.IntVar:
        """Return a new literal that is true exactly if `a` equals `b`."""
        literal = self.cp.new_bool_var("")
        self.cp.add(a == b).only_enforce_if(literal)
        self.cp.add(a != b).only_enforce_if(~literal)
        return literal

    def _add_part(self, part: int) -> None:
        """Give a part one station and one worker if it is removed, and enforce its precedence."""
        cp, modes, data, removed = self.cp, self.modes, self.data, self.removed[part]
        cp.add(removed >= int(modes.required[part]))
        cp.add_exactly_one(~removed, *self.at_station[part])
        cp.add_exactly_one(~removed, *self.in_slot[part])
        cp.add(self.station[part] == sum(s * here for s, here in enumerate(self.at_station[part])))
        cp.add(self.start[part] + self.time[part] <= self.cycle).only_enforce_if(removed)
        if data.is_u_line:
            on_exit_leg, exit_stop = cp.new_bool_var(""), 2 * self.stations - 1 - self.station[part]
            cp.add(self.stop[part] == self.station[part]).only_enforce_if(~on_exit_leg)
            cp.add(self.stop[part] == exit_stop).only_enforce_if(on_exit_leg)
        for (_, side, _), does in zip(self.slots, self.in_slot[part], strict=True):
            cp.add(does <= int(not are_opposite(side, data.side[part])))
        for k in range(modes.predecessor_offset[part], modes.predecessor_offset[part + 1]):
            self._add_precedence(int(modes.predecessor[k]), part, removed)
        for clause in range(modes.clause_offset[part], modes.clause_offset[part + 1]):
            options = range(modes.option_offset[clause], modes.option_offset[clause + 1])
            chosen = [cp.new_bool_var("") for _ in options]
            cp.add_exactly_one(~removed, *chosen)
            for option, is_chosen in zip(options, chosen, strict=True):
                for k in range(modes.member_offset[option], modes.member_offset[option + 1]):
                    self._add_precedence(int(modes.member[k]), part, is_chosen)

    def _add_precedence(self, first: int, then: int, when: cp_model.IntVar) -> None:
        """If `when` is true, `first` must be out before `then` starts."""
        cp, same = self.cp, self.equal(self.stop[first], self.stop[then])
        cp.add_implication(when, self.removed[first])
        cp.add(self.stop[first] <= self.stop[then]).only_enforce_if(when)
        cp.add(self.start[first] + self.time[first] <= self.start[then]).only_enforce_if(when, same)
        if self.list_position:
            cp.add(self.list_position[first] < self.list_position[then]).only_enforce_if(when, same)

    def _add_task_list(self) -> None:
        """Order all tasks by start, and leave each worker time to walk between their tasks."""
        cp, data = self.cp, self.data
        self.list_position = [cp.new_int_var(0, len(self.parts) - 1, "") for _ in self.parts]
        worker = [sum(slot * does for slot, does in enumerate(row)) for row in self.in_slot]
        for a, b in combinations(self.parts, 2):
            self.listed_before[a, b] = cp.new_bool_var("")
            self.listed_before[b, a] = ~self.listed_before[a, b]
            same_worker = [self.equal(worker[a], worker[b]), self.removed[a], self.removed[b]]
            distance = cp.new_int_var(0, self.stations, "")
            cp.add_abs_equality(distance, self.station[a] - self.station[b])
            for one, two in permutations((a, b)):
                first = self.listed_before[one, two]
                cp.add(self.list_position[one] < self.list_position[two]).only_enforce_if(first)
                cp.add(self.start[one] <= self.start[two]).only_enforce_if(first)
                arrival = self.start[one] + self.time[one] + data.walk_time * distance
                cp.add(arrival <= self.start[two]).only_enforce_if(first, *same_worker)
                next_start = self.start[two] + self.cycle
                cp.add(arrival <= next_start).only_enforce_if(~first, *same_worker)

    def _add_workers(self) -> None:
        """Let each worker do one task at a time, and limit the workers on each side."""
        cp, data = self.cp, self.data
        self.load = [self._work(tasks) for tasks in self.tasks_of_slot]
        self.slot_used = [self.any_of(tasks) for tasks in self.tasks_of_slot]
        self.visits: list[list[Any]] = [[] for _ in self.slots]
        present: dict[tuple[int, int], list[Any]] = {}  # by station and side
        for slot, (home, side, number) in enumerate(self.slots):
            tasks = self.tasks_of_slot[slot]
            cp.add(self.load[slot] <= self.cycle)
            cp.add_no_overlap(
                cp.new_optional_fixed_size_interval_var(self.start[part], self.time[part], does, "")
                for part, does in enumerate(tasks)
            )
            if number:  # This breaks the symmetry between the slots of one side.
                cp.add_implication(self.slot_used[slot], self.slot_used[slot - 1])
            present.setdefault((home, side), []).append(self.slot_used[slot])
            for does, at in zip(tasks, self.at_station, strict=True):
                cp.add_bool_or(~does, *at[home : self.stations if data.walking else home + 1])
            for station in range(home, self.stations) if data.walking else ():
                not_done_here = (
                    self.any_of([~does, ~at[station]])
                    for does, at in zip(tasks, self.at_station, strict=True)
                )
                serves = self.any_of(~literal for literal in not_done_here)
                if station == home:
                    cp.add(serves == self.slot_used[slot])
                else:
                    self.visits[slot].append(serves)
                    present.setdefault((station, side), []).append(serves)
        for workers in present.values():
            cp.add(sum(workers) <= data.slots_per_side)

    def _add_stations(self) -> None:
        """Limit each station's work, and forbid needless empty stations."""
        cp, data, tasks_of_station = self.cp, self.data, list(zip(*self.at_station, strict=True))
        self.station_used = [self.any_of(tasks) for tasks in tasks_of_station]
        for tasks in tasks_of_station:
            cp.add(self._work(tasks) <= data.slots_per_station * self.cycle)
        for earlier, later in pairwise(self.station_used[data.reserved_stations :]):
            cp.add_implication(later, earlier)

    def _work(self, literals: Iterable[Any]) -> Any:
        """The ticks of the tasks whose literal is true. `literals` are by part."""
        return sum(time * literal for time, literal in zip(self.time, literals, strict=True))

    def _add_rules(self) -> None:
        """Add the fixed stations and the pairs, each under its own literal in `rules`."""
        cp, station, fixed_station = self.cp, self.station, self.data.fixed_station
        for part in np.flatnonzero(fixed_station >= 0).tolist():
            rule = self.rules[part,] = cp.new_bool_var("")
            cp.add(station[part] == fixed_station[part]).only_enforce_if(rule, self.removed[part])
        for a, b, shared in self.data.pairs.tolist():
            rule = self.rules.setdefault((a, b, shared), cp.new_bool_var(""))
            holds = station[a] == station[b] if shared else station[a] != station[b]
            cp.add(holds).only_enforce_if(rule, self.removed[a], self.removed[b])

    def solution(self, solver: cp_model.CpSolver) -> Solution:
        """Read the solution that `solver` has found."""
        _, assignment = new_assignment(len(self.parts))
        removed = [part for part in self.parts if solver.boolean_value(self.removed[part])]
        removed.sort(key=lambda part: solver.value((self.list_position or self.start)[part]))
        assignment.task_list[: len(removed)], assignment.size[0] = removed, len(removed)
        assignment.stop[:] = NOT_REMOVED
        # The model may have fewer stations than `data`, which numbers the exit leg differently.
        exit_shift = 2 * (self.data.stations - self.stations)
        numbers: dict[int, int] = {}
        for part in removed:
            stop = solver.value(self.stop[part])
            slot = next(k for k, x in enumerate(self.in_slot[part]) if solver.boolean_value(x))
            assignment.stop[part] = stop + exit_shift if stop >= self.stations else stop
            assignment.worker[part] = numbers.setdefault(slot, len(numbers))
            assignment.side[part] = self.slots[slot][1]
        return Solution(assignment, solver.value(self.cycle))
