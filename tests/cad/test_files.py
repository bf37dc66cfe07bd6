"""Names, units and the files to which a STEP assembly refers."""

import re
from pathlib import Path

import pytest

import takeapart
from takeapart import InputError
from takeapart.cad.reading.assembly import main_file, read_assembly
from takeapart.cad.reading.names import best_name
from tests.cad.solids import CASES, assembly_of, block, scene_file

LID = (CASES / "lid_solidworks.step").read_bytes()


@pytest.mark.parametrize(
    ("written", "name"),
    [
        (rb"Geh\X2\00E4\X0\use", "Gehäuse"),
        (rb"Geh\X\E4use", "Gehäuse"),
        (rb"Geh\S\duse", "Gehäuse"),
        (rb"\PE\\S\:\S\^", "Ко"),  # noqa: RUF001
        (rb"\X2\7BB14F53\X0\ \X4\00020000\X0\ ", "箱体 \U00020000"),
        (b"Ann''s; #7 (a\\\\b)\n_6004", r"Ann's; #7 (a\b)_6004"),
        ("Gehäuse".encode("cp1252"), "Gehäuse"),
        ("箱体".encode("gbk"), "箱体"),
        ("箱体".encode(), "箱体"),
    ],
)
def test_a_part_has_the_decoded_name_of_its_product(write, written, name):
    path = write("a.step", LID.replace(b"'housing'", b"'%s'" % written))
    assert {body.name for body in read_assembly(path, 1)} == {name, "cover", "screw M6"}


@pytest.mark.parametrize(
    ("names", "best"),
    [
        (["pump", "P-1", "NAUO7"], "pump"),
        (["", "P-100", "NAUO7"], "P-100"),
        (["Part1", "Part1", "SOLID", "left arm"], "left arm"),
        (["Document", "Document", "PAw:V", "\x10L"], "Document"),
        (["NAUO7", "100234"], "100234"),
    ],
)
def test_an_instance_names_a_part_only_if_its_product_does_not(names, best):
    assert best_name(names) == best


@pytest.mark.parametrize("named", ["box.step", r"C:\\work\\BOX.STEP"])
def test_an_assembly_opens_with_the_files_beside_it(write, named):
    files = [write("m/box.step", LID), write("m/top.step", assembly_of(named))]
    product = takeapart.import_cad("m/top.step", "p")
    assert sorted(part.y for part in product.parts if part.name == "cover") == [0, 0.1]
    assert (len(product.parts), main_file(files)) == (8, files[1])
    assert sorted(map(len, product.members.values()))[-3:] == [4, 4, 7]
    with pytest.raises(InputError, match=r'name the assembly\'s file, such as "top\.step"'):
        takeapart.import_cad("m", "q")


@pytest.mark.parametrize(
    ("named", "message"),
    [
        ("gone.step", 'refers to files that are not beside it: "gone.step"'),
        ("../box.step", "refers to files that are not beside it"),
        ("top.step", "refers to itself"),
    ],
)
def test_an_assembly_names_the_files_that_it_lacks(write, named, message):
    write("box.step", LID)
    with pytest.raises(InputError, match=message):
        takeapart.import_cad(write("m/top.step", assembly_of(named)), "p")
    assert not Path("p").exists()


def test_a_scene_in_millimetres_draws_a_warning(run, tmp_path):
    scene_file(tmp_path / "a.glb", {"engine": block((0, 0, 0), (743, 1, 1))}, metres=1)
    assert "743 m across" in run("import-cad", "a.glb", "--out", "p").err
    assert "across" not in run("import-cad", "a.glb", "--out", "q", "--unit", "mm").err


def test_a_part_without_a_shape_is_named_in_a_warning(write, caplog):
    *_, last = re.finditer(rb"= CLOSED_SHELL", LID)
    damaged = LID[: last.start()] + b"= NOTHING" + LID[last.end() :]
    assert len(read_assembly(write("a.step", damaged), 1)) == 3
    assert 'no shape that can be read: "screw M6"' in caplog.text


def test_a_target_may_be_given_by_its_name(run):
    run("import-cad", CASES / "lid.step", "--out", "p")
    assert "3 of 4 parts" in run("sequence", "p", "--target", "Cover").out
    assert 'with that name: "3", "4"' in run("sequence", "p", "--target", "screw M6").err
