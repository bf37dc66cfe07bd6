"""The annealing moves that change which parts are removed. Each leaves a feasible order.

A move draws a part, and does one of three things:

- *add*: if the order lacks the part, insert it with its predecessors;
- *switch*: give it a random mode and random options for its either-or clauses, insert what those
  need, and drop what only the old ones needed;
- *drop*: drop it, a few parts after it and all parts that depend on them, and then insert the
  required ones among them again.

Moves mark parts in `to_insert` and `may_drop`. `insert_marked` and `drop_unneeded` act on the marks
and clear them. Parts are numbered in a feasible order, so every part has a mode that needs only
parts with lower numbers. A part is *profitable* if its net gain is positive.

`limit` is the position ahead of which parts are inserted: that of the switched part, or `ABSENT` if
any position will do. So `position[part] >= limit` means that a part is absent or comes too late.
"""

import numpy as np

from takeapart.jobs.recover.annealing.working_solution import (
    INSERT_IF_PROFITABLE,
    MUST_INSERT,
    WorkingSolution,
)
from takeapart.jobs.recover.problem.build import LossTerms, RecoverData, arc_cost, mode_at
from takeapart.search.kernels.compiling import Ints, inlined, routine, signed
from takeapart.search.kernels.rng import log_uniform_int, random_int, uniform
from takeapart.search.orders.order import ABSENT, Order, close_gaps, first_dependent, is_free
from takeapart.search.orders.precedence import Modes

_SWITCH_SHARE = 0.5  # the chance of a switch, and not a drop, where a switch is possible
_REINSERT_PROFITABLE_SHARE = 0.3  # the share of drops that also reinsert parts with a net gain
_MAX_DROPPED = 8  # consecutive parts in a drop, not counting the parts that depend on them
_MAX_REINSERTED = 40  # parts; a drop that would reinsert more is abandoned


@routine
def reselect(modes: Modes, data: RecoverData, terms: LossTerms, working: WorkingSolution) -> bool:
    """Make a random move. Returns False if it is abandoned: the caller must restore the order."""
    order, rng = working.order, working.rng
    part = random_int(rng, len(terms.net_gain))
    # `mode` ends up as the new mode of a switch, or as -1 for the other two moves.
    start, limit, mode = order.position[part], ABSENT, -1
    if start == ABSENT:
        working.to_insert[part] = MUST_INSERT
    else:
        mode = signed(modes.mode_offset[part]) + random_int(
            rng, modes.mode_offset[part + 1] - modes.mode_offset[part]
        )
        can_switch = (
            mode != order.mode[start] or modes.clause_offset[mode + 1] > modes.clause_offset[mode]
        )
        if can_switch and uniform(rng) < _SWITCH_SHARE:
            limit = start
            _mark_predecessors_to_drop(modes, working, signed(order.mode[start]))
            _mark_predecessors_to_insert(modes, working, mode, limit, len(terms.net_gain))
        else:
            mode, end = -1, min(order.size[0], start + log_uniform_int(rng, _MAX_DROPPED))
            if not _drop_window(modes, terms, working, start, end):
                return False
            drop_unneeded(modes, terms, working)
    insert_marked(modes, data, terms, working, limit)
    if mode >= 0:
        # The new mode is still blocked if a part that it needs had to be inserted after this one.
        if is_free(modes, mode, order.position, order.position[part], 0, 0):
            order.mode[order.position[part]] = mode
        drop_unneeded(modes, terms, working)
    return True


@inlined
def _drop_window(
    modes: Modes, terms: LossTerms, working: WorkingSolution, start: int, end: int
) -> bool:
    """Drop the parts from `start` up to `end`, and the later parts that cannot do without them.

    The required parts among them, and at random also the profitable ones, are marked for insertion.
    Returns False if there are too many of those. The caller must close the gaps in the order.
    """
    order, reinserted = working.order, 0
    reinsert_profitable = uniform(working.rng) < _REINSERT_PROFITABLE_SHARE
    for position in range(start, order.size[0]):
        mode = signed(order.mode[position])
        if position < end or not is_free(modes, mode, order.position, position, 0, 0):
            part = modes.part[mode]
            order.position[part] = ABSENT
            _mark_predecessors_to_drop(modes, working, mode)
            if terms.required[part] or (reinsert_profitable and terms.net_gain[part] > 0):
                working.to_insert[part] = MUST_INSERT
                reinserted += 1
                if reinserted > _MAX_REINSERTED:
                    working.to_insert[:], working.may_drop[:] = 0, False
                    return False
    return True


