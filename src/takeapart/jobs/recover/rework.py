"""The work that a recovery plan leaves for a shop: the routings of the parts to remanufacture."""

from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

from takeapart.jobs.recover.account import Ledger
from takeapart.model.condition import findings
from takeapart.model.errors import InputError, listed
from takeapart.model.product import Product
from takeapart.model.result import RecoverPlan
from takeapart.model.shop_rows import Operation


class Rework(NamedTuple):
    """The parts that a plan remanufactures."""

    routings: dict[str, list[Operation]]  # by part id: its rows of the table `routings`
    unrouted: list[str]  # the ids of those that have no rows


def require_routings(product: Product) -> None:
    """Raise InputError unless the product has a table `routings` that could be read."""
    if faults := [fault for fault in product.unreadable if fault.table == "routings"]:
        raise InputError(*faults)
    if not product.routings:
        raise InputError(
            'the operations need a table "routings", with the columns part, step, machine and time'
        )


def rework_of(product: Product, plan: RecoverPlan) -> Rework:
    """The rework of a plan. A whole assembly takes its own routing, or else its members'."""
    ledger, tree, routings = Ledger(product, plan), product.assemblies, _routings_by_part(product)
    exposed = (p for p in product.by_id if p not in tree.parent or tree.parent[p] in ledger.split)
    queue = [part for part in exposed if ledger.entries[part].fate == "remanufacture"]
    rework, with_findings = Rework({}, []), findings(product)
    for part in queue:
        if part in routings:
            rework.routings[part] = routings[part]
        else:
            queue += (m for m in tree.members.get(part, ()) if ledger.valuations[m].damaged)
            rework.unrouted.extend([part] if part in with_findings else [])
    return rework


def rework_warnings(product: Product, plan: RecoverPlan) -> Iterator[str]:
    if product.routings and (unrouted := rework_of(product, plan).unrouted):
        yield unrouted_warning(unrouted)


def unrouted_warning(parts: list[str]) -> str:
    return f"routings has no rows for {listed(parts)}, so the operations lack that rework."


def _routings_by_part(product: Product) -> dict[str, list[Operation]]:
    """A part takes its own rows, or else those of the first of its groups that has any."""
    by_name = defaultdict(list)
    for row in product.routings:
        by_name[row[0]].append(row)
    return {
        part.id: by_name[name]
        for part in product.parts
        if (name := next((name for name in (part.id, *part.group) if name in by_name), None))
    }
