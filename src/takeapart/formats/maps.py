"""Opens a map, whatever its form."""

from pathlib import Path

from takeapart.formats.lif import read_lif
from takeapart.formats.opentcs import read_opentcs
from takeapart.formats.text import decode, read_bytes
from takeapart.model.errors import Fault, InputError
from takeapart.model.roads import MAX_NODES, RoadMap

_MAX_LISTINGS = 4  # of one node, in the layouts of a LIF file


def read_map(path: Path) -> RoadMap:
    data, place = read_bytes(path), str(path)
    # Counted in the bytes, as a parser would first build them all.
    nodes = max(data.count(b"<point "), data.count(b'"nodePosition"') // _MAX_LISTINGS)
    if nodes > MAX_NODES:
        raise InputError(Fault(f"has more nodes than the limit of {MAX_NODES:,}", place))
    if first_sign(data) == b"<":
        return read_opentcs(data, place)
    if first_sign(data) == b"{":
        return read_lif(decode(data, place), place)
    raise InputError(Fault("is neither a LIF layout (JSON) nor an openTCS model (XML)", place))


def first_sign(data: bytes) -> bytes:
    """Byte-order marks and the zeros of wide encodings may come before it."""
    return data.lstrip(b"\xef\xbb\xbf\xff\xfe\0 \t\r\n")[:1]
