"""The algorithms of Zhong et al. (2024) for a crew."""

from takeapart.jobs.crew.problem.build import Problem, Roster
from takeapart.jobs.crew.problem.evaluation import Draft, Work, clear, new_draft, retime
from takeapart.search.kernels.compiling import Ints, inlined, signed
from takeapart.search.orders.order import Order
from takeapart.search.orders.precedence import Ways
from takeapart.search.portfolio.single import Race
from takeapart.search.published import dwoa
from takeapart.search.published.algorithms import with_rivals
from takeapart.search.published.evolution import Method, Run, evolve


@inlined
def _makespan(model: tuple[Work, Draft], ways: Ways, order: Order, worker: Ints) -> float:
    work, own = model
    draft = Draft(order, worker, own.start, own.end, own.setup, own.lender, own.floor)
    clear(ways, draft.floor)
    return retime(work, ways, draft, signed(0), order.size[0])


def _search(method: Method, problem: Problem, race: Race[Roster]) -> None:
    work, ways = problem.work, problem.teardown.ways
    model = work, new_draft(work, ways)
    evolve(Run(method, _makespan, model, ways, work.workers, race), race, Roster)


ALGORITHMS = with_rivals(_search, dwoa.ZHONG, dwoa.FOR_A_CREW)
