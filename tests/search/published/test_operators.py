"""The operators of the published algorithms. They run as plain Python, to save compiling each."""

import numpy as np
import pytest

from benchmarks.generators import random_product
from takeapart import Part, Product
from takeapart.search.kernels.rng import new_rng
from takeapart.search.orders.order import is_free
from takeapart.search.orders.precedence import build_precedence_graph
from takeapart.search.published import operators
from takeapart.search.published.aga import adaptive_rate
from takeapart.search.published.dwoa import elite_size, heuristic_mutation, pairwise_exchange
from takeapart.search.published.population import evaluate, new_population
from takeapart.search.published.sorting import sort_by

pytestmark = pytest.mark.filterwarnings("ignore:overflow")


def workspace_of(product, seed=0):
    precedence = build_precedence_graph(product, turning=True)
    ids = [part.id for part in precedence.parts]
    return operators.new_workspace(precedence.modes, new_rng(seed, 0)), ids


def is_feasible(workspace, order):
    operators.locate(workspace, order)
    free = (
        is_free(workspace.modes, mode, workspace.place, position, 0, 0)
        for position, mode in enumerate(order)
    )
    return all(free) and sorted(workspace.modes.part[order]) == list(range(len(order)))


def test_the_crossover_reproduces_the_worked_example_of_gu():
    workspace, ids = workspace_of(Product([Part(str(n)) for n in range(1, 6)]))
    parents = np.array([[ids.index(name) for name in order] for order in ("12435", "14325")])
    child = np.zeros(5, int)
    operators.precedence_preserving_crossover(
        workspace, parents, np.array([1, 1, 0, 1, 0]), np.zeros(2, int), child
    )
    assert "".join(ids[gene] for gene in child) == "14235"


def test_layers_run_from_the_target_backwards_and_are_shuffled_within():
    predecessors = {"a": "", "b": "a", "c": "", "d": "", "e": "b;c;d"}
    workspace, ids = workspace_of(
        Product([Part(name, after=after) for name, after in predecessors.items()])
    )
    order, seen = np.zeros(5, int), set()
    for _ in range(100):
        operators.draw_layered_order(workspace, order)
        seen.add("".join(ids[gene] for gene in order))
    assert seen == {"abcde", "abdce", "acbde", "acdbe", "adbce", "adcbe"}


def test_a_mutation_reaches_every_other_position_that_precedence_allows():
    predecessors = {"a": "", "b": "", "x": "a", "c": "", "d": "x"}
    workspace, ids = workspace_of(
        Product([Part(name, after=after) for name, after in predecessors.items()])
    )
    seen = set()
    for _ in range(30):
        order = np.array([ids.index(name) for name in "abxcd"])
        operators.reinsert(workspace, order, 2)
        seen.add("".join(ids[gene] for gene in order))
    assert seen == {"axbcd", "abcxd"}


@pytest.mark.parametrize("seed", range(60))
def test_a_child_of_feasible_parents_is_feasible(seed):
    workspace, ids = workspace_of(random_product(seed, 9).with_settings(targets=(), done=()), seed)
    rng, orders = np.random.default_rng(seed), np.zeros((4, len(ids)), int)
    operators.draw(workspace, orders[0])
    operators.draw_layered_order(workspace, orders[1])
    orders[2] = orders[0]
    operators.reinsert(workspace, orders[2], rng.integers(len(ids)))
    operators.precedence_preserving_crossover(
        workspace, orders, rng.integers(3, size=len(ids)), np.zeros(3, int), orders[3]
    )
    assert all(is_feasible(workspace, order) for order in orders)


def population_of(predecessors, order):
    """Return a population with `order` in row 0, its cost function, and a reader of that row.

    The cost is the sum of each part's position times its number, so the best order counts down.
    """
    precedence = build_precedence_graph(
        Product([Part(n, after=a) for n, a in predecessors.items()]), turning=True
    )
    ids = [part.id for part in precedence.parts]
    population = new_population(precedence.modes, 4, 1, new_rng(0, 0), np.zeros(1, bool))

    def cost(_, modes, order, workers):
        return sum(
            position * int(ids[mode]) for position, mode in enumerate(order.mode[: order.size[0]])
        )

    population.chromosomes[0] = [ids.index(name) for name in order]
    evaluate(cost, None, population, 0)
    return population, cost, lambda: "".join(ids[gene] for gene in population.chromosomes[0])


def test_a_heuristic_mutation_moves_one_part_to_its_best_feasible_position():
    population, cost, first_row_ids = population_of({"1": "", "2": "", "3": "", "4": "2"}, "1234")
    first, seen = population.chromosomes[0].copy(), set()
    for _ in range(40):
        population.chromosomes[0] = first
        evaluate(cost, None, population, 0)
        heuristic_mutation(cost, None, population, 0)
        assert population.costs[0] == sum(
            position * int(name) for position, name in enumerate(first_row_ids())
        )
        seen.add(first_row_ids())
    assert seen == {"2341", "2134", "3124", "1243"}


def test_pairwise_exchange_makes_a_forward_and_a_backward_pass():
    population, cost, first_row_ids = population_of({"1": "", "2": "", "3": "", "4": "2"}, "1234")
    pairwise_exchange(cost, None, population, 0)
    assert (first_row_ids(), population.costs[0]) == ("2431", 13)


def test_the_elite_shrinks_from_half_the_population_to_one():
    assert [elite_size(40, fraction) for fraction in (0, 0.5, 1)] == [20, 10, 1]


def test_an_adaptive_rate_falls_from_the_mean_to_the_best():
    parameters = [adaptive_rate(0.9, 0.6, cost, 10, 20) for cost in (30, 20, 15, 10)]
    assert parameters == pytest.approx([0.9, 0.9, 0.75, 0.6])


@pytest.mark.parametrize("sign", [1, -1])
def test_sorting_breaks_ties_by_the_lower_item(sign):
    rng = np.random.default_rng(0)
    keys, items = rng.integers(9, size=70), rng.permutation(70)
    sort_by(keys, items, sign)
    assert items.tolist() == np.argsort(sign * keys, kind="stable").tolist()
