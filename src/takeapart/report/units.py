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


class Tally:
    """What is counted of a batch's results, which are too many to keep in memory."""

    def __init__(self, failed: Sequence[str]) -> None:
        self._failed, self._count, self._proved = failed, 0, 0
        self._warnings = Counter[str]()

    def add(self, result: Result[Any]) -> None:
        self._count += 1
        self._proved += result.status == "optimal"
        self._warnings.update(result.warnings)

    def verdict(self) -> str:
        if self._proved < self._count:
            return f"Every plan is checked. {self._proved} of {self._count} are proved optimal."
        return "Every plan is checked, and proved optimal." if self._count else ""

    def warnings(self) -> Iterator[str]:
        """Yield the units that have no plan, and the warnings that most results have."""
        if failed := self._failed:
            units = counted(len(failed), "unit")
            yield f"This page omits {units} without a plan: {listed(failed)}. summary.csv says why."
        for text, count in self._warnings.most_common(_MAX_WARNINGS):
            yield text if count == self._count else f"In {counted(count, 'unit')}: {text}"
        if (further := len(self._warnings) - _MAX_WARNINGS) > 0:
            yield f"summary.csv has {counted(further, 'further warning')}."
