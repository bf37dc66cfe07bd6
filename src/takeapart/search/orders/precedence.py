"""The AND/OR precedence graph of the parts that a plan may remove, as arrays for kernels.

- A mode is a part with a removal direction. An order is a sequence of modes, at most one of each
  part.
- A mode is free once all its predecessors are removed and all its clauses are met. An order is
  feasible if each mode in it is freed by the parts before it.
- A clause is an either-or condition. It is met once all members (parts) of one of its options are
  removed.
- An ancestor of a part is a part that every plan removes before it.

While the graph is built, a set of parts is a mask: an integer with one bit for each part.
"""

import logging
from collections.abc import Callable, Iterable, Mapping, Sequence, Sized
from dataclasses import dataclass
from functools import cache, partial, reduce
from itertools import chain
from operator import and_, or_
from typing import NamedTuple

import numpy as np

from takeapart.model.directions import DIRECTIONS
from takeapart.model.errors import InfeasibleError, indented, quoted
from takeapart.model.part import Part
from takeapart.model.precedence import Clause, describe_cycle, find_blocking_cycle, removable_parts
from takeapart.model.product import Product
from takeapart.model.result import SequenceStep
from takeapart.search.kernels.compiling import Flags, Ints, inlined

NO_DIRECTION = len(DIRECTIONS)  # the direction of a mode that has none
_log = logging.getLogger("takeapart")


class Modes(NamedTuple):
    """The modes and their precedence constraints, as read-only arrays.

    If a change of direction costs nothing, each part has a single mode, and the choice of its
    direction is one more clause. One extra mode of one extra part, the end marker, comes last and
    stands for both the start and the end of an order.

    Lists are packed as CSR: list `i` of `x` is `x[x_offset[i] : x_offset[i + 1]]`. Modes, clauses
    and options are consecutive numbers, so they have offsets only.
    """

    part: Ints  # by mode
    direction: Ints  # by mode: an index into the product's `directions`
    mode_offset: Ints  # by part: its modes
    predecessor_offset: Ints  # by mode
    predecessor: Ints  # parts, without those that are ancestors of the others
    clause_offset: Ints  # by mode: its clauses
    option_offset: Ints  # by clause: its options
    member_offset: Ints  # by option
    member: Ints  # parts
    successor_offset: Ints  # by part
    successor: Ints  # the parts that have it as a predecessor or as a member of an option
    required: Flags  # by part: whether every plan removes it


@inlined
def end_marker(modes: Modes) -> int:
    """The dummy mode that stands for the start and the end of an order."""
    return len(modes.part) - 1


@dataclass(frozen=True)
class PrecedenceGraph:
    """The parts that a plan may remove, with their modes and the precedence that these imply."""

    parts: tuple[Part, ...]  # in a feasible order; a part's number is its index here
    modes: Modes
    # `[a, b]`: whether part a is an ancestor of part b.
    before: Flags
    feasible_order: Ints  # a mode of each part, in the order of `parts`
    ancestors: tuple[int, ...]  # by part: its column of `before`, as a mask
    directions: tuple[str | None, ...]  # those of the product

    @property
    def size(self) -> int:
        return len(self.parts)

    @property
    def has_choices(self) -> bool:
        """Whether there is more to choose than the sequence: optional parts, or directions."""
        return len(self.modes.part) - 1 > self.size or not self.modes.required.all()

    def indirectly_before(self) -> Flags:
        """Return a matrix whose `[a, b]` is set if a is an ancestor of an ancestor of b.

        Then b can never follow a directly.
        """

        @cache
        def earlier_ancestors(mask: int) -> int:
            return reduce(or_, (self.ancestors[a] for a in _list_parts(mask, self.ancestors)), 0)

        return _masks_to_matrix([earlier_ancestors(mask) for mask in self.ancestors], self.size).T

    def direct_ancestors(self) -> list[list[int]]:
        """Return each part's ancestors, without those that are ancestors of the others."""
        return [_list_parts(mask, self.ancestors) for mask in self.ancestors]

    def steps(self, product: Product, order: Ints) -> tuple[SequenceStep, ...]:
        """Convert an order to the steps of a plan."""
        removed_at = dict.fromkeys(product.expand(product.settings.done), 0.0)
        steps = []
        for number, mode in enumerate(order.tolist(), 1):
            part = self.parts[self.modes.part[mode]].id
            steps.append(SequenceStep(part, self.direction(product, mode, removed_at)))
            removed_at[part] = number
        return tuple(steps)

    def order_of(self, steps: Iterable[SequenceStep]) -> Ints:
        """Convert the steps of a plan to an order."""
        index = {part.id: i for i, part in enumerate(self.parts)}
        order = []
        for step in steps:
            first, end = self.modes.mode_offset[index[step.part] : index[step.part] + 2]
            if end - first > 1:
                first += list(self.modes.direction[first:end]).index(
                    self.directions.index(step.direction)
                )
            order.append(first)
        return np.array(order, np.uint32)

    def direction(self, product: Product, mode: int, removed_at: Mapping[str, float]) -> str | None:
        """Return a mode's direction or, if it has none, the part's direction that clears first.

        `removed_at` gives the time or the step at which each part is removed.
        """
        if self.modes.direction[mode] != NO_DIRECTION:
            return self.directions[int(self.modes.direction[mode])]
        exits = product.exits[self.parts[self.modes.part[mode]].id]

        def clear_at(direction: str) -> float:
            return max((removed_at.get(by, np.inf) for by in exits[direction]), default=0.0)

        return min(exits, key=clear_at, default=None)


