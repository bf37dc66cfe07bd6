"""A line as a CP-SAT model.

A worker is known by a slot at home, the first station that they serve. Where tasks take no time,
workers walk, or the removal order counts, the model also holds the queue that timing follows.
"""

from collections.abc import Iterable
from itertools import combinations, pairwise, permutations, product
from typing import Any

import numpy as np
from ortools.sat.python import cp_model

from takeapart.jobs.line.problem import evaluation
from takeapart.jobs.line.problem.build import Problem, Solution


class LineModel:
    """`rules` switches on each fixed station and each pair, by the parts that it names."""

    def __init__(self, cp: cp_model.CpModel, problem: Problem, stations: int, longest: int) -> None:
        line = self.line = problem.line
        self.cp = cp
        self.modes, self.time, self.stations = (
            problem.precedence.modes,
            line.time.tolist(),
            stations,
        )
        self.parts = range(len(self.time))
        self.slots = list(product(range(stations), range(line.sides), range(line.hands)))
        self.longest = longest
        self.cycle = cp.new_int_var(longest if line.cycle else 0, longest, "")
        self.out = [cp.new_bool_var("") for _ in self.parts]
        self.start = [cp.new_int_var(0, longest, "") for _ in self.parts]
        self.at = [[cp.new_bool_var("") for _ in range(stations)] for _ in self.parts]
        self.by = [[cp.new_bool_var("") for _ in self.slots] for _ in self.parts]
        self.station = [cp.new_int_var(0, stations - 1, "") for _ in self.parts]
        self.stop = self.station
        if line.u:
            self.stop = [cp.new_int_var(0, 2 * stations - 1, "") for _ in self.parts]
        self.turn: list[cp_model.IntVar] = []
        self.first: dict[tuple[int, int], Any] = {}
        self.rules: dict[tuple[int, ...], cp_model.IntVar] = {}
        if line.walking or line.ordered or not all(self.time):
            self._add_queue()
        for part in self.parts:
            self._add_part(part)
        self._add_workers()
        self._add_rules()

    def any_of(self, literals: Iterable[Any]) -> cp_model.IntVar:
        literal = self.cp.new_bool_var("")
        self.cp.add_max_equality(literal, [0, *literals])
        return literal

    def equal(self, a: Any, b: Any) -> cp_model.IntVar:
        literal = self.cp.new_bool_var("")
        self.cp.add(a == b).only_enforce_if(literal)
        self.cp.add(a != b).only_enforce_if(~literal)
        return literal

    def _add_part(self, part: int) -> None:
        cp, modes, line, out = self.cp, self.modes, self.line, self.out[part]
        cp.add(out >= int(modes.required[part]))
        cp.add_exactly_one(~out, *self.at[part])
        cp.add_exactly_one(~out, *self.by[part])
        cp.add(self.station[part] == sum(s * at for s, at in enumerate(self.at[part])))
        cp.add(self.start[part] + self.time[part] <= self.cycle).only_enforce_if(out)
        if line.u:
            leaving, across = cp.new_bool_var(""), 2 * self.stations - 1 - self.station[part]
            cp.add(self.stop[part] == self.station[part]).only_enforce_if(~leaving)
            cp.add(self.stop[part] == across).only_enforce_if(leaving)
        for (_, side, _), by in zip(self.slots, self.by[part], strict=True):
            cp.add(by <= int(side + line.side[part] != 1))
        for need in modes.predecessor[
            modes.predecessor_offset[part] : modes.predecessor_offset[part + 1]
        ].tolist():
            self._add_wait(need, part, out)
        for clause in range(modes.clause_offset[part], modes.clause_offset[part + 1]):
            options = range(modes.option_offset[clause], modes.option_offset[clause + 1])
            used = [cp.new_bool_var("") for _ in options]
            cp.add_exactly_one(~out, *used)
            for option, when in zip(options, used, strict=True):
                for member in modes.member[
                    modes.member_offset[option] : modes.member_offset[option + 1]
                ]:
                    self._add_wait(int(member), part, when)

    def _add_wait(self, first: int, then: int, when: cp_model.IntVar) -> None:
        cp, same = self.cp, self.equal(self.stop[first], self.stop[then])
        cp.add_implication(when, self.out[first])
        cp.add(self.stop[first] <= self.stop[then]).only_enforce_if(when)
        cp.add(self.start[first] + self.time[first] <= self.start[then]).only_enforce_if(when, same)
        if self.turn:
            cp.add(self.turn[first] < self.turn[then]).only_enforce_if(when, same)

    def _add_queue(self) -> None:
        cp, line = self.cp, self.line
        self.turn = [cp.new_int_var(0, len(self.parts) - 1, "") for _ in self.parts]
        worker = [sum(slot * x for slot, x in enumerate(by)) for by in self.by]
        for a, b in combinations(self.parts, 2):
            self.first[a, b] = cp.new_bool_var("")
            self.first[b, a] = ~self.first[a, b]
            shared = [self.equal(worker[a], worker[b]), self.out[a], self.out[b]]
            gap = cp.new_int_var(0, self.stations, "")
            cp.add_abs_equality(gap, self.station[a] - self.station[b])
            for one, two in permutations((a, b)):
                first = self.first[one, two]
                cp.add(self.turn[one] < self.turn[two]).only_enforce_if(first)
                cp.add(self.start[one] <= self.start[two]).only_enforce_if(first)
                there = self.start[one] + self.time[one] + line.walk * gap
                cp.add(there <= self.start[two]).only_enforce_if(first, *shared)
                cp.add(there <= self.start[two] + self.cycle).only_enforce_if(~first, *shared)

    def _add_workers(self) -> None:
        cp, line = self.cp, self.line
        self.load = [
            sum(map(lambda t, x: t * x, self.time, by)) for by in zip(*self.by, strict=True)
        ]
        self.used = [self.any_of(by) for by in zip(*self.by, strict=True)]
        self.visits: list[list[Any]] = [[] for _ in self.slots]
        heads: dict[tuple[int, int], list[Any]] = {}
        for slot, (home, side, hand) in enumerate(self.slots):
            cp.add(self.load[slot] <= self.cycle)
            cp.add_no_overlap(
                cp.new_optional_fixed_size_interval_var(self.start[p], self.time[p], by[slot], "")
                for p, by in enumerate(self.by)
            )
            if hand:
                cp.add_implication(self.used[slot], self.used[slot - 1])
            heads.setdefault((home, side), []).append(self.used[slot])
            for by, at in zip(self.by, self.at, strict=True):
                cp.add_bool_or(~by[slot], *at[home : self.stations if line.walking else home + 1])
            for station in range(home, self.stations * line.walking):
                away = (
                    self.any_of([~by[slot], ~at[station]])
                    for by, at in zip(self.by, self.at, strict=True)
                )
                serves = self.any_of(~literal for literal in away)
                if station == home:
                    cp.add(serves == self.used[slot])
                else:
                    self.visits[slot].append(serves)
                    heads.setdefault((station, side), []).append(serves)
        for present in heads.values():
            cp.add(sum(present) <= line.hands)
        self.open = [self.any_of(at) for at in zip(*self.at, strict=True)]
        for here in zip(*self.at, strict=True):
            work = sum(time * x for time, x in zip(self.time, here, strict=True))
            cp.add(work <= line.sides * line.hands * self.cycle)
        # Past the last fixed station, nothing is gained by leaving one empty.
        for earlier, later in pairwise(self.open[line.fixed.max() + 1 :]):
            cp.add_implication(later, earlier)

    def _add_rules(self) -> None:
        cp, station = self.cp, self.station
        for part in np.flatnonzero(self.line.fixed >= 0).tolist():
            rule = self.rules[part,] = cp.new_bool_var("")
            cp.add(station[part] == self.line.fixed[part]).only_enforce_if(rule, self.out[part])
        for a, b, shared in self.line.pairs.tolist():
            rule = self.rules.setdefault((a, b, shared), cp.new_bool_var(""))
            holds = station[a] == station[b] if shared else station[a] != station[b]
            cp.add(holds).only_enforce_if(rule, self.out[a], self.out[b])

    def balance(self, solver: cp_model.CpSolver) -> Solution:
        _, staffing = evaluation.new_staffing(len(self.parts))
        out = [part for part in self.parts if solver.boolean_value(self.out[part])]
        out.sort(key=lambda part: solver.value((self.turn or self.start)[part]))
        staffing.queue[: len(out)], staffing.size[0], staffing.stop[:] = (
            out,
            len(out),
            evaluation.OUT,
        )
        numbers: dict[int, int] = {}
        for part in out:
            stop = solver.value(self.stop[part])
            slot = next(k for k, by in enumerate(self.by[part]) if solver.boolean_value(by))
            staffing.stop[part] = stop + 2 * (self.line.stations - self.stations) * (
                stop >= self.stations
            )
            staffing.worker[part] = numbers.setdefault(slot, len(numbers))
            staffing.side[part] = self.slots[slot][1]
        return Solution(staffing, solver.value(self.cycle))
