"""Reads and writes the values in MS Project's XML (MSPDI)."""

import math
import re
from datetime import datetime
from xml.etree import ElementTree
from xml.etree.ElementTree import Element

from takeapart.model.errors import InputError, printable, quoted

NAMESPACE = "http://schemas.microsoft.com/project"
LINK_KINDS = ("FF", "FS", "SF", "SS")  # by their code
CONSTRAINTS = ("ASAP", "ALAP", "MSO", "MFO", "SNET", "SNLT", "FNET", "FNLT")  # likewise

_DURATION = re.compile(
    r"P(?:(\d{1,9})D)?T?(?:([\d.]{1,20})H)?(?:([\d.]{1,20})M)?(?:([\d.]{1,20})S)?"
)
_NOT_IN_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")
# The schema fixes the order of an element's children. These are the ones that are ever added.
_ORDER = (
    *("UID", "GUID", "ID", "TaskUID", "ResourceUID", "Name", "Active", "Manual", "Type", "IsNull"),
    *("CreateDate", "WBS", "OutlineNumber", "OutlineLevel", "Priority", "Start", "Finish"),
    *("Duration", "ManualStart", "ManualFinish", "ManualDuration", "DurationFormat", "Work"),
    *("Stop", "Resume", "Milestone", "Summary", "RemainingDuration", "RemainingWork"),
    *("ConstraintType", "CalendarUID", "ConstraintDate", "Deadline"),
)


def parse(data: bytes) -> Element:
    """Return the root, with the namespace taken off every tag."""
    try:
        root = ElementTree.fromstring(data)
    except (ElementTree.ParseError, LookupError, ValueError) as error:
        raise InputError(f"is not valid XML: {printable(str(error))}") from None
    for element in root.iter():
        element.tag = element.tag.removeprefix(f"{{{NAMESPACE}}}")
    return root


def serialise(root: Element) -> bytes:
    root.set("xmlns", NAMESPACE)
    ElementTree.indent(root)
    data: bytes = ElementTree.tostring(root, "UTF-8", xml_declaration=True)
    return data


def text(element: Element, tag: str) -> str:
    return (element.findtext(tag) or "").strip()


def flag(element: Element, tag: str, default: bool = False) -> bool:
    return text(element, tag).lower() in ("1", "true") if text(element, tag) else default


def number(element: Element, tag: str, default: float = 0.0) -> float:
    try:
        value = float(text(element, tag) or default)
    except ValueError:
        value = math.nan
    if not abs(value) < 1e12:
        raise _error(element, tag, "a number")
    return value


def moment(element: Element, tag: str) -> datetime | None:
    if (written := text(element, tag)) in ("", "NA"):
        return None
    try:
        found = datetime.fromisoformat(written).replace(tzinfo=None)
    except ValueError:
        found = datetime.min
    if not 1900 <= found.year <= 2200:
        raise _error(element, tag, "a date")
    return found


def duration(element: Element, tag: str) -> float | None:
    """The seconds in a duration such as `PT8H0M0S`."""
    if not (written := text(element, tag)):
        return None
    if not (found := _DURATION.fullmatch(written)) or re.search(r"\.\d*\.|\D\.\D", written):
        raise _error(element, tag, "a duration")
    terms = zip(found.groups(), (86_400, 3600, 60, 1), strict=True)
    return sum(float(amount or 0) * size for amount, size in terms)


def is_elapsed(unit_code: float) -> bool:
    """Whether a `DurationFormat` or a `LagFormat` counts around the clock."""
    return unit_code % 32 in (4, 6, 8, 10, 12, 20)


def is_percentage(unit_code: float) -> bool:
    return unit_code % 32 in (19, 20)


def format_duration(seconds: float) -> str:
    minutes, rest = divmod(round(seconds), 60)
    return f"PT{minutes // 60}H{minutes % 60}M{rest}S"


def add(parent: Element, tag: str, /, **children: object) -> Element:
    """Append an element, with a child for each value that is not None."""
    element = ElementTree.SubElement(parent, tag)
    for name, value in children.items():
        if value is not None:
            ElementTree.SubElement(element, name).text = _format(value)
    return element


def put(element: Element, tag: str, value: object) -> None:
    """Set a child of a task, and add it in its place if it is missing."""
    if (child := element.find(tag)) is None:
        earlier = _ORDER[: _ORDER.index(tag)]
        place = max((n + 1 for n, other in enumerate(element) if other.tag in earlier), default=0)
        element.insert(place, child := Element(tag))
    child.text = _format(value)


def update(element: Element, tag: str, value: object) -> None:
    """Set a child if it is there."""
    if (child := element.find(tag)) is not None:
        child.text = _format(value)


def _format(value: object) -> str:
    if isinstance(value, datetime):
        return value.isoformat(timespec="seconds")
    return _NOT_IN_XML.sub(" ", str(int(value) if isinstance(value, bool) else value))


def _error(element: Element, tag: str, kind: str) -> InputError:
    name = text(element, "Name") or text(element, "ID")
    owner = f"the {element.tag.lower()} {quoted(name)}" if name else f"a <{element.tag}>"
    return InputError(f"the {tag} of {owner} is {quoted(text(element, tag))}, which is not {kind}")
