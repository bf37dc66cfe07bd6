"""What the input of `recover` holds that may not have the effect that the user expects."""

import math
from collections.abc import Iterator, Mapping

from takeapart.model.condition import findings
from takeapart.model.errors import listed
from takeapart.model.product import Product
from takeapart.model.times import HOUR
from takeapart.model.valuation import Valuation, appraise, whole_amounts


def doubts(product: Product) -> Iterator[str]:
    """Yield a warning for each input that may not have the effect that the user expects."""
    valuations = appraise(product)
    if all(part.price is None for part in product.parts):
        yield 'No part has a "price", so the plan counts only scrap.'
    yield from _rate_doubts(product)
    yield from _damage_doubts(product, valuations)
    yield from _assembly_doubts(product, valuations)
    yield from _mass_doubts(product, valuations)
    if not_hazardous := [part.id for part in product.parts if part.disposal and not part.hazardous]:
        names = listed(not_hazardous)
        yield f"The disposal of {names} is not counted: only hazardous parts cost it."


def _rate_doubts(product: Product) -> Iterator[str]:
    if not product.settings.rate_lacks_unit:
        return
    prices = whole_amounts(
        product, lambda part: max(part.price or 0.0, part.scrap), is_at_least_sum=True
    )
    total = math.fsum(price for p, price in prices.items() if p not in product.assemblies.parent)
    if (rate := product.settings.labour_rate) * HOUR > total:
        yield (
            f"labour_rate {rate:.10g} has no unit, and is read per second. An hour then costs "
            f"{rate * HOUR:.10g}, more than the whole product ({total:.10g}). If it is per hour, "
            f"write {rate:.10g}/h; if it is per second, write {rate:.10g}/s."
        )


def _damage_doubts(product: Product, valuations: Mapping[str, Valuation]) -> Iterator[str]:
    done, with_findings = product.expand(product.settings.done), findings(product)
    left = {part: valuation for part, valuation in valuations.items() if part not in done}
    as_intact = {
        part
        for part, v in left.items()
        if v.repair and not v.repair.is_stated and v.sells_as_target
        if v.value and math.isclose(v.value, v.intact_value)
    }
    as_intact |= product.assemblies.inside(as_intact)
    if unchanged := [part for part in left if part in as_intact and part in with_findings]:
        yield (
            f"The damage to {listed(unchanged)} changes no value: remanufacturing is taken to cost "
            "nothing and never to fail. Give a repair_cost or a yield."
        )
    demanded = {part: valuation for part, valuation in left.items() if valuation.duty == "demanded"}
    if destroyed := [part for part, valuation in demanded.items() if valuation.destroyed]:
        yield (
            f"The demand for {listed(destroyed)} is met by a destructive removal, so it is not "
            "sold as a part."
        )
    if costly := [part for part, v in demanded.items() if v.gain < 0 and v.value > v.scrap]:
        yield f"The demand for {listed(costly)} calls for a repair that earns less than scrap."
    if not product.contacts and any(finding.lost for finding in product.damage):
        yield "There is no table contacts, so lost contacts do not lower any value."


def _assembly_doubts(product: Product, valuations: Mapping[str, Valuation]) -> Iterator[str]:
    tree, done = product.assemblies, product.expand(product.settings.done)
    if finished := [part for part in tree.members if part in done]:
        yield f"As {listed(finished)} is done, what it contains is planned as if it were split."
    demanded = [p for p in tree.members if valuations[p].duty == "demanded" and p not in done]
    if split := [part for part in demanded if valuations[part].must_split]:
        yield (
            f"The demand for {listed(split)} cannot be met whole, because a part inside is "
            "hazardous, demanded or done. Only the members earn."
        )
    wholes = [part for part in tree.members if not valuations[part].must_split]
    with_scrap = tree.holding(part.id for part in product.parts if part.scrap)
    if unvalued := [
        part for part in wholes if part in with_scrap and not product.by_id[part].scrap
    ]:
        yield (
            f"The scrap of {listed(unvalued)} is 0, although parts inside have some. That counts "
            "only after a split."
        )
    carriers = {part.carrier for part in product.parts}
    if bodies := [part for part in tree.members if part in carriers]:
        yield (
            f"The price of {listed(bodies)} is taken for that of the whole assembly that it "
            "carries. To sell the bare part after a split, add a row for it to contains."
        )


def _mass_doubts(product: Product, valuations: Mapping[str, Valuation]) -> Iterator[str]:
    tree, masses = product.assemblies, {part.id: part.mass for part in product.parts}
    if not any(masses.values()):
        return
    weighed = tree.inside(part for part in tree.members if masses[part])
    # Without a quota, the mass of a whole assembly is enough for the shares to be about right.
    exempt = {*tree.members, *(() if product.settings.reuse_quota else weighed)}
    if unknown := [part for part, mass in masses.items() if mass is None and part not in exempt]:
        yield f"No mass is given for {listed(unknown)}: counted as 0 kg."
    if light := [p for p in tree.members if 0 < (masses[p] or 0) < valuations[p].mass * (1 - 1e-9)]:
        yield f"The mass of {listed(light)} is below that of its members, which counts instead."
