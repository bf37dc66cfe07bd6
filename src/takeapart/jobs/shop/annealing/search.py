"""Simulated annealing on the queue, a stretch at a time.

The energy is the makespan plus the time that machines and vehicles are busy, priced by how scarce
each is: most moves leave the makespan as it is, and this says which of them make room for a gain.

On a map, each cycle first cools as if vehicles never met, and then again with routes. There a move
is routed only if it passes without routes, which can only be too early.
"""

import math
from typing import NamedTuple

import numpy as np

from takeapart.jobs.shop.annealing.moves import move
from takeapart.jobs.shop.annealing.window import (
    Stretch,
    new_stretch,
    set_ends,
    survey,
    swap_futures,
    time_routed,
    time_unrouted,
)
from takeapart.jobs.shop.annealing.working_solution import Editor, new_editor
from takeapart.jobs.shop.problem.build import Problem
from takeapart.jobs.shop.problem.evaluation import ShopData, Solution
from takeapart.jobs.shop.problem.plan import Timer
from takeapart.jobs.shop.routing.network import Network
from takeapart.jobs.shop.routing.time_windows import new_traffic
from takeapart.search.cooling import cooling_cycles
from takeapart.search.kernels.compiling import inlined, kernel, record_dtype, routine, signed
from takeapart.search.kernels.rng import new_rng, random_int, uniform
from takeapart.search.portfolio.single import Portfolio, Search, SearchUpdate

# Effort counts tasks timed.
_SLICE, _NODE_EFFORT = 1_000_000, 40
# A slice ends between stretches, unless one stretch takes this many times its effort.
_LONGEST_SLICE = 4
_TASKS_SQUARED_PER_SLICE = 300
_MOVES_PER_TASK = 0.8
# A stretch holds a step or two of each job, as moves reach that far.
_MIN_WIDTH, _WIDTH, _ROUTED_WIDTH = 30, 1.3, 2.0
_MAX_ROUTED_AT_ONCE = 160
_UNROUTED_SHARE = 0.6
# Heats are shares of a task's time. A small shop does best if it never freezes.
_HOT, _HOT_ROUTED, _COLD, _COLD_SMALL = 0.2, 0.1, 0.04, 0.14
_SMALL, _LARGE = 20, 60  # steps
_PRICE, _PRICE_UNCARRIED = 0.4, 1.0

_COUNTS = record_dtype(
    [
        ("heat", np.float64),
        ("best", np.float64),
        ("width", np.int64),
        ("routing", np.bool_),
        ("routed", np.int64),  # the claims fit the queue up to here
        ("sweep", np.int64),  # routed stretches follow each other, so that claims are kept
        ("effort", np.int64),
        ("moves", np.int64),  # those that are left to try in the open stretch
    ],
    align=True,
)


class _Annealer(NamedTuple):
    counts: np.ndarray
    editor: Editor
    stretch: Stretch
    kept: Solution
    best: Solution


def anneal(problem: Problem, portfolio: Portfolio[Solution], lane: int) -> Search[Solution]:
    works, agenda, timer = problem.works, portfolio.best[1], Timer(problem, portfolio)
    timer.makespan(agenda)  # Finds the room that routes need.
    state = _Annealer(
        counts=np.zeros(1, _COUNTS),
        editor=new_editor(works, _copy(agenda), new_rng(portfolio.budget.seed, lane)),
        stretch=new_stretch(
            works, len(agenda.tasks), new_traffic(problem.network, timer.room, portfolio.stop_flag)
        ),
        kept=_copy(agenda),
        best=_copy(agenda),
    )
    counts, (hot, hot_routed, cold) = state.counts[0], _heats(problem, agenda)
    split = _UNROUTED_SHARE if problem.routed else 1.0
    slices = max(2, len(agenda.queue) ** 2 / _TASKS_SQUARED_PER_SLICE)
    for cycle, phases in enumerate(cooling_cycles(portfolio, slices)):
        if cycle and (cycle + lane) % 2:
            _load(state, portfolio.best[1])
        _begin(problem, state, routing=False)
        for phase in phases:
            if phase < split:
                counts["heat"] = hot * (cold / hot) ** (phase / split)
            else:
                if not counts["routing"]:
                    _begin(problem, state, routing=True)
                rest = (1 - phase) / (1 - split)
                counts["heat"] = cold * (hot_routed / cold) ** rest
            before = counts["best"]
            _anneal(works, problem.network, state)
            _set_prices(problem, state.stretch)
            if counts["best"] < before and problem.seconds(counts["best"]) <= portfolio.cutoff:
                yield timer.update(_copy(state.best))
            else:
                yield SearchUpdate()


def _heats(problem: Problem, agenda: Solution) -> tuple[float, float, float]:
    """Starts by the mean task, and ends by the finer of the mean trip and the mean work."""
    times = agenda.tasks["time"]
    if not times.any():
        return 1.0, 1.0, 1.0
    share = 1.0 if problem.vehicles else 0.5
    mean = share * times[times > 0].mean()
    fine = share * min(t[t > 0].mean() for t in (times[::2], times[1::2]) if t.any())
    cold = np.interp(problem.steps, (_SMALL, _LARGE), (_COLD_SMALL, _COLD))
    return _HOT * mean, _HOT_ROUTED * mean, cold * fine


