"""The intact plans in Table 6 of Tuo et al. (2025). Plans 3 and 4 each lack a task."""

import pytest

from takeapart import LineStep, Plan, line, load
from takeapart.jobs.line.check import check, measures

# By plan: its stations, its fatigue and its tasks. The four rows of tasks are ordinary left,
# ordinary right, senior left and senior right. Commas separate the stations.
PLANS = {
    1: (5, 25, """7 13 8, 12 15 17 30 38, 25 39 28, 24 36, 37 45
        1 2 14 16, 18 31 11, 23 26 40, 27 41 33, 22 43
        3 5 9, 32 19, 21 42, 34 35, 29 44
        4 6 10, 20"""),
    2: (5, 23, """1 7 13 8, 30 15 17 38 11, 25 39 28, 24 36, 37 45
        2 14 16 18, 12 31, 23 26 40, 41 27 33, 22 43
        3 5 9, 32 19, 21 42, 34 35, 29 44
        4 6 10, 20"""),
    5: (6, 19, """1 7 13 15 14, 30 17 12 11, 38 22 25, 24, 39 36 28, 45
        2 16 18, 8 31, 26 27 40, 23 37, 33 41, 43
        3 5 9, 19, 21 32 29, 42 35 34, 44
        4 6 10, 20"""),
    6: (7, 17, """1 7, 15 17 13 30, 31 25, 40 27, 24 28, 37 36, 45
        2, 16 18 8 11 12, 14 38 39, 26 41 22, 23 33, 43
        4 3, 5 9 32 19, 21, 29, 35
        6, 10 20, 42, 34, 44"""),
    7: (6, 19, """1 13 15 17, 12 31, 30 39 26, 28 25 24, 37 36, 22 45
        7 2 16 18, 14 8 11, 38 40, 33 27 41, 23 43
        3 5 9, 19 21, 34, 42, 29 44
        4 6 10, 32 20, 35"""),
    8: (5, 21, """2 15 14, 30 17 12 11, 25 27 22 28, 24 41, 36 43
        1 7 13 16 18, 8 31, 26 38 40, 39 23 33, 37 45
        3 5 9, 19, 21 32 29, 35
        4 6 10, 20, 42 34, 44"""),
    9: (6, 19, """2 15 14, 30 17 12 11, 25 27 22, 40 28, 24 41, 36 43
        1 7 13 16 18, 8 31, 26 38 39, 33 23, 37 45
        3 5 9, 19, 21 32, 42 29, 34 35, 44
        4 6 10, 20"""),
    10: (7, 17, """1 7, 8 15 17 30, 38 25 39, 28 24, 37 36, 43
        2, 13 12 11 14, 31 16 18, 26 40, 23 33, 27 22 41, 45
        5, 9 19 32, 42, 29 35
        3 4, 6 10 20, 21, 34, 44"""),
}  # fmt: skip


@pytest.mark.parametrize("number", PLANS)
def test_stations_and_fatigue_are_as_printed(number):
    stations, fatigue, text = PLANS[number]
    # The table says neither when a task starts nor who walks, so each cell is a separate worker.
    steps = tuple(
        LineStep(
            part=part,
            station=station,
            side=("left", "right")[row % 2],
            worker=4 * station + row,
            senior=row > 1,
            start=0,
            end=0,
        )
        for row, cells in enumerate(text.splitlines())
        for station, cell in enumerate(cells.split(","), 1)
        for part in cell.split()
    )
    car = load("example:car")
    values = measures(car, steps, 600)
    assert sorted(step.part for step in steps) == sorted(car.by_id)
    assert (values["stations"], values["fatigue"]) == (stations, fatigue)
    wrong_side = any("but must be from the" in fault for fault in check(car, Plan(values, steps)))
    assert wrong_side == (number in (6, 8, 9, 10))


def test_a_short_search_beats_the_first_plan_in_all_four_objectives():
    printed = {"stations": 5, "seniors": 4, "idle": 595376, "fatigue": 25}
    plans = line(load("example:car"), iterations=250, threads=2).plans
    assert any(all(plan.objectives[k] <= v for k, v in printed.items()) for plan in plans)
