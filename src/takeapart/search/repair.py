"""A local search for schedules that are as good as possible, and close to an earlier one.

It serves `crew` and `shop`. A schedule is an order of the tasks, and the resources of each. The
moves shed work from whoever ends last, and give tasks their earlier resources and order back.
"""

import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from takeapart.search.kernels.compiling import Flags, Floats, Ints

# What one reassigned task is worth while the search walks, as a share of a task's usual time.
_PRICE_OF_CHANGE = 0.03


class Candidate(NamedTuple):
    """An evaluated schedule. Tasks and resources are numbers."""

    value: tuple[float, ...]  # lower is better, term by term
    order: Ints
    teams: Flags  # by task and resource
    start: Floats  # by task
    end: Floats
    solution: Any  # as the job's search holds it
    penalty: float = 0.0  # for the rules that it breaks


# Takes an order, the teams, and the tasks that need other resources. It may fail and give None.
Evaluate = Callable[[Ints, Flags, Ints], Candidate | None]


class EarlierPlan(NamedTuple):
    """The earlier plan, completed with any new tasks."""

    order: Ints
    teams: Flags  # by task and resource; a task that was not in the plan has none
    start: Floats  # by task
    kinds: Ints  # by resource: a number that it shares with all that are just like it


class Repair:
    """One walk. `best` has the best value so far and, among such, differs least from `earlier`."""

    def __init__(
        self,
        evaluate: Evaluate,
        earlier: EarlierPlan,
        first: Candidate,
        random: np.random.Generator,
    ) -> None:
        self._evaluate, self._earlier, self._random = evaluate, earlier, random
        self._rank, self._is_known = (
            np.zeros(len(earlier.teams), int),
            earlier.teams.sum(axis=1) > 0,
        )
        self._rank[earlier.order] = np.arange(len(earlier.order))
        times = (first.end - first.start)[first.end > first.start]
        self._price = _PRICE_OF_CHANGE * (np.median(times) if len(times) else 1.0)
        self.best = self.current = first
        self._best_key, self._energy = self.key(first), self._energy_of(first)

    def reassigned(self, candidate: Candidate) -> Ints:
        """The tasks that have other resources than in the earlier plan."""
        differs = (candidate.teams != self._earlier.teams).any(axis=1) & self._is_known
        return np.asarray(candidate.order[differs[candidate.order]])

    def key(self, candidate: Candidate) -> tuple[float, ...]:
        """Orders candidates by their value, their reassigned tasks and their changes of order."""
        ranks = self._rank[candidate.order]
        resources, positions = np.nonzero(
            (candidate.teams & self._earlier.teams)[candidate.order].T
        )
        descents = np.count_nonzero((np.diff(ranks[positions]) < 0) & (np.diff(resources) == 0))
        return candidate.penalty, *candidate.value, len(self.reassigned(candidate)), int(descents)

    @property
    def is_unchanged(self) -> bool:
        return self._best_key[-2:] == (0, 0)

    def shorten(self, steps: int, allowance: int) -> None:
        """Walk towards shorter schedules that reassign at most `allowance` tasks."""
        for _ in range(steps):
            move = self._restore if self._random.random() < 0.15 else self._disturb
            self.visit(move(self.current), allowance)

    def visit(self, candidate: Candidate | None, allowance: int) -> None:
        """Go on from a candidate if it is promising, and keep it if it is the best."""
        if candidate is None:
            return
        if len(self.reassigned(candidate)) <= allowance or candidate.penalty < self.current.penalty:
            if (energy := self._energy_of(candidate)) <= self._energy:
                self.current, self._energy = candidate, energy
            self.offer(candidate)

    def restore(self) -> None:
        """Try to undo some changes in the best schedule, so that it stays as good."""
        if candidate := self._restore(self.best, self._random.random() < 0.15):
            self.offer(candidate)

    def offer(self, candidate: Candidate) -> None:
        if (candidate.penalty, *candidate.value) <= self._best_key[:-2]:
            if (key := self.key(candidate)) <= self._best_key:
                self.best, self._best_key = candidate, key

    def _energy_of(self, candidate: Candidate) -> tuple[float, float]:
        """The makespan alone is flat, so the ends of all resources count too."""
        ends = self._ends(candidate)
        return candidate.penalty, ends.max() + ends.mean() + self._price * len(
            self.reassigned(candidate)
        )

    def _ends(self, candidate: Candidate) -> Floats:
        ends = np.zeros(candidate.teams.shape[1] or 1)
        tasks, resources = np.nonzero(candidate.teams[candidate.order])
        np.maximum.at(ends, resources, candidate.end[candidate.order[tasks]])
        return np.append(ends, candidate.end[candidate.order].max())

    def _span(self, limit: int) -> int:
        """A number from 1 to `limit`. Small ones are likelier."""
        return int(math.exp(self._random.random() * math.log(limit + 1)))

    def _disturb(self, candidate: Candidate) -> Candidate | None:
        """Reassign or move a task that is late, or one of the resource that ends last."""
        random, order, size = self._random, candidate.order, len(candidate.order)
        places = np.flatnonzero((candidate.start > self._earlier.start)[order])
        if not len(places) or random.random() < 0.5:
            ends = self._ends(candidate)[:-1]
            last = random.choice(np.flatnonzero(ends == ends.max()))
            places = (
                np.flatnonzero(candidate.teams[order, last])[::-1]
                if candidate.teams.size
                else places
            )
        places = places if len(places) and random.random() < 0.9 else random.permutation(size)
        place, draw = int(places[self._span(len(places)) - 1]), random.random()
        loose = order[place : place + (self._span(min(size, 20)) if draw < 0.15 else 1)]
        if draw < 0.35:
            return self._evaluate(order, candidate.teams, loose)
        target = size if draw < 0.6 else place + self._span(size) * random.choice((-1, 1))
        moved = np.insert(np.delete(order, place), np.clip(target, 0, size - 1), order[place])
        return self._evaluate(moved, candidate.teams, loose if random.random() < 0.6 else loose[:0])

    def _restore(self, candidate: Candidate, is_order_only: bool = False) -> Candidate | None:
        """Give some neighbouring tasks their earlier order, their earlier resources or both."""
        random, earlier = self._random, self._earlier
        order, teams, changed = (
            candidate.order.copy(),
            candidate.teams.copy(),
            self.reassigned(candidate),
        )
        task = random.choice(changed if len(changed) and random.random() < 0.8 else order)
        place, size, draw = int(np.flatnonzero(order == task)[0]), len(order), random.random()
        reach = (size if random.random() < 0.3 else self._span(size) - 1 for _ in range(2))
        window = order[max(0, place - next(reach)) : place + 1 + next(reach)]
        if is_order_only or random.random() < 0.5:
            window[:] = window[np.argsort(self._rank[window])]
        if is_order_only:
            return self._evaluate(order, teams, order[:0])
        lost = np.flatnonzero(earlier.teams[task] & ~teams[task])
        gained = np.flatnonzero(teams[task] & ~earlier.teams[task])
        pairs = np.argwhere(earlier.kinds[lost, None] == earlier.kinds[gained])
        loose = order[:0]
        if draw < 0.4 and len(pairs):  # Two resources that are alike exchange their work.
            pair = random.choice(pairs)
            both = np.array([lost[pair[0]], gained[pair[1]]])
            some = window if draw < 0.25 else np.array([task, random.choice(window)])
            teams[np.ix_(some, both)] = teams[np.ix_(some, both[::-1])]
        elif draw < 0.65:
            some = window if random.random() < 0.5 else np.array([task])
            teams[some[self._is_known[some]]] = earlier.teams[some[self._is_known[some]]]
        else:  # Several tasks go back, and fewer others make room for them.
            some = random.permutation(changed)[: self._span(max(1, len(changed)))]
            teams[some], loose = (
                earlier.teams[some],
                random.choice(order, random.integers(len(some) + 1)),
            )
        return self._evaluate(order, teams, loose)
