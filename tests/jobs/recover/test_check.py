import pytest
from msgspec.structs import replace

from takeapart import Damage, Outcome, Part, Product, RecoverPlan, Result, SequenceStep, check

PRODUCT = Product(
    [
        Part("a", price=5, scrap=1, direction="+x|+y", resale=False),
        Part("b", price=9, after="a", direction="+y", demand=1),
        Part("c", price=7, tool="key"),
        Part("d", price=3),
    ],
    damage=[Damage("c", "corrosion", tool="destructive")],
    settings={"change_cost": 2},
)


def make_result(order="ab", targets="b", profit=10, parts=(), direction=None):
    steps = tuple(SequenceStep(part, direction if part == "a" else None) for part in order)
    plan = RecoverPlan({"profit": profit}, steps, tuple(targets), tuple(parts))
    return Result(job="recover", plans=(plan,))


def test_a_step_without_a_direction_takes_the_cheapest():
    assert check(PRODUCT, make_result()) == []
    assert check(PRODUCT, make_result(direction="+x", profit=8)) == []


@pytest.mark.parametrize(
    ("changes", "fault"),
    [
        ({"order": "ba"}, '"b" comes after "a", which is still in'),
        ({"order": "aba"}, '"a" is removed 2 times'),
        ({"order": "abz"}, 'there is no part "z"'),
        ({"targets": ""}, '"b" is demanded, but is no target'),
        ({"targets": "bb"}, '"b" is a target 2 times'),
        ({"targets": "bd"}, '"d" is a target, but is not removed'),
        ({"targets": "ab"}, '"a" is a target, but is material only'),
        ({"order": "abc", "targets": "bc"}, '"c" is a target, but is removed destructively'),
        ({"direction": "-z"}, '"a" leaves towards "-z"'),
        ({"profit": 11}, "gives profit as 11, but it is 10"),
        ({"parts": [Outcome(part="b", value=8, rank=1, fate="reuse")]}, "but is worth 9"),
        ({"parts": [Outcome(part="b", value=9, rank=2, fate="reuse")]}, "but has rank 1"),
        ({"parts": [Outcome(part="d", value=3, rank=4, fate="reuse")]}, 'but it is "recycle"'),
    ],
)
def test_each_broken_rule_is_named(changes, fault):
    [found] = check(PRODUCT, make_result(**changes))
    assert fault in found


def test_the_bound_must_not_be_below_the_profit():
    assert check(PRODUCT, replace(make_result(), bound=13)) == []
    assert "no plan beats a true bound" in check(PRODUCT, replace(make_result(), bound=9))[0]
    assert '"optimal"' in check(PRODUCT, replace(make_result(), bound=13, status="optimal"))[0]
