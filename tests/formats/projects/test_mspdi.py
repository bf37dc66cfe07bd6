"""Made-up projects in MS Project's XML and in its export, with dates worked out beforehand."""

import random
from datetime import datetime, timedelta
from pathlib import Path

import openpyxl
import pytest

from takeapart import InputError, check, crew, load, save
from takeapart.formats.projects import opening

QUICK = {"time_limit": 5, "threads": 1}
FS, SS, FF = 1, 3, 0
MSO, MFO, SNET, SNLT, FNET, FNLT = range(2, 8)


def element(tag, *inner, **values):
    return f"<{tag}>{''.join(f'<{k}>{v}</{k}>' for k, v in values.items())}{''.join(inner)}</{tag}>"


def at(day, hour):
    """A moment in March 2027, which begins on a Monday."""
    return datetime(2027, 3, day, hour).isoformat()


def task(number, hours, *links, level=1, **values):
    facts = {"UID": 100 + number, "ID": number, "Name": f"task {number}", "OutlineLevel": level}
    return element("Task", *links, **facts, Duration=f"PT{hours}H0M0S", **values)


def link(number, kind=FS, lag=0, unit=7):
    return element(
        "PredecessorLink", PredecessorUID=100 + number, Type=kind, LinkLag=lag, LagFormat=unit
    )


def exception(first, last, *inner, **values):
    period = element("TimePeriod", FromDate=first, ToDate=last)
    return element("Exception", period, *inner, **{"Type": 1, "DayWorking": 0, **values})


def hours(first, last):
    return element("WorkingTimes", element("WorkingTime", FromTime=first, ToTime=last))


def project(*tasks, exceptions=(), calendars=(), resources=(), assignments=(), **values):
    standard = element(
        "Calendar", element("Exceptions", *exceptions), UID=1, Name="Standard", IsBaseCalendar=1
    )
    body = element(
        "Project",
        element("Calendars", standard, *calendars),
        element("Tasks", *tasks),
        element(
            "Resources",
            *(element("Resource", UID=n, ID=n, **r) for n, r in enumerate(resources, 1)),
        ),
        element(
            "Assignments",
            *(
                element("Assignment", UID=n, TaskUID=100 + t, ResourceUID=r, Units=u)
                for n, (t, r, u) in enumerate(assignments, 1)
            ),
        ),
        StartDate=at(1, 8),
        CalendarUID=1,
        **values,
    )
    return '<?xml version="1.0"?>\n' + body.replace(
        "<Project>", '<Project xmlns="http://schemas.microsoft.com/project">'
    )


def dates(product, **settings):
    """The start and the end of each task, as the day of the month and the hour."""
    result = crew(product, settings=settings, **QUICK)
    assert check(product, result) == []

    def show(seconds):
        return f"{product.settings.start + timedelta(seconds=seconds):%d %H}"

    return {int(s.part): f"{show(s.start)} - {show(s.end)}" for s in result.plan.steps}


def warnings(product):
    return " ".join(warning.text for warning in product.origin.warnings)


def test_links_lags_and_holidays_give_the_dates_of_ms_project(write):
    text = project(
        task(1, 16),
        task(2, 8, link(1, lag=4800)),  # A day later is the holiday.
        task(3, 4, link(1, SS, lag=50, unit=19)),
        task(4, 4, link(1, FF)),
        task(5, 48, link(2), DurationFormat=8),
        task(6, 0, link(1)),
        task(7, 8, link(1, lag=14400, unit=8)),
        exceptions=[exception(at(3, 0), at(3, 23))],
    )
    product = load(write("a.xml", text))
    assert warnings(product) == ""
    assert dates(product) == {
        1: "01 08 - 02 17",
        2: "05 08 - 05 17",
        3: "02 08 - 02 12",
        4: "02 13 - 02 17",
        5: "05 17 - 07 17",
        6: "02 17 - 02 17",
        7: "04 08 - 04 17",
    }


def test_the_links_and_limits_of_a_summary_hold_for_its_members(write):
    text = project(
        task(1, 8),
        task(2, 99, link(1), ConstraintType=SNET, ConstraintDate=at(3, 8)),
        task(3, 8, level=2),
        task(4, 8, link(3), level=2),
        task(5, 4, link(2)),
        task(6, 4, link(2, SS)),
    )
    found = dates(load(write("a.xml", text)))
    assert found == {
        1: "01 08 - 01 17",
        3: "03 08 - 03 17",
        4: "04 08 - 04 17",
        5: "05 08 - 05 12",
        6: "03 08 - 03 12",
    }


