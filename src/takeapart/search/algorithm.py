"""An entry in a job's table of algorithms, and the choice of one by name."""

import logging
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any, Generic, TypeVar

from takeapart.model import values
from takeapart.model.errors import InputError, listed
from takeapart.search.budget import Budget

F = TypeVar("F", bound=Callable[..., Any], covariant=True)

_MAX_POPULATION_ENTRIES = 20_000_000  # members times chromosome length
_log = logging.getLogger("takeapart")


@dataclass(frozen=True)
class Algorithm(Generic[F]):
    """A search function that the user can choose by name.

    An algorithm from a paper also has its default number of `generations` and the default values of
    its `parameters`.
    """

    search: F
    generations: int | None = None
    parameters: Mapping[str, float] = field(default_factory=dict)

    def warm_up_budget(self) -> Budget:
        """Return the budget of the shortest possible run, which serves to compile the kernels."""
        return replace(Budget.of(iterations=1), parameters=self.parameters)


def choose_algorithm(
    table: Mapping[str, Algorithm[F]], name: str, given: Mapping[str, float], budget: Budget
) -> tuple[str, Budget]:
    """Validate an algorithm's name, and return it with a budget that holds its parameters.

    The `given` parameters override the defaults, and any that the algorithm does not use cause a
    warning. If the user set no limit, an algorithm from a paper runs for its `generations`.
    """
    name = values.choice(name, "the algorithm", list(table))
    algorithm = table[name]
    if name != "auto" and budget.earlier:
        raise InputError(
            f"the algorithm {name} is that of a paper, which starts from no earlier plan; "
            'use the algorithm "auto"'
        )
    if unused := [key for key in given if key not in algorithm.parameters]:
        _log.warning("The algorithm %s does not use %s.", name, listed(unused))
    if algorithm.generations and not budget.limit_given:
        budget = replace(budget, seconds=None, iterations=algorithm.generations, limit_given=True)
    parameters = {key: given.get(key, default) for key, default in algorithm.parameters.items()}
    return name, replace(budget, parameters=parameters)


def population_size(budget: Budget, chromosome_length: int) -> int:
    """Return the parameter `population`. Raise InputError if it would need too much memory."""
    size = int(budget.parameters["population"])
    if size * chromosome_length > _MAX_POPULATION_ENTRIES:
        max_size = _MAX_POPULATION_ENTRIES // chromosome_length
        raise InputError(
            f"population is {size}, but must be at most {max_size} for so large an input"
        )
    return size
