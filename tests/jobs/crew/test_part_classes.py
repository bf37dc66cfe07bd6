import math
import random

import pytest

from benchmarks.oracles import cp_sat_makespan_bounds
from takeapart import Part, Product
from takeapart.jobs.crew.bounds.part_classes import part_class_bounds
from takeapart.jobs.crew.problem.build import build_problem


def product_with_classes(seed, spread):
    """Three classes of parts. With a `spread` of 0, all parts are at the same point."""
    rng, parts = random.Random(seed), []
    for part_class in range(3):
        shared = {"time": rng.randint(0, 9), "tool": rng.choice("ab"), "group": f"g{part_class}"}
        after = [f"g{other}" for other in range(part_class) if rng.random() < 0.6]
        for number in range(3 if part_class == 0 else 2):
            parts.append(
                Part(f"{part_class}-{number}", after=after, x=spread * rng.randint(0, 4), **shared)
            )
    changeovers = {"a": {"b": rng.randint(0, 9)}, "b": {"a": rng.randint(0, 9)}}
    settings = {"workers": 2 + seed % 2, "wait_then_change": seed % 3 == 0, "walk_speed": 1}
    return Product(parts, changeovers=changeovers, settings=settings)


@pytest.mark.parametrize("seed", range(12))
@pytest.mark.parametrize("spread", [0, 1])
def test_the_bound_is_valid_and_is_exact_if_parts_of_a_class_are_equal(seed, spread):
    product = product_with_classes(seed, spread)
    *_, (bound, _) = part_class_bounds(build_problem(product), lambda: math.inf)
    best = cp_sat_makespan_bounds(product, 60)[0]
    assert 0 < bound <= best + 1e-6
    assert spread or bound == pytest.approx(best)
