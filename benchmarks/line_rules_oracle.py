"""The best plans of a small line with one worker at each station, under the further rules.

It tries every load, worker and order for each station in turn. It reads only the product's tables,
and shares no code or formula with the searches or the checker. Changeovers are those of tools.
"""

import math
from functools import cache
from itertools import combinations
from statistics import NormalDist

from benchmarks.oracles import removal_scope
from takeapart.jobs import rules

_SUMS = ("workers", "seniors", "fatigue", "hazard", "demand", "moves", "rates")


def front(product, objectives):
    """Return the values of the best plans, sorted, or [] if there is no plan."""
    done, wanted, removals = removal_scope(product)
    optional = {step.part.id for step in removals} - wanted
    found = set()
    for extra in _subsets(optional):
        line = _Line(product, objectives, frozenset(done), frozenset(wanted | extra))
        rests = line.rests(frozenset(), frozenset(), frozenset(), 1)
        found |= {line.values(*rest) for rest in rests}
    kept = []
    for point in sorted(found):
        if not any(all(a <= b + 1e-9 for a, b in zip(old, point, strict=True)) for old in kept):
            kept.append(point)
    return kept[:1] if product.settings.ranked else kept


def _subsets(items):
    return [frozenset(c) for k in range(len(items) + 1) for c in combinations(sorted(items), k)]


