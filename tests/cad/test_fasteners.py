"""Fasteners are recognised, and leave before what they hold."""

import pytest

import takeapart
from benchmarks.cad_checks import collisions, late_screws, splitting_steps
from benchmarks.gearbox import rod
from takeapart.cad.fasteners.names import Kind, named_kind
from tests.cad.solids import CASES, block, nut, order_of, screw, steps_of, tube, turned


@pytest.mark.parametrize(
    ("kind", "names"),
    [
        (Kind.SCREW, "screw M6;HexBolt_M8x30;ISO 4762 M4x12;DIN912;Zylinderschraube;内六角螺钉"),
        (Kind.SCREW, "cover screw;screw for cover;Gewindestift;SHCS_M3"),
        (Kind.NUT, "nut_3;LockNut;DIN 934 M5;Sechskantmutter;shaft nut;螺母"),
        (Kind.WASHER, "spring washer;ISO 7089 - 8;bolt washer"),
        (Kind.PIN, "dowel_125;Zylinderstift;clevis pin"),
        (Kind.RING, "retaining ring;circlip 20;DIN 471;E-clip"),
        (Kind.SCREW, "Bolt - Housing;Bolt M8x25, bracket;ISO 4762 (mount);Screw and washer set"),
        (None, "screw cover;lead screw;nut holder;pinion;donut;outer ring;O-ring;DIN 9120;spindle"),
        (None, "Screw terminal;Nut trap;Piston pin boss;housing for screw"),
    ],
)
def test_a_name_is_sure_of_its_kind_only_by_its_last_word_or_a_standard(kind, names):
    found = {name: named_kind(name) for name in names.split(";")}
    sure = {name: named.kind if named and named.is_sure else None for name, named in found.items()}
    assert sure == dict.fromkeys(found, kind)


@pytest.mark.parametrize("case", ["lid", "lid_solidworks", "lid_tilted"])
def test_a_cover_needs_its_screws_and_not_its_housing(tmp_path, case):
    product = takeapart.import_cad(CASES / f"{case}.step", tmp_path / "p")
    assert [(part.name, part.fastener, part.forced) for part in product.parts] == [
        ("cover", False, False),
        ("housing", False, False),
        *[("screw M6", True, False)] * 2,
    ]
    steps = steps_of(product, "1")
    assert [product.by_id[step.part].name for step in steps] == ["screw M6", "screw M6", "cover"]
    assert (len({step.direction for step in steps[:2]}), collisions(product, steps)) == (1, [])


def bolted_joint():
    """A bolt with two washers and a nut through two plates. No name gives a part away."""
    hole = rod(4.5, -99, 99)
    return {
        "a": block((-50, -40, 0), (50, 40, 10)) - hole,
        "b": block((-30, -30, 10), (30, 30, 18)) - hole,
        "c": screw(8, -12, 19.5, sides=6),
        "d": tube(4.2, 8, 18, 19.5),
        "e": tube(4.2, 8, -1.5, 0),
        "f": nut(8, -7.9, bore=6.6),
    }


@pytest.mark.parametrize("turn", [dict, turned])
def test_an_unnamed_joint_comes_apart_as_a_mechanic_does_it(import_solids, turn):
    product = import_solids(turn(bolted_joint()))
    assert {part.id: part.tool for part in product.parts if part.fastener} == {
        "c": "wrench 13 mm",
        "d": "hand",
        "e": "hand",
        "f": "wrench 13 mm",
    }
    steps = steps_of(product)
    assert ([step.part for step in steps], collisions(product, steps)) == ([*"fecdba"], [])


@pytest.mark.parametrize("hole", [0, 1.2, 3.3])
def test_a_screw_leaves_through_any_thread_and_before_both_parts(import_solids, hole):
    """The tapped hole is missing, far too narrow, or has clearance."""
    tapped = rod(hole, 5, 99) if hole else block((0, 0, 98), (1, 1, 99))
    product = import_solids(
        {
            "body": block((-40, -30, 0), (40, 30, 20)) - tapped,
            "lid": block((-40, -30, 20), (40, 30, 24)) - rod(3.3, 0, 99),
            "screw": screw(6, 8, 24),
        }
    )
    assert (product.exits["screw"], order_of(product, "lid")) == ({"+z": ()}, ["screw", "lid"])
    assert not any(part.forced for part in product.parts)


