"""The benchmark sets of `recover`."""

import multiprocessing
import time
from concurrent.futures import ProcessPoolExecutor
from statistics import median

import takeapart
from benchmarks.common import peak_megabytes
from benchmarks.generators import damaged_modular_product
from takeapart.model.valuation import appraise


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
