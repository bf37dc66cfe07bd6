"""The benchmark sets of `shop`. Those with a file name are public sets in the data folder."""

import multiprocessing
import random
import time
from concurrent.futures import ProcessPoolExecutor
from statistics import mean

import takeapart
from benchmarks.common import best_known, peak_megabytes
from benchmarks.generators import grid_shop
from benchmarks.random_shops import (
    best_values,
    least_makespan_without_bays,
    random_bayless_shop,
    random_ruled_shop,
)
from benchmarks.replay import conflicts, opentcs_blocks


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
    yield _mean_gap(gaps.values(), 0.012)


def jobshop(data, seed):
    gaps = yield from _solve_files(data, "jobshop", 10, seed)
    yield _mean_gap(gaps.values(), 0.015)
    yield f"ft10 is {gaps['ft10']:.2%} above its optimum, target 0", gaps["ft10"] <= 0


def dauzere(data, seed):
    gaps = yield from _solve_files(data, "dauzere", 10, seed)
    yield _mean_gap(gaps.values(), 0.012)


def demo_shop(jobs=20, vehicles=4, seed=0):
    """Return made-up jobs of three steps, for the stations of the openTCS demo plant."""
    rng = random.Random(seed)
    machines = [*(f"Working station 0{n}" for n in (1, 2, 3)), "Storage 01", "Storage 02"]
    rows = [
        (f"job {job}", step, machine, rng.randint(30, 180))
        for job in range(1, jobs + 1)
        for step, machine in enumerate(rng.sample(machines, 3), 1)
    ]
    settings = {"depot": "Goods in north 01", "exit": "Goods out 01", "return_trip": True}
    settings |= {"vehicles": vehicles, "load_time": 10, "unload_time": 10}
    return takeapart.Shop(rows, settings=settings)


def opentcs(data, seed):
    """Plan 20 jobs for 4 vehicles on the demo plant, and replay the vehicles' positions."""
    path, plans = data / "maps/opentcs/Demo-01.xml", {}
    for bays in True, False:
        settings = {"bays": bays}
        result = takeapart.shop(demo_shop(seed=seed), map=path, settings=settings, time_limit=10)
        plans[bays] = result.plan
        yield f"bays {bays}: makespan {result.value:.0f}, bound {result.bound:.0f}", None
    with_bays, without = (
        len(conflicts(plans[bays], {"Point-0026", "Point-0020"}, opentcs_blocks(path)))
        for bays in (True, False)
    )
    yield f"{without} conflicts without bays ({with_bays} in the plan for bays)", without == 0


def small_shops(_, seed):
    """Compare random shops of up to 6 steps with exact models."""
    seeds, equal, proved = range(1000 * seed, 1000 * seed + 1000), 0, 0
    for small in map(random_ruled_shop, seeds):
        result = takeapart.shop(shop := small.shop(), time_limit=2)
        values = [tuple(plan.objectives[name] for name in shop.objectives) for plan in result.plans]
        equal, proved = (
            equal + (values == best_values(small)),
            proved + (result.status == "optimal"),
        )
    text = f"with every rule but traffic: {equal} of {len(seeds)} equal, {proved} proved"
    yield text, equal == len(seeds)
    smalls = map(random_bayless_shop, seeds := seeds[:300])
    pairs = [
        (takeapart.shop(small.shop(), time_limit=1).value, least_makespan_without_bays(small))
        for small in smalls
    ]
    equal, worst = sum(a == b for a, b in pairs), max(a / b - 1 for a, b in pairs)
    text = f"without bays: {equal} of {len(seeds)} equal, largest excess {worst:.1%}"
    yield text, equal == len(seeds)


def large_shop(_, seed):
    """Measure the speed and memory of `shop` on 1,000 steps and a map of 400 nodes."""
    for bays in True, False:
        yield "with bays" if bays else "without bays", None
        yield from _measure_large(seed, {"bays": bays})


def _measure_large(seed, settings):
    takeapart.shop(grid_shop(20, 3, 3, 2, 3), settings=settings, iterations=1)  # This compiles.
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        result, first, megabytes = pool.submit(_run_large, seed, settings, time.time()).result()
    text = f"makespan {result.value:g} (at first {result.progress[0][1]:g}), bound {result.bound:g}"
    yield f"{text}, gap {result.gap:.1%}", None
    yield f"first routed plan {first:.2f} s after launch, target 5 s", first <= 5
    yield f"peak memory {megabytes:.0f} MB, target 1000 MB", megabytes < 1000


def _run_large(seed, settings, launched):
    """Return the result, the seconds from `launched` to the first plan, and the peak MB."""
    progress_times = []
    result = takeapart.shop(
        grid_shop(100, 10, 40, 20, 20, seed),
        settings=settings,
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
