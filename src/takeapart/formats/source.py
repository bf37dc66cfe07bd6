"""Opens an input, whatever its form."""

from collections.abc import Callable, Mapping
from functools import partial
from pathlib import Path

from takeapart.formats import fjs
from takeapart.formats.alb import is_alb, is_in2, read_alb, read_in2
from takeapart.formats.maps import first_sign
from takeapart.formats.meshes import mesh_files
from takeapart.formats.sheets.delimited import CsvSheet
from takeapart.formats.sheets.sheet import Sheet
from takeapart.formats.sheets.workbook import is_workbook, read_workbook
from takeapart.formats.sop import is_sop, read_sop
from takeapart.formats.tables.choosing import (
    KINDS,
    SheetKind,
    choose_tables,
    damage_sheet,
    lone_table,
)
from takeapart.formats.tables.headers import is_header, squashed
from takeapart.formats.tables.product import read_product, read_unit
from takeapart.formats.tables.reading import Reading
from takeapart.formats.tables.schemas import DAMAGE, OPERATIONS, PARTS
from takeapart.formats.tables.shop import read_shop
from takeapart.formats.text import decode, read_bytes
from takeapart.model.errors import Fault, InputError, listed, quoted
from takeapart.model.product import Product
from takeapart.model.shop import Shop

_READERS: Mapping[str, Callable[[Mapping[str, Sheet], Reading], Product | Shop]] = {
    "parts": read_product,
    "operations": read_shop,
}
_NOT_CSV = (".xlsx", ".xlsm", ".xls", ".ods", ".txt", ".tsv")


def read_source(
    path: Path, wanted: str = "parts", reading: Reading | None = None
) -> Product | Shop:
    """Where the input holds both a product and a shop, the one with the `wanted` table."""
    place, reading = str(path), reading or Reading()
    if (files := csv_files(path)) is not None:
        tables = choose_tables(
            {f.stem: csv_sheet(f) for f in files}, wanted, place, SheetKind.FILE, reading
        )
        _warn_of_other_forms(path, tables, reading)
    elif is_workbook(data := read_bytes(path)):
        tables = choose_tables(
            read_workbook(data, place), wanted, place, SheetKind.WORKSHEET, reading
        )
    elif benchmark := _read_benchmark(data, path, wanted, reading):
        return benchmark
    else:
        sheet = CsvSheet(place, lambda: data, is_header)
        main = lone_table(sheet, wanted)
        tables = {main: sheet}
        beside = [s.name for s in KINDS[main][1:] if path.with_name(f"{s.name}.csv").exists()]
        if beside and path.name.lower() == f"{main}.csv":
            reading.warn(place, f"read alone; name its folder to read {listed(beside)} too")
    subject = _READERS[next(iter(tables))](tables, reading)
    if isinstance(subject, Product):
        return subject.with_meshes(mesh_files(path, subject.by_id))
    return subject


def read_findings(path: Path, intact: Product, reading: Reading | None = None) -> Product:
    """The product with the `damage` table of a CSV file, a workbook or a folder as its own."""
    place = str(path)
    if (files := csv_files(path)) is not None:
        sheet = damage_sheet({file.stem: csv_sheet(file) for file in files}, place, SheetKind.FILE)
    elif is_workbook(data := read_bytes(path)):
        sheet = damage_sheet(read_workbook(data, place), place, SheetKind.WORKSHEET)
    else:
        sheet = CsvSheet(place, lambda: data, is_header)
    return read_unit(sheet, intact, reading or Reading())


def csv_files(path: Path) -> list[Path] | None:
    """The CSV files in a folder, or None if `path` is no folder."""
    try:
        if not path.is_dir():
            return None
        files = sorted(path.iterdir())
    except OSError as error:
        raise InputError(Fault(f"cannot be read: {error.strerror}", str(path))) from None
    return [f for f in files if f.suffix.lower() == ".csv" and not f.name.startswith((".", "~"))]


def is_table_folder(path: Path) -> bool:
    """Whether a folder is one input, and not a collection of them."""
    titles = {title for s in (PARTS, OPERATIONS, DAMAGE) for title in (s.name, *s.titles.split())}
    return any(squashed(file.stem) in titles for file in csv_files(path) or ())


def csv_sheet(path: Path) -> Sheet:
    return CsvSheet(str(path), partial(read_bytes, path), is_header)


def _read_benchmark(
    data: bytes, path: Path, wanted: str, reading: Reading
) -> Product | Shop | None:
    place, suffix = str(path), path.suffix.lower()
    found: Product | Shop
    if suffix == ".in2" or is_in2(data):
        found, form = read_in2(data, place), "a precedence graph in Scholl's form"
    elif is_alb(text := decode(data, place)) or suffix == ".alb":
        found, form = read_alb(text, place), "a line balancing problem"
    elif suffix != ".sop" and (fjs.is_fjs(text) or (wanted != "parts" and suffix in fjs.SUFFIXES)):
        found, form = fjs.read_fjs(text, place), "a flexible job shop"
        if suffix in fjs.SUFFIXES[1:] and found.travel is None and found.roads is None:
            reading.warn(place, "has no travel times or grid after its jobs; is it cut short?")
    elif suffix == ".sop" or is_sop(text):
        found, form = read_sop(text, place), "a sequential ordering problem"
    elif wanted != "parts" and first_sign(data) in (b"{", b"<"):
        raise InputError(Fault("is no table; a map goes after --map, beside the operations", place))
    else:
        return None
    reading.note(place, form)
    return found


def _warn_of_other_forms(folder: Path, tables: Mapping[str, Sheet], reading: Reading) -> None:
    missing = {schema.name for schema in KINDS[next(iter(tables))]} - tables.keys()
    for file in sorted(folder.iterdir()):
        if file.stem.lower() in missing and file.suffix.lower() in _NOT_CSV:
            reading.warn(str(folder), f"{quoted(file.name)} is not read; save it as a .csv file")
