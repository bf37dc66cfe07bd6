"""The plans in Table 2 of Zhong et al. (2024), timed on the reconstructed precedence."""

import numpy as np
import pytest

from takeapart import SequenceStep, crew, load
from takeapart.jobs.crew.check import check
from takeapart.jobs.crew.problem.build import Solution, build_problem

PLANS = {
    "valve-bypass": (
        551.66,
        "1 6 7 10 14 2 20 18 25 24 27 23",
        "11 8 4 9 5 3 13 16 15 12 21 19 22 26 17",
    ),
    "valve-maintenance-seal": (
        792.94,
        "32 35 33 20 21 22 30 31 29 14 15 16 17 6 5 7 8 9 2",
        "1 28 27 24 25 26 23 34 19 4 3 13 11 12 10 18 36 37 38",
    ),
    "valve-working-seal": (
        1207.02,
        "3 2 5 6 7 1 16 13 22 21 23 54 50 55 35 25 34 26 36 27 24 39 49 48 40 47 57 59",
        "4 11 8 9 10 15 14 18 20 19 17 12 51 53 52 56 28 29 30 31 33 32 44 45 46 43 42 41 38 37 58",
    ),
}


@pytest.mark.parametrize("name", PLANS)
def test_the_published_plan_has_the_published_makespan(name):
    makespan, *lists = PLANS[name]
    product, queues = load(f"example:{name}"), [text.split() for text in lists]
    workers = {}
    while any(queues):
        worker = next(
            worker
            for worker, queue in enumerate(queues)
            if queue and all(set(option) <= set(workers) for [option] in product.needs[queue[0]])
        )
        workers[queues[worker].pop(0)] = worker
    problem = build_problem(product)
    by_part = np.array([*(workers[part.id] for part in problem.precedence.parts), 0], np.uint32)
    plan = problem.plan(Solution(problem.precedence.order_of(map(SequenceStep, workers)), by_part))
    assert round(plan.objectives["makespan"], 2) == makespan
    assert check(product, plan) == []


@pytest.mark.parametrize("name", PLANS)
def test_a_short_search_clearly_beats_the_published_makespan(name):
    result = crew(load(f"example:{name}"), iterations=10, threads=2)
    assert 0.6 * PLANS[name][0] < result.bound < result.value < 0.83 * PLANS[name][0]
