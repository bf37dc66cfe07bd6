"""The moves that change which parts come out. Each leaves an order that works."""

import numpy as np

from takeapart.jobs.recover.annealing.reorder import Draft
from takeapart.jobs.recover.problem.build import Costs, Terms, arc, mode_offset
from takeapart.search.kernels.compiling import Ints, inlined, routine, signed
from takeapart.search.kernels.rng import log_uniform_int, random_int, uniform
from takeapart.search.orders.order import ABSENT, Order, close_gaps, first_dependent, is_free
from takeapart.search.orders.precedence import Modes

NEEDED, _TEMPTING = 2, 1
_MAX_DROPPED, _MAX_RESTORED = 8, 40


@routine
def reselect(modes: Modes, costs: Costs, terms: Terms, draft: Draft) -> bool:
    """Add a part, drop a few, or free one by another way. Says whether it changed anything."""
    order, rng = draft.order, draft.rng
    part = random_int(rng, len(terms.net))
    start, limit, mode = order.position[part], ABSENT, -1
    if start == ABSENT:
        draft.wanted[part] = NEEDED
    else:
        mode = signed(modes.mode_offset[part]) + random_int(
            rng, modes.mode_offset[part + 1] - modes.mode_offset[part]
        )
        other = (
            mode != order.mode[start] or modes.clause_offset[mode + 1] > modes.clause_offset[mode]
        )
        if other and uniform(rng) < 0.5:
            limit = start
            _loosen(modes, draft, signed(order.mode[start]))
            _want_needs(modes, draft, mode, limit, len(terms.net))
        else:
            mode, end = -1, min(order.size[0], start + log_uniform_int(rng, _MAX_DROPPED))
            if not _drop(modes, terms, draft, start, end):
                return False
            shed(modes, terms, draft)
    bring(modes, costs, terms, draft, limit)
    if mode >= 0:
        if is_free(modes, mode, order.position, order.position[part], 0, 0):
            order.mode[order.position[part]] = mode
        shed(modes, terms, draft)
    return True


@inlined
def _drop(modes: Modes, terms: Terms, draft: Draft, start: int, end: int) -> bool:
    """Unplace some positions and all that needs them. What has to come out is wanted again."""
    order, restored = draft.order, 0
    keen = uniform(draft.rng) < 0.3
    for at in range(start, order.size[0]):
        mode = signed(order.mode[at])
        if at < end or not is_free(modes, mode, order.position, at, 0, 0):
            part = modes.part[mode]
            order.position[part] = ABSENT
            _loosen(modes, draft, mode)
            if terms.must[part] or (keen and terms.net[part] > 0):
                draft.wanted[part] = NEEDED
                restored += 1
                if restored > _MAX_RESTORED:
                    draft.wanted[:], draft.loose[:] = 0, False
                    return False
    return True


@inlined
def _loosen(modes: Modes, draft: Draft, mode: int) -> None:
    for k in range(modes.predecessor_offset[mode], modes.predecessor_offset[mode + 1]):
        draft.loose[modes.predecessor[k]] = True
    first, end = (
        modes.option_offset[modes.clause_offset[mode]],
        modes.option_offset[modes.clause_offset[mode + 1]],
    )
    for k in range(modes.member_offset[first], modes.member_offset[end]):
        draft.loose[modes.member[k]] = True


@routine
def shed(modes: Modes, terms: Terms, draft: Draft) -> None:
    """Drop each loose part that neither pays nor is needed, and close the gaps in the order."""
    order, size = draft.order, draft.order.size[0]
    for at in range(size - 1, -1, -1):
        part = modes.part[order.mode[at]]
        if draft.loose[part] and not terms.must[part] and terms.net[part] <= 0:
            if (
                order.position[part] != ABSENT
                and first_dependent(modes, order, part, at, at + 1) == size
            ):
                order.position[part] = ABSENT
                _loosen(modes, draft, signed(order.mode[at]))
    draft.loose[:] = False
    close_gaps(modes, order)


@routine
def bring(modes: Modes, costs: Costs, terms: Terms, draft: Draft, limit: int) -> None:
    """Take out the wanted parts and all that they need before `limit`, and what then pays."""
    order, wanted = draft.order, draft.wanted
    # Every part has a way that needs only parts of lower numbers.
    for part in range(len(terms.net) - 1, -1, -1):
        if wanted[part]:
            order.position[part] = ABSENT
            _want_needs(modes, draft, _nearest_way(modes, draft, part, limit), limit, part)
    close_gaps(modes, order)
    limit, kind = min(limit, order.size[0]), -1
    for part in range(len(terms.net)):
        tempting = wanted[part] or costs.kind[modes.mode_offset[part]] == kind
        if wanted[part] == NEEDED or (tempting and terms.net[part] > 0):
            worth = np.inf if wanted[part] == NEEDED else terms.net[part]
            if order.position[part] == ABSENT and _insert(modes, costs, order, part, limit, worth):
                limit, kind = limit + 1, signed(costs.kind[order.mode[order.position[part]]])
                for k in range(modes.successor_offset[part], modes.successor_offset[part + 1]):
                    wanted[modes.successor[k]] = max(wanted[modes.successor[k]], _TEMPTING)
    wanted[:] = 0


