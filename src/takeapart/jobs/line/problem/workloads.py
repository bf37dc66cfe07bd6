"""What each kind of worker needs for each task, as arrays in seconds. `build` turns them to ticks.

A kind is a person of the table `crew`. Where the workers are alike, there is one kind.
"""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from takeapart.model.errors import quoted
from takeapart.model.line_rules import Case, LineRule
from takeapart.model.part import Part
from takeapart.model.product import Product
from takeapart.search.kernels.compiling import Floats, Ints
from takeapart.search.orders.changeovers import changeover_seconds, tool_change_seconds, turn_costs


class Workloads(NamedTuple):
    """The times of some parts. They are infinite where a kind of worker cannot do the task."""

    time: Floats  # by kind and part: on the weighted mix
    mean: Floats  # by kind, case and part; see `LineRules.cases`
    variance: Floats  # likewise, times the square of the service level's standard deviations

    @property
    def alone(self) -> Floats:
        """By kind and part: the cycle that the task needs by itself, without changeovers."""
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
        [rules.total([p], who, case) for who in people for case in rules.cases for p in parts]
    )
    mean, deviation = np.moveaxis(totals.reshape(len(people), -1, len(parts), 2), -1, 0)
    return Workloads(time, mean, (rules.deviations * deviation) ** 2)


def unfit_parts(product: Product, workloads: Workloads) -> Iterator[tuple[str, str]]:
    """Yield the id of each part that nobody can remove within the cycle, with the reason."""
    cycle, rules, alone = product.settings.cycle or math.inf, product.line_rules, workloads.alone
    write, least = product.cycle_unit.exact, alone.min(axis=0)
    for index in np.flatnonzero(np.isinf(least) | (least > cycle * (1 + 1e-14))).tolist():
        part, kind = product.parts[index], int(alone[:, index].argmin())
        if least[index] == math.inf:
            yield part.id, f"no worker can do {quoted(part.id)}"
            continue
        time, case = float(workloads.time[kind, index]), Case(None, False)
        if time <= cycle * (1 + 1e-14):
            needs = workloads.mean[kind, :, index] + np.sqrt(workloads.variance[kind, :, index])
            time, case = float(needs.max()), rules.cases[int(needs.argmax())]
        takes = f"takes {'at least ' if rules.names else ''}{write(time)}{rules.describe(case)}"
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
