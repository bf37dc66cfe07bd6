"""The papers' algorithms on removal orders. The public functions also check every plan."""

import pytest

import takeapart
from benchmarks.generators import random_damaged_product, random_product
from benchmarks.oracles import least_cost, least_makespan
from benchmarks.recovery_oracle import most_profit
from takeapart import InputError, Part, Product

ALGORITHMS_ON_ORDERS = "dwoa", "ga", "sso", "stlbo"
VALVE = takeapart.load("example:valve-working-seal")


def share_at_the_optimum(job, algorithm, oracle, products):
    """Return the share of the products for which an algorithm finds the oracle's optimum."""
    hits = 0
    for product in products:
        value, best = job(product, algorithm=algorithm, iterations=30).value, oracle(product)
        assert value >= best - 1e-6
        hits += value <= best + 1e-6
    return hits / len(products)


@pytest.mark.parametrize("algorithm", ALGORITHMS_ON_ORDERS)
def test_sequences_come_near_brute_force(algorithm):
    products = [random_product(seed, 6) for seed in range(40)]
    assert share_at_the_optimum(takeapart.sequence, algorithm, least_cost, products) >= 0.85


def test_crews_come_near_brute_force():
    products = [random_product(seed, 5) for seed in range(30)]
    assert share_at_the_optimum(takeapart.crew, "dwoa", least_makespan, products) >= 0.85


def test_aga_comes_near_the_best_depth():
    hits = 0
    for product in (random_damaged_product(seed, 5) for seed in range(25)):
        value = takeapart.recover(product, algorithm="aga").value
        assert value <= most_profit(product) + 1e-6
        hits += value >= takeapart.recover(product, algorithm="depth", iterations=200).value - 1e-6
    assert hits >= 21


def test_a_run_without_limits_uses_the_papers_generations_and_is_repeatable():
    first, second = (takeapart.crew(VALVE, algorithm="dwoa", threads=n) for n in (1, 2))
    assert first.plan == second.plan == takeapart.crew(VALVE, algorithm="dwoa", iterations=100).plan
    assert (first.stopped, first.bound, first.settings["population"]) == ("iterations", None, 60)
    assert takeapart.check(VALVE, first) == []


def test_mutation_and_exchange_each_improve_the_basic_dwoa():
    def total_makespan(**settings):
        runs = (
            takeapart.crew(VALVE, algorithm="dwoa", settings=settings, seed=s) for s in range(8)
        )
        return sum(run.value for run in runs)

    basic = total_makespan(mutation="no", exchange="no")
    assert max(total_makespan(mutation="no"), total_makespan(exchange="no")) < basic


@pytest.mark.parametrize(
    ("job", "algorithm"), [("sequence", "sso"), ("crew", "dwoa"), ("recover", "aga")]
)
def test_there_is_a_plan_with_no_time_and_with_no_parts(job, algorithm):
    product, solve = Product([Part("a", time=1, price=2)]), getattr(takeapart, job)
    assert len(solve(product, algorithm=algorithm, time_limit=0).plan.steps) == 1
    assert solve(product, algorithm=algorithm, done="a").plan.steps == ()


def test_a_parameter_of_another_algorithm_causes_a_warning(caplog):
    takeapart.crew(VALVE, algorithm="dwoa", settings={"levy": 1}, iterations=1)
    assert 'The algorithm dwoa does not use "levy".' in caplog.messages


@pytest.mark.parametrize(
    ("settings", "cause"),
    [({"population": 1}, "at least 4"), ({"mutation_rate": 2}, "mutation_rate")],
)
def test_a_parameter_out_of_range_is_refused(settings, cause):
    with pytest.raises(InputError, match=cause):
        takeapart.crew(VALVE, algorithm="dwoa", settings=settings)
