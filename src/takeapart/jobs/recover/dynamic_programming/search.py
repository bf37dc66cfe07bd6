"""Dynamic programming over (parts out, last way), for products whose sets of parts fit a word.

It keeps at most a width of states of each size. The best state that it drops is a bound, and a pass
that drops none is a proof.
"""

import math
from collections.abc import Iterable, Iterator
from functools import reduce
from operator import and_
from typing import NamedTuple

import numpy as np

from takeapart.jobs.recover.dynamic_programming.changeover_bound import FEE, Fees
from takeapart.jobs.recover.problem.build import Problem, Terms
from takeapart.search.kernels.compiling import (
    Flags,
    Floats,
    Ints,
    bit_count,
    inlined,
    kernel,
    lowest_bit,
    record_dtype,
)
from takeapart.search.kernels.rng import mix_bits

MAX_PARTS, WIDEST = 63, 1 << 16
_STATES_PER_SLICE = 3000
_ROUNDING = 1 + 1e-13

_STATE = record_dtype(
    [
        ("out", np.int64),
        ("cost", np.float64),
        ("bound", np.float64),
        ("parent", np.int32),
        ("mode", np.int32),
    ]
)
_COUNTS = record_dtype(
    [
        # Sets of parts. Some best plan takes all that are `welcome`, and only `useful` ones.
        *((name, np.int64) for name in ("must", "useful", "welcome", "plain", "sellable")),
        # By part: what such a plan takes too, since the part serves nothing else.
        ("commits", np.int64, MAX_PARTS),
        # States from `next` up to `end` are yet to be expanded, and their children end at `top`.
        *((name, np.int64) for name in ("next", "end", "top", "best")),
        ("cutoff", np.float64),
        ("threshold", np.float64),
    ]
)


class _Lattice(NamedTuple):
    """By way, with the start as the last. `gratis[a, b]`: putting b right after a never costs."""

    part: Ints
    need: Ints
    clause_offset: Ints
    option_offset: Ints
    option: Ints
    cost: Floats
    alike: Ints  # the first way with the same costs onward
    gratis: Flags
    fee_at: Ints
    fees: np.ndarray


class Pass(NamedTuple):
    """`order` beats the cutoff, if there is one. No order has a loss below it and `dropped`."""

    order: Ints | None
    loss: float
    dropped: float


