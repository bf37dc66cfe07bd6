"""Beam search over whole station loads, which is exact when it lists them all and drops nothing."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from takeapart.jobs.line.beam.enumeration import Trail, list_loads, new_trail
from takeapart.jobs.line.beam.graph import BACK, Graph
from takeapart.jobs.line.beam.layers import Layers, has_room, new_layers, remember, worth_of
from takeapart.jobs.line.beam.sampling import Bench, clear, new_bench, sample_load
from takeapart.jobs.line.beam.station_load import Aim, Stage, new_stage, open_stage, suffices
from takeapart.jobs.line.problem.build import Problem, Solution
from takeapart.jobs.line.problem.evaluation import OUT, new_staffing
from takeapart.search.kernels.compiling import Bits, inlined, kernel
from takeapart.search.kernels.rng import mix_bits

_SLICE = 300_000


class Outcome(NamedTuple):
    """A balance that meets the aim, or else whether the pass tried everything."""

    balance: Solution | None
    exhaustive: bool


class _Beam(NamedTuple):
    stage: Stage
    layers: Layers
    trail: Trail
    bench: Bench
    rng: Bits
    effort: int  # steps for each set
    sampled: bool


def beam_pass(
    problem: Problem, graph: Graph, aim: Aim, width: int, effort: int, rng: Bits
) -> Iterator[Outcome | None]:
    """Yields None after each slice, and the outcome at the end."""
    size = len(graph.time)
    sampled = aim.sides * aim.hands > 1 or problem.is_constrained
    layers = new_layers(size, aim.stations, width)
    stage, bench = new_stage(graph, aim), new_bench(graph, aim)
    beam = _Beam(stage, layers, new_trail(size), bench, rng, effort, sampled)
    while not _advance(graph, aim, beam, _SLICE):
        yield None
    counts = layers.counts[0]
    if counts["goal"] < 0:
        yield Outcome(None, not (sampled or counts["dropped"]))
    else:
        yield Outcome(_balance(problem, graph, aim, beam), False)


@kernel
def _advance(graph: Graph, aim: Aim, beam: _Beam, work: int) -> bool:
    """Search on until the work is spent. Says whether the pass is over."""
    layers, counts = beam.layers, beam.layers.counts[0]
    while work > 0:
        if not counts.cursor:
            if not counts.children or counts.layer + 1 == aim.stations:
                return True
            counts.layer, counts.cursor, counts.children = counts.layer + 1, counts.children, 0
        counts.cursor -= 1
        counts.parent = layers.heap[counts.layer & 1, counts.cursor]
        open_stage(graph, aim, beam.stage, layers.placed[counts.layer, counts.parent], counts.layer)
        work -= len(graph.time) // 2
        if beam.sampled:
            work -= _sample_loads(graph, aim, beam)
        else:
            work -= list_loads(graph, aim, beam.stage, beam.trail, layers, beam.effort)
        if counts.goal >= 0:
            return True
    return False


@inlined
def _sample_loads(graph: Graph, aim: Aim, beam: _Beam) -> int:
    stage, layers, steps = beam.stage, beam.layers, 0
    while steps < beam.effort and layers.counts[0].goal < 0:
        seed = beam.rng[0] = mix_bits(beam.rng[0] + np.uint64(1))
        steps += sample_load(graph, aim, stage, beam.bench, seed)
        worth = worth_of(aim, stage, layers)
        if suffices(aim, stage) and has_room(stage, layers, worth):
            remember(stage, layers, worth, seed)
    clear(graph, aim, stage, beam.bench)
    return steps


@kernel
def _replay(graph: Graph, aim: Aim, beam: _Beam, station: int, slot: int) -> None:
    """Fill the stage with the last station of a set."""
    layers = beam.layers
    clear(graph, aim, beam.stage, beam.bench)
    parent = layers.parent[station + 1, slot]
    open_stage(graph, aim, beam.stage, layers.placed[station, parent], station)
    for task in range(len(graph.time) * (not beam.sampled)):
        word = layers.placed[station + 1, slot, task >> 6]
        beam.bench.allowed[task] = word >> np.uint64(task & 63) & np.uint64(1)
    sample_load(graph, aim, beam.stage, beam.bench, layers.seed[station + 1, slot])


def _balance(problem: Problem, graph: Graph, aim: Aim, beam: _Beam) -> Solution:
    line, bench, size = problem.line, beam.bench, len(graph.time)
    last, slot = (int(beam.layers.counts[0][name]) for name in ("layer", "goal"))
    station, turn = np.zeros((2, size), np.int64)
    for number in range(last, -1, -1):
        _replay(graph, aim, beam, number, slot)
        taken = beam.stage.taken[: beam.stage.counts[0]["taken"]]
        station[taken], turn[taken] = last - number if graph.mirrored else number, range(len(taken))
        slot = int(beam.layers.parent[number + 1, slot])
    backwards = (bench.heading == BACK) != graph.mirrored
    start = np.where(backwards, aim.cycle - bench.end, bench.end - graph.time)
    _, staffing = new_staffing(len(line.time))
    staffing.size[0], staffing.stop[:] = size, OUT
    staffing.queue[:size] = graph.part[
        np.lexsort((np.where(backwards, -turn, turn), backwards, start))
    ]
    leaving = backwards & line.u
    staffing.stop[graph.part] = np.where(leaving, 2 * line.stations - 1 - station, station)
    hands = station * len(bench.idle) + bench.hand
    staffing.worker[graph.part] = np.unique(hands, return_inverse=True)[1]
    staffing.side[graph.part] = bench.hand % aim.sides
    return Solution(staffing, aim.cycle)
