"""Two relaxations that bound how many stations a set of tasks needs.

Bin packing drops precedence: tasks are items, and each worker's cycle is a bin. A dual feasible
function maps task times to weights such that tasks which fit one bin still fit its mapped capacity.
The total weight over the capacity, rounded up, is therefore a bound.

Tails keep precedence but relax the packing. They lay the stations end to end on one time axis, and
bound how much of it the successors of each task need.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from takeapart.jobs.line.problem.encoding import LEFT, RIGHT, LineData
from takeapart.search.kernels.compiling import Flags, Ints, kernel

_MAX_K = 20  # the largest parameter k of Fekete and Schepers' functions that is tried
_MAX_K_WITH_THRESHOLD = 3  # the same, where they are combined with a threshold
_MAX_THRESHOLDS = 40  # how many task times are tried as a threshold
_FUNCTIONS_KEPT = 4  # besides the identity


class DualFeasibleFunctions(NamedTuple):
    """Some dual feasible functions, applied to the tasks. The first is the task time itself."""

    weight: Ints  # by task and function
    capacity: Ints  # by function: the most weight that one station holds

    @property
    def min_stations(self) -> int:
        return int((-(-self.weight.sum(axis=0) // self.capacity)).max())


def strongest_functions(
    data: LineData, time: Ints, side: Ints, cycle: int
) -> DualFeasibleFunctions:
    """Return the identity, and the functions under which these tasks need the most stations."""
    slots = data.slots_per_station
    found = [(weight, capacity * slots) for weight, capacity in _candidate_functions(time, cycle)]
    if data.sides > 1:
        # The tasks that are bound to one side must fit that side alone.
        for one_side in LEFT, RIGHT:
            found += [
                (np.where(side == one_side, weight, 0), capacity // data.sides)
                for weight, capacity in found[:3]
            ]
    ranked = sorted(found[1:], key=lambda function: -function[0].sum(dtype=float) / function[1])
    weights, capacities = zip(found[0], *ranked[:_FUNCTIONS_KEPT], strict=True)
    return DualFeasibleFunctions(np.array(weights).T.copy(), np.array(capacities))


def _candidate_functions(time: Ints, cycle: int) -> Iterator[tuple[Ints, int]]:
    """Yield the weights by task, and one worker's capacity, of each dual feasible function.

    A threshold maps shorter tasks to 0, and tasks that leave less than it to the whole cycle.
    Fekete and Schepers' functions then count how many whole (k + 1)ths of the cycle each task
    fills.
    """
    yield time, cycle
    small = np.unique(time[2 * time <= cycle])
    step = len(small) // _MAX_THRESHOLDS + 1
    for threshold in [0, *small[::step].tolist()]:
        size = np.where(time > cycle - threshold, cycle, np.where(time < threshold, 0, time))
        if threshold:
            yield size, cycle
        for k in range(1, (_MAX_K_WITH_THRESHOLD if threshold else _MAX_K) + 1):
            whole, rest = np.divmod(size * (k + 1), cycle)
            yield whole * np.where(rest, k + 1, k), k * (k + 1)


def tails(data: LineData, time: Ints, before: Flags, cycle: int, min_after: Ints) -> Ints:
    """Return, by task, a lower bound on the ticks from its start to the end of the line.

    One more entry at the end bounds the length of the whole line. `min_after` holds the ticks that
    are already known to follow each task. Tasks must be numbered in topological order.
    """
    tail = np.append(min_after, 0)
    slots = data.slots_per_station
    _raise_tails(time, before, cycle, slots, tail, np.empty(len(time), np.int64))
    tail[:-1] += time
    return tail


@kernel
def _raise_tails(
    time: Ints, before: Flags, cycle: int, slots: int, tail: Ints, by_tail: Ints
) -> None:
    """Raise `tail`, the ticks that must follow each task's end, from the last task to the first.

    `by_tail` is scratch for the tasks done so far, by falling tail. Task -1 is the line's start.
    """
    for task in range(len(time) - 1, -2, -1):
        count, work = len(time) - 1 - task, 0
        for position in range(count):
            other = by_tail[position]
            if task < 0 or before[task, other]:
                work += time[other]
                tail[task] = max(tail[task], tail[other] + max(time[other], -(-work // slots)))
        if task >= 0:
            # A task cannot straddle two stations.
            if tail[task] % cycle + time[task] > cycle:
                tail[task] += cycle - tail[task] % cycle
            while count and tail[by_tail[count - 1]] < tail[task]:
                by_tail[count] = by_tail[count - 1]
                count -= 1
            by_tail[count] = task
