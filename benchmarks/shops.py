"""The benchmark sets of `shop`. All but `large_shop` are public sets in the data folder."""

import multiprocessing
import time
from concurrent.futures import ProcessPoolExecutor
from statistics import mean

import takeapart
from benchmarks.common import best_known, peak_megabytes
from benchmarks.generators import grid_shop


def bilge_ulusoy(data, seed):
    gaps = yield from _solve_files(data, "bilge_ulusoy", 1, seed)
    yield _all_at_best(gaps.values())


def deroussi(data, seed):
    gaps = yield from _solve_files(data, "deroussi", 5, seed)
    yield _all_at_best(gaps.values())


def mfjst(data, seed):
    gaps = yield from _solve_files(data, "mfjst", 5, seed)
    text, met = _all_at_best(list(gaps.values())[:8])
    yield f"of the first eight, {text}", met


def lyu(data, seed):
    gaps = (yield from _solve_files(data, "lyu", 5, seed)).values()
    yield _mean_gap(gaps, 0.01)
    at_best, below = sum(gap <= 0 for gap in gaps), sum(gap < 0 for gap in gaps)
    yield f"{at_best} at or below the published value ({below} below), target 50", at_best >= 50


def brandimarte(data, seed):
    gaps = yield from _solve_files(data, "brandimarte", 10, seed)
    yield _mean_gap(gaps.values(), 0.015)


def mkt(data, seed):
    gaps = yield from _solve_files(data, "mkt", 10, seed)
    yield _mean_gap(gaps.values(), 0.05)


def large_shop(_, seed):
    """Measure the speed and memory of `shop` on 1,000 steps and a map of 400 nodes."""
    takeapart.shop(grid_shop(2, 2, 3, 2, 3), iterations=1)  # Compiles the kernels.
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        result, first, megabytes = pool.submit(_run_large, seed, time.time()).result()
    text = f"makespan {result.value:g} (at first {result.progress[0][1]:g}), bound {result.bound:g}"
    yield f"{text}, gap {result.gap:.1%}", None
    yield f"first routed plan {first:.2f} s after launch, target 5 s", first <= 5
    yield f"peak memory {megabytes:.0f} MB, target 1000 MB", megabytes < 1000


def _run_large(seed, launched):
    """Return the result, the seconds from `launched` to the first plan, and the peak MB."""
    progress_times = []
    result = takeapart.shop(
        grid_shop(100, 10, 40, 20, 20, seed),
        time_limit=30,
        seed=seed,
        on_progress=lambda _: progress_times.append(time.time() - launched),
    )
    return result, progress_times[0], peak_megabytes()


def _all_at_best(gaps):
    at_best = sum(gap <= 0 for gap in gaps)
    return f"{at_best} of {len(gaps)} at the best known, target all", at_best == len(gaps)


def _mean_gap(gaps, target):
    """Return the (text, met) pair for the mean gap. Beating a known value counts as 0."""
    gap = mean(max(0.0, gap) for gap in gaps)
    return f"mean gap {gap:.2%}, target {target:.1%}", gap <= target


def _solve_files(data, name, seconds, seed):
    """Yield a line for each file that is not proved at its known value, and return the gaps."""
    best, gaps, proved = best_known(data, f"shop/{name}"), {}, 0
    paths = [path for path in (data / "shop" / name).iterdir() if path.stem in best]
    for path in sorted(paths, key=lambda path: (len(path.stem), path.stem)):
        result = takeapart.shop(takeapart.load(path), time_limit=seconds, seed=seed)
        gap = gaps[path.stem] = round(result.value / best[path.stem] - 1, 9)
        proved += result.status == "optimal"
        if gap or result.status != "optimal":
            text = (
                f"{path.stem:10} {result.value:7g} {gap:+7.2%}  bound {result.bound:7g}  "
                f"found at {result.progress[-1][0]:4.1f} s  {result.status}"
            )
            yield text, None
    yield f"{proved} of {len(gaps)} proved", None
    return gaps
