from functools import cache
from itertools import islice

import pytest

from benchmarks.generators import modular_product, random_product
from benchmarks.oracles import cp_sat_makespan_bounds, least_makespan
from takeapart import InputError, Part, Product, Tool, crew
from takeapart.jobs.crew.annealing.search import anneal
from takeapart.jobs.crew.bounds.relaxations import improving_bounds
from takeapart.jobs.crew.check import check
from takeapart.jobs.crew.cp_sat import improve_or_prove
from takeapart.jobs.crew.problem.build import build_problem
from takeapart.jobs.crew.solve import _start_search
from takeapart.search.budget import Budget
from takeapart.search.portfolio.base import never_stop
from takeapart.search.portfolio.single import Portfolio, SearchUpdate


@cache
def product_and_optimum(seed):
    product = random_product(seed, 3 + seed % 4)
    return product, least_makespan(product)


def started_search(seed):
    """A problem with an optimum above 0, a portfolio with its first solutions, and the optimum."""
    product, optimum = next(
        pair for pair in map(product_and_optimum, range(seed, 9999, 101)) if pair[1]
    )
    portfolio = Portfolio(Budget.of(iterations=1))
    portfolio.poll = never_stop  # The test goes on after a proof.
    return _start_search(product, portfolio), portfolio, optimum


@pytest.mark.parametrize("seed", range(150))
def test_small_products_are_proved_at_the_optimum(seed):
    product, optimum = product_and_optimum(seed)
    result = crew(product, iterations=1000, threads=1 + seed % 2)
    assert (result.value, result.status) == (pytest.approx(optimum), "optimal")


@pytest.mark.parametrize("seed", range(100))
def test_annealing_alone_reaches_the_optimum(seed):
    problem, portfolio, optimum = started_search(seed)
    for update in islice(anneal(problem, portfolio, 0), 4):
        portfolio.offer(update)
        assert check(problem.product, problem.plan(portfolio.best[1])) == []
    assert portfolio.best[0] == pytest.approx(optimum)


@pytest.mark.parametrize("seed", range(100))
def test_cp_sat_alone_proves_the_optimum(seed, prove):
    problem, portfolio, optimum = started_search(seed)
    prove(portfolio, lambda: improve_or_prove(problem, portfolio, 100))
    assert check(problem.product, problem.plan(portfolio.best[1])) == []
    assert (portfolio.best[0], portfolio.stopped) == (pytest.approx(optimum), "proved")


@pytest.mark.parametrize("seed", range(100))
def test_no_bound_exceeds_the_optimum(seed):
    problem, portfolio, optimum = started_search(seed)
    assert max(improving_bounds(problem, lambda: portfolio.best[0])) <= optimum + 1e-9


@pytest.mark.parametrize("seed", range(12))
def test_the_two_oracles_agree(seed):
    product, optimum = product_and_optimum(seed)
    assert cp_sat_makespan_bounds(product, 600) == pytest.approx((optimum, optimum), abs=1e-3)


def parts(*tools, **shared):
    return [Part(index, time=10, tool=tool, **shared) for index, tool in enumerate(tools)]


@pytest.mark.parametrize(
    ("product", "bound"),
    [
        pytest.param(Product(parts(*"aaaaaa")), 30, id="work"),
        pytest.param(Product([*parts("a"), Part("z", time=7, after="0")]), 17, id="chain"),
        pytest.param(Product([*parts(*"aa"), Part("z", time=7, after="0|1")]), 17, id="either"),
        pytest.param(Product(parts(*"aaa"), tools=[Tool("a", count=1)]), 30, id="tool"),
        pytest.param(Product(parts(*"aa"), clashes=[(0, 1)]), 20, id="clash"),
        pytest.param(
            Product(
                parts(*"aabbcc"),
                changeovers={a: {b: 0 if a == b else 8 for b in "abc"} for a in "abc"},
            ),
            34,
            id="changeovers",
        ),
    ],
)
def test_the_bound_accounts_for_each_kind_of_constraint(product, bound):
    found = max(improving_bounds(build_problem(product), lambda: 60))
    assert found == pytest.approx(bound, abs=0.05)


@pytest.mark.parametrize("wait_then_change", [False, True])
@pytest.mark.parametrize("targets", [[], [390, 395, 400]])
def test_a_long_order_improves_window_by_window(wait_then_change, targets):
    product = modular_product(400, 4, wait_then_change=wait_then_change)
    short, long = (crew(product, targets=targets, iterations=n, threads=2) for n in (1, 60))
    assert long.bound <= long.value < short.value


@pytest.mark.parametrize("seed", range(8))
def test_a_long_order_with_every_feature_passes_the_checker(seed):
    product = random_product(seed, 200).with_settings(workers=3)
    assert check(product, crew(product, iterations=6, threads=2).plan) == []


@pytest.mark.parametrize("size", [25, 150])
def test_the_same_seed_and_iterations_give_the_same_plan(size):
    one, again = (
        crew(modular_product(size, 3), iterations=40, threads=3, seed=4) for _ in range(2)
    )
    assert (one.plan, one.bound) == (again.plan, again.bound)


def test_done_parts_are_out_at_the_start():
    product = Product([*parts(*"aa"), Part("z", time=7, after="0;1")])
    assert crew(product, done=[0]).value == 17
    assert crew(product, done=[0, 1]).value == 7
    assert crew(product, done="z", targets="z").plan.steps == ()


@pytest.mark.parametrize("workers", [1, 2])
def test_a_crew_needs_times(workers):
    with pytest.raises(InputError, match='crew needs the column "time"'):
        crew(Product([Part("a")]), workers=workers)


def test_a_done_part_with_a_predecessor_not_done_gives_a_warning(caplog):
    assert crew(Product([*parts("a"), Part("z", time=7, after="0")]), done="z").value == 10
    assert '"z" is done, but what it comes after is not' in caplog.text


def test_the_cp_sat_bound_is_valid_with_very_fine_ticks():
    product = random_product(1307, 6)
    portfolio = Portfolio(Budget.of(iterations=1))
    portfolio.poll = never_stop  # The test goes on after a proof.
    problem = _start_search(product, portfolio)
    portfolio.offer(SearchUpdate(portfolio.best[1], 48.96))
    assert improve_or_prove(problem, portfolio, 100).bound <= least_makespan(product)
