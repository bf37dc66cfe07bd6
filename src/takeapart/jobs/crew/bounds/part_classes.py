"""A lower bound by dynamic programming over classes of equal parts, such as a flange's bolts.

Parts with the same time, tool and precedence form a class. The relaxation shortens each changeover
to the shortest between the two classes, and ignores turns, clashes, tool counts and either-or
conditions. None of that lengthens a schedule, so the relaxed optimum is a lower bound. Only the
number of parts left in each class then matters, so the relaxation can be solved exactly.

This captures what the other bounds miss: that two workers need five rounds for nine bolts, and
which tool each of them holds afterwards.
"""

from collections import defaultdict
from collections.abc import Callable, Iterator
from operator import le
from typing import TypeAlias

import numpy as np

from takeapart.jobs.crew.problem.build import Problem

# The number of parts left in each class, and the class that each worker removed last, sorted.
# A worker who has not started has the class -1.
_Key: TypeAlias = tuple[tuple[int, ...], tuple[int, ...]]
# When each worker is free, followed by when each class is ready, given the parts out so far.
_Times: TypeAlias = tuple[float, ...]

_MAX_CLASSES, _MAX_WORKERS = 10, 3  # With more, the bound is skipped.
_MAX_STATES = 400  # in one layer; with more, the bound is abandoned


def part_class_bounds(
    problem: Problem, upper_bound: Callable[[], float]
) -> Iterator[tuple[float, float]]:
    """Yield pairs (bound, cutoff), where the bound holds for schedules below the cutoff.

    The cutoff is the latest result of `upper_bound`. Each slice of work yields a bound of 0. The
    real bound comes last, unless there are too many states. Nothing is yielded for a product with
    optional parts, too many workers or too many classes.
    """
    precedence, workers = problem.precedence, problem.data.workers
    if workers > _MAX_WORKERS or not precedence.modes.required.all():
        return
    classes = defaultdict(list)
    for index, part in enumerate(precedence.parts):
        relations = precedence.ancestors[index], precedence.before[index].tobytes()
        classes[part.time, part.tool, relations].append(index)
    if len(classes) <= min(_MAX_CLASSES, precedence.size // 2):
        yield from _ClassRelaxation(problem, list(classes.values())).bounds(upper_bound)


class _ClassRelaxation:
    """The dynamic programme. A state is a `_Key` with `_Times`, and layer k has k parts out."""

    def __init__(self, problem: Problem, classes: list[list[int]]) -> None:
        data, representatives = problem.data, [part_class[0] for part_class in classes]
        changeover = data.changeover[:-1, :-1] + np.diag(np.full(problem.precedence.size, np.inf))
        before = problem.precedence.before[np.ix_(representatives, representatives)]
        self._workers, self._wait_then_change = int(data.workers), bool(data.wait_then_change)
        self._counts, self._time = tuple(map(len, classes)), data.time[representatives].tolist()
        self._changeover = [
            [float(changeover[np.ix_(a, b)].min()) for b in classes] for a in classes
        ]
        self._changeover.append([0.0] * len(classes))  # Row -1: a first part needs none.
        self._earlier_classes = [np.flatnonzero(column).tolist() for column in before.T]
        self._is_before = before.tolist()

    def bounds(self, upper_bound: Callable[[], float]) -> Iterator[tuple[float, float]]:
        """Expand layer by layer, and keep for each key only the times that no others dominate."""
        start = (0.0,) * (self._workers + len(self._counts))
        layer: dict[_Key, list[_Times]] = {(self._counts, (-1,) * self._workers): [start]}
        for _ in range(sum(self._counts)):
            states = [(key, times) for key, front in layer.items() for times in front]
            layer = defaultdict(list)
            if len(states) > _MAX_STATES:
                return
            yield 0.0, upper_bound()
            for state in states:
                for key, times in self._transitions(*state, upper_bound()):
                    if not any(all(map(le, other, times)) for other in layer[key]):
                        layer[key] = [t for t in layer[key] if not all(map(le, times, t))] + [times]
        ends = (max(times) for front in layer.values() for times in front)
        yield min(ends, default=np.inf), upper_bound()

    def _transitions(
        self, key: _Key, times: _Times, cutoff: float
    ) -> Iterator[tuple[_Key, _Times]]:
        """The states after one more part is removed, except those that cannot beat `cutoff`."""
        (counts, last_classes), workers = key, self._workers
        for part_class, count in enumerate(counts):
            if not count or any(counts[other] for other in self._earlier_classes[part_class]):
                continue
            counts_left = (*counts[:part_class], count - 1, *counts[part_class + 1 :])
            ready = times[workers + part_class]
            time_left = sum(n * time for n, time in zip(counts_left, self._time, strict=True))
            for worker, last_class in enumerate(last_classes):
                free, changeover = times[worker], self._changeover[last_class][part_class]
                start = max(
                    ready, (max(free, ready) if self._wait_then_change else free) + changeover
                )
                end = start + self._time[part_class]
                crew = list(zip(last_classes, times, strict=False))
                crew[worker] = part_class, end
                if max(end, (sum(t for _, t in crew) + time_left) / workers) < cutoff:
                    rows = zip(
                        counts_left, times[workers:], self._is_before[part_class], strict=True
                    )
                    class_ready = (
                        max(ready_at, end if is_later else 0.0) if left else 0.0
                        for left, ready_at, is_later in rows
                    )
                    new_last_classes, worker_free = zip(*sorted(crew), strict=True)
                    yield (counts_left, new_last_classes), (*worker_free, *class_ready)
