"""What it costs to remanufacture each damaged part, and how often that succeeds."""

import math
from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

from takeapart.model.condition import findings
from takeapart.model.product_tables import ProductTables


class Repair(NamedTuple):
    """All the repairs of one part."""

    cost: float
    yield_: float  # the share of them that succeed
    is_stated: bool  # whether the input gives a cost or a yield, even one that changes nothing


def repairs(product: ProductTables) -> Mapping[str, Repair]:
    """The repair of each damaged part, by id. That of an assembly includes those of its members."""
    found = {}
    for name, part_findings in findings(product).items():
        part = product.by_id[name]
        costs = _with_default([f.repair_cost for f in part_findings], part.repair_cost)
        yields = _with_default([f.yield_ for f in part_findings], part.yield_)
        found[name] = Repair(math.fsum(costs), math.prod(yields), bool(costs or yields))
    for assembly, members in reversed(product.assemblies.members.items()):
        if inner := [found[member] for member in members if member in found]:
            found[assembly] = _together([*inner, *filter(None, [found.get(assembly)])])
    return found


def _with_default(given: Sequence[float | None], default: float | None) -> list[float]:
    """The findings' figures. The part's default counts once, for all findings that give none."""
    figures = [*given, default] if None in given else given
    return [figure for figure in figures if figure is not None]


def _together(several: Iterable[Repair]) -> Repair:
    costs, yields, stated = zip(*several, strict=True)
    return Repair(math.fsum(costs), math.prod(yields), any(stated))
