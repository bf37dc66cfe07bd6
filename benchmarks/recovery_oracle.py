"""The exact optimum of `recover` on small products, by brute force.

It follows the rules of docs/recovery.md from the tables. From takeapart it takes only what the
paper defines: the effects of damage, the residual values and the changeovers.
"""

import math
from collections import namedtuple
from dataclasses import replace
from functools import cache
from itertools import compress
from itertools import product as choices

from takeapart.jobs import rules
from takeapart.jobs.rules import Removal
from takeapart.model.valuation import appraise


def most_profit(product, targets=None, everything=False):
    """Return the optimum, or minus infinity if no plan meets the quota.

    Every set of targets is tried, unless `targets` fixes it. With `everything`, only the plans that
    remove as many parts as possible count.
    """
    plans = list(_Recovery(product).plans())
    most_parts = max(len(plan.removed) for plan in plans)
    profits = (
        plan.profit
        for plan in plans
        if plan.reused_share >= product.settings.reuse_quota - 1e-12
        if targets is None or plan.targets == set(targets)
        if not everything or len(plan.removed) == most_parts
    )
    return max(profits, default=-math.inf)


def most_reused_share(product):
    """Return the highest share of the mass that any plan reuses or remanufactures."""
    return max(plan.reused_share for plan in _Recovery(product).plans())


_Plan = namedtuple("_Plan", "removed targets profit reused_share")


class _Recovery:
    def __init__(self, product):
        loose = [replace(part, contains=()) for part in product.parts]
        self.product = product.with_parts(loose, product.blocking).as_found()
        self.settings, self.parts = product.settings, self.product.by_id
        self.values = {part: v.value for part, v in appraise(self.product).items()}
        self.done = product.expand(self.settings.done)
        self.members = {p.id: product.expand(p.contains) - {p.id} for p in product.parts}
        self.demanded = product.expand(self.settings.targets)
        self.demanded |= {part.id for part in product.parts if part.demand}
        self.required = self.demanded | {part.id for part in product.parts if part.hazardous}
        self.findings = {
            part: [row for row in product.damage if part in product.expand([row.part])]
            for part in self.parts
        }

    def inside(self, part):
        return self.members[part].union(*map(self.inside, self.members[part]))

    def is_free(self, removal, out):
        name = removal.part.id
        around = {other for other in self.parts if name in self.members[other]}

        def is_gone(other):
            """Whether it is out, or has left inside an assembly that is foreign to this part."""
            foreign = (a for a in out if name not in self.inside(a))
            return other in out or any(other in self.inside(a) - self.done for a in foreign)

        blockers = set(self.product.exits[name].get(removal.direction, ())) - self.inside(name)
        clauses = self.product.needs[name]
        return (
            around <= out
            and all(map(is_gone, blockers))
            and all(any(all(map(is_gone, option)) for option in clause) for clause in clauses)
        )

    def removal_costs(self):
        """Yield each set of parts that can be removed, with the least cost of doing so."""
        removals = [
            Removal(part, direction)
            for name, part in self.parts.items()
            for direction in self.product.exits[name] or [None]
        ]

        @cache
        def step_cost(a, b):
            old, new = None if a is None else removals[a], removals[b]
            seconds, changes = new.part.time or 0, 0
            if old:
                seconds += rules.changeover(self.product, old, new)
                for pair in (old.part.tool, new.part.tool), (old.direction, new.direction):
                    changes += None not in pair and pair[0] != pair[1]
            return self.settings.change_cost * changes + self.settings.labour_rate * seconds

        layer = {frozenset(self.done): {None: 0.0}}
        while layer:
            following = {}
            for out, costs in layer.items():
                yield out - self.done, min(costs.values())
                for b, step in enumerate(removals):
                    if step.part.id not in out and self.is_free(step, out):
                        cost = min(cost + step_cost(a, b) for a, cost in costs.items())
                        following.setdefault(out | {step.part.id}, {})[b] = cost
            layer = following

    def mass(self, name):
        return max(self.parts[name].mass or 0, sum(map(self.mass, self.members[name])))

    def sale(self, name):
        """What a part earns if it is sold whole."""
        cost, share = 0, 1
        for part in {name, *self.inside(name)}:
            rows, default = self.findings[part], self.parts[part]
            cost += sum(row.repair_cost or 0 for row in rows)
            share *= math.prod(row.yield_ for row in rows if row.yield_ is not None)
            if any(row.repair_cost is None for row in rows):
                cost += default.repair_cost or 0
            if any(row.yield_ is None for row in rows) and default.yield_ is not None:
                share *= default.yield_
        return share * self.values[name] + (1 - share) * self.parts[name].scrap - cost

    def fates(self, name, removed, split):
        """Return (earnings, disposal, mass sold, whether a target) for each fate of a part."""
        part, is_required = self.parts[name], name in self.required
        can_sell = not (name in split or part.hazardous or part.tool == "destructive")
        can_sell &= is_required or part.resale
        if name in self.done:
            return [(0, 0, self.mass(name) if can_sell else 0, False)]
        if part.hazardous:
            return [(0, part.disposal, 0, True)]
        scrapped = 0 if name in split else part.scrap, 0, 0, is_required
        if not can_sell or name not in removed:
            return [scrapped]
        sold = self.sale(name), 0, self.mass(name), True
        return [sold] if is_required else [sold, scrapped]

    def plans(self):
        """Yield a plan for every choice of the parts to remove and of their fates."""
        settings, parts = self.settings, self.parts
        members = set().union(*self.members.values())
        total = sum(self.mass(part) for part in parts if part not in members) or 1
        to_keep_whole = [
            part
            for part in self.demanded - self.done
            if not parts[part].hazardous and parts[part].tool != "destructive"
            if self.inside(part).isdisjoint(self.required | self.done)
        ]
        for removed, removal_cost in self.removal_costs():
            split = {part for part in parts if self.inside(part) & (removed | self.done)}
            split |= {part for part in self.done if self.members[part]}
            if self.required <= removed | self.done and split.isdisjoint(to_keep_whole):
                hidden = set().union(*(self.inside(part) for part in parts if part not in split))
                exposed = [part for part in parts if part not in hidden]
                for fates in choices(*(self.fates(part, removed, split) for part in exposed)):
                    earnings, disposals, masses, is_target = zip(*fates, strict=True)
                    targets = set(compress(exposed, is_target))
                    stored = 1 - len(targets) / len(removed) if removed else 0
                    cost = removal_cost + sum(disposals) + settings.storage_penalty * stored
                    profit = settings.w_value * sum(earnings) - settings.w_cost * cost
                    yield _Plan(removed, targets, profit, sum(masses) / total)
