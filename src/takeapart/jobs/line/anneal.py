"""Annealing for any objectives, in runs that each start from a plan of the front.

A run presses one objective down, and caps some of the others where that plan has them. Overruns,
broken pairs and caps are penalties, whose weights rise while they are unmet. Every plan that a run
passes through is held against the front.
"""

import math
from collections.abc import Iterator
from itertools import count
from typing import NamedTuple

import numpy as np

from takeapart.jobs.line import timing
from takeapart.jobs.line.draft import Draft, keep, new_draft, restore
from takeapart.jobs.line.moves import move
from takeapart.jobs.line.problem import Balance, Problem
from takeapart.jobs.line.strain import strains
from takeapart.jobs.line.timing import ASTRAY, CYCLE, OVERRUN, Line
from takeapart.search.compiling import Floats, Ints, inlined, kernel, routine
from takeapart.search.contest import TOLERANCE
from takeapart.search.front import MOST_POINTS, Front, Haul, Point, covers
from takeapart.search.rng import stream, uniform
from takeapart.search.teardown import Ways

_SLICE = 250_000
_CATCHES = 32
_SMOOTH = (timing.IDLE, timing.HAZARD, timing.DEMAND, timing.CYCLE)
K = dict(hot=0.4, warm=0.03, cold=0.01, len=25, fw=1.0, tie=0.1, relax=0.4, rs=0.7, drop=0.3, grow=0.01)

_COUNTS = np.dtype(
    [
        ("heat", np.float64),
        ("choices", np.float64),
        ("cycle", np.int64),
        ("focus", np.int64),  # a measure, or -1
        ("known", np.int64),
        ("caught", np.int64),
        ("ranked", np.bool_),
    ]
)


class _Annealer(NamedTuple):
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