def test_the_tool_and_the_time_follow_the_drive_and_the_size(import_solids):
    screws = {
        "small": screw(3, 2, 10, x=-40),
        "socket": screw(6, 2, 10) - rod(2.887, 11, 20, sides=6),
        "large": screw(16, -20, 10, x=40, sides=6),
    }
    plate = block((-80, -40, 0), (80, 40, 10)) - screws["small"] - screws["large"] - rod(3, 2, 11)
    parts = [import_solids(screws | {"plate": plate}).by_id[name] for name in screws]
    assert [part.tool for part in parts] == ["screwdriver", "hex key 5 mm", "wrench 25 mm"]
    assert parts[0].time < parts[1].time < parts[2].time


def test_a_captive_nut_stays_until_its_bolt_is_out(import_solids):
    captive = nut(6, 8)
    slot = block((-6, -99, 8), (6, 99, 12.8))
    product = import_solids(
        {
            "rail": block((-20, -50, 0), (20, 50, 20)) - slot - rod(3.2, 4, 99),
            "clamp": block((-15, -15, 20), (15, 15, 25)) - rod(3.2, 0, 99),
            "bolt": screw(6, 6, 25),
            "nut": captive,
        }
    )
    steps = steps_of(product)
    assert (steps[0].part, collisions(product, steps)) == ("bolt", [])
    assert order_of(product, "clamp") == ["bolt", "clamp"]
    assert {step.direction for step in steps if step.part == "nut"} <= {"+y", "-y"}


def shaft_with_wheel():
    shaft = rod(10, 0, 60, sides=32) + rod(30, -10, 0, sides=32) + rod(14, 0, 20, sides=32)
    return {"shaft": shaft, "wheel": tube(10, 28, 20, 40)}


@pytest.mark.parametrize("name", ["circlip", "x"])
def test_a_retaining_ring_is_sprung_out_before_what_it_retains(import_solids, name):
    solids, ring = shaft_with_wheel(), tube(8.5, 13, 40, 41.5)
    solids["shaft"] -= ring
    product = import_solids(solids | {name: ring - block((0, -2, 0), (99, 2, 99))}, base="shaft")
    part = product.by_id[name]
    assert (part.fastener, part.forced, part.tool) == (True, False, "circlip pliers")
    assert (part.note, order_of(product, "wheel")) == (
        "spring it out of its groove",
        [name, "wheel"],
    )


def test_a_set_screw_leaves_before_its_wheel_slides_off(import_solids):
    grub = rod(3, 10, 22).rotate((0, 90, 0)).translate((0, 0, 30))
    solids = shaft_with_wheel()
    solids["wheel"] -= rod(2.5, 0, 99).rotate((0, 90, 0)).translate((0, 0, 30))
    product = import_solids(solids | {"set screw": grub}, base="shaft")
    steps = steps_of(product, "wheel")
    assert [(step.part, step.direction) for step in steps] == [("set screw", "+x"), ("wheel", "+z")]


def test_a_cover_lifts_off_its_dowels(import_solids):
    pins = {name: rod(2, 12, 26, x) for name, x in (("p", -30), ("q", 30))}
    holes = pins["p"] + pins["q"]
    body, lid = block((-40, -30, 0), (40, 30, 20)), block((-40, -30, 20), (40, 30, 30))
    product = import_solids({"body": body - holes, "lid": lid - holes} | pins)
    assert [part.id for part in product.parts if part.fastener] == ["p", "q"]
    assert order_of(product, "lid") == ["lid"]


def test_a_part_that_is_named_otherwise_or_holds_nothing_is_no_fastener(import_solids):
    solids = bolted_joint()
    product = import_solids(
        {"a": solids["a"], "valve": screw(8, -5, 10), "loose": tube(4, 8, 10, 11, x=30)}
    )
    assert not any(part.fastener for part in product.parts)


