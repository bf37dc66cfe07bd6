"""The procedure of Wang et al. (2022), section 3.2, which adds targets in order of rank.

At depth 0 the targets are the hazardous and demanded parts. Each further depth adds the saleable
part that ranks next. A *stage* is a depth, or one last subproblem that removes every part. The
stage's targets are given, so what is left to find is an order of modes. The table improves each
stage's order by simulated annealing, and proves it by dynamic programming if the product is small.
"""

import math
from collections.abc import Iterator
from itertools import count

import numpy as np

from takeapart.jobs.recover.annealing.search import SLICE_EFFORT, Annealer
from takeapart.jobs.recover.depths.pruning import prune_to_depths
from takeapart.jobs.recover.dynamic_programming import search as dp
from takeapart.jobs.recover.problem.build import LossTerms, Problem, Solution
from takeapart.model.result import Depth
from takeapart.search.kernels.compiling import Flags, Ints
from takeapart.search.kernels.rng import new_rng
from takeapart.search.portfolio.base import TOLERANCE

_STREAM = 1000  # No thread draws from this random stream.
_FIRST_EFFORT_PER_PART = 30  # annealing effort for each stage in the first sweep
_FIRST_WIDTH = 1024  # states in a layer of the dynamic programme in the first sweep
_GROWTH = 4  # the factor by which each sweep raises the effort and the width
_PHASES = (0.4, 0.7, 1.0)  # the cooling phases through which each stage is annealed


