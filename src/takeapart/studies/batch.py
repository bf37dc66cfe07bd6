"""Plans many inputs, and after a break only those that are missing or have changed."""

import csv
import io
import logging
import threading
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import closing, contextmanager, suppress
from functools import lru_cache, partial
from pathlib import Path
from typing import Any, NamedTuple

import msgspec

from takeapart import api, scratch
from takeapart.formats.output import require_writable, unwritable, write_whole
from takeapart.model.errors import BugReport, Fault, InputError, TakeapartError, printable
from takeapart.model.product import Product
from takeapart.model.result import Result, json_of
from takeapart.model.settings import Settings
from takeapart.model.shop import Shop
from takeapart.search.algorithm import choose_algorithm
from takeapart.search.budget import Budget
from takeapart.studies.pool import CRASHED, Pool
from takeapart.studies.running import (
    algorithms_of,
    job_named,
    load_for,
    prepared,
    solve_or_abort,
    warm_up,
)
from takeapart.studies.units import SUMMARY, Unit, fingerprint, units_of
from takeapart.version import __version__

_COLUMNS = ("input", "result", "status", "objective", "value", "bound", "gap", "seconds")
_log = logging.getLogger("takeapart")


class Batch(NamedTuple):
    """How many were `planned` now, and how many `kept` from before. `errors` are by input."""

    planned: int
    kept: int
    errors: Mapping[str, str]


class _Stamp(msgspec.Struct):
    """What a batch adds to a result, in the same file so that the two cannot disagree."""

    input: str
    fingerprint: str
    warnings: list[str]


class _Stamped(msgspec.Struct):
    batch: _Stamp | None = None


class _Task(NamedTuple):
    unit: Unit
    subject: Product | Shop
    stamp: _Stamp


def batch(
    job: str,
    inputs: api.File | Iterable[api.File],
    out: api.File,
    *,
    damage: api.File | Iterable[api.File] = (),
    map: api.File | None = None,
    settings: Mapping[str, object] | None = None,
    algorithm: str = "auto",
    time_limit: float | None = None,
    iterations: int | None = None,
    seed: int = 0,
    threads: int = 1,
    processes: int | None = None,
    scheduler: str | None = None,
    on_run: Callable[[int, int], None] | None = None,
) -> Batch:
    """Write a result for each input into the folder `out`, and `summary.csv`.

    Each of `damage`, or each file in a folder of them, is a unit of the input.
    """
    job, budget = job_named(job), Budget.of(time_limit, iterations, seed, threads)
    if damage if job == "shop" else map:
        raise InputError(f"{job} takes no {'damage' if job == 'shop' else 'map'}")
    asked = Settings().updated(settings or {})
    algorithm, _ = choose_algorithm(algorithms_of(job), algorithm, asked.parameters, budget)
    pool = Pool.of(processes, scheduler, budget.threads)
    units = units_of(_several(inputs), _several(damage), Path(out))
    if len(units) > 1 == len({unit.source for unit in units}):
        # A fault of the product that all share is said once, and touches no result.
        with _noting([]):
            prepared(job, load_for(job, units[0].source), settings, None, map)
    options = repr((__version__, job, algorithm, budget, asked, sorted(settings or {})))
    work = _Work(job, Path(out), fingerprint(map, options=options), len(units), on_run)
    tasks = work.tasks(units, settings, map, None if scheduler else algorithm)
    try:
        with closing(pool.spread(partial(_plan, job, algorithm, budget), tasks)) as ended:
            for task, outcome in ended:
                work.keep(task.unit, outcome or CRASHED)
    finally:
        try:
            work.sum_up(units)
        except KeyboardInterrupt:  # It came just as the work had ended.
            work.sum_up(units)
            raise
    return Batch(
        work.planned, work.kept, {_label(unit): text for unit, text in work.errors.items()}
    )


def _several(files: api.File | Iterable[api.File]) -> list[api.File]:
    return list(files) if isinstance(files, Iterable) and not isinstance(files, str) else [files]


def _label(unit: Unit) -> str:
    return printable(f"{unit.source} with {unit.damage}" if unit.damage else unit.source)


def _plan(job: str, algorithm: str, budget: Budget, task: _Task) -> bytes | str:
    """The result's file, or what went wrong."""
    try:
        with _noting(task.stamp.warnings):
            result = solve_or_abort(job, task.subject, algorithm, budget)
    except TakeapartError as error:
        return str(error)
    except Exception as error:  # One input must not cost the others.
        return BugReport.of(error)
    return f"{json_of(msgspec.structs.asdict(result) | {'batch': task.stamp})}\n".encode()


