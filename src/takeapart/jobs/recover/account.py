"""The account of a recovery plan: what each part earns and why, what the work costs, and the mass.

It reads only the product and the plan's steps and targets, so the checker relies on it.
"""

import math
from collections.abc import Iterator, Mapping, Sequence
from itertools import pairwise
from typing import NamedTuple

from msgspec.structs import replace

from takeapart.jobs import rules
from takeapart.model.errors import printable
from takeapart.model.product import Product
from takeapart.model.result import FATES, Account, RecoverPlan
from takeapart.model.valuation import Valuation, appraise, is_sold_when_done

SOLD = ("reuse", "remanufacture")  # the fates that count towards the quota


class Entry(NamedTuple):
    """What one part adds to the account. A part inside a whole assembly adds nothing."""

    fate: str
    reason: str  # for the fate
    revenue: float = 0.0
    repair: float = 0.0
    disposal: float = 0.0
    mass: float = 0.0
    co2: float = 0.0


class Ledger:
    """The entries of a plan whose steps are feasible, by part id, and their totals."""

    def __init__(self, product: Product, plan: RecoverPlan) -> None:
        self.product, self._plan = product.with_members_leaving(), plan
        self.valuations: Mapping[str, Valuation] = appraise(product)
        self._done, self._targets = product.expand(product.settings.done), set(plan.targets)
        self._removed = {step.part for step in plan.steps}
        tree = product.assemblies
        self.split = tree.holding(self._removed)
        self.split |= {part for part in tree.members if self.valuations[part].must_split}
        self.entries = {part: self._entry(part) for part in product.by_id}
        outermost: dict[str, str] = {}  # by part: the whole assembly in which it goes
        for assembly, members in tree.members.items():
            for member in members if assembly not in self.split else ():
                whole = outermost[member] = outermost.get(assembly, assembly)
                self.entries[member] = Entry(self.entries[whole].fate, f"inside {printable(whole)}")

    def mass_by_fate(self) -> dict[str, float]:
        """The kilograms with each fate. What is left of a split assembly is recycled."""
        masses: dict[str, list[float]] = {fate: [] for fate in FATES}
        for entry in self.entries.values():
            masses.get(entry.fate, masses["recycle"]).append(entry.mass)
        return {fate: math.fsum(some) for fate, some in masses.items()}

    def account(self) -> Account:
        product, entries, steps = self.product, self.entries.values(), self._plan.steps
        settings, (changes, seconds) = product.settings, self._changes_and_seconds()
        revenue = {
            fate: math.fsum(entry.revenue for entry in entries if entry.fate == fate)
            for fate in (*SOLD, "recycle")
        }
        costs = {
            "labour": settings.labour_rate * seconds,
            "changes": settings.change_cost * changes,
            "repair": math.fsum(entry.repair for entry in entries),
            "disposal": math.fsum(entry.disposal for entry in entries),
            "storage": settings.storage_penalty * (len(steps) - len(self._targets)) / len(steps)
            if steps
            else 0.0,
        }
        earned = math.fsum([*revenue.values(), -costs["repair"]])
        spent = math.fsum(cost for name, cost in costs.items() if name != "repair")
        return Account(
            revenue=revenue,
            costs=costs,
            profit=settings.w_value * earned - settings.w_cost * spent,
            seconds=seconds,
            mass=self.mass_by_fate() if self._has_column("mass") else None,
            co2=math.fsum(entry.co2 for entry in entries) if self._has_column("co2") else None,
        )

    def _has_column(self, name: str) -> bool:
        """Whether some part has that amount. A total with an unreadable cell would be wrong."""
        is_unreadable = any(fault.column == name for fault in self.product.unreadable)
        return not is_unreadable and any(getattr(part, name) for part in self.product.parts)

    def _entry(self, name: str) -> Entry:
        """The entry of a part, as if no whole assembly were around it."""
        part, valuation = self.product.by_id[name], self.valuations[name]
        members = self.product.assemblies.members[name] if name in self.split else ()
        mass = max(0.0, valuation.mass - math.fsum(self.valuations[m].mass for m in members))
        if name in self._done:
            is_sold = is_sold_when_done(self.product, valuation)
        else:
            is_sold = name in self._targets and valuation.sells_as_target
        if part.hazardous:
            entry = Entry("dispose", "hazardous", disposal=part.disposal)
        elif members:
            entry = Entry("split", self._why_split(name))
        elif is_sold:
            fate = "remanufacture" if valuation.damaged else "reuse"
            money = valuation.revenue, valuation.repair_cost
            entry = Entry(fate, self._why_sold(valuation), *money, co2=valuation.co2)
        else:
            entry = Entry("recycle", self._why_recycled(name), valuation.scrap)
        if name in self._done:
            entry = entry._replace(revenue=0.0, repair=0.0, disposal=0.0)
        return entry._replace(mass=mass)

    def _why_split(self, name: str) -> str:
        if self.valuations[name].must_split:
            inside = self.product.assemblies.inside([name]) - self._done
            duties = sorted(filter(None, (self.valuations[part].duty for part in inside)))
            return f"holds a {duties[-1]} part" if duties else "work on it has begun"
        return self._why_unsaleable(name) or "members are taken out"

    def _why_sold(self, valuation: Valuation) -> str:
        settings = self.product.settings
        if valuation.duty:
            return valuation.duty
        if valuation.gain > 0:
            return "beats scrap"
        if valuation.gain + settings.storage_penalty / max(1, len(self._removed)) > 0:
            return "saves storage"
        return "for the quota" if settings.reuse_quota else "chosen as a target"

    def _why_recycled(self, name: str) -> str:
        valuation = self.valuations[name]
        if cause := self._why_unsaleable(name):
            return cause
        if valuation.gain > 0:
            return "not chosen as a target" if name in self._removed else "stays in"
        if valuation.value > valuation.scrap:
            return "repair does not pay"
        return "no price" if self.product.by_id[name].price is None else "worth no more than scrap"

    def _why_unsaleable(self, name: str) -> str:
        valuation = self.valuations[name]
        if valuation.destroyed and (valuation.duty or self.product.by_id[name].resale):
            return "removal destroys it"
        return "" if valuation.sells_as_target else "material only"

    def _changes_and_seconds(self) -> tuple[int, float]:
        """The changes of tool and direction, and the time of all removals and changeovers."""
        removals = _cheapest_removals(self.product, list(self._possible_removals()))
        pairs = list(pairwise(removals))
        times = [removal.part.time or 0.0 for removal in removals]
        times += (rules.changeover(self.product, old, new) for old, new in pairs)
        return sum(_changes(old, new) for old, new in pairs), math.fsum(times)

    def _possible_removals(self) -> Iterator[list[rules.Removal]]:
        """For each step, yield its part in each clear direction that the step allows."""
        product, out = self.product, dict.fromkeys(self._done, 0.0)
        for step in self._plan.steps:
            removal = rules.removal(product, step)
            directions = () if removal.direction else product.exits[step.part]
            options = (rules.Removal(removal.part, direction) for direction in directions)
            yield [o for o in options if not rules.ready_time(product, o, out)[0]] or [removal]
            out[step.part] = 0.0


