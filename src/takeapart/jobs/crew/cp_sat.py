"""The crew problem as a CP-SAT model, which proves optimality on small products.

Each worker is a route through the modes, as in vehicle routing, and each part has a start time.
Times are rounded down to whole ticks, so the model's bound also holds for the real times. A
schedule that CP-SAT finds is evaluated again with the real times.
"""

import math
from collections import defaultdict
from itertools import permutations

import numpy as np
from ortools.sat.python import cp_model

from takeapart.jobs.crew.problem.build import Problem, Solution
from takeapart.search.cp_sat import FINE_TICKS, TICKS, StoppableModel, run_cp_sat
from takeapart.search.portfolio.single import Portfolio, SearchUpdate


def improve_or_prove(
    problem: Problem, portfolio: Portfolio[Solution], effort: float
) -> SearchUpdate[Solution]:
    """Look for a schedule better than the incumbent, for `effort` of CP-SAT's deterministic time.

    Returns the schedule if one is found, and a bound on the schedules below the cutoff.
    """
    cutoff = portfolio.cutoff
    is_exact = portfolio.common_step > 0 and cutoff / portfolio.common_step < TICKS
    tick = portfolio.common_step if is_exact else cutoff / TICKS
    model = _Model(
        StoppableModel(portfolio),
        problem,
        tick,
        0.5 if is_exact else 0.0,
        math.floor(cutoff / tick),
    )
    solver, status = run_cp_sat(model.cp, portfolio, effort, **FINE_TICKS)
    if status is None:
        return SearchUpdate()
    if status == cp_model.INFEASIBLE:
        return SearchUpdate(bound=math.inf, cutoff=cutoff)
    bound = solver.best_objective_bound * tick
    if status == cp_model.UNKNOWN:
        return SearchUpdate(bound=bound, cutoff=cutoff)
    solution = model.solution(solver)
    return SearchUpdate(solution, problem.value(solution), bound, cutoff)


