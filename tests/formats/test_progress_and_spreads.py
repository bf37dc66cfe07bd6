"""Reading the table `progress`, the setting `now`, and the columns of uncertain times."""

from datetime import datetime

import pytest

import takeapart

HOUR = 3600


def spread(write, text, **options):
    part = takeapart.load(write("parts.csv", text), **options).parts[0]
    return part.optimistic, part.time, part.pessimistic, part.sd


@pytest.mark.parametrize(
    ("header", "unit"),
    [
        ("optimistic,time,pessimistic", 1),
        ("optimistic,time (h),pessimistic", HOUR),
        ("Optimistic (a),Most likely (m),Pessimistic (b)", 1),
        ("Optimistic time (min),Most likely time (min),Pessimistic time (min)", 60),
        ("Best case (days),Duration (days),Worst case (days)", 8 * HOUR),
        ("min duration,duration,max duration", 1),
        ("a,m,b", 1),
        ("乐观时间,时间,悲观时间", 1),
    ],
)
def test_three_estimates_are_read(write, header, unit):
    text = f"Task,{header},Predecessors\nx,1,2,5,\ny,2,3,7,x\n"
    assert spread(write, text) == (unit, 2 * unit, 5 * unit, None)


@pytest.mark.parametrize(
    ("header", "sd"),
    [
        ("time (min),sd", 30),
        ("time (min),sd (s)", 0.5),
        ("time (min),Std Dev", 30),
        ("time_min,time_std", 30),
    ],
)
def test_a_deviation_is_in_its_own_unit_or_in_that_of_the_time(write, header, sd):
    assert spread(write, f"id,{header}\nx,2,0.5\n") == (None, 120, None, sd)


def test_the_deviation_of_something_else_is_not_read(write):
    assert spread(write, "id,time,cost,cost sd\nx,2,9,0.5\n")[3] is None


def test_spreads_follow_the_quantity_the_time_unit_and_the_length_of_a_day(write):
    assert spread(write, "id,time,pessimistic,quantity\nx,2,3,4\n", time_unit="min")[1:3] == (
        480,
        720,
    )
    product = takeapart.load(write("days.csv", "id,time (d),pessimistic\nx,2,3\n"))
    assert product.with_settings(hours_per_day=10).parts[0].pessimistic == 30 * HOUR


@pytest.mark.parametrize(
    ("row", "message"),
    [
        ("x,2,3,", 'row 2, column optimistic: the optimistic time of "x" is 3 s'),
        ("x,2,soon,", '"soon"'),
        ("x,2 h,,0.5", '"0.5" needs a unit'),
    ],
)
def test_a_faulty_spread_stops_only_the_risk(write, row, message):
    product = takeapart.load(write("parts.csv", f"id,time,optimistic,sd\n{row}\n"))
    assert takeapart.crew(product).status == "optimal"
    with pytest.raises(takeapart.InputError, match=message):
        takeapart.crew(product, risk=True)


def load_with_progress(write, progress, settings="now,3"):
    write("job/parts.csv", "id,name,time (h),after\n1,lid,2,\n2,gear,3,1\n")
    write("job/crew.csv", "worker\nAnn\nBob\n")
    write("job/progress.csv", progress)
    write("job/settings.csv", f"key,value\n{settings}\n")
    return takeapart.load("job")


def test_bare_numbers_are_in_the_unit_of_the_times(write):
    product = load_with_progress(
        write, "part,start,end,remaining,workers\n1,0,2.5,,ann\ngear,2.5,,4,Ann;2\n"
    )
    assert product.settings.now == 3 * HOUR
    assert product.progress == (
        takeapart.Work(1, start=0, end=2.5 * HOUR, workers="Ann"),
        takeapart.Work(2, start=2.5 * HOUR, remaining=4 * HOUR, workers="Ann;2"),
    )


def test_the_headers_and_dates_of_a_project_planner_are_read(write):
    text = "Task,Actual Start,Actual Finish,Remaining Duration (min)\n1,2027-03-01 08:00,,30\n"
    product = load_with_progress(
        write, text, "start,2027-03-01 08:00\nStatus date,2027-03-01 09:00"
    )
    assert product.settings.now == datetime(2027, 3, 1, 9)
    assert takeapart.crew(product).value == 4.5 * HOUR


@pytest.mark.parametrize(
    ("row", "message"),
    [
        ("9,0,1,,", 'row 2, column part: there is no part "9"'),
        ("1,0,1,2,", 'row 2: "1" has an end, but also a remaining time'),
        ("1,0,1,,Zed", 'row 2, column workers: "1" is done by "Zed"'),
        ("1,soon,,,", 'row 2, column start: .*"soon"'),
    ],
)
def test_a_faulty_row_is_named_and_stops_the_crew_but_not_a_line(write, row, message):
    product = load_with_progress(write, f"part,start,end,remaining,workers\n{row}\n")
    with pytest.raises(takeapart.InputError, match=message):
        takeapart.crew(product)
    assert takeapart.line(product, cycle=5 * HOUR).value == 1


def test_another_kind_of_progress_sheet_is_left_out_with_a_warning(write):
    product = load_with_progress(write, "week,percent\n1,20\n", "split,no")
    assert any("is not read" in text for text in takeapart.crew(product).warnings)
