"""Runs a published algorithm on a job's orders, a generation at a time."""

from collections.abc import Callable
from typing import Any, NamedTuple, TypeAlias, TypeVar

from takeapart.search.algorithm import population
from takeapart.search.budget import Budget
from takeapart.search.kernels.compiling import Ints, specialised
from takeapart.search.kernels.rng import stream
from takeapart.search.orders.order import pruned
from takeapart.search.orders.precedence import Ways
from takeapart.search.portfolio.single import Finding, Race, Search
from takeapart.search.published.population import BEST, Cost, Pool, new_pool

S = TypeVar("S")
# Of a job's cost and arrays, the pool, the parameters, and the share of the budget that is spent.
Step: TypeAlias = Callable[[Cost, Any, Pool, Any, float], None]


class Method(NamedTuple):
    """`rates` makes the parameters that the steps read, of a budget."""

    start: Step
    generation: Step
    rates: Callable[[Budget], Any]


class Run:
    """One population, evolving."""

    def __init__(
        self, method: Method, cost: Cost, model: Any, ways: Ways, crew: int, race: Race[Any]
    ) -> None:
        budget = race.budget
        size = population(budget, max(1, len(ways.required)))
        self.pool = new_pool(ways, size, crew, stream(budget.seed, 0), race.halt)
        self._arguments = model, self.pool, method.rates(budget)
        self._generation = specialised(method.generation, cost)
        race.call(specialised(method.start, cost), *self._arguments, 0.0)

    @property
    def cost(self) -> float:
        return float(self.pool.costs[BEST])

    def best(self) -> tuple[Ints, Ints]:
        """The best order so far, and by part its worker."""
        pool, ways = self.pool, self.pool.bench.ways
        worker = pool.worker.copy()
        worker[ways.part[pool.genes[BEST]]] = pool.hands[BEST]
        return pruned(ways, pool.genes[BEST]), worker

    def advance(self, spent: float) -> None:
        if len(self.pool.bench.ways.required):
            self._generation(*self._arguments, spent)


def evolve(run: Run, race: Race[S], solution: Callable[[Ints, Ints], S]) -> None:
    def generations() -> Search[S]:
        while True:
            before = run.cost
            run.advance(race.fraction)
            yield Finding(solution(*run.best()), run.cost) if run.cost < before else Finding()

    race.offer(Finding(solution(*run.best()), run.cost))
    race.run([generations()])
