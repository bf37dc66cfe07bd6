"""The solution encoding that all line searches share.

An `Assignment` gives each task a stop, a worker and a side, and orders all tasks in one task list.
Workers do their tasks in the order of that list, each as early as possible. The terms are:

- tick: the unit of time. All times are whole ticks.
- stop: an index along the path that a unit of the product travels. It is the station, counted from
  0. On the exit leg of a U-line it is `2 * stations - 1 - station`, so stops rise along the path.
- slot: room for one worker on one side of a station. A visiting worker takes a slot too.
- removal order: the tasks sorted by stop, and within a stop by the task list.
- worker type: a worker's row in the arrays of times. It is their number, or 0 if all are alike.
- scenario: a further way to count a worker's tasks, such as on one variant; see `Scenario`.
- load: the time of a worker's tasks on the weighted mix of variants, without changeovers.
"""

from typing import NamedTuple

import numpy as np

from takeapart.search.kernels.compiling import Flags, Floats, Ints, inlined, signed

NOT_REMOVED = 2**30  # the stop of a part that stays in the product
LEFT, RIGHT, EITHER_SIDE = 0, 1, 2
CANNOT = -1  # the time of a task for a worker who cannot do it
SPARE_WORKERS = 8  # worker numbers beyond one for each part, so that some are always unused


class LineData(NamedTuple):
    """The read-only description of a line for the kernels."""

    time: Ints  # by part, in ticks: the least of any worker
    side: Ints  # by part: LEFT, RIGHT or EITHER_SIDE
    senior: Flags  # by part: whether only a senior may do it
    fatigue: Flags  # by part: whether it is tiring
    hazard: Flags  # by part: whether it is hazardous
    demand: Floats  # by part: its weight in the objective `demand`
    fixed_station: Ints  # by part: the station that it must be at, or -1
    pairs: Ints  # rows of two parts, and 1 if they must share a station or 0 if they must not
    stations: int  # the most that a solution may use; more are useless or not allowed
    sides: int  # 2 on a two-sided line, otherwise 1
    slots_per_side: int  # the setting `workers_per_side`
    slots_per_station: int  # on all sides together
    is_u_line: bool
    walking: bool  # whether a senior may serve several stations
    walk_time: int  # ticks from one station to the next
    tracks_order: bool  # whether an objective depends on the removal order
    cycle: float  # the given cycle in ticks, or 0 if the cycle is minimised
    tick: float  # in seconds
    current_station: Ints  # by part: its station today, or -1
    reserved_stations: int  # Only these first stations may be worth leaving empty.
    people: int  # how many unlike workers there are, or 0 if they are alike
    rate: Floats  # by worker type: the cost of a tick
    worker_time: Ints  # by worker type and part, or CANNOT
    scenario_mean: Ints  # by worker type, scenario and part
    scenario_variance: Floats  # likewise. The root of its sum is the margin for the service level.
    setup: Ints  # by part: its row and column in the next two
    changeover: Ints  # the ticks between two tasks of a worker; empty if changeovers do not count
    return_changeover: Ints  # the same, from the last task to the first of the next cycle


class Assignment(NamedTuple):
    """Where, by whom and in which order the tasks are done."""

    task_list: Ints  # by position: a part. Only the first `size[0]` are in use.
    stop: Ints  # by part: its stop, or NOT_REMOVED
    worker: Ints  # by part: the number of its worker
    side: Ints  # by part: the side from which it is done
    size: Ints  # an array of one: how many parts are removed


def new_assignment(size: int) -> tuple[Ints, Assignment]:
    """Return a buffer and an empty assignment that views it, so that one loop can copy it all."""
    buffer = np.zeros(4 * size + 1, np.int32)
    tasks, stop, worker, side = buffer[:-1].reshape(4, size)
    # With an unsigned index, a kernel need not test for a negative one.
    tasks, worker = tasks.view(np.uint32), worker.view(np.uint32)
    return buffer, Assignment(tasks, stop, worker, side, buffer[-1:])


@inlined
def are_opposite(side: int, other: int) -> bool:
    """Whether one side is LEFT and the other RIGHT."""
    return side + other == LEFT + RIGHT  # No other pair of sides has this sum.


@inlined
def station_of(data: LineData, stop: int) -> int:
    return min(stop, 2 * data.stations - 1 - stop)


@inlined
def worker_type_of(data: LineData, number: int) -> int:
    """The row of a worker in the arrays by worker type."""
    return signed(number) if data.people else 0


@inlined
def task_time(data: LineData, number: int, part: int) -> int:
    """The ticks that a worker takes for a task. If they cannot do it, those of the fastest."""
    return int(
        max(data.worker_time[number, part], data.time[part]) if data.people else data.time[part]
    )
