"""What one pass looks for, where it may put each task, and what guides it.

The ranges from which the weights are drawn are empirical.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from takeapart.jobs.line.beam.graph import ENTRY_LEG, EXIT_LEG
from takeapart.jobs.line.bounds.bin_packing import strongest_functions, tails
from takeapart.jobs.line.bounds.least_loads import LeastLoad, least_loads
from takeapart.jobs.line.objectives import OBJECTIVES
from takeapart.jobs.line.problem.build import Problem
from takeapart.jobs.line.task_beam import labels
from takeapart.jobs.line.task_beam.dominance import Dominance, build_dominance
from takeapart.jobs.line.task_beam.labels import Label, Sections, to_bits, word_count
from takeapart.jobs.line.task_beam.ranks import Ranks, new_ranks
from takeapart.search.kernels.compiling import Bits, Flags, Floats, Ints


@dataclass(frozen=True, kw_only=True)
class PassOptions:
    """The choices that make a pass. `build_target` turns them into arrays."""

    cycle: int  # the most ticks
    stations: int  # the most
    # With no objectives, the pass ends at the first plan within these two limits.
    objectives: tuple[str, ...] = ()
    ranked: bool = True
    weights: Sequence[float] = ()  # by objective: that of its estimate in the score
    min_stations: int = 0  # Plans with fewer count as if they had this many.
    min_cycle: int = 0  # likewise
    by_station: bool = False  # whether the layers are stations, and not numbers of tasks
    mirrored: bool = False  # whether a straight line is filled from its end
    packing_weight: float = 1.0  # in the score, of a cycle of time that is wasted
    guide_order: Ints = field(default_factory=lambda: np.zeros(0, np.int64))  # for `ORDER_GUESS`
    removed: Flags | None = None  # by part; None leaves the optional parts to the search
    corridor: tuple[Ints, Ints] | None = None  # by part: its first and its last allowed station

    def weight_of(self, name: str) -> float:
        return float(self.weights[self.objectives.index(name)]) if name in self.objectives else 0.0


class Target(NamedTuple):
    """`PassOptions` for the kernels. Sets of tasks are words of bits."""

    cycle: int
    stations: int
    min_stations: int
    by_station: bool
    first_leg: int
    last_leg: int
    takes_maximal_loads: bool  # whether a station is closed only once no task fits it
    sections: Sections
    dominance: Dominance
    objective_indices: Ints
    ranked: bool
    weights: Floats
    is_required: Flags  # by task
    is_candidate: Flags  # by task: whether it may be removed
    required: Bits
    allowed: Bits  # by station: the tasks that it may have
    due: Bits  # by station: the tasks that no later station may have
    leaving: Bits  # by station: the required tasks that are there today
    follower_offset: Ints  # by task: the CSR offsets into `follower`
    follower: Ints  # the tasks that have it as a predecessor, without any alternative
    is_paired: Flags  # by task
    twin: Ints  # by worker type: the last worker type before it that is just alike, or -1
    # The relaxation by which the work to come is bounded; see `bounds/least_loads.py`.
    scenario: int
    variance_weight: float
    least_time: Floats  # by task
    least_worker_time: Floats  # by task and worker type
    worker_types_by_speed: Ints  # by task: the worker types, the fastest first
    most_time: Floats  # by task: its longest load
    least_rate: float
    # A task's difficulty is its least time, raised where it is hard to place. The score counts what
    # is still to be placed, so that the beam prefers the labels that have left the easier work.
    difficulty: Floats  # by task, as a factor of its least time
    second_best_weight: float  # of the second fastest free worker's time in that least time
    time_weight: float  # that of the time used, beside the difficulty to come
    packing_weight: float
    ranks: Ranks


def build_target(
    problem: Problem, options: PassOptions, random: np.random.Generator
) -> tuple[Target, Label]:
    """Return the target of a pass, and its first label."""
    data, modes, size = problem.data, problem.precedence.modes, problem.precedence.size
    is_required = modes.required if options.removed is None else options.removed
    is_candidate = np.ones(size, bool) if options.removed is None else options.removed
    least = next(least_loads(problem, options.cycle))
    tail = _tails(problem, least.time, is_required, options)
    first, last = _station_ranges(problem, tail, options)
    station = np.arange(options.stations)[:, None]
    ranks = new_ranks(
        data, options.weight_of("hazard"), options.weight_of("demand"), options.guide_order
    )
    pins_stations = options.corridor is not None or bool(data.reserved_stations)
    target = Target(
        cycle=options.cycle,
        stations=options.stations,
        min_stations=options.min_stations,
        by_station=options.by_station,
        first_leg=EXIT_LEG if options.mirrored else ENTRY_LEG,
        last_leg=EXIT_LEG if options.mirrored or data.is_u_line else ENTRY_LEG,
        takes_maximal_loads=_maximal_loads_suffice(problem, options),
        sections=_sections(problem, len(ranks.is_left) > 0),
        dominance=build_dominance(data, options.objectives, options.ranked, pins_stations),
        objective_indices=np.array(
            [OBJECTIVES[name].index for name in options.objectives], np.uint32
        ),
        ranked=options.ranked,
        weights=np.array(options.weights, float),
        is_required=is_required,
        is_candidate=is_candidate,
        required=to_bits(is_required),
        allowed=to_bits(is_candidate & (first <= station) & (station <= last)),
        due=to_bits(is_required & (last <= station)),
        leaving=to_bits(is_required & (data.current_station == station)),
        follower_offset=problem.followers[0],
        follower=problem.followers[1],
        is_paired=np.isin(np.arange(size), data.pairs[:, :2]),
        twin=problem.twins,
        scenario=least.scenario,
        variance_weight=least.variance_weight,
        least_time=least.time.astype(float),
        least_worker_time=least.worker_time.T.astype(float, order="C"),
        worker_types_by_speed=np.ascontiguousarray(
            least.worker_time.argsort(axis=0, kind="stable").T
        ),
        most_time=data.worker_time.max(axis=0).astype(float),
        least_rate=float(data.rate.min()),
        difficulty=_draw_difficulty(problem, least, tail, options.cycle, random),
        second_best_weight=random.uniform(0.1, 0.4),
        time_weight=random.uniform(0.4, 1.0) if options.by_station else 1.0,
        packing_weight=options.packing_weight / options.cycle,
        ranks=ranks,
    )
    return target, _first_label(problem, target, options)


def _maximal_loads_suffice(problem: Problem, options: PassOptions) -> bool:
    """Whether a plan stays within the limits if a task moves to an earlier station with room."""
    data, modes = problem.data, problem.precedence.modes
    has_fixed_parts = options.removed is not None or modes.required.all()
    # On the exit leg, an earlier station is later in the order, where a task frees no other.
    loses_option = len(modes.member) and (options.mirrored or data.is_u_line)
    has_side_effects = options.objectives or len(data.changeover) or len(data.pairs) or loses_option
    return bool(has_fixed_parts and not has_side_effects)


def _tails(problem: Problem, time: Ints, is_required: Flags, options: PassOptions) -> Ints:
    """By task: the ticks that it and its successors need, in the direction of the search."""
    tasks = np.flatnonzero(is_required)[:: -1 if options.mirrored else 1]
    before = problem.precedence.before.T if options.mirrored else problem.precedence.before
    tail = np.zeros_like(time)
    tail[tasks] = tails(
        problem.data, time[tasks], before[tasks].take(tasks, axis=1), options.cycle, tail[tasks]
    )[:-1]
    return tail


def _station_ranges(problem: Problem, tail: Ints, options: PassOptions) -> tuple[Ints, Ints]:
    """By task: the first and the last station that it may have."""
    fixed = problem.data.fixed_station
    first, last = np.maximum(fixed, 0), np.where(fixed >= 0, fixed, options.stations - 1)
    if not problem.data.is_u_line:
        last = np.minimum(last, options.stations + tail // -options.cycle)
    if options.corridor is None:
        return first, last
    return np.maximum(first, options.corridor[0]), np.minimum(last, options.corridor[1])


def _sections(problem: Problem, order_counts: bool) -> Sections:
    data, words = problem.data, word_count(problem.precedence.size)
    has_clauses = len(problem.precedence.modes.member) > 0
    lengths = (
        words if data.is_u_line and (has_clauses or order_counts) else 0,
        words if len(data.pairs) else 0,
        word_count(data.people) if data.people else 0,
    )
    exited, paired, people = (
        words + sum(lengths[:k]) if length else 0 for k, length in enumerate(lengths)
    )
    return Sections(exited, paired, people, words + sum(lengths))


def _draw_difficulty(
    problem: Problem, least: LeastLoad, tail: Ints, cycle: int, random: np.random.Generator
) -> Floats:
    """Weigh at random how long each task is, how much follows it, and how badly it packs."""
    data, share = problem.data, least.time / cycle
    difficulty = 1 + 0.2 * random.random() * share
    difficulty += 0.1 * random.random() * tail / max(1, tail.max())
    if not data.people:
        functions = strongest_functions(data, least.time, data.side, cycle)
        packed = functions.weight[:, 1] / functions.capacity[1]
        difficulty += 0.1 * random.random() * (packed / np.maximum(share, 1e-3) - 1)
    difficulty += 0.01 * random.random() * random.random(len(difficulty))
    return difficulty


def _first_label(problem: Problem, target: Target, options: PassOptions) -> Label:
    data, required = problem.data, target.is_required
    values = np.zeros(labels.SCENARIOS + 2 * data.scenario_mean.shape[1])
    values[[labels.PARENT, labels.TASK]] = -1
    values[labels.LARGEST_NEED] = options.min_cycle
    values[labels.REQUIRED] = required.sum()
    values[labels.FATIGUE_SUM] = data.fatigue[required].sum()
    values[labels.LEAST_WORK] = target.least_time[required].sum()
    values[labels.MOST_WORK] = target.most_time[target.is_candidate].sum()
    values[labels.DIFFICULTY] = (target.difficulty * target.least_time)[required].sum()
    return Label(values, np.zeros(target.sections.words, np.uint64))
