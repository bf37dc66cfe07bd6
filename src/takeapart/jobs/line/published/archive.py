"""The external archive of `ssa-de`: Tuo et al. (2025), section 2.2."""

from typing import NamedTuple

import numpy as np

from takeapart.search.kernels.arrays import copy
from takeapart.search.kernels.compiling import Floats, Ints, inlined, routine
from takeapart.search.portfolio.pareto import weakly_dominates
from takeapart.search.published.sorting import sort_by

_SPARE_ROWS = 200  # beyond `max_size`; if a generation fills them, the archive is truncated early


class Archive(NamedTuple):
    """The non-dominated chromosomes found so far, limited in number by crowding distance."""

    max_size: int  # how many members are left after truncation
    ranked: bool  # whether objectives are compared lexicographically
    size: Ints  # an array of one: how many members there are
    genes: Ints  # by member: its chromosome
    values: Floats  # by member: its constraint violation, and then its objective values
    crowding: Floats  # scratch, by member: its crowding distance
    sorted_rows: Ints  # scratch for sorting the members


def new_archive(max_size: int, ranked: bool, parts: int, objectives: int) -> Archive:
    rows = max_size + _SPARE_ROWS
    return Archive(
        max_size=max_size,
        ranked=ranked,
        size=np.zeros(1, np.int64),
        genes=np.zeros((rows, parts), np.uint32),
        values=np.zeros((rows, 1 + objectives)),
        crowding=np.zeros(rows),
        sorted_rows=np.zeros(rows, np.int64),
    )


@inlined
def is_no_worse(old: Floats, new: Floats, ranked: bool) -> bool:
    """Whether `old` is at least as good as `new`. The violation counts before any objective."""
    return bool(
        old[0] < new[0] or (old[0] == new[0] and weakly_dominates(old[1:], new[1:], ranked))
    )


@routine
def add_to_archive(archive: Archive, genes: Ints, values: Floats) -> None:
    """Add a chromosome unless a member is as good, and remove the members that it dominates."""
    for row in range(archive.size[0]):
        if is_no_worse(archive.values[row], values, archive.ranked):
            return
    for row in range(archive.size[0] - 1, -1, -1):
        if is_no_worse(values, archive.values[row], archive.ranked):
            _remove_member(archive, row)
    copy(genes, archive.genes[archive.size[0]])
    copy(values, archive.values[archive.size[0]])
    archive.size[0] += 1
    if archive.size[0] == len(archive.values):
        truncate_archive(archive)


@routine
def truncate_archive(archive: Archive) -> None:
    """Keep the `max_size` members with the greatest crowding distance: Eqs. 20 and 21."""
    size, crowding = archive.size[0], archive.crowding
    if size <= archive.max_size:
        return
    sorted_rows = archive.sorted_rows[:size]
    for row in range(size):
        sorted_rows[row], crowding[row] = row, 0.0
    for objective in range(1, archive.values.shape[1]):
        column = archive.values[:, objective]
        sort_by(column, sorted_rows, 1.0)
        spread = column[sorted_rows[-1]] - column[sorted_rows[0]]
        for position in range(size if spread else 0):
            inner = 0 < position < size - 1
            gap = (
                column[sorted_rows[position + 1]] - column[sorted_rows[position - 1]]
                if inner
                else spread
            )
            crowding[sorted_rows[position]] += gap / spread
    sort_by(crowding, sorted_rows, -1.0)
    for position in range(archive.max_size, size):
        crowding[sorted_rows[position]] = -1.0
    for row in range(size - 1, -1, -1):
        if crowding[row] < 0:
            _remove_member(archive, row)


@inlined
def _remove_member(archive: Archive, row: int) -> None:
    """Overwrite a row with the last one."""
    archive.size[0] -= 1
    copy(archive.genes[archive.size[0]], archive.genes[row])
    copy(archive.values[archive.size[0]], archive.values[row])
