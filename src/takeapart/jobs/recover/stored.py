"""The rules under which a stored result was planned, if it is older than repairs and assemblies.

Such a result records the other settings of `recover`, but no `reuse_quota`. It was planned without
`repair_cost`, `yield` and `contains`, and a demanded part kept its value even if it was destroyed.
"""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from takeapart.model.product import Product
from takeapart.model.valuation import appraise

OLDER_RULES_WARNING = (
    "The plan was made by an earlier release, and holds only under its rules: no repair costs, "
    "yields, assemblies or quota, and a destroyed part that is demanded keeps its value. "
    "Plan again."
)
_LATER_COLUMNS = ("repair_cost", "yield", "contains")


def as_stored(product: Product, recorded: Mapping[str, Any]) -> Product:
    """The product as a result with the settings `recorded` saw it."""
    # A result records its rate as a bare number, which says nothing of how it was typed.
    product = product.with_tables(settings=replace(product.settings, rate_lacks_unit=False))
    is_older = "labour_rate" in recorded and "reuse_quota" not in recorded
    if not is_older or not _has_later_rules(product):
        return product
    product = product.with_older_rules(repair_cost=None, yield_=None, contains=())
    return product.with_tables(
        damage=tuple(replace(row, repair_cost=None, yield_=None) for row in product.damage),
        settings=replace(product.settings, reuse_quota=0.0),
        unreadable=tuple(f for f in product.unreadable if f.column not in _LATER_COLUMNS),
    )


def _has_later_rules(product: Product) -> bool:
    if product.assemblies or product.settings.reuse_quota:
        return True
    if product.unreadable:
        if any(fault.column in _LATER_COLUMNS for fault in product.unreadable):
            return True
        if all(part.price is None for part in product.parts):
            return False  # The checker reports the fault in the prices.
    return any(
        (v.repair and v.repair.is_stated) or (v.destroyed and v.duty == "demanded")
        for v in appraise(product.as_found()).values()
    )
