"""The public class `Product`, which parses and validates the tables of a product."""

from collections.abc import Iterable, Mapping, Sequence
from copy import copy
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import Any

from takeapart.model import values
from takeapart.model.calendars import Absence, Shift
from takeapart.model.condition import apply_assemblies, apply_damage
from takeapart.model.contacts import Contact
from takeapart.model.crew import Worker, Zone
from takeapart.model.damage import Damage
from takeapart.model.directions import parse_direction
from takeapart.model.display import as_html
from takeapart.model.errors import Fault, InputError, quoted
from takeapart.model.frozen import FrozenDict
from takeapart.model.line_rules import LineRules
from takeapart.model.origin import Origin
from takeapart.model.part import Part, Tool
from takeapart.model.past import Past
from takeapart.model.product_tables import ProductTables
from takeapart.model.progress import Work
from takeapart.model.routings import parse_routings
from takeapart.model.settings import Settings
from takeapart.model.site import Site
from takeapart.model.support import apply_supports, has_supports
from takeapart.model.task_times import TaskTime, Variant, with_changed_parts
from takeapart.model.times import Duration
from takeapart.model.uncertainty import with_time
from takeapart.model.validation import setting_faults, validate, validate_damage


@dataclass(frozen=True, init=False, repr=False)
class Product(ProductTables):
    """A product to be taken apart: its parts, and the rules by which they come out.

    A product is validated when it is built, and cannot be changed. It can be compared, hashed and
    pickled. Each argument but `matrix` is the input table of the same name (docs/tables.md). All
    but `parts` are optional, and empty by default. Ids may be integers, and are kept as text.

    The attributes below and the method `with_settings` are public. All others are internal.

    Args:
        parts: The `Part` rows, from 1 to 5,000, each with a different id.
        tools: The `Tool` rows. A tool that is not listed is small, and there are enough of it.
        changeovers: `changeovers[old][new]` is the seconds that it takes to change from one tool to
            another. A missing pair takes no time. Unless the table is empty, it must name every
            tool that a part uses.
        blocking: Rows `(part, direction, by)`: `part` cannot leave in `direction` until `by` is
            out. Besides what its `after` asks, a part needs one of its directions clear.
        clashes: Rows `(part, other)` of parts that a crew cannot work on at the same time.
        together: Rows `(part, other)` of parts that must share a station of a line.
        apart: Rows `(part, other)` of parts that must not share a station of a line.
        matrix: `matrix[i][j]` is the cost, 0 or more, of removing `parts[j]` straight after
            `parts[i]`. `sequence` uses it in place of changeovers. The default is None.
        contacts: The `Contact` rows, from which `recover` derives the parts' ranks and values.
        damage: The `Damage` rows. Every job plans on the product as they leave it.
        settings: A mapping from the keys of the `settings` table to their values, such as
            `{"workers": 3}`, or the `settings` of another product. Other keys keep their defaults.
        crew: The `Worker` rows: the people of `crew`. Without them, see the setting `workers`.
        shifts: The `Shift` rows. They need the setting `start`.
        absences: The `Absence` rows.
        zones: The `Zone` rows. Unless the table is empty, it must name every zone of a part.
        distances: `distances[a][b]` is the metres from one part to another, in place of their
            positions. A missing pair is as far as the other way round, or else 0.
        progress: The `Work` rows: what is finished or under way at the setting `now`.
        variants: The `Variant` rows: the models that share a line.
        times: The `TaskTime` rows: on a line, the times that differ by variant or by worker.
        routings: Rows `(part, step, machine, time)`: how a shop remanufactures a part, or each
            member of a group. They are like the `operations` of a `Shop`.

    Attributes:
        parts: A tuple of the `Part` rows, without the effects of `damage`.
        tools: A tuple of the `Tool` rows.
        changeovers: A read-only mapping of read-only mappings, in seconds.
        blocking: A tuple of `(part, direction, by)` tuples.
        clashes: A tuple of pairs of ids.
        together: A tuple of pairs of ids.
        apart: A tuple of pairs of ids.
        matrix: A tuple of tuples of floats, or None.
        contacts: A tuple of the `Contact` rows.
        damage: A tuple of the `Damage` rows.
        settings: A frozen object with an attribute for each setting, such as `settings.workers`.
        crew: A tuple of the `Worker` rows.
        shifts: A tuple of the `Shift` rows.
        absences: A tuple of the `Absence` rows.
        zones: A tuple of the `Zone` rows.
        distances: A read-only mapping of read-only mappings, in metres.
        progress: A tuple of the `Work` rows.
        variants: A tuple of the `Variant` rows.
        times: A tuple of the `TaskTime` rows.
        routings: A tuple of `(part, step, machine, time)` tuples.
        by_id: A read-only mapping from each id to its `Part`.

    Raises:
        InputError: If a table is malformed or the tables disagree: for example an id that is
            unknown or used twice, a cycle in `after` with no way out, an unknown setting, or
            findings that contradict each other. The message has a line for each fault.
    """

    # By part id: the file of its 3D mesh, for each part that has one.
    meshes: Mapping[str, Path] = field(compare=False)
    # The faults of the cells and tables that could not be read. They stop a job that uses them.
    unreadable: tuple[Fault, ...] = field(default=(), compare=False)
    # Whether `damage` was given separately, in place of the input's table.
    inspected: bool = field(default=False, compare=False)
    # Whether `parts` and `blocking` already show the effects of `damage`.
    damage_applied: bool = field(default=False, compare=False)
    # Whether `after` already holds the order that `rests_on` asks for under the present settings.
    supports_applied: bool = field(default=False, compare=False)

    def __init__(
        self,
        parts: Iterable[Part],
        *,
        tools: Iterable[Tool] = (),
        changeovers: Mapping[str, Mapping[str, float]] | None = None,
        blocking: Iterable[Sequence[str | int]] = (),
        clashes: Iterable[Sequence[str | int]] = (),
        together: Iterable[Sequence[str | int]] = (),
        apart: Iterable[Sequence[str | int]] = (),
        matrix: Iterable[Iterable[float]] | None = None,
        contacts: Iterable[Contact] = (),
        damage: Iterable[Damage] = (),
        settings: Settings | Mapping[str, object] | None = None,
        crew: Iterable[Worker] = (),
        shifts: Iterable[Shift] = (),
        absences: Iterable[Absence] = (),
        zones: Iterable[Zone] = (),
        distances: Mapping[str, Mapping[str, float]] | None = None,
        progress: Iterable[Work] = (),
        variants: Iterable[Variant] = (),
        times: Iterable[TaskTime] = (),
        routings: Iterable[Sequence[object]] = (),
    ) -> None:
        vars(self).update(
            parts=_require_instances(parts, Part, "parts"),
            tools=_require_instances(tools, Tool, "tools"),
            changeovers=_parse_pairs(changeovers or {}, "changeover", "tool", "seconds"),
            distances=_parse_pairs(distances or {}, "distance", "part", "metres"),
            blocking=_parse_blocking(blocking),
            clashes=_parse_rows(clashes, 2, "clashes"),
            together=_parse_rows(together, 2, "together"),
            apart=_parse_rows(apart, 2, "apart"),
            matrix=None if matrix is None else _parse_matrix(matrix),
            contacts=_require_instances(contacts, Contact, "contacts"),
            damage=_require_instances(damage, Damage, "damage"),
            crew=_require_instances(crew, Worker, "crew"),
            shifts=_require_instances(shifts, Shift, "shifts"),
            absences=_require_instances(absences, Absence, "absences"),
            zones=_require_instances(zones, Zone, "zones"),
            progress=_require_instances(progress, Work, "progress"),
            variants=_require_instances(variants, Variant, "variants"),
            times=_require_instances(times, TaskTime, "times"),
            routings=parse_routings(routings),
            origin=Origin(),
            meshes=FrozenDict(),
            day_times=FrozenDict(),
            settings=settings
            if isinstance(settings, Settings)
            else Settings().updated(settings or {}),
        )
        validate(self)

    def _repr_html_(self) -> str | None:
        return as_html(self)

    def __repr__(self) -> str:
        return f"<Product of {len(self.parts)} parts>"

    def __copy__(self) -> "Product":
        """A copy that shares the cached lookups, except those that depend on every field."""
        product = object.__new__(type(self))
        vars(product).update(vars(self))
        for stale in ("site", "past", "line_rules", "time_unit", "cycle_unit"):
            vars(product).pop(stale, None)
        return product

    @cached_property
    def site(self) -> Site:
        """The people, calendars and tasks that a crew's plan must respect."""
        return Site(self)

    @cached_property
    def past(self) -> Past:
        """What has happened by the setting `now`."""
        return Past(self, self.site)

    @cached_property
    def line_rules(self) -> LineRules:
        """The workers, variants and task times that a line's plan must respect."""
        return LineRules(self)

    def with_settings(self, /, **changes: object) -> "Product":
        """Return a copy of the product with some settings changed.

        Args:
            **changes: Keys of the `settings` table with their new values, such as `workers=3`, or
                parameters of an algorithm. A value may be text. None leaves a setting as it is.
                Giving `cycle`, `stations`, or `demand` and `available_time`, clears the others.

        Returns:
            The new `Product`. This one is unchanged.

        Raises:
            InputError: If a key is unknown, a value is not valid, `targets` or `done` names no part
                or group, or more than one of `cycle`, `stations` and `demand` is given.
        """
        product = copy(self)
        settings = self.settings.updated(changes)
        targets, done = (
            tuple(map(self.id_or_group, ids)) for ids in (settings.targets, settings.done)
        )
        vars(product)["settings"] = replace(settings, targets=targets, done=done)
        if faults := list(setting_faults(product)):
            raise InputError(*faults)
        return product.with_day_times(self.day_times) if self.day_times else product

    def with_day_times(self, times: Mapping[str, Duration]) -> "Product":
        """Return a copy in which the parts in `times` take that long under the present settings."""
        product, parts = copy(self), []
        lengths = self.settings.hours_per_day, self.settings.days_per_week
        for part in self.parts:
            if part.id in times:
                part = with_time(part, times[part.id].in_seconds(*lengths))
            parts.append(part)
        vars(product).update(parts=tuple(parts), day_times=FrozenDict(times))
        vars(product).pop("by_id", None)
        return product

    def with_damage(self, damage: Iterable[Damage]) -> "Product":
        """Return a copy whose findings are `damage`, such as those on another unit."""
        product = copy(self)
        vars(product).update(damage=_require_instances(damage, Damage, "damage"), inspected=True)
        validate_damage(product)
        return product

    def with_meshes(self, meshes: Mapping[str, Path]) -> "Product":
        """Return a copy with the mesh files in `meshes`, by part id."""
        product = copy(self)
        vars(product)["meshes"] = FrozenDict(meshes)
        return product

    def with_origin(self, origin: Origin) -> "Product":
        """Return a copy that records how it was read."""
        product = copy(self)
        vars(product)["origin"] = origin
        return product

    def with_unreadable(self, faults: Iterable[Fault]) -> "Product":
        """Return a copy that records the faults of the cells and tables that could not be read."""
        product = copy(self)
        vars(product)["unreadable"] = tuple(faults)
        return product

    def as_found(self) -> "Product":
        """Return the product with `damage`, `contains` and `rests_on` applied. Jobs plan on it."""
        product = self._damaged()
        if product.assemblies:
            product = product.with_parts(*apply_assemblies(product))
        if product.supports_applied or not has_supports(product):
            return product
        product = product.with_parts(apply_supports(product), product.blocking)
        vars(product)["supports_applied"] = True
        return product

    def with_members_leaving(self) -> "Product":
        """Return a copy in which taking out an assembly frees what waits for its members."""
        if self.members_leave or not self.assemblies:
            return self
        return self.with_parts(self.parts, self.blocking).with_tables(members_leave=True)

    def with_older_rules(self, **emptied: Any) -> "Product":
        """Return a copy for checking an older result. `emptied` resets the columns it ignored."""
        parts = (replace(part, **emptied) for part in self.parts)
        settings = replace(self.settings, has_older_rules=True)
        return self.with_parts(parts, self.blocking).with_tables(settings=settings)

    def _damaged(self) -> "Product":
        if self.damage_applied or not self.damage:
            return self
        parts, blocking = apply_damage(self)
        product = self.with_parts(parts, blocking)
        times = with_changed_parts(self.times, self.by_id, product.by_id)
        vars(product).update(damage_applied=True, times=times)
        unchanged = {
            new.id for new, old in zip(parts, self.parts, strict=True) if new.time == old.time
        }
        day_times = {part: time for part, time in self.day_times.items() if part in unchanged}
        vars(product)["day_times"] = FrozenDict(day_times)
        return product

    def with_tables(self, **tables: object) -> "Product":
        """Return an unchecked copy with other rows, which must name no new part or tool."""
        product = copy(self)
        vars(product).update(tables)
        return product

    def with_parts(self, parts: Iterable[Part], blocking: Iterable[Sequence[str]]) -> "Product":
        """Return an unchecked copy in which the same parts and groups have other properties."""
        product = self.with_tables(parts=tuple(parts), blocking=tuple(blocking))
        # The copy shares the cached lookups, and these depend on the two tables that have changed.
        lookups = "by_id", "links", "timed_links", "tool_names", "needs", "exits", "directions"
        for stale in (*lookups, "ties", "assemblies"):
            vars(product).pop(stale, None)
        return product


