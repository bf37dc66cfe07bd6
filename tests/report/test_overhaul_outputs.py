"""The summary, the page and the workbook of a crew with names, teams and dates."""

import json
import re
from pathlib import Path

import openpyxl
import pytest

import takeapart

QUICK = ("--iterations", 20, "--threads", 1)
TABLES = {
    "parts": """id,name,time (h),after,skills,workers,equipment,split,deadline
cool,,2,,,0,,,
bolts,<b>Unbolt</b>,9,cool,fitter,,,handover,
lift,Lift,1,boltsFS+30min,2*rigger,,crane,no,2027-03-02
sign,,1,,,,,,
""",
    "crew": """worker,count,skills,shift,rate
Ann,,fitter,early,60
<i>Bob,,fitter,late,50
rigger,2,rigger,early,40
""",
    "shifts": "shift,days,from,to\nearly,Mon-Fri,07:00,15:00\nlate,Mon-Fri,15:00,23:00\n",
    "tools": "tool,count\ncrane,1\n",
    "settings": "key,value\nstart,2027-03-01 07:00\n",
}


@pytest.fixture
def planned(run, write):
    for name, text in TABLES.items():
        write(f"p/{name}.csv", text)
    outputs = ("--report", "plan.html", "--xlsx", "plan.xlsx", "--json", "plan.json")
    status, out, _ = run("crew", "p", *QUICK, *outputs)
    assert status == 0
    return out


def test_the_summary_has_dates_names_and_hours(planned):
    assert re.search(r"Tue 2027-03-02 07:00 +08:00 +rigger 1, rigger 2 +lift +Lift +crane", planned)
    assert "due Tue 2027-03-02 24:00" in planned
    assert "Makespan 25 h: 4 parts, 4 workers." in planned
    assert "from Mon 2027-03-01 07:00 to Tue 2027-03-02 08:00." in planned


def test_the_result_has_segments_names_and_the_cost(planned, run):
    [plan] = json.loads(Path("plan.json").read_text())["plans"]
    steps = {step["part"]: step for step in plan["steps"]}
    assert plan["crew"] == ["Ann", "<i>Bob", "rigger 1", "rigger 2"]
    assert list(plan["objectives"]) == ["makespan", "cost"]
    assert (steps["cool"]["worker"], steps["lift"]["worker"]) == (0, 3)
    assert steps["lift"]["segments"] == [{"start": 86400, "end": 90000, "workers": [3, 4]}]
    assert run("show", "p", "plan.json").out.startswith(planned[:200])


def test_the_page_has_a_row_for_each_person_and_scarce_tool_and_their_time_off(planned, tab):
    tab.goto(Path("plan.html").resolve().as_uri())
    assert tab.inner_text("h1") == "4 workers remove 4 parts by Tue 2027-03-02 08:00."
    monday = tab.locator("svg[aria-label='schedule']").first
    labels = monday.locator("text").all_text_contents()
    assert {"Ann", "<i>Bob", "rigger 2", "crane", "off shift or absent", "15:00"} <= set(labels)
    tooltips = monday.locator("title").all_text_contents()
    assert "off shift or absent: Mon 2027-03-01 15:00 to Tue 2027-03-02 07:00" in tooltips
    text = tab.inner_text("body")
    assert "<b>Unbolt</b>" in text
    assert "Then hand over to <i>Bob" in text
    assert "Take over from Ann" in text


def edit(**workers):
    """Give parts other people in the workbook, and move them to the end in this order."""
    book = openpyxl.load_workbook("plan.xlsx")
    sheet = book["plan"]
    header, *rows = ([cell.value for cell in row] for row in sheet.iter_rows())
    by_part = {row[header.index("part")]: row for row in rows}
    for part, people in workers.items():
        by_part[part] = by_part.pop(part)
        by_part[part][header.index("worker")] = people
    sheet.delete_rows(2, len(rows))
    for row in by_part.values():
        sheet.append(row)
    book.save("edited.xlsx")
    return "edited.xlsx"


def test_an_unedited_workbook_is_the_plan(planned):
    assert takeapart.retime(takeapart.load("p"), edit()) == takeapart.load_results("plan.json")[0]


def test_an_edited_workbook_is_retimed_with_its_people(planned):
    result = takeapart.retime(takeapart.load("p"), edit(bolts="ann", lift="4, 3", sign="Ann"))
    assert [(s.part, s.start / 3600, s.end / 3600) for s in result.plan.steps] == [
        ("cool", 0, 2),
        ("bolts", 2, 27),
        ("sign", 27, 28),
        ("lift", 27.5, 28.5),
    ]
    assert result.plan.objectives["cost"] == 10 * 60 + 2 * 40


@pytest.mark.parametrize(
    ("workers", "status", "message"),
    [
        ({"lift": "Ann; rigger 1"}, 1, 'leaves nobody for the role "rigger"'),
        ({"lift": "rigger 1"}, 1, "has a team of 1, but needs 2"),
        ({"cool": "Ann"}, 1, "has a team of 1, but needs 0"),
        ({"sign": "9"}, 1, "the workers are 1 to 4"),
        ({"sign": "Anne"}, 2, 'who is not in the crew; did you mean "Ann"'),
        (
            {"sign": "<i>Bob", "bolts": "<i>Bob"},
            1,
            '"lift" ends at Wed 2027-03-03 08:00, after its',
        ),
    ],
)
def test_an_edit_that_breaks_a_rule_is_named(planned, run, workers, status, message):
    outcome = run("check", "p", edit(**workers))
    assert outcome.status == status
    assert message in outcome.out + outcome.err


def test_a_row_above_the_one_that_it_waits_for_is_named(run, write):
    write("p.csv", "id,time,after,workers\na,1,,2\nb,1,a,2\n")
    run("crew", "p.csv", *QUICK, "--xlsx", "plan.xlsx")
    outcome = run("check", "p.csv", edit(a="1;2"))
    assert outcome.status == 1
    assert "each person does their rows from the top" in outcome.out + outcome.err


@pytest.mark.parametrize("job", [("sequence",), ("line", "--cycle", 36000)])
def test_other_jobs_say_what_they_leave_out_beside_the_word_optimal(planned, run, job):
    out = run(job[0], "p", *job[1:], *QUICK, "--report", "other.html", "--json", "other.json").out
    warnings = json.loads(Path("other.json").read_text())["warnings"]
    assert "teams, tasks without workers, skills, shifts, equipment, deadlines" in warnings[0]
    assert '"lift after boltsFS+30min"' in warnings[1]
    assert out.splitlines()[-1 - len(warnings)].startswith("Optimal")
    assert out.splitlines()[-len(warnings) :] == warnings
    assert warnings[0] in Path("other.html").read_text()


def test_a_range_of_sizes_leaves_out_those_that_are_too_small(run, write):
    write("p.csv", "id,time,workers\na,60,2\nb,60,1\n")
    status, out, err = run("crew", "p.csv", "--workers", "1..3", *QUICK)
    assert status == 0
    assert [line.split()[:2] for line in out.splitlines()[1:3]] == [["2", "120"], ["3", "60"]]
    assert "needs a team of 2, but the crew has 1" in err


def test_the_pump_overhaul_uses_both_shifts_and_says_that_it_is_made_up(run):
    status, out, _ = run("crew", "example:pump-overhaul", *QUICK)
    assert status == 0
    assert all(text in out for text in ("early fitter 1", "late fitter 1", "Wed 2027", "made up"))