@inlined
def _mark_predecessors_to_drop(modes: Modes, working: WorkingSolution, mode: int) -> None:
    """Set `may_drop` for a mode's predecessors and for all members of its clauses."""
    for k in range(modes.predecessor_offset[mode], modes.predecessor_offset[mode + 1]):
        working.may_drop[modes.predecessor[k]] = True
    first_option = modes.option_offset[modes.clause_offset[mode]]
    end_option = modes.option_offset[modes.clause_offset[mode + 1]]
    for k in range(modes.member_offset[first_option], modes.member_offset[end_option]):
        working.may_drop[modes.member[k]] = True


@routine
def drop_unneeded(modes: Modes, terms: LossTerms, working: WorkingSolution) -> None:
    """Drop each part in `may_drop` that is not required, not profitable and not needed by another.

    The predecessors of a dropped part are checked in turn. The gaps in the order are then closed.
    """
    order, size = working.order, working.order.size[0]
    for position in range(size - 1, -1, -1):
        part = modes.part[order.mode[position]]
        if working.may_drop[part] and not terms.required[part] and terms.net_gain[part] <= 0:
            if (
                order.position[part] != ABSENT
                and first_dependent(modes, order, part, position, position + 1) == size
            ):
                order.position[part] = ABSENT
                _mark_predecessors_to_drop(modes, working, signed(order.mode[position]))
    working.may_drop[:] = False
    close_gaps(modes, order)


@routine
def insert_marked(
    modes: Modes, data: RecoverData, terms: LossTerms, working: WorkingSolution, limit: int
) -> None:
    """Insert the parts in `to_insert`, and all that they need, ahead of position `limit`.

    A successor of an inserted part, or a part of the same family as the last one inserted, is
    inserted too if its net gain exceeds the changeover cost that it adds.
    """
    order, to_insert = working.order, working.to_insert
    # Take each marked part out of the order, if it is in it, and mark what it needs. Only parts
    # with lower numbers get marked, so one descending pass is enough.
    for part in range(len(terms.net_gain) - 1, -1, -1):
        if to_insert[part]:
            order.position[part] = ABSENT
            mode = _choose_mode(modes, working, part, limit)
            _mark_predecessors_to_insert(modes, working, mode, limit, part)
    close_gaps(modes, order)
    # Insert in ascending order, so that a part's predecessors are already in place. `family` is
    # that of the last mode inserted, or -1.
    limit, family = min(limit, order.size[0]), -1
    for part in range(len(terms.net_gain)):
        is_candidate = to_insert[part] or data.family[modes.mode_offset[part]] == family
        if to_insert[part] == MUST_INSERT or (is_candidate and terms.net_gain[part] > 0):
            max_cost = np.inf if to_insert[part] == MUST_INSERT else terms.net_gain[part]
            if order.position[part] == ABSENT and _insert(
                modes, data, order, part, limit, max_cost
            ):
                limit, family = limit + 1, signed(data.family[order.mode[order.position[part]]])
                for k in range(modes.successor_offset[part], modes.successor_offset[part + 1]):
                    successor = modes.successor[k]
                    to_insert[successor] = max(to_insert[successor], INSERT_IF_PROFITABLE)
    to_insert[:] = 0


@inlined
def _missing_score(
    working: WorkingSolution, parts: Ints, first: int, end: int, limit: int, part_limit: int
) -> float:
    """Count those of `parts[first:end]` that are not ahead of position `limit`.

    A part that is already marked for insertion counts for little. One numbered `part_limit` or
    higher makes the score infinite, because the descending pass of `insert_marked` is already past
    it. The count is multiplied by a random factor below 1, which varies the choices.
    """
    missing = 0.0
    for k in range(first, end):
        part = parts[k]
        if working.order.position[part] >= limit:
            missing += np.inf if part >= part_limit else 0.1 if working.to_insert[part] else 1.0
    return missing * uniform(working.rng) if missing else 0.0


