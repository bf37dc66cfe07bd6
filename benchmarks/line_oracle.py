"""The Pareto front of a small line with whole-numbered times, by exhaustive enumeration.

Stations are filled one after another, in every way. Without walking, the best values for the rest
of the line depend only on which tasks are left, so they are memoised. With walking, every
assignment of the whole line is listed, with every way to merge several of its workers into one
senior.
"""

import itertools
import math
from functools import cache
from itertools import combinations, pairwise, permutations

from benchmarks.oracles import removal_scope
from takeapart.jobs import rules
from takeapart.jobs.line.settings import with_line_defaults

# The objectives that add up over the stations, in the order of this module's tuples of sums. The
# oracle shares no definition with the searches, and raises KeyError for an objective that it lacks.
_SUMS = ("stations", "workers", "seniors", "idle", "fatigue", "hazard", "demand")


def front(product):
    """Return the objective values of the best plans, sorted, or [] if there is no plan."""
    product = with_line_defaults(product)
    settings = product.settings
    done, wanted, removals = removal_scope(product)
    optional = sorted({step.part.id for step in removals} - wanted)
    total = int(sum(part.time for part in product.parts))
    cycles = [settings.cycle]
    if settings.cycle is None:
        # Seniors who wait for each other can make the shortest cycle a fraction of a second.
        divisions = 6 if settings.walking and settings.station_walk else 1
        walks = int(2 * settings.stations * settings.station_walk) if settings.walking else 0
        longest = total + walks
        cycles = [step / divisions for step in range(divisions * longest + 1)]
    found = []
    for cycle, extra in itertools.product(cycles, _subsets(optional)):
        if found and settings.objectives[0] == "cycle" and cycle > found[0][0]:
            if settings.ranked or len(settings.objectives) == 1:
                break
        line = _Enumerator(product, done, frozenset(wanted | extra), cycle)
        for sums in (
            line.sums_with_walking(found)
            if settings.walking
            else line.best_sums(*[frozenset()] * 2, 1)
        ):
            found = _non_dominated([*found, line.asked_values(sums)])
    return found[:1] if settings.ranked else found


def _subsets(items):
    return [frozenset(c) for k in range(len(items) + 1) for c in combinations(sorted(items), k)]


def _is_dominated(point, points):
    """Whether one of `points` is at least as good as `point` in every objective."""
    return any(all(a <= b + 1e-9 for a, b in zip(old, point, strict=True)) for old in points)


def _non_dominated(points):
    kept = []
    for point in sorted(set(points)):
        if not _is_dominated(point, kept):
            kept.append(point)
    return kept


def _partitions(items):
    """Yield every way to split a list into non-empty groups."""
    if not items:
        yield []
        return
    for groups in _partitions(items[1:]):
        yield [[items[0]], *groups]
        for k in range(len(groups)):
            yield [*groups[:k], [items[0], *groups[k]], *groups[k + 1 :]]


