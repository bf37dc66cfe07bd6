"""Columns that are recognised by their cells, and the options that override that."""

import json
import logging
import random
import subprocess
import sys
from pathlib import Path

import openpyxl
import pytest
from openpyxl.styles import Alignment

from takeapart import InputError, Part, batch, load, load_shop

ROWS = [("A", 6, ""), ("B", 4, "A"), ("C", 5, "A"), ("D", 9, "B;C")]
PARTS = tuple(Part(part, time=time, after=after) for part, time, after in ROWS)
BODY = "".join(f"{part},{time},{after}\n" for part, time, after in ROWS)
MIXED = "w,v,u\nA,6,C\nB,4,A\nC,5,\nD,9,B\n"
QUICK = ("--time-limit", 1, "--threads", 1)


def network(product):
    return [(part.id, part.time, part.after) for part in product.parts]


def warnings(subject):
    return " ".join(warning.text for warning in subject.origin.warnings)


def workbook(write, sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(path := write("book.xlsx", ""))
    return path


@pytest.mark.parametrize(
    "text",
    [
        BODY,
        f"Mwaka 2027\n\nKazi,Muda,Hutangulia\n{BODY}",
        f"Linja:,3,\nTehtävä,Kesto,Edeltäjät\n{BODY}",
        f"Работа,Длительность,Предшественники\n{BODY}",
        f"Tarefa,Duração,Predecessoras\n{BODY}Total,24,\n",
        "A;6;-\nB;4;A\nC;5;A\nD;9;B,C\n",
        "A 6 -\nB 4 A\nC 5 A\nD 9 BC\n",
        "A,6\nB,4,A\nC,5,A\nD,9,B,C\n",
        "q,w,e\n,A,6\nA,B,4\nA,C,5\nB y C,D,9\n",
        "q,w,e\nA,6,B-C\nB,4,D\nC,5,D\nD,9,end\n",
        "Task,Time,Predecessor\nA,6,-\nB,4,A\nC,5,A\nD,9,B\nD,9,C\n",
        "| Kazi | Muda (sek.) | Kabla |\n|:--|--:|:-:|\n| A | 6 | - |\n| B | 4 | A |\n| C | 5 | A |\n| D | 9 | B, C |\n",
        "A 6 0\nB 4 A\nC 5 A\nD 9 B,C\n",
        "Task,A,B,C,D\nTime,6,4,5,9\nPredecessors,-,A,A,B;C\n",
        "Lp,Czas,Poprzedniki\nA,6,brak\nB,4,A\nC,5,A\nD,9,B;C\n",
        "Task,Time,,From,To\nA,6,,A,B\nB,4,,A,C\nC,5,,B,D\nD,9,,C,D\n",
        "Task,Time\nA,6\nB,4\nC,5\nD,9\n\nFrom,To\nA,B\nA,C\nB,D\nC,D\n",
        "Task,Time,,Pred\n,Normal,Crash,\nA,6,5,\nB,4,2,A\nC,5,5,A\nD,9,3,B;C\n",
        f"Task,Time,Pred\nStage 1\n{BODY}\nNumber of stations,4\nSpare capacity,16\n",
        f"Task,Time,Pred\n{BODY}\nStation,Load,Idle\nA,10,5\nB,14,1\n",
        "Task,time_o,time_m,time_p,Pred\nA,5,6,9,\nB,4,4,5,A\nC,1,5,6,A\nD,8,9,20,B;C\n",
        "q,w,P1,P2\nA,6,,\nB,4,A,\nC,5,A,\nD,9,B,C\n",
        "q,w,e,r\nA,6,,B C\nB,4,A,D\nC,5,A,D\nD,9,B C,\n",
        ",q,w,e\n0,A,6,[]\n1,B,4,['A']\n2,C,5,['A']\n3,D,9,\"['B', 'C']\"\n",
        "Nr,Kode,Lama,Sebelum\n1,A,6,Inicio\n2,B,4,A\n3,C,5,A\n4,D,9,B & C\n",
        "Activity,Cost,Length,Prior\nA,70,6,\nB,80,4,A\nC,15,5,A\nD,20,9,B|C\n",
        "Act,a,m,b,Pre\nA,5,6,9,\nB,4,4,5,A\nC,1,5,6,A\nD,8,9,20,B;C\n",
        "Act,Optimistic,Most likely,Pessimistic,Pre\nA,5,6,9,\nB,4,4,5,A\nC,1,5,6,A\nD,8,9,20,B;C\n",
        "Task,Normal time,Crash time,Pre\nA,6,5,\nB,4,2,A\nC,5,5,A\nD,9,3,B;C\n",
        "Task,Time,Unit,Pre\nA,6,s,\nB,4000,ms,A\nC,5,sec,A\nD,0.15,min,B;C\n",
        "q,w,A,B,C,D\nA,6,0,1,1,0\nB,4,0,0,0,1\nC,5,0,0,0,1\nD,9,0,0,0,0\n",
    ],
)
def test_the_same_network_is_found_under_any_header(write, text):
    assert network(load(write("a.csv", text))) == [(p.id, p.time, p.after) for p in PARTS]


@pytest.mark.parametrize("seed", range(150))
def test_a_random_network_under_unknown_headers_is_read_rightly(write, seed):
    rng = random.Random(seed)
    size, style = rng.randint(6, 25), rng.choice(["{}", "T{}", "{}0"])
    ids = [style.format(number + 1) for number in range(size)]
    before = [rng.sample(ids[:n], min(n, rng.choice([0, 1, 1, 1, 2]))) for n in range(size)]
    before[1:3] = ids[:1], ids[1:2]  # A column of nothing but 1s could be anything.
    later = [[b for b, some in zip(ids, before, strict=True) if a in some] for a in ids]
    times = [rng.randint(2, 30) for _ in ids]
    columns = [
        times,
        [" ".join(some) for some in rng.choice([before, later])],
        [rng.choice(["lid", "gear", "seal"]) for _ in ids],
    ]
    rng.shuffle(columns)
    rows = [("qa", "qb", "qc", "qd"), *zip(ids, *columns, strict=True)]
    product = load(write("a.csv", "".join(",".join(map(str, row)) + "\n" for row in rows)))
    found = [(part.id, part.time, {name for (name,) in part.after}) for part in product.parts]
    assert found == list(zip(ids, times, map(set, before), strict=True))


@pytest.mark.parametrize(
    "text",
    [
        "id,name,size\n1,lid,3\n2,gear,1\n3,seal,2\n",
        "Part,Description,Shelf\n1,lid,3\n2,gear,1\n3,seal,7\n",
        "id,time\n1,5\ncover,3\nseal,\n4,2\n5,1\n",
        "id,time,flag\n1,5,0\n2,5,1\n3,5,1\n",
        "Part,Time,Priority\n1,5,\n2,5,1\n3,5,2\n",
        "No.,Time,Level\n1,5,1\n2,9,2\n3,5,2\n4,5,1\n",
        "Task,Time,ES,EF\n1,1,0,1\n2,1,1,2\n3,2,1,3\n4,1,2,3\n5,2,3,5\n",
        "Part,Tool,Torque\nlid,key,12\ngear,key,40\nseal,pick,3\n",
    ],
)
def test_other_numbers_are_taken_neither_for_precedence_nor_for_times(write, text):
    product = load(write("a.csv", text))
    assert len(product.parts) == text.count("\n") - 1
    assert not any(part.after for part in product.parts)
    assert (product.parts[0].time is None) == ("ime" not in text)


@pytest.mark.parametrize(
    ("text", "flags"),
    [
        (MIXED, ["--column after=u", "--column before=u"]),
        ("w,v,v v,u\nA,6,2,\nB,4,7,A\nC,5,1,B\n", ["--column time=v ", '--column time="v v"']),
        ("Task,Time model A,Time model B\nA,6,2\nB,4,7\n", ['--column time="Time model B"']),
        ("1,6,2\n2,4,7\n3,5,9\n", ["--column time=2", "--column time=3"]),
        ("Task,Time,Must precede\nA,6,B\nB,4,C\nC,5,\n", ['--column before="Must precede"']),
        ("Nr,Czas,Cena\n1,6 dni,70\n2,4 dni,80\n", ['"dni" is no known unit', "--time-unit"]),
        ("Task,Time A,Time B,Time C\nA,2,3,9\nB,4,7,8\n", ["3 columns may hold the times"]),
        ("q,w,e\n1,0,0\n2,1,1\n3,2,1\n4,2,3\n5,3,4\n", ["--column after=w or --column after=e"]),
        ("Task,Time (std)\nA,6\nB,4\n", ["--time-unit"]),
        ("Task,Time,Predecessors\nA,6,\nB,4,x1\nC,5,x2\nD,5,x3\n", ["--column id=HEADER"]),
    ],
)
def test_two_readings_draw_one_question_with_its_flags(write, text, flags):
    with pytest.raises(InputError) as error:
        load(write("a.csv", text))
    assert len(error.value.faults) == 1
    assert all(flag in str(error.value) for flag in flags)


@pytest.mark.parametrize(
    ("columns", "after_a"),
    [
        ({"after": "u"}, (("C",),)),
        ({"Predecessors": "U"}, (("C",),)),
        ({"before": "3"}, (("B",),)),
        ({"successors": "c"}, (("B",),)),
        ({"after": ""}, ()),
        ({"ignore": "u"}, ()),
    ],
)
def test_a_column_is_named_by_its_header_its_number_or_its_letter(write, columns, after_a):
    assert load(write("a.csv", MIXED), columns=columns).parts[0].after == after_a


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"columns": {"tiem": "v"}}, 'no field "tiem"; did you mean "time"'),
        ({"columns": {"time": "hours"}}, 'no column "hours"; the headers are "w", "v", "u"'),
        ({"columns": {"time": "v", "id": "v"}}, '"v" is given for two fields'),
        ({"columns": {"time": "v;u"}}, "takes one column"),
        ({"columns": ["time"]}, "must map fields to headers"),
        ({"time_unit": "moons"}, "must be ms, s, min, h, d, w"),
        ({"sheet": "one"}, "no sheet can be chosen"),
    ],
)
def test_a_wrong_option_is_refused(write, options, message):
    with pytest.raises(InputError, match=message):
        load(write("a.csv", MIXED), **options)


