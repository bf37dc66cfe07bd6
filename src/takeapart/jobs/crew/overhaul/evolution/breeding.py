"""One step of the genetic algorithm: two members have a child, which may replace one."""

from typing import NamedTuple

import numpy as np

from takeapart.jobs.crew.overhaul.evolution.improving import (
    Evaluator,
    copy_score,
    evaluate,
    is_better,
)
from takeapart.jobs.crew.overhaul.generation.matching import match
from takeapart.jobs.crew.overhaul.generation.state import (
    EAGER,
    EXTRA,
    LATE,
    OPENING,
    SCORE,
    STRICT,
    Genes,
)
from takeapart.jobs.crew.overhaul.problem.data import (
    HANDOVER,
    NONE,
    ONE_PIECE,
    WORD,
    OverhaulData,
    Records,
)
from takeapart.search.kernels.arrays import copy
from takeapart.search.kernels.compiling import Bits, Ints, inlined, kernel
from takeapart.search.kernels.rng import log_uniform_int, random_int, uniform

_MAX_MUTATIONS = 3  # of a child
_FEW_TASKS = 20  # Up to this many tasks, a child may have four times as many mutations.
# The share of children that skip forward-backward improvement, which can undo a useful change.
_UNIMPROVED_SHARE = 0.1
_STRICT_SHARE = 0.3  # of the new teams, on which a task then insists


class Population(NamedTuple):
    members: Ints  # by member: its packed genes
    scores: Records  # by member: SCORE
    counts: Ints  # how many members are alive, and how many of them are evaluated
    section: Ints  # by task: whether it comes before (0), in (1) or after (2) the window
    shuffled: Ints  # all people
    rng: Bits


def new_population(data: OverhaulData, members: Ints, rng: Bits) -> Population:
    tasks, size = len(data.tasks), len(members)
    counts, section = np.array([size, 0], np.int64), np.zeros(tasks, np.int64)
    people = data.people.by_scarcity.copy()
    return Population(members, np.zeros(size, SCORE), counts, section, people, rng)


@kernel
def breed(
    data: OverhaulData, evaluator: Evaluator, population: Population, steps: int, size: int
) -> None:
    """Evaluate `steps` members or children. The worst members die, until `size` are left."""
    genes, rng, counts = evaluator.genes, population.rng, population.counts
    members, scores, counts_cost = population.members, population.scores, evaluator.counts_cost[0]
    mutations = _MAX_MUTATIONS * (1 if len(data.tasks) > _FEW_TASKS else 4)
    for _ in range(steps):
        if counts[1] < counts[0]:
            copy(members[counts[1]], genes.packed)
            rival, rounds = counts[1], 1
        else:
            while counts[0] > size:
                worst = _worst(population, counts_cost)
                counts[0] = counts[1] = counts[0] - 1
                copy(members[counts[0]], members[worst])
                copy_score(scores[counts[0]], scores[worst])
            father, rival = random_int(rng, counts[0]), random_int(rng, counts[0])
            copy(members[rival], genes.packed)
            if father != rival:
                _cross(data, population, members[father], members[rival], genes)
            for _ in range(log_uniform_int(rng, mutations)):
                _mutate(data, evaluator, population)
            rounds = 0 if uniform(rng) < _UNIMPROVED_SHARE else 1
        evaluate(data, evaluator, rounds)
        if counts[1] < counts[0]:
            counts[1] += 1
        elif is_better(scores[rival], evaluator.score[0], counts_cost) or _has_twin(
            population, evaluator, rival
        ):
            continue
        copy(genes.packed, members[rival])
        copy_score(evaluator.score[0], scores[rival])


@inlined
def _worst(population: Population, counts_cost: bool) -> int:
    worst = 0
    for member in range(1, population.counts[0]):
        if is_better(population.scores[worst], population.scores[member], counts_cost):
            worst = member
    return worst