def _begin(problem: Problem, state: _Annealer, routing: bool) -> None:
    counts, size = state.counts[0], len(state.kept.queue)
    layer = len(problem.jobs) * size / problem.steps
    counts["width"] = max(_MIN_WIDTH, _WIDTH * layer)
    if routing:
        _load(state, state.best)
        counts["width"] = size if size <= _MAX_ROUTED_AT_ONCE else _ROUTED_WIDTH * layer
    counts["best"], counts["routing"], counts["routed"], counts["sweep"] = math.inf, routing, 0, 0
    counts["moves"] = 0


def _set_prices(problem: Problem, stretch: Stretch) -> None:
    """Vehicles share their load, since any of them can make any trip."""
    load, fleet = stretch.load, slice(problem.works.first_vehicle, None)
    if load.any():
        load[fleet] = load[fleet].sum() / max(1, problem.vehicles)
        weight = (load / load.max()) ** 2
        stretch.price[:] = (
            (_PRICE if problem.vehicles else _PRICE_UNCARRIED) * weight / weight.sum()
        )


def _copy(agenda: Solution) -> Solution:
    return Solution(agenda.queue.copy(), agenda.tasks.copy())


def _load(state: _Annealer, agenda: Solution) -> None:
    for target in state.editor.agenda, state.kept:
        target.queue[:], target.tasks[:] = agenda


@kernel
def _anneal(works: ShopData, network: Network, state: _Annealer) -> None:
    counts, editor, stretch = state.counts[0], state.editor, state.stretch
    span, size, traffic = editor.span[0], len(editor.agenda.queue), stretch.traffic.counts[0]
    counts.effort = traffic.effort = 0
    while (
        counts.effort + _NODE_EFFORT * traffic.effort < _SLICE and not stretch.traffic.stop_flag[0]
    ):
        if not counts.moves:
            _open(works, network, state)
            counts.moves = int(_MOVES_PER_TASK * (span.high - span.low)) + 1
        energy, moves = math.inf, counts.moves
        # The first attempt moves nothing, and so finds the energy.
        for attempt in range(moves + 1):
            spent = counts.effort + _NODE_EFFORT * traffic.effort
            if attempt > 1 and spent > _LONGEST_SLICE * _SLICE:
                return
            counts.moves = moves - attempt
            span.first, span.last, span.one, span.other = span.high, -1, 0, 0
            counts.effort += 10
            if attempt and not move(works, editor, counts.routing):
                continue
            swap_futures(stretch, span.one, span.other)
            limit = energy - counts.heat * math.log(uniform(editor.rng))
            counts.effort += span.high - span.low + works.slots
            value, busy = time_unrouted(works, editor, stretch)
            if counts.routing and value + busy <= limit:
                known = min(counts.routed, span.first)
                value, busy = time_routed(works, network, editor, stretch, known)
                counts.routed = span.high if value + busy <= limit else span.first
            if value + busy > limit:
                _undo(state)
                continue
            energy = value + busy
            _keep(state)
            if value < counts.best and (span.high == size or not counts.routing):
                counts.best = value
                _copy_all(editor.agenda, state.best)


@routine
def _open(works: ShopData, network: Network, state: _Annealer) -> None:
    """Find the critical tasks, and choose a stretch."""
    counts, editor = state.counts[0], state.editor
    span, queue, rng = editor.span[0], editor.agenda.queue, editor.rng
    size = len(queue)
    counts.effort += 6 * size
    survey(works, editor, state.stretch, not counts.routing)
    for position in range(size):
        editor.position[queue[position]], state.kept.queue[position] = position, queue[position]
    if counts.routing:
        span.low = counts.sweep
        span.high = min(size, span.low + counts.width)
        counts.sweep = 0 if span.high == size else span.low + (counts.width + 1) // 2
    else:
        width = int(counts.width * 4 ** uniform(rng) / 2) + 2
        start = random_int(rng, size + width // 2) - 3 * width // 4
        span.low, span.high = max(0, min(start, size - width)), min(size, max(start, 0) + width)
    set_ends(works, network, editor, state.stretch, counts.routing, min(counts.routed, span.low))
    counts.routed = span.low


@inlined
def _undo(state: _Annealer) -> None:
    editor, span = state.editor, state.editor.span[0]
    swap_futures(state.stretch, span.one, span.other)
    for position in range(span.first, span.last + 1):
        number = editor.agenda.queue[position] = state.kept.queue[position]
        editor.agenda.tasks[number] = state.kept.tasks[number]
        editor.position[number] = position


@inlined
def _keep(state: _Annealer) -> None:
    span, (queue, tasks) = state.editor.span[0], state.editor.agenda
    for position in range(span.high, len(queue) if span.one else 0):
        task = tasks[queue[position]]
        if task.slot == span.one or task.slot == span.other:
            task.slot = task.choice = span.one + span.other - signed(task.slot)
            span.last = position
    for position in range(span.first, span.last + 1):
        number = state.kept.queue[position] = queue[position]
        state.kept.tasks[number] = tasks[number]


@inlined
def _copy_all(source: Solution, target: Solution) -> None:
    for position in range(len(source.queue)):
        number = target.queue[position] = source.queue[position]
        target.tasks[number] = source.tasks[number]
