"""Every job and every library, once. CI also runs this on the lowest declared versions."""

import ast
import json
import re
import sys
import tomllib
from importlib.metadata import packages_distributions
from pathlib import Path

import pytest

import takeapart
from benchmarks.generators import grid_shop, random_product

ROOT = Path(__file__).parents[1]
QUICK = ("--iterations", 20, "--threads", 2)


@pytest.mark.parametrize(
    ("job", "example"),
    [
        ("sequence", "valve-bypass"),
        ("crew", "gearbox"),
        ("recover", "reducer"),
        ("line", "car"),
        ("shop", "rework-shop"),
    ],
)
def test_each_job_plans_writes_and_reads_back(run, job, example):
    source = f"{example}.xlsx"
    assert run("example", example, source).status == 0
    outputs = "--json", "plan.json", "--report", "plan.html", "--xlsx", "plan.xlsx"
    assert run(job, source, *QUICK, *outputs).status == 0
    assert "<svg" in Path("plan.html").read_text(encoding="utf-8")
    assert [run("check", source, plan).status for plan in ("plan.json", "plan.xlsx")] == [0, 0]


def test_each_job_that_uses_cp_sat_gets_a_proof_from_it(monkeypatch):
    from ortools.sat.python.cp_model import CpSolver

    calls, solve = [], CpSolver.solve
    monkeypatch.setattr(CpSolver, "solve", lambda *given: calls.append(1) or solve(*given))
    parts = [takeapart.Part(n, time=time, fatigue=n < 3) for n, time in enumerate((5, 7, 4, 9, 3))]
    pairs = {"workers_per_side": 2}  # With one, a beam search finds the proof first.
    for job, subject, options in (
        (takeapart.crew, random_product(3, 7), {"workers": 2}),
        (
            takeapart.line,
            takeapart.Product(parts),
            {"cycle": 12, "objectives": "idle,fatigue", "settings": pairs},
        ),
        (takeapart.shop, grid_shop(3, 2, 3, 1, 3), {}),
    ):
        calls.clear()
        result = job(subject, iterations=2000, threads=1, **options)
        assert (job.__name__, result.status, bool(calls)) == (job.__name__, "optimal", True)


def test_a_comparison_of_pareto_sets_runs_in_other_processes(run):
    flags = "--algorithms", "auto", "--runs", 2, "--iterations", 3, "--processes", 2
    status, out, _ = run("compare", "line", "example:car", *flags, "--json", "-")
    assert (status, json.loads(out)["measure"]) == (0, "hypervolume")


def test_help_and_mistakes_give_no_traceback(run):
    assert run("crew", "--help").out.startswith("Usage: takeapart crew")
    assert run("--version").out == f"takeapart {takeapart.__version__}\n"
    for arguments in (["crew"], ["crew", "x", "--seed", "many"], ["nonsense"], []):
        status, out, err = run(*arguments)
        assert (status, "Usage: takeapart" in out + err) == (2, True)


def test_every_library_that_is_imported_is_declared():
    def canonical(name):
        return re.match(r"[\w.-]+", name)[0].lower().replace("_", "-")

    project = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
    extras = [
        project["optional-dependencies"][name] for name in ("cad", "cluster", "project", "web")
    ]
    declared = {canonical(line) for lines in (project["dependencies"], *extras) for line in lines}
    modules = set()
    for file in (ROOT / "src").rglob("*.py"):
        for node in ast.walk(ast.parse(file.read_bytes())):
            if isinstance(node, ast.Import):
                modules |= {alias.name.partition(".")[0] for alias in node.names}
            elif isinstance(node, ast.ImportFrom):
                modules.add(node.module.partition(".")[0])
    owners = packages_distributions()
    imported = {canonical(owners[m][0]) for m in modules - sys.stdlib_module_names - {"takeapart"}}
    assert "numba" in imported
    assert imported <= declared
