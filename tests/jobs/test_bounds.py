"""Every job detects an invalid lower bound, and reports a valid one even with no time to search."""

from dataclasses import replace

import pytest

import takeapart
from benchmarks.generators import damaged_modular_product, grid_shop, modular_product
from takeapart.model.errors import InternalError
from takeapart.search.portfolio.pareto import ParetoPortfolio
from takeapart.search.portfolio.single import Portfolio

EXAMPLES = {
    "sequence": "valve-bypass",
    "crew": "valve-bypass",
    "recover": "reducer",
    "line": "car",
    "shop": "rework-shop",
}


@pytest.mark.parametrize("job", EXAMPLES)
def test_a_tenfold_bound_is_an_internal_error(monkeypatch, job):
    def inflate_bounds(portfolio_class, field):
        offer = portfolio_class.offer

        def inflated(self, update):
            bound = getattr(update, field)
            offer(self, update if bound is None else replace(update, **{field: 10 * bound}))

        monkeypatch.setattr(portfolio_class, "offer", inflated)

    subject, solve = takeapart.load(f"example:{EXAMPLES[job]}"), getattr(takeapart, job)
    assert solve(subject, iterations=30).bound
    inflate_bounds(Portfolio, "bound")
    inflate_bounds(ParetoPortfolio, "bounds")
    with pytest.raises(InternalError, match="beyond a plan"):
        solve(subject, iterations=30)


def test_with_no_time_to_search_each_job_has_its_trivial_bound():
    product = modular_product(300, 4)
    work = sum(part.time for part in product.parts)
    assert takeapart.sequence(product, time_limit=0).bound >= work
    assert takeapart.crew(product, time_limit=0).bound >= work / 4
    assert takeapart.crew(product, workers=1, time_limit=0).bound >= work
    assert takeapart.line(product, cycle=600, time_limit=0).bound >= work / 600

    shop = grid_shop(20, 5, 6, 2, 5)
    quickest = [[min(step.values()) for step in job] for job in shop.jobs.values()]
    trivial_bound = max(*map(sum, quickest), sum(map(sum, quickest)) / len(shop.machines))
    assert takeapart.shop(shop, time_limit=0).bound >= trivial_bound * (1 - 1e-12)

    recovered = takeapart.recover(damaged_modular_product(300), time_limit=0)
    assert recovered.value <= recovered.bound < float("inf")
