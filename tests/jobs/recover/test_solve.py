import pytest

from benchmarks.generators import damaged_modular_product, random_damaged_product
from benchmarks.recovery_oracle import most_profit
from takeapart import Damage, InputError, NoPlanError, Part, Product, recover
from takeapart.jobs.recover.depths.table import DepthTable
from takeapart.jobs.recover.dynamic_programming import search as dp
from takeapart.jobs.recover.problem.build import build_problem
from takeapart.model.valuation import appraise
from takeapart.search.orders.order import first_order

BOX = Product(
    [
        Part("screw", time=10, tool="key", direction="+z", price=1, scrap=0.1, resale=False),
        Part("lid", time=20, tool="hand", direction="+z", after="screw", price=9, scrap=2),
        Part("cell", time=30, tool="hand", direction="+x", after="lid", price=50, scrap=5,
             hazardous=True, disposal=7),
        Part("motor", time=40, tool="key", direction="-x", after="cell", price=60, scrap=4),
        Part("frame", time=900, tool="key", direction="-x", after="motor", price=20, scrap=6),
    ],
    damage=[Damage("motor", "wear")],
    settings={"change_cost": 2, "labour_rate": "360/h", "storage_penalty": 8},
)  # fmt: skip


def test_the_profit_and_the_fates_match_a_worked_example():
    plan = recover(BOX, settings={"w_value": 0.5, "w_cost": 0.25}).plan
    value, cost = 9 + 60 + 0.1 + 6, 2 * (2 + 2) + 0.1 * 100 + 7 + 8 * (1 - 3 / 4)
    assert plan.objectives["profit"] == pytest.approx(0.5 * value - 0.25 * cost)
    assert plan.targets == ("lid", "cell", "motor")
    assert [(part.fate, part.reason) for part in plan.parts] == [
        ("recycle", "in the way"),
        ("reuse", "worth it"),
        ("dispose", "hazardous"),
        ("remanufacture", "worth it"),
        ("recycle", "not worth it"),
    ]


def test_the_depths_and_the_policies_match_a_worked_example():
    result = recover(BOX, algorithm="depth")
    rows = [(d.added, d.targets, d.removed, d.value, d.cost) for d in result.plan.depths]
    assert rows == [
        (None, 1, 3, pytest.approx(12.1), pytest.approx(4 + 6 + 7 + 8 * 2 / 3)),
        ("motor", 2, 4, pytest.approx(68.1), pytest.approx(8 + 10 + 7 + 8 * 2 / 4)),
        ("frame", 3, 5, pytest.approx(82.1), pytest.approx(8 + 100 + 7 + 8 * 2 / 5)),
        ("lid", 4, 5, pytest.approx(89.1), pytest.approx(8 + 100 + 7 + 8 * 1 / 5)),
    ]
    assert (result.plan.targets, result.status) == (("cell", "motor"), "feasible")
    assert result.plan.policies == pytest.approx(
        {"required": 19.1 - 17 - 8 / 3, "everything": 89.1 - 116.6}
    )


@pytest.mark.parametrize("seed", range(300))
def test_small_products_are_proved_at_the_optimum(seed):
    product = random_damaged_product(seed, 1 + seed % 8)
    result = recover(product, iterations=20, threads=1 + seed % 2)
    assert (result.value, result.status) == (pytest.approx(most_profit(product)), "optimal")


@pytest.mark.parametrize("seed", range(40))
def test_every_depth_is_at_its_optimum(seed):
    product = random_damaged_product(seed, 7).with_settings(done=[])
    result = recover(product, algorithm="depth")
    valuations = appraise(product.as_found())
    targets = [part for part, valuation in valuations.items() if valuation.duty]
    for depth in result.plan.depths:
        targets += [depth.added] if depth.added else []
        assert depth.profit == pytest.approx(most_profit(product, targets))
    assert result.value == pytest.approx(max(depth.profit for depth in result.plan.depths))
    assert result.plan.policies["everything"] == pytest.approx(
        most_profit(product, everything=True)
    )


@pytest.mark.parametrize("seed", range(60))
def test_annealing_alone_reaches_the_optimum_and_the_min_cut_bound_is_valid(seed, monkeypatch):
    monkeypatch.setattr(dp, "MAX_EXACT_PARTS", 0)
    product = random_damaged_product(seed, 8)
    result = recover(product, iterations=6, threads=1)
    assert result.value == pytest.approx(most_profit(product))
    assert result.bound >= most_profit(product) - 1e-9


