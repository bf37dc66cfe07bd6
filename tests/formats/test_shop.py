"""Reading a shop from tables and from benchmark files."""

import pytest

from takeapart import InputError, Product, Shop, load, load_shop

OPERATIONS = "job,step,machine,time (min)\np,1,saw,2\np,1,mill,3\np,2,mill,1\n"
FJS = "2 2 1.5\n2 2 1 5 2 6 1 2 3\n1 1 1 4\n"
JOBS = {"1": ({"1": 5, "2": 6}, {"2": 3}), "2": ({"1": 4},)}
GRID = "2 2 3\n2 (2 (1 5) (2 6)) (1 (2 3))\n1 (1 (1 4))\n2x3\n1 2 5 6\n(2 5)\n"


def test_shop_tables_are_converted_from_the_units_in_their_headers(write):
    write("s/operations.csv", OPERATIONS)
    write("s/roads.csv", "from,to,length (cm),one_way\ngate,saw,250,\nsaw,mill,100,yes\n")
    write("s/settings.csv", "key,value\nspeed,0.5\nvehicles,3\n")
    shop = load("s")
    assert shop.jobs == {"p": ({"saw": 120, "mill": 180}, {"mill": 60})}
    assert (shop.floor.depot, shop.settings.vehicles) == ("gate", 3)
    seconds = {link: drive.seconds for link, drive in shop.floor.drives[0].items()}
    assert seconds == {("gate", "saw"): 5, ("saw", "gate"): 5, ("saw", "mill"): 2}


def test_a_travel_table_runs_from_row_to_column(write):
    write("s/operations.csv", OPERATIONS)
    write("s/travel.csv", "from (min),in,saw,mill\nin,,1,2\nsaw,3,0,4\nmill,-,5,\n")
    assert load("s").travel == {
        "in": {"saw": 60, "mill": 120},
        "saw": {"in": 180, "saw": 0, "mill": 240},
        "mill": {"saw": 300},
    }


def test_an_input_may_hold_a_product_and_a_shop(write):
    write("s/operations.csv", OPERATIONS)
    write("s/parts.csv", "id,time\na,1\n")
    assert (type(load("s")), type(load_shop("s"))) == (Product, Shop)


def test_steps_may_count_in_tens(write):
    shop = load(write("any.csv", "job,step,machine,time\np,20,b,2\np,10,a,1\n"))
    assert shop.jobs == {"p": ({"a": 1}, {"b": 2})}


@pytest.mark.parametrize(
    ("name", "text", "message"),
    [
        ("operations", OPERATIONS + "p,3,,4\n", "row 5, column machine: the machine is empty"),
        ("operations", OPERATIONS + "p,4,saw,4\n", "row 5: .* no machine for step 3"),
        ("operations", OPERATIONS + "p,2,mill,4\n", 'row 5: .* two rows for the machine "mill"'),
        ("operations", OPERATIONS + "p,3,saw,-4\n", "row 5"),
        ("operations", OPERATIONS + "p,3,saw,\n", "row 5"),
        ("operations", "job,step,machine\np,1,saw\n", '"time"'),
        ("operations", "job,step,machine,time\n", "there are no operations"),
        ("roads", "from,to,length\na,a,1\n", 'row 2: the road from "a" leads to itself'),
        ("roads", "from,to,length\na,b,1\nb,a,2\n", "row 3: .* two lengths"),
        ("roads", "from,to,length,one_way\na,b,1,perhaps\n", "row 2, column one_way"),
        ("travel", "from,saw,mill\nsaw,0,\nmill,1,0\n", 'row 2.*"saw" to "mill" is empty'),
        ("travel", "from,saw,mill\nsaw,3,1\nmill,1,0\n", "row 2.*must be 0"),
        ("travel", "from,to,time\nsaw,mill,1\nin,in,5\n", 'row 3.*"in" to "in" is 5'),
        (
            "travel",
            "from,to,time\nsaw,mill,1\nsaw,in,2\nin,saw,\n",
            "row 4, column time: the time is empty",
        ),
        ("travel", "from,to,time\nsaw,mill,1\nmill,saw,2\nsaw,saw,5\n", "row 4.*must be 0"),
    ],
)
def test_a_bad_table_is_refused_with_its_place(write, name, text, message):
    write("s/operations.csv", OPERATIONS)
    write(f"s/{name}.csv", text)
    with pytest.raises(InputError, match=f"{name}.csv.*{message}"):
        load("s")


@pytest.mark.parametrize(
    "text", [FJS, "\ufeff" + FJS.replace("\n", "\r\n\r\n"), FJS.replace(" 1.5", "")]
)
def test_fjs_has_no_vehicles(write, text):
    shop = load(write("a.txt", text))
    assert (shop.jobs, shop.floor) == (JOBS, None)


def test_dat_adds_a_matrix_whose_place_0_is_the_depot(write):
    shop = load(write("a.dat", FJS + "0 1 2\n3 0 4.5\n5 6 0\n"))
    assert (shop.jobs, shop.floor.depot, shop.floor.exit) == (JOBS, "0", None)
    assert (shop.travel["1"]["2"], shop.settings.vehicles) == (4.5, 2)


@pytest.mark.parametrize(
    ("size", "diagonals"), [("2x3", set()), ("2x3d", {"15", "24", "26", "35"})]
)
def test_data_adds_a_grid(write, size, diagonals):
    shop = load(write("a.data", GRID.replace("2x3", size)))
    floor = shop.floor
    assert (shop.jobs, shop.settings.vehicles) == (JOBS, 3)
    assert (floor.depot, floor.place, floor.exit) == ("1", {"1": "2", "2": "5"}, "6")
    roads = {a + b for a, b in floor.drives[0] if a < b}
    assert roads == {"12", "23", "45", "56", "14", "36"} | diagonals


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (FJS[:-3], 'line 3: the file ends before a time for step 1 of job "2"'),
        (FJS.replace("1 1 1 4", "1 0"), 'line 3: no machine can do step 1 of job "2"'),
        (FJS.replace("1 1 1 4", "1 1 3 4"), "line 3: a machine for step 1"),
        (FJS.replace("2 3\n", "2 3 9\n"), 'line 2: "9" follows the last step'),
        (FJS + "0 1 2\n", "line 4: 3 numbers follow the last job"),
        (GRID.replace("(2 5)\n", "(1 6)\n"), "line 6: the road between the cells 1 and 6"),
        (GRID.replace("1 2 5 6", "1 2 5 7"), "line 5: a cell"),
        (GRID.replace("2x3", "9999x9999"), "line 4: the number of cells"),
    ],
)
def test_a_bad_benchmark_file_is_refused_with_its_line(write, text, message):
    with pytest.raises(InputError, match=message):
        load_shop(write("a.fjs", text))


def test_every_public_shop_opens(data):
    files = (data / "shop").glob("*/*.*")
    shops = {path.name: load(path) for path in files if path.suffix in (".fjs", ".dat", ".data")}
    kinds = {(name.rpartition(".")[2], s.floor and s.floor.routed) for name, s in shops.items()}
    assert kinds == {("fjs", None), ("dat", False), ("data", True)}
