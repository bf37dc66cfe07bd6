"""The table `routings`: the steps by which a shop remanufactures each part."""

from collections.abc import Iterable, Sequence
from dataclasses import replace

from takeapart.model.errors import Fault, InputError
from takeapart.model.shop_rows import Operation, parse_operations


def parse_routings(rows: Iterable[Sequence[object]]) -> tuple[Operation, ...]:
    """Return rows of (part, step, machine, seconds). They follow the rules of `operations`."""
    if not (given := list(rows)):
        return ()
    faults: list[Fault] = []
    operations = parse_operations(given, faults, "part")
    if faults:
        raise InputError(*(replace(fault, table="routings") for fault in faults))
    return tuple(row[:4] for row in operations)
