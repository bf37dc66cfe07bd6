import pytest

from takeapart import Part, Plan, Product, Result, SequenceStep, Tool, check

PRODUCT = Product(
    [
        Part("bolt", time=5, tool="key", direction="+x", x=0, y=0),
        Part("pin", time=7, tool="key", direction="+x|-x", x=3, y=4),
        Part("lid", time=9, tool="crane", direction="+z", after="bolt|pin", x=3, y=4),
        Part("label", time=1),
    ],
    tools=[Tool("crane", "large")],
    changeovers={"key": {"crane": 40}, "crane": {"key": 30}},
    blocking=[("pin", "+x", "bolt")],
    settings={"targets": "lid", "walk_speed": 0.5},
)


def faults(steps, cost, bound=None, status="feasible", **settings):
    plan = Plan({"cost": cost}, tuple(SequenceStep(*step.split()) for step in steps.split(",")))
    result = Result(job="sequence", settings=settings, bound=bound, status=status, plans=(plan,))
    return check(PRODUCT, result)


@pytest.mark.parametrize(
    ("settings", "cost"),
    [
        ({}, 21 + 5 / 0.5 + 40),
        ({"turn_time": 2}, 71 + 2 * (2 + 1)),
        ({"objective": "changes"}, (0 + 5 + 2) + (2 + 0 + 1)),
    ],
)
def test_the_checker_computes_the_cost_of_each_objective(settings, cost):
    assert faults("bolt,pin -x,lid", cost, **settings) == []
    assert f"but it is {cost:g}" in faults("bolt,pin -x,lid", cost - 1, **settings)[0]


@pytest.mark.parametrize(
    ("steps", "settings", "message"),
    [
        ("lid,bolt", {}, 'step 1: "lid" comes after "bolt" or "pin", which is still in'),
        ("pin +x,lid", {}, 'step 1: "pin" is blocked by "bolt"'),
        ("pin +y,lid", {}, '"pin" leaves towards "+y", but may only take "+x", "-x"'),
        ("pin,lid", {"turn_time": 1}, '"pin" has no direction'),
        ("bolt", {}, 'the plan leaves in "lid"'),
        ("bolt,bolt,lid", {}, '"bolt" is removed 2 times'),
        ("bolt,lid,label", {}, '"label" is removed, but leads to no target'),
        ("bolt,lid", {"done": "bolt"}, '"bolt" is removed, but is done already'),
        ("bolt,lid,ghost", {}, 'there is no part "ghost"'),
    ],
)
def test_each_broken_rule_is_reported(steps, settings, message):
    assert message in faults(steps, 0, **settings)[0]


def test_a_bound_or_status_that_contradicts_the_plan_is_reported():
    assert faults("pin,lid", 56, bound=56, status="optimal") == []
    assert "no plan beats a true bound" in faults("pin,lid", 56, bound=57)[0]
    assert 'the status is "optimal"' in faults("pin,lid", 56, bound=50, status="optimal")[0]
