"""Reads a file's bytes within the size limit, and decodes them in the detected encoding."""

import codecs
import re
from pathlib import Path

from takeapart.model.errors import Fault, InputError

MAX_MEGABYTES = 200
MAX_BYTES = MAX_MEGABYTES * 10**6
MAX_ROWS = 1_048_576  # as in Excel

_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "UTF-32"),
    (codecs.BOM_UTF32_BE, "UTF-32"),
    (codecs.BOM_UTF16_LE, "UTF-16"),
    (codecs.BOM_UTF16_BE, "UTF-16"),
    (codecs.BOM_UTF8, "UTF-8"),
)
# The Python codec for each encoding that is not decoded under the name shown to the user.
_CODECS = {"UTF-8": "utf-8-sig", "GBK": "gb18030"}
_CHUNK = 1 << 20  # bytes
_NON_ASCII_RUN = re.compile(rb"[\x80-\xff]+")
_LOWER_CASE_RUN = re.compile(rb"[a-z\xdf-\xff]{3}")
_ADVICE = 'save it as "CSV UTF-8" or as a workbook'


def read_bytes(path: Path) -> bytes:
    """Read a file or a pipe. Raise InputError if it is unreadable or exceeds `MAX_BYTES`."""
    chunks: list[bytes] = []
    try:
        size = path.stat().st_size
        if size <= MAX_BYTES:
            with path.open("rb") as file:  # A pipe has no size until it ends.
                while len(chunks) * _CHUNK <= MAX_BYTES and (chunk := file.read(_CHUNK)):
                    chunks.append(chunk)
    except OSError as error:
        raise InputError(Fault(f"cannot be read: {error.strerror}", str(path))) from None
    require_size_limit(max(size, sum(map(len, chunks))), "has", str(path))
    return b"".join(chunks)


def require_size_limit(size: int, verb: str, place: str) -> None:
    """Raise InputError if `size` exceeds `MAX_BYTES`. `verb` starts the message, as "has" does."""
    if size > MAX_BYTES:
        text = f"{verb} {size / 1e6:,.0f} MB or more, but the limit is {MAX_MEGABYTES} MB"
        raise InputError(Fault(text, place))


def require_line_limit(text: str, place: str) -> None:
    """Raise InputError if the text has more than `MAX_ROWS` lines."""
    if (count := max(text.count("\n"), text.count("\r"))) > MAX_ROWS:
        raise InputError(Fault(f"has {count:,} lines, but the limit is {MAX_ROWS:,}", place))


def decode(data: bytes, place: str) -> str:
    return decode_with_encoding(data, place)[0]


def decode_with_encoding(data: bytes, place: str) -> tuple[str, str]:
    """Return the text and the name of its encoding, from a byte-order mark or else a guess."""
    encoding = next(
        (name for mark, name in _BYTE_ORDER_MARKS if data.startswith(mark)), ""
    ) or _guess_encoding(data)
    try:
        text = data.decode(_CODECS.get(encoding, encoding))
    except UnicodeDecodeError as error:
        line = data.count(b"\n", 0, error.start) + 1
        cause = f"is not text in UTF-8, UTF-16, Windows-1252 or GBK; {_ADVICE}"
        raise InputError(Fault(cause, f"{place} line {line}")) from None
    if "\0" in text:
        line = text.count("\n", 0, text.index("\0")) + 1
        raise InputError(Fault(f"holds a zero byte; {_ADVICE}", f"{place} line {line}"))
    return text.removesuffix("\x1a"), encoding  # DOS ends a file with Ctrl-Z.


def _guess_encoding(data: bytes) -> str:
    """Guess among five encodings: UTF-8, UTF-16 in both byte orders, GBK and Windows-1252.

    General detectors need more text than the few names in a table. For any other encoding the
    answer is meant to be UTF-8, so that decoding fails and the file is refused.
    """
    even, odd = data[:4000:2].count(0), data[1:4000:2].count(0)
    if 8 * abs(even - odd) > min(len(data), 4000):
        return "UTF-16-BE" if even > odd else "UTF-16-LE"
    try:
        data.decode()
    except UnicodeDecodeError as error:
        sample = data[max(0, error.start - _CHUNK) : error.start + _CHUNK]
    else:
        return "UTF-8"
    runs = list(_NON_ASCII_RUN.finditer(sample))
    if 2 * sum(_is_valid_in(run[0], "utf-8") for run in runs) > len(runs):
        return "UTF-8"  # with a broken character
    chinese = sum(len(run[0]) for run in runs if _is_chinese(run))
    if 2 * chinese > sum(len(run[0]) for run in runs):
        return "GBK"
    # Western words never have so many accents in a row, but Greek or Russian ones do.
    return "UTF-8" if any(len(run[0]) > 4 for run in runs) else "Windows-1252"


def _is_chinese(run: re.Match[bytes]) -> bool:
    """Whether a run of non-ASCII bytes is Chinese text in GBK.

    The `öß` in `Größe` is valid GBK too, so two bytes among lower-case letters do not count.
    """
    around = run.string[max(0, run.start() - 1) : run.end() + 1]
    in_word = len(run[0]) == 2 and _LOWER_CASE_RUN.search(around)
    return not in_word and _is_valid_in(run[0], "gbk")


def _is_valid_in(data: bytes, encoding: str) -> bool:
    return "\ufffd" not in data.decode(encoding, "replace")
