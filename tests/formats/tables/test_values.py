"""How single cells are parsed: numbers, units, flags, directions, lists and settings."""

import pytest

from takeapart import InputError, load


@pytest.fixture
def column(write):
    """A function that loads cells as one column of a parts table, and returns their values."""

    def read(header, *cells, name=None, delimiter=";"):
        rows = [f"id{delimiter}{header}", *(f'p{i}{delimiter}"{c}"' for i, c in enumerate(cells))]
        product = load(write("a.csv", "\n".join(rows)))
        if product.unreadable:  # As a job that needs the column would.
            raise InputError(*product.unreadable)
        return [getattr(part, name or header.split()[0]) for part in product.parts]

    return read


@pytest.mark.parametrize(
    ("header", "cell", "value"),
    [
        *(("time", cell, 90) for cell in ("90", "90 s", "90sec.", "1.5 min", "1,5min", "９０")),
        *(("time", cell, 90) for cell in ("1:30", "0:01:30", "1 min 30 s", "1分30秒", "9e1")),
        *(("time", cell, 1234.5) for cell in ("1.234,5", "1,234.5", "1 234,5", "1'234.5")),
        *(("time (min)", cell, 90) for cell in ("1.5", "1:30", "90 s")),
        ("time (h)", "1:30", 5400),
        ("time", "0,125", 0.125),
        ("time", "1.234.567", 1234567),
        *(("time", cell, None) for cell in ("-", "—", "none", "N/A", "无")),
        *(("x [mm]", cell, -0.25) for cell in ("−250", "-25 cm", "- 0,25 m")),
        *(("price", c, 1200.5) for c in ("$1,200.50", "1.200,50 €", "EUR 1200,5", "1200.5元")),
        ("scrap", "$ -", 0),
        *(("senior", cell, True) for cell in ("yes", "Y", "1", "1.0", "x", "TRUE", "是", "✓")),
        *(("senior", cell, False) for cell in ("No", "0", "FALSE", "否", "-", "")),
        *(("demand", cell, value) for cell, value in (("x", 1), ("2,5", 2.5))),
        *(("side", cell, side) for cell, side in (("L", "left"), ("右", "right"), ("E", None))),
        *(("direction", c, ("-x",)) for c in ("-X", "−x", "x-", "- x", "'-x")),
        *(("direction", c, ("+x", "-x")) for c in ("±x", "+x、-X", "x or -x", "+/-x", "x+/x-")),
    ],
)
def test_accepted_cells_are_parsed_without_a_warning(column, caplog, header, cell, value):
    assert column(header, cell) == [pytest.approx(value)]
    assert caplog.messages == []


@pytest.mark.parametrize(
    ("cells", "values"),
    [
        (("1,234", "2,5"), [1.234, 2.5]),
        (("1.234", "2,5"), [1234, 2.5]),
        (("1,234", "2.5"), [1234, 2.5]),
        (("1,234", "1,234,567"), [1234, 1234567]),
    ],
)
def test_other_cells_tell_thousands_from_decimals(column, caplog, cells, values):
    assert column("time", *cells) == values
    assert caplog.messages == []


@pytest.mark.parametrize(
    ("cells", "delimiter", "values", "warning"),
    [
        (("1,200", "30"), ",", [1200, 30], "marking thousands"),
        (("1.200", "1.500"), ";", [1.2, 1.5], "read as a decimal point"),
        (("5 min", "3"), ",", [300, 3], '"3" has no unit'),
        (("1:30:00", "0:45:00"), ",", [5400, 2700], "is read as h:mm:ss"),
    ],
)
def test_a_guessed_number_format_draws_a_warning(column, caplog, cells, delimiter, values, warning):
    assert column("time", *cells, delimiter=delimiter) == values
    assert warning in caplog.text


def test_a_warning_is_logged_once_whatever_the_cells_hold(write, caplog):
    load(write("a.csv", ',id\n"3"" pipe",a\n"4"" pipe",b\nplain,c\n'))
    assert caplog.text.count("a column with no header") == 1


