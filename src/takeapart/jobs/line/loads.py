"""What each worker of a plan has to do in a cycle, and how likely it is to fit.

The checker, the retiming of edited plans and the reports use this. It has no code of a search.
"""

import math
from collections import defaultdict
from collections.abc import Iterable, Sequence
from itertools import pairwise
from statistics import NormalDist

from takeapart.jobs import rules
from takeapart.model.line_rules import LineRule, Scenario
from takeapart.model.product import Product
from takeapart.model.result import LineStep


def changeover(product: Product, old: str, new: str, returns: bool = False) -> float:
    """The seconds between two tasks of a worker. If `returns`, `new` is the next cycle's first."""
    line = product.line_rules
    if LineRule.CHANGEOVERS not in line.in_use:
        return 0.0
    first, then = (
        rules.Removal(part, line.turn_direction(part))
        for part in (product.by_id[old], product.by_id[new])
    )
    tools, *moving = rules.changeover_times(product, first, then)
    if returns and product.return_changeovers is not None:
        tools = product.return_changeovers.get(first.part.tool or "", {}).get(
            then.part.tool or "", 0
        )
    return tools + sum(moving)


class WorkerLoad:
    """The tasks of one worker. `route` has their steps in the order in which they are done."""

    def __init__(self, product: Product, steps: Iterable[LineStep]) -> None:
        self._product, self._rules = product, product.line_rules
        self.route = sorted(steps, key=lambda step: step.start + step.end)
        self.worker = self.route[0].worker
        self._parts = [product.by_id[step.part] for step in self.route]
        # The task time on the weighted mix, and the changeovers of a whole cycle.
        self.time = self._rules.total(self._parts, self.worker, Scenario(None, False))[0]
        ids = [part.id for part in self._parts]
        between = (changeover(product, old, new) for old, new in pairwise(ids))
        self.changeovers = math.fsum([*between, changeover(product, ids[-1], ids[0], True)])

    def need(self, scenario: Scenario) -> float:
        """The cycle that holds the tasks and their changeovers in one scenario."""
        mean, deviation = self._rules.total(self._parts, self.worker, scenario)
        return mean + self.changeovers + self._rules.deviations * deviation

    def chance(self, cycle: float, variant: str | None) -> float:
        """The probability that the tasks fit the cycle, taking their total as normal."""
        mean, deviation = self._rules.total(self._parts, self.worker, Scenario(variant, True))
        spare = cycle - mean - self.changeovers
        return NormalDist(0, deviation).cdf(spare) if deviation else float(spare >= -1e-9 * cycle)


def loads_of(product: Product, steps: Sequence[LineStep]) -> list[WorkerLoad]:
    """The load of each worker, in the order in which the steps first name them."""
    by_worker = defaultdict(list)
    for step in steps:
        by_worker[step.worker].append(step)
    return [WorkerLoad(product, tasks) for tasks in by_worker.values()]
