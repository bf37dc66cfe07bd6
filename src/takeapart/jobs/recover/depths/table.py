"""The procedure of Wang et al. (2022), section 3.2: targets are added in order of rank.

Each depth has the best order that is known for its targets. One more stage takes out everything.
"""

import math
from collections.abc import Iterator
from itertools import count

import numpy as np

from takeapart.jobs.recover.annealing.search import SLICE, Annealer
from takeapart.jobs.recover.depths.pruning import prune_to_depths
from takeapart.jobs.recover.dynamic_programming import search
from takeapart.jobs.recover.problem.build import Problem, Solution, Terms
from takeapart.model.result import Depth
from takeapart.search.kernels.compiling import Flags, Ints
from takeapart.search.kernels.rng import new_rng
from takeapart.search.portfolio.base import TOLERANCE

_LANE = 1000  # No thread draws from this stream.
_FIRST_EFFORT_PER_PART, _FIRST_WIDTH, _GROWTH = 30, 1024, 4
_PHASES = (0.4, 0.7, 1.0)


class Depths:
    def __init__(self, problem: Problem, seed: int) -> None:
        self.problem, parts = problem, problem.precedence.parts
        row = {part: number for number, part in enumerate(problem.worth)}
        self._added = sorted(
            np.flatnonzero(problem.saleable).tolist(),
            key=lambda part: (problem.worth[parts[part].id].rank, row[parts[part].id]),
        )
        self._joins = np.where(problem.duty, 0, len(parts) + 1)
        self._joins[self._added] = np.arange(1, len(self._added) + 1)
        self._everything = len(self._added) + 1
        self._orders: list[Ints] = [np.zeros(0, np.uint16)] * (self._everything + 1)
        self._losses = [math.inf] * len(self._orders)
        self._costs: dict[int, float] = {}  # of the depths for which `learn` has summed them
        self._proved: set[int] = set()
        self._annealer = Annealer(problem, new_rng(seed, _LANE))
        self.solver = search.Solver(problem) if 0 < len(parts) <= search.MAX_PARTS else None

    @property
    def stages(self) -> int:
        return len(self._orders)

    def terms(self, stage: int) -> Terms:
        if stage == self._everything:
            return self.problem.everything()
        return self.problem.fixed(self._targets(stage))

    def record(self, stage: int, order: Ints, loss: float) -> None:
        # There may be thousands of depths, and never more ways than this type holds.
        self._orders[stage], self._losses[stage] = order.astype(np.uint16), loss
        self._costs.pop(stage, None)

    def best(self, stages: int | None = None) -> Solution:
        """The best depth, or that of the first `stages`. Of equals, the shallowest."""
        minimum = min(self._losses[:-1][:stages]) * (1 + TOLERANCE)
        return self._choice(next(d for d, loss in enumerate(self._losses) if loss <= minimum))

    def policies(self) -> dict[str, Solution]:
        """In both, a part that is out goes where it earns most."""
        return {"required": Solution(self._orders[0]), "everything": Solution(self._orders[-1])}

    def rows(self) -> Iterator[Depth]:
        for depth, part in enumerate([None, *self._added]):
            choice = self._choice(depth)
            value = self.problem.value(self._targets(depth))
            cost = self._costs[depth] if depth in self._costs else self.problem.figures(choice)[1]
            yield Depth(
                added=None if part is None else self.problem.precedence.parts[part].id,
                targets=int(self._targets(depth).sum()),
                removed=len(choice.order),
                value=value,
                cost=cost,
                profit=value - cost,
            )

    def learn(self, order: Ints) -> None:
        """Try an order at every depth, completed and then pruned."""
        problem, annealer = self.problem, self._annealer
        annealer.begin(self.terms(self._everything), order)
        self._note(self._everything, order := annealer.order, annealer.loss)
        pruned = prune_to_depths(
            problem, annealer.draft, self._joins, np.array(self._added, np.int64)
        )
        first_depths = pruned.first_depth[problem.modes.part[order]]
        for depth in np.flatnonzero(pruned.loss < self._losses[:-1]).tolist():
            if depth not in self._proved:
                self.record(depth, order[first_depths <= depth], float(pruned.loss[depth]))
                self._costs[depth] = problem.disposal + float(pruned.cost[depth])

    def sweeps(self, once: bool = False) -> Iterator[None]:
        """Search each depth in turn, ever harder, until all are proved. Yields between slices."""
        stages, spent = list(range(len(self._orders))), 0
        for scale in (_GROWTH**power for power in count()):
            effort = _FIRST_EFFORT_PER_PART * self.problem.precedence.size * scale
            for before, stage in zip([stages[0], *stages], stages, strict=False):
                for work in self._search(stage, before, effort, _FIRST_WIDTH * scale):
                    spent += work
                    if spent >= SLICE:
                        spent = 0
                        yield
            if once or len(self._proved) == len(stages):
                return
            stages.reverse()

    def _search(self, stage: int, neighbour: int, effort: int, width: int) -> Iterator[int]:
        if stage in self._proved:
            return
        terms, annealer = self.terms(stage), self._annealer
        annealer.begin(terms, self._orders[neighbour], pruned=True)
        self._note(stage, annealer.order, annealer.loss)
        # The target that is added is often out already, and then the same order is best.
        if self.solver and neighbour != stage:
            parts = self.solver.only_parts(terms)
            if parts is not None and parts == self.solver.only_parts(self.terms(neighbour)):
                self._proved |= {stage} if neighbour in self._proved else set()
                return
        annealer.begin(terms, self._orders[stage])
        slices = max(len(_PHASES), effort // SLICE)
        for number in range(slices):
            annealer.run(_PHASES[number * len(_PHASES) // slices], effort // slices)
            self._note(stage, annealer.order, annealer.loss)
            yield effort // slices
        if self._losses[stage] <= terms.offset:
            self._proved.add(stage)
        elif self.solver and width <= search.WIDEST:
            yield from self._prove(stage, self.solver, width)

    def _prove(self, stage: int, solver: search.Solver, width: int) -> Iterator[int]:
        cutoff = self._losses[stage] * (1 - TOLERANCE)
        for outcome in solver.search(self.terms(stage), cutoff, width):
            if outcome is None:
                yield min(SLICE, 100 * width)
                continue
            if outcome.order is not None:
                self._note(stage, outcome.order, outcome.loss)
            if outcome.dropped >= outcome.loss:
                self._proved.add(stage)

    def _note(self, stage: int, order: Ints, loss: float) -> None:
        if loss < self._losses[stage]:
            self.record(stage, order, loss)

    def _targets(self, depth: int) -> Flags:
        return np.asarray(self._joins <= depth)

    def _choice(self, depth: int) -> Solution:
        return Solution(self._orders[depth], self._targets(depth))
