"""Routes without bays, and through blocks, replayed and compared with an exact search."""

import random
from dataclasses import replace as with_fields

import pytest
from msgspec.structs import replace

from benchmarks.random_shops import least_makespan_without_bays, random_bayless_shop
from benchmarks.replay import conflicts
from takeapart import InputError, NoPlanError, Shop, check, shop
from takeapart.jobs.shop.dispatching import dispatch
from takeapart.jobs.shop.problem import plan as planning
from takeapart.jobs.shop.problem.build import build_problem
from takeapart.jobs.shop.problem.full_plan import FullEvaluator
from takeapart.model.roads import DROP, PICK, Block, Road, RoadMap
from takeapart.search.budget import Budget
from takeapart.search.portfolio.single import Portfolio

CORRIDOR = [("depot", "a", 10), ("a", "b", 10)]
TWO_JOBS = [("x", 1, "a", 100), ("y", 1, "b", 90)]


def restricted(subject, seed):
    """Add random blocks, nodes without halting, parking places, an outfeed and loading times."""
    rng, roads = random.Random(seed), subject.roads
    pairs = [frozenset((road.start, road.end)) for road in roads.roads]
    blocks = tuple(
        Block("a block", frozenset(rng.sample([*roads.nodes], n)), frozenset(rng.sample(pairs, 2)))
        for n in rng.choices([0, 0, 1, 2], k=rng.randint(0, 3))
    )
    no_halt, parking = (frozenset(rng.sample(some, rng.randint(0, 2))) for some in ("uv", "wx"))
    roads = with_fields(roads, blocks=blocks, no_halt=no_halt, parking_places=parking)
    if seed % 3 == 0:
        transfers = {("a", ""): frozenset([DROP]), ("x", ""): frozenset([PICK])}
        roads = with_fields(roads, stations={"a": ("a", "x")}, transfers=transfers)
    times = {key: rng.choice([0, 0, 1, 2.5]) for key in ("load_time", "unload_time")}
    return subject.on_map(roads).with_settings(bays=seed % 4 == 0, **times)


@pytest.mark.parametrize("seed", range(120))
def test_a_plan_always_exists_and_no_two_vehicles_meet(crowded_shop, seed):
    subject = restricted(crowded_shop(seed, 7, 2 + seed % 5, scale=[1, 2**0.5][seed % 2]), seed)
    objectives = ["makespan", "makespan", "travel,waiting"][seed % 5 % 3]
    floor, result = subject.floor, shop(subject, objectives=objectives, iterations=3, threads=1)
    blocks = [{*block.nodes, *block.roads} for block in subject.roads.blocks]
    for plan in result.plans:
        assert conflicts(plan, floor.parking, blocks, floor.bays) == []
        stops = (stop for trip in plan.trips for stop in trip.route if stop.node in floor.no_halt)
        assert all(stop.depart == pytest.approx(stop.arrive) for stop in stops)


@pytest.mark.parametrize("seed", range(40))
def test_any_order_can_be_routed_with_no_clearance(crowded_shop, seed):
    subject = restricted(crowded_shop(seed, 9, 6, scale=0.1 * 3**0.5), seed).with_settings(
        clearance=0
    )
    assert check(subject, shop(subject, iterations=1, threads=1)) == []


@pytest.mark.parametrize("seed", [*range(8), *range(20, 40), 57, 62, 116])
def test_the_search_agrees_with_an_exact_one(seed):
    small = random_bayless_shop(seed, 5)
    assert shop(small.shop(), iterations=40, threads=1).value == least_makespan_without_bays(small)


@pytest.mark.parametrize("seed", [8, 225, 423, 455, 992, 1224])
def test_a_vehicle_gives_way_over_several_roads(seed):
    small = random_bayless_shop(seed)
    assert shop(small.shop(), iterations=200, threads=1).value == least_makespan_without_bays(small)


def test_a_plan_for_bays_fails_the_check_and_the_replay_without_them():
    subject = Shop(TWO_JOBS, roads=CORRIDOR)
    result = shop(subject)
    [fault] = check(subject, replace(result, settings=result.settings | {"bays": False}))
    assert 'is at "a" at 20 s, where vehicle' in fault
    assert conflicts(result.plan, {"depot"})


def test_a_result_that_does_not_record_bays_had_them():
    result, roads = shop(Shop(TWO_JOBS, roads=CORRIDOR)), tuple(Road(*road) for road in CORRIDOR)
    settings = {key: value for key, value in result.settings.items() if key != "bays"}
    subject = Shop(TWO_JOBS, roads=RoadMap(roads, has_bays=False))
    assert check(subject, replace(result, settings=settings)) == []


def test_an_idle_vehicle_takes_the_near_parking_place_and_not_the_long_way_home():
    loop = [("depot", "a", 1), ("a", "b", 1), ("b", "p", 1), ("b", "far", 1), ("p", "far", 1)]
    roads = tuple(Road(*road, True) for road in [*loop, ("far", "depot", 900)])
    road_map = RoadMap(roads, parking_places=frozenset("p"), has_bays=False)
    trips = shop(Shop(TWO_JOBS, roads=road_map), iterations=5).plan.trips
    assert [trip.route[-1].node for trip in trips if trip.job is None] == ["p"]


def test_a_halt_where_none_is_allowed_fails_the_check():
    rows, roads = [(job, 1, "b", 1) for job in "xy"], RoadMap(tuple(Road(*r) for r in CORRIDOR))
    result = shop(Shop(rows[:1], roads=roads))
    [trip] = result.plan.trips
    first, middle, last = trip.route
    route = first, replace(middle, depart=middle.depart + 1), last
    plan = replace(result.plan, trips=(replace(trip, route=route),))
    subject = Shop(rows[:1], roads=with_fields(roads, no_halt=frozenset("a")))
    assert 'halts at "a" at 10 s' in check(subject, replace(result, plans=(plan,)))[0]


def test_a_vehicle_that_cannot_get_out_of_the_way_is_named():
    rows, roads = [(job, 1, "a", 1) for job in "xy"], [("depot", "a", 1, True)]
    with pytest.raises(NoPlanError, match="add a way back"):
        shop(Shop(rows, roads=roads, settings={"bays": False}), iterations=5)


def test_a_published_algorithm_keeps_its_bays_unless_they_are_ruled_out():
    subject = Shop(TWO_JOBS, roads=RoadMap(tuple(Road(*r) for r in CORRIDOR), has_bays=False))
    result = shop(subject, algorithm="woa", iterations=2)
    assert (result.settings["bays"], "with a bay" in result.warnings[0]) == (True, True)
    with pytest.raises(InputError, match="lacks stations without bays"):
        shop(subject, algorithm="woa", settings={"bays": False})


def test_a_table_that_is_too_small_grows(crowded_shop, monkeypatch):
    problem = build_problem(restricted(crowded_shop(1), 1))
    solution = dispatch(problem, Portfolio(Budget.of(iterations=1)), 0.3, 1.0)
    expected = FullEvaluator(problem).plan(solution)
    monkeypatch.setattr(planning, "_estimate_capacity", lambda _: 1)
    assert FullEvaluator(problem).plan(solution) == expected
