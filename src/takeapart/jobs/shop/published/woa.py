"""The plain whale optimisation algorithm (WOA), as section 2.1 gives it.

A whale is a vector of real genes for the order, the machines and the vehicles; see `encoding`. In
each generation every whale makes one of three moves: it encircles the best whale, spirals around
the best whale, or moves relative to a random whale. The last kind dies out as the budget is spent.
"""

import math

from takeapart.jobs.shop.problem.build import Problem
from takeapart.jobs.shop.problem.evaluation import ShopData, Solution
from takeapart.jobs.shop.published.decoding import ActiveScheduler
from takeapart.jobs.shop.published.encoding import (
    BEST,
    Population,
    evaluate,
    randomise_whale,
    run_generations,
)
from takeapart.search.algorithm import Algorithm
from takeapart.search.kernels.compiling import Floats, kernel, routine
from takeapart.search.kernels.rng import random_int, uniform
from takeapart.search.portfolio.single import Portfolio

GENERATIONS = 100
PARAMETERS = {"population": 80, "boundary": 1.0, "spiral": 1.0}


def _search(problem: Problem, portfolio: Portfolio[Solution]) -> None:
    spiral = float(portfolio.budget.parameters["spiral"])
    run_generations(problem, portfolio, _initialise, _generation, spiral)


@kernel
def _initialise(_data: ShopData, population: Population, _spiral: float) -> None:
    for row in range(population.size):
        randomise_whale(population, row)
        population.makespans[row] = 0.0


@kernel
def _generation(
    scheduler: ActiveScheduler, population: Population, spiral: float, progress: float
) -> None:
    """Move every whale in place, then clip its genes to the bounds and evaluate it."""
    for rank in range(population.size):
        whale = population.whales[population.ranking[rank]]
        move_whale(population, whale, whale, spiral, progress)
    for rank in range(population.size):
        whale = population.whales[population.ranking[rank]]
        for gene in range(len(whale)):
            whale[gene] = max(-population.boundary, min(population.boundary, whale[gene]))
        evaluate(scheduler, population, population.ranking[rank])


@routine
def move_whale(
    population: Population, old: Floats, new: Floats, spiral: float, progress: float
) -> bool:
    """Move the whale `old` and write it to `new` (Eqs. 16 to 22). Return whether it spiralled.

    `spiral` is the spiral's shape constant, and `progress` the share of the budget that is spent.
    """
    rng, a = population.rng, 2 - 2 * progress
    coefficient_a, coefficient_c = 2 * a * uniform(rng) - a, 2 * uniform(rng)
    target, factor, spiralled = population.whales[BEST], -coefficient_a, False
    if abs(coefficient_a) > 1:
        target = population.whales[population.ranking[random_int(rng, population.size)]]
    elif uniform(rng) >= 0.5:
        turn = uniform(rng)
        factor, spiralled = math.exp(spiral * turn) * math.cos(2 * math.pi * turn), True
    for gene in range(len(old)):
        new[gene] = target[gene] + factor * abs(coefficient_c * target[gene] - old[gene])
    return spiralled


WOA = Algorithm(_search, GENERATIONS, PARAMETERS)
