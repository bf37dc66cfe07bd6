"""Made-up tables, each of which shows something that was seen in a real file."""

from pathlib import Path

import pytest

from takeapart import crew, line, load, load_shop, sequence, shop

CASES = Path(__file__).parents[1] / "cases"
QUICK = {"time_limit": 2, "threads": 1}


def figures(product):
    """The number of parts, the sum of their times, and the number of arcs."""
    arcs = sum(len(option) for clauses in product.needs.values() for c in clauses for option in c)
    return len(product.parts), sum(part.time or 0 for part in product.parts), arcs


def warnings(subject):
    return " ".join(warning.text for warning in subject.origin.warnings)


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("ampersand-ids/in.csv", (3, 15, 2)),
        ("ampersand-ids/plus.csv", (3, 15, 2)),
        ("days/in.csv", (5, 244_800, 4)),
        ("days/header.csv", (2, 86_400, 1)),
        *(
            (f"header-words/{n}.csv", (3, 15, 2))
            for n in ("de", "en1", "en2", "en5", "es", "fr", "zh")
        ),
        ("header-words/en7.csv", (3, 900, 2)),
        ("heading-in-name/parts.csv", (3, 225, 2)),
        *((f"id-column-missed/{name}.csv", (3, 95, 2)) for name in ("in", "code", "wbs")),
        ("link-types/in.csv", (5, 21_600, 4)),
        ("msproject-workbook/in.xlsx", (2, 10_800, 1)),
        ("one-column-arcs/in", (3, 15, 2)),
        ("precedence-column-lost/de.csv", (4, 20, 3)),
        *((f"statistic-as-unit/{n}.csv", (3, 95, 2)) for n in ("std", "meanstd2", "minmax")),
        ("subtotal-as-part/parts.csv", (3, 85, 2)),
        ("summary-rows/in.csv", (4, 28_800, 6)),
        ("time-1h30/parts.csv", (2, 5420, 1)),
        ("total-id-dropped/parts.csv", (3, 115, 1)),
        ("total-name-dropped/parts.csv", (3, 70, 0)),
        ("two-blocks/in.csv", (4, 13, 3)),
        ("units-row-dashes/parts.csv", (2, 80, 0)),
        ("wrong-header-row/in.csv", (4, 7, 3)),
        ("wrong-header-row/title.csv", (2, 0, 0)),
    ],
)
def test_a_table_is_read_without_a_doubt(name, expected):
    product = load(CASES / name)
    assert (figures(product), warnings(product)) == (expected, "")


@pytest.mark.parametrize(
    ("name", "expected", "warning"),
    [
        ("blocking-matrix/in", (3, 13, 0), "no matrix for +x, -x, -y, +z, -z"),
        ("cycle-row-as-part/parts.csv", (2, 80, 1), "row 5: is taken for a figure"),
        ("days/bare.csv", (2, 3, 1), 'is read in "s" and not in "days"; --time-unit'),
        *((f"header-words/{name}.csv", (3, 15, 2), "guessed") for name in ("en4", "ko", "tr")),
        ("hidden-row/parts.xlsx", (3, 115, 2), "row 4 is hidden"),
        ("legend-rows-as-parts/in.xlsx", (3, 60, 0), "row 7: is taken for a legend"),
        ("precedence-column-lost/en.csv", (4, 20, 3), '"Must follow" as after'),
        ("quantity-dropped/in.csv", (2, 60, 1), 'for each piece in "Qty"'),
        ("range-A-C/parts.csv", (4, 4, 3), '"A-C" is read as a range'),
        ("section-heading/parts.csv", (3, 0, 2), "row 2: is taken for a section heading"),
        ("section-heading/merged.xlsx", (3, 115, 2), "row 2: is taken for a section heading"),
        ("side-block-arcs/in.xlsx", (3, 30, 2), '"2.1 1" puts 1 before 2'),
        ("struck-row/parts.xlsx", (3, 115, 2), "row 4 is struck through"),
        ("sum-id-dropped/parts.csv", (3, 115, 0), '"sum" is read as a part'),
        ("summary-rows/wbs.csv", (4, 80, 3), '"1", "2" only sum up'),
        ("transposed-bare-matrix/in", (3, 15, 3), "below its diagonal"),
    ],
)
def test_a_doubt_stands_beside_the_result(name, expected, warning):
    product = load(CASES / name)
    assert figures(product) == expected
    assert warning in " ".join(sequence(product, **QUICK).warnings)


