"""Reading a shop's jobs, setups and calendars."""

from datetime import date

import pytest

import takeapart
from takeapart import InputError, load, load_shop

OPERATIONS = "job,step,machine,time (min)\na,1,saw,10\na,2,mill,5\nb,1,saw,20\n"
SHIFTS = "shift,days,from,to\nday,Mon-Fri,08:00,16:00\n"
START = "key,value\nstart,2027-03-01 07:00\n"


@pytest.fixture
def folder(write):
    def write_tables(**tables):
        for name, text in ({"operations": OPERATIONS} | tables).items():
            write(f"in/{name}.csv", text)
        return "in"

    return write_tables


def warnings(shop):
    return " ".join(takeapart.shop(shop, iterations=1).warnings)


def test_jobs_give_dates_in_the_unit_of_the_times_and_multiply_those(folder):
    jobs = "Order,Release,Due date,Weight,Qty,Family\nA,5,2027-03-02,2,3,big\nb,,2 h,,,\n"
    shop = load_shop(folder(jobs=jobs, settings=START))
    assert (shop.rules.release, shop.rules.due) == ({"a": 300}, {"a": 41 * 3600, "b": 7200})
    assert (shop.jobs["a"], shop.rules.weight("a")) == (({"saw": 1800}, {"mill": 900}), 2)
    assert shop.origin.warnings == ()


def test_days_that_are_saved_as_midnights_are_whole_days(folder):
    jobs, absences = "job,due\na,2027-03-01 00:00\nb,9999-12-31\n", "from\n2027-03-02 00:00\n"
    settings = START + "objective,tardiness\n"
    shop = load_shop(folder(jobs=jobs, absences=absences, settings=settings))
    assert (shop.rules.due, shop.objectives) == ({"a": 17 * 3600}, ("tardiness",))
    assert shop.rules.calendar("saw").absences == ((17 * 3600, 41 * 3600),)


def test_a_sheet_named_jobs_may_still_hold_the_operations_or_the_tasks(write):
    write("shop/jobs.csv", OPERATIONS)
    write("product/jobs.csv", "id,time,after\n1,5,\n2,6,1\n")
    assert (len(load("shop").jobs), len(load("product").parts)) == (2, 2)


def test_a_wide_routing_sheet_has_setups_and_dates_beside_its_machines(write):
    text = "job,step,Setup,saw (min),mill (min),Due\na,1,2,10,-,\n,2,3,-,5,2027-03-02\n"
    shop = load_shop(write("in.csv", text))
    assert (shop.machines, shop.rules.own_setup("a", 2, "mill")) == (("saw", "mill"), 180)
    assert shop.tables.jobs["a"].due == date(2027, 3, 2)


def test_a_further_column_can_be_named_or_left_unread(write):
    path = write("in.csv", "job,step,machine,time,Qty,Prep\na,1,saw,10,4,7\n")
    shop = load_shop(path, columns={"quantity": "", "setup": "Prep"})
    assert (shop.jobs["a"], shop.rules.own_setup("a", 1, "saw")) == (({"saw": 10},), 7)


@pytest.mark.parametrize(
    "table",
    [
        {"setups": "from,to,time\na,b,4\nb,a,6\n"},
        {"setups": "from,a,b\na,0,4\nb,6,0\n"},
        {"changeovers": "from,A,B\nA,-,4\nB,6,\n"},
        {"Setup times": "Machine,From,To,Setup (s)\nsaw,a,b,240\n,b,*,360\n"},
    ],
)
def test_setups_are_a_list_or_a_matrix(folder, table):
    rules = load_shop(folder(**table)).rules
    a, b = ("a", 1), ("b", 1)
    assert [rules.setup("saw", *pair) for pair in ((a, b), (b, a), (None, a))] == [240, 360, 0]


def test_machines_work_in_their_shifts_and_a_holiday_stops_all(folder):
    absences = "who,from,to\n,2027-03-02,\nSaw,2027-03-03 08:00,2027-03-03 10:00\n"
    tables = {"machines": "machine,shift\nsaw,Day\n", "shifts": SHIFTS, "absences": absences}
    rules = load_shop(folder(**tables, settings=START)).rules
    hours = [rules.calendar(machine).worked(0, 72 * 3600) / 3600 for machine in ("saw", "mill")]
    assert hours == [14, 48]


