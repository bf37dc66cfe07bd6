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
from takeapart.jobs.line.runs import COUNTS, K, Planner, Run
from takeapart.jobs.line.strain import strains
from takeapart.jobs.line.timing import ASTRAY, CYCLE, OVERRUN, Line
from takeapart.search.compiling import Floats, Ints, inlined, kernel
from takeapart.search.contest import TOLERANCE
from takeapart.search.front import MOST_POINTS, Front, Haul, Point, covers
from takeapart.search.rng import stream, uniform
from takeapart.search.teardown import Ways

_SLICE = 250_000
_CATCHES = 32
_SMOOTH = (timing.IDLE, timing.HAZARD, timing.DEMAND, timing.CYCLE)
K.update(
    w0=10,
    phot=0.6,
    pcold=0.02,
    plen=120,
    hot=1,
    warm=0.15,
    cold=0.3,
    len=200,
    fw=1.0,
    tie=0.05,
    relax=0.4,
    rs=0.7,
    drop=0.3,
    grow=0.01,
    pick=2,
    hold=0.6,
    rel=0.5,
    swap=0.37,
    rea=0.11,
    room=1,
    picky=0.8,
    same=0.2,
    drag=0.2,
    nxt=0.1,
    joins=0.8,
    stay=0.1,
    walk=0.2,
    lo=0.3,
    hi=20,
    rate=0.03,
    down=0.03,
    visit=0.35,
    cdown=0.01,
    ohi=8,
    fc=20,
)

_COUNTS = np.dtype(
    [
        ("heat", np.float64),
        ("nearest", np.float64),  # the least strain of a run since it last met its caps
        ("choices", np.float64),
        ("cycle", np.int64),
        ("focus", np.int64),  # a measure, or -1
        ("known", np.int64),
        ("caught", np.int64),
        ("met", np.bool_),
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
    draft.P[:19] = [
        *np.cumsum([K[k] for k in ["rel", "swap", "rea"]]),
        *(
            K[k]
            for k in [
                "room",
                "picky",
                "same",
                "drag",
                "nxt",
                "joins",
                "stay",
                "walk",
                "lo",
                "hi",
                "rate",
                "down",
                "visit",
                "cdown",
                "ohi",
                "fw",
            ]
        ),
    ]
    planner = Planner(problem, front, random)
    for run in count():
        plan = planner.next_run() if front.points else Run(fallback, np.full(OVERRUN, np.inf), -1)
        _begin(problem, state, plan)
        reach = plan.focus in COUNTS or plan.focus < 0
        hot = K["hot"] if reach else K["warm"] * (K["phot"] / K["warm"]) ** random.random()
        cold = K["cold"] if reach else K["pcold"]
        slices = math.ceil(
            K["len" if reach else "plen"] * len(line.time) ** 2.5 / _SLICE * (1 + K["grow"] * run)
        )
        slices = min(slices, 20 + 2 * run)
        for done in range(slices):
            points = front.points
            counts["known"], counts["caught"] = len(points), 0
            if points:
                state.known[: len(points)] = [point.values for point in points]
            moves = min(_SLICE // (len(line.time) + 10), 500 * len(line.time))
            for part in range(4):
                counts["heat"] = task * hot * (cold / hot) ** ((done + part / 3) / slices)
                _anneal(line, ways, state, moves // 4 + 1)
            yield Haul(
                [point for k in range(counts["caught"]) for point in _caught(problem, state, k)]
            )
        if K.get("log"):
            print(
                lane,
                round(front.seconds, 1),
                plan.focus,
                plan.caps[:5],
                counts["met"],
                round(counts["nearest"]),
            )


def _caught(problem: Problem, state: _Annealer, index: int) -> list[Point[Balance]]:
    whole, staffing = timing.new_staffing(len(problem.line.time))
    whole[:] = state.catch[index]
    return problem.points(Balance(staffing, int(state.catch_cycle[index])))


def _begin(problem: Problem, state: _Annealer, run: Run) -> None:
    counts, caps = state.counts[0], state.caps
    caps[:OVERRUN], counts["focus"], counts["cycle"] = run.caps, run.focus, problem.longest
    state.weight[:], state.lean[:], counts["nearest"], counts["met"] = 1, 0, np.inf, False
    if run.focus == CYCLE:
        counts["cycle"] = problem.below(caps[CYCLE])
    elif caps[CYCLE] < np.inf:
        counts["cycle"] = round(caps[CYCLE] / problem.line.tick)
    if run.focus >= 0:
        caps[run.focus] = _under(run.focus, caps[run.focus])
        if run.focus not in COUNTS:
            state.weight[list(COUNTS)] = K["w0"]
            state.weight[run.focus] = K["fw"]
        state.lean[[k for k in problem.asked if k not in COUNTS]] = K["tie"]
    caps[CYCLE] = np.inf
    for target, source in zip(state.draft.kept, run.start.staffing, strict=True):
        target[:] = source


@inlined
def _under(measure: int, value: float) -> float:
    real = measure == timing.IDLE or measure > timing.HAZARD
    return max(0.0, value * (1 - 2 * TOLERANCE) if real else value - 1)


@kernel
def _anneal(line: Line, ways: Ways, state: _Annealer, moves: int) -> None:
    counts, draft = state.counts[0], state.draft
    energy, stale = np.inf, True
    for attempt in range(moves):
        restore(draft)
        stale = stale or attempt % 64 == 0
        slack = -counts.heat * math.log(uniform(draft.rng))
        if not stale:
            move(
                line,
                ways,
                draft,
                counts.choices,
                counts.cycle + draft.P[3] * (slack / state.weight[OVERRUN]),
            )
        if not timing.estimate(line, draft.trial, draft.sheet, counts.cycle):
            continue
        strains(line, draft.trial, draft.sheet, state.caps, state.unit, state.strain)
        if not stale and _energy(line, state) > energy + slack:
            continue
        if not timing.schedule(line, ways, draft.trial, draft.sheet, counts.cycle):
            continue
        measures = draft.sheet.measures
        feasible = not (measures[OVERRUN] or measures[ASTRAY])
        if feasible:
            _offer(state)
        strains(line, draft.trial, draft.sheet, state.caps, state.unit, state.strain)
        total = 0.0
        for strain in state.strain:
            total += strain
        counts.nearest = min(counts.nearest, total)
        if stale:
            _reweigh(state)
        trial = _energy(line, state)
        if stale or trial <= energy + slack:
            energy = trial
            keep(line, draft)
            stale = not total and _presses_on(line, state)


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
        if k != state.counts[0].focus or k <= timing.SENIORS or k == timing.FATIGUE:
            factor = (
                1 + state.draft.P[13]
                if state.strain[k]
                else 1 - state.draft.P[14 if k == OVERRUN else 16]
            )
            state.weight[k] = max(
                state.draft.P[11],
                min(state.draft.P[17 if k == OVERRUN else 12], state.weight[k] * factor),
            )


@inlined
def _presses_on(line: Line, state: _Annealer) -> bool:
    """Where a plan meets every cap, ask for more."""
    counts, measures = state.counts[0], state.draft.sheet.measures
    if counts.focus < 0 or not measures[counts.focus]:
        return False
    counts.nearest, counts.met = np.inf, True
    if counts.focus == CYCLE:
        ticks = round(measures[CYCLE] / line.tick)
        counts.cycle = min(ticks - 1, int(ticks * (1 - 1e-5)))
    else:
        state.caps[counts.focus] = _under(counts.focus, measures[counts.focus])
    return True


@inlined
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
