"""How soon each job obeys its time limit and Ctrl-C, on the largest inputs that are allowed."""

import multiprocessing
import random
import signal
import threading
import time
from concurrent.futures import ProcessPoolExecutor

import takeapart
from benchmarks.products import factory, plant, wreck
from takeapart import Part, Product, Shop
from takeapart.model.part import DIRECTIONS
from takeapart.model.shop import MAX_MACHINES, MAX_STEPS
from takeapart.model.validation import MAX_PARTS
from takeapart.search.budget import Budget
from takeapart.studies.running import JOBS, algorithms_of

_LIMITS = (0, 1, 2, 4)
_INTERRUPTS = (0.3, 1.5, 3.5)
_TARGETS = 0.5, 1.0


def scattered(size=MAX_PARTS, reach=40, share=1.0, **settings):
    """Parts in random places, of which a `share` come after one or two of the `reach` before."""
    rng, tools = random.Random(1), [f"t{number}" for number in range(6)]
    parts = [
        Part(
            number,
            time=rng.randint(5, 120),
            after=rng.sample(range(max(0, number - reach), number), rng.choice([1, 1, 2]))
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
    usual = {"workers": 4, "turn_time": 2, "change_cost": 1, "labour_rate": "600/h"}
    return Product(
        parts,
        changeovers={a: {b: 8 * (a != b) for b in tools} for a in tools},
        settings=usual | (settings if "stations" in settings else {"cycle": 600} | settings),
    )


def halfway():
    """Alternatives in the precedence, and half of the parts as targets."""
    whole = plant(MAX_PARTS, 8)
    return whole.with_settings(targets=list(whole.by_id)[::2], cycle=600)


def unrouted(jobs, steps, machines, options, vehicles):
    rng, names = random.Random(1), [f"m{number}" for number in range(machines)]
    operations = [
        (f"j{job}", step, machine, rng.randint(60, 600))
        for job in range(jobs)
        for step in range(1, steps + 1)
        for machine in rng.sample(names, options)
    ]
    places = ["depot", *names]
    travel = {a: {b: rng.randint(20, 40) * (a != b) for b in places} for a in places}
    return Shop(operations, travel=travel if vehicles else None, settings={"vehicles": vehicles})


_RICH_LINE = {"layout": "two-sided", "workers_per_side": 2, "objectives": "stations,seniors,idle"}
_JOBS = MAX_STEPS // 5
# The job, the input's name, its maker, and whether the papers' algorithms run on it too.
CASES = [
    *(
        case
        for job in ("sequence", "crew", "recover", "line")
        for case in (
            (job, "scattered", scattered, True),
            (job, "no precedence", lambda: scattered(share=0), False),
            (job, "2,490 parts", lambda: scattered(2490), False),
        )
    ),
    *((job, "alternatives", halfway, False) for job in ("sequence", "crew", "line")),
    ("crew", "one worker", lambda: scattered(workers=1), False),
    ("crew", "2,000 workers", lambda: scattered(workers=2000), False),
    ("crew", "30 parts, for CP-SAT", lambda: scattered(30, share=0.3), False),
    ("recover", "damaged", lambda: wreck(MAX_PARTS), False),
    ("line", "shortest cycle", lambda: scattered(stations=500), False),
    ("line", "two sides, three objectives", lambda: scattered(**_RICH_LINE), True),
    ("line", "14 tasks, for CP-SAT", lambda: scattered(14, cycle=150, **_RICH_LINE), False),
    ("shop", "6 vehicles on 25 nodes", lambda: factory(_JOBS, 5, 20, 6, 5), True),
    ("shop", "50 vehicles on 900 nodes", lambda: factory(_JOBS, 5, 100, 50, 30), False),
    ("shop", "no vehicles", lambda: unrouted(_JOBS, 5, MAX_MACHINES, 10, 0), True),
    ("shop", "1,000 vehicles", lambda: unrouted(_JOBS, 5, MAX_MACHINES, 3, 1000), False),
    ("shop", "4,000 steps, for CP-SAT", lambda: unrouted(800, 5, MAX_MACHINES, 1, 20), False),
    ("shop", "45 steps, for CP-SAT", lambda: unrouted(9, 5, 14, 14, 2), False),
    ("shop", "20 vehicles on 19,881 nodes", lambda: factory(_JOBS, 5, 500, 20, 141), False),
]


def limits(*_):
    for number, (job, name, _, published) in enumerate(CASES):
        for algorithm in algorithms_of(job) if published else ["auto"]:
            with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
                first, late, deaf, rest = pool.submit(measure, number, algorithm).result()
            yield (
                f"{job} {algorithm}, {name}: first plan {first:.2f} s, "
                f"{late:.2f} s past the limit, {deaf:.2f} s past Ctrl-C, "
                f"then {rest:.2f} s to build and check the plan",
                late <= _TARGETS[0] and deaf <= _TARGETS[1],
            )


def measure(number, algorithm):
    """The worst of several runs, each in seconds."""
    job, _, make, _ = CASES[number]
    subject = make()
    signal.signal(signal.SIGINT, signal.default_int_handler)
    JOBS[job](subject, algorithm, Budget.of(time_limit=0))  # Compiles.
    results = {limit: JOBS[job](subject, algorithm, Budget.of(limit)) for limit in _LIMITS}
    first = results[0].progress[0][0]
    late = max(r.seconds - max(limit, r.progress[0][0]) for limit, r in results.items())
    # The last ones meet the search even where the first plan takes long.
    delays = [*_INTERRUPTS, *(first + delay for delay in _INTERRUPTS if first > 1)]
    ends = [_interrupted(job, subject, algorithm, delay) for delay in delays]
    return first, max(0.0, late), max(deaf for deaf, _ in ends), max(rest for _, rest in ends)


def _interrupted(job, subject, algorithm, delay):
    """The time from Ctrl-C to the end of the search, and from there to the checked plan."""
    starts, main = [], threading.get_ident()
    timer = threading.Timer(delay, signal.pthread_kill, (main, signal.SIGINT))
    due = time.perf_counter() + delay
    timer.start()
    try:
        budget = Budget.of(
            600, on_progress=lambda now: starts.append(time.perf_counter() - now.seconds)
        )
        result = JOBS[job](subject, algorithm, budget)
        timer.cancel()
    except (KeyboardInterrupt, takeapart.NoPlanError):
        return time.perf_counter() - due, 0.0
    if not starts:
        return max(0.0, time.perf_counter() - due), 0.0
    ended = max(starts) + result.seconds
    return max(0.0, ended - due), time.perf_counter() - ended
