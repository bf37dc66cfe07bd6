"""The discrete whale optimisation algorithm of Gu (2022), and of Zhong et al. (2024) for a crew."""

from functools import partial
from typing import Any, NamedTuple

from takeapart.search.budget import Budget
from takeapart.search.kernels.compiling import inlined, routine, signed
from takeapart.search.kernels.rng import random_int, uniform
from takeapart.search.published import operators
from takeapart.search.published.evolution import Metaheuristic
from takeapart.search.published.population import (
    SPARE,
    STRANGER,
    Cost,
    Population,
    breed,
    deal_hands,
    evaluate,
    extra,
    rank,
    replace,
)

FOR_ONE = {
    "population": 60,
    "crossover_rate": 0.45,
    "beat_best": False,
    "mutation": True,
    "mutation_rate": 0.5,
    "exchange": False,
    "exchanges": 20,
}
FOR_A_CREW = FOR_ONE | {"exchange": True}


class Rates(NamedTuple):
    children: int
    beat_best: bool
    mutations: int  # Nm
    exchanges: int  # Ne
    crew_paper: bool


def _rates(budget: Budget, crew_paper: bool) -> Rates:
    given = budget.parameters
    size = int(given["population"])
    return Rates(
        children=round(given["crossover_rate"] * size),
        beat_best=bool(given["beat_best"]),
        mutations=round(given["mutation"] * given["mutation_rate"] * size),
        exchanges=min(size, int(given["exchange"] * given["exchanges"])),
        crew_paper=crew_paper,
    )


@routine
def start(cost: Cost, model: Any, pool: Population, _: Rates, __: float) -> None:
    for row in range(pool.size):
        _draw(pool, row)
        evaluate(cost, model, pool, row)
        if pool.stop_flag[0]:
            return


@routine
def generation(cost: Cost, model: Any, pool: Population, rates: Rates, spent: float) -> None:
    _update(cost, model, pool, rates, spent)
    rank(pool)
    half, spare = pool.size // 2, extra(pool, SPARE)
    for number in range(rates.mutations):
        if pool.stop_flag[0]:
            return
        # Gu mutates good individuals, and Zhong et al. poor ones.
        chosen = random_int(pool.bench.rng, half) + rates.crew_paper * (pool.size - half)
        replace(pool, spare, pool.rank[chosen])
        mutate(cost, model, pool, spare)
        replace(pool, pool.rank[pool.size - rates.mutations + number], spare)
    rank(pool)
    for number in range(rates.exchanges):
        exchange(cost, model, pool, pool.rank[number])


@inlined
def _draw(pool: Population, row: int) -> None:
    operators.draw_layered(pool.bench, pool.genes[row])
    deal_hands(pool, row)


@inlined
def elite(size: int, spent: float) -> int:
    """B, which shrinks from half the population to 1: Gu's Eq. 7."""
    return int((size / 2 - 1) * (1 - spent) + 1)


@inlined
def _update(cost: Cost, model: Any, pool: Population, rates: Rates, spent: float) -> None:
    """Each gene of a child comes from the best, a random whale or the elite: Gu's Eq. 6."""
    rank(pool)
    rng, child, stranger = pool.bench.rng, extra(pool, SPARE), extra(pool, STRANGER)
    if rates.crew_paper:
        _draw(pool, stranger)
    else:
        replace(pool, stranger, random_int(rng, pool.size))
    a, leaders = 2 * (1 - spent), elite(pool.size, spent)
    for number in range(rates.children):
        if pool.stop_flag[0]:
            return
        for strand in range(2):
            for at in range(pool.genes.shape[1]):
                if uniform(rng) >= 0.5:
                    pool.donors[strand, at] = pool.rank[random_int(rng, leaders)]
                elif abs(2 * a * uniform(rng) - a) < 1:
                    pool.donors[strand, at] = pool.rank[0]
                else:
                    pool.donors[strand, at] = stranger
        breed(pool, child)
        slot = pool.rank[pool.size - rates.children + number]
        rival = pool.rank[0] if rates.beat_best else slot
        if evaluate(cost, model, pool, child) < pool.costs[rival]:
            replace(pool, slot, child)


@routine
def mutate(cost: Cost, model: Any, pool: Population, row: int) -> None:
    """Heuristic mutation: a random part takes its best place, a random place its best worker."""
    bench, own = pool.bench, pool.genes[row]
    minimum, best = pool.costs[row], random_int(bench.rng, len(own))
    operators.locate(bench, own)
    at = operators.slide(bench, own, best, signed(0))
    while not pool.stop_flag[0]:
        if evaluate(cost, model, pool, row) < minimum:
            minimum, best = pool.costs[row], at
        if not operators.may_swap(bench, own, at):
            break
        operators.swap(bench, own, at)
        at += 1
    operators.slide(bench, own, at, best)
    at = random_int(bench.rng, len(own))
    first = kept = pool.hands[row, at]
    for worker in range(pool.crew):
        pool.hands[row, at] = worker
        if worker != first and not pool.stop_flag[0] and evaluate(cost, model, pool, row) < minimum:
            minimum, kept = pool.costs[row], pool.hands[row, at]
    pool.hands[row, at], pool.costs[row] = kept, minimum


@routine
def exchange(cost: Cost, model: Any, pool: Population, row: int) -> None:
    """Repetitive pairwise exchange: swap neighbours where that gains, to the tail and back."""
    if pool.settled[row]:
        return
    bench, own = pool.bench, pool.genes[row]
    before = minimum = pool.costs[row]
    operators.locate(bench, own)
    pairs = len(own) - 1
    for step in range(2 * pairs):
        at = step if step < pairs else 2 * pairs - 1 - step
        # The way back would only try the same swaps again.
        if pool.stop_flag[0] or (step == pairs and minimum == before):
            break
        if operators.may_swap(bench, own, at):
            operators.swap(bench, own, at)
            if evaluate(cost, model, pool, row) < minimum:
                minimum = pool.costs[row]
            else:
                operators.swap(bench, own, at)
    pool.costs[row], pool.settled[row] = minimum, minimum == before


GU = Metaheuristic(start, generation, partial(_rates, crew_paper=False))
ZHONG = Metaheuristic(start, generation, partial(_rates, crew_paper=True))
