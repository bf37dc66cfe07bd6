"""Dynamic programming with bounds and a limited width (a beam search), for up to 63 parts.

A state is the set of removed parts, as the bits of an integer, with the last mode. A transition
removes one more part, and any state that holds the required parts may end the order. States are
expanded in layers, by their number of parts. Three rules keep their number down:

- Bounds: a state is pruned if its cost plus a lower bound on the rest exceeds the cutoff.
- Dominance: a part that is worth removing and adds no changeover cost now is removed at once.
- Width: a layer that reaches twice the width is cut back to the states with the lowest bounds.

A pass is one run through the layers at one width. Only the last rule can lose the optimum. The
lowest bound among the states that it drops is a bound on the orders that were missed, so a pass
that drops no state is exact. `problem/build.py` defines the loss, targets and marginal parts.

With assemblies or a quota, the loss terms are a relaxation (see `problem/coupled.py`). They give
the bounds, and a state that may end the order is then evaluated by its true loss.
"""

import math
from collections.abc import Iterable, Iterator
from functools import reduce
from operator import and_
from typing import NamedTuple

import numpy as np

from takeapart.jobs.recover.dynamic_programming.changeover_bound import ENTRY, ChangeoverBound
from takeapart.jobs.recover.problem.build import LossTerms, Problem
from takeapart.jobs.recover.problem.coupled import CoupledProblem
from takeapart.jobs.recover.problem.selection import NO_PARENT, Couplings, selection_loss
from takeapart.search.kernels.compiling import (
    Flags,
    Floats,
    Ints,
    bit_count,
    inlined,
    kernel,
    lowest_bit,
    record_dtype,
    routine,
)
from takeapart.search.kernels.rng import mix_bits

MAX_EXACT_PARTS = 63  # A set of parts has to fit in a signed 64-bit integer.
MAX_WIDTH = 1 << 16  # states in a layer, in the widest pass
_STATES_PER_SLICE = 3000  # states that one call of the kernel expands
_KNAPSACK_NODES = 5000  # for the targets that make up the quota in one state
_ROUNDING = 1 + 1e-13  # Costs whose ratio is within this factor count as equal.

_STATE = record_dtype(
    [
        ("removed", np.int64),  # the bit set of the removed parts
        ("cost", np.float64),  # the loss so far; required parts' own losses count from the start
        ("bound", np.float64),  # `cost` plus a lower bound on the rest
        ("parent", np.int32),  # the index of the state before this one
        ("mode", np.int32),  # the last mode
    ]
)
# The variables of one pass.
_PASS = record_dtype(
    [
        # Bit sets of parts.
        ("required", np.int64),  # every order within the cutoff removes them
        ("useful", np.int64),  # the search removes only these, which loses no optimum
        ("profitable", np.int64),  # targets whose removal loses nothing, apart from changeovers
        ("skippable", np.int64),  # leaving one out of an order never raises the changeover cost
        ("possible_targets", np.int64),  # `LossTerms.is_target`, and the marginal parts
        # By part: the bit set of parts that an optimal order removes if it removes this part. It is
        # empty unless the part is useful only as a predecessor.
        ("implied", np.int64, MAX_EXACT_PARTS),
        # Indices into the array of states, which holds all layers one after another.
        ("next_parent", np.int64),  # the next state to expand
        ("layer_end", np.int64),  # the end of its layer, and the start of the children's
        ("children_end", np.int64),  # the end of the children so far
        ("best_state", np.int64),  # the last state of the best order, or -1
        # Losses.
        ("cutoff", np.float64),  # the loss of the best order, or else the given cutoff
        ("drop_threshold", np.float64),  # children whose bound reaches this are dropped for width
        ("unsettled_bound", np.float64),  # the lowest bound of a state whose true loss is unknown
    ]
)


