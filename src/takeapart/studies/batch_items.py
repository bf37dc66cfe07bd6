"""Lists what a batch has to plan, names each result, and detects inputs that have changed."""

import hashlib
import os
from collections import Counter
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import NamedTuple

from takeapart import api
from takeapart.formats.source import csv_files, is_table_folder
from takeapart.model.errors import Fault, InputError, printable

SUMMARY = "summary"
_NOT_INPUTS = (".md", ".html", ".pdf")


class BatchItem(NamedTuple):
    """One thing for a batch to plan."""

    name: str  # of its result file, without the suffix
    source: str
    damage: str | None  # the file of findings on one unit, if any

    @property
    def label(self) -> str:
        """What the summary and error messages call it."""
        return printable(f"{self.source} with {self.damage}" if self.damage else self.source)


def list_items(
    inputs: Iterable[api.File], damage: Iterable[api.File], out: Path
) -> list[BatchItem]:
    """An item for each input, or for each input with each file of findings.

    Names that would collide, also on a file system that ignores case, get a hash as a suffix.
    """
    sources = list(dict.fromkeys(found for path in inputs for found in _expand(path, out)))
    findings = list(dict.fromkeys(found for path in damage for found in _expand(path, out)))
    if not sources:
        raise InputError("no input is given")
    pairs = [(source, file or None) for source in sources for file in findings or [""]]
    names = [_result_name(*pair, len(sources), len(findings)) for pair in pairs]
    counts = Counter(name.casefold() for name in [*names, SUMMARY])
    return [
        BatchItem(
            name if counts[name.casefold()] == 1 else f"{name}-{_digest(map(str, pair))[:8]}", *pair
        )
        for name, pair in zip(names, pairs, strict=True)
    ]


def fingerprint(*paths: api.File | None, options: str = "") -> str:
    """A hash of `options`, and of the names and contents of the files or table folders."""
    parts: list[str | bytes] = [options]
    for path in map(api.locate, filter(None, paths)):
        for file in csv_files(path) or [path]:
            try:
                with file.open("rb") as opened:
                    parts += [file.name, hashlib.file_digest(opened, "sha256").digest()]
            except OSError as error:
                raise InputError(Fault(f"cannot be read: {error.strerror}", str(file))) from None
    return _digest(parts)


def _digest(parts: Iterable[str | bytes]) -> str:
    return hashlib.sha256(b"\0".join(map(os.fsencode, parts))).hexdigest()


def _expand(source: api.File, out: Path) -> Iterator[str]:
    """Yield the path itself, or its entries if it is a folder of inputs and not of tables."""
    path = Path(source)
    if csv_files(path) is None or is_table_folder(path):
        yield str(source)
        return
    entries = [
        str(entry)
        for entry in sorted(path.iterdir())
        if not entry.name.startswith((".", "~$")) and entry.suffix.lower() not in _NOT_INPUTS
        if entry.resolve() != out.resolve()
    ]
    if not entries or path.resolve() == out.resolve():
        cause = "is the folder for the results too" if entries else "holds nothing to plan"
        raise InputError(Fault(cause, str(source)))
    yield from entries


def _result_name(source: str, damage: str | None, sources: int, findings: int) -> str:
    """Name a result after whichever differs among the items: input, findings, or both.

    `sources` and `findings` are the numbers of inputs and of files of findings in the batch.
    """
    paths = [damage] if damage and sources == 1 else [source, damage if findings > 1 else None]
    stems = (
        os.path.basename(os.path.abspath(path)) if os.path.isdir(path) else Path(path).stem
        for path in filter(None, paths)
    )
    return (
        printable("-".join(stems)).replace("example:", "").replace("\\", "").lstrip(".")[:80]
        or "input"
    )
