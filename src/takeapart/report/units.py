"""The units of a batch, and what its page says of all their results together."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from typing import Any, Generic, NamedTuple

from takeapart.model.errors import listed
from takeapart.model.result import PlanT, Result
from takeapart.report.wording import counted

_MAX_WARNINGS = 6  # different ones that a page shows


class Unit(NamedTuple, Generic[PlanT]):
    """One input of a batch that has a result."""

    name: str
    part_names: Mapping[str, str]  # by id
    result: Result[PlanT]


def units_verdict(units: Sequence[Unit[Any]]) -> str:
    proved = sum(unit.result.status == "optimal" for unit in units)
    if proved == len(units):
        return "Every plan is checked, and proved optimal."
    return f"Every plan is checked. {proved} of {len(units)} are proved optimal."


def units_warnings(units: Sequence[Unit[Any]], failed: Sequence[str]) -> Iterator[str]:
    """Yield the units that have no plan, and the warnings that most results have."""
    if failed:
        count = counted(len(failed), "unit")
        yield f"This page omits {count} without a plan: {listed(failed)}. summary.csv says why."
    counts = Counter(text for unit in units for text in unit.result.warnings)
    for text, count_of_text in counts.most_common(_MAX_WARNINGS):
        yield (
            text if count_of_text == len(units) else f"In {counted(count_of_text, 'unit')}: {text}"
        )
    if len(counts) > _MAX_WARNINGS:
        yield f"summary.csv has {counted(len(counts) - _MAX_WARNINGS, 'further warning')}."