@pytest.mark.parametrize(
    ("name", "makespan", "warning"),
    [
        ("shop-fjs-from-zero/shop.fjs", 8, ""),
        ("shop-jsp-orlib/shop.txt", 8, ""),
        ("shop-jsp-orlib-plain/shop.txt", 8, ""),
        ("shop-sheet-machine-list/operations.csv", 15, ""),
        ("shop-sheet-task-header/week12.csv", 10, ""),
        ("shop-sheet-wide-due/operations.csv", 65, '"quantity", "priority" are not read'),
        ("shop-sheet-wide-setup/operations.csv", 59, "early_setups"),
    ],
)
def test_a_shop_has_its_true_makespan(name, makespan, warning):
    assert load(CASES / name) == load_shop(CASES / name)
    result = shop(load_shop(CASES / name), **QUICK)
    said = " ".join(result.warnings)
    assert (result.value, warning in said, "did you mean" in said) == (makespan, True, False)


def test_a_time_merged_across_two_machines_holds_for_both():
    jobs = load_shop(CASES / "merged-sideways/operations.xlsx").jobs
    assert (jobs["pump"][0], jobs["valve"][0]) == tuple(
        {"lathe 1": t, "lathe 2": t} for t in (6, 4)
    )


def test_a_bare_matrix_has_the_size_of_its_first_row():
    result = sequence(load(CASES / "bare-sop-matrix/in.sop"), **QUICK)
    assert ([step.part for step in result.plan.steps], result.value) == (list("13245"), 3)


def test_an_interference_matrix_gives_rows_of_blocking_and_the_only_direction():
    product = load(CASES / "blocking-matrix/in")
    assert product.blocking == (
        ("cover", "+y", "bolt"),
        ("gear", "+y", "bolt"),
        ("gear", "+y", "cover"),
    )
    assert [step.part for step in sequence(product, **QUICK).plan.steps] == [
        "bolt",
        "cover",
        "gear",
    ]


def test_a_full_column_of_stations_is_named_and_can_be_left_out():
    path = CASES / "current-station-as-fixed/in.csv"
    fixed, free = (line(load(path, columns=c), cycle=30, **QUICK) for c in ({}, {"station": ""}))
    assert (fixed.value, free.value, free.warnings) == (4, 2, ())
    assert "nothing is left to balance" in fixed.warnings[0]


def test_flags_under_signed_axes_are_directions():
    product = load(CASES / "direction-flags-as-coordinates/in.csv")
    assert [(p.direction, p.x) for p in product.parts] == [((d,), None) for d in ("+x", "+y", "-x")]
    assert sequence(product, **QUICK).value == 30


def test_a_task_on_both_sides_is_refused_by_name_where_sides_count(run):
    path = CASES / "side-both/in.csv"
    assert [part.side for part in load(path).parts] == [None, "left", "right"]
    refused = run("line", path, "--cycle", 30, "--layout", "two-sided")
    assert (refused.status, "both sides at once" in refused.err) == (2, True)


def test_the_links_of_a_summary_hold_for_its_members():
    assert crew(load(CASES / "summary-rows/in.csv"), workers=2, **QUICK).value == 28_800


def test_text_under_a_header_of_money_does_not_stop_a_crew():
    assert crew(load(CASES / "old-text-columns/parts.csv"), **QUICK).value == 1
