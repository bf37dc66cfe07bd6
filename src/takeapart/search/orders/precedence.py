"""The parts that a plan may remove, and what each needs, as arrays."""

import logging
from collections.abc import Callable, Iterable, Mapping, Sequence, Sized
from dataclasses import dataclass
from functools import cache, partial, reduce
from itertools import chain
from operator import and_, or_
from typing import NamedTuple

import numpy as np

from takeapart.model.errors import NoPlanError, indented, quoted
from takeapart.model.part import DIRECTIONS, Part
from takeapart.model.precedence import Clause, cycle_behind, describe_cycle, removable
from takeapart.model.product import Product
from takeapart.model.result import SequenceStep
from takeapart.search.kernels.compiling import Flags, Ints

NO_DIRECTION = len(DIRECTIONS)
_log = logging.getLogger("takeapart")


class Modes(NamedTuple):
    """A way is a part with a direction. Orders are arrays of ways.

    Where turning is free, a part has one way, and its directions are one more clause. One extra
    way, of one extra part, stands for the start and the end of an order. The items of list `i`
    in `x` are `x[x_at[i] : x_at[i + 1]]`.
    """

    part: Ints
    direction: Ints
    mode_offset: Ints  # by part
    predecessor_offset: Ints  # by way: parts that must be out, less those that others of them imply
    predecessor: Ints
    clause_offset: Ints  # by way
    option_offset: Ints  # by clause
    member_offset: Ints  # by option
    member: Ints
    successor_offset: Ints  # by part: the parts that name it as a need or a member
    successor: Ints
    required: Flags  # by part: every plan removes it


@dataclass(frozen=True)
class PrecedenceGraph:
    """`parts` are in an order that works. `before[a, b]`: no plan removes b without a before it."""

    parts: tuple[Part, ...]
    modes: Modes
    before: Flags
    first_order: Ints
    ancestors: tuple[int, ...]  # by part: its column of `before`, as bits

    @property
    def size(self) -> int:
        return len(self.parts)

    @property
    def has_choices(self) -> bool:
        """Whether a plan is more than an order: parts that may stay in, or several ways out."""
        return len(self.modes.part) - 1 > self.size or not self.modes.required.all()

    def indirectly_before(self) -> Flags:
        """`[a, b]`: every plan that removes b has some part between a and it."""

        @cache
        def behind(mask: int) -> int:
            return reduce(or_, (self.ancestors[a] for a in _latest(mask, self.ancestors)), 0)

        return _flags([behind(mask) for mask in self.ancestors], self.size).T

    def direct_ancestors(self) -> list[list[int]]:
        """By part: what every plan removes before it, less what others of those imply."""
        return [_latest(mask, self.ancestors) for mask in self.ancestors]

    def steps(self, product: Product, order: Ints) -> tuple[SequenceStep, ...]:
        out = dict.fromkeys(product.expand(product.settings.done), 0.0)
        steps = []
        for number, mode in enumerate(order.tolist(), 1):
            part = self.parts[self.modes.part[mode]].id
            steps.append(SequenceStep(part, self.direction(product, mode, out)))
            out[part] = number
        return tuple(steps)

    def order_of(self, steps: Iterable[SequenceStep]) -> Ints:
        """The ways that some steps take."""
        index = {part.id: i for i, part in enumerate(self.parts)}
        order = []
        for step in steps:
            first, end = self.modes.mode_offset[index[step.part] : index[step.part] + 2]
            if end - first > 1:
                first += list(self.modes.direction[first:end]).index(
                    DIRECTIONS.index(step.direction)
                )
            order.append(first)
        return np.array(order, np.uint32)

    def direction(self, product: Product, mode: int, out: Mapping[str, float]) -> str | None:
        """The direction of a way, or else the first to be clear. `out` says when parts are out."""
        if self.modes.direction[mode] != NO_DIRECTION:
            return DIRECTIONS[self.modes.direction[mode]]
        exits = product.exits[self.parts[self.modes.part[mode]].id]

        def clear_at(direction: str) -> float:
            return max((out.get(by, np.inf) for by in exits[direction]), default=0.0)

        return min(exits, key=clear_at, default=None)


