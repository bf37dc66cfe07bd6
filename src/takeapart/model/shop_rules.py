"""The rules of a shop beyond its steps, with every name, date and default resolved."""

import math
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date
from functools import cached_property
from typing import NamedTuple

from takeapart.model.calendars import (
    ALWAYS,
    Absence,
    Calendar,
    Period,
    Shift,
    absence_periods,
    shift_calendars,
)
from takeapart.model.errors import Fault, quoted, suggestion, unknown_in
from takeapart.model.frozen import FrozenDict
from takeapart.model.settings import Settings
from takeapart.model.shop_rows import JobTerms, OperationRow, SetupRow
from takeapart.model.times import WEEK


@dataclass(frozen=True)
class ShopTables:
    """The optional tables of a shop, as they were given."""

    jobs: Mapping[str, JobTerms] = field(default_factory=FrozenDict)
    # The rows of `operations` that have a setup or a family, by job, step number and machine.
    steps: Mapping[tuple[str, int, str], OperationRow] = field(default_factory=FrozenDict)
    setups: tuple[SetupRow, ...] = ()
    machines: Mapping[str, str] = field(default_factory=FrozenDict)  # each one's shift, or ""
    shifts: tuple[Shift, ...] = ()
    absences: tuple[Absence, ...] = ()

    def faults(self, machines: Collection[str]) -> Iterator[Fault]:
        """Report each shift and each absent machine that is not known."""
        shifts = {row.name for row in self.shifts}
        for index, (machine, shift) in enumerate(self.machines.items()):
            if shift and shift not in shifts:
                text = f"{quoted(machine)} has the shift {unknown_in(shift, 'shifts', shifts)}"
                yield Fault(text, table="machines", index=index, column="shift")
        known = {*machines, *self.machines, *shifts}
        for index, row in enumerate(self.absences):
            if row.who and row.who not in known:
                text = f"there is no machine or shift {quoted(row.who)}{suggestion(row.who, known)}"
                yield Fault(text, table="absences", index=index, column="who")


class SetupKind(NamedTuple):
    """What the table `setups` sees of a step. Steps of one kind have the same times in it."""

    job: str  # empty unless the table names the job
    family: str  # by default, the name of the job


class ShopRules:
    """The releases, due dates, setups and calendars of a shop. Times are in seconds.

    A step is given by its job, and its place in the job counted from 1.
    """

    def __init__(
        self,
        tables: ShopTables,
        machines: Sequence[str],
        numbers: Mapping[str, Sequence[int]],
        settings: Settings,
    ) -> None:
        self._tables, self._machines, self._numbers = tables, machines, numbers
        self._settings = settings
        self._setups = {row[:3]: row.time for row in tables.setups}
        self.setup_names = {name for row in tables.setups for name in (row.before, row.after)}
        self.has_setups = any(self._setups.values()) or any(r.setup for r in tables.steps.values())
        self.pauses = settings.split != "no"  # whether a step may pause while its machine is off

    @cached_property
    def release(self) -> Mapping[str, float]:
        """The release of each job that is not there from the start."""
        moments = {
            job: self._settings.seconds_at(terms.release, False, f"the job {quoted(job)}")
            for job, terms in self._tables.jobs.items()
            if terms.release is not None
        }
        return {job: moment for job, moment in moments.items() if moment > 0}

    @cached_property
    def due(self) -> Mapping[str, float]:
        """The due date of each job that has one. It is negative if it precedes the start."""
        unplaced = () if "tardiness" in self._settings.objectives else set(self.unplaced_dues)
        return {
            job: self._settings.seconds_at(terms.due, True, f"the job {quoted(job)}")
            for job, terms in self._tables.jobs.items()
            if terms.due is not None and job not in unplaced
        }

    @property
    def unplaced_dues(self) -> list[str]:
        """The jobs that are due on a date, although the plan has no `start`."""
        jobs = {} if self._settings.start else self._tables.jobs
        return [job for job, terms in jobs.items() if isinstance(terms.due, date)]

    def weight(self, job: str) -> float:
        return self._tables.jobs.get(job, JobTerms()).weight

    def own_setup(self, job: str, step: int, machine: str) -> float:
        """The setup that `operations` gives a step. It does not depend on the step before."""
        return row.setup if (row := self._row(job, step, machine)) else 0.0

    def setup_kind(self, job: str, step: int, machine: str) -> SetupKind:
        row, terms = self._row(job, step, machine), self._tables.jobs.get(job)
        family = (row and row.family) or (terms and terms.family) or job
        return SetupKind(job if job in self.setup_names else "", family)

    def setup(self, machine: str, before: tuple[str, int] | None, after: tuple[str, int]) -> float:
        """The whole setup of a machine for a step. `before` is the step before on it, if any.

        Of the table `setups`, the most specific row counts. A machine's own rows go first. Then a
        job goes before its family, and that before an empty name, first in `from` and then in `to`.
        """
        own = self.own_setup(*after, machine)
        if not self._setups:
            return own
        old = self.setup_kind(*before, machine) if before else SetupKind("", "")
        new = self.setup_kind(*after, machine)
        # Within a family, only a row that names both ends gives a setup.
        wildcard = [""] if old.family != new.family else []
        sources, targets = ([*filter(None, kind), *wildcard] for kind in (old, new))
        keys = ((name, a, b) for name in (machine, "") for a in sources for b in targets)
        return own + next((self._setups[key] for key in keys if key in self._setups), 0.0)

    def calendar(self, machine: str) -> Calendar:
        return self.calendars.get(machine, ALWAYS)

    @cached_property
    def calendars(self) -> Mapping[str, Calendar]:
        """The calendar of each machine that does not always work."""
        tables, absences = self._tables, self._absences
        used = {tables.machines.get(machine) for machine in self._machines}
        rows = [row for row in tables.shifts if row.name in used]
        shifts = shift_calendars(rows, self._settings.start, absences) if rows else {}
        calendars = {
            machine: shifts.get(tables.machines.get(machine, ""), ALWAYS).without(
                [*absences.get(machine, ()), *absences.get("", ())]
            )
            for machine in self._machines
        }
        return {machine: found for machine, found in calendars.items() if not found.is_always}

    def shift_of(self, machine: str) -> str:
        return self._tables.machines.get(machine, "")

    def absent_between(self, machine: str, start: float, end: float) -> str | None:
        """Whose absence stops a machine at some time between two moments. A holiday gives ""."""
        for who in machine, self.shift_of(machine), "":
            if any(a < end and start < b for a, b in self._absences.get(who, ())):
                return who
        return None

    def longest_piece(self, machine: str) -> float:
        """The longest step that a machine can do in any week."""
        weekly = Calendar(self.calendar(machine).weekly)
        if self.pauses or weekly.is_always:
            return math.inf
        return max(end - start for start, end in weekly.periods(0, 2 * WEEK))

    @cached_property
    def _absences(self) -> Mapping[str, list[Period]]:
        return absence_periods(self._tables.absences, self._settings.seconds_at)

    def _row(self, job: str, step: int, machine: str) -> OperationRow | None:
        return self._tables.steps.get((job, self._numbers[job][step - 1], machine))
