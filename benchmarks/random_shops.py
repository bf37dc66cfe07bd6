"""Random small shops with every rule, and two exact models that share no code with takeapart."""

import random
from dataclasses import dataclass, field
from functools import cache
from itertools import product

from takeapart import Absence, Shift, Shop

OBJECTIVES = ("makespan", "tardiness", "travel", "waiting")
_MINUTE, _DAY = 60, 1440
_MACHINES = ("saw", "mill", "wash")


@dataclass
class SmallShop:
    """A shop in whole minutes. The plan starts on a Monday at midnight."""

    steps: dict  # by job: for each step, the (time, setup) on each machine
    jobs: dict = field(default_factory=dict)  # by job: release, due, weight, quantity and family
    setups: dict = field(default_factory=dict)  # by (machine, from, to)
    shift: tuple = ()  # the (first, last) minutes of each day's periods
    on_shift: tuple = ()  # the machines that have that shift
    absences: tuple = ()  # (who, from, to)
    travel: dict | None = None
    roads: tuple = ()  # (from, to, one_way); each takes a minute
    settings: dict = field(default_factory=dict)

    def shop(self):
        """Return it as a `Shop`."""
        timed = ("release", "due", "load_time", "unload_time", "clearance")

        def in_seconds(cells):
            return {key: cell * _MINUTE if key in timed else cell for key, cell in cells.items()}

        rows = [
            (job, number, machine, time * _MINUTE, setup * _MINUTE)
            for job, steps in self.steps.items()
            for number, step in enumerate(steps, 1)
            for machine, (time, setup) in step.items()
        ]
        travel = self.travel and {
            a: {b: time * _MINUTE for b, time in row.items()} for a, row in self.travel.items()
        }
        clocks = ([f"{m // 60:02}:{m % 60:02}" for m in period] for period in self.shift)
        return Shop(
            rows,
            travel=travel,
            roads=[(a, b, _MINUTE, one_way) for a, b, one_way in self.roads] or None,
            jobs={job: in_seconds(terms) for job, terms in self.jobs.items()},
            setups=[(*key, time * _MINUTE) for key, time in self.setups.items()],
            machines=dict.fromkeys(self.on_shift, "day"),
            shifts=[Shift("day", "", *period) for period in clocks],
            absences=[Absence(who, a * _MINUTE, b * _MINUTE) for who, a, b in self.absences],
            settings={"start": "2027-03-01", **in_seconds(self.settings)},
        )


def _random_steps(rng, count, times, setups=(0,)):
    steps = {}
    for job in [*"ab", *rng.choices("abc", k=count - 2)]:
        machines = rng.sample(_MACHINES, rng.choice([1, 1, 2]))
        steps.setdefault(job, []).append(
            {m: (rng.choice(times), rng.choice(setups)) for m in machines}
        )
    return steps


def random_ruled_shop(seed, max_steps=6):
    """Return a shop with a random mix of dates, setups, calendars, handling and objectives."""
    rng = random.Random(seed)

    def sometimes(share=0.5):
        return rng.random() < share

    times = [0, 1, 2, 3, 5, 8] if sometimes(0.2) else [1, 2, 3, 4, 6, 9]
    count, setups = rng.randint(3, max_steps), [0, 0, 1, 3] if sometimes() else [0]
    small = SmallShop(_random_steps(rng, count, times, setups))
    used = sorted({machine for steps in small.steps.values() for step in steps for machine in step})
    for job in small.steps:
        terms = {
            "release": rng.randint(1, 12),
            "due": rng.randint(2, 25),
            "weight": rng.choice([0, 0.5, 2, 3]),
            "quantity": 2,
            "family": rng.choice("xy"),
        }
        shares = {"due": 0.8, "quantity": 0.2, "release": 0.3}
        small.jobs[job] = {k: cell for k, cell in terms.items() if sometimes(shares.get(k, 0.5))}
    names = [*small.steps, *sorted({terms.get("family", "") for terms in small.jobs.values()}), ""]
    for _ in range(rng.randint(1, 7) if sometimes(0.6) else 0):
        key = rng.choice(["", "", *used]), rng.choice(names), rng.choice(names)
        small.setups[key] = rng.randint(0, 7)
    if sometimes(0.4):
        small.shift = (rng.randint(0, 3), 22), (rng.randint(24, 30), rng.choice([40, 60, 600]))
        small.on_shift = tuple(rng.sample(used, rng.randint(1, len(used))))
    for _ in range(rng.randint(1, 2) if sometimes(0.4) else 0):
        first, who = rng.randint(0, 20), rng.choice(["", *used, *(["day"] if small.shift else [])])
        small.absences += ((who, first, first + rng.randint(1, 9)),)
    small.settings = {"split": rng.choice(["no", "pause"]), "early_setups": sometimes(0.7)}
    if sometimes(0.6):
        places = ["depot", *_MACHINES]
        small.travel = {a: {b: rng.randint(1, 5) for b in places if b != a} for a in places}
        small.settings |= {"vehicles": rng.randint(1, 2), "depot": "depot"}
        small.settings |= {"return_trip": count < 5 and sometimes()}
        small.settings |= {key: rng.randint(0, 2) for key in ("load_time", "unload_time")}
    known = OBJECTIVES if small.travel else OBJECTIVES[:2]
    objectives = rng.sample(known, min(len(known), rng.choice([1, 1, 2, 2, 3])))
    small.settings |= {"objectives": ["makespan"] if sometimes(0.3) else objectives}
    small.settings["ranked"] = sometimes()
    return small


