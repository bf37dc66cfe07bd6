"""Carriers, and the groups that are lifted out, fill the column contains."""

import pytest

import takeapart
from benchmarks.gearbox import rod
from tests.cad.solids import block, order_of, scene_file, screw


def machine(path, roof=False):
    """A drive is screwed to a bed. It is a plate with a pump on it, which has a cap."""
    hole = rod(2, 2, 99, 10, 10)
    pump = {"body": block((30, 5, 20), (50, 25, 40)), "cap": block((32, 7, 40), (48, 23, 44))}
    drive = {"plate": block((0, 0, 10), (60, 30, 20)) - hole, "screw": screw(4, 2, 20, 10, 10)}
    bed = block((0, 0, 0), (200, 90, 10)) - hole
    if roof:  # The plate can leave only upwards, and the pump only sideways.
        bed += block((0, 0, 0), (200, 90, 20)).translate((-5, -5, 0)) - block(
            (0, 0, 0), (60, 30, 99)
        )
        bed += block((61, 5, 20), (70, 25, 50)) + block((40, 5, 44.5), (70, 25, 50))
    tree = {"bed": bed, "drive": drive | {"pump": pump}}
    return scene_file(path / "a.glb", {"machine": tree})


def contents(product):
    name = {part.id: part.name for part in product.parts}
    return {name[a]: sorted(map(name.get, ids)) for a, ids in product.assemblies.members.items()}


def test_a_lifted_group_is_an_assembly_without_the_screws_that_fix_it(tmp_path, caplog):
    product = takeapart.import_cad(machine(tmp_path), tmp_path / "p", lift="all")
    assert contents(product) == {"plate": ["body"], "body": ["cap"]}
    assert "No straight pull" not in caplog.text
    ids = {part.name: part.id for part in product.parts}
    assert product.by_id[ids["body"]].contains == ("pump",)
    assert order_of(product, ids["cap"]) == [ids[n] for n in ("screw", "plate", "body", "cap")]


def test_only_the_named_group_is_lifted_and_none_without_a_name(tmp_path, run):
    model = machine(tmp_path)
    assert "--lift NAME" in run("import-cad", model, "--out", "a").out
    assert run("import-cad", model, "--out", "b", "--lift", "Pump").status == 0
    assert [contents(takeapart.load(name)) for name in "ab"] == [{}, {"body": ["cap"]}]
    assert 'did you mean "pump"' in run("import-cad", model, "--out", "c", "--lift", "pmup").err


@pytest.mark.parametrize(("price", "profit", "fate"), [(90, 90, "reuse"), (50, 60, "split")])
def test_recover_sells_a_lifted_group_whole_or_split(tmp_path, price, profit, fate):
    product = takeapart.import_cad(machine(tmp_path), tmp_path / "p", lift="pump")
    header, *rows = (tmp_path / "p/parts.csv").read_text().splitlines()
    prices = {"body": price, "cap": 60}
    rows = [f"{row},{prices.get(row.split(',')[1], 0)}" for row in rows]
    (tmp_path / "p/parts.csv").write_text("\n".join([f"{header},price", *rows]))
    result = takeapart.recover(takeapart.load(tmp_path / "p"), settings={"premium_rate": 0})
    fates = {product.by_id[outcome.part].name: outcome.fate for outcome in result.plan.parts}
    assert (result.value, fates["body"], fates["cap"]) == (profit, fate, "reuse")


def test_a_group_that_cannot_leave_in_one_piece_is_named_and_taken_off_part_by_part(
    tmp_path, caplog
):
    product = takeapart.import_cad(machine(tmp_path, roof=True), tmp_path / "p", lift="all")
    assert 'No straight pull lifts "drive" out in one piece' in caplog.text
    assert contents(product) == {"body": ["cap"]}
    assert not any(part.forced for part in product.parts)


def test_a_group_that_only_its_fixings_hold_together_is_named(tmp_path, caplog):
    hole = rod(2, 2, 99, 10, 10)
    lid = {"plate": block((0, 0, 10), (60, 30, 20)) - hole, "screw": screw(4, 2, 20, 10, 10)}
    tree = {"machine": {"bed": block((0, 0, 0), (200, 90, 10)) - hole, "lid": lid}}
    product = takeapart.import_cad(scene_file(tmp_path / "a.glb", tree), tmp_path / "p", lift="lid")
    assert (contents(product), 'No straight pull lifts "lid"' in caplog.text) == ({}, True)
