import subprocess
import sys

import pytest

import takeapart
from takeapart import Part, Product
from takeapart.jobs.crew.problem import Problem

PRODUCT = Product([Part("a", time=1), Part("b", time=2)], settings={"workers": 5})


def test_an_argument_beats_settings_which_beat_the_product():
    assert takeapart.crew(PRODUCT).settings["workers"] == 5
    assert takeapart.crew(PRODUCT, settings={"workers": 4}).settings["workers"] == 4
    assert takeapart.crew(PRODUCT, settings={"workers": 4}, workers=3).settings["workers"] == 3


def test_a_plan_that_fails_the_checker_is_never_returned(monkeypatch):
    monkeypatch.setattr(Problem, "plan", lambda *_: takeapart.Plan({"makespan": 0.0}, ()))
    with pytest.raises(RuntimeError, match="fails the checker"):
        takeapart.crew(PRODUCT)


def test_a_path_in_place_of_a_product_points_to_load():
    with pytest.raises(TypeError, match=r"see takeapart\.load"):
        takeapart.crew("parts.csv")


def test_reading_and_checking_load_no_solver():
    code = "import sys, takeapart.cli.app; print({'numba', 'ortools'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "set()"