def anneal(
    problem: Problem, front: Front[Balance], lane: int, fallback: Balance
) -> Iterator[Haul[Balance]]:
    """`fallback` is where runs start while the front is empty. It may break the soft rules."""
    line, ways = problem.line, problem.teardown.ways
    random = np.random.default_rng([front.budget.seed, lane])
    draft = new_draft(line, ways, stream(front.budget.seed, lane))
    task = max(1.0, float(line.time.mean()))
    state = _Annealer(
        np.zeros(1, _COUNTS),
        draft,
        *np.zeros((5, ASTRAY + 1)),
        asked=problem.asked,
        known=np.zeros((MOST_POINTS + _CATCHES + 1, len(problem.asked))),
        catch=np.zeros((_CATCHES, len(draft.kept_whole)), np.int32),
        catch_cycle=np.zeros(_CATCHES, np.int64),
    )
    counts = state.counts[0]
    counts["choices"], counts["ranked"] = 0.1 * (not ways.required.all()), front.ranked
    state.unit[:] = task / 4
    state.unit[timing.DEMAND] /= line.demand[line.demand > 0].mean() if line.demand.any() else 1
    state.unit[[CYCLE, OVERRUN, ASTRAY]] = 1 / line.tick, 1, task
    for run in count():
        _aim(problem, front, state, fallback, random)
        hot = K["warm"] * (K["hot"] / K["warm"]) ** random.random()
        slices = math.ceil(K["len"] * len(line.time) ** 2.5 / _SLICE * (1 + K["grow"] * run))
        slices = min(slices, 20 + 2 * run)
        for done in range(slices):
            points = front.points
            counts["known"], counts["caught"] = len(points), 0
            if points:
                state.known[: len(points)] = [point.values for point in points]
            moves = min(_SLICE // (len(line.time) + 10), 500 * len(line.time))
            for part in range(4):
                counts["heat"] = task * hot * (K["cold"] / hot) ** ((done + part / 3) / slices)
                _anneal(line, ways, state, moves // 4 + 1)
            yield Haul([point for k in range(counts["caught"]) for point in _caught(problem, state, k)])


def _caught(problem: Problem, state: _Annealer, index: int) -> list[Point[Balance]]:
    whole, staffing = timing.new_staffing(len(problem.line.time))
    whole[:] = state.catch[index]
    return problem.points(Balance(staffing, int(state.catch_cycle[index])))


def _aim(
    problem: Problem,
    front: Front[Balance],
    state: _Annealer,
    fallback: Balance,
    random: np.random.Generator,
) -> None:
    """Choose a run's plan, the objective that it presses down, and the caps on the others."""
    counts, caps, points = state.counts[0], state.caps, front.points
    caps[:], caps[OVERRUN:], counts["focus"] = np.inf, 0, -1
    state.weight[:], state.lean[:] = 1, 0
    balance, counts["cycle"] = fallback, problem.longest
    if points:
        values, balance = points[random.integers(len(points))]
        chances = (values > front.bounds) + 1e-3
        rank = random.choice(len(values), p=chances / chances.sum())
        counts["focus"] = problem.asked[rank]
        for index, (measure, value) in enumerate(zip(problem.asked, values, strict=True)):
            if index == rank:
                caps[measure] = _under(measure, value)
            elif front.ranked:
                caps[measure] = value if index < rank else np.inf
            elif random.random() > (K["rs"] if measure in _SMOOTH else K["relax"]):
                caps[measure] = value
            state.lean[measure] = K["tie"] * random.random() * (measure in _SMOOTH)
        state.weight[counts["focus"]] = K["fw"]
        if caps[CYCLE] < np.inf and not problem.line.cycle:
            cycle = values[problem.asked == CYCLE][0]
            pressed = counts["focus"] == CYCLE
            counts["cycle"] = problem.below(cycle) if pressed else round(cycle / problem.line.tick)
        caps[CYCLE] = np.inf
        if counts["focus"] == timing.IDLE and random.random() < K["drop"]:
            queue = balance.staffing.queue[: balance.staffing.size[0]]
            caps[timing.WORKERS] = max(1, len(np.unique(balance.staffing.worker[queue])) - 1)
    for target, source in zip(state.draft.kept, balance.staffing, strict=True):
        target[:] = source


@inlined
def _under(measure: int, value: float) -> float:
    return max(0.0, value * (1 - 2 * TOLERANCE) if measure > timing.SENIORS else value - 1)


@kernel
def _anneal(line: Line, ways: Ways, state: _Annealer, moves: int) -> None:
    counts, draft = state.counts[0], state.draft
    energy, stale = np.inf, True
    for attempt in range(moves):
        restore(draft)
        if not stale:
            move(line, ways, draft, counts.choices)
        if not timing.measure(line, ways, draft.trial, draft.sheet, counts.cycle):
            continue
        measures = draft.sheet.measures
        feasible = not (measures[OVERRUN] or measures[ASTRAY])
        if feasible:
            _offer(state)
        strains(line, draft.trial, draft.sheet, state.caps, state.unit, state.strain)
        if stale:
            _reweigh(state)
        trial = _energy(line, state)
        if stale or trial <= energy or trial < energy - counts.heat * math.log(uniform(draft.rng)):
            energy = trial
            keep(line, draft)
            stale = (feasible and _presses_on(line, state)) or attempt % 64 == 63
        else:
            stale = attempt % 64 == 63


@inlined
def _energy(line: Line, state: _Annealer) -> float:
    measures, energy = state.draft.sheet.measures, 0.0
    for k in range(len(measures)):
        energy += state.weight[k] * state.strain[k]
        if state.lean[k] and k != timing.IDLE:
            energy += state.lean[k] * measures[k] * state.unit[k]
    idle = math.sqrt(measures[timing.IDLE] * measures[timing.WORKERS]) / line.tick
    return float(energy + state.lean[timing.IDLE] * idle)


@inlined
def _reweigh(state: _Annealer) -> None:
    for k in range(len(state.weight)):
        if k != state.counts[0].focus:
            factor = 1.03 if state.strain[k] else 0.97
            state.weight[k] = max(0.3, min(20.0, state.weight[k] * factor))


@inlined
def _presses_on(line: Line, state: _Annealer) -> bool:
    """Where a plan meets every cap, ask for more."""
    counts, measures = state.counts[0], state.draft.sheet.measures
    if counts.focus < 0 or not measures[counts.focus]:
        return False
    for strain in state.strain:
        if strain:
            return False
    if counts.focus == CYCLE:
        ticks = round(measures[CYCLE] / line.tick)
        counts.cycle = min(ticks - 1, int(ticks * (1 - 1e-5)))
    else:
        state.caps[counts.focus] = _under(counts.focus, measures[counts.focus])
    return True


@routine
def _offer(state: _Annealer) -> None:
    """Catch the trial if it adds to the front, in place of an earlier catch that it beats."""
    counts, known = state.counts[0], state.known
    values, slot = known[-1], counts.caught
    for k in range(len(values)):
        values[k] = state.draft.sheet.measures[state.asked[k]]
    for row in range(counts.known + counts.caught):
        if covers(known[row], values, counts.ranked):
            return
        if row >= counts.known and covers(values, known[row], counts.ranked):
            slot = row - counts.known
    if slot < len(state.catch):
        counts.caught, state.catch_cycle[slot] = max(counts.caught, slot + 1), counts.cycle
        for k in range(len(values)):
            known[counts.known + slot, k] = values[k]
        for at in range(state.catch.shape[1]):
            state.catch[slot, at] = state.draft.trial_whole[at]
