"""How many stations some tasks need, from their sizes and from the chains that they form."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from takeapart.jobs.line.problem.evaluation import EITHER, LineData
from takeapart.search.kernels.compiling import Flags, Ints, kernel

_FINEST_SHARES = 20
_MAX_THRESHOLDS = 40
_KEPT = 4


class Scales(NamedTuple):
    """Ways to weigh the tasks, each with the most that a station can hold. The first is time."""

    weight: Ints  # by task and scale
    room: Ints

    @property
    def stations(self) -> int:
        return int((-(-self.weight.sum(axis=0) // self.room)).max())


def scales(line: LineData, time: Ints, side: Ints, cycle: int) -> Scales:
    """The scales that demand the most stations."""
    hands = line.sides * line.hands
    found = [(weight, room * hands) for weight, room in _dual_feasible(time, cycle)]
    for own in range(EITHER * (line.sides > 1)):
        found += [(w * (side == own), room // line.sides) for w, room in found[:3]]
    ranked = sorted(found[1:], key=lambda scale: -scale[0].sum(dtype=float) / scale[1])
    weights, rooms = zip(found[0], *ranked[:_KEPT], strict=True)
    return Scales(np.array(weights).T.copy(), np.array(rooms))


def _dual_feasible(time: Ints, cycle: int) -> Iterator[tuple[Ints, int]]:
    """Weights under which whatever fits one worker's cycle still fits its room.

    Tasks below a threshold count for nothing, and those that leave less than it for everything.
    Then each counts its whole shares of the cycle (Fekete and Schepers' functions).
    """
    yield time, cycle
    small = np.unique(time[2 * time <= cycle])
    step = len(small) // _MAX_THRESHOLDS + 1
    for threshold in [0, *small[::step].tolist()]:
        size = np.where(time > cycle - threshold, cycle, np.where(time < threshold, 0, time))
        if threshold:
            yield size, cycle
        for k in range(1, (_FINEST_SHARES if not threshold else 3) + 1):
            whole, rest = np.divmod(size * (k + 1), cycle)
            yield whole * np.where(rest, k + 1, k), k * (k + 1)


def tails(line: LineData, time: Ints, before: Flags, cycle: int, minimum: Ints) -> Ints:
    """By task, the least ticks of line from its start to the line's end; and last, for all tasks.

    `minimum` is what is known to follow each task. Tasks are numbered in an order that works.
    """
    tail = np.append(minimum, 0)
    _raise_tails(time, before, cycle, line.sides * line.hands, tail, np.empty(len(time), np.int64))
    tail[:-1] += time
    return tail


@kernel
def _raise_tails(
    time: Ints, before: Flags, cycle: int, hands: int, tail: Ints, known: Ints
) -> None:
    """`known` holds the tasks so far, by falling tail. Task -1 stands for the line's start."""
    for task in range(len(time) - 1, -2, -1):
        count, work = len(time) - 1 - task, 0
        for at in range(count):
            other = known[at]
            if task < 0 or before[task, other]:
                work += time[other]
                tail[task] = max(tail[task], tail[other] + max(time[other], -(-work // hands)))
        if task >= 0:
            if tail[task] % cycle + time[task] > cycle:
                tail[task] += cycle - tail[task] % cycle
            while count and tail[known[count - 1]] < tail[task]:
                known[count] = known[count - 1]
                count -= 1
            known[count] = task
