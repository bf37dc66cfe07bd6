"""The recovery problem as arrays, and the loss that the searches minimise.

The loss of a plan is the ideal profit less the plan's profit. In the ideal, each part earns the
most that it could alone, with no changeovers and no storage penalty. So the loss is a sum of terms
that are never negative.

A mode is a part with a removal direction, and an order is a sequence of modes. An arc is the step
from one mode to the next, and costs their changeover. A target is a removed part that is sold or
disposed of, and not scrapped. All amounts are money, weighted by `w_value` or `w_cost`. Equation
numbers are those of Wang et al. (2022).
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from takeapart.model.part import Part
from takeapart.model.product import Product
from takeapart.model.valuation import Valuation
from takeapart.search.kernels.compiling import Flags, Floats, Ints, inlined, routine
from takeapart.search.orders.changeovers import (
    changeover_seconds,
    removal_times,
    tool_classes,
    turn_costs,
)
from takeapart.search.orders.order import ABSENT, Order
from takeapart.search.orders.precedence import (
    NO_DIRECTION,
    Modes,
    PrecedenceGraph,
    build_precedence_graph,
)


class RecoverData(NamedTuple):
    """The changeover costs between modes, as read-only arrays for the kernels.

    A setup is a tool, with the part's coordinates if walking costs money. Modes with the same setup
    and direction have the same changeover costs, and form a family. A mode that lacks a tool or a
    direction may have a family to itself (see `_build_data`).
    """

    setup: Ints  # by mode
    direction: Ints  # by mode
    family: Ints  # by mode
    setup_cost: Floats  # by old and new setup
    turn_cost: Floats  # by old and new direction


class LossTerms(NamedTuple):
    """The loss of an order apart from its changeovers, under one rule for choosing the targets.

    The storage penalty is charged in proportion to the share of removed parts that are not targets.
    A marginal part earns less as a target than as scrap, by less than the whole penalty. It is a
    target only if that saves more of the penalty than it loses.
    """

    net_gain: Floats  # by part: what removing it earns, less its labour; 0 if it is required
    is_target: Flags  # by part: whether it is a target whenever it is removed
    required: Flags  # by part: whether it must be removed
    marginal: Ints  # the marginal parts, in order of rising `shortfall`
    shortfall: Floats  # by index in `marginal`: the part's scrap value less its value as a target
    storage_penalty: float  # the cost if none of the removed parts is a target
    constant: float  # the loss that no order avoids under these terms


class Solution(NamedTuple):
    """A removal order with its targets."""

    order: Ints  # by position: the mode
    targets: Flags | None = None  # by part; None stands for the best targets for this order


@dataclass(frozen=True)
class Problem:
    """A product prepared for the searches. Arrays by part follow `precedence.parts`."""

    product: Product
    valuations: Mapping[str, Valuation]  # by part id
    precedence: PrecedenceGraph
    data: RecoverData
    gain: Floats  # by part: how much more it earns as a target than as scrap
    labour: Floats  # by part: the cost of its removal time
    mandatory: Flags  # by part: whether it is hazardous or demanded, and so always a target
    saleable: Flags  # by part: whether a search is free to make it a target or not
    storage_penalty: float  # the cost if none of the removed parts is a target
    scrap: float  # the scrap value of the product, without the parts that are done
    disposal: float  # the total disposal cost of the hazardous parts that are not done

    @property
    def modes(self) -> Modes:
        return self.precedence.modes

    @cached_property
    def ideal_earnings(self) -> Floats:
        """By part: the most that it can earn beyond its scrap value, less its labour."""
        earnings = np.where(self._best_as_target, self.gain, 0.0) - self.labour
        return np.where(self.modes.required, earnings, np.maximum(earnings, 0))

    @cached_property
    def ideal_profit(self) -> float:
        """The profit at which the loss would be 0."""
        return self.scrap - self.disposal + math.fsum(self.ideal_earnings)

    @property
    def scale(self) -> float:
        """The size of the amounts from which a loss is computed, which sets its rounding error."""
        settings = self.product.settings
        amounts = np.abs(self.gain).sum() + np.abs(self.labour).sum() + self.storage_penalty
        return float(amounts + settings.w_cost * settings.change_cost)

    @cached_property
    def free_terms(self) -> LossTerms:
        """The terms of the whole problem, in which the search is free to choose the targets."""
        marginal = np.flatnonzero(
            self.saleable & (self.gain < 0) & (-self.gain < self.storage_penalty)
        )
        marginal = marginal[np.argsort(-self.gain[marginal], kind="stable")].astype(np.uint32)
        return self._terms(self._best_as_target, self.modes.required, marginal)

    def terms_for_targets(self, targets: Flags) -> LossTerms:
        """The terms under which exactly the parts flagged in `targets` are the targets."""
        return self._terms(targets, targets | self.modes.required, np.zeros(0, np.uint32))

    def terms_for_all_parts(self) -> LossTerms:
        """The terms under which every part is removed, and the search chooses the targets."""
        all_parts = np.ones(self.precedence.size, bool)
        return self._terms(self._best_as_target, all_parts, self.free_terms.marginal)

    def targets(self, solution: Solution) -> Flags:
        """The solution's targets by part: those that it fixes, or else the best for its order."""
        if solution.targets is not None:
            return solution.targets
        removed = np.zeros(self.precedence.size, bool)
        removed[self.modes.part[solution.order]] = True
        # Each removed part that becomes a target saves an equal share of the storage penalty.
        pays = self.gain + self.storage_penalty / max(1, len(solution.order)) > 0
        return np.asarray(removed & (self.mandatory | (self.saleable & pays)))

    def value_and_cost(self, solution: Solution) -> tuple[float, float]:
        """The value and the cost of a solution. Their difference is the profit of Eq. 13."""
        targets, order = self.targets(solution), solution.order
        labour = self.labour[self.modes.part[order]].sum()
        cost = self.disposal + labour + self.changeover_cost(order)
        return self.value(targets), float(cost + self._storage_cost(solution))

    def value(self, targets: Flags) -> float:
        """What the parts earn if `targets` are the targets and all others are scrapped."""
        return float(self.scrap + self.gain[targets].sum())

    def loss(self, solution: Solution) -> float:
        """The ideal profit less the solution's profit."""
        parts = self.modes.part[solution.order]
        earned = np.where(self.targets(solution), self.gain, 0.0)
        earned[parts] -= self.labour[parts]
        lost = (self.ideal_earnings - earned).sum()
        return float(lost + self.changeover_cost(solution.order) + self._storage_cost(solution))

    def changeover_cost(self, order: Ints) -> float:
        return float(self.arc_costs(order[:-1], order[1:]).sum())

    def arc_costs(self, old: Ints, new: Ints) -> Floats:
        """The changeover costs from the modes `old` to the modes `new`, broadcast together."""
        setup, direction = self.data.setup, self.data.direction
        setup_costs = self.data.setup_cost[setup[old], setup[new]]
        return np.asarray(setup_costs + self.data.turn_cost[direction[old], direction[new]])

    @cached_property
    def _best_as_target(self) -> Flags:
        """By part: whether it should be a target once removed, ignoring the storage penalty."""
        return np.asarray(self.mandatory | (self.saleable & (self.gain >= 0)))

    def _terms(self, is_target: Flags, required: Flags, marginal: Ints) -> LossTerms:
        earnings = np.where(is_target, self.gain, 0.0) - self.labour
        # What these terms allow each part to earn. Its gap to the ideal goes into `constant`.
        max_earnings = np.where(required, earnings, np.maximum(earnings, 0))
        return LossTerms(
            net_gain=np.where(required, 0.0, earnings),
            is_target=is_target,
            required=required,
            marginal=marginal,
            shortfall=-self.gain[marginal],
            storage_penalty=self.storage_penalty,
            constant=float((self.ideal_earnings - max_earnings).sum()),
        )

    def _storage_cost(self, solution: Solution) -> float:
        """The storage penalty times the share of removed parts that are not targets (Eq. 14)."""
        size = len(solution.order)
        return self.storage_penalty * (size - int(self.targets(solution).sum())) / max(1, size)


