"""Step 4 of reading, for lists of skills, tools and people, such as `rigger; 2*fitter`."""

import re

from takeapart.formats.tables.spelling import NameIndex, normalise
from takeapart.model import values
from takeapart.model.errors import InputError, quoted

_SEPARATOR = re.compile(r"[;,\n]")
_COUNT_FIRST = re.compile(r"(\d+) ?(?:[*\u00d7]|x )\s*(.+)", re.IGNORECASE)
_COUNT_LAST = re.compile(r"(.+?) ?(?:[*\u00d7(]| x) ?(\d+)\)?", re.IGNORECASE)
_BARE_COUNT = re.compile(r"^(\d+)(?: |x)(\D.*)", re.IGNORECASE)
_AND = re.compile(r" ?[+&] ?| and ")


def parse_skills(skills: NameIndex, cell: str, _: str) -> list[str]:
    """Parse the skills of one person. `skills` has the known ones, and gains new ones."""
    names = map(str.strip, re.split(r"[;,\n+]", normalise(cell)))
    return [_find_noun(name, skills) or skills.find_or_add(name) for name in names]


def parse_roles(skills: NameIndex, cell: str, what: str) -> list[tuple[str, int]]:
    """Parse the roles in a team, each with its number of places."""
    if re.search(r"\||\sor\s", cell):
        raise InputError(
            f"{what} are {quoted(cell)}, but a role has no alternatives; give everyone who may "
            "do it one common skill"
        )
    roles = []
    for text in split_list(cell, skills):
        found = _BARE_COUNT.fullmatch(text) if not skills.find(text) else None
        role, places = _counted(text, skills)
        if found and role == text:
            role, places = found[2], int(found[1][:9])
        roles.append(("+".join(parse_skills(skills, role, what)), places))
    return list(values.counted_names(roles, what))


def parse_equipment(tools: NameIndex, cell: str, what: str) -> list[tuple[str, int]]:
    """Parse tools, each with its number. `tools` has the known ones, and gains new ones."""
    pairs = []
    for text in split_list(cell, tools):
        # Looser forms count only if they name known tools, because "50 t crane" is one tool.
        pieces = (_BARE_COUNT.sub(r"\1*\2", piece) for piece in _AND.split(text))
        loose = [(_find_noun(name, tools), n) for name, n in (_counted(p, tools) for p in pieces)]
        if not tools.find(text) and all(name for name, _ in loose):
            pairs += [(name or "", count) for name, count in loose]
        else:
            pairs.append(_counted(text, tools))
    return list(values.counted_names([(tools.find_or_add(t), n) for t, n in pairs], what))


def _find_noun(name: str, known: NameIndex) -> str | None:
    """The known name that is this one, in the singular or the plural."""
    forms = name, *((name.removesuffix("s"), f"{name}s") if len(name) > 3 else ())
    return next(filter(None, map(known.find, forms)), None)


def split_list(cell: str, known: NameIndex) -> list[str]:
    """The items of a list. A known name is never split at its commas."""
    pieces = (piece.strip() for piece in re.split(r"[;\uff1b\n]", cell))
    items = ([p] if known.find(p) else _SEPARATOR.split(normalise(p)) for p in pieces)
    return [item.strip() for some in items for item in some if item.strip()]


def _counted(text: str, known: NameIndex) -> tuple[str, int]:
    """Split a text such as `2*jack` or `jack x2` into its name and its number."""
    if known.find(text) is None:
        if found := _COUNT_FIRST.fullmatch(text):
            return found[2], int(found[1][:16])
        if found := _COUNT_LAST.fullmatch(text[:200]):
            return found[1], int(found[2][:16])
    return text, 1
