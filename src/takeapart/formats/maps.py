"""Reads a shop's map: a LIF or openTCS file, told apart by content, becomes a `RoadMap`."""

from pathlib import Path

from takeapart.formats.lif.roads import read_lif
from takeapart.formats.opentcs import read_opentcs
from takeapart.formats.text import decode, read_bytes
from takeapart.model.errors import Fault, InputError
from takeapart.model.roads import MAX_NODES, RoadMap

_MAX_LISTINGS = 4  # times that the size check lets the layouts of a LIF file list each node


def read_map(path: Path) -> RoadMap:
    data, place = read_bytes(path), str(path)
    # Nodes are counted in the raw bytes, because a parser would allocate all of them first.
    nodes = max(data.count(b"<point "), data.count(b'"nodePosition"') // _MAX_LISTINGS)
    if nodes > MAX_NODES:
        raise InputError(Fault(f"has more nodes than the limit of {MAX_NODES:,}", place))
    if first_significant_byte(data) == b"<":
        return read_opentcs(data, place)
    if first_significant_byte(data) == b"{":
        return read_lif(decode(data, place), place)
    raise InputError(Fault("is neither a LIF layout (JSON) nor an openTCS model (XML)", place))


def first_significant_byte(data: bytes) -> bytes:
    """Return the first byte that is not white space, a byte-order mark or a wide encoding's 0."""
    return data.lstrip(b"\xef\xbb\xbf\xff\xfe\0 \t\r\n")[:1]
