import json

import pytest
from python_calamine import CalamineWorkbook

PARTS = "id,name,time,after,fatigue\na,lid,4,,yes\nb,pump,4,a,yes\nc,seal,2,b,\n"
BOTH = "line", "parts.csv", "--cycle", 10, "--objectives", "stations,fatigue"


@pytest.fixture(autouse=True)
def parts(write):
    return write("parts.csv", PARTS)


def test_one_plan_shows_its_steps_and_each_workers_load(run):
    status, out, _ = run("line", "parts.csv", "--stations", 2)
    assert status == 0
    assert out.splitlines()[:10] == [
        "station  worker  start  end  part  name",
        "      1       1    0 s  4 s  a     lid",
        "      2       2    0 s  4 s  b     pump",
        "      2       2    4 s  6 s  c     seal",
        "",
        "worker  at  load  share  tasks",
        "     1  1    4 s    67%  a",
        "     2  2    6 s   100%  b, c",
        "",
        "2 stations at a cycle of 6 s, with 2 workers. Line efficiency 83.3%.",
    ]


def test_a_set_is_a_table_from_which_a_plan_is_picked(run):
    assert run(*BOTH, "--json", "set.json").out.splitlines()[:3] == [
        "plan  stations  fatigue  workers  efficiency  loads (%)",
        "   1         1        4        1      100.0%  100",
        "   2         2        2        2       50.0%  40 60",
    ]
    assert "Plan 2 of 2: 2 stations" in run("show", "parts.csv", "set.json", "--plan", 2).out
    assert "Plan 2 of 2: 2 stations" in run(*BOTH, "--plan", 2).out
    assert "The set is complete" in run("show", "parts.csv", "set.json").out
    assert "All 2 plans keep every rule" in run("check", "parts.csv", "set.json").out
    assert "the last plan is 2" in run("show", "parts.csv", "set.json", "--plan", 3).err


def test_ranked_objectives_give_one_plan(run):
    [plan] = json.loads(run(*BOTH, "--ranked", "--json", "-").out)["plans"]
    assert plan["objectives"] == {"stations": 1, "fatigue": 4}
    assert {"station": 1, "side": None, "worker": 1, "senior": False}.items() <= plan["steps"][
        0
    ].items()


@pytest.mark.parametrize(
    "job", [("line", "--cycle", 10), ("crew", "--workers", "1..2"), ("sequence",)]
)
def test_show_refuses_a_result_that_no_longer_fits(run, write, job):
    run(*job, "parts.csv", "--json", "plan.json")
    status, out, _ = run("show", "parts.csv", "plan.json")
    assert (status, "pump" in out) == (0, True)
    write("parts.csv", PARTS.replace("seal,2", "seal,3"))
    assert run("show", "parts.csv", "plan.json").status == 1


def test_a_task_longer_than_the_cycle_exits_with_1(run):
    status, _, err = run("line", "parts.csv", "--cycle", 3)
    assert (status, '"b" takes 4 s' in err) == (1, True)


def test_the_car_prints_a_set(run):
    status, out, _ = run("line", "example:car", "--iterations", 30)
    assert (status, out.split()[:5]) == (0, ["plan", "stations", "seniors", "idle", "fatigue"])
    assert "reconstructed" in out


def test_a_range_of_cycles_gives_a_row_and_a_result_for_each(run, tmp_path):
    files = "--json", "all.json", "--report", "all.html"
    status, out, err = run("line", "parts.csv", "--cycle", "2..10:2", *files)
    assert status == 0
    assert "2 is left out" in err
    rows = [line.split()[:3] for line in out.splitlines()[1:5]]
    assert rows == [["4", "s", "3"], ["6", "s", "2"], ["8", "s", "2"], ["10", "s", "1"]]
    results = json.loads((tmp_path / "all.json").read_text())
    assert [result["settings"]["cycle"] for result in results] == [4, 6, 8, 10]
    assert "What a longer cycle saves" in (tmp_path / "all.html").read_text(encoding="utf-8")
    assert run("check", "parts.csv", "all.json")[0] == 0


def test_a_range_of_stations_gives_the_cycle_of_each(run):
    status, out, _ = run("line", "parts.csv", "--stations", "1..3")
    assert status == 0
    assert [line.split()[:2] for line in out.splitlines()[1:4]] == [
        ["1", "10"],
        ["2", "6"],
        ["3", "4"],
    ]


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (("--cycle", "9..4"), "the end of --cycle"),
        (("--cycle", "10..900"), "give a step"),
        (("--cycle", "soon"), '"soon"'),
        (("--cycle", "5..6", "--stations", "1..2"), "both given"),
        (("--cycle", "5..6", "--objectives", "stations,idle"), "one objective or --ranked"),
    ],
)
def test_a_wrong_range_is_refused(run, flags, message):
    status, _, err = run("line", "parts.csv", *flags)
    assert status == 2
    assert message in err


def test_every_output_shows_the_further_rules_and_keeps_text_as_text(run, write, tmp_path):
    write("car/parts.csv", "id,time,sd,current_station\na,4,1,1\nb,4,1,1\nc,4,1,2\n")
    write("car/variants.csv", "variant,share\n<i>big,1\nsmall,1\n")
    write("car/crew.csv", "worker\n<b>Ann\n=Bob\n")
    write("car/times.csv", "part,variant,worker,time\na,<i>big,,12\na,small,,0\nc,,=Bob,3\n")
    files = "--report", "plan.html", "--xlsx", "plan.xlsx"
    status, out, _ = run("line", "car", "--cycle", 8, *files)
    assert status == 0
    page = (tmp_path / "plan.html").read_text(encoding="utf-8")
    for text in "chance", "12 s (4 s over)", "load today", "The plan moves 1 of 3 tasks", "=Bob":
        assert text in out
        assert text in page
    assert "Not on small" in page
    assert "Moved here from station 1" in page
    assert "<i>big" not in page
    assert "<b>Ann" not in page
    sheets = CalamineWorkbook.from_path(tmp_path / "plan.xlsx").sheet_names
    assert {"loads", "variant loads", "moves"} <= {*sheets}
    assert run("check", "car", "plan.xlsx")[0] == 0


def test_a_range_shows_the_overload_of_every_row(run, write):
    write("car/parts.csv", "id,time\na,6\n")
    write("car/variants.csv", "variant,share\nbig,1\nsmall,1\n")
    write("car/times.csv", "part,big,small\na,10,2\n")
    header, tight, loose = run("line", "car", "--cycle", "7..10:3")[1].splitlines()[:3]
    assert ("overload" in header, "3 s" in tight, "3 s" in loose) == (True, True, False)
