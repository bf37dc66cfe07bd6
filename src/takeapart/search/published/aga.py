"""The adaptive genetic algorithm of Wang et al. (2022), section 3.2."""

from typing import Any, NamedTuple

from takeapart.search.budget import Budget
from takeapart.search.kernels.compiling import inlined, routine
from takeapart.search.kernels.rng import random_int, uniform
from takeapart.search.published.evolution import Metaheuristic
from takeapart.search.published.population import (
    Cost,
    Population,
    breed,
    evaluate,
    mutate,
    replace,
    start_at_random,
)

PARAMETERS = {
    "population": 50,
    "crossover_rate": 0.9,
    "least_crossover_rate": 0.6,
    "mutation_rate": 0.5,
    "least_mutation_rate": 0.1,
}


class Rates(NamedTuple):
    crossover_rate: float
    least_crossover_rate: float
    mutation_rate: float
    least_mutation_rate: float


def _rates(budget: Budget) -> Rates:
    """A least rate never exceeds its rate, so that a rate of 0 switches its operator off."""
    given = budget.parameters
    return Rates(*(min(given[name], given[name.removeprefix("least_")]) for name in Rates._fields))


@inlined
def adapted(maximum: float, minimum: float, cost: float, best: float, mean: float) -> float:
    """A rate that falls from `maximum` at the mean cost to `minimum` at the best."""
    return (
        maximum
        if cost >= mean
        else minimum + (maximum - minimum) * max(0, cost - best) / (mean - best)
    )


@routine
def generation(cost: Cost, model: Any, pool: Population, rates: Rates, _: float) -> None:
    """Pairs have two children each. A child that beats the worse of the pair takes its place."""
    rng, costs, size = pool.bench.rng, pool.costs, pool.genes.shape[1]
    best, mean = costs[0], 0.0
    for member in range(pool.size):
        best, mean = min(best, costs[member]), mean + costs[member] / pool.size
        other = random_int(rng, member + 1)
        pool.rank[member], pool.rank[other] = pool.rank[other], pool.rank[member]
    for first in range(0, pool.size - 1, 2):
        if pool.stop_flag[0]:
            return
        pair = pool.rank[first], pool.rank[first + 1]
        better = min(costs[pair[0]], costs[pair[1]])
        rate = adapted(rates.crossover_rate, rates.least_crossover_rate, better, best, mean)
        point = 1 + random_int(rng, size - 1) if uniform(rng) < rate else size
        for k in range(2):
            for at in range(size):
                pool.donors[0, at] = pool.donors[1, at] = pair[k] if at < point else pair[1 - k]
            breed(pool, pool.size + k)
            own = costs[pair[k]]
            if uniform(rng) < adapted(
                rates.mutation_rate, rates.least_mutation_rate, own, best, mean
            ):
                mutate(pool, pool.size + k)
        for child in range(pool.size, pool.size + 2):
            worse = pair[0] if costs[pair[0]] > costs[pair[1]] else pair[1]
            if evaluate(cost, model, pool, child) < costs[worse]:
                replace(pool, worse, child)


AGA = Metaheuristic(start_at_random, generation, _rates)
