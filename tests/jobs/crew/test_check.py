import pytest

from takeapart import CrewStep, Part, Plan, Product, Result, Tool, check

PRODUCT = Product(
    [
        Part("a", time=10, tool="key"),
        Part("b", time=20, tool="saw"),
        Part("c", time=5, tool="saw", after="b"),
        Part("d", time=5, tool="saw"),
    ],
    tools=[Tool("saw", count=1)],
    changeovers={"key": {"saw": 4}, "saw": {"key": 3}},
    clashes=[("a", "d")],
)
GOOD = {"a": (1, 0, 10), "b": (2, 0, 20), "c": (1, 20, 25), "d": (2, 25, 30)}


def faults(makespan=30, settings=None, **changes):
    steps = tuple(CrewStep(part, *times) for part, times in (GOOD | changes).items() if times)
    plan = Plan({"makespan": makespan}, steps)
    return check(PRODUCT, Result(job="crew", settings=settings or {}, plans=(plan,)))


def test_a_good_plan_passes():
    assert faults() == []
    assert faults(34, {"wait_then_change": True}, c=(1, 24, 29), d=(2, 29, 34)) == []


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"makespan": 29}, "the plan gives makespan as 29, but it is 30"),
        ({"a": None}, 'the plan leaves in "a"'),
        ({"a": (3, 0, 10)}, '"a" has worker 3, but the workers are 1 to 2'),
        ({"a": (1, -1, 9)}, '"a" starts at -1 s, before 0'),
        ({"a": (1, 0, 9)}, '"a" is given 9 s, but takes 10 s'),
        ({"a": (1, 0, float("nan"))}, "not a number"),
        ({"c": (1, 19, 24)}, '"c" starts at 19 s, but comes after "b", which is out at 20 s'),
        ({"a": (1, 7, 17)}, "worker 1 cannot be there before 21 s"),
        ({"settings": {"wait_then_change": True}}, "worker 1 cannot be there before 24 s"),
        ({"a": (3, 20, 30), "settings": {"workers": 3}}, '"a" and "d" clash, but overlap at 25 s'),
        ({"d": (2, 24, 29)}, '"c", "d" use "saw" at 24 s, but its count is 1'),
        ({"e": (1, 40, 41)}, 'there is no part "e"'),
    ],
)
def test_each_broken_rule_is_reported(changes, message):
    assert message in faults(**changes)[0]


def test_parts_that_take_no_time_pass_however_they_are_listed_and_rounded():
    product = Product(
        [Part("a", time=0), Part("b", time=0, after="a"), Part("c", time=5, after="b")]
    )
    steps = (
        CrewStep("c", 1, 0.3, 5.3),
        CrewStep("b", 1, 0.3, 0.3),
        CrewStep("a", 2, *[0.1 + 0.2] * 2),
    )
    assert check(product, Result(job="crew", plans=(Plan({"makespan": 5.3}, steps),))) == []
