"""The same product, saved and laid out in many ways."""

import pytest

from takeapart import InputError, Part, load

PARTS = (Part(1, time=30), Part(2, time=45.5, after=1), Part(3, time=20, after=[1, 2]))
ROWS = "1,30,\n2,45.5,1\n3,20,1;2\n"
CLEAN = f"id,time,after\n{ROWS}"
TIMES = "id,time\n1,30\n2,45.5\n3,20\n"


@pytest.mark.parametrize(
    "text",
    [
        'id;time;after\n1;30;\n2;45,5;1\n3;20;"1;2"\n',
        "id;time;after;\n1;30;;\n2;45,5;1;\n3;20;1,2;\n",
        "id\ttime\tafter\n1\t30\n2\t45,5\t1\n3\t20\t1;2\n",
        "sep=:\r\nid:time:after\r\n1:30:\r\n2:45.5:1\r\n3:20:1;2",
        'id, time, after\n1, 30,\n2, 45.5, 1\n3, 20, "1, 2" \n',
        f"Pump; rev. 2; draft\nPart:,pump\n\n{CLEAN}",
        ",,,,\n,id,,time,after\n,1,,30,\n,,,,\n,2,,45.5,1\n,3,,20,1;2\n",
        f"{CLEAN}Total,95.5,\n",
        f"{CLEAN}\n合计：,95.5 s,\n",
        f"{CLEAN},95.5,\n",
        f"{CLEAN}Total disassembly time (s),95.5,\n",
        "id,time,after\n1,30,\n2,45.5,1\nZwischensumme,75.5 s,\n3,20,1;2\n",
        f"Nr.,Dauer,Vorgänger\n{ROWS}",
        "id,time,after\nSum:,95.5,\n" + ROWS,
        f"id,time,after\n,s,\n{ROWS}",
        f"id,time,after\n---,---,---\n{ROWS}",
        "id,time,after\n1,30,\nid,time,after\n2,45.5,1\n3,20,1;2\n\x1a",
        f"Task No., Duration (sec) ,Immediate Predecessor(s)\n{ROWS}",
        f"TASK,task_time_s,Depends on\n{ROWS}",
        f"Node ID,Basic Time (s),Predecessor IDs\n{ROWS}",
        f"编号,拆卸时间/s,紧前任务\n{ROWS}",
        f"零件序号,时间（秒）,前置任务\n{ROWS}",
        "id,time,successors\n1,30,2 3\n2,45.5,3\n3,20,-\n",
        "id,time,Predecessor 1,Predecessor 2\n1,30,,\n2,45.5,1,\n3,20,1,2\n",
        "id,time,1,2,3\n1,30,0,1,1\n2,45.5,0,0,1\n3,20,0,0,0\n",
    ],
)
def test_accepted_layouts_are_read_without_a_warning(write, caplog, text):
    assert load(write("a.csv", text)).parts == PARTS
    assert caplog.messages == []


@pytest.mark.parametrize(
    ("text", "warning"),
    [
        (f"id,time,predecesors\n{ROWS}", '"predecesors" is read as "after"'),
        (f"All times in minutes\n{CLEAN}", 'is read in "s" and not in "minutes"'),
        ("No.,Task,Time,After\n9,1,30,\n8,2,45.5,1\n7,3,20,1;2\n", '"No." is not read'),
        (f"{CLEAN}制表人：某\n", "is taken for a remark"),
        (f"{CLEAN}Total drain,4,\n", "row 5: is taken for a row of totals"),
        (f"id,tiem,aftre\n{ROWS}", '"tiem" is read as "time"'),
        (f"{CLEAN}\nTimes were taken in May\n", "row 6: is taken for a remark"),
        ("id,time,after,size\n1,30,,M6\n2,45.5,1\n3,20,1;2\n", '"size" is not read'),
        ("id,duration,time,after\n1,1,30\n2,1,45.5,1\n3,1,20,1;2\n", '"duration" is not read'),
        (",id,time,after\n0,1,30,\n1,2,45.5,1\n2,3,20,1;2\n", "a column with no header"),
        ("id,time,before\n1,30,2;3\n2,45.5,3\n3,20,\n", "that its row comes before"),
    ],
)
def test_uncertain_layouts_are_read_with_a_warning(write, caplog, text, warning):
    assert load(write("a.csv", text)).parts == PARTS
    assert warning in caplog.text


@pytest.mark.parametrize("header", ["AND predecessors,OR predecessors", "after,after_any"])
def test_a_column_of_or_predecessors_gives_one_clause(write, header):
    product = load(write("a.csv", f'id,{header}\n1\n2\n3\n4,1,"2,3"\n'))
    assert product.parts[3].after == (("1",), ("2", "3"))


def test_rows_come_in_any_order(write):
    assert load(write("a.csv", "id,time,after\n3,20,1;2\n2,45.5,1\n1,30\n")).parts == PARTS[::-1]


