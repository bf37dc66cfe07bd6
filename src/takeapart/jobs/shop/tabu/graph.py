"""A schedule as a disjunctive graph: the sequence on each machine, and every step's head and tail.

A trip is only a lag between two steps of a job, as if there were always a vehicle at hand. The
record after the last step is a sentinel, which stands for "no step" and has 0 in all its times.
"""

from typing import NamedTuple

import numpy as np

from takeapart.jobs.shop.problem.build import Problem
from takeapart.jobs.shop.problem.evaluation import DEPOT, LOADED, ShopData
from takeapart.jobs.shop.problem.setups import START, Setups, setup_time
from takeapart.search.kernels.compiling import Floats, Ints, inlined, record_dtype, routine, signed

_STEP = record_dtype(
    [
        ("end", np.float64),  # its head plus its time: the earliest at which it can end
        ("tail", np.float64),  # the longest path from its start to the end of the schedule
        ("time", np.float64),
        ("lag", np.float64),  # from the job's step before. For a first step it has the release too.
        ("setup", np.float64),  # from the machine's step before
        ("job_before", np.uint32),
        ("job_after", np.uint32),
        ("machine_before", np.uint32),
        ("machine_after", np.uint32),
        ("option", np.uint32),
        ("slot", np.uint32),  # its index in `Graph.sequence`
    ]
)


class Graph(NamedTuple):
    """The arrays of one schedule."""

    data: ShopData
    setups: Setups
    has_setups: bool
    release: Floats  # by step: the release of its job if it is the first, and else 0
    last_steps: Ints  # by job
    steps: np.ndarray  # _STEP records, and the sentinel
    order: Ints  # the steps in topological order
    position: Ints  # by step: its index in `order`
    sequence: Ints  # each resource's steps in order, from its `first_slot` to its `end_slot`
    first_slot: Ints
    end_slot: Ints
    is_moving: Ints  # by step, for `_restore_order`; all 0 between moves
    moving: Ints


def new_graph(problem: Problem) -> Graph:
    """Return a graph that has only the jobs' arcs. `load` adds a schedule."""
    data, size = problem.data, problem.steps
    firsts, lasts = problem.job_offset[:-1], problem.job_offset[1:] - 1
    steps, release = np.zeros(size + 1, _STEP), np.zeros(size)
    steps["job_before"][1:], steps["job_after"] = np.arange(size), np.arange(1, size + 2)
    steps["job_before"][firsts] = steps["job_after"][lasts] = size
    release[firsts] = problem.release
    room = np.bincount(data.options["resource"], minlength=data.first_vehicle)
    order, position, is_moving, moving = np.zeros((4, size + 1), np.uint32)
    return Graph(
        data=data,
        setups=problem.setups,
        has_setups=problem.shop.rules.has_setups,
        release=release,
        last_steps=lasts,
        steps=steps,
        order=order[:size],
        position=position,
        sequence=np.zeros(len(data.options), np.uint32),
        first_slot=room.cumsum() - room,
        end_slot=room.cumsum(),
        is_moving=is_moving,
        moving=moving,
    )


@routine
def load(graph: Graph, order: Ints, options: Ints) -> float:
    """Build the schedule of an order of the steps and an option for each. Return its makespan."""
    steps, none = graph.steps, len(order)
    for machine in range(len(graph.first_slot)):
        graph.end_slot[machine] = graph.first_slot[machine]
    for position in range(len(order)):
        step = signed(order[position])
        graph.order[position], graph.position[step] = step, position
        steps[step].option = options[step]
        _insert(graph, step, graph.end_slot[graph.data.options[options[step]].resource])
    return _update_times(graph, signed(0), none - 1)


