"""The residual value and the rank of each part of a damaged product.

A part's importance is measured on the contact graph. Its value is its price, scaled by the share of
its importance that the damage leaves. The equations are those of Wang et al. (2022), section 2.3.
What a part earns also depends on its repair and on its members, which that paper lacks.
"""

import math
from bisect import bisect_right
from collections.abc import Callable, Mapping, Sequence
from typing import Literal, NamedTuple

from takeapart.model.condition import expand_with_all, findings, tool_for_effect
from takeapart.model.contacts import ContactMeasures
from takeapart.model.errors import InputError
from takeapart.model.part import Part
from takeapart.model.product import Product
from takeapart.model.repair import Repair, repairs
from takeapart.model.settings import Settings

_RANK_TOLERANCE = 1e-12  # Scores within this relative difference are equal but for rounding.


class Valuation(NamedTuple):
    """What one part is worth, and whether it may or must be a target of `recover`."""

    value: float  # the residual value, in money
    rank: int  # from 1 for the highest importance or, without contacts, the highest price
    intact_value: float  # `value` if there were no damage
    intact_rank: int  # `rank` if there were no damage
    repair: Repair | None  # None unless it has a finding, or a damaged part inside
    destroyed: bool  # whether it is removed with the destructive tool
    duty: Literal["hazardous", "demanded"] | None  # why it must be a target
    saleable: bool  # whether it may be a target by choice
    must_split: bool  # whether it is an assembly that cannot stay whole
    # For an assembly, these three are those of the whole.
    scrap: float
    mass: float
    co2: float

    @property
    def damaged(self) -> bool:
        return self.repair is not None

    @property
    def sells_as_target(self) -> bool:
        """Whether it is reused or remanufactured if it is a target."""
        return self.saleable or (
            self.duty == "demanded" and not (self.destroyed or self.must_split)
        )

    @property
    def revenue(self) -> float:
        """What it is expected to sell for. If its repair fails, it is scrap."""
        share = self.repair.yield_ if self.repair else 1.0
        return share * self.value + (1 - share) * self.scrap

    @property
    def repair_cost(self) -> float:
        return self.repair.cost if self.repair else 0.0

    @property
    def gain(self) -> float:
        """How much more it earns as a target than as scrap."""
        return self.revenue - self.repair_cost - self.scrap if self.sells_as_target else 0.0


def appraise(product: Product) -> Mapping[str, Valuation]:
    """Return each part's valuation by id, for a product whose damage has been applied."""
    if all(part.price is None and not part.scrap for part in product.parts):
        raise InputError('recover needs the column "price" in parts, and no part has a price')
    settings, parts = product.settings, product.parts
    prices = [part.price or 0.0 for part in parts]
    if product.contacts:
        intact, damaged = importances(product)
        prices = [
            price * (1 + (1 if part.premium else -1) * settings.premium_rate)  # Eq. 12
            for part, price in zip(parts, prices, strict=True)
        ]
    else:
        intact = damaged = prices
    demanded, done = product.expand(settings.targets), product.expand(settings.done)
    duties: dict[str, Literal["hazardous", "demanded"]] = {
        part.id: "hazardous" if part.hazardous else "demanded"
        for part in parts
        if part.hazardous or part.demand or part.id in demanded
    }
    tree, destructive = product.assemblies, tool_for_effect(product, "destructive")
    must_split = tree.holding([*duties, *done]) | (done & tree.members.keys())
    # Under the older rules, a demanded part kept its value even if it was destroyed.
    spared = duties if settings.has_older_rules else ()
    destroyed = {part.id for part in parts if part.tool == destructive and part.id not in spared}
    unsold = destroyed | must_split | {part.id for part in parts if part.hazardous}
    repair_of = repairs(product)
    mass = whole_amounts(product, lambda part: part.mass, is_at_least_sum=True)
    co2 = whole_amounts(product, lambda part: part.co2)
    return {
        part.id: Valuation(
            value=prices[i] * (damaged[i] / intact[i] if intact[i] else 1.0),  # Eq. 11
            rank=rank,
            intact_value=prices[i],
            intact_rank=intact_rank,
            repair=repair_of.get(part.id),
            destroyed=part.id in destroyed,
            duty=duties.get(part.id),
            saleable=part.resale and part.id not in unsold,
            must_split=part.id in must_split,
            scrap=0.0 if part.hazardous or part.id in must_split else part.scrap,
            mass=mass[part.id],
            co2=co2[part.id],
        )
        for i, (part, rank, intact_rank) in enumerate(
            zip(parts, _ranks(damaged), _ranks(intact), strict=True)
        )
    }


