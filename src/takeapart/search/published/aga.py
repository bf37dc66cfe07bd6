"""The adaptive genetic algorithm (AGA) of Wang et al. (2022), section 3.2.

A solution is a chromosome: a feasible order of all parts. Each generation pairs the members at
random. A pair has two children by one-point precedence-preserving crossover, and mutation moves one
part of a child. Both rates fall for parents that are better than the mean.
"""

from typing import Any, NamedTuple

from takeapart.search.budget import Budget
from takeapart.search.kernels.compiling import inlined, routine
from takeapart.search.kernels.rng import random_int, uniform
from takeapart.search.published.evolution import Metaheuristic
from takeapart.search.published.population import (
    Cost,
    Population,
    cross_donors,
    evaluate,
    initialise_at_random,
    mutate_at_random,
    overwrite_row,
)

PARAMETERS = {
    "population": 50,
    "crossover_rate": 0.9,
    "least_crossover_rate": 0.6,
    "mutation_rate": 0.5,
    "least_mutation_rate": 0.1,
}


class Parameters(NamedTuple):
    """The probabilities of crossover and mutation: at the mean cost, and (least) at the best."""

    crossover_rate: float
    least_crossover_rate: float
    mutation_rate: float
    least_mutation_rate: float


def _read_parameters(budget: Budget) -> Parameters:
    """Cap each least rate at its full rate, so that a rate of 0 switches its operator off."""
    given = budget.parameters
    return Parameters(
        *(min(given[name], given[name.removeprefix("least_")]) for name in Parameters._fields)
    )


@inlined
def adaptive_rate(maximum: float, minimum: float, cost: float, best: float, mean: float) -> float:
    """Return a rate that falls from `maximum` at the mean cost to `minimum` at the best."""
    if cost >= mean:
        return maximum
    return minimum + (maximum - minimum) * max(0, cost - best) / (mean - best)


@routine
def generation(
    cost: Cost, data: Any, population: Population, parameters: Parameters, _: float
) -> None:
    """Give each pair two children. A child that beats the worse of the pair replaces it."""
    rng, costs, size = population.workspace.rng, population.costs, population.chromosomes.shape[1]
    best, mean, shuffled = costs[0], 0.0, population.ranking
    for member in range(population.size):
        best, mean = min(best, costs[member]), mean + costs[member] / population.size
        other = random_int(rng, member + 1)
        shuffled[member], shuffled[other] = shuffled[other], shuffled[member]
    for first in range(0, population.size - 1, 2):
        if population.stop_flag[0]:
            return
        pair = shuffled[first], shuffled[first + 1]
        better = min(costs[pair[0]], costs[pair[1]])
        rate = adaptive_rate(
            parameters.crossover_rate, parameters.least_crossover_rate, better, best, mean
        )
        point = 1 + random_int(rng, size - 1) if uniform(rng) < rate else size
        for k in range(2):
            for position in range(size):
                population.donors[0, position] = population.donors[1, position] = (
                    pair[k] if position < point else pair[1 - k]
                )
            cross_donors(population, population.size + k)
            rate = adaptive_rate(
                parameters.mutation_rate, parameters.least_mutation_rate, costs[pair[k]], best, mean
            )
            if uniform(rng) < rate:
                mutate_at_random(population, population.size + k)
        for child in range(population.size, population.size + 2):
            worse = pair[0] if costs[pair[0]] > costs[pair[1]] else pair[1]
            if evaluate(cost, data, population, child) < costs[worse]:
                overwrite_row(population, worse, child)


AGA = Metaheuristic(initialise_at_random, generation, _read_parameters)
