"""Simulated annealing with adaptive penalties, on one epsilon-constraint subproblem at a time.

A solution is an `Assignment`: a stop, a worker and a side for each task, and one task list. Moves
relocate or swap tasks, hand them to other workers, split or merge stations, and change which parts
are removed.

A subproblem minimises one objective under limits on some of the others. The objective has a limit
too, which is tightened whenever a solution meets all limits. The energy is a weighted sum of the
penalties for exceeding a limit, overrunning the cycle, and breaking fixed stations or pairs. A
weight rises while its penalty is above 0. Every feasible solution on the way is compared with the
Pareto front, and collected if it adds to it.
"""

import math
from typing import NamedTuple

import numpy as np

from takeapart.jobs.line.annealing.moves import make_random_move
from takeapart.jobs.line.annealing.penalty import compute_penalties
from takeapart.jobs.line.annealing.working_solution import (
    WorkingSolution,
    accept_trial,
    new_working_solution,
    reset_trial,
)
from takeapart.jobs.line.objectives import COUNTS, OBJECTIVES, REAL_VALUED
from takeapart.jobs.line.problem.build import Problem, Solution
from takeapart.jobs.line.problem.evaluation import (
    CYCLE,
    IDLE,
    MEASURES,
    OVERRUN,
    STATION_VIOLATIONS,
    WORKERS,
    LineData,
    estimate,
    new_assignment,
    schedule,
)
from takeapart.search.kernels.compiling import Bits, Floats, Ints, inlined, kernel, record_dtype
from takeapart.search.kernels.rng import uniform
from takeapart.search.orders.precedence import Modes
from takeapart.search.portfolio.base import TOLERANCE
from takeapart.search.portfolio.pareto import (
    MAX_POINTS,
    ParetoPortfolio,
    ParetoUpdate,
    weakly_dominates,
)

NO_OBJECTIVE = -1  # marks a subproblem that only asks for a solution within its limits
SLICE_WORK = 250_000  # the length of a slice, in moves times tasks
_MAX_COLLECTED = 32  # new points in one slice
_RESELECT_SHARE = 0.1  # of the moves change which parts are removed, if some part is optional
_WEIGHT_INTERVAL = 64  # moves between two updates of the penalty weights
_VALUE_WEIGHT = 0.05  # in the energy, of the value of each objective that is not a count
_MIN_WEIGHT, _MAX_WEIGHT, _MAX_OVERRUN_WEIGHT = 0.3, 20.0, 7.0  # the range of the penalty weights

_SCALARS = record_dtype(
    [
        ("reselect_share", np.float64),  # `_RESELECT_SHARE`, or 0
        ("cycle", np.int64),  # the ticks beyond which work counts as overrun
        ("objective", np.int64),  # that of the subproblem
        ("front_size", np.int64),  # how many rows of `known_values` hold the front
        ("collected", np.int64),  # how many solutions this slice has collected
        ("ranked", np.bool_),  # whether points are compared lexicographically
        ("limits_met", np.bool_),  # whether a subproblem without an objective is solved
    ]
)


class Subproblem(NamedTuple):
    """An epsilon-constraint subproblem: minimise one objective, starting below its limit."""

    start: Solution
    limits: Floats  # by objective: the highest value allowed, or infinity
    objective: int  # its index, or NO_OBJECTIVE to stop as soon as the limits are met


class _State(NamedTuple):
    """All that the annealing kernel reads and changes."""

    scalars: np.ndarray  # one `_SCALARS` record
    working: WorkingSolution
    limits: Floats  # by measure: the highest value without a penalty
    scale: Floats  # by measure: the penalty in ticks for each unit above the limit
    penalty_weight: Floats  # by measure: the weight of its penalty in the energy
    value_weight: Floats  # by measure: the weight of its value, whether it has a limit or not
    penalty: Floats  # by measure: that of the latest trial
    objective_indices: Ints  # as in `Problem`
    known_values: Floats  # rows of objective values: the front, those collected, and one of scratch
    collected_buffer: Ints  # by collected solution: the buffer of its assignment
    collected_cycle: Ints  # by collected solution: its cycle in ticks