def best_values(small):
    """Return the sorted Pareto front in seconds, or the one best point if the shop is ranked.

    It tries every order of trips and steps, on every vehicle and machine.
    """
    settings, names = small.settings, list(small.steps)
    handling = settings.get("load_time", 0) + settings.get("unload_time", 0)
    last_step = [{"depot": (0, 0)}] if settings.get("return_trip") else []
    steps = [[*small.steps[job], *last_step] for job in names]
    terms = [small.jobs.get(job, {}) for job in names]

    def replaced(items, index, item):
        return (*items[:index], item, *items[index + 1 :])

    def drive(a, b):
        return 0 if a == b else small.travel[a][b]

    # A job has its next step, its place, when it is free, and whether it has just been delivered.
    jobs = tuple((0, "depot", job.get("release", 0), False) for job in terms)
    # A vehicle has its place and when it is free. A machine has when it is free, and its last job.
    fleet, machines = (("depot", 0),) * settings.get("vehicles", 0), ((0, None),) * len(_MACHINES)
    finish, open_states = (
        cache(lambda *work: _finish(small, *work)),
        [(jobs, fleet, machines, 0, 0)],
    )
    seen, points = set(open_states), set()
    while open_states:
        jobs, fleet, machines, driven, trips = open_states.pop()
        following = []
        for index, (step, place, free, is_delivered) in enumerate(jobs):
            for goal, (time, setup) in steps[index][step].items() if steps[index][step:] else ():
                if small.travel and goal != place:
                    for number, (location, ready) in enumerate(() if is_delivered else fleet):
                        empty, loaded = drive(location, place), drive(place, goal)
                        end = max(free, ready + empty) + handling + loaded
                        moved = tuple(sorted(replaced(fleet, number, (goal, end))))
                        state = replaced(jobs, index, (step, goal, end, True)), moved, machines
                        following.append((*state, driven + empty + loaded, trips + 1))
                    continue
                end, busy = free, machines
                if goal != "depot":
                    idle, before = machines[number := _MACHINES.index(goal)]
                    setup += _setup(small, goal, before, names[index])
                    begin = idle if settings["early_setups"] else max(idle, free)
                    ready = max(free, finish(goal, begin, setup, True))
                    time *= terms[index].get("quantity", 1)
                    end = finish(goal, ready, time, settings["split"] == "pause")
                    busy = replaced(machines, number, (end, names[index]))
                done = replaced(jobs, index, (step + 1, goal, end, False))
                following.append((done, fleet, busy, driven, trips))
        open_states += set(following) - seen
        seen.update(following)
        if not following:
            ends = [end for _, _, end, _ in jobs]
            lateness = (
                job.get("weight", 1) * max(0, end - job.get("due", end))
                for job, end in zip(terms, ends, strict=True)
            )
            waiting = sum(ready for _, ready in fleet) - driven - handling * trips
            values = dict(zip(OBJECTIVES, (max(ends), sum(lateness), driven, waiting), strict=True))
            points.add(tuple(values[name] * _MINUTE for name in settings["objectives"]))
    front = []
    for point in sorted(points):
        if not any(all(a <= b for a, b in zip(other, point, strict=True)) for other in front):
            front.append(point)
    return front[:1] if settings["ranked"] else front


