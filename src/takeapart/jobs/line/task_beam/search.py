"""One pass of the task-oriented beam search.

The labels with a task in their open station are kept in `open`, where each layer has one task more
than the last. A label is expanded by adding each task that fits, and by closing its station. What
becomes of the closed label depends on the pass:

- By task, it at once starts the next station, and its children join the same layer. So the beam
  compares plans with equally many parts out, which suits the objectives of the removal order.
- By station, it goes to `closed`, which has a layer per station. Each of those labels, with
  each free worker, then gets a narrow search of its own in `open`. So the beam compares plans that
  have used equally much time, which suits tight packing.

Each expanded label leaves its last step in the trail, from which a finished plan is traced back.
"""

from collections.abc import Callable, Generator
from typing import NamedTuple

import numpy as np

from takeapart.jobs.line.beam.graph import EXIT_LEG
from takeapart.jobs.line.beam.search import PassResult
from takeapart.jobs.line.problem.build import Problem, Solution
from takeapart.jobs.line.problem.encoding import NOT_REMOVED, LineData, new_assignment
from takeapart.jobs.line.problem.evaluation import MEASURES
from takeapart.jobs.line.task_beam import estimates, extension, labels
from takeapart.jobs.line.task_beam.labels import Label, copy_label
from takeapart.jobs.line.task_beam.layers import (
    LabelLayers,
    add_label,
    admits,
    bytes_per_width,
    new_layers,
    take_label,
)
from takeapart.jobs.line.task_beam.ranks import estimate_child, sum_ranks
from takeapart.jobs.line.task_beam.target import Target
from takeapart.search.kernels.arrays import copy
from takeapart.search.kernels.compiling import (
    Floats,
    Ints,
    inlined,
    kernel,
    lowest_bit,
    record_dtype,
)
from takeapart.search.orders.precedence import Modes
from takeapart.search.portfolio.pareto import MAX_POINTS, ParetoUpdate, weakly_dominates

_SLICE_STEPS = 50_000  # A step tries one task on one label.
_MAX_FOUND = 32  # plans in one slice
_STEP = record_dtype(
    [
        ("parent", np.int32),
        *((name, np.int16) for name in ("task", "leg", "station", "worker_type")),
    ]
)
_SCALARS = record_dtype(
    [
        ("trail_size", np.int64),
        ("next_worker_type", np.int64),  # the worker who is tried next on the label `base`
        ("known", np.int64),  # how many rows of `known_values` came from the caller
        ("found", np.int64),  # how many plans this slice has found; their rows follow
        ("steps", np.int64),  # how many this slice has left
    ]
)


class _Beam(NamedTuple):
    """The state of a pass."""

    scalars: np.ndarray  # one `_SCALARS` record
    open: LabelLayers
    closed: LabelLayers
    base: Label  # the closed label whose next station is being filled
    parent: Label  # the label that is being expanded
    child: Label
    trail: np.ndarray  # `_STEP` records
    known_values: Floats  # rows of objective values to beat; the last row is scratch
    found_at: Ints  # by plan found in this slice: its last entry in the trail
    measures: Floats  # scratch
    least_time: Floats  # by task; see `estimates.value_tasks`
    difficulty: Floats  # by task, in ticks


