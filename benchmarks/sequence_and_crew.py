"""The benchmark sets of `sequence` and `crew`."""

import multiprocessing
import time
from concurrent.futures import ProcessPoolExecutor
from statistics import mean, median

import takeapart
from benchmarks import oracles
from benchmarks.common import best_known, peak_megabytes
from benchmarks.generators import modular_product, random_product

_SMALL_PRODUCT_COUNT = 100
_ORACLE_SECONDS = 120  # CP-SAT's time limit on each small product


def tsplib(data, seed):
    """Run `sequence` on TSPLIB's sequential ordering problems."""
    gaps = yield from _solve_sop_files(data, "sop/tsplib", "*.sop", seed)
    at_best = sum(gap <= 0 for gap in gaps)
    yield f"mean gap {mean(gaps):.3%}, target 0.25%", mean(gaps) <= 0.0025
    yield f"{at_best} of {len(gaps)} at the best known, target 35", at_best >= 35


def soplib(data, seed):
    """Run `sequence` on SOPLIB's sequential ordering problems."""
    gaps = yield from _solve_sop_files(data, "sop/soplib", "*.[136][05].sop", seed)
    yield f"files ending in 15, 30, 60: mean gap {mean(gaps):.3%}, target 1%", mean(gaps) <= 0.01
    gaps = yield from _solve_sop_files(data, "sop/soplib", "*.1.sop", seed)
    yield f"files ending in 1: mean gap {mean(gaps):.3%}", None


def valves(data, seed):
    """Run `crew` on the valve examples, with ten seeds each."""
    for name, best in best_known(data, "cases").items():
        product = takeapart.load(f"example:{name}")
        results = [takeapart.crew(product, time_limit=2, seed=seed + run) for run in range(10)]
        values = [result.value for result in results]
        text = (
            f"{name}: best known {best}, least {min(values):.2f}, median {median(values):.2f}, "
            f"worst {max(values):.2f} ({max(values) / best - 1:+.2%}), "
            f"bound {min(result.bound for result in results):.2f}, target 0.5%"
        )
        yield text, max(values) <= 1.005 * best


def small(_, seed):
    """Compare `sequence` and `crew` with the oracles on small random products."""
    products = [
        random_product(seed + index, 8 + index % 5) for index in range(_SMALL_PRODUCT_COUNT)
    ]
    for job, oracle in (
        (takeapart.sequence, oracles.least_cost),
        (
            takeapart.crew,
            lambda product: oracles.cp_sat_makespan_bounds(product, _ORACLE_SECONDS)[0],
        ),
    ):
        results = [job(product, time_limit=3, seed=seed) for product in products]
        hits = sum(abs(r.value - oracle(p)) < 1e-3 for p, r in zip(products, results, strict=True))
        proved = sum(result.status == "optimal" for result in results)
        text = (
            f"{job.__name__}: {hits} of {len(products)} at the oracle's optimum, {proved} proved, "
            f"median {median(result.seconds for result in results):.3f} s"
        )
        yield text, hits == len(products)


def large(_, seed):
    """Measure the speed and memory of `crew` on 2,000 parts."""
    takeapart.crew(modular_product(50, 2), iterations=1)  # Compiles the kernels.
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        result, first_plan_seconds, megabytes = pool.submit(_run_large, seed, time.time()).result()
    yield f"makespan {result.value:.1f}, bound {result.bound:.1f}, gap {result.gap:.1%}", None
    yield (
        f"first plan for the whole crew {first_plan_seconds:.2f} s after launch, target 2 s",
        first_plan_seconds <= 2,
    )
    yield f"peak memory {megabytes:.0f} MB, target 1000 MB", megabytes < 1000


def _run_large(seed, launched):
    """Return the result, the seconds from `launched` to a plan for the crew, and the peak MB."""
    improvements = []
    result = takeapart.crew(
        modular_product(2000, 8, seed),
        time_limit=10,
        seed=seed,
        on_progress=lambda now: improvements.append((now.value, time.time() - launched)),
    )
    # The very first plan gives every part to one worker, which is no answer for a crew.
    first_plan_seconds = next(when for value, when in improvements if value < result.progress[0][1])
    return result, first_plan_seconds, peak_megabytes()


def _solve_sop_files(data, name, pattern, seed):
    """Yield a line for each file, and return the gaps. Beating a known value counts as 0."""
    best, gaps, proved = best_known(data, name), [], 0
    for path in sorted((data / name).glob(pattern)):
        result = takeapart.sequence(takeapart.load(path), time_limit=10, seed=seed)
        gap = result.value / best[path.stem] - 1
        gaps.append(max(0.0, gap))
        proved += result.status == "optimal"
        text = (
            f"{path.stem:16} {result.value:8.0f} {gap:+7.2%}  bound {result.bound:8.0f}  "
            f"found at {result.progress[-1][0]:4.1f} s  {result.status}"
        )
        yield text, None
    yield f"{proved} of {len(gaps)} proved", None
    return gaps