def whole_amounts(
    product: Product, amount: Callable[[Part], float | None], is_at_least_sum: bool = False
) -> dict[str, float]:
    """Each part's `amount`. An assembly that has none gets the sum of its members'."""
    amounts = {part.id: amount(part) or 0.0 for part in product.parts}
    for assembly, members in reversed(product.assemblies.members.items()):
        if is_at_least_sum or amount(product.by_id[assembly]) is None:
            amounts[assembly] = max(amounts[assembly], math.fsum(amounts[m] for m in members))
    return amounts


def total_mass(product: Product, valuations: Mapping[str, Valuation]) -> float:
    """The kilograms of the whole product, with the parts that are done."""
    return math.fsum(v.mass for p, v in valuations.items() if p not in product.assemblies.parent)


def is_sold_when_done(product: Product, valuation: Valuation) -> bool:
    """Whether a part that is out already counts as reused or remanufactured."""
    is_wanted = valuation.duty or valuation.gain > 0 or product.settings.reuse_quota
    return bool(is_wanted) and valuation.sells_as_target


def damaged_measures(product: Product) -> Mapping[str, ContactMeasures]:
    """The contact measures of each part that has lost a contact, by id."""
    return {
        part: product.contact_graph.measures(part, expand_with_all(product, lost))
        for part, part_findings in findings(product).items()
        if (lost := [name for finding in part_findings for name in finding.lost])
    }


def importances(product: Product) -> tuple[list[float], list[float]]:
    """Return each part's importance W (Eq. 10) without damage, and with it.

    The second list measures each part with its damage alone, as if all other parts were intact.
    """
    settings, intact = product.settings, product.contact_graph.intact
    totals = [math.fsum(column) for column in zip(*intact.values(), strict=True)]
    intact_layers = {
        part: _layer_importances(settings, measures, measures, totals)
        for part, measures in intact.items()
    }
    damaged_layers = {
        part: _layer_importances(settings, measures, intact[part], totals)
        for part, measures in damaged_measures(product).items()
    }
    layer_totals = [math.fsum(column) for column in zip(*intact_layers.values(), strict=True)]
    weights = settings.w_topology, settings.w_attributes
    without_damage = {
        part: _mean_share(weights, layers, layers, layer_totals)
        for part, layers in intact_layers.items()
    }
    with_damage = without_damage | {
        part: _mean_share(weights, layers, intact_layers[part], layer_totals)
        for part, layers in damaged_layers.items()
    }
    return list(without_damage.values()), list(with_damage.values())


def _layer_importances(
    settings: Settings, measures: ContactMeasures, intact: ContactMeasures, totals: Sequence[float]
) -> tuple[float, float]:
    """A part's importance in the topology layer (Eq. 8) and in the attribute layer (Eq. 9)."""
    topology = settings.w_degree, settings.w_closeness
    attributes = settings.w_faces, settings.w_area, settings.w_contacts
    return (
        _mean_share(topology, measures[:2], intact[:2], totals[:2]),
        _mean_share(attributes, measures[2:], intact[2:], totals[2:]),
    )


def _mean_share(
    weights: Sequence[float],
    figures: Sequence[float],
    intact_figures: Sequence[float],
    totals: Sequence[float],
) -> float:
    """The weighted mean of the shares that a part's `figures` have in the product's `totals`.

    The totals are those of the intact product, so in each the part's figure first replaces its
    intact figure.
    """
    rows = zip(weights, figures, intact_figures, totals, strict=True)
    shares = (
        weight * figure / (total - intact + figure)
        for weight, figure, intact, total in rows
        if figure
    )
    return math.fsum(shares) / (sum(weights) or 1.0)


def _ranks(scores: Sequence[float]) -> list[int]:
    """The rank of each score, from 1 for the highest. Equal scores share a rank."""
    rising = sorted(scores)
    return [1 + len(rising) - bisect_right(rising, s * (1 + _RANK_TOLERANCE)) for s in scores]