class _Graph(NamedTuple):
    """The kernel's read-only arrays. The last mode is the end marker, which starts an order."""

    part: Ints  # by mode
    predecessors: Ints  # by mode: the bit set of the parts that must be out first
    clause_offset: Ints  # by mode: CSR offsets of its either-or clauses
    option_offset: Ints  # by clause: CSR offsets of its options
    option_members: Ints  # by option: the bit set of its parts
    arc_cost: Floats  # by old and new mode
    representative: Ints  # by mode: the first mode that has the same row of `arc_cost`
    inserts_free: Flags  # [a, b]: putting mode b right after a adds no cost, whatever follows
    entry_offset: Ints  # by mode: CSR offsets into `entries`
    entries: np.ndarray  # the `ENTRY` records of the changeover bound


class PassResult(NamedTuple):
    """The result of one pass. No order has a loss below `min(loss, dropped_bound)`."""

    order: Ints | None  # the best order found, or None if none was within the cutoff
    loss: float  # the loss of `order`, or else the cutoff
    dropped_bound: float  # the lowest bound of a state that was given up; infinite if none was


def programme_for(problem: Problem) -> "DynamicProgramme | None":
    """The problem's dynamic programme, or None if it has no parts or too many."""
    return DynamicProgramme(problem) if 0 < problem.precedence.size <= MAX_EXACT_PARTS else None