def test_the_time_unit_overrides_the_main_header_and_fills_in_for_the_others(write):
    write("p/parts.csv", "id,time (s),tool\n1,2,a\n2,30 s,b\n")
    write("p/changeovers.csv", "from,a,b\na,0,1\nb,5 s,0\n")
    product = load("p", time_unit="min")
    assert [part.time for part in product.parts] == [120, 30]
    assert (product.changeovers["a"]["b"], product.changeovers["b"]["a"]) == (60, 5)


def test_a_shop_takes_the_options_too(write):
    path = write("a.csv", "Los,Folge,Platz,Minuten\nA,1,saw,2\nA,2,mill,3\n")
    fields = {"job": "Los", "step": "Folge", "machine": "Platz", "time": "Minuten"}
    assert load_shop(path, columns=fields).jobs == {"A": ({"saw": 120}, {"mill": 180})}
    wide = write("b.csv", "job,step,saw,mill,X9\nA,1,2,-,7\nA,2,-,3,7\n")
    assert load_shop(wide, columns={"ignore": "X9"}, time_unit="min") == load(path, columns=fields)


def test_the_main_sheet_is_the_one_with_times_and_precedence(write):
    sheets = {
        "Info": [["Hello"], ["Made in May"]],
        "Watu": [["ID", "Name"], [1, "Ann"], [2, "Bob"]],
        "Kazi": [["qa", "qb", "qc"], *ROWS],
    }
    product = load(workbook(write, sheets))
    assert product.parts == PARTS
    assert 'the sheet "Kazi" as parts' in product.origin.inferred


