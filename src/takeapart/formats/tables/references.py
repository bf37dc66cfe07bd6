"""Step 4 of reading, for cells that name parts: a cell goes in, and part or group ids come out.

A cell holds one name (`7`), a list (`3;4` or `3, 4`), a range (`3-5`) or alternatives (`3|4`).
"""

import re
from collections import Counter
from collections.abc import Iterable, Mapping
from copy import copy
from functools import cached_property

from takeapart.formats.tables.spelling import (
    NameIndex,
    canonical,
    is_blank,
    is_blank_name,
    is_date,
    normalise,
)
from takeapart.model.errors import InputError, quoted, suggestion
from takeapart.model.validation import MAX_PARTS

_AND = re.compile(r"[&+]|\s(?:and|und|et)\s|[和与]", re.IGNORECASE)
# What people write in place of the predecessors of a first task, or the successors of a last one.
_NO_PART = re.compile(
    r"0|-1|set\(\)|start|begin|end|finish|in[ií]cio|d[ée]but|fin|fim|no|ningun[oa]?|nenhuma?|aucune?"
    r"|nada|yok|tidak ada|нет|없음|なし"
)
_LETTER_RANGE = re.compile(r"([a-z]) ?(?:-|~|\.\.|to) ?([a-z])")
_OR = re.compile(r"\sor\s|或", re.IGNORECASE)
# The groups are a prefix, the first number, the separator and the last number.
_RANGE = re.compile(r"(.*?)(\d{1,9}) ?(-|~|\.\.|to|至|到) ?\1?(\d{1,9})")
_MAX_NAME_LENGTH = 200  # characters that are examined for a range or a suggestion