def build_precedence_graph(
    product: Product,
    turning: bool,
    barred: Mapping[str, str] | None = None,
    only: set[str] | None = None,
) -> PrecedenceGraph:
    """Build the graph of a product's targets and of the parts that can help to free them.

    `turning` says whether a change of direction costs anything. `barred` maps each part that this
    job cannot remove to the reason. If `only` is given, those parts replace the targets, and every
    other part is optional. Raise InfeasibleError if a target cannot be removed.
    """
    order, wanted, clauses_of = feasible_parts(product, barred, only)
    done, index = product.expand(product.settings.done), {part: i for i, part in enumerate(order)}

    # Sets of parts are masks from here on, which is fast even where precedence is dense.
    def masks(clause: Clause) -> list[int]:
        options = (_without_done(option, done) for option in clause)
        return [_to_mask(index[m] for m in o) for o in options if all(m in index for m in o)]

    option_masks = {
        clause: masks(clause) for clause in {c for part in order for c in clauses_of[part]}
    }
    ancestors = [0] * len(order)
    cached_closure = cache(partial(_with_ancestors, ancestors=ancestors))

    def closure(mask: int) -> int:
        # Do not cache a mask with a part whose ancestors are still to be computed.
        if mask >> len(feasible_order) - 1:
            return _with_ancestors(mask, ancestors)
        return cached_closure(mask)

    number_of = {direction: number for number, direction in enumerate(product.directions)}
    modes: list[_Mode] = []
    feasible_order = []
    for i, part in enumerate(order):
        exits = product.exits[part]
        clause_masks = [option_masks[clause] for clause in clauses_of[part]]
        if turning and exits:
            by_direction = [(number_of[d], masks((by,))) for d, by in exits.items()]
            part_modes = [
                _build_mode(i, d, [*clause_masks, options])
                for d, options in by_direction
                if options
            ]
        else:
            part_modes = [_build_mode(i, NO_DIRECTION, clause_masks)]
        feasible_order.append(
            len(modes) + next(k for k, mode in enumerate(part_modes) if mode.is_freed_by_first(i))
        )
        ancestors[i] = reduce(and_, (mode.implied_ancestors(closure) for mode in part_modes))
        modes += part_modes

    required = _with_ancestors(_to_mask(index[part] for part in wanted), ancestors)
    return PrecedenceGraph(
        parts=tuple(product.by_id[part] for part in order),
        modes=_pack_modes(modes, ancestors, required),
        before=np.ascontiguousarray(_masks_to_matrix(ancestors, len(order)).T),
        ancestors=tuple(ancestors),
        feasible_order=np.array(feasible_order, np.uint32),
        directions=product.directions,
    )


def feasible_parts(
    product: Product, barred: Mapping[str, str] | None, only: set[str] | None
) -> tuple[list[str], set[str], dict[str, list[Clause]]]:
    """The parts that a plan may remove in a feasible order, the wanted ones, and their clauses.

    The arguments and the error are those of `build_precedence_graph`.
    """
    done = product.expand(product.settings.done)
    wanted = product.expand(product.settings.targets or product.by_id) if only is None else only
    wanted = wanted - done
    _warn_if_done_is_incomplete(product, done)
    clauses_of = _open_clauses(
        product, wanted if only is None else product.by_id.keys() - done, done
    )
    order = removable_parts(clauses_of)
    index = {part: i for i, part in enumerate(order)}
    if stuck := [part for part in clauses_of if part in wanted and part not in index]:
        cycle = describe_cycle(find_blocking_cycle(stuck[0], clauses_of, index), "waits for")
        raise InfeasibleError(
            f"No plan exists: {quoted(stuck[0])} cannot come out: {cycle}, "
            "and no other direction ever clears"
        )
    if barred := {part: reason for part, reason in (barred or {}).items() if part in index}:
        order = removable_parts(clauses_of | {part: [((part,),)] for part in barred})
        index = {part: i for i, part in enumerate(order)}
        if not wanted <= index.keys():
            # The parts that must come out are the likelier cause.
            causes = [barred[part] for part in barred if part in wanted] or list(barred.values())
            raise InfeasibleError("\n".join(["No plan exists:", *indented(causes)]))
    return order, wanted, clauses_of


def _warn_if_done_is_incomplete(product: Product, done: set[str]) -> None:
    for part in (part for part in product.by_id if part in done):
        if not all(any(map(done.issuperset, clause)) for clause in product.needs[part]):
            _log.warning("%s is done, but what it comes after is not listed as done.", quoted(part))
            return