@contextmanager
def _noting(warnings: list[str]) -> Iterator[None]:
    """Keeps this thread's warnings for the summary, in place of showing them.

    Those about the compile cache concern no input, and are shown.
    """
    thread = threading.get_ident()

    def passes(record: logging.LogRecord) -> bool:
        if record.thread != thread or getattr(record, "about_cache", False):
            return True
        warnings.append(printable(record.getMessage()))
        return False

    _log.addFilter(passes)
    try:
        yield
    finally:
        _log.removeFilter(passes)


class _Work:
    """The folder of results, and the count of what has been done in it."""

    def __init__(
        self,
        job: str,
        out: Path,
        options: str,
        total: int,
        on_progress: Callable[[int, int], None] | None,
    ) -> None:
        self._job, self._out, self._options = job, out, options
        self._total, self._watcher = total, on_progress
        self.planned = self.kept = 0
        self.errors: dict[Unit, str] = {}
        self._done: set[Unit] = set()
        try:
            out.mkdir(parents=True, exist_ok=True)
            for draft in out.glob(scratch.PATTERN):  # left by a run that was killed
                draft.unlink(missing_ok=True)
        except OSError as error:
            raise unwritable(out, error) from None
        require_writable(out / f"{SUMMARY}.csv")

    def tasks(
        self,
        units: Iterable[Unit],
        settings: Mapping[str, object] | None,
        map: api.File | None,
        rehearsed: str | None,
    ) -> Iterator[_Task]:
        """Those that have no result of the same fingerprint. The first compiles for all."""

        @lru_cache(1)
        def loaded(source: str, _: str) -> Product | Shop:
            return load_for(self._job, source)

        for unit in units:
            try:
                own = fingerprint(unit.source, options=self._options)
                stamp = _Stamp(_label(unit), fingerprint(unit.damage, options=own), [])
                if (old := self._stamp(unit)) and old.fingerprint == stamp.fingerprint:
                    self.kept += 1
                    self._count(unit)
                    continue
                with _noting(stamp.warnings):
                    subject = prepared(
                        self._job, loaded(unit.source, own), settings, unit.damage, map
                    )
                if rehearsed:
                    with _noting([]):
                        warm_up(self._job, subject, rehearsed)
                    rehearsed = None
            except InputError as error:
                self.keep(unit, str(error))
            else:
                yield _Task(unit, subject, stamp)

    def keep(self, unit: Unit, outcome: bytes | str) -> None:
        if isinstance(outcome, bytes):
            write_whole(self._file(unit), outcome)
            self.planned += 1
        else:
            self.errors[unit] = outcome
            with suppress(InputError):
                if self._stamp(unit):  # It is for an input that is no more.
                    self._file(unit).replace(self._file(unit).with_suffix(".stale"))
        self._count(unit)

    def sum_up(self, units: Iterable[Unit]) -> None:
        writer = csv.DictWriter(text := io.StringIO(), (*_COLUMNS, "error", "warnings"))
        writer.writeheader()
        for unit in units:
            cells = {"input": _label(unit), **self._row(unit)}
            writer.writerow(
                {key: _inert(v) if isinstance(v, str) else v for key, v in cells.items()}
            )
        data = text.getvalue()
        write_whole(
            self._out / f"{SUMMARY}.csv", data.encode("ascii" if data.isascii() else "utf-8-sig")
        )

    def _row(self, unit: Unit) -> dict[str, object]:
        if unit in self.errors:
            return {"status": "error", "error": self.errors[unit]}
        if unit not in self._done:
            return {"status": "not planned"}
        result: Result[Any] = api.load_results(self._file(unit))[0]
        figures = next(iter(result.plan.objectives)), result.value, result.bound, result.gap
        row = self._file(unit).name, result.status, *figures, result.seconds
        stamp = self._stamp(unit)
        return dict(
            zip(_COLUMNS[1:], row, strict=True), warnings=" ".join(stamp.warnings if stamp else ())
        )

    def _file(self, unit: Unit) -> Path:
        return self._out / f"{unit.name}.json"

    def _stamp(self, unit: Unit) -> _Stamp | None:
        """None for a file that is missing or broken."""
        try:
            stamp = msgspec.json.decode(self._file(unit).read_bytes(), type=_Stamped).batch
        except (OSError, msgspec.DecodeError):
            return None
        if stamp is None:
            raise InputError(Fault("was not written by a batch; move it", str(self._file(unit))))
        return stamp

    def _count(self, unit: Unit) -> None:
        self._done.add(unit)
        if self._watcher:
            self._watcher(len(self._done), self._total)


def _inert(text: str) -> str:
    """A spreadsheet must not take it for a formula."""
    return "'" * text.startswith(("=", "+", "-", "@")) + printable(text)