@pytest.mark.parametrize("seed", range(100))
def test_a_narrow_dynamic_programme_gives_a_valid_bound_and_a_wide_one_the_optimum(seed):
    product = (
        random_damaged_product(seed, 9) if seed % 2 else damaged_modular_product(12, seed)
    ).as_found()
    problem = build_problem(product, appraise(product))
    min_loss = problem.ideal_profit - most_profit(product)
    for width in 2, 1000:
        *_, result = dp.DynamicProgramme(problem).search(problem.free_terms, min_loss + 5, width)
        assert min(result.loss, result.dropped_bound) <= min_loss + 1e-9
    assert result.loss == pytest.approx(min_loss)


def test_a_large_product_is_no_worse_than_any_depth_or_policy():
    result = recover(damaged_modular_product(150), iterations=5, threads=2)
    other_profits = [
        *(depth.profit for depth in result.plan.depths),
        *result.plan.policies.values(),
    ]
    assert max(other_profits) <= result.value + 1e-6 <= result.bound
    assert result.plan == recover(damaged_modular_product(150), iterations=5, threads=2).plan
    assert [value for _, value in result.progress] == sorted(v for _, v in result.progress)


def test_progress_is_reported_as_profit():
    seen = []
    result = recover(damaged_modular_product(150), iterations=5, on_progress=seen.append)
    assert seen[-1].value <= result.value + 1e-6 <= seen[-1].bound


def test_a_part_worth_less_than_its_scrap_is_a_target_where_storage_costs_more():
    product = Product([Part("a", price=4, scrap=5), Part("b", after="a", demand=1)])
    assert recover(product, settings={"storage_penalty": 1.9}).plan.targets == ("b",)
    assert recover(product, settings={"storage_penalty": 2.1}).plan.targets == ("a", "b")


def test_a_destroyed_part_is_a_target_only_on_demand(caplog):
    product, destroyed = (
        Product([Part("a", price=4)]),
        [Damage("a", "corrosion", tool="destructive")],
    )
    assert recover(product, damage=destroyed).plan.steps == ()
    assert recover(product, damage=destroyed, targets="a").plan.targets == ("a",)
    assert "met by a destructive removal" in caplog.text


def test_stuck_and_done_parts_get_those_reasons_and_a_stuck_target_is_refused():
    parts = [Part(name, direction="+x", price=5, scrap=1) for name in "abc"]
    product = Product(parts, blocking=[("a", "+x", "b"), ("b", "+x", "a")])
    result = recover(product, done="c")
    assert (result.value, [p.reason for p in result.plan.parts]) == (2, ["stuck", "stuck", "done"])
    with pytest.raises(NoPlanError, match='"a" cannot come out'):
        recover(product, targets="a")


def test_a_missing_price_or_time_column_is_named_in_the_error():
    with pytest.raises(InputError, match='needs the column "price"'):
        recover(Product([Part("a")]))
    with pytest.raises(InputError, match='labour_rate needs the column "time"'):
        recover(Product([Part("a", price=1)]), settings={"labour_rate": 1})


def test_a_part_that_loses_money_is_taken_by_rank_in_depth_and_left_by_auto():
    rows = zip("abcd", (100, 90, 80, 70), (200, 1, 1, 1), strict=True)
    product = Product([Part(n, price=p, time=t) for n, p, t in rows], settings={"labour_rate": 1})
    plans = [recover(product, algorithm=name).plan for name in ("depth", "auto")]
    assert [plan.parts[0].reason for plan in plans] == ["by rank", "not worth it"]


@pytest.mark.parametrize("seed", range(30))
def test_a_pruned_order_has_the_right_value_cost_and_loss_at_every_depth(seed):
    product = random_damaged_product(seed, 12).as_found()
    problem = build_problem(product, appraise(product))
    depths = DepthTable(problem, seed)
    depths.offer_order(first_order(problem.precedence))
    for depth, row in enumerate(depths.rows()):
        solution = depths._solution(depth)
        assert (row.value, row.cost) == pytest.approx(problem.value_and_cost(solution))
        assert depths._losses[depth] == pytest.approx(problem.ideal_profit - row.profit, abs=1e-9)
