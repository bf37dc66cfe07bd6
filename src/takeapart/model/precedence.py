"""And/or precedence: which parts can come out at all, and which cycle holds the others in.

A part can come out once all its clauses are met. A clause is met by any one of its options, and an
option once all its members, which are parts, are out.
"""

from collections import defaultdict
from collections.abc import Collection, Mapping, Sequence
from typing import TypeAlias

from takeapart.model.errors import quoted

Option: TypeAlias = tuple[str, ...]
Clause: TypeAlias = tuple[Option, ...]
ClausesByPart: TypeAlias = Mapping[str, Sequence[Clause]]

_MAX_LINKS_SHOWN = 12  # of a cycle, in a message


def removable_parts(clauses_by_part: ClausesByPart) -> list[str]:
    """Return the parts that can come out, in a feasible order. It is a topological sort."""
    unmet_clauses = {part: len(clauses) for part, clauses in clauses_by_part.items()}
    waiting_parts: defaultdict[Clause, list[str]] = defaultdict(list)
    for part, clauses in clauses_by_part.items():
        for clause in clauses:
            waiting_parts[clause].append(part)
    # By option: the list of waiting parts of each clause that it meets.
    waiting_lists: defaultdict[Option, list[list[str]]] = defaultdict(list)
    for clause, parts in waiting_parts.items():
        for option in clause:
            waiting_lists[option].append(parts)
    options = list(waiting_lists)
    missing_members = [len(option) for option in options]
    member_of: defaultdict[str, list[int]] = defaultdict(list)
    for index, option in enumerate(options):
        for member in option:
            member_of[member].append(index)

    order = [part for part, count in unmet_clauses.items() if count == 0]

    def meet_clauses(option: Option) -> None:
        for parts in waiting_lists[option]:
            for part in parts:
                unmet_clauses[part] -= 1
                if unmet_clauses[part] == 0:
                    order.append(part)
            parts.clear()  # A clause counts only once, even if more of its options are completed.

    meet_clauses(())
    for part in order:
        for index in member_of[part]:
            missing_members[index] -= 1
            if missing_members[index] == 0:
                meet_clauses(options[index])
    return order


def find_blocking_cycle(
    part: str, clauses_by_part: ClausesByPart, out: Collection[str]
) -> list[str]:
    """Return a cycle that holds `part` in, as a list in which each part waits for the next.

    `out` holds all the parts that can come out.
    """
    path: dict[str, int] = {}
    while part not in path:
        path[part] = len(path)
        clause = next(
            clause
            for clause in clauses_by_part[part]
            if not any(all(member in out for member in option) for option in clause)
        )
        part = next(member for member in clause[0] if member not in out)
    return list(path)[path[part] :]


def describe_cycle(cycle: Sequence[str], verb: str) -> str:
    """Put a cycle into words, such as `"a" waits for "b", which waits for "a"`."""
    if len(cycle) == 1:
        return f"{quoted(cycle[0])} {verb} itself"
    links = [quoted(part) for part in [*cycle[1:], cycle[0]]]
    if len(links) > _MAX_LINKS_SHOWN:
        hidden = len(links) - _MAX_LINKS_SHOWN + 1
        links[_MAX_LINKS_SHOWN - 2 : -1] = [f"a chain of {hidden} more"]
    return f"{quoted(cycle[0])} {verb} " + f", which {verb} ".join(links)
