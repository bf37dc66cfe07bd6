"""Routes against a search that tries every second."""

from itertools import pairwise

import pytest

from takeapart.jobs.shop.check import check
from takeapart.jobs.shop.dispatching import dispatch
from takeapart.jobs.shop.problem import plan as planning
from takeapart.jobs.shop.problem.build import build_problem
from takeapart.search.budget import Budget
from takeapart.search.portfolio.single import Portfolio


def greedy(problem, thrift=0.0):
    return dispatch(problem, Portfolio(Budget.of(iterations=1)), 0.3, thrift)


def soonest(shop, others, vehicle, origin, goal, ready):
    """The first second at which a vehicle can be at `goal`, giving way to the `others`' trips."""
    floor, drives = shop.floor, shop.floor.drives[0]
    lanes, visits = [], []
    for trip in others:
        lanes += [
            (drives[a.node, b.node].lane, a.depart, b.arrive) for a, b in pairwise(trip.route)
        ]
        for stop in trip.route if trip.vehicle != vehicle else ():
            times = range(int(stop.arrive), int(stop.depart) + 1)
            visits += [
                (stop.node, t)
                for t in ((times[0], times[-1]) if stop.node in floor.bays else times)
            ]

    def clear(node, time):
        near = (n == node and abs(t - time) < shop.settings.clearance for n, t in visits)
        return node in floor.yards or not any(near)

    reached, now = {(origin, ready)}, ready
    while (goal, now) not in reached:
        for node in [node for node, time in reached if time == now]:
            if node in floor.bays or clear(node, now + 1):
                reached.add((node, now + 1))
            for (start, end), drive in drives.items():
                then = now + drive.seconds
                taken = any(lane == drive.lane and a < then and now < b for lane, a, b in lanes)
                if start == node and not taken and clear(node, now) and clear(end, then):
                    reached.add((end, then))
        now += 1
    return now


@pytest.mark.parametrize("seed", range(60))
def test_each_trip_arrives_as_soon_as_the_earlier_ones_allow(crowded_shop, monkeypatch, seed):
    monkeypatch.setattr(planning, "_MAX_TIDIED_CLAIMS", 0)
    shop = crowded_shop(seed)
    problem = build_problem(shop)
    timer, agenda = planning.Timer(problem), greedy(problem)
    steps = timer.plan(agenda).steps
    trips, free = list(timer._trips(agenda, list(shop.jobs))), {}
    for index, trip in enumerate(trips):
        first, last = trip.route[0], trip.route[-1]
        done = [step.end for step in steps if step.job == trip.job and step.end <= first.depart]
        ready = int(max([free.get(trip.vehicle, 0), *done]))
        assert last.arrive == soonest(
            shop, trips[:index], trip.vehicle, first.node, last.node, ready
        )
        free[trip.vehicle] = last.arrive


def test_tidying_shortens_the_time_on_the_road_and_delays_nothing(crowded_shop, monkeypatch):
    def plans():
        problems = [build_problem(crowded_shop(seed)) for seed in range(40)]
        return [planning.Timer(p).plan(greedy(p)) for p in problems]

    def on_the_road(plans):
        return sum(t.route[-1].arrive - t.route[0].depart for plan in plans for t in plan.trips)

    tidied = plans()
    monkeypatch.setattr(planning, "_MAX_TIDIED_CLAIMS", 0)
    raw = plans()
    assert [plan.steps for plan in tidied] == [plan.steps for plan in raw]
    assert [check(crowded_shop(seed), plan) for seed, plan in enumerate(tidied)] == [[]] * 40
    assert on_the_road(tidied) < 0.95 * on_the_road(raw)


def test_the_room_for_claims_grows(crowded_shop, monkeypatch):
    problem = build_problem(crowded_shop(1))
    agenda = greedy(problem, 1.0)
    roomy = planning.Timer(problem).plan(agenda)
    monkeypatch.setattr(planning, "_likely_room", lambda _: 1)
    assert planning.Timer(problem).plan(agenda) == roomy
