"""Changeovers, variants, uncertain times, unlike workers and rebalancing, on tiny lines."""

import math
from dataclasses import replace
from statistics import NormalDist

import msgspec
import pytest

from benchmarks.generators import modular_product
from takeapart import (
    Damage,
    InputError,
    NoPlanError,
    Part,
    Product,
    TaskTime,
    Variant,
    Worker,
    check,
    crew,
    line,
    records,
)
from takeapart.jobs.line.retime import retime
from takeapart.model.plan_rows import plan_rows

TOOLS = Product(
    [Part(name, time=5, tool=tool) for name, tool in zip("abcd", ["key", "saw"] * 2, strict=True)],
    changeovers={"key": {"saw": 4}, "saw": {"key": 4}},
)
MIXED = Product(
    [Part("tank", time=8), Part("cell", time=8), Part("seat", time=2)],
    variants=[Variant("petrol", 3), Variant("electric", 1)],
    times=[
        TaskTime("tank", 0, variant="electric"),
        TaskTime("cell", None, variant="petrol"),
        TaskTime("seat", 4, variant="electric"),
    ],
)
UNSURE = Product([Part(name, time=5, sd=1) for name in "abcd"])
ROBOT = Product(
    [
        Part("screws", time=9),
        Part("lid", time=4, after="screws"),
        Part("wire", time=5, after="lid"),
    ],
    crew=[Worker("Ann", rate=2), Worker("robot", rate=1)],
    times=[TaskTime("screws", 3, worker="robot"), TaskTime("wire", None, worker="robot")],
)


def solve(product, **settings):
    return line(product, settings=settings, iterations=60, threads=2)


def stations(result):
    numbers = sorted({step.station for step in result.plan.steps})
    return [
        "".join(sorted(s.part[0] for s in result.plan.steps if s.station == n)) for n in numbers
    ]


def loads(result):
    steps = result.plan.steps
    return [
        sum(s.end - s.start for s in steps if s.station == n) for n in {s.station for s in steps}
    ]


def under(result, **settings):
    return msgspec.structs.replace(result, settings={**result.settings, **settings})


def test_changeovers_that_are_left_out_draw_a_warning():
    assert "station_changeovers=yes" in solve(TOOLS, cycle=10).warnings[0]


def test_changeovers_pair_like_tools():
    result = solve(TOOLS, cycle=10, station_changeovers=True)
    assert (sorted(stations(result)), result.status, result.warnings) == (
        ["ac", "bd"],
        "optimal",
        (),
    )


def test_the_changeover_back_to_the_first_task_counts():
    assert solve(TOOLS, stations=1, station_changeovers=True).value == 20 + 4 + 4
    result = solve(TOOLS, cycle=28, station_changeovers=True)
    [fault] = check(TOOLS, under(result, cycle=27))
    assert "of the next cycle" in fault
    assert "needs a changeover of 4 s" in fault


def test_the_checker_finds_a_missing_changeover():
    result = under(solve(TOOLS, cycle=20), station_changeovers=True)
    assert any("needs a changeover of 4 s" in fault for fault in check(TOOLS, result))


def test_walks_and_turns_are_changeovers_too():
    parts = [Part("a", time=1, x=0, direction="+x"), Part("b", time=1, x=4, direction="-x")]
    settings = {"station_changeovers": True, "walk_speed": 2, "turn_time": 3}
    assert solve(Product(parts), stations=1, **settings).value == 2 + 2 * (2 + 6)


def test_changeovers_count_on_two_sides():
    result = solve(TOOLS, cycle=10, station_changeovers=True, layout="two-sided")
    tools = {(step.worker, TOOLS.by_id[step.part].tool) for step in result.plan.steps}
    assert (result.value, len(tools)) == (1, 2)


def test_the_average_mix_fits_and_names_the_overload():
    result = solve(MIXED, cycle=10.5)
    assert {step.part: step.end - step.start for step in result.plan.steps} == {
        "tank": 6,
        "cell": 2,
        "seat": 2.5,
    }
    assert result.value == 1
    assert '"electric" by 1.5 s at station 1' in result.warnings[0]
    assert check(MIXED, under(result, mix="peak")) == [
        'worker 1 needs 12 s on "electric", but the cycle is 10.5 s'
    ]


def test_the_peak_mix_fits_every_variant():
    result = solve(MIXED, cycle=10.5, mix="peak")
    assert (result.value, result.status, result.warnings) == (2, "optimal", ())
    assert solve(MIXED, stations=1, mix="peak").value == 12
    with pytest.raises(NoPlanError, match='"tank" takes 8 s on "petrol", but the cycle is 7 s'):
        solve(MIXED, cycle=7, mix="peak")