@pytest.mark.parametrize(
    ("kind", "earliest", "deadline"),
    [
        (SNET, at(3, 12), None),
        (FNLT, None, at(3, 12)),
        (MSO, at(3, 12), at(4, 12)),
        (MFO, at(2, 12), at(3, 12)),
        (SNLT, None, at(4, 12)),
        (FNET, at(2, 12), None),
    ],
)
def test_each_constraint_becomes_an_earliest_start_or_a_deadline(write, kind, earliest, deadline):
    (part,) = load(
        write("a.xml", project(task(1, 8, ConstraintType=kind, ConstraintDate=at(3, 12))))
    ).parts
    assert [m and m.isoformat() for m in (part.earliest, part.deadline)] == [earliest, deadline]


STAFFED = project(
    task(1, 99),
    task(2, 16, level=2, Start=at(1, 8), Finish=at(2, 17)),
    task(3, 8, level=2, Start=at(1, 8), Finish=at(1, 17)),
    task(4, 16, link(3), Start=at(2, 8), Finish=at(3, 17)),
    resources=[{"Name": "fitter; senior", "MaxUnits": 2}, {"Name": "oil", "Type": 0}],
    assignments=[(2, 1, 2), (3, 1, 0.5), (3, 2, 40)],
)


def test_levelling_keeps_to_the_units_of_each_resource(write):
    product = load(write("a.xml", STAFFED))
    assert [(row.name, row.count) for row in product.crew] == [("fitter, senior", 2)]
    assert 'part-time assignments take a whole person, in "3"' in warnings(product)
    assert dates(product) == {2: "02 08 - 03 17", 3: "01 08 - 01 17", 4: "02 08 - 03 17"}
    assert dates(product, levelling=False)[2] == "01 08 - 02 17"


def test_a_resource_works_by_its_own_calendar(write):
    saturday = element(
        "WeekDays", element("WeekDay", hours("06:00:00", "14:00:00"), DayType=7, DayWorking=1)
    )
    leave = element(
        "Exceptions",
        exception(at(1, 0), at(4, 23)),
        exception(at(5, 0), at(5, 23), hours("08:00:00", "10:00:00"), DayWorking=1),
    )
    own = element(
        "Calendar", saturday, leave, UID=2, Name="Ann", IsBaseCalendar=0, BaseCalendarUID=1
    )
    text = project(
        task(1, 10),
        calendars=[own],
        resources=[{"Name": "Ann", "CalendarUID": 2}],
        assignments=[(1, 1, 1)],
    )
    product = load(write("a.xml", text))
    assert dates(product) == dates(product, levelling=False) == {1: "05 08 - 06 14"}


def test_finished_work_stays_done_and_running_work_keeps_its_rest(write):
    text = project(
        task(1, 8, Start=at(2, 8), Finish=at(2, 17), ActualStart=at(2, 8), PercentComplete=100),
        task(
            2,
            16,
            link(1),
            Start=at(3, 8),
            Finish=at(4, 17),
            ActualStart=at(3, 8),
            RemainingDuration="PT12H0M0S",
        ),
        task(3, 4, link(1)),
        task(4, 4, link(2, SS, lag=4800)),
    )
    product = load(write("a.xml", text))
    assert product.settings.done == ("1",)
    assert dates(product) == {2: "03 13 - 04 17", 3: "03 08 - 03 12", 4: "04 08 - 04 12"}


def test_an_inactive_task_is_left_out_and_its_chain_is_kept(write):
    product = load(
        write("a.xml", project(task(1, 8), task(2, 8, link(1), Active=0), task(3, 8, link(2))))
    )
    assert [(part.id, part.after) for part in product.parts] == [("1", ()), ("3", (("1",),))]
    assert 'the inactive tasks "2" are left out' in warnings(product)


