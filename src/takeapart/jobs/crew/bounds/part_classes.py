"""A bound for products made of a few rings of like parts, such as the bolts of a flange.

Parts with the same time, tool and precedence are one ring. If every changeover between two rings
is the least of them, only counts matter, and that easier problem is solved exactly. It sees what
the other bounds miss: that nine bolts take two workers five turns, and who then holds which tool.
"""

from collections import defaultdict
from collections.abc import Callable, Iterator
from operator import le
from typing import TypeAlias

import numpy as np

from takeapart.jobs.crew.problem.build import Problem

# What is left of each ring, and each worker's last ring, sorted. A worker yet to start has -1.
_Key: TypeAlias = tuple[tuple[int, ...], tuple[int, ...]]
# When each worker is free, and then when each ring is, as far as is known.
_Times: TypeAlias = tuple[float, ...]

_MAX_RINGS, _MAX_WORKERS = 10, 3
_MAX_STATES = 400  # with the same number of parts out


def ring_bounds(problem: Problem, upper: Callable[[], float]) -> Iterator[tuple[float, float]]:
    """Bounds on the schedules below a cutoff, each with that cutoff, which `upper` gives.

    It is 0 after each slice of work. The true one comes last, unless there are too many states.
    """
    precedence, workers = problem.precedence, problem.work.workers
    if workers > _MAX_WORKERS or not precedence.modes.required.all():
        return
    alike = defaultdict(list)
    for index, part in enumerate(precedence.parts):
        ties = precedence.ancestors[index], precedence.before[index].tobytes()
        alike[part.time, part.tool, ties].append(index)
    if len(alike) <= min(_MAX_RINGS, precedence.size // 2):
        yield from _Rings(problem, list(alike.values())).bounds(upper)


class _Rings:
    def __init__(self, problem: Problem, rings: list[list[int]]) -> None:
        work, firsts = problem.work, [ring[0] for ring in rings]
        change = work.change[:-1, :-1] + np.diag(np.full(problem.precedence.size, np.inf))
        before = problem.precedence.before[np.ix_(firsts, firsts)]
        self._workers, self._waits = int(work.workers), bool(work.wait_then_change)
        self._counts, self._time = tuple(map(len, rings)), work.time[firsts].tolist()
        self._change = [[float(change[np.ix_(a, b)].min()) for b in rings] for a in rings]
        self._change.append([0.0] * len(rings))
        self._earlier = [np.flatnonzero(column).tolist() for column in before.T]
        self._later = before.tolist()

    def bounds(self, upper: Callable[[], float]) -> Iterator[tuple[float, float]]:
        start = (0.0,) * (self._workers + len(self._counts))
        layer: dict[_Key, list[_Times]] = {(self._counts, (-1,) * self._workers): [start]}
        for _ in range(sum(self._counts)):
            states, layer = [(k, t) for k, own in layer.items() for t in own], defaultdict(list)
            if len(states) > _MAX_STATES:
                return
            yield 0.0, upper()
            for state in states:
                for key, times in self._following(*state, upper()):
                    if not any(all(map(le, other, times)) for other in layer[key]):
                        layer[key] = [t for t in layer[key] if not all(map(le, times, t))] + [times]
        ends = (max(times) for own in layer.values() for times in own)
        yield min(ends, default=np.inf), upper()

    def _following(self, key: _Key, times: _Times, upper: float) -> Iterator[tuple[_Key, _Times]]:
        (counts, lasts), workers = key, self._workers
        for ring, count in enumerate(counts):
            if not count or any(counts[other] for other in self._earlier[ring]):
                continue
            left, ready = (*counts[:ring], count - 1, *counts[ring + 1 :]), times[workers + ring]
            work = sum(n * time for n, time in zip(left, self._time, strict=True))
            for worker, last in enumerate(lasts):
                free, change = times[worker], self._change[last][ring]
                start = max(ready, (max(free, ready) if self._waits else free) + change)
                end = start + self._time[ring]
                crew = list(zip(lasts, times, strict=False))
                crew[worker] = ring, end
                if max(end, (sum(t for _, t in crew) + work) / workers) < upper:
                    rows = zip(left, times[workers:], self._later[ring], strict=True)
                    rings = (max(t, end * waits) if n else 0.0 for n, t, waits in rows)
                    new_lasts, frees = zip(*sorted(crew), strict=True)
                    yield (left, new_lasts), (*frees, *rings)