class DynamicProgramme:
    """The dynamic programme of one problem. It can be run under any loss terms."""

    def __init__(self, problem: Problem) -> None:
        modes, self._before = problem.modes, problem.precedence.before
        self._coupled = problem if isinstance(problem, CoupledProblem) else None
        all_modes = np.arange(len(modes.part))
        cost = problem.arc_costs(all_modes[:, None], all_modes)
        inserts_free = [(row[:, None] + cost <= row * _ROUNDING).all(axis=1) for row in cost]
        # A mode is a shortcut if some arc costs more than the detour through that mode.
        is_shortcut = [(cost > (cost[:, [m]] + cost[m]) * _ROUNDING).any() for m in all_modes]
        # A part is skippable if none of its modes is a shortcut. `[:-1]` drops the end marker.
        self._skippable = ~np.logical_or.reduceat(is_shortcut, modes.mode_offset[:-1])[:-1]
        self._successors = _csr_to_bit_sets(modes.successor_offset, modes.successor)
        self._with_ancestors = [
            bits | 1 << part for part, bits in enumerate(problem.precedence.ancestors)
        ]
        self._changeover_bound = ChangeoverBound(problem, cost)
        _, first, inverse = np.unique(cost, axis=0, return_index=True, return_inverse=True)
        self._graph = _Graph(
            part=modes.part.astype(np.int64),
            predecessors=_csr_to_bit_sets(modes.predecessor_offset, modes.predecessor),
            clause_offset=modes.clause_offset,
            option_offset=modes.option_offset,
            option_members=_csr_to_bit_sets(modes.member_offset, modes.member),
            arc_cost=cost,
            representative=first[inverse.ravel()],
            inserts_free=np.array(inserts_free),
            # Each pass replaces these two.
            entry_offset=all_modes,
            entries=np.zeros(0, ENTRY),
        )

    def fixed_parts(self, terms: LossTerms) -> int | None:
        """The bit set of the parts to remove if `terms` leave only their order open, else None."""
        [this_pass] = self._new_pass(terms, math.inf)
        return int(this_pass["required"]) if this_pass["required"] == this_pass["useful"] else None

    def search(self, terms: LossTerms, cutoff: float, width: int) -> Iterator[PassResult | None]:
        """Look for the best order with a loss of at most `cutoff`, in one pass of some `width`.

        Yields None after each slice of work, and the result at the end.
        """
        pass_array = self._new_pass(terms, cutoff)
        this_pass = pass_array[0]
        mode_count, part_count = len(self._graph.part), len(terms.net_gain)
        required = _to_flags(this_pass["required"], part_count)
        entry_offset, entries = self._changeover_bound.entries_by_mode(required)
        graph = self._graph._replace(entry_offset=entry_offset, entries=entries)
        # A layer is cut back at twice the width, which one expansion can exceed by its children.
        states = np.empty((2 * width + mode_count) * (part_count + 1), _STATE)
        slots = np.zeros(1 << (4 * (width + mode_count)).bit_length(), np.int32)
        required_losses = np.maximum(-terms.net_gain, 0)[required]
        # The start state: nothing removed, no parent, and the end marker as its last mode.
        states[0] = 0, terms.constant + required_losses.sum(), 0.0, -1, mode_count - 1
        dropped_bound, couplings = math.inf, self._coupled.couplings() if self._coupled else None
        while _expand_states(graph, terms, couplings, pass_array, states, slots, 2 * width):
            children = states[this_pass["layer_end"] : this_pass["children_end"]]
            if len(children) >= 2 * width:
                ranked = np.argpartition(children["bound"], width)
                this_pass["drop_threshold"] = children["bound"][ranked[width]]
                dropped_bound = min(dropped_bound, this_pass["drop_threshold"])
                children[:width] = children[ranked[:width]]
                # The kept children have moved, so the hash table is cleared. They are not entered
                # again: a duplicate of one costs width, but cannot make the result wrong.
                this_pass["children_end"], slots[:] = this_pass["layer_end"] + width, 0
            yield None
        backwards, index = [], this_pass["best_state"]
        while index > 0:
            backwards.append(states["mode"][index])
            index = states["parent"][index]
        order = np.array(backwards[::-1], np.uint32) if this_pass["best_state"] >= 0 else None
        dropped_bound = min(dropped_bound, this_pass["unsettled_bound"])
        yield PassResult(order, float(this_pass["cutoff"]), float(dropped_bound))

    def _new_pass(self, terms: LossTerms, cutoff: float) -> np.ndarray:
        """An array of one `_PASS` record, in which only the start state is to be expanded."""
        gains = np.maximum(terms.net_gain, 0)
        # Leaving a part in loses its gain and that of every part of which it is an ancestor. If
        # that exceeds the cutoff, the part is required, and so are its own ancestors.
        required = terms.required | (terms.constant + gains + self._before @ gains > cutoff)
        required |= self._before[:, required].any(axis=1)
        possible_targets = terms.is_target.copy()
        possible_targets[terms.marginal] = True
        saves_storage = possible_targets & (terms.storage_penalty > 0)
        useful_alone = required | (gains > 0) | saves_storage | ~self._skippable
        profitable = useful_alone & terms.is_target & (terms.net_gain >= 0)
        if coupled := self._coupled:
            # The terms misjudge the coupled parts, so those are judged by their true earnings.
            useful_alone |= coupled.is_coupled
            pays = coupled.free_terms.is_target & (coupled.free_terms.net_gain >= 0)
            profitable = useful_alone & pays & (coupled.parent == NO_PARENT)
        # A part is also useful if it may be a predecessor of a useful part.
        useful, previous = _to_bit_set(useful_alone), 0
        while useful != previous:
            previous, useful = useful, useful | _to_bit_set(self._successors & useful > 0)
        # A part that is useful only as a predecessor is removed only if one of its useful
        # successors is. So it implies the parts that are certain whichever successor that is: the
        # intersection, over the successors, of each with its ancestors and its implied parts.
        implied = [0] * MAX_EXACT_PARTS
        for part in np.flatnonzero(~useful_alone & (self._successors & useful > 0))[::-1]:
            successors = np.flatnonzero(_to_flags(self._successors[part] & useful, len(gains)))
            implied[part] = reduce(and_, (self._with_ancestors[p] | implied[p] for p in successors))
        bit_sets = (
            _to_bit_set(required),
            useful,
            _to_bit_set(profitable),
            _to_bit_set(self._skippable),
            _to_bit_set(possible_targets),
        )
        # The values are in the order of the fields of `_PASS`.
        return np.array([(*bit_sets, implied, 0, 1, 1, -1, cutoff, math.inf, math.inf)], _PASS)


def _to_flags(bit_set: int, size: int) -> Flags:
    return np.asarray(bit_set >> np.arange(size) & 1 > 0)


def _to_bit_set(flags: Flags) -> int:
    return int((1 << np.flatnonzero(flags)).sum())