def _require_instances(items: Iterable[object], kind: type, table: str) -> tuple[object, ...]:
    """Return the items as a tuple, or raise InputError if one is not of the class `kind`."""
    checked = tuple(items)
    for index, item in enumerate(checked):
        if not isinstance(item, kind):
            raise InputError(Fault(f"{quoted(item)} is not a {kind.__name__}", "", table, index))
    return checked


def _parse_rows(
    rows: Iterable[Sequence[object]], width: int, table: str
) -> tuple[tuple[str, ...], ...]:
    """Return the rows as tuples of text, or raise InputError if a row's length is not `width`."""
    checked = tuple(rows)
    for index, row in enumerate(checked):
        if isinstance(row, str) or len(row) != width:
            raise InputError(
                Fault(f"{quoted(row)} is not a row of {width} values", "", table, index)
            )
    return tuple(tuple(values.text(cell).strip() for cell in row) for row in checked)


def _parse_blocking(rows: Iterable[Sequence[object]]) -> tuple[tuple[str, str, str], ...]:
    """Return the rows with their directions spelt one way, or raise InputError for a wrong one."""
    parsed, spelt = _parse_rows(rows, 3, "blocking"), dict[str, str]()
    for index, (_, direction, _) in enumerate(parsed):
        if direction not in spelt:
            try:
                spelt[direction] = parse_direction(direction, "the direction")
            except InputError as error:
                raise InputError(Fault(str(error), "", "blocking", index, "direction")) from None
    return tuple((part, spelt[direction], by) for part, direction, by in parsed)


def _parse_matrix(matrix: Iterable[Iterable[float]]) -> tuple[tuple[float, ...], ...]:
    try:
        return tuple(tuple(map(float, row)) for row in matrix)
    except (TypeError, ValueError):
        raise InputError(Fault("must be rows of numbers", table="matrix")) from None


def _parse_pairs(
    rows: Mapping[str, Mapping[str, float]], noun: str, end: str, unit: str
) -> Mapping[str, Mapping[str, float]]:
    """Parse the table of a `noun`, such as a changeover in seconds, between each two of `end`."""
    if not isinstance(rows, Mapping) or not all(isinstance(row, Mapping) for row in rows.values()):
        raise InputError(Fault(f"must be {{from: {{to: {unit}}}}}", table=f"{noun}s"))
    if not all(values.text(name) for old, row in rows.items() for name in (old, *row)):
        raise InputError(Fault(f"a {end} has no name", table=f"{noun}s"))
    return FrozenDict(
        {
            str(old): FrozenDict(
                {
                    str(new): values.number(
                        values.given(value, 0), f"the {noun} {quoted(old)} to {quoted(new)}", 0
                    )
                    for new, value in row.items()
                }
            )
            for old, row in rows.items()
        }
    )
