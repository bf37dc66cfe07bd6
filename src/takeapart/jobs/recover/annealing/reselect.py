"""The moves that change which parts come out. Each leaves an order that works."""

import numpy as np

from takeapart.jobs.recover.annealing.reorder import Draft
from takeapart.jobs.recover.problem.build import Costs, Terms, arc, way_at
from takeapart.search.kernels.compiling import Ints, inlined, routine, signed
from takeapart.search.kernels.rng import below, length, uniform
from takeapart.search.orders.order import ABSENT, Order, close_gaps, first_waiter, is_free
from takeapart.search.orders.precedence import Ways

NEEDED, _TEMPTING = 2, 1
_MOST_DROPPED, _MOST_RESTORED = 8, 40


@routine
def reselect(ways: Ways, costs: Costs, terms: Terms, draft: Draft) -> bool:
    """Add a part, drop a few, or free one by another way. Says whether it changed anything."""
    order, rng = draft.order, draft.rng
    part = below(rng, len(terms.net))
    start, limit, way = order.place[part], ABSENT, -1
    if start == ABSENT:
        draft.wanted[part] = NEEDED
    else:
        way = signed(ways.way_at[part]) + below(rng, ways.way_at[part + 1] - ways.way_at[part])
        other = way != order.way[start] or ways.clause_at[way + 1] > ways.clause_at[way]
        if other and uniform(rng) < 0.5:
            limit = start
            _loosen(ways, draft, signed(order.way[start]))
            _want_needs(ways, draft, way, limit, len(terms.net))
        else:
            way, end = -1, min(order.size[0], start + length(rng, _MOST_DROPPED))
            if not _drop(ways, terms, draft, start, end):
                return False
            shed(ways, terms, draft)
    bring(ways, costs, terms, draft, limit)
    if way >= 0:
        if is_free(ways, way, order.place, order.place[part], 0, 0):
            order.way[order.place[part]] = way
        shed(ways, terms, draft)
    return True


@inlined
def _drop(ways: Ways, terms: Terms, draft: Draft, start: int, end: int) -> bool:
    """Unplace some positions and all that needs them. What has to come out is wanted again."""
    order, restored = draft.order, 0
    keen = uniform(draft.rng) < 0.3
    for at in range(start, order.size[0]):
        way = signed(order.way[at])
        if at < end or not is_free(ways, way, order.place, at, 0, 0):
            part = ways.part[way]
            order.place[part] = ABSENT
            _loosen(ways, draft, way)
            if terms.must[part] or (keen and terms.net[part] > 0):
                draft.wanted[part] = NEEDED
                restored += 1
                if restored > _MOST_RESTORED:
                    draft.wanted[:], draft.loose[:] = 0, False
                    return False
    return True


@inlined
def _loosen(ways: Ways, draft: Draft, way: int) -> None:
    for k in range(ways.need_at[way], ways.need_at[way + 1]):
        draft.loose[ways.need[k]] = True
    first, end = ways.option_at[ways.clause_at[way]], ways.option_at[ways.clause_at[way + 1]]
    for k in range(ways.member_at[first], ways.member_at[end]):
        draft.loose[ways.member[k]] = True


@routine
def shed(ways: Ways, terms: Terms, draft: Draft) -> None:
    """Drop each loose part that neither pays nor is needed, and close the gaps in the order."""
    order, size = draft.order, draft.order.size[0]
    for at in range(size - 1, -1, -1):
        part = ways.part[order.way[at]]
        if draft.loose[part] and not terms.must[part] and terms.net[part] <= 0:
            if order.place[part] != ABSENT and first_waiter(ways, order, part, at, at + 1) == size:
                order.place[part] = ABSENT
                _loosen(ways, draft, signed(order.way[at]))
    draft.loose[:] = False
    close_gaps(ways, order)


@routine
def bring(ways: Ways, costs: Costs, terms: Terms, draft: Draft, limit: int) -> None:
    """Take out the wanted parts and all that they need before `limit`, and what then pays."""
    order, wanted = draft.order, draft.wanted
    # Every part has a way that needs only parts of lower numbers.
    for part in range(len(terms.net) - 1, -1, -1):
        if wanted[part]:
            order.place[part] = ABSENT
            _want_needs(ways, draft, _nearest_way(ways, draft, part, limit), limit, part)
    close_gaps(ways, order)
    limit, kind = min(limit, order.size[0]), -1
    for part in range(len(terms.net)):
        tempting = wanted[part] or costs.kind[ways.way_at[part]] == kind
        if wanted[part] == NEEDED or (tempting and terms.net[part] > 0):
            worth = np.inf if wanted[part] == NEEDED else terms.net[part]
            if order.place[part] == ABSENT and _insert(ways, costs, order, part, limit, worth):
                limit, kind = limit + 1, signed(costs.kind[order.way[order.place[part]]])
                for k in range(ways.waiter_at[part], ways.waiter_at[part + 1]):
                    wanted[ways.waiter[k]] = max(wanted[ways.waiter[k]], _TEMPTING)
    wanted[:] = 0