def test_deviations_always_give_the_chance():
    [warning] = solve(UNSURE, cycle=10).warnings
    assert "keep the cycle 25.0% of the time" in warning
    assert "at 50.0%" in warning


def test_a_service_level_leaves_a_margin():
    assert solve(UNSURE, cycle=12, service_level="95%").value == 4
    result = solve(UNSURE, stations=2, service_level=0.95)
    assert result.value == pytest.approx(10 + NormalDist().inv_cdf(0.95) * math.sqrt(2))
    assert result.status == "optimal"
    assert "at a service level of 99%" in check(UNSURE, under(result, service_level=0.99))[0]


def test_three_point_times_count_with_the_moments_of_their_distribution():
    product = Product([Part("a", time=4, optimistic=2, pessimistic=12)])
    mean, deviation = 5, math.sqrt(3 * 7 / 7)
    assert solve(product, stations=1, service_level=0.9).value == pytest.approx(
        NormalDist(mean, deviation).inv_cdf(0.9)
    )


def test_unlike_workers_each_take_a_station_and_keep_their_numbers():
    result = solve(ROBOT)
    assert [(s.part, s.station, s.worker) for s in result.plan.steps] == [
        ("screws", 1, 2),
        ("lid", 1, 2),
        ("wire", 2, 1),
    ]
    assert (result.value, result.status) == (7, "optimal")
    assert [record["time"] for record in records(ROBOT, result)] == [3, 4, 5]


@pytest.mark.parametrize(
    ("worker", "message"),
    [(2, '"wire" is given to worker 2, who cannot do it'), (3, "there is no worker 3; crew has 2")],
)
def test_the_checker_knows_who_can_do_what(worker, message):
    result = solve(ROBOT)
    steps = (*result.plan.steps[:2], msgspec.structs.replace(result.plan.steps[2], worker=worker))
    plan = msgspec.structs.replace(result.plan, steps=steps)
    assert message in check(ROBOT, msgspec.structs.replace(result, plans=(plan,)))


def test_too_few_workers_for_a_cycle_is_proved():
    with pytest.raises(NoPlanError, match="No plan exists: a crew of 2"):
        solve(ROBOT, cycle=6)


def test_cost_is_the_cycle_times_the_rates_of_the_workers_used():
    assert solve(ROBOT, cycle=18, objectives="cost").value == 18 * 2
    assert solve(ROBOT, cycle=9, objectives="cost").value == 9 * 3
    assert solve(UNSURE, cycle=10, objectives="cost", labour_rate="360/h").value == pytest.approx(2)


def test_smoothness_is_the_root_of_the_squared_distances_from_the_largest_load():
    product = Product([Part(k, time=time) for k, time in enumerate([9, 6, 5])])
    result = solve(product, cycle=10, objectives="stations,smoothness", ranked=True)
    assert result.plan.objectives == {"stations": 3, "smoothness": 5}


def test_a_row_for_one_person_overrides_that_of_their_team():
    times = [TaskTime("a", 2, worker="fitter 2"), TaskTime("a", 5, worker="fitter")]
    product = Product([Part("a", time=9)], crew=[Worker("fitter", count=2)], times=times)
    assert [(step.worker, step.end) for step in solve(product).plan.steps] == [(2, 2)]


def test_times_by_variant_and_by_worker_multiply_and_so_does_damage():
    product = Product(
        [Part("a", time=10)],
        crew=[Worker("robot")],
        variants=[Variant("large", 1)],
        times=[TaskTime("a", 20, variant="large"), TaskTime("a", 5, worker="robot")],
    )
    assert solve(product).value == 10
    assert line(product, damage=[Damage("a", "wear", time=30)], iterations=9).value == 30


@pytest.mark.parametrize("layout", ["straight", "u", "two-sided"])
def test_one_more_second_of_cycle_moves_no_task(layout):
    product = modular_product(60, 1)
    today = {s.part: s.station for s in line(product, cycle=400, iterations=20).plan.steps}
    product = Product(replace(part, current_station=today[part.id]) for part in product.parts)
    result = solve(
        product,
        cycle=401,
        layout=layout,
        objectives="moves" if layout != "straight" else "stations",
    )
    assert result.plan.objectives["moves"] == 0


def test_a_shorter_cycle_moves_as_few_tasks_as_the_fewest_stations_allow():
    times, today = [4, 4, 3, 2, 2, 2], [1, 1, 1, 2, 2, 2]
    product = Product(Part(k, time=t, current_station=today[k]) for k, t in enumerate(times))
    assert solve(product, cycle=9).plan.objectives == {"stations": 2, "moves": 1}


@pytest.mark.parametrize("settings", [{}, {"layout": "u"}, {"service_level": 0.6}])
def test_the_fewest_stations_get_even_loads(settings):
    product = Product(Part(k, time=1, sd=0.01, after=[k - 1] if k else []) for k in range(21))
    assert loads(solve(product, cycle=10, **settings)) == [7, 7, 7]


