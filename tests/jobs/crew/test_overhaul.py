"""Crews with teams, calendars, equipment and links: by hand, and against an exact model."""

from dataclasses import replace
from datetime import date
from functools import cache

import pytest

import takeapart
from benchmarks.exact_overhaul import solve_exactly
from benchmarks.overhauls import generated_outage
from benchmarks.random_overhauls import random_overhaul
from takeapart import (
    Absence,
    Damage,
    InputError,
    NoPlanError,
    Part,
    Product,
    Result,
    Shift,
    Tool,
    Worker,
    Zone,
    check,
)
from takeapart.jobs.crew.overhaul.evolution.breeding import breed
from takeapart.jobs.crew.overhaul.evolution.improving import evaluate
from takeapart.model.errors import InfeasibleError
from takeapart.model.plan_rows import plan_rows
from takeapart.registry.crew import CREW

H = 3600
MONDAY = {"start": "2027-03-01 07:00"}
DAY = [Shift("day", "Mon-Fri", "07:00", "12:00"), Shift("day", "Mon-Fri", "13:00", "16:00")]
EARLY_AND_LATE = [Shift("early", "", "07:00", "15:00"), Shift("late", "", "15:00", "23:00")]
ANN = [Worker("Ann", shift="day")]
SEEDS = range(120)


def solve(product, **arguments):
    return takeapart.crew(product, iterations=60, threads=1, **arguments)


def segments(product, **arguments):
    """By part: the hours from the start at which each segment begins and ends, and its people."""
    plan = solve(product, **arguments).plan
    return {
        step.part: [
            (s.start / H, s.end / H, *(plan.crew[n - 1] for n in s.workers)) for s in step.segments
        ]
        for step in plan.steps
    }


def hours(product, **arguments):
    result = solve(product, **arguments)
    assert result.status == "optimal"
    return result.value / H


def test_a_task_pauses_for_lunch():
    product = Product([Part("a", time=6 * H)], crew=ANN, shifts=DAY, settings=MONDAY)
    assert segments(product) == {"a": [(0, 5, "Ann"), (6, 7, "Ann")]}


def test_a_task_that_may_not_be_split_waits_until_after_lunch():
    parts = [Part("a", time=3 * H), Part("b", time=3 * H, after="a", split="no")]
    product = Product(parts, crew=ANN, shifts=DAY, settings=MONDAY)
    assert segments(product)["b"] == [(6, 9, "Ann")]


def test_work_rests_over_a_weekend_and_a_holiday_but_cooling_goes_on():
    parts = [Part("a", time=3 * H), Part("cool", time=30 * H, workers=0)]
    friday = {"start": "2027-03-05 14:00"}
    product = Product(parts, crew=ANN, shifts=DAY, settings=friday)
    assert segments(product) == {"a": [(0, 2, "Ann"), (65, 66, "Ann")], "cool": [(0, 30)]}
    holiday = [Absence(None, date(2027, 3, 8))]
    product = Product(parts, crew=ANN, shifts=DAY, absences=holiday, settings=friday)
    assert segments(product)["a"] == [(0, 2, "Ann"), (89, 90, "Ann")]


def test_a_night_shift_runs_past_midnight_and_belongs_to_the_day_on_which_it_begins():
    night = {
        "crew": [Worker("Ann", shift="n")],
        "shifts": [Shift("n", "Mon-Fri", "22:00", "06:00")],
    }
    parts = [Part("a", time=5 * H), Part("b", time=8 * H, after="a", split="no")]
    product = Product(parts, **night, settings={"start": "2027-03-06 01:00"})  # a Saturday
    assert segments(product) == {"a": [(0, 5, "Ann")], "b": [(69, 77, "Ann")]}


@pytest.mark.parametrize(
    ("split", "expected"),
    [
        ("handover", [(0, 8, "Ann"), (8, 10, "Bob")]),
        ("pause", [(0, 8, "Ann"), (24, 26, "Ann")]),
    ],
)
def test_the_late_shift_continues_only_a_task_that_may_be_handed_over(split, expected):
    crew = [Worker("Ann", shift="early"), Worker("Bob", shift="late")]
    parts = [Part("a", time=10 * H, split=split)]
    assert segments(Product(parts, crew=crew, shifts=EARLY_AND_LATE, settings=MONDAY)) == {
        "a": expected
    }


