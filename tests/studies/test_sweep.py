import pytest

from benchmarks.generators import grid_shop, modular_product
from takeapart import check
from takeapart.registry.crew import CREW
from takeapart.registry.shop import SHOP
from takeapart.search.budget import Budget
from takeapart.studies.sweep import sweep_sizes


@pytest.mark.parametrize("limit", [{"iterations": 2}, {"time_limit": 0}])
def test_another_worker_never_lengthens_the_plan(limit):
    product = modular_product(40, 2)
    results = list(sweep_sizes(CREW, product, range(1, 15), "auto", Budget.of(**limit, threads=1)))
    assert [result.settings["workers"] for result in results] == list(range(1, 15))
    assert [r.value for r in results] == sorted((r.value for r in results), reverse=True)
    assert not any(check(product, result) for result in results)


def test_another_vehicle_never_lengthens_the_plan():
    shop = grid_shop(8, 3, 4, 1, 3)
    results = list(sweep_sizes(SHOP, shop, range(1, 13), "auto", Budget.of(time_limit=0)))
    assert [result.settings["vehicles"] for result in results] == list(range(1, 13))
    assert [r.value for r in results] == sorted((r.value for r in results), reverse=True)
    assert not any(check(shop, result) for result in results)


def test_an_interrupt_ends_the_whole_sweep():
    def interrupt(_):
        raise KeyboardInterrupt

    [result] = sweep_sizes(
        CREW, modular_product(40, 2), range(2, 5), "auto", Budget.of(on_progress=interrupt)
    )
    assert result.stopped == "interrupted"
