"""Slack, waits, the critical chain and the bottleneck of crews and shops."""

from collections import defaultdict
from contextlib import suppress
from itertools import pairwise

import pytest
from msgspec.structs import replace

import takeapart
from benchmarks.generators import grid_shop, modular_product
from benchmarks.random_overhauls import random_overhaul
from takeapart import Absence, CrewStep, Part, Product, Segment, Shift, Shop, Tool, Worker, Zone
from takeapart.jobs import rules
from takeapart.jobs.crew.check import check as check_crew
from takeapart.jobs.crew.overhaul.plan import objectives_of

HOUR = 3600
MONDAY = {"start": "2027-03-01 08:00"}
DAY_SHIFT = [Shift("day", "Mon-Fri", "08:00", "16:00")]


def solved(subject, **arguments):
    solve = takeapart.shop if isinstance(subject, Shop) else takeapart.crew
    return solve(subject, iterations=4, threads=1, **arguments)


def with_steps(result, steps):
    return replace(result, plans=(replace(result.plan, steps=tuple(steps)),))


def diamond():
    parts = [Part("a", time=10), Part("b", time=4), Part("c", time=5, after="a;b")]
    return Product(parts, settings={"workers": 3})


def test_a_chain_of_links_is_explained():
    plan = solved(diamond()).plan
    found = {s.part: (s.slack, s.waits_for, s.wait_kind, s.follows) for s in plan.steps}
    assert found == {
        "a": (0, None, None, None),
        "b": (6, None, None, None),
        "c": (0, "a", "task", "a"),
    }
    assert plan.critical_chain == ("a", "c")
    assert plan.bottleneck == takeapart.Bottleneck("task", "", 1.0)


def two(first=(), second=(), **tables):
    parts = [Part("a", time=2 * HOUR, **dict(first)), Part("b", time=2 * HOUR, **dict(second))]
    return Product(parts, **tables)


def alike(columns, **tables):
    return two(columns, columns, **tables)


WAITS = {
    "person": (
        alike({"skills": "rigger"}, crew=[Worker("Ann", skills="rigger"), Worker("Bob")]),
        "Ann",
        "rigger",
    ),
    "equipment": (alike({"equipment": "crane"}, tools=[Tool("crane", count=1)]), "crane", "crane"),
    "zone": (alike({"zone": "pit"}, zones=[Zone("pit", 1)]), "pit", "pit"),
    "clash": (two(second={"earliest": 1}, clashes=[("a", "b")]), "a", ""),
    "earliest": (two(second={"earliest": "9h"}), "earliest", ""),
    "absence": (
        two(
            second={"assigned": "Bob"},
            crew=[Worker("Ann"), Worker("Bob")],
            absences=[Absence("Bob", 0, "9h")],
        ),
        "Bob",
        "Bob",
    ),
    "shift": (
        two(
            second={"after": "a"},
            crew=[Worker("Ann", shift="day")],
            shifts=[Shift("day", "Mon-Fri", "08:00", "11:00")],
            settings={**MONDAY, "split": "no"},
        ),
        "day",
        "day",
    ),
}


@pytest.mark.parametrize("kind", WAITS)
def test_each_kind_of_wait_is_named_and_can_be_the_bottleneck(kind):
    product, name, pool = WAITS[kind]
    plan = solved(product).plan
    assert (plan.steps[-1].wait_kind, plan.steps[-1].waits_for) == (kind, name)
    assert (plan.bottleneck.kind, plan.bottleneck.name) == (kind, pool)


def test_an_absence_of_days_is_not_blamed_on_the_nights():
    absences = [Absence("Ann", "2027-03-01", "2027-03-03")]
    tables = {"crew": [Worker("Ann", shift="day")], "shifts": DAY_SHIFT, "settings": MONDAY}
    plan = solved(Product([Part("a", time=HOUR)], absences=absences, **tables)).plan
    assert (plan.steps[0].waits_for, plan.bottleneck.kind) == ("Ann", "absence")


def test_a_mass_waits_for_its_counterweight():
    parts = [
        Part("prepare", time=10, workers=0),
        Part("left", time=1, zone="l", mass=5, after="prepare"),
        Part("right", time=5, zone="r", mass=5),
    ]
    zones = [Zone("l", side="left"), Zone("r", side="right")]
    plan = solved(
        Product(
            parts,
            zones=zones,
            crew=[Worker(name) for name in "AB"],
            settings={"balance_left_right": 2},
        )
    ).plan
    steps = {step.part: step for step in plan.steps}
    assert (steps["right"].wait_kind, steps["left"].slack) == ("balance", 0)
    assert plan.critical_chain == ("prepare", "left", "right")


