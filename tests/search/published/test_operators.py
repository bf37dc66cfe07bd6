"""The operators run as plain Python here, which spares compiling each."""

import numpy as np
import pytest

from benchmarks.products import gadget
from takeapart import Part, Product
from takeapart.search.kernels.rng import new_rng
from takeapart.search.orders.order import is_free
from takeapart.search.orders.precedence import build_precedence_graph
from takeapart.search.published import operators
from takeapart.search.published.aga import adapted
from takeapart.search.published.dwoa import elite, exchange, mutate
from takeapart.search.published.population import evaluate, new_population
from takeapart.search.published.sorting import sort_by

pytestmark = pytest.mark.filterwarnings("ignore:overflow")


def bench_of(product, seed=0):
    precedence = build_precedence_graph(product, turning=True)
    return operators.new_workspace(precedence.modes, new_rng(seed, 0)), [
        part.id for part in precedence.parts
    ]


def works(bench, order):
    operators.locate(bench, order)
    free = (is_free(bench.modes, mode, bench.place, at, 0, 0) for at, mode in enumerate(order))
    return all(free) and sorted(bench.modes.part[order]) == list(range(len(order)))


def test_the_crossover_of_gus_worked_example():
    bench, ids = bench_of(Product([Part(str(n)) for n in range(1, 6)]))
    parents = np.array([[ids.index(name) for name in order] for order in ("12435", "14325")])
    child = np.zeros(5, int)
    operators.cross(bench, parents, np.array([1, 1, 0, 1, 0]), np.zeros(2, int), child)
    assert "".join(ids[gene] for gene in child) == "14235"


def test_layers_run_from_the_target_backwards_and_are_shuffled_within():
    needs = {"a": "", "b": "a", "c": "", "d": "", "e": "b;c;d"}
    bench, ids = bench_of(Product([Part(name, after=after) for name, after in needs.items()]))
    order, seen = np.zeros(5, int), set()
    for _ in range(100):
        operators.draw_layered(bench, order)
        seen.add("".join(ids[gene] for gene in order))
    assert seen == {"abcde", "abdce", "acbde", "acdbe", "adbce", "adcbe"}


def test_a_mutation_reaches_every_other_place_that_precedence_allows():
    needs = {"a": "", "b": "", "x": "a", "c": "", "d": "x"}
    bench, ids = bench_of(Product([Part(name, after=after) for name, after in needs.items()]))
    seen = set()
    for _ in range(30):
        order = np.array([ids.index(name) for name in "abxcd"])
        operators.reinsert(bench, order, 2)
        seen.add("".join(ids[gene] for gene in order))
    assert seen == {"axbcd", "abcxd"}


@pytest.mark.parametrize("seed", range(60))
def test_a_child_of_feasible_parents_is_feasible(seed):
    bench, ids = bench_of(gadget(seed, 9).with_settings(targets=(), done=()), seed)
    rng, orders = np.random.default_rng(seed), np.zeros((4, len(ids)), int)
    operators.draw(bench, orders[0])
    operators.draw_layered(bench, orders[1])
    orders[2] = orders[0]
    operators.reinsert(bench, orders[2], rng.integers(len(ids)))
    operators.cross(bench, orders, rng.integers(3, size=len(ids)), np.zeros(3, int), orders[3])
    assert all(works(bench, order) for order in orders)


def pool_of(needs, order):
    """The cost is each part's place times its number, so the best order counts down."""
    precedence = build_precedence_graph(
        Product([Part(n, after=a) for n, a in needs.items()]), turning=True
    )
    ids = [part.id for part in precedence.parts]
    pool = new_population(precedence.modes, 4, 1, new_rng(0, 0), np.zeros(1, bool))

    def cost(_, modes, order, workers):
        return sum(at * int(ids[mode]) for at, mode in enumerate(order.mode[: order.size[0]]))

    pool.genes[0] = [ids.index(name) for name in order]
    evaluate(cost, None, pool, 0)
    return pool, cost, lambda: "".join(ids[gene] for gene in pool.genes[0])


def test_a_heuristic_mutation_moves_one_part_to_its_best_place_that_precedence_allows():
    pool, cost, spelt = pool_of({"1": "", "2": "", "3": "", "4": "2"}, "1234")
    first, seen = pool.genes[0].copy(), set()
    for _ in range(40):
        pool.genes[0] = first
        evaluate(cost, None, pool, 0)
        mutate(cost, None, pool, 0)
        assert pool.costs[0] == sum(at * int(name) for at, name in enumerate(spelt()))
        seen.add(spelt())
    assert seen == {"2341", "2134", "3124", "1243"}


def test_pairwise_exchange_runs_to_the_tail_and_back():
    pool, cost, spelt = pool_of({"1": "", "2": "", "3": "", "4": "2"}, "1234")
    exchange(cost, None, pool, 0)
    assert (spelt(), pool.costs[0]) == ("2431", 13)


def test_the_elite_shrinks_from_half_the_population_to_one():
    assert [elite(40, spent) for spent in (0, 0.5, 1)] == [20, 10, 1]


def test_an_adaptive_rate_falls_from_the_mean_to_the_best():
    rates = [adapted(0.9, 0.6, cost, 10, 20) for cost in (30, 20, 15, 10)]
    assert rates == pytest.approx([0.9, 0.9, 0.75, 0.6])


@pytest.mark.parametrize("sign", [1, -1])
def test_sorting_keeps_equals_in_order_of_their_number(sign):
    rng = np.random.default_rng(0)
    keys, items = rng.integers(9, size=70), rng.permutation(70)
    sort_by(keys, items, sign)
    assert items.tolist() == np.argsort(sign * keys, kind="stable").tolist()
