"""The operators, the decoding and the archive of `ssa-de`, and the algorithm as a whole."""

from types import SimpleNamespace

import numpy as np
import pytest

from benchmarks.generators import random_line_product
from benchmarks.line_oracle import front as best_values
from takeapart import NoPlanError, Part, Product, line, load
from takeapart.jobs.line.problem.build import Solution, build_problem
from takeapart.jobs.line.published import ssa_de
from takeapart.jobs.line.published.archive import add_to_archive, new_archive, truncate_archive
from takeapart.jobs.line.published.decoding import decode, new_decoder
from takeapart.jobs.line.published.ssa_de import four_point_crossover
from takeapart.jobs.line.settings import with_line_defaults
from takeapart.search.kernels.rng import new_rng
from takeapart.search.published.operators import new_workspace


def problem_of(parts, **settings):
    """Return the problem, and a function from an order of ids to its chromosome."""
    problem = build_problem(with_line_defaults(Product(parts, settings=settings)))
    ids = [part.id for part in problem.precedence.parts]
    return problem, lambda order: np.array([ids.index(str(name)) for name in order], np.uint32)


def decoded(parts, **settings):
    """Decode the parts in the given order on a two-sided line, and return the plan."""
    problem, genes = problem_of(parts, layout="two-sided", cycle=10, **settings)
    decoder = new_decoder(problem)
    assert decode(decoder, genes(part.id for part in parts)) == 0
    return problem.plan(Solution(decoder.assignment, int(decoder.cycle[0])))


def test_four_point_crossover_on_the_papers_segments():
    problem, genes = problem_of([Part(str(n), time=1) for n in range(1, 11)], cycle=9)
    first, second = genes([1, 5, 7, 8, 6, 3, 4, 9, 2, 10]), genes([1, 2, 8, 10, 6, 9, 4, 5, 7, 3])
    workspace, child = new_workspace(problem.precedence.modes, new_rng(0, 0)), first.copy()
    four_point_crossover(workspace, first, second, np.array([1, 4, 6, 8]), child)
    assert child.tolist() == genes([1, 8, 5, 7, 6, 3, 9, 4, 2, 10]).tolist()


@pytest.mark.filterwarnings("ignore:overflow")
def test_the_best_in_each_objective_mutates_where_it_differs_from_the_archive(monkeypatch):
    problem, genes = problem_of(
        [Part(n, time=1, after="a" if n == "d" else "") for n in "abcd"], cycle=9
    )
    archive, children = new_archive(5, False, 4, 2), []
    for order, values in (("abcd", (0, 1, 9)), ("acbd", (0, 9, 1))):
        add_to_archive(archive, genes(order), np.array(values, float))
    swarm = SimpleNamespace(
        workspace=new_workspace(problem.precedence.modes, new_rng(0, 0)),
        archive=archive,
        archive_snapshot=archive.genes.copy(),
        genes=np.zeros((8, 4), np.uint32),
        stop_flag=[False],
    )
    monkeypatch.setattr(
        ssa_de, "_try_child", lambda s, _: children.append(s.genes[ssa_de._CHILD].tolist())
    )
    ssa_de._apply_incentive(swarm)
    a, _, _, d = genes("abcd")
    for child, parent, moved in zip(children, ["abcd"] * 2 + ["acbd"] * 2, "bccb", strict=True):
        assert child != genes(parent).tolist()
        assert [g for g in child if g != genes(moved)[0]] == genes(
            parent.replace(moved, "")
        ).tolist()
        assert child.index(a) < child.index(d)


def test_a_task_of_either_side_goes_where_fewer_stations_are_open_or_more_time_is_left():
    times = {"a": (6, "left"), "b": (2, None), "c": (6, "left"), "d": (3, None)}
    parts = [Part(name, time=time, side=side) for name, (time, side) in times.items()]
    steps = decoded([*parts, Part("e", time=1, side="right", after="c")]).steps
    assert {step.part: (step.station, step.side, step.start) for step in steps} == {
        "a": (1, "left", 0),
        "b": (1, "right", 0),
        "c": (2, "left", 0),
        "d": (1, "right", 2),
        "e": (2, "right", 6),
    }


@pytest.mark.parametrize(("walk", "seniors"), [(2, 1), (3, 2)])
def test_a_senior_serves_the_next_station_if_there_is_time_to_walk_and_return(walk, seniors):
    parts = [
        Part("a", time=2, side="left", senior=True),
        Part("b", time=9, side="left"),
        Part("c", time=5, side="left"),
        Part("d", time=3, side="left", senior=True, after="c"),
    ]
    plan = decoded(parts, workers_per_side=2, station_walk=walk, objectives="seniors")
    assert plan.objectives["seniors"] == seniors


def test_the_archive_drops_what_is_dominated_and_then_what_is_crowded():
    archive = new_archive(3, False, 1, 2)
    for point in (0, 10), (1, 9), (6, 6), (5, 5), (10, 0):
        add_to_archive(archive, np.zeros(1), np.array([0, *point], float))
    add_to_archive(archive, np.zeros(1), np.array([1.0, 0, 0]))
    assert archive.size[0] == 4
    truncate_archive(archive)
    assert sorted(archive.values[: archive.size[0], 1:].tolist()) == [[0, 10], [5, 5], [10, 0]]


def test_most_small_lines_get_a_plan_and_none_beats_brute_force():
    planned = possible = 0
    for seed in range(60):
        product = random_line_product(seed, 3 + seed % 2, seed % 4 == 0)
        best = np.array(best_values(product))
        possible += len(best) > 0
        try:
            result = line(product, algorithm="ssa-de", iterations=5)
        except NoPlanError:
            continue
        planned += 1
        if not result.settings["ranked"]:
            for plan in result.plans:
                values = np.array([plan.objectives[name] for name in result.settings["objectives"]])
                assert (best <= values + 1e-6).all(axis=1).any()
    assert planned >= 0.8 * possible > 0


@pytest.mark.parametrize("incentive", ["yes", "no"])
def test_the_car_reaches_the_papers_fewest_stations_and_seniors(incentive):
    settings = {"incentive": incentive, "archive": 3}
    result = line(load("example:car"), algorithm="ssa-de", iterations=150, settings=settings)
    assert 1 < len(result.plans) <= 3
    assert (result.plan.objectives["stations"], result.plan.objectives["seniors"]) == (5, 4)
