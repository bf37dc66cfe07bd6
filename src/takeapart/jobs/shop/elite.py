"""A pool of elite schedules, and their recombination."""

import os
from typing import NamedTuple

import numpy as np

from takeapart.jobs.shop.problem.build import Problem
from takeapart.search.kernels.compiling import Floats, Ints

E = lambda k, d: float(os.environ.get(k, d))
_SIZE = int(E("POP", 8))


class Schedule(NamedTuple):
    makespan: float
    options: Ints
    ends: Floats


class ElitePool:
    def __init__(self, problem: Problem, random: np.random.Generator) -> None:
        self._problem, self._random = problem, random
        self.members: list[Schedule] = []
        self._spread = 0.0
        self._job = np.repeat(np.arange(len(problem.jobs)), np.diff(problem.job_offset))

    @property
    def is_full(self) -> bool:
        return len(self.members) >= _SIZE

    def _distance(self, a, b):
        return np.abs(a.ends - b.ends).mean()

    def add(self, new: Schedule, fraction: float) -> None:
        members = [new, *self.members]
        if len(members) > _SIZE:
            members.sort(key=lambda m: m.makespan)
            ends = np.array([m.ends for m in members])
            d = np.abs(ends[:, None] - ends).mean(axis=2)
            self._spread = self._spread or d.mean()
            d[np.triu_indices(len(d))] = np.inf
            near = d.min(axis=1)
            del members[
                near.argmin() if near.min() <= self._spread * E("DIV", 0.3) * (1 - fraction) else -1
            ]
        self.members = members

    def child(self, fraction):
        random, problem = self._random, self._problem
        if not self.is_full:
            offsets = problem.data.option_offset
            keys = random.random(problem.steps)
            order = np.empty(problem.steps, int)
            order[np.argsort(self._job[keys.argsort()], kind="stable")] = np.arange(problem.steps)
            best = min(self.members, key=lambda m: m.makespan)
            return order, best.options
        a, b = (self.members[i] for i in random.choice(len(self.members), 2, replace=False))
        share = random.uniform(0.3, 0.7)
        mode = E("X", 0)
        if mode == 1:
            share = random.random(len(problem.jobs))[self._job]
        if mode == 2:
            share = (random.random(len(problem.jobs)) < 0.5)[self._job]
        times = problem.data.options["time"]
        key = share * (a.ends - times[a.options] / 2) + (1 - share) * (
            b.ends - times[b.options] / 2
        )
        return np.argsort(key, kind="stable"), np.where(
            random.random(problem.steps) < share, a.options, b.options
        )
