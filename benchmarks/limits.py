"""The benchmark set `limits`: how soon each job obeys its time limit and Ctrl-C.

The inputs go up to the largest allowed size.
"""

import multiprocessing
import random
import signal
import threading
import time
from concurrent.futures import ProcessPoolExecutor

import takeapart
from benchmarks.generators import (
    damaged_modular_product,
    grid_shop,
    modular_product,
    random_time_matrix,
)
from takeapart import Part, Product, Shop
from takeapart.api.solving import solve
from takeapart.model.directions import DIRECTIONS
from takeapart.model.shop import MAX_MACHINES
from takeapart.model.shop_rows import MAX_STEPS
from takeapart.model.validation import MAX_PARTS
from takeapart.registry.jobs import JOBS
from takeapart.search.budget import Budget

_TIME_LIMITS = (0, 1, 2, 4)  # seconds
_INTERRUPT_DELAYS = (0.3, 1.5, 3.5)  # seconds from the start of a run to Ctrl-C
_MAX_OVERRUN = 0.5  # the target for the seconds past the time limit
_MAX_INTERRUPT_LAG = 1.0  # the target for the seconds past Ctrl-C


def scattered_product(size=MAX_PARTS, max_distance=40, share=1.0, **settings):
    """Return a product with parts at random positions.

    About a `share` of the parts have one or two predecessors, among the `max_distance` parts
    before them.
    """
    rng, tools = random.Random(1), [f"t{number}" for number in range(6)]
    parts = [
        Part(
            number,
            time=rng.randint(5, 120),
            after=rng.sample(range(max(0, number - max_distance), number), rng.choice([1, 1, 2]))
            if number > 5 and rng.random() < share
            else (),
            tool=rng.choice(tools),
            direction=rng.choice(DIRECTIONS),
            x=round(3 * rng.random(), 2),
            y=round(3 * rng.random(), 2),
            side=rng.choice([None, "left", "right"]),
            senior=rng.random() < 0.1,
            price=rng.randint(0, 40),
            scrap=0.5,
        )
        for number in range(size)
    ]
    defaults = {"workers": 4, "turn_time": 2, "change_cost": 1, "labour_rate": "600/h"}
    return Product(
        parts,
        changeovers={a: {b: 0 if a == b else 8 for b in tools} for a in tools},
        settings=defaults | (settings if "stations" in settings else {"cycle": 600} | settings),
    )


def selective_product():
    """Return a product of `MAX_PARTS` parts, half of them targets, with either-or precedence."""
    whole = modular_product(MAX_PARTS, 8)
    return whole.with_settings(targets=list(whole.by_id)[::2], cycle=600)


def unrouted_shop(jobs, steps, machines, options, vehicles):
    """Return a shop without a map, in which each step has `options` machines to choose from."""
    rng, names = random.Random(1), [f"m{number}" for number in range(machines)]
    operations = [
        (f"j{job}", step, machine, rng.randint(60, 600))
        for job in range(jobs)
        for step in range(1, steps + 1)
        for machine in rng.sample(names, options)
    ]
    places = ["depot", *names]
    travel = random_time_matrix(rng, places, 20, 40)
    return Shop(operations, travel=travel if vehicles else None, settings={"vehicles": vehicles})


