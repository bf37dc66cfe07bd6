"""Turns an earlier plan of equal workers into a solution, and evaluates its repairs."""

import numpy as np

from takeapart.jobs.crew.problem.build import Problem, Solution
from takeapart.jobs.crew.problem.evaluation import makespan
from takeapart.model.result import CrewStep, Plan
from takeapart.search.kernels.compiling import Flags, Ints
from takeapart.search.orders.earlier import is_feasible, order_near
from takeapart.search.repair import Candidate, EarlierPlan


class WarmStart:
    """An earlier plan in the terms of a problem. The tasks of its candidates are parts."""

    def __init__(self, problem: Problem, plan: Plan[CrewStep], random: np.random.Generator) -> None:
        self._problem, self._random, self._modes = problem, random, problem.precedence.modes
        size, workers = len(problem.data.time), problem.data.workers
        self._mode, self._positions = np.zeros(size, np.uint32), np.zeros(size, np.int64)
        steps = sorted(plan.steps, key=lambda step: (step.start, step.end))
        order = order_near(problem.precedence, steps)
        parts, by_id = self._modes.part[order].astype(np.int64), {s.part: s for s in steps}
        # Workers keep their numbers, unless the crew is so large that some numbers do not fit.
        busy = sorted({step.worker for step in steps} - {0})
        spare = [number for number in range(1, workers + 1) if number not in busy]
        self.numbers = sorted([*busy, *spare][:workers])
        column = {number: index for index, number in enumerate(self.numbers)}
        teams, start, loads = np.zeros((size, workers), bool), np.zeros(size), np.zeros(workers)
        for part in parts.tolist():
            if (step := by_id.get(problem.precedence.parts[part].id)) and step.worker in column:
                teams[part, column[step.worker]], start[part] = True, step.start
                loads[column[step.worker]] += problem.data.time[part]
        worker = teams.argmax(axis=1).astype(np.uint32)
        for part in parts[~teams[parts].any(axis=1)]:
            worker[part] = loads.argmin()
            loads[worker[part]] += problem.data.time[part]
        self.earlier = EarlierPlan(parts, teams, start, np.zeros(workers, np.int64))
        self.first = self.candidate_of(Solution(order, worker))
        self.adopt(self.first)
        self.evaluate(parts, self.first.teams, parts[:0])  # This compiles its kernel.

    def adopt(self, candidate: Candidate) -> None:
        """Take the directions of a candidate for all further schedules."""
        self._mode[candidate.order] = candidate.solution.order

    def candidate_of(self, solution: Solution) -> Candidate:
        working = self._problem.working_solution(solution)
        value = makespan(self._problem.data, self._modes, working)
        parts = self._modes.part[solution.order].astype(np.int64)
        teams = np.zeros_like(self.earlier.teams)
        teams[parts, solution.worker[parts]] = True
        size = len(teams)
        return Candidate(
            (float(f"{value:.12g}"),),
            parts,
            teams,
            working.start[:size],
            working.end[:size],
            solution,
        )

    def evaluate(self, parts: Ints, teams: Flags, loose: Ints) -> Candidate | None:
        """The parts in `loose` go to random workers."""
        order, worker = self._mode[parts], teams.argmax(axis=1).astype(np.uint32)
        worker[loose] = self._random.integers(teams.shape[1], size=len(loose))
        if not is_feasible(self._modes, order, self._positions):
            return None
        return self.candidate_of(Solution(order, worker))
