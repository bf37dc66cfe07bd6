"""Opens an input, whatever its form."""

import logging
from collections.abc import Iterable
from pathlib import Path

from takeapart.formats.alb import is_alb, is_in2, read_alb, read_in2
from takeapart.formats.product import OTHER_TABLES, TABLES, read_product
from takeapart.formats.sheets import is_workbook, read_csv, read_workbook
from takeapart.formats.sop import is_sop, read_sop
from takeapart.formats.table import Sheet
from takeapart.formats.text import decode, read_bytes
from takeapart.model.errors import Fault, InputError, listed, quoted, suggestion
from takeapart.model.product import Product

_log = logging.getLogger("takeapart")


def read_source(path: Path) -> Product:
    place = str(path)
    files = csv_files(path)
    if files is not None:
        stems = {file.stem: file for file in files}
        names = _table_names(stems, place, "file")
        return read_product({table: read_csv_file(stems[name]) for table, name in names.items()})
    data = read_bytes(path)
    if is_workbook(data):
        sheets = read_workbook(data, place)
        if len(sheets) == 1:
            return read_product({"parts": next(iter(sheets.values()))})
        names = _table_names(sheets, place, "sheet")
        return read_product({table: sheets[name] for table, name in names.items()})
    if path.suffix.lower() == ".in2" or is_in2(data):
        return read_in2(data, place)
    text = decode(data, place)
    if path.suffix.lower() == ".alb" or is_alb(text):
        return read_alb(text, place)
    if path.suffix.lower() == ".sop" or is_sop(text):
        return read_sop(text, place)
    if path.name.lower() == "parts.csv":
        beside = [t for t in TABLES[1:] if path.with_name(f"{t}.csv").exists()]
        if beside:
            _log.warning("%s: read alone; name its folder to read %s too", place, listed(beside))
    return read_product({"parts": read_csv(text, place)})


def csv_files(path: Path) -> list[Path] | None:
    """The CSV files in a folder, or None if `path` is no folder."""
    try:
        if not path.is_dir():
            return None
        files = sorted(path.iterdir())
    except OSError as error:
        raise InputError(Fault(f"cannot be read: {error.strerror}", str(path))) from None
    return [f for f in files if f.suffix.lower() == ".csv" and not f.name.startswith((".", "~"))]


def read_csv_file(path: Path) -> Sheet:
    return read_csv(decode(read_bytes(path), str(path)), str(path))


def _table_names(names: Iterable[str], place: str, kind: str) -> dict[str, str]:
    """The sheet or file that holds each table."""
    found: dict[str, str] = {}
    unknown = []
    for name in names:
        table = name.strip().lower()
        if table in found:
            raise InputError(Fault(f"{listed([found[table], name])} are the same table", place))
        if table in TABLES:
            found[table] = name
        elif table not in OTHER_TABLES:
            unknown.append(name)
    if "parts" not in found:
        wanted = "parts.csv" if kind == "file" else "parts"
        others = (
            f"; there is only {listed([*found.values(), *unknown])}" if found or unknown else ""
        )
        raise InputError(Fault(f"needs a {kind} named {quoted(wanted)}{others}", place))
    for name in unknown:
        hint = suggestion(name, set(TABLES) - set(found))
        _log.warning("%s: the %s %s is not read%s", place, kind, quoted(name), hint)
    return found
