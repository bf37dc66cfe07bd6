"""Opening a product as a folder, a workbook or one CSV file, and the places of its faults."""

import csv

import pytest
import xlsxwriter

from takeapart import InputError, Part, Product, Tool, load
from takeapart.formats.sheets.writing import workbook_bytes

TABLES = {
    "parts": (
        "ID,name,Time (min),after,group,tool,direction,x [mm]\n"
        "1,bolt,0.5,,bolts,key,+x,100\n"
        "2,螺栓,1,,bolts,key,+x|-x,\n"
        "3,=cover,2,bolts;1|2,,crane,,2500\n"
    ),
    "tools": "tool,size,count\nkey,,\ncrane,large,1\n",
    "changeovers": "from,key,crane\nkey,,40\ncrane,30,0\n",
    "blocking": "part,direction,by\n2,+x,1\n",
    "clashes": "part,other\n1,2\n",
    "settings": "key,value\nworkers,3\ntargets,3\nwait_then_change,yes\nvehicles,2\n",
}
PRODUCT = Product(
    [
        Part(1, name="bolt", time=30, group="bolts", tool="key", direction="+x", x=0.1),
        Part(2, name="螺栓", time=60, group="bolts", tool="key", direction="+x|-x"),
        Part(3, name="=cover", time=120, after=["bolts", [1, 2]], tool="crane", x=2.5),
    ],
    tools=[Tool("key"), Tool("crane", "large", 1)],
    changeovers={"key": {"key": 0, "crane": 40}, "crane": {"key": 30, "crane": 0}},
    blocking=[(2, "+x", 1)],
    clashes=[(1, 2)],
    settings={"workers": 3, "targets": [3], "wait_then_change": True},
)


def book(tables):
    grids = {name: list(csv.reader(text.splitlines())) for name, text in tables.items()}
    return workbook_bytes(grids, frozenset())


def folder(write, **changes):
    return [write(f"p/{name}.csv", text) for name, text in (TABLES | changes).items()][-1].parent


def test_a_folder_and_a_workbook_give_the_same_product(write, caplog):
    assert load(folder(write)) == PRODUCT
    assert load(write("p.xlsx", book(TABLES))) == PRODUCT
    assert not caplog.messages


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r"])
def test_one_file_is_the_parts_table(write, encoding, line_end):
    text = TABLES["parts"].replace("\n", line_end)
    assert load(write("any.csv", text.encode(encoding))).parts == PRODUCT.parts


def test_the_only_sheet_is_the_parts_table(write):
    assert load(write("p.xlsx", book({"Sheet1": TABLES["parts"]}))).parts == PRODUCT.parts


@pytest.mark.parametrize(
    ("table", "text", "message"),
    [
        ("parts", "id\n1\n2\n3\n2\n", 'parts.csv row 5, column id: the id "2" is used twice'),
        ("parts", "id,time\n1,-4\n", 'parts.csv row 2, column time: the time of "1" is -4'),
        ("parts", "id,time\n1,soon\n", '"soon", which is not a number'),
        ("parts", "id,after\n1,\n\n2,9\n3,\n", 'row 4, column after: "2" comes after "9"'),
        ("parts", "id,after\n1,\n2,3\n3,2\n", 'row 3, column after: "2" comes after "3", which'),
        ("parts", "id,after\n1,\n2,\n3,1,2\n", 'row 4: "2" stands in a column with no header'),
        ("parts", "id,time,time\n1,1,2\n", 'the column "time" is there twice'),
        ("parts", "id,time (months)\n1,1\n", 'the unit in "time (months)"'),
        ("parts", "colour\nred\n", 'parts.csv row 1: the header needs "id"'),
        ("parts", 'id\n"1\n', "stray quotation mark"),
        ("parts", "id\n", "parts.csv: there are 0 parts"),
        ("parts", b"id\n\x81\n", "parts.csv line 2: is not text in"),
        ("tools", "tool,count\nkey,0\n", "tools.csv row 2, column count: the count is 0"),
        ("changeovers", "from,key\nkey,0\n", 'row 4, column tool: "3" uses "crane"'),
        ("changeovers", "from,key,crane\nkey,0,-1\n", "changeovers.csv row 2, column crane"),
        ("blocking", "part,direction,by\n1,+x,9\n", "blocking.csv row 2, column by: this names"),
        ("clashes", "1,2\n", 'the header needs "part", "other", but holds "1", "2"'),
        ("parts", "id,tool\n1,#N/A\n", 'row 2, column tool: the cell holds the error "#N/A"'),
        ("changeovers", "from,key,crane\nkey,0,1\n", '"crane" has a column but no row'),
        ("changeovers", "to/from,key,crane\nkey,0,1\ncrane,1,0\n", "transpose"),
        ("clashes", "part,other\n9,1\n", "clashes.csv row 2, column part"),
        ("settings", "key,value\nworkers,2\ntargets,9\n", 'settings.csv row 3: targets names "9"'),
        ("settings", "key,value\nworker,2\n", 'did you mean "workers"?'),
        ("settings", "key,value\nworkers,2\nworkers,3\n", "is given twice"),
    ],
)
def test_a_fault_is_named_with_its_place(write, table, text, message):
    with pytest.raises(InputError) as error:
        load(folder(write, **{table: text}))
    assert message in str(error.value)


