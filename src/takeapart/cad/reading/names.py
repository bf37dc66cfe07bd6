"""Chooses a body's name among those that a file gives it."""

import re
from collections.abc import Sequence

from takeapart.model.errors import printable

# Placeholders that a converter writes. They are never used as a name.
_PLACEHOLDER = re.compile(
    r"=>\[.*|(solid|shell|face|compound|compsolid|mesh|geometry|gltf|node|nauo|none)?[ _]?\d{0,3}|"
    r"nauo\d+|open cascade step translator.*|takeapart-instance-.*",
    re.I,
)
# Names that a CAD program gives by default. They are used only if there is no other.
_DEFAULT = re.compile(
    r"(document|part|body|partbody|unnamed|untitled|component|default)? ?\d*", re.I
)
# A word or a part number, as opposed to the stray bytes that some programs write.
_MEANINGFUL = re.compile(r"(?=.*(?:[^\W_]{3}|[\u4e00-\u9fff]{2}))[\w .,()/+#-]+")


def best_name(names: Sequence[str]) -> str:
    """The first of the names that says something, or else a default name, or else ""."""
    usable = [name for name in names if not _PLACEHOLDER.fullmatch(name)]
    for name in usable:
        is_trusted = name is usable[0] or _MEANINGFUL.fullmatch(name)
        if is_trusted and not is_default(name):
            return clean_name(name)
    return clean_name(usable[0]) if usable else ""


def is_default(name: str) -> bool:
    """Whether a name says nothing about a body. A long number is a part number, and does."""
    return bool(_DEFAULT.fullmatch(name)) and not re.fullmatch(r"\d{4,}", name)


def without_copy_number(name: str) -> str:
    """Strip the numbers by which a scene tells copies apart, as in `nut:2` or `nut_3_5`."""
    return re.sub(r"(:\d+)?(_\d+)*$", "", name)


def clean_name(name: str) -> str:
    """Make a name printable, and strip a start that a spreadsheet would take for a formula."""
    return printable(name).lstrip("=+-@ ").strip()
