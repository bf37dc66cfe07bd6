"""A table of distances takes the place of the parts' positions in every job that walks."""

import math
import random
from dataclasses import replace
from itertools import pairwise, permutations

import pytest

from takeapart import InputError, Part, Product, crew, load, recover, sequence

QUICK = {"time_limit": 5, "threads": 1}


@pytest.mark.parametrize("seed", range(10))
def test_a_sequence_is_the_shortest_by_any_distances(seed):
    rng, ids = random.Random(seed), "abcdef"
    metres = {a: {b: rng.randint(0, 20) for b in ids if b != a} for a in ids}
    product = Product([Part(i, time=1) for i in ids], distances=metres, settings={"walk_speed": 1})
    best = min(sum(metres[a][b] for a, b in pairwise(order)) for order in permutations(ids))
    assert sequence(product, **QUICK).value == best + len(ids)


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("team", [1, 2])
def test_half_a_matrix_of_true_distances_gives_what_positions_give(seed, team):
    rng = random.Random(seed)
    parts = [Part(n, time=rng.randint(5, 9), x=4 * rng.randint(0, 9), price=20) for n in range(5)]
    parts[0] = replace(parts[0], workers=team)
    metres = {a.id: {b.id: abs(a.x - b.x) for b in parts[:n]} for n, a in enumerate(parts)}
    settings = {"labour_rate": 0.5}
    placed = Product(parts, settings=settings)
    listed = Product(
        [replace(p, x=99 * n) for n, p in enumerate(parts)], distances=metres, settings=settings
    )
    budget = {"iterations": 50, "threads": 1}  # With teams, a time limit may pass without a proof.
    for job in (crew, recover):
        assert math.isclose(job(listed, **budget).value, job(placed, **budget).value)


def test_distances_and_changeovers_between_parts_are_read(write):
    write("p/parts.csv", "id,time\na,1\nb,1\nc,1\n")
    write("p/Distance matrix.csv", "from (mm),a,b,c\na,0,800,1600\nb,,0,4000\nc,,,0\n")
    write("p/changeovers.csv", "from,a,b,c\na,0,10,0\nb,0,0,0\nc,0,0,0\n")
    result = sequence(load("p"), **QUICK)
    assert ([step.part for step in result.plan.steps], result.value) == (["b", "a", "c"], 6)


def test_a_distance_to_an_unknown_part_is_refused():
    with pytest.raises(InputError, match='distances: there is no part "z"'):
        Product([Part("a")], distances={"a": {"z": 1}})
