"""Cells that name parts: `7`, `3;4`, `3, 4`, `3-5`, `3|4`."""

import re
from collections import Counter
from collections.abc import Iterable, Mapping
from functools import cached_property

from takeapart.formats.tables.spelling import (
    Spellings,
    folded,
    is_date,
    is_no_name,
    is_nothing,
    plain,
)
from takeapart.model.errors import InputError, quoted, suggestion
from takeapart.model.validation import MAX_PARTS

_AND = re.compile(r"[;,\n&+]|\sand\s|[和与]", re.IGNORECASE)
_OR = re.compile(r"\sor\s|或", re.IGNORECASE)
_RANGE = re.compile(r"(.*?)(\d{1,9}) ?(-|~|\.\.|to|至|到) ?\1?(\d{1,9})")
_LONGEST_NAME = 200


class References:
    """Finds the ids and groups in a cell. What is spelt as an id is that id, and never a list."""

    def __init__(self, members: Iterable[str], names: Mapping[str, str]) -> None:
        self._members, self._names = Spellings(members), names

    def find(self, text: str) -> str | None:
        if "," in text and text not in self._members.names and self._members.find("0"):
            return None  # Here `1,0` is a list, and no number.
        return self._members.find(text) or self._by_name.get(folded(text))

    def one(self, cell: str, what: str) -> str:
        if (found := self.find(cell)) is None:
            raise self._unknown(cell, what)
        return found

    def several(self, cell: str, what: str, word: str = "") -> list[str]:
        """A list with no alternatives in it. It may be that one `word` instead."""
        if word and folded(cell) == word:
            return [self.find(cell) or word]
        clauses = self.clauses(cell, what)
        if any(len(clause) > 1 for clause in clauses):
            raise InputError(f"{what} {quoted(cell)}, but here there can be no choice")
        return [name for (name,) in clauses]

    def clauses(self, cell: str, what: str) -> list[list[str]]:
        """All of the lists, and one of each. Line balancers write 0 for none."""
        if self.find(cell) is None and (is_no_name(cell) or folded(cell) == "0"):
            return []
        clauses = []
        for piece in filter(None, map(str.strip, cell.split(";"))):
            found = [self.find(name) for name in map(str.strip, piece.split("|")) if name]
            clauses += [[*filter(None, found)]] if all(found) else self._loosely(piece, what)
        return [clause for clause in clauses if clause]

    def _loosely(self, piece: str, what: str) -> list[list[str]]:
        text = re.sub(r"[^\S\n]+", " ", _unwrapped(plain(piece)))
        items = list(filter(None, map(str.strip, _AND.split(text))))
        if len(items) > 1 and any(_OR.search(item) and item == _unwrapped(item) for item in items):
            raise InputError(f'{what} {quoted(piece)}, which is unclear; write "1;2|3" or "1|2|3"')
        clauses = []
        for item in items:
            item = re.sub(r" ?\| ?", "|", _OR.sub("|", _unwrapped(item)))
            if (found := self._item(item)) is None:
                spaced = [(word, self._item(word)) for word in item.split()]
                if unknown := [word for word, found in spaced if found is None]:
                    numbers = all(word[0].isdigit() for word, _ in spaced)
                    names = (unknown[0] if numbers else item).split("|")
                    raise self._unknown(next((n for n in names if not self.find(n)), item), what)
                found = [clause for _, some in spaced for clause in some or ()]
            clauses += found
        return clauses

    def _item(self, text: str) -> list[list[str]] | None:
        found = [self.find(name) for name in text.split("|")]
        if all(found):
            return [[*filter(None, found)]]
        ends = _RANGE.fullmatch(text) if len(text) < _LONGEST_NAME else None
        if not ends or (ends[3] == "-" and self._hyphenated):
            return None
        first, last = int(ends[2]), int(ends[4])
        if not 0 < last - first <= 100 * MAX_PARTS:
            return None
        numbered = self._numbered.get(folded(ends[1]), {})
        if first not in numbered or last not in numbered:
            return None
        return [[name] for number, name in numbered.items() if first <= number <= last]

    def _unknown(self, text: str, what: str) -> InputError:
        return InputError(f"{what} {quoted(text)}, which is no part or group{self._hint(text)}")

    def _hint(self, text: str) -> str:
        retype = "format the column as text, and type it again"
        if is_date(text):
            return f"; a spreadsheet makes a date of a range such as 3-4, so {retype}"
        thousands = f"{int(text):,}" if text.isdecimal() and 3 < len(text) < 30 else ""
        for pieces in (re.split("[.,]", text), thousands.split(",")):
            if len(pieces) > 1 and all(map(self.find, pieces)):
                meant = quoted(";".join(pieces))
                return f"; a spreadsheet makes a number of a list, so {retype} as {meant}"
        if "/" in text and all(map(self.find, text.split("/"))):
            return '; write ";" for all of them, or "|" for either'
        # A near number is another part, not a misspelling.
        return "" if text.isdigit() else suggestion(text[:_LONGEST_NAME], self._members.names)

    @cached_property
    def _by_name(self) -> dict[str, str]:
        """A name that is a number is more likely a slip than meant."""
        keys = {part: folded(name) for part, name in self._names.items() if not is_nothing(name)}
        counts = Counter(keys.values())
        return {key: part for part, key in keys.items() if counts[key] == 1 and not key.isdigit()}

    @cached_property
    def _numbered(self) -> dict[str, dict[int, str]]:
        """The ids that end in a number, by what comes before it."""
        series: dict[str, dict[int, str]] = {}
        for name in self._members.names:
            stem = (key := folded(name)).rstrip("0123456789")
            if 0 < len(key) - len(stem) < 10:
                series.setdefault(folded(stem), {})[int(key[len(stem) :])] = name
        return series

    @cached_property
    def _hyphenated(self) -> bool:
        """Among ids such as `3-1`, `3-5` is a slip and no range."""
        return any(re.search(r"\d-\d", plain(name)) for name in self._members.names)


def _unwrapped(text: str) -> str:
    inner = re.fullmatch(r"[(\[{]([^()\[\]{}]*)[)\]}]", text)
    return re.sub(r"'([^']*)'", r"\1", inner[1]).strip() if inner else text
