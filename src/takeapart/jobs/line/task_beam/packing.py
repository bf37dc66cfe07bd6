"""Passes by station, for the fewest stations or the shortest cycle under any rule."""

import math
from collections.abc import Generator

import numpy as np

from takeapart.jobs.line.beam.search import PassResult
from takeapart.jobs.line.beam.widening import MAX_BYTES, WideningSearch
from takeapart.jobs.line.problem.build import Problem, Solution
from takeapart.jobs.line.task_beam.search import run_pass
from takeapart.jobs.line.task_beam.target import PassOptions, build_target
from takeapart.search.kernels.compiling import Flags
from takeapart.search.portfolio.pareto import ParetoUpdate


def is_exact(problem: Problem) -> bool:
    """Whether a pass of unlimited width meets every plan that could be the best.

    On a U-line it neither chooses the parts, nor lets a worker alternate between the legs to save
    changeovers.
    """
    has_fixed_parts = problem.precedence.modes.required.all()
    return not problem.data.is_u_line or bool(has_fixed_parts and not len(problem.data.changeover))


def parts_to_remove(search: WideningSearch, uses_exit_leg: bool) -> Flags | None:
    """The parts of some plan, by part, if a pass cannot choose them itself."""
    precedence = search.problem.precedence
    if not uses_exit_leg or precedence.modes.required.all():
        return None
    return np.isin(np.arange(precedence.size), search.draw_order())


class PackingSearch(WideningSearch):
    """A series of passes that each try to fit the tasks into some stations at some cycle."""

    def run_pass(
        self, cycle: int, stations: int, width: int
    ) -> Generator[ParetoUpdate[Solution], None, PassResult]:
        problem, portfolio = self.problem, self.portfolio
        removed = parts_to_remove(self, self.mirrored or problem.data.is_u_line)
        options = PassOptions(
            cycle=max(1, cycle),
            stations=stations,
            by_station=True,
            mirrored=self.mirrored,
            removed=removed,
        )
        portfolio.poll()
        target, first = build_target(problem, options, self.random)
        widths = math.ceil(2 * width**0.4), width
        max_bytes = MAX_BYTES // portfolio.budget.threads
        result = yield from run_pass(
            problem, target, first, widths, max_bytes, lambda: np.zeros((0, 0))
        )
        is_proof = result.exhaustive and not result.solution and is_exact(problem)
        return result._replace(exhaustive=is_proof and removed is None)
