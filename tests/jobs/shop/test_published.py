"""The whale algorithms WOA and IWOA: their encoding, their operators and their results."""

from dataclasses import replace

import numpy as np
import pytest

from benchmarks.oracles import least_shop_makespan
from takeapart import InputError, Shop, load, shop
from takeapart.jobs.shop.problem.build import build_problem
from takeapart.jobs.shop.published import local_search
from takeapart.jobs.shop.published.decoding import ActiveEvaluator
from takeapart.jobs.shop.published.encoding import choice_of, decode, gene_of, new_population
from takeapart.jobs.shop.published.initialisation import gauss_map, initialise_whales
from takeapart.jobs.shop.published.iwoa import PARAMETERS, levy_sigma, repair_bounds
from takeapart.search.budget import Budget
from takeapart.search.kernels.rng import new_rng

pytestmark = pytest.mark.filterwarnings("ignore:overflow")

# The paper's Table 1: by job and step, the time on each of four machines, or 0 if it cannot do it.
TABLE_1 = {
    "1": [(2, 4, 0, 3), (4, 0, 5, 2), (6, 0, 4, 8)],
    "2": [(0, 3, 2, 6), (5, 7, 0, 0)],
    "3": [(2, 3, 5, 0), (4, 5, 0, 8), (6, 0, 0, 4), (5, 4, 0, 0)],
}
ROWS = [
    (job, number, f"M{machine}", time)
    for job, steps in TABLE_1.items()
    for number, times in enumerate(steps, 1)
    for machine, time in enumerate(times, 1)
    if time
]


def population_of(rows):
    problem = build_problem(Shop(rows))
    return problem, new_population(
        problem, replace(Budget.of(), parameters=PARAMETERS), np.zeros(1, bool)
    )


def plan_of(problem, population, whale):
    decode(problem.data, population, np.array(whale, float))
    return ActiveEvaluator(problem).plan(population.solution)


def test_the_largest_gene_goes_first_and_a_jobs_genes_are_its_steps_in_turn():
    problem, population = population_of(ROWS)
    order, machines = [0.1, 2, -1, 1, -2, -3, 0, 2.5, 1.5], [-3, 3, 0, *[0] * 6]
    plan = plan_of(problem, population, [*order, *machines, *[0] * 9])
    assert (population.solution.order[::2] // 2).tolist() == [5, 0, 6, 3, 1, 7, 2, 4, 8]
    assert [step.machine for step in plan.steps if step.job == "1"] == ["M1", "M4", "M3"]


def test_genes_map_to_choices_by_eq_23_and_back():
    assert [choice_of(gene, 3, 3) for gene in (-3, -1.6, -1.4, 1.4, 1.6, 3)] == [0, 0, 1, 1, 2, 2]
    assert [choice_of(gene_of(choice, 7, 3), 7, 3) for choice in range(7)] == list(range(7))


@pytest.mark.parametrize(("time", "start"), [(5, 0), (6, 7)])
def test_a_step_takes_an_earlier_gap_that_is_long_enough(time, start):
    problem, population = population_of([("a", 1, "x", 5), ("a", 2, "y", 2), ("b", 1, "y", time)])
    steps = plan_of(problem, population, [3, 2, 1, *[0] * 6]).steps
    assert next(step.start for step in steps if step.job == "b") == start


def test_a_gene_out_of_bounds_is_moved_to_within_5_percent_of_the_bound():
    genes = np.array([9.0, 3.1, -3.1, 2.0])
    repair_bounds(new_rng(0, 0), genes, 3)
    assert 2.85 <= min(genes[:2]) < max(genes[:2]) < 3
    assert -3 < genes[2] <= -2.85
    assert genes[3] == 2


def test_the_gauss_map_and_levy_sigma_give_known_values():
    assert gauss_map(new_rng(0, 0), 0.4) == 0.5
    assert 0 < gauss_map(new_rng(0, 0), 0.5) < 1
    assert levy_sigma(1.5) == pytest.approx(0.6966, abs=1e-4)


def test_local_selection_balances_each_job_alone_and_opposites_are_mirrored():
    problem, population = population_of(ROWS)
    initialise_whales(problem.data, population, 0, population.size, 1)
    steps = sorted(
        plan_of(problem, population, population.whales[0]).steps, key=lambda s: (s.job, s.step)
    )
    assert "".join(step.machine[1] for step in steps) == "143" + "31" + "1241"
    assert (population.whales[population.size] == -population.whales[0]).all()


@pytest.mark.parametrize("kind", [local_search.SWAP, local_search.INSERT, local_search.MACHINE])
def test_each_neighbourhood_changes_only_the_genes_that_it_should(kind):
    problem, population = population_of(ROWS)
    for _ in range(20):
        before = np.linspace(3, -3, 27)
        after = before.copy()
        assert local_search.move_to_neighbour(problem.data, population, after, kind)
        changed, order = np.flatnonzero(before != after), np.argsort(-after[:9]).tolist()
        first, last = changed[0], changed[-1]
        if kind == local_search.MACHINE:
            assert 9 <= first == last < 18
        elif kind == local_search.SWAP:
            assert (len(changed), order[first], order[last]) == (2, last, first)
        else:
            assert order[first : last + 1] == [last, *range(first, last)]


@pytest.mark.parametrize(("algorithm", "share"), [("iwoa", 0.9), ("woa", 0.7)])
def test_tiny_shops_come_near_brute_force(tiny_shop, algorithm, share):
    gaps = [
        shop(subject, algorithm=algorithm, iterations=20).value - least_shop_makespan(subject)
        for subject in map(tiny_shop, range(40))
    ]
    assert min(gaps) > -1e-6
    assert sum(gap < 1e-6 for gap in gaps) >= share * len(gaps)


@pytest.mark.parametrize("number", range(20))
def test_the_routed_makespan_is_the_one_that_is_minimised(crowded_shop, number):
    seen = []
    result = shop(crowded_shop(number), algorithm="iwoa", iterations=2, on_progress=seen.append)
    assert result.plan.trips
    assert seen[-1].value == result.value


def test_iwoa_beats_woa_on_the_example():
    subject = load("example:rework-shop")
    values = [shop(subject, algorithm=name, iterations=20).value for name in ("iwoa", "woa")]
    assert values[0] < values[1]


def test_selection_shares_that_add_up_to_more_than_one_are_refused():
    with pytest.raises(InputError, match=r"add up to 1\.2"):
        shop(Shop(ROWS), algorithm="iwoa", settings={"global_share": 0.9})
