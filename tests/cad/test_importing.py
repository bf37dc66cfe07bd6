"""Importing CAD models, mostly from solids that the tests construct."""

import json
from pathlib import Path

import numpy as np
import pytest
import trimesh

import takeapart
from benchmarks.cad_checks import collisions
from benchmarks.gearbox import rod
from takeapart import InputError, SequenceStep
from tests.cad.solids import block


def free_directions(product, part):
    return {direction for direction, blockers in product.exits[part].items() if not blockers}


def bolted_plate(shank=5.0, sunk=0.0):
    plate = block((-30, -30, 0), (30, 30, 10)) - rod(5, -1, 11, sides=17)
    return {"plate": plate, "bolt": (rod(shank, -5, 10) + rod(9, 10, 16)).translate((0, 0, -sunk))}


def with_missing_faces(mesh):
    return trimesh.Trimesh(mesh.vertices, mesh.faces[np.arange(len(mesh.faces)) % 9 > 0])


def inside_out(mesh):
    return trimesh.Trimesh(mesh.vertices, mesh.faces[:, ::-1])


@pytest.mark.parametrize(
    ("solids", "distort"),
    [
        (bolted_plate(), trimesh.Trimesh.copy),
        (bolted_plate(shank=4.5), trimesh.Trimesh.copy),
        (bolted_plate(shank=5.5, sunk=0.3), trimesh.Trimesh.copy),
        (bolted_plate(), with_missing_faces),
        (bolted_plate(), inside_out),
    ],
)
def test_a_bolt_only_comes_out_by_its_head(import_solids, solids, distort):
    product = import_solids(solids, distort)
    assert (free_directions(product, "bolt"), free_directions(product, "plate")) == ({"+z"}, {"-z"})


def test_an_import_gives_centres_contacts_blocking_and_estimates(import_solids):
    product = import_solids(
        {"base": block((0, 0, 0), (40, 40, 10)), "lid": block((20, 10, 10), (50, 30, 14))}
    )
    lid, [contact] = product.by_id["lid"], product.contacts
    assert (lid.x, lid.y, lid.z, lid.estimated) == (0.035, 0.02, 0.012, True)
    assert (contact.part, contact.face, contact.area) == ("lid", "-z", pytest.approx(400, rel=0.02))
    assert product.blocking == (("base", "+z", "lid"), ("lid", "-z", "base"))


def test_the_tolerance_decides_whether_a_lip_holds(import_solids):
    solids = {"a": block((0, 0, 0), (50, 50, 5)), "b": block((49.6, 0, 9), (99, 50, 14))}
    assert "+z" not in free_directions(import_solids(solids), "a")
    assert "+z" in free_directions(import_solids(solids, tolerance=0.5), "a")


def test_a_small_screw_is_still_blocked_in_a_large_machine(import_solids):
    product = import_solids(bolted_plate() | {"far": block((5000, 5000, 5000), (9000, 9000, 9000))})
    assert free_directions(product, "bolt") == {"+z"}


def test_parts_that_only_move_together_are_lifted_out_and_parted_later(import_solids, caplog):
    """The core's halves separate only sideways, where the sleeve blocks them, and vice versa."""
    tongue = block((-3, -10, 10), (3, 10, 13)) + block((-6, -10, 13), (6, 10, 16))
    core = {
        "lower": block((-10, -10, 0), (10, 10, 10)) + tongue,
        "upper": block((-10, -10, 10), (10, 10, 22)) - tongue,
    }
    hole = block((-10, -10, -1), (10, 10, 23))
    dovetail = tongue.scale((3, 2, 1))
    sleeve = {
        "foot": block((-24, -20, 0), (24, 20, 10)) + dovetail - hole,
        "head": block((-24, -20, 10), (24, 20, 22)) - dovetail - hole,
    }
    product = import_solids(core | sleeve)
    steps = takeapart.sequence(product).plan.steps
    assert (sum(bool(step.direction) for step in steps), collisions(product, steps)) == (4, [])
    assert sum(bool(part.carrier) for part in product.parts) == 1
    assert "lifted out with others" in caplog.text


