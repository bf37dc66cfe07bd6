"""The searches under the further rules, against brute force and against each other."""

import random
from functools import cache
from itertools import islice, permutations
from pathlib import Path

import numpy as np
import pytest

from benchmarks.generators import modular_product, random_line_product, random_plant_line
from benchmarks.line_oracle import front as plain_front
from benchmarks.line_rules_oracle import front
from takeapart import NoPlanError, Part, Product, check, line, load
from takeapart.jobs.line.annealing.search import Annealer, Subproblem
from takeapart.jobs.line.annealing.subproblems import anneal_subproblems
from takeapart.jobs.line.annealing.totals import estimate
from takeapart.jobs.line.cp_sat.search import find_new_point
from takeapart.jobs.line.objectives import OBJECTIVES
from takeapart.jobs.line.problem.build import build_problem
from takeapart.jobs.line.problem.evaluation import OVERRUN, STATIONS
from takeapart.jobs.line.relaxed import relaxed_solution
from takeapart.jobs.line.settings import with_line_defaults
from takeapart.jobs.line.solve import _create_portfolio
from takeapart.jobs.line.task_beam.guide import ratio_order
from takeapart.jobs.line.task_beam.packing import is_exact
from takeapart.jobs.line.task_beam.search import run_pass
from takeapart.jobs.line.task_beam.target import PassOptions, build_target
from takeapart.search.budget import Budget
from takeapart.search.kernels.rng import new_rng
from takeapart.search.portfolio.pareto import ParetoPortfolio


