import math
import random

import pytest

from benchmarks.oracles import proved_makespan
from takeapart import Part, Product
from takeapart.jobs.crew.bounds.part_classes import ring_bounds
from takeapart.jobs.crew.problem.build import build_problem


def ringed(seed, spread):
    rng, parts = random.Random(seed), []
    for ring in range(3):
        own = {"time": rng.randint(0, 9), "tool": rng.choice("ab"), "group": f"g{ring}"}
        after = [f"g{other}" for other in range(ring) if rng.random() < 0.6]
        for number in range(2 + (ring == 0)):
            parts.append(Part(f"{ring}-{number}", after=after, x=spread * rng.randint(0, 4), **own))
    changeovers = {"a": {"b": rng.randint(0, 9)}, "b": {"a": rng.randint(0, 9)}}
    settings = {"workers": 2 + seed % 2, "wait_then_change": seed % 3 == 0, "walk_speed": 1}
    return Product(parts, changeovers=changeovers, settings=settings)


@pytest.mark.parametrize("seed", range(12))
@pytest.mark.parametrize("spread", [0, 1])
def test_it_is_the_optimum_if_the_parts_of_a_ring_are_equal_and_else_below(seed, spread):
    product = ringed(seed, spread)
    *_, (bound, _) = ring_bounds(build_problem(product), lambda: math.inf)
    best = proved_makespan(product, 60)[0]
    assert 0 < bound <= best + 1e-6
    assert spread or bound == pytest.approx(best)
