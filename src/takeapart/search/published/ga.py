"""A genetic algorithm with the precedence-preserving crossover, after Zhong et al. (2024)."""

from typing import Any, NamedTuple

from takeapart.search.budget import Budget
from takeapart.search.kernels.compiling import inlined, routine
from takeapart.search.kernels.rng import random_int, uniform
from takeapart.search.published.evolution import Metaheuristic
from takeapart.search.published.population import (
    Cost,
    Population,
    blend,
    evaluate,
    mutate,
    rank,
    replace,
    start_at_random,
)

PARAMETERS = {"population": 60, "crossover_rate": 0.45, "mutation_rate": 0.1}


class Rates(NamedTuple):
    children: int
    mutation: float


def _rates(budget: Budget) -> Rates:
    given = budget.parameters
    return Rates(round(given["crossover_rate"] * given["population"]), given["mutation_rate"])


@routine
def generation(cost: Cost, model: Any, pool: Population, rates: Rates, _: float) -> None:
    """Children take the places of the worst. Then any but the best may mutate."""
    rank(pool)
    for number in range(rates.children):
        if pool.stop_flag[0]:
            return
        blend(pool, pool.size + number, _tournament(pool), _tournament(pool), 0.5)
        evaluate(cost, model, pool, pool.size + number)
    for number in range(rates.children):
        replace(pool, pool.rank[pool.size - 1 - number], pool.size + number)
    rank(pool)
    for number in range(1, pool.size):
        if uniform(pool.bench.rng) < rates.mutation and not pool.stop_flag[0]:
            mutate(pool, pool.rank[number])
            evaluate(cost, model, pool, pool.rank[number])


@inlined
def _tournament(pool: Population) -> int:
    rng = pool.bench.rng
    return int(pool.rank[min(random_int(rng, pool.size), random_int(rng, pool.size))])


GA = Metaheuristic(start_at_random, generation, _rates)
