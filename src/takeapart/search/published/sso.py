"""Simplified swarm optimisation with self-adaptive shares, as Zhong et al. (2024) sketch it."""

from typing import Any

from takeapart.search.kernels.compiling import inlined, routine
from takeapart.search.kernels.rng import uniform
from takeapart.search.published.evolution import Metaheuristic
from takeapart.search.published.population import (
    BEST,
    SPARE,
    STRANGER,
    Cost,
    Population,
    breed,
    draw,
    evaluate,
    extra,
    replace,
    start_at_random,
)

PARAMETERS = {"population": 60}


@routine
def generation(cost: Cost, model: Any, pool: Population, _: int, __: float) -> None:
    """Each gene comes from the swarm's best, the member's best, the member or a random order.

    A member's best is in the row of its child. Its traits are where the four shares meet.
    """
    rng, child, stranger = pool.bench.rng, extra(pool, SPARE), extra(pool, STRANGER)
    for member in range(pool.size):
        if pool.stop_flag[0]:
            return
        own_best, limits = pool.size + member, pool.traits[member]
        if not limits[0]:
            _draw_shares(pool, member)
        draw(pool, stranger)
        sources = extra(pool, BEST), own_best, member, stranger
        for strand in range(2):
            for at in range(pool.genes.shape[1]):
                lot = uniform(rng)
                source = (lot > limits[0]) + (lot > limits[1]) + (lot > limits[2])
                pool.donors[strand, at] = sources[source]
        breed(pool, child)
        if evaluate(cost, model, pool, child) < pool.costs[own_best]:
            replace(pool, own_best, child)
        else:
            _draw_shares(pool, member)
        replace(pool, member, child)


@inlined
def _draw_shares(pool: Population, member: int) -> None:
    """Each source takes a random share of what the ones before it leave."""
    used = 0.0
    for source in range(3):
        used += (1 - used) * uniform(pool.bench.rng)
        pool.traits[member, source] = used


SSO = Metaheuristic(start_at_random, generation, lambda _: 0)