def run_pass(
    problem: Problem,
    target: Target,
    first: Label,
    widths: tuple[int, int],
    max_bytes: int,
    known: Callable[[], Floats],
) -> Generator[ParetoUpdate[Solution], None, PassResult]:
    """Run a pass, and yield the plans of each slice. Return its result.

    `widths` are those of the layers `open` and `closed`. `known` gives the rows of objective values
    that a plan must beat.
    """
    beam, solution = _new_beam(target, first, widths, max_bytes // 2), None
    scalars, is_over = beam.scalars[0], False
    while not is_over:
        if scalars["trail_size"] + _SLICE_STEPS >= len(beam.trail):
            if 3 * beam.trail.nbytes > max_bytes // 2:
                return PassResult(solution, False)
            beam = beam._replace(
                trail=np.concatenate([beam.trail, np.empty_like(beam.trail)], dtype=_STEP)
            )
        rows = known()
        beam.known_values[: len(rows)] = rows
        scalars["known"], scalars["found"], scalars["steps"] = len(rows), 0, _SLICE_STEPS
        is_over = _search(problem.data, problem.precedence.modes, target, beam)
        ends = beam.found_at[: scalars["found"]].tolist()
        points = [p for end in ends for p in problem.points(_trace(problem, target, beam, end))]
        solution = points[-1].solution if points else solution
        yield ParetoUpdate(points)
    is_cut = beam.open.scalars[0]["is_cut"] or beam.closed.scalars[0]["is_cut"]
    return PassResult(solution, not is_cut)


def _new_beam(target: Target, first: Label, widths: tuple[int, int], max_bytes: int) -> _Beam:
    shape = len(first.values), len(first.bits)
    max_width = max(1, max_bytes // bytes_per_width(*shape) // (1 + target.by_station))
    base, parent, child = (Label(first.values.copy(), first.bits.copy()) for _ in range(3))
    return _Beam(
        scalars=np.zeros(1, _SCALARS),
        open=new_layers(min(widths[0], max_width), *shape),
        closed=new_layers(min(widths[1], max_width), *shape),
        base=base,
        parent=parent,
        child=child,
        trail=np.empty(2 * _SLICE_STEPS, _STEP),
        known_values=np.zeros((MAX_POINTS + _MAX_FOUND + 1, len(target.objective_indices))),
        found_at=np.zeros(_MAX_FOUND, np.int64),
        measures=np.zeros(len(MEASURES)),
        least_time=target.least_time.copy(),
        difficulty=target.difficulty * target.least_time,
    )


@kernel
def _search(data: LineData, modes: Modes, target: Target, beam: _Beam) -> bool:
    """Expand labels until the slice's steps are spent. Return whether the pass is over.

    Each turn of the loop takes the label `parent` one stage further. The stages are written out
    once each, because every call with so many arrays is slow to compile and to run.
    """
    scalars, parent, worker_types = beam.scalars[0], beam.parent, len(data.rate)
    values = parent.values
    while scalars.steps > 0 and scalars.found < len(beam.found_at):
        scalars.steps -= 1
        # By task, a station is started at once. By station, only when the one before is done.
        is_start = scalars.next_worker_type <= worker_types and not target.by_station
        if not is_start and take_label(beam.open, parent):
            # The plans that are known may have improved since the label was made.
            if not _is_promising(data, target, beam, values, False, True):
                continue
            _extend_trail(beam)
        elif scalars.next_worker_type <= worker_types:
            copy_label(beam.base, parent)
            scalars.next_worker_type += 1
            if not _staff_station(data, target, beam, scalars.next_worker_type - 1):
                continue
        elif take_label(beam.closed, beam.base):
            scalars.next_worker_type = 0
            continue
        else:
            return True
        is_empty, is_staffed = not values[labels.LEGS], values[labels.WORKER_TYPE] < worker_types
        if len(target.ranks.is_left) and (not is_start or values[labels.PARENT] < 0):
            sum_ranks(target.ranks, target.required, parent)
        if is_staffed:
            any_fits = _add_children(data, modes, target, beam)
            if is_empty or (any_fits and target.takes_maximal_loads):
                continue
        if extension.close_station(data, target, parent):
            _offer_closed(data, target, beam, is_empty)
            if scalars.found and not len(target.objective_indices):
                return True
    return False


@inlined
def _extend_trail(beam: _Beam) -> None:
    """Note the last step of `parent`, which becomes the step before those of its children."""
    scalars, values = beam.scalars[0], beam.parent.values
    step = beam.trail[scalars.trail_size]
    step.parent, step.task = values[labels.PARENT], values[labels.TASK]
    step.leg, step.station, step.worker_type = (
        values[labels.LEG],
        values[labels.STATION],
        values[labels.WORKER_TYPE],
    )
    values[labels.PARENT] = scalars.trail_size
    scalars.trail_size += 1


@inlined
def _staff_station(data: LineData, target: Target, beam: _Beam, worker_type: int) -> bool:
    """Give the empty station of `parent` a worker. Return False if that is of no use.

    The number after the last worker type leaves the station empty.
    """
    values = beam.parent.values
    values[labels.WORKER_TYPE] = worker_type
    if worker_type == len(data.rate):
        return bool(values[labels.STATION] + 1 < data.reserved_stations)
    if not extension.is_free(target, beam.parent.bits, worker_type):
        return False
    if not (target.by_station and data.people):
        return True
    beam.scalars[0].steps -= len(data.time) // 8
    return estimates.value_tasks(target, beam.parent, beam.least_time, beam.difficulty)


@inlined
def _offer_closed(data: LineData, target: Target, beam: _Beam, was_empty: bool) -> None:
    """Record `parent`, whose station was just closed, if it is a plan. Let it go on if it may."""
    values, is_final = beam.parent.values, not (was_empty or beam.parent.values[labels.REQUIRED])
    for stage in range(0 if is_final else 1, 2):
        is_promising = _is_promising(data, target, beam, values, stage == 0, stage == 0)
        if stage == 0 and is_promising:
            _record_plan(target, beam)
    if is_promising and not target.by_station:
        copy_label(beam.parent, beam.base)
        beam.scalars[0].next_worker_type = 0
    elif is_promising:
        values[labels.SCORE] = estimates.score_of(target, values, beam.measures)
        if admits(beam.closed, values[labels.SCORE]) and (
            was_empty
            or not data.people
            or estimates.can_later_workers_cope(target, beam.parent, beam.least_time)
        ):
            add_label(beam.closed, target.dominance, beam.parent)


@inlined
def _add_children(data: LineData, modes: Modes, target: Target, beam: _Beam) -> bool:
    """Offer the layers `open` a child of `parent` for each task. Return whether any task fits."""
    parent, child, any_fits, steps = beam.parent, beam.child, False, 0
    station = int(parent.values[labels.STATION])
    for word in range(len(target.required)):
        tasks = target.allowed[station, word] & ~parent.bits[word]
        while tasks:
            task, tasks = 64 * word + lowest_bit(tasks), tasks & (tasks - np.uint64(1))
            steps += 1
            for leg in range(target.first_leg, target.last_leg + 1):
                busy = extension.busy_with(data, parent.values, task, leg)
                if (
                    busy > target.cycle
                    or not extension.is_available(modes, target, parent.bits, task, leg)
                    or not extension.keeps_pairs(data, target, parent.bits, task)
                ):
                    continue
                steps += 8
                copy(parent.values, child.values)
                extension.add_task(data, target, child.values, task, leg, busy)
                if child.values[labels.NEED] > target.cycle:
                    continue
                any_fits, values = True, child.values
                if target.is_required[task]:
                    values[labels.DIFFICULTY] -= beam.difficulty[task]
                if len(target.ranks.is_left):
                    estimate_child(target.ranks, parent.values, values, task, leg)
                if _is_promising(data, target, beam, values, False, False):
                    values[labels.SCORE] = estimates.score_of(target, values, beam.measures)
                    if admits(beam.open, values[labels.SCORE]):
                        copy(parent.bits, child.bits)
                        extension.mark_task(target, child, task, leg)
                        add_label(beam.open, target.dominance, child)
    beam.scalars[0].steps -= steps // 8
    return any_fits


@inlined
def _is_promising(
    data: LineData, target: Target, beam: _Beam, values: Floats, is_final: bool, is_thorough: bool
) -> bool:
    """Bound a label, and say whether it may beat the known plans.

    Unless `is_thorough`, a long list of those is passed over.
    """
    if not estimates.bound_measures(data, target, values, is_final, beam.measures):
        return False
    count, bounds = beam.scalars[0].known + beam.scalars[0].found, beam.known_values[-1]
    for k in range(len(bounds)):
        bounds[k] = beam.measures[target.objective_indices[k]]
    for row in range(count if is_thorough or count < 8 else 0):
        if weakly_dominates(beam.known_values[row], bounds, target.ranked):
            return False
    return True


@inlined
def _record_plan(target: Target, beam: _Beam) -> None:
    """Keep the plan of `parent`, whose values were bounded last. It replaces a worse last one."""
    scalars, known = beam.scalars[0], beam.known_values
    if scalars.found and weakly_dominates(
        known[-1], known[scalars.known + scalars.found - 1], target.ranked
    ):
        scalars.found -= 1
    copy(known[-1], known[scalars.known + scalars.found])
    beam.found_at[scalars.found] = beam.parent.values[labels.PARENT]
    scalars.found += 1


def _trace(problem: Problem, target: Target, beam: _Beam, end: int) -> Solution:
    """Follow the trail back from one entry, and build the solution of its steps."""
    data, entries, parents = problem.data, [], beam.trail["parent"]
    while end >= 0:
        entries.append(end)
        end = parents[end]
    steps = beam.trail[entries[::-1]]
    tasks, station = steps["task"], steps["station"].astype(int)
    on_exit_leg, position = steps["leg"] == EXIT_LEG, np.arange(len(steps))
    _, assignment = new_assignment(len(data.time))
    assignment.size[0], assignment.stop[:] = len(steps), NOT_REMOVED
    order = np.lexsort((np.where(on_exit_leg, -position, position), on_exit_leg))
    assignment.task_list[: len(steps)] = tasks[order]
    last_stop = 2 * data.stations - 1 if data.is_u_line else station.max()
    assignment.stop[tasks] = np.where(on_exit_leg, last_stop - station, station)
    numbers = steps["worker_type"] if data.people else np.unique(station, return_inverse=True)[1]
    assignment.worker[tasks] = numbers
    return Solution(assignment, target.cycle)
