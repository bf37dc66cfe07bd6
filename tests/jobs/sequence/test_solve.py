from itertools import islice

import pytest

from benchmarks.generators import modular_product, random_product
from benchmarks.oracles import least_cost
from takeapart import InputError, NoPlanError, Part, Product, sequence
from takeapart.jobs.sequence.auto import _held_karp_updates
from takeapart.jobs.sequence.check import check
from takeapart.jobs.sequence.local_search.search import iterated_local_search
from takeapart.jobs.sequence.problem.reduced_costs import feasible_arc_costs, reduce_costs
from takeapart.jobs.sequence.solve import _start_search
from takeapart.search.budget import Budget
from takeapart.search.portfolio.base import never_stop
from takeapart.search.portfolio.single import Portfolio
from takeapart.search.relaxations.assignment import improving_duals


@pytest.mark.parametrize("seed", range(200))
def test_small_products_are_proved_at_the_optimum(seed):
    product = random_product(seed, 1 + seed % 10)
    result = sequence(product, iterations=100, threads=1 + seed % 2)
    assert (result.value, result.status) == (pytest.approx(least_cost(product)), "optimal")


@pytest.mark.parametrize("seed", range(60))
def test_local_search_alone_reaches_the_optimum_and_the_bound_is_valid(seed):
    product = random_product(seed, 9).with_settings(done=[])
    portfolio = Portfolio(Budget.of(iterations=1))
    portfolio.poll = never_stop  # The test goes on after a proof.
    problem = _start_search(product, portfolio)
    cost = feasible_arc_costs(problem, portfolio.poll)
    reduced = reduce_costs(problem, cost, list(improving_duals(cost))[-1], portfolio.poll)
    optimum = least_cost(product)
    bounds = [update.bound for update in _held_karp_updates(problem, reduced, portfolio)]
    assert max(bounds) <= optimum + 1e-9
    for update in islice(iterated_local_search(problem, reduced, portfolio, 0), 12):
        portfolio.offer(update)
        assert check(product, problem.plan(portfolio.best[1])) == []
    assert portfolio.best[0] == pytest.approx(optimum)


def test_a_part_that_nothing_needs_is_removed_where_it_saves_a_changeover():
    parts = [
        Part("a", time=1, tool="A"),
        Part("bridge", time=1, tool="B"),
        Part("c", time=1, tool="C", after="a;a|bridge"),
    ]
    product = Product(parts, changeovers={"A": {"B": 0, "C": 50}})
    assert [s.part for s in sequence(product, targets="c").plan.steps] == ["a", "bridge", "c"]
    assert [s.part for s in sequence(Product(parts), targets="c").plan.steps] == ["a", "c"]


def test_the_same_seed_and_iterations_give_the_same_plan():
    product = modular_product(300, 1)
    one, again, other = (sequence(product, iterations=8, threads=3, seed=s) for s in (4, 4, 5))
    assert (one.plan, one.bound) == (again.plan, again.bound)
    assert one.plan != other.plan


def test_no_time_to_search_still_gives_a_plan():
    result = sequence(modular_product(300, 1), time_limit=0)
    assert (len(result.plan.steps), result.stopped) == (300, "time")


def test_parts_that_block_each_other_have_no_plan():
    parts = [Part("a", direction="+x"), Part("b", direction="+x"), Part("c")]
    product = Product(parts, blocking=[("a", "+x", "b"), ("b", "+x", "a")])
    with pytest.raises(NoPlanError, match='"a" waits for "b", which waits for "a"'):
        sequence(product)
    assert [step.part for step in sequence(product, targets="c").plan.steps] == ["c"]


def test_the_default_objective_depends_on_whether_parts_have_times():
    untimed = Product([Part("a")])
    assert sequence(untimed).settings["objective"] == "changes"
    assert sequence(Product([Part("a", time=1)])).settings["objective"] == "time"
    with pytest.raises(InputError, match='needs the column "time"'):
        sequence(untimed, objective="time")