def _open_clauses(product: Product, wanted: set[str], done: set[str]) -> dict[str, list[Clause]]:
    """Return the clauses of the wanted parts and of all that can help to free them.

    Parts that are done are left out of the options.
    """
    clauses_of: dict[str, list[Clause]] = {}
    open_clause: dict[Clause, Clause] = {}
    queue = [part for part in product.by_id if part in wanted]
    seen = set(queue)
    for part in queue:
        clauses = product.clauses(part)
        for clause in clauses:
            if clause not in open_clause:
                open_clause[clause] = tuple(_without_done(option, done) for option in clause)
                unseen = [m for m in dict.fromkeys(chain(*open_clause[clause])) if m not in seen]
                seen.update(unseen)
                queue += unseen
        clauses_of[part] = [open_clause[clause] for clause in clauses]
    return clauses_of


def _without_done(option: tuple[str, ...], done: set[str]) -> tuple[str, ...]:
    return tuple(member for member in option if member not in done) if done else option


class _Mode(NamedTuple):
    """A mode while the graph is built. Its predecessors and each option are masks."""

    part: int
    direction: int
    predecessors: int
    clauses: list[list[int]]

    def is_freed_by_first(self, count: int) -> bool:
        """Whether removing the parts numbered below `count` frees this mode."""
        options = (min(clause) for clause in self.clauses)
        return not any(mask >> count for mask in (self.predecessors, *options))

    def implied_ancestors(self, closure: Callable[[int], int]) -> int:
        """Return the mask of the parts that precede this mode whichever options are chosen.

        `closure` adds to a mask the ancestors of its parts.
        """
        mask = closure(self.predecessors)
        for clause in self.clauses:
            mask |= reduce(and_, map(closure, clause))
        return mask


def _build_mode(part: int, direction: int, clauses: Iterable[list[int]]) -> _Mode:
    """Build a mode. A part that is in every option of a clause becomes a predecessor."""
    clauses = list(clauses)
    predecessors = 0
    for clause in clauses:
        predecessors |= reduce(and_, clause)
    remaining = (
        sorted({option & ~predecessors for option in clause})
        for clause in clauses
        if len(clause) > 1
    )
    return _Mode(part, direction, predecessors, [options for options in remaining if options[0]])


def _to_mask(parts: Iterable[int]) -> int:
    return sum({1 << part for part in parts})


def _list_parts(mask: int, ancestors: Sequence[int] | None = None) -> list[int]:
    """List the parts in `mask`, highest first, skipping the `ancestors` of those already listed."""
    parts = []
    while mask:
        parts.append(mask.bit_length() - 1)
        mask &= ~(1 << parts[-1] | (ancestors[parts[-1]] if ancestors else 0))
    return parts


def _with_ancestors(mask: int, ancestors: Sequence[int]) -> int:
    for part in _list_parts(mask, ancestors):
        mask |= ancestors[part]
    return mask


def _masks_to_matrix(masks: Sequence[int], size: int) -> Flags:
    """Unpack masks into a boolean matrix with one row for each mask."""
    width = size // 8 + 1
    data = np.frombuffer(b"".join(mask.to_bytes(width, "little") for mask in masks), np.uint8)
    return np.unpackbits(data.reshape(-1, width), axis=1, count=size, bitorder="little").view(bool)


def to_csr(lists: Sequence[Sequence[int] | Ints]) -> tuple[Ints, Ints]:
    """Pack lists as CSR: return the offset of each list, and all their items."""
    return _offsets(lists), np.concatenate([[], *lists], dtype=np.uint32, casting="unsafe")


def _offsets(lists: Sequence[Sized]) -> Ints:
    return np.cumsum([0, *map(len, lists)]).astype(np.uint32)


def _pack_modes(modes: list[_Mode], ancestors: list[int], required: int) -> Modes:
    """Append the end marker, and pack the modes into arrays."""
    size = len(ancestors)
    modes = [*modes, _Mode(size, NO_DIRECTION, 0, [])]
    # Many parts may wait for one large group, so each mask is converted to a list only once.
    direct_parts = cache(lambda mask: np.array(_list_parts(mask, ancestors), np.uint32))
    all_parts = cache(lambda mask: np.array(_list_parts(mask), np.uint32))
    clauses = [clause for mode in modes for clause in mode.clauses]
    is_successor = np.zeros((size, size + 1), bool)
    for mode in modes:
        for named in (direct_parts(mode.predecessors), *map(all_parts, chain(*mode.clauses))):
            is_successor[named, mode.part] = True
    part = np.array([mode.part for mode in modes], np.uint32)
    return Modes(
        part,
        np.array([mode.direction for mode in modes], np.uint32),
        np.searchsorted(part, np.arange(size + 2)).astype(np.uint32),
        *to_csr([direct_parts(mode.predecessors) for mode in modes]),
        _offsets([mode.clauses for mode in modes]),
        _offsets(clauses),
        *to_csr([all_parts(option) for clause in clauses for option in clause]),
        *to_csr([np.flatnonzero(row) for row in is_successor]),
        _masks_to_matrix([required], size)[0].copy(),
    )
