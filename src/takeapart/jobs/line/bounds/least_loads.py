"""Relaxes changeovers, scenarios and unlike workers to one time for each task.

The tasks that fit a worker's cycle under the true rules also fit it by the sum of these times, so
every bound for plain times holds for them.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from takeapart.jobs.line.problem.encoding import CANNOT, LineData
from takeapart.search.kernels.compiling import Ints

if TYPE_CHECKING:
    from takeapart.jobs.line.problem.build import Problem

_NEVER = 2**62  # ticks
_MAX_TASKS_FOR_CHANGEOVERS = 1500  # Their bound looks at every pair of tasks.
_MAX_SCENARIOS = 4  # Only the scenarios with the most work are relaxed.


class LeastLoad(NamedTuple):
    """The relaxation of one scenario."""

    scenario: int  # or -1 for the load on the weighted mix
    worker_time: Ints  # by worker type and part; at least a cycle if the worker cannot do the task
    variance_weight: float  # A margin is at least its variance times this.

    @property
    def time(self) -> Ints:
        """By part: the least time of any worker."""
        least: Ints = self.worker_time.min(axis=0)
        return least


def least_loads(problem: Problem, cycle: int) -> Iterator[LeastLoad]:
    """Yield relaxations for a cycle in ticks, the one with the most work first."""
    data, found = problem.data, []
    is_able = data.worker_time != CANNOT
    for scenario in range(-1, data.scenario_mean.shape[1]):
        time, weight = data.worker_time, 0.0
        if scenario >= 0:
            mean, variance = data.scenario_mean[:, scenario], data.scenario_variance[:, scenario]
            if ratio := float((variance / np.maximum(mean, 1e-6)).max()):
                # A margin m has m² <= ratio * mean <= ratio * (cycle - m), which limits it.
                weight = (1 + math.sqrt(1 + 4 * (cycle + 1) / ratio)) / (2 * (cycle + 1))
            time = mean + (variance * weight).clip(max=cycle).astype(np.int64)
        time = np.where(is_able, np.minimum(time + problem.least_changeovers, cycle), cycle)
        found.append(LeastLoad(scenario, time, weight))
    yield from sorted(found, key=lambda least: -least.time.sum(dtype=float))[:_MAX_SCENARIOS]


def least_cycles(data: LineData) -> Ints:
    """By part: the shortest cycle in which some worker can do it alone, without changeovers."""
    needs = data.scenario_mean + np.sqrt(data.scenario_variance).astype(np.int64)
    alone = np.maximum(data.worker_time, needs.max(axis=1, initial=0))
    least: Ints = alone.min(axis=0, where=data.worker_time != CANNOT, initial=_NEVER)
    return least


def least_changeovers(problem: Problem) -> Ints:
    """By part: the shortest changeover to it from any task that its worker may do before.

    It is 0 where workers share a station, as one can change over while waiting for another.
    """
    data, precedence = problem.data, problem.precedence
    is_small = precedence.size <= _MAX_TASKS_FOR_CHANGEOVERS
    if not (len(data.changeover) and problem.has_one_worker_per_station and is_small):
        return np.zeros_like(data.time)
    pairs = np.ix_(data.setup, data.setup)
    may_precede = ~np.eye(precedence.size, dtype=bool)
    may_be_last = np.ones_like(may_precede)
    if not data.is_u_line:
        may_precede &= ~(precedence.before.T | precedence.indirectly_before())
        may_be_last = ~precedence.before
    forward = data.changeover[pairs].min(axis=0, where=may_precede, initial=_NEVER)
    back = data.return_changeover[pairs].min(axis=0, where=may_be_last, initial=_NEVER)
    least: Ints = np.minimum(forward, back)
    return least
