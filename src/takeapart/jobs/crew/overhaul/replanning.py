"""Turns an earlier plan into genes, and evaluates the schedules of `search/repair.py`."""

import math
from collections.abc import Iterator

import numpy as np

from takeapart.jobs.crew.check import teams
from takeapart.jobs.crew.overhaul import causes
from takeapart.jobs.crew.overhaul.evolution.improving import best_of, evaluate, new_evaluator
from takeapart.jobs.crew.overhaul.evolution.search import genes_for
from takeapart.jobs.crew.overhaul.generation.state import EAGER, EXTRA, OPENING, STRICT
from takeapart.jobs.crew.overhaul.portfolio import Solution
from takeapart.jobs.crew.overhaul.problem.build import Problem
from takeapart.jobs.crew.overhaul.problem.data import NONE, WORD
from takeapart.model.result import CrewStep, Plan
from takeapart.search.kernels.compiling import Flags, Floats, Ints
from takeapart.search.repair import Candidate, EarlierPlan

_IMPROVED_SHARE = 0.1  # of the schedules, which also get a backward and a forward pass
_MAX_LOOSENINGS = 10  # first candidates that each free some more of the late tasks


class WarmStart:
    """An earlier plan in the terms of a problem."""

    def __init__(self, problem: Problem, plan: Plan[CrewStep], random: np.random.Generator) -> None:
        self._problem, self._random, graph = problem, random, problem.graph
        self._evaluator, size = new_evaluator(problem.data), len(graph.tasks)
        self._ability: dict[tuple[object, ...], bool] = {}
        steps = {graph.index[s.part]: s for s in plan.steps if s.part in graph.index}
        self._is_present = np.isin(np.arange(size), list(steps))
        self._start, members = np.zeros(size), np.zeros((size, problem.crew_size), bool)
        is_usable = np.zeros(size, bool)  # whether its earlier team can still do it
        for task, step in steps.items():
            self._start[task] = max(0, problem.ticks(step.start))
            team = sorted({n for s in step.segments for n in s.workers if n <= problem.crew_size})
            if graph.tasks[task].workers and step.part not in problem.site.running:
                members[task, [n - 1 for n in team]] = True
                is_usable[task] = self._is_able(task, tuple(team))
        self._unusable = np.flatnonzero(~is_usable)
        self._difficulties = _difficulties(problem)
        self._size = problem.data.tasks["time"] * problem.data.tasks["workers"].astype(float)
        self._first_genes = self._genes_like(steps)
        order = self._first_genes[:size].copy()
        self.earlier = EarlierPlan(order, members, self._start, _kinds_of_people(problem))

    @property
    def forced_changes(self) -> int:
        """The number of tasks whose earlier team is absent, or can no longer do them."""
        return int(self.earlier.teams[np.union1d(self._unusable, self._away())].any(axis=1).sum())

    def first_candidates(self, allowance: int) -> Iterator[Candidate | None]:
        """The earlier plan with its teams, and then with ever more freedom to change them.

        Some candidates free the tasks that have become late, up to about `allowance` changes.
        """
        order, members = self.earlier.order, self.earlier.teams
        yield (strict := self._run(order, members, self._unusable))
        if self._problem.site.balances or not strict or strict.penalty:
            for hold in 0, self._start:
                yield self._run(order, members, self._unusable, flags=EAGER, hold=hold)
        yield self._run(order, members, order)
        loose = np.union1d(self._unusable, self._away())
        for _ in range(_MAX_LOOSENINGS if allowance else 0):
            if not (candidate := self._run(order, members, loose)):
                return
            yield candidate
            late = np.setdiff1d(
                order[(candidate.start > self._start)[order]], loose, assume_unique=True
            )
            if not len(late) or (candidate.teams != members).any(axis=1).sum() > allowance:
                return
            loose = np.union1d(loose, late[: 1 + allowance // 6])

    def repacked(self, candidate: Candidate, most: int) -> Candidate | None:
        """Place the tasks that are hard to fit first, so that the others fill their gaps.

        Up to `most` tasks, mainly those that end last, may take other people. In a full plan, this
        stops a delay from leaving gaps that no change of single tasks could close.
        """
        random, order, members = self._random, candidate.order, candidate.teams
        if random.random() < 0.4:  # A delay may have spoilt the candidate's order.
            order, members = (
                self.earlier.order,
                members if random.random() < 0.5 else self.earlier.teams,
            )
        counted = self._difficulties[:, random.random(self._difficulties.shape[1]) < 0.8]
        difficulty = counted @ random.integers(1, 3, counted.shape[1])
        difficulty = np.minimum(difficulty, random.integers(1, 4))
        count = int(math.exp(random.random() * math.log(max(most, 1) + 1)))
        loose = np.argsort(-candidate.end, kind="stable")[:count]
        if random.random() < 0.3:
            hardest = np.argsort(-self._size * random.random(len(order)))
            loose = np.union1d(loose, hardest[: random.integers(count + 1)])
        is_last = np.zeros(len(order), bool)
        is_last[loose[:count]] = True
        sizes = np.where(is_last, -self._size, -np.inf)
        order = order[np.lexsort((sizes[order], -difficulty[order]))]
        return self._run(
            order, members, self._with_unusable(loose, members), int(random.integers(3))
        )

    def candidate_of(self, solution: Solution) -> Candidate:
        size, pieces = len(self._problem.tasks), solution.pieces
        start, end = np.full(size, np.inf), np.zeros(size)
        np.minimum.at(start, pieces["task"], pieces["start"].astype(float))
        np.maximum.at(end, pieces["task"], pieces["end"].astype(float))
        masks = np.zeros((size, solution.team.shape[1]), np.int64)
        np.bitwise_or.at(masks, pieces["task"], solution.team)
        people = np.arange(self._problem.crew_size)
        members = (masks[:, people // WORD] >> people % WORD & 1).astype(bool)
        value = solution.makespan, float(f"{solution.cost:.12g}")
        start = np.minimum(start, end)
        return Candidate(
            value, solution.genes[:size], members, start, end, solution, solution.penalty
        )

    def adopt(self, candidate: Candidate) -> None:
        """Take the alternatives and the flags of a candidate for all further schedules."""
        self._first_genes = candidate.solution.genes

    def evaluate(self, order: Ints, members: Flags, loose: Ints) -> Candidate | None:
        """The tasks in `loose` take whoever is free first."""
        self._load(order, members, self._with_unusable(loose, members))
        self._evaluator.genes.preferred[loose] = 0
        if len(loose) == 1 and self._random.random() < 0.5:
            self._exclude_someone(int(loose[0]), members)
        return self._evaluate(1 if self._random.random() < _IMPROVED_SHARE else 0)

    def _with_unusable(self, loose: Ints, members: Flags) -> Ints:
        """Add the tasks that have their earlier team, although that can no longer do them."""
        stale = self._unusable
        return np.append(loose, stale[(members[stale] == self.earlier.teams[stale]).all(axis=1)])

    def _exclude_someone(self, task: int, members: Flags) -> None:
        """Bar one of a task's people from it, if the rest of the crew can do it."""
        if (team := np.flatnonzero(members[task])).size and self._problem.name(task):
            others = np.arange(members.shape[1]) != self._random.choice(team)
            if self._is_able(task, tuple((np.flatnonzero(others) + 1).tolist()), is_pool=True):
                self._evaluator.genes.preferred[task] = self._masks(others[None])[0]
                self._evaluator.genes.flags[task] |= STRICT

    def _load(self, order: Ints, members: Flags, loose: Ints) -> None:
        genes = self._evaluator.genes
        genes.packed[:] = self._first_genes
        genes.order[:], genes.preferred[:] = order, self._masks(members)
        genes.flags[:] = genes.flags & ~(STRICT | OPENING) | STRICT * members.any(axis=1)
        genes.flags[loose] &= ~STRICT

    def _run(
        self,
        order: Ints,
        members: Flags,
        loose: Ints,
        rounds: int = 0,
        flags: int = 0,
        hold: Floats | int = 0,
    ) -> Candidate | None:
        self._load(order, members, loose)
        self._evaluator.genes.flags[:] |= flags
        self._evaluator.working.hold[:] = hold
        return self._evaluate(rounds)

    def _evaluate(self, rounds: int) -> Candidate | None:
        self._evaluator.best.score["penalty"] = np.inf
        evaluate(self._problem.data, self._evaluator, rounds)
        solution = best_of(self._evaluator)
        is_whole = solution.penalty < np.inf and solution.makespan <= self._problem.data.horizon
        return self.candidate_of(solution) if is_whole else None

    def _masks(self, members: Flags) -> Ints:
        masks = np.zeros((len(members), self._problem.kinds.words), np.int64)
        for word in range(self._problem.kinds.words):
            some = members[:, word * WORD : (word + 1) * WORD]
            masks[:, word] = some @ (1 << np.arange(some.shape[1]))
        return masks

    def _is_able(self, task: int, team: tuple[int, ...], is_pool: bool = False) -> bool:
        """Whether some people can do a task. Of a pool, any may be chosen."""
        problem, part = self._problem, self._problem.name(task)
        needs = problem.tasks[task]
        key = needs.roles, needs.assigned, needs.shift, needs.split, needs.time, team, is_pool
        if key not in self._ability:
            faults = teams.team_faults(
                problem.site, part, team, is_pool or needs.split == "handover"
            )
            self._ability[key] = not any(faults) and not (
                problem.product.shifts and any(causes.team_causes(problem.site, part, team))
            )
        return self._ability[key]

    def _away(self) -> Ints:
        """The tasks whose people are absent at their earlier start."""
        periods, people = self._problem.data.forward.periods, self._problem.data.people
        is_open = periods.is_open[np.searchsorted(periods.edge, self._start, "right") - 1]
        return np.flatnonzero((self.earlier.teams & ~is_open[:, people.calendar]).any(axis=1))

    def _genes_like(self, steps: dict[int, CrewStep]) -> Ints:
        """A new task goes just before the first that waits for it, or else last."""
        problem, graph = self._problem, self._problem.graph
        # A task that takes no time goes before one that starts with it.
        lasts = problem.data.tasks["time"] > 0
        priorities = np.where(self._is_present, self._start + 0.5 * lasts, np.inf)
        for task in reversed(graph.order):
            for arc in (arc for clause in graph.clauses[task] for arc in clause):
                if not self._is_present[arc.other]:
                    priorities[arc.other] = min(priorities[arc.other], priorities[task])
        is_present = self._is_present.copy()
        for task in (task for task in graph.order if not problem.name(task)):
            members = [arc.other for arc in graph.fixed_arcs(task)]
            is_present[task] = is_present[members].all()
            priorities[task] = priorities[members].max(initial=-1.0)
        genes = self._evaluator.genes
        genes.packed[:] = genes_for(problem, priorities, is_present if steps else None)
        genes.flags[:] = EXTRA * self._is_present
        directions, names = problem.data.forward.arcs["direction"], problem.product.directions
        for number, (task, first, end, is_turn) in enumerate(problem.data.clauses.tolist()):
            if is_turn and task in steps and steps[task].direction in names:
                wanted = directions[first:end] == names.index(steps[task].direction)
                genes.option[number] = (
                    first + wanted.argmax() if wanted.any() else genes.option[number]
                )
        return genes.packed.copy()


def _kinds_of_people(problem: Problem) -> Ints:
    """By person: a number that they share with all who could exchange all work with them."""
    named = {number for task in problem.kinds.examples for number in task.assigned}
    keys = [
        (person.skills, person.calendar.weekly, number if number in named else 0)
        for number, person in enumerate(problem.kinds.people, 1)
    ]
    numbers = {key: number for number, key in enumerate(keys)}
    return np.array([numbers[key] for key in keys], np.int64)


def _difficulties(problem: Problem) -> Flags:
    """By task: whether it has each of the properties that make it hard to fit into a gap."""
    tasks, kinds = problem.data.tasks, problem.kinds
    is_awaited = np.isin(np.arange(len(tasks)), problem.data.forward.arcs["other"])
    fewest = [
        min((len(kinds.able[role]) for role, _ in t.roles), default=0) for t in kinds.examples
    ]
    is_skilled = np.array(fewest)[tasks["kind"]] < problem.crew_size
    is_long = tasks["time"] > 4 * np.median(tasks["time"])
    has_team, has_mass = tasks["workers"] > 1, tasks["axis"] != NONE
    return np.column_stack([is_awaited, is_skilled, is_long, has_team, has_mass])
