"""The algorithms of Zhong et al. (2024) for a crew.

The metaheuristics and their moves are in `search.published`. An individual is an order with a
worker for each part, and this module supplies its cost, the makespan.
"""

from takeapart.jobs.crew.problem.build import Problem, Solution
from takeapart.jobs.crew.problem.evaluation import (
    CrewData,
    WorkingSolution,
    evaluate_range,
    new_working_solution,
    reset_resources,
)
from takeapart.search.kernels.compiling import Ints, inlined, signed
from takeapart.search.orders.order import Order
from takeapart.search.orders.precedence import Modes
from takeapart.search.portfolio.single import Portfolio
from takeapart.search.published import dwoa
from takeapart.search.published.algorithms import paper_algorithms
from takeapart.search.published.evolution import Evolution, Metaheuristic, evolve


@inlined
def _makespan(
    model: tuple[CrewData, WorkingSolution], modes: Modes, order: Order, worker: Ints
) -> float:
    """The makespan of an individual. The working solution in `model` holds the times."""
    data, buffers = model
    working = WorkingSolution(
        order,
        worker,
        buffers.start,
        buffers.end,
        buffers.changeover,
        buffers.tool_predecessor,
        buffers.resources,
    )
    reset_resources(modes, working.resources)
    return evaluate_range(data, modes, working, signed(0), order.size[0])


def _search(method: Metaheuristic, problem: Problem, portfolio: Portfolio[Solution]) -> None:
    data, modes = problem.data, problem.precedence.modes
    model = data, new_working_solution(data, modes)
    evolve(Evolution(method, _makespan, model, modes, data.workers, portfolio), portfolio, Solution)


ALGORITHMS = paper_algorithms(_search, dwoa.ZHONG, dwoa.CREW_PARAMETERS)
