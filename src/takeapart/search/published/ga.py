"""A genetic algorithm (GA) with the precedence-preserving crossover, after Zhong et al. (2024).

A solution is a chromosome (a feasible order of all parts) with a worker for each position. Parents
are chosen by binary tournament. Mutation moves one part and redraws one worker.
"""

from typing import Any, NamedTuple

from takeapart.search.budget import Budget
from takeapart.search.kernels.compiling import inlined, routine
from takeapart.search.kernels.rng import random_int, uniform
from takeapart.search.published.evolution import Metaheuristic
from takeapart.search.published.population import (
    Cost,
    Population,
    cross_pair,
    evaluate,
    initialise_at_random,
    mutate_at_random,
    overwrite_row,
    rank_members,
)

PARAMETERS = {"population": 60, "crossover_rate": 0.45, "mutation_rate": 0.1}


class Parameters(NamedTuple):
    """The user's parameters, in the form that `generation` reads."""

    children: int  # the number of crossovers in a generation
    mutation_rate: float  # the probability that a member mutates in a generation


def _read_parameters(budget: Budget) -> Parameters:
    given = budget.parameters
    return Parameters(round(given["crossover_rate"] * given["population"]), given["mutation_rate"])


@routine
def generation(
    cost: Cost, data: Any, population: Population, parameters: Parameters, _: float
) -> None:
    """Replace the worst members with children. Then any member but the best may mutate."""
    rank_members(population)
    for number in range(parameters.children):
        if population.stop_flag[0]:
            return
        cross_pair(
            population,
            population.size + number,
            _tournament(population),
            _tournament(population),
            0.5,
        )
        evaluate(cost, data, population, population.size + number)
    for number in range(parameters.children):
        overwrite_row(
            population, population.ranking[population.size - 1 - number], population.size + number
        )
    rank_members(population)
    for number in range(1, population.size):
        if (
            uniform(population.workspace.rng) < parameters.mutation_rate
            and not population.stop_flag[0]
        ):
            mutate_at_random(population, population.ranking[number])
            evaluate(cost, data, population, population.ranking[number])


@inlined
def _tournament(population: Population) -> int:
    """Return the row of the better of two random members."""
    rng = population.workspace.rng
    return int(
        population.ranking[min(random_int(rng, population.size), random_int(rng, population.size))]
    )


GA = Metaheuristic(initialise_at_random, generation, _read_parameters)
