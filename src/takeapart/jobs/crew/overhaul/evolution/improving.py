"""Evaluates genes, with forward-backward improvement.

Scheduling a plan's tasks backwards, the last first, pushes them together at its end. Scheduling
them forwards again in their new order then often gives a shorter plan.
"""

from typing import Any, NamedTuple

import numpy as np

from takeapart.jobs.crew.overhaul.generation import balance
from takeapart.jobs.crew.overhaul.generation.passes import generate, sort_tasks
from takeapart.jobs.crew.overhaul.generation.state import (
    OPENING,
    SCORE,
    STRICT,
    Genes,
    Schedule,
    Timeline,
    Working,
    new_genes,
    new_schedule,
    new_timeline,
    new_working,
)
from takeapart.jobs.crew.overhaul.portfolio import Solution
from takeapart.jobs.crew.overhaul.problem.data import OverhaulData, Records
from takeapart.search.kernels.arrays import copy
from takeapart.search.kernels.compiling import Flags, Ints, inlined, kernel

_MAX_REPAIRS = 6  # forward passes in which masses are held for their counterweights


class Evaluator(NamedTuple):
    """The arrays in which one thread evaluates genes."""

    genes: Genes  # the ones to evaluate
    score: Records  # one SCORE: theirs
    kept: Ints  # the genes as they were after the first forward pass
    backward_order: Ints
    working: Working
    forward_timeline: Timeline
    backward_timeline: Timeline
    best: Schedule  # of all that were evaluated
    best_genes: Ints
    counts_cost: Flags  # one flag: whether the cost decides between genes of equal makespan


def new_evaluator(data: OverhaulData, stop: Flags | None = None) -> Evaluator:
    """Allocate the arrays. Setting the one flag in `stop` makes every evaluation fail at once."""
    genes = new_genes(data)
    return Evaluator(
        genes=genes,
        score=np.zeros(1, SCORE),
        kept=genes.packed.copy(),
        backward_order=genes.order.copy(),
        working=new_working(data, np.zeros(1, bool) if stop is None else stop),
        forward_timeline=new_timeline(data, data.forward.periods),
        backward_timeline=new_timeline(data, data.backward.periods),
        best=new_schedule(data),
        best_genes=genes.packed.copy(),
        counts_cost=np.zeros(1, bool),
    )


def best_of(evaluator: Evaluator) -> Solution:
    """A copy of the best schedule that an evaluator has seen."""
    best, size = evaluator.best, evaluator.best.size[0]
    arrays = best.pieces[:size], best.team[:size], best.direction, evaluator.best_genes
    penalty, makespan, cost = best.score.tolist()[0]
    pieces, team, direction, genes = (array.copy() for array in arrays)
    return Solution(penalty, makespan, cost, pieces, team, direction, genes)


@kernel
def evaluate(data: OverhaulData, evaluator: Evaluator, rounds: int) -> None:
    """Score the genes, and change them to those of the best of `rounds` improvements.

    The first pass respects `working.hold`, which is empty afterwards.
    """
    genes, working, score = evaluator.genes, evaluator.working, evaluator.score[0]
    found, score.penalty = working.schedule.score[0], np.inf
    for done in range(rounds + 1):
        for _ in range(_MAX_REPAIRS):
            is_whole = generate(
                data, data.forward, evaluator.forward_timeline, working, genes, genes.order
            )
            if not (is_whole and found.penalty and balance.hold_for_counterweights(data, working)):
                break
        working.hold[:] = 0
        if is_whole:
            _record_pass(evaluator)
        if not is_whole or is_better(score, found, evaluator.counts_cost[0]):
            if done:
                copy(evaluator.kept, genes.packed)
            return
        copy_score(found, score)
        if done < rounds:
            copy(genes.packed, evaluator.kept)
            order = evaluator.backward_order
            copy(genes.order, order)
            sort_tasks(evaluator.forward_timeline, working, True, order)
            if not generate(
                data, data.backward, evaluator.backward_timeline, working, genes, order
            ):
                return
            sort_tasks(evaluator.backward_timeline, working, True, genes.order)


@inlined
def _record_pass(evaluator: Evaluator) -> None:
    """Write the order, the starts and the teams of a forward pass into the genes."""
    genes, working, best = evaluator.genes, evaluator.working, evaluator.best
    schedule = working.schedule
    sort_tasks(evaluator.forward_timeline, working, False, genes.order)
    copy(working.start, genes.start)
    _prefer_teams(schedule, genes)
    if is_better(schedule.score[0], best.score[0], True):
        copy_score(schedule.score[0], best.score[0])
        copy(genes.packed, evaluator.best_genes)
        copy(schedule.direction, best.direction)
        best.size[0] = schedule.size[0]
        for number in range(schedule.size[0]):
            piece, kept = schedule.pieces[number], best.pieces[number]
            kept.task, kept.start, kept.end = piece.task, piece.start, piece.end
            copy(schedule.team[number], best.team[number])


@inlined
def _prefer_teams(schedule: Schedule, genes: Genes) -> None:
    """Let each task prefer the people that it has, so that a small change stays small."""
    previous = -1
    for number in range(schedule.size[0]):
        task = schedule.pieces[number].task
        if genes.flags[task] & (STRICT | OPENING):
            continue
        for word in range(schedule.team.shape[1]):
            earlier = genes.preferred[task, word] if task == previous else 0
            genes.preferred[task, word] = earlier | schedule.team[number, word]
        previous = task


@inlined
def is_better(a: Any, b: Any, counts_cost: bool) -> bool:
    """Whether the score `a` is better than `b`."""
    if a.penalty != b.penalty:
        return bool(a.penalty < b.penalty)
    if a.makespan != b.makespan:
        return bool(a.makespan < b.makespan)
    return bool(counts_cost and a.cost < b.cost * (1 - 1e-12))


@inlined
def copy_score(source: Any, target: Any) -> None:
    target.penalty, target.makespan, target.cost = source.penalty, source.makespan, source.cost
