"""A fault in a column or table stops the jobs that use it, and no other."""

import logging
from pathlib import Path

import pytest

import takeapart
from takeapart import InputError

PARTS = {
    "id": ("lid", "gear", "axle"),
    "time": ("5", "9", "3"),
    "after": ("", "lid", "lid"),
    "tool": ("key", "key", "tongs"),
    "price": ("10", "40", "5"),
}
JOBS = {
    "sequence": ["sequence"],
    "changes": ["sequence", "--objective", "changes"],
    "crew": ["crew"],
    "recover": ["recover"],
    "labour": ["recover", "--set", "labour_rate=0.01"],
    "line": ["line", "--cycle", 12],
    "two-sided": ["line", "--cycle", 12, "--layout", "two-sided"],
    "ranked": ["line", "--cycle", 12, "--objectives", "stations,hazard,demand,fatigue", "--ranked"],
}
LINES = "line two-sided ranked"
REMOVALS = "sequence changes crew recover labour"


def write_parts(write, **columns):
    columns = PARTS | columns
    rows = [columns, *zip(*columns.values(), strict=True)]
    write("p/parts.csv", "".join(",".join(row) + "\n" for row in rows))


def refusing_jobs(run, place):
    """Return the jobs that refuse the input. Check that the others warn, and all name `place`."""
    outcomes = {
        name: run(job, "p", *flags, "--iterations", 1, "--threads", 1)
        for name, (job, *flags) in JOBS.items()
    }
    for status, _, err in outcomes.values():
        assert (status in (0, 2), place in err) == (True, True)
        assert ("Only a job that needs" in err) == (status == 0)
    return {name for name, outcome in outcomes.items() if outcome.status}


@pytest.mark.parametrize(
    ("column", "cell", "users"),
    [
        *((name, "on request", "recover labour") for name in ("price", "scrap", "disposal")),
        *((name, "perhaps", "recover labour") for name in ("resale", "premium")),
        *((name, "perhaps", "recover labour ranked") for name in ("hazardous", "demand")),
        ("price", "#N/A", "recover labour"),
        *((name, "#N/A", "") for name in ("name", "estimated", "carrier")),
        ("fatigue", "perhaps", "ranked"),
        ("senior", "perhaps", LINES),
        ("station", "north", LINES),
        ("side", "top", "two-sided"),
        ("time", "long", f"sequence crew labour {LINES}"),
        ("x", "far", "sequence changes crew labour"),
        ("direction", "sideways", f"{REMOVALS} two-sided"),
        ("tool", "key;tongs", REMOVALS),
    ],
)
def test_a_faulty_cell_stops_only_the_jobs_that_use_its_column(run, write, column, cell, users):
    write_parts(write, **{column: (cell, *PARTS.get(column, ("",) * 3)[1:])})
    assert refusing_jobs(run, f"row 2, column {column}") == set(users.split())


@pytest.mark.parametrize(
    ("table", "text", "users"),
    [
        ("contacts", "name,phone\nAnn,555 0100\n", "recover labour"),
        ("contacts", "part,other\nlid,Ann\n", "recover labour"),
        ("contacts", "part,other,area\nlid,gear,wide\n", "recover labour"),
        ("damage", "part,form,lost\nlid,wear,nothing\n", "recover labour"),
        ("damage", "part,form,note\nlid,wear,#N/A\n", ""),
        ("damage", "part,form,time\nlid,wear,long\n", f"sequence crew labour {LINES}"),
        ("together", "part,other\nlid,lid\n", LINES),
        ("clashes", "part,other\nlid,nothing\n", "crew"),
        ("tools", "tool,count\nkey,several\n", "crew"),
        ("tools", "tool,size\nkey,13 mm\n", "changes"),
        ("changeovers", "from,key,tongs\nkey,0,slow\ntongs,4,0\n", "sequence crew labour"),
    ],
)
def test_a_faulty_table_stops_only_the_jobs_that_use_it(run, write, table, text, users):
    write_parts(write)
    write(f"p/{table}.csv", text)
    assert refusing_jobs(run, f"{table}.csv row") == set(users.split())


def test_sides_under_the_header_direction_are_not_lost_for_one_stray_cell(run, write):
    write_parts(write, direction=("L", "R", "top"))
    assert refusing_jobs(run, "column direction") == {*REMOVALS.split(), "two-sided"}


@pytest.mark.parametrize("lost", ["nothing", "axle"])
def test_faults_in_a_separate_damage_file_are_deferred_too(run, write, caplog, lost):
    write_parts(write)
    write("p/contacts.csv", "part,other\nlid,gear\n")
    write("unit.csv", f"part,form,time,lost\nlid,wear,7,{lost}\n")
    product = takeapart.load("p")
    assert takeapart.crew(product, damage="unit.csv", iterations=1).value == 16
    assert "row 2, column lost" in caplog.text
    with pytest.raises(InputError, match="row 2, column lost"):
        takeapart.recover(product, damage="unit.csv")
    status, out, _ = run("check", "p", "--damage", "unit.csv")
    assert (status, out.count("row 2, column lost")) == (0, 1)


def test_free_text_under_hazardous_still_marks_the_part_as_hazardous(run, write):
    write_parts(write, hazardous=("no", "asbestos", "-"))
    assert [part.hazardous for part in takeapart.load("p").parts] == [False, True, False]
    assert run("crew", "p", "--json", "crew.json").status == 0
    status, _, err = run("show", "p", "crew.json", "--report", "crew.html")
    assert (status, "column hazardous" in err) == (0, True)
    assert "This part is hazardous." in Path("crew.html").read_text("utf-8")
    assert "</b> Hazard: asbestos." in Path("crew.html").read_text("utf-8")


def test_unreadable_times_stop_sequence_instead_of_changing_its_objective(run, write):
    write_parts(write, time=("long", "short", "short"))
    assert run("sequence", "p").status == 2


def test_an_error_in_an_unused_cell_does_not_hide_a_missing_id(run, write):
    write("parts.csv", "id,time,price\nlid,5,1\n,9,#N/A\ngear,1,1\n")
    status, _, err = run("crew", "parts.csv")
    assert (status, "row 3, column id: the id is empty" in err) == (2, True)


def test_a_column_of_text_draws_one_warning_however_long(write, caplog):
    write("parts.csv", "id,time,price\n" + "".join(f"{n},1,on request\n" for n in range(1, 400)))
    with caplog.at_level(logging.WARNING):
        product = takeapart.load("parts.csv")
    assert len(caplog.records) == 1
    assert takeapart.crew(product, workers=3, iterations=1).value == 133
    with pytest.raises(InputError, match="row 2, column price"):
        takeapart.recover(product)


def test_check_lists_the_faults_and_does_not_pass_a_plan_that_needs_them(run, write):
    write_parts(write)
    assert [run(job, "p", "--json", f"{job}.json").status for job in ("crew", "recover")] == [0, 0]
    write_parts(write, scrap=("", "yes", "no"))
    status, out, _ = run("check", "p")
    assert (status, out.count("column scrap")) == (0, 2)
    assert run("check", "p", "crew.json").status == 0
    status, _, err = run("check", "p", "recover.json")
    assert (status, "parts.csv row 3, column scrap" in err) == (2, True)
