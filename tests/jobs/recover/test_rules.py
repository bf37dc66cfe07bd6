"""Worked examples of repairs, assemblies, mass and carbon, and of the account."""

from dataclasses import replace

import msgspec
import pytest

import takeapart
from benchmarks.generators import random_returned_product
from takeapart import Damage, InputError, NoPlanError, Part, Product, check, recover
from takeapart.report.account import account_rows

RATE = {"labour_rate": "60/h"}


def fates(result):
    return {outcome.part: (outcome.fate, outcome.fate_reason) for outcome in result.plan.parts}


def motor(*findings, **columns):
    parts = [
        Part("lid", time=10, price=5, scrap=1),
        Part("motor", time=20, after="lid", price=100, scrap=5, **columns),
    ]
    damage = [Damage("motor", "fracture", **finding) for finding in findings]
    return Product(parts, damage=damage, settings=RATE)


def pump(damage=(), **changes):
    """`changes` gives, by part, the columns that differ."""
    parts = [
        Part("pump", time=60, price=100, scrap=6, contains="rotor;casing", co2=50),
        Part("rotor", time=60, price=40, scrap=2, contains="shaft;wheel"),
        Part("shaft", time=60, price=9, scrap=1, mass=1, co2=4),
        Part("wheel", time=60, price=8, scrap=1, mass=2, co2=6),
        Part("casing", time=0, price=30, scrap=4, mass=7, co2=20),
    ]
    parts = [replace(part, **changes.get(part.id, {})) for part in parts]
    return Product(parts, damage=damage, settings=RATE)


@pytest.mark.parametrize(
    ("product", "earnings"),
    [
        (motor({"repair_cost": 30}), 70),
        (motor({"repair_cost": 30, "yield_": 0.8}), 80 + 1 - 30),
        (motor({}, {}, repair_cost=30, yield_=0.8), 80 + 1 - 30),
        (motor({"repair_cost": 10}, repair_cost=30), 90),
        (motor({"repair_cost": 10}, {}, repair_cost=30), 60),
        (motor({"repair_cost": 10, "yield_": 0.5}, {"repair_cost": 5, "yield_": 0.8}), 28),
        (motor({"repair_cost": 0}), 100),
    ],
)
def test_a_remanufactured_part_earns_its_yield_less_its_repair(product, earnings, caplog):
    result = recover(product)
    assert (result.value, fates(result)["motor"][0]) == (
        pytest.approx(4.5 + earnings),
        "remanufacture",
    )
    assert not caplog.text


def test_a_part_without_a_finding_needs_no_repair():
    assert recover(motor(repair_cost=30, yield_=0.5)).value == 104.5


def test_a_part_whose_repair_does_not_pay_stays_in_unless_it_is_demanded(caplog):
    result = recover(motor({"repair_cost": 120}))
    assert (round(result.value, 2), fates(result)["motor"]) == (
        9.83,
        ("recycle", "repair does not pay"),
    )
    assert recover(motor({"repair_cost": 120}), targets="motor").value == -15.5
    assert "calls for a repair that earns less than scrap" in caplog.text


def test_a_finding_that_changes_no_value_draws_a_warning():
    assert 'The damage to "motor" changes no value' in recover(motor({})).warnings[0]
    assert recover(motor({}, resale=False)).warnings == ()


def test_a_destroyed_part_earns_only_scrap_even_if_it_is_demanded():
    result = recover(motor({"tool": "destructive"}), targets="motor")
    assert (result.value, fates(result)["motor"]) == (9.5, ("recycle", "removal destroys it"))


@pytest.mark.parametrize(
    ("changes", "profit", "removed"),
    [
        ({}, 99, "pump"),
        ({"pump": {"price": 60}}, 68, "pump rotor casing"),
        ({"pump": {"price": 40}, "rotor": {"price": 5}}, 43, "pump rotor casing shaft wheel"),
        ({"pump": {"resale": False}}, 68, "pump rotor casing"),
        ({"pump": {"price": 60, "demand": 1}}, 59, "pump"),
        ({"casing": {"demand": 1}}, 68, "pump rotor casing"),
        ({"wheel": {"hazardous": True, "disposal": 3}}, 32, "pump rotor casing shaft wheel"),
        ({"pump": {"time": 7200}}, 6, ""),
    ],
)
def test_an_assembly_is_sold_whole_or_split_but_never_both(changes, profit, removed):
    result = recover(pump(**changes))
    assert result.value == pytest.approx(profit)
    assert {step.part for step in result.plan.steps} == set(removed.split())


def test_a_whole_assembly_pays_for_the_repairs_inside_it():
    result = recover(pump([Damage("shaft", "wear", repair_cost=6, yield_=0.9)]))
    assert result.value == pytest.approx(90 + 0.1 * 6 - 6 - 1)
    assert fates(result)["wheel"] == ("remanufacture", "inside pump")


def test_a_part_behind_a_member_is_free_once_the_assembly_is_out():
    product = Product([*pump().parts, Part("base", time=0, price=7, after="shaft")], settings=RATE)
    assert [step.part for step in recover(product).plan.steps] == ["pump", "base"]
    steps = takeapart.sequence(product, targets="base").plan.steps
    assert [step.part for step in steps] == ["pump", "rotor", "shaft", "base"]


