"""A product: its parts, and all that rules how they come out."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from copy import copy
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import chain
from pathlib import Path

from takeapart.model import values
from takeapart.model.condition import altered_parts
from takeapart.model.contacts import Contact, ContactGraph
from takeapart.model.damage import Damage
from takeapart.model.errors import Fault, InputError, quoted
from takeapart.model.frozen import FrozenDict
from takeapart.model.part import DIRECTIONS, Part, Tool
from takeapart.model.precedence import Clause, Option
from takeapart.model.settings import Settings
from takeapart.model.validation import setting_faults, validate, validate_damage


@dataclass(frozen=True, init=False, repr=False)
class Product:
    """A validated product. The arguments are the tables of the same names.

    `changeovers` maps a tool to the seconds it takes to change to each other tool. `blocking` has
    rows (part, direction, by) and `clashes`, `together` and `apart` rows (part, other). `matrix`
    holds the cost of going from each part to each other, for `sequence` to use as it is.
    """

    parts: tuple[Part, ...]
    tools: tuple[Tool, ...]
    changeovers: Mapping[str, Mapping[str, float]] = field(hash=False)
    blocking: tuple[tuple[str, str, str], ...]
    clashes: tuple[tuple[str, str], ...]
    together: tuple[tuple[str, str], ...]
    apart: tuple[tuple[str, str], ...]
    matrix: tuple[tuple[float, ...], ...] | None
    contacts: tuple[Contact, ...]
    damage: tuple[Damage, ...]
    settings: Settings
    meshes: Mapping[str, Path] = field(compare=False)  # the file of each part that has one
    # The faults of the cells and tables that were left out. A job that uses one refuses them.
    unreadable: tuple[Fault, ...] = field(default=(), compare=False)
    inspected: bool = field(default=False, compare=False)  # `damage` replaces the input's own
    applied: bool = field(default=False, compare=False)  # `parts` and `blocking` show the damage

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
    ) -> None:
        vars(self).update(
            parts=_instances(parts, Part, "parts"),
            tools=_instances(tools, Tool, "tools"),
            changeovers=_seconds(changeovers or {}),
            blocking=tuple((p, way.lower(), by) for p, way, by in _rows(blocking, 3, "blocking")),
            clashes=_rows(clashes, 2, "clashes"),
            together=_rows(together, 2, "together"),
            apart=_rows(apart, 2, "apart"),
            matrix=None if matrix is None else _costs(matrix),
            contacts=_instances(contacts, Contact, "contacts"),
            damage=_instances(damage, Damage, "damage"),
            meshes=FrozenDict(),
            settings=settings
            if isinstance(settings, Settings)
            else Settings().updated(settings or {}),
        )
        validate(self)

    def __repr__(self) -> str:
        return f"<Product of {len(self.parts)} parts>"

    def with_settings(self, /, **changes: object) -> "Product":
        """The same product with some settings changed."""
        product = copy(self)
        settings = self.settings.updated(changes)
        targets, done = (tuple(map(self.id_of, ids)) for ids in (settings.targets, settings.done))
        vars(product)["settings"] = replace(settings, targets=targets, done=done)
        if faults := list(setting_faults(product)):
            raise InputError(*faults)
        return product

    def with_damage(self, damage: Iterable[Damage]) -> "Product":
        """The same product with the findings on another unit."""
        product = copy(self)
        vars(product).update(damage=_instances(damage, Damage, "damage"), inspected=True)
        validate_damage(product)
        return product

    def with_meshes(self, meshes: Mapping[str, Path]) -> "Product":
        product = copy(self)
        vars(product)["meshes"] = FrozenDict(meshes)
        return product

    def with_unreadable(self, faults: Iterable[Fault]) -> "Product":
        product = copy(self)
        vars(product)["unreadable"] = tuple(faults)
        return product

    def as_found(self) -> "Product":
        """The product that is planned: its parts and blocking as the damage has left them."""
        if self.applied or not self.damage:
            return self
        product = copy(self)
        parts, blocking = altered_parts(self)
        vars(product).update(parts=parts, blocking=blocking, applied=True)
        for stale in ("by_id", "needs", "exits", "ties"):
            vars(product).pop(stale, None)
        return product

    @cached_property
    def by_id(self) -> Mapping[str, Part]:
        return FrozenDict({part.id: part for part in self.parts})

    @cached_property
    def members(self) -> Mapping[str, Option]:
        """The parts that each id or group name stands for."""
        groups = defaultdict(list)
        for part in self.parts:
            for group in part.group:
                groups[group].append(part.id)
        return {name: tuple(ids) for name, ids in groups.items()} | {p: (p,) for p in self.by_id}

    @cached_property
    def needs(self) -> Mapping[str, tuple[Clause, ...]]:
        """Each part's `after`, with its groups spelt out."""
        written = {clause for part in self.parts for clause in part.after}
        spelt = {clause: tuple(self.members[name] for name in clause) for clause in written}
        return {part.id: tuple(spelt[clause] for clause in part.after) for part in self.parts}

    @cached_property
    def exits(self) -> Mapping[str, Mapping[str, Option]]:
        """The directions in which each part may leave, with the parts that block it there."""
        blockers: defaultdict[tuple[str, str], dict[str, None]] = defaultdict(dict)
        for part, direction, by in self.blocking:
            blockers[part, direction][by] = None
        blocked = {part for part, _ in blockers}
        return {
            part.id: {
                direction: tuple(blockers[part.id, direction])
                for direction in part.direction or (DIRECTIONS if part.id in blocked else ())
            }
            for part in self.parts
        }

    @cached_property
    def ties(self) -> Mapping[str, set[str]]:
        """The parts that each part may wait for, and those that may wait for it."""
        ties: dict[str, set[str]] = {part: set() for part in self.by_id}
        for part, clauses in self.needs.items():
            for other in set().union(*chain(*clauses), *self.exits[part].values()):
                ties[part].add(other)
                ties[other].add(part)
        return ties

    @cached_property
    def contact_graph(self) -> ContactGraph:
        return ContactGraph(self.by_id, self.contacts)

    def id_of(self, name: str) -> str:
        """A table's `7.0` is read as `7`, and programs and stored results may still say `7.0`."""
        whole = name.removesuffix(".0")
        return whole if name not in self.members and whole in self.by_id else name

    def expand(self, names: Iterable[str]) -> set[str]:
        return {part for name in names for part in self.members[name]}