def test_slack_counts_the_night_that_a_delay_may_use():
    parts = [Part("long", time=12 * HOUR, assigned="Ann"), Part("short", time=HOUR, assigned="Bob")]
    crew = [Worker(name, shift="day") for name in ("Ann", "Bob")]
    plan = solved(Product(parts, crew=crew, shifts=DAY_SHIFT, settings=MONDAY)).plan
    # The plan ends on Tuesday at 12:00.
    assert {step.part: step.slack / HOUR for step in plan.steps} == {"long": 0, "short": 27}


def test_a_delay_passes_from_one_team_to_the_next():
    shifts = [Shift("early", "", "08:00", "16:00"), Shift("late", "", "16:00", "00:00")]
    parts = [
        Part("relay", time=10 * HOUR, split="handover"),
        Part("cure", time=13 * HOUR, workers=0),
    ]
    crew = [Worker("Ann", shift="early"), Worker("Bob", shift="late")]
    plan = solved(Product(parts, crew=crew, shifts=shifts, settings=MONDAY)).plan
    assert {step.part: step.slack / HOUR for step in plan.steps} == {"relay": 3, "cure": 0}


def test_shifts_that_never_meet_do_not_wait_for_each_other_in_a_zone():
    shifts = [Shift("early", "", "08:00", "16:00"), Shift("late", "", "16:00", "00:00")]
    parts = [
        Part("a", time=10 * HOUR, zone="pit", assigned="Ann"),
        Part("b", time=10 * HOUR, zone="pit", assigned="Bob"),
    ]
    crew = [Worker("Ann", shift="early"), Worker("Bob", shift="late")]
    product = Product(parts, crew=crew, shifts=shifts, zones=[Zone("pit", 1)], settings=MONDAY)
    assert {step.part: step.slack / HOUR for step in solved(product).plan.steps} == {"a": 6, "b": 0}


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"slack": 6.01}, "so long a delay lengthens the plan"),
        ({"slack": 5.99}, "a longer delay keeps the makespan too"),
        ({"slack": -1.0}, "is no delay"),
        ({"waits_for": "a"}, 'is said to wait for "a", but it waits for nothing'),
    ],
)
def test_the_checker_refuses_a_false_explanation(change, message):
    product = diamond()
    result = solved(product)
    steps = (replace(s, **change) if s.part == "b" else s for s in result.plan.steps)
    [fault] = takeapart.check(product, with_steps(result, steps))
    assert message in fault


def test_the_checker_refuses_a_false_cause_and_a_false_chain():
    product = diamond()
    result = solved(product)
    steps = (replace(s, waits_for="b") if s.part == "c" else s for s in result.plan.steps)
    assert '"a" decides its start' in takeapart.check(product, with_steps(result, steps))[0]
    wrong = replace(result, plans=(replace(result.plan, critical_chain=("b", "c")),))
    assert "critical chain" in takeapart.check(product, wrong)[0]


def test_a_plan_that_a_program_has_moved_stays_valid_and_is_explained_again(tmp_path):
    product = diamond()
    result = solved(product)
    steps = (replace(s, start=2.0, end=6.0) if s.part == "b" else s for s in result.plan.steps)
    moved = with_steps(result, steps)
    assert takeapart.check(product, moved) == []
    takeapart.save(product, moved, tmp_path / "plan.json")
    [saved] = takeapart.load_results(tmp_path / "plan.json")
    assert {step.part: step.slack for step in saved.plan.steps}["b"] == 4


def test_steps_are_equal_whatever_their_explanation():
    steps = solved(Product([Part("a", time=3), Part("b", time=2, after="a")]), workers=1).plan.steps
    assert {*steps} == {CrewStep("a", 1, 0, 3), CrewStep("b", 1, 3, 5)}
    assert steps[1] != CrewStep("b", 1, 3, 6)


def delayed_makespan(product, steps, late, delay):
    """The makespan if one part starts later. Workers, the crane and clashes keep their order."""
    ends, last, planned = {}, {}, {step.part: step.end for step in steps}
    for step in steps:
        removal, part = rules.removal(product, step), product.by_id[step.part]
        relied_on = (min(clause, key=planned.get) for clause in part.after)
        start = ready = max((ends[other] for other in relied_on), default=0)
        if step.worker in last:
            before = last[step.worker]
            free = max(ends[before.part.id], ready if product.settings.wait_then_change else 0)
            start = max(ready, free + rules.changeover(product, before, removal))
        for other, end in ends.items():
            shares_crane = part.tool == product.by_id[other].tool == "crane"
            if shares_crane or other in product.clashes_of.get(part.id, ()):
                start = max(start, end)
        start = max(start, step.start + delay) if step.part == late else start
        ends[step.part], last[step.worker] = start + part.time, removal
    return max(ends.values())


