"""Simulated annealing with adaptive penalties, on one epsilon-constraint subproblem at a time.

A task is the removal of one part. A solution is an `Assignment`: it gives each task a stop (its
station, and on a U-shaped line the leg), a worker and a side of the line. Workers do their tasks in
the order of one task list. Moves relocate or swap tasks, hand them to other workers, split or merge
stations, and change which parts are removed.

Evaluating a solution gives its measures: the objectives, followed by two violations. One is the
overrun, the work that ends after the cycle limit. The other counts broken rules on stations, which
fix a task's station or keep a pair of tasks together or apart. A solution without violations is
feasible. Times are in ticks, which are whole numbers, except that the objectives are in seconds.

A subproblem minimises one objective under limits on some of the others. The minimised objective has
a limit too, which is tightened whenever a feasible solution meets all limits. The energy is a
weighted sum of the penalties for violations and for exceeded limits, and a weight rises while its
penalty is above 0. Counts are the objectives with a few whole values, such as stations or workers.
The other objectives also add a small multiple of their value to the energy.

Any feasible solution that is evaluated in full is collected if it adds to the Pareto front, even if
it exceeds a limit. The search runs in slices of a few milliseconds, and reports after each.
"""

import math
from typing import NamedTuple

import numpy as np

from takeapart.jobs.line.annealing.exchanges import Allowance
from takeapart.jobs.line.annealing.moves import make_random_move
from takeapart.jobs.line.annealing.penalty import compute_penalties
from takeapart.jobs.line.annealing.totals import estimate
from takeapart.jobs.line.annealing.working_solution import (
    WorkingSolution,
    accept_trial,
    count_changes,
    load_trial,
    new_working_solution,
    reject_trial,
)
from takeapart.jobs.line.objectives import COUNTS, OBJECTIVES, REAL_VALUED
from takeapart.jobs.line.problem.build import Problem, Solution
from takeapart.jobs.line.problem.encoding import LineData, new_assignment
from takeapart.jobs.line.problem.evaluation import (
    CYCLE,
    FATIGUE,
    IDLE,
    MEASURES,
    OVERRUN,
    SENIORS,
    STATION_VIOLATIONS,
    WORKERS,
    evaluate_inline,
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
_MOVE_OVERHEAD = 10  # Besides evaluating every task, a move costs about as much as this many tasks.
_MAX_MOVES_PER_TASK = 500  # in one slice, so that the slices of a tiny line are shorter
_MAX_COLLECTED = 32  # new points in one slice
_RESELECT_SHARE = 0.1  # the share of moves that change which parts are removed, if any is optional
_WEIGHT_INTERVAL = 64  # moves between two updates of the penalty weights
_VALUE_WEIGHT = 0.05  # the weight in the energy of each objective that is not a count
# The range of the penalty weights, and the factors by which an update changes them. All are
# empirical. The overrun's weight is kept lower, so that the search can pass through overloads.
_MIN_WEIGHT, _MAX_WEIGHT, _MAX_OVERRUN_WEIGHT = 1.0, 20.0, 7.0
_WEIGHT_GROWTH, _WEIGHT_DECAY, _OVERRUN_WEIGHT_DECAY = 1.03, 0.993, 0.97
# Tightening lowers the cycle limit by at least this share, as one tick may be a negligible gain.
_MIN_CYCLE_GAIN = 1e-5

_SCALARS = record_dtype(
    [
        ("reselect_share", np.float64),  # `_RESELECT_SHARE`, or 0
        ("cycle_limit", np.int64),  # the ticks beyond which work counts as overrun
        ("objective", np.int64),  # the index of the minimised objective, or NO_OBJECTIVE
        ("front_size", np.int64),  # how many rows of `known_values` hold the front
        ("collected", np.int64),  # how many solutions this slice has collected
        ("fatigue", np.float64),  # of the current solution
        ("seniors", np.float64),  # likewise
        ("ranked", np.bool_),  # whether points are compared lexicographically
        ("limits_met", np.bool_),  # whether a subproblem without an objective is solved
    ]
)


class Subproblem(NamedTuple):
    """An epsilon-constraint subproblem: minimise one objective under limits on the others.

    The limit of the minimised objective is exclusive: it is the value that a solution must beat.
    """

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
    # Rows of objective values, with the columns of `objective_indices`. The front comes first, then
    # the solutions collected in this slice. The last row is scratch for the trial's values.
    known_values: Floats
    collected_buffer: Ints  # by collected solution: its assignment, as one flat array
    collected_limit: Ints  # by collected solution: the cycle limit, which its timing depends on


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
            collected_limit=np.zeros(_MAX_COLLECTED, np.int64),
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
        return Solution(current, int(scalars["cycle_limit"])) if scalars["limits_met"] else None

    def start(self, subproblem: Subproblem) -> None:
        """Load a subproblem and its starting solution, and reset the weights."""
        problem, state, objective = self._problem, self._state, subproblem.objective
        scalars, limits = state.scalars[0], state.limits
        scalars["objective"], scalars["limits_met"] = objective, False
        # The remaining limits, those of the two violations, are always 0.
        limits[: len(OBJECTIVES)] = subproblem.limits
        state.penalty_weight[:], state.value_weight[:] = 1, 0
        # A limit on the objective `cycle` is converted from seconds to the cycle limit in ticks.
        scalars["cycle_limit"] = problem.max_cycle
        if objective == CYCLE:
            scalars["cycle_limit"] = problem.cycle_below(limits[CYCLE])
        elif limits[CYCLE] < np.inf:
            scalars["cycle_limit"] = round(limits[CYCLE] / problem.data.tick)
        if objective != NO_OBJECTIVE:
            limits[objective] = _limit_below(objective, limits[objective])
            non_counts = [k for k in problem.objective_indices if k not in COUNTS]
            state.value_weight[non_counts] = _VALUE_WEIGHT
            # Unless a count is minimised, a high first weight keeps the counts within their limits.
            state.penalty_weight[list(COUNTS)] = 1 if objective in COUNTS else _MAX_WEIGHT / 2
        limits[CYCLE] = np.inf  # The overrun already penalises a cycle that is too long.
        load_trial(state.working, subproblem.start.assignment)

    def run_slice(self, hot: float, cold: float) -> ParetoUpdate[Solution]:
        """Anneal for one slice, and return the points that it collected for the front.

        The temperature falls from `hot` to `cold`. Both are multiples of the mean task time.
        """
        problem, state, points = self._problem, self._state, self._portfolio.points
        scalars, size = state.scalars[0], len(problem.data.time)
        scalars["front_size"], scalars["collected"] = len(points), 0
        if points:
            state.known_values[: len(points)] = [point.values for point in points]
        moves = min(SLICE_WORK // (size + _MOVE_OVERHEAD), _MAX_MOVES_PER_TASK * size)
        hot, cold = hot * self._mean_task, cold * self._mean_task
        _anneal(problem.data, problem.precedence.modes, state, moves, hot, cold)
        new_points = []
        for index in range(scalars["collected"]):
            buffer, assignment = new_assignment(size)
            buffer[:] = state.collected_buffer[index]
            new_points += problem.points(Solution(assignment, int(state.collected_limit[index])))
        return ParetoUpdate(new_points)


@inlined
def _limit_below(objective: int, value: float) -> float:
    """The highest value of an objective that counts as better than `value`, but at least 0.

    The Pareto front treats real values within `TOLERANCE` as equal, so this stays clear of that.
    """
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
        refresh = refresh or attempt % _WEIGHT_INTERVAL == 0
        # The Metropolis criterion, as the largest rise in energy that is accepted. It is drawn in
        # advance so that a trial can be rejected early.
        max_rise = -(hot + (cold - hot) * attempt / moves) * math.log(uniform(working.rng))
        if not refresh:
            make_random_move(
                data, modes, working, scalars.reselect_share, _allowance(data, state, max_rise)
            )
        count_changes(data, working, 1)
        trial_energy = _evaluate_trial(data, modes, state, np.inf if refresh else energy + max_rise)
        if trial_energy == np.inf:
            reject_trial(data, working)
            continue
        if refresh:
            _update_weights(state)
            trial_energy = _energy(data, state, working.evaluation.measures)
        energy, refresh = trial_energy, False
        accept_trial(data, working)
        measures = working.evaluation.measures
        scalars.fatigue, scalars.seniors = measures[FATIGUE], measures[SENIORS]
        if not _has_penalty(state):
            if scalars.objective == NO_OBJECTIVE:
                scalars.limits_met = True
                return
            refresh = _tighten_limit(data, state)


@inlined
def _allowance(data: LineData, state: _State, max_rise: float) -> Allowance:
    """The changes that would by themselves use up `max_rise`. It is a heuristic."""
    scalars, limits, weight = state.scalars[0], state.limits, state.penalty_weight
    workers, squares = state.working.totals.scalars[0].workers, np.inf
    if scalars.objective == IDLE and data.cycle and not data.people:
        # This is the slope of the penalty for `idle`, which is a square root.
        squares = 2 * max_rise * math.sqrt(limits[IDLE] / workers) / data.tick
    spare_fatigue = max(0.0, limits[FATIGUE] - scalars.fatigue)
    return Allowance(
        scalars.cycle_limit + max_rise / weight[OVERRUN],
        squares,
        spare_fatigue + max_rise / (weight[FATIGUE] * state.scale[FATIGUE]),
        max_rise / weight[SENIORS] if scalars.seniors >= limits[SENIORS] else np.inf,
    )


@inlined
def _has_penalty(state: _State) -> bool:
    for k in range(len(state.penalty)):
        if state.penalty[k]:
            return True
    return False


@inlined
def _evaluate_trial(data: LineData, modes: Modes, state: _State, max_energy: float) -> float:
    """Return the trial's energy, or infinity if that exceeds `max_energy` or the trial is invalid.

    There are two passes. The first uses `estimate`, an incremental lower bound on every measure.
    Only if that is within `max_energy` does the second compute start times, and so the true
    measures. They are a loop so that the code of the penalties is inlined only once.

    A feasible trial that reaches the second pass is offered to the front, even if it is rejected.
    """
    working, cycle_limit = state.working, state.scalars[0].cycle_limit
    for pass_number in range(2):
        if pass_number == 0:
            measures = working.totals.evaluation.measures
            if not estimate(data, working.totals, working.trial, cycle_limit):
                return np.inf
        else:
            measures = working.evaluation.measures
            if not evaluate_inline(data, modes, working.trial, working.evaluation, cycle_limit):
                return np.inf
            if not (measures[OVERRUN] or measures[STATION_VIOLATIONS]):
                _collect_trial(state)
        compute_penalties(data, working.totals, measures, state.limits, state.scale, state.penalty)
        energy = _energy(data, state, measures)
        if energy > max_energy:
            return np.inf
    return energy


@inlined
def _energy(data: LineData, state: _State, measures: Floats) -> float:
    """The weighted sum of the trial's penalties and values, in ticks.

    The objective `idle` is the sum of the workers' squared idle times, so no constant converts it
    to ticks. For evenly loaded workers, sqrt(idle * workers) is their total idle time.
    """
    energy = 0.0
    for k in range(len(measures)):
        energy += state.penalty_weight[k] * state.penalty[k]
        if k != IDLE:
            energy += state.value_weight[k] * measures[k] * state.scale[k]
    idle = math.sqrt(measures[IDLE] * measures[WORKERS]) / data.tick
    return float(energy + state.value_weight[IDLE] * idle)


@inlined
def _update_weights(state: _State) -> None:
    """Raise the weight of each penalty that is above 0, and lower the others.

    The minimised objective nearly always has a penalty, because its limit is tightened as soon as
    it is met. Its weight stays fixed, or it would only ever rise. The exception is a count, which
    needs a rising weight to force the large step of closing a station or dropping a worker.
    """
    for k in range(len(state.penalty_weight)):
        if k != state.scalars[0].objective or k in COUNTS:
            decay = _OVERRUN_WEIGHT_DECAY if k == OVERRUN else _WEIGHT_DECAY
            factor = _WEIGHT_GROWTH if state.penalty[k] else decay
            max_weight = _MAX_OVERRUN_WEIGHT if k == OVERRUN else _MAX_WEIGHT
            weight = state.penalty_weight[k] * factor
            state.penalty_weight[k] = max(_MIN_WEIGHT, min(max_weight, weight))


@inlined
def _tighten_limit(data: LineData, state: _State) -> bool:
    """Set the objective's limit below its current value.

    Return whether the energy must be computed anew. At a value of 0 the limit can fall no further.
    """
    scalars, measures = state.scalars[0], state.working.evaluation.measures
    objective = scalars.objective
    if objective == CYCLE:
        ticks = round(measures[CYCLE] / data.tick)
        scalars.cycle_limit = min(ticks - 1, int(ticks * (1 - _MIN_CYCLE_GAIN)))
    else:
        state.limits[objective] = _limit_below(objective, measures[objective])
    return bool(measures[objective])


@inlined
def _collect_trial(state: _State) -> None:
    """Store the trial, unless a point of the front or a collected one is at least as good.

    It overwrites a collected solution that it dominates, or else takes the next row. If no row is
    left in this slice, it is dropped.
    """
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
        state.collected_limit[index] = scalars.cycle_limit
        for k in range(len(values)):
            known[scalars.front_size + index, k] = values[k]
        for k in range(state.collected_buffer.shape[1]):
            state.collected_buffer[index, k] = state.working.trial_buffer[k]