def build_precedence_graph(
    product: Product,
    turning: bool,
    barred: Mapping[str, str] | None = None,
    only: set[str] | None = None,
) -> PrecedenceGraph:
    """`turning` says whether a change of direction costs anything.

    `barred` are parts that cannot come out in this job, each with the reason. If `only` some
    parts have to come out, any other may.
    """
    done = product.expand(product.settings.done)
    wanted = product.expand(product.settings.targets or product.by_id) if only is None else only
    wanted = wanted - done
    _warn_of_gaps(product, done)
    needs = _open_needs(product, wanted if only is None else product.by_id.keys() - done, done)
    order = removable(needs)
    index = {part: i for i, part in enumerate(order)}
    if stuck := [part for part in needs if part in wanted and part not in index]:
        cycle = describe_cycle(cycle_behind(stuck[0], needs, index), "waits for")
        raise NoPlanError(
            f"No plan exists: {quoted(stuck[0])} cannot come out: {cycle}, "
            "and no other direction ever clears"
        )
    if barred := {part: reason for part, reason in (barred or {}).items() if part in index}:
        order = removable(needs | {part: [((part,),)] for part in barred})
        index = {part: i for i, part in enumerate(order)}
        if not wanted <= index.keys():
            # The parts that must come out are the likelier cause.
            causes = [barred[part] for part in barred if part in wanted] or list(barred.values())
            raise NoPlanError("\n".join(["No plan exists:", *indented(causes)]))

    # Sets of parts are bits of an integer here, which keeps dense precedence cheap.
    def masks(clause: Clause) -> list[int]:
        options = (_without(option, done) for option in clause)
        return [_mask(index[m] for m in o) for o in options if all(m in index for m in o)]

    known = {clause: masks(clause) for clause in {c for part in order for c in needs[part]}}
    ancestors = [0] * len(order)
    settled = cache(partial(_closure, ancestors=ancestors))

    def closure(mask: int) -> int:
        # A set with a part that is yet to come will still gain ancestors.
        return _closure(mask, ancestors) if mask >> len(first_order) - 1 else settled(mask)

    modes: list[_Mode] = []
    first_order = []
    for i, part in enumerate(order):
        exits = product.exits[part]
        common = [known[clause] for clause in needs[part]]
        if turning and exits:
            variants = [(DIRECTIONS.index(d), masks((by,))) for d, by in exits.items()]
            own = [_mode(i, d, [*common, options]) for d, options in variants if options]
        else:
            own = [_mode(i, NO_DIRECTION, common)]
        first_order.append(len(modes) + next(k for k, mode in enumerate(own) if mode.follows(i)))
        ancestors[i] = reduce(and_, (mode.implied(closure) for mode in own))
        modes += own

    required = _closure(_mask(index[part] for part in wanted), ancestors)
    return PrecedenceGraph(
        parts=tuple(product.by_id[part] for part in order),
        modes=_arrays(modes, ancestors, required),
        before=np.ascontiguousarray(_flags(ancestors, len(order)).T),
        ancestors=tuple(ancestors),
        first_order=np.array(first_order, np.uint32),
    )


def _warn_of_gaps(product: Product, done: set[str]) -> None:
    for part in (part for part in product.by_id if part in done):
        if not all(any(map(done.issuperset, clause)) for clause in product.needs[part]):
            _log.warning("%s is done, but what it comes after is not listed as done.", quoted(part))
            return


def _open_needs(product: Product, wanted: set[str], done: set[str]) -> dict[str, list[Clause]]:
    """The clauses of each part that is wanted or can lead to one, less what is done."""
    needs: dict[str, list[Clause]] = {}
    opened: dict[Clause, Clause] = {}
    queue = [part for part in product.by_id if part in wanted]
    seen = set(queue)
    for part in queue:
        exits = tuple(product.exits[part].values())
        clauses = [*product.needs[part], exits] if exits else product.needs[part]
        for clause in clauses:
            if clause not in opened:
                opened[clause] = tuple(_without(option, done) for option in clause)
                fresh = [m for m in dict.fromkeys(chain(*opened[clause])) if m not in seen]
                seen.update(fresh)
                queue += fresh
        needs[part] = [opened[clause] for clause in clauses]
    return needs


