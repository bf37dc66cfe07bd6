"""The Pareto front of a small line with whole-numbered times, by trying everything.

Stations are filled one after another, in every way. Without walking, what the rest of the line can
do depends only on what is left, and is remembered. With it, every staffing of the whole line is
listed, and every way of letting one senior stand in for several of its workers.
"""

import itertools
import math
from functools import cache
from itertools import combinations, pairwise, permutations

from benchmarks.oracles import scope
from takeapart.jobs import rules
from takeapart.jobs.line.settings import with_line_defaults

_SUMS = ("stations", "workers", "seniors", "idle", "fatigue", "hazard", "demand")


def front(product):
    """The values of the best plans, sorted. Empty if there is no plan."""
    product = with_line_defaults(product)
    settings = product.settings
    done, wanted, removals = scope(product)
    optional = sorted({step.part.id for step in removals} - wanted)
    total = int(sum(part.time for part in product.parts))
    cycles = [settings.cycle]
    if settings.cycle is None:
        # Walkers who wait for each other can need a fraction of a second.
        parts = 6 if settings.walking and settings.station_walk else 1
        longest = total + int(2 * settings.stations * settings.station_walk * settings.walking)
        cycles = [step / parts for step in range(parts * longest + 1)]
    found = []
    for cycle, extra in itertools.product(cycles, _subsets(optional)):
        if found and settings.objectives[0] == "cycle" and cycle > found[0][0]:
            if settings.ranked or len(settings.objectives) == 1:
                break
        line = _Line(product, done, frozenset(wanted | extra), cycle)
        for sums in (
            line.with_walkers(found) if settings.walking else line.rest(*[frozenset()] * 2, 1)
        ):
            found = _best([*found, line.asked(sums)])
    return found[:1] if settings.ranked else found


def _subsets(items):
    return [frozenset(c) for k in range(len(items) + 1) for c in combinations(sorted(items), k)]


def _covered(point, points):
    return any(all(a <= b + 1e-9 for a, b in zip(old, point, strict=True)) for old in points)


def _best(points):
    kept = []
    for point in sorted(set(points)):
        if not _covered(point, kept):
            kept.append(point)
    return kept


def _partitions(items):
    if not items:
        yield []
        return
    for groups in _partitions(items[1:]):
        yield [[items[0]], *groups]
        for k in range(len(groups)):
            yield [*groups[:k], [items[0], *groups[k]], *groups[k + 1 :]]