@inlined
def _has_twin(population: Population, evaluator: Evaluator, rival: int) -> bool:
    """Whether a member other than `rival` has the same starts as the child."""
    start = evaluator.genes.start
    for member in range(population.counts[0]):
        if member != rival and population.scores[member].makespan == evaluator.score[0].makespan:
            task = 0
            while (
                task < len(start) and population.members[member, len(start) + task] == start[task]
            ):
                task += 1
            if task == len(start):
                return True
    return False


@inlined
def _cross(
    data: OverhaulData, population: Population, father: Ints, mother: Ints, child: Genes
) -> None:
    """Give a copy of the mother a stretch of the father's schedule, with its teams.

    The tasks before and after that window stay on their side of it, in the mother's order.
    """
    size, words = len(child.order), child.preferred.shape[1]
    length = size // 4 + random_int(population.rng, size // 2 + 1)
    first = random_int(population.rng, size - length + 1)
    for position in range(size):
        task = father[position]
        population.section[task] = 0 if position < first else 1 if position < first + length else 2
        if population.section[task] == 1:
            child.order[position], child.flags[task] = task, father[2 * size + task]
            for word in range(words):
                child.preferred[task, word] = father[3 * size + task * words + word]
    before, after = 0, first + length
    for task in mother[:size]:
        if population.section[task] == 0:
            child.order[before], before = task, before + 1
        elif population.section[task] == 2:
            child.order[after], after = task, after + 1
    for clause in range(len(child.option)):
        if population.section[data.clauses[clause].task] == 1:
            child.option[clause] = father[(3 + words) * size + clause]


@inlined
def _mutate(data: OverhaulData, evaluator: Evaluator, population: Population) -> None:
    """Change a random task's place in the list, its team, or one of its other choices.

    A draw for a change that does not apply to the task falls through to a move in the list.
    """
    genes, rng = evaluator.genes, population.rng
    position = random_int(rng, len(genes.order))
    index, draw = genes.order[position], uniform(rng)
    task = data.tasks[index]
    if draw < 0.2 and len(genes.option):
        number = random_int(rng, len(genes.option))
        first, end = data.clauses[number].arc_start, data.clauses[number].arc_end
        genes.option[number] = first + random_int(rng, end - first)
    elif draw < 0.25 and not task.required:
        genes.flags[index] ^= EXTRA
    elif draw < 0.3 and task.axis != NONE:
        genes.flags[index] ^= EAGER
    elif 0.3 < draw < 0.4 and (
        task.split != ONE_PIECE or task.axis != NONE or data.has_changeovers
    ):
        genes.flags[index] ^= LATE
    elif draw > 0.55 and task.workers:
        _change_team(data, evaluator, population, index)
    else:
        distance = log_uniform_int(rng, len(genes.order))
        step = 1 if uniform(rng) < 0.5 else -1
        while distance and 0 <= position + step < len(genes.order):
            genes.order[position] = genes.order[position + step]
            position, distance = position + step, distance - 1
        genes.order[position] = index


@inlined
def _change_team(
    data: OverhaulData, evaluator: Evaluator, population: Population, index: int
) -> None:
    """Let a task prefer nobody, the cheapest team or a random one, and perhaps insist on it."""
    genes, rng, people = evaluator.genes, population.rng, population.shuffled
    task, preferred, draw = data.tasks[index], genes.preferred[index], uniform(rng)
    genes.flags[index] &= ~(STRICT | OPENING)
    preferred[:] = 0
    if draw < 0.3:
        return
    for position in range(1, len(people)):
        other = random_int(rng, position + 1)
        people[position], people[other] = people[other], people[position]
    order = data.people.by_rate if evaluator.counts_cost[0] and draw < 0.6 else people
    eligible, matching = data.teams.eligible[task.kind], evaluator.working.matching
    match(data.teams, task.kind, eligible, eligible, order, matching)
    copy(matching.team, preferred)
    if task.split == HANDOVER and uniform(rng) < 0.5:
        genes.flags[index] |= OPENING
    elif uniform(rng) < _STRICT_SHARE:
        genes.flags[index] |= STRICT
        for person in order[: random_int(rng, len(order)) if task.split == HANDOVER else 0]:
            preferred[person // WORD] |= 1 << person % WORD  # for its further teams
