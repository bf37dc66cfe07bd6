"""The discrete whale optimisation algorithm (DWOA) of Gu (2022) and Zhong et al. (2024).

Gu plans for one worker, and Zhong et al. for a crew. A solution is a chromosome (a feasible order
of all parts) with a worker for each position. A whale is a member of the population. Each
generation has three steps:

- Precedence-preserving crossover of the best whale, a random whale and the elite makes children
  that compete with the worst whales.
- Heuristic mutation moves one part to its best position. The mutants replace the worst whales.
- Repetitive pairwise exchange improves the best whales by swapping adjacent parts.
"""

from functools import partial
from typing import Any, NamedTuple

from takeapart.search.budget import Budget
from takeapart.search.kernels.compiling import inlined, routine, signed
from takeapart.search.kernels.rng import random_int, uniform
from takeapart.search.published import operators
from takeapart.search.published.evolution import Metaheuristic
from takeapart.search.published.population import (
    RANDOM_ROW,
    SCRATCH_ROW,
    Cost,
    Population,
    cross_donors,
    evaluate,
    extra_row,
    overwrite_row,
    randomise_workers,
    rank_members,
)

# The default parameters for one worker, and below for a crew.
SEQUENCE_PARAMETERS = {
    "population": 60,
    "crossover_rate": 0.45,
    "beat_best": False,
    "mutation": True,
    "mutation_rate": 0.5,
    "exchange": False,
    "exchanges": 20,
}
CREW_PARAMETERS = SEQUENCE_PARAMETERS | {"exchange": True}


class Parameters(NamedTuple):
    """The user's parameters, with the rates converted to counts for one generation."""

    children: int  # the number of crossovers
    beat_best: bool  # whether a child must beat the best whale, not just the one that it replaces
    mutations: int  # the number of heuristic mutations: Nm in the paper
    exchanges: int  # the number of whales that get pairwise exchange: Ne in the paper
    is_crew_variant: bool  # whether to follow Zhong et al. where the papers differ


def _read_parameters(budget: Budget, is_crew_variant: bool) -> Parameters:
    given = budget.parameters
    size = int(given["population"])
    return Parameters(
        children=round(given["crossover_rate"] * size),
        beat_best=bool(given["beat_best"]),
        mutations=round(given["mutation_rate"] * size) if given["mutation"] else 0,
        exchanges=min(size, int(given["exchanges"])) if given["exchange"] else 0,
        is_crew_variant=is_crew_variant,
    )


@routine
def initialise(cost: Cost, data: Any, population: Population, _: Parameters, __: float) -> None:
    """Fill the population with random layered orders, and evaluate them."""
    for row in range(population.size):
        _randomise_layered(population, row)
        evaluate(cost, data, population, row)
        if population.stop_flag[0]:
            return


@routine
def generation(
    cost: Cost, data: Any, population: Population, parameters: Parameters, fraction: float
) -> None:
    """Apply crossover, heuristic mutation and pairwise exchange, in that order."""
    _update_whales(cost, data, population, parameters, fraction)
    rank_members(population)
    half, mutant = population.size // 2, extra_row(population, SCRATCH_ROW)
    # Gu mutates members of the better half, and Zhong et al. members of the worse half.
    first_candidate = population.size - half if parameters.is_crew_variant else 0
    for number in range(parameters.mutations):
        if population.stop_flag[0]:
            return
        chosen = random_int(population.workspace.rng, half) + first_candidate
        overwrite_row(population, mutant, population.ranking[chosen])
        heuristic_mutation(cost, data, population, mutant)
        slot = population.ranking[population.size - parameters.mutations + number]
        overwrite_row(population, slot, mutant)
    rank_members(population)
    for number in range(parameters.exchanges):
        pairwise_exchange(cost, data, population, population.ranking[number])


@inlined
def _randomise_layered(population: Population, row: int) -> None:
    operators.draw_layered_order(population.workspace, population.chromosomes[row])
    randomise_workers(population, row)


