"""The same job for crews of several sizes."""

from collections.abc import Iterable, Iterator
from dataclasses import replace

import msgspec

from takeapart.api import crew_within
from takeapart.model.product import Product
from takeapart.model.result import CrewStep, Plan, Result
from takeapart.search.budget import Budget


def crew_sizes(
    product: Product, sizes: Iterable[int], algorithm: str, budget: Budget
) -> Iterator[Result[Plan[CrewStep]]]:
    """A result for each size, from the smallest, until one is interrupted.

    A limit that was asked for holds for each size. The default one is shared among them.
    """
    sizes = sorted(sizes)
    left = None if budget.patient else budget.seconds
    previous = None
    for index, workers in enumerate(sizes):
        if left is not None:
            budget = replace(budget, seconds=max(left, 0.0) / (len(sizes) - index))
        result = crew_within(product.with_settings(workers=workers), algorithm, budget)
        if left is not None:
            left -= result.seconds
        if previous is not None and previous.value < result.value:
            result = _with_plan(result, previous.plan, previous.value)
        yield result
        if result.stopped == "interrupted":
            return
        previous = result


def _with_plan(
    result: Result[Plan[CrewStep]], plan: Plan[CrewStep], value: float
) -> Result[Plan[CrewStep]]:
    """A larger crew can always follow a smaller one's plan."""
    return msgspec.structs.replace(
        result,
        plans=(plan,),
        bound=min(result.bound or 0.0, value),
        progress=(*result.progress, (result.seconds, value)),
    )
