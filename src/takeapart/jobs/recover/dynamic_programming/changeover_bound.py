"""A lower bound on the changeover cost still to come, by which the dynamic programme prunes.

A group is the set of modes that share a setup (a tool, perhaps with coordinates), a direction, or
both. Its entry cost is the cheapest arc into it from a mode outside. The bound counts the entries
that no order avoids: one while the group has parts left and the last mode is outside it, and one
more each time that a chain of required parts leaves the group and returns.

An arc costs its change of setup plus its turn, so the entry costs of setups and of directions add
up. The groups of pairs (setup, direction) give a second, separate bound.
"""

from collections.abc import Iterator

import numpy as np

from takeapart.jobs.recover.problem.build import Problem
from takeapart.search.kernels.compiling import Flags, Floats, Ints, record_dtype

# One entry into a group.
ENTRY = record_dtype(
    [
        ("parts", np.int64),  # a bit set: the entry is still to come while one of these is left
        ("cost", np.float64),  # the group's entry cost
        ("is_pair", np.int64),  # 1 for the group of a pair, 0 for that of a setup or a direction
    ]
)


class ChangeoverBound:
    """The groups of a problem, from which the unavoidable entries are listed."""

    def __init__(self, problem: Problem, arc_cost: Floats) -> None:
        """`arc_cost` is indexed by old and new mode."""
        data, mode_offset = problem.data, problem.modes.mode_offset
        setup, direction = data.setup, data.direction
        groups = [
            *_groups(setup, data.setup_cost[setup[:, None], setup], is_pair=False),
            *_groups(direction, data.turn_cost[direction[:, None], direction], is_pair=False),
            *_groups(setup * len(data.turn_cost) + direction, arc_cost, is_pair=True),
        ]
        # By group: an entry whose `parts` are yet to be filled in.
        self._blank_entries = np.array([(0, cost, is_pair) for _, cost, is_pair in groups], ENTRY)
        # By mode and group: whether the mode is in the group.
        memberships = np.array([in_group for in_group, _, _ in groups], bool)
        self._mode_inside = memberships.reshape(-1, len(arc_cost)).T
        # By part and group: whether all of the part's modes are in the group, or none is.
        self._part_inside = np.logical_and.reduceat(self._mode_inside, mode_offset[:-1])[:-1]
        self._part_outside = ~np.logical_or.reduceat(self._mode_inside, mode_offset[:-1])[:-1]
        self._before = problem.precedence.before

    def entries_by_mode(self, required: Flags) -> tuple[Ints, np.ndarray]:
        """The entries that may still be to come after each mode, as CSR offsets and records."""
        inside = self._part_inside & required[:, None]
        outside = self._part_outside & required[:, None]
        # By part and group: the most runs of the group in a chain of required parts from this one.
        runs = np.zeros(inside.shape, np.int64)
        for part in np.flatnonzero(required)[::-1]:
            successors = self._before[part]
            from_inside = np.where(inside, runs, 0)[successors].max(axis=0, initial=0)
            from_outside = np.where(outside, runs, 0)[successors].max(axis=0, initial=0)
            runs[part] = np.where(
                inside[part], np.maximum(from_inside, from_outside + 1), from_inside
            )
        bits = 1 << np.arange(len(required))
        entries, applies = [], []
        for count in range(1, 1 + runs.max(initial=1)):
            # After a mode outside the group, every run of a chain needs an entry. After a mode
            # inside it, that is certain only for a chain that starts outside.
            starts_inside = self._part_inside if count == 1 else inside & (runs >= count)
            starts_outside = outside & (runs >= count)
            for parts, last_modes in (
                (starts_inside, ~self._mode_inside),
                (starts_outside, self._mode_inside),
            ):
                entries.append(self._blank_entries.copy())
                entries[-1]["parts"] = bits @ parts
                applies.append(last_modes & parts.any(axis=0))
        mode, entry = np.nonzero(np.hstack(applies))
        entry_offset = np.searchsorted(mode, np.arange(len(self._mode_inside) + 1))
        return entry_offset, np.concatenate(entries)[entry]


def _groups(label: Ints, cost: Floats, is_pair: bool) -> Iterator[tuple[Flags, float, bool]]:
    """Yield (flags by mode, entry cost, `is_pair`) for each label whose entry cost is positive."""
    for in_group in (label == value for value in np.unique(label[:-1])):
        arcs_in = cost[:-1][~in_group[:-1]][:, :-1][:, in_group[:-1]]
        if arcs_in.size and arcs_in.min() > 0:
            yield in_group, float(arcs_in.min()), is_pair
