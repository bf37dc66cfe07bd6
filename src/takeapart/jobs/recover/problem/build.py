"""A product's money as arrays.

Searches minimise a loss: what a plan earns less than if each part went its best way, with no
changes and no storage penalty. It is a sum of terms that are never negative.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from takeapart.model.part import Part
from takeapart.model.product import Product
from takeapart.model.worth import Worth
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


class Costs(NamedTuple):
    """By way. A spot is a tool, with a position if walking costs. Ways of a `kind` are alike."""

    spot: Ints
    direction: Ints
    kind: Ints
    move: Floats  # between spots
    turn: Floats  # between directions


class Terms(NamedTuple):
    """By part: what taking it out adds, whether it is then a target, whether it has to come out.

    `thin` parts are worth a `shortfall` less than their scrap, the least first. They are targets
    where that saves more of the storage `penalty`.
    """

    net: Floats
    sold: Flags
    must: Flags
    thin: Ints
    shortfall: Floats
    penalty: float
    offset: float


class Solution(NamedTuple):
    """An order of ways. Without `targets`, they are the best for that order."""

    order: Ints
    targets: Flags | None = None


@dataclass(frozen=True)
class Problem:
    """Money is weighted. `gain` is what a part earns more as a target than as scrap."""

    product: Product
    worth: Mapping[str, Worth]
    precedence: PrecedenceGraph
    costs: Costs
    gain: Floats
    labour: Floats
    duty: Flags
    saleable: Flags
    penalty: float
    scrap: float
    disposal: float

    @property
    def modes(self) -> Modes:
        return self.precedence.modes

    @cached_property
    def free(self) -> Terms:
        """The terms under which a search chooses the targets."""
        thin = np.flatnonzero(self.saleable & (self.gain < 0) & (-self.gain < self.penalty))
        thin = thin[np.argsort(-self.gain[thin], kind="stable")].astype(np.uint32)
        return self._terms(self._gainful, self.modes.required, thin)

    @cached_property
    def ceiling(self) -> float:
        """The profit at which the loss would be 0."""
        return self.scrap - self.disposal + math.fsum(self.best)

    @property
    def scale(self) -> float:
        """The size of the amounts of which a loss is the difference, and so of its rounding."""
        settings = self.product.settings
        amounts = np.abs(self.gain).sum() + self.labour.sum() + self.penalty
        return float(amounts + settings.w_cost * settings.change_cost)

    def fixed(self, targets: Flags) -> Terms:
        return self._terms(targets, targets | self.modes.required, np.zeros(0, np.uint32))

    def everything(self) -> Terms:
        return self._terms(self._gainful, np.ones(self.precedence.size, bool), self.free.thin)

    def targets(self, choice: Solution) -> Flags:
        if choice.targets is not None:
            return choice.targets
        out = np.zeros(self.precedence.size, bool)
        out[self.modes.part[choice.order]] = True
        pays = self.gain + self.penalty / max(1, len(choice.order)) > 0
        return np.asarray(out & (self.duty | (self.saleable & pays)))

    def figures(self, choice: Solution) -> tuple[float, float]:
        """The value and the cost of Eq. 13."""
        targets, order = self.targets(choice), choice.order
        cost = self.disposal + self.labour[self.modes.part[order]].sum() + self._between(order)
        return self.value(targets), float(cost + self._storage(choice))

    def value(self, targets: Flags) -> float:
        return float(self.scrap + self.gain[targets].sum())

    def loss(self, choice: Solution) -> float:
        parts = self.modes.part[choice.order]
        earned = np.where(self.targets(choice), self.gain, 0.0)
        earned[parts] -= self.labour[parts]
        lost = (self.best - earned).sum()
        return float(lost + self._between(choice.order) + self._storage(choice))

    def arcs(self, old: Ints, new: Ints) -> Floats:
        spot, direction = self.costs.spot, self.costs.direction
        moves = self.costs.move[spot[old], spot[new]]
        return np.asarray(moves + self.costs.turn[direction[old], direction[new]])

    @cached_property
    def _gainful(self) -> Flags:
        return np.asarray(self.duty | (self.saleable & (self.gain >= 0)))

    @cached_property
    def best(self) -> Floats:
        """What each part earns if it goes its best way."""
        own = np.where(self._gainful, self.gain, 0.0) - self.labour
        return np.where(self.modes.required, own, np.maximum(own, 0))

    def _terms(self, sold: Flags, must: Flags, thin: Ints) -> Terms:
        own = np.where(sold, self.gain, 0.0) - self.labour
        offset = float((self.best - np.where(must, own, np.maximum(own, 0))).sum())
        net = np.where(must, 0.0, own)
        return Terms(net, sold, must, thin, -self.gain[thin], self.penalty, offset)

    def _between(self, order: Ints) -> float:
        return float(self.arcs(order[:-1], order[1:]).sum())

    def _storage(self, choice: Solution) -> float:
        """Eq. 14."""
        size = len(choice.order)
        return self.penalty * (size - int(self.targets(choice).sum())) / max(1, size)


def build_problem(product: Product, worth: Mapping[str, Worth]) -> Problem:
    settings = product.settings
    change, rate = settings.w_cost * settings.change_cost, settings.w_cost * settings.labour_rate
    done = product.expand(settings.done)
    duties = {part for part, own in worth.items() if own.duty}
    precedence = build_precedence_graph(
        product, bool(change or rate * settings.turn_time), only=duties
    )
    parts, left = precedence.parts, [part for part in product.parts if part.id not in done]
    duty = np.array([part.id in duties for part in parts], bool)
    gains = [0.0 if part.hazardous else worth[part.id].value - part.scrap for part in parts]
    return Problem(
        product=product,
        worth=worth,
        precedence=precedence,
        costs=_costs(product, precedence, change, rate),
        gain=settings.w_value * np.array(gains),
        labour=rate * removal_times(parts) if rate else np.zeros(len(parts)),
        duty=duty,
        saleable=~duty & np.array([worth[part.id].saleable for part in parts], bool),
        penalty=settings.w_cost * settings.storage_penalty,
        scrap=settings.w_value * math.fsum(part.scrap for part in left if not part.hazardous),
        disposal=settings.w_cost * math.fsum(part.disposal for part in left if part.hazardous),
    )


def _costs(product: Product, precedence: PrecedenceGraph, change: float, rate: float) -> Costs:
    def spot_of(part: Part) -> tuple[object, ...]:
        return (part.tool, part.x, part.y, part.z) if rate else (part.tool,) * bool(change)

    samples = {spot_of(part): part for part in precedence.parts}
    numbers = {spot: number for number, spot in enumerate(samples)}
    spots = np.array(
        [*(numbers[spot_of(part)] for part in precedence.parts), len(samples)], np.uint32
    )
    move = changeover_seconds(product, list(samples.values()))
    move *= rate
    names, tool = tool_classes(list(samples.values()))
    for own in range(len(names)):
        fees = change * ((tool != own) & (tool < len(names)))
        for row in np.flatnonzero(tool == own):
            move[row] += fees
    turn = turn_costs(rate * product.settings.turn_time) + change * (turn_costs(1.0) > 0)
    spot, direction = spots[precedence.modes.part], precedence.modes.direction
    # A part with no tool or no direction can stand between two that differ, so it is on its own.
    toolless = (tool[spot] == len(names)) & (len(names) > 1)
    alone = toolless | ((direction == NO_DIRECTION) & (direction != NO_DIRECTION).any())
    labels = np.where(alone, -1 - np.arange(len(spot)), spot * len(turn) + direction)
    kind = np.unique(labels, return_inverse=True)[1].astype(np.uint32)
    return Costs(spot, direction, kind, move, turn)


@inlined
def arc(costs: Costs, old: int, new: int) -> float:
    move = costs.move[costs.spot[old], costs.spot[new]]
    return float(move + costs.turn[costs.direction[old], costs.direction[new]])


@inlined
def mode_offset(order: Order, position: int) -> int:
    """The end marker stands before and after the order."""
    return int(order.mode[position if position >= 0 else len(order.mode) - 1])


@inlined
def stretch_cost(costs: Costs, order: Order, start: int, end: int) -> float:
    """Of the arcs into, within and out of some positions."""
    total = 0.0
    for position in range(start, end + 1):
        total += arc(costs, mode_offset(order, position - 1), order.mode[position])
    return total


@routine
def order_loss(costs: Costs, terms: Terms, order: Order) -> float:
    size = unsold = order.size[0]
    total = terms.offset + stretch_cost(costs, order, 0, size)
    for part in range(len(terms.net)):
        out = order.position[part] != ABSENT
        total += max(0.0, -terms.net[part] if out else terms.net[part])
        unsold -= out and terms.sold[part]
    each = terms.penalty / max(1, size)
    for number in range(len(terms.thin)):
        if terms.shortfall[number] >= each:
            break
        if order.position[terms.thin[number]] != ABSENT:
            total += terms.shortfall[number]
            unsold -= 1
    return float(total + each * unsold)
