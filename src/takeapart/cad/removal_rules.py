"""Gives every body a rule by which it can be removed, even if no straight pull frees it.

Bodies that are stuck alone may be able to move as a group. The step of the largest one, the
carrier, then lifts the group out, and the others are taken off it afterwards. Bodies that cannot
move even as a group are locked, and one of them is forced out with no direction.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field

from takeapart.cad.blocking import Blockers


@dataclass
class RemovalRule:
    """How one body is removed. Bodies are given by their index."""

    # By direction that the body may take: its blockers. Empty if the body is forced out.
    exits: dict[str, set[int]] = field(default_factory=dict)
    # For a forced body: its blockers that go before it.
    after: set[int] = field(default_factory=set)
    carrier: int | None = None  # the body with which it is lifted out
    stuck: bool = False  # whether no straight pull frees it alone
    locked_with: set[int] = field(default_factory=set)  # for a forced body: the bodies that hold it


def find_removal_rules(blockers: Blockers, sizes: Sequence[float]) -> list[RemovalRule]:
    """Return a rule for each body. `sizes` are the lengths of the bodies' diagonals."""
    rules = [RemovalRule() for _ in sizes]
    subassemblies: list[tuple[set[int], int | None]] = [(set(range(len(sizes))), None)]
    while subassemblies:
        subassemblies += _Subassembly(blockers, sizes, rules, *subassemblies.pop()).take_apart()
    return rules


class _Subassembly:
    """Bodies that are taken apart with nothing else around them. Any `base` stays in place."""

    def __init__(
        self,
        blockers: Blockers,
        sizes: Sequence[float],
        rules: list[RemovalRule],
        members: set[int],
        base: int | None,
    ) -> None:
        self._sizes, self._rules, self._base = sizes, rules, base
        self._remaining = set(members)
        self._blockers = {
            direction: {body: blockers_of[body] & members for body in members}
            for direction, blockers_of in blockers.items()
        }

    def take_apart(self) -> Iterator[tuple[set[int], int]]:
        """Set the rules of the bodies, and yield each group that is lifted out, with its carrier.

        The caller takes each group apart in turn, which replaces the rules of the carried bodies.
        """
        for body in self._remaining - {self._base}:
            self._rules[body].carrier = self._base
            self._rules[body].exits = self._exits({body})
        while self._remove_free_bodies():
            if (group := min(self._movable_groups(), key=len, default=None)) is None:
                self._force_one_out()
                continue
            carrier = max(sorted(group), key=self._sizes.__getitem__)
            self._rules[carrier].exits = self._exits(group)
            for body in group:
                self._rules[body].stuck = True
            self._remaining -= group
            yield group, carrier

    def _exits(self, bodies: set[int]) -> dict[str, set[int]]:
        """Return the blockers of a group in each direction that the base does not block."""
        exits = {
            direction: set().union(*(blockers_of[body] for body in bodies)) - bodies
            for direction, blockers_of in self._blockers.items()
        }
        return {
            direction: others for direction, others in exits.items() if self._base not in others
        }

    def _remove_free_bodies(self) -> bool:
        """Remove every body that comes out alone. Return whether more than the base remains."""
        while free := [
            body
            for body in self._remaining - {self._base}
            if any(
                self._remaining.isdisjoint(blockers_of[body])
                for blockers_of in self._blockers.values()
            )
        ]:
            self._remaining.difference_update(free)
        return bool(self._remaining - {self._base})

    def _movable_groups(self) -> Iterator[set[int]]:
        """Yield each body with all that it would push along, if that leaves something behind."""
        for blockers_of in self._blockers.values():
            immovable = {self._base}
            for body in sorted(self._remaining):
                group, unexplored = {body}, [body]
                while unexplored and immovable.isdisjoint(group):
                    pushed = (blockers_of[unexplored.pop()] & self._remaining) - group
                    group |= pushed
                    unexplored += pushed
                if immovable.isdisjoint(group) and group != self._remaining:
                    yield group
                else:
                    immovable.add(body)

    def _force_one_out(self) -> None:
        """Force out the smallest body, preferring one that another encloses.

        Enclosed means blocked by the same body in every direction. This picks a rivet, not its
        sheet.
        """
        by_direction = self._blockers.values()
        caged = {
            b
            for b in self._remaining
            if self._remaining.intersection(*(blockers_of[b] for blockers_of in by_direction))
        }
        candidates = (
            (
                body not in caged,
                self._sizes[body],
                len(blockers_of[body] & self._remaining),
                body,
                direction,
            )
            for direction, blockers_of in self._blockers.items()
            for body in self._remaining - {self._base}
        )
        *_, body, direction = min(candidates)
        others, rule = self._blockers[direction][body], self._rules[body]
        rule.exits, rule.stuck = {}, True
        rule.after, rule.locked_with = others - self._remaining, others & self._remaining
        self._remaining.remove(body)
