"""The checks across the tables `variants`, `times`, `crew` and `parts`."""

from collections.abc import Iterator

from takeapart.model.crew import is_worker_number
from takeapart.model.errors import Fault, quoted, suggestion, unknown_in
from takeapart.model.product_tables import ProductTables
from takeapart.model.task_times import MAX_VARIANTS


def line_faults(product: ProductTables) -> Iterator[Fault]:
    """Yield the repeated rows and the unknown names in `variants` and `times`."""
    yield from _variant_faults(product)
    yield from _time_faults(product) if product.times else ()


def _variant_faults(product: ProductTables) -> Iterator[Fault]:
    seen = set[str]()
    for index, row in enumerate(product.variants):
        if row.name in seen:
            yield Fault(f"the variant {quoted(row.name)} is listed twice", "", "variants", index)
        seen.add(row.name)
    if len(seen) > MAX_VARIANTS:
        yield Fault(f"there are more variants than the limit of {MAX_VARIANTS}", table="variants")
    if seen and not any(row.share for row in product.variants):
        yield Fault("every share is 0", table="variants")


def _time_faults(product: ProductTables) -> Iterator[Fault]:
    variants = dict.fromkeys(row.name for row in product.variants)
    people = dict.fromkeys(name for row in product.crew for name in (row.name, *row.names))
    size, seen = sum(row.count for row in product.crew), set[tuple[str | None, ...]]()
    for index, row in enumerate(product.times):
        name, key = quoted(row.part), (row.part, row.variant, row.worker)
        if row.part not in product.by_id:
            text = f"there is no part {name}{suggestion(row.part, product.by_id)}"
        elif row.variant and row.variant not in variants:
            text = f"{name} has a time on {unknown_in(row.variant, 'variants', variants)}"
        elif row.worker and row.worker not in people and not is_worker_number(row.worker, size):
            text = f"{name} has a time for {unknown_in(row.worker, 'crew', people)}"
        elif key in seen:
            whose = " and ".join(quoted(owner) for owner in key[1:] if owner)
            text = f"{name} has two times for {whose}"
        else:
            seen.add(key)
            continue
        yield Fault(text, "", "times", index)
