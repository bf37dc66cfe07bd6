"""Finds fixed stations and pairs that no plan can keep, and explains them in the user's ids."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from typing import TypeAlias

import numpy as np

from takeapart.jobs.line.problem.build import Problem
from takeapart.jobs.line.problem.encoding import LEFT, RIGHT
from takeapart.model.errors import InfeasibleError, indented, joined, listed, quoted
from takeapart.model.line_rules import LineRule
from takeapart.search.kernels.compiling import Flags

# Either (part,) for a fixed station, or a row of `LineData.pairs`.
Rule: TypeAlias = tuple[int, ...]


def conflict_error(problem: Problem, rules: Iterable[Rule], cause: str = "") -> InfeasibleError:
    """Return the error which says that `rules` cannot all hold, with `cause` as the reason."""
    ids = [quoted(part.id) for part in problem.precedence.parts]
    texts = [
        f"{ids[rule[0]]} is fixed to station {problem.data.fixed_station[rule[0]] + 1}"
        if len(rule) == 1
        else f"{ids[rule[0]]} and {ids[rule[1]]} must {'' if rule[2] else 'not '}share a station"
        for rule in rules
    ]
    cause = cause or f"with this precedence and {_pace(problem)}"
    lines = [f"No plan exists. These cannot all hold, {cause}:", *indented(texts)]
    return InfeasibleError("\n".join(lines))


def no_plan_error(problem: Problem) -> InfeasibleError:
    """Return the error for a line on which a search has tried everything in vain."""
    rules = problem.product.line_rules
    causes = ["this precedence", _pace(problem)]
    causes += ["these changeovers"] if LineRule.CHANGEOVERS in rules.in_use else []
    causes += ["the fixed stations and pairs"] if problem.has_station_rules else []
    crew = (
        f"a crew of {len(rules.names)}, who each take one station," if rules.names else "the line"
    )
    return InfeasibleError(f"No plan exists: {crew} cannot do all tasks with {joined(causes)}.")


def _pace(problem: Problem) -> str:
    settings, write = problem.product.settings, problem.product.cycle_unit.exact
    return (
        f"a cycle of {write(settings.cycle)}" if settings.cycle else f"{settings.stations} stations"
    )


def require_no_conflict(problem: Problem) -> None:
    """Raise InfeasibleError if the rules conflict in one of the common ways.

    This works at any size. CP-SAT finds the other conflicts, on small lines only.
    """
    if problem.has_station_rules:
        for rules, cause in _find_conflicts(problem):
            raise conflict_error(problem, rules, cause)


def _find_conflicts(problem: Problem) -> Iterator[tuple[list[Rule], str]]:
    """Yield sets of rules that cannot all hold, each with the reason in words."""
    data, required = problem.data, problem.precedence.modes.required
    # On a U-line precedence does not order the stations, because the exit leg runs backwards.
    before = problem.precedence.before
    if data.is_u_line:
        before = np.zeros_like(before)
    pairs = [tuple(row) for row in data.pairs.tolist() if required[row[0]] and required[row[1]]]
    fixed = np.flatnonzero((data.fixed_station >= 0) & required).tolist()
    for a in fixed:
        for b in fixed:
            if before[a, b] and data.fixed_station[a] > data.fixed_station[b]:
                first, then = _list_ids(problem, [a]), _list_ids(problem, [b])
                yield [(a,), (b,)], f"as {then} comes after {first}"
    together = [pair for pair in pairs if pair[2]]
    for members, rules in _station_groups(problem, fixed, together, before):
        stations = set(data.fixed_station[members & (data.fixed_station >= 0)].tolist())
        sharing = f"as {_list_ids(problem, np.flatnonzero(members))} then share a station"
        if len(stations) > 1:
            yield rules, sharing
        for pair in pairs:
            if not pair[2] and members[pair[0]] and members[pair[1]]:
                yield [*rules, pair], sharing
        if excess := _describe_excess(problem, members, 1):
            yield rules, f"{sharing}, and {excess}"
        for station in stations:
            earlier = members | before[:, members].any(axis=1)
            if excess := _describe_excess(problem, earlier, station + 1):
                names = _list_ids(problem, np.flatnonzero(earlier))
                yield rules, f"as {names} must be out by station {station + 1}, and {excess}"


def _station_groups(
    problem: Problem, fixed: list[int], together: list[Rule], before: Flags
) -> Iterator[tuple[Flags, list[Rule]]]:
    """Yield each set of parts that must share a station, with the rules that force it.

    A set includes every part that lies between two of its members by precedence.
    """
    at_station = defaultdict(list)
    for part in fixed:
        at_station[problem.data.fixed_station[part]].append(part)
    seeds: list[tuple[list[int], list[Rule]]] = [
        (parts, [(part,) for part in parts]) for parts in at_station.values()
    ]
    seeds += [(list(rule[:2]), [rule]) for rule in together]
    seen: set[Rule] = set()
    for parts, rules in seeds:
        if seen.issuperset(rules):
            continue
        members, count = np.zeros(len(before), bool), 0
        members[parts] = True
        while members.sum() > count:
            count = members.sum()
            members |= before[members].any(axis=0) & before[:, members].any(axis=1)
            for others, other_rules in seeds:
                if members[others].any() and other_rules[0] not in rules:
                    members[others], rules = True, [*rules, *other_rules]
        seen.update(rules)
        yield members, rules


def _describe_excess(problem: Problem, parts: Flags, stations: int) -> str:
    """Say how the work of `parts` exceeds what `stations` stations hold, or "" if it does not."""
    data, write = problem.data, problem.product.cycle_unit.exact
    for side, where in ((None, ""), (LEFT, " on the left"), (RIGHT, " on the right")):
        chosen = parts if side is None else parts & (data.side == side)
        capacity = (
            stations * data.slots_per_side * (data.sides if side is None else 1) * problem.max_cycle
        )
        if (work := int(data.time[chosen].sum())) > capacity:
            needed, offered = work * data.tick, capacity * data.tick
            return f"take {write(needed)}{where} where there is room for {write(offered)}"
    return ""


def _list_ids(problem: Problem, parts: Iterable[int]) -> str:
    return listed([problem.precedence.parts[part].id for part in parts])
