"""Reading the tables and columns of a crew, and projects with limited resources."""

import pickle
from datetime import date, datetime, time

import openpyxl
import pytest

import takeapart
from takeapart import Absence, InputError, Shift, Worker, Zone, load
from takeapart.formats.tables.headers import split_header

H = 3600


def folder(write, **tables):
    for name, text in ({"parts": "id,time\na,1\n"} | tables).items():
        write(f"p/{name}.csv", text)
    return "p"


def last_part(write, header, row, first="1"):
    return load(write("p.csv", f"id,{header}\n{first}\n2,{row}\n")).parts[-1]


@pytest.mark.parametrize(
    ("header", "row", "size", "skills"),
    [
        ("Trade,People", "Rigger,3", 3, {"Rigger": 3}),
        ("Trade,People", "Rigger,0", 0, {}),
        ("skills,workers", "rigger,3", 3, {"rigger": 1}),
        ("Craft,Manpower", '"rigger, fitter",3', 3, {"rigger": 1, "fitter": 1}),
        ("skills", "rigger;2*fitter;Rigger", 4, {"rigger": 2, "fitter": 2}),
        ("skills", "2 x B2 + B1;3 fitter", 5, {"B1+B2": 2, "fitter": 3}),
        ("skills", "rigger (2);2 riggers", 4, {"rigger": 4}),
        ("Assigned to", '"Ann, Bob"', 2, {}),
    ],
)
def test_teams(write, header, row, size, skills):
    part = last_part(write, header, row)
    assert (part.team_size, dict(part.skills)) == (size, skills)


@pytest.mark.parametrize(
    ("cell", "after"),
    [
        ("1FS+2 hrs", [["1FS+2h"]]),
        ("1 ss", [["1SS"]]),
        ("1FS", [["1"]]),
        ("1FS+0 days", [["1"]]),
        ("1FF-30 mins,1SS+1,5 d", [["1FF-30min"], ["1SS+1.5d"]]),
        ("1FS+2 edays", [["1FS+48eh"]]),
        ("1+2h", [["1FS+2h"]]),
        ("1FS+3", [["1FS+3h"]]),
        ("1SF|1;1", [["1SF", "1"], ["1"]]),
    ],
)
def test_links(write, cell, after):
    part = last_part(write, "time (h),after", f'1,"{cell}"')
    assert list(map(list, part.after)) == after


def test_an_id_that_looks_like_a_link_is_an_id_and_successors_may_be_links(write):
    product = load(write("p.csv", "id,after,successors\nM6,,lidSS+1min\nM6SS,,\nlid,M6SS,\n"))
    assert product.timed_links == [("lid", "M6SS+1min")]
    assert set(product.needs["lid"]) == {(("M6SS",),), (("M6",),)}


@pytest.mark.parametrize(
    ("cell", "moment"),
    [
        ("2027-03-02", date(2027, 3, 2)),
        ("2.3.2027 14:30", datetime(2027, 3, 2, 14, 30)),
        ("Sat 3/13/2027 2:30 PM", datetime(2027, 3, 13, 14, 30)),
        ("13/3/2027", date(2027, 3, 13)),
        ("Mon 3/1/27 5:00 PM", datetime(2027, 3, 1, 17)),
        ("Mo 01.03.27 17:00", datetime(2027, 3, 1, 17)),
        ("1 Mar 2027 9 am", datetime(2027, 3, 1, 9)),
        ("March 2 2027", date(2027, 3, 2)),
        ("2027/3/2", date(2027, 3, 2)),
        ("2027年3月2日 8:00", datetime(2027, 3, 2, 8)),
        ("2027-03-02T08:30:15", datetime(2027, 3, 2, 8, 30, 15)),
        ("90 min", 5400),
        ("2", 2 * H),
    ],
)
def test_moments(write, cell, moment):
    assert last_part(write, "time (h),deadline", f"1,{cell}").deadline == moment


