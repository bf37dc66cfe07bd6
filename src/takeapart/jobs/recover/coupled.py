"""The algorithm `auto` for a product with assemblies or a quota.

Minimum cuts of the relaxation in `problem/coupled.py` give bounds and starting solutions, and find
the multiplier of the quota. Simulated annealing and dynamic programming then run side by side. The
relaxation guides them, but they compare plans by their true loss.
"""

import math
from collections.abc import Iterator
from itertools import islice

import numpy as np

from takeapart.jobs.recover.annealing.search import Annealer, anneal
from takeapart.jobs.recover.auto import run_searches
from takeapart.jobs.recover.bounds import MinCuts, SplitCosts
from takeapart.jobs.recover.dynamic_programming.search import programme_for
from takeapart.jobs.recover.problem.build import Solution
from takeapart.jobs.recover.problem.coupled import CoupledProblem
from takeapart.search.kernels.compiling import Flags, Ints
from takeapart.search.kernels.rng import new_rng
from takeapart.search.orders.order import pruned
from takeapart.search.portfolio.single import Portfolio, SearchUpdate

_STREAM = 1000  # No thread draws from this random stream.
_POLICY_PHASES = np.linspace(0.3, 1, 8)  # the cooling phases through which a policy is annealed
_POLICY_EFFORT_PER_PART = 600  # in each phase
_MULTIPLIER_STEPS = 16
_GROWTH = 4  # of the multiplier, until it is bracketed
_CUTS_SHARE = 0.3  # the share of a time limit after which no further multiplier is tried


class CoupledSearch:
    """One run. Creating it offers a first plan that meets the quota."""

    def __init__(self, problem: CoupledProblem, portfolio: Portfolio[Solution]) -> None:
        self._problem, self._portfolio = problem, portfolio
        self._plain = problem.relaxation(0.0).problem
        self._annealer = Annealer(self._plain, new_rng(portfolio.budget.seed, _STREAM))
        everything, modes = problem.precedence.feasible_order, problem.modes
        self._policies = {"required": pruned(modes, everything), "everything": everything}
        if problem.needed_mass > 0:
            needed = modes.required | problem.heaviest_targets()
            self.offer(pruned(modes._replace(required=needed), everything))
        for order in self._policies.values():
            self.offer(order)

    def policies(self) -> dict[str, Solution]:
        """Those of the policies that meet the quota."""
        solutions = {name: Solution(order) for name, order in self._policies.items()}
        return {name: s for name, s in solutions.items() if self._problem.loss(s) < math.inf}

    def offer(self, order: Ints) -> None:
        """Offer an order to the portfolio, if it can meet the quota."""
        if (loss := self._problem.loss(Solution(order))) < math.inf:
            self._portfolio.offer(SearchUpdate(Solution(order), loss))

    def warm_up(self) -> None:
        """Call each kernel, also those that a run would skip once its plan is proved."""
        problem, terms = self._problem, self._problem.relaxed_terms(0.0)
        self._improve_policies()
        next(anneal(problem, terms, self._portfolio, 0))
        if programme := programme_for(problem):
            next(programme.search(terms, math.inf, 1))

    def run(self) -> None:
        problem, portfolio = self._problem, self._portfolio
        portfolio.offer(SearchUpdate(bound=problem.scale))
        self._improve_policies()
        terms = problem.relaxed_terms(self._best_multiplier())
        portfolio.poll()
        run_searches(problem, terms, programme_for(problem), portfolio)

    def _improve_policies(self) -> None:
        plain, annealer = self._plain, self._annealer
        for name, terms in (
            ("required", plain.terms_for_targets(plain.mandatory)),
            ("everything", plain.terms_for_all_parts()),
        ):
            annealer.start(terms, self._policies[name])
            for phase in _POLICY_PHASES:
                annealer.run(phase, _POLICY_EFFORT_PER_PART * plain.precedence.size)
                self._policies[name] = annealer.best_order
                self.offer(annealer.best_order)
                if self._portfolio.stopped != "proved":
                    self._portfolio.poll()

    def _best_multiplier(self) -> float:
        """Bisect for the multiplier at which a cut just meets the quota. Return the best one tried.

        Each cut is offered, as a bound and as a plan.
        """
        problem, portfolio = self._problem, self._portfolio
        portfolio.poll()
        cuts = MinCuts(problem, portfolio.poll)
        bounds: dict[float, float] = {}  # by multiplier
        low, high, multiplier = 0.0, math.inf, 0.0
        for _ in range(_MULTIPLIER_STEPS):
            for bound, removed in islice(self._cut(cuts, multiplier), 1):
                bounds[multiplier] = bound
                is_enough = problem.sold_mass(removed, multiplier) >= problem.needed_mass
                low, high = (low, multiplier) if is_enough else (multiplier, high)
            if not high or not portfolio.offer_initial(SearchUpdate(), _CUTS_SHARE):
                break
            if high < math.inf:
                multiplier = (low + high) / 2 if low else high / _GROWTH
            else:
                multiplier = _GROWTH * low or problem.scale / float(problem.mass.sum())
        best = max(bounds, key=bounds.__getitem__, default=0.0)
        for _ in self._cut(cuts, best):
            portfolio.poll()
        return best

    def _cut(self, cuts: MinCuts, multiplier: float) -> Iterator[tuple[float, Flags]]:
        """Offer the minimum cuts of a relaxation. Yield the bound and the removed parts of each."""
        relaxed, split_cost, offset = self._problem.relaxation(multiplier)
        if (known_loss := self._portfolio.best[0] - offset) <= 0:
            self._portfolio.offer(SearchUpdate(bound=offset))
            return
        splits = SplitCosts(self._problem.parent, split_cost)
        for bound, removed in cuts.bounds(relaxed, known_loss, splits):
            terms = relaxed.terms_for_targets(removed)
            self._annealer.start(terms, self._policies["everything"], drop=True)
            self.offer(self._annealer.best_order)
            self._portfolio.offer(SearchUpdate(bound=offset + bound))
            yield offset + bound, removed