def test_a_changeover_takes_working_time():
    parts = [Part("a", time=4.5 * H, tool="key"), Part("b", time=H, tool="saw", after="a")]
    changeovers = {"key": {"saw": H}}
    product = Product(parts, changeovers=changeovers, crew=ANN, shifts=DAY, settings=MONDAY)
    assert segments(product)["b"] == [(6.5, 7.5, "Ann")]


def test_each_role_takes_a_different_person_and_a_versatile_one_moves_over():
    crew = [Worker("Ann", skills="rigger;fitter"), Worker("Bob", skills="rigger"), Worker("Cy")]
    parts = [Part("a", time=H, skills="rigger;fitter"), Part("b", time=H)]
    assert segments(Product(parts, crew=crew)) == {"a": [(0, 1, "Ann", "Bob")], "b": [(0, 1, "Cy")]}


def test_equipment_is_held_through_a_pause_and_a_zone_is_not():
    crew = [Worker("Ann", shift="early"), Worker("Bob", shift="late")]
    tables = {"crew": crew, "shifts": EARLY_AND_LATE, "settings": MONDAY}

    def parts(**shared):
        return [
            Part("a", time=9 * H, assigned="Ann", deadline="25h", **shared),
            Part("b", time=H, assigned="Bob", **shared),
        ]

    assert hours(Product(parts(equipment="jack"), tools=[Tool("jack", count=1)], **tables)) == 33
    assert solve(Product(parts(zone="pit"), zones=[Zone("pit", 1)], **tables)).value == 25 * H


def test_masses_that_are_too_heavy_alone_start_together():
    parts = [
        Part("wait", time=2 * H, workers=0),
        Part("nose", time=3 * H, zone="f", mass=500),
        Part("tail", time=H, zone="r", mass=400, after="wait"),
    ]
    zones = [Zone("f", side="front"), Zone("r", side="rear")]
    product = Product(parts, zones=zones, settings={"balance_front_rear": 300})
    assert (hours(product), hours(product, settings={"balance_front_rear": 500})) == (5, 3)


@pytest.mark.parametrize(
    ("link", "start"),
    [
        ("aFS+2h", 6),
        ("aSS", 0),
        ("aSS+30min", 0.5),
        ("aFF-30min", 2.5),
        ("aSF+3h", 2),
        ("aFS+1d", 12),
    ],
)
def test_links(link, start):
    product = Product([Part("a", time=4 * H), Part("b", time=H, after=link)])
    assert segments(product)["b"][0][0] == start


@pytest.mark.parametrize(("link", "start"), [("aFS+2h", 7), ("aFS+2eh", 6), ("aFS+1d", 28)])
def test_a_lag_counts_in_the_shift_of_the_task_that_waits(link, start):
    parts = [Part("a", time=4 * H, workers=0), Part("b", time=H, after=link, shift="day")]
    assert segments(Product(parts, shifts=DAY, settings=MONDAY))["b"][0][0] == start


def test_damage_frees_a_part_from_one_member_of_a_linked_group():
    parts = [
        Part("a", time=H, group="g"),
        Part("b", time=5 * H, group="g"),
        Part("c", time=H, after="gFS+1h"),
    ]
    product = Product(parts, damage=[Damage("c", "wear", freed="b")])
    assert segments(product)["c"][0][0] == 2


def test_the_cost_decides_only_between_plans_of_equal_makespan():
    crew = [Worker("dear", rate="90/h"), Worker("cheap", rate="30/h")]
    chain = solve(Product([Part("a", time=H), Part("b", time=2 * H, after="a")], crew=crew))
    apart = solve(Product([Part("a", time=H), Part("b", time=2 * H)], crew=crew))
    assert (chain.plan.objectives, chain.plan.cost_bound) == ({"makespan": 3 * H, "cost": 90}, 90)
    assert (apart.plan.objectives, apart.plan.cost_bound) == ({"makespan": 2 * H, "cost": 150}, 150)


def test_an_alternative_that_nobody_can_do_is_avoided_and_unneeded_parts_stay_in():
    parts = [
        Part("cut", time=H, skills="welder", after="screen"),
        Part("screen", time=9 * H),
        Part("unbolt", time=3 * H),
        Part("lid", time=H, after="cut|unbolt"),
    ]
    product = Product(parts, crew=[Worker("fitter", count=3)], settings={"targets": "lid"})
    assert list(segments(product)) == ["unbolt", "lid"]


