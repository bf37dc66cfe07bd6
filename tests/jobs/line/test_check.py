"""The line checker, on one valid plan and on changes that each break a rule."""

import msgspec
import pytest

from takeapart import LineStep, Part, Plan, Product, Result, check

PRODUCT = Product(
    [
        Part("a", time=3, side="left", senior=True, fatigue=True),
        Part("b", time=4, after="a", hazardous=True),
        Part("c", time=2, after="b", senior=True, fatigue=True, demand=5),
        Part("d", time=5, station=2),
    ],
    together=[("a", "b")],
    apart=[("b", "d")],
    settings={"layout": "two-sided", "cycle": 10, "station_walk": 2},
)
STEPS = (
    LineStep(part="a", station=1, side="left", worker=1, senior=True, start=0, end=3),
    LineStep(part="b", station=1, side="right", worker=2, start=3, end=7),
    LineStep(part="d", station=2, side="right", worker=3, start=0, end=5),
    LineStep(part="c", station=2, side="left", worker=1, senior=True, start=5, end=7),
)
VALUES = {"stations": 2, "workers": 3, "seniors": 1, "idle": 25 + 36 + 25}
VALUES |= {"fatigue": 4, "hazard": 2, "demand": 20}


def faults(values=VALUES, settings=None, **changes):
    """Check the plan of `STEPS`. Each other keyword names a part, and gives fields of its step."""
    steps = tuple(msgspec.structs.replace(step, **changes.get(step.part, {})) for step in STEPS)
    return check(PRODUCT, Result(job="line", settings=settings or {}, plans=(Plan(values, steps),)))


def test_a_valid_plan_with_the_right_values_has_no_faults():
    assert faults() == []
    assert faults({"stations": 2, "cycle": 9}, {"stations": 2}) == []


@pytest.mark.parametrize("name", VALUES)
def test_each_objective_is_recomputed(name):
    assert faults(VALUES | {name: 99}) == [f"the plan gives {name} as 99, but it is {VALUES[name]}"]


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"a": {"side": "right"}}, '"a" is done from the right, but must be from the left'),
        ({"a": {"side": "entry"}}, 'this layout has the sides "left", "right"'),
        ({"settings": {"layout": "straight"}}, "this layout has no sides"),
        ({"b": {"station": 0}}, '"b" is at station 0'),
        ({"settings": {"stations": 1}, "values": {"cycle": 10}}, "stations run from 1 to 1"),
        ({"settings": {"stations": 2}}, "the cycle, a start or an end is missing"),
        ({"d": {"station": 3}}, '"d" is at station 3, but is fixed to station 2'),
        ({"c": {"worker": 4, "senior": False}}, '"c" needs a senior, but worker 4 is none'),
        ({"b": {"end": 8}}, '"b" is given 5 s, but takes 4 s'),
        ({"b": {"start": 7, "end": 11}}, "outside the cycle of 10 s"),
        ({"b": {"start": 2, "end": 6}}, 'comes after "a", which is out at 3 s'),
        ({"b": {"station": 3}}, 'comes after "b", which is still in'),
        ({"c": {"side": "right"}}, "worker 1 works on both sides"),
        ({"d": {"worker": 2}}, "worker 2 serves stations 1, 2, but is no senior"),
        ({"d": {"worker": 1, "side": "left"}}, "worker 1 is a senior for some tasks only"),
        ({"settings": {"walking": False}}, "serves stations 1, 2, but walking is off"),
        ({"c": {"start": 4, "end": 6}}, 'starts "c" at 4 s, but ends "a" at 3 s and walks 2 s'),
        ({"c": {"start": 7, "end": 9}}, 'starts "a" at 0 s of the next cycle, but ends "c" at 9'),
        ({"d": {"side": "left"}}, "2 workers serve station 2 on the left, but at most 1 may"),
        ({"b": {"station": 2}}, '"a" and "b" must share a station, but are at 1 and 2'),
        ({"b": {"station": 2}}, '"b" and "d" must not share a station'),
    ],
)
def test_each_broken_rule_is_named(changes, message):
    assert message in "\n".join(faults(**changes))


def test_precedence_on_a_u_line_follows_the_entry_leg_and_then_the_exit_leg():
    parts = [Part("a", time=1), Part("b", time=2, after="a"), Part("c", time=1, after="b")]
    product = Product(parts, settings={"layout": "u", "cycle": 2})

    def with_last_on(leg):
        steps = (
            LineStep(part="a", station=1, side="entry", worker=1, start=0, end=1),
            LineStep(part="b", station=2, side="entry", worker=2, start=0, end=2),
            LineStep(part="c", station=1, side=leg, worker=1, start=1, end=2),
        )
        return check(product, Result(job="line", plans=(Plan({"stations": 2}, steps),)))

    assert with_last_on("exit") == []
    assert 'comes after "b", which is still in' in with_last_on("entry")[0]