def _csr_to_bit_sets(offset: Ints, items: Ints) -> Ints:
    lists: Iterable[Ints] = (
        np.split(items.astype(np.int64), offset[1:-1]) if len(offset) > 1 else ()
    )
    return np.array([(1 << parts).sum() for parts in lists], np.int64)


@kernel
def _expand_states(
    graph: _Graph,
    terms: LossTerms,
    couplings: Couplings | None,
    pass_array: np.ndarray,
    states: np.ndarray,
    slots: Ints,
    max_children: int,
) -> bool:
    """Expand states for one slice, or until the next layer holds `max_children`.

    `slots` is a hash table of that layer's states. Returns False once the pass is over.
    """
    this_pass, mode_count = pass_array[0], len(graph.part) - 1
    for _ in range(_STATES_PER_SLICE):
        if this_pass.children_end - this_pass.layer_end >= max_children:
            break
        if this_pass.next_parent == this_pass.layer_end:
            if this_pass.children_end == this_pass.layer_end:
                return False
            this_pass.layer_end, this_pass.drop_threshold = this_pass.children_end, np.inf
        parent, state = this_pass.next_parent, states[this_pass.next_parent]
        this_pass.next_parent += 1
        if state.bound > this_pass.cutoff:  # The cutoff may have fallen since the state was made.
            continue

        # The order may end here if it holds all that is required, or implied by its other parts.
        required, optional = this_pass.required, state.removed & ~this_pass.required
        while optional:
            required |= this_pass.implied[lowest_bit(np.uint64(optional))]
            optional &= optional - 1
        if not required & ~state.removed:
            loss = state.cost + _stopping_loss(terms, this_pass, state.removed)
            if couplings is not None and loss <= this_pass.cutoff:
                loss = _true_loss(terms, couplings, this_pass, state, loss)
            if loss <= this_pass.cutoff and (this_pass.best_state < 0 or loss < this_pass.cutoff):
                this_pass.best_state, this_pass.cutoff = parent, loss

        # Dominance: if a part that is worth removing can follow at no cost, it is the only child.
        # It must be skippable, so that taking it from a later position costs nothing either.
        remaining, first, end = this_pass.useful & ~state.removed, 0, mode_count
        worth_removing = remaining & this_pass.skippable & (required | this_pass.profitable)
        for mode in range(mode_count):
            if graph.inserts_free[state.mode, mode] and worth_removing >> graph.part[mode] & 1:
                if _is_feasible(graph, mode, state.removed):
                    first, end = mode, mode + 1
                    break

        for mode in range(first, end):
            part = graph.part[mode]
            if remaining >> part & 1 and _is_feasible(graph, mode, state.removed):
                removed = state.removed | 1 << part
                cost = state.cost + graph.arc_cost[state.mode, mode]
                # The start state has already paid for the required parts.
                cost += 0.0 if this_pass.required >> part & 1 else max(0.0, -terms.net_gain[part])
                slot = _find_slot(graph, states, slots, this_pass.layer_end, removed, mode)
                # If an equivalent child exists, keep the cheaper of the two.
                if slots[slot] >= this_pass.layer_end:
                    child = states[slots[slot]]
                    if cost < child.cost:
                        child.bound += cost - child.cost
                        child.cost, child.parent, child.mode = cost, parent, mode
                    continue
                child_required = required | this_pass.implied[part]
                bound = cost + _remaining_bound(
                    graph, terms, this_pass, removed, child_required, mode
                )
                if bound <= this_pass.cutoff and bound < this_pass.drop_threshold:
                    child, slots[slot] = states[this_pass.children_end], this_pass.children_end
                    child.removed, child.cost, child.bound = removed, cost, bound
                    child.parent, child.mode = parent, mode
                    this_pass.children_end += 1
    return True


@inlined
def _is_feasible(graph: _Graph, mode: int, removed: int) -> bool:
    """Whether `removed` holds the mode's predecessors and one option of each of its clauses."""
    if graph.predecessors[mode] & ~removed:
        return False
    for clause in range(graph.clause_offset[mode], graph.clause_offset[mode + 1]):
        for option in range(
            graph.option_offset[clause], graph.option_offset[clause + np.uint32(1)]
        ):
            if not graph.option_members[option] & ~removed:
                break
        else:
            return False
    return True


