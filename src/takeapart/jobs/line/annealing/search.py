"""Annealing under caps, for any objectives.

A run presses one objective down and caps some of the others. Overruns, broken pairs and caps are
penalties, whose weights rise while they are unmet. Every plan that a run passes through is held
against the front.
"""

import math
from typing import NamedTuple

import numpy as np

from takeapart.jobs.line.annealing.moves import move
from takeapart.jobs.line.annealing.penalty import strains
from takeapart.jobs.line.annealing.working_solution import Draft, keep, new_draft, restore
from takeapart.jobs.line.problem import evaluation
from takeapart.jobs.line.problem.build import Problem, Solution
from takeapart.jobs.line.problem.evaluation import ASTRAY, COUNTS, CYCLE, IDLE, OVERRUN, LineData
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

SLICE = 250_000
_CATCHES = 32
_REWEIGH = 64  # moves
_LEAN = 0.05
_MIN_WEIGHT, _MAX_WEIGHT, _MAX_OVERRUN_WEIGHT = 0.3, 20.0, 7.0

_COUNTS = record_dtype(
    [
        ("choices", np.float64),
        ("cycle", np.int64),
        ("focus", np.int64),
        ("known", np.int64),
        ("caught", np.int64),
        ("ranked", np.bool_),
        ("arrived", np.bool_),
    ]
)


class Run(NamedTuple):
    """`caps` are by objective. The `focus` is to fall below its cap, and on from there.

    With a focus of -1 the run ends once it meets the caps.
    """

    start: Solution
    caps: Floats
    focus: int


class _State(NamedTuple):
    """The arrays from `caps` to `strain` are by measure."""

    counts: np.ndarray
    draft: Draft
    caps: Floats
    unit: Floats
    weight: Floats
    lean: Floats  # the weight of its value, capped or not
    strain: Floats
    asked: Ints
    known: Floats  # the values of the front, and then of what was caught
    catch: Ints
    catch_cycle: Ints