@pytest.mark.parametrize(
    "text",
    [
        "predecessor,successor\n1,2\n1,3\n2,3\n",
        "Successor;Predecessor\n2;1\n3;1,2\n",
        "from,to\n1,2\n1,3\n2,3\n",
        "before,after\n1,2\n1,3\n2,3\n",
        "part,after\n2,1\n3,1\n3,2\n",
        "task,successors\n1,2-3\n2,3\n",
        "id,from,to\n1,1,2\n2,1,3\n3,2,3\n",
        "1,2\n1,3\n2,3\n",
        ",1,2,3\n1,0,1,1\n2,0,0,1\n3,0,0,0\n",
        "Precedence\ntask,3,2,1\n1,x,x,-\n2,x,-,\n3,-,,\n",
        "0,1,1\n0,0,1\n0,0,0\n",
        "1,2,3\n0,1,1\n0,0,1\n0,0,0\n",
        "task\\predecessor,1,2,3\n1,0,0,0\n2,1,0,0\n3,1,1,0\n",
        ",Predecessors\n,1,2,3\n1,0,0,0\n2,1,0,0\n3,1,1,0\n",
        "part,predecessor\n2,1\n3,1\n,2\n",
        "part,predecessor 1,predecessor 2\n2,1,\n3,1,2\n",
        "id,predecessors,successors\n1,,2;3\n2,1,3\n3,2,\n",
    ],
)
def test_each_form_of_the_precedence_table_gives_the_same_arcs(write, text):
    write("p/parts.csv", TIMES)
    write("p/precedence.csv", text)
    assert load("p").parts == PARTS


def test_tables_are_known_by_other_names_or_by_their_headers(write):
    write("named/Tasks.csv", TIMES)
    write("named/Precedence matrix.csv", ",1,2,3\n1,0,1,1\n2,0,0,1\n3,0,0,0\n")
    write("unnamed/a.csv", "predecessor,successor\n1,2\n1,3\n2,3\n")
    write("unnamed/b.csv", TIMES)
    assert load("named").parts == load("unnamed").parts == PARTS


def test_a_part_may_be_called_total(write):
    parts = load(write("a.csv", "id,time,after\nsum,5,\nb,7,\ntotal,12,b\n")).parts
    assert [part.id for part in parts] == ["sum", "b", "total"]


def test_the_chinese_table_of_the_line_paper_is_read(write):
    text = (
        "编号,部件名称,拆卸时间/s,价值指标,疲劳指标,拆卸方向\n1,气囊,62,0,0,0\n2,车轮,200,1,1,1\n"
    )
    assert load(write("a.csv", text.encode("gbk"))).parts == (
        Part(1, name="气囊", time=62),
        Part(2, name="车轮", time=200, senior=True, fatigue=True, side="left"),
    )


@pytest.mark.parametrize(
    ("names", "encoding"),
    [
        *((["Gehäuse", "螺栓"], name) for name in ("utf-8", "utf-16", "utf-16-le", "utf-16-be")),
        *(([name], "cp1252") for name in ("Gehäuse", "Größe", "Öl", "créé", "90° – €5", "Ø8")),
        *(([name], "gbk") for name in ("螺栓", "轴", "A轴", "M6螺钉Ⅱ", "箱盖（上）")),
    ],
)
def test_names_survive_their_encoding(write, names, encoding):
    text = "id,name\n" + "".join(f"{i},{name}\n" for i, name in enumerate(names))
    assert [part.name for part in load(write("a.csv", text.encode(encoding))).parts] == names


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (
            "id,time,after,\n1,30,,\n2,4,,\n3,5,1,2\n",
            'row 4: "2" stands in a column with no header',
        ),
        ("id,time\n1,4,5\n", 'a cell that holds "," needs quotation marks'),
        ("id,time\n1,4\n,7\n2,5\n", "row 3, column id: the id is empty"),
        ("1,30\n2,45\n", "looks like this:\n    id,time,after"),
        (
            "Task,mean,,\n1,4,,Predecessors\n2,5,,1\n",
            '"Predecessors" in row 2 is not in the header',
        ),
        ("id,1,2\n1,0,-1\n2,0,0\n", "row 2, column 2: .* holds 0 and 1"),
        ("id,name\n1,螺栓\n2,箱盖\n3,轴".encode()[:-1], "line 4: is not text in"),
        (
            "id,name\n1,ψάρι για\n2,καπάκι\n3,μπουλόνι ξ".encode("cp1253") + b"\x81",
            "is not text in",
        ),
    ],
)
def test_ambiguous_or_undecodable_tables_are_refused(write, content, message):
    with pytest.raises(InputError, match=message):
        load(write("a.csv", content))


def test_all_faults_are_reported_together_by_sheet_and_row(write):
    write(
        "p/parts.csv", "id,time,after,tool\npump,x,seal,kye\nseal,3,pump,key\nlid,-1,sael,\nlid\n"
    )
    write("p/changeovers.csv", "from,key\nkey,soon\n")
    write("p/settings.csv", "key,value\nworkrs,2\ncycle,fast\n")
    with pytest.raises(InputError) as error:
        load("p")
    assert str(error.value).replace("\\", "/").splitlines() == [
        'p/parts.csv row 2, column time: the time of "pump" is "x", which is not a number',
        'p/parts.csv row 2, column after: "pump" comes after "seal", which comes after "pump"; '
        "break this cycle",
        'p/parts.csv row 2, column tool: "pump" uses "kye", a tool that is not in changeovers; '
        'did you mean "key"?',
        'p/parts.csv row 4, column after: "lid" comes after "sael", which is no part or group; '
        'did you mean "seal"?',
        'p/parts.csv row 4, column time: the time of "lid" is -1, but must be at least 0',
        'p/parts.csv row 5, column id: the id "lid" is used twice, first in row 4; '
        "give each part one row and its own id",
        'p/changeovers.csv row 2, column key: the cell is "soon", which is not a number',
        'p/settings.csv row 2: there is no setting "workrs"; did you mean "workers"?',
        'p/settings.csv row 3: cycle is "fast", which is not a number',
    ]


def test_a_third_party_workbook_is_refused_with_an_example_layout(data):
    with pytest.raises(InputError, match="looks like this:\n    id,time,after"):
        load(next((data / "wild").glob("*.xlsx")))
