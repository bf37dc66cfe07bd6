"""Parts leave in any direction, by two moves, or with a reason why they cannot."""

import numpy as np
import pytest

import takeapart
from benchmarks.cad_checks import collisions
from benchmarks.gearbox import build_solids, rod
from takeapart.model.directions import first_vector
from takeapart.report.playback import animate_parts
from tests.cad.solids import block, steps_of, tube, turned


@pytest.mark.parametrize("angles", [(0, 2, 0), (17, 37, 58)])
def test_turning_a_model_changes_none_of_its_rules(import_solids, angles):
    def rules(product):
        return {
            part.id: (part.after, part.fastener, part.forced, part.tool) for part in product.parts
        }, {part: {frozenset(by) for by in ways.values()} for part, ways in product.exits.items()}

    kept = "housing", "cover", "gasket", "bolt 1", "drain plug", "output shaft", "output gear"
    solids = {name: solid for name, solid in build_solids().items() if name in kept}
    assert rules(import_solids(turned(solids, angles))) == rules(import_solids(solids))


def test_a_part_slides_along_an_inclined_seat(import_solids):
    """Its own faces are upright, so only the contact tells the direction."""
    peg = block((-4, -4, -25), (4, 4, 5)).rotate((0, 30, 0))
    top, body = block((-25, -25, 0), (25, 25, 12)), block((-50, -40, -30), (50, 40, 0))
    product = import_solids({"body": body - peg, "slider": top + peg})
    [step] = steps_of(product, "slider")
    assert first_vector(step.direction) == pytest.approx((0.5, 0, 0.866), abs=1e-3)
    assert collisions(product, [step]) == []


def hooked_cover():
    """A cover with two hooks in keyholes: it slides 12 mm along +x, and then lifts."""
    cover, holes = block((0, 0, 20), (80, 40, 24)), block((0, 0, 0), (0.1, 0.1, 0.1))
    for x in 10, 45:
        cover += block((x, 16, 15), (x + 8, 24, 20)) + block((x, 10, 11), (x + 8, 30, 15))
        holes += block((x, 10, 11), (x + 20, 30, 15)) + block((x, 16, 15), (x + 20, 24, 21))
        holes += block((x + 11, 9, 11), (x + 20, 31, 21))
    return {"frame": block((-10, -5, 0), (100, 45, 20)) - holes, "cover": cover}


def test_a_hooked_cover_leaves_by_two_moves_which_every_output_shows(import_solids, run, tmp_path):
    product = import_solids(hooked_cover())
    result = takeapart.sequence(product, targets="cover")
    assert result.plan.steps == (takeapart.SequenceStep("cover", "+x 12mm then +z"),)
    assert collisions(product, result.plan.steps) == []
    assert collisions(product, [takeapart.SequenceStep("cover", "+x 6mm then +z")]) != []
    start, stop, *lifted = (offset for _, offset in animate_parts(product, result)[0].keyframes)
    assert np.allclose([start, stop], [(0, 0, 0), (0.012, 0, 0)])
    assert all(np.allclose(offset[:2], stop[:2]) and offset[2] > 0 for offset in lifted)
    folder = tmp_path / "product"
    assert run("crew", folder, "--report", "p.html", "--xlsx", "p.xlsx").status == 0
    assert run("check", folder, "p.xlsx").status == 0
    page = (tmp_path / "p.html").read_text()
    assert ("+x 12mm then +z" in page, "-z then -x 12mm" in page) == (True, True)


def test_a_two_move_path_waits_for_what_stands_in_either_move(import_solids):
    product = import_solids(
        hooked_cover()
        | {"stop": block((85, 0, 20), (95, 40, 23)), "lamp": block((10, 0, 40), (20, 9, 50))}
    )
    assert {path: set(by) for path, by in product.exits["cover"].items() if "then" in path} == {
        "+x 12mm then +z": {"stop", "lamp"}
    }


@pytest.mark.parametrize(
    ("solids", "cause"),
    [
        ({"gear": rod(15, 20, 30)}, "it overlaps shaft in the model"),
        ({"gear": tube(5, 15, 20, 30)}, "it is enclosed by shaft"),
    ],
)
def test_a_forced_part_says_why(import_solids, solids, cause):
    shaft = rod(5, 0, 90) + rod(12, 0, 20) + rod(12, 30, 40)
    gear = import_solids(solids | {"shaft": shaft}).by_id["gear"]
    assert (gear.forced, gear.direction) == (True, ())
    assert gear.note == f"no straight pull frees it: {cause}"


def test_a_part_that_is_sunk_a_little_is_pulled_out_with_a_note(import_solids):
    plate = block((-100, -100, 0), (100, 100, 10))
    product = import_solids({"plate": plate, "box": block((-20, -20, 5.5), (20, 20, 45))})
    [step] = steps_of(product, "box")
    assert (step.direction, product.by_id["box"].forced) == ("+z", False)
    assert product.by_id["box"].note == "it is sunk a little into plate in the model"
