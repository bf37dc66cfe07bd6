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


class Draft(NamedTuple):
    """An evaluated schedule. Tasks and resources are numbers."""

    value: tuple[float, ...]  # lower is better, term by term
    order: Ints
    teams: Flags  # by task and resource
    start: Floats  # by task
    end: Floats
    solution: Any  # as the job's search holds it
    penalty: float = 0.0  # for the rules that it breaks


# Takes an order, the teams, and the tasks that need other resources. It may fail and give None.
Evaluate = Callable[[Ints, Flags, Ints], Draft | None]


class Earlier(NamedTuple):
    """The earlier plan, completed with any new tasks."""

    order: Ints
    teams: Flags  # by task and resource; a task that was not in the plan has none
    start: Floats  # by task
    kinds: Ints  # by resource: a number that it shares with all that are just like it


class Repair:
    """One walk. `best` has the best value so far and, among such, differs least from `earlier`."""

    def __init__(
        self, evaluate: Evaluate, earlier: Earlier, first: Draft, random: np.random.Generator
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

    def reassigned(self, draft: Draft) -> Ints:
        """The tasks that have other resources than in the earlier plan."""
        differs = (draft.teams != self._earlier.teams).any(axis=1) & self._is_known
        return np.asarray(draft.order[differs[draft.order]])

    def key(self, draft: Draft) -> tuple[float, ...]:
        """Orders drafts by their value, their reassigned tasks and their changes of order."""
        ranks = self._rank[draft.order]
        resources, positions = np.nonzero((draft.teams & self._earlier.teams)[draft.order].T)
        descents = np.count_nonzero((np.diff(ranks[positions]) < 0) & (np.diff(resources) == 0))
        return draft.penalty, *draft.value, len(self.reassigned(draft)), int(descents)

    @property
    def is_unchanged(self) -> bool:
        return self._best_key[-2:] == (0, 0)

    def shorten(self, steps: int, allowance: int) -> None:
        """Walk towards shorter schedules that reassign at most `allowance` tasks."""
        for _ in range(steps):
            move = self._restore if self._random.random() < 0.15 else self._disturb
            self.visit(move(self.current), allowance)

    def visit(self, draft: Draft | None, allowance: int) -> None:
        """Go on from a draft if it is promising, and keep it if it is the best."""
        if draft is None:
            return
        if len(self.reassigned(draft)) <= allowance or draft.penalty < self.current.penalty:
            if (energy := self._energy_of(draft)) <= self._energy:
                self.current, self._energy = draft, energy
            self.offer(draft)

    def restore(self) -> None:
        """Try to undo some changes in the best schedule, so that it stays as good."""
        if draft := self._restore(self.best, self._random.random() < 0.15):
            self.offer(draft)

    def offer(self, draft: Draft) -> None:
        if (draft.penalty, *draft.value) <= self._best_key[:-2]:
            if (key := self.key(draft)) <= self._best_key:
                self.best, self._best_key = draft, key

    def _energy_of(self, draft: Draft) -> tuple[float, float]:
        """The makespan alone is flat, so the ends of all resources count too."""
        ends = self._ends(draft)
        return draft.penalty, ends.max() + ends.mean() + self._price * len(self.reassigned(draft))

    def _ends(self, draft: Draft) -> Floats:
        ends = np.zeros(draft.teams.shape[1] or 1)
        tasks, resources = np.nonzero(draft.teams[draft.order])
        np.maximum.at(ends, resources, draft.end[draft.order[tasks]])
        return np.append(ends, draft.end[draft.order].max())

    def _span(self, limit: int) -> int:
        """A number from 1 to `limit`. Small ones are likelier."""
        return int(math.exp(self._random.random() * math.log(limit + 1)))

    def _disturb(self, draft: Draft) -> Draft | None:
        """Reassign or move a task that is late, or one of the resource that ends last."""
        random, order, size = self._random, draft.order, len(draft.order)
        places = np.flatnonzero((draft.start > self._earlier.start)[order])
        if not len(places) or random.random() < 0.5:
            ends = self._ends(draft)[:-1]
            last = random.choice(np.flatnonzero(ends == ends.max()))
            places = np.flatnonzero(draft.teams[order, last])[::-1] if draft.teams.size else places
        places = places if len(places) and random.random() < 0.9 else random.permutation(size)
        place, draw = int(places[self._span(len(places)) - 1]), random.random()
        loose = order[place : place + (self._span(min(size, 20)) if draw < 0.15 else 1)]
        if draw < 0.35:
            return self._evaluate(order, draft.teams, loose)
        target = size if draw < 0.6 else place + self._span(size) * random.choice((-1, 1))
        moved = np.insert(np.delete(order, place), np.clip(target, 0, size - 1), order[place])
        return self._evaluate(moved, draft.teams, loose if random.random() < 0.6 else loose[:0])

    def _restore(self, draft: Draft, is_order_only: bool = False) -> Draft | None:
        """Give some neighbouring tasks their earlier order, their earlier resources or both."""
        random, earlier = self._random, self._earlier
        order, teams, changed = draft.order.copy(), draft.teams.copy(), self.reassigned(draft)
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
