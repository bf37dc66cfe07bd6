"""The procedure of Wang et al. (2022), with their genetic algorithm at each depth.

A depth fixes the targets (see `depths/table.py`). The genetic algorithm, whose encoding and
operators are in `search/published/aga.py`, then looks for the removal order with the least loss.
"""

import math

from takeapart.jobs.recover.depths.table import DepthTable
from takeapart.jobs.recover.problem.build import (
    LossTerms,
    Problem,
    RecoverData,
    Solution,
    order_loss,
)
from takeapart.search.algorithm import Algorithm
from takeapart.search.kernels.compiling import Ints, inlined
from takeapart.search.orders.order import Order
from takeapart.search.orders.precedence import Modes
from takeapart.search.portfolio.single import Portfolio, SearchUpdate
from takeapart.search.published import aga
from takeapart.search.published.evolution import Evolution

_GENERATIONS = 100  # for each depth, if no limit is given


@inlined
def _loss(model: tuple[RecoverData, LossTerms], _: Modes, order: Order, __: Ints) -> float:
    """The loss of an order, in the signature that `Evolution` expects of a cost function."""
    return order_loss(model[0], model[1], order)


def _search(problem: Problem, depths: DepthTable, portfolio: Portfolio[Solution]) -> None:
    """Evolve each stage in turn, for all the generations or an equal share of the time left."""
    budget = portfolio.budget
    time_limit = math.inf if budget.seconds is None else budget.seconds
    try:
        for stage in range(depths.stage_count):
            terms, began = depths.terms(stage), portfolio.seconds
            modes = problem.modes._replace(required=terms.required)
            run = Evolution(aga.AGA, _loss, (problem.data, terms), modes, 1, portfolio)
            deadline, generations = began + (time_limit - began) / (depths.stage_count - stage), 0
            while generations != budget.iterations and portfolio.seconds < deadline:
                run.advance(0.0)
                generations += 1
            depths.record(stage, run.best()[0], run.cost)
            best = depths.best_solution(stage + 1)
            portfolio.offer(SearchUpdate(best, problem.loss(best)))
            if not portfolio.report_progress((stage + 1) / depths.stage_count):
                break
    finally:
        # A depth that was not reached still has its starting order, which may be the best.
        best = depths.best_solution()
        portfolio.offer(SearchUpdate(best, problem.loss(best)))


AGA = Algorithm(_search, _GENERATIONS, aga.PARAMETERS)