def _without(option: tuple[str, ...], done: set[str]) -> tuple[str, ...]:
    return tuple(member for member in option if member not in done) if done else option


class _Mode(NamedTuple):
    part: int
    direction: int
    needs: int
    clauses: list[list[int]]

    def follows(self, count: int) -> bool:
        """Whether the first `count` parts free this way."""
        options = (min(clause) for clause in self.clauses)
        return not any(mask >> count for mask in (self.needs, *options))

    def implied(self, closure: Callable[[int], int]) -> int:
        implied = closure(self.needs)
        for clause in self.clauses:
            implied |= reduce(and_, map(closure, clause))
        return implied


def _mode(part: int, direction: int, clauses: Iterable[list[int]]) -> _Mode:
    clauses = list(clauses)
    needs = 0
    for clause in clauses:
        needs |= reduce(and_, clause)
    rests = (sorted({option & ~needs for option in c}) for c in clauses if len(c) > 1)
    return _Mode(part, direction, needs, [options for options in rests if options[0]])


def _mask(parts: Iterable[int]) -> int:
    return sum({1 << part for part in parts})


def _latest(mask: int, ancestors: Sequence[int] | None = None) -> list[int]:
    """The parts in `mask`, from the last, less the `ancestors` of those already listed."""
    parts = []
    while mask:
        parts.append(mask.bit_length() - 1)
        mask &= ~(1 << parts[-1] | (ancestors[parts[-1]] if ancestors else 0))
    return parts


def _closure(mask: int, ancestors: Sequence[int]) -> int:
    for part in _latest(mask, ancestors):
        mask |= ancestors[part]
    return mask


def _flags(masks: Sequence[int], size: int) -> Flags:
    width = size // 8 + 1
    data = np.frombuffer(b"".join(mask.to_bytes(width, "little") for mask in masks), np.uint8)
    return np.unpackbits(data.reshape(-1, width), axis=1, count=size, bitorder="little").view(bool)


def to_csr(lists: Sequence[Sequence[int] | Ints]) -> tuple[Ints, Ints]:
    """Lists as where each starts, and all their items."""
    return _starts(lists), np.concatenate([[], *lists], dtype=np.uint32, casting="unsafe")


def _starts(lists: Sequence[Sized]) -> Ints:
    return np.cumsum([0, *map(len, lists)]).astype(np.uint32)


def _arrays(modes: list[_Mode], ancestors: list[int], required: int) -> Modes:
    size = len(ancestors)
    modes = [*modes, _Mode(size, NO_DIRECTION, 0, [])]
    # Many parts may wait for one large group, so each set is spelt out once.
    direct = cache(lambda mask: np.array(_latest(mask, ancestors), np.uint32))
    spelt = cache(lambda mask: np.array(_latest(mask), np.uint32))
    clauses = [clause for mode in modes for clause in mode.clauses]
    waits = np.zeros((size, size + 1), bool)
    for mode in modes:
        for named in (direct(mode.needs), *map(spelt, chain(*mode.clauses))):
            waits[named, mode.part] = True
    part = np.array([mode.part for mode in modes], np.uint32)
    return Modes(
        part,
        np.array([mode.direction for mode in modes], np.uint32),
        np.searchsorted(part, np.arange(size + 2)).astype(np.uint32),
        *to_csr([direct(mode.needs) for mode in modes]),
        _starts([mode.clauses for mode in modes]),
        _starts(clauses),
        *to_csr([spelt(option) for clause in clauses for option in clause]),
        *to_csr([np.flatnonzero(row) for row in waits]),
        _flags([required], size)[0].copy(),
    )
