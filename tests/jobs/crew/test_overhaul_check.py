"""The checker finds each rule broken in a plan with teams and calendars."""

import pytest

from takeapart import (
    Absence,
    CrewPlan,
    CrewStep,
    Part,
    Product,
    Result,
    Segment,
    Shift,
    Tool,
    Worker,
    Zone,
    check,
)

H = 3600
TABLES = {
    "crew": [
        Worker("Ann", skills="rigger;fitter", shift="day"),
        Worker("Bob", skills="rigger"),
        Worker("Cy"),
    ],
    "shifts": [Shift("day", "", "07:00", "12:00"), Shift("day", "", "13:00", "16:00")],
    "tools": [Tool("jack", count=2)],
    "changeovers": {"key": {"saw": H}},
    "absences": [Absence("jack", "20h", "22h")],
    "zones": [Zone("pit", 2), Zone("f", side="front"), Zone("r", side="rear")],
    "settings": {"start": "2027-03-01 07:00", "balance_front_rear": 5},
}
ANN, BOB, CY = 1, 2, 3


def step(part, *segments):
    """A step from segments of (start, end, *people), in hours."""
    pieces = tuple(Segment(start * H, end * H, tuple(team)) for start, end, *team in segments)
    worker = next(iter(pieces[0].workers), 0)
    return CrewStep(part, worker, pieces[0].start, pieces[-1].end, None, pieces)


def faults(parts, steps, objectives=None, **tables):
    """`parts` has the columns of each part by id. Its time is by default that of its step."""
    times = {s.part: sum(piece.end - piece.start for piece in s.segments) for s in steps}
    rows = [Part(name, **{"time": times[name]} | columns) for name, columns in parts.items()]
    plan = CrewPlan({"makespan": max(s.end for s in steps)} | (objectives or {}), tuple(steps))
    return check(Product(rows, **TABLES | tables), Result(job="crew", plans=(plan,)))


@pytest.mark.parametrize(
    ("columns", "good", "bad", "message"),
    [
        ({"time": H}, [(0, 1, BOB)], [(0, 2, BOB)], "is given 2 h, but takes 1 h"),
        ({"workers": 2}, [(0, 1, BOB, CY)], [(0, 1, BOB)], "has a team of 1, but needs 2"),
        ({"workers": 2}, [(0, 1, BOB, CY)], [(0, 1, BOB, BOB)], "lists a worker twice"),
        ({"workers": 0}, [(0, 1)], [(0, 1, BOB)], "has a team of 1, but needs 0"),
        ({}, [(0, 1, CY)], [(0, 1, 4)], "the workers are 1 to 3"),
        ({"skills": "rigger;fitter"}, [(0, 1, ANN, BOB)], [(0, 1, ANN, CY)], "nobody for the role"),
        ({"skills": "rigger+fitter"}, [(0, 1, ANN)], [(0, 1, BOB)], "nobody for the role"),
        ({"assigned": "Cy"}, [(0, 1, CY)], [(0, 1, BOB)], 'without "Cy", to whom it is assigned'),
        ({}, [(4, 5, ANN)], [(4.5, 5.5, ANN)], 'at Mon 2027-03-01 12:00, but "Ann" is not at work'),
        ({}, [(5, 5, ANN)], [(5.5, 5.5, ANN)], '"Ann" is not at work'),
        ({"shift": "day"}, [(6, 7, BOB)], [(5, 6, BOB)], "its shift is not at work"),
        ({"equipment": "jack"}, [(22, 23, BOB)], [(21, 22, BOB)], '"jack" is not available'),
        ({"split": "no"}, [(6, 8, ANN)], [(4, 5, ANN), (6, 7, ANN)], "may not be split"),
        ({}, [(4, 5, ANN), (6, 7, ANN)], [(4, 5, ANN), (7, 8, ANN)], "must resume at Mon"),
        ({}, [(4, 5, ANN), (6, 7, ANN)], [(4, 5, ANN), (5, 6, BOB)], "but may only pause"),
        (
            {"split": "handover"},
            [(4, 5, ANN), (8, 9, BOB)],
            [(3, 4, ANN), (4, 5, BOB)],
            "although its team is still at work",
        ),
        ({}, [(0, 2, BOB)], [(1, 2, BOB), (0, 1, BOB)], "are not in order"),
        ({"earliest": "2h"}, [(2, 3, BOB)], [(1, 2, BOB)], "before its earliest start"),
        ({}, [(0, 1, BOB)], [(-1, 0, BOB)], "before the plan begins"),
        ({"deadline": "2027-03-01"}, [(16, 17, BOB)], [(17, 18, BOB)], "after its deadline"),
    ],
)
def test_a_rule_of_one_task(columns, good, bad, message):
    assert faults({"a": columns}, [step("a", *good)]) == []
    [fault] = faults({"a": columns}, [step("a", *bad)])
    assert message in fault