@inlined
def _effort(draft: Draft, parts: Ints, first: int, end: int, limit: int, top: int) -> float:
    """How many of some parts are missing, blurred. Those from `top` on cannot be had."""
    missing = 0.0
    for k in range(first, end):
        if draft.order.place[parts[k]] >= limit:
            missing += np.inf if parts[k] >= top else 0.1 if draft.wanted[parts[k]] else 1.0
    return missing * uniform(draft.rng) if missing else 0.0


@routine
def _nearest_option(
    ways: Ways, draft: Draft, clause: int, limit: int, top: int
) -> tuple[int, float]:
    """With no `top`, it is any option: the move is meant to try another."""
    best, least = -1, np.inf
    for option in range(signed(ways.option_at[clause]), signed(ways.option_at[clause + 1])):
        first, end = signed(ways.member_at[option]), signed(ways.member_at[option + 1])
        effort = _effort(draft, ways.member, first, end, limit, top)
        if top == len(draft.wanted):
            effort = uniform(draft.rng)
        if effort < least:
            best, least = option, effort
    return best, least


@inlined
def _nearest_way(ways: Ways, draft: Draft, part: int, limit: int) -> int:
    best, least = -1, np.inf
    for way in range(signed(ways.way_at[part]), signed(ways.way_at[part + 1])):
        first, end = signed(ways.need_at[way]), signed(ways.need_at[way + 1])
        effort = _effort(draft, ways.need, first, end, limit, part)
        for clause in range(signed(ways.clause_at[way]), signed(ways.clause_at[way + 1])):
            effort += _nearest_option(ways, draft, clause, limit, part)[1]
        if effort < least:
            best, least = way, effort
    return best


@routine
def _want_needs(ways: Ways, draft: Draft, way: int, limit: int, top: int) -> None:
    for k in range(ways.need_at[way], ways.need_at[way + 1]):
        if draft.order.place[ways.need[k]] >= limit:
            draft.wanted[ways.need[k]] = NEEDED
    for clause in range(signed(ways.clause_at[way]), signed(ways.clause_at[way + 1])):
        option = _nearest_option(ways, draft, clause, limit, top)[0]
        for k in range(ways.member_at[option], ways.member_at[option + 1]):
            if draft.order.place[ways.member[k]] >= limit:
                draft.wanted[ways.member[k]] = NEEDED


@inlined
def _insert(ways: Ways, costs: Costs, order: Order, part: int, limit: int, worth: float) -> bool:
    """At the cheapest position up to `limit`, if it costs less than `worth`."""
    best, position = -1, 0
    for way in range(signed(ways.way_at[part]), signed(ways.way_at[part + 1])):
        for at in range(_free_from(ways, way, order.place), limit + 1):
            before, after = way_at(order, at - 1), order.way[at]
            extra = arc(costs, before, way) + arc(costs, way, after) - arc(costs, before, after)
            if extra < worth:
                best, position, worth = way, at, extra
                if extra == 0:
                    break
    if best >= 0:
        for at in range(order.size[0], position - 1, -1):
            order.way[at] = order.way[at - 1] if at > position else best
            order.place[ways.part[order.way[at]]] = at
        order.size[0] += 1
    return best >= 0


@inlined
def _free_from(ways: Ways, way: int, place: Ints) -> int:
    latest = -1
    for k in range(ways.need_at[way], ways.need_at[way + 1]):
        latest = max(latest, place[ways.need[k]])
    for clause in range(signed(ways.clause_at[way]), signed(ways.clause_at[way + 1])):
        soonest = ABSENT
        for option in range(signed(ways.option_at[clause]), signed(ways.option_at[clause + 1])):
            last = -1
            for k in range(ways.member_at[option], ways.member_at[option + 1]):
                last = max(last, place[ways.member[k]])
            soonest = min(soonest, last)
        latest = max(latest, soonest)
    return latest + 1