def test_a_sheet_of_arcs_is_found_by_its_cells(write):
    arcs = [["qx", "qy"], *(list(pair) for pair in ("AB", "AC", "BD", "CD"))]
    tasks = [["Tarea", "Tiempo"], *(row[:2] for row in ROWS)]
    assert load(workbook(write, {"Hoja1": tasks, "Hoja2": arcs})).parts == PARTS


def test_of_two_alike_sheets_the_user_picks_one_and_the_other_adds_nothing(write):
    header = ["Task", "Time", "Predecessors"]
    path = workbook(write, {"May": [header, *ROWS], "June": [header, ["A", 1, "B"], ["B", 1]]})
    with pytest.raises(InputError, match='choose one, as with --sheet "May"'):
        load(path)
    with pytest.raises(InputError, match='has no sheet "July"'):
        load(path, sheet="July")
    assert load(path, sheet="may").parts == PARTS
    with pytest.raises(InputError, match='there is no column "Tiem"; did you mean "Time"'):
        load(
            workbook(write, {"May": [header, *ROWS], "Notes": [["none"]]}), columns={"time": "Tiem"}
        )


def test_a_result_records_the_options_for_check_and_show(write, run):
    write("a.csv", MIXED)
    options = "--column", "before=u", "--time-unit", "min"
    assert (
        run("crew", "a.csv", *options, *QUICK, "--json", "r.json", "--xlsx", "r.xlsx").status == 0
    )
    settings = json.loads(Path("r.json").read_text())["settings"]
    assert (settings["columns"], settings["time_unit"]) == ({"before": "u"}, "min")
    for command in (
        ("check", "a.csv", "r.json"),
        ("show", "a.csv", "r.json"),
        ("check", "a.csv", "r.xlsx"),
    ):
        assert run(*command).status == 0
    assert run("check", "a.csv", "r.json", "--time-unit", "h").status == 1