class DepthTable:
    """The best known order of each stage, with the searches that improve them.

    `programme` is the problem's dynamic programme, or None if it has no parts or too many.
    """

    def __init__(self, problem: Problem, seed: int) -> None:
        self.problem, parts = problem, problem.precedence.parts
        row = {part: number for number, part in enumerate(problem.valuations)}
        # `_added[d]` is the target that depth d + 1 adds. Equal ranks keep the order of the input.
        self._added = sorted(
            np.flatnonzero(problem.saleable).tolist(),
            key=lambda part: (problem.valuations[parts[part].id].rank, row[parts[part].id]),
        )
        # By part: the depth from which it is a target, or a number beyond every depth.
        self._target_depth = np.where(problem.mandatory, 0, len(parts) + 1)
        self._target_depth[self._added] = np.arange(1, len(self._added) + 1)
        self._all_parts_stage = len(self._added) + 1
        self._orders: list[Ints] = [np.zeros(0, np.uint16)] * (self._all_parts_stage + 1)
        self._losses = [math.inf] * len(self._orders)
        self._costs: dict[int, float] = {}  # by depth, where `offer_order` has computed the cost
        self._proved: set[int] = set()  # the stages whose orders are optimal
        self._annealer = Annealer(problem, new_rng(seed, _STREAM))
        self.programme = dp.programme_for(problem)

    @property
    def stage_count(self) -> int:
        return len(self._orders)

    def terms(self, stage: int) -> LossTerms:
        """The loss terms of a stage's subproblem."""
        if stage == self._all_parts_stage:
            return self.problem.terms_for_all_parts()
        return self.problem.terms_for_targets(self._targets(stage))

    def record(self, stage: int, order: Ints, loss: float) -> None:
        """Replace a stage's order, whether or not the new one is better."""
        # There may be thousands of depths, so orders are kept small. Every mode fits in 16 bits.
        self._orders[stage], self._losses[stage] = order.astype(np.uint16), loss
        self._costs.pop(stage, None)

    def best_solution(self, stage_count: int | None = None) -> Solution:
        """The solution of the best depth, or of the best among the first `stage_count`.

        Of equally good depths, the shallowest wins.
        """
        max_loss = min(self._losses[:-1][:stage_count]) * (1 + TOLERANCE)
        return self._solution(next(d for d, loss in enumerate(self._losses) if loss <= max_loss))

    def policies(self) -> dict[str, Solution]:
        """The solutions that remove only what is required, and everything, with free targets."""
        return {"required": Solution(self._orders[0]), "everything": Solution(self._orders[-1])}

    def rows(self) -> Iterator[Depth]:
        """Yield the figures of each depth, as a plan reports them."""
        for depth, part in enumerate([None, *self._added]):
            solution = self._solution(depth)
            value = self.problem.value(self._targets(depth))
            if (cost := self._costs.get(depth)) is None:
                cost = self.problem.value_and_cost(solution)[1]
            yield Depth(
                added=None if part is None else self.problem.precedence.parts[part].id,
                targets=int(self._targets(depth).sum()),
                removed=len(solution.order),
                value=value,
                cost=cost,
                profit=value - cost,
            )

    def offer_order(self, order: Ints) -> None:
        """Complete an order, prune it to every depth, and record it wherever it is better."""
        problem, annealer = self.problem, self._annealer
        annealer.start(self.terms(self._all_parts_stage), order)
        complete = annealer.best_order
        self._record_if_better(self._all_parts_stage, complete, annealer.best_loss)
        orders = prune_to_depths(
            problem, annealer.working, self._target_depth, np.array(self._added, np.int64)
        )
        first_depths = orders.first_depth[problem.modes.part[complete]]
        for depth in np.flatnonzero(orders.loss < self._losses[:-1]).tolist():
            if depth not in self._proved:
                self.record(depth, complete[first_depths <= depth], float(orders.loss[depth]))
                self._costs[depth] = problem.disposal + float(orders.cost[depth])

    def sweep(self, once: bool = False) -> Iterator[None]:
        """Search the stages back and forth, with more effort in each sweep, until all are proved.

        Yields after each slice of work. With `once`, it stops after the first sweep.
        """
        stages, slice_effort = list(range(len(self._orders))), 0
        for scale in (_GROWTH**power for power in count()):
            effort = _FIRST_EFFORT_PER_PART * self.problem.precedence.size * scale
            for previous, stage in zip([stages[0], *stages], stages, strict=False):
                for spent in self._search_stage(stage, previous, effort, _FIRST_WIDTH * scale):
                    slice_effort += spent
                    if slice_effort >= SLICE_EFFORT:
                        slice_effort = 0
                        yield
            if once or len(self._proved) == len(stages):
                return
            stages.reverse()

    def _search_stage(self, stage: int, neighbour: int, effort: int, width: int) -> Iterator[int]:
        """Try the `neighbour` stage's order, anneal, and attempt a proof. Yields effort spent."""
        if stage in self._proved:
            return
        terms, annealer = self.terms(stage), self._annealer
        annealer.start(terms, self._orders[neighbour], drop=True)
        self._record_if_better(stage, annealer.best_order, annealer.best_loss)
        # The added target is often removed anyway. Both stages then have the same best order.
        if self.programme and neighbour != stage:
            parts = self.programme.fixed_parts(terms)
            if parts is not None and parts == self.programme.fixed_parts(self.terms(neighbour)):
                if neighbour in self._proved:
                    self._proved.add(stage)
                return
        annealer.start(terms, self._orders[stage])
        slices = max(len(_PHASES), effort // SLICE_EFFORT)
        for number in range(slices):
            annealer.run(_PHASES[number * len(_PHASES) // slices], effort // slices)
            self._record_if_better(stage, annealer.best_order, annealer.best_loss)
            yield effort // slices
        if self._losses[stage] <= terms.constant:
            self._proved.add(stage)
        elif self.programme and width <= dp.MAX_WIDTH:
            yield from self._prove_stage(stage, self.programme, width)

    def _prove_stage(self, stage: int, programme: dp.DynamicProgramme, width: int) -> Iterator[int]:
        """Run one pass of the dynamic programme. Yields estimates of the effort spent."""
        cutoff = self._losses[stage] * (1 - TOLERANCE)
        for result in programme.search(self.terms(stage), cutoff, width):
            if result is None:
                yield min(SLICE_EFFORT, 100 * width)
                continue
            if result.order is not None:
                self._record_if_better(stage, result.order, result.loss)
            if result.dropped_bound >= result.loss:
                self._proved.add(stage)

    def _record_if_better(self, stage: int, order: Ints, loss: float) -> None:
        if loss < self._losses[stage]:
            self.record(stage, order, loss)

    def _targets(self, depth: int) -> Flags:
        return np.asarray(self._target_depth <= depth)

    def _solution(self, depth: int) -> Solution:
        return Solution(self._orders[depth], self._targets(depth))