@pytest.mark.parametrize(
    ("header", "unit"),
    [
        ("time_d", "d"),
        ("Duration days", "days"),
        ("mass in t", "t"),
        ("Machine D", ""),
        ("Time t", ""),
    ],
)
def test_days_and_masses_are_units_only_after_a_fitting_name(header, unit):
    assert split_header(header)[1] == unit


def test_days_follow_the_settings_wherever_these_are_given(write):
    parts = "id,Duration (days),after\na,1.5,\nb,1 w 2 h,aFS+1d\n"
    product = load(folder(write, parts=parts, settings="key,value\nhours_per_day,10 h\n"))
    assert [part.time / H for part in product.parts] == [15, 52]
    shorter = {"hours_per_day": 6, "days_per_week": 4}
    for job, expected in (takeapart.crew, 9 + 6 + 26), (takeapart.sequence, 9 + 26):
        result = job(product, settings=shorter)
        assert (result.value / H, takeapart.check(product, result)) == (expected, [])


@pytest.mark.parametrize(
    ("time_header", "rate_header", "cell", "per_second"),
    [
        ("time", "rate", "2", 2),
        ("time (h)", "rate", "€ 36", 0.01),
        ("time", "Hourly rate", "36", 0.01),
        ("time", "rate ($/min)", "6", 0.1),
        ("time (h)", "rate", "3/s", 3),
    ],
)
def test_the_unit_of_a_rate(write, time_header, rate_header, cell, per_second):
    tables = {"parts": f"id,{time_header}\na,1\n", "crew": f"worker,{rate_header}\nAnn,{cell}\n"}
    assert load(folder(write, **tables)).crew[0].rate == pytest.approx(per_second)


def test_a_workbook_with_typed_dates_and_times(write):
    book = openpyxl.Workbook()
    sheets = {
        "Tasks": [
            ["id", "time", "Zone", "Weight (t)", "Due"],
            ["a", 60, "PIT", 1.5, date(2027, 3, 2)],
        ],
        "Crew": [["Trade", "People", "Shift"], ["Rigger", 2, "day"], ["Rigger", 1, "Night"]],
        "Shifts": [
            ["Name", "Days", "Start", "End"],
            ["Day", "weekdays", time(7), "3 pm"],
            ["Night", "Mon to Wed", 22, 0.25],
        ],
        "Holidays": [
            ["From", "To"],
            [date(2027, 3, 5), None],
            [datetime(2027, 3, 8), datetime(2027, 3, 9)],
        ],
        "Zones": [["Zone", "Capacity", "Side"], ["Pit", 2, "aft"]],
        "Settings": [["Start date", datetime(2027, 3, 1, 7)], ["balance_front_rear", 2]],
    }
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(write("p.xlsx", ""))
    product = load("p.xlsx")
    assert product.crew == (
        Worker("Rigger Day", count=2, skills="Rigger", shift="Day"),
        Worker("Rigger Night", skills="Rigger", shift="Night"),
    )
    assert product.shifts == (
        Shift("Day", "Mon-Fri", "07:00", "15:00"),
        Shift("Night", "Mon-Wed", "22:00", "06:00"),
    )
    assert product.absences == (
        Absence("", "2027-03-05"),
        Absence("", "2027-03-08 00:00", "2027-03-09 00:00"),
    )
    [part], settings = product.parts, product.settings
    assert (part.zone, part.mass, part.deadline) == ("Pit", 1500, date(2027, 3, 2))
    assert (settings.start, settings.balance_front_rear) == (datetime(2027, 3, 1, 7), 2000)
    assert product.zones == (Zone("Pit", 2, "rear"),)
    assert product.site.people
    assert pickle.loads(pickle.dumps(product)) == product