def test_a_batch_plans_again_when_an_option_changes(write):
    write("a.csv", MIXED)
    arguments = {"time_limit": 1, "processes": 1}
    runs = [
        batch("sequence", "a.csv", "out", columns={f: "u"}, **arguments)
        for f in ("after", "after", "before")
    ]
    assert [(done.planned, done.kept) for done in runs] == [(1, 0), (0, 1), (1, 0)]


def test_a_job_says_what_it_inferred_and_each_warning_once(write, run):
    write("a.csv", f"Vorgang,Dauer,Vorgänger\n{BODY}\nTaktzeit,10,\n")
    outcome = run("line", "a.csv", "--cycle", 12, *QUICK, "--report", "page.html")
    assert (
        outcome.out.splitlines()[0]
        == 'Read "Vorgang" as id, "Dauer" as time in s, "Vorgänger" as after.'
    )
    assert (outcome.out.count("Taktzeit"), outcome.err.count("Taktzeit")) == (1, 1)
    assert "Taktzeit" in Path("page.html").read_text()
    assert (
        "Taktzeit"
        in json.loads(run("line", "a.csv", "--cycle", 12, "--json", "-").out)["warnings"][0]
    )


@pytest.mark.parametrize("cycle", ["12", "1"])  # With the second there is no plan.
def test_a_terminal_shows_a_warning_once(write, cycle):
    write("a.csv", f"id,time,after\n{BODY}\nTaktzeit,10,\n")
    command = [sys.executable, "-m", "takeapart", "line", "a.csv", "--cycle", cycle]
    output = subprocess.run(command, stdout=subprocess.PIPE, stderr=subprocess.STDOUT).stdout
    assert output.count(b"Taktzeit") == 1


def test_harmless_columns_are_folded_into_one_line(write, caplog):
    extra = [f"Spalte {number}" for number in range(134)]
    lines = [",".join(["id,time,after,Preis", *extra])]
    lines += (",".join([row, "12", *["text"] * 134]) for row in BODY.splitlines())
    product = load(write("a.csv", "\n".join(lines)))
    assert (product.parts, product.origin.warnings, len(caplog.records)) == (PARTS, (), 1)
    assert "and 127 more are not read" in caplog.text
    assert caplog.records[0].levelno == logging.WARNING


