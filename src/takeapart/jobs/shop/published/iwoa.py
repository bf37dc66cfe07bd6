"""The improved discrete whale optimisation algorithm, in the steps of section 2.9."""

import math
from typing import NamedTuple

from takeapart.jobs.shop.problem.build import Problem
from takeapart.jobs.shop.problem.evaluation import ShopData, Solution
from takeapart.jobs.shop.published import woa
from takeapart.jobs.shop.published.decoding import Board
from takeapart.jobs.shop.published.encoding import Pod, evaluate, hunt, rank, scatter
from takeapart.jobs.shop.published.initialisation import seed
from takeapart.jobs.shop.published.local_search import relieve_vehicles, search_neighbourhoods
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


class Rates(NamedTuple):
    """The shares are numbers of whales here."""

    globally: int
    locally: int
    opposed: int
    restarted: int
    searched: int
    threshold: int
    rounds: int
    spiral: float
    beta: float
    sigma: float


def _search(problem: Problem, portfolio: Portfolio[Solution]) -> None:
    given = portfolio.budget.parameters
    if (both := given["global_share"] + given["local_share"]) > 1 + 1e-9:
        raise InputError(f"global_share and local_share add up to {both:g}, but 1 is the most")
    size, beta = given["population"], given["levy"]
    rates = Rates(
        globally=round(size * given["global_share"]),
        locally=round(size * given["local_share"]),
        opposed=round(size * given["opposition_share"]),
        restarted=round(size * given["restart_share"]),
        searched=int(min(size, given["searched"])),
        threshold=int(given["threshold"]),
        rounds=int(given["rounds"]),
        spiral=float(given["spiral"]),
        beta=beta,
        sigma=levy_spread(beta),
    )
    hunt(problem, portfolio, _start, _generation, rates)


def levy_spread(beta: float) -> float:
    """The standard deviation of u in Mantegna's steps: Eq. 31."""
    above = math.gamma(1 + beta) * math.sin(math.pi * beta / 2)
    return math.pow(above / (math.gamma((1 + beta) / 2) * beta * 2 ** ((beta - 1) / 2)), 1 / beta)


@kernel
def _start(works: ShopData, pod: Pod, rates: Rates) -> None:
    seed(works, pod, rates.globally, rates.locally, rates.opposed)


@kernel
def _generation(board: Board, pod: Pod, rates: Rates, spent: float) -> None:
    if pod.stalled[0] >= rates.threshold:
        pod.stalled[0] = 0
        for number in range(pod.size - rates.restarted, pod.size):
            scatter(pod, pod.rank[number])
            evaluate(board, pod, pod.rank[number])
    pod.stalled[0] += 1
    for number in range(pod.size):
        old, child = pod.positions[pod.rank[number]], pod.rank[pod.size + number]
        if not woa.swim(pod, old, pod.positions[child], rates.spiral, spent):
            _fly(pod, pod.positions[child], rates)
        rebound(pod.rng, pod.positions[child], pod.boundary)
        evaluate(board, pod, child)
    rank(pod)
    for number in range(rates.searched):
        search_neighbourhoods(board, pod, pod.rank[number], rates.rounds)
        relieve_vehicles(board, pod, pod.rank[number])
    rank(pod)


@inlined
def _fly(pod: Pod, position: Floats, rates: Rates) -> None:
    """Eqs. 27 to 30. Order genes count only against each other, so each flies on its own."""
    flight = 0.0
    for at in range(len(position)):
        if at < pod.steps or at % pod.steps == 0:
            flight = rates.sigma * _normal(pod.rng) / abs(_normal(pod.rng)) ** (1 / rates.beta)
        position[at] += flight


@inlined
def _normal(rng: Bits) -> float:
    return math.sqrt(-2 * math.log(uniform(rng))) * math.cos(2 * math.pi * uniform(rng))


@inlined
def rebound(rng: Bits, position: Floats, boundary: float) -> None:
    """A gene that is out of bounds lands just inside them: Eq. 24."""
    for at in range(len(position)):
        if abs(position[at]) > boundary:
            position[at] = math.copysign(boundary * (1 - 0.05 * uniform(rng)), position[at])


IWOA = Algorithm(_search, woa.GENERATIONS, PARAMETERS)
