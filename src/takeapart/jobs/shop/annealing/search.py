"""Simulated annealing for the flexible job shop with vehicles.

Step s of a job has two tasks: task 2s is the trip that brings the job, and task 2s + 1 is the
operation on a machine. A trip that is not needed takes no time. A solution is one order of all
tasks, with a resource (a vehicle or a machine) for each. The moves shift or swap tasks on a
resource, swap two jobs, change a step's machine, change a trip's vehicle, let two vehicles exchange
all their later trips, or reroute a trip. They favour the critical path.

The search works on one window of the order at a time, so that a move is evaluated incrementally.
The rest of the order is summarised for each resource by a head, the time at which the tasks before
the window leave it free, and a tail, the time from its first task after the window to the end.

The energy is the makespan plus the busy cost: the time for which machines and vehicles are busy,
weighted by how heavily each is used. Most moves leave the makespan unchanged, and the busy cost
favours those that free capacity for a later improvement.

If vehicles can collide, each cooling cycle has two stages. The first ignores collisions, and the
second reheats and routes the trips. There a move is routed only if it would be accepted without
routing, because routing can only delay tasks. The numeric constants below are empirical.
"""

import math
from typing import NamedTuple

import numpy as np

from takeapart.jobs.shop.annealing.moves import make_random_move
from takeapart.jobs.shop.annealing.window import (
    WindowCache,
    analyse_slack,
    compute_heads_and_tails,
    evaluate_routed,
    evaluate_unrouted,
    new_window_cache,
    swap_tails,
)
from takeapart.jobs.shop.annealing.working_solution import (
    NO_VEHICLE,
    WorkingSolution,
    new_working_solution,
)
from takeapart.jobs.shop.problem.build import Problem
from takeapart.jobs.shop.problem.evaluation import ShopData, Solution
from takeapart.jobs.shop.problem.plan import Evaluator
from takeapart.jobs.shop.routing.network import Network
from takeapart.jobs.shop.routing.time_windows import new_table
from takeapart.search.cooling import cooling_cycles
from takeapart.search.kernels.compiling import inlined, kernel, record_dtype, routine
from takeapart.search.kernels.rng import new_rng, random_int, uniform
from takeapart.search.portfolio.single import Portfolio, Search, SearchUpdate

# The search reports after each slice of this much effort. The unit of effort is one task evaluated.
SLICE_EFFORT = 1_000_000
# The effort of one A* expansion, of drawing a move, and of opening a window. The last is charged
# once for each task of the whole order.
_EXPANSION_EFFORT, _MOVE_EFFORT, _OPENING_EFFORT = 40, 10, 6
# A slice normally ends between two windows, but at once if it exceeds its effort by this factor.
_MAX_SLICE_OVERRUN = 4
# With n tasks, the first cooling cycle lasts n * n / _TASKS_SQUARED_PER_SLICE slices.
_TASKS_SQUARED_PER_SLICE = 300
# The moves that are tried in a window, per task in it.
_MOVES_PER_TASK = 0.8
# The typical width of a window, without and with routing. A width of 1 is as many tasks as one step
# of every job has. A move carries a task past about a step or two of each job, so a window must
# hold that many.
_UNROUTED_WIDTH, _ROUTED_WIDTH = 1.3, 2.0
# Without routing, the typical width is at least this many tasks.
_MIN_WIDTH = 30
# With routing, an order of up to this many tasks is a single window.
_MAX_SINGLE_ROUTED_WINDOW = 160
# The share of a cooling cycle that ignores collisions.
_UNROUTED_SHARE = 0.6
# Temperatures, as shares of the mean times that `_temperatures` describes. A small shop ends
# warmer, because it does best if it never freezes.
_START_TEMPERATURE, _ROUTED_START_TEMPERATURE = 0.2, 0.1
_SMALL_SHOP_END_TEMPERATURE, _LARGE_SHOP_END_TEMPERATURE = 0.14, 0.04
# A shop without vehicles does best with all temperatures lowered by this factor.
_COOLER_WITHOUT_VEHICLES = 0.5
# The end temperature is interpolated between these numbers of steps.
_SMALL_SHOP_STEPS, _LARGE_SHOP_STEPS = 20, 60
# The sum of all resources' weights in the busy cost, in a shop with and without vehicles.
_TOTAL_WEIGHT, _TOTAL_WEIGHT_WITHOUT_VEHICLES = 0.4, 1.0