def test_assemblies_nest_deeper_than_python_recurses():
    parts = [Part(n, price=1, contains=[n + 1]) for n in range(1500)]
    result = recover(Product([*parts, Part(1500, price=9)]), iterations=1)
    assert (result.value, len(result.plan.steps)) == (9, 1501)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"shaft": {"contains": "pump"}}, "break this cycle"),
        ({"casing": {"contains": "shaft"}}, "a part lies in one assembly"),
        ({"casing": {"contains": "seal"}}, 'contains "seal", which is no other part'),
        ({"pump": {"after": "casing"}}, 'the members of "pump" leave with it'),
    ],
)
def test_contains_must_be_a_tree_that_can_be_taken_apart(changes, message):
    with pytest.raises(InputError, match=message):
        pump(**changes)


def test_the_mass_and_the_carbon_follow_the_fates():
    whole = recover(pump()).plan.account
    assert (whole.mass["reuse"], whole.co2) == (10, 50)
    product = pump([Damage("shaft", "wear", repair_cost=1)], wheel={"hazardous": True})
    split = recover(product.with_settings(done="casing")).plan.account
    assert split.mass == {"reuse": 7, "remanufacture": 1, "recycle": 0, "dispose": 2}
    assert (split.co2, recover(motor()).plan.account.mass) == (24, None)


def test_a_quota_makes_a_loss_worth_taking_and_one_too_high_is_refused():
    product = pump(pump={"resale": False}, rotor={"resale": False}, wheel={"time": 1200})
    assert recover(product).value == pytest.approx(37)
    result = recover(product, settings={"reuse_quota": "90%"})
    assert (result.value, result.plan.parts[3].reason) == (pytest.approx(24), "for the quota")
    with pytest.raises(NoPlanError, match=r"at most 80% of the mass .* \(8 of 10 kg\)"):
        recover(pump(wheel={"hazardous": True}), settings={"reuse_quota": 0.81})
    with pytest.raises(InputError, match='reuse_quota needs the column "mass"'):
        recover(motor(), settings={"reuse_quota": 0.5})


@pytest.mark.parametrize("algorithm", ["depth", "aga"])
def test_the_papers_algorithms_refuse_what_the_paper_lacks(algorithm):
    for product in pump(), motor({"repair_cost": 1}):
        with pytest.raises(InputError, match='use only the algorithm "auto"'):
            recover(product, algorithm=algorithm)


@pytest.mark.parametrize(
    ("rate", "warns"), [(60, True), ("60", True), ("60/s", False), (0.01, False)]
)
def test_a_rate_without_a_unit_is_questioned_if_an_hour_costs_more_than_the_product(rate, warns):
    warnings = recover(motor(), settings={"labour_rate": rate}).warnings
    assert ["write 60/h" in text for text in warnings] == ([True] if warns else [])


@pytest.mark.parametrize("seed", range(40))
def test_the_printed_account_and_the_parts_earnings_add_up(seed):
    result = recover(random_returned_product(seed, 7).with_settings(reuse_quota=0))
    account = result.plan.account
    *lines, profit = (float(row["amount"]) for row in account_rows(account, {}))
    assert sum(lines) == pytest.approx(profit) == pytest.approx(result.value, abs=0.0051)
    earned = sum(account.revenue.values()) - account.costs["repair"] - account.costs["disposal"]
    assert sum(outcome.earns for outcome in result.plan.parts) == pytest.approx(earned)


def changed(result, **fields):
    return msgspec.structs.replace(result, plans=(msgspec.structs.replace(result.plan, **fields),))


def test_the_checker_finds_double_sales_early_members_missed_quotas_and_wrong_accounts():
    product = pump(pump={"price": 60})
    result = recover(product)
    steps, account = result.plan.steps, result.plan.account
    wrong = msgspec.structs.replace(account, costs={**account.costs, "labour": 0.0})
    faults = {
        "cannot be sold whole": changed(result, targets=("pump", *result.plan.targets)),
        'comes after "pump"': changed(result, steps=steps[::-1]),
        "cost of labour": changed(result, account=wrong),
    }
    for text, faulty in faults.items():
        assert text in check(product, faulty)[0]
    unsold = recover(product := pump(casing={"resale": False}, pump={"price": 1}))
    stricter = msgspec.structs.replace(unsold, settings={**unsold.settings, "reuse_quota": 0.5})
    assert "30% of the mass is reused" in check(product, stricter)[0]


def test_a_whole_assembly_earns_only_its_own_scrap():
    result = recover(pump(pump={"time": 7200, "scrap": 0}))
    assert result.value == 0
    assert 'The scrap of "pump" is 0, although parts inside have some' in result.warnings[0]


def test_the_warnings_name_the_damaged_member_and_a_lack_of_prices():
    assert recover(pump([Damage("shaft", "wear")])).warnings[0].startswith('The damage to "shaft" ')
    assert "counts only scrap" in recover(Product([Part("a", scrap=1)])).warnings[0]
