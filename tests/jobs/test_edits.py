"""A plan goes to a workbook, is edited there, and is retimed."""

import openpyxl
import pytest

import takeapart
from benchmarks.generators import random_line_product, random_product
from takeapart import NoPlanError, Part, Product, Shop, Tool
from takeapart.api.edits import retime_rows
from takeapart.model.plan_rows import plan_rows
from takeapart.model.result import Result
from takeapart.registry.jobs import JOBS


@pytest.fixture
def edit(tmp_path):
    """Plans, and lets `change` rewrite the rows of the workbook."""

    def edited(job, subject, change):
        takeapart.save(subject, getattr(takeapart, job)(subject, time_limit=1), tmp_path / "a.xlsx")
        book = openpyxl.load_workbook(tmp_path / "a.xlsx")
        header, *cells = book["plan"].values
        rows = change([dict(zip(header, row, strict=True)) for row in cells])
        book["plan"].delete_rows(2, len(cells))
        for number, row in enumerate(rows, 2):
            for column, title in enumerate(header, 1):
                book["plan"].cell(number, column, row.get(title))
        book.save(tmp_path / "b.xlsx")
        return takeapart.retime(subject, tmp_path / "b.xlsx")

    return edited


PUMP = Product(
    [
        Part("a", time=10, tool="key", price=1),
        Part("b", time=20, tool="saw", price=50, after="a"),
        Part("c", time=30, tool="key", price=9),
    ],
    changeovers={"key": {"saw": 5}, "saw": {"key": 7}},
    settings={"cycle": 30, "labour_rate": 0.5},
)
CELL = Shop(
    [
        ("p", 10, "saw", 5),
        ("p", 20, "mill", 6),
        ("p", 20, "saw", 50),
        ("q", 10, "mill", 7),
        ("q", 20, "saw", 1),
    ],
    roads=[("depot", "saw", 1), ("saw", "mill", 2)],
)


def rows_of(names, **cells):
    return lambda _: [
        {"part": n} | {k: v[i] for k, v in cells.items()} for i, n in enumerate(names)
    ]


@pytest.mark.parametrize(
    ("job", "change", "value"),
    [
        ("sequence", rows_of("abc"), 72),
        ("crew", rows_of("cab", worker=[1, 1, 2]), 60),
        ("crew", rows_of("bac", worker=[2, 1, 2]), 67),
        ("recover", rows_of("ab", target=[None, "x"]), 50 - 17.5),
        ("line", rows_of("acb", station=[1, 2, 3]), 3),
    ],
)
def test_an_edit_is_retimed(edit, job, change, value):
    result = edit(job, PUMP, change)
    assert (result.value, result.status, result.algorithm) == (value, "feasible", "edited")


@pytest.mark.parametrize("job", JOBS)
def test_a_workbook_that_is_only_saved_again_keeps_its_proof(edit, job):
    assert edit(job, CELL if job == "shop" else PUMP, list).status == "optimal"


def on(machine, *order):
    def change(rows):
        work = {(row["job"], row["step"]): row for row in rows if row["task"] == "work"}
        work["p", 20]["machine"] = machine
        return [work[key] for key in order or work]

    return change


@pytest.mark.parametrize(
    ("job", "change", "message"),
    [
        ("sequence", rows_of("bac"), 'step 1: "b" comes after "a", which is still in'),
        ("sequence", rows_of("ab"), 'leaves in "c"'),
        ("sequence", rows_of("abcc"), '"c" is removed 2 times'),
        ("sequence", rows_of("abc", direction=["+x", None, None]), "has no direction"),
        ("crew", rows_of("bac", worker=[1, 1, 2]), '"b" starts at 0 s, but comes after "a"'),
        ("crew", rows_of("abc", worker=[1, 1, 3]), "the workers are 1 to 2"),
        ("recover", rows_of("b", target="x"), 'comes after "a"'),
        ("line", rows_of("abc", station=[1, 1, 1]), "outside the cycle"),
        ("line", rows_of("abc", station=[2, 1, 3]), 'comes after "a"'),
        ("shop", on("lathe"), '"lathe", which cannot do it'),
        ("shop", on("mill", ("p", 10), ("q", 10), ("q", 20)), 'step 2 of job "p" is missing'),
        ("shop", on("mill", ("p", 20), ("q", 20), ("p", 10), ("q", 10)), "can never be done first"),
    ],
)
def test_a_broken_rule_is_named(edit, job, change, message):
    with pytest.raises(NoPlanError, match=message):
        edit(job, CELL if job == "shop" else PUMP, change)


