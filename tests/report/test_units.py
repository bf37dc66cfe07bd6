"""People see one unit that suits the plan, and programs get seconds."""

import json
import re
from datetime import datetime
from pathlib import Path

import openpyxl
import pytest

import takeapart
from takeapart.model.time_unit import fitting_unit

QUICK = ("--iterations", 5, "--threads", 1)
PARTS = "id,time (h),after\na,0.5,\nb,20.5,a\nc,1,\n"


@pytest.mark.parametrize(
    ("times", "span", "typed", "unit"),
    [
        ([], 0, None, "s"),
        ([25, 40], 500, None, "s"),
        ([1800, 3600], 75_600, None, "h"),
        ([1800, 600, 2400], 4200, 60, "min"),
        ([300, 420], 9000, None, "min"),
        ([3.6, 7.2], 100, 3600, "s"),
        ([30, 45], 200_000, 1, "min"),
    ],
)
def test_the_unit_suits_the_plan_and_is_the_typed_one_if_that_does(times, span, typed, unit):
    assert fitting_unit(times, span, typed).name == unit


def rows_of(path, name):
    header, *rows = openpyxl.load_workbook(path)[name].values
    return [dict(zip(header, row, strict=True)) for row in rows]


@pytest.mark.parametrize("job", [("sequence",), ("crew",), ("line", "--cycle", 75_600)])
def test_hours_that_go_in_come_out_as_hours_except_in_json(run, write, job):
    write("p.csv", PARTS)
    files = ("--report", "p.html", "--xlsx", "p.xlsx", "--json", "p.json")
    out = run(job[0], "p.csv", *job[1:], *QUICK, *files).out
    page = re.sub(r"(?s)<(script|style).*?</\1>", "", Path("p.html").read_text())
    for text in (out, page):
        assert re.search(r"\b2[12] h\b", text)
        assert not re.search(r"\d{3} s\b|\d min\b|\d:\d\d\b", text)
    assert ">hours<" in page
    assert {row["part"]: row["time (h)"] for row in rows_of("p.xlsx", "plan")}["b"] == 20.5
    assert re.search(r"7(5600|9200)", json.dumps(json.loads(Path("p.json").read_text())))
    assert run("check", "p.csv", "p.xlsx").out.splitlines()[1:] == []


@pytest.fixture
def dated(run, write):
    write("p/parts.csv", PARTS)
    write("p/settings.csv", "key,value\nstart,2027-03-01 23:30\n")
    run("crew", "p", *QUICK, "--xlsx", "p.xlsx")


def test_a_workbook_has_real_dates_and_names_the_unit_on_every_sheet(dated):
    row = next(row for row in rows_of("p.xlsx", "plan") if row["part"] == "b")
    assert (row["start (h)"], row["from"]) == (0.5, datetime(2027, 3, 2))
    assert {"key": "makespan (h)", "value": 21} in rows_of("p.xlsx", "summary")
    assert {row["task"]: row["slack (h)"] for row in rows_of("p.xlsx", "slack")}["c"] == 20
    assert takeapart.retime(takeapart.load("p"), "p.xlsx").warnings == ()


def change(path, title, value):
    book = openpyxl.load_workbook(path)
    book["plan"].cell(2, next(book["plan"].values).index(title) + 1, value)
    book.save("edited.xlsx")
    return "edited.xlsx"


@pytest.mark.parametrize(
    ("title", "value"),
    [("time (h)", 3), ("start (h)", 2), ("end (h)", "noon"), ("to", datetime(2027, 3, 5))],
)
def test_a_changed_time_draws_one_warning_and_changes_nothing(dated, run, title, value):
    outcome = run("check", "p", change("p.xlsx", title, value))
    assert outcome.out.startswith("The plan keeps every rule: makespan 21 h.\nThese times differ")
    assert outcome.out.count(f'"{title}" in row 2. Times in a plan') == 1


def test_a_time_that_is_changed_in_the_input_draws_no_warning(dated, write):
    write("p/parts.csv", PARTS.replace("20.5", "10"))
    result = takeapart.retime(takeapart.load("p"), "p.xlsx")
    assert (result.value, result.warnings) == (10.5 * 3600, ())


def test_a_workbook_of_format_1_draws_the_warning_only_if_a_time_is_changed(run):
    stored = Path(__file__).parents[1] / "stored" / "format-1"
    tables, workbook = stored / "tables", stored / "crew-plan.xlsx"
    assert "not read" not in run("check", tables, workbook).out
    assert '"start" in row 2' in run("check", tables, change(workbook, "start", 7)).out


@pytest.mark.parametrize(
    ("cycle", "text"),
    [(3000, "60 min, but the cycle is 50 min"), (2000, "3600 s, but the cycle is 2000 s")],
)
def test_a_line_takes_a_unit_in_which_its_cycle_is_exact(run, write, cycle, text):
    write("a.csv", "id,time (h)\na,1\n")
    assert text in run("line", "a.csv", "--cycle", cycle).err
