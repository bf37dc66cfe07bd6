"""Files as bytes and as text."""

import codecs
from pathlib import Path

from takeapart.model.errors import Fault, InputError

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def read_bytes(path: Path) -> bytes:
    try:
        return path.read_bytes()
    except OSError as error:
        raise InputError(Fault(f"cannot be read: {error.strerror}", str(path))) from None


def decode(data: bytes, place: str) -> str:
    """Text in UTF-8, or in the encoding that its byte-order mark names."""
    encoding = next((name for mark, name in _MARKS if data.startswith(mark)), "utf-8-sig")
    advice = 'save it as "CSV UTF-8" or as a workbook'
    try:
        text = data.decode(encoding)
    except UnicodeDecodeError as error:
        line = data.count(b"\n", 0, error.start) + 1
        raise InputError(Fault(f"is not UTF-8 text; {advice}", f"{place} line {line}")) from None
    if "\0" in text:
        raise InputError(Fault(f"is not UTF-8 text; {advice}", place))
    return text
