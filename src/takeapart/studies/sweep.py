"""The same job for crews, or fleets, of several sizes."""

import logging
from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace

import msgspec

from takeapart.api import crew_within, shop_within
from takeapart.model.product import Product
from takeapart.model.result import CrewStep, Plan, PlanT, Result, ShopPlan
from takeapart.model.shop import Shop
from takeapart.search.budget import Budget
from takeapart.search.portfolio.bound_check import require_true_bound

_log = logging.getLogger("takeapart")


def crew_sizes(
    product: Product, sizes: Iterable[int], algorithm: str, budget: Budget
) -> Iterator[Result[Plan[CrewStep]]]:
    return _sweep(
        lambda n, own: crew_within(product.with_settings(workers=n), algorithm, own), sizes, budget
    )


def fleet_sizes(
    shop: Shop, sizes: Iterable[int], algorithm: str, budget: Budget
) -> Iterator[Result[ShopPlan]]:
    return _sweep(
        lambda n, own: shop_within(shop.with_settings(vehicles=n), algorithm, own), sizes, budget
    )


def _sweep(
    solve: Callable[[int, Budget], Result[PlanT]], sizes: Iterable[int], budget: Budget
) -> Iterator[Result[PlanT]]:
    """A result for each size, from the smallest, until one is interrupted.

    A limit that was asked for holds for each size. The default one is shared among them.
    """
    sizes = sorted(sizes)
    left = None if budget.limit_given else budget.seconds
    previous = None
    for index, size in enumerate(sizes):
        if left is not None:
            budget = replace(budget, seconds=max(left, 0.0) / (len(sizes) - index))
        try:
            if budget.signals:
                budget.signals.resume()
            result = solve(size, budget)
        except KeyboardInterrupt:
            if previous is None:
                raise
            _log.warning(
                "Interrupted before there was a plan for %s, so the sizes end early.", size
            )
            return
        if left is not None:
            left -= result.seconds
        if previous is not None and previous.value < result.value:
            result = _with_plan(result, previous.plan, previous.value)
        yield result
        if result.stopped == "interrupted":
            return
        previous = result


def _with_plan(result: Result[PlanT], plan: PlanT, value: float) -> Result[PlanT]:
    """A larger crew or fleet can always follow a smaller one's plan."""
    require_true_bound(result.bound or 0.0, value)
    return msgspec.structs.replace(
        result,
        plans=(plan,),
        status="optimal" if (result.bound or 0.0) >= value else "feasible",
        bound=None if result.bound is None else min(result.bound, value),
        progress=(*result.progress, (result.seconds, value)),
    )
