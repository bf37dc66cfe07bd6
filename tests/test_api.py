import copy
import inspect
import math
import pickle
import subprocess
import sys
from importlib.metadata import version

import numpy as np
import pytest

import takeapart
from takeapart import Contact, Damage, InputError, Part, Product, Shop, Tool
from takeapart.jobs.crew.problem.build import Problem

PRODUCT = Product([Part("a", time=1), Part("b", time=2)], settings={"workers": 5})


def test_an_argument_overrides_settings_which_override_the_product():
    assert takeapart.crew(PRODUCT).settings["workers"] == 5
    assert takeapart.crew(PRODUCT, settings={"workers": 4}).settings["workers"] == 4
    assert takeapart.crew(PRODUCT, settings={"workers": 4}, workers=3).settings["workers"] == 3


def test_a_plan_that_fails_the_checker_is_never_returned(monkeypatch):
    monkeypatch.setattr(Problem, "plan", lambda *_: takeapart.Plan({"makespan": 2.0}, ()))
    with pytest.raises(RuntimeError, match="fails the checker"):
        takeapart.crew(PRODUCT)


def test_a_path_in_place_of_a_product_points_to_load():
    with pytest.raises(TypeError, match=r"see takeapart\.load"):
        takeapart.crew("parts.csv")


def test_reading_and_checking_load_no_solver():
    code = "import sys, takeapart.cli.app; print({'numba', 'numpy', 'ortools'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "set()"


@pytest.mark.parametrize(
    "changeovers",
    [
        "from,to,time\nnone,key,40\nkey,none,5\n",
        "from,none,key\nnone,0,40\nkey,5,0\n",
    ],
)
def test_changeovers_may_name_a_tool_none(write, changeovers):
    write("p/parts.csv", "id,time,tool,after\nlid,1,none,\ngear,2,key,lid\naxle,4,none,gear\n")
    write("p/changeovers.csv", changeovers)
    product = takeapart.load("p")
    assert takeapart.sequence(product).value == takeapart.crew(product, workers=1).value == 52
    assert takeapart.crew(product, workers=2).value == 7


@pytest.mark.parametrize(("job", "example"), [("crew", "gearbox"), ("shop", "rework-shop")])
def test_inputs_and_results_can_be_pickled_and_copied(job, example):
    subject = takeapart.load(f"example:{example}")
    result = getattr(takeapart, job)(subject, iterations=1)
    for copied in pickle.loads(pickle.dumps((subject, result))), copy.deepcopy((subject, result)):
        assert copied == (subject, result)
        assert takeapart.check(*copied) == []


@pytest.mark.parametrize("empty", [None, math.nan, np.float32("nan")])
def test_none_and_nan_are_empty_cells(empty):
    for kind, required in (
        (Part, ["lid"]),
        (Tool, ["key"]),
        (Contact, ["lid", "gear"]),
        (Damage, ["lid", "wear"]),
    ):
        names = list(inspect.signature(kind).parameters)[len(required) :]
        cells = dict.fromkeys(names, empty) | ({"time": None} if kind is Part else {})
        assert kind(*required, **cells) == kind(*required)
        with pytest.raises(InputError):
            kind(empty, *required[1:])
    with pytest.raises(InputError):
        Shop([(empty, 1, "wash", 5)])
    with pytest.raises(InputError):
        Shop([("pump", 1, empty, 5)])


def test_flags_and_changeovers_may_come_from_a_data_frame_with_gaps():
    assert Part("lid", senior=1.0, resale=np.float64(0)) == Part("lid", senior=True, resale=False)
    product = Product([Part("lid", tool="key")], changeovers={"key": {"key": math.nan}})
    assert product.changeovers == {"key": {"key": 0}}


def test_an_input_cannot_be_changed_behind_its_checks():
    changeovers = {"key": {"key": 1}}
    product = Product([Part("lid", tool="key")], changeovers=changeovers)
    shop = Shop([("pump", 1, "wash", 5)], travel={"depot": {"wash": 1}, "wash": {"depot": 1}})
    changeovers["key"]["key"] = -1
    assert product.changeovers == {"key": {"key": 1}}
    mappings = product.changeovers, product.changeovers["key"], product.by_id
    for mapping in (*mappings, shop.jobs, shop.jobs["pump"][0], shop.travel, shop.travel["wash"]):
        with pytest.raises(TypeError):
            mapping["key"] = -1


def test_compare_takes_its_input_under_either_name():
    options = {"algorithms": "auto", "runs": 1, "iterations": 1, "processes": 1}
    for name in ("subject", "product"):
        assert takeapart.compare("crew", **{name: PRODUCT}, **options).standings[0].min == 2
    for given in ({}, {"subject": PRODUCT, "product": PRODUCT}):
        with pytest.raises(TypeError):
            takeapart.compare("crew", **given)


def test_the_version_is_that_of_the_install():
    assert takeapart.__version__ == version("takeapart")
