"""The kernel of the tabu search: it chooses and makes one move after another.

A block is a run of steps that follow each other on one machine along a critical path. The moves
take a step to either end of its block, take the first or last step into the block, or give a step
of the path to another machine. A move's makespan is estimated from the heads and tails, as the
longest path through the steps that it changes. Undoing a recent move is tabu, unless it promises a
new best schedule.
"""

import math
from typing import NamedTuple

import numpy as np

from takeapart.jobs.shop.problem.setups import setup_time
from takeapart.jobs.shop.tabu.graph import Graph, lag_before, lag_between, load, move, setup_between
from takeapart.search.kernels.compiling import (
    Bits,
    Floats,
    Ints,
    inlined,
    kernel,
    record_dtype,
    routine,
    signed,
)
from takeapart.search.kernels.rng import random_int, uniform

_TENURE = 3  # A move stays tabu for once to twice this many iterations.
_PAIR_TABLE = 1 << 14  # the size of the hash table of pairs; a collision only forbids one more move
_STATUS = record_dtype(
    [
        ("iteration", np.int64),
        ("idle", np.int64),  # the iterations since `best` was found; -1 to start again from it
        ("makespan", np.float64),
        ("best", np.float64),  # the makespan of `Tabu.best_order` and `Tabu.best_options`
    ]
)
_CHOICE = record_dtype(
    [
        ("estimate", np.float64),
        ("ties", np.int64),  # how many moves have had that estimate
        ("step", np.int64),
        ("option", np.int64),
        ("slot", np.int64),
    ]
)
_ALLOWED, _FORBIDDEN = 0, 1


class Tabu(NamedTuple):
    """The state of one tabu search."""

    status: np.ndarray  # one _STATUS record
    choices: np.ndarray  # the best allowed move, and a random one of the forbidden
    pair_expiry: Ints  # by a hash of two steps: until when the first may not pass before the second
    option_expiry: Ints  # by option: until when its step may not return to it
    best_order: Ints
    best_options: Ints
    best_ends: Floats  # by step
    rng: Bits


def new_tabu(graph: Graph, rng: Bits) -> Tabu:
    size = len(graph.order)
    return Tabu(
        status=np.zeros(1, _STATUS),
        choices=np.zeros(2, _CHOICE),
        pair_expiry=np.zeros(_PAIR_TABLE, np.int64),
        option_expiry=np.zeros(len(graph.data.options), np.int64),
        best_order=np.zeros(size, np.uint32),
        best_options=np.zeros(size, np.uint32),
        best_ends=np.zeros(size),
        rng=rng,
    )


@kernel
def tabu_slice(graph: Graph, tabu: Tabu, iterations: int) -> None:
    """Make so many moves. If `idle` is -1, first load the schedule that is stored as the best."""
    status = tabu.status[0]
    if status.idle < 0:
        status.makespan, status.best = load(graph, tabu.best_order, tabu.best_options), math.inf
        status.iteration += 2 * _TENURE  # Every tabu expires.
    for _ in range(iterations):
        status.iteration += 1
        status.idle += 1
        if status.makespan < status.best * (1 - 1e-12):
            status.best, status.idle = status.makespan, 0
            for step in range(len(graph.order)):
                tabu.best_order[step] = graph.order[step]
                tabu.best_options[step] = graph.steps[step].option
                tabu.best_ends[step] = graph.steps[step].end
        for choice in tabu.choices:
            choice.estimate, choice.ties = math.inf, 0
        _try_critical_path(graph, tabu)
        choice = tabu.choices[_ALLOWED if tabu.choices[_ALLOWED].ties else _FORBIDDEN]
        if choice.ties:
            _forbid_return(graph, tabu, choice)
            status.makespan = move(graph, choice.step, choice.option, choice.slot)


@inlined
def _try_critical_path(graph: Graph, tabu: Tabu) -> None:
    """Try the moves of one critical path, which is followed backwards and forks at random."""
    steps, none, count, step = graph.steps, len(graph.order), 0, signed(0)
    for last in graph.last_steps:
        if steps[last].end == tabu.status[0].makespan:
            count += 1
            step = signed(last) if random_int(tabu.rng, count) == 0 else step
    block_end, is_last_block = signed(steps[step].slot), True
    while step != none:
        record = steps[step]
        _try_other_machines(graph, tabu, step)
        by_job = steps[record.job_before].end + record.lag
        by_machine = steps[record.machine_before].end + record.setup
        if record.machine_before != none and (
            by_machine > by_job or (by_machine == by_job and uniform(tabu.rng) < 0.5)
        ):
            step = signed(record.machine_before)
            continue
        first, step = (
            signed(record.slot),
            signed(record.job_before) if by_job >= by_machine else none,
        )
        # Without setups, nothing is gained at the start of the plan or at its end.
        tries_start = graph.has_setups or by_job > 0
        tries_end = graph.has_setups or not is_last_block
        for slot in range(first + 1, block_end + 1 if tries_start else 0):
            _try_shift(graph, tabu, slot, first)
            if slot > first + 1:
                _try_shift(graph, tabu, first, slot)
        for slot in range(first + 1 if tries_start else first, block_end if tries_end else 0):
            _try_shift(graph, tabu, slot, block_end)
            if slot < block_end - 1:
                _try_shift(graph, tabu, block_end, slot)
        block_end, is_last_block = signed(steps[step].slot), False


