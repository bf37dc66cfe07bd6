"""The tabu search: its graph against a fresh evaluation, and its results against brute force."""

import random
from itertools import islice

import pytest

from benchmarks.generators import grid_shop
from benchmarks.random_shops import best_values, random_ruled_shop
from takeapart import Shop
from takeapart.jobs.shop.check import check
from takeapart.jobs.shop.problem.build import build_problem
from takeapart.jobs.shop.problem.full_plan import evaluator_for
from takeapart.jobs.shop.solve import _offer_first
from takeapart.jobs.shop.tabu.graph import new_graph
from takeapart.jobs.shop.tabu.neighbourhood import new_tabu, tabu_slice
from takeapart.jobs.shop.tabu.search import _solution, tabu_search
from takeapart.search.budget import Budget
from takeapart.search.kernels.rng import new_rng
from takeapart.search.portfolio.single import Portfolio


def searched(subject, slices):
    """Return a shop's problem, its first solution's value, and the portfolio after a search."""
    problem, portfolio = build_problem(subject), Portfolio(Budget.of(iterations=slices))
    _offer_first(problem, portfolio)
    first = portfolio.best[0]
    for update in islice(tabu_search(problem, portfolio, 0), slices):
        portfolio.offer(update)
    return problem, first, portfolio


@pytest.mark.parametrize("seed", range(30))
def test_after_every_move_the_graph_has_the_makespan_of_its_schedule(seed):
    rng = random.Random(seed)
    times = [[0, 0, 1, 2], [1, 2, 5, 9], [2**0.5, 3**0.5, 7]][seed % 3]
    rows = [
        (job, step, machine, rng.choice(times), rng.choice(times) if seed % 2 else 0)
        for job in "abcdef"
        for step in range(1, 5)
        for machine in rng.sample("wxyz", rng.randint(1, 3))
    ]
    setups = [(None, a, b, rng.choice(times)) for a in "abc" for b in "cdef" if seed % 2]
    jobs = {job: {"release": rng.choice(times)} for job in "ab"}
    problem = build_problem(Shop(rows, setups=setups, jobs=jobs))
    graph, evaluator = new_graph(problem), evaluator_for(problem)
    tabu = new_tabu(graph, new_rng(seed, 0))
    tabu.best_order[:], tabu.best_options[:] = range(24), problem.data.option_offset[:-1]
    tabu.status["idle"], seen = -1, set()
    for _ in range(200):
        tabu_slice(graph, tabu, 1)
        now = tabu._replace(best_order=graph.order, best_options=graph.steps["option"][:-1])
        makespan = tabu.status["makespan"][0]
        assert evaluator.makespan(_solution(problem, now)) == pytest.approx(makespan)
        steps = graph.steps[:-1]
        assert (steps["end"] - steps["time"] + steps["tail"]).max() == pytest.approx(makespan)
        seen.add(graph.steps["end"].tobytes())
    assert len(seen) > 10


@pytest.mark.parametrize("seed", range(40))
def test_the_search_alone_agrees_with_brute_force(seed):
    small = random_ruled_shop(seed)
    small.travel, small.shift, small.on_shift, small.absences = None, (), (), ()
    small.settings = {
        "objectives": ["makespan"],
        "ranked": True,
        "early_setups": True,
        "split": "no",
    }
    assert [(searched(small.shop(), 12)[2].best[0],)] == best_values(small)


def test_its_schedules_get_vehicles_and_routes():
    problem, first, portfolio = searched(grid_shop(12, 6, 6, 4, 4), 30)
    assert portfolio.best[0] < first
    assert check(problem.shop, evaluator_for(problem).plan(portfolio.best[1])) == []
