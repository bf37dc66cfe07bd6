"""The reducer against the tables of Wang et al. (2022)."""

import pytest

import takeapart
from takeapart.jobs import rules
from takeapart.model.valuation import damaged_measures

REDUCER = takeapart.load("example:reducer")
_START = "19-20-21-22-23-25-26-32-33"
TABLE_9 = [
    f"{_START}-18-31-30-29-27",
    f"{_START}-18-31-30-29-27-28-1-2-4-7-8-9-10-11-5",
    f"{_START}-18-31-30-29-27-28-11-7-8-9-10-1-2-4-5-6-3-16-17-12-13-15-14",
    f"1-2-4-7-8-9-10-{_START}-18-31-30-29-27-28-6-11-5-3-16-17-12-13-15-14",
    f"{_START}-31-18-30-29-27-28-4-7-8-9-10-11-1-2-5-6-3-16-17-12-13-15-14",
    f"4-7-8-9-10-{_START}-31-30-29-27-28-11-1-2-18-5-6-3-16-17-12-13-15-14",
]


def is_feasible(product, sequence):
    order = sequence.split("-")
    steps = [rules.Removal(product.by_id[part], None) for part in order]
    return all(
        rules.ready_time(product, step, dict.fromkeys(order[:position], 0.0))[0] == 0
        for position, step in enumerate(steps)
    )


def test_damage_changes_the_tools_and_directions_as_in_table_4():
    changed = {
        old.id: (old.tool, new.tool, *old.direction, *new.direction)
        for old, new in zip(REDUCER.parts, REDUCER.as_found().parts, strict=True)
        if (old.tool, old.direction) != (new.tool, new.direction)
    }
    assert changed == {
        "1": ("wrench I", "destructive", "-x", "-x"),
        "3": ("hammer", "hand", "-x", "-x"),
        "4": ("pliers", "hand", "-x", "+z"),
        "9": ("wrench I", "destructive", "+z", "+z"),
        "10": ("wrench I", "destructive", "+z", "+z"),
        "19": ("wrench I", "destructive", "+x", "+x"),
        "22": ("hammer", "hand", "+y", "+y"),
        "23": ("pliers", "hand", "+y", "+z"),
    }


def test_the_contact_measures_match_tables_6_and_7():
    intact, damaged = REDUCER.contact_graph.intact, damaged_measures(REDUCER)
    names = "degree", "faces", "area", "contacts"
    found = {
        part: [(getattr(intact[part], name), getattr(measures, name)) for name in names]
        for part, measures in damaged.items()
    }
    assert found == {
        "3": [(6, 5), (2, 1), (43360, 28907), (6, 5)],
        "4": [(4, 0), (3, 0), (30489, 0), (4, 0)],
        "14": [(7, 6), (7, 6), (121541, 107088), (7, 6)],
        "16": [(2, 1), (3, 1), (12639, 10111), (2, 1)],
        "22": [(2, 1), (2, 1), (43360, 28907), (2, 1)],
        "23": [(3, 0), (3, 0), (21667, 0), (3, 0)],
    }
    assert round(damaged["4"].closeness, 3) == round(damaged["23"].closeness, 3) == 0.003


def test_the_sequences_of_table_9_are_feasible_on_the_damaged_product():
    assert all(is_feasible(REDUCER.as_found(), sequence) for sequence in TABLE_9)
    assert [is_feasible(REDUCER, sequence) for sequence in TABLE_9] == [True] + [False] * 5


def test_the_reducer_is_proved_and_beats_every_depth():
    result = takeapart.recover(REDUCER, iterations=300, threads=1)
    assert (result.value, result.status) == (pytest.approx(789.27, abs=0.005), "optimal")
    assert [depth.targets for depth in result.plan.depths] == list(range(2, 16))
    assert max(depth.profit for depth in result.plan.depths) < result.value