def build_problem(product: Product, valuations: Mapping[str, Valuation]) -> Problem:
    """Turn a product, with its damage applied, and the valuations of its parts into arrays."""
    product, settings, tree = product.with_members_leaving(), product.settings, product.assemblies
    change_cost = settings.w_cost * settings.change_cost
    labour_rate = settings.w_cost * settings.labour_rate
    done = product.expand(settings.done)
    mandatory_ids = {part for part, valuation in valuations.items() if valuation.duty}
    demanded_whole = (part for part in mandatory_ids if valuations[part].sells_as_target)
    barred = dict.fromkeys(tree.inside(demanded_whole), "an assembly is demanded whole")
    turning = bool(change_cost or labour_rate * settings.turn_time)
    precedence = build_precedence_graph(product, turning, barred, only=mandatory_ids)
    parts, not_done = precedence.parts, [part for part in product.parts if part.id not in done]
    mandatory = np.array([part.id in mandatory_ids for part in parts], bool)
    # While an assembly is whole, its scrap value stands for that of its members.
    whole = {part for part in tree.members if not valuations[part].must_split}
    scraps = (valuations[p.id].scrap for p in not_done if tree.parent.get(p.id) not in whole)
    return Problem(
        product=product,
        valuations=valuations,
        precedence=precedence,
        data=_build_data(product, precedence, change_cost, labour_rate),
        gain=settings.w_value * np.array([valuations[part.id].gain for part in parts]),
        labour=labour_rate * removal_times(parts) if labour_rate else np.zeros(len(parts)),
        mandatory=mandatory,
        saleable=~mandatory & np.array([valuations[part.id].saleable for part in parts], bool),
        storage_penalty=settings.w_cost * settings.storage_penalty,
        scrap=settings.w_value * math.fsum(scraps),
        disposal=settings.w_cost * math.fsum(part.disposal for part in not_done if part.hazardous),
    )


