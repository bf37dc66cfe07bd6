"""Opens an .xlsx, .xls or .ods workbook: bytes go in, and a `Sheet` per worksheet comes out."""

import io
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from functools import partial
from zipfile import ZipFile

from takeapart.formats.sheets.ods import open_ods
from takeapart.formats.sheets.sheet import CellGrid, Sheet, Worksheet
from takeapart.formats.sheets.xls import open_xls
from takeapart.formats.sheets.xlsx import open_xlsx
from takeapart.formats.text import require_size_limit
from takeapart.model.errors import Fault, InputError, printable, quoted

# The first bytes of a zip archive (.xlsx, .ods) and of a compound file (.xls, or encrypted .xlsx).
_ZIP_MAGIC, _COMPOUND_MAGIC = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"


def is_workbook(data: bytes) -> bool:
    return data.startswith((_ZIP_MAGIC, _COMPOUND_MAGIC))


def read_workbook(data: bytes, place: str) -> dict[str, Sheet]:
    """Return the worksheets by name. The cells of each are extracted on first use."""

    def fill(reader: Callable[[CellGrid], None], cells: CellGrid) -> None:
        with _report_corruption(cells.place):
            reader(cells)

    with _report_corruption(place):
        readers = _open(data, place)
    return {
        name: Worksheet(f"{place} sheet {quoted(name)}", partial(fill, reader))
        for name, reader in readers.items()
    }


def _open(data: bytes, place: str) -> Mapping[str, Callable[[CellGrid], None]]:
    """Detect the format by content. Return, by sheet name, a function that fills in its cells."""
    if data.startswith(_COMPOUND_MAGIC):
        if "EncryptedPackage".encode("utf-16-le") in data:
            raise InputError(Fault("has a password; save a copy without one", place))
        return open_xls(data)
    archive = ZipFile(io.BytesIO(data))
    require_size_limit(sum(entry.file_size for entry in archive.infolist()), "unpacks to", place)
    # The archive only declares those sizes. An entry that is larger than declared fails this test.
    if broken := archive.testzip():
        raise ValueError(f"{broken} is damaged")
    return open_ods(archive) if "content.xml" in archive.namelist() else open_xlsx(archive, data)


@contextmanager
def _report_corruption(place: str) -> Iterator[None]:
    """Turn whatever a library raises on a corrupt workbook into an InputError at `place`.

    It catches BaseException, because a Rust panic in calamine is not an Exception.
    """
    try:
        yield
    except (InputError, KeyboardInterrupt, SystemExit):
        raise
    except BaseException as error:
        cause = printable(str(error)[:200]) or type(error).__name__
        raise InputError(Fault(f"cannot be opened as a workbook ({cause})", place)) from None
