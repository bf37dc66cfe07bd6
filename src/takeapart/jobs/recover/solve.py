"""The entry point of `recover`, and its table of algorithms."""

import logging
from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace
from functools import cache

import msgspec

from takeapart.jobs.recover import auto, published
from takeapart.jobs.recover.depths.table import Depths
from takeapart.jobs.recover.problem.build import Problem, Solution, build_problem
from takeapart.jobs.recover.problem.plan import plan_of
from takeapart.model.errors import listed
from takeapart.model.part import Part
from takeapart.model.product import Product
from takeapart.model.result import Progress, RecoverPlan, Result
from takeapart.model.settings import RECOVER_KEYS
from takeapart.model.worth import Worth, appraise
from takeapart.search.algorithm import Algorithm, choose_algorithm
from takeapart.search.budget import Budget
from takeapart.search.kernels.compiling import announce_compiling
from takeapart.search.orders.changeovers import require_times
from takeapart.search.orders.order import first_order
from takeapart.search.portfolio.single import Portfolio, SearchUpdate

ALGORITHMS: Mapping[str, Algorithm[Callable[[Problem, Depths, Portfolio[Solution]], None]]] = {
    "auto": Algorithm(auto.auto),
    "depth": Algorithm(auto.by_rank),
    "aga": published.AGA,
}
_SETTINGS = ("targets", "done", "walk_speed", "turn_time", "destructive_tool", *RECOVER_KEYS)

_log = logging.getLogger("takeapart")


def solve(product: Product, algorithm: str, budget: Budget) -> Result[RecoverPlan]:
    algorithm, budget = choose_algorithm(ALGORITHMS, algorithm, product.settings.parameters, budget)
    worth = appraise(product)
    if product.settings.labour_rate:
        require_times(product, "labour_rate")
    for doubt in _doubts(product, worth):
        _log.warning("%s", doubt)
    problem = build_problem(product, worth)
    _compile(algorithm)
    portfolio = Portfolio[Solution](_watching_profit(budget, problem.ceiling))
    depths = _enter(problem, portfolio)
    with portfolio.interruptible():
        ALGORITHMS[algorithm].search(problem, depths, portfolio)
    plan = plan_of(problem, depths, portfolio.best[1])
    loss, profit = portfolio.best[0], plan.objectives["profit"]
    settings = product.settings.pick(_SETTINGS)
    lost = portfolio.result("recover", algorithm, settings, plan, loss)
    progress = [(seconds, float(problem.ceiling - value)) for seconds, value in lost.progress[:-1]]
    return msgspec.structs.replace(
        lost,
        bound=None if lost.bound is None else float(profit + (loss - lost.bound)),
        progress=(*progress, (lost.progress[-1][0], profit)),
    )


def _doubts(product: Product, worth: Mapping[str, Worth]) -> Iterator[str]:
    """What a user may have meant otherwise."""
    parts = product.parts
    if ruined := [p.id for p in parts if worth[p.id].duty == "demanded" and worth[p.id].destroyed]:
        yield (
            f"The demand for {listed(ruined)} is met by a destructive removal, and the profit "
            "still counts the residual value."
        )
    if harmless := [part.id for part in parts if part.disposal and not part.hazardous]:
        yield f"The disposal of {listed(harmless)} is not counted: only hazardous parts cost it."
    if not product.contacts and any(finding.lost for finding in product.damage):
        yield "There is no table contacts, so lost contacts do not lower any value."


def _watching_profit(budget: Budget, ceiling: float) -> Budget:
    if (on_progress := budget.on_progress) is None:
        return budget

    def watch(now: Progress) -> None:
        bound = None if now.bound is None else ceiling - now.bound
        on_progress(Progress(now.seconds, now.fraction, ceiling - now.value, bound))

    return replace(budget, on_progress=watch)


def _enter(problem: Problem, portfolio: Portfolio[Solution]) -> Depths:
    portfolio.scale = problem.scale
    depths = Depths(problem, portfolio.budget.seed)
    depths.learn(first_order(problem.precedence))
    if not portfolio.budget.is_published:
        portfolio.offer(SearchUpdate(depths.best(), problem.loss(depths.best())))
    return depths


@cache
def _compile(algorithm: str) -> None:
    with announce_compiling("recover"):
        parts = [Part(name, price=1, tool=name) for name in "ab"]
        product = Product(parts, settings={"change_cost": 1})
        problem = build_problem(product, appraise(product))
        portfolio = Portfolio[Solution](ALGORITHMS[algorithm].warm_up_budget())
        depths = _enter(problem, portfolio)
        if portfolio.budget.is_published:
            ALGORITHMS[algorithm].search(problem, depths, portfolio)
        else:
            next(depths.sweeps(), None)
