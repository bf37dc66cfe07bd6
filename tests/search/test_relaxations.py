"""The assignment, the arborescence and the Held-Karp bound, against brute force."""

from itertools import permutations, product

import numpy as np
import pytest

from takeapart.search.relaxations.arborescence import min_arborescence, new_forest
from takeapart.search.relaxations.assignment import improving_duals
from takeapart.search.relaxations.held_karp import held_karp_bounds


def random_costs(seed):
    """Return a matrix with ties and forbidden arcs, and its nodes, whose order is a valid tour."""
    rng = np.random.default_rng(seed)
    size = 2 + seed % 5
    cost = rng.integers(0, 9, (size, size)) + np.where(rng.random((size, size)) < 0.2, np.inf, 0)
    cost[np.arange(size), np.roll(np.arange(size), -1)] = rng.integers(0, 9, size)
    np.fill_diagonal(cost, np.inf)
    return cost, range(size)


@pytest.mark.parametrize("seed", range(40))
def test_prices_are_valid_and_sum_to_the_best_assignment(seed):
    cost, nodes = random_costs(seed)
    *_, prices = improving_duals(cost)
    assert (cost >= prices.row[:, None] + prices.column - 1e-9).all()
    assert prices.total == min(cost[nodes, columns].sum() for columns in permutations(nodes))


@pytest.mark.parametrize("seed", range(40))
def test_the_arborescence_is_the_cheapest(seed):
    cost, nodes = random_costs(seed)
    root = nodes[-1]

    def reaches_root(parents):
        reached = list(nodes)
        for _ in nodes:
            reached = [(*parents, root)[node] for node in reached]
        return set(reached) == {root}

    trees = filter(reaches_root, product(nodes, repeat=root))
    forest = new_forest(len(cost))
    forest.incoming[:] = cost.T
    assert min_arborescence(forest) == min(cost[parents, nodes[:-1]].sum() for parents in trees)


def test_the_held_karp_bound_is_valid_and_tight():
    bounds, tours = [], []
    for seed in range(60):
        cost, nodes = random_costs(seed)
        tours.append(min(cost[tour, np.roll(tour, -1)].sum() for tour in permutations(nodes)))
        bounds.append(max(held_karp_bounds(cost.T.copy(), lambda: tours[-1] + 3)))
        assert bounds[-1] <= tours[-1] + 1e-9
    assert sum(bounds) > 0.97 * sum(tours)
