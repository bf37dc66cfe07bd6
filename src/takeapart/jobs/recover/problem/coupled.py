"""The recovery problem where assemblies or a quota make a part's earnings depend on other parts.

`selection.py` evaluates a set of removed parts exactly. Bounds and moves need a loss that is a sum
over the parts, and get it from a *relaxation*: a plain `Problem` in which no plan earns less.

- The quota is relaxed by a Lagrange multiplier, which pays for each kilogram that is sold, and
  charges for each kilogram that the quota needs.
- Every assembly that is removed is sold whole. What splitting it would lose is its *split cost*.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass, fields, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from takeapart.jobs.recover.problem.build import LossTerms, Problem, Solution
from takeapart.jobs.recover.problem.selection import (
    ITEM,
    NO_PARENT,
    PART,
    Couplings,
    select_targets,
)
from takeapart.model.errors import InfeasibleError, InputError
from takeapart.model.valuation import is_sold_when_done, total_mass
from takeapart.search.kernels.compiling import Flags, Floats, Ints

_MAX_NODES = 200_000  # of the knapsack search, for a plan that may become the result
_MASS_TOLERANCE = 1e-10  # the share of the product's mass by which rounding may miss the quota


class Relaxation(NamedTuple):
    """A plain problem whose loss, with `offset` and the split costs, is at most the true loss."""

    problem: Problem
    split_cost: Floats  # by part: what is lost once one of its members is removed
    offset: float


@dataclass(frozen=True)
class CoupledProblem(Problem):
    """A problem with assemblies or a quota. The gain of an assembly is that of selling it whole."""

    parent: Ints  # by part: the assembly that its removal splits, or `NO_PARENT`
    split_gain: Floats  # by part: the scrap value of its members, less its own
    mass: Floats  # by part: what it adds to the quota as a target
    needed_mass: float  # what the targets must weigh; 0 or less without a quota

    @cached_property
    def ideal_profit(self) -> float:
        """A profit that exceeds every plan's by `scale`, so that no loss is mere rounding error."""
        return self._relaxed(0.0)[0].ideal_profit + self.scale

    @property
    def scale(self) -> float:
        return super().scale + float(np.abs(self.split_gain).sum())

    @cached_property
    def assemblies(self) -> Ints:
        """Those that may stay whole or be split. Each comes before its members."""
        return np.unique(self.parent[self.parent != NO_PARENT])

    @cached_property
    def is_coupled(self) -> Flags:
        """By part: whether its removal may change what other parts earn."""
        flags = (self.parent != NO_PARENT) | ((self.mass > 0) & (self.needed_mass > 0))
        flags[self.assemblies] = True
        return np.asarray(flags)

    def couplings(self) -> Couplings:
        """New arrays for the kernels."""
        return self._couplings.copy()

    def targets(self, solution: Solution) -> Flags:
        return np.asarray(self._selected(solution.order)[1]["is_target"].copy())

    def value_and_cost(self, solution: Solution) -> tuple[float, float]:
        value, cost = super().value_and_cost(solution)
        is_split = self._selected(solution.order)[1]["is_split"]
        return value + float(self.split_gain[is_split].sum()), cost

    def loss(self, solution: Solution) -> float:
        """The ideal profit less the solution's. It is infinite if the quota is missed."""
        return self._selected(solution.order)[0] + self.changeover_cost(solution.order)

    def relaxation(self, multiplier: float) -> Relaxation:
        """The relaxation in which each kilogram that is sold earns `multiplier`."""
        problem, split_cost = self._relaxed(multiplier)
        return Relaxation(problem, split_cost, self.ideal_profit - problem.ideal_profit)

    def relaxed_terms(self, multiplier: float) -> LossTerms:
        """Terms whose loss is at most the true loss, with no split costs besides.

        Each split cost is shared out among the parts inside, as if it were their labour. A plan
        that splits the assembly then pays at most the whole of it, and any other plan nothing.
        """
        problem, split_cost = self._relaxed(multiplier)
        net_gain, labour = problem.free_terms.net_gain.copy(), problem.labour.copy()
        for assembly, inside in self._contents():
            gains, cost = np.maximum(net_gain[inside], 0), split_cost[assembly]
            total = gains.sum()
            shares = (
                gains * (cost / total) if cost < total else gains + (cost - total) / len(inside)
            )
            net_gain[inside] -= shares
            labour[inside] += shares
        shared = replace(problem, labour=labour)
        return shared.free_terms._replace(constant=self.ideal_profit - shared.ideal_profit)

    def sold_mass(self, removed: Flags, multiplier: float) -> float:
        """The mass of the removed parts that are whole, and that the relaxation would sell."""
        gain = self.gain + multiplier * self.mass + self.storage_penalty / max(1, removed.sum())
        is_sold = removed & (self.mandatory | (gain > 0))
        is_sold[self.parent[removed & (self.parent != NO_PARENT)]] = False
        return float(self.mass[is_sold].sum())

    def heaviest_targets(self) -> Flags:
        """By part: whether it is a target in a plan that sells the most mass."""
        whole, of_members = self.mass.copy(), np.zeros(len(self.mass))
        for part in np.flatnonzero(self.parent != NO_PARENT)[::-1].tolist():
            of_members[self.parent[part]] += max(whole[part], of_members[part])
        is_split = of_members > whole
        is_reached = np.ones(len(whole), bool)
        for part in np.flatnonzero(self.parent != NO_PARENT).tolist():
            is_reached[part] = is_reached[self.parent[part]] and is_split[self.parent[part]]
        return np.asarray(is_reached & ~is_split & (whole > 0))

    def _contents(self) -> Iterator[tuple[int, list[int]]]:
        """Yield each assembly with the parts inside it at any depth, the inner assemblies first."""
        inside: dict[int, list[int]] = {}
        for part in range(len(self.parent) - 1, -1, -1):
            if contents := inside.pop(part, []):
                yield part, contents
            if self.parent[part] != NO_PARENT:
                inside.setdefault(int(self.parent[part]), []).extend([part, *contents])

    def _relaxed(self, multiplier: float) -> tuple[Problem, Floats]:
        gain = self.gain + multiplier * self.mass
        split_cost = np.zeros(len(gain))
        sale = np.where(self.saleable, np.maximum(gain, 0), 0.0)
        split_cost[self.assemblies] = (sale - self.split_gain)[self.assemblies]
        plain = Problem(**{field.name: getattr(self, field.name) for field in fields(Problem)})
        # Where splitting would gain money, the relaxation grants that for the removal alone.
        labour = self.labour + np.minimum(split_cost, 0)
        scrap = self.scrap - multiplier * self.needed_mass
        return replace(plain, gain=gain, labour=labour, scrap=scrap), np.maximum(split_cost, 0)

    @cached_property
    def _couplings(self) -> Couplings:
        parts = np.zeros(len(self.gain), PART)
        for name in ("parent", "gain", "labour", "split_gain", "mass", "mandatory", "saleable"):
            parts[name] = getattr(self, name)
        losing = np.flatnonzero(self.saleable & (self.gain <= 0) & (self.mass > 0))
        return Couplings(
            parts=parts,
            items=np.zeros(len(parts), ITEM),
            by_ratio=losing[np.argsort(-self.gain[losing] / self.mass[losing], kind="stable")],
            assemblies=self.assemblies,
            needed_mass=self.needed_mass,
            storage_penalty=self.storage_penalty,
            constant=self.ideal_profit - self.scrap + self.disposal,
        )

    def _selected(self, order: Ints) -> tuple[float, np.ndarray]:
        """The loss of an order apart from changeovers, and the `PART` records with its targets."""
        couplings = self.couplings()
        couplings.parts["is_removed"][self.modes.part[order]] = True
        return select_targets(couplings, _MAX_NODES), couplings.parts


