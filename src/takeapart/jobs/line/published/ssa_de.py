"""`ssa-de`: the hybrid of salp swarm and differential evolution of Tuo et al. (2025), section 2.1.

A chromosome is an order of all parts that keeps precedence, and `decoding` turns it into a
solution. In each generation the leaders are crossed with members of a Pareto archive by a
four-point crossover, and the followers undergo a differential mutation that reinserts single tasks.
The incentive strategy then mutates the archive's best member in each objective.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from takeapart.jobs.line.problem.build import Problem, Solution
from takeapart.jobs.line.problem.encoding import new_assignment
from takeapart.jobs.line.published.archive import (
    Archive,
    add_to_archive,
    is_no_worse,
    new_archive,
    truncate_archive,
)
from takeapart.jobs.line.published.decoding import Decoder, decode, new_decoder
from takeapart.search.algorithm import Algorithm, population_size
from takeapart.search.kernels.arrays import copy
from takeapart.search.kernels.compiling import Flags, Floats, Ints, inlined, kernel, routine
from takeapart.search.kernels.rng import new_rng, random_int
from takeapart.search.orders.order import is_free
from takeapart.search.portfolio.pareto import ParetoPortfolio, ParetoUpdate
from takeapart.search.published import operators
from takeapart.search.published.operators import Workspace, new_workspace
from takeapart.search.published.sorting import sort_by

# The scratch rows at the end of `Swarm.genes`: a child, and up to three chromosomes it comes from.
_CHILD, _FIRST, _SECOND, _THIRD = -1, -2, -3, -4


class Swarm(NamedTuple):
    """The population and its working memory. The first half are leaders, and the rest followers."""

    workspace: Workspace  # scratch and random numbers for the operators on orders
    decoder: Decoder
    archive: Archive
    objective_indices: Ints  # as in `Problem`
    size: int  # how many members there are
    incentive: bool  # whether the incentive strategy is used
    genes: Ints  # by member: its chromosome. Four scratch rows follow.
    values: Floats  # by row of `genes`: its constraint violation, and then its objective values
    archive_snapshot: Ints  # the archive's chromosomes at the start of the incentive step
    cut_points: Ints  # the four positions of a crossover, in rising order
    stop_flag: Flags  # the portfolio's


def _search(problem: Problem, portfolio: ParetoPortfolio[Solution]) -> None:
    swarm = _new_swarm(problem, portfolio)

    def generations() -> Iterator[ParetoUpdate[Solution]]:
        while True:
            before = swarm.archive.values[: swarm.archive.size[0]].tolist()
            _run_generation(swarm)
            same = before == swarm.archive.values[: swarm.archive.size[0]].tolist()
            yield ParetoUpdate() if same else _archive_update(problem, swarm)

    portfolio.call(_run_generation, swarm)
    portfolio.offer(_archive_update(problem, swarm))
    portfolio.run([generations()])


def _new_swarm(problem: Problem, portfolio: ParetoPortfolio[Solution]) -> Swarm:
    parameters, parts = portfolio.budget.parameters, problem.precedence.size
    size, objectives = population_size(portfolio.budget, parts), len(problem.objectives)
    archive = new_archive(int(parameters["archive"]), portfolio.ranked, parts, objectives)
    return Swarm(
        workspace=new_workspace(problem.precedence.modes, new_rng(portfolio.budget.seed, 0)),
        decoder=new_decoder(problem),
        archive=archive,
        objective_indices=problem.objective_indices,
        size=size,
        incentive=bool(parameters["incentive"]),
        genes=np.zeros((size - _THIRD, parts), np.uint32),
        values=np.full((size - _THIRD, 1 + objectives), np.inf),
        archive_snapshot=np.zeros_like(archive.genes),
        cut_points=np.zeros(4, np.int64),
        stop_flag=portfolio.stop_flag,
    )


def _archive_update(problem: Problem, swarm: Swarm) -> ParetoUpdate[Solution]:
    """Decode the archive into an update that replaces the portfolio's front."""
    points = []
    for chromosome in swarm.archive.genes[: swarm.archive.size[0]]:
        decoder = swarm.decoder._replace(assignment=new_assignment(len(chromosome))[1])
        decode(decoder, chromosome)
        points += problem.points(Solution(decoder.assignment, int(decoder.cycle[0])))
    return ParetoUpdate(points, archive=True)


@kernel
def _run_generation(swarm: Swarm) -> None:
    """Run one generation, or on the first call draw the initial population.

    As two kernels, these would take twice as long to compile.
    """
    if not swarm.archive.size[0]:
        for member in range(swarm.size):
            operators.draw(swarm.workspace, swarm.genes[_CHILD])
            _try_child(swarm, member)
            if swarm.stop_flag[0]:
                break
    else:
        _update_leaders(swarm)
        _update_followers(swarm)
        if swarm.incentive:
            truncate_archive(swarm.archive)
            _apply_incentive(swarm)
    truncate_archive(swarm.archive)