_STATUS = record_dtype(
    [
        ("temperature", np.float64),
        ("best_makespan", np.float64),  # that of `_Annealer.best`
        ("width", np.int64),  # the typical number of tasks in a window
        ("routing", np.bool_),  # whether the current stage routes the trips
        ("valid_until", np.int64),  # the cached routes match the order before this position
        # Where the next routed window starts. They run from left to right, so routes can be reused.
        ("next_start", np.int64),
        ("effort", np.int64),  # spent in this slice, not counting A* expansions
        ("moves_left", np.int64),  # in the current window
    ],
    align=True,
)


class _Annealer(NamedTuple):
    """The state of one annealing search, kept from slice to slice."""

    status: np.ndarray  # one _STATUS record
    working: WorkingSolution
    cache: WindowCache
    accepted: Solution  # the solution before the current move, from which the move is undone
    best: Solution  # the best solution of the current stage


def anneal(
    problem: Problem, portfolio: Portfolio[Solution], stream: int, slice_effort: int | None = None
) -> Search[Solution]:
    """Anneal from the portfolio's incumbent, in ever longer cooling cycles.

    Yield an update after each slice of `slice_effort`, which is `SLICE_EFFORT` by default.
    `stream` numbers the searches that run side by side, and gives each its own random numbers.
    """
    data, solution, evaluator = problem.data, portfolio.best[1], Evaluator(problem, portfolio)
    evaluator.makespan(solution)  # This finds how large a table the routes' reservations need.
    table = new_table(problem.network, evaluator.capacity, portfolio.stop_flag)
    state = _Annealer(
        status=np.zeros(1, _STATUS),
        working=new_working_solution(data, _copy(solution), new_rng(portfolio.budget.seed, stream)),
        cache=new_window_cache(data, len(solution.tasks), table),
        accepted=_copy(solution),
        best=_copy(solution),
    )
    status, (hot, hot_routed, cold) = state.status[0], _temperatures(problem, solution)
    unrouted_share = _UNROUTED_SHARE if problem.vehicles_can_collide else 1.0
    slices = max(2, len(solution.order) ** 2 / _TASKS_SQUARED_PER_SLICE)
    for cycle, phases in enumerate(cooling_cycles(portfolio, slices)):
        # Every other cycle restarts from the shared incumbent. The searches take turns at that, so
        # that some of them always go on from their own solution.
        if cycle and (cycle + stream) % 2:
            _restart_from(state, portfolio.best[1])
        _start_stage(problem, state, routing=False)
        for phase in phases:  # The phase is the share of the cycle that is over, from 0 to 1.
            if phase < unrouted_share:
                status["temperature"] = hot * (cold / hot) ** (phase / unrouted_share)
            else:
                if not status["routing"]:
                    _start_stage(problem, state, routing=True)
                share_left = (1 - phase) / (1 - unrouted_share)
                status["temperature"] = cold * (hot_routed / cold) ** share_left
            previous_best = status["best_makespan"]
            _anneal_slice(data, problem.network, state, slice_effort or SLICE_EFFORT)
            _update_weights(problem, state.cache)
            best = status["best_makespan"]
            if best < previous_best and problem.seconds(best) <= portfolio.cutoff:
                # This routes the whole solution, so an unrouted makespan is never reported.
                yield evaluator.search_update(_copy(state.best))
            else:
                yield SearchUpdate()


def _temperatures(problem: Problem, solution: Solution) -> tuple[float, float, float]:
    """Return the start temperatures without and with routing, and the end temperature.

    The first two scale with the mean task time. The last scales with the mean trip or the mean
    operation, whichever is shorter.
    """
    times = solution.tasks["time"]
    if not times.any():
        return 1.0, 1.0, 1.0
    factor = 1.0 if problem.vehicles else _COOLER_WITHOUT_VEHICLES
    mean = factor * times[times > 0].mean()
    trips, operations = times[::2], times[1::2]
    shorter_mean = factor * min(t[t > 0].mean() for t in (trips, operations) if t.any())
    end = np.interp(
        problem.steps,
        (_SMALL_SHOP_STEPS, _LARGE_SHOP_STEPS),
        (_SMALL_SHOP_END_TEMPERATURE, _LARGE_SHOP_END_TEMPERATURE),
    )
    return _START_TEMPERATURE * mean, _ROUTED_START_TEMPERATURE * mean, end * shorter_mean


