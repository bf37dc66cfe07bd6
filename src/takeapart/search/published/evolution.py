"""The driver of the published algorithms: it evolves a population, a generation in each slice."""

from collections.abc import Callable
from typing import Any, NamedTuple, TypeAlias, TypeVar

from takeapart.search.algorithm import population_size
from takeapart.search.budget import Budget
from takeapart.search.kernels.compiling import Ints, specialised
from takeapart.search.kernels.rng import new_rng
from takeapart.search.orders.order import pruned
from takeapart.search.orders.precedence import Modes
from takeapart.search.portfolio.single import Portfolio, Search, SearchUpdate
from takeapart.search.published.population import BEST_ROW, Cost, Population, new_population

S = TypeVar("S")
# A routine of an algorithm. Its arguments are the job's cost function and data, the population, the
# algorithm's parameters, and the fraction of the budget that is spent.
Step: TypeAlias = Callable[[Cost, Any, Population, Any, float], None]


class Metaheuristic(NamedTuple):
    """A published algorithm, as the functions that `Evolution` calls."""

    initialise: Step  # fills and evaluates the population
    generation: Step  # advances it by one generation
    read_parameters: Callable[[Budget], Any]  # makes the parameters that those two receive


class Evolution:
    """One run of a Metaheuristic. Creating it draws and evaluates the initial population.

    `cost` is the job's objective function, and `data` is passed to it as its first argument.
    """

    def __init__(
        self,
        method: Metaheuristic,
        cost: Cost,
        data: Any,
        modes: Modes,
        crew_size: int,
        portfolio: Portfolio[Any],
    ) -> None:
        budget = portfolio.budget
        size = population_size(budget, max(1, len(modes.required)))
        self.population = new_population(
            modes, size, crew_size, new_rng(budget.seed, 0), portfolio.stop_flag
        )
        self._arguments = data, self.population, method.read_parameters(budget)
        self._generation = specialised(method.generation, cost)
        portfolio.call(specialised(method.initialise, cost), *self._arguments, 0.0)

    @property
    def cost(self) -> float:
        """The cost of the best solution so far."""
        return float(self.population.costs[BEST_ROW])

    def best(self) -> tuple[Ints, Ints]:
        """Return the best order so far, without its unneeded parts, and each part's worker."""
        population, modes = self.population, self.population.workspace.modes
        worker = population.worker_of_part.copy()
        worker[modes.part[population.chromosomes[BEST_ROW]]] = population.workers[BEST_ROW]
        return pruned(modes, population.chromosomes[BEST_ROW]), worker

    def advance(self, fraction: float) -> None:
        """Run one generation. `fraction` (0 to 1) is how much of the budget is spent."""
        if len(self.population.workspace.modes.required):
            self._generation(*self._arguments, fraction)


def evolve(
    evolution: Evolution, portfolio: Portfolio[S], make_solution: Callable[[Ints, Ints], S]
) -> None:
    """Run generations until the portfolio stops, and offer it each improvement.

    `make_solution` turns an order and each part's worker into the job's solution.
    """

    def generations() -> Search[S]:
        while True:
            old_cost = evolution.cost
            evolution.advance(portfolio.fraction)
            if evolution.cost < old_cost:
                yield SearchUpdate(make_solution(*evolution.best()), evolution.cost)
            else:
                yield SearchUpdate()

    portfolio.offer(SearchUpdate(make_solution(*evolution.best()), evolution.cost))
    portfolio.run([generations()])