def _build_data(
    product: Product, precedence: PrecedenceGraph, change_cost: float, labour_rate: float
) -> RecoverData:
    def setup_key(part: Part) -> tuple[object, ...]:
        if labour_rate:
            return (part.id,) if product.distances else (part.tool, part.x, part.y, part.z)
        return (part.tool,) if change_cost else ()

    # One part stands for each setup. The end marker gets a setup of its own, numbered last.
    sample_parts = {setup_key(part): part for part in precedence.parts}
    setup_numbers = {key: number for number, key in enumerate(sample_parts)}
    part_setup = np.array(
        [*(setup_numbers[setup_key(part)] for part in precedence.parts), len(sample_parts)],
        np.uint32,
    )
    setup_cost = changeover_seconds(product, list(sample_parts.values()))
    setup_cost *= labour_rate
    tool_names, setup_tool = tool_classes(list(sample_parts.values()))
    # A change between two different tools costs `change_cost`. The index `len(tool_names)` means no
    # tool, and changing to or from that is free.
    for tool in range(len(tool_names)):
        has_other_tool = (setup_tool != tool) & (setup_tool < len(tool_names))
        change_costs = np.where(has_other_tool, change_cost, 0.0)
        for row in np.flatnonzero(setup_tool == tool):
            setup_cost[row] += change_costs
    turn_cost = turn_costs(product, labour_rate * product.settings.turn_time)
    turn_cost += np.where(turn_costs(product, 1.0) > 0, change_cost, 0.0)
    setup, direction = part_setup[precedence.modes.part], precedence.modes.direction
    # Changes to and from "no tool" or "no direction" are free, so such a mode saves a change if it
    # stands between two modes that differ. It pays to spread these modes out, but the annealing
    # moves keep a family together. So each gets a family to itself, by a unique negative label.
    has_no_tool = (setup_tool[setup] == len(tool_names)) & (len(tool_names) > 1)
    is_alone = has_no_tool | ((direction == NO_DIRECTION) & (direction != NO_DIRECTION).any())
    labels = np.where(is_alone, -1 - np.arange(len(setup)), setup * len(turn_cost) + direction)
    family = np.unique(labels, return_inverse=True)[1].astype(np.uint32)
    return RecoverData(setup, direction, family, setup_cost, turn_cost)


@inlined
def arc_cost(data: RecoverData, old: int, new: int) -> float:
    """The changeover cost from mode `old` to mode `new`."""
    setup_cost = data.setup_cost[data.setup[old], data.setup[new]]
    return float(setup_cost + data.turn_cost[data.direction[old], data.direction[new]])


@inlined
def mode_at(order: Order, position: int) -> int:
    """The mode at a position. Position -1, like the one after the order, holds the end marker."""
    return int(order.mode[position if position >= 0 else len(order.mode) - 1])


@inlined
def window_cost(data: RecoverData, order: Order, start: int, end: int) -> float:
    """The cost of the arcs into, within and out of the positions from `start` up to `end`."""
    total = 0.0
    for position in range(start, end + 1):
        total += arc_cost(data, mode_at(order, position - 1), order.mode[position])
    return total


@routine
def order_loss(data: RecoverData, terms: LossTerms, order: Order) -> float:
    """The loss of an order under `terms`, with each marginal part a target if that pays."""
    size = non_targets = order.size[0]
    total = terms.constant + window_cost(data, order, 0, size)
    for part in range(len(terms.net_gain)):
        is_removed = order.position[part] != ABSENT
        # A part adds to the loss if it is removed at a net loss, or left in despite a net gain.
        total += max(0.0, -terms.net_gain[part] if is_removed else terms.net_gain[part])
        non_targets -= 1 if is_removed and terms.is_target[part] else 0
    storage_per_part = terms.storage_penalty / max(1, size)
    for index in range(len(terms.marginal)):
        if terms.shortfall[index] >= storage_per_part:
            break
        if order.position[terms.marginal[index]] != ABSENT:
            total += terms.shortfall[index]
            non_targets -= 1
    return float(total + storage_per_part * non_targets)
