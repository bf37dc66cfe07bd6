"""And/or precedence: what can come out at all, and why the rest cannot."""

from collections import defaultdict
from collections.abc import Collection, Mapping, Sequence
from typing import TypeAlias

from takeapart.model.errors import quoted

# A part needs all its clauses, a clause one of its options, and an option all its parts out.
Option: TypeAlias = tuple[str, ...]
Clause: TypeAlias = tuple[Option, ...]
Needs: TypeAlias = Mapping[str, Sequence[Clause]]

_LINKS_SHOWN = 12


def removable(needs: Needs) -> list[str]:
    """The parts that can come out, in an order that works."""
    unmet = {part: len(clauses) for part, clauses in needs.items()}
    askers: defaultdict[Clause, list[str]] = defaultdict(list)
    for part, clauses in needs.items():
        for clause in clauses:
            askers[clause].append(part)
    meets: defaultdict[Option, list[list[str]]] = defaultdict(list)
    for clause, parts in askers.items():
        for option in clause:
            meets[option].append(parts)
    options = list(meets)
    missing = [len(option) for option in options]
    member_of: defaultdict[str, list[int]] = defaultdict(list)
    for index, option in enumerate(options):
        for member in option:
            member_of[member].append(index)

    order = [part for part, count in unmet.items() if count == 0]

    def complete(option: Option) -> None:
        for parts in meets[option]:
            for part in parts:
                unmet[part] -= 1
                if unmet[part] == 0:
                    order.append(part)
            parts.clear()  # A clause is met once, whatever its other options do later.

    complete(())
    for part in order:
        for index in member_of[part]:
            missing[index] -= 1
            if missing[index] == 0:
                complete(options[index])
    return order


def cycle_behind(part: str, needs: Needs, out: Collection[str]) -> list[str]:
    """A ring of parts that keeps `part` in, each waiting for the next. `out` is all that can go."""
    path: dict[str, int] = {}
    while part not in path:
        path[part] = len(path)
        clause = next(
            clause
            for clause in needs[part]
            if not any(all(member in out for member in option) for option in clause)
        )
        part = next(member for member in clause[0] if member not in out)
    return list(path)[path[part] :]


def describe_cycle(cycle: Sequence[str], verb: str) -> str:
    if len(cycle) == 1:
        return f"{quoted(cycle[0])} {verb} itself"
    links = [quoted(part) for part in [*cycle[1:], cycle[0]]]
    if len(links) > _LINKS_SHOWN:
        links[_LINKS_SHOWN - 2 : -1] = [f"a chain of {len(links) - _LINKS_SHOWN + 1} more"]
    return f"{quoted(cycle[0])} {verb} " + f", which {verb} ".join(links)
