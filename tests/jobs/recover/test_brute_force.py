"""The searches and the bounds against brute force, with repairs, assemblies and a quota mixed."""

import math
import re
from itertools import count

import pytest

from benchmarks.generators import modular_returned_product, random_returned_product
from benchmarks.recovery_oracle import most_profit, most_reused_share
from takeapart import NoPlanError, Part, Product, recover
from takeapart.jobs.recover.bounds import MinCuts, SplitCosts
from takeapart.jobs.recover.dynamic_programming import search as dp
from takeapart.jobs.recover.problem.build import build_problem
from takeapart.jobs.recover.problem.coupled import with_couplings
from takeapart.model.valuation import appraise


def with_reachable_quota(seed):
    """A product of 8 parts whose quota is high, but can be met."""
    products = (random_returned_product(number, 8) for number in count(10 * seed))
    product = next(filter(most_reused_share, products))
    return product.with_settings(reuse_quota=0.8 * most_reused_share(product))


@pytest.mark.parametrize("seed", range(300))
def test_small_products_are_proved_at_the_optimum_or_refused_with_the_highest_quota(seed):
    product = random_returned_product(seed, 8 - seed % 3 * (seed % 4))
    if (expected := most_profit(product)) > -math.inf:
        result = recover(product, iterations=20, threads=1 + seed % 2)
        assert (result.value, result.status) == (pytest.approx(expected), "optimal")
        return
    with pytest.raises(NoPlanError) as error:
        recover(product)
    stated = float(re.search(r"at most ([\d.]+)%", str(error.value))[1]) / 100
    assert stated - 1e-9 <= most_reused_share(product) < stated + 0.001
    assert recover(product, settings={"reuse_quota": stated}).status == "optimal"


@pytest.mark.parametrize("seed", range(60))
def test_annealing_alone_reaches_the_optimum(seed, monkeypatch):
    monkeypatch.setattr(dp, "MAX_EXACT_PARTS", 0)
    product = with_reachable_quota(seed)
    result, expected = recover(product, iterations=6, threads=1), most_profit(product)
    assert result.value == pytest.approx(expected)
    assert result.bound >= expected - 1e-9


@pytest.mark.parametrize("seed", range(60, 120))
def test_the_cut_and_a_narrow_dynamic_programme_give_valid_bounds_for_any_multiplier(seed):
    product = with_reachable_quota(seed)
    found = product.as_found()
    problem = with_couplings(build_problem(found, appraise(found)))
    least_loss = problem.ideal_profit - most_profit(product)
    for multiplier in 0, 0.5, 20:
        relaxed, split_cost, offset = problem.relaxation(multiplier)
        splits = SplitCosts(problem.parent, split_cost)
        for bound, _ in MinCuts(problem).bounds(relaxed, least_loss - offset + 1, splits):
            assert offset + bound <= least_loss + 1e-7
        terms = problem.relaxed_terms(multiplier)
        for width in 2, 2000:
            *_, result = dp.DynamicProgramme(problem).search(terms, least_loss + 5, width)
            assert min(result.loss, result.dropped_bound) <= least_loss + 1e-7
        assert result.loss == pytest.approx(least_loss)


def test_the_parts_that_make_up_a_quota_are_not_chosen_greedily():
    rows = [("a", 6, 5.5), ("b", 5, 5), ("c", 5, 5)]  # the id, the mass, and the loss if it is sold
    parts = [Part(name, mass=mass, price=0, scrap=loss) for name, mass, loss in rows]
    cell = Part("cell", mass=4, after="a;b;c", hazardous=True)
    result = recover(Product([*parts, cell]), settings={"reuse_quota": 0.5})
    assert (set(result.plan.targets), result.value) == ({"b", "c", "cell"}, 5.5)


def test_a_large_product_is_planned_repeatably_within_its_bound_and_its_quota():
    product = modular_returned_product(150, 1, quota=0.8)
    result = recover(product, iterations=5, threads=2)
    mass = result.plan.account.mass
    assert mass["reuse"] + mass["remanufacture"] >= 0.8 * sum(mass.values())
    assert result.value <= result.bound < 1.1 * result.value
    assert result.plan == recover(product, iterations=5, threads=2).plan
    assert recover(product, iterations=1, start_from=result).value >= result.value - 1e-9