@routine
def move(graph: Graph, step: int, option: int, slot: int) -> float:
    """Give a step an option, and a slot among its machine's other steps. Return the makespan."""
    steps, none = graph.steps, len(graph.order)
    record, machine = steps[step], graph.data.options[steps[step].option].resource
    before, after = record.machine_before, record.machine_after
    steps[before].machine_after, steps[after].machine_before = after, before
    if after != none:
        steps[after].setup = setup_between(graph, before, steps[after].option)
    graph.end_slot[machine] -= 1
    for index in range(signed(record.slot), graph.end_slot[machine]):
        graph.sequence[index] = graph.sequence[index + 1]
        steps[graph.sequence[index]].slot = index
    record.option = option
    _insert(graph, step, slot)
    if record.job_after != none:
        steps[record.job_after].lag = lag_between(graph, option, steps[record.job_after].option)
    first = last = signed(graph.position[step])
    if record.machine_before != none and graph.position[record.machine_before] > last:
        last = signed(graph.position[record.machine_before])
        _restore_order(graph, first, last, signed(1))
    elif record.machine_after != none and graph.position[record.machine_after] < first:
        first = signed(graph.position[record.machine_after])
        _restore_order(graph, last, first, signed(-1))
    return _update_times(graph, first, last)


@inlined
def setup_between(graph: Graph, before: int, option: int) -> float:
    """Return the setup for an option that follows the step `before`, which may be the sentinel."""
    if not graph.has_setups:
        return 0.0
    kind = START if before == len(graph.order) else graph.setups.kind[graph.steps[before].option]
    return setup_time(graph.setups, graph.data.options[option].resource, kind, option)


@inlined
def lag_between(graph: Graph, first: int, second: int) -> float:
    """Return the time to carry a job from one option to another."""
    options = graph.data.options
    return float(graph.data.travel[LOADED, options[first].place, options[second].place])


@inlined
def lag_before(graph: Graph, step: int, option: int) -> float:
    """Return the `lag` that a step would have with an option."""
    before = graph.steps[step].job_before
    if before != len(graph.order):
        return lag_between(graph, graph.steps[before].option, option)
    drive: float = graph.data.travel[LOADED, DEPOT, graph.data.options[option].place]
    return float(graph.release[step]) + drive


@inlined
def _insert(graph: Graph, step: int, slot: int) -> None:
    """Put a step into a slot of its option's machine, and set its times."""
    steps, none, sequence = graph.steps, len(graph.order), graph.sequence
    record, option = steps[step], graph.data.options[steps[step].option]
    end = graph.end_slot[option.resource]
    before = signed(sequence[slot - 1]) if slot > graph.first_slot[option.resource] else none
    after = signed(sequence[slot]) if slot < end else none
    for index in range(end, slot, -1):
        sequence[index] = sequence[index - 1]
        steps[sequence[index]].slot = index
    graph.end_slot[option.resource] += 1
    sequence[slot], record.slot, record.time = step, slot, option.time
    record.machine_before, record.machine_after = before, after
    steps[before].machine_after = steps[after].machine_before = step
    record.lag = lag_before(graph, step, record.option)
    record.setup = setup_between(graph, before, record.option)
    if after != none:
        steps[after].setup = setup_between(graph, step, steps[after].option)


@inlined
def _restore_order(graph: Graph, start: int, target: int, direction: int) -> None:
    """Move the step at position `start` beyond `target`, with those that depend on that."""
    order, count = graph.order, 0
    for position in range(start, target + direction, direction):
        step = order[position]
        record = graph.steps[step]
        of_job = record.job_before if direction > 0 else record.job_after
        of_machine = record.machine_before if direction > 0 else record.machine_after
        if position == start or graph.is_moving[of_job] or graph.is_moving[of_machine]:
            graph.is_moving[step], graph.moving[count] = 1, step
            count += 1
        else:
            order[position - direction * count] = step
            graph.position[step] = position - direction * count
    for index in range(count):
        step, position = graph.moving[index], target - direction * (count - 1 - index)
        order[position], graph.position[step], graph.is_moving[step] = step, position, 0


@inlined
def _update_times(graph: Graph, first: int, last: int) -> float:
    """Compute the heads from position `first` and the tails to `last`. Return the makespan."""
    steps, order = graph.steps, graph.order
    for step in order[first:]:
        record = steps[step]
        by_job = steps[record.job_before].end + record.lag
        record.end = max(by_job, steps[record.machine_before].end + record.setup) + record.time
    for position in range(last, -1, -1):
        record = steps[order[np.uint64(position)]]
        of_job, of_machine = steps[record.job_after], steps[record.machine_after]
        record.tail = record.time + max(
            of_job.lag + of_job.tail, of_machine.setup + of_machine.tail
        )
    makespan = 0.0
    for step in graph.last_steps:
        makespan = max(makespan, steps[step].end)
    return makespan