def test_a_header_of_m_ss_turns_hours_back_into_minutes(column):
    assert column("time (m:ss)", "1:30:00", "0:45:00") == [90, 45]


@pytest.mark.parametrize(
    ("header", "cells", "message"),
    [
        ("time", ["1,234"], 'may mark decimals or thousands; write "1234", or .* "1,2340"'),
        ("time", ["1.234", "2,5", "2.5"], "may mark decimals or thousands"),
        *(("time", [c], "not a number") for c in ("5 kg", "1:75", "1,2,3", "10²", "3-4", "1 2")),
        *(("time", [c], "not a number") for c in ("nan", "inf", "1 s 2 min", "€5", "1 min 30")),
        ("time", ["1e999"], "at most"),
        ("time", ["01. Mai"], "which is a date"),
        ("price", ["$5", "€6"], "differ in their unit"),
        ("price (EUR)", ["$5"], "differ in their unit"),
        ("senior", ["maybe"], '"yes" or "no"'),
        ("direction", ["up"], "must be one of"),
    ],
)
def test_invalid_or_ambiguous_cells_are_refused(column, header, cells, message):
    with pytest.raises(InputError, match=message):
        column(header, *cells)


def test_a_header_may_be_a_unit_and_an_x_among_ticks_means_no(column):
    assert column("minutes", "2", name="time") == [120]
    assert column("hazardous", "×", "√", "x") == [False, True, False]


@pytest.mark.parametrize(
    "text",
    ["key,value (min)\ncycle,2\nlabour_rate (per hour),36", "cycle,2:00\nlabor rate,36 per h"],
)
def test_settings_take_units_and_a_misspelt_first_key_is_refused(write, text):
    write("p/parts.csv", "id\n1\n")
    write("p/settings.csv", text)
    assert (load("p").settings.cycle, load("p").settings.labour_rate) == (120, 0.01)
    write("p/settings.csv", "wrokers,3\ncycle,60\n")
    with pytest.raises(InputError, match='did you mean "workers"'):
        load("p")


def test_a_direction_of_left_and_right_is_a_side(column):
    assert column("direction", "L", "E", "R", name="side") == ["left", None, "right"]


@pytest.fixture
def after(write):
    """A function that loads a cell of `after` among `ids`, and returns it in the form `1;2|3`."""

    def read(cell, ids="1 2 3 4 007 A-1 A-2 A-3"):
        rows = "".join(f"{part},,the {part}\n" for part in ids.split())
        parts = load(write("a.csv", f'id,after,name\n{rows}z,"{cell}"\n')).parts
        return ";".join("|".join(clause) for clause in parts[-1].after)

    return read


@pytest.mark.parametrize(
    ("cell", "meant"),
    [
        *((c, "1;2;3") for c in ("1,2,3", "1 2  3", "1，2、3", "1；2；3", "1\n2\n3", "[1, 2, 3]")),
        *((c, "1;2;3") for c in ("1-3", "1–3", "1..3", "1~3", "1 to 3", "1, 2 and 3", "1 2-3")),
        *((c, "1;3|4") for c in ("1, 3|4", "1 3 | 4", "1; 3 or 4", "1, (3 or 4)")),
        *((c, "007") for c in ("7", "7.0", "007")),
        *((c, "") for c in ("-", "None", "0", "/")),
        ("02", "2"),
        ("['A-1', '2']", "A-1;2"),
        ("NaN", ""),
        ("a-1", "A-1"),
        ("A-1-A-3", "A-1;A-2;A-3"),
        ("The A-2, 1", "A-2;1"),
    ],
)
def test_each_form_of_a_list_resolves_to_its_ids(after, cell, meant):
    assert after(cell) == meant


def test_a_point_stays_in_an_id_among_others_with_decimals(after):
    assert (after("1.0", "1.0 1.1"), after("1.0", "1.0 2.0")) == ("1.0", "1")


