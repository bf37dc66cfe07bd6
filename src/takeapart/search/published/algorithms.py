"""The algorithms that the sequence paper and the crew paper compare."""

from collections.abc import Callable, Mapping
from functools import partial
from typing import Any

from takeapart.search.algorithm import Algorithm
from takeapart.search.published import ga, sso, stlbo
from takeapart.search.published.evolution import Metaheuristic

GENERATIONS = 100


def paper_algorithms(
    search: Callable[..., None], whales: Metaheuristic, parameters: Mapping[str, float]
) -> dict[str, Algorithm[Any]]:
    """`search` runs a method on a job's problem."""
    methods = {
        "dwoa": (whales, parameters),
        "ga": (ga.GA, ga.PARAMETERS),
        "sso": (sso.SSO, sso.PARAMETERS),
        "stlbo": (stlbo.STLBO, stlbo.PARAMETERS),
    }
    return {
        name: Algorithm(partial(search, method), GENERATIONS, defaults)
        for name, (method, defaults) in methods.items()
    }