@pytest.mark.parametrize(
    ("text", "warning"),
    [
        (project(task(1, 8, ConstraintType=1)), "as late as possible"),
        (project(task(1, 8, Manual=1, Start=at(2, 8))), "scheduled manually"),
        (project(task(1, 8, link(9))), "outside this file"),
        (project(task(1, 8, Finish=at(2, 17), Deadline=at(1, 17))), "own schedule misses them"),
        (project(task(1, 0, Start=at(1, 8), Finish=at(1, 17))), "have no duration"),
        (
            project(task(1, 8), resources=[{"Name": "Ann"}], assignments=[(1, 1, 3)]),
            "take all of it",
        ),
        (
            project(
                task(1, 8),
                task(2, 8, level=2),
                resources=[{"Name": "Ann"}],
                assignments=[(1, 1, 1)],
            ),
            "summary tasks",
        ),
        (
            project(
                task(1, 8, Finish=at(9, 17)),
                exceptions=[exception(at(6, 0), at(6, 23), DayWorking=1)],
            ),
            "add working time",
        ),
    ],
)
def test_each_simplification_is_named(write, text, warning):
    assert warning in warnings(load(write("a.xml", text)))


def test_a_deadline_that_levelling_breaks_is_shown_as_missed(write, run):
    facts = {"Start": at(1, 8), "Finish": at(1, 17), "Deadline": at(1, 17)}
    text = project(
        task(1, 8, **facts),
        task(2, 8, **facts),
        resources=[{"Name": "Ann"}],
        assignments=[(1, 1, 1), (2, 1, 1)],
    )
    outcome = run("crew", write("a.xml", text), "--time-limit", 2, "--json", "r.json")
    for said in (
        "This plan ends 8 working hours later",
        "The plan misses the deadline of",
        "The deadlines are left out",
    ):
        assert said in outcome.out
    assert run("check", "a.xml", "r.json").status == 0


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (project(task(1, 8))[:-9], "a.xml: is not valid XML"),
        (project(), "holds no task"),
        (project(task(1, "x")), 'the Duration of the task "task 1" is "PTxH0M0S"'),
        (project(task(1, 8, Start="soon")), "which is not a date"),
        (project(task(1, 8, link(2)), task(2, 8, link(1))), "break this cycle"),
        (project(task(1, 8), task(1, 8)), "no unique numbers"),
    ],
)
def test_a_broken_project_is_refused(write, text, message):
    with pytest.raises(InputError, match=message):
        load(write("a.xml", text))


def test_the_missing_extra_and_missing_java_are_named(write, monkeypatch, mpxj):
    path = write("a.xer", "ERMHDR\t8.0\n")
    with pytest.raises(InputError, match="cannot be opened as a project file"):
        load(write("b.mpp", "nothing of the kind"))
    monkeypatch.setattr(
        opening.converter,
        "__file__",
        str(write("no_java.py", f"raise SystemExit({opening.converter.NO_JAVA})")),
    )
    with pytest.raises(InputError, match=r"needs Java.*or save the project as MS Project XML"):
        load(path)
    monkeypatch.setattr(opening, "find_spec", lambda _: None)
    with pytest.raises(InputError, match=r"pip install '\.\[project\]'"):
        load(path)


def test_recurring_holidays_fall_on_the_days_that_mpxj_finds(write, mpxj):
    rng, paths = random.Random(1), []
    for number in range(40):
        rule = {
            "Type": 2 + number % 5,
            "Period": rng.randint(1, 3),
            "Month": rng.randrange(12),
            "MonthDay": rng.randint(1, 28),
        }
        rule |= {
            "DaysOfWeek": 2 * rng.randint(1, 31),
            "MonthItem": rng.randint(4, 8),
            "MonthPosition": rng.randrange(5),
        }
        # MS Project lets a period begin with its first occurrence, so these begin a month and week.
        recurring = exception(
            "2027-08-01T00:00:00",
            "2030-07-31T23:59:00",
            EnteredByOccurrences=0,
            Occurrences=999,
            **rule,
        )
        paths.append(write(f"{number}.xml", project(task(1, 8), exceptions=[recurring])))
    for path, read in zip(paths, mpxj(*paths), strict=True):
        days = [day for day in read["days_off"] if datetime.fromisoformat(day).weekday() < 5]
        assert [str(absence.start.date()) for absence in load(path).absences] == days


