"""The rules of a line that the line paper lacks, with every name and default resolved.

A person is a number from 1 in the table `crew`. Where the workers are alike, it is ignored.
"""

import math
from collections import defaultdict
from collections.abc import Iterable, Mapping
from enum import StrEnum
from functools import cached_property
from statistics import NormalDist
from typing import NamedTuple

from takeapart.model.errors import InputError, quoted
from takeapart.model.part import Part
from takeapart.model.product_tables import ProductTables
from takeapart.model.uncertainty import is_uncertain, moments


class LineRule(StrEnum):
    """A rule that the line paper lacks. Its value is its name in messages."""

    CHANGEOVERS = "changeovers"
    VARIANTS = "variants"
    PEAK_MIX = "the mix peak"
    SERVICE_LEVEL = "a service level"
    UNLIKE_WORKERS = "unlike workers"
    MOVES = "the objective moves"


class Scenario(NamedTuple):
    """One way to count a worker's tasks. The cycle must hold them in every scenario."""

    variant: str | None  # None stands for the weighted mix
    is_uncertain: bool  # whether the tasks count with their means and a margin for their variance


class LineRules:
    """The workers, variants and task times of a product whose damage is applied."""

    def __init__(self, product: ProductTables) -> None:
        self._product, self._settings = product, product.settings

    @cached_property
    def in_use(self) -> tuple[LineRule, ...]:
        found = {
            LineRule.CHANGEOVERS: self._settings.station_changeovers and self.has_changeovers,
            LineRule.VARIANTS: self._has_variant_times,
            LineRule.PEAK_MIX: self._has_variant_times and self._settings.mix == "peak",
            LineRule.SERVICE_LEVEL: self._settings.service_level and self.has_spreads,
            LineRule.UNLIKE_WORKERS: self.names,
            LineRule.MOVES: "moves" in self._settings.objectives,
        }
        return tuple(rule for rule, is_used in found.items() if is_used)

    @cached_property
    def has_changeovers(self) -> bool:
        """Whether changing tools, walking or turning takes time between some two parts."""
        product, parts = self._product, self._product.parts
        tools = {part.tool for part in parts}
        return (
            any(
                seconds and old in tools and new in tools
                for table in (product.changeovers, product.return_changeovers or {})
                for old, row in table.items()
                for new, seconds in row.items()
            )
            or self.has_walks
            or bool(self._settings.turn_time and any(product.exits.values()))
        )

    @cached_property
    def has_walks(self) -> bool:
        """Whether some two parts are apart, by their positions or by `distances`."""
        if self._product.distances:
            return any(any(row.values()) for row in self._product.distances.values())
        axes = ({getattr(part, axis) for part in self._product.parts} for axis in "xyz")
        return any(len(axis - {None}) > 1 for axis in axes)

    @cached_property
    def has_spreads(self) -> bool:
        return any(moments(part)[1] for part in self._product.parts if is_uncertain(part))

    @cached_property
    def has_current_stations(self) -> bool:
        return any(part.current_station for part in self._product.parts)

    @cached_property
    def _has_variant_times(self) -> bool:
        return any(row.variant for row in self._product.times)

    @cached_property
    def names(self) -> tuple[str, ...]:
        """The names of the people by number, or none if the workers are alike.

        The table `crew` counts only if it sets people apart, by their times or by their cost.
        """
        product = self._product
        if any(row.worker for row in product.times) or "cost" in self._settings.objectives:
            return tuple(name for row in product.crew for name in row.names)
        return ()

    def rate(self, person: int) -> float:
        """What a worker costs for each second."""
        rate = self._rates[person - 1] if self.names else None
        return self._settings.labour_rate if rate is None else rate

    @cached_property
    def _rates(self) -> list[float | None]:
        return [row.rate for row in self._product.crew for _ in row.names]

    @cached_property
    def shares(self) -> Mapping[str, float]:
        """The share of each variant. They add up to 1, and are empty if no time differs by one."""
        rows = self._product.variants if self._has_variant_times else ()
        total = math.fsum(row.share for row in rows)
        return {row.name: row.share / total for row in rows}

    @cached_property
    def scenarios(self) -> tuple[Scenario, ...]:
        """The scenarios that must fit the cycle besides the weighted mix at its planned times."""
        variants: list[str | None] = [
            None,
            *(self.shares if LineRule.PEAK_MIX in self.in_use else ()),
        ]
        found = [Scenario(variant, False) for variant in variants[1:]]
        if LineRule.SERVICE_LEVEL in self.in_use:
            found += (Scenario(variant, True) for variant in variants[1:] or variants)
        return tuple(found)

    @cached_property
    def deviations(self) -> float:
        """How many standard deviations the service level adds to a mean."""
        return NormalDist().inv_cdf(self._settings.service_level or 0.5)

    @cached_property
    def parts_with_gaps(self) -> list[str]:
        """The parts that have rows in `times`, but no time at all for some worker or variant."""
        people = range(1, len(self.names) + 1) if self.names else [0]
        return [
            part.id
            for part in self._product.parts
            if part.time is None and (rows := self._rows.get(part.id))
            if any(
                rows.keys().isdisjoint({(variant, person), (variant, 0), (None, person)})
                for variant in self.shares or [None]
                for person in people
            )
        ]

    def describe(self, scenario: Scenario) -> str:
        """The words that follow a time in a message, such as ' on "petrol"'."""
        level = f" at a service level of {100 * (self._settings.service_level or 0):g}%"
        on_variant = f" on {quoted(scenario.variant)}" if scenario.variant else ""
        return on_variant + (level if scenario.is_uncertain else "")

    def turn_direction(self, part: Part) -> str | None:
        """The direction that counts in a turn. A part with a choice of them adds no turn."""
        exits = self._product.exits[part.id]
        return next(iter(exits)) if len(exits) == 1 else None

    def time(self, part: Part, person: int = 0, variant: str | None = None) -> float:
        """The seconds of a task on a variant, or else on the weighted mix.

        It is infinite if the person cannot do the task.
        """
        if part.id not in self._rows:
            return part.time or 0.0
        if variant is None and self.shares:
            times = {name: self._variant_time(part, person, name) for name in self.shares}
            if len(distinct := set(times.values())) == 1 or math.inf in distinct:
                return max(distinct)
            return math.fsum(self.shares[name] * time for name, time in times.items())
        return self._variant_time(part, person, variant)

    def _variant_time(self, part: Part, person: int, variant: str | None) -> float:
        rows = self._rows[part.id]
        if (variant, person) in rows:
            return rows[variant, person]
        on_variant, for_person = rows.get((variant, 0)), rows.get((None, person))
        if on_variant is not None and for_person is not None:
            return self._combined(part, on_variant, for_person)
        time = next((t for t in (on_variant, for_person, part.time) if t is not None), None)
        if time is None:
            # With no time of its own, a part has only the times that its rows give.
            is_present = any(other == variant or other is None for other, _ in rows)
            return math.inf if is_present and any(number for _, number in rows) else 0.0
        return time

    @staticmethod
    def _combined(part: Part, on_variant: float, for_person: float) -> float:
        """A person is faster or slower on every variant in the same proportion."""
        if for_person == math.inf or not on_variant:
            return for_person if for_person == math.inf else 0.0
        if not part.time:
            raise InputError(
                f"{quoted(part.id)} has times by variant and by worker, but none of its own to "
                "relate them; give it a time in parts, or give rows that name both"
            )
        return on_variant * for_person / part.time

    @cached_property
    def _rows(self) -> Mapping[str, Mapping[tuple[str | None, int], float]]:
        """By part id: its times by variant and person. The person 0 stands for everyone."""
        numbers = {str(number): [number] for number in range(1, len(self.names) + 1)}
        teams, first = dict[str, list[int]](), 1
        for row in self._product.crew:
            teams[row.name], first = list(range(first, first + row.count)), first + row.count
        numbers |= teams | {name: [number] for number, name in enumerate(self.names, 1)}
        found = defaultdict[str, dict[tuple[str | None, int], float]](dict)
        # A row for one person overrides the row for their team.
        for time in sorted(self._product.times, key=lambda time: time.worker not in teams):
            for person in numbers[time.worker] if time.worker else [0]:
                seconds = math.inf if time.time is None else time.time
                found[time.part][time.variant, person] = seconds
        return dict(found)

    def moments(self, part: Part, person: int, variant: str | None) -> tuple[float, float]:
        """The mean and the variance of a task. A part's spread scales with its time."""
        time, (mean, variance) = self.time(part, person, variant), moments(part)
        if time == math.inf or (not time and (part.time or part.id in self._rows)):
            return time, 0.0
        if not part.time:
            return time + mean, variance
        return mean * (time / part.time), variance * (time / part.time) ** 2

    def total(self, parts: Iterable[Part], person: int, scenario: Scenario) -> tuple[float, float]:
        """The mean and the standard deviation of the sum of some tasks, in one scenario."""
        if not scenario.is_uncertain:
            return math.fsum(self.time(part, person, scenario.variant) for part in parts), 0.0
        pairs = [self.moments(part, person, scenario.variant) for part in parts]
        return math.fsum(m for m, _ in pairs), math.sqrt(math.fsum(v for _, v in pairs))