def with_account(product: Product, plan: RecoverPlan) -> RecoverPlan:
    """The plan with its account, and with what each part earns and the reason for its fate."""
    ledger = Ledger(product, plan)
    outcomes = tuple(
        replace(outcome, earns=e.revenue - e.repair - e.disposal, fate_reason=e.reason)
        for outcome in plan.parts
        if (e := ledger.entries[outcome.part])
    )
    return replace(plan, parts=outcomes, account=ledger.account())


def _changes(old: rules.Removal, new: rules.Removal) -> int:
    pairs = (old.part.tool, new.part.tool), (old.direction, new.direction)
    return sum(a != b for a, b in pairs if a and b)


def _cheapest_removals(
    product: Product, options: Sequence[Sequence[rules.Removal]]
) -> list[rules.Removal]:
    """Choose one removal for each step, by a shortest path through their changeover costs."""
    if all(len(some) == 1 for some in options):
        return [some[0] for some in options]
    settings = product.settings

    def cost(old: rules.Removal, new: rules.Removal) -> float:
        seconds = rules.changeover(product, old, new)
        return settings.change_cost * _changes(old, new) + settings.labour_rate * seconds

    # By step and option: the least cost up to it, and the option of the step before.
    layers = [[(0.0, 0)] * len(options[0])]
    for olds, news in pairwise(options):
        reached = list(enumerate(zip(layers[-1], olds, strict=True)))
        layers.append(
            [min((c + cost(old, new), i) for i, ((c, _), old) in reached) for new in news]
        )
    chosen, index = [], layers[-1].index(min(layers[-1]))
    for some, layer in zip(reversed(options), reversed(layers), strict=True):
        chosen.append(some[index])
        index = layer[index][1]
    return chosen[::-1]