def _instances(items: Iterable[object], kind: type, table: str) -> tuple[object, ...]:
    found = tuple(items)
    for index, item in enumerate(found):
        if not isinstance(item, kind):
            raise InputError(Fault(f"{quoted(item)} is not a {kind.__name__}", "", table, index))
    return found


def _rows(rows: Iterable[Sequence[object]], width: int, table: str) -> tuple[tuple[str, ...], ...]:
    found = tuple(rows)
    for index, row in enumerate(found):
        if isinstance(row, str) or len(row) != width:
            raise InputError(
                Fault(f"{quoted(row)} is not a row of {width} values", "", table, index)
            )
    return tuple(tuple(values.text(cell).strip() for cell in row) for row in found)


def _costs(matrix: Iterable[Iterable[float]]) -> tuple[tuple[float, ...], ...]:
    try:
        return tuple(tuple(map(float, row)) for row in matrix)
    except (TypeError, ValueError):
        raise InputError(Fault("must be rows of numbers", table="matrix")) from None


def _seconds(changeovers: Mapping[str, Mapping[str, float]]) -> Mapping[str, Mapping[str, float]]:
    if not isinstance(changeovers, Mapping) or not all(
        isinstance(row, Mapping) for row in changeovers.values()
    ):
        raise InputError(Fault("must be {from: {to: seconds}}", table="changeovers"))
    if not all(values.text(name) for old, row in changeovers.items() for name in (old, *row)):
        raise InputError(Fault("a tool has no name", table="changeovers"))
    return FrozenDict(
        {
            str(old): FrozenDict(
                {
                    str(new): values.number(
                        values.given(time, 0), f"the changeover {quoted(old)} to {quoted(new)}", 0
                    )
                    for new, time in row.items()
                }
            )
            for old, row in changeovers.items()
        }
    )