class _Enumerator:
    """Enumerates the plans that remove the `chosen` parts at one cycle.

    A stop is (0, station) on the entry leg and (1, -station) on the exit leg, so stops sort along
    the unit's path. `on_entry` and `on_exit` are the tasks on those legs of the stations before
    `number`. `groups` has a list of tasks for each worker, and `earlier` the tasks before each
    stop.
    """

    def __init__(self, product, done, chosen, cycle):
        self.product, self.settings, self.parts = product, product.settings, product.by_id
        self.done, self.chosen, self.cycle = done, chosen, cycle
        self.sides = ["left", "right"] if self.settings.layout == "two-sided" else [None]
        self.last_fixed = max([0, *(self.parts[p].station or 0 for p in chosen)])
        self.best_sums, self.worker_splits = cache(self.best_sums), cache(self.worker_splits)
        self.ordered = bool({"hazard", "demand"} & set(self.settings.objectives))

    def asked_values(self, sums):
        """Pick the objectives that are asked for from a tuple in the order of `_SUMS`."""
        values = dict(zip(_SUMS, sums, strict=True)) | {"cycle": self.cycle}
        return tuple(values[name] for name in self.settings.objectives)

    def load(self, parts):
        return sum(self.parts[part].time for part in parts)

    def ready_time(self, part, out):
        return rules.ready_time(self.product, rules.Removal(self.parts[part], None), out)[0]

    def can_follow(self, parts, earlier):
        """Whether precedence lets all `parts` be removed, in some order, after `earlier`."""
        out = dict.fromkeys(self.done | earlier, 0)
        for _ in parts:
            out |= {part: 0 for part in parts if self.ready_time(part, out) == 0}
        return parts <= out.keys()

    def station_loads(self, on_entry, on_exit, number):
        """Yield each choice of tasks for the entry leg and the exit leg of station `number`."""
        left = self.chosen - on_entry - on_exit
        capacity = self.cycle * len(self.sides) * self.settings.workers_per_side
        for here in _subsets(left) if number <= (self.settings.stations or math.inf) else ():
            shared = (self.product.together, self.product.apart)
            if (
                self.load(here) <= capacity
                and (here or number < self.last_fixed)
                and all(self.parts[p].station in (None, number) for p in here)
                and all((a in here) == (b in here) for a, b in shared[0] if {a, b} <= self.chosen)
                and not any({a, b} <= here for a, b in shared[1])
            ):
                for leaving in _subsets(here if self.settings.layout == "u" else ()):
                    entering = here - leaving
                    if self.can_follow(entering, on_entry):
                        if self.can_follow(leaving, self.chosen - on_exit - leaving):
                            yield entering, leaving

    def worker_splits(self, here):
        """Return each way to split a station's tasks among workers, as lists of (side, tasks)."""
        found = []
        for groups in _partitions(sorted(here)):
            if all(self.load(group) <= self.cycle for group in groups):
                for sides in itertools.product(self.sides, repeat=len(groups)):
                    split = list(zip(sides, groups, strict=True))
                    if all(sides.count(side) <= self.settings.workers_per_side for side in sides):
                        if all(
                            not s or self.parts[p].side in (None, s) for s, g in split for p in g
                        ):
                            found.append(split)
        return found

    def worker_sums(self, groups, stop):
        """Return the values of workers, seniors, idle and fatigue."""
        tiring = (sum(self.parts[p].fatigue for p in group) for group in groups)
        return (
            len(groups),
            sum(
                any(self.parts[p].senior for p in g) or len({abs(stop[p][1]) for p in g}) > 1
                for g in groups
            ),
            sum((self.cycle - self.load(group)) ** 2 for group in groups),
            sum(count**2 for count in tiring),
        )

    def orders(self, groups, stop, earlier):
        """Return the removal orders that fit the cycle, or only one if no objective needs more."""
        worker = {part: k for k, group in enumerate(groups) for part in group}
        found = set()

        def extend(task_list):
            if len(task_list) == len(worker):
                if self.fits_cycle(task_list, groups, worker, stop, earlier):
                    found.add(tuple(sorted(task_list, key=stop.get)))
                return
            for part in sorted(worker.keys() - set(task_list)):
                out = earlier[stop[part]] | {p for p in task_list if stop[p] == stop[part]}
                if (self.ordered or not found) and self.can_follow({part}, out):
                    extend([*task_list, part])

        extend([])
        return found

    def fits_cycle(self, task_list, groups, worker, stop, earlier):
        """Whether a task list fits, by delaying starts until all rules hold or one is late."""
        start = dict.fromkeys(task_list, 0)
        routes = [[part for part in task_list if worker[part] == k] for k in range(len(groups))]
        while all(start[p] + self.parts[p].time <= self.cycle + 1e-9 for p in task_list):
            before = dict(start)
            for position, part in enumerate(task_list):
                peers = [p for p in task_list[:position] if stop[p] == stop[part]]
                out = dict.fromkeys(self.done | earlier[stop[part]], 0)
                out |= {p: start[p] + self.parts[p].time for p in peers}
                start[part] = max(
                    start[part],
                    self.ready_time(part, out),
                    *(start[p] for p in peers if self.ordered),
                )
            for route in routes:
                for k, (old, new) in enumerate(pairwise([*route, route[0]]), 1):
                    walk = self.settings.station_walk * abs(abs(stop[old][1]) - abs(stop[new][1]))
                    arrival = start[old] + self.parts[old].time + walk
                    if k == len(route):  # The first task is next done in the following cycle.
                        arrival -= self.cycle
                    start[new] = max(start[new], arrival)
            if all(start[part] <= before[part] + 1e-9 for part in task_list):
                return True
        return False

    def order_sums(self, numbered):
        """Return the values of hazard and demand, given pairs of a rank from 1 and a part."""
        numbered = [(rank, self.parts[part]) for rank, part in numbered]
        return sum(n for n, p in numbered if p.hazardous), sum(n * p.demand for n, p in numbered)

    def best_sums(self, on_entry, on_exit, number):
        """Return the non-dominated sums that the stations from `number` on can reach."""
        if on_entry | on_exit == self.chosen:
            return [(0,) * len(_SUMS)]
        found, mask = [], [name in self.settings.objectives for name in _SUMS]
        for entering, leaving in self.station_loads(on_entry, on_exit, number):
            later = self.best_sums(on_entry | entering, on_exit | leaving, number + 1)
            stop = dict.fromkeys(entering, (0, number)) | dict.fromkeys(leaving, (1, -number))
            earlier = {(0, number): on_entry, (1, -number): self.chosen - on_exit - leaving}
            ranks = [len(on_entry) + k + 1 for k in range(len(entering))]
            ranks += [len(earlier[1, -number]) + k + 1 for k in range(len(leaving))]
            station_sums = set()
            for split in self.worker_splits(entering | leaving) if later else ():
                groups = [group for _, group in split]
                counts = (1, *self.worker_sums(groups, stop))
                for order in self.orders(groups, stop, earlier):
                    sums = (*counts, *self.order_sums(zip(ranks, order, strict=True)))
                    masked = zip(sums, mask, strict=True)
                    station_sums.add(tuple(value if asked else 0 for value, asked in masked))
            for here in _non_dominated(station_sums):
                found += (tuple(map(sum, zip(here, rest, strict=True))) for rest in later)
        return _non_dominated(found)

    def assignments(self, on_entry, on_exit, number):
        """Yield each assignment: the stop of each task, and workers as (station, side, tasks)."""
        if on_entry | on_exit == self.chosen:
            yield {}, []
            return
        for entering, leaving in self.station_loads(on_entry, on_exit, number):
            stop = dict.fromkeys(entering, (0, number)) | dict.fromkeys(leaving, (1, -number))
            for stops, workers in self.assignments(
                on_entry | entering, on_exit | leaving, number + 1
            ):
                for split in self.worker_splits(entering | leaving):
                    yield stop | stops, [(number, *worker) for worker in split] + workers

    def sums_with_walking(self, known):
        """Yield the sums of the plans with walking, skipping those that `known` must dominate."""
        known = list(known)
        for stop, workers in self.assignments(frozenset(), frozenset(), 1):
            earlier = {s: frozenset(p for p in stop if stop[p] < s) for s in stop.values()}
            stations = max((station for station, _, _ in workers), default=0)
            earliest_ranks = [(len(earlier[stop[part]]) + 1, part) for part in stop]
            for merged in _partitions(workers):
                groups = [[part for _, _, tasks in joined for part in tasks] for joined in merged]
                pairs = (pair for joined in merged for pair in permutations(joined, 2))
                if any(a[0] == b[0] or a[1] != b[1] for a, b in pairs):
                    continue
                if any(self.load(group) > self.cycle for group in groups):
                    continue
                counts = (stations, *self.worker_sums(groups, stop))
                if not _is_dominated(
                    self.asked_values((*counts, *self.order_sums(earliest_ranks))), known
                ):
                    for order in self.orders(groups, stop, earlier):
                        sums = (*counts, *self.order_sums(enumerate(order, 1)))
                        known = _non_dominated([*known, self.asked_values(sums)])
                        yield sums
