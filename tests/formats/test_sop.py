"""Reading sequential ordering problems in the forms of TSPLIB and SOPLIB."""

import pytest

from takeapart import InputError, load, sequence

MATRIX = "4\n0 5 1 1000000\n-1 0 7 2\n-1 -1 0 3\n-1 -1 -1 0\n"
HEADER = "NAME: t\nTYPE: SOP\nDIMENSION: 4\nEDGE_WEIGHT_FORMAT: FULL_MATRIX\nEDGE_WEIGHT_SECTION\n"


@pytest.mark.parametrize("name", ["tiny.sop", "tiny.txt"])
@pytest.mark.parametrize("text", [MATRIX, f"{HEADER}{MATRIX}EOF\n", HEADER + MATRIX[2:]])
def test_both_forms_are_known_by_content(write, name, text):
    result = sequence(load(write(name, text)))
    assert [step.part for step in result.plan.steps] == ["1", "2", "3", "4"]
    assert (result.value, result.status) == (15, "optimal")


def test_the_path_runs_from_the_first_node_to_the_last(write):
    result = sequence(load(write("free.sop", "3\n0 9 9\n1 0 9\n1 1 0\n")))
    assert [step.part for step in result.plan.steps] == ["1", "2", "3"]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (MATRIX[:-3], "4 nodes need 16 numbers, but there are 15"),
        (MATRIX.replace("7", "x"), 'line 3: "x" is not a number'),
        (MATRIX.replace("7", "-1"), '"2" comes after "3", which comes after "2"'),
        (MATRIX.replace("7", "-7"), "matrix row 2: a cost is -7"),
        (HEADER.replace("SOP", "TSP") + MATRIX, 'TYPE is "TSP"'),
        (HEADER, "holds no matrix"),
    ],
)
def test_a_broken_file_is_refused(write, text, message):
    with pytest.raises(InputError, match=message):
        load(write("bad.sop", text))


@pytest.mark.parametrize(
    ("name", "optimum"),
    [("tsplib/ESC25", 1681), ("tsplib/ft53.4", 14425), ("soplib/R.200.100.60", 71749)],
)
def test_public_files_are_proved_at_their_known_optimum(data, name, optimum):
    result = sequence(load(data / "sop" / f"{name}.sop"), iterations=5000, threads=2)
    assert (result.value, result.status) == (optimum, "optimal")