def test_the_checks_notice_a_late_screw_and_a_split(import_solids):
    solids = bolted_joint()
    product = import_solids({"a": solids["a"], "b": solids["b"], "bolt": screw(8.9, 2, 18)})
    steps = steps_of(product)
    assert late_screws(product, steps) == (["bolt"], [])
    assert late_screws(product, steps[::-1]) == (["bolt"], ["bolt"])
    tower = {str(n): block((0, 0, 10 * n), (50 - n, 50, 10 * n + 10)) for n in range(3)}
    steps = [takeapart.SequenceStep(part) for part in "120"]
    assert splitting_steps(import_solids(tower), steps) == ["1"]


@pytest.mark.parametrize("lock", ["circlip", "cotter pin"])
def test_a_clevis_pin_waits_for_what_locks_it(import_solids, lock):
    ring, cotter = tube(4, 8, -2, -1), rod(1.5, -9, 9).rotate((0, 90, 0)).translate((0, 0, -2))
    locking = ring - block((0, -1, -9), (99, 1, 9)) if lock == "circlip" else cotter
    pin = screw(10, -5, 18) - (ring if lock == "circlip" else cotter)
    plates = {name: bolted_joint()[name] - rod(5, -9, 99) for name in "ab"}
    product = import_solids(plates | {"clevis pin": pin, lock: locking})
    steps = steps_of(product, "b")
    assert ([s.part for s in steps], collisions(product, steps)) == ([lock, "clevis pin", "b"], [])


def test_a_nut_turns_off_an_axle_with_a_cross_hole(import_solids):
    hole = rod(2.5, -99, 99).rotate((0, 90, 0)).translate((0, 0, 42))
    axle = block((-40, -40, -10), (40, 40, 0)) + rod(6, 0, 50) - hole
    solids = {
        "axle": axle,
        "wheel": tube(6, 30, 0, 30),
        "nut": nut(12, 30, bore=10) ^ rod(99, 30, 36),
    }
    assert [s.direction for s in steps_of(import_solids(solids), "wheel")] == ["+z", "+z"]


@pytest.mark.parametrize("fastener", ["screw", "stud"])
def test_a_part_between_clamped_plates_waits_for_the_fasteners(import_solids, fastener):
    """The core touches no fastener, and nothing stands in its way along y."""
    holes = rod(4, 2, 99, -30) + rod(4, 2, 99, 30)
    solids = {
        "base": block((-50, -30, 0), (50, 30, 10)) - holes,
        "core": block((-15, -15, 10), (15, 15, 30)),
        "top": block((-45, -20, 30), (45, 20, 36)) - holes,
    }
    for x in -30, 30:
        solids[f"{fastener} {x}"] = screw(8, 2, 36, x) if fastener == "screw" else rod(4, 2, 45, x)
        solids |= {f"nut {x}": nut(8, 36, x)} if fastener == "stud" else {}
    product, first = import_solids(solids), "screw" if fastener == "screw" else "nut"
    for target in "core", "top":
        assert sorted(order_of(product, target)) == sorted([f"{first} -30", f"{first} 30", target])


def test_a_doubtful_name_needs_the_shape_too(import_solids):
    inch_bolt = rod(4.7625, 2, 10) + rod(14.2875 / 3**0.5, 10, 16, sides=6)
    solids = {"base": block((-50, -30, 0), (50, 30, 10)) - inch_bolt, "bolt zinc": inch_bolt}
    product = import_solids(solids | {"screw terminal": block((20, 0, 10), (40, 10, 25))})
    assert {p.id: p.tool for p in product.parts if p.fastener} == {"bolt zinc": "wrench 9/16 in"}


def test_a_square_block_with_a_counterbore_is_no_nut(import_solids):
    clamp = block((-14, -14, 10), (14, 14, 20)) - rod(3.3, 0, 99) - rod(5.6, 14, 99)
    base = block((-90, -60, 0), (90, 60, 10)) - rod(3, 2, 99)
    product = import_solids({"base": base, "x": clamp, "y": screw(6, 2, 14)})
    assert (product.by_id["x"].fastener, order_of(product, "x")) == (False, ["y", "x"])
