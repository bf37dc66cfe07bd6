"""Results as HTML, as records, as CSV and as SVG."""

import csv
import pickle
from datetime import datetime
from pathlib import Path
from xml.etree import ElementTree

import msgspec
import pandas as pd
import polars as pl
import pytest

import takeapart
from takeapart import Part, Product, Shop
from takeapart.registry.jobs import JOBS

QUICK = {"iterations": 5, "threads": 1}
NAME = "=<b>$lid$</b>"
PRODUCT = Product(
    [
        Part("a", name=NAME, time=7200, price=9, direction="+z", tool="key"),
        Part("b", time=3600, price=5, after="a", hazardous=True),
    ],
    settings={"cycle": 7200},
)
SHOP = Shop([(NAME, 10, "saw", 7200), (NAME, 20, "mill", 3600)])
CHARTS = {
    "sequence": ["schedule", "precedence"],
    "crew": ["schedule", "precedence"],
    "recover": ["profit against depth"],
    "line": ["loads", "layout"],
    "shop": ["schedule"],
}


@pytest.fixture(params=JOBS, scope="module")
def planned(request):
    subject = SHOP if request.param == "shop" else PRODUCT
    return subject, getattr(takeapart, request.param)(subject, **QUICK)


def test_a_result_displays_with_names_as_text_and_in_its_unit(planned):
    html = planned[1]._repr_html_()
    assert "=&lt;b&gt;$lid$&lt;/b&gt;" in html
    assert "<b>" not in html
    assert ">2 h<" in html
    assert "is checked" in html


def test_a_copy_of_a_result_is_equal_and_does_not_claim_to_be_checked(planned):
    for copy in (pickle.loads(pickle.dumps(planned[1])), msgspec.structs.replace(planned[1])):
        assert copy == planned[1]
        assert "without its input" in copy._repr_html_()


def test_an_input_displays_with_its_first_rows():
    html = Product([Part(n, name=NAME, time=60, after=n - 1 or ()) for n in range(1, 31)])
    assert "A product: 30 parts, 29 precedences." in html._repr_html_()
    assert "the first 20 of 30 rows" in html._repr_html_()
    assert ">mill<" in SHOP._repr_html_()


def test_a_comparison_displays_and_has_a_chart():
    comparison = takeapart.compare("crew", PRODUCT, "auto", runs=2, iterations=2, processes=1)
    assert ">3 h<" in comparison._repr_html_()
    assert "mean makespan in hours" in takeapart.charts(PRODUCT, comparison)["convergence"]


def test_records_make_a_frame_of_plain_columns_in_both_libraries(planned):
    records = takeapart.records(*planned)
    assert len(records) == len(planned[1].plan.steps) == 2
    assert set(pl.DataFrame(records).dtypes) <= {pl.Int64, pl.Float64, pl.String, pl.Boolean}
    frame = pd.DataFrame(records)
    assert not frame.isna().any().any()
    assert (frame.time if "time" in frame else frame.end - frame.start).sum() == 10_800


def test_records_of_a_crew_have_names_and_dates():
    product = PRODUCT.with_settings(start="2027-03-01 07:00", workers=1)
    _, last = takeapart.records(product, takeapart.crew(product, **QUICK))
    assert (last["team"], last["start"], last["critical"]) == ("worker 1", 7200, True)
    assert (last["from"], last["to"]) == (datetime(2027, 3, 1, 9), datetime(2027, 3, 1, 10))


def test_a_result_that_breaks_rules_gives_neither_records_nor_charts():
    result = takeapart.sequence(PRODUCT, **QUICK)
    plan = msgspec.structs.replace(result.plan, steps=result.plan.steps[::-1])
    for function in (takeapart.records, takeapart.charts):
        with pytest.raises(takeapart.NoPlanError):
            function(PRODUCT, msgspec.structs.replace(result, plans=(plan,)))


def test_each_chart_is_a_whole_svg_file(planned):
    charts = takeapart.charts(*planned)
    assert list(charts) == CHARTS[planned[1].job]
    for chart in charts.values():
        assert ElementTree.fromstring(chart._repr_svg_()).tag == "{http://www.w3.org/2000/svg}svg"


def test_csv_keeps_text_as_text_and_replaces_only_its_own_output(run, write):
    write("p.csv", "id,name,time (min),direction\n1,=SUM(A1),2,+x\n")
    write("mine.csv", "id,time\n1,2\n")
    for _ in range(2):
        assert run("sequence", "p.csv", "--csv", "steps.csv").status == 0
    [row] = csv.DictReader(Path("steps.csv").read_text().splitlines())
    assert (row["name"], row["time"], row["direction"]) == ("'=SUM(A1)", "120.0", "+x")
    assert "someone's tables" in run("sequence", "p.csv", "--csv", "mine.csv").err