def test_another_machine_and_no_rows_for_the_trips(edit):
    plan = edit("shop", CELL, on("saw")).plan
    assert [step.machine for step in plan.steps if step.job == "p"] == ["saw", "saw"]
    assert sum(trip.job == "p" for trip in plan.trips) == 1


def test_a_scarce_tool_and_a_clash_delay_work(edit):
    parts = [Part(name, time=10, tool="hoist" if name < "c" else None) for name in "abc"]
    product = Product(parts, tools=[Tool("hoist", count=1)], clashes=[("a", "c")])
    steps = edit(
        "crew", product.with_settings(workers=3), rows_of("abc", worker=[3, 1, 2])
    ).plan.steps
    assert [step.start for step in steps] == [0, 10, 10]


def test_a_row_that_moves_to_a_station_gets_its_worker(edit):
    def move(rows):
        stations = {row["part"]: row["station"] for row in rows}
        return [row | {"station": stations["c"]} if row["part"] == "d" else row for row in rows]

    parts = [Part("a", time=6), Part("d", time=2, after="a"), Part("c", time=7, after="a")]
    steps = edit(
        "line", Product(parts, settings={"cycle": 9, "objectives": "idle"}), move
    ).plan.steps
    assert len({(step.worker, step.station) for step in steps if step.part in "cd"}) == 1


@pytest.mark.parametrize("job", ["crew", "line"])
@pytest.mark.parametrize("seed", range(40))
def test_retiming_a_plan_as_it_is_breaks_nothing_and_loses_no_time(job, seed):
    product = random_product(seed, 8) if job == "crew" else random_line_product(seed, 6)
    try:
        result = getattr(takeapart, job)(product, iterations=2, threads=1)
    except NoPlanError:
        pytest.skip("this product has no plan")
    stale = Result(job=job, settings=result.settings, plans=result.plans[:1], bound=1e99)
    again = retime_rows(product, stale, plan_rows(product, result.plan))
    assert (again.algorithm, takeapart.check(product, again)) == ("edited", [])
    assert job == "line" or again.value <= result.value + 1e-9


def test_names_stay_text_and_an_edited_workbook_is_not_overwritten(run, write):
    write("a.csv", "id,name,time\n=1+1,=HYPERLINK(0),5\n007,+x,6\n")
    for _ in range(2):
        assert run("crew", "a.csv", "--xlsx", "plan.xlsx").status == 0
    book = openpyxl.load_workbook("plan.xlsx")
    cells = {cell.value: cell.data_type for row in book["plan"] for cell in row}
    assert [cells[text] for text in ("=1+1", "=HYPERLINK(0)", "007")] == ["s"] * 3
    book["plan"]["A2"] = book["plan"]["A3"] = 1
    book.save("plan.xlsx")
    assert run("crew", "a.csv", "--xlsx", "plan.xlsx").status == 2
    status, out, _ = run("check", "a.csv", "plan.xlsx")
    assert (status, "makespan 11 s." in out) == (0, True)
    assert "Before the edit: makespan 6 s." in out
    assert run("show", "a.csv", "plan.xlsx", "--report", "plan.html").status == 0


def test_an_id_typed_as_a_number(edit):
    product = Product([Part(n, time=n, price=n) for n in (1, 2)])
    assert '"part": "2"' in edit("recover", product, rows_of([2], target="x")).to_json()
