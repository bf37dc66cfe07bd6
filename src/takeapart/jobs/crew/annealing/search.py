"""Simulated annealing for `crew`.

A solution is an order of modes and a worker for each part, and `evaluation` turns it into times.
The moves relocate, reverse or reassign a run of one worker's parts, swap two parts or two workers,
or shift a block of the order (see `moves`). Other moves change removal directions, or reselect
which optional parts are removed. A long order is annealed one window at a time (see `window`).

The energy is the makespan plus a small multiple of the workers' mean finish time and mean busy
time. Most moves leave the makespan unchanged, and these two terms favour the ones that make room
for a later improvement.
"""

import math
from typing import NamedTuple

import numpy as np

from takeapart.jobs.crew.annealing.moves import apply_random_move
from takeapart.jobs.crew.annealing.window import Window, evaluate_window, new_window, open_window
from takeapart.jobs.crew.problem import evaluation
from takeapart.jobs.crew.problem.build import Problem, Solution
from takeapart.jobs.crew.problem.evaluation import CrewData, WorkingSolution
from takeapart.search.cooling import cooling_cycles
from takeapart.search.kernels.compiling import Bits, Floats, Ints, inlined, kernel, record_dtype
from takeapart.search.kernels.rng import log_uniform_int, new_rng, random_int, uniform
from takeapart.search.orders.order import ABSENT, load_order
from takeapart.search.orders.precedence import Modes
from takeapart.search.orders.reselect import align_directions, change_random_choice, has_directions
from takeapart.search.portfolio.single import Portfolio, Search, SearchUpdate

_WORK_PER_SLICE = 400_000  # One unit of work is about the evaluation of one position.
# The first cooling cycle has one slice for every `_PARTS_PER_SLICE` parts, or else the minimum.
_MIN_CYCLE_SLICES, _PARTS_PER_SLICE = 4, 8
# The temperatures at which cycles start and end, as shares of the makespan per part.
_EXPLORE_TEMPERATURE, _REFINE_TEMPERATURE, _FINAL_TEMPERATURE = 0.3, 0.05, 0.003
_TIE_BREAK_WEIGHT = 0.2  # of the mean finish time and the mean busy time in the energy
_BASE_WINDOW_WIDTH = 60  # positions in a window, to which two are added for each worker
_WHOLE_ORDER_MOVES = 60  # moves between two sorts by start, when the window is the whole order
_RESELECT_SHARE = 0.15  # of moves on the whole order, if some parts are optional
_DIRECTION_SHARE = 0.15  # of the other moves, if some part has several modes

_SCALARS = record_dtype(
    [
        ("temperature", np.float64),  # in seconds, like the energy
        ("best_makespan", np.float64),  # a solution must beat this to be copied to `best`
        ("best_size", np.int64),  # the length of the order in `best`, or 0 if there is none
        ("accepted_size", np.int64),  # the length of the accepted order
        ("reselect_share", np.float64),  # `_RESELECT_SHARE`, or 0 if every part is required
    ]
)


class _Accepted(NamedTuple):
    """A copy of the last accepted solution, which is restored when a move is rejected."""

    mode: Ints  # by position
    worker: Ints  # by part
    end: Floats  # by part
    changeover: Floats  # by part


class _Annealer(NamedTuple):
    """The state of one annealing search."""

    scalars: np.ndarray  # one record of `_SCALARS`
    working: WorkingSolution  # the solution that moves change
    window: Window  # summarises the schedule outside the current window
    accepted: _Accepted
    best: Solution  # the best solution of this slice, if it beats the incumbent
    rng: Bits