def test_a_list_that_ends_in_part_0_is_no_number(after):
    assert (after("1,0", "0 1"), after("1,0", "1 2")) == ("1;0", "1")


@pytest.mark.parametrize("name", ["1.2", "1-2", "7", "007", "none", "0"])
def test_an_id_is_never_taken_for_anything_else(after, name):
    assert after(name, "1 2 1.2 1-2 7 007 none 0") == name


@pytest.mark.parametrize(
    ("cell", "ids", "message"),
    [
        ("1.2", "1 2", 'makes a number of a list, .* as "1;2"'),
        ("12345", "12 345", 'as "12;345"'),
        *((cell, "3 4", "makes a date of a range") for cell in ("2026-03-04", "04-Mar", "3月4日")),
        ("1/2", "1 2", 'or "\\|" for either'),
        ("1, 2 or 3", "1 2 3", "unclear"),
        ("1, 9", "1 2", '"9", which is no part'),
        ("1-3", "1 2 3 1-1", "no part"),
        ("1-9", "1 2", "no part"),
        ("07", "7 007", "no part"),
    ],
)
def test_a_bad_list_is_refused_with_its_likely_cause(after, cell, ids, message):
    with pytest.raises(InputError, match=message):
        after(cell, ids)


def test_tools_and_groups_that_differ_in_case_are_one(write):
    write("p/parts.csv", 'id,tool,group\n1,Key,bolts\n2,KEY ,"Bolts, top"\n3,-,-\n')
    write("p/tools.csv", "Tool,Size,Qty\nkey,L,1\n")
    write("p/changeovers.csv", "from\\to,KEY,note\nKey,0:05,timed\n")
    product = load("p")
    assert [(p.tool, p.group) for p in product.parts] == [
        ("Key", ("bolts",)),
        ("Key", ("bolts", "top")),
        (None, ()),
    ]
    assert (product.tools[0].name, product.changeovers) == ("Key", {"Key": {"Key": 5}})


def test_changeovers_may_be_listed_by_pair_and_blocking_may_list_parts(write):
    write("p/parts.csv", "id,tool\n1,a\n2,b\n3,\n")
    write("p/changeovers.csv", "from,to,time (min)\na,b,1\nb,a,0.5\n")
    write("p/blocking.csv", 'part,direction,blocked by\n1,X,"2, 3"\n')
    product = load("p")
    assert product.changeovers == {"a": {"a": 0, "b": 60}, "b": {"a": 30, "b": 0}}
    assert product.blocking == (("1", "+x", "2"), ("1", "+x", "3"))


@pytest.mark.parametrize("header", ["Setting;Value;Unit\n", ""])
def test_settings_accept_aliases_and_units_with_or_without_a_header(write, header):
    write("p/parts.csv", "id\n1\n2\n3\n")
    rows = (
        "Crew size;3,0\nCycle time (min);1,5\nwalk-speed;48 m/min\nTargets;1, 3\nlayout;Two sided"
    )
    write("p/settings.csv", f"{header}{rows}\nranked;x\nlabour_rate;€ 36/h\npremium_rate;25%\n")
    found = load("p").settings
    assert (found.workers, found.cycle, found.targets) == (3, 90, ("1", "3"))
    assert (found.layout, found.ranked, found.premium_rate) == ("two-sided", True, 0.25)
    assert (found.walk_speed, found.labour_rate) == pytest.approx((0.8, 0.01))


def test_findings_accept_chinese_headers_synonyms_and_ranges(write):
    write("p/parts.csv", "id,direction\n1,+x\n2,\n3,\n")
    write("p/damage.csv", "零件序号,损伤,拆卸工具,拆卸方向,lost\n01,腐蚀,By hand,+Z,2-3\n")
    [found] = load("p").damage
    assert (found.part, found.form, found.tool) == ("1", "corrosion", "hand")
    assert (found.direction, found.lost) == (("+z",), ("2", "3"))
