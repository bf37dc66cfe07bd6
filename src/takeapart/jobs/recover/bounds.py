"""A bound on the loss from a minimum cut, which also says which parts to start with.

The cut chooses parts, each with all that it needs whichever way it goes. Of the order it knows only
this: where a chain of parts comes back to a tool or a direction, that is one more change.
"""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
from ortools.graph.python.max_flow import SimpleMaxFlow

from takeapart.jobs.recover.problem.build import Problem
from takeapart.search.kernels.compiling import Flags, Floats, Ints
from takeapart.search.orders.changeovers import tool_classes
from takeapart.search.orders.precedence import NO_DIRECTION
from takeapart.search.portfolio.base import Poll, never_stop

_UNITS = 2.0**45
_MAX_LABELS = 400
_NONE = -1


class _Family(NamedTuple):
    """Each run of parts with one label costs a `fee`, but the first. A blank may save one."""

    label: Ints
    blank: Flags
    fee: float


def cuts(
    problem: Problem, maximum: float, poll: Poll = never_stop
) -> Iterator[tuple[float, Flags]]:
    """Bounds, each with the parts that its cut takes out. Some plan has a loss of `maximum`."""
    settings, modes = problem.product.settings, problem.modes
    fee = settings.w_cost * settings.change_cost
    names, tool = tool_classes(problem.precedence.parts)
    tool, starts = tool[:-1].astype(np.int64), modes.mode_offset[:-2]
    direction = modes.direction[starts].astype(np.int64)
    toolless, aimless = tool == len(names), direction == NO_DIRECTION
    tool[toolless], direction[aimless | (np.diff(modes.mode_offset[:-1]) > 1)] = _NONE, _NONE
    pair = np.where((tool < 0) | (direction < 0), _NONE, tool * NO_DIRECTION + direction)
    needs, entry = problem.precedence.direct_ancestors(), _least_entries(problem, poll)
    apart = [_Family(tool, toolless, fee), _Family(direction, aimless, fee)]
    for families in apart, [_Family(pair, toolless | aimless, fee)]:
        yield _cut(problem, needs, entry, families, maximum, poll)


def _cut(
    problem: Problem,
    needs: Sequence[list[int]],
    entry: Floats,
    families: Sequence[_Family],
    maximum: float,
    poll: Poll,
) -> tuple[float, Flags]:
    terms, size = problem.free, problem.precedence.size
    storage = np.where(terms.sold, 0.0, terms.penalty / size)
    storage[terms.thin] = np.minimum(storage[terms.thin], terms.shortfall)
    if_left, if_taken = np.maximum(terms.net, 0), np.maximum(-terms.net, 0) + storage + entry
    credit = float(entry.max())
    source, sink = size, size + 1
    arcs = [(part, need, np.inf) for part in range(size) for need in needs[part]]
    nodes = size + 2
    for label, blank, fee in families:
        labels, label = np.unique(np.append(label, _NONE), return_inverse=True)
        if not fee or not 2 < len(labels) <= _MAX_LABELS:
            continue
        if_left = if_left + fee * blank
        credit += fee * (1 + blank.sum())
        runs = _runs(label[:-1], len(labels), needs, poll)
        for own in (np.flatnonzero(label[:-1] == value) for value in range(1, len(labels))):
            count = runs[own].max()
            arcs += [(part, nodes + runs[part] - 1, np.inf) for part in own.tolist()]
            arcs += [(nodes + run, nodes + run - 1, np.inf) for run in range(1, count)]
            arcs += [(nodes + run, sink, fee) for run in range(count)]
            nodes += count
    arcs += [(source, part, np.inf if terms.must[part] else if_left[part]) for part in range(size)]
    arcs += [(part, sink, if_taken[part]) for part in range(size)]
    tails, heads, amounts = zip(*arcs, strict=True)
    # No cut that matters holds an arc above `top`, and rounding down keeps the bound true.
    top = 2 * (maximum + credit)
    flow = SimpleMaxFlow()
    capacities = (np.minimum(amounts, top) / top * _UNITS).astype(np.int64)
    flow.add_arcs_with_capacity(np.array(tails, np.int32), np.array(heads, np.int32), capacities)
    poll()
    if flow.solve(source, sink) != flow.OPTIMAL:
        raise RuntimeError("the minimum cut failed")
    taken = np.zeros(nodes, bool)
    taken[flow.get_source_side_min_cut()] = True
    return flow.optimal_flow() / _UNITS * top - credit, taken[:size]


def _runs(label: Ints, labels: int, needs: Sequence[list[int]], poll: Poll) -> Ints:
    """For each part, the first run of its label that it can be in. Label 0 is none."""
    runs = np.zeros(len(label), np.int64)
    # By part and label: the runs so far, and the first that a later part can join.
    seen, open_ = np.zeros((len(label), labels), np.int32), np.ones((len(label), labels), np.int32)
    for part, own in enumerate(label.tolist()):
        poll()
        if needs[part]:
            seen[part], open_[part] = seen[needs[part]].max(axis=0), open_[needs[part]].max(axis=0)
        if own:
            runs[part] = seen[part, own] = open_[part, own]
            open_[part] = seen[part] + 1
            open_[part, own] = runs[part]
    return runs


def _least_entries(problem: Problem, poll: Poll) -> Floats:
    """For each part, the least labour of coming to it from another."""
    settings, spot = problem.product.settings, problem.costs.spot[problem.modes.mode_offset[:-2]]
    names, tool = tool_classes(problem.precedence.parts)
    if len(spot) < 2:
        return np.zeros(len(spot))
    tool_at = np.full(len(problem.costs.move), len(names))
    tool_at[spot] = tool[:-1]
    fee, has_tool = settings.w_cost * settings.change_cost, tool_at < len(names)
    minimum = np.full(len(tool_at), np.inf)
    for origin in range(len(tool_at) - 1):
        poll()
        changes = (tool_at != tool_at[origin]) & has_tool & has_tool[origin]
        labour = problem.costs.move[origin] - fee * changes
        labour[origin] = np.inf
        np.minimum(minimum, labour, out=minimum)
    # A part that shares its spot can be reached at no cost.
    return np.where(np.bincount(spot)[spot] == 1, np.maximum(minimum[spot], 0), 0.0)
