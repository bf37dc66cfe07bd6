"""Each objective is matched by name across the layers, and a missing piece is an error.

Some tests edit a copy of the package and run it with its kernels interpreted, so that nothing has
to be compiled. This file is also the program that they run.
"""

import json
import os
import shutil
import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import pytest

import takeapart
from takeapart import Part, Product
from takeapart.jobs.line.cp_sat.search import find_new_point
from takeapart.jobs.line.objectives import OBJECTIVES, _by_name
from takeapart.jobs.line.problem.build import build_problem
from takeapart.jobs.line.settings import with_line_defaults
from takeapart.jobs.line.solve import _create_portfolio
from takeapart.model.errors import InternalError
from takeapart.model.objectives import LINE_OBJECTIVES
from takeapart.search.budget import Budget

PARTS = [
    Part("a", time=5, senior=True, fatigue=True),
    Part("b", time=3, after="a", hazardous=True, fatigue=True),
    Part("c", time=4, demand=2.5, fatigue=True),
    Part("d", time=2, after="b", demand=7, hazardous=True),
]

# The edits (file, old, new) that add `peak` as docs/contributing.md does, but named `probe`, so
# that a real `peak` can exist too. It is entered first, which shifts every other objective's index.
FIRST_ENTRY = "    for objective in (\n"
ADD_PEAK = {
    "entry": [
        (
            "model/objectives.py",
            FIRST_ENTRY,
            FIRST_ENTRY + 'LineObjective("probe", is_time=True),\n',
        )
    ],
    "record": [
        (
            "jobs/line/objectives.py",
            "OBJECTIVES = _by_name(\n",
            'OBJECTIVES = _by_name(Objective(name="probe", kind=Kind.REAL, depends_on_order=False, '
            "gains_from_walking=False, lower_bound=lambda problem: 0.0, cp_sat=None, "
            "penalty_scale=_ticks_per_second),\n",
        )
    ],
    "kernel": [
        (
            "jobs/line/problem/evaluation.py",
            "\nSTATIONS = ",
            '\nPROBE = MEASURES.index("probe")\nSTATIONS = ',
        ),
        (
            "jobs/line/problem/evaluation.py",
            "    measures[FATIGUE] = fatigue\n",
            "    measures[FATIGUE] = fatigue\n    measures[PROBE] = largest * data.tick\n",
        ),
    ],
    "checker": [
        ("jobs/line/check.py", '"cycle": cycle,', '"cycle": cycle, "probe": max(loads, default=0),')
    ],
}
REVERSE_ENTRIES = [("model/objectives.py", "\n    )\n}", "\n    )[::-1]\n}")]


def product_for(name):
    pace = {"stations": 2} if name == "cycle" else {"cycle": 9}
    parts = [replace(part, current_station=1) for part in PARTS] if name == "moves" else PARTS
    return Product(
        parts, settings={"objectives": name, "workers_per_side": 2, "labour_rate": 1, **pace}
    )


def unsolved(name):
    problem = build_problem(with_line_defaults(product_for(name)))
    return problem, _create_portfolio(problem, Budget.of(iterations=1))


def outcome(name):
    """An objective's lower bound, and its optimum by CP-SAT alone and by the other searches."""
    problem, portfolio = unsolved(name)
    while problem.objectives[0].cp_sat and not portfolio.stopped:
        portfolio.offer(find_new_point(problem, portfolio, 100))
    searched = takeapart.line(product_for(name), iterations=4, threads=1)
    return {
        "bound": problem.lower_bounds()[0],
        "cp_sat": [point.values[0] for point in portfolio.points],
        "searched": searched.plan.objectives[name],
    }


def run_edited(folder, edits, names):
    """Run `outcome` for each name on a copy of the package with these edits."""
    package = folder / "takeapart"
    shutil.copytree(Path(takeapart.__file__).parent, package)
    for file, old, new in edits:
        text = (package / file).read_text(encoding="utf-8")
        assert text.count(old) == 1, (file, old)
        (package / file).write_text(text.replace(old, new), encoding="utf-8")
    return subprocess.run(
        [sys.executable, "-P", __file__, *names],
        env=os.environ | {"NUMBA_DISABLE_JIT": "1", "PYTHONPATH": str(folder)},
        capture_output=True,
        text=True,
    )


def test_reversing_the_entries_changes_no_bound_and_no_optimum(tmp_path):
    done = run_edited(tmp_path, REVERSE_ENTRIES, LINE_OBJECTIVES)
    assert done.returncode == 0, done.stderr
    assert json.loads(done.stdout) == {name: outcome(name) for name in LINE_OBJECTIVES}


def test_four_edits_add_an_objective_and_leave_the_others_alone(tmp_path):
    edits = [edit for step in ADD_PEAK.values() for edit in step]
    done = run_edited(tmp_path, edits, ["probe", *LINE_OBJECTIVES])
    assert done.returncode == 0, done.stderr
    expected = {name: outcome(name) for name in LINE_OBJECTIVES}
    assert json.loads(done.stdout) == expected | {
        "probe": {"bound": 0, "cp_sat": [], "searched": 5}
    }


@pytest.mark.parametrize(
    ("left_out", "message"),
    [
        ("record", 'OBJECTIVES needs exactly one record for "probe"'),
        ("kernel", 'the evaluation kernel does not compute "probe"'),
        ("checker", 'the checker has no formula for "probe"'),
    ],
)
def test_an_objective_with_a_piece_missing_is_an_internal_error(tmp_path, left_out, message):
    edits = [edit for name, step in ADD_PEAK.items() if name != left_out for edit in step]
    done = run_edited(tmp_path, edits, ["probe"])
    assert f"InternalError: a bug in takeapart: {message}" in done.stderr


def test_records_are_matched_by_name_and_one_to_one():
    records = list(OBJECTIVES.values())
    assert list(_by_name(*reversed(records)).items()) == list(OBJECTIVES.items())
    with pytest.raises(InternalError, match='exactly one record for "idle"'):
        _by_name(*records, OBJECTIVES["idle"])
    with pytest.raises(InternalError, match='no entry for "speed"'):
        _by_name(*records, replace(records[0], name="speed"))


def test_a_record_that_hides_its_need_of_the_removal_order_is_an_internal_error(monkeypatch):
    monkeypatch.setitem(OBJECTIVES, "hazard", replace(OBJECTIVES["hazard"], depends_on_order=False))
    with pytest.raises(InternalError, match='does not compute "hazard"'):
        takeapart.line(product_for("hazard"), iterations=1)


def test_an_objective_without_a_cp_sat_expression_gets_no_cp_sat_proof(monkeypatch):
    proved = takeapart.line(product_for("demand"), iterations=200, threads=1)
    monkeypatch.setitem(OBJECTIVES, "demand", replace(OBJECTIVES["demand"], cp_sat=None))
    unproved = takeapart.line(product_for("demand"), iterations=200, threads=1)
    assert (proved.status, unproved.status) == ("optimal", "feasible")
    assert unproved.bound < unproved.value == proved.value
    with pytest.raises(InternalError, match='"demand" has no CP-SAT expression'):
        find_new_point(*unsolved("demand"), 1)


def test_loading_the_objectives_does_not_load_or_tools():
    code = "import sys, takeapart.jobs.line.solve; sys.exit('ortools' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code]).returncode == 0


if __name__ == "__main__":
    print(json.dumps({name: outcome(name) for name in sys.argv[1:]}))
