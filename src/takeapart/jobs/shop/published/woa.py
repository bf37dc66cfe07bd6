"""The plain whale optimisation algorithm, as section 2.1 gives it."""

import math

from takeapart.jobs.shop.problem.build import Problem
from takeapart.jobs.shop.problem.evaluation import ShopData, Solution
from takeapart.jobs.shop.published.decoding import Board
from takeapart.jobs.shop.published.encoding import BEST, Pod, evaluate, hunt, scatter
from takeapart.search.algorithm import Algorithm
from takeapart.search.kernels.compiling import Floats, kernel, routine
from takeapart.search.kernels.rng import random_int, uniform
from takeapart.search.portfolio.single import Portfolio

GENERATIONS = 100
PARAMETERS = {"population": 80, "boundary": 1.0, "spiral": 1.0}


def _search(problem: Problem, portfolio: Portfolio[Solution]) -> None:
    hunt(problem, portfolio, _start, _generation, float(portfolio.budget.parameters["spiral"]))


@kernel
def _start(_: ShopData, pod: Pod, __: float) -> None:
    for row in range(pod.size):
        scatter(pod, row)
        pod.costs[row] = 0.0


@kernel
def _generation(board: Board, pod: Pod, spiral: float, spent: float) -> None:
    for number in range(pod.size):
        own = pod.positions[pod.rank[number]]
        swim(pod, own, own, spiral, spent)
    for number in range(pod.size):
        own = pod.positions[pod.rank[number]]
        for at in range(len(own)):
            own[at] = max(-pod.boundary, min(pod.boundary, own[at]))
        evaluate(board, pod, pod.rank[number])


@routine
def swim(pod: Pod, old: Floats, new: Floats, spiral: float, spent: float) -> bool:
    """Eqs. 16 to 22. Returns whether the whale took the spiral."""
    rng, a = pod.rng, 2 - 2 * spent
    pull, weight = 2 * a * uniform(rng) - a, 2 * uniform(rng)  # A and C
    leader, factor, spirals = pod.positions[BEST], -pull, False
    if abs(pull) > 1:
        leader = pod.positions[pod.rank[random_int(rng, pod.size)]]
    elif uniform(rng) >= 0.5:
        turn = uniform(rng)
        factor, spirals = math.exp(spiral * turn) * math.cos(2 * math.pi * turn), True
    for at in range(len(old)):
        new[at] = leader[at] + factor * abs(weight * leader[at] - old[at])
    return spirals


WOA = Algorithm(_search, GENERATIONS, PARAMETERS)
