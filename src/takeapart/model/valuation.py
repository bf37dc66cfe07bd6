"""The residual value and the rank of each part of a damaged product.

A part's importance is measured on the contact graph. Its value is its price, scaled by the share of
its importance that the damage leaves. The equations are those of Wang et al. (2022), section 2.3.
"""

import math
from bisect import bisect_right
from collections.abc import Mapping, Sequence
from typing import Literal, NamedTuple

from takeapart.model.condition import expand_with_all, findings, tool_for_effect
from takeapart.model.contacts import ContactMeasures
from takeapart.model.errors import InputError
from takeapart.model.product import Product
from takeapart.model.settings import Settings

_RANK_TOLERANCE = 1e-12  # Scores within this relative difference are equal but for rounding.


class Valuation(NamedTuple):
    """What one part is worth, and whether it may or must be a target of `recover`."""

    value: float  # the residual value, in money
    rank: int  # from 1 for the highest importance or, without contacts, the highest price
    intact_value: float  # `value` if there were no damage
    intact_rank: int  # `rank` if there were no damage
    damaged: bool  # whether it has a finding
    destroyed: bool  # whether it is removed with the destructive tool
    duty: Literal["hazardous", "demanded"] | None  # why it must be a target
    saleable: bool  # whether it may be a target by choice


def appraise(product: Product) -> Mapping[str, Valuation]:
    """Return each part's valuation by id, for a product whose damage has been applied."""
    if all(part.price is None and not part.scrap for part in product.parts):
        raise InputError('recover needs the column "price" in parts, and no part has a price')
    settings, parts, damaged_parts = product.settings, product.parts, findings(product)
    prices = [part.price or 0.0 for part in parts]
    if product.contacts:
        intact, damaged = importances(product)
        prices = [
            price * (1 + (1 if part.premium else -1) * settings.premium_rate)  # Eq. 12
            for part, price in zip(parts, prices, strict=True)
        ]
    else:
        intact = damaged = prices
    demanded = product.expand(settings.targets)
    destructive = tool_for_effect(product, "destructive")
    return {
        part.id: Valuation(
            value=prices[i] * (damaged[i] / intact[i] if intact[i] else 1.0),  # Eq. 11
            rank=rank,
            intact_value=prices[i],
            intact_rank=intact_rank,
            damaged=part.id in damaged_parts,
            destroyed=part.tool == destructive,
            duty="hazardous"
            if part.hazardous
            else "demanded"
            if part.demand or part.id in demanded
            else None,
            saleable=part.resale and part.tool != destructive,
        )
        for i, (part, rank, intact_rank) in enumerate(
            zip(parts, _ranks(damaged), _ranks(intact), strict=True)
        )
    }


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