@routine
def _try_shift(graph: Graph, tabu: Tabu, source: int, target: int) -> None:
    """Try moving the step in one slot to another slot of the same machine."""
    steps, sequence = graph.steps, graph.sequence
    step, passed = signed(sequence[source]), signed(sequence[target])
    if source < target and _may_lead_to(graph, signed(steps[step].job_after), passed):
        return
    if source > target and _may_lead_to(graph, passed, signed(steps[step].job_before)):
        return
    low, high, offset = min(source, target), max(source, target), 1 if source < target else -1
    before, is_tabu = signed(steps[sequence[low]].machine_before), False
    end, estimate = steps[before].end, 0.0
    for slot in range(low, high + 1):
        other = step if slot == target else signed(sequence[slot + offset])
        record = steps[other]
        by_machine = end + setup_between(graph, before, record.option)
        end = max(steps[record.job_before].end + record.lag, by_machine) + record.time
        estimate = max(estimate, end + steps[record.job_after].lag + steps[record.job_after].tail)
        if other != step:
            pair = _pair(other, step) if source < target else _pair(step, other)
            is_tabu |= tabu.pair_expiry[pair] > tabu.status[0].iteration
        before = other
    after = steps[sequence[high]].machine_after
    if after != len(graph.order):
        setup = setup_between(graph, before, steps[after].option)
        estimate = max(estimate, end + setup + steps[after].tail)
    _consider(tabu, estimate, is_tabu, step, signed(steps[step].option), target)


@inlined
def _try_other_machines(graph: Graph, tabu: Tabu, step: int) -> None:
    """Try each other option of a step, in each slot in which it may delay least."""
    steps, sequence, data, none = graph.steps, graph.sequence, graph.data, len(graph.order)
    record = steps[step]
    job_before, job_after = signed(record.job_before), signed(record.job_after)
    for option in range(signed(data.option_offset[step]), signed(data.option_offset[step + 1])):
        if option == record.option:
            continue
        machine, time = data.options[option].resource, data.options[option].time
        ready, rest = steps[job_before].end + lag_before(graph, step, option), 0.0
        if job_after != none:
            rest = lag_between(graph, option, steps[job_after].option) + steps[job_after].tail
        is_tabu = tabu.option_expiry[option] > tabu.status[0].iteration
        first, end = graph.first_slot[machine], graph.end_slot[machine]
        slot, high = first, end
        while slot < high:  # Bisect for the first step that ends after the job is ready.
            middle = (slot + high) // 2
            if steps[sequence[middle]].end <= ready:
                slot = middle + 1
            else:
                high = middle
        while slot <= end:
            before = signed(sequence[slot - 1]) if slot > first else none
            after = signed(sequence[slot]) if slot < end else none
            if _may_lead_to(graph, job_after, before):
                break
            start = max(ready, steps[before].end + setup_between(graph, before, option))
            tail = steps[after].tail
            if graph.has_setups and after != none:
                kind = graph.setups.kind[option]
                tail += setup_time(graph.setups, machine, kind, steps[after].option)
            _consider(tabu, start + time + max(rest, tail), is_tabu, step, option, slot)
            if tail <= rest:
                break
            slot += 1


@inlined
def _may_lead_to(graph: Graph, source: int, target: int) -> bool:
    """Whether there may be a path between two steps. If there is, a move would close a cycle."""
    if source == len(graph.order) or target == len(graph.order):
        return False
    a, b = graph.steps[source], graph.steps[target]
    is_later = graph.position[source] < graph.position[target]
    return source == target or (is_later and a.end + b.time <= b.end and b.tail + a.time <= a.tail)


@inlined
def _consider(
    tabu: Tabu, estimate: float, is_tabu: bool, step: int, option: int, slot: int
) -> None:
    """Keep a move if it is the best so far. Among equal moves, each has the same chance."""
    choice = tabu.choices[_ALLOWED]
    if is_tabu and estimate >= tabu.status[0].best:
        if choice.ties:
            return
        choice, estimate = tabu.choices[_FORBIDDEN], 0.0
    if estimate <= choice.estimate:
        choice.ties = choice.ties + 1 if estimate == choice.estimate else 1
        if choice.ties == 1 or random_int(tabu.rng, choice.ties) == 0:
            choice.estimate, choice.step, choice.option, choice.slot = estimate, step, option, slot


@inlined
def _forbid_return(graph: Graph, tabu: Tabu, choice: np.record) -> None:
    """Make it tabu to undo a move that is about to be made."""
    status, record = tabu.status[0], graph.steps[choice.step]
    expiry = status.iteration + 1 + _TENURE + random_int(tabu.rng, _TENURE + 1)
    if choice.option != record.option:
        tabu.option_expiry[record.option] = expiry
        return
    for slot in range(signed(record.slot) + 1, choice.slot + 1):
        tabu.pair_expiry[_pair(choice.step, signed(graph.sequence[slot]))] = expiry
    for slot in range(choice.slot, signed(record.slot)):
        tabu.pair_expiry[_pair(signed(graph.sequence[slot]), choice.step)] = expiry


@inlined
def _pair(first: int, second: int) -> int:
    return (first * 10_007 + second) % _PAIR_TABLE
