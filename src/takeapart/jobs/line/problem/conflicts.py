"""Rules of a line that no plan can keep, told in the user's ids."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from typing import TypeAlias

import numpy as np

from takeapart.jobs.line.problem.build import Problem
from takeapart.model.errors import NoPlanError, indented, listed, quoted
from takeapart.search.kernels.compiling import Flags

# A fixed part alone, or two parts and whether they share a station.
Rule: TypeAlias = tuple[int, ...]


def contradiction(problem: Problem, rules: Iterable[Rule], cause: str = "") -> NoPlanError:
    ids, settings = [quoted(part.id) for part in problem.precedence.parts], problem.product.settings
    texts = [
        f"{ids[rule[0]]} is fixed to station {problem.line.fixed[rule[0]] + 1}"
        if len(rule) == 1
        else f"{ids[rule[0]]} and {ids[rule[1]]} must {'' if rule[2] else 'not '}share a station"
        for rule in rules
    ]
    pace = f"a cycle of {settings.cycle:g} s" if settings.cycle else f"{settings.stations} stations"
    cause = cause or f"with this precedence and {pace}"
    lines = [f"No plan exists. These cannot all hold, {cause}:", *indented(texts)]
    return NoPlanError("\n".join(lines))


def refuse_contradictions(problem: Problem) -> None:
    """Finds the common ones at any size. CP-SAT finds the rest on small lines."""
    if problem.is_constrained:
        for rules, cause in _contradictions(problem):
            raise contradiction(problem, rules, cause)


def _contradictions(problem: Problem) -> Iterator[tuple[list[Rule], str]]:
    line, required = problem.line, problem.precedence.modes.required
    # On a U, a part on the exit leg may follow one of any station.
    before = problem.precedence.before & (not line.u)
    pairs = [tuple(row) for row in line.pairs.tolist() if required[row[0]] and required[row[1]]]
    fixed = np.flatnonzero((line.fixed >= 0) & required).tolist()
    for a in fixed:
        for b in fixed:
            if before[a, b] and line.fixed[a] > line.fixed[b]:
                yield [(a,), (b,)], f"as {_names(problem, [b])} comes after {_names(problem, [a])}"
    for members, rules in _clusters(problem, fixed, [pair for pair in pairs if pair[2]], before):
        stations = set(line.fixed[members & (line.fixed >= 0)].tolist())
        tied = f"as {_names(problem, np.flatnonzero(members))} then share a station"
        if len(stations) > 1:
            yield rules, tied
        for pair in pairs:
            if not pair[2] and members[pair[0]] and members[pair[1]]:
                yield [*rules, pair], tied
        if excess := _excess(problem, members, 1):
            yield rules, f"{tied}, and {excess}"
        for station in stations:
            earlier = members | before[:, members].any(axis=1)
            if excess := _excess(problem, earlier, station + 1):
                names = _names(problem, np.flatnonzero(earlier))
                yield rules, f"as {names} must be out by station {station + 1}, and {excess}"


def _clusters(
    problem: Problem, fixed: list[int], together: list[Rule], before: Flags
) -> Iterator[tuple[Flags, list[Rule]]]:
    """Sets of parts that end up in one station, with the rules that put them there."""
    at_station = defaultdict(list)
    for part in fixed:
        at_station[problem.line.fixed[part]].append(part)
    seeds: list[tuple[list[int], list[Rule]]] = [
        (parts, [(part,) for part in parts]) for parts in at_station.values()
    ]
    seeds += [(list(rule[:2]), [rule]) for rule in together]
    seen: set[Rule] = set()
    for parts, rules in seeds:
        members, count = np.zeros(len(before), bool), 0
        members[parts] = not seen.issuperset(rules)
        while members.sum() > count:
            count = members.sum()
            members |= before[members].any(axis=0) & before[:, members].any(axis=1)
            for others, more in seeds:
                if members[others].any() and more[0] not in rules:
                    members[others], rules = True, [*rules, *more]
        if count:
            seen.update(rules)
            yield members, rules


def _excess(problem: Problem, parts: Flags, stations: int) -> str:
    line = problem.line
    for side, where in ((None, ""), (0, " on the left"), (1, " on the right")):
        chosen = parts if side is None else parts & (line.side == side)
        room = stations * line.hands * (line.sides if side is None else 1) * problem.longest
        if (work := int(line.time[chosen].sum())) > room:
            return (
                f"take {work * line.tick:g} s{where} where there is room for {room * line.tick:g} s"
            )
    return ""


def _names(problem: Problem, parts: Iterable[int]) -> str:
    return listed([problem.precedence.parts[part].id for part in parts])