def test_a_fault_in_a_workbook_names_the_sheet(write):
    with pytest.raises(InputError, match=r'p\.xlsx sheet "clashes" row 2, column other'):
        load(write("p.xlsx", book(TABLES | {"clashes": "part,other\n1,9\n"})))


@pytest.mark.parametrize(
    ("name", "content", "source", "message"),
    [
        ("a.csv", "id\n1\n", "b.csv", "b.csv: cannot be read"),
        ("p/other.csv", "colour\nred\n", "p", 'needs a file named "parts.csv"'),
        ("a.xlsx", b"PK\x03\x04 torn", "a.xlsx", "cannot be opened as a workbook"),
        ("a.csv", "", "a.csv", "holds nothing"),
        ("a.csv", "", "example:valve", "there is no example"),
        ("a.csv", "", "", "the name of the input is empty"),
    ],
)
def test_a_missing_empty_or_corrupt_input_is_refused(write, name, content, source, message):
    write(name, content)
    with pytest.raises(InputError, match=message):
        load(source)


def test_unread_columns_and_files_draw_a_warning(write, caplog):
    load(folder(write, parts="id,tims,tool\n1,,key\n2,1,crane\n3,,\n", clashs="part,other\n"))
    assert 'the column "tims" is not read; did you mean "times"?' in caplog.text
    assert 'the file "clashs" is not read' in caplog.text


@pytest.mark.parametrize(
    ("stored", "message"),
    [("#REF!", 'holds the error "#REF!"'), ("", "the formula has no stored value")],
)
def test_a_failed_formula_is_not_read_as_empty(tmp_path, stored, message):
    with xlsxwriter.Workbook(tmp_path / "p.xlsx") as workbook:
        sheet = workbook.add_worksheet()
        sheet.write_row(0, 0, ["id", "after"])
        sheet.write_column(1, 0, ["a", "b"])
        sheet.write_formula(2, 1, "=A2", value=stored)
    with pytest.raises(InputError, match=f"row 3, column after: .*{message}"):
        load(tmp_path / "p.xlsx")


def test_a_merged_cell_holds_for_each_row_and_a_formula_gives_its_value(tmp_path):
    with xlsxwriter.Workbook(tmp_path / "p.xlsx") as workbook:
        sheet = workbook.add_worksheet()
        sheet.write_row(0, 0, ["id", "after", "time"])
        sheet.write_column(1, 0, ["a", "b", "c"])
        sheet.merge_range("B3:B4", "a")
        sheet.write_formula("C2", "=2*60", value=120)
    expected = Part("a", time=120), Part("b", after="a"), Part("c", after="a")
    assert load(tmp_path / "p.xlsx").parts == expected