def test_levelling_removes_no_needless_part():
    parts = [Part("x", time=1), Part("y", time=1), Part("z", time=5, after="x|y", sd=0.1)]
    assert len(solve(Product(parts), cycle=20, targets="z", service_level=0.9).plan.steps) == 2


def test_an_edited_plan_is_retimed_with_its_changeovers():
    product = TOOLS.with_settings(stations=2, station_changeovers=True)
    plan = solve(product).plan
    rows = [replace(row, station=1) for row in plan_rows(product, plan)]
    edited = retime(product, rows, plan)
    assert [step.start for step in edited.steps] == [0, 5, 14, 19]
    assert edited.objectives["cycle"] == 28


def test_an_unlike_worker_goes_along_when_all_their_rows_get_a_new_station():
    product = ROBOT.with_settings(cycle=7)
    plan = solve(product).plan
    rows = [replace(row, station=3) if row.worker == 1 else row for row in plan_rows(product, plan)]
    assert [(s.station, s.worker) for s in retime(product, rows, plan).steps][-1] == (3, 1)


def test_unlike_workers_can_exchange_their_stations_in_an_edit():
    product = ROBOT.with_tables(times=ROBOT.times[:1]).with_settings(stations=2)
    plan = solve(product).plan
    rows = [replace(row, worker=3 - row.worker) for row in plan_rows(product, plan)]
    edited = retime(product, rows, plan)
    assert [(s.station, s.worker, s.end) for s in edited.steps] == [
        (1, 1, 9),
        (1, 1, 13),
        (2, 2, 5),
    ]
    with pytest.raises(NoPlanError, match='"wire" is given to worker 2, who cannot do it'):
        retime(ROBOT, rows, plan)


@pytest.mark.parametrize(
    ("product", "settings", "message"),
    [
        (ROBOT, {"layout": "two-sided"}, "a two-sided line cannot yet go with unlike workers"),
        (MIXED, {"mix": "peak", "workers_per_side": 2}, "several workers .* the mix peak"),
        (UNSURE, {"service_level": 0.9, "walking": True}, "walking seniors .* a service level"),
        (TOOLS, {"station_changeovers": True, "station_walk": 2}, "walking .* changeovers"),
        (TOOLS, {"objectives": "cost"}, 'needs the column "rate" in crew, or the setting'),
        (TOOLS, {"objectives": "moves"}, 'needs the column "current_station"'),
        (UNSURE, {"service_level": 95}, "at least 0.5 and below 1; write 95% as 0.95"),
        (UNSURE, {"service_level": 1}, "below 1"),
    ],
)
def test_what_cannot_be_planned_is_refused_by_name(product, settings, message):
    with pytest.raises(InputError, match=message):
        solve(product, cycle=30, **settings)


@pytest.mark.parametrize(
    ("product", "settings", "name"),
    [
        (TOOLS, {"station_changeovers": True}, "changeovers"),
        (MIXED, {}, "variants"),
        (UNSURE, {"service_level": 0.9}, "a service level"),
        (ROBOT, {}, "unlike workers"),
    ],
)
def test_the_papers_algorithm_refuses_each_further_rule(product, settings, name):
    with pytest.raises(InputError, match=f"ssa-de lacks {name};"):
        line(product, cycle=30, settings=settings, algorithm="ssa-de")


@pytest.mark.parametrize(
    ("product", "settings", "message"),
    [
        (UNSURE, {"station_changeovers": True}, "the input has no changeovers"),
        (TOOLS, {"service_level": 0.9}, "The service level has no effect"),
        (TOOLS, {"mix": "peak"}, "The mix peak has no effect"),
        (ROBOT.with_tables(times=()), {}, 'The table "crew" is left out'),
        (ROBOT.with_tables(times=(TaskTime("lid", 0, worker="robot"),)), {}, '"lid" in 0 s'),
        (Product([Part("a", time=1, current_station=10)]), {}, "run up to 10, but only 1"),
        (
            Product([Part("a", time=1, senior=True)], crew=[Worker("robot", rate=1)]),
            {"objectives": "cost"},
            "Anyone in crew may do a senior task",
        ),
        (MIXED.with_tables(times=()), {}, "The variants are left out"),
        (Product([Part("a", time=1, sd=1, senior=True)]), {"service_level": 0.9}, "do not walk"),
    ],
)
def test_what_has_no_effect_draws_a_warning(product, settings, message):
    assert any(message in text for text in solve(product, cycle=30, **settings).warnings)


def test_other_jobs_say_that_they_leave_the_times_out():
    assert any('"times"' in text for text in crew(ROBOT, iterations=1).warnings)