class Solver:
    def __init__(self, problem: Problem) -> None:
        modes, self._before = problem.modes, problem.precedence.before
        every = np.arange(len(modes.part))
        cost = problem.arcs(every[:, None], every)
        gratis = np.array([(row[:, None] + cost <= row * _ROUNDING).all(axis=1) for row in cost])
        # A part is `plain` if leaving it out of an order never costs.
        shortcut = [(cost > (cost[:, [w]] + cost[w]) * _ROUNDING).any() for w in every]
        self._plain = ~np.logical_or.reduceat(shortcut, modes.mode_offset[:-1])[:-1]
        self._waiters = _sets(modes.successor_offset, modes.successor)
        self._with_ancestors = [
            bits | 1 << p for p, bits in enumerate(problem.precedence.ancestors)
        ]
        self._fees = Fees(problem, cost)
        _, first, inverse = np.unique(cost, axis=0, return_index=True, return_inverse=True)
        self._lattice = _Lattice(
            part=modes.part.astype(np.int64),
            need=_sets(modes.predecessor_offset, modes.predecessor),
            clause_offset=modes.clause_offset,
            option_offset=modes.option_offset,
            option=_sets(modes.member_offset, modes.member),
            cost=cost,
            alike=first[inverse.ravel()],
            gratis=gratis,
            fee_at=every,
            fees=np.zeros(0, FEE),
        )

    def only_parts(self, terms: Terms) -> int | None:
        """The set of parts, where the terms leave no choice of it: only the order is open."""
        [counts] = self._counts(terms, math.inf)
        return int(counts["must"]) if counts["must"] == counts["useful"] else None

    def search(self, terms: Terms, cutoff: float, width: int) -> Iterator[Pass | None]:
        """Yields None after each slice of work, and then the outcome."""
        counts = self._counts(terms, cutoff)
        state, modes = counts[0], len(self._lattice.part)
        required = _flags(state["must"], len(terms.net))
        fee_at, fees = self._fees.by_way(required)
        lattice = self._lattice._replace(fee_at=fee_at, fees=fees)
        states = np.empty((2 * width + modes) * (len(terms.net) + 1), _STATE)
        slots = np.zeros(1 << (4 * (width + modes)).bit_length(), np.int32)
        sunk = np.maximum(-terms.net, 0)[required]
        states[0] = 0, terms.offset + sunk.sum(), 0.0, -1, modes - 1
        dropped = math.inf
        while _expand(lattice, terms, counts, states, slots, 2 * width):
            children = states[state["end"] : state["top"]]
            if len(children) >= 2 * width:
                ranked = np.argpartition(children["bound"], width)
                state["threshold"] = children["bound"][ranked[width]]
                dropped = min(dropped, state["threshold"])
                children[:width] = children[ranked[:width]]
                state["top"], slots[:] = state["end"] + width, 0
            yield None
        order, at = [], state["best"]
        while at > 0:
            order.append(states["mode"][at])
            at = states["parent"][at]
        found = np.array(order[::-1], np.uint32) if state["best"] >= 0 else None
        yield Pass(found, float(state["cutoff"]), float(dropped))

    def _counts(self, terms: Terms, cutoff: float) -> np.ndarray:
        gains = np.maximum(terms.net, 0)
        # To leave a part in is to lose all that lies behind it.
        must = terms.must | (terms.offset + gains + self._before @ gains > cutoff)
        must |= self._before[:, must].any(axis=1)
        sellable = terms.sold.copy()
        sellable[terms.thin] = True
        own = must | (gains > 0) | (sellable & (terms.penalty > 0)) | ~self._plain
        useful, known = _set(own), 0
        while useful != known:
            known, useful = useful, useful | _set(self._waiters & useful > 0)
        commits = [0] * MAX_PARTS
        for part in np.flatnonzero(~own & (self._waiters & useful > 0))[::-1]:
            served = np.flatnonzero(_flags(self._waiters[part] & useful, len(own)))
            commits[part] = reduce(and_, (self._with_ancestors[p] | commits[p] for p in served))
        welcome = _set(own & terms.sold & (terms.net >= 0))
        sets = _set(must), useful, welcome, _set(self._plain), _set(sellable)
        return np.array([(*sets, commits, 0, 1, 1, -1, cutoff, math.inf)], _COUNTS)


def _flags(parts: int, size: int) -> Flags:
    return np.asarray(parts >> np.arange(size) & 1 > 0)


def _set(flags: Flags) -> int:
    return int((1 << np.flatnonzero(flags)).sum())


def _sets(starts: Ints, items: Ints) -> Ints:
    lists: Iterable[Ints] = (
        np.split(items.astype(np.int64), starts[1:-1]) if len(starts) > 1 else ()
    )
    return np.array([(1 << own).sum() for own in lists], np.int64)


