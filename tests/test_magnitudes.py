"""Huge, tiny and zero times neither overflow nor break a proof."""

import numpy as np
import pytest

import takeapart
from takeapart import Part, Product, Shop
from takeapart.registry.jobs import JOBS

# Powers of two, so that the scaled optimum is exact.
SCALES = pytest.mark.parametrize("scale", [2.0**-200, 2.0**-30, 2.0**40])
SEEDS = range(4)


def product(seed, scale, extra=()):
    rng = np.random.default_rng(seed)
    parts = [
        Part(
            n,
            time=scale * rng.integers(10),
            after=[int(rng.integers(n))] if n and rng.random() < 0.5 else [],
            tool="ab"[n % 2],
            price=scale * rng.integers(12),
        )
        for n in range(6)
    ]
    changeovers = {"a": {"b": 3 * scale}, "b": {"a": scale}}
    settings = {"labour_rate": 1, "stations": 3}
    return Product([*parts, *extra], changeovers=changeovers, settings=settings)


def shop(seed, scale, extra=()):
    rng = np.random.default_rng(seed)
    rows = [(j, s, "ab"[rng.integers(2)], scale * rng.integers(9)) for j in "pq" for s in (1, 2)]
    travel = {a: {b: scale * rng.integers(1, 5) for b in "oab"} | {a: 0} for a in "oab"}
    return Shop([*rows, *extra], travel=travel, settings={"depot": "o", "vehicles": 1})


def solve(job, seed, scale, extra=()):
    subject = (shop if job == "shop" else product)(seed, scale, extra)
    return getattr(takeapart, job)(subject, time_limit=2)


EVERY_JOB = pytest.mark.parametrize("job", JOBS)


@EVERY_JOB
@SCALES
def test_scaling_all_times_scales_the_optimum(job, scale):
    for seed in SEEDS:
        usual, scaled = solve(job, seed, 1), solve(job, seed, scale)
        assert (usual.status, scaled.status) == ("optimal", "optimal")
        assert scaled.value / scale == pytest.approx(usual.value)


@EVERY_JOB
def test_all_times_zero(job):
    result = solve(job, 0, 0)
    assert (result.status, result.value) == ("optimal", 0)


@pytest.mark.parametrize("job", ["sequence", "crew", "line", "shop"])
def test_one_huge_time_among_tiny_ones(job):
    extra = [("r", 1, "a", 1e15)] if job == "shop" else [Part("huge", time=1e15)]
    result = solve(job, 0, 1e-9, extra)
    assert result.bound <= result.value == pytest.approx(1e15)
