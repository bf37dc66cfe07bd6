"""Simplified teaching-learning-based optimisation, after the outline of Xia et al. (2014)."""

from typing import Any

from takeapart.search.kernels.compiling import inlined, routine
from takeapart.search.kernels.rng import random_int
from takeapart.search.published.evolution import Metaheuristic
from takeapart.search.published.population import (
    BEST,
    SPARE,
    STRANGER,
    Cost,
    Population,
    blend,
    draw,
    evaluate,
    extra,
    replace,
    start_at_random,
)

PARAMETERS = {"population": 60}


@routine
def generation(cost: Cost, model: Any, pool: Population, _: int, spent: float) -> None:
    """Each member learns from the best, and then from a better peer or else by itself."""
    stranger = extra(pool, STRANGER)
    for member in range(pool.size):
        if pool.stop_flag[0]:
            return
        teacher = extra(pool, BEST)
        _learn(cost, model, pool, member, teacher, _factor(pool, member, teacher))
        peer = (member + 1 + random_int(pool.bench.rng, pool.size - 1)) % pool.size
        if pool.costs[peer] < pool.costs[member]:
            _learn(cost, model, pool, member, peer, _factor(pool, member, peer))
        else:
            draw(pool, stranger)
            _learn(cost, model, pool, member, stranger, 0.5 * (1 - spent))


@inlined
def _factor(pool: Population, learner: int, teacher: int) -> float:
    """The teacher's share of the genes: a half, and more the better it is."""
    total = pool.costs[learner] + pool.costs[teacher]
    return float(pool.costs[learner] / total) if total else 0.5


@routine
def _learn(
    cost: Cost, model: Any, pool: Population, learner: int, teacher: int, share: float
) -> None:
    child = extra(pool, SPARE)
    blend(pool, child, learner, teacher, share)
    if evaluate(cost, model, pool, child) < pool.costs[learner]:
        replace(pool, learner, child)


STLBO = Metaheuristic(start_at_random, generation, lambda _: 0)
