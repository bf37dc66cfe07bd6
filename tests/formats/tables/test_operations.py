"""The `operations` table of a shop, in its long and wide forms."""

import pytest

from takeapart import InputError, load, load_shop

JOBS = {"J1": ({"M1": 120, "M2": 240}, {"M2": 60}), "J2": ({"M1": 180},)}


@pytest.mark.parametrize(
    "text",
    [
        "Job,Operation,Machine,Duration\nJ1,1,M1,2 min\n,,M2,4:00\n,2,M2,60\nJ1,2,M1,-\nJ2,1,m1,180",
        "job,step,machine,time (min)\n,-,,min\nJ1,1,M1,2\nJ1,1,M2,4\nJ1,2,M2,1\nJ2,1,M1,3",
        "job,step,M1,M2\nJ1,1,120,240\nJ1,2,-,60\nJ2,1,180,\nTotal,,300,300\n",
        "job,step,M1 (min),M2 (min),quantity,note\nJ1,Op 10,2,4,1,\nJ1,Op 20,—,1\nJ2,Op 10,3,—,1,a\n",
        "工件,工序,可选择机器的加工时间/min,\n,,M1,M2\nJ1,O11,2,4\n,O12,—,1\nJ2,O21,3,—\n",
        "job,step,Processing time (min),\n,,M1,M2\nJ1,O1_1,2,4\n,O1_2,—,1\nJ2,O2_1,3,—\n",
    ],
)
def test_long_and_wide_forms_give_the_same_jobs(write, text):
    assert load(write("a.csv", text)).jobs == JOBS


@pytest.mark.parametrize("header", ["Machine 1,Machine 2,Setup time", "Machines,,Lot size\n,,1,2,"])
def test_setup_time_and_lot_size_are_not_read_as_machines(write, header):
    [[step]] = load(write("a.csv", f"job,step,{header}\nJ1,1,5,7,1\n")).jobs.values()
    assert list(step.values()) == [5, 7]


def test_a_cell_may_list_machines_but_a_name_may_hold_a_comma(write):
    shop = load(write("a.csv", 'job,step,machine,time\na,1,"M1, M2",5\na,2,"lathe, big",6\n'))
    assert shop.jobs == {"a": ({"M1": 5, "M2": 5}, {"lathe, big": 6})}


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ("a,1,-,-\n", 'row 2: no machine can do step 1 of job "a"'),
        ("a,1,0,5\n", "row 2, column M1: a 0 is unclear"),
        ("a,1,5,5\na,2,5,5 kg\n", "row 3, column M2: .*not a number"),
        ("a,first,5,5\n", "row 2, column step"),
    ],
)
def test_a_bad_row_gives_exactly_one_fault(write, rows, message):
    with pytest.raises(InputError, match=message) as error:
        load_shop(write("a.csv", f"job,step,M1,M2\n{rows}"))
    assert len(error.value.faults) == 1


def test_places_are_spelt_as_the_machines_are(write):
    write("s/operations.csv", "job,step,machine,time\na,1,Saw,5\n")
    write("s/travel.csv", "Travel times\n,Depot,saw\nDepot,-,1:00\nSAW,50,-\n")
    write("s/settings.csv", "key,value\ndepot,depot\n")
    shop = load("s")
    assert (shop.travel, shop.floor.depot) == (
        {"Depot": {"Saw": 60}, "Saw": {"Depot": 50}},
        "Depot",
    )