@pytest.mark.parametrize(
    ("files", "warning"),
    [
        (
            {"parts": "id,time,after,zz\nA,1,,\nB,1,A,\nC,1,A,B\n"},
            '"zz" is not read, but holds ids',
        ),
        ({"parts": "Kazi,Muda (saa),Kabla\nA,1,\nB,4,A\n"}, '"saa" is no known unit'),
        ({"parts": "id,after,Kind\nA,,\nB,A,SS\n"}, '"Kind" is not read'),
        ({"parts": "id,duration_days,quantity\nA,10,7\n"}, "if the times are per piece"),
        (
            {"parts": "Task,Von,Bis,Zz\nA,1.3.2027,4.3.2027,80\nB,5.3.2027,6.3.2027,20\n"},
            "no time is read",
        ),
        ({"parts": "id\nA\n", "distances": "from,to,km\nsaw,mill,3\n"}, "names no part"),
        ({"parts": "id,time,Setup time\nA,1,4\nB,1,5\n"}, '"Setup time" is not read'),
        ({"parts": "id,time,Duration\nA,1,4\nB,1,5\n"}, "give --column time=Duration"),
        ({"parts": "Part,q,w\nA,1,4\nB,7,5\n"}, "give --column time=q or --column time=w"),
        (
            {"parts": "id,time\nA,1\nB,1\n", "precedence": "from,to,wait\nA,B,3\n"},
            '"wait" is not read',
        ),
        (
            {"parts": "id,time\nA,1\nB,1\n", "precedence": "from,to,type\nA,B,OR\n"},
            '"type" is not read',
        ),
        (
            {
                "parts": "id\nA\n",
                "absences": "from,to\n1 h,2 h\n",
                "Holidays": "date\n2027-01-01\n",
            },
            '"Holidays" is not',
        ),
        ({"parts": "Task,Predecessors\nA,\nB,\nC,A|B\n"}, "for all, give --column after_all="),
        ({"parts": "Task,Qty,Unit,Time (h)\ndig,120,m3,5\n"}, "if the times are per piece"),
    ],
)
def test_what_is_left_out_and_could_matter_is_a_warning(write, files, warning):
    for name, text in files.items():
        write(f"p/{name}.csv", text)
    assert warning in warnings(load("p"))


def test_bars_can_be_read_as_and(write):
    product = load(write("a.csv", "Task,Predecessors\nA,\nB,\nC,A|B\n"), columns={"after_all": "2"})
    assert (product.parts[2].after, warnings(product)) == ((("A",), ("B",)), "")


def test_a_quantity_multiplies_time_price_and_mass(write):
    text = "id,quantity,time,price,mass\nscrew,8,5,0.5,0.25\ncover,,20,3,2\n"
    product = load(write("a.csv", text))
    assert [(p.time, p.price, p.mass) for p in product.parts] == [(40, 4, 2), (20, 3, 2)]
    assert load("a.csv", columns={"quantity": ""}).parts[0].time == 5


def test_references_to_row_numbers_need_no_column_of_ids(write):
    text = 'Task Name,Duration,Predecessors\ndrain,1 hr,\nopen,1 hr,1\ncheck,1 hr,2\ncheck,1 hr,"2;3EA+1 Std"\n'
    parts = load(write("a.csv", text)).parts
    assert (parts[3].id, parts[3].name, parts[3].after) == ("4", "check", (("2",), ("3FS+1h",)))


def test_a_primavera_export_has_its_links_in_the_details_and_no_summary_in_its_wbs(write):
    text = (
        "Activity ID,WBS Code,Original Duration(d),Predecessors,Predecessor Details\n"
        'A10,1.0,0,,\nA20,1.1,3,A10,A10: FS\nA30,1.2,4,"A10, A20","A10: FS, A20: SS 2"\n'
    )
    parts = load(write("a.csv", text)).parts
    assert [part.after for part in parts] == [(), (("A10",),), (("A10",), ("A20SS+2d",))]