class _Line:
    """A *rest* sums up the last stations: (the last one used, the cycle needed, loads, sums)."""

    def __init__(self, product, objectives, done, chosen):
        self.product, self.settings, self.parts = product, product.settings, product.by_id
        self.objectives, self.done, self.chosen = objectives, done, chosen
        self.rows = {(row.part, row.variant, row.worker): row.time for row in product.times}
        is_staffed = any(row.worker for row in product.times) or "cost" in objectives
        self.rates = {row.name: row.rate for row in product.crew} if is_staffed else {}
        total = sum(row.share for row in product.variants)
        self.shares = {row.name: row.share / total for row in product.variants} or {None: 1}
        columns = ("station", "current_station") if "moves" in objectives else ("station",)
        self.last_named = max(getattr(p, name) or 0 for p in product.parts for name in columns)
        self.rests, self.need, self.is_free = map(cache, (self.rests, self.need, self.is_free))

    def time(self, part, worker, variant):
        own = self.parts[part].time
        if (part, variant, worker) in self.rows:
            time = self.rows[part, variant, worker]
            return math.inf if time is None else time
        by_worker, by_variant = (
            self.rows.get(key, own) for key in ((part, None, worker), (part, variant, None))
        )
        return math.inf if by_worker is None else by_worker * by_variant / own if own else 0

    def mixed_time(self, part, worker):
        return sum(share * self.time(part, worker, name) for name, share in self.shares.items())

    def need(self, tasks, worker):
        """The cycle that some tasks need, without changeovers."""
        cases = [{part: self.mixed_time(part, worker) for part in tasks}]
        if self.settings.mix == "peak":
            cases += [{part: self.time(part, worker, v) for part in tasks} for v in self.shares]
        z, need = NormalDist().inv_cdf(self.settings.service_level or 0.5), 0
        for times in cases:
            if math.inf in times.values():
                return math.inf
            spreads = (
                self.parts[p].sd * t / self.parts[p].time
                for p, t in times.items()
                if t and self.parts[p].sd
            )
            need = max(need, sum(times.values()) + z * math.hypot(*spreads))
        return need

    def changeovers(self, order):
        if not self.settings.station_changeovers:
            return 0
        tools, forward = [self.parts[part].tool for part in order], self.product.changeovers
        tables = [forward] * (len(order) - 1) + [self.product.return_changeovers or forward]
        pairs = zip(tables, tools, tools[1:] + tools[:1], strict=True)
        return sum(table.get(old, {}).get(new, 0) for table, old, new in pairs)

    def is_free(self, part, out):
        removal = rules.Removal(self.parts[part], None)
        return rules.ready_time(self.product, removal, dict.fromkeys(self.done | out, 0))[0] == 0

    def orders(self, entering, leaving, on_entry, before_exit, order=()):
        """Yield each order in which one worker can do the tasks of both legs."""
        if len(order) == len(entering | leaving):
            yield order
        for tasks, earlier in (entering, on_entry), (leaving, before_exit):
            for part in tasks - {*order}:
                if self.is_free(part, earlier | (tasks & {*order})):
                    yield from self.orders(entering, leaving, on_entry, before_exit, (*order, part))

    def keeps_station_rules(self, here, number):
        together = (pair for pair in self.product.together if {*pair} <= self.chosen)
        return (
            all(self.parts[part].station in (None, number) for part in here)
            and all((a in here) == (b in here) for a, b in together)
            and not any({*pair} <= here for pair in self.product.apart)
        )

    def rests(self, on_entry, on_exit, busy, number):
        left, settings = self.chosen - on_entry - on_exit, self.settings
        if not left:
            return {(0, 0, (), (0,) * len(_SUMS))}
        if number > (settings.stations or math.inf):
            return set()
        found = set(
            self.rests(on_entry, on_exit, busy, number + 1) if number < self.last_named else ()
        )
        limit = (settings.cycle or 1e9) + 1e-9
        for here in _subsets(left)[1:]:
            workers = self.rates.keys() - busy if self.rates else [None]
            workers = [worker for worker in workers if self.need(here, worker) <= limit]
            if not workers or not self.keeps_station_rules(here, number):
                continue
            for leaving in _subsets(here if settings.layout == "u" else ()):
                entering, before_exit = here - leaving, self.chosen - on_exit - leaving
                ways = {
                    (
                        self.changeovers(order),
                        *self.rank_sums(order, leaving, on_entry, before_exit),
                    )
                    for order in self.orders(entering, leaving, on_entry, before_exit)
                }
                for worker in workers if ways else ():
                    taken = busy | {worker} if worker else busy
                    later = self.rests(on_entry | entering, on_exit | leaving, taken, number + 1)
                    for changeovers, *ranks in ways:
                        if (need := self.need(here, worker) + changeovers) <= limit:
                            found |= self.joined(here, worker, number, need, ranks, later)
        return _undominated(found)

    def rank_sums(self, order, leaving, on_entry, before_exit):
        ranked = [
            (rank, self.parts[part])
            for is_leaving, earlier in ((False, on_entry), (True, before_exit))
            for rank, part in enumerate(
                (part for part in order if (part in leaving) == is_leaving), len(earlier) + 1
            )
        ]
        return sum(n * p.hazardous for n, p in ranked), sum(n * p.demand for n, p in ranked)

    def joined(self, here, worker, number, need, ranks, later):
        """The rests that put one station before each of `later`. What is not asked for is 0."""
        parts, asked = [self.parts[part] for part in here], {*self.objectives}
        sums = (
            1,
            any(part.senior for part in parts),
            sum(part.fatigue for part in parts) ** 2,
            *ranks,
            sum(part.current_station not in (None, number) for part in parts),
            self.rates[worker] if worker else self.settings.labour_rate,
        )
        asked |= {"rates"} if "cost" in asked else set()
        sums = [value if name in asked else 0 for name, value in zip(_SUMS, sums, strict=True)]
        load = round(sum(self.mixed_time(part, worker) for part in here), 12)
        loads = (load,) if asked & {"idle", "smoothness"} else ()
        return {
            (
                max(last, number) if "stations" in asked else 0,
                self.settings.cycle or max(cycle, need),
                tuple(sorted((*loads, *other_loads))),
                tuple(map(sum, zip(sums, other_sums, strict=True))),
            )
            for last, cycle, other_loads, other_sums in later
        }

    def values(self, last, cycle, loads, sums):
        values = dict(zip(_SUMS, sums, strict=True)) | {"stations": last, "cycle": cycle}
        values["idle"] = sum((cycle - load) ** 2 for load in loads)
        values["smoothness"] = math.sqrt(sum((max(loads) - load) ** 2 for load in loads))
        values["cost"] = cycle * values["rates"]
        return tuple(round(values[name], 9) for name in self.objectives)


def _undominated(rests):
    """Drop each rest that has the loads of another, and is no better in anything else."""
    kept = {}
    for last, cycle, loads, sums in sorted(rests):
        rivals, point = kept.setdefault(loads, []), (last, cycle, *sums)
        if not any(all(a <= b for a, b in zip(old, point, strict=True)) for old in rivals):
            rivals.append(point)
    return {(p[0], p[1], loads, p[2:]) for loads, points in kept.items() for p in points}
