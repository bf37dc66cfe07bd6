"""Runs the genetic algorithm in ever longer cycles, each of which ends with few members."""

import math
from collections.abc import Iterator

import numpy as np

from takeapart.jobs.crew.overhaul.bounds import workload_cost_bound
from takeapart.jobs.crew.overhaul.chains import Chains
from takeapart.jobs.crew.overhaul.evolution.breeding import breed, new_population
from takeapart.jobs.crew.overhaul.evolution.improving import Evaluator, best_of, new_evaluator
from takeapart.jobs.crew.overhaul.generation.state import STRICT, new_genes
from takeapart.jobs.crew.overhaul.portfolio import CrewPortfolio, Update
from takeapart.jobs.crew.overhaul.problem.build import Problem
from takeapart.search.kernels.compiling import Bits, Flags, Floats, Ints
from takeapart.search.kernels.rng import new_rng

_TASKS_PER_SLICE = 6000  # placed in all the evaluations of a slice, if they need no people
_FIRST_CYCLE, _GROWTH = 8, 4  # its slices, and the length of a cycle relative to the one before it
_MEMBERS_PER_ROOT = 1.5  # times the square root of a cycle's evaluations is its population
_MAX_GENES = 4_000_000  # in a population
_COST_SHARE = 0.15  # of a cycle, which lowers the cost of the best plan


def genes_for(problem: Problem, priorities: Floats, is_present: Flags | None = None) -> Ints:
    """Packed genes that list the tasks by rising priority, with alternatives that have no cycle.

    If `is_present` says which tasks a plan has, each alternative is the first of those in the list.
    """
    genes, data = new_genes(problem.data), problem.data
    rank = np.argsort(problem.graph.order)
    genes.order[:] = np.lexsort((rank, priorities))
    if is_present is not None:
        rank = np.argsort(genes.order) + np.where(is_present, 0, len(rank))
    arc_rank = rank[data.forward.arcs["other"]]
    for number, (first, end) in enumerate(data.clauses[["arc_start", "arc_end"]].tolist()):
        genes.option[number] = first + arc_rank[first:end].argmin()
    return genes.packed


def evolve(
    problem: Problem, chains: Chains, portfolio: CrewPortfolio, stream: int
) -> Iterator[Update]:
    """Yield the best schedule of this thread after each slice in which it has improved."""
    data, seed = problem.data, portfolio.budget.seed
    evaluator, rng = new_evaluator(data, portfolio.stop_flag), new_rng(seed, stream)
    random = np.random.default_rng([seed, stream])
    first = genes_for(problem, chains.latest_start)
    weight = len(data.tasks) + 2 * np.count_nonzero(data.tasks["workers"])
    steps, slices = max(1, _TASKS_PER_SLICE // int(weight)), _FIRST_CYCLE
    while data.has_rates or not portfolio.is_makespan_proved:
        began = portfolio.fraction
        if not portfolio.is_makespan_proved:
            size = _MEMBERS_PER_ROOT * math.sqrt(slices * steps) * min(1, 200 / len(data.tasks))
            members = np.tile(first, (max(1, min(int(size), _MAX_GENES // len(first))), 1))
            _shuffle(members, chains.latest_start, random)
            if len(members) < 8 or portfolio.budget.earlier:
                members[0] = portfolio.best.genes
            if portfolio.budget.earlier:  # Its tasks insist on their teams.
                members[0, 2 * len(data.tasks) : 3 * len(data.tasks)] &= ~STRICT
            yield from _cycle(problem, portfolio, evaluator, members, rng, steps, slices)
        if data.has_rates:
            yield Update(
                cost_bound=workload_cost_bound(problem, portfolio.best.makespan)
                if portfolio.has_plan
                else 0
            )
            evaluator.counts_cost[0] = True
            share = 1 if portfolio.is_makespan_proved else _COST_SHARE
            members = portfolio.best.genes[None].copy()
            yield from _cycle(problem, portfolio, evaluator, members, rng, steps, share * slices)
            evaluator.counts_cost[0] = False
        # The last cycle takes all that is left, rather than leaving too little for another.
        spent = max(portfolio.fraction - began, 1e-9)
        left = (1 - portfolio.fraction) / spent * slices
        slices = max(1, int(left)) if left < (_GROWTH + 1) * _GROWTH * slices else _GROWTH * slices


def _shuffle(members: Ints, latest_start: Floats, random: np.random.Generator) -> None:
    """Give each member a list by latest start, with more or less noise."""
    spread = max(float(np.ptp(latest_start)), 1.0) * random.uniform(0, 1, (len(members), 1))
    noise = spread * random.uniform(0, 1, (len(members), len(latest_start)))
    members[:, : len(latest_start)] = np.argsort(latest_start + noise, axis=1, kind="stable")


def _cycle(
    problem: Problem,
    portfolio: CrewPortfolio,
    evaluator: Evaluator,
    members: Ints,
    rng: Bits,
    steps: int,
    slices: float,
) -> Iterator[Update]:
    """Breed for some slices, while the population shrinks. It hurries if the budget runs out."""
    population = new_population(problem.data, members, rng)
    began, done, phase = portfolio.fraction, 0, 0.0
    seeks_makespan = not evaluator.counts_cost[0]
    end = 1 - _COST_SHARE * (1 - began) if seeks_makespan and problem.data.has_rates else 1
    while phase < 1 and not (seeks_makespan and portfolio.is_makespan_proved):
        size = math.ceil(len(members) * (1 - phase) ** 2)
        before = evaluator.best.score.tolist()
        breed(problem.data, evaluator, population, steps, max(size, min(len(members), 4)))
        yield Update(best_of(evaluator) if evaluator.best.score.tolist() != before else None)
        done += 1
        phase = max(done / slices, (portfolio.fraction - began) / max(end - began, 1e-9))