PAUSED = [(4, 5, ANN), (6, 7, ANN)]


@pytest.mark.parametrize(
    ("a", "b", "first", "good", "bad", "message"),
    [
        ({}, {}, [(0, 2, BOB)], (2, 3, BOB), (1, 2, BOB), 'is busy with "a"'),
        ({}, {}, [(0, 2, BOB)], (0, 0, BOB), (1, 1, BOB), "is busy with"),
        ({}, {}, PAUSED, (7, 7, ANN), (5, 5, ANN), "is busy with"),
        ({"tool": "key"}, {"tool": "saw"}, [(4, 5, ANN)], (7, 8, ANN), (6, 7, ANN), "changeover"),
        ({"equipment": "2*jack"}, {"equipment": "jack"}, PAUSED, (7, 8, CY), (5, 6, CY), "3 of"),
        (
            {"zone": "pit"},
            {"zone": "pit", "workers": 2},
            PAUSED,
            (5, 6, BOB, CY),
            (6, 7, BOB, CY),
            "its capacity is 2",
        ),
        (
            {"zone": "f", "mass": 9},
            {"zone": "r", "mass": 7},
            [(1, 2, BOB)],
            (1, 3, CY),
            (1.5, 3, CY),
            "9 kg more have left the front",
        ),
        ({}, {"after": "a"}, PAUSED, (7, 8, CY), (5, 6, CY), 'after "a", which is out at Mon'),
        ({}, {"after": "aSS+1h"}, [(1, 4, BOB)], (2, 3, CY), (1, 2, CY), 'after "aSS+1h"'),
        ({}, {"after": "aFF-1h"}, [(1, 4, BOB)], (2, 3, CY), (1, 2, CY), '"b" ends at'),
        ({}, {"after": "aSF"}, [(2, 4, BOB)], (1, 2, CY), (0, 1, CY), '"b" ends at'),
        ({}, {"after": "aFS+2h", "shift": "day"}, [(3, 4, BOB)], (7, 8, CY), (6, 7, CY), "14:00"),
    ],
)
def test_a_rule_between_two_tasks(a, b, first, good, bad, message):
    parts = {"a": a, "b": b}
    assert faults(parts, [step("a", *first), step("b", good)]) == []
    [fault] = faults(parts, [step("a", *first), step("b", bad)])
    assert message in fault


def test_alternatives_cannot_justify_each_other():
    parts = {"a": {"after": "bSS|c"}, "b": {"after": "aSS"}, "c": {}}
    steps = [step("a", (0, 1, ANN)), step("b", (0, 1, BOB)), step("c", (0, 1, CY))]
    assert faults(parts, steps) == ['"a" waits for "b", which waits for "a"']


def test_the_cost_is_checked():
    crew, steps = [Worker("Ann", rate="60/h")], [step("a", (0, 2, ANN))]
    assert faults({"a": {}}, steps, {"cost": 120}, crew=crew) == []
    assert faults({"a": {}}, steps, {"cost": 60}, crew=crew) == [
        "the plan gives cost as 60, but it is 120"
    ]


def test_a_plan_for_other_people_is_not_passed_off_as_theirs():
    plan = CrewPlan({"makespan": H}, (step("a", (0, 1, BOB)),), ("Ann", "Di", "Ed"))
    product = Product([Part("a", time=H)], **TABLES)
    assert check(product, Result(job="crew", plans=(plan,))) == [
        'worker 2 is "Di" in the plan, but "Bob" in the input'
    ]
