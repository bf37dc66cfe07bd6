"""The benchmark sets of `crew` with teams, trades, calendars and equipment."""

import multiprocessing
import random
import time
from concurrent.futures import ProcessPoolExecutor
from statistics import mean

import takeapart
from benchmarks.common import best_known, peak_megabytes
from benchmarks.random_overhauls import random_overhaul
from takeapart import Absence, Part, Product, Shift, Tool, Worker, Zone
from takeapart.model.errors import InfeasibleError

_SMALL_COUNT = 500
# The people of each trade in one shift of the outage.
_TRADES = {
    "fitter": 12,
    "rigger": 5,
    "electrician": 4,
    "welder": 4,
    "scaffolder": 3,
    "inspector": 2,
}


def aircraft(data, seed):
    """Run `crew` on the dismantling of a Boeing 737."""
    gaps, proved = yield from _solve_set(data, "crew/aircraft", "b737", 2, seed)
    yield f"{gaps.count(0)} of {len(gaps)} at the optimum, target all", not any(gaps)
    yield f"{proved} proved, target 14", proved >= 14


def multi_skill(data, seed):
    """Run `crew` on projects with multi-skilled people."""
    gaps, proved = yield from _solve_set(data, "crew/multi_skill", "set2c", 2, seed)
    text = f"2c: {gaps.count(0)} of {len(gaps)} at the optimum, {proved} proved, target nine in ten"
    yield text, gaps.count(0) >= 0.9 * len(gaps)
    gaps, proved = yield from _solve_set(data, "crew/multi_skill", "set1b", 5, seed)
    text = (
        f"1b: mean gap {mean(gaps):+.2%}, {sum(gap < 0 for gap in gaps)} better and "
        f"{sum(gap > 0 for gap in gaps)} worse than published, {proved} proved, target 0%"
    )
    yield text, mean(gaps) <= 0


def psplib(data, seed):
    """Run `crew` on PSPLIB's projects with limited resources."""
    gaps, proved = yield from _solve_set(data, "crew/psplib", "j30", 1, seed)
    text = f"j30: {gaps.count(0)} of {len(gaps)} at the optimum, {proved} proved, target 23"
    yield text, gaps.count(0) >= 23
    gaps, proved = yield from _solve_set(data, "crew/psplib", "j120", 10, seed)
    yield f"j120: mean gap {mean(gaps):.2%}, {proved} proved, target 1.25%", mean(gaps) <= 0.0125


def small_overhauls(_, seed):
    """Compare `crew` with the exact model on small random inputs that mix every rule."""
    # It loads CP-SAT, which the process that times the outage must not wait for.
    from benchmarks.exact_overhaul import solve_exactly

    feasible = at_optimum = proved = infeasible = refuted = 0
    for overhaul in map(random_overhaul, range(seed, seed + _SMALL_COUNT)):
        best = solve_exactly(overhaul)
        feasible, infeasible = feasible + (best is not None), infeasible + (best is None)
        try:
            result = takeapart.crew(overhaul.product(), time_limit=1, seed=seed)
        except takeapart.NoPlanError as error:
            refuted += isinstance(error, InfeasibleError)
            continue
        at_optimum += result.value <= best.objectives["makespan"]
        proved += result.status == "optimal"
    yield f"{at_optimum} of {feasible} at the exact model's optimum, {proved} proved", None
    yield f"{refuted} of {infeasible} without a plan are proved to have none", None


def outage(_, seed):
    """Measure the speed and memory of `crew` on 5,000 tasks for 60 people in two shifts."""
    takeapart.crew(generated_outage(40), iterations=1)  # Compiles the kernels.
    for has_changeovers in (False, True):
        with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
            run = pool.submit(_run_outage, has_changeovers, seed, time.time())
            result, first_plan_seconds, megabytes = run.result()
        text = (
            f"{'with' if has_changeovers else 'without'} changeovers: first plan "
            f"{result.progress[0][1] / 3600:.1f} h, makespan {result.value / 3600:.1f} h, "
            f"bound {result.bound / 3600:.1f} h, gap {result.gap:.1%}"
        )
        yield text, None
        text = f"first plan {first_plan_seconds:.2f} s after launch, target 3 s"
        yield text, first_plan_seconds <= 3
        yield f"peak memory {megabytes:.0f} MB, target 1000 MB", megabytes < 1000


