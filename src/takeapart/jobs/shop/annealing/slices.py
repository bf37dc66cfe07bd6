"""The kernels of the annealing: one slice of moves at a fixed temperature.

The score of a solution is its makespan, unless the `aims` of the problem's rules say otherwise.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from takeapart.jobs.shop.annealing import full_window as full
from takeapart.jobs.shop.annealing import window as plain
from takeapart.jobs.shop.annealing.moves import make_random_move
from takeapart.jobs.shop.annealing.window import WindowCache, sort_order, swap_tails
from takeapart.jobs.shop.annealing.working_solution import NO_VEHICLE, WorkingSolution
from takeapart.jobs.shop.problem.evaluation import ShopData, Solution
from takeapart.jobs.shop.problem.rules import Rules
from takeapart.jobs.shop.routing.network import Network
from takeapart.search.kernels.compiling import inlined, kernel, record_dtype, routine
from takeapart.search.kernels.rng import random_int, uniform

# The effort of one A* expansion, of drawing a move, and of opening a window. The last is charged
# once for each task of the whole order.
_EXPANSION_EFFORT, _MOVE_EFFORT, _OPENING_EFFORT = 40, 10, 6
# A slice normally ends between two windows, but at once if it exceeds its effort by this factor.
_MAX_SLICE_OVERRUN = 4
# The moves that are tried in a window, per task in it.
_MOVES_PER_TASK = 0.8

STATUS = record_dtype(
    [
        ("temperature", np.float64),
        ("best_score", np.float64),  # that of `State.best`
        ("width", np.int64),  # the typical number of tasks in a window
        ("task_effort", np.int64),  # the effort of timing one task
        ("has_tails", np.bool_),  # whether an evaluation ends with the window
        ("routing", np.bool_),  # whether the current stage routes the trips
        ("valid_until", np.int64),  # the cached routes match the order before this position
        # Where the next routed window starts. They run from left to right, so routes can be reused.
        ("next_start", np.int64),
        ("effort", np.int64),  # spent in this slice, not counting A* expansions
        ("moves_left", np.int64),  # in the current window
    ],
    align=True,
)


class State(NamedTuple):
    """The state of one annealing search, kept from slice to slice."""

    status: np.ndarray  # one STATUS record
    working: WorkingSolution
    cache: WindowCache
    accepted: Solution  # the solution before the current move, from which the move is undone
    best: Solution  # the best solution of the current stage


@kernel
def plain_slice(data: ShopData, network: Network, state: State, slice_effort: int) -> None:
    """Run `_slice` under the rules of the shop paper."""
    _slice(
        plain.analyse_slack,
        plain.compute_heads_and_tails,
        plain.evaluate_unrouted,
        plain.evaluate_routed,
        (data, network, state, slice_effort),
    )


@kernel
def full_slice(data: ShopData, rules: Rules, state: State, slice_effort: int) -> None:
    """Run `_slice` under all the rules."""
    _slice(
        full.analyse_slack,
        full.compute_heads_and_tails,
        full.evaluate_unrouted,
        full.evaluate_routed,
        (data, rules, state, slice_effort),
    )


@inlined
def _slice(
    analyse_slack: Callable[..., None],
    compute_heads_and_tails: Callable[..., None],
    evaluate_unrouted: Callable[..., tuple[float, float]],
    evaluate_routed: Callable[..., tuple[float, float]],
    arguments: tuple[ShopData, Network | Rules, State, int],
) -> None:
    """Try moves at the current temperature, window after window, until the effort is spent."""
    data, rules, state, slice_effort = arguments
    status, working, cache = state.status[0], state.working, state.cache
    window, size, counters = working.window[0], len(working.solution.order), cache.table.counters[0]
    status.effort = counters.expansions = 0
    while (
        status.effort + _EXPANSION_EFFORT * counters.expansions < slice_effort
        and not cache.table.stop_flag[0]
    ):
        if not status.moves_left:
            _open_window(analyse_slack, compute_heads_and_tails, data, rules, state)
            status.moves_left = int(_MOVES_PER_TASK * (window.end - window.start)) + 1
        energy, moves = math.inf, status.moves_left
        # Attempt 0 makes no move, and so computes the current energy.
        for attempt in range(moves + 1):
            spent = status.effort + _EXPANSION_EFFORT * counters.expansions
            # Waiting for attempt 2 ensures that every slice tries at least one move.
            if attempt > 1 and spent > _MAX_SLICE_OVERRUN * slice_effort:
                return
            status.moves_left = moves - attempt
            # The range of changed positions starts empty, and the move widens it.
            window.first_changed, window.last_changed = window.end, -1
            window.vehicle_a, window.vehicle_b = NO_VEHICLE, NO_VEHICLE
            status.effort += _MOVE_EFFORT
            if attempt and not make_random_move(data, working, status.routing):
                continue
            # If the move lets two vehicles exchange their later trips, it has changed only those in
            # the window. Swapping their tails stands for the rest, until the move is accepted.
            swap_tails(cache, window.vehicle_a, window.vehicle_b)
            # The Metropolis criterion, as the highest energy that is accepted.
            threshold = energy - status.temperature * math.log(uniform(working.rng))
            timed = window.end if status.has_tails else size
            status.effort += status.task_effort * (timed - window.start) + data.resources
            score, busy_cost = evaluate_unrouted(data, rules, working, cache)
            if status.routing and score + busy_cost <= threshold:
                reusable = min(status.valid_until, window.first_changed)
                score, busy_cost = evaluate_routed(data, rules, working, cache, reusable)
                is_accepted = score + busy_cost <= threshold
                # That has cached new routes up to the window's end. If the move is undone, only
                # those before its first change still hold.
                status.valid_until = window.end if is_accepted else window.first_changed
            if score + busy_cost > threshold:
                _undo_move(state)
                continue
            energy = score + busy_cost
            _commit_move(state)
            # Tails ignore collisions, so a routed score is exact only in the last window.
            if score < status.best_score and (window.end == size or not status.routing):
                status.best_score = score
                _copy_into(working.solution, state.best)


@routine
def _open_window(
    analyse_slack: Callable[..., None],
    compute_heads_and_tails: Callable[..., None],
    data: ShopData,
    rules: Network | Rules,
    state: State,
) -> None:
    """Find the critical tasks, choose the next window, and compute its heads and tails."""
    status, working = state.status[0], state.working
    window, order, rng = working.window[0], working.solution.order, working.rng
    size = len(order)
    status.effort += _OPENING_EFFORT * size
    analyse_slack(data, rules, working, state.cache)
    # Sorting keeps every resource's sequence, but varies which tasks share a window. Trips are
    # routed in order, so with routing it would change the routes.
    if not status.routing:
        sort_order(order, state.cache.sort_key)
    for position in range(size):
        working.position[order[position]] = position
        state.accepted.order[position] = order[position]
    if status.routing:
        window.start = status.next_start
        window.end = min(size, window.start + status.width)
        # Consecutive windows overlap by half, and start over after the end of the order.
        status.next_start = 0 if window.end == size else window.start + (status.width + 1) // 2
    else:
        # A random window, of half to twice the typical width and at least 2 tasks. Its start is
        # drawn from beyond both ends of the order and then clamped, or the ends would be neglected.
        width = int(status.width * 4 ** uniform(rng) / 2) + 2
        start = random_int(rng, size + width // 2) - 3 * width // 4
        window.start = max(0, min(start, size - width))
        window.end = min(size, max(start, 0) + width)
    # With routing, the heads need the routes before the window. Any later routes are released.
    reusable = min(status.valid_until, window.start)
    compute_heads_and_tails(data, rules, working, state.cache, status.routing, reusable)
    status.valid_until = window.start


@inlined
def _undo_move(state: State) -> None:
    """Restore what the current move changed from `state.accepted`."""
    working, window = state.working, state.working.window[0]
    swap_tails(state.cache, window.vehicle_a, window.vehicle_b)
    for position in range(window.first_changed, window.last_changed + 1):
        task_id = working.solution.order[position] = state.accepted.order[position]
        working.solution.tasks[task_id] = state.accepted.tasks[task_id]
        working.position[task_id] = position


@inlined
def _commit_move(state: State) -> None:
    """Apply any exchange of vehicles after the window, and copy the move to `state.accepted`."""
    window, (order, tasks) = state.working.window[0], state.working.solution
    if window.vehicle_a != NO_VEHICLE:
        for position in range(window.end, len(order)):
            task = tasks[order[position]]
            if task.resource == window.vehicle_a or task.resource == window.vehicle_b:
                other = window.vehicle_b if task.resource == window.vehicle_a else window.vehicle_a
                # A trip remembers its vehicle in `choice`, also while it is not needed.
                task.resource = task.choice = other
                window.last_changed = position
    for position in range(window.first_changed, window.last_changed + 1):
        task_id = state.accepted.order[position] = order[position]
        state.accepted.tasks[task_id] = tasks[task_id]


@inlined
def _copy_into(source: Solution, target: Solution) -> None:
    for position in range(len(source.order)):
        task_id = target.order[position] = source.order[position]
        target.tasks[task_id] = source.tasks[task_id]
