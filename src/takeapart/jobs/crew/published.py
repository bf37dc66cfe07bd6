"""The algorithms of Zhong et al. (2024) for a crew."""

from takeapart.jobs.crew.problem.build import Problem, Solution
from takeapart.jobs.crew.problem.evaluation import (
    CrewData,
    WorkingSolution,
    clear,
    new_working_solution,
    retime,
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
    work, own = model
    draft = WorkingSolution(order, worker, own.start, own.end, own.setup, own.lender, own.floor)
    clear(modes, draft.floor)
    return retime(work, modes, draft, signed(0), order.size[0])


def _search(method: Metaheuristic, problem: Problem, portfolio: Portfolio[Solution]) -> None:
    work, modes = problem.work, problem.precedence.modes
    model = work, new_working_solution(work, modes)
    evolve(Evolution(method, _makespan, model, modes, work.workers, portfolio), portfolio, Solution)


ALGORITHMS = paper_algorithms(_search, dwoa.ZHONG, dwoa.FOR_A_CREW)