@inlined
def _update_leaders(swarm: Swarm) -> None:
    """Cross each leader with a random member of the archive, both ways round."""
    archive, genes = swarm.archive, swarm.genes
    for leader in range(swarm.size // 2):
        copy(genes[leader], genes[_FIRST])
        copy(archive.genes[random_int(swarm.workspace.rng, archive.size[0])], genes[_SECOND])
        _draw_cut_points(swarm)
        for parent, other in (_FIRST, _SECOND), (_SECOND, _FIRST):
            if not swarm.stop_flag[0]:
                four_point_crossover(
                    swarm.workspace, genes[parent], genes[other], swarm.cut_points, genes[_CHILD]
                )
                _try_child(swarm, leader)


@inlined
def _update_followers(swarm: Swarm) -> None:
    """For each follower, mutate a random member where two other random members differ."""
    genes = swarm.genes
    for follower in range(swarm.size // 2, swarm.size):
        for row in _FIRST, _SECOND, _THIRD:
            copy(genes[random_int(swarm.workspace.rng, swarm.size)], genes[row])
        _mutate(swarm, genes[_FIRST], genes[_SECOND], genes[_THIRD], follower)


@inlined
def _draw_cut_points(swarm: Swarm) -> None:
    points = swarm.cut_points
    for count in range(len(points)):
        points[count] = random_int(swarm.workspace.rng, swarm.genes.shape[1] + 1)
        for position in range(count, 0, -1):
            if points[position] < points[position - 1]:
                points[position], points[position - 1] = points[position - 1], points[position]


@routine
def four_point_crossover(
    workspace: Workspace, parent: Ints, other: Ints, points: Ints, child: Ints
) -> None:
    """Fill `child` with `parent`, with two segments sorted into the order of `other`: Figure 3.

    If that would break precedence, the child is a plain copy.
    """
    operators.locate(workspace, other)
    copy(parent, child)
    sort_by(workspace.place, child[points[0] : points[1]], 1.0)
    sort_by(workspace.place, child[points[2] : points[3]], 1.0)
    # Parents that rely on different alternatives may have no such child.
    operators.locate(workspace, child)
    for position in range(points[0], points[3]):
        if not is_free(workspace.modes, child[position], workspace.place, position, 0, 0):
            copy(parent, child)
            return


@routine
def _mutate(swarm: Swarm, parent: Ints, first: Ints, second: Ints, member: int) -> None:
    """Differential mutation: Figure 4.

    At each position where `first` and `second` differ, reinsert the task of `parent` elsewhere, and
    try that child in place of `member`.
    """
    for position in range(len(parent)):
        if first[position] != second[position] and not swarm.stop_flag[0]:
            copy(parent, swarm.genes[_CHILD])
            operators.reinsert(swarm.workspace, swarm.genes[_CHILD], position)
            _try_child(swarm, member)


@inlined
def _apply_incentive(swarm: Swarm) -> None:
    """The incentive strategy: section 2.1.4.

    The best chromosome in each objective is mutated where it differs from each one in the archive.
    The children go only to the archive.
    """
    archive, count, best = swarm.archive, swarm.archive.size[0], swarm.genes[_FIRST]
    for row in range(count):
        copy(archive.genes[row], swarm.archive_snapshot[row])
    for objective in range(1, archive.values.shape[1]):
        best_row = 0
        for row in range(archive.size[0]):
            if archive.values[row, objective] < archive.values[best_row, objective]:
                best_row = row
        copy(archive.genes[best_row], best)
        for row in range(count):
            _mutate(swarm, best, best, swarm.archive_snapshot[row], len(swarm.genes) + _CHILD)


@routine
def _try_child(swarm: Swarm, member: int) -> None:
    """Evaluate the child and offer it to the archive. It replaces `member` unless that beats it."""
    new, old, ranked = swarm.values[_CHILD], swarm.values[member], swarm.archive.ranked
    new[0] = decode(swarm.decoder, swarm.genes[_CHILD])
    for objective in range(len(swarm.objective_indices)):
        new[1 + objective] = swarm.decoder.evaluation.measures[swarm.objective_indices[objective]]
    add_to_archive(swarm.archive, swarm.genes[_CHILD], new)
    if is_no_worse(new, old, ranked) or not is_no_worse(old, new, ranked):
        copy(swarm.genes[_CHILD], swarm.genes[member])
        copy(new, old)


SSA_DE = Algorithm(_search, 1000, {"population": 70, "archive": 10, "incentive": True})