class _Line:
    """A stop is (0, station) on the way out and (1, -station) on the way back."""

    def __init__(self, product, done, chosen, cycle):
        self.product, self.settings, self.parts = product, product.settings, product.by_id
        self.done, self.chosen, self.cycle = done, chosen, cycle
        self.sides = ["left", "right"] if self.settings.layout == "two-sided" else [None]
        self.last_fixed = max([0, *(self.parts[p].station or 0 for p in chosen)])
        self.rest, self.crews = cache(self.rest), cache(self.crews)
        self.ordered = bool({"hazard", "demand"} & set(self.settings.objectives))

    def asked(self, sums):
        values = dict(zip(_SUMS, sums, strict=True)) | {"cycle": self.cycle}
        return tuple(values[name] for name in self.settings.objectives)

    def load(self, parts):
        return sum(self.parts[part].time for part in parts)

    def ready(self, part, out):
        return rules.readiness(self.product, rules.Removal(self.parts[part], None), out)[0]

    def can_follow(self, parts, earlier):
        out = dict.fromkeys(self.done | earlier, 0)
        for _ in parts:
            out |= {part: 0 for part in parts if self.ready(part, out) == 0}
        return parts <= out.keys()

    def stations(self, front, back, number):
        """Each choice of tasks for a station's two legs, given those further out on each."""
        left = self.chosen - front - back
        room = self.cycle * len(self.sides) * self.settings.workers_per_side
        for here in _subsets(left) if number <= (self.settings.stations or math.inf) else ():
            shared = (self.product.together, self.product.apart)
            if (
                self.load(here) <= room
                and (here or number < self.last_fixed)
                and all(self.parts[p].station in (None, number) for p in here)
                and all((a in here) == (b in here) for a, b in shared[0] if {a, b} <= self.chosen)
                and not any({a, b} <= here for a, b in shared[1])
            ):
                for leaving in _subsets(here if self.settings.layout == "u" else ()):
                    entering = here - leaving
                    if self.can_follow(entering, front):
                        if self.can_follow(leaving, self.chosen - back - leaving):
                            yield entering, leaving

    def crews(self, here):
        """Each way to deal a station's tasks out to workers, with their sides."""
        found = []
        for groups in _partitions(sorted(here)):
            if all(self.load(group) <= self.cycle for group in groups):
                for sides in itertools.product(self.sides, repeat=len(groups)):
                    crew = list(zip(sides, groups, strict=True))
                    if all(sides.count(side) <= self.settings.workers_per_side for side in sides):
                        if all(
                            not s or self.parts[p].side in (None, s) for s, g in crew for p in g
                        ):
                            found.append(crew)
        return found

    def head_counts(self, groups, stop):
        tired = (sum(self.parts[p].fatigue for p in group) for group in groups)
        return (
            len(groups),
            sum(
                any(self.parts[p].senior for p in g) or len({abs(stop[p][1]) for p in g}) > 1
                for g in groups
            ),
            sum((self.cycle - self.load(group)) ** 2 for group in groups),
            sum(count**2 for count in tired),
        )

    def orders(self, groups, stop, earlier):
        """The removal orders in which workers can do their tasks. `earlier` is by stop."""
        worker = {part: k for k, group in enumerate(groups) for part in group}
        found = set()

        def extend(queue):
            if len(queue) == len(worker):
                if self.is_timed(queue, groups, worker, stop, earlier):
                    found.add(tuple(sorted(queue, key=stop.get)))
                return
            for part in sorted(worker.keys() - set(queue)):
                out = earlier[stop[part]] | {p for p in queue if stop[p] == stop[part]}
                if (self.ordered or not found) and self.can_follow({part}, out):
                    extend([*queue, part])

        extend([])
        return found

    def is_timed(self, queue, groups, worker, stop, earlier):
        """Push starts later until every rule holds, or a task ends too late."""
        start = dict.fromkeys(queue, 0)
        routes = [[part for part in queue if worker[part] == k] for k in range(len(groups))]
        while all(start[p] + self.parts[p].time <= self.cycle + 1e-9 for p in queue):
            before = dict(start)
            for at, part in enumerate(queue):
                peers = [p for p in queue[:at] if stop[p] == stop[part]]
                out = dict.fromkeys(self.done | earlier[stop[part]], 0)
                out |= {p: start[p] + self.parts[p].time for p in peers}
                start[part] = max(
                    start[part], self.ready(part, out), *(start[p] for p in peers if self.ordered)
                )
            for route in routes:
                for k, (old, new) in enumerate(pairwise([*route, route[0]]), 1):
                    walk = self.settings.station_walk * abs(abs(stop[old][1]) - abs(stop[new][1]))
                    there = (
                        start[old] + self.parts[old].time + walk - self.cycle * (k == len(route))
                    )
                    start[new] = max(start[new], there)
            if all(start[part] <= before[part] + 1e-9 for part in queue):
                return True
        return False

    def places(self, numbered):
        numbered = [(place, self.parts[part]) for place, part in numbered]
        return sum(n * p.hazardous for n, p in numbered), sum(n * p.demand for n, p in numbered)

    def rest(self, front, back, number):
        """The best sums that the stations from `number` on can reach."""
        if front | back == self.chosen:
            return [(0,) * len(_SUMS)]
        found, mask = [], [name in self.settings.objectives for name in _SUMS]
        for entering, leaving in self.stations(front, back, number):
            later = self.rest(front | entering, back | leaving, number + 1)
            stop = dict.fromkeys(entering, (0, number)) | dict.fromkeys(leaving, (1, -number))
            earlier = {(0, number): front, (1, -number): self.chosen - back - leaving}
            places = [len(front) + k + 1 for k in range(len(entering))]
            places += [len(earlier[1, -number]) + k + 1 for k in range(len(leaving))]
            own = set()
            for crew in self.crews(entering | leaving) if later else ():
                groups = [group for _, group in crew]
                counts = (1, *self.head_counts(groups, stop))
                for order in self.orders(groups, stop, earlier):
                    sums = (*counts, *self.places(zip(places, order, strict=True)))
                    own.add(
                        tuple(value * counted for value, counted in zip(sums, mask, strict=True))
                    )
            found += (tuple(map(sum, zip(a, b, strict=True))) for a in _best(own) for b in later)
        return _best(found)

    def staffings(self, front, back, number):
        """Each task's stop, and the workers of all stations as (station, side, tasks)."""
        if front | back == self.chosen:
            yield {}, []
            return
        for entering, leaving in self.stations(front, back, number):
            stop = dict.fromkeys(entering, (0, number)) | dict.fromkeys(leaving, (1, -number))
            for stops, posts in self.staffings(front | entering, back | leaving, number + 1):
                for crew in self.crews(entering | leaving):
                    yield stop | stops, [(number, *post) for post in crew] + posts

    def with_walkers(self, known):
        known = list(known)
        for stop, posts in self.staffings(frozenset(), frozenset(), 1):
            earlier = {s: frozenset(p for p in stop if stop[p] < s) for s in stop.values()}
            stations = max((station for station, _, _ in posts), default=0)
            at_best = [(len(earlier[stop[part]]) + 1, part) for part in stop]
            for merged in _partitions(posts):
                groups = [[part for _, _, tasks in own for part in tasks] for own in merged]
                pairs = (pair for own in merged for pair in permutations(own, 2))
                if any(a[0] == b[0] or a[1] != b[1] for a, b in pairs):
                    continue
                if any(self.load(group) > self.cycle for group in groups):
                    continue
                counts = (stations, *self.head_counts(groups, stop))
                if not _covered(self.asked((*counts, *self.places(at_best))), known):
                    for order in self.orders(groups, stop, earlier):
                        sums = (*counts, *self.places(enumerate(order, 1)))
                        known = _best([*known, self.asked(sums)])
                        yield sums
