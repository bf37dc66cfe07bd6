import json

import pytest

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
