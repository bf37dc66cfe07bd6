"""The columns and tables that each job does not use. A job plans even if those are unreadable."""

from collections.abc import Callable, Mapping

from takeapart.model import optional
from takeapart.model.errors import InputError
from takeapart.model.product import Product

_LINE_OBJECTIVES = {"fatigue": "fatigue", "hazard": "hazardous", "demand": "demand"}


def require_readable(job: str, product: Product) -> None:
    """Raise InputError if a column or table that the job uses could not be read."""
    unused = _UNUSED[job](product) | optional.LABELS
    if faults := [fault for fault in product.unreadable if optional.name_of(fault) not in unused]:
        raise InputError(*faults)


def _sequence(product: Product) -> frozenset[str]:
    unused = optional.UNUSED_BY_SEQUENCE_AND_CREW | {"clashes", "tools.count"}
    if product.settings.objective == "changes":
        return unused | optional.TIME | {"changeovers"}
    if any(part.time is not None for part in product.parts):
        return unused | {"tools.size"}
    return unused


def _crew(product: Product) -> frozenset[str]:
    return optional.UNUSED_BY_SEQUENCE_AND_CREW | {"tools.size"}


def _recover(product: Product) -> frozenset[str]:
    unused = optional.LINE | {"clashes", "tools.size", "tools.count"}
    if product.settings.labour_rate:
        return unused
    return unused | optional.TIME | optional.POSITIONS | {"changeovers"}


def _line(product: Product) -> frozenset[str]:
    settings = product.settings
    unused = {*optional.RECOVERY, *optional.POSITIONS, *optional.TOOLING, "clashes"}
    for objective, column in _LINE_OBJECTIVES.items():
        if objective not in settings.objectives:
            unused.add(f"parts.{column}")
    if settings.layout != "two-sided":
        unused.add("parts.side")
    # Without a column of sides, the directions may be the sides, as writers on lines call them.
    needs_sides = settings.layout == "two-sided" and not any(part.side for part in product.parts)
    if not product.blocking and not needs_sides:
        unused |= optional.DIRECTION
    return frozenset(unused)


_UNUSED: Mapping[str, Callable[[Product], frozenset[str]]] = {
    "sequence": _sequence,
    "crew": _crew,
    "recover": _recover,
    "line": _line,
}