def test_a_table_of_arcs_may_have_kinds_and_lags(write):
    tasks = [
        ["task_code", "target_drtn_hr_cnt"],
        ["Activity ID", "Original Duration(h)"],
        ["A1", 2],
        ["A2", 3],
        ["A3", 1],
    ]
    links = [
        ["pred_task_id", "task_id", "pred_type", "lag_hr_cnt"],
        ["Predecessor", "Successor", "Relationship Type", "Lag(h)"],
        ["A1", "A2", "FS", 0],
        ["A2", "A3", "Start to Start", -1.5],
    ]
    parts = load(workbook(write, {"TASK": tasks, "TASKPRED": links})).parts
    assert [part.after for part in parts] == [(), (("A1",),), (("A2SS-1.5h",),)]


def test_the_rows_of_a_matrix_can_be_read_as_predecessors(write):
    write("p/parts.csv", "id\na\nb\nc\n")
    write("p/precedence.csv", "0,0,0\n1,0,0\n0,1,0\n")
    assert "--column matrix=predecessors" in warnings(load("p"))
    product = load("p", columns={"matrix": "predecessors"})
    assert ([part.after for part in product.parts], warnings(product)) == (
        [(), (("a",),), (("b",),)],
        "",
    )


def test_an_unknown_unit_in_the_cells_is_the_one_that_the_user_gives(write):
    product = load(write("a.csv", "Nr,Czas,Cena\n1,6 dni,70\n2,1 dzień,80\n"), time_unit="d")
    assert [part.time for part in product.parts] == [6 * 8 * 3600, 8 * 3600]


def test_the_numbered_days_of_a_gantt_chart_are_no_matrix(write):
    product = load(write("a.csv", "Task,Time,Pred,1,2,3\n1,2,,1,1,\n2,1,1,,,1\n"))
    assert [part.after for part in product.parts] == [(), (("1",),)]


def test_rows_whose_dates_span_the_next_ones_are_summaries(write):
    spans = [(1, 5, 5), (1, 2, 2), (1, 1, 1), (1, 2, 2), (3, 5, 3), (3, 3, 1), (4, 5, 2)]
    rows = (
        f"{r[0]},{days} d,{a}.3.2027,{b}.3.2027,{'lift' if a == 4 else ''}\n"
        for r, (a, b, days) in zip(NESTED, spans, strict=True)
    )
    product = load(write("a.csv", f"Task,Duration,Start,Finish,Pred\n{''.join(rows)}"))
    assert [part.id for part in product.parts] == ["drain", "lift", "pull", "draw"]


def test_activities_on_arrows_follow_those_that_end_where_they_start(write):
    product = load(write("a.csv", "Act,i,j,Days\nA,1,2,3\nB,1,3,5\nC,2,3,4\nD,3,4,9\n"))
    assert [part.after for part in product.parts] == [(), (), (("A",),), (("B",), ("C",))]


NESTED = [
    ("job", 0, "1", 10, ""),
    ("open", 1, "1.1", 3, ""),
    ("drain", 2, "1.1.1", 1, ""),
    ("lift", 2, "1.1.2", 2, "drain"),
    ("strip", 1, "1.2", 7, "open"),
    ("pull", 2, "1.2.1", 3, ""),
    ("draw", 2, "1.2.2", 4, "strip"),
]
PARENTS = ["", "job", "open", "open", "job", "strip", "strip"]


def assert_nested(product):
    assert [(p.id, p.group, p.after) for p in product.parts] == [
        ("drain", ("open", "job"), ()),
        ("lift", ("open", "job"), (("drain",),)),
        ("pull", ("strip", "job"), (("open",),)),
        ("draw", ("strip", "job"), (("open",),)),
    ]