def _start_stage(problem: Problem, state: _Annealer, routing: bool) -> None:
    """Start a stage of a cooling cycle. The routed stage starts from the best of the unrouted."""
    status, size = state.status[0], len(state.accepted.order)
    one_step_per_job = len(problem.jobs) * size / problem.steps  # in tasks
    status["width"] = max(_MIN_WIDTH, _UNROUTED_WIDTH * one_step_per_job)
    if routing:
        _restart_from(state, state.best)
        is_short = size <= _MAX_SINGLE_ROUTED_WINDOW
        status["width"] = size if is_short else _ROUTED_WIDTH * one_step_per_job
    status["best_makespan"], status["routing"] = math.inf, routing
    status["valid_until"] = status["next_start"] = status["moves_left"] = 0


def _update_weights(problem: Problem, cache: WindowCache) -> None:
    """Weight each resource by its squared workload.

    Any vehicle can make any trip, so each vehicle's workload is first replaced by the mean.
    """
    workload, vehicles = cache.workload, slice(problem.data.first_vehicle, None)
    if workload.any():
        workload[vehicles] = workload[vehicles].sum() / max(1, problem.vehicles)
        squares = (workload / workload.max()) ** 2
        total = _TOTAL_WEIGHT if problem.vehicles else _TOTAL_WEIGHT_WITHOUT_VEHICLES
        cache.weight[:] = total * squares / squares.sum()


def _copy(solution: Solution) -> Solution:
    return Solution(solution.order.copy(), solution.tasks.copy())


def _restart_from(state: _Annealer, solution: Solution) -> None:
    for target in state.working.solution, state.accepted:
        target.order[:], target.tasks[:] = solution


@kernel
def _anneal_slice(data: ShopData, network: Network, state: _Annealer, slice_effort: int) -> None:
    """Try moves at the current temperature, window after window, until `slice_effort` is spent."""
    status, working, cache = state.status[0], state.working, state.cache
    window, size, counters = working.window[0], len(working.solution.order), cache.table.counters[0]
    status.effort = counters.expansions = 0
    while (
        status.effort + _EXPANSION_EFFORT * counters.expansions < slice_effort
        and not cache.table.stop_flag[0]
    ):
        if not status.moves_left:
            _open_window(data, network, state)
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
            status.effort += window.end - window.start + data.resources
            makespan, busy_cost = evaluate_unrouted(data, working, cache)
            if status.routing and makespan + busy_cost <= threshold:
                reusable = min(status.valid_until, window.first_changed)
                makespan, busy_cost = evaluate_routed(data, network, working, cache, reusable)
                is_accepted = makespan + busy_cost <= threshold
                # That has cached new routes up to the window's end. If the move is undone, only
                # those before its first change still hold.
                status.valid_until = window.end if is_accepted else window.first_changed
            if makespan + busy_cost > threshold:
                _undo_move(state)
                continue
            energy = makespan + busy_cost
            _commit_move(state)
            # Tails ignore collisions, so a routed makespan is exact only in the last window.
            if makespan < status.best_makespan and (window.end == size or not status.routing):
                status.best_makespan = makespan
                _copy_into(working.solution, state.best)


@routine
def _open_window(data: ShopData, network: Network, state: _Annealer) -> None:
    """Find the critical tasks, choose the next window, and compute its heads and tails."""
    status, working = state.status[0], state.working
    window, order, rng = working.window[0], working.solution.order, working.rng
    size = len(order)
    status.effort += _OPENING_EFFORT * size
    # Sorting keeps every resource's sequence, but varies which tasks share a window. Trips are
    # routed in order, so with routing it would change the routes.
    sort_order = not status.routing
    analyse_slack(data, working, state.cache, sort_order)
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
    compute_heads_and_tails(data, network, working, state.cache, status.routing, reusable)
    status.valid_until = window.start


@inlined
def _undo_move(state: _Annealer) -> None:
    """Restore what the current move changed from `state.accepted`."""
    working, window = state.working, state.working.window[0]
    swap_tails(state.cache, window.vehicle_a, window.vehicle_b)
    for position in range(window.first_changed, window.last_changed + 1):
        task_id = working.solution.order[position] = state.accepted.order[position]
        working.solution.tasks[task_id] = state.accepted.tasks[task_id]
        working.position[task_id] = position


@inlined
def _commit_move(state: _Annealer) -> None:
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