def anneal(problem: Problem, portfolio: Portfolio[Solution], stream: int) -> Search[Solution]:
    """Anneal in ever longer cooling cycles, and yield an update after each slice.

    Even cycles explore: they go on from this search's current solution at a high temperature. Odd
    cycles refine: they start from the incumbent at a lower one.
    """
    data, modes = problem.data, problem.precedence.modes
    working = problem.working_solution(portfolio.best[1])
    state = _Annealer(
        scalars=np.zeros(1, _SCALARS),
        working=working,
        window=new_window(data),
        accepted=_Accepted(
            working.order.mode.copy(), working.worker.copy(), working.end.copy(), working.end.copy()
        ),
        best=Solution(working.order.mode.copy(), working.worker.copy()),
        rng=new_rng(portfolio.budget.seed, stream),
    )
    scalars = state.scalars[0]
    scalars["reselect_share"] = 0.0 if modes.required.all() else _RESELECT_SHARE
    first_cycle_slices = max(_MIN_CYCLE_SLICES, problem.precedence.size / _PARTS_PER_SLICE)
    for cycle, phases in enumerate(cooling_cycles(portfolio, first_cycle_slices)):
        value, incumbent = portfolio.best
        initial = _REFINE_TEMPERATURE if cycle % 2 else _EXPLORE_TEMPERATURE
        if cycle % 2:
            load_order(working.order, modes, incumbent.order)
            working.worker[:] = incumbent.worker
        makespan_per_part = value / len(incumbent.order)
        for phase in phases:
            scalars["temperature"] = (
                makespan_per_part * initial * (_FINAL_TEMPERATURE / initial) ** phase
            )
            scalars["best_makespan"], scalars["best_size"] = portfolio.cutoff, 0
            _anneal_slice(data, modes, state, _WORK_PER_SLICE)
            found = Solution(
                state.best.order[: scalars["best_size"]].copy(), state.best.worker.copy()
            )
            yield SearchUpdate(found, problem.value(found)) if len(found.order) else SearchUpdate()


