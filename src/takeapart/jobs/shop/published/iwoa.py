"""The improved discrete whale optimisation algorithm (IWOA), in the steps of section 2.9.

A whale is a vector of real genes for the order, the machines and the vehicles; see `encoding`. IWOA
keeps the moves of `woa`. It adds a constructed initial population (`initialisation`), Levy flights,
selection of the best among parents and children, a local search on the best whales
(`local_search`), and a restart of the worst whales when the search stagnates.
"""

import math
from typing import NamedTuple

from takeapart.jobs.shop.problem.build import Problem
from takeapart.jobs.shop.problem.evaluation import ShopData, Solution
from takeapart.jobs.shop.published import woa
from takeapart.jobs.shop.published.decoding import ActiveScheduler
from takeapart.jobs.shop.published.encoding import (
    Population,
    evaluate,
    randomise_whale,
    rank_whales,
    run_generations,
)
from takeapart.jobs.shop.published.initialisation import initialise_whales
from takeapart.jobs.shop.published.local_search import search_neighbourhoods, search_vehicles
from takeapart.model.errors import InputError
from takeapart.search.algorithm import Algorithm
from takeapart.search.kernels.compiling import Bits, Floats, inlined, kernel
from takeapart.search.kernels.rng import uniform
from takeapart.search.portfolio.single import Portfolio

PARAMETERS = woa.PARAMETERS | {
    "boundary": 3.0,
    "global_share": 0.2,
    "local_share": 0.3,
    "opposition_share": 0.25,
    "levy": 1.5,
    "threshold": 20,
    "restart_share": 0.5,
    "searched": 3,
    "rounds": 5,
}


class _Parameters(NamedTuple):
    """The parameters as the kernels take them, with each share turned into a number of whales."""

    global_count: int  # the initial whales made by global selection
    local_count: int  # the initial whales made by local selection
    opposite_count: int  # the opposites added to the initial whales
    restart_count: int  # the worst whales that a restart replaces
    searched: int  # the best whales that get the local search in each generation
    threshold: int  # the generations without improvement that cause a restart
    rounds: int  # of the neighbourhood search, per whale
    spiral: float  # the shape constant of the logarithmic spiral
    beta: float  # the exponent of the Levy flight
    sigma: float  # `levy_sigma` of `beta`


def _search(problem: Problem, portfolio: Portfolio[Solution]) -> None:
    given = portfolio.budget.parameters
    if (both := given["global_share"] + given["local_share"]) > 1 + 1e-9:
        raise InputError(f"global_share and local_share add up to {both:g}, but 1 is the most")
    size, beta = given["population"], given["levy"]
    parameters = _Parameters(
        global_count=round(size * given["global_share"]),
        local_count=round(size * given["local_share"]),
        opposite_count=round(size * given["opposition_share"]),
        restart_count=round(size * given["restart_share"]),
        searched=int(min(size, given["searched"])),
        threshold=int(given["threshold"]),
        rounds=int(given["rounds"]),
        spiral=float(given["spiral"]),
        beta=beta,
        sigma=levy_sigma(beta),
    )
    run_generations(problem, portfolio, _initialise, _generation, parameters)


def levy_sigma(beta: float) -> float:
    """Return the standard deviation of u in Mantegna's method for Levy steps (Eq. 31)."""
    numerator = math.gamma(1 + beta) * math.sin(math.pi * beta / 2)
    denominator = math.gamma((1 + beta) / 2) * beta * 2 ** ((beta - 1) / 2)
    return math.pow(numerator / denominator, 1 / beta)


@kernel
def _initialise(data: ShopData, population: Population, parameters: _Parameters) -> None:
    initialise_whales(
        data, population, parameters.global_count, parameters.local_count, parameters.opposite_count
    )


@kernel
def _generation(
    scheduler: ActiveScheduler, population: Population, parameters: _Parameters, progress: float
) -> None:
    """Restart if stagnant, make a child of each member, select, and search around the best."""
    size, whales, ranking = population.size, population.whales, population.ranking
    if population.stagnation[0] >= parameters.threshold:
        population.stagnation[0] = 0
        for rank in range(size - parameters.restart_count, size):
            randomise_whale(population, ranking[rank])
            evaluate(scheduler, population, ranking[rank])
    population.stagnation[0] += 1
    for rank in range(size):
        parent, child = ranking[rank], ranking[size + rank]
        if not woa.move_whale(
            population, whales[parent], whales[child], parameters.spiral, progress
        ):
            _add_levy_flight(population, whales[child], parameters)
        repair_bounds(population.rng, whales[child], population.boundary)
        evaluate(scheduler, population, child)
    rank_whales(population)
    for rank in range(parameters.searched):
        search_neighbourhoods(scheduler, population, ranking[rank], parameters.rounds)
        search_vehicles(scheduler, population, ranking[rank])
    rank_whales(population)


@inlined
def _add_levy_flight(population: Population, whale: Floats, parameters: _Parameters) -> None:
    """Add Levy steps to a whale (Eqs. 27 to 30).

    The machine genes share one step, as do the vehicle genes. Each order gene gets a separate step,
    because order genes matter only relative to each other.
    """
    rng, flight = population.rng, 0.0
    for gene in range(len(whale)):
        if gene < population.steps or gene % population.steps == 0:
            flight = parameters.sigma * _normal(rng) / abs(_normal(rng)) ** (1 / parameters.beta)
        whale[gene] += flight


@inlined
def _normal(rng: Bits) -> float:
    """Draw from the standard normal distribution, by the Box-Muller transform."""
    return math.sqrt(-2 * math.log(uniform(rng))) * math.cos(2 * math.pi * uniform(rng))


@inlined
def repair_bounds(rng: Bits, whale: Floats, boundary: float) -> None:
    """Move each gene that is out of bounds to a random value just inside them (Eq. 24)."""
    for gene in range(len(whale)):
        if abs(whale[gene]) > boundary:
            whale[gene] = math.copysign(boundary * (1 - 0.05 * uniform(rng)), whale[gene])


IWOA = Algorithm(_search, woa.GENERATIONS, PARAMETERS)