@pytest.mark.parametrize("seed", range(6))
def test_slack_is_the_longest_delay_that_keeps_the_makespan(seed):
    product = modular_product(25, 3, seed, wait_then_change=seed % 2)
    result = solved(product)
    for step in result.plan.steps:
        kept = delayed_makespan(product, result.plan.steps, step.part, step.slack)
        longer = delayed_makespan(product, result.plan.steps, step.part, step.slack + 0.01)
        assert (kept, longer) == pytest.approx((result.value, result.value + 0.01), abs=1e-6)


def at_latest(site, step):
    """A step with one team, delayed by its slack."""
    team, start = step.segments[0].workers, step.start + step.slack
    calendar = site.team_calendar(step.part, team)
    end = calendar.after(start, site.tasks[step.part].time, 1e-6)
    periods = list(calendar.periods(start, end))
    if not periods or periods[0][0] > start:
        periods.insert(0, (start, start))
    segments = tuple(Segment(*period, team) for period in periods)
    return CrewStep(step.part, step.worker, start, end, step.direction, segments)


def test_a_crew_can_keep_every_rule_with_all_its_slack_used():
    tried = 0
    for seed in range(250):
        product = random_overhaul(seed).product().as_found().with_settings(deadlines=False)
        with suppress(takeapart.NoPlanError):
            plan = takeapart.crew(product, iterations=1, threads=1).plan
            if all(len({s.workers for s in step.segments}) == 1 for step in plan.steps):
                steps = tuple(at_latest(product.site, step) for step in plan.steps)
                late = replace(plan, steps=steps, objectives=objectives_of(product.site, steps))
                assert check_crew(product, replace(late, cost_bound=None)) == [], seed
                assert late.objectives["makespan"] == plan.objectives["makespan"], seed
                tried += 1
    assert tried > 150


def test_a_shop_waits_for_its_busiest_machine():
    operations = [
        (job, n, *work) for job in "ab" for n, work in ((10, ("saw", 2)), (20, ("mill", 9)))
    ]
    plan = solved(Shop(operations)).plan
    first, second = plan.steps[0].job, plan.steps[-1].job
    assert plan.critical_chain == (f"{first} step 10", f"{first} step 20", f"{second} step 20")
    assert (plan.steps[-1].waits_for, plan.steps[-1].wait_kind) == ("mill", "machine")
    assert {(s.job, s.step): s.slack for s in plan.steps}[second, 1] == 7
    assert plan.bottleneck == takeapart.Bottleneck("machine", "mill", 0.9)


def test_a_single_vehicle_is_the_bottleneck():
    shop = Shop([(job, 1, "saw", 1) for job in "abc"], roads=[("depot", "saw", 10)])
    plan = solved(shop, vehicles=1).plan
    assert plan.bottleneck.kind == "vehicle"
    assert [trip.waits_for for trip in plan.trips] == [None, *["vehicle 1"] * 4]


@pytest.mark.parametrize("seed", range(8))
def test_a_shop_on_a_map_has_a_chain_without_slack_from_its_start_to_its_end(seed):
    shop = grid_shop(5, 3, 4, 3, 4, seed).with_settings(return_trip=seed % 2)
    result = solved(shop)
    plan, spans = result.plan, defaultdict(tuple)
    spans |= {f"{s.job} step {s.step}": (s.start, s.end, s.slack) for s in plan.steps}
    for number, trip in enumerate(plan.trips, 1):
        spans[f"trip {number}"] = trip.route[0].depart, trip.route[-1].arrive, trip.slack
    chain = [spans[name] for name in plan.critical_chain]
    assert (chain[0][0], max(end for _, end, _ in chain)) == (0, result.value)
    assert all(b[0] <= a[1] + shop.settings.clearance for a, b in pairwise(chain))
    assert all(spans[name][2] == 0 for name in plan.critical_chain if " step " in name)
    steps = (replace(step, slack=step.slack + 1) for step in plan.steps)
    assert len(takeapart.check(shop, with_steps(result, steps))) == len(plan.steps)