def test_without_a_crew_table_the_smallest_crew_of_each_trade_is_assumed():
    parts = [
        Part("a", time=H, skills="2*rigger;fitter", workers=5),
        Part("b", time=H, skills="3*rigger"),
        Part("c", time=H, skills="fitter+welder"),
    ]
    result = solve(Product(parts))
    assert result.plan.crew == ("fitter+welder", "rigger 1", "rigger 2", "rigger 3", "helper")
    assert "assumed: 1 fitter+welder, 3 rigger, 1 helper. To give your own" in result.warnings[0]
    assert check(Product(parts), result) == []
    result = solve(Product(parts), workers=9)
    assert (result.value, len(result.plan.crew)) == (H, 9)
    assert "everyone has every skill" in result.warnings[0]


def test_a_crew_table_of_equal_people_keeps_the_search_for_the_papers_problem():
    valve = takeapart.load("example:valve-bypass")
    tables = {"changeovers": valve.changeovers, "tools": valve.tools}
    named = Product(valve.parts, crew=[Worker("fitter", count=3)], **tables)
    unnamed = Product(valve.parts, settings={"workers": 3}, **tables)
    results = [takeapart.crew(product, iterations=5, threads=1) for product in (named, unnamed)]
    assert results[0].plan.steps == results[1].plan.steps
    assert results[0].plan.crew == ("fitter 1", "fitter 2", "fitter 3")


@pytest.mark.parametrize(
    ("product", "arguments", "message"),
    [
        (Product([Part("a", time=1)], crew=[Worker("A")]), {"workers": 3}, 'its column "count"'),
        (Product([Part("a", time=1, workers=2)]), {"algorithm": "dwoa"}, "which has no teams"),
        (Product([Part("a", time=1)], crew=ANN, shifts=DAY), {}, 'give the setting "start"'),
        (Product([Part("a", time=1, deadline="2027-03-01")]), {}, '"a" has the date 2027-03-01'),
        (Product([Part("a", time=1, assigned=3)]), {"workers": 2}, "the workers are 1 to 2"),
        (Product([Part("a", time=1)], absences=[Absence("Al", 0, 5)]), {}, 'tool or shift "Al"'),
    ],
)
def test_what_cannot_be_planned_as_asked_is_refused(product, arguments, message):
    with pytest.raises(InputError, match=message):
        solve(product, **arguments)


RIGGERS = {
    "crew": [Worker(shift, skills="rigger", shift=shift) for shift in ("early", "late")],
    "shifts": EARLY_AND_LATE,
    "tools": [Tool("jack", count=1)],
    "zones": [Zone("pit", 0), Zone("f", side="front"), Zone("r", side="rear")],
    "settings": MONDAY | {"balance_front_rear": 10},
}


@pytest.mark.parametrize(
    ("parts", "cause"),
    [
        ([{"skills": "2*rigger"}], 'needs 2 "rigger", but no such people are ever at work at the'),
        ([{"time": 10 * H, "split": "no"}], "takes 10 h and may not be split, .* at most 8 h"),
        ([{"skills": "riger"}], 'the crew has none; did you mean "rigger"'),
        ([{"workers": 3}], "needs a team of 3, but the crew has 2"),
        ([{"equipment": "2*jack"}], 'needs 2 of "jack", but its count is 1'),
        ([{"zone": "pit"}], 'the zone "pit" has room for 0'),
        ([{"assigned": "late", "shift": "early"}], "ever at work in the task's shift"),
        ([{"zone": "f", "mass": 11}], "11 kg more have left the front than the rear"),
        (
            [{}, {"after": "0"}, {"after": "1", "deadline": "2h"}],
            "deadline Mon 2027-03-01 09:00, but the chain 0 > 1 > 2 cannot .* 10:00",
        ),
        ([{"deadline": "2h"}] * 3, "needs 3 h of the crew before it, but there are only 2 h"),
        (
            [{"earliest": "1h", "deadline": "2h"}, {"time": 2 * H, "deadline": "3h"}],
            "No plan exists that keeps every deadline",
        ),
    ],
)
def test_the_cause_of_no_plan_is_named(parts, cause):
    product = Product([Part(n, **{"time": H} | part) for n, part in enumerate(parts)], **RIGGERS)
    with pytest.raises(InfeasibleError, match=cause):
        solve(product)


