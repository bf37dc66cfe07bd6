"""What each worker type needs for each task, as arrays in seconds. `build` turns them to ticks.

Each person of the table `crew` is a worker type. Where the workers are alike, there is one type.
"""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from takeapart.model.errors import quoted
from takeapart.model.line_rules import LineRule, Scenario
from takeapart.model.part import Part
from takeapart.model.product import Product
from takeapart.search.kernels.compiling import Floats, Ints
from takeapart.search.orders.changeovers import changeover_seconds, tool_change_seconds, turn_costs


class Workloads(NamedTuple):
    """The times of some parts. They are infinite where a worker type cannot do the task."""

    time: Floats  # by worker type and part: on the weighted mix
    mean: Floats  # by worker type, scenario and part; see `LineRules.scenarios`
    variance: Floats  # likewise, times the square of the service level's standard deviations

    @property
    def alone(self) -> Floats:
        """By worker type and part: the cycle that the task needs by itself, without changeovers."""
        needs: Floats = (self.mean + np.sqrt(self.variance)).max(axis=1, initial=0)
        return np.maximum(self.time, needs)

    def of(self, parts: Sequence[int]) -> "Workloads":
        return Workloads(*(np.ascontiguousarray(array[..., parts]) for array in self))


class Changeovers(NamedTuple):
    """The seconds between two tasks of one worker. The matrices are empty if none count."""

    setup: Ints  # by part: its row and column in the matrices, which like parts share
    forward: Floats  # from a task to the next
    back: Floats  # from the last task to the first of the next cycle


def build_workloads(product: Product) -> Workloads:
    """The workloads of all parts, in the order of the product."""
    rules, parts = product.line_rules, product.parts
    people = range(1, max(1, len(rules.names)) + 1)
    time = np.array([[rules.time(part, person) for part in parts] for person in people])
    totals = np.array(
        [
            rules.total([p], who, scenario)
            for who in people
            for scenario in rules.scenarios
            for p in parts
        ]
    )
    mean, deviation = np.moveaxis(totals.reshape(len(people), -1, len(parts), 2), -1, 0)
    return Workloads(time, mean, (rules.deviations * deviation) ** 2)


def unfit_parts(product: Product, workloads: Workloads) -> Iterator[tuple[str, str]]:
    """Yield the id of each part that nobody can remove within the cycle, with the reason."""
    cycle, rules, alone = product.settings.cycle or math.inf, product.line_rules, workloads.alone
    write, least = product.cycle_unit.exact, alone.min(axis=0)
    for index in np.flatnonzero(np.isinf(least) | (least > cycle * (1 + 1e-14))).tolist():
        part, worker_type = product.parts[index], int(alone[:, index].argmin())
        if least[index] == math.inf:
            yield part.id, f"no worker can do {quoted(part.id)}"
            continue
        time, scenario = float(workloads.time[worker_type, index]), Scenario(None, False)
        if time <= cycle * (1 + 1e-14):
            needs = workloads.mean[worker_type, :, index] + np.sqrt(
                workloads.variance[worker_type, :, index]
            )
            time, scenario = float(needs.max()), rules.scenarios[int(needs.argmax())]
        takes = f"takes {'at least ' if rules.names else ''}{write(time)}{rules.describe(scenario)}"
        yield part.id, f"{quoted(part.id)} {takes}, but the cycle is {write(cycle)}"


def build_changeovers(product: Product, parts: Sequence[Part]) -> Changeovers:
    """Without walks and turns the parts of one tool are alike, which keeps the matrices small."""
    rules, turn_time = product.line_rules, product.settings.turn_time
    if LineRule.CHANGEOVERS not in rules.in_use:
        return Changeovers(np.zeros(len(parts), np.int64), np.zeros((0, 0)), np.zeros((0, 0)))
    is_by_part = rules.has_walks or turn_time

    def matrix(product: Product) -> Floats:
        if not is_by_part:
            return tool_change_seconds(product, parts)[1]
        number = {direction: k for k, direction in enumerate(product.directions)}
        directions = [number[rules.turn_direction(part)] for part in parts]
        turns = turn_costs(product, turn_time)[np.ix_(directions, directions)] if turn_time else 0
        return changeover_seconds(product, parts)[:-1, :-1] + turns

    setup = np.arange(len(parts)) if is_by_part else tool_change_seconds(product, parts)[0][:-1]
    forward = back = matrix(product)
    if product.return_changeovers is not None:
        back = matrix(product.with_tables(changeovers=product.return_changeovers))
    return Changeovers(setup.astype(np.int64), forward, back)