@routine
def _choose_option(
    modes: Modes, working: WorkingSolution, clause: int, limit: int, part_limit: int
) -> tuple[int, float]:
    """Return the option of a clause that has the lowest `_missing_score`, and that score.

    If `part_limit` is the number of parts, the caller is a switch. The option is then drawn at
    random, because the lowest score would always go to an option that is already met.
    """
    best, best_score = -1, np.inf
    for option in range(
        signed(modes.option_offset[clause]), signed(modes.option_offset[clause + 1])
    ):
        first, end = signed(modes.member_offset[option]), signed(modes.member_offset[option + 1])
        score = _missing_score(working, modes.member, first, end, limit, part_limit)
        if part_limit == len(working.to_insert):
            score = uniform(working.rng)
        if score < best_score:
            best, best_score = option, score
    return best, best_score


@inlined
def _choose_mode(modes: Modes, working: WorkingSolution, part: int, limit: int) -> int:
    """Return the part's mode whose predecessors and clauses have the lowest `_missing_score`."""
    best, best_score = -1, np.inf
    for mode in range(signed(modes.mode_offset[part]), signed(modes.mode_offset[part + 1])):
        first = signed(modes.predecessor_offset[mode])
        end = signed(modes.predecessor_offset[mode + 1])
        score = _missing_score(working, modes.predecessor, first, end, limit, part)
        for clause in range(
            signed(modes.clause_offset[mode]), signed(modes.clause_offset[mode + 1])
        ):
            score += _choose_option(modes, working, clause, limit, part)[1]
        if score < best_score:
            best, best_score = mode, score
    return best


@routine
def _mark_predecessors_to_insert(
    modes: Modes, working: WorkingSolution, mode: int, limit: int, part_limit: int
) -> None:
    """Mark a mode's predecessors and one option of each clause, unless already ahead of `limit`."""
    for k in range(modes.predecessor_offset[mode], modes.predecessor_offset[mode + 1]):
        if working.order.position[modes.predecessor[k]] >= limit:
            working.to_insert[modes.predecessor[k]] = MUST_INSERT
    for clause in range(signed(modes.clause_offset[mode]), signed(modes.clause_offset[mode + 1])):
        option = _choose_option(modes, working, clause, limit, part_limit)[0]
        for k in range(modes.member_offset[option], modes.member_offset[option + 1]):
            if working.order.position[modes.member[k]] >= limit:
                working.to_insert[modes.member[k]] = MUST_INSERT


@inlined
def _insert(
    modes: Modes, data: RecoverData, order: Order, part: int, limit: int, max_cost: float
) -> bool:
    """Insert a part in the cheapest mode, at the cheapest feasible position up to `limit`.

    The scan of a mode's positions stops at the first one that adds no cost. Returns False, and
    changes nothing, if no insertion adds less changeover cost than `max_cost`.
    """
    best_mode, best_position = -1, 0
    for mode in range(signed(modes.mode_offset[part]), signed(modes.mode_offset[part + 1])):
        for position in range(_earliest_position(modes, mode, order.position), limit + 1):
            before, after = mode_at(order, position - 1), order.mode[position]
            added_cost = (
                arc_cost(data, before, mode)
                + arc_cost(data, mode, after)
                - arc_cost(data, before, after)
            )
            if added_cost < max_cost:
                best_mode, best_position, max_cost = mode, position, added_cost
                if added_cost == 0:
                    break
    if best_mode >= 0:
        for position in range(order.size[0], best_position - 1, -1):
            order.mode[position] = (
                order.mode[position - 1] if position > best_position else best_mode
            )
            order.position[modes.part[order.mode[position]]] = position
        order.size[0] += 1
    return best_mode >= 0


@inlined
def _earliest_position(modes: Modes, mode: int, positions: Ints) -> int:
    """The first position at which a mode is feasible. It is beyond `ABSENT` if there is none."""
    latest = -1
    for k in range(modes.predecessor_offset[mode], modes.predecessor_offset[mode + 1]):
        latest = max(latest, positions[modes.predecessor[k]])
    for clause in range(signed(modes.clause_offset[mode]), signed(modes.clause_offset[mode + 1])):
        soonest = ABSENT
        for option in range(
            signed(modes.option_offset[clause]), signed(modes.option_offset[clause + 1])
        ):
            last_member = -1
            for k in range(modes.member_offset[option], modes.member_offset[option + 1]):
                last_member = max(last_member, positions[modes.member[k]])
            soonest = min(soonest, last_member)
        latest = max(latest, soonest)
    return latest + 1
