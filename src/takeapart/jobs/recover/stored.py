"""The rules under which a stored result was planned, if it is older than repairs and assemblies.

Such a result records the other settings of `recover`, but no `reuse_quota`. It was planned without
`repair_cost`, `yield` and `contains`, and a demanded part kept its value even if it was destroyed.
"""

from dataclasses import replace

import msgspec

from takeapart.model.product import Product
from takeapart.model.result import RecoverPlan, Result
from takeapart.model.valuation import appraise

FIRST_RULES = (
    "The plan was made by an earlier release, and holds only under its rules: no repair costs, "
    "yields, assemblies or quota, and a destroyed part that is demanded keeps its value. "
    "Plan again."
)
_LATER_COLUMNS = ("repair_cost", "yield", "contains")


def as_stored(product: Product, result: Result[RecoverPlan]) -> tuple[Product, Result[RecoverPlan]]:
    """The product as the result saw it, and the result, with a warning if the rules differ now."""
    # A result records its rate as a bare number, which says nothing of how it was typed.
    product = product.with_tables(settings=replace(product.settings, rate_lacks_unit=False))
    is_older = "labour_rate" in result.settings and "reuse_quota" not in result.settings
    if not is_older or not _has_later_rules(product):
        return product, result
    parts = [replace(part, repair_cost=None, yield_=None, contains=()) for part in product.parts]
    product = product.with_parts(parts, product.blocking).with_tables(
        damage=tuple(replace(row, repair_cost=None, yield_=None) for row in product.damage),
        settings=replace(product.settings, reuse_quota=0.0, has_older_rules=True),
        unreadable=tuple(f for f in product.unreadable if f.column not in _LATER_COLUMNS),
    )
    warnings = tuple(dict.fromkeys([*result.warnings, FIRST_RULES]))
    return product, msgspec.structs.replace(result, warnings=warnings)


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
