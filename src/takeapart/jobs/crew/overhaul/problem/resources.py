"""The tools and zones that limit a plan, and how they are packed into words."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from takeapart.jobs.crew.overhaul.problem import data as layout
from takeapart.jobs.crew.overhaul.problem.data import WORD
from takeapart.model.site import Site, Task
from takeapart.search.kernels.compiling import Ints


class Resource(NamedTuple):
    """A tool or a zone that its tasks could overload."""

    name: str
    is_zone: bool
    capacity: int
    needs: dict[int, int]  # by task


def scarce_resources(site: Site, tasks: Sequence[Task], people: int) -> Iterator[Resource]:
    """The tools and zones of which the tasks together need more than there is."""
    tools, zones = (
        defaultdict[str, dict[int, int]](dict),
        defaultdict[str, dict[int, int]](dict),
    )
    for number, task in enumerate(tasks):
        for tool, amount in task.equipment.items() if task.time else ():
            tools[tool][number] = amount
        if task.time and task.workers and task.zone:
            zones[task.zone][number] = task.workers
    for tool, count in site.counts.items():
        if sum(tools[tool].values()) > count:
            yield Resource(tool, False, count, tools[tool])
    for zone, capacity in site.capacities.items():
        if min(people, sum(zones[zone].values())) > capacity:
            yield Resource(zone, True, capacity, zones[zone])


def pack_resources(
    resources: Sequence[Resource], tasks: layout.Records
) -> tuple[layout.Records, Ints]:
    """Give each resource a field in a word. Return `uses` and `room`, and complete `tasks`."""
    room, shift = [0], 0
    # By task and word: what it needs there, and the guards of those fields.
    needs, guards = ([Counter[int]() for _ in tasks] for _ in range(2))
    for resource in resources:
        width = resource.capacity.bit_length() + 1
        if shift + width > WORD:
            room, shift = [*room, 0], 0
        word, guard = len(room) - 1, 1 << shift + width - 1
        room[word] += guard + (resource.capacity << shift)
        for task, amount in resource.needs.items():
            if resource.is_zone:
                for name, value in ("word", word), ("need", amount << shift), ("guard", guard):
                    tasks[f"zone_{name}"][task] = value
            else:
                needs[task][word] += amount << shift
                guards[task][word] += guard
        shift += width
    offsets = np.cumsum([0, *map(len, needs)])
    tasks["use_start"], tasks["use_end"] = offsets[:-1], offsets[1:]
    uses = [
        (word, need[word], guard[word])
        for need, guard in zip(needs, guards, strict=True)
        for word in need
    ]
    return np.array(uses, layout.USE), np.array(room, np.int64)
