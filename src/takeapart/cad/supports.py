"""Finds an order of removal that keeps the rest in one piece, and from it what rests on what.

A body rests on the neighbour that stays longest in that order. Every plan in which each body goes
before the one that it rests on keeps the rest connected, wherever that order does.
"""

import heapq
import random
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import reduce
from itertools import chain
from operator import or_
from typing import TypeAlias

from takeapart.cad.removal_rules import RemovalRule
from takeapart.model.contacts import pieces

Connections: TypeAlias = Mapping[int, set[int]]  # by body: those that it touches

_MAX_ORDERS, _MAX_STEPS = 40, 20_000  # that are tried for one subassembly, in all


@dataclass
class Supports:
    """Bodies are given by their index."""

    rests_on: dict[int, int] = field(default_factory=dict)
    # By body: those that its step may leave loose.
    loosens: dict[int, set[int]] = field(default_factory=lambda: defaultdict(set))
    splits: int = 0  # the number of steps that do so in any one plan


def find_supports(rules: Sequence[RemovalRule], connections: Connections, base: int) -> Supports:
    """Return the supports of the product, and those of each group that a carrier lifts out."""
    carried = defaultdict[int, list[int]](list)
    for body, rule in enumerate(rules):
        if body != base:
            carried[base if rule.carrier is None else rule.carrier].append(body)
    supports = Supports()
    for anchor, members in [*carried.items()]:
        # A carrier and all that it lifts out count as one body.
        node_of, unexplored = {body: body for body in (anchor, *members)}, [*members]
        while unexplored:
            carrier = unexplored.pop()
            node_of |= dict.fromkeys(carried.get(carrier, ()), node_of[carrier])
            unexplored += carried.get(carrier, ())
        graph: dict[int, set[int]] = {body: set() for body in (anchor, *members)}
        for body, node in node_of.items():
            graph[node] |= {node_of[other] for other in connections[body] if other in node_of} - {
                node
            }
        for carrier in (body for body in members if body in carried):
            # A carrier may push bodies along that it does not touch. Others hold them until then.
            group = {body for body, node in node_of.items() if node == carrier}
            for piece in (piece for piece in pieces(connections, group) if carrier not in piece):
                for other in (
                    set().union(*map(connections.__getitem__, piece)) & node_of.keys() - group
                ):
                    supports.loosens[node_of[other]] |= piece
        _best_order(rules, graph, anchor).record(supports, is_carrier=anchor != base)
    return supports