def test_a_part_in_a_closed_shell_gets_a_warning_and_a_step(import_solids, caplog):
    ball = block((10, 10, 10), (20, 20, 20))
    shell = block((0, 0, 0), (30, 30, 30)) - ball
    product = import_solids({"ball": ball, "shell": shell, "stand": block((0, 0, -9), (30, 30, 0))})
    assert 'No straight pull frees "ball" at all' in caplog.text
    assert product.by_id["ball"].note == "no straight pull frees it: it is enclosed by shell"
    assert [part.id for part in product.parts if part.forced] == ["ball"]
    assert len(takeapart.crew(product, time_limit=0.2).plan.steps) == 3


def test_the_example_comes_apart_and_a_colliding_plan_is_detected(tmp_path):
    product = takeapart.import_cad("example:gearbox", tmp_path / "again")
    assert product.blocking == takeapart.load("example:gearbox").blocking
    assert collisions(product, takeapart.sequence(product, time_limit=0.2).plan.steps) == []
    assert ("cover", "bolt 1") in collisions(product, [SequenceStep("cover", "+z")])


def test_a_scene_keeps_its_names_and_its_copies(run, write):
    scene, cube = trimesh.Scene(), trimesh.creation.box((0.1, 0.1, 0.1))
    for number, name in enumerate(["=底座", "lid"]):
        transform = trimesh.transformations.translation_matrix((0, 0.1 * number, 0))
        scene.add_geometry(cube, name, "cube", transform=transform)
    write("a.glb", scene.export(file_type="glb"))
    assert run("import-cad", "a.glb", "--out", "p").status == 0
    product = takeapart.load("p")
    assert [(part.name, part.y) for part in product.parts] == [("lid", 0.1), ("底座", 0)]
    assert (product.settings.up, free_directions(product, "1") & {"+y", "-y"}) == ("y", {"+y"})
    assert "exists already" in run("import-cad", "a.glb", "--out", "p").err


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [
        ("a.step", "ISO-10303-21;\nHEADER;", "cut short"),
        ("a.step", "ISO-10303-21;\nnonsense\nEND-ISO-10303-21;", "cannot be read as STEP"),
        ("a.glb", "glTF", "cannot be read"),
        ("a.gltf", json.dumps({"buffers": [{"uri": "../b.bin"}]}), "outside its folder"),
        ("a.csv", "id\n1\n", "is not a CAD model"),
        ("a/b.stl", "", "has no triangles"),
        ("a/b.txt", "", "holds no meshes"),
    ],
)
def test_an_invalid_model_is_refused_and_no_folder_is_written(write, capfd, name, content, message):
    write(name, content)
    with pytest.raises(InputError, match=message):
        takeapart.import_cad(Path(name).parts[0], "out")
    assert (Path("out").exists(), capfd.readouterr().out) == (False, "")


@pytest.mark.parametrize(("name", "count"), [("as1-oc-214.stp", 18), ("dm1-id-214.stp", 7)])
def test_the_public_assemblies_come_apart(data, tmp_path, name, count):
    product = takeapart.import_cad(data / "cad" / name, tmp_path / "p")
    steps = takeapart.sequence(product, time_limit=0.3).plan.steps
    assert (sum(bool(step.direction) for step in steps), collisions(product, steps)) == (count, [])


def test_thin_sheets_hold_a_rivet_and_touch_only_their_neighbours(import_solids):
    sheets = {
        name: block((-250, -200, z), (250, 200, z + 0.3))
        for name, z in (("a", 0), ("b", 0.3), ("c", 0.6))
    }
    rivet = rod(3, -2, 3) + rod(6, -2, 0) + rod(6, 0.9, 3)
    product = import_solids(
        {name: sheet - rivet for name, sheet in sheets.items()} | {"rivet": rivet}
    )
    areas = {c.part + c.other: c.area for c in product.contacts if "rivet" not in (c.part, c.other)}
    assert list(areas.values()) == pytest.approx([200_000] * 2, rel=0.01)
    first, *others = takeapart.sequence(product).plan.steps
    assert (first, collisions(product, [first, *others])) == (SequenceStep("rivet"), [])


def test_a_screw_in_a_sheet_with_no_hole_comes_out_only_by_its_head(import_solids):
    product = import_solids(
        {"sheet": block((-250, -250, 0), (250, 250, 1)), "screw": rod(3, -15, 1) + rod(5, 1, 5)}
    )
    assert product.exits["screw"] == {"+z": ()}
    assert ("screw", "+x", "sheet") in product.blocking
