"""The base stays to the end, and no step leaves parts floating without a note."""

import random
from pathlib import Path

import pytest

import takeapart
from benchmarks.cad_checks import collisions, splitting_steps
from benchmarks.gearbox import rod
from takeapart import InputError
from tests.cad.solids import block, order_of, screw, steps_of


def tower():
    """Loose blocks, each of which slides out sideways."""
    return {
        "floor": block((0, 0, 0), (90, 90, 10)),
        "low": block((0, 0, 10), (40, 40, 20)),
        "high": block((0, 0, 20), (30, 30, 30)),
    }


def test_the_base_is_named_and_can_be_chosen(import_solids, run, tmp_path):
    assert order_of(import_solids(tower())) == ["high", "low", "floor"]
    assert order_of(import_solids(tower(), base="HIGH")) == ["floor", "low", "high"]
    assert "The base is floor," in run("import-cad", tmp_path / "cad", "--out", "a").out
    assert "The base is low," in run("import-cad", "cad", "--out", "b", "--base", "low").out
    with pytest.raises(InputError, match='"flor" is no part of the model; did you mean "floor"'):
        import_solids(tower(), base="flor")


def test_a_target_removes_no_more_than_it_needs_and_says_what_to_support(import_solids, run):
    product = import_solids(tower())
    result = takeapart.sequence(product, targets="low")
    note = "support high, which may come loose"
    assert [(row["part"], row["note"]) for row in takeapart.records(product, result)] == [
        ("low", note)
    ]
    assert note in run("sequence", "product", "--target", "low").out
    assert note not in run("sequence", "product").out
    run("crew", "product", "--target", "low", "--workers", "1..2", "--csv", "steps.csv")
    assert note in Path("steps.csv").read_text()
    assert order_of(product, ["low", "high"]) == ["high", "low"]


def test_a_part_that_only_screws_hold_has_a_note_on_each(import_solids):
    holes = rod(3, 2, 99, -20) + rod(3, 2, 99, 20)
    product = import_solids(
        {
            "frame": block((-50, -30, 0), (50, 30, 10)) - holes,
            "guard": block((-30, -20, 15), (30, 20, 18)) - holes,
            "left screw": screw(6, 2, 18, -20),
            "right screw": screw(6, 2, 18, 20),
        }
    )
    notes = {part.id: part.note for part in product.parts if part.note}
    assert notes == dict.fromkeys(
        ("left screw", "right screw"), "support guard, which may come loose"
    )


def test_a_lid_is_lifted_with_what_hangs_under_it(import_solids):
    box = block((0, 0, 0), (80, 80, 40)) - block((5, 5, 5), (75, 75, 41))
    lid, sensor = block((0, 0, 40), (80, 80, 44)), block((30, 30, 30), (50, 50, 40))
    product = import_solids({"housing": box, "lid": lid, "sensor": sensor})
    steps = steps_of(product)
    assert (product.by_id["sensor"].carrier, splitting_steps(product, steps)) == ("lid", [])
    assert product.by_id["lid"].contains == ("sensor",)
    assert (order_of(product, "lid"), collisions(product, steps)) == (["lid"], [])


@pytest.mark.parametrize("seed", range(3))
def test_no_order_of_a_random_pile_splits_it(import_solids, seed):
    chance, cells = random.Random(seed), [(0, 0, 0)]
    while len(cells) < 14:
        cell = [*chance.choice(cells)]
        cell[chance.randrange(3)] += chance.choice((-1, 1))
        cells += {tuple(cell)} - {*cells}
    cube = block((0, 0, 0), (10, 10, 10))
    product = import_solids(
        {f"c{n}": cube.translate([10 * c for c in at]) for n, at in enumerate(cells)}
    )
    for workers in 1, 3:
        steps = takeapart.crew(product, workers=workers, iterations=2, seed=seed).plan.steps
        assert splitting_steps(product, steps) == []
