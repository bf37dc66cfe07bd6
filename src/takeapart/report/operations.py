"""The input of `shop` for the parts that recovery plans remanufacture."""

from collections.abc import Iterable, Sequence

from takeapart.formats.output import csv_bytes, csv_text_cell
from takeapart.formats.tables.spelling import NameIndex
from takeapart.jobs.recover.rework import require_routings, rework_of
from takeapart.model.product import Product
from takeapart.model.result import RecoverPlan
from takeapart.model.shop_rows import Operation
from takeapart.report.wording import part_label


def rework_operations(product: Product, plan: RecoverPlan) -> list[Operation]:
    """The operations for one unit, which has no name."""
    return batch_operations([("", product, plan)])[0]


def batch_operations(
    units: Iterable[tuple[str, Product, RecoverPlan]],
) -> tuple[list[Operation], list[str]]:
    """The operations for some named units, and the ids of the parts that lack a routing.

    Each part of each unit is a job, named as in `unit-1: 14 wheel shaft`.
    """
    operations, names, unrouted = list[Operation](), NameIndex(), dict[str, None]()
    for unit, product, plan in units:
        require_routings(product)
        rework = rework_of(product, plan)
        unrouted |= dict.fromkeys(rework.unrouted)
        for part, rows in rework.routings.items():
            job = label = ": ".join(filter(None, [unit, part_label(product.by_id[part])]))
            copy = 1
            while names.find(job):  # In a table, names that differ only in case are the same.
                job = f"{label} #{(copy := copy + 1)}"
            names.add(job)
            operations += ((job, step, machine, time) for _, step, machine, time in rows)
    return operations, [*unrouted]


def operations_csv(operations: Sequence[Operation]) -> bytes:
    # A bare 0 would be ambiguous in a table of operations.
    rows = (
        (csv_text_cell(job), step, csv_text_cell(machine), f"{time:.15g}" if time else "0 s")
        for job, step, machine, time in operations
    )
    # The header tells this file from a user's own table, which a later run must not overwrite.
    return csv_bytes([("job", "step", "machine", "rework time (s)"), *rows])