_TWO_SIDED_LINE = {
    "layout": "two-sided",
    "workers_per_side": 2,
    "objectives": "stations,seniors,idle",
}
_JOB_COUNT = MAX_STEPS // 5  # the most jobs of five steps that a shop may have
# The job, the input's name, its generator, and whether the papers' algorithms run on it too.
CASES = [
    *(
        case
        for job in ("sequence", "crew", "recover", "line")
        for case in (
            (job, "scattered", scattered_product, True),
            (job, "no precedence", lambda: scattered_product(share=0), False),
            (job, "2,490 parts", lambda: scattered_product(2490), False),
        )
    ),
    *((job, "alternatives", selective_product, False) for job in ("sequence", "crew", "line")),
    ("crew", "one worker", lambda: scattered_product(workers=1), False),
    ("crew", "2,000 workers", lambda: scattered_product(workers=2000), False),
    ("crew", "30 parts, for CP-SAT", lambda: scattered_product(30, share=0.3), False),
    ("recover", "damaged", lambda: damaged_modular_product(MAX_PARTS), False),
    ("line", "shortest cycle", lambda: scattered_product(stations=500), False),
    ("line", "two sides, three objectives", lambda: scattered_product(**_TWO_SIDED_LINE), True),
    (
        "line",
        "14 tasks, for CP-SAT",
        lambda: scattered_product(14, cycle=150, **_TWO_SIDED_LINE),
        False,
    ),
    ("shop", "6 vehicles on 25 nodes", lambda: grid_shop(_JOB_COUNT, 5, 20, 6, 5), True),
    ("shop", "50 vehicles on 900 nodes", lambda: grid_shop(_JOB_COUNT, 5, 100, 50, 30), False),
    ("shop", "no vehicles", lambda: unrouted_shop(_JOB_COUNT, 5, MAX_MACHINES, 10, 0), True),
    ("shop", "1,000 vehicles", lambda: unrouted_shop(_JOB_COUNT, 5, MAX_MACHINES, 3, 1000), False),
    ("shop", "4,000 steps, for CP-SAT", lambda: unrouted_shop(800, 5, MAX_MACHINES, 1, 20), False),
    ("shop", "45 steps, for CP-SAT", lambda: unrouted_shop(9, 5, 14, 14, 2), False),
    ("shop", "20 vehicles on 19,881 nodes", lambda: grid_shop(_JOB_COUNT, 5, 500, 20, 141), False),
]


def limits(*_):
    for number, (job, name, _, published) in enumerate(CASES):
        for algorithm in JOBS[job].algorithms() if published else ["auto"]:
            with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
                first_plan, overrun, interrupt_lag, finishing = pool.submit(
                    measure, number, algorithm
                ).result()
            yield (
                f"{job} {algorithm}, {name}: first plan {first_plan:.2f} s, "
                f"{overrun:.2f} s past the limit, {interrupt_lag:.2f} s past Ctrl-C, "
                f"then {finishing:.2f} s to build and check the plan",
                overrun <= _MAX_OVERRUN and interrupt_lag <= _MAX_INTERRUPT_LAG,
            )


def measure(number, algorithm):
    """Run `CASES[number]` several times, and return four times in seconds.

    They are the time to the first plan, and the worst cases of: the overrun of the time limit, the
    lag after Ctrl-C, and the time to build and check the plan after that.
    """
    job, _, make, _ = CASES[number]
    subject = make()
    signal.signal(signal.SIGINT, signal.default_int_handler)
    solve(JOBS[job], subject, algorithm, Budget.of(time_limit=0))  # Compiles the kernels.
    results = {
        limit: solve(JOBS[job], subject, algorithm, Budget.of(limit)) for limit in _TIME_LIMITS
    }
    first_plan = results[0].progress[0][0]
    overrun = max(r.seconds - max(limit, r.progress[0][0]) for limit, r in results.items())
    # If the first plan takes long, add delays that fall after it, to interrupt the search proper.
    delays = [
        *_INTERRUPT_DELAYS,
        *(first_plan + delay for delay in _INTERRUPT_DELAYS if first_plan > 1),
    ]
    ends = [_measure_interrupt(job, subject, algorithm, delay) for delay in delays]
    return (
        first_plan,
        max(0.0, overrun),
        max(interrupt_lag for interrupt_lag, _ in ends),
        max(finishing for _, finishing in ends),
    )


def _measure_interrupt(job, subject, algorithm, delay):
    """Return the seconds from Ctrl-C to the search's end, and from there to the checked plan."""
    starts, main = [], threading.get_ident()
    timer = threading.Timer(delay, signal.pthread_kill, (main, signal.SIGINT))
    due = time.perf_counter() + delay
    timer.start()
    try:
        budget = Budget.of(
            600, on_progress=lambda now: starts.append(time.perf_counter() - now.seconds)
        )
        result = solve(JOBS[job], subject, algorithm, budget)
        timer.cancel()
    except (KeyboardInterrupt, takeapart.NoPlanError):
        return time.perf_counter() - due, 0.0
    if not starts:
        return max(0.0, time.perf_counter() - due), 0.0
    ended = max(starts) + result.seconds
    return max(0.0, ended - due), time.perf_counter() - ended