@cache
def case(seed):
    """A random line with its defaults, and its best values by brute force."""
    product = with_line_defaults(random_plant_line(seed, 3 + seed // 2 % 3))
    return product, np.array(front(product, product.settings.objectives))


def unsolved(seed, suits=lambda problem: True):
    """The first feasible line from a seed on that suits a search, and its true values."""
    cases = (pair for pair in map(case, range(seed, 99_999, 101)) if len(pair[1]))
    problems = ((build_problem(product), expected) for product, expected in cases)
    return next(pair for pair in problems if suits(pair[0]))


def values(portfolio):
    return np.array([point.values for point in portfolio.points])


def empty_portfolio(problem):
    ranked = problem.product.settings.ranked
    return ParetoPortfolio(Budget.of(iterations=1), len(problem.objectives), ranked)


@pytest.mark.parametrize("seed", range(100))
def test_small_lines_equal_brute_force_and_are_proved(seed):
    product, expected = case(seed)
    if not len(expected):
        with pytest.raises(NoPlanError):
            line(product, iterations=10, threads=2)
        return
    result = line(product, iterations=60, threads=1 + seed % 2)
    found = [[plan.objectives[k] for k in product.settings.objectives] for plan in result.plans]
    assert np.array(found) == pytest.approx(expected, abs=1e-6)
    assert result.status == "optimal" or not is_exact(build_problem(product))


@pytest.mark.parametrize("by_station", [False, True])
@pytest.mark.parametrize("seed", range(100))
def test_one_wide_pass_finds_the_whole_front_and_no_bound_exceeds_it(seed, by_station):
    problem, expected = unsolved(seed, is_exact)
    assert (problem.lower_bounds() <= expected.min(axis=0) + 1e-6).all()
    portfolio, names = empty_portfolio(problem), problem.product.settings.objectives
    aim = PassOptions(
        cycle=max(1, problem.max_cycle),
        stations=problem.data.stations,
        objectives=names,
        ranked=portfolio.ranked,
        weights=[1] * len(names),
        by_station=by_station,
        guide_order=np.arange(problem.precedence.size),
    )
    target, first = build_target(problem, aim, np.random.default_rng(seed))

    def known():
        return values(portfolio).reshape(-1, len(names))

    for update in run_pass(problem, target, first, (3000, 3000), 10**8, known):
        portfolio.offer(update)
    assert values(portfolio) == pytest.approx(expected, abs=1e-6)


@pytest.mark.parametrize("seed", range(50))
def test_annealing_alone_finds_the_front(seed):
    problem, expected = unsolved(seed)
    portfolio = empty_portfolio(problem)
    slices = anneal_subproblems(problem, portfolio, 0, relaxed_solution(problem))
    for update in islice(slices, 2000):
        portfolio.offer(update)
        if values(portfolio).shape == expected.shape and np.allclose(values(portfolio), expected):
            break
    assert values(portfolio) == pytest.approx(expected, abs=1e-6)


@pytest.mark.parametrize("name", ["smoothness", "cost", "moves"])
@pytest.mark.parametrize("seed", range(5))
def test_cp_sat_alone_proves_the_further_objectives(name, seed, prove):
    def suits(problem):
        is_plain = problem.has_plain_loads and not problem.product.times
        return is_plain and name in problem.product.settings.objectives

    problem, expected = unsolved(seed, suits)
    portfolio = _create_portfolio(problem, Budget.of(iterations=1))
    prove(portfolio, lambda: find_new_point(problem, portfolio, 100))
    assert values(portfolio) == pytest.approx(expected, abs=1e-6)


@pytest.mark.parametrize("seed", range(40))
def test_the_running_totals_match_a_full_evaluation_after_many_moves(seed):
    product = random_plant_line(seed, 12) if seed % 2 else random_line_product(seed, 12, True)
    try:
        problem = build_problem(with_line_defaults(product))
    except NoPlanError:
        problem = build_problem(with_line_defaults(product.with_settings(cycle=60)))
    annealer = Annealer(problem, empty_portfolio(problem), new_rng(seed, 0))
    start = relaxed_solution(problem)
    annealer.start(Subproblem(start, np.full(len(OBJECTIVES), 1e3), STATIONS))
    annealer.run_slice(2.0, 1.0)
    working = annealer._state.working
    assert estimate(problem.data, working.totals, working.current, start.cycle)
    running = working.totals.evaluation.measures
    full = problem.evaluate(start._replace(assignment=working.current)).measures
    exact = [
        OBJECTIVES[name].index
        for name in ("stations", "workers", "seniors", "fatigue", "moves", "smoothness")
    ]
    assert running[exact] == pytest.approx(full[exact])
    assert running[OVERRUN] <= full[OVERRUN]


@pytest.mark.parametrize("seed", range(20))
def test_either_or_precedence_is_ranked_and_proved_without_cp_sat(seed, monkeypatch):
    monkeypatch.setattr("takeapart.jobs.line.auto._suits_cp_sat", lambda *_: False)
    rng = random.Random(seed)
    parts = [
        Part(
            k,
            time=rng.randint(1, 6),
            after=[rng.sample(range(k), min(k, 2))] if k > 1 else (),
            hazardous=rng.random() < 0.4,
            demand=rng.randint(0, 5),
        )
        for k in range(6)
    ]
    names = "stations", "idle", "hazard", "demand"
    product = Product(parts, settings={"cycle": 9, "objectives": names, "ranked": True})
    result = line(product, iterations=200, threads=2)
    assert [tuple(result.plan.objectives.values())] == plain_front(product)
    assert result.status == "optimal"


def test_the_guide_order_takes_a_light_task_early_for_the_heavy_one_behind_it():
    before = np.zeros((4, 4), bool)
    before[0, 3] = True
    assert ratio_order(before, np.array([0.0, 1, 3, 10])).tolist() == [0, 3, 2, 1]


@pytest.mark.parametrize("layout", ["straight", "u", "two-sided"])
def test_a_long_line_with_changeovers_gets_a_plan_at_once(layout):
    product = modular_product(300, 1).with_settings(station_changeovers=True)
    result = line(product, cycle=900, layout=layout, time_limit=0)
    assert len(result.plan.steps) == 300
    assert not check(product, result)


def test_a_worker_on_a_u_line_may_alternate_between_the_legs_to_save_changeovers():
    """The long task lies between the two legs, which each need the key and then the saw."""
    tools = ["key", "saw", None, "key", "saw"]
    parts = [
        Part(k, time=2 if tool else 12, tool=tool, after=[k - 1] if k else [])
        for k, tool in enumerate(tools)
    ]
    changeovers = {a: {b: 2} for a, b in permutations(("key", "saw"))}
    product = Product(parts, changeovers=changeovers, settings={"station_changeovers": True})
    assert line(product, cycle=12, layout="u", iterations=100).value == 2


@pytest.mark.parametrize(
    ("name", "stations", "idle"), [("planted48", 12, 108), ("planted80", 20, 180)]
)
def test_a_planted_even_balance_is_found_and_proved(name, stations, idle):
    product = load(Path(__file__).parent / "cases" / name)
    result = line(product, objectives="stations,idle", ranked=True, iterations=300, threads=2)
    assert (result.plan.objectives, result.status) == (
        {"stations": stations, "idle": idle},
        "optimal",
    )
