"""Gives every body a rule by which it can be removed, even if no straight pull frees it.

Bodies are taken off for as long as any is free. When all are stuck, the first of these that helps
is done, and the removal goes on:

1. A fastener that cannot go first, such as a captive nut, no longer holds a body.
2. Further directions are tried, and pulls out of a shallow overlap.
3. A group of bodies moves together. The step of the largest one, the carrier, lifts the group out,
   and the others are taken off it afterwards.
4. Paths of two moves are tried.
5. A screw that has a nut, or that only looks like a screw, no longer holds a body.
6. One body is forced out, with no direction.

The bodies of a group that the user wants lifted stay together until it is free. If it seems that it
never will be, they are taken off one by one after all.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from enum import Enum, auto
from itertools import islice

from takeapart.cad.fasteners.joints import Hold
from takeapart.cad.motions import Motions
from takeapart.model.directions import is_path


class Cause(Enum):
    """Why no motion frees a body."""

    OVERLAP = auto()
    ENCLOSED = auto()  # One body blocks it in every direction.
    INTERLOCKED = auto()


@dataclass
class RemovalRule:
    """How one body is removed. Bodies are given by their index."""

    # By direction that the body may take: its blockers. Empty if it is forced or sprung out.
    exits: dict[str, frozenset[int]] = field(default_factory=dict)
    # Likewise for the main directions that a fastener does not take, in case a user gives it one.
    unused_exits: dict[str, frozenset[int]] = field(default_factory=dict)
    after: set[int] = field(default_factory=set)  # the bodies that go before it in any direction
    carrier: int | None = None  # the body with which it is lifted out
    cause: Cause | None = None  # if it is forced out
    locked_with: set[int] = field(default_factory=set)  # if so: the bodies that are the cause
    sunk_into: set[int] = field(default_factory=set)  # the bodies out of which it is pulled


def find_removal_rules(
    motions: Motions,
    base: int,
    riders: Mapping[int, set[int]] | None = None,
    to_lift: Iterable[set[int]] = (),
) -> list[RemovalRule]:
    """Return a rule for each body. The base stays to the end.

    `riders` gives, by body, those that would be left loose by it. It lifts them out if it can.
    `to_lift` gives the groups that should leave in one piece. One may lie inside another.
    """
    rules = [RemovalRule() for _ in motions.bodies]
    wanted = sorted((g for g in to_lift if len(g) > 1), key=lambda group: (-len(group), min(group)))
    subassemblies = [(set(range(len(rules))), base)]
    while subassemblies:
        members, anchor = subassemblies.pop()
        subassemblies += _Removal(motions, rules, members, anchor, anchor != base).take_apart(
            riders or {}, wanted
        )
    rules[base].exits = {d: motions.blockers(base, d) for d in motions.main_directions}
    return rules


def locked_bodies(motions: Motions, base: int) -> set[int]:
    """The bodies that are left once all have gone that a straight pull frees, the base included."""
    rules = [RemovalRule() for _ in motions.bodies]
    return _Removal(motions, rules, set(range(len(rules))), base, False).stuck_bodies()


class _Removal:
    """Bodies that are taken apart with nothing else around them. The `anchor` stays in place."""

    def __init__(
        self,
        motions: Motions,
        rules: list[RemovalRule],
        members: set[int],
        anchor: int,
        is_carried: bool,
    ) -> None:
        self._motions, self._rules, self._members, self._anchor = motions, rules, members, anchor
        self._is_carried, self._remaining = is_carried, set(members)
        self._directions = {body: [*motions.usual(body)] for body in sorted(members - {anchor})}
        # By body: the fasteners that leave before it. The anchor cannot.
        self._holders = {
            body: {
                h: hold for h, hold in motions.joints.holders[body].items() if h in self._directions
            }
            for body in members
        }
        self._held = defaultdict[int, list[int]](list)
        for body, holders in self._holders.items():
            for holder in holders:
                self._held[holder].append(body)
        # By body: what blocked it when more motions were last tried in vain.
        self._tried: dict[tuple[str, int], set[int]] = {}
        self._riders: dict[int, set[int]] = {}
        self._step_of = {body: body for body in members}  # the body whose step takes it away
        self._to_lift: list[set[int]] = []  # the largest first

    def take_apart(
        self, riders: Mapping[int, set[int]], to_lift: list[set[int]]
    ) -> list[tuple[set[int], int]]:
        """Set the rules of the bodies, and return each group that is lifted out, with its carrier.

        The caller takes each group apart in turn, which sets the rules of the carried bodies.
        """
        groups, fasteners = [], self._motions.joints.fasteners
        self._riders = {
            b: riders[b] for b in riders.keys() & self._directions if b not in fasteners
        }
        self._to_lift = [group for group in to_lift if group <= self._directions.keys()]
        while self._remove_free_bodies():
            if lifted := self._lift_wanted_group():
                groups.append(lifted)
                continue
            if ready := [body for body in self._stuck if self._free_direction(body)]:
                groups += self._lift_riders(ready[0])
                continue
            if self._release(is_last_resort=False) or self._add_directions():
                continue
            if self._give_up_group(is_last_resort=False):
                continue
            if found := min(self._movable_groups(), key=self._group_rank, default=None):
                groups.append(self._lift(*found, self._carrier_of(found[0])))
            elif not (
                self._add_path()
                or self._release(is_last_resort=True)
                or self._give_up_group(is_last_resort=True)
            ):
                self._force_one_out()
        for body in (body for body in self._directions if self._step_of[body] == body):
            rule, step_of = self._rules[body], self._step_of.__getitem__
            rule.carrier = self._anchor if self._is_carried else None
            rule.sunk_into = self._motions.sunk_into[body] & self._members if rule.exits else set()
            rule.after = set(map(step_of, rule.after))
            rule.exits = {d: frozenset(map(step_of, others)) for d, others in rule.exits.items()}
        return groups

    def stuck_bodies(self) -> set[int]:
        while self._remove_free_bodies() and self._release(is_last_resort=True):
            pass
        return self._remaining

    @property
    def _stuck(self) -> list[int]:
        return sorted(self._remaining.difference([self._anchor], *self._to_lift))

    def _clear_direction(self, body: int) -> str | None:
        is_clear, blockers = self._remaining.isdisjoint, self._motions.blockers
        return next((d for d in self._directions[body] if is_clear(blockers(body, d))), None)

    def _free_direction(self, body: int) -> str | None:
        is_held = not self._remaining.isdisjoint(self._holders[body])
        return None if is_held else self._clear_direction(body)

    def _remove_free_bodies(self) -> bool:
        """Remove every body that comes out alone. Return whether more than the anchor remains."""
        while free := [
            (body, direction)
            for body in self._stuck
            if body not in self._riders and (direction := self._free_direction(body))
        ]:
            for body, direction in free:
                rule = self._rules[body] = RemovalRule(after=set(self._holders[body]))
                if self._motions.is_sprung(body, direction):
                    rule.after |= self._motions.blockers(body, direction) & self._members
                else:
                    rule.exits = self._exits({body}, self._directions[body])
                    unused = [d for d in self._motions.main_directions if d not in rule.exits]
                    rule.unused_exits = self._exits({body}, unused)
            self._remaining.difference_update(body for body, _ in free)
        return len(self._remaining) > 1

    def _exits(self, group: set[int], directions: list[str]) -> dict[str, frozenset[int]]:
        """The blockers of a group in each direction that is worth a place in the tables."""
        exits: dict[str, frozenset[int]] = {}
        for direction in directions:
            found = frozenset().union(*(self._blockers(body, direction) for body in group))
            found = (found & self._members) - group
            is_blocked_for_good = self._anchor in found
            if direction in self._motions.main_directions:
                # It is kept even if the base blocks it, so that the table shows why.
                is_kept = not (is_blocked_for_good and self._is_carried)
            else:
                is_kept = not (is_blocked_for_good or any(o <= found for o in exits.values()))
            if is_kept:
                exits[direction] = found
        return exits

    def _blockers(self, body: int, direction: str) -> frozenset[int]:
        """The blockers of a rigid body: for a retaining ring, they include its groove."""
        found = self._motions.blockers(body, direction)
        is_sprung = self._motions.is_sprung(body, direction)
        return found | self._motions.joints.grooves[body] if is_sprung else found

    def _release(self, is_last_resort: bool) -> bool:
        """Let one body leave before fasteners that may stay in. Return whether there is one."""
        joints = self._motions.joints

        def may_stay(holder: int, hold: Hold) -> bool:
            is_doubtful = joints.has_nut(holder) or not joints.fasteners[holder].is_named
            return hold is Hold.IF_POSSIBLE or (is_last_resort and is_doubtful)

        def rank(body: int) -> tuple[bool, bool, float]:
            # A nut that the bolt's own parts shut in is captive for good. Others may yet come free.
            is_captive = all(
                not self._motions.blockers(holder, direction).isdisjoint([body, *self._held[body]])
                for holder in self._remaining.intersection(self._holders[body])
                for direction in self._directions[holder]
            )
            return body not in joints.fasteners, not is_captive, self._motions.bodies[body].size

        candidates = [
            body
            for body in self._stuck
            if all(
                may_stay(*pair)
                for pair in self._holders[body].items()
                if pair[0] in self._remaining
            )
            and self._clear_direction(body)
        ]
        if candidates:
            holders = self._holders[min(candidates, key=rank)]
            for holder in self._remaining.intersection(holders):
                del holders[holder]
        return bool(candidates)

    def _worth_trying(self, means: str) -> Iterator[int]:
        """Yield the bodies that no screw holds, unless the same bodies blocked them last time."""
        for body in self._stuck:
            if not self._screws_in(body) and not self._motions.is_fused(body, self._remaining):
                blockers = (self._motions.blockers(body, d) for d in self._directions[body])
                around = self._remaining & set().union(*blockers)
                if self._tried.get((means, body)) != around and not self._clear_direction(body):
                    self._tried[means, body] = around
                    yield body

    def _screws_in(self, body: int) -> list[int]:
        holders = self._holders[body].items()
        return [h for h, hold in holders if hold is Hold.ALWAYS and h in self._remaining]

    def _add_directions(self) -> bool:
        for body in self._worth_trying("directions"):
            # A screw that is still in its thread cannot slide sideways.
            if self._is_screwed_into(body, self._remaining):
                continue
            for direction in self._motions.further(body, self._remaining):
                if self._motions.is_clear(body, direction, self._remaining):
                    self._directions[body].append(direction)
                    return True
        stuck = self._worth_trying("overlap")
        return any(self._motions.pull_from_overlap(body, self._remaining) for body in stuck)

    def _add_path(self) -> bool:
        for body in self._worth_trying("path"):
            if body not in self._motions.joints.fasteners:
                if path := self._motions.find_path(body, self._remaining):
                    self._directions[body].append(path)
                    return True
        return False

    def _movable_groups(self) -> Iterator[tuple[set[int], str]]:
        """Yield each body with all that it would take along in a direction, if the anchor stays."""
        immovable = defaultdict[str, set[int]](lambda: {self._anchor})
        for body in self._stuck:
            for direction in self._motions.usual(body):
                group, unexplored = {body}, [body]
                while unexplored and immovable[direction].isdisjoint(group):
                    member = unexplored.pop()
                    if not self._motions.may_test(member, direction):
                        immovable[direction].add(member)
                        break
                    screwed = (b for b in self._held[member] if member in self._screws_in(b))
                    along = {*self._screws_in(member), *screwed, *self._blockers(member, direction)}
                    unexplored += (added := (along & self._remaining) - group)
                    group |= added
                if not immovable[direction].isdisjoint(group):
                    immovable[direction].add(body)
                elif len(group) > 1:
                    yield group, direction

    def _group_rank(self, found: tuple[set[int], str]) -> tuple[int, int, int]:
        """Prefer a group that is in one piece, leaves the rest in few, and is small."""
        count, group = self._motions.piece_count, found[0]
        return count(group), count(self._remaining - group), len(group)

    def _carrier_of(self, group: set[int]) -> int:
        bodies, fasteners = self._motions.bodies, self._motions.joints.fasteners
        return max(sorted(group), key=lambda body: (body not in fasteners, bodies[body].size))

    def _outermost_wanted(self) -> Iterator[set[int]]:
        return (g for g in self._to_lift if not any(g < other for other in self._to_lift))

    def _lift_wanted_group(self) -> tuple[set[int], int] | None:
        """Lift out the first of the user's groups that is free. Return it with its carrier."""
        for group in self._outermost_wanted():
            others = self._remaining - group
            if all(others.isdisjoint(self._holders[body]) for body in group):
                # A group inside it needs a carrier of its own.
                loose = group.difference(*(inner for inner in self._to_lift if inner < group))
                carrier = self._carrier_of(loose - self._motions.joints.fasteners.keys() or group)
                for direction in self._motions.usual(carrier):
                    if all(
                        self._motions.may_test(body, direction)
                        and others.isdisjoint(self._blockers(body, direction))
                        for body in sorted(group)
                    ):
                        return self._lift(group, direction, carrier)
        return None

    def _give_up_group(self, is_last_resort: bool) -> bool:
        """Let the bodies of one of the user's groups leave alone. Return whether there is one."""
        for group in self._outermost_wanted():
            if is_last_resort or any(map(self._free_direction, group)):
                self._to_lift.remove(group)
                return True
        return False

    def _lift_riders(self, body: int) -> list[tuple[set[int], int]]:
        """Lift a free body out with its riders, unless more would have to go first for that."""
        group = {body} | (self._riders.pop(body) & self._remaining - {self._anchor})
        directions, first = self._directions[body], {*self._holders[body]}
        if (
            len(group) == 1
            or any(map(is_path, directions))
            or any(self._is_screwed_into(rider, self._remaining - group) for rider in group)
            or any(self._holders[rider].keys() - group - first for rider in group)
        ):
            return []
        together = self._exits(group, directions)
        for alone in self._exits({body}, directions).values():
            is_usable = alone.isdisjoint({self._anchor, *group})
            if is_usable and not any(others <= alone | first for others in together.values()):
                return []
        clear = (d for d, others in together.items() if self._remaining.isdisjoint(others))
        return [self._lift(group, direction, body) for direction in islice(clear, 1)]

    def _is_screwed_into(self, screw: int, bodies: set[int]) -> bool:
        return any(screw in self._screws_in(held) for held in self._held[screw] if held in bodies)

    def _lift(self, group: set[int], direction: str, carrier: int) -> tuple[set[int], int]:
        may_test = self._motions.may_test
        usual = (d for d in self._motions.usual(carrier) if all(may_test(b, d) for b in group))
        directions = [*dict.fromkeys([*usual, direction])]
        holders = set().union(*(self._holders[body] for body in group)) - self._remaining
        self._rules[carrier] = RemovalRule(self._exits(group, directions), after=holders)
        self._step_of |= dict.fromkeys(group, carrier)
        self._remaining -= group
        self._to_lift = [other for other in self._to_lift if other <= self._remaining]
        return group, carrier

    def _force_one_out(self) -> None:
        """Force out the smallest body, preferring one that another encloses or overlaps.

        This picks a rivet, not its sheet. A screw goes before what it holds.
        """
        motions, candidates = self._motions, []
        for body in self._stuck:
            blockers = [self._blockers(body, d) for d in self._directions[body]]
            around = self._remaining.intersection(*blockers)
            fewest = min(blockers, key=lambda others: len(others & self._remaining))
            rank = bool(self._screws_in(body)), not around, motions.bodies[body].size
            candidates.append((*rank, body, fewest, around))
        *_, body, fewest, around = min(candidates)
        in_way = fewest & self._remaining
        rule = RemovalRule(after={*fewest & self._members, *self._holders[body]} - self._remaining)
        if overlapping := {
            o for o in sorted(in_way | around) if motions.obstacles.overlap(body, o)
        }:
            rule.cause, rule.locked_with = Cause.OVERLAP, overlapping
        elif around and len(self._directions[body]) > 2:
            rule.cause, rule.locked_with = Cause.ENCLOSED, around
        else:
            holders = in_way or self._remaining.intersection(self._holders[body])
            rule.cause, rule.locked_with = Cause.INTERLOCKED, set(holders)
        self._rules[body] = rule
        self._remaining.remove(body)
