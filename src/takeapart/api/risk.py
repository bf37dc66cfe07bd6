"""Simulates a crew's plan with its uncertain times."""

from typing import Any

from takeapart.model import optional
from takeapart.model.errors import InputError
from takeapart.model.insight import Risk
from takeapart.model.product import Product
from takeapart.model.shop import Shop
from takeapart.model.uncertainty import is_uncertain, spread_fault
from takeapart.search.budget import Budget


def require_spreads(product: Product) -> None:
    """Raise InputError, before any search, unless the product says how its times vary."""
    if faults := [f for f in product.unreadable if optional.name_of(f) in optional.SPREAD]:
        raise InputError(*faults)
    if wrong := [fault[1] for part in product.parts if (fault := spread_fault(part))]:
        raise InputError(*wrong)
    if not any(map(is_uncertain, product.parts)):
        raise InputError(
            'the risk needs uncertain times: give parts the columns "optimistic" and '
            '"pessimistic", or "sd"'
        )


def simulate_risk(product: Product | Shop, plan: Any, budget: Budget) -> Risk:
    from takeapart.jobs.crew.risk.simulation import simulate

    assert isinstance(product, Product)
    return simulate(product, plan, budget.seed, budget.threads)
