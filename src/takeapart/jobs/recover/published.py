"""The procedure of Wang et al. (2022), with their genetic algorithm at each depth."""

import math

from takeapart.jobs.recover.depths.table import Depths
from takeapart.jobs.recover.problem.build import Costs, Problem, Solution, Terms, order_loss
from takeapart.search.algorithm import Algorithm
from takeapart.search.kernels.compiling import Ints, inlined
from takeapart.search.orders.order import Order
from takeapart.search.orders.precedence import Modes
from takeapart.search.portfolio.single import Portfolio, SearchUpdate
from takeapart.search.published import aga
from takeapart.search.published.evolution import Evolution

_GENERATIONS = 100


@inlined
def _loss(model: tuple[Costs, Terms], _: Modes, order: Order, __: Ints) -> float:
    return order_loss(model[0], model[1], order)


def _search(problem: Problem, depths: Depths, portfolio: Portfolio[Solution]) -> None:
    """Each depth gets all the generations, or an equal share of the time that is left."""
    budget = portfolio.budget
    limit = math.inf if budget.seconds is None else budget.seconds
    try:
        for stage in range(depths.stages):
            terms, began = depths.terms(stage), portfolio.seconds
            modes = problem.modes._replace(required=terms.must)
            run = Evolution(aga.AGA, _loss, (problem.costs, terms), modes, 1, portfolio)
            end, count = began + (limit - began) / (depths.stages - stage), 0
            while count != budget.iterations and portfolio.seconds < end:
                run.advance(0.0)
                count += 1
            depths.record(stage, run.best()[0], run.cost)
            best = depths.best(stage + 1)
            portfolio.offer(SearchUpdate(best, problem.loss(best)))
            if not portfolio.report_progress((stage + 1) / depths.stages):
                break
    finally:
        # Depths that were not reached have a first order, which may be the best.
        portfolio.offer(SearchUpdate(depths.best(), problem.loss(depths.best())))


AGA = Algorithm(_search, _GENERATIONS, aga.PARAMETERS)
