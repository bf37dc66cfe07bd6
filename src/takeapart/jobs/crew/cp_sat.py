"""The crew's schedule as a CP-SAT model, for proofs on small products.

Each worker is a route through the ways. Times are rounded down to whole ticks, so the model's
bound holds for the real times, and its schedules are timed anew.
"""

import math
from collections import defaultdict
from itertools import permutations

import numpy as np
from ortools.sat.python import cp_model

from takeapart.jobs.crew.problem.build import Problem, Solution
from takeapart.search.cp_sat import FINE_TICKS, TICKS, StoppableModel, run_cp_sat
from takeapart.search.portfolio.single import Portfolio, SearchUpdate


def attempt(
    problem: Problem, portfolio: Portfolio[Solution], effort: float
) -> SearchUpdate[Solution]:
    """Look for a schedule that beats the race's, for `effort` of CP-SAT's deterministic time."""
    cutoff = portfolio.cutoff
    exact = portfolio.common_step > 0 and cutoff / portfolio.common_step < TICKS
    tick = portfolio.common_step if exact else cutoff / TICKS
    model = _Model(
        StoppableModel(portfolio), problem, tick, 0.5 if exact else 0.0, math.floor(cutoff / tick)
    )
    solver, status = run_cp_sat(model.cp, portfolio, effort, **FINE_TICKS)
    if status is None:
        return SearchUpdate()
    if status == cp_model.INFEASIBLE:
        return SearchUpdate(bound=math.inf, cutoff=cutoff)
    bound = solver.best_objective_bound * tick
    if status == cp_model.UNKNOWN:
        return SearchUpdate(bound=bound, cutoff=cutoff)
    roster = model.roster(solver)
    return SearchUpdate(roster, problem.value(roster), bound, cutoff)


