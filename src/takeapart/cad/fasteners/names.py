"""What a body's name says about its being a fastener."""

import re
from enum import StrEnum
from typing import NamedTuple


class Kind(StrEnum):
    """The kinds of fastener. A value is the word for it in a note."""

    SCREW = "screw"  # or a bolt
    NUT = "nut"
    WASHER = "washer"
    PIN = "pin"
    RING = "retaining ring"


def _pattern(words: str, din: str = "", iso: str = "", chinese: str = "") -> re.Pattern[str]:
    """A pattern for whole words, for the numbers of standards, and for Chinese words anywhere."""
    choices = [rf"\b(?:{words.replace(' ', '|').replace('_', ' ?')})s?\b", *chinese.split()]
    for body, numbers in ("din", din), ("iso", iso):
        choices += [rf"\b{body} (?:{numbers.replace(' ', '|')})\b"] if numbers else []
    return re.compile("|".join(choices))


_KINDS = {
    Kind.RING: _pattern(
        r"(?:retaining|retainer|snap|lock)_ring circlip [ce]_clip e_ring seeger\w* sprengring "
        r"sicherungs(?:ring|scheibe)",
        din="471 472 6799",
        chinese="挡圈 卡簧",
    ),
    Kind.WASHER: _pattern(
        r"\w*washer (?:unterleg|feder|zahn)?scheibe federring rondelle arandela",
        din="125 126 127 433 6798 9021",
        iso="7089 7090 7091 7092 7093",
        chinese="垫圈",
    ),
    Kind.NUT: _pattern(
        r"(?:hex|lock|t|wing|cap|jam)?nut nyloc?k? \w*mutter écrou ecrou tuerca",
        din="439 557 562 934 985 1587 6923",
        iso="4032 4033 4035 4161 7040 10511",
        chinese="螺母",
    ),
    Kind.PIN: _pattern(
        r"pin dowel \w*stift(?<!gewindestift) splint goupille pasador",
        din="7 94 1481 6325",
        iso="1234 2338 8734 8752",
        chinese="销",
    ),
    Kind.SCREW: _pattern(
        r"(?:cap|set|hex)?screw (?:hex)?bolt stud [sbf]hcs [pfb]hs \w*schraube gewindestift vis "
        r"boulon tornillo",
        din="84 603 912 913 914 916 931 933 963 965 6912 6921 7380 7981 7984 7985 7991",
        iso="1207 4014 4017 4026 4029 4762 7045 7046 7379 7380 10642 14579 14580 14583",
        chinese="螺钉 螺栓 螺丝 螺柱",
    ),
}
_THREAD_AND_LENGTH = re.compile(r"\bm \d+(?: \d+)? x \d")  # as in M3x10, which any kind may have
_OTHER_SCREWS = _pattern("(?:lead|ball)_(?:screw|nut)")  # They drive a part, and hold none.
# Parts that may be shaped like a fastener, but are none.
_OTHER_PARTS = _pattern(
    r"\w*shaft axle spindle rod bearing bush(?:ing)? "
    "spacer sleeve gear pinion pulley wheel roller piston valve knob rivet seal gasket o_ring "
    "magnet cover holder housing bracket mount block plate carrier driver header connector "
    r"\w*welle achse \w*lager buchse zahnrad deckel",
    chinese="轴 齿轮 盖 丝杠",
)
# What follows these says where a part belongs or what comes with it, and not what it is.
_ASIDE = re.compile(r" (?:for|with|w/|and|&|für|mit|-) |[,(]", re.I)
_STANDARD = re.compile(r"(?:din|iso) \d")


class NamedKind(NamedTuple):
    """The kind of fastener that a name mentions."""

    kind: Kind
    is_sure: bool  # It is not if other words follow, as in `screw terminal` or `bolt zinc`.


def named_kind(name: str) -> NamedKind | None:
    """The kind that a standard in a name gives, or else its last word for a fastener."""
    for text, is_main in (_ASIDE.split(name[:200])[0], True), (name, False):
        words = _OTHER_SCREWS.sub("other", _words(text))
        found = [(m, kind) for kind, pattern in _KINDS.items() for m in pattern.finditer(words)]
        if standards := [kind for match, kind in found if _STANDARD.match(match[0])]:
            return NamedKind(standards[0], True)
        if found:
            match, kind = max(found, key=lambda pair: pair[0].end())
            is_last = not re.search(r"[^\W\d]{3}|[\u4e00-\u9fff]", words[match.end() :])
            return NamedKind(kind, is_main and is_last)
    return None


def names_other_part(name: str) -> bool:
    """Whether a name says that a body is no fastener, whatever its shape."""
    words = _words(name)
    return not named_kind(name) and bool(_OTHER_PARTS.search(words) or _OTHER_SCREWS.search(words))


def names_thread(name: str) -> bool:
    return bool(_THREAD_AND_LENGTH.search(_words(name)))


def names_bolt(name: str) -> bool:
    return bool(re.search("bolt|boulon|螺栓", name, re.I))


def _words(name: str) -> str:
    """The words and numbers of a name, such as `hex nut m 6` for `HexNut_M6`."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name[:200])
    return " ".join(re.findall(r"\d+|[^\W\d_]+", spaced)).lower()