def test_columns_that_are_known_by_their_content(write):
    tables = {
        "parts": "id,time (h),equipment\na,1,crane & 2 jacks;50 t hoist\n",
        "tools": "tool\ncrane\njack\n",
        "crew": "name,trade,skills\nAnn,fitter,first aid\n",
        "shifts": "shift,Mon,Tue,Sat,from,to\nday,x,x,,0700,1530\n",
        "absences": "Technician,from,to\nann,1,2\n",
    }
    product = load(folder(write, **tables))
    assert product.parts[0].equipment == (("crane", 1), ("jack", 2), ("50 t hoist", 1))
    assert product.crew == (Worker("Ann", skills="fitter;first aid"),)
    assert product.shifts == (Shift("day", "Mon;Tue", "07:00", "15:30"),)
    assert product.absences == (Absence("Ann", H, 2 * H),)


@pytest.mark.parametrize(
    ("tables", "warning"),
    [
        ({"parts": "id,time,after\na,1 h,\nb,1 h,aFS+2 days\n"}, "A day is 8 h in the lag of"),
        ({"parts": "id,time,workers\na,2 days,0\n"}, 'A day is 8 h in the time of "a"'),
        ({"parts": "id,time\na,1 eday\n"}, "is read as work of 24 h a day"),
        ({"parts": "id,time\na,4\n"}, "the times are read in seconds"),
        ({"damage": "part,form,time\na,wear,4\n"}, '"4" is read in seconds, and not in h'),
        ({"crew": "worker,shift,rate\nAnn,day,9\nBob,day,\n"}, 'No rate is given for "Bob"'),
        ({"crew": "worker,shift\nAnn,day\nBob,\n"}, 'No shift is given for "Bob"'),
        ({"shifts": "shift,from,to\nday,7:00,3:30\n"}, "lasts 20.5 h"),
        ({"parts": "id,time (h),equipment\na,1,crnae\n", "tools": "tool\ncrane\n"}, 'mean "crane"'),
        ({"parts": "id,time (h),zone\na,1,pit\n"}, "every zone has room for any number"),
    ],
)
def test_what_may_be_meant_otherwise_draws_a_warning(run, write, tables, warning):
    usual = {
        "parts": "id,time (h)\na,1\n",
        "crew": "worker,shift\nAnn,day\n",
        "shifts": SHIFTS,
        "settings": "start,2027-03-01 07:00\n",
    }
    status, out, err = run("crew", folder(write, **usual))
    assert (status, out.splitlines()[-1][:7]) == (0, "Optimal")
    assert warning not in out + err
    status, out, err = run("crew", folder(write, **usual | tables))
    assert status == 0
    assert warning in out + err


SHIFTS = "shift,days,from,to\nday,Mon-Fri,7:00,15:00\n"


