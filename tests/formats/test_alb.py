"""Reading line balancing problems from `.alb` and `.IN2` files."""

import pytest

from takeapart import InputError, Part, line, load

ALB = (
    "<number of tasks>\n3\n\n<cycle time>\n6\n<order strength>\n0,333\n"
    "<task times>\n1 4\n2 2\n3 5\n<precedence relations>\n1,3\n2,3\n<end>"
)
IN2 = "3\n4\n2\n5\n1,3\n2,3\n-1,-1\n"
PARTS = Part(1, time=4), Part(2, time=2), Part(3, time=5, after=[1, 2])


@pytest.mark.parametrize("name", ["a.alb", "a.txt"])
@pytest.mark.parametrize("line_end", ["\n", "\r\n"])
def test_alb_is_known_by_content(write, name, line_end):
    product = load(write(name, ALB.replace("\n", line_end)))
    assert (product.parts, product.settings.cycle, product.settings.layout) == (
        PARTS,
        6,
        "straight",
    )


def test_directions_make_a_line_two_sided(write):
    product = load(write("a.txt", ALB.replace("<end>", "<task directions>\n1 L\n2 R\n3 E\n<end>")))
    assert [part.side for part in product.parts] == ["left", "right", None]
    assert product.settings.layout == "two-sided"


@pytest.mark.parametrize("name", ["A.IN2", "a.txt"])
def test_in2_may_end_in_remarks_in_any_encoding(write, name):
    assert load(write(name, IN2.encode() + b"\nQuelle: M\x81ller")).parts == PARTS


def test_an_unknown_section_draws_a_warning(write, caplog):
    load(write("a.alb", ALB.replace("<end>", "<linked tasks>\n1,2\n<end>")))
    assert 'the section "<linked tasks>" is not read' in caplog.text


@pytest.mark.parametrize(
    ("name", "text", "message"),
    [
        ("a.alb", ALB[:-9], "has no <end>"),
        ("a.alb", ALB.replace("2 2\n", ""), "<task times> lacks task 2"),
        ("a.alb", ALB.replace("2 2", "1 2"), "line 10: task 1 is listed twice"),
        ("a.alb", ALB.replace("2 2", "2 -2"), "line 10: the time of task 2 is -2"),
        ("a.alb", ALB.replace("2,3", "2,4"), "line 14: the task is 4, but must be at most 3"),
        ("a.alb", ALB.replace("2,3", "3,1"), '"1" comes after "3", which comes after "1"'),
        ("a.alb", ALB.replace("\n6\n", "\nfast\n"), 'cycle is "fast"'),
        ("a.IN2", IN2[:-6], "is it cut short?"),
        ("a.IN2", IN2.replace("5\n", ""), '"1,3", which is not a number'),
    ],
)
def test_a_broken_file_is_refused(write, name, text, message):
    with pytest.raises(InputError) as error:
        load(write(name, text))
    assert message in str(error.value)


@pytest.mark.parametrize(
    ("name", "options", "optimum"),
    [
        ("scholl/P111_10027_ARC.alb", {}, 16),
        ("in2/JACKSON.IN2", {"cycle": 10}, 5),
        ("in2/TONGE70.IN2", {"cycle": 176}, 21),
        ("two_sided/P12_5.alb", {}, 3),
    ],
)
def test_public_files_are_proved_at_their_known_optimum(data, name, options, optimum):
    result = line(load(data / "line" / name), **options, iterations=2000, threads=2)
    assert (result.value, result.status) == (optimum, "optimal")
