"""Lower bounds on the loss from a minimum cut. The cut also suggests which parts to remove.

The relaxation is a maximum-weight closure problem: choose a set of parts that holds all the
unconditional predecessors of its members. The parts that any plan removes are such a set, and the
relaxation charges no more for the set than the plan loses, so its optimum is a valid bound.

The source side of the cut holds the removed parts. A part that stays in loses its net gain. A part
that is removed pays any net loss, its least share of the storage penalty, and the least labour of
reaching it from another part. The order counts in only one way: each time that a chain of
predecessors comes back to a tool or a direction, it needs another run of parts with that label.
Each run is a node that costs one change. Likewise, the split of an assembly is a node that all its
members need.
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

_MAX_CAPACITY = 2.0**45  # The flow solver takes integers, so costs are scaled up to this one.
_MAX_LABELS = 400  # A labelling with more labels is left out of the bound.
_NO_LABEL = -1


class _Labelling(NamedTuple):
    """The parts labelled by tool, direction or both. Each run but the first costs a change."""

    label: Ints  # by part; `_NO_LABEL` if it has none, or if its direction is a choice
    is_neutral: Flags  # by part: it has no tool or direction, so it may save one change
    change_cost: float  # the cost of one change of label


class SplitCosts(NamedTuple):
    """What it costs to remove any members of each assembly."""

    parent: Ints  # by part: the assembly that its removal splits, or a negative number
    cost: Floats  # by assembly, as a part


class MinCuts:
    """The bounds of one problem, or of its relaxations, which differ only in their earnings."""

    def __init__(self, problem: Problem, poll: Poll = never_stop) -> None:
        settings, modes = problem.product.settings, problem.modes
        cost = settings.w_cost * settings.change_cost
        tool_names, tool = tool_classes(problem.precedence.parts)
        tool, first_modes = tool[:-1].astype(np.int64), modes.mode_offset[:-2]
        direction = modes.direction[first_modes].astype(np.int64)
        no_tool, no_direction = tool == len(tool_names), direction == NO_DIRECTION
        tool[no_tool] = _NO_LABEL
        direction[no_direction | (np.diff(modes.mode_offset[:-1]) > 1)] = _NO_LABEL
        pair = tool * len(problem.precedence.directions) + direction
        pair[(tool < 0) | (direction < 0)] = _NO_LABEL
        self._labellings = (
            [_Labelling(tool, no_tool, cost), _Labelling(direction, no_direction, cost)],
            [_Labelling(pair, no_tool | no_direction, cost)],
        )
        self._predecessors = problem.precedence.direct_ancestors()
        self._entry_labour, self._poll = _min_entry_labour(problem, poll), poll

    def bounds(
        self, problem: Problem, known_loss: float, splits: SplitCosts | None = None
    ) -> Iterator[tuple[float, Flags]]:
        """Yield two bounds, each with flags for the parts that its cut removes.

        The first counts runs of tools and of directions separately, and the second runs of their
        pairs. `known_loss` is the loss of any plan, and must be positive.
        """
        shared = self._predecessors, self._entry_labour
        for labellings in self._labellings:
            yield _min_cut(problem, *shared, labellings, splits, known_loss, self._poll)


def _min_cut(
    problem: Problem,
    predecessors: Sequence[list[int]],
    entry_labour: Floats,
    labellings: Sequence[_Labelling],
    splits: SplitCosts | None,
    known_loss: float,
    poll: Poll,
) -> tuple[float, Flags]:
    """Build and cut the network. Returns the bound, and flags for the removed parts."""
    terms, size = problem.free_terms, problem.precedence.size
    storage = np.where(terms.is_target, 0.0, terms.storage_penalty / size)
    storage[terms.marginal] = np.minimum(storage[terms.marginal], terms.shortfall)
    loss_if_left = np.maximum(terms.net_gain, 0)
    loss_if_removed = np.maximum(-terms.net_gain, 0) + storage + entry_labour
    # What the network may charge beyond a plan's loss. The first part of an order needs no entry.
    overcharge = float(entry_labour.max())
    source, sink = size, size + 1
    arcs = [(part, earlier, np.inf) for part in range(size) for earlier in predecessors[part]]
    node_count = size + 2
    if splits:
        members = np.flatnonzero(splits.parent >= 0)
        assemblies, nodes = np.unique(splits.parent[members], return_inverse=True)
        pairs = zip(members.tolist(), nodes.tolist(), strict=True)
        arcs += [(part, node_count + n, np.inf) for part, n in pairs]
        arcs += [(node_count + n, sink, splits.cost[part]) for n, part in enumerate(assemblies)]
        node_count += len(assemblies)
    for label, is_neutral, change_cost in labellings:
        labels, label = np.unique(np.append(label, _NO_LABEL), return_inverse=True)
        if not change_cost or not 2 < len(labels) <= _MAX_LABELS:
            continue
        # The first run is free. Each neutral part is credited a change, and repays it if left in.
        loss_if_left = loss_if_left + np.where(is_neutral, change_cost, 0.0)
        overcharge += change_cost * (1 + is_neutral.sum())
        earliest_run = _earliest_runs(label[:-1], len(labels), predecessors, poll)
        for parts in (np.flatnonzero(label[:-1] == value) for value in range(1, len(labels))):
            # A part needs the node of its run, and each run needs the one before it.
            first, run_count = node_count, earliest_run[parts].max()
            arcs += [(part, first + earliest_run[part] - 1, np.inf) for part in parts.tolist()]
            arcs += [(first + run, first + run - 1, np.inf) for run in range(1, run_count)]
            arcs += [(first + run, sink, change_cost) for run in range(run_count)]
            node_count += run_count
    loss_if_left = np.where(terms.required, np.inf, loss_if_left)
    arcs += [(source, part, loss_if_left[part]) for part in range(size)]
    arcs += [(part, sink, loss_if_removed[part]) for part in range(size)]
    tails, heads, costs = zip(*arcs, strict=True)
    # No minimum cut holds an arc that costs more than this. Rounding down keeps the bound valid.
    max_cost = 2 * (known_loss + overcharge)
    flow = SimpleMaxFlow()
    capacities = (np.minimum(costs, max_cost) / max_cost * _MAX_CAPACITY).astype(np.int64)
    flow.add_arcs_with_capacity(np.array(tails, np.int32), np.array(heads, np.int32), capacities)
    poll()
    if flow.solve(source, sink) != flow.OPTIMAL:
        raise RuntimeError("the minimum cut failed")
    source_side = np.zeros(node_count, bool)
    source_side[flow.get_source_side_min_cut()] = True
    return flow.optimal_flow() / _MAX_CAPACITY * max_cost - overcharge, source_side[:size]


def _earliest_runs(
    label: Ints, label_count: int, predecessors: Sequence[list[int]], poll: Poll
) -> Ints:
    """By part: the first run of its label that it can be in, from 1. Label 0 stands for none."""
    earliest_run = np.zeros(len(label), np.int64)
    # By part and label: the runs begun up to this part, and the first that a successor can join.
    begun = np.zeros((len(label), label_count), np.int32)
    joinable = np.ones((len(label), label_count), np.int32)
    for part, part_label in enumerate(label.tolist()):
        poll()
        if predecessors[part]:
            begun[part] = begun[predecessors[part]].max(axis=0)
            joinable[part] = joinable[predecessors[part]].max(axis=0)
        if part_label:
            earliest_run[part] = begun[part, part_label] = joinable[part, part_label]
            joinable[part] = begun[part] + 1
            joinable[part, part_label] = earliest_run[part]
    return earliest_run


def _min_entry_labour(problem: Problem, poll: Poll) -> Floats:
    """By part: the least cost of reaching its setup from another part, apart from `change_cost`."""
    settings, setup = problem.product.settings, problem.data.setup[problem.modes.mode_offset[:-2]]
    tool_names, tool = tool_classes(problem.precedence.parts)
    if len(setup) < 2:
        return np.zeros(len(setup))
    setup_tool = np.full(len(problem.data.setup_cost), len(tool_names))
    setup_tool[setup] = tool[:-1]
    change_cost, has_tool = settings.w_cost * settings.change_cost, setup_tool < len(tool_names)
    min_labour = np.full(len(setup_tool), np.inf)
    for origin in range(len(setup_tool) - 1):
        poll()
        changes_tool = (setup_tool != setup_tool[origin]) & has_tool & has_tool[origin]
        labour = problem.data.setup_cost[origin] - np.where(changes_tool, change_cost, 0.0)
        labour[origin] = np.inf
        np.minimum(min_labour, labour, out=min_labour)
    # A part that shares its setup with another can be reached at no cost.
    return np.where(np.bincount(setup)[setup] == 1, np.maximum(min_labour[setup], 0), 0.0)