@pytest.mark.parametrize(
    ("tables", "message"),
    [
        ({"parts": "id,time,workers\na,1,Bob\n"}, 'row 2, column workers: the workers of "a"'),
        ({"parts": "id,time,workers,skills\na,1,1,x;y\n"}, "names 2 in skills, but workers is 1"),
        ({"parts": "id,time,skills\na,1,x|y\n"}, "a role has no alternatives"),
        ({"parts": "id,time,deadline\na,1,3/4/2027\n"}, 'write "2027-04-03" or "2027-03-04"'),
        ({"parts": "id,time,deadline\na,1,14:00\n"}, "give a date too"),
        ({"parts": "id,time,earliest\na,1,2027-02-30\n"}, "not in the calendar"),
        ({"parts": "id,time,split\na,1,maybe\n"}, "row 2, column split"),
        ({"parts": "id,time,zone\na,1,pitt\n", "zones": "zone\npit\n"}, 'did you mean "pit"'),
        ({"parts": "id,time,shift\na,1,late\n", "shifts": SHIFTS}, "row 2, column shift"),
        ({"parts": "id,time,assigned\na,1,Al\n", "crew": "worker\nAnn\n"}, '"Al", which is not in'),
        ({"parts": "id,time,assigned\na,1,x\n", "crew": "worker,count\nx,2\n"}, "who are several"),
        ({"crew": "worker\nAnn\nAnn\n"}, 'crew.csv row 3, column worker: the name "Ann" is used'),
        ({"crew": "worker,shift\nAnn,day\n"}, 'there is no table "shifts"'),
        ({"crew": "worker,rate\nAnn,400/day\n"}, "must be per s, min or h"),
        ({"shifts": SHIFTS.replace("Mon", "Moon")}, "shifts.csv row 2, column days"),
        ({"shifts": SHIFTS.replace("15:00", "25:00")}, "shifts.csv row 2, column to"),
        ({"crew": "worker\nAnn\n", "absences": "who,from,to\nAnne,1,2\n"}, 'did you mean "Ann"'),
        ({"absences": "who,from,to\n,2027-03-05,2027-03-01\n"}, "ends before it begins"),
        ({"absences": "who,from,to\n,5,\n"}, "absences.csv row 2, column to"),
        ({"parts": "id,time,due (h)\na,1,46447.5\n"}, "may be the date 2027-03-01"),
        ({"parts": "id,time,earliest (h)\na,1,20270302\n"}, "may be the date 2027-03-02"),
        ({"parts": "id,time,trade,skills\na,1,x,y\n"}, "both hold roles"),
        ({"shifts": "shift,from,to,break\nday,7,15,30\n"}, "write a row for the work before"),
        ({"zones": "zone,side\npit,top\n"}, "zones.csv row 2, column side"),
    ],
)
def test_a_fault_stops_only_the_crew_and_is_named_with_its_place(write, tables, message):
    product = load(folder(write, **tables))
    with pytest.raises(InputError) as error:
        takeapart.crew(product)
    assert message in str(error.value)
    assert len(error.value.faults) == 1
    assert takeapart.sequence(product).value == 1


RCP = "4 2\n3 0\n0 0 0 2 2 3\n5 2 0 1 4\n4 2 0 1 4\n0 0 0 0\n"
SM = """jobs (incl. supersource/sink ):  2
RESOURCES
  - renewable                 :  1   R
  - nonrenewable              :  0   N
  - doubly constrained        :  0   D
********
PRECEDENCE RELATIONS:
jobnr.    #modes  #successors   successors
   1        1          1           2
   2        1          0
********
REQUESTS/DURATIONS:
jobnr. mode duration  R 1
--------
  1      1     3       2
  2      1     4       0
********
RESOURCEAVAILABILITIES:
  R 1
    2
********
"""


@pytest.mark.parametrize(("name", "text", "makespan"), [("a.rcp", RCP, 9), ("a.txt", SM, 7)])
def test_a_project_with_limited_resources(write, name, text, makespan):
    result = takeapart.crew(load(write(name, text)))
    assert (result.value, result.status, result.plan.crew) == (makespan, "optimal", ())


@pytest.mark.parametrize(
    ("name", "text", "message"),
    [
        ("a.rcp", RCP[:-6], "ends before a need of task 4"),
        ("a.rcp", RCP + "7", 'line 7: "7" follows the last number'),
        ("a.rcp", RCP.replace("1 4\n4", "1 9\n4"), "line 4: a successor of task 2 is 9"),
        ("a.rcp", RCP.replace("1 4\n4", "1 1\n4"), "break this cycle"),
        ("a.sm", SM.replace("0   N", "2   N"), "has nonrenewable resources"),
        ("a.sm", SM.replace("   1        1 ", "   1        3 "), "the number of modes of task 1"),
        ("a.sm", SM.partition("RESOURCEAVAIL")[0], 'section "RESOURCEAVAILABILITIES" ends before'),
    ],
)
def test_a_broken_project_is_refused(write, name, text, message):
    with pytest.raises(InputError, match=message):
        load(write(name, text))


def test_both_forms_of_a_psplib_project_agree(data):
    assert load(data / "crew/psplib/j301_1.sm") == load(data / "crew/psplib/j301_1.rcp")