def test_a_product_and_a_shop_each_take_their_rows(folder):
    source = folder(
        parts="id,time,tool\n1,5,key\n2,5,hoist\n",
        changeovers="from,key,hoist\nkey,0,9\nhoist,9,0\n",
        crew="worker\nAnn\n",
        jobs="job,due\na,5\n",
        absences="who,from,to\nAnn,0,60 s\nsaw,0,120 s\n,0,30 s\n",
        settings="key,value\nobjectives,tardiness\ncycle,10\n",
    )
    shop, product = load_shop(source), load(source)
    assert (list(shop.rules.calendars), shop.rules.has_setups) == (["saw"], False)
    assert ([row.who for row in product.absences], shop.objectives) == (["Ann", ""], ("tardiness",))
    assert not any("is not read" in warning.text for warning in product.origin.warnings)
    assert product.settings.objectives == ("stations",)


@pytest.mark.parametrize(
    ("tables", "warning"),
    [
        ({"jobs": "job,due\nc,5\n"}, 'there are no operations for "c"'),
        ({"jobs": "job,weight (kg)\na,5\n"}, "is no weight of lateness"),
        ({"jobs": "job,due\na,2027-03-02\n"}, 'The due dates of "a" are left out'),
        ({"setups": "from,to,time\na,x,5\n"}, 'setups names "x", but no step has such a job'),
        ({"setups": "machine,from,to,time\nsaww,a,b,5\n"}, 'such a machine; did you mean "saw"'),
        ({"setups": "machine,minutes\nsaw,5\n"}, '"setups" is not read'),
        ({"machines": "machine,count\nsaw,2\n"}, '"count" is not read'),
        ({"downtime": "who,from,to\nsaw,0,5\n"}, 'name it "absences"'),
        ({"operations": "job,step,saw,saw setup\na,1,30,5\n"}, '"saw setup" is not read'),
        (
            {"operations": "job,step,machine,time,due\na,1,saw,1,5\n", "jobs": "job,due\na,9\n"},
            "differs",
        ),
        ({"shifts": SHIFTS}, "No machine has a shift"),
        ({"crew": "worker\nAnn\n"}, '"crew" is left out, because a shop has none'),
        ({"operations": "job,step,machine,time,due\na,1,saw,1,soon\n"}, '"soon"'),
        (
            {"operations": "job,step,machine,time,due\na,1,saw,1,5\na,2,saw,1,9\n"},
            "last one counts",
        ),
    ],
)
def test_what_has_no_effect_draws_a_warning(folder, tables, warning):
    assert warning in warnings(load_shop(folder(**tables)))


@pytest.mark.parametrize(
    ("tables", "message"),
    [
        ({"jobs": "job,due\na,soon\n"}, "jobs.csv row 2, column due"),
        ({"jobs": "job,quantity\na,0\n"}, "jobs.csv row 2, column quantity.*above 0"),
        ({"jobs": "job,due\na,1\na,2\n"}, 'jobs.csv row 3: the job "a" has two rows'),
        ({"jobs": "job,release\na,2027-03-02\n"}, 'give the setting "start"'),
        ({"setups": "from,to,time\na,b,1\na,b,2\n"}, "setups.csv row 3.*two times"),
        ({"setups": "from,to,time\na,b,-1\n"}, "setups.csv row 2"),
        ({"setups": "machine,from,a,b\nsaw,a,0,1\nsaw,b,1,0\n"}, "a matrix holds for all machines"),
        (
            {"machines": "machine,shift\nsaw,night\n", "shifts": SHIFTS},
            'row 2, column shift.*"night"',
        ),
        ({"machines": "machine,shift\nsaw,day\n", "shifts": SHIFTS}, "shifts need the date"),
        ({"absences": "who,from,to\nsaww,0,5\n"}, 'absences.csv row 2.*did you mean "saw"'),
    ],
)
def test_a_fault_names_its_place_and_cause(folder, tables, message):
    with pytest.raises(InputError, match=message):
        takeapart.shop(load_shop(folder(**tables)))
