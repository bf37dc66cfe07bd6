"""Station-oriented beam search: one pass, which tries to fit all tasks into a number of stations.

A node is the set of tasks in the first k stations, stored as a bit set. It is expanded by adding a
load, which is the set of tasks for the next station. Where a station has one worker and there are
no fixed stations or pairs, the maximal loads are enumerated. Otherwise loads are sampled at random.
Bounds prune the children, and each layer keeps the `width` best. A pass that enumerates every load
and drops no node is exact: if it fails, the tasks of this graph do not fit.

A step is the unit in which work is counted. In enumeration it adds or removes one task.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from takeapart.jobs.line.beam.enumeration import SearchStack, enumerate_loads, new_search_stack
from takeapart.jobs.line.beam.graph import EXIT_LEG, TaskGraph
from takeapart.jobs.line.beam.layers import Layers, add_child, child_score, earns_place, new_layers
from takeapart.jobs.line.beam.sampling import LoadSampler, clear_load, new_load_sampler, sample_load
from takeapart.jobs.line.beam.station_load import (
    BeamTarget,
    StationLoad,
    can_rest_fit,
    new_station_load,
    open_station,
)
from takeapart.jobs.line.problem.build import Problem, Solution
from takeapart.jobs.line.problem.encoding import NOT_REMOVED, new_assignment
from takeapart.search.kernels.compiling import Bits, inlined, kernel
from takeapart.search.kernels.rng import mix_bits

_SLICE_STEPS = 300_000  # the length of a slice, in steps of enumeration or sampling


class PassResult(NamedTuple):
    """The outcome of a pass."""

    solution: Solution | None  # one that meets the target, if any was found
    exhaustive: bool  # whether the pass has tried everything


class _Beam(NamedTuple):
    """The state of a pass."""

    load: StationLoad
    layers: Layers
    stack: SearchStack
    sampler: LoadSampler
    rng: Bits
    effort: int  # the steps for expanding one node
    uses_sampling: bool  # whether loads are sampled rather than enumerated


def beam_pass(
    problem: Problem, graph: TaskGraph, target: BeamTarget, width: int, effort: int, rng: Bits
) -> Iterator[PassResult | None]:
    """Run a pass with `effort` steps per node. Yield None after each slice, then the result."""
    size = len(graph.time)
    uses_sampling = target.sides * target.slots_per_side > 1 or problem.has_station_rules
    layers = new_layers(size, target.stations, width)
    load, sampler = new_station_load(graph, target), new_load_sampler(graph, target)
    beam = _Beam(load, layers, new_search_stack(size), sampler, rng, effort, uses_sampling)
    while not _expand_nodes(graph, target, beam, _SLICE_STEPS):
        yield None
    scalars = layers.scalars[0]
    if scalars["goal"] < 0:
        yield PassResult(None, not (uses_sampling or scalars["truncated"]))
    else:
        yield PassResult(_trace_solution(problem, graph, target, beam), False)


@kernel
def _expand_nodes(graph: TaskGraph, target: BeamTarget, beam: _Beam, steps: int) -> bool:
    """Expand nodes, layer by layer, for about `steps` steps. Return whether the pass is over."""
    layers, scalars = beam.layers, beam.layers.scalars[0]
    while steps > 0:
        # When a layer is done, go on to its children, unless there are none or no station is left.
        if not scalars.cursor:
            if not scalars.children or scalars.layer + 1 == target.stations:
                return True
            scalars.layer, scalars.cursor, scalars.children = scalars.layer + 1, scalars.children, 0
        scalars.cursor -= 1
        scalars.parent = layers.heap[scalars.layer & 1, scalars.cursor]
        assigned = layers.assigned[scalars.layer, scalars.parent]
        open_station(graph, target, beam.load, assigned, scalars.layer)
        steps -= len(graph.time) // 2  # the cost of `open_station`
        if beam.uses_sampling:
            steps -= _sample_loads(graph, target, beam)
        else:
            steps -= enumerate_loads(graph, target, beam.load, beam.stack, layers, beam.effort)
        if scalars.goal >= 0:
            return True
    return False


@inlined
def _sample_loads(graph: TaskGraph, target: BeamTarget, beam: _Beam) -> int:
    """Add child nodes for random loads until the node's effort is spent. Return the steps."""
    load, layers, steps = beam.load, beam.layers, 0
    while steps < beam.effort and layers.scalars[0].goal < 0:
        # The child keeps the seed of its load, so that `_replay_load` can rebuild it.
        seed = beam.rng[0] = mix_bits(beam.rng[0] + np.uint64(1))
        steps += sample_load(graph, target, load, beam.sampler, seed)
        score = child_score(target, load, layers)
        if can_rest_fit(target, load) and earns_place(load, layers, score):
            add_child(load, layers, score, seed)
    clear_load(graph, target, load, beam.sampler)
    return steps


@kernel
def _replay_load(
    graph: TaskGraph, target: BeamTarget, beam: _Beam, station: int, node: int
) -> None:
    """Rebuild and schedule the load of `station`, which is the last load of `node`.

    Nodes store no schedules. A sampled load is drawn again from its seed. An enumerated load is
    scheduled by the sampler too, which is then allowed only the tasks of `node`.
    """
    layers = beam.layers
    clear_load(graph, target, beam.load, beam.sampler)
    parent = layers.parent[station + 1, node]
    open_station(graph, target, beam.load, layers.assigned[station, parent], station)
    if not beam.uses_sampling:
        for task in range(len(graph.time)):
            word = layers.assigned[station + 1, node, task >> 6]
            beam.sampler.allowed[task] = word >> np.uint64(task & 63) & np.uint64(1)
    sample_load(graph, target, beam.load, beam.sampler, layers.seed[station + 1, node])


def _trace_solution(
    problem: Problem, graph: TaskGraph, target: BeamTarget, beam: _Beam
) -> Solution:
    """Follow the parents from the goal node to the root, and build the solution of their loads."""
    data, sampler, size = problem.data, beam.sampler, len(graph.time)
    last, node = (int(beam.layers.scalars[0][name]) for name in ("layer", "goal"))
    station, position = np.zeros((2, size), np.int64)  # by task; the position is within its load
    for layer in range(last, -1, -1):
        _replay_load(graph, target, beam, layer, node)
        tasks = beam.load.tasks[: beam.load.scalars[0]["task_count"]]
        station[tasks] = last - layer if graph.mirrored else layer
        position[tasks] = range(len(tasks))
        node = int(beam.layers.parent[layer + 1, node])
    # The replays have left each task's leg, end and slot in `sampler`. A task is timed backwards,
    # from the end of the cycle, if it is on the exit leg or the graph is mirrored, but not both.
    backwards = (sampler.leg == EXIT_LEG) != graph.mirrored
    start = np.where(backwards, target.cycle - sampler.end, sampler.end - graph.time)
    _, assignment = new_assignment(len(data.time))
    assignment.size[0], assignment.stop[:] = size, NOT_REMOVED
    # Tasks that take no time can tie on `start`. Their positions then preserve precedence.
    by_start = np.lexsort((np.where(backwards, -position, position), backwards, start))
    assignment.task_list[:size] = graph.part[by_start]
    on_exit_leg = backwards & data.is_u_line
    assignment.stop[graph.part] = np.where(on_exit_leg, 2 * data.stations - 1 - station, station)
    # Each slot that is used, in any station, becomes one worker.
    line_slot = station * len(sampler.is_full) + sampler.slot
    assignment.worker[graph.part] = np.unique(line_slot, return_inverse=True)[1]
    assignment.side[graph.part] = sampler.slot % target.sides
    return Solution(assignment, target.cycle)