def generated_outage(size, seed=0, has_changeovers=False):
    """A made-up plant outage in work packages of 20 tasks. With 5,000 it lasts about four weeks."""
    rng, parts = random.Random(seed), []
    for number in range(size):
        package, place = divmod(number, 20)
        after = [str(number - rng.randint(1, min(place, 4))) for _ in range(2 if place else 0)]
        if not place and package > 10:
            after = [
                f"{20 * rng.randrange(package // 2) + 10}{rng.choice(['', 'SS+2h', 'FS+8eh'])}"
            ]
        trade = rng.choices(list(_TRADES), list(_TRADES.values()))[0]
        is_wait, is_lift = rng.random() < 0.03, trade == "rigger" and rng.random() < 0.5
        team = {} if is_wait else {trade: 2 if is_lift else rng.choice([1, 1, 1, 2])}
        position = {"x": 7.0 * (package % 16) + place / 4, "y": 9.0 * (package // 16)}
        parts.append(
            Part(
                number,
                time=900 * rng.randint(1, 8),
                after=after,
                workers=sum(team.values()),
                skills=team,
                equipment="crane" if is_lift else (),
                tool=rng.choice(["wrench", "grinder", None]),
                zone=f"zone {package % 25}",
                split="no" if is_lift else rng.choice(["pause", "handover"]),
                **position if has_changeovers else {},
            )
        )
    hours = {
        "early": ["06:00", "10:00", "10:30", "14:30"],
        "late": ["14:00", "18:00", "18:30", "22:30"],
    }
    crew = [
        Worker(
            f"{shift} {trade}",
            count=count,
            skills=[trade, *(["rigger"] if trade == "scaffolder" else [])],
            shift=shift,
            rate="50/h",
        )
        for shift in hours
        for trade, count in _TRADES.items()
    ]
    changeovers = {"wrench": {"grinder": 120}, "grinder": {"wrench": 120}}
    return Product(
        parts,
        tools=[Tool("crane", count=3)],
        changeovers=changeovers if has_changeovers else None,
        crew=crew,
        shifts=[Shift(name, "Mon-Fri", *t[n : n + 2]) for name, t in hours.items() for n in (0, 2)],
        absences=[
            Absence(rng.randint(1, 60), f"2027-03-{rng.randint(1, 26):02}") for _ in range(20)
        ],
        zones=[Zone(f"zone {number}", 4) for number in range(25)],
        settings={"start": "2027-03-01 06:00"},
    )


def _run_outage(has_changeovers, seed, launched):
    """Return the result, the seconds from `launched` to a first plan, and the peak MB."""
    seen = []
    result = takeapart.crew(
        generated_outage(5000, seed, has_changeovers),
        time_limit=10,
        seed=seed,
        on_progress=lambda _: seen.append(time.time() - launched),
    )
    return result, seen[0], peak_megabytes()


def _solve_set(data, name, prefix, seconds, seed):
    """Yield a line for each input whose name has the prefix. Return the gaps and the proofs."""
    gaps, proved = [], 0
    for instance, best in best_known(data, name).items():
        if instance.startswith(prefix):
            path = data / name / instance
            product = takeapart.load(path if path.exists() else f"{path}.rcp")
            result = takeapart.crew(product, time_limit=seconds, seed=seed)
            gaps.append(result.value / best - 1)
            proved += result.status == "optimal"
            text = (
                f"{instance:34} {result.value:5.0f} {gaps[-1]:+7.2%}  bound {result.bound:5.0f}  "
                f"found at {result.progress[-1][0]:4.1f} s  {result.status}"
            )
            yield text, None
    return gaps, proved
