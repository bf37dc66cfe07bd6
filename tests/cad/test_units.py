"""The assembly tree gives groups, and bought units stay whole."""

import pytest
from manifold3d import Manifold

import takeapart
from benchmarks.cad_checks import splitting_steps
from benchmarks.gearbox import rod
from takeapart import InputError
from tests.cad.solids import CASES, block, order_of, scene_file, screw, steps_of, tube


def names(product):
    return [part.name for part in product.parts]


def test_a_bearing_is_one_part_unless_it_is_to_be_dismantled(run):
    outcome = run("import-cad", CASES / "bearing_unit.step", "--out", "a")
    assert 'Kept whole, as one part each: "bearing 6004"' in outcome.err
    product = takeapart.load("a")
    assert names(product) == ["bearing 6004", "block", "shaft"]
    assert not any(part.forced for part in product.parts)
    run("import-cad", CASES / "bearing_unit.step", "--out", "b", "--dismantle", "bearing 6004")
    assert len(takeapart.load("b").members["bearing 6004"]) == 8


def test_loose_balls_and_rings_are_a_bearing_too(import_solids):
    ball = Manifold.sphere(3, 16).translate((15, 0, 5))
    solids = {f"b{n}": ball.rotate((0, 0, 60 * n)) for n in range(6)}
    solids |= {"inner": tube(10, 13, 0, 10), "outer": tube(17, 21, 0, 10)}
    product = import_solids(solids | {"hub": tube(21, 40, 0, 10), "shim": tube(17, 21, 10, 11)})
    assert [(part.id, part.name) for part in product.parts] == [
        ("outer", "bearing"),
        ("hub", "hub"),
        ("shim", "shim"),
    ]


def machine(path):
    """Two serviceable clamps on a bed. In one of them, a part is stuck in another."""

    def clamp(x, suffix):
        return {
            f"jaw{suffix}": block((x, 0, 10), (x + 30, 30, 20)) - rod(2, 12, 99, x + 15, 15),
            f"pad{suffix}": block((x, 0, 20), (x + 30, 30, 24)) - rod(2, 12, 99, x + 15, 15),
            f"screw{suffix}": screw(4, 12, 24, x + 15, 15),
        }

    stuck = {"insert": block((62, 2, 12), (68, 8, 18))}
    tree = {"bed": block((0, 0, 0), (200, 90, 10)), "clamp:1": clamp(0, "_1")}
    return scene_file(path / "a.glb", {"machine": tree | {"clamp:2": clamp(60, "_2") | stuck}})


def test_subassemblies_that_can_be_serviced_become_groups(tmp_path):
    product = takeapart.import_cad(machine(tmp_path), tmp_path / "p")
    groups = {name: len(ids) for name, ids in product.members.items() if name not in product.by_id}
    assert sorted(groups) == ["clamp #1", "clamp #2", "on the base"]
    assert sorted(groups.values()) == [3, 4, 7]
    assert sorted(order_of(product, "clamp #1")) == sorted(product.members["clamp #1"])


@pytest.mark.parametrize(("whole", "count"), [("Clamp", 2), (["clamp #2"], 1), ("bed", 0)])
def test_whole_names_all_copies_or_one(tmp_path, whole, count):
    product = takeapart.import_cad(machine(tmp_path), tmp_path / "p", whole=whole)
    assert names(product).count("clamp") == count


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"whole": "clmap"}, 'whole names "clmap", which is no subassembly; did you mean "clamp"'),
        ({"whole": "clamp", "dismantle": "clamp"}, "cannot both stay whole and be dismantled"),
        ({"base": "jaw"}, r'may be any of "jaw \(3\)", "jaw \(4\)"; give its number'),
    ],
)
def test_a_wrong_name_is_refused(tmp_path, options, message):
    with pytest.raises(InputError, match=message):
        takeapart.import_cad(machine(tmp_path), tmp_path / "p", **options)
    assert not (tmp_path / "p").exists()


def test_an_unnamed_unit_whose_parts_are_locked_stays_whole(tmp_path):
    cores = {f"core {n}": block((5 + 10 * n, 5, 15), (10 + 10 * n, 25, 25)) for n in range(2)}
    case = block((0, 0, 10), (30, 30, 30)) - cores["core 0"] - cores["core 1"]
    tree = {"bed": block((0, 0, 0), (200, 90, 10)), "K7": {"case": case} | cores}
    product = takeapart.import_cad(scene_file(tmp_path / "a.glb", tree), tmp_path / "p")
    assert names(product) == ["bed", "K7"]


def test_the_servos_of_an_arm_stay_whole(data, tmp_path):
    product = takeapart.import_cad(data / "cad/koch_follower_arm.step", tmp_path / "p")
    assert sorted(name[:6] for name in names(product) if " v1" in name) == [
        *["XL,XC-"] * 4,
        *["XL-430"] * 2,
    ]
    assert sum(part.forced for part in product.parts) <= 2
    assert splitting_steps(product, steps_of(product)) == []