@kernel
def _anneal_slice(data: CrewData, modes: Modes, state: _Annealer, work: int) -> None:
    """Anneal random windows, or the whole order, until `work` is spent."""
    scalars, working, rng = state.scalars[0], state.working, state.rng
    width = _BASE_WINDOW_WIDTH + 2 * data.workers
    while work > 0:
        size = working.order.size[0]
        # Sorting needs the start times, and may let parts start earlier, so evaluate both before
        # and after it.
        for round_number in range(2):
            evaluation.reset_resources(modes, working.resources)
            makespan = evaluation.evaluate_range(data, modes, working, 0, size)
            if round_number == 0:
                _sort_by_start(modes, working)
        _update_best(state, makespan)
        first, stop, end, moves = 0, size, size, _WHOLE_ORDER_MOVES
        # A long order gets a window, except in a share of rounds, because reselecting parts needs
        # the whole order.
        if size > 2 * width and uniform(rng) >= scalars.reselect_share:
            # The draw reaches past both ends of the order, so that they are not neglected.
            first = random_int(rng, size + width // 2) - width * 3 // 4
            first, stop = max(0, first), min(size, first + width)
            end, moves = min(size, stop + 2 * data.workers), size
        work -= 4 * size + _anneal_window(data, modes, state, first, stop, end, moves)


@inlined
def _anneal_window(
    data: CrewData, modes: Modes, state: _Annealer, first: int, stop: int, end: int, moves: int
) -> int:
    """Try `moves` moves on the positions from `first` up to `stop`, and return the work done.

    Each move is evaluated up to position `end`, which is at or after `stop`. The window's tails
    stand for the rest. A move changes the positions from `low` up to `high`.
    """
    scalars, working, rng = state.scalars[0], state.working, state.rng
    is_whole_order = stop - first == working.order.size[0]
    open_window(data, modes, working, state.window, first, end)
    _accept(modes, state, 0, len(modes.required))
    energy, work = np.inf, 0
    for attempt in range(moves + 1):
        if not attempt:  # No move: this only computes the starting energy.
            low, high = first, first + 1
        elif is_whole_order and uniform(rng) < scalars.reselect_share:
            _reselect_parts(data, modes, state)
            stop = end = working.order.size[0]
            # The order's length may have changed, so cover both the old and the new one.
            low, high = 0, max(scalars.accepted_size, end)
        elif has_directions(modes) and uniform(rng) < _DIRECTION_SHARE:
            low = first + random_int(rng, stop - first)
            high = low + log_uniform_int(rng, stop - low)
            align_directions(modes, working.order, low, high, rng)
        else:
            low, high = apply_random_move(data, modes, working, first, stop, rng)
        work += 10
        if low == high:  # The move changed nothing.
            continue
        makespan, mean_finish, mean_busy = evaluate_window(
            data, modes, working, state.window, first, low, end
        )
        work += end - low
        # The energy after the move.
        trial_energy = makespan + _TIE_BREAK_WEIGHT * (mean_finish + mean_busy)
        if is_whole_order:  # A smaller window only estimates the makespan.
            _update_best(state, makespan)
        # The Metropolis rule. The logarithm is negative, so a worse energy may pass.
        temperature = scalars.temperature
        if trial_energy <= energy or trial_energy < energy - temperature * math.log(uniform(rng)):
            energy = trial_energy
            _accept(modes, state, low, max(high, end))
        else:
            _undo(modes, state, low, high, end)
            if is_whole_order:
                stop = end = scalars.accepted_size
    return work


@inlined
def _reselect_parts(data: CrewData, modes: Modes, state: _Annealer) -> None:
    """Change a choice of parts or modes. Any part that this adds gets a random worker."""
    working = state.working
    # Which parts the move adds is not known yet, so every absent part gets a worker.
    for part in range(len(modes.required)):
        if working.order.position[part] == ABSENT:
            working.worker[part] = random_int(state.rng, data.workers)
    change_random_choice(modes, working.order, state.rng)


@inlined
def _sort_by_start(modes: Modes, working: WorkingSolution) -> None:
    """Sort the order by start, so that nearby positions are close in time. This delays no part."""
    order = working.order
    for position in range(order.size[0]):
        mode, slot = order.mode[position], position
        while (
            slot
            and working.start[modes.part[order.mode[slot - 1]]] > working.start[modes.part[mode]]
        ):
            order.mode[slot] = order.mode[slot - 1]
            slot -= 1
        order.mode[slot] = mode
    for position in range(order.size[0]):
        order.position[modes.part[order.mode[position]]] = position


@inlined
def _update_best(state: _Annealer, makespan: float) -> None:
    """Copy the working solution to `state.best` if its makespan is the best so far."""
    scalars, working = state.scalars[0], state.working
    if makespan < scalars.best_makespan:
        scalars.best_makespan, scalars.best_size = makespan, working.order.size[0]
        for i in range(len(working.worker)):  # a position in the order, and a part in `worker`
            state.best.order[i], state.best.worker[i] = working.order.mode[i], working.worker[i]


@inlined
def _accept(modes: Modes, state: _Annealer, low: int, end: int) -> None:
    """Copy the positions from `low` up to `end` to the accepted solution."""
    working, accepted = state.working, state.accepted
    state.scalars[0].accepted_size = working.order.size[0]
    for position in range(low, end):
        part = modes.part[working.order.mode[position]]
        accepted.mode[position] = working.order.mode[position]
        accepted.worker[part] = working.worker[part]
        accepted.end[part], accepted.changeover[part] = working.end[part], working.changeover[part]


@inlined
def _undo(modes: Modes, state: _Annealer, low: int, high: int, end: int) -> None:
    """Restore the accepted order and workers from `low` up to `high`, and the times up to `end`."""
    scalars, working, accepted = state.scalars[0], state.working, state.accepted
    order = working.order
    # Parts that the move added must become absent again. The next loop restores the others.
    if scalars.reselect_share:
        for position in range(low, high):
            order.position[modes.part[order.mode[position]]] = ABSENT
    order.size[0] = scalars.accepted_size
    for position in range(low, high):
        order.mode[position] = accepted.mode[position]
        part = modes.part[accepted.mode[position]]
        if position < scalars.accepted_size:
            order.position[part], working.worker[part] = position, accepted.worker[part]
    for position in range(low, max(high, end)):
        part = modes.part[order.mode[position]]
        working.end[part], working.changeover[part] = accepted.end[part], accepted.changeover[part]
