"""Routes, compared with a brute-force search that tries every whole second."""

from itertools import pairwise

import pytest

from takeapart.jobs.shop.check import check
from takeapart.jobs.shop.dispatching import dispatch
from takeapart.jobs.shop.problem import plan as planning
from takeapart.jobs.shop.problem.build import build_problem
from takeapart.search.budget import Budget
from takeapart.search.portfolio.single import Portfolio


def dispatched_solution(problem, busy_weight=0.0):
    return dispatch(problem, Portfolio(Budget.of(iterations=1)), 0.3, busy_weight)


def earliest_arrival(shop, others, vehicle, origin, goal, ready):
    """Return the first second at which a vehicle can be at `goal`, giving way to `others`."""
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
        return node in floor.parking or not any(near)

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
    monkeypatch.setattr(planning, "_MAX_RESERVATIONS_TO_DELAY", 0)
    shop = crowded_shop(seed)
    problem = build_problem(shop)
    evaluator, solution = planning.Evaluator(problem), dispatched_solution(problem)
    steps = evaluator.plan(solution).steps
    trips, free = list(evaluator._trips(solution, list(shop.jobs))), {}
    for index, trip in enumerate(trips):
        first, last = trip.route[0], trip.route[-1]
        done = [step.end for step in steps if step.job == trip.job and step.end <= first.depart]
        ready = int(max([free.get(trip.vehicle, 0), *done]))
        assert last.arrive == earliest_arrival(
            shop, trips[:index], trip.vehicle, first.node, last.node, ready
        )
        free[trip.vehicle] = last.arrive


def test_later_departures_cut_driving_time_and_delay_no_step(crowded_shop, monkeypatch):
    def plans():
        problems = [build_problem(crowded_shop(seed)) for seed in range(40)]
        return [planning.Evaluator(p).plan(dispatched_solution(p)) for p in problems]

    def driving_time(plans):
        return sum(t.route[-1].arrive - t.route[0].depart for plan in plans for t in plan.trips)

    delayed = plans()
    monkeypatch.setattr(planning, "_MAX_RESERVATIONS_TO_DELAY", 0)
    raw = plans()
    assert [plan.steps for plan in delayed] == [plan.steps for plan in raw]
    assert [check(crowded_shop(seed), plan) for seed, plan in enumerate(delayed)] == [[]] * 40
    assert driving_time(delayed) < 0.95 * driving_time(raw)


def test_a_reservation_table_that_is_too_small_grows(crowded_shop, monkeypatch):
    problem = build_problem(crowded_shop(1))
    solution = dispatched_solution(problem, 1.0)
    expected = planning.Evaluator(problem).plan(solution)
    monkeypatch.setattr(planning, "_estimate_capacity", lambda _: 1)
    assert planning.Evaluator(problem).plan(solution) == expected
