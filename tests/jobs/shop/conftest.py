"""Generators of random shops."""

import random

import pytest

from takeapart import Shop


def _operations(rng, jobs, max_steps, machines, times):
    return [
        (f"j{job}", step, machine, rng.choice(times))
        for job in range(jobs)
        for step in range(1, 1 + rng.randint(1, max_steps))
        for machine in rng.sample(machines, rng.randint(1, 2))
    ]


@pytest.fixture
def tiny_shop():
    """Make a shop small enough for brute force, with a random mix of every feature but roads."""

    def make(seed):
        rng = random.Random(seed)
        times = [[0, 1, 2, 3, 5, 8], [0.5, 1.25, 4, 7.5], [2**0.5, 3**0.5, 7**0.5, 9]][seed % 3]
        rows = _operations(rng, *rng.choice([(2, 3), (3, 2)]), ["a", "b", "c"], times)
        if seed % 5 == 0:
            return Shop(rows)
        places = ["depot", "a", "b", "c", "out"]
        travel = {a: {b: rng.choice(times) for b in places if b != a} for a in places}
        settings = {"vehicles": rng.randint(1, 2)}
        if len({row[:2] for row in rows}) < 5 and rng.random() < 0.7:
            settings |= {"return_trip": True, "exit": rng.choice(["depot", "out", "a"])}
        return Shop(rows, travel=travel, settings=settings)

    return make


@pytest.fixture
def crowded_shop():
    """Make a congested shop: a tree of two-way roads with a few one-way short cuts."""

    def make(seed, jobs=5, vehicles=4, scale=1):
        rng = random.Random(seed)
        nodes = ["depot", *rng.sample([*"abc", "out", "u", "v", "w", "x"], 8)]
        roads = {
            frozenset((node, other)): (other, node, scale * rng.randint(1, 3), False)
            for index, node in enumerate(nodes[1:], 1)
            for other in [rng.choice(nodes[max(0, index - 2) : index])]
        }
        for pair in (rng.sample(nodes, 2) for _ in range(rng.randint(0, 3))):
            roads.setdefault(frozenset(pair), (*pair, scale * rng.randint(1, 4), True))
        settings = {"vehicles": vehicles, "clearance": rng.randint(1, 2)}
        if seed % 2:
            settings |= {"return_trip": True, "exit": "out"}
        rows = _operations(rng, jobs, 2, [*"abc"], [1, 2, 3, 6])
        return Shop(rows, roads=roads.values(), settings=settings)

    return make
