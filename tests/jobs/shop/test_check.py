r"""The shop checker. Each case changes a valid plan on this map, whose roads take 2 s each:

depot - x - a
     \  |
        y - b
"""

import pytest

from takeapart import Result, Shop, ShopPlan, ShopStep, Trip, Visit, check

ROADS = [("depot", "x", 2), ("x", "a", 2), ("depot", "y", 2, True), ("x", "y", 2), ("y", "b", 2)]
ROWS = [("p", 1, "a", 10), ("p", 2, "a", 1), ("q", 1, "b", 10), ("q", 1, "a", 10)]
SHOP = Shop(ROWS, roads=ROADS, settings={"depot": "depot"})
STEPS = {
    "p1": ShopStep("p", 1, "a", 20, 30),
    "p2": ShopStep("p", 2, "a", 30, 31),
    "q1": ShopStep("q", 1, "b", 20, 30),
}


def trip(vehicle, job, route):
    """Build a trip from its stops, each written as `node@time` or `node@arrive-depart`."""
    stops = (stop.split("@") for stop in route.split())
    visits = [Visit(n, float(t.split("-")[0]), float(t.split("-")[-1])) for n, t in stops]
    return Trip(vehicle=vehicle, job=job, route=tuple(visits))


TRIPS = {"p": trip(1, "p", "depot@0 x@2 a@4"), "q": trip(2, "q", "depot@0 y@2 b@4")}


def faults(shop=SHOP, makespan=31, **changes):
    """Check the valid plan with some steps and trips replaced, added, or removed by None."""
    parts = [part for part in (STEPS | TRIPS | changes).values() if part]
    plan = ShopPlan(
        {"makespan": makespan},
        tuple(part for part in parts if isinstance(part, ShopStep)),
        tuple(part for part in parts if isinstance(part, Trip)),
    )
    return check(shop, Result(job="shop", plans=(plan,)))


@pytest.mark.parametrize(
    "changes",
    [
        {},
        {"q": trip(2, "q", "depot@2 x@4 y@6 b@8")},
        {"q": trip(2, "q", "depot@0 y@5 b@9")},
        # Vehicle 1 stands in the bay of "a" while vehicle 2 calls there.
        {"q": trip(2, "q", "depot@2 x@4 a@6 x@8 y@10 b@12")},
    ],
)
def test_valid_plans_have_no_faults(changes):
    assert faults(**changes) == []


@pytest.mark.parametrize(
    ("changes", "fault"),
    [
        (
            {
                "back": trip(1, None, "a@4 x@6"),
                "q": trip(2, "q", "depot@0 y@2 x@4 a@6 x@8 y@10 b@12"),
            },
            'vehicles 1 and 2 meet head-on between "a" and "x" at 4 s',
        ),
        (
            {"q": trip(2, "q", "depot@1 x@3 y@5 b@7")},
            'vehicles 1 and 2 are both on the road between "depot" and "x" at 1 s',
        ),
        (
            {
                "p": trip(1, "p", "depot@2.5 x@4.5 a@6.5"),
                "q": trip(2, "q", "depot@0 y@2 x@4 y@6 b@8"),
            },
            'vehicle 1 is at "x" at 4.5 s and vehicle 2 at 4 s, but the clearance is 1 s',
        ),
        (
            {"p": trip(1, "p", "depot@0 x@2-9 a@11"), "q": trip(2, "q", "depot@3 x@5 y@7 b@9")},
            'vehicle 2 is at "x" at 5 s, where vehicle 1 waits since 2 s',
        ),
        (
            {"park": trip(1, None, "a@4 x@6"), "q": trip(2, "q", "depot@9 x@11 y@13 b@15")},
            'vehicle 2 is at "x" at 11 s, where vehicle 1 waits since 6 s',
        ),
    ],
    ids=["head-on", "following", "junction", "waiting", "parked"],
)
def test_each_kind_of_collision_is_reported(changes, fault):
    assert fault in faults(**changes)


