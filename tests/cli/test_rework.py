"""From the findings on returned units to a routed schedule, and the page of a batch."""

import csv
from pathlib import Path

import pytest

import takeapart
from takeapart import Damage, InputError, Part, Product, Shop


@pytest.fixture(autouse=True)
def returns(write):
    write("returns/a.csv", "part,form,repair_cost,yield\n14,wear,35,90%\n3,fracture,300,")
    write("returns/b.csv", "part,form,repair_cost\n14,wear,35\n27,wear,60\n6,wear,1")


def rows_of(path):
    with Path(path).open(encoding="utf-8-sig") as file:
        return list(csv.reader(file))[1:]


def test_the_reducers_findings_become_a_routed_schedule(run):
    run("example", "rework-shop", "hall")
    batch = "batch", "recover", "example:reducer", "--damage", "returns", "--out", "plans"
    batch += "--processes", 1, "--operations", "hall/operations.csv"
    assert "may hold someone's tables" in run(*batch).err
    Path("hall/operations.csv").unlink()
    for _ in range(2):  # The second run keeps the results, and replaces its own file.
        status, _, err = run(*batch)
        assert (status, 'routings has no rows for "6"' in err) == (0, True)
    assert run("shop", "hall", "--iterations", 2, "--json", "shop.json").status == 0
    assert run("check", "hall", "shop.json").status == 0
    plan = takeapart.load_results("shop.json")[0].plan
    jobs = {"a: 14 wheel shaft", "b: 14 wheel shaft", "b: 27 worm"}
    assert ({step.job for step in plan.steps}, len(plan.steps)) == (jobs, 12)
    assert {trip.job for trip in plan.trips if trip.route} >= jobs


def test_one_unit_and_its_stored_result_give_the_same_operations(run):
    unit = "example:reducer", "--damage", "returns/a.csv"
    assert run("recover", *unit, "--operations", "a.csv", "--json", "a.json").status == 0
    assert run("show", "example:reducer", "a.json", "--operations", "b.csv").status == 0
    assert rows_of("a.csv") == rows_of("b.csv")
    assert rows_of("a.csv")[2:4] == [
        ["14 wheel shaft", "3", "lathe", "480"],
        ["14 wheel shaft", "3", "grinder", "780"],
    ]


def test_operations_need_routings_and_something_to_remanufacture(run, write):
    status, _, err = run("recover", write("p.csv", "id,price\na,1"), "--operations", "o.csv")
    assert (status, 'need a table "routings"' in err, Path("o.csv").exists()) == (2, True, False)
    intact = "example:reducer", "--damage", write("none.csv", "part,form")
    assert "there are no operations" in run("recover", *intact, "--operations", "o.csv").err


@pytest.mark.parametrize(
    ("routings", "jobs"),
    [
        ([("gear", 1, "mill", 5), ("box", 1, "rig", 9)], ["box"]),
        ([("gear", 1, "mill", 5)], ["gear"]),
        ([("inner", 1, "wash", 2)], ["gear"]),
    ],
)
def test_a_whole_assembly_takes_its_own_routing_or_else_its_damaged_members(routings, jobs):
    parts = [Part("box", price=50, contains="inner")]
    parts += [Part(name, price=1, group="inner") for name in ("gear", "pin")]
    product = Product(parts, damage=[Damage("gear", "wear", repair_cost=2)], routings=routings)
    operations = takeapart.operations(product, takeapart.recover(product))
    assert list(Shop(operations).jobs) == jobs
    with pytest.raises(InputError, match="sequence has no parts to remanufacture"):
        takeapart.operations(product, takeapart.sequence(product))


def test_a_batch_has_a_page_for_all_its_units(write, tab):
    write("returns/<b>bad.csv", "part,form\n99,wear")
    takeapart.batch("recover", ["example:reducer"], "plans", damage="returns", processes=1)
    profits = [takeapart.load_results(f"plans/{unit}.json")[0].value for unit in "ab"]
    tab.goto(Path("plans/summary.html").resolve().as_uri())
    assert tab.inner_text("h1") == f"2 units earn a profit of {sum(profits):.2f}."
    rows = [row.split("\t") for row in tab.locator("tr").all_inner_texts()]
    assert ["3", "roller bearings I", "1 (50%)", "", "1 (50%)"] in rows
    assert ["14", "wheel shaft", "", "2 (100%)", ""] in rows
    assert f"{abs(profits[0] - profits[1]) / 2:.2f}" in rows[1]  # the standard deviation
    assert "omits 1 unit without a plan" in tab.inner_text("body")
    assert tab.locator("b", has_text="bad").count() == 0
