"""The sample rows of a blank workbook. A reader leaves out those that nobody has changed."""

from collections.abc import Sequence

_FIRST, _SECOND = "example 1", "example 2"
_PAIR = [{"part": _FIRST, "other": _SECOND, "area": "400"}]

# By table, its rows. The first cell of each marks it as a sample.
SAMPLES: dict[str, list[dict[str, str]]] = {
    "parts": [
        {"id": _FIRST, "name": "cover", "time": "120", "tool": "wrench", "direction": "+z"}
        | {"workers": "1", "side": "left", "price": "15", "scrap": "2", "note": "Mind the spring."},
        {"id": _SECOND, "name": "seal", "time": "45", "after": _FIRST, "price": "30"},
    ],
    "changeovers": [{"from": "example wrench", "to": "example hoist", "time": "40"}],
    "tools": [{"tool": "example crane", "count": "1"}],
    "clashes": _PAIR,
    "contacts": _PAIR,
    "damage": [{"part": _FIRST, "form": "corrosion", "tool": "destructive", "note": "rusted in"}],
    "routings": [{"part": _FIRST, "step": "1", "machine": "wash", "time": "180"}],
    "crew": [
        {"worker": "example team", "count": "2", "skills": "fitter;rigger"}
        | {"shift": "example shift", "rate": "50"}
    ],
    "shifts": [{"shift": "example shift", "days": "Mon-Fri", "from": "07:00", "to": "15:30"}],
    "absences": [{"who": "example team", "from": "2027-03-02", "to": "2027-03-04"}],
    "variants": [{"variant": "example model", "share": "60%"}],
    "times": [{"part": _FIRST, "variant": "example model", "time": "90"}],
    "operations": [
        {"job": "example pump", "step": "1", "machine": "wash", "time": "180"},
        {"job": "example pump", "step": "2", "machine": "lathe", "time": "360"},
    ],
    "jobs": [{"job": "example pump", "due": "8 h", "weight": "2", "family": "small"}],
    "setups": [{"machine": "example lathe", "from": "large", "to": "small", "time": "600"}],
    "machines": [{"machine": "example lathe", "shift": "example shift"}],
    "roads": [{"from": "example depot", "to": "wash", "length": "12", "one_way": "no"}],
}


def sample_rows(table: str, rows: Sequence[Sequence[str]]) -> list[int]:
    """The indices of the rows that hold the mark of a sample, and nothing that it does not."""
    samples = [list(sample.values()) for sample in SAMPLES.get(table, ())]
    marks = {cells[0] for cells in samples}
    return [
        index
        for index, row in enumerate(rows)
        if not marks.isdisjoint(row)
        and any(cells[0] in row and {"", *cells}.issuperset(row) for cells in samples)
    ]
