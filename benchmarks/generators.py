"""Generators of random products and shops, for benchmarks and tests.

Tests and recorded figures rely on the input that each seed gives, so keep the random draws and
their order, even those whose value is discarded.
"""

import random
from dataclasses import replace
from itertools import combinations, pairwise

from takeapart import Contact, Damage, Part, Product, Shop, TaskTime, Tool, Variant, Worker
from takeapart.model.directions import DIRECTIONS


class _Random(random.Random):
    """A random number generator with two shorthands, each of which draws one number."""

    def chance(self, probability):
        """Return True with that probability."""
        return self.random() < probability

    def maybe(self, value, probability, otherwise):
        """Return `value` with that probability, and else `otherwise`."""
        return value if self.chance(probability) else otherwise


def random_time_matrix(rng, names, low, high):
    """Return random whole times between all pairs of `names`, with 0 on the diagonal."""
    times = {a: {b: rng.randint(low, high) for b in names} for a in names}
    for name in names:
        times[name][name] = 0
    return times


def modular_product(size, workers, seed=0, wait_then_change=False):
    """Return a product of `size` parts, built of modules.

    A module is a ring of bolts, the cover that they hold, and up to three parts behind it. Its
    bolts may be behind the covers of earlier modules.
    """
    rng = random.Random(seed)
    tools = [Tool("crane", "large", max(1, workers // 4)), *map(Tool, ["key", "wrench", "puller"])]

    def changeover(old, new):
        if old == new:
            return 0
        return rng.randint(40, 50) if "crane" in (old, new) else rng.randint(5, 20)

    seconds = {a.name: {b.name: changeover(a.name, b.name) for b in tools} for a in tools}
    parts, covers, clashes = [], [], []

    def add(centre, tool, time, after):
        x, y, z = (round(axis + rng.uniform(-0.4, 0.4), 2) for axis in centre)
        parts.append(Part(len(parts) + 1, time=time, tool=tool, after=after, x=x, y=y, z=z))
        return parts[-1].id

    while len(parts) < size:
        centre = rng.uniform(0, 30), rng.uniform(0, 12), rng.uniform(0, 4)
        outer_covers = rng.sample(covers, min(len(covers), rng.choice([0, 1, 1, 2, 2])))
        after = [outer_covers] if rng.random() < 0.2 else outer_covers
        tool, time = rng.choice(["key", "wrench"]), rng.randint(10, 40)
        bolts = [add(centre, tool, time, after) for _ in range(rng.randint(3, 12))]
        clashes += [pair for pair in pairwise(bolts) if rng.random() < 0.2]
        covers.append(add(centre, rng.choice(["crane", "puller"]), rng.randint(30, 120), bolts))
        for _ in range(rng.randint(0, 3)):
            add(centre, rng.choice(tools[1:]).name, rng.randint(10, 60), covers[-1])
    return Product(
        parts[:size],
        tools=tools,
        changeovers=seconds,
        clashes=[pair for pair in clashes if int(pair[1]) <= size],
        settings={"workers": workers, "wait_then_change": wait_then_change},
    )


def random_product(seed, size):
    """Return a feasible product with a random mix of the features of `sequence` and `crew`."""
    rng = _Random(seed)
    ids = [f"p{number}" for number in range(size)]
    names = ["key", "wrench", "crane"][: rng.randint(1, 3)]
    has_positions, has_directions = rng.chance(0.6), rng.chance(0.6)
    zero_time_share = rng.maybe(0.3, 0.25, otherwise=0)
    group = rng.sample(ids[: size // 2], min(2, size // 2))
    parts, blocking = [], []
    # The order of `ids` is always feasible: the first option of each clause, and the first
    # direction, depend only on earlier parts. The other choices may form cycles.
    for index, name in enumerate(ids):
        earlier, others = ids[:index], ids[:index] + ids[index + 1 :]
        options = [*earlier, "set"] if group and index >= size // 2 else earlier
        after = [
            [first, *rng.sample(others, min(len(others), rng.choice([0, 0, 1, 2])))]
            for first in rng.sample(options, min(len(options), rng.choice([0, 1, 1, 2])))
        ]
        directions = rng.sample(DIRECTIONS, rng.choice([0, 1, 1, 2, 3])) if has_directions else []
        for direction in directions:
            candidates = earlier if direction == directions[0] else others
            blockers = rng.sample(candidates, min(len(candidates), rng.randint(0, 2)))
            blocking += [(name, direction, by) for by in blockers]
        parts.append(
            Part(
                name,
                time=0 if rng.chance(zero_time_share) else rng.randint(1, 20),
                after=after,
                group=["set"] if name in group else [],
                tool=rng.choice(names) if rng.chance(0.9) else None,
                direction=directions,
                **{
                    axis: rng.randint(0, 40) / 10
                    for axis in "xyz"
                    if has_positions and rng.chance(0.9)
                },
            )
        )
    rng.shuffle(parts)

    def draw_targets():
        count = min(size, 2) // 2
        if rng.chance(0.5) and size > 3:
            count += 1
        return rng.maybe(rng.sample(ids[size // 2 :], count), 0.5, otherwise=[])

    return Product(
        parts,
        tools=[Tool(n, rng.choice(["small", "large"]), rng.choice([None, 1, 2])) for n in names],
        changeovers=random_time_matrix(rng, names, 0, 15),
        blocking=blocking,
        clashes=[pair for pair in combinations(ids, 2) if rng.chance(0.12)],
        settings={
            "workers": rng.choice([1, 2, 2, 2, 3, 3, 4]),
            "targets": draw_targets(),
            "done": rng.maybe(rng.sample(ids, size // 4), 0.25, otherwise=[]),
            "turn_time": rng.choice([0, 0, 2.5]),
            "wait_then_change": rng.chance(0.5),
            "objective": rng.choice(["time", "changes"]),
        },
    )


def random_damaged_product(seed, size):
    """Return a `random_product` with prices, contacts and damage, for `recover`."""
    rng, intact = _Random(seed), random_product(seed, size)
    max_price, fully_specified, parts = rng.choice([5, 20, 100]), rng.chance(0.5), []
    for part in intact.parts:
        price = rng.maybe(round(rng.uniform(0, max_price), 2), 0.8, otherwise=0.0)
        scrap = round(rng.uniform(0, 4), 1)
        hazardous = rng.chance(0.08)
        disposal = rng.randint(0, 9)
        fields = {
            "price": price,
            "scrap": scrap,
            "hazardous": hazardous,
            "disposal": disposal if hazardous else 0,
            "demand": rng.chance(0.08),
            "resale": rng.chance(0.75),
            "premium": rng.chance(0.3),
        }
        if fully_specified and not intact.blocking:
            fields |= {"tool": part.tool or "key", "direction": rng.choice(DIRECTIONS[:3])}
        parts.append(Part(**vars(part) | fields))
    ids, has_contacts = list(intact.by_id), rng.chance(0.7)
    pairs = [pair for pair in combinations(ids, 2) if has_contacts and rng.chance(0.4)]

    def draw_direction():
        direction = rng.sample(DIRECTIONS, 1)
        return direction if not intact.blocking and rng.chance(0.3) else []

    damage = [
        Damage(
            part,
            rng.choice(["wear", "corrosion", "deformation", "fracture"]),
            tool=rng.choice(["default", "hand", "destructive"]),
            direction=draw_direction(),
            lost=[b for a, b in pairs if a == part and rng.chance(0.5)],
            freed=[other for other in sorted(intact.ties[part]) if rng.chance(0.2)],
        )
        for part in ids
        if rng.chance(0.25)
    ]
    settings = {
        "change_cost": rng.choice([0, 1, 3, 8]),
        "storage_penalty": rng.choice([0, 5, 40]),
        "labour_rate": rng.choice([0, 0, 0.1, 0.6]),
        "w_value": rng.choice([1, 1, 0.6]),
        "w_cost": rng.choice([1, 1, 0.4]),
        "targets": rng.maybe(intact.settings.targets, 0.3, otherwise=()),
    }
    return Product(
        parts,
        changeovers=intact.changeovers if rng.chance(0.5) else None,
        blocking=intact.blocking,
        contacts=[Contact(a, b, face=rng.choice("ab"), area=rng.randint(1, 99)) for a, b in pairs],
        damage=damage,
        settings=intact.settings.updated(settings),
    )


def damaged_modular_product(size, seed=0):
    """Return a `modular_product` with prices and contacts, and damage on a tenth of its parts."""
    rng, intact = random.Random(seed), modular_product(size, 1, seed)
    parts, pairs, direction = [], [], {}
    for part in intact.parts:
        is_bolt = part.tool in ("key", "wrench") and rng.random() < 0.85
        price = rng.uniform(0.2, 2) if is_bolt else rng.lognormvariate(3.5, 1)
        hazardous = rng.random() < 0.005
        parts.append(
            Part(
                part.id,
                time=part.time,
                after=part.after,
                tool=part.tool,
                direction=direction.setdefault((part.after, part.tool), rng.choice(DIRECTIONS)),
                price=round(price, 2),
                scrap=round(price * rng.uniform(0, 0.2), 2),
                hazardous=hazardous,
                disposal=20 if hazardous else 0,
                demand=rng.random() < 0.005,
                resale=not is_bolt,
                premium=rng.random() < 0.1,
            )
        )
        near = range(max(1, len(parts) - 20), len(parts))
        others = {*sum(part.after, ()), *map(str, rng.sample(near, min(2, len(near))))}
        pairs += [(part.id, other) for other in sorted(others)]
    damage = [
        Damage(part, "wear", tool=rng.choice(["default", "hand", "destructive"]), lost=other)
        for part, other in rng.sample(sorted(dict(pairs).items()), size // 10)
    ]
    return Product(
        parts,
        contacts=[Contact(a, b, area=rng.randint(100, 9000)) for a, b in pairs],
        damage=damage,
        settings={"change_cost": 2, "storage_penalty": 100, "labour_rate": "200/h"},
    )


def random_returned_product(seed, size):
    """Return a `random_damaged_product` with a random mix of repairs, assemblies and a quota."""
    rng, plain = _Random(f"returned {seed}"), random_damaged_product(seed, size)
    member_share, repair_share = rng.choice([0, 0.3, 0.6, 0.9]), rng.choice([0, 0.5, 1])
    members = {part: [] for part in plain.by_id}
    for number in range(1, size):  # An assembly precedes its members in the feasible order.
        if rng.chance(member_share):
            members[f"p{rng.randrange(number)}"].append(f"p{number}")

    def draw_repair():
        return {
            "repair_cost": rng.maybe(rng.randint(0, 30), repair_share * 0.7, otherwise=None),
            "yield_": rng.maybe(rng.choice([0, 0.5, 0.9, 1]), repair_share * 0.7, otherwise=None),
        }

    parts = [
        replace(
            part,
            contains=members[part.id],
            price=part.price * rng.choice([1, 1 + len(members[part.id])]),
            scrap=rng.maybe(part.scrap, 0.7, otherwise=0),
            mass=rng.maybe(rng.randint(1, 40) / 4, 0.9, otherwise=None if number else 1),
            co2=rng.randint(0, 9),
            **draw_repair(),
        )
        for number, part in enumerate(plain.parts)
    ]
    damage = [replace(row, **draw_repair()) for row in plain.damage]
    damage += [Damage(part, "wear", **draw_repair()) for part in plain.by_id if rng.chance(0.25)]
    quota = rng.maybe(rng.randint(1, 18) / 20, 0.6, otherwise=0)
    return Product(
        parts,
        changeovers=plain.changeovers,
        blocking=plain.blocking,
        contacts=plain.contacts,
        damage=damage,
        settings=plain.settings.updated({"reuse_quota": quota}),
    )


def modular_returned_product(size, seed=0, quota=0):
    """Return a `damaged_modular_product` with masses, repairs and nested assemblies.

    A cover contains the parts and the modules that lie behind it alone. The price of an assembly
    includes a random share of its members' prices.
    """
    rng, plain = random.Random(f"returned {seed}"), damaged_modular_product(size, seed)
    members, parent = {part.id: [] for part in plain.parts}, {}
    for part in plain.parts:
        waits_for = sum(part.after, ())
        around = set(waits_for) if len(waits_for) == 1 else {parent[other] for other in waits_for}
        parent[part.id] = around.pop() if len(around) == 1 else None
        if parent[part.id]:
            members[parent[part.id]].append(part.id)
    parts = {}
    for part in reversed(plain.parts):
        inner = [parts[member] for member in members[part.id]]
        parts[part.id] = replace(
            part,
            contains=members[part.id],
            price=round(part.price + rng.uniform(0, 0.9) * sum(p.price for p in inner), 2),
            scrap=sum(p.scrap for p in inner) or part.scrap,
            mass=round(rng.lognormvariate(0.5 if part.resale else -3, 1), 3)
            + sum(p.mass for p in inner),
            repair_cost=round(part.price * rng.uniform(0, 1.2), 2),
            yield_=rng.choice([0.8, 0.95, 1]),
        )
    return Product(
        reversed(parts.values()),
        contacts=plain.contacts,
        damage=plain.damage,
        settings=plain.settings.updated({"reuse_quota": quota}),
    )


def random_line_product(seed, size, walking=False):
    """Return a small product with a random mix of the features of `line`. It may have no plan."""
    rng = _Random(seed)
    constraint_share = rng.maybe(
        0.2, 0.4, otherwise=0
    )  # of fixed stations, and of pairs together or apart
    zero_time_share = rng.maybe(0.25, 0.2, otherwise=0)
    alternative_share = rng.maybe(0.4, 0.4, otherwise=0)
    ids = [f"p{number}" for number in range(size)]
    parts = []
    for index, name in enumerate(ids):
        others = ids[:index] + ids[index + 1 :]
        predecessors = rng.sample(ids[:index], min(index, rng.choice([0, 1, 1, 2, 2])))
        parts.append(
            Part(
                name,
                time=0 if rng.chance(zero_time_share) else rng.randint(1, 6),
                after=[
                    [first, *rng.sample(others, int(rng.chance(alternative_share)))]
                    for first in predecessors
                ],
                side=rng.choice([None, "left", "right"]),
                senior=rng.chance(0.4),
                fatigue=rng.chance(0.4),
                station=rng.randint(1, 3) if rng.chance(constraint_share) else None,
                hazardous=rng.chance(0.3),
                demand=rng.choice([0, 0, 1, 2.5]),
            )
        )
    rng.shuffle(parts)
    cycle_or_stations = (
        {"cycle": rng.randint(6, 10)} if rng.chance(0.75) else {"stations": rng.randint(2, 3)}
    )
    names = ["stations", "workers", "seniors", "idle", "fatigue", "hazard", "demand"]
    objectives = rng.sample(names, rng.choice([1, 2, 3, 4])) if rng.chance(0.7) else ["stations"]
    if walking and not {"workers", "seniors", "idle"} & set(objectives):
        objectives.append("seniors")
    return Product(
        parts,
        together=[pair for pair in combinations(ids, 2) if rng.chance(constraint_share / size * 2)],
        apart=[pair for pair in combinations(ids, 2) if rng.chance(constraint_share / size * 3)],
        settings=cycle_or_stations
        | {
            "layout": ("straight", "u", "two-sided")[seed % 3],
            "workers_per_side": rng.choice([1, 1, 2]),
            "walking": walking,
            "station_walk": rng.choice([0, 1, 1]),
            "objectives": objectives,
            "ranked": rng.chance(0.3),
            "targets": rng.maybe(ids[-2:], 0.25, otherwise=[]),
            "done": rng.maybe(ids[:1], 0.1, otherwise=[]),
        },
    )


def grid_shop(jobs, steps, machines, vehicles, side, seed=0):
    """Return a shop on a grid of `side` by `side` nodes. Each step has up to three machines.

    About a tenth of the inner aisles are one-way.
    """
    rng = random.Random(seed)
    cells = [(x, y) for x in range(side) for y in range(side)]
    names = {cell: f"n{cell[0]}-{cell[1]}" for cell in cells}
    names[0, 0] = "depot"
    machine_names = [f"M{number}" for number in range(1, machines + 1)]
    names |= dict(zip(rng.sample(cells[1:], machines), machine_names, strict=True))
    roads = []
    for x, y in cells:
        for end in (x + 1, y), (x, y + 1):
            if end in names:
                # The outer aisles stay two-way, so that every node stays reachable.
                inner = min(x, y) > 0 and max(end) < side - 1
                pair = rng.sample([names[x, y], names[end]], 2)
                roads.append((*pair, rng.randint(3, 6), inner and rng.random() < 0.1))
    operations = [
        (f"J{job}", step, machine, rng.randint(60, 300))
        for job in range(1, jobs + 1)
        for step in range(1, steps + 1)
        for machine in rng.sample(machine_names, min(3, machines))
    ]
    return Shop(operations, roads=roads, settings={"vehicles": vehicles})


def random_plant_line(seed, size):
    """Return a small line with one worker at each station, and a random mix of the further rules.

    It has the precedence, fixed stations and pairs of `random_line_product`, and may have no plan.
    """
    rng, plain = _Random(seed), random_line_product(seed, size)
    has_tools, has_variants, has_spreads, has_crew, has_today = (rng.chance(0.4) for _ in range(5))
    tools = [f"t{number}" for number in range(rng.choice([2, 3, size]))]
    parts = [
        replace(
            part,
            tool=rng.choice([*tools, *tools, None]),
            sd=rng.choice([None, 0.1, 0.3]) and part.time * 0.2 if has_spreads else None,
            current_station=rng.randint(1, 3) if has_today else None,
        )
        for part in plain.parts
    ]

    def changeovers():
        return {a: {b: rng.choice([0, 1, 1, 2, 3]) for b in tools if a != b} for a in tools}

    variants = [Variant(name, rng.randint(1, 3)) for name in "AB"[: 2 * has_variants]]
    crew = [Worker(f"w{n}", rate=rng.randint(1, 3)) for n in range(rng.randint(3, 4) * has_crew)]
    timed = [part.id for part in parts if part.time]
    times = [
        *(TaskTime(p, rng.randint(0, 6), variant=v.name) for v in variants for p in timed),
        *(
            TaskTime(p, rng.maybe(rng.randint(1, 6), 0.8, otherwise=None), worker=worker.name)
            for worker in crew
            for p in timed
            if rng.chance(0.6)
        ),
    ]
    names = ["stations", "workers", "seniors", "idle", "fatigue", "hazard", "demand"]
    names += ["smoothness", "cost", *["moves"] * has_today]
    objectives = rng.sample(names, rng.choice([1, 2, 2, 3])) if rng.chance(0.6) else ["stations"]
    pace = {"cycle": rng.randint(8, 14)} if rng.chance(0.65) else {"stations": rng.randint(2, 4)}
    product = Product(
        parts,
        changeovers=changeovers(),
        together=plain.together,
        apart=plain.apart,
        crew=crew,
        variants=variants,
        times=times,
        settings=pace
        | {
            "layout": ("straight", "u")[seed % 2],
            "walking": False,
            "objectives": objectives,
            "ranked": rng.chance(0.5),
            "targets": plain.settings.targets,
            "done": plain.settings.done,
            "station_changeovers": has_tools,
            "mix": rng.choice(["average", "peak"]),
            "service_level": rng.choice([0.8, 0.95]) if has_spreads else None,
            "labour_rate": 2,
        },
    )
    return product.with_tables(return_changeovers=changeovers()) if rng.chance(0.3) else product