class Annealer:
    """Runs the annealing kernel on a subproblem, a slice at a time."""

    def __init__(self, problem: Problem, portfolio: ParetoPortfolio[Solution], rng: Bits) -> None:
        data, modes = problem.data, problem.precedence.modes
        self._problem, self._portfolio = problem, portfolio
        self._mean_task = max(1.0, float(data.time.mean()))
        working = new_working_solution(data, modes, rng)
        state = self._state = _State(
            scalars=np.zeros(1, _SCALARS),
            working=working,
            limits=np.zeros(len(MEASURES)),
            scale=np.zeros(len(MEASURES)),
            penalty_weight=np.zeros(len(MEASURES)),
            value_weight=np.zeros(len(MEASURES)),
            penalty=np.zeros(len(MEASURES)),
            objective_indices=problem.objective_indices,
            known_values=np.zeros((MAX_POINTS + _MAX_COLLECTED + 1, len(problem.objectives))),
            collected_buffer=np.zeros((_MAX_COLLECTED, len(working.current_buffer)), np.int32),
            collected_cycle=np.zeros(_MAX_COLLECTED, np.int64),
        )
        state.scalars["reselect_share"] = 0.0 if modes.required.all() else _RESELECT_SHARE
        state.scalars["ranked"] = portfolio.ranked
        for objective in OBJECTIVES.values():
            state.scale[objective.index] = objective.penalty_scale(data, self._mean_task)
        state.scale[OVERRUN], state.scale[STATION_VIOLATIONS] = 1, self._mean_task

    @property
    def solution_within_limits(self) -> Solution | None:
        """The solution of a subproblem without an objective, once found. `start` overwrites it."""
        scalars, current = self._state.scalars[0], self._state.working.current
        return Solution(current, int(scalars["cycle"])) if scalars["limits_met"] else None

    def start(self, subproblem: Subproblem) -> None:
        """Load a subproblem and its starting solution, and reset the weights."""
        problem, state, objective = self._problem, self._state, subproblem.objective
        scalars, limits = state.scalars[0], state.limits
        scalars["objective"], scalars["limits_met"] = objective, False
        limits[: len(OBJECTIVES)] = subproblem.limits
        state.penalty_weight[:], state.value_weight[:] = 1, 0
        # A limit on the cycle is enforced through the overrun, and has no penalty of its own.
        scalars["cycle"] = problem.max_cycle
        if objective == CYCLE:
            scalars["cycle"] = problem.cycle_below(limits[CYCLE])
        elif limits[CYCLE] < np.inf:
            scalars["cycle"] = round(limits[CYCLE] / problem.data.tick)
        if objective != NO_OBJECTIVE:
            limits[objective] = _limit_below(objective, limits[objective])
            non_counts = [k for k in problem.objective_indices if k not in COUNTS]
            state.value_weight[non_counts] = _VALUE_WEIGHT
            # While another objective is minimised, the counts should stay within their limits.
            state.penalty_weight[list(COUNTS)] = 1 if objective in COUNTS else _MAX_WEIGHT / 2
        limits[CYCLE] = np.inf
        for target, source in zip(state.working.current, subproblem.start.assignment, strict=True):
            target[:] = source

    def run_slice(self, hot: float, cold: float) -> ParetoUpdate[Solution]:
        """Cool from `hot` to `cold`, in mean task times, for one slice. Return the new points."""
        problem, state, points = self._problem, self._state, self._portfolio.points
        scalars, size = state.scalars[0], len(problem.data.time)
        scalars["front_size"], scalars["collected"] = len(points), 0
        if points:
            state.known_values[: len(points)] = [point.values for point in points]
        moves = min(SLICE_WORK // (size + 10), 500 * size)
        hot, cold = hot * self._mean_task, cold * self._mean_task
        _anneal(problem.data, problem.precedence.modes, state, moves, hot, cold)
        new_points = []
        for index in range(scalars["collected"]):
            buffer, assignment = new_assignment(size)
            buffer[:] = state.collected_buffer[index]
            new_points += problem.points(Solution(assignment, int(state.collected_cycle[index])))
        return ParetoUpdate(new_points)


@inlined
def _limit_below(objective: int, value: float) -> float:
    """The highest value of an objective that counts as better than `value`, but at least 0."""
    return max(0.0, value * (1 - 2 * TOLERANCE) if objective in REAL_VALUED else value - 1)


@kernel
def _anneal(
    data: LineData, modes: Modes, state: _State, moves: int, hot: float, cold: float
) -> None:
    """Try `moves` moves, while the temperature in ticks falls linearly from `hot` to `cold`.

    A `refresh` step makes no move. It updates the weights, and computes the current energy anew
    under them and under the present limits.
    """
    scalars, working = state.scalars[0], state.working
    energy, refresh = np.inf, True
    for attempt in range(moves):
        reset_trial(working)
        refresh = refresh or attempt % _WEIGHT_INTERVAL == 0
        # The Metropolis criterion, drawn in advance so that a trial can be rejected early.
        max_rise = -(hot + (cold - hot) * attempt / moves) * math.log(uniform(working.rng))
        if not refresh:
            max_load = scalars.cycle + max_rise / state.penalty_weight[OVERRUN]
            make_random_move(data, modes, working, scalars.reselect_share, max_load)
        trial_energy = _evaluate_trial(data, modes, state, np.inf if refresh else energy + max_rise)
        if trial_energy == np.inf:
            continue
        if refresh:
            _update_weights(state)
            trial_energy = _energy(data, state)
        energy, refresh = trial_energy, False
        accept_trial(data, working)
        for penalty in state.penalty:
            if penalty:
                break
        else:
            if scalars.objective == NO_OBJECTIVE:
                scalars.limits_met = True
                return
            refresh = _tighten_limit(data, state)


@inlined
def _evaluate_trial(data: LineData, modes: Modes, state: _State, max_energy: float) -> float:
    """Return the trial's energy, or infinity if that exceeds `max_energy` or the trial is invalid.

    The trial is timed only if its cheaper estimate is within `max_energy`.
    """
    working, cycle = state.working, state.scalars[0].cycle
    measures = working.evaluation.measures
    for timed in range(2):
        if not timed:
            if not estimate(data, working.trial, working.evaluation, cycle):
                return np.inf
        elif not schedule(data, modes, working.trial, working.evaluation, cycle):
            return np.inf
        elif not (measures[OVERRUN] or measures[STATION_VIOLATIONS]):
            _collect_trial(state)
        compute_penalties(
            data, working.trial, working.evaluation, state.limits, state.scale, state.penalty
        )
        energy = _energy(data, state)
        if energy > max_energy:
            return np.inf
    return energy


@inlined
def _energy(data: LineData, state: _State) -> float:
    """The weighted sum of the trial's penalties and values. Idle time enters as a square root."""
    measures, energy = state.working.evaluation.measures, 0.0
    for k in range(len(measures)):
        energy += state.penalty_weight[k] * state.penalty[k]
        if k != IDLE:
            energy += state.value_weight[k] * measures[k] * state.scale[k]
    idle = math.sqrt(measures[IDLE] * measures[WORKERS]) / data.tick
    return float(energy + state.value_weight[IDLE] * idle)


@inlined
def _update_weights(state: _State) -> None:
    """Raise the weight of each penalty that is above 0, and lower the others.

    The minimised objective keeps its weight unless it is a count, as its limit is never met for
    long.
    """
    for k in range(len(state.penalty_weight)):
        if k != state.scalars[0].objective or k in COUNTS:
            factor = 1.03 if state.penalty[k] else 0.97 if k == OVERRUN else 0.993
            max_weight = _MAX_OVERRUN_WEIGHT if k == OVERRUN else _MAX_WEIGHT
            weight = state.penalty_weight[k] * factor
            state.penalty_weight[k] = max(_MIN_WEIGHT, min(max_weight, weight))


@inlined
def _tighten_limit(data: LineData, state: _State) -> bool:
    """Set the objective's limit below the current value. Return False if that is already 0."""
    scalars, measures = state.scalars[0], state.working.evaluation.measures
    objective = scalars.objective
    if objective == CYCLE:
        ticks = round(measures[CYCLE] / data.tick)
        scalars.cycle = min(ticks - 1, int(ticks * (1 - 1e-5)))
    else:
        state.limits[objective] = _limit_below(objective, measures[objective])
    return bool(measures[objective])


@inlined
def _collect_trial(state: _State) -> None:
    """Store the trial if no known point dominates it, over a collected one that it dominates."""
    scalars, known = state.scalars[0], state.known_values
    values, index = known[-1], scalars.collected
    for k in range(len(values)):
        values[k] = state.working.evaluation.measures[state.objective_indices[k]]
    for row in range(scalars.front_size + scalars.collected):
        if weakly_dominates(known[row], values, scalars.ranked):
            return
        if row >= scalars.front_size and weakly_dominates(values, known[row], scalars.ranked):
            index = row - scalars.front_size
    if index < len(state.collected_buffer):
        scalars.collected = max(scalars.collected, index + 1)
        state.collected_cycle[index] = scalars.cycle
        for k in range(len(values)):
            known[scalars.front_size + index, k] = values[k]
        for k in range(state.collected_buffer.shape[1]):
            state.collected_buffer[index, k] = state.working.trial_buffer[k]
