"""The external archive of Tuo et al. (2025), section 2.2."""

from typing import NamedTuple

import numpy as np

from takeapart.search.kernels.compiling import Floats, Ints, inlined, routine
from takeapart.search.portfolio.pareto import weakly_dominates
from takeapart.search.published.operators import copy
from takeapart.search.published.sorting import sort_by

_NEWCOMERS = 200  # With more in one generation, the archive is cut early.


class Archive(NamedTuple):
    """A row of `values` says how far the rules are broken, and then has the objectives."""

    limit: int
    ranked: bool
    size: Ints  # an array of one
    genes: Ints
    values: Floats
    room: Floats
    items: Ints


def new_archive(limit: int, ranked: bool, parts: int, objectives: int) -> Archive:
    rows = limit + _NEWCOMERS
    return Archive(
        limit=limit,
        ranked=ranked,
        size=np.zeros(1, np.int64),
        genes=np.zeros((rows, parts), np.uint32),
        values=np.zeros((rows, 1 + objectives)),
        room=np.zeros(rows),
        items=np.zeros(rows, np.int64),
    )


@inlined
def matches(old: Floats, new: Floats, ranked: bool) -> bool:
    """Whether `old` is at least as good. Keeping the rules comes before any objective."""
    return bool(
        old[0] < new[0] or (old[0] == new[0] and weakly_dominates(old[1:], new[1:], ranked))
    )


@routine
def admit(archive: Archive, genes: Ints, values: Floats) -> None:
    for row in range(archive.size[0]):
        if matches(archive.values[row], values, archive.ranked):
            return
    for row in range(archive.size[0] - 1, -1, -1):
        if matches(values, archive.values[row], archive.ranked):
            _drop(archive, row)
    copy(genes, archive.genes[archive.size[0]])
    copy(values, archive.values[archive.size[0]])
    archive.size[0] += 1
    if archive.size[0] == len(archive.values):
        cut(archive)


@routine
def cut(archive: Archive) -> None:
    """Keep the members with the greatest crowding distance: Eqs. 20 and 21."""
    size, room = archive.size[0], archive.room
    if size <= archive.limit:
        return
    items = archive.items[:size]
    for row in range(size):
        items[row], room[row] = row, 0.0
    for objective in range(1, archive.values.shape[1]):
        column = archive.values[:, objective]
        sort_by(column, items, 1.0)
        spread = column[items[-1]] - column[items[0]]
        for at in range(size if spread else 0):
            inner = 0 < at < size - 1
            gap = column[items[at + 1]] - column[items[at - 1]] if inner else spread
            room[items[at]] += gap / spread
    sort_by(room, items, -1.0)
    for at in range(archive.limit, size):
        room[items[at]] = -1.0
    for row in range(size - 1, -1, -1):
        if room[row] < 0:
            _drop(archive, row)


@inlined
def _drop(archive: Archive, row: int) -> None:
    archive.size[0] -= 1
    copy(archive.genes[archive.size[0]], archive.genes[row])
    copy(archive.values[archive.size[0]], archive.values[row])
