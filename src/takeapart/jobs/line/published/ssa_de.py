"""The hybrid of salp swarm and differential evolution of Tuo et al. (2025), section 2.1."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from takeapart.jobs.line.problem.build import Problem, Solution
from takeapart.jobs.line.problem.evaluation import new_staffing
from takeapart.jobs.line.published.archive import Archive, admit, cut, matches, new_archive
from takeapart.jobs.line.published.decoding import Decoder, decode, new_decoder
from takeapart.search.algorithm import Algorithm, population_size
from takeapart.search.kernels.compiling import Flags, Floats, Ints, inlined, kernel, routine
from takeapart.search.kernels.rng import new_rng, random_int
from takeapart.search.orders.order import is_free
from takeapart.search.portfolio.pareto import ParetoPortfolio, ParetoUpdate
from takeapart.search.published import operators
from takeapart.search.published.operators import Workspace, new_workspace
from takeapart.search.published.sorting import sort_by

# The rows after the members:
_CHILD, _FIRST, _SECOND, _THIRD = -1, -2, -3, -4


class Swarm(NamedTuple):
    """The first half of the members lead, and the rest follow."""

    bench: Workspace
    decoder: Decoder
    archive: Archive
    asked: Ints
    size: int
    incentive: bool
    genes: Ints
    values: Floats
    elders: Ints  # the archive, as the incentive step found it
    points: Ints  # the four of a crossover
    stop_flag: Flags


def _search(problem: Problem, portfolio: ParetoPortfolio[Solution]) -> None:
    swarm = _new_swarm(problem, portfolio)

    def generations() -> Iterator[ParetoUpdate[Solution]]:
        while True:
            before = swarm.archive.values[: swarm.archive.size[0]].tolist()
            _advance(swarm)
            same = before == swarm.archive.values[: swarm.archive.size[0]].tolist()
            yield ParetoUpdate() if same else _haul(problem, swarm)

    portfolio.call(_advance, swarm)
    portfolio.offer(_haul(problem, swarm))
    portfolio.run([generations()])


def _new_swarm(problem: Problem, portfolio: ParetoPortfolio[Solution]) -> Swarm:
    given, parts = portfolio.budget.parameters, problem.precedence.size
    size, objectives = population_size(portfolio.budget, parts), len(problem.asked)
    archive = new_archive(int(given["archive"]), portfolio.ranked, parts, objectives)
    return Swarm(
        bench=new_workspace(problem.precedence.modes, new_rng(portfolio.budget.seed, 0)),
        decoder=new_decoder(problem),
        archive=archive,
        asked=problem.asked,
        size=size,
        incentive=bool(given["incentive"]),
        genes=np.zeros((size - _THIRD, parts), np.uint32),
        values=np.full((size - _THIRD, 1 + objectives), np.inf),
        elders=np.zeros_like(archive.genes),
        points=np.zeros(4, np.int64),
        stop_flag=portfolio.stop_flag,
    )


def _haul(problem: Problem, swarm: Swarm) -> ParetoUpdate[Solution]:
    points = []
    for chromosome in swarm.archive.genes[: swarm.archive.size[0]]:
        decoder = swarm.decoder._replace(staffing=new_staffing(len(chromosome))[1])
        decode(decoder, chromosome)
        points += problem.points(Solution(decoder.staffing, int(decoder.cycle[0])))
    return ParetoUpdate(points, archive=True)


@kernel
def _advance(swarm: Swarm) -> None:
    """The first members, or else a generation. As two kernels they would compile twice as long."""
    if not swarm.archive.size[0]:
        for member in range(swarm.size):
            operators.draw(swarm.bench, swarm.genes[_CHILD])
            _try_child(swarm, member)
            if swarm.stop_flag[0]:
                break
    else:
        _lead(swarm)
        _follow(swarm)
        if swarm.incentive:
            cut(swarm.archive)
            _incite(swarm)
    cut(swarm.archive)


@inlined
def _lead(swarm: Swarm) -> None:
    """Each leader is crossed with a member of the archive, both ways round."""
    archive, own = swarm.archive, swarm.genes
    for leader in range(swarm.size // 2):
        operators.copy(own[leader], own[_FIRST])
        operators.copy(archive.genes[random_int(swarm.bench.rng, archive.size[0])], own[_SECOND])
        _draw_points(swarm)
        for parent, other in (_FIRST, _SECOND), (_SECOND, _FIRST):
            if not swarm.stop_flag[0]:
                cross_at_four(swarm.bench, own[parent], own[other], swarm.points, own[_CHILD])
                _try_child(swarm, leader)


@inlined
def _follow(swarm: Swarm) -> None:
    own = swarm.genes
    for follower in range(swarm.size // 2, swarm.size):
        for row in _FIRST, _SECOND, _THIRD:
            operators.copy(own[random_int(swarm.bench.rng, swarm.size)], own[row])
        _mutate(swarm, own[_FIRST], own[_SECOND], own[_THIRD], follower)


@inlined
def _draw_points(swarm: Swarm) -> None:
    points = swarm.points
    for count in range(len(points)):
        points[count] = random_int(swarm.bench.rng, swarm.genes.shape[1] + 1)
        for at in range(count, 0, -1):
            if points[at] < points[at - 1]:
                points[at], points[at - 1] = points[at - 1], points[at]


@routine
def cross_at_four(bench: Workspace, parent: Ints, other: Ints, points: Ints, child: Ints) -> None:
    """Two segments of a parent take the order that the other gives their tasks: Figure 3."""
    operators.locate(bench, other)
    operators.copy(parent, child)
    sort_by(bench.place, child[points[0] : points[1]], 1.0)
    sort_by(bench.place, child[points[2] : points[3]], 1.0)
    # Parents that rely on different alternatives may have no such child.
    operators.locate(bench, child)
    for at in range(points[0], points[3]):
        if not is_free(bench.modes, child[at], bench.place, at, 0, 0):
            operators.copy(parent, child)
            return


@routine
def _mutate(swarm: Swarm, parent: Ints, first: Ints, second: Ints, member: int) -> None:
    """Differential mutation: a child for each position at which two orders differ. Figure 4."""
    for at in range(len(parent)):
        if first[at] != second[at] and not swarm.stop_flag[0]:
            operators.copy(parent, swarm.genes[_CHILD])
            operators.reinsert(swarm.bench, swarm.genes[_CHILD], at)
            _try_child(swarm, member)


@inlined
def _incite(swarm: Swarm) -> None:
    """The best in each objective mutates where it differs from each of the archive: 2.1.4."""
    archive, count, best = swarm.archive, swarm.archive.size[0], swarm.genes[_FIRST]
    for row in range(count):
        operators.copy(archive.genes[row], swarm.elders[row])
    for objective in range(1, archive.values.shape[1]):
        minimum = 0
        for row in range(archive.size[0]):
            if archive.values[row, objective] < archive.values[minimum, objective]:
                minimum = row
        operators.copy(archive.genes[minimum], best)
        for row in range(count):
            _mutate(swarm, best, best, swarm.elders[row], len(swarm.genes) + _CHILD)


@routine
def _try_child(swarm: Swarm, member: int) -> None:
    """Offer the child to the archive. It takes a member's place, unless that dominates it."""
    new, old, ranked = swarm.values[_CHILD], swarm.values[member], swarm.archive.ranked
    new[0] = decode(swarm.decoder, swarm.genes[_CHILD])
    for objective in range(len(swarm.asked)):
        new[1 + objective] = swarm.decoder.sheet.measures[swarm.asked[objective]]
    admit(swarm.archive, swarm.genes[_CHILD], new)
    if matches(new, old, ranked) or not matches(old, new, ranked):
        operators.copy(swarm.genes[_CHILD], swarm.genes[member])
        operators.copy(new, old)


SSA_DE = Algorithm(_search, 1000, {"population": 70, "archive": 10, "incentive": True})