class _Model:
    """Variables are by part, but for `taken` and `arcs`, which are by way."""

    def __init__(
        self, cp: cp_model.CpModel, problem: Problem, tick: float, rounding: float, horizon: int
    ) -> None:
        work, modes = self.work, self.modes = problem.work, problem.precedence.modes
        self.before = problem.precedence.before
        self.cp = cp
        parts = range(problem.precedence.size)
        change = work.change[np.ix_(modes.part, modes.part)]
        change = change + work.turn[np.ix_(modes.direction, modes.direction)]
        # What outlasts the horizon is never used, and must not overflow.
        self.time, self.change = (
            np.minimum(seconds / tick + rounding, horizon + 1).astype(np.int64).tolist()
            for seconds in (work.time[:-1], change)
        )
        self.makespan = cp.new_int_var(0, horizon, "")
        self.start = [cp.new_int_var(0, horizon, "") for _ in parts]
        self.end = [start + time for start, time in zip(self.start, self.time, strict=True)]
        self.ready = self.start
        if work.wait_then_change:
            self.ready = [cp.new_int_var(0, horizon, "") for _ in parts]
        # Times alone cannot order parts that take none.
        self.rank = [] if all(self.time) else [cp.new_int_var(0, len(parts), "") for _ in parts]
        self.out = [cp.new_bool_var("") for _ in parts]
        self.taken = [cp.new_bool_var("") for _ in modes.part[:-1]]
        self.arcs: dict[tuple[int, int], cp_model.IntVar] = {}
        for part in parts:
            self._add_part(part)
        self._add_routes()
        self._add_resources()
        cp.minimize(self.makespan)

    def _add_part(self, part: int) -> None:
        cp, modes, out = self.cp, self.modes, self.out[part]
        cp.add(out >= int(modes.required[part]))
        cp.add(self.start[part] >= self.ready[part])
        cp.add(self.makespan >= self.end[part]).only_enforce_if(out)
        own = range(modes.mode_offset[part], modes.mode_offset[part + 1])
        cp.add_exactly_one(~out, *(self.taken[mode] for mode in own))
        for mode in own:
            for need in modes.predecessor[
                modes.predecessor_offset[mode] : modes.predecessor_offset[mode + 1]
            ]:
                self._add_wait(need, part, self.taken[mode])
            for clause in range(modes.clause_offset[mode], modes.clause_offset[mode + 1]):
                options = range(modes.option_offset[clause], modes.option_offset[clause + 1])
                used = [cp.new_bool_var("") for _ in options]
                cp.add_exactly_one(~self.taken[mode], *used)
                for option, when in zip(options, used, strict=True):
                    for member in modes.member[
                        modes.member_offset[option] : modes.member_offset[option + 1]
                    ]:
                        self._add_wait(member, part, when)

    def _add_wait(self, first: int, then: int, when: cp_model.IntVar) -> None:
        self.cp.add_implication(when, self.out[first])
        self.cp.add(self.ready[then] >= self.end[first]).only_enforce_if(when)
        if self.rank:
            self.cp.add(self.rank[then] > self.rank[first]).only_enforce_if(when)

    def _add_routes(self) -> None:
        """The end marker's way is the depot, which CP-SAT wants as node 0."""
        cp, part = self.cp, self.modes.part
        depot = len(self.taken)
        into = defaultdict(list)
        for a, b in permutations(range(depot + 1), 2):
            if depot in (a, b):
                self.arcs[a, b] = cp.new_bool_var("")
            elif part[a] != part[b] and not self.before[part[b], part[a]]:
                arc = self.arcs[a, b] = cp.new_bool_var("")
                first, then, change = part[a], part[b], self.change[a][b]
                cp.add(self.start[then] >= self.end[first] + change).only_enforce_if(arc)
                into[then].append(change * arc)
                if self.rank:
                    cp.add(self.rank[then] > self.rank[first]).only_enforce_if(arc)
        cp.add_multiple_circuit(
            [((a + 1) % (depot + 1), (b + 1) % (depot + 1), x) for (a, b), x in self.arcs.items()]
            + [(mode + 1, mode + 1, ~taken) for mode, taken in enumerate(self.taken)]
        )
        cp.add(sum(self.arcs[depot, mode] for mode in range(depot)) <= self.work.workers)
        if self.work.wait_then_change:
            for then, setups in into.items():
                cp.add(self.start[then] >= self.ready[then] + sum(setups))
        busy = sum(time * out for time, out in zip(self.time, self.out, strict=True))
        cp.add(busy + sum(map(sum, into.values())) <= self.work.workers * self.makespan)

    def _add_resources(self) -> None:
        cp, work = self.cp, self.work
        spans = [
            cp.new_optional_fixed_size_interval_var(start, time, out, "")
            for start, time, out in zip(self.start, self.time, self.out, strict=True)
        ]
        cp.add_cumulative(spans, [1] * len(spans), work.workers)
        tools = defaultdict(list)
        for part, span in enumerate(spans):
            tools[int(work.first_unit[part]), int(work.end_unit[part])].append(span)
            for other in work.clash[work.clash_at[part] : work.clash_at[part + 1]]:
                if other < part:
                    cp.add_no_overlap([span, spans[other]])
        for (first, end), users in tools.items():
            if end:
                cp.add_cumulative(users, [1] * len(users), end - first)

    def roster(self, solver: cp_model.CpSolver) -> Solution:
        part, depot = self.modes.part, len(self.taken)
        used = [pair for pair, arc in self.arcs.items() if solver.boolean_value(arc)]
        following = dict(used)
        worker = np.zeros(len(self.work.time), np.uint32)
        for number, mode in enumerate(b for a, b in used if a == depot):
            while mode != depot:
                worker[part[mode]], mode = number, following[mode]

        def turn(mode: int) -> tuple[int, int]:
            rank = solver.value(self.rank[part[mode]]) if self.rank else 0
            return solver.value(self.start[part[mode]]), rank

        return Solution(np.array(sorted(following.keys() - {depot}, key=turn), np.uint32), worker)
