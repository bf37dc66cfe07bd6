"""The algorithms of Gu (2022) for one worker.

The metaheuristics and their moves are in `search.published`. An individual is an order of modes,
and this module supplies its cost.
"""

from takeapart.jobs.sequence.problem.build import Problem
from takeapart.search.kernels.compiling import Floats, Ints, inlined
from takeapart.search.orders.order import Order
from takeapart.search.orders.precedence import Modes
from takeapart.search.portfolio.single import Portfolio
from takeapart.search.published import dwoa
from takeapart.search.published.algorithms import paper_algorithms
from takeapart.search.published.evolution import Evolution, Metaheuristic, evolve


@inlined
def order_cost(model: tuple[Floats, Floats], modes: Modes, order: Order, _: Ints) -> float:
    """The cost of an order. `model` holds `Problem.cost` and `Problem.turn`."""
    (cost, turn), total, previous = model, 0.0, order.mode[-1]
    for position in range(order.size[0] + 1):
        mode = order.mode[position]
        total += cost[modes.part[previous], modes.part[mode]]
        total += turn[modes.direction[previous], modes.direction[mode]]
        previous = mode
    return total


def _search(method: Metaheuristic, problem: Problem, portfolio: Portfolio[Ints]) -> None:
    model = problem.cost, problem.turn
    run = Evolution(method, order_cost, model, problem.precedence.modes, 1, portfolio)
    evolve(run, portfolio, lambda order, _: order)


ALGORITHMS = paper_algorithms(_search, dwoa.GU, dwoa.SEQUENCE_PARAMETERS)