@inlined
def elite_size(size: int, fraction: float) -> int:
    """Return B of Gu's Eq. 7, which shrinks from half the population to 1 during the run."""
    return int((size / 2 - 1) * (1 - fraction) + 1)


@inlined
def _update_whales(
    cost: Cost, data: Any, population: Population, parameters: Parameters, fraction: float
) -> None:
    """Make children whose genes come from the best, a random whale or the elite: Gu's Eq. 6."""
    rank_members(population)
    rng = population.workspace.rng
    child, random_row = extra_row(population, SCRATCH_ROW), extra_row(population, RANDOM_ROW)
    if parameters.is_crew_variant:
        _randomise_layered(population, random_row)
    else:
        overwrite_row(population, random_row, random_int(rng, population.size))
    # `a` is the convergence factor of whale optimisation, which falls from 2 to 0.
    a, elite_count = 2 * (1 - fraction), elite_size(population.size, fraction)
    for number in range(parameters.children):
        if population.stop_flag[0]:
            return
        for kind in range(2):
            for position in range(population.chromosomes.shape[1]):
                if uniform(rng) >= 0.5:
                    elite_rank = random_int(rng, elite_count)
                    population.donors[kind, position] = population.ranking[elite_rank]
                elif abs(2 * a * uniform(rng) - a) < 1:
                    population.donors[kind, position] = population.ranking[0]
                else:
                    population.donors[kind, position] = random_row
        cross_donors(population, child)
        slot = population.ranking[population.size - parameters.children + number]
        rival = population.ranking[0] if parameters.beat_best else slot
        if evaluate(cost, data, population, child) < population.costs[rival]:
            overwrite_row(population, slot, child)


@routine
def heuristic_mutation(cost: Cost, data: Any, population: Population, row: int) -> None:
    """Move a random part to its best position, then give a random position its best worker."""
    workspace, chromosome = population.workspace, population.chromosomes[row]
    best_cost, best_position = population.costs[row], random_int(workspace.rng, len(chromosome))
    operators.locate(workspace, chromosome)
    position = operators.slide(workspace, chromosome, best_position, signed(0))
    while not population.stop_flag[0]:
        if evaluate(cost, data, population, row) < best_cost:
            best_cost, best_position = population.costs[row], position
        if not operators.can_swap(workspace, chromosome, position):
            break
        operators.swap(workspace, chromosome, position)
        position += 1
    operators.slide(workspace, chromosome, position, best_position)
    position = random_int(workspace.rng, len(chromosome))
    old_worker = best_worker = population.workers[row, position]
    for worker in range(population.crew_size):
        population.workers[row, position] = worker
        if (
            worker != old_worker
            and not population.stop_flag[0]
            and evaluate(cost, data, population, row) < best_cost
        ):
            best_cost, best_worker = population.costs[row], population.workers[row, position]
    population.workers[row, position], population.costs[row] = best_worker, best_cost


@routine
def pairwise_exchange(cost: Cost, data: Any, population: Population, row: int) -> None:
    """Swap adjacent parts wherever that lowers the cost, in a forward and a backward pass."""
    if population.is_local_optimum[row]:
        return
    workspace, chromosome = population.workspace, population.chromosomes[row]
    old_cost = best_cost = population.costs[row]
    operators.locate(workspace, chromosome)
    pairs = len(chromosome) - 1
    for step in range(2 * pairs):
        position = step if step < pairs else 2 * pairs - 1 - step
        # If the forward pass gained nothing, the backward pass would repeat the same swaps.
        if population.stop_flag[0] or (step == pairs and best_cost == old_cost):
            break
        if operators.can_swap(workspace, chromosome, position):
            operators.swap(workspace, chromosome, position)
            if evaluate(cost, data, population, row) < best_cost:
                best_cost = population.costs[row]
            else:
                operators.swap(workspace, chromosome, position)
    population.costs[row], population.is_local_optimum[row] = best_cost, best_cost == old_cost


GU = Metaheuristic(initialise, generation, partial(_read_parameters, is_crew_variant=False))
ZHONG = Metaheuristic(initialise, generation, partial(_read_parameters, is_crew_variant=True))
