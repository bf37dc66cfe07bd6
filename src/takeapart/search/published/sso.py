"""Self-adaptive simplified swarm optimisation (SSO), as Zhong et al. (2024) sketch it.

A solution is a chromosome (a feasible order of all parts) with a worker for each position. In each
generation every member is replaced by a precedence-preserving crossover of four sources: the
swarm's best, the member's personal best, the member itself and a random order. Three thresholds
divide the range from 0 to 1 among the sources. A member redraws its thresholds whenever it fails to
improve its personal best.
"""

from typing import Any

from takeapart.search.kernels.compiling import inlined, routine
from takeapart.search.kernels.rng import uniform
from takeapart.search.published.evolution import Metaheuristic
from takeapart.search.published.population import (
    BEST_ROW,
    RANDOM_ROW,
    SCRATCH_ROW,
    Cost,
    Population,
    cross_donors,
    evaluate,
    extra_row,
    initialise_at_random,
    overwrite_row,
    randomise_row,
)

PARAMETERS = {"population": 60}


@routine
def generation(cost: Cost, data: Any, population: Population, _: int, __: float) -> None:
    """Replace each member by its child. A member's personal best is kept in its child row."""
    rng = population.workspace.rng
    child, random_row = extra_row(population, SCRATCH_ROW), extra_row(population, RANDOM_ROW)
    for member in range(population.size):
        if population.stop_flag[0]:
            return
        personal_best, thresholds = population.size + member, population.thresholds[member]
        if not thresholds[0]:
            _draw_thresholds(population, member)
        randomise_row(population, random_row)
        sources = extra_row(population, BEST_ROW), personal_best, member, random_row
        for kind in range(2):
            for position in range(population.chromosomes.shape[1]):
                chance = uniform(rng)
                source = (
                    int(chance > thresholds[0])
                    + int(chance > thresholds[1])
                    + int(chance > thresholds[2])
                )
                population.donors[kind, position] = sources[source]
        cross_donors(population, child)
        if evaluate(cost, data, population, child) < population.costs[personal_best]:
            overwrite_row(population, personal_best, child)
        else:
            _draw_thresholds(population, member)
        overwrite_row(population, member, child)


@inlined
def _draw_thresholds(population: Population, member: int) -> None:
    """Give each source a random share of the probability that the earlier sources leave."""
    used = 0.0
    for source in range(3):
        used += (1 - used) * uniform(population.workspace.rng)
        population.thresholds[member, source] = used


SSO = Metaheuristic(initialise_at_random, generation, lambda _: 0)
