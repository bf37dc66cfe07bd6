"""With NUMBA_DISABLE_JIT=1 the kernels run as plain Python, so that a debugger can step in.

They must then give the plans that the compiled kernels give. This file is also the program that
the tests run in that mode.
"""

import json
import os
import subprocess
import sys
from pathlib import Path
from unittest.mock import patch

import pytest

import takeapart
from benchmarks.generators import (
    grid_shop,
    random_damaged_product,
    random_line_product,
    random_product,
    random_returned_product,
)
from benchmarks.random_overhauls import random_overhaul
from benchmarks.random_shops import random_bayless_shop, random_ruled_shop

ROOT = Path(__file__).parents[2]
ON_ORDERS = ("dwoa", "ga", "sso", "stlbo")
PAPERS = {
    "sequence": (random_product(5, 7), ON_ORDERS),
    "crew": (random_product(5, 7), ON_ORDERS),
    "recover": (random_damaged_product(5, 6), ("depth", "aga")),
    "line": (random_line_product(5, 6, walking=True), ("ssa-de",)),
    "shop": (grid_shop(2, 2, 3, 2, 3), ("iwoa", "woa")),
}
INPUTS = {
    "sequence": [random_product(seed, 9) for seed in (1, 5)],
    "crew": [random_product(5, 7), *(random_overhaul(seed).product() for seed in (14, 40, 838))],
    "recover": [*(random_damaged_product(seed, 8) for seed in (1, 5)),
                random_returned_product(23, 8)],
    "line": [random_line_product(5, 6, walking=True), takeapart.Product(
        [takeapart.Part(n, time=time) for n, time in enumerate((5, 7, 4, 9, 3, 6, 8))],
        settings={"cycle": 11},
    )],
    "shop": [grid_shop(3, 2, 3, 2, 3), random_bayless_shop(0, 3).shop(),
             *(random_ruled_shop(seed, 4).shop() for seed in (2, 5)),
             takeapart.Shop(grid_shop(4, 3, 3, 2, 3).operations)],
}  # fmt: skip


# Whole slices take minutes in plain Python, and shorter ones pass through the same stages.
@patch("takeapart.jobs.shop.annealing.search.SLICE_EFFORT", 100_000)
@patch("takeapart.jobs.shop.tabu.search._SLICE_ITERATIONS", (20, 250))
@patch("takeapart.jobs.crew.overhaul.evolution.search._TASKS_PER_SLICE", 1000)
def plans(job):
    """The plans of the default search, and of every other algorithm."""
    solve, (subject, algorithms) = getattr(takeapart, job), PAPERS[job]
    results = [solve(given, iterations=3, threads=1) for given in INPUTS[job]]
    small = {"iterations": 2, "threads": 1, "settings": {"population": 6}}
    results += [solve(subject, algorithm=name, **small) for name in algorithms]
    return [json.loads(result.to_json())["plans"] for result in results]


@pytest.mark.parametrize("job", PAPERS)
def test_interpreted_kernels_give_the_same_plans_without_a_warning(job):
    paths = os.pathsep.join([str(ROOT), str(Path(takeapart.__file__).parents[1])])
    done = subprocess.run(
        [sys.executable, "-P", "-W", "error::RuntimeWarning", __file__, job],
        env=os.environ | {"NUMBA_DISABLE_JIT": "1", "PYTHONPATH": paths},
        capture_output=True,
        text=True,
    )
    assert done.returncode == 0, done.stderr
    assert json.loads(done.stdout) == plans(job)


if __name__ == "__main__":
    print(json.dumps(plans(sys.argv[1])))
