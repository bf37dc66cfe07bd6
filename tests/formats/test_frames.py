"""`load` reads the frames of pandas and Polars as it reads files."""

import subprocess
import sys
from datetime import date, datetime, timedelta
from decimal import Decimal

import numpy as np
import pandas as pd
import polars as pl
import pytest

import takeapart
from takeapart import InputError, Part, Product
from takeapart.examples import EXAMPLES, example_folder

LIBRARIES = pytest.mark.parametrize("library", [pd, pl], ids=["pandas", "polars"])


@LIBRARIES
@pytest.mark.parametrize("name", EXAMPLES)
def test_the_frames_of_an_example_are_that_example(library, name):
    frames = {file.stem: library.read_csv(file) for file in example_folder(name).glob("*.csv")}
    expected = takeapart.load(f"example:{name}")
    assert takeapart.load(frames) == (expected.with_meshes({}) if name == "gearbox" else expected)


@LIBRARIES
def test_lists_durations_and_missing_values_are_read(library):
    columns = {
        "id": [1, 2, 3],
        "time": [timedelta(minutes=90), timedelta(days=1, seconds=1), None],
        "after": [[], [1], [1, 2]],
        "price": [Decimal("1.250"), None, Decimal(20)],
        "x": [float("nan"), 1.234, None],
        "hazardous": [True, None, False],
    }
    assert takeapart.load(library.DataFrame(columns)) == Product(
        [
            Part(1, time=5400, price=1.25, hazardous=True),
            Part(2, time=86_401, after=1, x=1.234),
            Part(3, after="1;2", price=20),
        ]
    )


@LIBRARIES
@pytest.mark.parametrize(
    ("given", "read"),
    [
        ([datetime(2027, 3, 2), None], date(2027, 3, 2)),
        ([datetime(2027, 3, 2), datetime(2027, 3, 2, 14)], datetime(2027, 3, 2)),
    ],
)
def test_a_column_of_midnights_holds_whole_days(library, given, read):
    parts = library.DataFrame({"id": ["a", "b"], "time (h)": [1, 2], "deadline": given})
    product = takeapart.load({"parts": parts, "settings": {"start": datetime(2027, 3, 1, 7)}})
    assert product.parts[0].deadline == read
    assert product.settings.start == datetime(2027, 3, 1, 7)


def test_an_index_is_a_column_unless_it_only_counts_rows():
    parts = pd.DataFrame({"id": [7, 8, 9], "time": [1, 2, 3], "after": [np.nan, 7, np.nan]})
    expected = Product([Part(7, time=1), Part(8, time=2, after=7)])
    assert takeapart.load(parts[parts.time < 3].convert_dtypes()) == expected
    assert takeapart.load(parts.set_index("id").head(2)) == expected
    assert takeapart.load(parts.set_index("id", drop=False).head(2)) == expected
    matrix = pd.DataFrame([[0, 0], [1, 0]], index=[8, 7], columns=[8, 7])
    assert takeapart.load({"parts": parts.iloc[:2, :2], "precedence": matrix}) == expected


@LIBRARIES
def test_alternatives_durations_as_moments_and_narrow_floats_are_read(library):
    columns = {
        "id": np.array([1.1, 1.2, 1.3], np.float32),
        "time": [1, 2, 3],
        "after": [[], [], [["1.1", "1.2"]]],
        "earliest": [timedelta(hours=26), None, None],
    }
    settings = {"start": np.datetime64("2027-03-01T08:00", "ns")}
    product = takeapart.load({"parts": library.DataFrame(columns), "settings": settings})
    assert product.by_id["1.3"].after == (("1.1", "1.2"),)
    assert product.site.tasks["1.1"].earliest == 26 * 3600
    assert product.settings.start == datetime(2027, 3, 1, 8)


def test_a_frame_without_titles_has_no_header():
    parts = pd.DataFrame({"id": list("abc"), "time": [1, 2, 3]})
    product = takeapart.load({"parts": parts, "precedence": pd.DataFrame([("a", "b"), ("b", "c")])})
    assert [part.after for part in product.parts] == [(), (("a",),), (("b",),)]


def test_a_lazy_frame_a_shop_and_findings_are_read():
    operations = pl.LazyFrame({"job": ["a"], "step": [1], "machine": ["saw"], "time": [2]})
    assert takeapart.load_shop(operations, time_unit="min").jobs["a"][0] == {"saw": 120}
    findings = pd.DataFrame({"part": ["a"], "form": ["wear"], "time": [9]})
    assert takeapart.sequence(Product([Part("a", time=1)]), damage=findings).value == 9


def test_a_fault_names_the_frame_the_row_and_the_column():
    parts = pd.DataFrame({"id": ["a", "b"], "time": [1, -np.inf]})
    with pytest.raises(InputError, match='the frame "parts" row 3, column time'):
        takeapart.load({"parts": parts})
    for empty in ({}, pd.DataFrame(), pl.DataFrame()):
        with pytest.raises(InputError, match='needs a frame named "parts"'):
            takeapart.load(empty)


@pytest.mark.parametrize("source", [{"id": [1, 2]}, [1], pd.Series([1]), None])
def test_other_objects_are_refused(source):
    with pytest.raises(TypeError, match="frame"):
        takeapart.load(source)


def test_neither_library_is_imported():
    code = "import sys, takeapart; takeapart.load('example:car')._repr_html_(); print(*sys.modules)"
    modules = subprocess.check_output([sys.executable, "-c", code], text=True).split()
    assert "takeapart" in modules
    assert not {"pandas", "polars"} & set(modules)
