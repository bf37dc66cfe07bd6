"""The simulation of uncertain times, against cases with a closed form."""

from contextlib import suppress
from dataclasses import replace
from statistics import NormalDist

import pytest

import takeapart
from benchmarks.random_overhauls import random_overhaul
from takeapart import Damage, Part, Product, Shift, Tool, Work, Worker

HOUR = 3600
ONE_SHIFT = {
    "crew": [Worker("Ann", shift="day")],
    "shifts": [Shift("day", "Mon-Fri", "08:00", "16:00")],
    "settings": {"start": "2027-03-05 08:00"},  # a Friday
}


def risk_of(parts, **tables):
    return takeapart.crew(Product(parts, **tables), risk=True, iterations=2, threads=1).plan.risk


def levels(risk):
    return [risk.p50, risk.p80, risk.p90]


def test_a_chain_of_normal_times_is_normal():
    parts = [Part("a", time=100, sd=6), Part("b", time=200, sd=8, after="a", deadline=310)]
    risk, total = risk_of(parts), NormalDist(300, 10)
    assert levels(risk) == pytest.approx([total.inv_cdf(p) for p in (0.5, 0.8, 0.9)], abs=0.5)
    assert risk.deadlines == pytest.approx({"b": total.cdf(310)}, abs=0.015)
    assert (risk.on_time, risk.criticality) == (pytest.approx(0.5, abs=0.02), {"a": 1, "b": 1})
    assert sum(count for *_, count in risk.histogram) == risk.samples == 10_000


def test_parallel_tasks_end_with_the_later_one():
    risk = risk_of([Part("a", time=100, sd=10), Part("b", time=100, sd=10)])
    one = NormalDist(100, 10)
    assert levels(risk) == pytest.approx([one.inv_cdf(p**0.5) for p in (0.5, 0.8, 0.9)], abs=0.5)
    risk = risk_of([Part("a", time=105, sd=3), Part("b", time=100, sd=4)])
    chance = NormalDist().cdf(1)
    assert risk.criticality == pytest.approx({"a": chance, "b": 1 - chance}, abs=0.015)


def test_three_points_give_a_pert_distribution():
    assert risk_of([Part("a", time=20, optimistic=10, pessimistic=90)]).mean == pytest.approx(
        30, abs=0.4
    )
    # With its mode at the lower end, the share x of the range is exceeded with chance (1 - x)^5.
    expected = [10 + 100 * (1 - (1 - p) ** 0.2) for p in (0.5, 0.8, 0.9)]
    assert levels(risk_of([Part("a", time=10, pessimistic=110)])) == pytest.approx(
        expected, abs=0.8
    )


def test_tasks_that_share_a_tool_stay_in_their_order():
    parts = [Part(name, time=100, sd=sd, equipment="crane") for name, sd in (("a", 3), ("b", 4))]
    risk = risk_of(parts, tools=[Tool("crane", count=1)])
    assert risk.p90 == pytest.approx(NormalDist(200, 5).inv_cdf(0.9), abs=0.3)


def test_an_overrun_waits_for_monday():
    risk = risk_of([Part("a", time=7.5 * HOUR, sd=HOUR, deadline="2027-03-05")], **ONE_SHIFT)
    over = NormalDist(7.5, 1).inv_cdf(0.9) - 8
    assert (risk.p50 / HOUR, risk.p90 / HOUR) == pytest.approx((7.5, 72 + over), abs=0.05)
    assert risk.deadlines["a"] == pytest.approx(NormalDist().cdf(0.5), abs=0.015)


def test_work_that_may_not_be_split_moves_to_a_day_on_which_it_fits():
    parts = [Part("a", time=3 * HOUR, sd=HOUR), Part("b", time=4 * HOUR, after="a", split="no")]
    risk = risk_of(parts, **ONE_SHIFT)
    assert (risk.p80 / HOUR, risk.p90 / HOUR) == pytest.approx((7.84, 76), abs=0.05)


def test_work_that_fits_no_day_runs_over():
    risk = risk_of([Part("a", time=8 * HOUR, sd=HOUR, split="no")], **ONE_SHIFT)
    assert risk.p90 / HOUR == pytest.approx(9.28, abs=0.05)


def test_the_calendar_is_followed_far_beyond_the_plan():
    risk = risk_of([Part("a", time=HOUR, pessimistic=1001 * HOUR)], **ONE_SHIFT)
    weeks = (1 + 1000 * (1 - 0.1**0.2)) / 40
    assert risk.p90 / (168 * HOUR) == pytest.approx(weeks, abs=0.6)


def test_finished_work_is_certain_and_the_rest_varies_in_proportion():
    parts = [Part("a", time=50, sd=20), Part("b", time=100, sd=10, after="a")]
    rows = [Work("a", start=0, end=60), Work("b", start=60, remaining=50, workers=1)]
    risk = risk_of(parts, progress=rows, settings={"now": 100})
    assert risk.p90 == pytest.approx(NormalDist(150, 5).inv_cdf(0.9), abs=0.3)
    assert risk.criticality == {"a": 0, "b": 1}


def test_a_finding_scales_the_spread_with_the_time():
    parts = [Part("a", time=20, optimistic=10, pessimistic=90)]
    assert risk_of(parts, damage=[Damage("a", "corrosion", time=40)]).mean == pytest.approx(
        60, abs=0.8
    )


def test_without_spread_every_run_is_the_plan():
    compared = 0
    for seed in range(200):
        product = random_overhaul(seed).product()
        product = product.with_parts([replace(p, sd=0) for p in product.parts], product.blocking)
        with suppress(takeapart.NoPlanError):
            result = takeapart.crew(product, risk=True, iterations=1, threads=1)
            plan = result.plan
            if all(step.wait_kind or not step.start for step in plan.steps):
                assert levels(plan.risk) == pytest.approx([result.value] * 3), seed
                assert all(plan.risk.criticality[part] == 1 for part in plan.critical_chain), seed
                compared += 1
    assert compared > 130


def test_the_seed_alone_decides_the_runs():
    product = Product([Part("a", time=9, sd=2)])
    risks = [
        takeapart.crew(product, risk=True, seed=seed, threads=threads).plan.risk
        for seed, threads in ((1, 1), (1, 2), (2, 1))
    ]
    assert risks[0] == risks[1] != risks[2]


@pytest.mark.parametrize(
    ("part", "message"),
    [
        (Part("a", time=5), "the risk needs uncertain times"),
        (Part("a", time=5, optimistic=6), 'the optimistic time of "a" is 6 s, which is more'),
        (Part("a", time=5, pessimistic=4), 'the pessimistic time of "a" is 4 s, which is less'),
    ],
)
def test_times_that_give_no_distribution_are_refused(part, message):
    with pytest.raises(takeapart.InputError, match=message):
        risk_of([part])