@inlined
def _find_slot(
    graph: _Graph, states: np.ndarray, slots: Ints, layer_start: int, removed: int, mode: int
) -> int:
    """The slot that holds an equivalent state, or else the empty slot for it, by linear probing.

    States are equivalent if they have the same set, and last modes with the same representative. A
    slot holds the index of a state, and counts as empty if that is below `layer_start`. So the
    table need not be cleared between layers.
    """
    hashed = mix_bits(mix_bits(np.uint64(removed)) + np.uint64(graph.representative[mode]))
    slot = np.int64(hashed >> np.uint64(1)) & (len(slots) - 1)
    while slots[slot] >= layer_start:
        other = states[slots[slot]]
        if other.removed == removed:
            if graph.representative[other.mode] == graph.representative[mode]:
                break
        slot = (slot + 1) & (len(slots) - 1)
    return int(slot)


@inlined
def _sum_gains(terms: LossTerms, parts: int, enough: float) -> float:
    """Sum the positive net gains of a bit set of parts, stopping once the sum reaches `enough`."""
    total = 0.0
    while parts and total < enough:
        total += max(0.0, terms.net_gain[lowest_bit(np.uint64(parts))])
        parts &= parts - 1
    return total


@inlined
def _stopping_loss(terms: LossTerms, this_pass: np.record, removed: int) -> float:
    """The loss that ending the order here adds: the gains forgone, and the cost of storage."""
    storage_per_part = terms.storage_penalty / max(1, bit_count(removed))
    forgone = _sum_gains(terms, this_pass.useful & ~removed, np.inf)
    total = forgone + storage_per_part * bit_count(removed & ~this_pass.possible_targets)
    for index in range(len(terms.marginal)):
        if removed >> np.int64(terms.marginal[index]) & 1:
            # A marginal part is stored as scrap or made a target, whichever loses less.
            total += min(storage_per_part, terms.shortfall[index])
    return float(total)


@routine
def _true_loss(
    terms: LossTerms, couplings: Couplings, this_pass: np.record, state: np.record, bound: float
) -> float:
    """The loss of ending the order at a state, for which the relaxation gives the loss `bound`."""
    changeovers = state.cost - terms.constant
    for part in range(len(couplings.parts)):
        couplings.parts[part].is_removed = state.removed >> part & 1 > 0
        changeovers -= max(0.0, -terms.net_gain[part]) if state.removed >> part & 1 else 0.0
    loss, is_least = selection_loss(couplings, _KNAPSACK_NODES)
    if not is_least:
        this_pass.unsettled_bound = min(this_pass.unsettled_bound, bound)
    return float(loss + changeovers)


@inlined
def _remaining_bound(
    graph: _Graph, terms: LossTerms, this_pass: np.record, removed: int, required: int, mode: int
) -> float:
    """A lower bound on the loss still to come after a state, from changeovers and storage.

    An entry is a changeover into a group of modes (see `changeover_bound`). Either it is paid for
    or, if none of its parts is required, their gains are forgone. `singles` sums the entries of
    setups and of directions, and `pairs` those of their pairs. Each sum is a bound of its own.
    """
    singles = pairs = 0.0
    for index in range(graph.entry_offset[mode], graph.entry_offset[mode + 1]):
        entry = graph.entries[index]
        remaining, is_pair = entry.parts & ~removed, entry.is_pair
        if remaining:
            # A part is in a setup's group and in a direction's, so each may claim half its gain.
            share, cost = 1.0 if is_pair else 0.5, entry.cost
            if not remaining & required:
                cost = min(cost, share * _sum_gains(terms, remaining, cost / share))
            singles += 0.0 if is_pair else cost
            pairs += cost if is_pair else 0.0
    # The share of non-targets is lowest if every possible target is removed as well.
    non_targets = bit_count((removed | required) & ~this_pass.possible_targets)
    max_removed = max(1, non_targets + bit_count(this_pass.possible_targets))
    storage = terms.storage_penalty * non_targets / max_removed
    return float(max(singles, pairs) + storage)