def _best_order(rules: Sequence[RemovalRule], graph: Connections, anchor: int) -> "_Order":
    """The order with the fewest splits, of one from the outside in and some random ones."""
    depth, frontier = {anchor: 0}, [anchor]
    for body in frontier:
        added = sorted(other for other in graph[body] if other not in depth)
        depth |= dict.fromkeys(added, depth[body] + 1)
        frontier += added
    depth = {body: depth.get(body, len(graph)) for body in graph}
    best, chance = (
        _Order(rules, graph, anchor, depth, {b: -depth[b] for b in graph}),
        random.Random(0),
    )
    for _ in range(min(_MAX_ORDERS, _MAX_STEPS // len(graph))):
        if not best.splits:
            break
        order = _Order(rules, graph, anchor, depth, {body: chance.random() for body in graph})
        best = min(best, order, key=lambda order: len(order.splits))
    return best


class _Order:
    """A greedy order: the free body of least `priority` goes next, unless it splits the rest."""

    def __init__(
        self,
        rules: Sequence[RemovalRule],
        graph: Connections,
        anchor: int,
        depth: Mapping[int, int],
        priority: Mapping[int, float],
    ) -> None:
        self._rules, self._graph, self._anchor, self._depth = rules, graph, anchor, depth
        self._remaining, self._freed = set(graph), set[int]()
        self.position: dict[int, int] = {}
        self.splits: dict[int, list[set[int]]] = {}  # by body: the pieces that it cuts off
        self._waiting = defaultdict[int, set[int]](set)  # by body: some that it holds in
        queue = sorted((priority[b], b) for b in graph if b != anchor and self._comes_free(b))
        splitting: set[int] = set()
        while queue or splitting:
            if queue:
                body = heapq.heappop(queue)[1]
                if self._loose_pieces(body):
                    splitting.add(body)
                    continue
            else:
                body = min(splitting, key=lambda body: (priority[body], body))
                splitting.remove(body)
                self.splits[body] = self._loose_pieces(body)
            self._remaining.remove(body)
            self.position[body] = len(self.position)
            freed = [other for other in self._waiting.pop(body, ()) if self._comes_free(other)]
            # A body stops splitting the rest only when one of its neighbours goes.
            for other in (*freed, *(splitting & graph[body])):
                splitting.discard(other)
                heapq.heappush(queue, (priority[other], other))
        self.position[anchor] = len(self.position)

    def _comes_free(self, body: int) -> bool:
        """Whether a body has just come free. If not, it waits for one body of each way out."""
        rule, awaited = self._rules[body], []
        if body in self._freed:
            return False
        for others in rule.exits.values() or [frozenset()]:
            in_way = (other for other in chain(rule.after, others) if other in self._remaining)
            if (other := next(in_way, None)) is None:
                self._freed.add(body)
                return True
            awaited.append(other)
        for other in awaited:
            self._waiting[other].add(body)
        return False

    def _loose_pieces(self, body: int) -> list[set[int]]:
        """The pieces that a body's removal cuts off from the anchor, or else from the largest."""
        neighbours = sorted(self._graph[body] & self._remaining)
        held, found, is_anchored = {self._anchor}, list[set[int]](), False
        for start in neighbours if len(neighbours) > 1 else ():
            if any(start in piece for piece in found):
                continue
            # The search heads for the anchor, so it is short unless the piece is loose.
            seen, frontier = {start}, [(0, start)]
            while frontier and frontier[0][1] not in held:
                for other in self._graph[heapq.heappop(frontier)[1]] - seen:
                    if other in self._remaining and other != body:
                        seen.add(other)
                        heapq.heappush(
                            frontier, (-1 if other in held else self._depth[other], other)
                        )
            if frontier:
                held, is_anchored = held | seen, True
            else:
                found.append(seen)
        return found if is_anchored else sorted(found, key=len)[:-1]

    def record(self, supports: Supports, is_carrier: bool) -> None:
        """Add what rests on what. A carrier's own step comes first, so nothing rests on it."""
        support_of, root_of = self._forest()
        supports.splits += len(self.splits)
        supports.rests_on |= {
            body: support
            for body, support in support_of.items()
            if not (is_carrier and support == self._anchor)
        }
        position, graph, before = self.position, self._graph, self._predecessors(support_of)
        for body, found in self.splits.items():
            for piece in found:
                roots = {root_of[b] for b in piece}
                # In another order, another of the piece's connections may be the last to go.
                tree = {b for b in graph if root_of[b] in roots}
                connections = {(b, o) for b in tree for o in graph[b] if root_of[o] not in roots}
                holders = {o for _, o in connections if position[o] <= position[body]}
                holders |= {b for b, _ in connections if b not in piece}
                never_last = _union(map(before.__getitem__, holders))
                for holder in (holder for holder in holders if not never_last >> holder & 1):
                    supports.loosens[holder] |= piece

    def _forest(self) -> tuple[dict[int, int], dict[int, int]]:
        """By body: the one that it rests on, if any, and the lowest one beneath it."""
        support_of, root_of = dict[int, int](), dict[int, int]()
        for body in reversed(self.position):
            loose = set().union(*self.splits.get(body, ()))
            if later := [other for other in self._graph[body] - loose if other in root_of]:
                support_of[body] = max(
                    later, key=lambda other: (root_of[other] == self._anchor, self.position[other])
                )
            root_of[body] = root_of[support_of[body]] if later else body
        return support_of, root_of

    def _predecessors(self, support_of: Mapping[int, int]) -> dict[int, int]:
        """By body: those that go before it in any plan that removes all, as a bit set."""
        before, on_it = dict[int, int](), defaultdict[int | None, list[int]](list)
        for body in self.position:
            rule = self._rules[body]
            on_it[support_of.get(body)].append(body)
            ways = [others for others in rule.exits.values() if self._anchor not in others]
            earlier = {*rule.after, *on_it[body], *frozenset.intersection(*ways or [frozenset()])}
            before[body] = _union(before[b] | 1 << b for b in earlier if b in before)
        return before


def _union(masks: Iterable[int]) -> int:
    return reduce(or_, masks, 0)
