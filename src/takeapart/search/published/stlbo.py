"""Simplified teaching-learning-based optimisation (STLBO).

It follows the outline of Xia et al. (2014). A solution is a chromosome (a feasible order of all
parts) with a worker for each position. The only move is learning: the precedence-preserving
crossover of a member with a teacher, whose child replaces the member if it is better.
"""

from typing import Any

from takeapart.search.kernels.compiling import inlined, routine
from takeapart.search.kernels.rng import random_int
from takeapart.search.published.evolution import Metaheuristic
from takeapart.search.published.population import (
    BEST_ROW,
    RANDOM_ROW,
    SCRATCH_ROW,
    Cost,
    Population,
    cross_pair,
    evaluate,
    extra_row,
    initialise_at_random,
    overwrite_row,
    randomise_row,
)

PARAMETERS = {"population": 60}


@routine
def generation(cost: Cost, data: Any, population: Population, _: int, fraction: float) -> None:
    """Each member learns from the best, then from a random peer if better, or a random order."""
    random_row = extra_row(population, RANDOM_ROW)
    for member in range(population.size):
        if population.stop_flag[0]:
            return
        teacher = extra_row(population, BEST_ROW)
        _learn(cost, data, population, member, teacher, _teacher_share(population, member, teacher))
        peer = (
            member + 1 + random_int(population.workspace.rng, population.size - 1)
        ) % population.size
        if population.costs[peer] < population.costs[member]:
            _learn(cost, data, population, member, peer, _teacher_share(population, member, peer))
        else:
            randomise_row(population, random_row)
            _learn(cost, data, population, member, random_row, 0.5 * (1 - fraction))


@inlined
def _teacher_share(population: Population, learner: int, teacher: int) -> float:
    """Return the teacher's share of the genes: a half at equal cost, and more the better it is."""
    total = population.costs[learner] + population.costs[teacher]
    return float(population.costs[learner] / total) if total else 0.5


@routine
def _learn(
    cost: Cost, data: Any, population: Population, learner: int, teacher: int, share: float
) -> None:
    """Cross a learner with a teacher, and keep the child if it beats the learner."""
    child = extra_row(population, SCRATCH_ROW)
    cross_pair(population, child, learner, teacher, share)
    if evaluate(cost, data, population, child) < population.costs[learner]:
        overwrite_row(population, learner, child)


STLBO = Metaheuristic(initialise_at_random, generation, lambda _: 0)
