"""The default search, its bounds and its errors, on shops whose optimum is known."""

import math
from itertools import islice, product

import pytest

import takeapart
from benchmarks.generators import grid_shop
from benchmarks.oracles import least_shop_makespan
from takeapart import InputError, NoPlanError, Shop, shop
from takeapart.jobs.shop.annealing.search import anneal
from takeapart.jobs.shop.bounds import lower_bound
from takeapart.jobs.shop.check import check
from takeapart.jobs.shop.cp_sat.search import ExactSearch, workload_bound
from takeapart.jobs.shop.problem.build import build_problem
from takeapart.jobs.shop.problem.plan import Evaluator
from takeapart.jobs.shop.solve import _offer_first
from takeapart.search.budget import Budget
from takeapart.search.portfolio.base import never_stop
from takeapart.search.portfolio.single import Portfolio

TWO_STEPS = [("j", 1, "a", 5), ("j", 2, "b", 7)]


def start_search(subject):
    """Return a shop's problem, and a portfolio that holds its first solution."""
    portfolio = Portfolio(Budget.of(iterations=1))
    portfolio.poll = never_stop  # The test goes on after a proof.
    _offer_first(problem := build_problem(subject), portfolio)
    return problem, portfolio


def faults(problem, portfolio):
    """Return the checker's faults for the portfolio's incumbent."""
    return check(problem.shop, Evaluator(problem).plan(portfolio.best[1]))


def without_collisions(subject):
    """Return the same shop with its shortest drives as a travel table, in place of its roads."""
    nodes, drives = list(subject.roads.nodes), subject.floor.drives[0]
    distance = {(a, b): 0 if a == b else math.inf for a, b in product(nodes, nodes)}
    distance |= {link: drive.seconds for link, drive in drives.items()}
    for via, a, b in product(nodes, repeat=3):
        distance[a, b] = min(distance[a, b], distance[a, via] + distance[via, b])
    rows = [
        (job, number, machine, time)
        for job, steps in subject.jobs.items()
        for number, step in enumerate(steps, 1)
        for machine, time in step.items()
    ]
    travel = {a: {b: distance[a, b] for b in nodes} for a in nodes}
    return Shop(rows, travel=travel, settings=subject.settings)


@pytest.mark.parametrize("seed", range(90))
def test_each_search_alone_agrees_with_brute_force(tiny_shop, seed, prove):
    subject = tiny_shop(seed)
    optimum = least_shop_makespan(subject)

    result = shop(subject, iterations=1000, threads=1 + seed % 2)
    assert (result.value, result.status) == (pytest.approx(optimum), "optimal")

    problem, portfolio = start_search(subject)
    assert lower_bound(problem) * problem.unit <= optimum + 1e-9
    if optimum:
        update = workload_bound(problem, portfolio, 10)
        assert min(update.bound, update.cutoff) <= optimum * (1 + 1e-6)
        exact = ExactSearch(problem, portfolio)
        prove(portfolio, lambda: exact.attempt(100))
        assert faults(problem, portfolio) == []
        assert (portfolio.best[0], portfolio.stopped) == (pytest.approx(optimum), "proved")

    problem, portfolio = start_search(subject)
    for update in islice(anneal(problem, portfolio, 0), 6):
        portfolio.offer(update)
    assert faults(problem, portfolio) == []
    assert portfolio.best[0] == pytest.approx(optimum)


