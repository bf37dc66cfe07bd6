"""Recognises a project file, and reads it as a `Product`."""

import re
import shutil
import subprocess
import sys
from functools import partial
from importlib.util import find_spec
from pathlib import Path
from tempfile import TemporaryDirectory

from takeapart.formats.projects import converter, elements
from takeapart.formats.projects.building import build_product
from takeapart.formats.projects.mspdi import read_mspdi
from takeapart.formats.tables.reading import Reading
from takeapart.model.errors import InputError, faults_at, printable
from takeapart.model.product import Product

# The formats that MPXJ reads, apart from those that their first bytes give away.
_SUFFIXES = (
    *(".mpp", ".mpt", ".mpx", ".mpd", ".xer", ".pmxml", ".gan", ".gnt", ".planner", ".pod"),
    *(".pp", ".ppx", ".prx", ".stx", ".sdef", ".sp", ".fts", ".cdpx", ".cdpz", ".pep", ".pc"),
)
_MSPDI = re.compile(rb"<Project\b(?:[^>]*schemas\.microsoft\.com/project|\s*>)")
_OTHER_START = re.compile(rb"^(?:ERMHDR\t|MPX[,;])|<(?:API)?BusinessObjects\b|<project\s")
_BEFORE_XML = b"\xef\xbb\xbf\xff\xfe \t\r\n"  # byte-order marks and white space
# Primavera writes numbers in the user's language, and MPXJ reads one with a comma as 0.
_DECIMAL_COMMA = re.compile(rb"((?:Duration|Units?|Time|Lag|Complete|Day|Week)>-?\d+),(?=\d+<)")
_MAX_SECONDS = 600  # for one conversion
_ADVICE = "or save the project as MS Project XML, which needs neither"


def is_project_file(path: Path, data: bytes) -> bool:
    return path.suffix.lower() in _SUFFIXES or _is_mspdi(data) or _matches(_OTHER_START, data)


def read_project(path: Path, data: bytes, reading: Reading) -> Product:
    """Return the product, or raise InputError. What is simplified goes to `reading`."""
    place = str(path)
    warn, options, is_mspdi = partial(reading.warn, place), reading.options, _is_mspdi(data)
    with faults_at(place):
        if options.columns or options.time_unit or (options.sheet and is_mspdi):
            raise InputError("is a project, so its sheet, columns and time unit cannot be chosen")
        if not is_mspdi:
            data, omissions = _convert(data, path.suffix.lower(), options.sheet)
            for text in omissions:
                warn(printable(text))
        root = elements.parse(data)
        minutes = elements.number(root, "MinutesPerDay") or 480
        days = (elements.number(root, "MinutesPerWeek") or 2400) / minutes
        lengths = {"hours_per_day": min(24, minutes / 60), "days_per_week": min(7, days)}
        product = build_product(read_mspdi(root, warn), warn, data, lengths)
    reading.add_note(place, "MS Project XML" if is_mspdi else "a project file, converted by MPXJ")
    counts = {
        "tasks": len(product.parts),
        "summary tasks as groups": len(product.members) - len(product.parts),
        "resources as trades": len(product.crew),
        "finished tasks": len(product.settings.done),
    }
    facts = ", ".join(f"{what}: {count}" for what, count in counts.items() if count)
    reading.add_inference(f"a project ({facts})")
    return product


def _is_mspdi(data: bytes) -> bool:
    return _matches(_MSPDI, data)


def _matches(pattern: re.Pattern[bytes], data: bytes) -> bool:
    """Whether the start of a file that is no table has a pattern, in UTF-8 or UTF-16."""
    start = data[:4000].replace(b"\0", b"").lstrip(_BEFORE_XML)
    return start.startswith((b"<", b"ERMHDR", b"MPX")) and pattern.search(start) is not None


def _convert(data: bytes, suffix: str, name: str) -> tuple[bytes, list[str]]:
    """Return a project as MS Project XML, and a sentence on each thing that this leaves out.

    `name` picks one of several projects. Java runs in a process of its own, because it cannot be
    unloaded, and takes over signals.
    """
    if not (find_spec("mpxj") and find_spec("jpype")):
        raise InputError(
            "this format needs the extra project, and Java; in the clone, run: "
            f"pip install '.[project]', {_ADVICE}"
        )
    with TemporaryDirectory() as folder:
        source, target, report = (Path(folder, name) for name in (f"in{suffix}", "out", "report"))
        source.write_bytes(
            _DECIMAL_COMMA.sub(rb"\1.", data) if data.lstrip(_BEFORE_XML)[:1] == b"<" else data
        )
        command = [
            sys.executable,
            "-P",
            converter.__file__,
            *map(str, (source, target, report)),
            name,
        ]
        try:
            status = subprocess.run(command, capture_output=True, timeout=_MAX_SECONDS).returncode
        except subprocess.TimeoutExpired:
            raise InputError(f"MPXJ could not read it in {_MAX_SECONDS} s") from None
        lines = report.read_text("utf-8").splitlines() if report.exists() else []
        if not status:
            return target.read_bytes(), lines
    cause = printable(" ".join(lines)[:200]) or f"status {status}"
    if status == converter.NO_JAVA:
        found = "could not be started" if shutil.which("java") else "was not found"
        raise InputError(
            f"this format needs Java, which {found}; install a Java runtime of version 11 or later "
            "and set JAVA_HOME to it, or save the project as MS Project XML, which needs no Java"
        )
    raise InputError(f"cannot be opened as a project file ({cause})")
