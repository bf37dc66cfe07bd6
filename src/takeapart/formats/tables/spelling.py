"""Normalises text for every step of reading, so that two spellings of one name compare equal.

A cell goes in. Out comes its normal form, or whether it is blank or looks like a date.
"""

import re
import unicodedata
from collections.abc import Iterable

_ASCII_FORMS = str.maketrans(
    {chr(wide): chr(wide - 0xFEE0) for wide in range(0xFF01, 0xFF5F)}
    | dict.fromkeys("\u2010\u2011\u2012\u2013\u2014\u2015\u2212\ufe63", "-")
    | dict.fromkeys("\u00a0\u2007\u2009\u202f\u3000", " ")
    | dict.fromkeys("\u200b\u200e\u200f\u2060\ufeff\u00ad", "")
    | dict(zip("\u3001\u3002\u3010\u3011\u2019\u301c\uffe5", ",.[]'~¥", strict=True))
)
_PLACEHOLDER = re.compile(r"-*|/|none|n/?a|n\.a\.|nil|null|keine|无|没有")
# Whole numbers as spreadsheets rewrite them: `007` or `7.0`, and `1e+05`.
_WHOLE = re.compile(r"0*(\d+?)(?:[.,]00?)?")
_EXPONENT = re.compile(r"\d(\.\d{1,9})?e\+0\d")
_MONTH = "jan|feb|mar|mär|mrz|apr|ma[iy]|jun|jul|aug|sep|o[ck]t|nov|de[cz]"
_DATE = re.compile(
    r"\d{4}[-/]\d\d?[-/]\d\d?([ t].*)?|\d\d?[./]\d\d?[./](19|20)\d\d|.*\d月(\d\d?日)?"
    rf"|\d\d?[-. ]+({_MONTH})([-. ]\d+)?|({_MONTH})[-. ]+\d\d?"
)


_DAY = re.compile(r"\d([-/.])\w{1,9}\1\d\d|[^\W\d]{3}\.? (\d\d?, )?(19|20)\d\d")


def normalise(text: str) -> str:
    """Replace full-width forms, dashes, Chinese punctuation and unusual spaces by ASCII."""
    return (
        text
        if text.isascii()
        else unicodedata.normalize("NFC", text).translate(_ASCII_FORMS).strip()
    )


def canonical(text: str) -> str:
    """Return a form for comparison, without differences of case, spacing or number format.

    `Pump` and `pump` give the same result, and so do `7`, `007` and `7.0`.
    """
    word = " ".join(normalise(text).casefold().split())
    if not word[:1].isdigit() or (word.isdigit() and word[0] != "0"):
        return word
    if _EXPONENT.fullmatch(word) and float(word).is_integer():
        return str(int(float(word)))
    whole = len(word) < 30 and _WHOLE.fullmatch(word)
    return whole[1] if whole else word


def is_blank(cell: str) -> bool:
    """Whether a cell is empty, or holds a placeholder such as a dash, `none` or `n/a`."""
    return not cell or (
        len(cell) < 9
        and not cell[0].isdigit()
        and _PLACEHOLDER.fullmatch(normalise(cell).lower()) is not None
    )


def is_blank_name(cell: str) -> bool:
    """Whether a cell is blank, or holds what programs write for a missing value, such as `NaN`."""
    return is_blank(cell) or cell in ("nan", "NaN", "<NA>")


def is_date(cell: str) -> bool:
    """Whether a cell looks like a date, which a spreadsheet may have made of `3-4` or `1.5`."""
    return len(cell) < 30 and _DATE.fullmatch(cell.lower()) is not None


def has_day(cell: str) -> bool:
    """Whether a cell holds a day, a month and a year, in any order and with any text around."""
    return _DAY.search(cell[:60]) is not None


class NameIndex:
    """An ordered set of names, each of which can be found by any spelling that fits only it."""

    def __init__(self, names: Iterable[str] = ()) -> None:
        self.names: dict[str, None] = dict.fromkeys(names)
        self.names.pop("", None)
        # The value is None where several names have the same canonical form.
        self._by_canonical: dict[str, str | None] = {}
        self._unindexed = list(self.names)  # They are indexed once a search needs that.

    def add(self, name: str) -> None:
        if name and name not in self.names:
            self.names[name] = None
            self._unindexed.append(name)

    def find(self, text: str) -> str | None:
        """Return the name that `text` spells, or None if it fits none or several."""
        while self._unindexed and text not in self.names:
            key = canonical(name := self._unindexed.pop())
            self._by_canonical[key] = None if key in self._by_canonical else name
        found = text if text in self.names else self._by_canonical.get(canonical(text))
        # A cell may be a subclass of str, which the JSON encoder rejects.
        return found and str(found)

    def find_or_add(self, text: str) -> str:
        """Return the name that `text` spells, adding it if it is new. A new blank gives ""."""
        if found := self.find(text):
            return found
        self.add(name := "" if is_blank_name(text) else text)
        return name
