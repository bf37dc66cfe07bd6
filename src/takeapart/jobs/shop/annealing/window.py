"""Times a stretch of the queue. The clocks at both its ends stand for the rest of the schedule.

Beside the makespan, each function gives the price of the time that machines and vehicles are busy.
"""

from typing import NamedTuple

import numpy as np

from takeapart.jobs.shop.annealing.working_solution import Editor
from takeapart.jobs.shop.problem.evaluation import (
    CLOCK,
    DEPOT,
    NOWHERE,
    ROUTED,
    ShopData,
    backward,
    forward,
    reset,
    route_queue,
)
from takeapart.jobs.shop.routing.network import Network
from takeapart.jobs.shop.routing.time_windows import Traffic
from takeapart.search.kernels.compiling import Floats, inlined, signed
from takeapart.search.kernels.rng import uniform


class Stretch(NamedTuple):
    """The clocks before it, those after it counted from the end, and a set to work on.

    `price` and `load` are by slot, `key` by task, and `routed` by position.
    """

    before: np.ndarray
    after: np.ndarray
    clocks: np.ndarray
    price: Floats
    load: Floats
    key: Floats
    routed: np.ndarray
    traffic: Traffic


def new_stretch(works: ShopData, tasks: int, traffic: Traffic) -> Stretch:
    routed = np.zeros(tasks + 1, ROUTED)
    routed["top"] = traffic.counts["top"]
    before, after, clocks = np.zeros((3, works.slots), CLOCK)
    price, load = np.zeros((2, works.slots))
    return Stretch(before, after, clocks, price, load, np.zeros(tasks), routed, traffic)


@inlined
def set_ends(
    works: ShopData, network: Network, editor: Editor, stretch: Stretch, routing: bool, known: int
) -> None:
    """The routes are `known` up to that position."""
    span, (queue, tasks), empty = editor.span[0], editor.agenda, works.travel[0]
    reset(works, stretch.before, DEPOT)
    if routing:
        route_queue(
            works,
            network,
            stretch.traffic,
            editor.agenda,
            stretch.routed,
            known,
            span.low,
            stretch.before,
            signed(0),
        )
    for position in range(0 if routing else span.low):
        forward(empty, stretch.before, tasks[queue[position]])
    reset(works, stretch.after, NOWHERE)
    for position in range(len(queue) - 1, span.high - 1, -1):
        backward(empty, stretch.after, tasks[queue[position]])


@inlined
def survey(works: ShopData, editor: Editor, stretch: Stretch, sort: bool) -> None:
    """Note loads and critical tasks. Sorting by a time within each task's slack changes no order
    of a job or a slot, but changes which tasks are neighbours in the queue."""
    (queue, tasks), empty, clocks, key = editor.agenda, works.travel[0], stretch.clocks, stretch.key
    reset(works, clocks, DEPOT)
    for slot in range(works.slots):
        stretch.load[slot] = 0.0
    end = 0.0
    for number in queue:
        key[number], spent = forward(empty, clocks, tasks[number])
        stretch.load[tasks[number].slot] += spent
        end = max(end, key[number] + tasks[number].time)
    reset(works, clocks, NOWHERE)
    late = uniform(editor.rng)
    for position in range(len(queue) - 1, -1, -1):
        number = queue[position]
        rest, _ = backward(empty, clocks, tasks[number])
        editor.critical[number] = key[number] + rest >= end * (1 - 1e-12)
        key[number] = (1 - late) * key[number] - late * rest
    for position in range(1, len(queue) if sort else 0):
        number = queue[position]
        while position and key[queue[position - 1]] > key[number]:
            queue[position] = queue[position - 1]
            position -= 1
        queue[position] = number


@inlined
def time_unrouted(works: ShopData, editor: Editor, stretch: Stretch) -> tuple[float, float]:
    span, (queue, tasks), empty = editor.span[0], editor.agenda, works.travel[0]
    _rewind(stretch)
    busy = 0.0
    for number in queue[span.low : span.high]:
        task = tasks[number]
        busy += stretch.price[task.slot] * forward(empty, stretch.clocks, task)[1]
    return _join(works, stretch, busy)


@inlined
def time_routed(
    works: ShopData, network: Network, editor: Editor, stretch: Stretch, known: int
) -> tuple[float, float]:
    """What follows the stretch is still timed as if vehicles never met."""
    span, (queue, tasks) = editor.span[0], editor.agenda
    _rewind(stretch)
    route_queue(
        works,
        network,
        stretch.traffic,
        editor.agenda,
        stretch.routed,
        known,
        span.high,
        stretch.clocks,
        span.low,
    )
    busy = 0.0
    for position in range(span.low, span.high):
        busy += stretch.price[tasks[queue[position]].slot] * stretch.routed[position].spent
    return _join(works, stretch, busy)


@inlined
def swap_futures(stretch: Stretch, one: int, other: int) -> None:
    """Two vehicles swap all their trips after the stretch."""
    a, b = stretch.after[one], stretch.after[other]
    a.time, b.time, a.place, b.place = b.time, a.time, b.place, a.place


@inlined
def _rewind(stretch: Stretch) -> None:
    for slot in range(len(stretch.clocks)):
        stretch.clocks[slot] = stretch.before[slot]


@inlined
def _join(works: ShopData, stretch: Stretch, busy: float) -> tuple[float, float]:
    clocks, after, end = stretch.clocks, stretch.after, 0.0
    for slot in range(works.first_vehicle):
        end = max(end, clocks[slot].time + after[slot].time)
    for slot in range(works.first_vehicle, works.slots):
        fetch = works.travel[0, clocks[slot].place, after[slot].place]
        end = max(end, clocks[slot].time + fetch + after[slot].time)
        busy += stretch.price[slot] * fetch
    return end, busy
