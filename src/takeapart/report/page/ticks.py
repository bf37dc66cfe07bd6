"""What assets/ticks.js needs to keep a worker's ticks, and to write them as a table `progress`."""

import zlib
from collections.abc import Sequence
from datetime import date
from typing import Any

from takeapart.model.product import Product
from takeapart.model.result import Result, json_of
from takeapart.model.shop import Shop
from takeapart.model.times import Duration, Moment
from takeapart.report.charts.clock import Clock
from takeapart.report.charts.gantt import clock_data
from takeapart.report.instructions.sheets import Handout, Instruction


class Ticks:
    """Numbers the steps that can be ticked. A step has one number on the sheets of all its team."""

    def __init__(
        self, subject: Product | Shop, result: Result[Any], handouts: Sequence[Handout]
    ) -> None:
        self._subject, self._result = subject, result
        self._numbers: dict[tuple[int | None, str, float], int] = {}
        self._work: list[tuple[str, str, str, Sequence[str]] | None] = []
        for handout in handouts:
            for sheet in handout.sheets:
                for step in sheet.steps:
                    if (key := _key(handout, step)) not in self._numbers:
                        self._numbers[key] = len(self._work)
                        team = ";".join(step.team)
                        cells = step.part, _seconds(step.remaining), team, step.unattended_before
                        self._work.append(cells if step.part and not sheet.is_reassembly else None)

    def number(self, handout: Handout, step: Instruction) -> int:
        return self._numbers[_key(handout, step)]

    @property
    def has_table(self) -> bool:
        """Whether the ticks can be written as `progress`, which a shop does not have."""
        return any(self._work)

    def data(self) -> dict[str, Any]:
        """The data for the script.

        `rows` is the input's table `progress`. `work` has an entry for each step's number: its
        cells part, remaining and workers, and its direct predecessors that need no workers.
        """
        subject = self._subject
        rows = [
            [
                row.part,
                *map(self._moment, (row.start, row.end, row.remaining)),
                ";".join(row.workers),
            ]
            for row in (subject.progress if isinstance(subject, Product) else ())
        ]
        steps = [plan.steps for plan in self._result.plans]
        return {
            # A new plan starts without ticks, even if its page replaces the old one.
            "plan": f"{zlib.crc32(json_of([subject.origin.name, steps]).encode()):08x}",
            "work": self._work,
            "rows": rows,
            "start": clock_data(Clock(start=subject.settings.start))["start"],
        }

    def _moment(self, moment: Moment | None) -> str:
        if isinstance(moment, Duration):
            return _seconds(self._subject.settings.in_seconds(moment))
        if moment is None:
            return ""
        return str(moment) if isinstance(moment, date) else _seconds(moment)


def _key(handout: Handout, step: Instruction) -> tuple[int | None, str, float]:
    return handout.plan, step.part or step.title, step.piece


def _seconds(seconds: float) -> str:
    """A time with its unit, because a bare number is read in the unit of the parts' times."""
    return f"{f'{seconds:.6f}'.rstrip('0').rstrip('.')} s"
