"""The output folder of a batch: a result file for each item, and summary.csv."""

import csv
import io
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

import msgspec

from takeapart import api, scratch
from takeapart.formats.output import csv_text_cell, require_writable, write_atomically, write_error
from takeapart.model.errors import Fault, InputError
from takeapart.model.result import Result, json_of
from takeapart.studies.batch_items import SUMMARY, BatchItem

_COLUMNS = ("input", "result", "status", "objective", "value", "bound", "gap", "seconds")


class Provenance(msgspec.Struct):
    """What a result was made from. It is stored in the result's file, so the two cannot part."""

    input: str
    fingerprint: str
    warnings: list[str]


class _ResultFile(msgspec.Struct):
    """The one key of a result file that a batch adds."""

    batch: Provenance | None = None


def result_file_bytes(result: Result[Any], provenance: Provenance) -> bytes:
    return f"{json_of(msgspec.structs.asdict(result) | {'batch': provenance})}\n".encode()


class BatchFolder:
    """Writes the results of a batch, and counts the items that are planned, kept and failed."""

    def __init__(
        self, path: Path, items: Sequence[BatchItem], on_item: Callable[[int, int], None] | None
    ) -> None:
        self._path, self._items, self._on_item = path, items, on_item
        self.planned = self.kept = 0
        self.errors: dict[BatchItem, str] = {}
        self._done: set[BatchItem] = set()
        try:
            path.mkdir(parents=True, exist_ok=True)
            for leftover in path.glob(scratch.PATTERN):  # of a run that was killed
                leftover.unlink(missing_ok=True)
        except OSError as error:
            raise write_error(path, error) from None
        require_writable(path / f"{SUMMARY}.csv")

    def provenance(self, item: BatchItem) -> Provenance | None:
        """That of an item's result, or None if its file is missing or broken."""
        try:
            found = msgspec.json.decode(self._file(item).read_bytes(), type=_ResultFile).batch
        except (OSError, msgspec.DecodeError):
            return None
        if found is None:
            raise InputError(Fault("was not written by a batch; move it", str(self._file(item))))
        return found

    def keep(self, item: BatchItem) -> None:
        """Note that an item's result from an earlier run is still valid."""
        self.kept += 1
        self._mark_done(item)

    def store(self, item: BatchItem, outcome: bytes | str) -> None:
        """Write an item's result file. An `outcome` that is text is an error message instead."""
        if isinstance(outcome, bytes):
            write_atomically(self._file(item), outcome)
            self.planned += 1
        else:
            self.errors[item] = outcome
            with suppress(InputError):
                if self.provenance(item):  # An older result no longer matches its input.
                    self._file(item).replace(self._file(item).with_suffix(".stale"))
        self._mark_done(item)

    def results(self) -> Iterator[tuple[BatchItem, Result[Any]]]:
        """Yield each item that is planned or kept, with its result."""
        for item in self._items:
            if item in self._done and item not in self.errors:
                yield item, api.load_results(self._file(item))[0]

    def write_summary(self) -> None:
        writer = csv.DictWriter(text := io.StringIO(), (*_COLUMNS, "error", "warnings"))
        writer.writeheader()
        for item in self._items:
            cells = {"input": item.label, **self._summary_row(item)}
            writer.writerow(
                {key: csv_text_cell(v) if isinstance(v, str) else v for key, v in cells.items()}
            )
        data = text.getvalue()
        write_atomically(
            self._path / f"{SUMMARY}.csv", data.encode("ascii" if data.isascii() else "utf-8-sig")
        )

    def _summary_row(self, item: BatchItem) -> dict[str, object]:
        if item in self.errors:
            return {"status": "error", "error": self.errors[item]}
        if item not in self._done:
            return {"status": "not planned"}
        result = api.load_results(self._file(item))[0]
        figures = next(iter(result.plan.objectives)), result.value, result.bound, result.gap
        row = self._file(item).name, result.status, *figures, result.seconds
        provenance = self.provenance(item)
        warnings = " ".join(provenance.warnings if provenance else ())
        return dict(zip(_COLUMNS[1:], row, strict=True), warnings=warnings)

    def _file(self, item: BatchItem) -> Path:
        return self._path / f"{item.name}.json"

    def _mark_done(self, item: BatchItem) -> None:
        self._done.add(item)
        if self._on_item:
            self._on_item(len(self._done), len(self._items))
