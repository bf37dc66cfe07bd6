"""Reads from a STEP file's text what its conversion to meshes loses: names, and other files.

The conversion names a node after its instance, which often is `NAUO7`. So each instance is renamed
to a key before that, and the keys lead back to the products.
"""

import re
from collections.abc import Iterator
from contextlib import suppress
from typing import NamedTuple

from takeapart.formats.text import decode
from takeapart.model.errors import InputError

STEP_SUFFIXES = (".step", ".stp")
_KEY = re.compile(r"takeapart-instance-(\d+)")
_ARGUMENTS = rb"\s*\(((?:'[^']*+'|[^';]++)*+);"
_INSTANCE = re.compile(rb"=\s*NEXT_ASSEMBLY_USAGE_OCCURRENCE" + _ARGUMENTS)
_ENTITY = re.compile(
    rb"#(\d{1,20})\s*=\s*(PRODUCT|PRODUCT_DEFINITION(?:_FORMATION\w*|_WITH_ASSOCIATED_DOCUMENTS)?|"
    rb"DOCUMENT_FILE|APPLIED_DOCUMENT_REFERENCE|APPLIED_EXTERNAL_IDENTIFICATION_ASSIGNMENT)"
    + _ARGUMENTS
)
_STRING = re.compile(rb"'((?:[^']++|'')*+)'")
_ESCAPE = re.compile(
    r"\\X([24])\\((?:[0-9A-F]{4})*)\\X0\\|\\X\\([0-9A-F]{2})|\\S\\(.)|\\P([A-I])\\|\\\\", re.I
)


class Instance(NamedTuple):
    """One placed copy of a product."""

    names: tuple[str, ...]  # the best first: those of its product, and then its own
    file: str  # the other file that holds the product's shape, or ""


class _Entity(NamedTuple):
    kind: bytes
    strings: list[str]
    references: list[int]


class StepText:
    """The products of a STEP file. `data` is the file with each instance renamed to its key."""

    def __init__(self, data: bytes) -> None:
        self._entities = {int(m[1]): _parse(m[2], m[3]) for m in _ENTITY.finditer(data)}
        self._files = dict(self._external_files())
        self.instances: list[Instance] = []
        self.data = _INSTANCE.sub(self._renamed, data.removeprefix(b"\xef\xbb\xbf"))

    @property
    def files(self) -> set[str]:
        """The other STEP files to which it refers."""
        return set(self._files.values())

    @property
    def name(self) -> str:
        """The name of the product that is part of no other, or "" if there are several."""
        used = {instance.names[:2] for instance in self.instances}
        names = {self._names(n) for n, e in self._entities.items() if e.kind == b"PRODUCT"} - used
        return next(filter(None, names.pop()), "") if len(names) == 1 else ""

    def instance(self, node: str) -> Instance | None:
        """The instance that a node of the converted scene stands for, if any."""
        found = _KEY.match(node)
        is_known = found and int(found[1]) < len(self.instances)
        return self.instances[int(found[1])] if found and is_known else None

    def _renamed(self, found: re.Match[bytes]) -> bytes:
        _, strings, references = _parse(b"", found[1])
        if len(references) < 2:
            return found[0]
        key, (parent, product) = b"'takeapart-instance-%d'" % len(self.instances), references[:2]
        names = *self._names(product), *strings[1:3]
        self.instances.append(Instance(names, self._files.get(product, "")))
        return b"=NEXT_ASSEMBLY_USAGE_OCCURRENCE(%s,%s,%s,#%d,#%d,$);" % (
            *(key, key, key),
            *(parent, product),
        )

    def _names(self, number: int) -> tuple[str, ...]:
        """The name and the id of a product, given itself, its definition or its version."""
        for _ in range(3):
            if not (entity := self._entities.get(number)):
                break
            if entity.kind == b"PRODUCT":
                return (*entity.strings, "", "")[1::-1]
            number = entity.references[0] if entity.references else -1
        return "", ""

    def _external_files(self) -> Iterator[tuple[int, str]]:
        """Yield each product definition whose shape is in another STEP file, with that file."""
        entities = self._entities
        names = {n: e.strings[:2] for n, e in entities.items() if e.kind == b"DOCUMENT_FILE"}
        for entity in entities.values():
            if entity.kind == b"APPLIED_EXTERNAL_IDENTIFICATION_ASSIGNMENT":
                for document in names.keys() & entity.references:
                    names[document] = entity.strings[:1] + names[document]
        for number, (kind, _, references) in entities.items():
            if kind == b"APPLIED_DOCUMENT_REFERENCE":
                documents, products = references[:1], references[1:]
            else:
                documents, products = references[2:], [number]
            texts = (text for document in documents for text in names.get(document, ()))
            if file := next((t for t in texts if t.lower().endswith(STEP_SUFFIXES)), ""):
                yield from ((product, file) for product in products)


def _parse(kind: bytes, arguments: bytes) -> _Entity:
    references = re.findall(rb"#(\d{1,20})", _STRING.sub(b"", arguments))
    return _Entity(kind, [*map(_text, _STRING.findall(arguments))], [*map(int, references)])


def _text(string: bytes) -> str:
    """Decode a string of ISO 10303-21. Many programs write their local encoding without escapes."""
    raw = re.sub(rb"[\r\n]", b"", string).replace(b"''", b"'")
    text, page = raw.decode("latin-1"), 1
    with suppress(InputError):
        text = text if raw.isascii() else decode(raw, "")

    def unescaped(found: re.Match[str]) -> str:
        nonlocal page
        width, units, byte, shifted, new_page = found.groups()
        if width:
            return bytes.fromhex(units).decode(f"utf-{8 * int(width)}-be", "replace")
        if new_page:
            page = 1 + "ABCDEFGHI".index(new_page.upper())
            return ""
        if shifted:
            return bytes([ord(shifted) % 128 + 128]).decode(f"iso8859-{page}", "replace")
        return chr(int(byte, 16)) if byte else "\\"

    return _ESCAPE.sub(unescaped, text).strip()
