"""The default algorithm and each of its searches, mostly against brute force."""

import random
from functools import cache
from itertools import islice

import numpy as np
import pytest

from benchmarks.generators import modular_product, random_line_product
from benchmarks.line_oracle import front as best_values
from takeapart import InputError, NoPlanError, Part, Product, line, load
from takeapart.jobs.line.annealing.subproblems import anneal_subproblems
from takeapart.jobs.line.cp_sat.search import find_new_point
from takeapart.jobs.line.problem.build import build_problem
from takeapart.jobs.line.relaxed import relaxed_solution
from takeapart.jobs.line.settings import with_line_defaults
from takeapart.jobs.line.solve import _create_portfolio
from takeapart.search.budget import Budget


@cache
def line_with_front(seed):
    """Return a random small line, and its Pareto front by brute force."""
    walking = seed % 4 == 0
    product = random_line_product(
        seed, 3 + seed % 5 // 2 if not walking else 3 + seed // 4 % 2, walking
    )
    return product, best_values(product)


def unsolved_line(seed):
    """Return a feasible problem, a portfolio that holds only its bounds, and its true front."""
    product, values = next(pair for pair in map(line_with_front, range(seed, 9999, 121)) if pair[1])
    problem = build_problem(with_line_defaults(product))
    return problem, _create_portfolio(problem, Budget.of(iterations=1)), np.array(values)


@pytest.mark.parametrize("seed", range(120))
def test_small_lines_are_proved_at_the_optimum_or_the_whole_front(seed):
    product, expected = line_with_front(seed)
    if not expected:
        with pytest.raises(NoPlanError, match="No plan exists"):
            line(product, iterations=2000, threads=2)
        return
    result = line(product, iterations=2000, threads=2)
    values = [[plan.objectives[k] for k in result.settings["objectives"]] for plan in result.plans]
    assert np.array(values) == pytest.approx(np.array(expected))
    assert result.status == "optimal"


@pytest.mark.parametrize("seed", range(90))
def test_cp_sat_alone_finds_the_front_and_no_bound_exceeds_it(seed, prove):
    problem, portfolio, expected = unsolved_line(seed)
    assert (portfolio.bounds <= expected.min(axis=0) + 1e-9).all()
    prove(portfolio, lambda: find_new_point(problem, portfolio, 100))
    assert np.array([point.values for point in portfolio.points]) == pytest.approx(expected)


@pytest.mark.parametrize("seed", range(90))
def test_annealing_alone_finds_the_front(seed):
    problem, portfolio, expected = unsolved_line(seed)
    for update in islice(
        anneal_subproblems(problem, portfolio, 0, relaxed_solution(problem)), 2000
    ):
        portfolio.offer(update)
        found = np.array([point.values for point in portfolio.points])
        if found.shape == expected.shape and np.allclose(found, expected):
            break
    assert found == pytest.approx(expected)


@pytest.mark.parametrize("seed", range(120))
def test_beam_search_alone_proves_lines_with_one_worker_per_station(seed):
    rng = random.Random(seed)
    times = rng.choice([[3, 4, 5, 6, 7], [0, 2, 2, 5, 5, 9], [4, 4, 6]])
    parts = [
        Part(k, time=rng.choice(times), after=rng.sample(range(k), min(k, rng.randint(0, 2))))
        for k in range(8 - seed % 2)
    ]
    pace = {"stations": rng.randint(2, 4)} if seed % 8 > 5 else {"cycle": rng.randint(9, 12)}
    product = Product(parts, settings=pace | {"layout": ("straight", "u")[seed % 2]})
    result = line(product, iterations=1000, threads=1 + seed % 3)
    assert ([(result.value,)], result.status) == (best_values(product), "optimal")


@pytest.mark.parametrize("scale", [1e-6, 0.1, 1 / 3, 1e9])
def test_scaling_all_times_gives_the_same_optimum(scale):
    parts = [Part(k, time=time * scale) for k, time in enumerate([1, 1, 1, 2, 1, 3])]
    assert line(Product(parts), cycle=3 * scale, iterations=50).value == 3
    result = line(Product(parts), stations=2, iterations=50)
    assert (result.value, result.status) == (pytest.approx(5 * scale), "optimal")