class Annealer:
    def __init__(self, problem: Problem, portfolio: ParetoPortfolio[Solution], rng: Bits) -> None:
        line, modes = problem.line, problem.precedence.modes
        self._problem, self._front = problem, portfolio
        self._task = max(1.0, float(line.time.mean()))
        draft = new_draft(line, modes, rng)
        state = self._state = _State(
            np.zeros(1, _COUNTS),
            draft,
            caps=np.zeros(ASTRAY + 1),
            unit=np.zeros(ASTRAY + 1),
            weight=np.zeros(ASTRAY + 1),
            lean=np.zeros(ASTRAY + 1),
            strain=np.zeros(ASTRAY + 1),
            asked=problem.asked,
            known=np.zeros((MAX_POINTS + _CATCHES + 1, len(problem.asked))),
            catch=np.zeros((_CATCHES, len(draft.kept_whole)), np.int32),
            catch_cycle=np.zeros(_CATCHES, np.int64),
        )
        state.counts["choices"] = 0.1 * (not modes.required.all())
        state.counts["ranked"] = portfolio.ranked
        state.unit[:] = self._task / 4
        state.unit[evaluation.DEMAND] /= (
            line.demand[line.demand > 0].mean() if line.demand.any() else 1
        )
        state.unit[[CYCLE, OVERRUN, ASTRAY]] = 1 / line.tick, 1, self._task

    @property
    def arrival(self) -> Solution | None:
        """Where a run without a focus has met its caps. It changes with the next run."""
        counts = self._state.counts[0]
        return Solution(self._state.draft.kept, int(counts["cycle"])) if counts["arrived"] else None

    def begin(self, run: Run) -> None:
        problem, state = self._problem, self._state
        counts, caps = state.counts[0], state.caps
        counts["focus"], counts["cycle"], counts["arrived"] = run.focus, problem.longest, False
        caps[:OVERRUN], state.weight[:], state.lean[:] = run.caps, 1, 0
        if run.focus == CYCLE:
            counts["cycle"] = problem.below(caps[CYCLE])
        elif caps[CYCLE] < np.inf:
            counts["cycle"] = round(caps[CYCLE] / problem.line.tick)
        if run.focus >= 0:
            caps[run.focus] = _under(run.focus, caps[run.focus])
            state.lean[[k for k in problem.asked if k not in COUNTS]] = _LEAN
            # A run that polishes should not stray from its head counts.
            state.weight[list(COUNTS)] = 1 if run.focus in COUNTS else _MAX_WEIGHT / 2
        caps[CYCLE] = np.inf
        for target, source in zip(state.draft.kept, run.start.staffing, strict=True):
            target[:] = source

    def advance(self, hot: float, cold: float) -> ParetoUpdate[Solution]:
        """A slice of work between two temperatures, which are shares of the mean task."""
        problem, state, points = self._problem, self._state, self._front.points
        counts, size = state.counts[0], len(problem.line.time)
        counts["known"], counts["caught"] = len(points), 0
        if points:
            state.known[: len(points)] = [point.values for point in points]
        moves = min(SLICE // (size + 10), 500 * size)
        _anneal(
            problem.line,
            problem.precedence.modes,
            state,
            moves,
            hot * self._task,
            cold * self._task,
        )
        caught = []
        for index in range(counts["caught"]):
            whole, staffing = evaluation.new_staffing(size)
            whole[:] = state.catch[index]
            caught += problem.points(Solution(staffing, int(state.catch_cycle[index])))
        return ParetoUpdate(caught)


@inlined
def _under(measure: int, value: float) -> float:
    real = measure == IDLE or measure > evaluation.HAZARD
    return max(0.0, value * (1 - 2 * TOLERANCE) if real else value - 1)


@kernel
def _anneal(
    line: LineData, modes: Modes, state: _State, moves: int, hot: float, cold: float
) -> None:
    """A `stale` step makes no move, and takes the energy anew after a change of weights or caps."""
    counts, draft = state.counts[0], state.draft
    energy, stale = np.inf, True
    for attempt in range(moves):
        restore(draft)
        stale = stale or attempt % _REWEIGH == 0
        slack = -(hot + (cold - hot) * attempt / moves) * math.log(uniform(draft.rng))
        if not stale:
            move(line, modes, draft, counts.choices, counts.cycle + slack / state.weight[OVERRUN])
        trial = _judge(line, modes, state, np.inf if stale else energy + slack)
        if trial == np.inf:
            continue
        if stale:
            _reweigh(state)
            trial = _energy(line, state)
        energy, stale = trial, False
        keep(line, draft)
        for strain in state.strain:
            if strain:
                break
        else:
            if counts.focus < 0:
                counts.arrived = True
                return
            stale = _press_on(line, state)


@inlined
def _judge(line: LineData, modes: Modes, state: _State, limit: float) -> float:
    """The trial's energy, or infinity if it is over the limit or breaks a hard rule."""
    draft, cycle = state.draft, state.counts[0].cycle
    measures = draft.sheet.measures
    for timed in range(2):
        if not timed:
            if not evaluation.estimate(line, draft.trial, draft.sheet, cycle):
                return np.inf
        elif not evaluation.schedule(line, modes, draft.trial, draft.sheet, cycle):
            return np.inf
        elif not (measures[OVERRUN] or measures[ASTRAY]):
            _offer(state)
        strains(line, draft.trial, draft.sheet, state.caps, state.unit, state.strain)
        energy = _energy(line, state)
        if energy > limit:
            return np.inf
    return energy


@inlined
def _energy(line: LineData, state: _State) -> float:
    measures, energy = state.draft.sheet.measures, 0.0
    for k in range(len(measures)):
        energy += state.weight[k] * state.strain[k]
        if k != IDLE:
            energy += state.lean[k] * measures[k] * state.unit[k]
    idle = math.sqrt(measures[IDLE] * measures[evaluation.WORKERS]) / line.tick
    return float(energy + state.lean[IDLE] * idle)


@inlined
def _reweigh(state: _State) -> None:
    """A real-valued focus is never met for long, so it keeps its weight."""
    for k in range(len(state.weight)):
        if k != state.counts[0].focus or k in COUNTS:
            factor = 1.03 if state.strain[k] else 0.97 if k == OVERRUN else 0.993
            maximum = _MAX_OVERRUN_WEIGHT if k == OVERRUN else _MAX_WEIGHT
            state.weight[k] = max(_MIN_WEIGHT, min(maximum, state.weight[k] * factor))


@inlined
def _press_on(line: LineData, state: _State) -> bool:
    """A plan meets every cap: ask for more, if there can be."""
    counts, measures = state.counts[0], state.draft.sheet.measures
    if counts.focus == CYCLE:
        ticks = round(measures[CYCLE] / line.tick)
        counts.cycle = min(ticks - 1, int(ticks * (1 - 1e-5)))
    else:
        state.caps[counts.focus] = _under(counts.focus, measures[counts.focus])
    return bool(measures[counts.focus])


@inlined
def _offer(state: _State) -> None:
    """Catch the trial if it adds to the front, in place of an earlier catch that it beats."""
    counts, known = state.counts[0], state.known
    values, slot = known[-1], counts.caught
    for k in range(len(values)):
        values[k] = state.draft.sheet.measures[state.asked[k]]
    for row in range(counts.known + counts.caught):
        if weakly_dominates(known[row], values, counts.ranked):
            return
        if row >= counts.known and weakly_dominates(values, known[row], counts.ranked):
            slot = row - counts.known
    if slot < len(state.catch):
        counts.caught, state.catch_cycle[slot] = max(counts.caught, slot + 1), counts.cycle
        for k in range(len(values)):
            known[counts.known + slot, k] = values[k]
        for at in range(state.catch.shape[1]):
            state.catch[slot, at] = state.draft.trial_whole[at]
