"""The column `contains`: which parts are assemblies, and what lies inside each.

An assembly's *members* are the parts directly inside it. They leave with it, and can be removed
only after it. Assemblies nest to any depth, so nothing here is recursive.
"""

from collections.abc import Iterable, Iterator, Mapping, Sequence, Set
from graphlib import CycleError, TopologicalSorter

from takeapart.model.errors import Fault, quoted
from takeapart.model.part import Part
from takeapart.model.precedence import describe_cycle

RESULT_KEY = "assemblies"  # the setting by which a result says that it was planned with `contains`


class Assemblies:
    """The tree of assemblies. `ids_of` gives the ids that each id or group stands for.

    - `parent`: by member, the assembly that it is directly inside.
    - `members`: by assembly, its members. Outer assemblies come before those inside them.
    - `faults`: what keeps the column from being a tree. The other two are then incomplete.
    """

    def __init__(self, parts: Sequence[Part], ids_of: Mapping[str, Sequence[str]]) -> None:
        self.parent: dict[str, str] = {}
        self.members: dict[str, list[str]] = {}
        self.faults: list[Fault] = []
        self._parts = parts
        holders: dict[str, dict[str, None]] = {}  # by member: the assemblies that name it
        for part in (part for part in parts if part.contains):
            for name in part.contains:
                if name == part.id or name not in ids_of:
                    self._add_fault(part.id, f"contains {quoted(name)}, which is no other part")
                # A group may hold the assembly too, as those of a CAD model do.
                for member in (member for member in ids_of.get(name, ()) if member != part.id):
                    holders.setdefault(member, {})[part.id] = None
        try:
            self._build_tree(TopologicalSorter(holders).static_order(), holders)
        except CycleError as error:
            cycle = error.args[1][:-1]
            text = f"{describe_cycle(cycle, 'contains')}; break this cycle"
            self.faults.append(self._fault(cycle[0], text))

    def __bool__(self) -> bool:
        return bool(self.members)

    def around(self, part: str) -> Iterator[str]:
        """Yield the assemblies that a part is inside, from the innermost."""
        while part in self.parent:
            yield (part := self.parent[part])

    def holding(self, parts: Iterable[str]) -> set[str]:
        """The assemblies that have one of the parts inside, at any depth."""
        found: set[str] = set()
        for part in parts:
            for assembly in self.around(part):
                if assembly in found:
                    break
                found.add(assembly)
        return found

    def inside(self, assemblies: Iterable[str]) -> set[str]:
        """The parts inside some assemblies, at any depth."""
        found, unexplored = set[str](), list(assemblies)
        while unexplored:
            added = set(self.members.get(unexplored.pop(), ())) - found
            found |= added
            unexplored += added
        return found

    def clearing(self, parts: Sequence[str], waiting: str, done: Set[str]) -> tuple[str, ...]:
        """The first removals that take `parts` away from the part `waiting`.

        For each, that is the outermost assembly around it that does not hold `waiting`, or else
        the part itself. A part that is `done` is no longer inside anything.
        """
        if self.parent.keys().isdisjoint(parts):
            return tuple(parts)
        shared = {waiting, *self.around(waiting)}

        def outermost(part: str) -> str:
            while part in self.parent and part not in done:
                if not shared.isdisjoint((part, self.parent[part])):
                    break
                part = self.parent[part]
            return part

        return tuple(dict.fromkeys(map(outermost, parts)))

    def _build_tree(self, outer_first: Iterable[str], holders: Mapping[str, Iterable[str]]) -> None:
        """A part may be named by several assemblies, if those are inside each other."""
        depth: dict[str, int] = {}
        for part in outer_first:
            *outer, parent = sorted(holders.get(part, ()), key=depth.__getitem__) or [""]
            depth[part] = depth[parent] + 1 if parent else 0
            if outer and (others := set(outer).difference(self.around(parent))):
                text = f"contains {quoted(part)}, but so does {quoted(min(others))}"
                self._add_fault(parent, f"{text}; a part lies in one assembly")
            if parent:
                self.parent[part] = parent
                self.members.setdefault(parent, []).append(part)
        self.members = dict(sorted(self.members.items(), key=lambda item: depth[item[0]]))

    def _add_fault(self, assembly: str, text: str) -> None:
        self.faults.append(self._fault(assembly, f"{quoted(assembly)} {text}"))

    def _fault(self, assembly: str, text: str) -> Fault:
        index = next(index for index, part in enumerate(self._parts) if part.id == assembly)
        return Fault(text, table="parts", index=index, column="contains")