def test_a_bay_is_held_at_the_instants_of_arriving_and_leaving():
    shop = Shop(ROWS, roads=[*ROADS, ("y", "a", 2)], settings={"depot": "depot"})
    assert faults(shop, q=trip(2, "q", "depot@0 y@2 a@4.5 y@6.5 b@8.5")) == [
        'vehicle 2 is at "a" at 4.5 s and vehicle 1 at 4 s, but the clearance is 1 s'
    ]


@pytest.mark.parametrize(
    ("changes", "fault"),
    [
        ({"q1": None}, 'step 1 of job "q" is missing'),
        ({"again": STEPS["q1"]}, "is there 2 times"),
        ({"more": ShopStep("q", 2, "b", 0, 1)}, 'there is no step 2 of job "q"'),
        ({"p2": ShopStep("p", 2, "b", 30, 31)}, 'is on "b", which cannot do it'),
        ({"p2": ShopStep("p", 2, "a", 30, float("nan"))}, "not a number"),
        ({"p1": ShopStep("p", 1, "a", 20, 29)}, "is given 9 s, but takes 10 s"),
        ({"p2": ShopStep("p", 2, "a", 10, 11), "makespan": 30}, "before step 1 ends at 30 s"),
        (
            {"q1": ShopStep("q", 1, "a", 15, 25), "q": trip(2, "q", "depot@2 x@4 a@6")},
            '"a" does step 1 of job "q" and step 1 of job "p" at 20 s',
        ),
        ({"q": None}, 'job "q" is not carried from "depot" to "b"'),
        ({"q1": ShopStep("q", 1, "b", 3, 13)}, "starts step 1 at 3 s, but arrives at 4 s"),
        ({"more": trip(2, "q", "b@40 y@42")}, "on a trip that no step needs"),
        ({"q": trip(3, "q", "depot@0 y@2 b@4")}, "the vehicles are 1 to 2"),
        ({"more": trip(1, "z", "a@9 x@11")}, '"z", which is no job'),
        ({"more": trip(1, None, "a@9")}, "fewer than two stops"),
        ({"q": trip(1, "q", "depot@9 y@11 b@13")}, 'but is at "a"'),
        ({"more": trip(1, None, "a@3.5 x@5.5")}, "is not free before 4 s"),
        ({"q": trip(2, "q", "depot@0 y@2-1 b@4")}, "before it arrives"),
        ({"q": trip(2, "q", "depot@0 y@1 b@4")}, "in 1 s, but that takes 2 s"),
        ({"more": trip(2, None, "b@4 y@6 depot@8")}, "there is no such way"),
        ({"makespan": 30}, "makespan"),
    ],
)
def test_each_broken_rule_gives_exactly_one_fault(changes, fault):
    [found] = faults(**changes)
    assert fault in found


def test_the_return_trip_waits_for_the_job_and_ends_the_makespan():
    shop = SHOP.with_settings(return_trip=True)
    home = {"p_": trip(1, "p", "a@31 x@33 depot@35"), "q_": trip(2, "q", "b@32 y@34 x@36 depot@38")}
    assert faults(shop, 38, **home) == []
    assert "makespan" in faults(shop, 31, **home)[0]
    assert "for its end" in faults(shop, 35, p_=home["p_"])[0]
    early = home | {"p_": trip(1, "p", "a@30 x@32 depot@34")}
    assert faults(shop, 38, **early) == ['job "p" leaves "a" at 30 s, but is ready at 31 s']


def test_on_a_travel_table_vehicles_never_meet_and_take_no_detour():
    places = ("depot", "a", "b")
    shop = Shop(ROWS, travel={a: {b: 2 for b in places if b != a} for a in places})
    direct = {"p": trip(1, "p", "depot@0 a@2"), "q": trip(2, "q", "depot@0 b@2")}
    assert faults(shop, **direct) == []
    assert "detour" in faults(shop, **direct | {"q": trip(2, "q", "depot@0 a@2 b@4")})[0]


def test_trips_are_a_fault_in_a_shop_without_roads_or_travel():
    assert faults(Shop(ROWS), p=None, q=None) == []
    assert "neither roads nor travel" in faults(Shop(ROWS))[0]
