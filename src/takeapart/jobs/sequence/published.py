"""The algorithms of Gu (2022) for one worker."""

from takeapart.jobs.sequence.problem.build import Problem
from takeapart.search.kernels.compiling import Floats, Ints, inlined
from takeapart.search.orders.order import Order
from takeapart.search.orders.precedence import Ways
from takeapart.search.portfolio.single import Race
from takeapart.search.published import dwoa
from takeapart.search.published.algorithms import with_rivals
from takeapart.search.published.evolution import Method, Run, evolve


@inlined
def order_cost(model: tuple[Floats, Floats], ways: Ways, order: Order, _: Ints) -> float:
    (cost, turn), total, old = model, 0.0, order.way[-1]
    for at in range(order.size[0] + 1):
        new = order.way[at]
        total += cost[ways.part[old], ways.part[new]]
        total += turn[ways.direction[old], ways.direction[new]]
        old = new
    return total


def _search(method: Method, problem: Problem, race: Race[Ints]) -> None:
    model = problem.cost, problem.turn
    run = Run(method, order_cost, model, problem.teardown.ways, 1, race)
    evolve(run, race, lambda order, _: order)


ALGORITHMS = with_rivals(_search, dwoa.GU, dwoa.FOR_ONE)
