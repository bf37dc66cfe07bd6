"""The default search: annealing on every thread, with bounds and proofs in turns on the first."""

from itertools import islice

import numpy as np

from takeapart.jobs.shop.annealing.search import anneal
from takeapart.jobs.shop.bounds import bound
from takeapart.jobs.shop.dispatching import dispatched
from takeapart.jobs.shop.problem.build import Problem
from takeapart.jobs.shop.problem.evaluation import Agenda
from takeapart.jobs.shop.problem.plan import Timer
from takeapart.search.portfolio.single import Finding, Race, Search

# Pairs of urgency and thrift.
_DISPATCH_RULES = ((0.1, 1.0), (1.0, 1.0), (0.3, 3.0), (0.03, 3.0), (0.3, 0.3))
_DISPATCH_SHARE = 0.2
_MOST_LEGS = 10_000
_MOST_EXACT_TRIPS, _MOST_EXACT_STEPS = 45, 300
_HEAD_START = 12  # slices
_FIRST_EFFORT = 0.03
_SLICES_PER_EFFORT = 600


def auto(problem: Problem, race: Race[Agenda]) -> None:
    finding = Finding[Agenda](bound=bound(problem, race.poll) * problem.unit)
    timer = Timer(problem, race)
    for rule in _DISPATCH_RULES:
        if not race.prepares(finding, _DISPATCH_SHARE):
            break
        finding = timer.finding(dispatched(problem, race, *rule))
    race.offer(finding)
    if race.stopped:
        return
    lanes = [anneal(problem, race, lane) for lane in range(race.budget.threads)]
    if race.budget.affords_cp_sat and _legs(problem) <= _MOST_LEGS:
        lanes[0] = _with_proofs(problem, race, lanes[0])
    race.run(lanes)


def _legs(problem: Problem) -> int:
    """About how many variables a model needs to choose the machines."""
    counts = np.diff(problem.works.option_at).astype(np.int64)
    return int(counts.sum() + (counts[1:] @ counts[:-1] if problem.vehicles else 0))


def _with_proofs(problem: Problem, race: Race[Agenda], annealing: Search[Agenda]) -> Search[Agenda]:
    yield from islice(annealing, _HEAD_START)
    with race.paused():
        from takeapart.jobs.shop.cp_sat.search import Prover, load_bound

    effort = _FIRST_EFFORT
    yield load_bound(problem, race, 3 * effort)
    if problem.steps <= (_MOST_EXACT_TRIPS if problem.vehicles else _MOST_EXACT_STEPS):
        prover = Prover(problem, race)
        while not prover.done:
            finding = prover.attempt(effort)
            yield finding
            if not prover.gained:
                yield from islice(annealing, round(_SLICES_PER_EFFORT * effort))
                effort *= 4
    yield from annealing