@pytest.mark.parametrize("seed", range(30))
def test_on_a_map_the_bound_is_the_optimum_that_ignores_collisions(crowded_shop, seed):
    subject = crowded_shop(seed, jobs=2, vehicles=1 + seed // 2 % 2)
    unrouted = least_shop_makespan(without_collisions(subject))
    result = shop(subject, iterations=30, threads=1)
    assert result.bound == unrouted <= result.value
    assert (result.status == "optimal") == (result.value == unrouted)
    assert result.value == unrouted or subject.settings.vehicles > 1


@pytest.mark.parametrize("seed", range(30))
def test_every_routed_incumbent_is_free_of_collisions(crowded_shop, seed):
    subject = crowded_shop(seed, jobs=7, scale=[1, 0.1, math.pi][seed % 3])
    problem, portfolio = start_search(subject.with_settings(clearance=[0, 1, 2.5, 0.3][seed % 4]))
    for update in islice(anneal(problem, portfolio, 0), 4):
        portfolio.offer(update)
        plan = Evaluator(problem).plan(portfolio.best[1])
        assert check(problem.shop, plan) == []
        assert plan.objectives["makespan"] == pytest.approx(portfolio.best[0])


def test_routed_annealing_improves_an_order_of_several_windows():
    subject = grid_shop(20, 6, 6, 6, 5)
    result = shop(subject, iterations=60, threads=1)
    assert takeapart.check(subject, result) == []
    assert result.value < result.progress[0][1]


def test_the_same_seed_gives_the_same_plan(crowded_shop):
    first, second = (shop(crowded_shop(3), iterations=5, seed=4, threads=2) for _ in range(2))
    assert first.plans == second.plans


def test_vehicles_take_turns_in_a_dead_end():
    rows = [(job, 1, "end", 1) for job in "abc"]
    roads = [("depot", "mid", 2), ("mid", "end", 2)]
    result = shop(
        Shop(rows, roads=roads, settings={"return_trip": True}), vehicles=3, iterations=20
    )
    # The last road is driven six times, for 2 s each, and "mid" is 2 s from the depot.
    assert 16 <= result.value <= 19
    assert (result.bound, result.status) == (11, "feasible")


def test_one_way_roads_are_driven_one_way():
    ring = [("depot", "b", 1, True), ("b", "a", 1, True), ("a", "depot", 1, True)]
    result = shop(Shop(TWO_STEPS, roads=ring), vehicles=1)
    routes = [[stop.node for stop in trip.route] for trip in result.plan.trips]
    assert (routes, result.value) == ([["depot", "b", "a"], ["a", "depot", "b"]], 16)


@pytest.mark.parametrize(
    ("settings", "makespan"),
    [
        ({}, 15),
        ({"return_trip": True}, 18),
        ({"return_trip": True, "exit": "out"}, 19),
        ({"speed": 2}, 13.5),
    ],
)
def test_return_trip_exit_and_speed_change_the_makespan(settings, makespan):
    roads = [("depot", "a", 1), ("a", "b", 2), ("b", "out", 4)]
    assert shop(Shop(TWO_STEPS, roads=roads), settings=settings).value == makespan


def test_a_travel_table_is_used_as_given_even_if_a_detour_is_quicker():
    travel = {"depot": {"a": 50, "b": 1}, "a": {"b": 1, "depot": 1}, "b": {"a": 1, "depot": 1}}
    assert shop(Shop(TWO_STEPS, travel=travel)).value == 63


def test_two_steps_on_one_machine_need_no_trip():
    result = shop(Shop([("j", 1, "a", 5), ("j", 2, "a", 7)], roads=[("depot", "a", 3)]))
    assert (result.value, len(result.plan.trips)) == (15, 1)


@pytest.mark.parametrize(
    ("roads", "settings", "message"),
    [
        (
            [("depot", "a", 1), ("b", "a", 1, True)],
            {},
            '"b" cannot be reached from "a", for step 2',
        ),
        ([("depot", "b", 1), ("a", "b", 1, True)], {}, '"a" cannot be reached from the depot'),
        ([("depot", "a", 1), ("a", "b", 1, True)], {"return_trip": True}, '"b" cannot be left'),
        ([("depot", "a", 1), ("a", "B", 1)], {}, 'the machine "b" is at no node'),
        ([("x", "a", 1), ("a", "b", 1), ("b", "y", 1)], {}, "no depot is named"),
        ([("depot", "a", 1), ("a", "b", 1)], {"exit": "gate"}, 'the exit is "gate"'),
        ([("depot", "a", 1), ("a", "b", 1)], {"vehicles": 0}, "must be at least 1"),
    ],
)
def test_a_shop_whose_jobs_cannot_be_carried_is_refused_with_the_cause(roads, settings, message):
    with pytest.raises(InputError, match=message):
        shop(Shop(TWO_STEPS, roads=roads, settings=settings))


def test_an_unreachable_machine_is_dropped_if_another_can_do_its_step(caplog):
    rows = [("j", 1, "a", 5), ("j", 1, "b", 1)]
    assert shop(Shop(rows, roads=[("depot", "a", 1), ("b", "a", 1, True)])).value == 6
    assert 'do without "b"' in caplog.text


def test_a_dead_end_that_cannot_be_left_takes_a_vehicle_for_each_job():
    subject = Shop([(job, 1, "a", 1) for job in "xy"], roads=[("depot", "a", 1, True)])
    assert shop(subject, vehicles=2, iterations=20).value == 3
    with pytest.raises(NoPlanError, match='a vehicle cannot leave "a" for "depot"'):
        shop(subject, vehicles=1, iterations=20)


@pytest.mark.parametrize("scale", [0, 1e-7, 1e9])
def test_zero_tiny_and_huge_times_are_solved_to_optimality(scale):
    rows = [
        (job, step, m, scale * (step + job)) for job in (1, 2) for step, m in enumerate("ab", 1)
    ]
    travel = {a: {b: scale for b in ("depot", *"ab") if b != a} for a in ("depot", *"ab")}
    subject = Shop(rows, travel=travel, settings={"vehicles": 1})
    result = shop(subject, iterations=1000)
    assert result.value == pytest.approx(least_shop_makespan(subject), abs=0)
    assert result.status == "optimal"
