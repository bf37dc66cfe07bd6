"""Simulates a plan many times, and sums up how it turns out."""

import math
from concurrent.futures import ThreadPoolExecutor

import numpy as np

from takeapart.jobs.crew.activities.build import CrewGraph
from takeapart.jobs.crew.risk.replay import Runs, build_replay, new_runs, run
from takeapart.jobs.crew.risk.sampling import Sampler
from takeapart.model.calendars import LONGEST_PLAN
from takeapart.model.errors import InputError
from takeapart.model.insight import Risk
from takeapart.model.product import Product
from takeapart.model.result import CrewPlan
from takeapart.model.times import WEEK
from takeapart.search.kernels.compiling import Floats, announce_compiling

SAMPLES = 10_000
_BLOCK = 250  # runs that are drawn at once. Each block has a seed, so threads change nothing.
_BINS = 20


def simulate(product: Product, plan: CrewPlan, seed: int, threads: int) -> Risk:
    """The risk of a valid plan."""
    planned = plan.objectives["makespan"]
    horizon = min(2 * planned + 2 * WEEK, LONGEST_PLAN)
    while True:
        graph = CrewGraph(product, plan, horizon)
        blocks = _run_blocks(product, graph, seed, threads)
        makespans = np.concatenate([block.makespans for block in blocks])
        if makespans.max() <= horizon or not (product.shifts or product.absences):
            break
        if horizon == LONGEST_PLAN and product.shifts:
            raise InputError("the times are so uncertain that the plan may take over 50 years")
        horizon = 2 * makespans.max()
        horizon = min(horizon, LONGEST_PLAN) if product.shifts else horizon
    makespans = np.maximum(makespans, 0.0 if graph.pieces else planned)
    critical, punctual = (
        dict(zip(graph.labels, (np.sum(counts, axis=0) / SAMPLES).tolist(), strict=True))
        for counts in ([b.critical for b in blocks], [b.punctual for b in blocks])
    )
    # A quantile between two runs could fall into a night.
    p50, p80, p90 = np.quantile(makespans, (0.5, 0.8, 0.9), method="inverted_cdf").tolist()
    return Risk(
        samples=SAMPLES,
        mean=float(makespans.mean()),
        p50=p50,
        p80=p80,
        p90=p90,
        on_time=float(np.mean(makespans <= planned + graph.tolerance)),
        deadlines={part: punctual[part] for part in graph.pieces if part in product.site.due},
        criticality=critical,
        histogram=_histogram(makespans, graph.tolerance),
    )


def _run_blocks(product: Product, graph: CrewGraph, seed: int, threads: int) -> list[Runs]:
    replay, sampler = (
        build_replay(graph, product),
        Sampler([product.by_id[p] for p in graph.labels]),
    )
    deadlines = np.array([product.site.due.get(part, math.inf) for part in graph.labels], float)

    def run_block(number: int, size: int = _BLOCK) -> Runs:
        runs = new_runs(replay, size, len(deadlines))
        run(replay, sampler.draw(np.random.default_rng([seed, number]), size), deadlines, runs)
        return runs

    with announce_compiling("risk"):
        run_block(0, 0)
    with ThreadPoolExecutor(threads, "takeapart") as executor:
        return list(executor.map(run_block, range(SAMPLES // _BLOCK)))


def _histogram(makespans: Floats, tolerance: float) -> tuple[tuple[float, float, int], ...]:
    first, last = float(makespans.min()), float(makespans.max())
    if last - first <= _BINS * tolerance:
        return ((first, last, len(makespans)),)
    counts, edges = np.histogram(makespans, _BINS)
    return tuple(zip(edges[:-1].tolist(), edges[1:].tolist(), counts.tolist(), strict=True))