class _Model:
    """The variables and constraints for schedules that end within `horizon` ticks.

    A tick is `tick` seconds. `rounding` is added before a time is truncated to ticks: 0.5 if all
    times are multiples of the tick, and 0 to round down. The lists of variables are indexed by
    part, except `mode_used`. `arcs[a, b]` is true if a worker does mode b directly after mode a.
    """

    def __init__(
        self, cp: cp_model.CpModel, problem: Problem, tick: float, rounding: float, horizon: int
    ) -> None:
        data, modes = self.data, self.modes = problem.data, problem.precedence.modes
        self.before = problem.precedence.before
        self.cp = cp
        parts = range(problem.precedence.size)
        changeover = data.changeover[np.ix_(modes.part, modes.part)]
        changeover = changeover + data.turn[np.ix_(modes.direction, modes.direction)]
        # A time beyond the horizon can never be used. Clip it, so that it cannot overflow.
        self.time, self.changeover = (
            np.minimum(seconds / tick + rounding, horizon + 1).astype(np.int64).tolist()
            for seconds in (data.time[:-1], changeover)
        )
        self.makespan = cp.new_int_var(0, horizon, "")
        self.start = [cp.new_int_var(0, horizon, "") for _ in parts]
        self.end = [start + time for start, time in zip(self.start, self.time, strict=True)]
        self.ready = self.start
        if data.wait_then_change:
            self.ready = [cp.new_int_var(0, horizon, "") for _ in parts]
        # Start times cannot order parts that take no time, so those need a rank as well.
        self.rank = [] if all(self.time) else [cp.new_int_var(0, len(parts), "") for _ in parts]
        self.removed = [cp.new_bool_var("") for _ in parts]
        self.mode_used = [cp.new_bool_var("") for _ in modes.part[:-1]]
        self.arcs: dict[tuple[int, int], cp_model.IntVar] = {}
        for part in parts:
            self._add_part(part)
        self._add_routes()
        self._add_resources()
        cp.minimize(self.makespan)

    def _add_part(self, part: int) -> None:
        """A removed part uses one mode, after its predecessors and an option of each clause."""
        cp, modes, removed = self.cp, self.modes, self.removed[part]
        cp.add(removed >= int(modes.required[part]))
        cp.add(self.start[part] >= self.ready[part])
        cp.add(self.makespan >= self.end[part]).only_enforce_if(removed)
        part_modes = range(modes.mode_offset[part], modes.mode_offset[part + 1])
        cp.add_exactly_one(~removed, *(self.mode_used[mode] for mode in part_modes))
        for mode in part_modes:
            for predecessor in modes.predecessor[
                modes.predecessor_offset[mode] : modes.predecessor_offset[mode + 1]
            ]:
                self._add_precedence(predecessor, part, self.mode_used[mode])
            for clause in range(modes.clause_offset[mode], modes.clause_offset[mode + 1]):
                options = range(modes.option_offset[clause], modes.option_offset[clause + 1])
                used = [cp.new_bool_var("") for _ in options]
                cp.add_exactly_one(~self.mode_used[mode], *used)
                for option, condition in zip(options, used, strict=True):
                    for member in modes.member[
                        modes.member_offset[option] : modes.member_offset[option + 1]
                    ]:
                        self._add_precedence(member, part, condition)

    def _add_precedence(self, first: int, second: int, condition: cp_model.IntVar) -> None:
        """If `condition` holds, `first` is removed and ends before `second` is ready."""
        self.cp.add_implication(condition, self.removed[first])
        self.cp.add(self.ready[second] >= self.end[first]).only_enforce_if(condition)
        if self.rank:
            self.cp.add(self.rank[second] > self.rank[first]).only_enforce_if(condition)

    def _add_routes(self) -> None:
        """Add at most one route for each worker, with a changeover on each arc.

        The end marker is the depot. CP-SAT wants the depot as node 0, so mode m is node m + 1.
        """
        cp, part = self.cp, self.modes.part
        depot = len(self.mode_used)
        incoming = defaultdict(list)
        for a, b in permutations(range(depot + 1), 2):
            if depot in (a, b):
                self.arcs[a, b] = cp.new_bool_var("")
            elif part[a] != part[b] and not self.before[part[b], part[a]]:
                arc = self.arcs[a, b] = cp.new_bool_var("")
                first, second, changeover = part[a], part[b], self.changeover[a][b]
                cp.add(self.start[second] >= self.end[first] + changeover).only_enforce_if(arc)
                incoming[second].append(changeover * arc)
                if self.rank:
                    cp.add(self.rank[second] > self.rank[first]).only_enforce_if(arc)
        cp.add_multiple_circuit(
            [((a + 1) % (depot + 1), (b + 1) % (depot + 1), x) for (a, b), x in self.arcs.items()]
            + [(mode + 1, mode + 1, ~used) for mode, used in enumerate(self.mode_used)]
        )
        cp.add(sum(self.arcs[depot, mode] for mode in range(depot)) <= self.data.workers)
        if self.data.wait_then_change:
            for second, changeovers in incoming.items():
                cp.add(self.start[second] >= self.ready[second] + sum(changeovers))
        busy = sum(time * removed for time, removed in zip(self.time, self.removed, strict=True))
        cp.add(busy + sum(map(sum, incoming.values())) <= self.data.workers * self.makespan)

    def _add_resources(self) -> None:
        """Limit the parts in progress by the crew's size, the clashes and the scarce tools."""
        cp, data = self.cp, self.data
        intervals = [
            cp.new_optional_fixed_size_interval_var(start, time, removed, "")
            for start, time, removed in zip(self.start, self.time, self.removed, strict=True)
        ]
        cp.add_cumulative(intervals, [1] * len(intervals), data.workers)
        tools = defaultdict(list)
        for part, interval in enumerate(intervals):
            tools[int(data.first_unit[part]), int(data.end_unit[part])].append(interval)
            for other in data.clash[data.clash_offset[part] : data.clash_offset[part + 1]]:
                if other < part:
                    cp.add_no_overlap([interval, intervals[other]])
        for (first, end), users in tools.items():
            if end:
                cp.add_cumulative(users, [1] * len(users), end - first)

    def solution(self, solver: cp_model.CpSolver) -> Solution:
        """The solver's schedule as an order by start, with a worker for each route."""
        part, depot = self.modes.part, len(self.mode_used)
        used = [pair for pair, arc in self.arcs.items() if solver.boolean_value(arc)]
        next_mode = dict(used)
        worker = np.zeros(len(self.data.time), np.uint32)
        for number, mode in enumerate(b for a, b in used if a == depot):
            while mode != depot:
                worker[part[mode]], mode = number, next_mode[mode]

        def sort_key(mode: int) -> tuple[int, int]:
            rank = solver.value(self.rank[part[mode]]) if self.rank else 0
            return solver.value(self.start[part[mode]]), rank

        order = sorted(next_mode.keys() - {depot}, key=sort_key)
        return Solution(np.array(order, np.uint32), worker)