class PartResolver:
    """A resolver of the part ids and group names in cells.

    `members` are all ids and group names. `names` gives the name of each part by id, so that a cell
    may also use that. Text that is spelt like an id is that id, and never a list or a range.

    Except for `find`, the methods raise InputError for an unknown name. `what` starts its message.
    """

    def __init__(self, members: Iterable[str], names: Mapping[str, str]) -> None:
        self._members, self._names = NameIndex(members), names
        self._suggests = True

    def without_hints(self) -> "PartResolver":
        """A resolver for attempts that may fail. A hint compares a name with every id, slowly."""
        resolver = copy(self)
        resolver._suggests = False
        return resolver

    def find(self, text: str) -> str | None:
        """Return the id or group that `text` stands for, or None."""
        if text in self._members.names:
            return str(text)
        if "," in text and self._members.find("0"):
            return None  # There is a part 0, so `1,0` is a list and not the number 1.
        return self._members.find(text) or self._by_name.get(canonical(text))

    def resolve_one(self, cell: str, what: str) -> str:
        if (found := self.find(cell)) is None:
            raise self._unknown_name_error(cell, what)
        return found

    def resolve_list(self, cell: str, what: str, keyword: str = "") -> list[str]:
        """Resolve a list without alternatives.

        The cell may instead hold the `keyword`, such as `all`, which is returned as it is.
        """
        if keyword and canonical(cell) == keyword:
            return [self.find(cell) or keyword]
        clauses = self.resolve_clauses(cell, what)
        if any(len(clause) > 1 for clause in clauses):
            raise InputError(f"{what} {quoted(cell)}, but here there can be no choice")
        return [name for (name,) in clauses]

    def resolve_clauses(self, cell: str, what: str) -> list[list[str]]:
        """Resolve a cell to clauses. All clauses must hold, and any one name satisfies its clause.

        A blank cell gives none. So does 0 if no part has that id, as is usual in line balancing.
        """
        if not cell:
            return []
        if cell in self._members.names:
            return [[str(cell)]]
        if self.find(cell) is None and (is_blank_name(cell) or _NO_PART.fullmatch(canonical(cell))):
            return []
        clauses = []
        for piece in filter(None, map(str.strip, cell.split(";"))):
            found = [self.find(name) for name in map(str.strip, piece.split("|")) if name]
            clauses += (
                [[*filter(None, found)]] if all(found) else self._parse_free_form(piece, what)
            )
        return [clause for clause in clauses if clause]

    def _parse_free_form(self, piece: str, what: str) -> list[list[str]]:
        """Parse the looser forms of a list: commas, spaces, `and`, `or` and ranges."""
        names = [name.strip() for name in piece.split(",")]
        if all(name in self._members.names for name in names):  # the usual case
            return [[name] for name in names]
        text = re.sub(r"[^\S\n]+", " ", _strip_brackets(normalise(piece)))
        # An id may hold `&`, `+` or `and`, so those separate only what is no id as it stands.
        items = [
            item.strip()
            for listed in map(str.strip, re.split(r"[;,\n]", text))
            for item in ([listed] if self.find(listed) else _AND.split(listed))
            if item.strip()
        ]
        if len(items) > 1 and any(
            _OR.search(item) and item == _strip_brackets(item) for item in items
        ):
            raise InputError(f'{what} {quoted(piece)}, which is unclear; write "1;2|3" or "1|2|3"')
        clauses = []
        for item in items:
            item = re.sub(r" ?\| ?", "|", _OR.sub("|", _strip_brackets(item)))
            if (found := self._parse_item(item)) is None:
                # Spanish and Portuguese join the last two items with `y` and `e`.
                loose = (w for w in item.split() if w not in ("y", "e") or w in self._members.names)
                spaced = [(word, self._parse_item(word)) for word in loose]
                if unknown := [word for word, found in spaced if found is None]:
                    numbers = all(word[0].isdigit() for word, _ in spaced)
                    names = (unknown[0] if numbers else item).split("|")
                    raise self._unknown_name_error(
                        next((n for n in names if not self.find(n)), item), what
                    )
                found = [clause for _, some in spaced for clause in some or ()]
            clauses += found
        return clauses

    def _parse_item(self, text: str) -> list[list[str]] | None:
        """Return the clauses for one name, alternatives or a range. Other text gives None."""
        found = [self.find(name) for name in text.split("|")]
        if all(found):
            return [[*filter(None, found)]]
        if listed := self._parse_letters(text) or self._parse_dash_list(text):
            return [[name] for name in listed]
        ends = _RANGE.fullmatch(text) if len(text) < _MAX_NAME_LENGTH else None
        if not ends or (ends[3] == "-" and self._has_hyphenated_ids):
            return None
        first, last = int(ends[2]), int(ends[4])
        if not 0 < last - first <= 100 * MAX_PARTS:
            return None
        numbered = self._numbered_ids.get(canonical(ends[1]), {})
        if first not in numbered or last not in numbered:
            return None
        return [[name] for number, name in numbered.items() if first <= number <= last]

    def _parse_letters(self, text: str) -> list[str]:
        """The ids in a range of letters such as `A-C`, or in `BD` if every id is one letter."""
        if (ends := _LETTER_RANGE.fullmatch(text.lower())) and all(map(self.find, ends.groups())):
            letters = map(chr, range(ord(ends[1]), ord(ends[2]) + 1))
            return [*filter(None, map(self._members.find, letters))]
        is_run = text.isalpha() and text.isupper() and len({*text}) == len(text)
        if is_run and self._has_letter_ids and {*text} <= self._members.names.keys():
            return list(text)
        return []

    def _parse_dash_list(self, text: str) -> list[str]:
        """The ids in a list such as `2-5-7`, which has too many to be a range."""
        found = [self._members.find(piece.strip()) for piece in text.split("-")]
        is_list = len(found) > 2 and all(found) and not self._has_hyphenated_ids
        return [*filter(None, found)] if is_list else []

    @cached_property
    def _has_letter_ids(self) -> bool:
        return all(len(name) == 1 or not name.isupper() for name in self._members.names)

    def _unknown_name_error(self, text: str, what: str) -> InputError:
        hint = self._hint(text) if self._suggests else ""
        return InputError(f"{what} {quoted(text)}, which is no part or group{hint}")

    def _hint(self, text: str) -> str:
        """Return the end of the message on an unknown name: its likely cause, or else ""."""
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
        return "" if text.isdigit() else suggestion(text[:_MAX_NAME_LENGTH], self._members.names)

    @cached_property
    def _by_name(self) -> dict[str, str]:
        """The id for each unique part name, except numbers, which are more likely mistyped ids."""
        keys = {part: canonical(name) for part, name in self._names.items() if not is_blank(name)}
        counts = Counter(keys.values())
        return {key: part for part, key in keys.items() if counts[key] == 1 and not key.isdigit()}

    @cached_property
    def _numbered_ids(self) -> dict[str, dict[int, str]]:
        """The ids that end in a number, by their prefix and then by that number."""
        series: dict[str, dict[int, str]] = {}
        for name in self._members.names:
            stem = (key := canonical(name)).rstrip("0123456789")
            if 0 < len(key) - len(stem) < 10:
                series.setdefault(canonical(stem), {})[int(key[len(stem) :])] = name
        return series

    @cached_property
    def _has_hyphenated_ids(self) -> bool:
        """Whether some id looks like `3-1`. An unknown `3-5` is then a typo, and not a range."""
        return any(re.search(r"\d-\d", normalise(name)) for name in self._members.names)


def _strip_brackets(text: str) -> str:
    """Remove enclosing brackets, and the single quotes within them, as in `['1', '2']`."""
    inner = re.fullmatch(r"[(\[{]([^()\[\]{}]*)[)\]}]", text)
    return re.sub(r"'([^']*)'", r"\1", inner[1]).strip() if inner else text