def test_the_plan_is_written_back_with_its_ids_and_outline(write, run, mpxj):
    write("a.xml", STAFFED)
    assert run("crew", "a.xml", "--time-limit", 2, "--project", "out.xml").status == 0
    before, after = (read["tasks"] for read in mpxj("a.xml", "out.xml"))
    kept = ("uid", "name", "parent", "links", "people")
    old, new = ([[t[key] for key in kept] for t in tasks.values()] for tasks in (before, after))
    assert old == new
    assert [(t["start"][8:13], t["finish"][8:13]) for t in after.values()] == [
        ("01T08", "03T17"),
        ("02T08", "03T17"),
        ("01T08", "01T17"),
        ("02T08", "03T17"),
    ]
    # Only the task that levelling has delayed is held, and that keeps it there without levelling.
    assert Path("out.xml").read_text().count("<ConstraintDate>") == 1
    assert dates(load("out.xml"), levelling=False) == dates(load("a.xml"))


def test_the_plan_for_a_table_is_written_as_a_new_project(write, mpxj):
    text = "ID,Name,Duration,Predecessors,Outline Level\n1,open <&>,,,1\n2,drain,6 h,,2\n3,lift\x01,4 h,2,2\n7,strip,2 h,1,1\n"
    table, overhaul = load(write("a.csv", text)), load("example:pump-overhaul")
    save(table, crew(table, workers=1, **QUICK), "table.xml")
    save(overhaul, result := crew(overhaul, time_limit=0.2), "overhaul.xml")
    tasks, dated = (read["tasks"] for read in mpxj("table.xml", "overhaul.xml"))
    assert [
        (key, t["parent"], t["links"], t["start"][11:], t["finish"][11:])
        for key, t in tasks.items()
    ] == [
        ("1", "", [], "08:00", "10:00"),
        ("2", "1", [], "08:00", "15:00"),
        ("3", "1", ["2FS"], "15:00", "10:00"),
        ("7", "", ["1FS"], "10:00", "12:00"),
    ]
    assert (tasks["1"]["name"], tasks["7"]["people"]) == ("open <&>", ["worker 1"])
    ends = sorted(
        overhaul.settings.start + timedelta(seconds=round(step.end)) for step in result.plan.steps
    )
    assert sorted(datetime.fromisoformat(t["finish"]) for t in dated.values()) == ends


def test_an_export_gives_resources_constraints_and_progress(write):
    book = openpyxl.Workbook()
    book.active.title = "Task_Table"
    monday = "March 1, 2027 8:00 AM"
    for row in (
        ["ID", "Active", "Name", "Duration", "Start", "Predecessors", "Outline Level", "% Complete", "Constraint Type", "Constraint Date"],
        [1, "Yes", "open", "2 days", monday, "", 1, 0.25, "As Soon As Possible", "NA"],
        [2, "Yes", "drain", "1 day", monday, "", 2, 0.5, "As Soon As Possible", "NA"],
        [3, "Yes", "lift", "1 day?", monday, "2", 2, 0, "As Soon As Possible", "NA"],
        [4, "No", "paint", "1 day", monday, "", 1, 0, "As Soon As Possible", "NA"],
        [5, "Yes", "strip", "4 hrs", monday, "1", 1, 0, "Start No Earlier Than", "March 4, 2027 1:00 PM"],
    ):  # fmt: skip
        book.active.append(row)
    for title, rows in {
        "Resource_Table": [
            ["ID", "Name", "Type", "Max Units"],
            [1, "fitter", "Work", "300%"],
            [2, "oil", "Material"],
        ],
        "Assignment_Table": [
            ["Task Name", "Resource Name", "Units"],
            ["lift", "fitter", "200%"],
            ["lift", "oil", "4"],
        ],
    }.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    book.save(path := write("a.xlsx", ""))
    product = load(path)
    assert (product.by_id["3"].skills, "an export has no calendars" in warnings(product)) == (
        (("fitter", 2),),
        True,
    )
    assert dates(product) == {2: "01 13 - 01 17", 3: "02 08 - 02 17", 5: "04 13 - 04 17"}


def test_resource_names_in_a_table_can_be_read_or_left_out(write):
    path = write(
        "a.csv", 'ID,Name,Duration,Resource Names\n1,a,1 hr,"Ann,crane[200%]"\n2,b,1 hr,Ann\n'
    )
    assert crew(load(path), **QUICK).value == 7200
    assert crew(load(path, columns={"resources": ""}), workers=2, **QUICK).value == 3600