@pytest.mark.parametrize(
    ("header", "cells"),
    [
        ("Outline Level", [row[1] for row in NESTED]),
        ("Ebene", [row[1] + 1 for row in NESTED]),
        ("WBS", [row[2] for row in NESTED]),
        ("qq", [row[2] for row in NESTED]),
        ("Parent", PARENTS),
        ("Type", ["Summary" if row[0] in PARENTS else "Task" for row in NESTED]),
        ("Summary", ["Yes" if row[0] in PARENTS else "No" for row in NESTED]),
        ("name", ["  " * row[1] + row[0].upper() for row in NESTED]),
    ],
)
def test_summary_rows_become_groups(write, header, cells):
    rows = (f"{r[0]},{cell},{r[3]},{r[4]}\n" for r, cell in zip(NESTED, cells, strict=True))
    path = write("a.csv", f"id,{header},time,after\n{''.join(rows)}")
    assert_nested(load(path))
    assert len(load(path, columns={"outline": ""}).parts) == len(NESTED)


@pytest.mark.parametrize("is_grouped", [False, True])
def test_a_workbook_shows_an_outline_by_indents_or_by_grouped_rows(write, is_grouped):
    path = workbook(write, {"s": [["id", "time", "after"], *([r[0], r[3], r[4]] for r in NESTED)]})
    book = openpyxl.load_workbook(path)
    for number, row in enumerate(NESTED, 2):
        book["s"].cell(number, 1).alignment = Alignment(indent=0 if is_grouped else row[1])
        book["s"].row_dimensions[number].outlineLevel = row[1] if is_grouped else 0
    book.save(path)
    assert_nested(load(path))


@pytest.mark.parametrize("level", ["", "n/a", "#REF!"])
def test_a_bad_outline_level_does_not_turn_summaries_into_work(write, level):
    with pytest.raises(InputError, match='row 4: the level in "Outline Level"'):
        load(write("a.csv", f"id,time,Outline Level\n1,5,1\n2,2,2\n3,3,{level}\n4,1,1\n"))


def test_a_part_with_sub_parts_stays_work_unless_the_user_says_otherwise(write):
    path = write("a.csv", "id,time,after\n1,5,\n1.1,10,1\n1.2,20,1\n")
    assert (len(load(path).parts), "--column outline=id" in warnings(load(path))) == (3, True)
    assert [part.id for part in load(path, columns={"outline": "id"}).parts] == ["1.1", "1.2"]


def test_a_link_from_the_start_of_a_summary_waits_for_its_first_member(write):
    text = "id,time,after,Outline Level\nS,,,1\na,1,,2\nb,1,a,2\nc,1,SSS+2h,1\n"
    assert load(write("a.csv", text)).parts[2].after == (("aSS+2h", "bSS+2h"),)


def test_interference_matrices_may_be_stacked_or_have_a_file_each(write):
    for folder in "pq":
        write(f"{folder}/parts.csv", "id,direction\na,+x|-z\nb,+x\nc,\n")
    write("p/blocking.csv", "+X,a,b,c\na,0,1,0\nb,,,\n\n-z\n,a,b,c\nc,x,,\n")
    write("q/interference +x.csv", ",a,b,c\na,0,1,0\n")
    write("q/-Z.csv", "0,0,0\n0,0,0\n1,0,0\n")
    assert load("p").blocking == load("q").blocking == (("a", "+x", "b"), ("c", "-z", "a"))
    write("p/blocking.csv", "+X,a,b,c\na,0,2,0\n")
    with pytest.raises(InputError, match=r"blocking.csv row 2: the cell is \"2\""):
        load("p")


@pytest.mark.parametrize(
    "text", ["key,value\nworkers,2\ncycle,9\nstations,3\n", "from,to,length\na,b,3\nb,c,4\nc,d,9\n"]
)
def test_another_table_alone_is_no_product(write, text):
    with pytest.raises(InputError, match='the header needs "id"'):
        load(write("a.csv", text))


def test_a_word_among_numbers_is_a_part_if_its_row_is_filled_like_the_others(write):
    text = "id,after,Plant\n1,,north\n2,1,north\n3,2,south\n4,3,south\nring,,south\nCleaning,,\n"
    product = load(write("a.csv", text))
    assert [part.id for part in product.parts] == ["1", "2", "3", "4", "ring"]
    assert 'section heading, and left out ("Cleaning")' in warnings(product)
