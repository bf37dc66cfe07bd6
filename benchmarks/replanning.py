"""The benchmark sets of explanations, risk and replanning."""

import time
from dataclasses import replace
from statistics import median

import takeapart
from benchmarks.generators import grid_shop, modular_product
from benchmarks.overhauls import generated_outage
from takeapart import Work
from takeapart.api.explaining import explained
from takeapart.jobs.crew.risk.simulation import SAMPLES, simulate
from takeapart.search.budget import cores

_AIRCRAFT = "crew/aircraft/b737-1454"


def _timed(function, *arguments, **keywords):
    began = time.perf_counter()
    return function(*arguments, **keywords), time.perf_counter() - began


def _median_seconds(function, *arguments):
    return median(_timed(function, *arguments)[1] for _ in range(3))


def explaining(data, seed):
    """Measure how long it takes to explain a large plan, and to verify that."""
    for name, solve, subject in (
        ("the 737, 1,454 tasks", takeapart.crew, takeapart.load(data / _AIRCRAFT)),
        ("modular product, 2,000 parts", takeapart.crew, modular_product(2000, 8, seed)),
        ("outage, 5,000 tasks", takeapart.crew, generated_outage(5000, seed, True)),
        ("shop on a map, 1,000 steps", takeapart.shop, grid_shop(100, 10, 20, 10, 15, seed)),
    ):
        result = solve(subject, time_limit=1, seed=seed)
        yield f"{name}: {_median_seconds(explained, subject, result):.2f} s", None


def risk(_, seed):
    """Measure the simulation of 1,000 tasks with three-point times."""
    for name, product in (
        ("equal workers", modular_product(1000, 8, seed)),
        ("trades in two shifts, with changeovers", generated_outage(1000, seed, True)),
    ):
        parts = [
            replace(p, optimistic=0.8 * p.time, pessimistic=1.6 * p.time) for p in product.parts
        ]
        product = product.with_parts(parts, product.blocking)
        plan = takeapart.crew(product, time_limit=1, seed=seed, risk=True).plan
        seconds = _median_seconds(simulate, product, plan, seed, cores())
        yield f"{name}: {SAMPLES:,} runs in {seconds:.2f} s, target 2 s", seconds <= 2


def replanning(data, seed):
    """Double one task of the 737, before any work and again after 40% of the plan.

    The tasks are the five largest that are open, and five more that are spread over the plan.
    The replanning has no time limit.
    """
    product = takeapart.load(data / _AIRCRAFT)
    earlier = takeapart.crew(product, time_limit=2, seed=seed)
    takeapart.crew(product, start_from=earlier, iterations=1)  # Compiles the kernels.
    shares, gaps, times = [], [], []
    for now in (0, round(0.4 * earlier.value)):
        begun = [step for step in earlier.plan.steps if step.start < now]
        steps = earlier.plan.steps[len(begun) :]
        rows = tuple(
            Work(s.part, start=s.start, end=s.end if s.end <= now else None) for s in begun
        )
        by_work = sorted(steps, key=lambda s: (s.start - s.end) * len(s.segments[0].workers))
        for step in (*by_work[:5], *steps[10 :: len(steps) // 5][:5]):
            parts = [replace(p, time=2 * p.time) if p.id == step.part else p for p in product.parts]
            later = product.with_parts(parts, ()).with_tables(progress=rows).with_settings(now=now)
            result, seconds = _timed(takeapart.crew, later, start_from=earlier, seed=seed)
            changes = result.plan.changes
            shares.append(sum(c.kind == "reassigned" for c in changes.steps) / changes.open_steps)
            gaps.append(result.gap)
            times.append(seconds)
            text = f"{result.value:g}, bound {result.bound:g}, {shares[-1]:.1%} reassigned"
            yield f"now {now}, {step.part} doubled: {text}, {seconds:.2f} s", None
    yield f"gap: median {median(gaps):.2%}, largest {max(gaps):.2%}", None
    text = f"reassigned: median {median(shares):.1%}, largest {max(shares):.1%}, target under 10%"
    yield text, max(shares) < 0.1
    text = f"whole call: median {median(times):.2f} s, longest {max(times):.2f} s, target 2 s"
    yield text, max(times) <= 2
