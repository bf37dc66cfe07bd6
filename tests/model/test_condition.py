import pytest

from takeapart import Contact, Damage, InputError, Part, Product, crew, line, sequence

PRODUCT = Product(
    [
        Part("b1", group="bolts", tool="key", time=5),
        Part("b2", group="bolts", tool="Hand", time=5),
        Part("pin", direction="+x|-x|+y", tool="key", time=5),
        Part("lid", after="bolts|pin", direction="+z", time=5),
    ],
    blocking=[("pin", "+x", "b1"), ("pin", "-x", "b2")],
    contacts=[Contact("lid", "pin")],
)


def damaged(*findings):
    return PRODUCT.with_damage(
        [Damage(part, "wear", **effects) for part, effects in findings]
    ).as_found()


@pytest.mark.parametrize(
    ("effects", "tool", "directions", "time"),
    [
        ([{}], "key", "+x -x +y", 5),
        ([{"tool": "by hand", "time": 2}, {}], "Hand", "+x -x +y", 2),
        ([{"tool": "destructive"}, {"tool": "hand"}], "destructive", "+x -x +y", 5),
        ([{"time": 9}, {"time": 2}], "key", "+x -x +y", 9),
        ([{"jammed": "+x"}, {"jammed": "+y"}], "key", "-x", 5),
        ([{"jammed": "+z"}, {"direction": "+z"}], "key", "+z", 5),
        ([{"jammed": "+x;-x|+y", "tool": "destructive"}], "destructive", "+x -x +y", 5),
    ],
)  # fmt: skip
def test_the_worst_finding_wins(effects, tool, directions, time):
    pin = damaged(*(("pin", effect) for effect in effects)).by_id["pin"]
    assert (pin.tool, " ".join(pin.direction), pin.time) == (tool, directions, time)


def test_a_finding_on_either_part_lifts_their_precedence():
    for finding in ("lid", {"freed": "b1"}), ("b1", {"freed": "lid"}):
        assert damaged(finding).by_id["lid"].after == (("b2", "pin"),)
    assert damaged(("lid", {"freed": "pin"})).by_id["lid"].after == ()
    assert damaged(("b1", {"freed": "pin"})).blocking == (("pin", "-x", "b2"),)
    assert damaged(("bolts", {"freed": "all"})).blocking == ()
    assert PRODUCT.needs["lid"] == ((("b1", "b2"), ("pin",)),)


@pytest.mark.parametrize(
    ("findings", "message"),
    [
        ([("lids", {})], 'no part or group "lids"; did you mean "lid"'),
        ([("lid", {"lost": "b1"})], '"lid" has no contact with "b1"'),
        ([("b1", {"freed": "b2"})], "nothing to free"),
        ([("lid", {"jammed": "+z"})], 'every direction of "lid" is jammed'),
        ([("lid", {"direction": "+x"}), ("lid", {"direction": "+y"})], "contradict each other"),
        ([("lid", {"tool": "saw"})], 'must be one of "destructive", "hand", "default"'),
    ],
)
def test_findings_that_make_no_sense_are_refused(findings, message):
    with pytest.raises(InputError, match=message):
        damaged(*findings)


def test_every_job_plans_on_the_damaged_product():
    broken = [Damage("lid", "fracture", freed="all", time=1)]
    assert sequence(PRODUCT, targets="lid", damage=broken).value == 1
    assert [crew(PRODUCT, workers=n, targets="lid", damage=broken).value for n in (1, 2)] == [1, 1]
    assert line(PRODUCT, stations=1, damage=broken).plan.objectives["cycle"] == 16


def test_tools_for_damage_can_be_named_and_priced(caplog):
    parts = [Part("a", time=1, tool="key"), Part("b", time=1, tool="key", after="a")]
    damage = [Damage("b", "corrosion", tool="destructive")]
    product = Product(parts, changeovers={"key": {"grinder": 30}}, damage=damage)
    assert sequence(product, settings={"destructive_tool": "grinder"}).value == 32
    assert "Damage calls" not in caplog.text
    assert sequence(product).value == 2
    assert 'Damage calls for "destructive"' in caplog.text


def test_a_jam_in_a_direction_that_the_part_never_takes_is_refused():
    with pytest.raises(InputError, match='no direction "-z" to jam'):
        Product([Part("a", direction="+x|+y")], damage=[Damage("a", "wear", jammed="-z")])
