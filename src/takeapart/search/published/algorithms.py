"""The table of the algorithms that Gu (2022) and Zhong et al. (2024) compare."""

from collections.abc import Callable, Mapping
from functools import partial
from typing import Any

from takeapart.search.algorithm import Algorithm
from takeapart.search.published import ga, sso, stlbo
from takeapart.search.published.evolution import Metaheuristic

GENERATIONS = 100  # in a run for which the user sets no limit


def paper_algorithms(
    search: Callable[..., None], dwoa: Metaheuristic, dwoa_parameters: Mapping[str, float]
) -> dict[str, Algorithm[Any]]:
    """Return the entries for a job's ALGORITHMS, with the job's variant of `dwoa`.

    `search(method, problem, portfolio)` runs a Metaheuristic on the job's problem.
    """
    methods = {
        "dwoa": (dwoa, dwoa_parameters),
        "ga": (ga.GA, ga.PARAMETERS),
        "sso": (sso.SSO, sso.PARAMETERS),
        "stlbo": (stlbo.STLBO, stlbo.PARAMETERS),
    }
    return {
        name: Algorithm(partial(search, method), GENERATIONS, defaults)
        for name, (method, defaults) in methods.items()
    }