@inlined
def _effort(draft: Draft, parts: Ints, first: int, end: int, limit: int, top: int) -> float:
    """How many of some parts are missing, blurred. Those from `top` on cannot be had."""
    missing = 0.0
    for k in range(first, end):
        if draft.order.position[parts[k]] >= limit:
            missing += np.inf if parts[k] >= top else 0.1 if draft.wanted[parts[k]] else 1.0
    return missing * uniform(draft.rng) if missing else 0.0


@routine
def _nearest_option(
    modes: Modes, draft: Draft, clause: int, limit: int, top: int
) -> tuple[int, float]:
    """With no `top`, it is any option: the move is meant to try another."""
    best, minimum = -1, np.inf
    for option in range(
        signed(modes.option_offset[clause]), signed(modes.option_offset[clause + 1])
    ):
        first, end = signed(modes.member_offset[option]), signed(modes.member_offset[option + 1])
        effort = _effort(draft, modes.member, first, end, limit, top)
        if top == len(draft.wanted):
            effort = uniform(draft.rng)
        if effort < minimum:
            best, minimum = option, effort
    return best, minimum


@inlined
def _nearest_way(modes: Modes, draft: Draft, part: int, limit: int) -> int:
    best, minimum = -1, np.inf
    for mode in range(signed(modes.mode_offset[part]), signed(modes.mode_offset[part + 1])):
        first, end = (
            signed(modes.predecessor_offset[mode]),
            signed(modes.predecessor_offset[mode + 1]),
        )
        effort = _effort(draft, modes.predecessor, first, end, limit, part)
        for clause in range(
            signed(modes.clause_offset[mode]), signed(modes.clause_offset[mode + 1])
        ):
            effort += _nearest_option(modes, draft, clause, limit, part)[1]
        if effort < minimum:
            best, minimum = mode, effort
    return best


@routine
def _want_needs(modes: Modes, draft: Draft, mode: int, limit: int, top: int) -> None:
    for k in range(modes.predecessor_offset[mode], modes.predecessor_offset[mode + 1]):
        if draft.order.position[modes.predecessor[k]] >= limit:
            draft.wanted[modes.predecessor[k]] = NEEDED
    for clause in range(signed(modes.clause_offset[mode]), signed(modes.clause_offset[mode + 1])):
        option = _nearest_option(modes, draft, clause, limit, top)[0]
        for k in range(modes.member_offset[option], modes.member_offset[option + 1]):
            if draft.order.position[modes.member[k]] >= limit:
                draft.wanted[modes.member[k]] = NEEDED


@inlined
def _insert(modes: Modes, costs: Costs, order: Order, part: int, limit: int, worth: float) -> bool:
    """At the cheapest position up to `limit`, if it costs less than `worth`."""
    best, position = -1, 0
    for mode in range(signed(modes.mode_offset[part]), signed(modes.mode_offset[part + 1])):
        for at in range(_free_from(modes, mode, order.position), limit + 1):
            before, after = mode_offset(order, at - 1), order.mode[at]
            extra = arc(costs, before, mode) + arc(costs, mode, after) - arc(costs, before, after)
            if extra < worth:
                best, position, worth = mode, at, extra
                if extra == 0:
                    break
    if best >= 0:
        for at in range(order.size[0], position - 1, -1):
            order.mode[at] = order.mode[at - 1] if at > position else best
            order.position[modes.part[order.mode[at]]] = at
        order.size[0] += 1
    return best >= 0


@inlined
def _free_from(modes: Modes, mode: int, place: Ints) -> int:
    latest = -1
    for k in range(modes.predecessor_offset[mode], modes.predecessor_offset[mode + 1]):
        latest = max(latest, place[modes.predecessor[k]])
    for clause in range(signed(modes.clause_offset[mode]), signed(modes.clause_offset[mode + 1])):
        soonest = ABSENT
        for option in range(
            signed(modes.option_offset[clause]), signed(modes.option_offset[clause + 1])
        ):
            last = -1
            for k in range(modes.member_offset[option], modes.member_offset[option + 1]):
                last = max(last, place[modes.member[k]])
            soonest = min(soonest, last)
        latest = max(latest, soonest)
    return latest + 1