@pytest.mark.parametrize("layout", ["straight", "u", "two-sided"])
@pytest.mark.parametrize("pace", [{"cycle": 400}, {"stations": 30}])
def test_a_long_line_keeps_its_fixed_stations_and_pairs(layout, pace):
    parts = [
        *modular_product(300, 1).parts,
        Part("x", time=50, station=9, after=[7]),
        Part("y", time=9),
    ]
    product = Product(parts, together=[(1, 3), (150, "y")], apart=[(1, 2), ("x", "y")])
    plan = line(product, layout=layout, **pace, iterations=30, threads=2).plan
    station = {step.part: step.station for step in plan.steps}
    assert (station["x"], station["1"], station["150"]) == (9, station["3"], station["y"])


def test_the_same_seed_and_iterations_give_the_same_plans():
    one, again = (line(load("example:car"), iterations=40, threads=3, seed=4) for _ in range(2))
    assert one.plans == again.plans


@pytest.mark.parametrize("layout", ["straight", "u", "two-sided"])
@pytest.mark.parametrize("pace", [{"cycle": 500}, {"cycle": 10**6}, {"stations": 7}])
def test_a_time_limit_of_zero_still_gives_a_plan(layout, pace):
    assert (
        len(line(modular_product(2500, 1), layout=layout, **pace, time_limit=0).plan.steps) == 2500
    )


def test_with_everything_done_the_line_is_empty():
    result = line(Product([Part("a", time=1)]), cycle=5, done="a")
    assert (result.plan.steps, result.value, result.status) == ((), 0, "optimal")


CHAIN = [Part("a", time=4), Part("b", time=4, after="a"), Part("c", time=4, after="b")]


def test_a_pace_in_the_call_overrides_that_of_the_product():
    product = Product(CHAIN, settings={"demand": 450, "available_time": 3600})
    assert line(product).settings["cycle"] == 8
    assert line(product, settings={"demand": 900}).plan.objectives == {"stations": 3}
    assert line(product, cycle=12).plan.objectives == {"stations": 1}
    assert line(product, stations=2).plan.objectives == {"cycle": 8, "stations": 2}


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({}, "a line needs a pace"),
        ({"settings": {"demand": 5}}, "both demand and available_time"),
        ({"cycle": 8, "stations": 2}, "cycle and stations are both given"),
        ({"cycle": 8, "objectives": "cycle"}, "only where stations is given"),
        ({"cycle": 8, "objectives": "idle,speed"}, 'an objective is "speed"'),
        ({"cycle": 8, "layout": "ring"}, 'layout is "ring"'),
    ],
)
def test_missing_or_contradictory_settings_are_refused(arguments, message):
    with pytest.raises(InputError, match=message):
        line(Product(CHAIN), **arguments)


def fixed(**stations):
    """Return the parts of `CHAIN`, with the named ones fixed to stations."""
    return [Part(p.id, time=4, after=p.after, station=stations.get(p.id)) for p in CHAIN]


@pytest.mark.parametrize(
    ("product", "pace", "message"),
    [
        (Product(CHAIN), {"cycle": 3}, '"b" takes 4 s, but the cycle is 3 s'),
        (Product(fixed(c=3)), {"stations": 2}, '"c" is fixed to station 3, but there are 2'),
        (Product(fixed(a=2, c=1)), {"cycle": 20}, 'as "c" comes after "a"'),
        (Product(fixed(c=1)), {"cycle": 8}, '"a", "b", "c" must be out by station 1'),
        (Product(fixed(a=1, b=2), together=[("a", "b")]), {"cycle": 8}, "station 2"),
        (Product(CHAIN, together=[("a", "c")]), {"cycle": 8}, "12 s where there is room for 8 s"),
        (
            Product(CHAIN, together=[("a", "c")], apart=[("a", "b")]),
            {"cycle": 20},
            '"a" and "c" must share a station\n  "a" and "b" must not share a station',
        ),
        (
            Product([*CHAIN, Part("z", time=1, station=1)], apart=[("a", "b"), ("b", "c")]),
            {"stations": 2},
            '2 stations:\n  "a" and "b" must not share a station\n  "b" and "c" must not share',
        ),
    ],
)
def test_an_infeasible_line_is_refused_with_the_rules_that_conflict(product, pace, message):
    with pytest.raises(NoPlanError) as error:
        line(product, **pace, iterations=500)
    assert message in str(error.value)


def test_a_task_longer_than_the_cycle_is_avoided_through_its_alternative():
    parts = [Part("long", time=99), Part("short", time=1), Part("z", time=1, after="long|short")]
    assert [s.part for s in line(Product(parts), cycle=2, targets="z").plan.steps] == ["short", "z"]
