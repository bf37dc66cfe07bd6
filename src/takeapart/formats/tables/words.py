"""Step 4 of reading, for keywords: a cell such as `ja` or `X+` goes in, and its value comes out.

Each parser takes the cell and `what` to call it in a message, and raises InputError if it fails.
"""

import re
from collections.abc import Mapping

from takeapart.formats.tables.spelling import canonical, normalise
from takeapart.model import values
from takeapart.model.directions import is_path, parse_direction
from takeapart.model.errors import InputError, quoted
from takeapart.model.part import SIDES


def _synonyms(words: Mapping[str, str]) -> dict[str, str]:
    """Map each keyword, and each of its space-separated synonyms, to the keyword."""
    return {other: word for word, others in words.items() for other in (word, *others.split())}


_FLAGS = _synonyms(
    {
        "yes": "y true t 1 x ✓ ✔ √ ja wahr oui vrai sí si sim 是 有",
        "no": "n false f 0 nein falsch non faux não nao 否 \u00d7 ✗ ✘",
    }
)
_SIDES = _synonyms({"left": "l 左 左侧", "right": "r 右 右侧", "": "e either both any 两侧 任意"})
_BOTH_SIDES = "b"
_SIZES = _synonyms({"small": "s 小 小型", "large": "l big 大 大型"})
_FORMS = _synonyms(
    {
        "wear": "worn 磨损",
        "corrosion": "corroded rust rusted rusty 腐蚀 锈蚀",
        "deformation": "deformed bent 变形",
        "fracture": "fractured broken crack cracked 断裂 裂纹",
    }
)
_EFFECTS = _synonyms(
    {"default": "默认", "hand": "manual 人工 手工", "destructive": "destroy 破坏 破坏性"}
)
_SPLITS = _synonyms(
    {"no": "n false 0 never nein 否", "pause": "yes y true 1 ja 是 暂停", "handover": "交接"}
)
_ZONE_SIDES = _synonyms(
    {"front": "forward fwd 前", "rear": "back aft 后", "left": "l 左", "right": "r 右"}
)
_DAYS = {
    "mon-fri": "weekdays workdays",
    "sat-sun": "weekend weekends",
    "mon-sun": r"daily all every\s?day",
    "-": "to",
}
_DIRECTION = re.compile(r"(\+/?-|[+±-]?)([xyz])([+-]?)")


def parse_flag(cell: str, what: str) -> bool:
    return values.flag(_FLAGS.get(canonical(cell), cell), what)


def is_flag(cell: str) -> bool:
    return canonical(cell) in _FLAGS


def parse_side(cell: str, what: str) -> str:
    """Return "left", "right", or "" for either side."""
    if canonical(cell) == _BOTH_SIDES:
        raise InputError(
            f"{what} is {quoted(cell)}, but a task on both sides at once cannot be planned; "
            'write "E" if either side will do'
        )
    return _SIDES[canonical(cell)] if is_side(cell) else values.choice(cell, what, SIDES)


def is_side(cell: str) -> bool:
    return canonical(cell) in _SIDES


def names_a_side(cell: str) -> bool:
    """Whether a cell is a side, or the `B` that some papers write for both sides at once."""
    return is_side(cell) or canonical(cell) == _BOTH_SIDES


def parse_size(cell: str, what: str) -> str:
    """Return the size of a tool."""
    return _parse_keyword(cell, what, _SIZES)


def parse_form(cell: str, what: str) -> str:
    """Return the form of a finding, such as wear."""
    return _parse_keyword(cell, what, _FORMS)


def parse_effect(cell: str, what: str) -> str:
    """Return how a damaged part is removed: with its default tool, by hand or destructively."""
    return _parse_keyword(canonical(cell).removeprefix("by "), what, _EFFECTS)


def parse_split(cell: str, what: str) -> str:
    """Return what a task does when its working time ends. Yes means that it pauses."""
    return _parse_keyword(re.sub(r"(?i)(?<=hand)[ -]", "", cell), what, _SPLITS)


def parse_zone_side(cell: str, what: str) -> str:
    return _parse_keyword(cell, what, _ZONE_SIDES)


def expand_day_words(cell: str) -> str:
    """Replace words such as `weekdays` by the days that they stand for."""
    text = normalise(cell).replace(".", "")
    for days, patterns in _DAYS.items():
        text = re.sub(rf"(?i)\b({patterns.replace(' ', '|')})\b", days, text)
    return text


def parse_directions(cell: str, what: str) -> list[str]:
    """Return the directions in a cell such as `+x|-x`, `x+, X-`, `±x` or `+0.6x-0.8z`.

    Excel's `'+x` and `=+x` are read as `+x`.
    """
    text = re.sub(r"(?<=[+±-]) +(?=[xyz])", "", normalise(cell).lower().lstrip("'="))
    found = []
    separators = r"[|;]" if is_path(text) else r"[|;,\s或]|\bor\b|(?<!\+)/|(?<=[xyz]\+)/"
    for word in filter(None, map(str.strip, re.split(separators, text))):
        if (parts := _DIRECTION.fullmatch(word)) and not (parts[1] and parts[3]):
            signs = parts[1] + parts[3] or "+"
            found += [sign + parts[2] for sign in signs.replace("±", "+-").replace("/", "")]
        else:
            found.append(parse_direction(word, what))
    return found


def _parse_keyword(cell: str, what: str, synonyms: Mapping[str, str]) -> str:
    allowed = list(dict.fromkeys(synonyms.values()))
    return synonyms.get(canonical(cell)) or values.choice(cell, what, allowed)
