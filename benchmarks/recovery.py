"""The benchmark sets of `recover`."""

import logging
import math
import multiprocessing
import time
from concurrent.futures import ProcessPoolExecutor
from statistics import median

import takeapart
from benchmarks.common import peak_megabytes
from benchmarks.generators import (
    damaged_modular_product,
    modular_returned_product,
    random_returned_product,
)
from benchmarks.recovery_oracle import most_profit
from takeapart.model.valuation import appraise

_SMALL_COUNT = 2000


def reducer(_, seed):
    """Check that ten seeds give the reducer example the same profit, and time them."""
    product = takeapart.load("example:reducer")
    results = [takeapart.recover(product, time_limit=2, seed=seed + n) for n in range(10)]
    profits = sorted({round(result.value, 6) for result in results})
    seconds = [result.seconds for result in results]
    proved = sum(result.status == "optimal" for result in results)
    yield f"profits on ten seeds {profits}, {proved} proved, target one profit", len(profits) == 1
    text = f"median {median(seconds):.2f} s, worst {max(seconds):.2f} s, target 2 s"
    yield text, max(seconds) <= 2


def large_recovery(_, seed):
    """Measure the speed and memory of `recover` on 1,000 parts."""
    takeapart.recover(damaged_modular_product(20), iterations=1)  # Compiles the kernels.
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        result, valuing_seconds, planning_seconds, megabytes = pool.submit(
            _run_large, seed
        ).result()
    best_depth_profit = max(depth.profit for depth in result.plan.depths)
    yield f"profit {result.value:.1f}, bound {result.bound:.1f}, gap {result.gap:.2%}", None
    yield (
        f"best depth {best_depth_profit:.1f}, everything {result.plan.policies['everything']:.1f}",
        None,
    )
    yield f"valued in {valuing_seconds:.2f} s, target 2 s", valuing_seconds <= 2
    yield f"planned and checked in {planning_seconds:.1f} s, target 10 s", planning_seconds <= 10
    yield f"peak memory {megabytes:.0f} MB, target 1000 MB", megabytes < 1000


def _run_large(seed):
    """Return the result, the seconds to value the parts and to plan, and the peak MB."""
    to_value, to_plan = damaged_modular_product(1000, seed), damaged_modular_product(1000, seed)
    began = time.perf_counter()
    appraise(to_value.as_found())
    middle = time.perf_counter()
    result = takeapart.recover(to_plan, seed=seed)
    return result, middle - began, time.perf_counter() - middle, peak_megabytes()


def small_recovery(_, seed):
    """Compare random products with repairs, assemblies and a quota against brute force."""
    logging.disable(logging.WARNING)
    hits = proved = refused = 0
    for index in range(_SMALL_COUNT):
        product = random_returned_product(seed + index, 5 + index % 4)
        expected = most_profit(product)
        try:
            result = takeapart.recover(product, seed=seed)
        except takeapart.NoPlanError:
            found, refused = -math.inf, refused + 1
        else:
            found, proved = result.value, proved + (result.status == "optimal")
        if not (same := math.isclose(found, expected, abs_tol=1e-6)):
            yield f"seed {seed + index}: {found} in place of {expected}", None
        hits += same
    text = f"{hits} of {_SMALL_COUNT} match; {proved} are proved, and {refused} have no plan"
    yield text, hits == proved + refused == _SMALL_COUNT


def assemblies(_, seed):
    """Measure the gap on products with repairs and nested assemblies, without and with a quota."""
    logging.disable(logging.WARNING)
    for size in 100, 300, 1000:
        for quota in 0, 0.85:
            product = modular_returned_product(size, seed, quota)
            result = takeapart.recover(product, seed=seed)
            yield (
                f"{size} parts, {len(product.assemblies.members)} assemblies, quota {quota:.0%}: "
                f"profit {result.value:.1f}, gap {result.gap:.2%} after {result.seconds:.1f} s",
                None,
            )
