"""An entry in a job's table of algorithms."""

import logging
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any, Generic, TypeVar

from takeapart.model import values
from takeapart.model.errors import InputError, listed
from takeapart.search.budget import Budget

F = TypeVar("F", bound=Callable[..., Any], covariant=True)

_MAX_GENES = 20_000_000
_log = logging.getLogger("takeapart")


@dataclass(frozen=True)
class Algorithm(Generic[F]):
    """One from a paper has its `generations`, and the defaults of its `parameters`."""

    search: F
    generations: int | None = None
    parameters: Mapping[str, float] = field(default_factory=dict)

    def warm_up_budget(self) -> Budget:
        """The least run, for compiling."""
        return replace(Budget.of(iterations=1), parameters=self.parameters)


def choose_algorithm(
    table: Mapping[str, Algorithm[F]], name: str, given: Mapping[str, float], budget: Budget
) -> tuple[str, Budget]:
    """The algorithm's name, and the budget with its parameters. Without a limit, its paper's."""
    name = values.choice(name, "the algorithm", list(table))
    algorithm = table[name]
    if foreign := [key for key in given if key not in algorithm.parameters]:
        _log.warning("The algorithm %s does not use %s.", name, listed(foreign))
    if algorithm.generations and not budget.limit_given:
        budget = replace(budget, seconds=None, iterations=algorithm.generations, limit_given=True)
    parameters = {key: given.get(key, usual) for key, usual in algorithm.parameters.items()}
    return name, replace(budget, parameters=parameters)


def population_size(budget: Budget, genes: int) -> int:
    size = int(budget.parameters["population"])
    if size * genes > _MAX_GENES:
        maximum = _MAX_GENES // genes
        raise InputError(
            f"population is {size}, but must be at most {maximum} for so large an input"
        )
    return size