def _setup(small, machine, before, job):
    """Return the time of the most specific row of `setups`."""
    old, new = (small.jobs.get(name, {}).get("family", name) for name in (before, job))
    rows = []
    for (owner, source, target), time in small.setups.items():
        fits = owner in ("", machine) and source in ("", before, old) and target in ("", job, new)
        if fits and (old != new or (source and target)):
            ranks = bool(owner), source == before, bool(source), target == job, bool(target)
            rows.append((ranks, time))
    return max(rows)[1] if rows else 0


def _finish(small, machine, minute, work, may_pause):
    """Return the minute at which some work ends, by going through the minutes one by one."""
    owners = ("", machine, *(["day"] if machine in small.on_shift else []))
    left = work
    while left:
        is_absent = any(who in owners and a <= minute < b for who, a, b in small.absences)
        is_on_shift = any(first <= minute % _DAY < last for first, last in small.shift)
        if not is_absent and (is_on_shift or machine not in small.on_shift):
            left -= 1
        elif not may_pause:
            left = work
        minute += 1
    return minute


def random_bayless_shop(seed, max_steps=6):
    """Return a shop with two vehicles and no bays, on a tree of roads with a short cut or two."""
    rng = random.Random(seed)
    small = SmallShop(_random_steps(rng, rng.randint(2, max_steps), [1, 2, 3, 5]))
    nodes = ["depot", *rng.sample([*_MACHINES, "u", "v"], 5)]
    roads = {
        frozenset((node, other)): (other, node, False)
        for index, node in enumerate(nodes[1:], 1)
        for other in [rng.choice(nodes[max(0, index - 3) : index])]
    }
    for pair in (rng.sample(nodes, 2) for _ in range(rng.randint(0, 2))):
        roads.setdefault(frozenset(pair), (*pair, rng.random() < 0.5))
    small.roads = tuple(roads.values())
    small.settings = {"bays": False, "clearance": 1, "vehicles": 2, "depot": "depot"}
    return small


def least_makespan_without_bays(small):
    """Return the optimum in seconds, by a breadth-first search over all moves of each minute.

    Two vehicles are never on one node, except the depot, and never on one road. One vehicle takes
    a job all the way from one step to the next.
    """
    steps, ways = list(small.steps.values()), {}
    for a, b, one_way in small.roads:
        ways.setdefault(a, {a}).add(b)
        ways.setdefault(b, {b}).update([] if one_way else [a])

    def choices(job, step, place, left, fleet):
        """Yield what a job can do for a minute: its new state, and any vehicle or machine."""
        if left < 0:  # It has been delivered, and stays until the step is done.
            yield (step, place, left), None
            yield (step + 1, place, steps[job][step][place][0] - 1), place
            return
        if left or step == len(steps[job]):
            yield (step, place, max(0, left - 1)), place if left else None
            return
        if isinstance(place, int):  # It is on that vehicle, and may be dropped at a machine.
            yield (step, place, 0), place
            if fleet[place] in steps[job][step]:
                yield from choices(job, step, fleet[place], -1, fleet)
            return
        yield (step, place, 0), None
        if place in steps[job][step]:
            yield (step + 1, place, steps[job][step][place][0] - 1), place
        yield from (((step, v, 0), v) for v, node in enumerate(fleet) if node == place)

    states = {(((0, "depot", 0),) * len(steps), ("depot", "depot"))}
    seen, minute = set(states), 0
    while not any(
        all((step, left) == (len(own), 0) for (step, _, left), own in zip(jobs, steps, strict=True))
        for jobs, _ in states
    ):
        following = set()
        for jobs, (one, two) in states:
            moves = [
                (a, b)
                for a, b in product(ways[one], ways[two])
                if a == b == "depot" or (a != b and (a, b) != (two, one))
                if a == one or b == two or {one, a} != {two, b}
            ]
            options = (choices(job, *state, (one, two)) for job, state in enumerate(jobs))
            for chosen in product(*options):
                taken = [resource for _, resource in chosen if resource is not None]
                if len(set(taken)) == len(taken):
                    following.update((tuple(state for state, _ in chosen), move) for move in moves)
        states, minute = following - seen, minute + 1
        seen |= states
    return minute * _MINUTE
