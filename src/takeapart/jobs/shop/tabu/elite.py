"""The best schedules that one tabu search has found, and their recombination."""

from typing import NamedTuple

import numpy as np

from takeapart.jobs.shop.problem.build import Problem
from takeapart.jobs.shop.problem.evaluation import in_job_order
from takeapart.search.kernels.compiling import Floats, Ints

_SIZE = 8
# At first, members keep this share of the first members' mean distance from each other. It falls to
# 0 as the budget runs out, so that the pool converges only at the end.
_MIN_DISTANCE = 0.3
_SHARES = (0.3, 0.7)  # the range of the share that a child takes from its first parent


class Schedule(NamedTuple):
    """A schedule of the machines."""

    makespan: float
    options: Ints  # by step
    ends: Floats  # by step


class ElitePool:
    """A few good schedules that differ. Their distance is the mean difference of a step's end."""

    def __init__(self, problem: Problem, random: np.random.Generator) -> None:
        self._times, self._random = problem.data.options["time"], random
        self._job_of = np.repeat(np.arange(len(problem.jobs)), np.diff(problem.job_offset))
        self._members: list[Schedule] = []
        self._first_distance = 0.0

    @property
    def is_full(self) -> bool:
        return len(self._members) >= _SIZE

    def add(self, schedule: Schedule, fraction: float) -> None:
        """Add a schedule, when `fraction` of the budget is spent.

        A full pool drops the worse of its two closest members if they are too close, and else its
        worst member.
        """
        members = sorted([schedule, *self._members], key=lambda member: member.makespan)
        if len(members) > _SIZE:
            ends = np.array([member.ends for member in members])
            distances = np.abs(ends[:, None] - ends).mean(axis=2)
            self._first_distance = self._first_distance or distances.mean()
            distances[np.triu_indices(len(members))] = np.inf
            to_better = distances.min(axis=1)
            is_close = to_better.min() <= self._first_distance * _MIN_DISTANCE * (1 - fraction)
            del members[int(to_better.argmin()) if is_close else -1]
        self._members = members

    def child(self, fraction: float) -> tuple[Ints, Ints]:
        """Return an order of the steps and their options, from which to search next.

        The order is random while the pool fills, which may take half the budget. Then it follows a
        blend of two members' times, and so keeps every sequence on which they agree.
        """
        random, members, size = self._random, self._members, len(self._job_of)
        if len(members) < 2 or (not self.is_full and fraction < 0.5):
            return in_job_order(self._job_of, random.permutation(size)), members[0].options
        a, b = (members[index] for index in random.choice(len(members), 2, replace=False))
        share = random.uniform(*_SHARES)
        first, second = (parent.ends - self._times[parent.options] / 2 for parent in (a, b))
        order = np.argsort(share * first + (1 - share) * second, kind="stable")
        options = np.where(random.random(size) < share, a.options, b.options)
        return in_job_order(self._job_of, order), options
