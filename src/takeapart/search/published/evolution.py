"""Runs a published algorithm on a job's orders, a generation at a time."""

from collections.abc import Callable
from typing import Any, NamedTuple, TypeAlias, TypeVar

from takeapart.search.algorithm import population_size
from takeapart.search.budget import Budget
from takeapart.search.kernels.compiling import Ints, specialised
from takeapart.search.kernels.rng import new_rng
from takeapart.search.orders.order import pruned
from takeapart.search.orders.precedence import Modes
from takeapart.search.portfolio.single import Portfolio, Search, SearchUpdate
from takeapart.search.published.population import BEST, Cost, Population, new_population

S = TypeVar("S")
# Of a job's cost and arrays, the pool, the parameters, and the share of the budget that is spent.
Step: TypeAlias = Callable[[Cost, Any, Population, Any, float], None]


class Metaheuristic(NamedTuple):
    """`rates` makes the parameters that the steps read, of a budget."""

    start: Step
    generation: Step
    rates: Callable[[Budget], Any]


class Evolution:
    """One population, evolving."""

    def __init__(
        self,
        method: Metaheuristic,
        cost: Cost,
        model: Any,
        modes: Modes,
        crew: int,
        portfolio: Portfolio[Any],
    ) -> None:
        budget = portfolio.budget
        size = population_size(budget, max(1, len(modes.required)))
        self.pool = new_population(modes, size, crew, new_rng(budget.seed, 0), portfolio.stop_flag)
        self._arguments = model, self.pool, method.rates(budget)
        self._generation = specialised(method.generation, cost)
        portfolio.call(specialised(method.start, cost), *self._arguments, 0.0)

    @property
    def cost(self) -> float:
        return float(self.pool.costs[BEST])

    def best(self) -> tuple[Ints, Ints]:
        """The best order so far, and by part its worker."""
        pool, modes = self.pool, self.pool.bench.modes
        worker = pool.worker.copy()
        worker[modes.part[pool.genes[BEST]]] = pool.hands[BEST]
        return pruned(modes, pool.genes[BEST]), worker

    def advance(self, spent: float) -> None:
        if len(self.pool.bench.modes.required):
            self._generation(*self._arguments, spent)


def evolve(run: Evolution, portfolio: Portfolio[S], solution: Callable[[Ints, Ints], S]) -> None:
    def generations() -> Search[S]:
        while True:
            before = run.cost
            run.advance(portfolio.fraction)
            yield (
                SearchUpdate(solution(*run.best()), run.cost)
                if run.cost < before
                else SearchUpdate()
            )

    portfolio.offer(SearchUpdate(solution(*run.best()), run.cost))
    portfolio.run([generations()])