def with_couplings(problem: Problem) -> Problem:
    """Add any assemblies and any quota. Raise InfeasibleError if the quota cannot be met."""
    product, valuations, parts = problem.product, problem.valuations, problem.precedence.parts
    tree, quota = product.assemblies, product.settings.reuse_quota
    if not tree and not quota:
        return problem
    # The assemblies that are not certain to be split, by id: their numbers.
    undecided = {p.id: n for n, p in enumerate(parts) if not valuations[p.id].must_split}
    split_gains = [
        math.fsum(valuations[m].scrap for m in tree.members[part.id]) - valuations[part.id].scrap
        if part.id in tree.members
        else 0.0
        for part in parts
    ]
    total = total_mass(product, valuations)
    if quota and not total:
        raise InputError('reuse_quota needs the column "mass" in parts, and no part has a mass')
    done = (valuations[part] for part in product.expand(product.settings.done))
    sold_already = math.fsum(v.mass for v in done if is_sold_when_done(product, v))
    parents = [undecided.get(tree.parent.get(part.id, ""), NO_PARENT) for part in parts]
    removable = [valuations[part.id] for part in parts]
    coupled = CoupledProblem(
        **{field.name: getattr(problem, field.name) for field in fields(Problem)},
        parent=np.array(parents, np.int64),
        split_gain=product.settings.w_value * np.array(split_gains),
        mass=np.array([v.mass if v.sells_as_target else 0.0 for v in removable]),
        needed_mass=(quota - _MASS_TOLERANCE) * total - sold_already,
    )
    if (most := float(coupled.mass[coupled.heaviest_targets()].sum())) < coupled.needed_mass:
        most += sold_already
        share = math.floor(1000 * (most / total + _MASS_TOLERANCE / 2)) / 10
        raise InfeasibleError(
            f"No plan exists: reuse_quota is {100 * quota:.10g}%, but at most {share:g}% of the "
            f"mass can be reused or remanufactured ({most:.6g} of {total:.6g} kg)"
        )
    return coupled
