"""The flags `--what-if`, `--risk` and `--from`, and what they add to each output."""

import json
from pathlib import Path

import openpyxl
import pytest

PARTS = "id,time (h),sd,equipment,deadline\na,2,0.5,crane,9\n<u>,3,0.5,crane,\nc,1,,,\n"


@pytest.fixture(autouse=True)
def job(write):
    write("job/parts.csv", PARTS)
    write("job/tools.csv", "tool,count\ncrane,1\n")


def test_every_output_explains_the_plan(run):
    files = "--json", "plan.json", "--report", "plan.html", "--xlsx", "plan.xlsx"
    status, out, err = run("crew", "job", "--what-if", "--risk", *files)
    lines = [" ".join(line.split()) for line in out.splitlines()]
    assert (status, [line for line in err.splitlines() if "Compiling" not in line]) == (0, [])
    assert 'The bottleneck is the tool "crane": in use for 100% of the working time.' in lines
    assert {"one more crane 3 h 2 h (40%)", "one more worker 5 h nothing proved", "a 9 h 100%"} <= {
        *lines
    }
    plan = json.loads(Path("plan.json").read_text())["plans"][0]
    assert plan["risk"]["p50"] == pytest.approx(5 * 3600, abs=100)
    assert plan["risk"]["criticality"]["a"] == 1
    page = Path("plan.html").read_text()
    for title in "Why this long", "What would help", "How sure", "when the simulated runs end":
        assert title in page
    assert (page.count('class="critical"'), "<u>" in page.partition("Why this")[2]) == (4, False)
    assert {"slack", "what if", "risk"} <= {*openpyxl.load_workbook("plan.xlsx").sheetnames}
    assert run("check", "job", "plan.json").status == 0
    assert run("show", "job", "plan.json").out == out


def test_a_plan_is_kept_alive_in_one_file(run, write):
    run("crew", "job", "--json", "plan.json")
    first = json.loads(Path("plan.json").read_text())["plans"][0]["critical_chain"][0]
    write("job/progress.csv", f"part,start,remaining\n{first},0,4\n")
    status, out, _ = run(
        "crew",
        "job",
        "--set",
        "now=1h",
        "--from",
        "plan.json",
        "--json",
        "plan.json",
        "--report",
        "p.html",
    )
    assert (status, "later than the earlier one." in out, "under way" in out) == (0, True, True)
    assert "What changed" in Path("p.html").read_text()
    assert run("check", "job", "plan.json").status == 0
    write("job/progress.csv", f"part,start,remaining\n{first},0,5\n")
    assert run("check", "job", "plan.json").status == 1


def test_an_edited_workbook_is_a_start(run, write):
    write("flat.csv", "id,time\na,5\nb,5\n")
    run("crew", "flat.csv", "--xlsx", "plan.xlsx")
    book = openpyxl.load_workbook("plan.xlsx")
    rows = list(book["plan"].iter_rows(min_row=2))
    rows[0][0].value, rows[1][0].value = 2, 1
    book.save("plan.xlsx")
    steps = json.loads(run("crew", "flat.csv", "--from", "plan.xlsx", "--json", "-").out)["plans"][
        0
    ]["steps"]
    assert {step["part"]: step["worker"] for step in steps} == {
        rows[0][1].value: 2,
        rows[1][1].value: 1,
    }


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (("--workers", "1..3", "--what-if"), "--what-if needs one plan"),
        (("--from", "missing.json"), "missing.json"),
        (("--from", "job/tools.csv"), "is not a result"),
        (("--set", "now=soon"), 'now is "soon"'),
    ],
)
def test_wrong_flags_are_refused(run, arguments, message):
    status, _, err = run("crew", "job", *arguments)
    assert (status, message in err) == (2, True)


@pytest.mark.parametrize(
    ("name", "source", "stored"),
    [("crew", "tables", "crew.json"), ("sequence", "tables", "sequence.json")],
)
def test_a_result_of_the_first_format_is_a_start(run, name, source, stored):
    folder = Path(__file__).parents[1] / "stored" / "format-1"
    assert run(name, folder / source, "--from", folder / stored, "--iterations", 2).status == 0


def test_a_shop_says_that_it_leaves_out_progress(run, write):
    write("cell/operations.csv", "job,step,machine,time\na,1,saw,5\n")
    write("cell/progress.csv", "part,start\na,0\n")
    out = run("shop", "cell", "--set", "now=3").out
    assert ('"progress" is left out' in out, '"now" is left out' in out) == (True, True)
