import json
from pathlib import Path

import pytest

ROWS = "job,step,machine,time\np,1,saw,4\np,2,mill,5\nq,1,mill,3\n"
MAP = json.dumps(
    {
        "layouts": [
            {
                "nodes": [
                    {"nodeId": name, "nodePosition": {"x": x, "y": 0}}
                    for name, x in (("depot", 0), ("saw", 10), ("mill", 20))
                ],
                "edges": [
                    {"startNodeId": a, "endNodeId": b}
                    for a, b in (("depot", "saw"), ("saw", "mill"), ("mill", "depot"))
                ],
            }
        ]
    }
)


@pytest.fixture(autouse=True)
def files(write):
    write("jobs.csv", ROWS)
    write("map.json", MAP)
    write("s/operations.csv", ROWS)
    write("s/roads.csv", "from,to,length\ndepot,saw,10\nsaw,mill,10\n")


def test_the_summary_has_steps_trips_and_use(run):
    status, out, _ = run("shop", "s", "--vehicles", 1)
    lines = [" ".join(line.split()) for line in out.splitlines()]
    assert status == 0
    assert {"1 1 0 s 10 s p depot > saw", "mill 2 8 s 12%", "1 5 40 s 20 s 0 s 92%"} <= set(lines)
    assert "Makespan 65 s" in out


def test_without_roads_nothing_is_carried(run):
    status, out, err = run("shop", "jobs.csv", "--vehicles", 3)
    assert (status, "Makespan 9 s" in out, "vehicle" in out) == (0, True, False)
    assert "no vehicles are planned" in err


def test_a_range_of_vehicles(run):
    status, out, _ = run("shop", "s", "--vehicles", "1..3", "--iterations", 30, "--json", "r.json")
    results = json.loads(Path("r.json").read_text())
    assert [r["plans"][0]["objectives"]["makespan"] for r in results] == [65, 37, 37]
    assert (status, "28 s (43%)" in out) == (0, True)
    assert run("check", "s", "r.json").status == 0
    assert "Makespan 37 s" in run("show", "s", "r.json", "--plan", 2).out


def test_a_result_remembers_its_map(run):
    planned = run(
        "shop",
        "jobs.csv",
        "--map",
        "map.json",
        "--json",
        "r.json",
        "--orders",
        "o.json",
        "--iterations",
        30,
    )
    [plan] = json.loads(Path("r.json").read_text())["plans"]
    assert len(json.loads(Path("o.json").read_text())) == len(plan["trips"])
    assert run("show", "jobs.csv", "r.json").out == planned.out
    Path("map.json").rename("moved.json")
    assert "name it with --map" in run("check", "jobs.csv", "r.json").err
    assert run("check", "jobs.csv", "r.json", "--map", "moved.json").status == 0


def test_the_example_survives_as_a_workbook(run):
    run("example", "rework-shop", "shop.xlsx")
    out = run("shop", "example:rework-shop", "--iterations", 2, "--json", "r.json").out
    assert ("made up" in out, run("check", "shop.xlsx", "r.json").status) == (True, 0)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["shop", "example:car"], 'a shop needs a table "operations"'),
        (["crew", "s"], "the input is a shop"),
        (["shop", "s", "--vehicles", "0"], "--vehicles"),
        (["shop", "jobs.csv", "--vehicles", "1..2"], "neither roads nor travel"),
        (["shop", "s", "--orders", "o.json"], "need a LIF layout"),
        (["shop", "s", "--map", "map.json", "--orders", "map.json"], "map.json"),
        (["shop", "s", "--map", "map.json", "--orders", "o", "--json", "o"], "the same file"),
        (["shop", "s", "--map", "map.json", "--orders", "o", "--vehicles", "1..2"], "one plan"),
        (["shop", "s", "--map", "none.json"], "none.json"),
    ],
)
def test_bad_input_is_refused_with_its_cause(run, arguments, message):
    status, out, err = run(*arguments)
    assert (status, out, message in err) == (2, "", True)
    assert Path("map.json").read_text() == MAP


@pytest.mark.parametrize(
    ("machine", "more", "flags", "warning"),
    [
        ("Saw", {}, [], '"Saw" is taken for "saw"'),
        ("saw|mill", {}, [], '"saw|mill" is taken as one machine'),
        ("saw", {"roads": "from,to,length"}, [], "roads.csv: has no rows"),
        ("saw", {"travel": "from,in,saw\nin,0,1\nsaw,1,0"}, ["--set", "speed=2"], "without speed"),
    ],
)
def test_doubtful_input_draws_a_warning(run, write, machine, more, flags, warning):
    write("t/operations.csv", f"job,step,machine,time\na,1,saw,1\nb,1,{machine},1")
    for name, table in more.items():
        write(f"t/{name}.csv", table)
    status, _, err = run("shop", "t", *flags)
    assert (status, warning in err) == (0, True)


def test_the_summary_has_the_tables_steps_and_no_needless_vehicle(run, write):
    write("t/operations.csv", "job,step,machine,time\na,10,saw,60\na,25,mill,60")
    write("t/roads.csv", "from,to,length\ngate,saw,5\nsaw,mill,5")
    out = run("shop", "t").out
    assert [line.replace(" s ", " ").split()[4] for line in out.splitlines()[:3]] == [
        "step",
        "10",
        "25",
    ]
    assert '2 vehicles from "gate".\nThe plan leaves 1 vehicle in the depot.' in out