@kernel
def _expand(
    lattice: _Lattice, terms: Terms, record: np.ndarray, states: np.ndarray, slots: Ints, room: int
) -> bool:
    """Work until the children fill their `room`, or for a slice. Says whether there is more."""
    counts, modes = record[0], len(lattice.part) - 1
    for _ in range(_STATES_PER_SLICE):
        if counts.top - counts.end >= room:
            break
        if counts.next == counts.end:
            if counts.top == counts.end:
                return False
            counts.end, counts.threshold = counts.top, np.inf
        parent, state = counts.next, states[counts.next]
        counts.next += 1
        if state.bound > counts.cutoff:
            continue
        must, committing = counts.must, state.out & ~counts.must
        while committing:
            must |= counts.commits[lowest_bit(np.uint64(committing))]
            committing &= committing - 1
        if not must & ~state.out:
            loss = state.cost + _closing(terms, counts, state.out)
            if loss <= counts.cutoff and (counts.best < 0 or loss < counts.cutoff):
                counts.best, counts.cutoff = parent, loss
        left, first, end = counts.useful & ~state.out, 0, modes
        sure = left & counts.plain & (must | counts.welcome)
        for mode in range(modes):
            if lattice.gratis[state.mode, mode] and sure >> lattice.part[mode] & 1:
                if _is_free(lattice, mode, state.out):
                    first, end = mode, mode + 1
                    break
        for mode in range(first, end):
            part = lattice.part[mode]
            if left >> part & 1 and _is_free(lattice, mode, state.out):
                out, cost = state.out | 1 << part, state.cost + lattice.cost[state.mode, mode]
                cost += 0.0 if counts.must >> part & 1 else max(0.0, -terms.net[part])
                slot = _slot(lattice, states, slots, counts.end, out, mode)
                if slots[slot] >= counts.end:
                    child = states[slots[slot]]
                    if cost < child.cost:
                        child.bound += cost - child.cost
                        child.cost, child.parent, child.mode = cost, parent, mode
                    continue
                bound = cost + _rest(lattice, terms, counts, out, must | counts.commits[part], mode)
                if bound <= counts.cutoff and bound < counts.threshold:
                    child, slots[slot] = states[counts.top], counts.top
                    child.out, child.cost, child.bound = out, cost, bound
                    child.parent, child.mode = parent, mode
                    counts.top += 1
    return True


@inlined
def _is_free(lattice: _Lattice, mode: int, out: int) -> bool:
    if lattice.need[mode] & ~out:
        return False
    for clause in range(lattice.clause_offset[mode], lattice.clause_offset[mode + 1]):
        for option in range(
            lattice.option_offset[clause], lattice.option_offset[clause + np.uint32(1)]
        ):
            if not lattice.option[option] & ~out:
                break
        else:
            return False
    return True


@inlined
def _slot(
    lattice: _Lattice, states: np.ndarray, slots: Ints, first: int, out: int, mode: int
) -> int:
    """Where a state is, or belongs. Slots that hold states before `first` are empty."""
    hashed = mix_bits(mix_bits(np.uint64(out)) + np.uint64(lattice.alike[mode]))
    slot = np.int64(hashed >> np.uint64(1)) & (len(slots) - 1)
    while slots[slot] >= first:
        other = states[slots[slot]]
        if other.out == out and lattice.alike[other.mode] == lattice.alike[mode]:
            break
        slot = (slot + 1) & (len(slots) - 1)
    return int(slot)


@inlined
def _gains(terms: Terms, parts: int, enough: float) -> float:
    total = 0.0
    while parts and total < enough:
        total += max(0.0, terms.net[lowest_bit(np.uint64(parts))])
        parts &= parts - 1
    return total


@inlined
def _closing(terms: Terms, counts: np.record, out: int) -> float:
    """The loss of stopping here."""
    each = terms.penalty / max(1, bit_count(out))
    total = _gains(terms, counts.useful & ~out, np.inf) + each * bit_count(out & ~counts.sellable)
    for number in range(len(terms.thin)):
        if out >> np.int64(terms.thin[number]) & 1:
            total += min(each, terms.shortfall[number])
    return float(total)


@inlined
def _rest(
    lattice: _Lattice, terms: Terms, counts: np.record, out: int, must: int, mode: int
) -> float:
    """No less is yet to be lost: each group is entered, or what its parts would gain is lost."""
    singles = pairs = 0.0
    for number in range(lattice.fee_at[mode], lattice.fee_at[mode + 1]):
        group = lattice.fees[number]
        left, paired = group.parts & ~out, group.paired
        if left:
            # A part is in a spot and in a direction, so each may claim half its gain.
            share, fee = 1.0 if paired else 0.5, group.fee
            if not left & must:
                fee = min(fee, share * _gains(terms, left, fee / share))
            singles, pairs = singles + fee * (not paired), pairs + fee * paired
    unsold = bit_count((out | must) & ~counts.sellable)
    storage = terms.penalty * unsold / max(1, unsold + bit_count(counts.sellable))
    return float(max(singles, pairs) + storage)
