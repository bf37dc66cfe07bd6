"""Fuzz tests: any input gives a model or an InputError, and never another exception."""

import csv
import io
import json
import os
import zipfile
from contextlib import suppress
from pathlib import Path

import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from takeapart import InputError, Product, Shop, load, load_results, load_shop
from takeapart.formats.maps import read_map
from takeapart.formats.tables.schemas import PRODUCT, SHOP
from takeapart.model.roads import RoadMap
from takeapart.model.settings import KEYS

HERE = Path(__file__).parent
SEEDED = settings(
    max_examples=int(os.environ.get("TAKEAPART_FUZZ", "150")),
    derandomize=True,
    deadline=None,
    database=None,
    suppress_health_check=list(HealthCheck),
)
WORDS = [
    *(
        "",
        "",
        "1",
        "2",
        "3",
        "0",
        "-",
        "x",
        "a",
        "1,2",
        "1;2",
        "1|2",
        "1-3",
        "1.2",
        "1,234",
        "1:30",
    ),
    *("1e999", "-1", "5 min", "€5", "+x", "Total", "#N/A", "²", "٣", "(", "|", ";", "O11", "all"),
    *("wear", "hand", "min", "time (h)", "from (min)", "9" * 5000, "# a b c", "1/h", "\x1b[2J"),
    *KEYS[:14],
    *sorted({column for schema in (*PRODUCT, *SHOP) for column in schema.columns}),
]
CELLS = (
    st.sampled_from(WORDS) | st.text("0123456789.,:;|-+ e€smx/()", max_size=7) | st.text(max_size=3)
)
TABLES = {
    "parts": "id,time,after,tool,group,price,direction / 1,30,,key,g,5,+x / 2,45,1,hoist / 3,20,1;2",
    "precedence": ",1,2,3 / 1,0,1,1 / 2,0,0,1 / 3,0,0,0",
    "blocking": "part,direction,by / 2,+x,1",
    "contacts": "part,other,area,surface / 1,2,40,yes",
    "damage": "part,form,tool,lost,freed,jammed / 2,wear,hand,1,1,+y",
    "operations": "job,step,wash,saw / p,1,3,- / p,2,1,2",
    "roads": "from,to,length,one_way / depot,wash,12, / wash,saw,3,",
}
POINT = {"x": 0, "y": 1}
LAYOUT = {
    "nodes": [{"nodeId": name, "nodePosition": POINT} for name in "ab"],
    "edges": [{"startNodeId": "a", "endNodeId": "b"}],
    "stations": [{"stationId": "s", "interactionNodeIds": ["a"]}],
}
TEXTS = [
    "TYPE: SOP\nDIMENSION: 3\nEDGE_WEIGHT_SECTION\n3\n0 1 2\n-1 0 4\n-1 -1 0\nEOF\n",
    "<number of tasks>\n2\n<cycle time>\n9\n<task times>\n1 4\n2 5\n<precedence relations>\n1,2\n<end>",
    "2\n4\n5\n1,2\n-1,-1\n",
    "1 2\n2 1 1 5 1 2 3\n0 1 2\n3 0 4\n5 6 0\n",
    "1 2 3\n2 (1 (1 5)) (1 (2 3))\n2x3\n1 2 5 6\n(2 5)\n",
    'id;time;after\n1;"4,5";\n2;5;1\n',
]
MAPS = [
    json.dumps({"layouts": [LAYOUT]}),
    '<model><point name="a"/><point name="b"/><location name="s"><link point="a"/></location>'
    '<path name="p" sourcePoint="a" destinationPoint="b" length="900" maxVelocity="500"/></model>',
]


def corrupted(draw, data):
    """Return the bytes after one to three random insertions, replacements or cuts."""
    for _ in range(draw(st.integers(1, 3))):
        offset = draw(st.integers(0, len(data)))
        new = draw(st.binary(max_size=2) | st.sampled_from([b"9" * 20, b"-1", b"nan", b"\n", b" "]))
        data = (
            data[:offset] + new + data[offset + draw(st.sampled_from([0, 1, len(new), 8, 10**6])) :]
        )
    return data


def assert_read_or_refused(reader, path, kinds):
    with suppress(InputError):
        assert isinstance(reader(path), kinds)


@pytest.mark.parametrize("schemas", [PRODUCT, SHOP])
@SEEDED
@given(data=st.data())
def test_tables_with_any_cells_are_read_or_refused(tmp_path_factory, schemas, data):
    folder = tmp_path_factory.mktemp("tables")
    chosen = data.draw(st.lists(st.sampled_from([s.name for s in schemas]), max_size=2))
    for schema in (s for s in schemas if s is schemas[0] or s.name in chosen):
        text = data.draw(st.sampled_from([TABLES.get(schema.name, schema.example), schema.example]))
        rows = [row.split(",") for row in text.split(" / ")]
        edits = data.draw(st.integers(0, 4))
        for _ in range(edits if schema.name in chosen else 0):
            row, column = data.draw(st.integers(0, len(rows))), data.draw(st.integers(0, 6))
            if row == len(rows):
                rows.append([])
            rows[row][column : column + 1] = data.draw(st.lists(CELLS, max_size=2))
        with (folder / f"{schema.name}.csv").open("w", encoding="utf-8", newline="") as file:
            csv.writer(file, escapechar="\\").writerows(rows)
    assert_read_or_refused(load, folder, Product | Shop)


@SEEDED
@given(text=st.sampled_from(TEXTS), reader=st.sampled_from([load, load_shop]), data=st.data())
def test_corrupt_text_files_are_read_or_refused(write, text, reader, data):
    assert_read_or_refused(
        reader, write("input", corrupted(data.draw, text.encode())), Product | Shop
    )


@SEEDED
@given(text=st.sampled_from(MAPS), data=st.data())
def test_corrupt_maps_are_read_or_refused(write, text, data):
    assert_read_or_refused(read_map, write("map", corrupted(data.draw, text.encode())), RoadMap)


@SEEDED
@given(data=st.data())
def test_corrupt_results_are_read_or_refused(write, data):
    stored = (HERE.parent / "stored/format-1/crew.json").read_bytes()
    assert_read_or_refused(load_results, write("result", corrupted(data.draw, stored)), list)


@SEEDED
@given(form=st.sampled_from(["xlsx", "xls", "ods"]), inside=st.booleans(), data=st.data())
def test_corrupt_workbooks_are_read_or_refused(write, form, inside, data):
    saved = HERE / f"saved/typed.{form}"
    if inside and form != "xls":
        with zipfile.ZipFile(saved) as old, zipfile.ZipFile(buffer := io.BytesIO(), "w") as new:
            for name in old.namelist():
                hit = name.endswith(("content.xml", "sheet1.xml"))
                new.writestr(name, corrupted(data.draw, old.read(name)) if hit else old.read(name))
        content = buffer.getvalue()
    else:
        content = corrupted(data.draw, saved.read_bytes())
    assert_read_or_refused(load, write("book", content), Product)


@pytest.mark.parametrize("text", [*TEXTS, *MAPS])
@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
@pytest.mark.parametrize("line_end", ["\r\n", "\r", " \n\n"])
def test_byte_order_marks_line_ends_and_blank_lines_change_nothing(write, text, encoding, line_end):
    reader = read_map if text in MAPS else load
    clean = reader(write("input", text))
    assert reader(write("input", f"\n{text}".replace("\n", line_end).encode(encoding))) == clean
