"""A random full load of a station, under every rule: sides, several workers, fixed tasks and pairs.

The worker who is free first takes the most urgent task that fits, and prefers not to wait. On a U,
tasks of the exit leg are timed back from the end of the cycle.
"""

from typing import NamedTuple

import numpy as np

from takeapart.jobs.line.beam.graph import BACK, FORE, Graph
from takeapart.jobs.line.beam.station_load import Aim, Stage, put_back, take
from takeapart.search.kernels.compiling import Bits, Flags, Ints, inlined, routine
from takeapart.search.kernels.rng import uniform

_WAIT_COST = 8.0
_FIRST = 1e6


class Bench(NamedTuple):
    """`hand`, `heading` and `end` tell of the tasks taken. A hand's side is its number's parity."""

    allowed: Flags  # by task
    hand: Ints
    heading: Ints
    end: Ints
    ready: Ints  # by heading and task
    busy: Ints  # by heading and hand
    idle: Flags  # by hand: nothing more fits
    barred: Flags  # by group
    owed: Ints  # tasks whose group has begun in this station
    rng: Bits


def new_bench(graph: Graph, aim: Aim) -> Bench:
    size, hands = len(graph.time), aim.sides * aim.hands
    return Bench(
        np.ones(size, bool),
        np.zeros(size, np.int64),
        np.zeros(size, np.int64),
        np.zeros(size, np.int64),
        np.zeros((2, size), np.int64),
        np.zeros((2, hands), np.int64),
        np.zeros(hands, bool),
        np.zeros(size, bool),
        np.zeros(size, np.int64),
        np.zeros(1, np.uint64),
    )


@routine
def sample_load(graph: Graph, aim: Aim, stage: Stage, bench: Bench, seed: np.uint64) -> int:
    """Fill the stage anew, the same way for the same seed. Returns the steps taken."""
    bench.rng[0], steps, again = seed, 0, False
    while True:
        clear(graph, aim, stage, bench)
        work, owed = _fill(graph, aim, stage, bench)
        steps += work
        split = False
        for k in range(owed):
            if not stage.placed[bench.owed[k]]:
                bench.barred[graph.group[bench.owed[k]]] = split = again = True
        if not split:
            break
    for group in range(len(bench.barred) * again):
        bench.barred[group] = False
    return steps


@routine
def clear(graph: Graph, aim: Aim, stage: Stage, bench: Bench) -> None:
    while stage.counts[0].taken:
        task = put_back(graph, aim, stage)
        heading = bench.heading[task]
        for k in range(graph.link_at[heading, task], graph.link_at[heading, task + 1]):
            bench.ready[heading, graph.link[heading, k]] = 0
    for hand in range(len(bench.idle)):
        bench.busy[FORE, hand], bench.busy[BACK, hand], bench.idle[hand] = 0, 0, False


@inlined
def _fill(graph: Graph, aim: Aim, stage: Stage, bench: Bench) -> tuple[int, int]:
    counts, busy = stage.counts[0], bench.busy
    noise, steps, owed = 3 * uniform(bench.rng) ** 2, 0, 0
    while True:
        hand, minimum = -1, np.inf
        for other in range(len(bench.idle)):
            used = busy[FORE, other] + busy[BACK, other] + 0.9 * uniform(bench.rng)
            if not bench.idle[other] and used < minimum:
                hand, minimum = other, used
        if hand < 0:
            return steps, owed
        best, chosen, heading, end = -np.inf, -1, FORE, 0
        steps += 2 + counts.free // 3
        for at in range(counts.free):
            task = stage.free[at]
            if stage.placed[task] or graph.side[task] + hand % aim.sides == 1:
                continue
            way = BACK if stage.waits[FORE, task] else FORE
            start = max(busy[way, hand], bench.ready[way, task])
            rest = aim.cycle - busy[1 - way, hand] - start - graph.time[task]
            if rest >= 0 and _is_welcome(graph, stage, bench, task):
                score = aim.urge[task] + noise * uniform(bench.rng) + (rest == 0)
                score -= _WAIT_COST * (start - busy[way, hand]) / aim.cycle * len(bench.idle)
                score += _FIRST * _is_due(graph, aim, stage, bench, task, owed)
                if score > best:
                    best, chosen, heading, end = score, task, way, start + graph.time[task]
        if chosen < 0:
            bench.idle[hand] = True
            continue
        owed = _owe(graph, stage, bench, chosen, owed)
        take(graph, aim, stage, chosen)
        bench.hand[chosen], bench.heading[chosen] = hand, heading
        bench.end[chosen] = busy[heading, hand] = end
        for k in range(graph.link_at[heading, chosen], graph.link_at[heading, chosen + 1]):
            other = graph.link[heading, k]
            bench.ready[heading, other] = max(bench.ready[heading, other], end)
        for other in range(len(bench.idle)):
            bench.idle[other] &= counts.free == stage.free_before[counts.taken - 1]


@inlined
def _is_welcome(graph: Graph, stage: Stage, bench: Bench, task: int) -> bool:
    counts = stage.counts[0]
    if not bench.allowed[task] or graph.fixed[task] > counts.station:
        return False
    for k in range(graph.foe_at[task], graph.foe_at[task + 1]):
        foe = graph.foe[k]
        if graph.fixed[foe] == counts.station:
            return False
        for at in range(counts.taken):
            if stage.taken[at] == foe:
                return False
    return graph.group[task] < 0 or not bench.barred[graph.group[task]]


@inlined
def _is_due(graph: Graph, aim: Aim, stage: Stage, bench: Bench, task: int, owed: int) -> bool:
    """Whether a task must be in this station, or is in the way of one that must."""
    for k in range(owed):
        other = bench.owed[k]
        if not stage.placed[other]:
            if other == task or graph.before[task, other] or graph.before[other, task]:
                return True
    return bool(aim.latest[task] <= stage.counts[0].station)


@inlined
def _owe(graph: Graph, stage: Stage, bench: Bench, task: int, owed: int) -> int:
    """The first of a group brings the others with it."""
    if graph.group[task] >= 0:
        for k in range(owed):
            if bench.owed[k] == task:
                return owed
        for other in range(len(graph.group)):
            if graph.group[other] == graph.group[task]:
                bench.owed[owed] = other
                owed += 1
    return owed