@cache
def compared(seed):
    """The overhaul, its exact plan, and our result or error."""
    overhaul = random_overhaul(seed)
    try:
        result = solve(overhaul.product())
    except NoPlanError as error:
        result = error
    return overhaul, solve_exactly(overhaul), result


@pytest.mark.parametrize("seed", SEEDS)
def test_no_claim_contradicts_the_exact_model(seed):
    overhaul, exact, result = compared(seed)
    assert isinstance(result, NoPlanError) == (exact is None)
    if exact is not None:
        product, least = overhaul.product(), exact.objectives["makespan"]
        exact.objectives.setdefault("cost", 0.0)
        assert check(product, Result(job="crew", plans=(exact,))) == []
        assert result.bound <= least
        assert result.value >= least or not overhaul.is_on_grid
        if result.value == least:
            assert (result.plan.cost_bound or 0) <= exact.objectives["cost"] + 1e-6


def test_nearly_every_plan_is_as_good_as_the_exact_one_and_most_are_proved():
    pairs = [(exact, result) for _, exact, result in map(compared, SEEDS) if exact]
    worse = sum(
        (result.value, result.plan.objectives.get("cost", 0) - 1e-6)
        > (exact.objectives["makespan"], exact.objectives.get("cost", 0))
        for exact, result in pairs
    )
    assert worse <= 0.02 * len(pairs)
    assert sum(result.status == "optimal" for _, result in pairs) >= 0.75 * len(pairs)


@pytest.mark.parametrize("seed", range(40))
def test_retiming_a_plan_keeps_its_teams_and_every_rule_but_deadlines_and_balance(seed):
    overhaul, exact, result = compared(seed)
    if exact is None:
        return
    product = overhaul.product().as_found()
    rows = plan_rows(product, result.plan)
    plan = CREW.retime(product, rows, result.plan)
    faults = CREW.check(product, plan)
    assert [fault for fault in faults if "deadline" not in fault and " kg " not in fault] == []
    teams = {row.part: set(row.team) for row in plan_rows(product, plan)}
    assert teams.keys() == {row.part for row in rows}
    assert all(teams[row.part] <= set(row.team) for row in rows)


def test_every_input_uses_the_same_compiled_kernels():
    assert all(map(compared, SEEDS))
    assert (len(evaluate.signatures), len(breed.signatures)) == (1, 1)


def test_a_crew_of_several_words_plans_as_well_as_a_small_one():
    def outage(spare):
        base = generated_outage(60)
        crew = [Worker("spare", count=spare), *base.crew]
        tables = {name: getattr(base, name) for name in ("tools", "shifts", "zones", "settings")}
        return Product(base.parts, crew=crew, **tables)

    small, large = (takeapart.crew(outage(n), iterations=15, threads=1) for n in (0, 100))
    assert large.value == small.value
    assert min(step.worker for step in large.plan.steps if step.worker) > 100


def test_an_outage_with_walking_is_planned_alike_on_every_run():
    product = generated_outage(400, has_changeovers=True)
    first, second = (takeapart.crew(product, iterations=4, threads=2) for _ in range(2))
    assert first.plans == second.plans
    assert first.gap < 0.5


@pytest.mark.parametrize("scale", [1e-9, 1e-3, 1 / 3, 1e6, 1e13])
def test_times_of_any_size(scale):
    parts = [Part(n, time=time * scale, workers=2) for n, time in enumerate((3, 5, 7))]
    parts.append(replace(parts[0], id="late", workers=0, earliest=14 * scale))
    assert solve(Product(parts), workers=3).value == pytest.approx(17 * scale, rel=1e-6)


def test_the_aircraft_is_planned_to_its_optimum(data):
    result = takeapart.crew(takeapart.load(data / "crew/aircraft/b737-200"), iterations=50)
    assert (result.value, result.status) == (184, "optimal")


def test_a_balance_that_no_order_keeps_is_named_with_its_limit():
    parts = [Part(side, time=H, zone=side, mass=9) for side in ("front", "rear")]
    zones = [Zone(side, side=side) for side in ("front", "rear")]
    with pytest.raises(InfeasibleError, match=r"(?s)9 kg more .* limit is 2 kg.* counterweight"):
        solve(Product(parts, zones=zones), workers=1, settings={"balance_front_rear": 2})
