"""A label: a partial plan that has closed its first stations, and may have tasks in the next.

A label is a row of numbers and a row of bits, so that one loop copies or compares it. The names
below are the columns of the numbers. Times are in ticks, which floats hold exactly.

The bits are sets of tasks or people, laid end to end; see `Sections`. Member m of a set is bit
`m & 63` of its word `m >> 6`.
"""

from typing import NamedTuple

import numpy as np

from takeapart.search.kernels.arrays import copy
from takeapart.search.kernels.compiling import Bits, Flags, Floats, inlined

(
    SCORE,  # The beam keeps the labels with the lowest.
    # How the label was reached:
    PARENT,  # the entry in the trail of the step before, or -1
    TASK,  # the task that was added last, or -1 in the first label
    LEG,  # the leg of that task
    # The open station:
    STATION,  # its index
    WORKER_TYPE,  # its worker
    LEGS,  # bit `leg` is set if it has a task on that leg, so 0 means that it is empty
    LOAD,
    BUSY,  # the load, and the changeovers that further tasks cannot alter
    NEED,  # the cycle that it needs so far: `BUSY`, or more in some scenario
    TIRING,  # how many tiring tasks it has
    HAS_SENIOR_TASK,
    LAST_SETUP,  # that of the task after which the worker does the next task to be added
    NEXT_SETUP,  # that of the task which the worker does after it
    # The closed stations:
    CLOSED_WORKERS,
    CLOSED_IDLE,
    CLOSED_LOADS,  # their sum
    CLOSED_SQUARES,  # the sum of their squares
    LARGEST_LOAD,
    LARGEST_NEED,
    # All tasks so far:
    ENTERED,  # how many are on the entry leg
    RATES,  # of the workers, summed
    SENIOR_COUNT,
    FATIGUE_SUM,  # with 1 for each tiring task to come
    MOVE_COUNT,  # with the tasks to come whose current station is closed
    HAZARD_SUM,
    DEMAND_SUM,
    # The tasks to come:
    REQUIRED,  # how many must be removed
    LEAST_WORK,  # a lower bound on the cycle time that those take
    MOST_WORK,  # an upper bound on the load of all
    DIFFICULTY,  # of the required ones; see `Target.difficulty`
    HAZARD_BOUND,  # on the whole plan
    DEMAND_BOUND,
    ORDER_GUESS,  # the weighted hazard and demand of the whole plan, if it follows the guide order
    SCENARIOS,  # From here on, each scenario has the open station's mean, and then its variance.
) = range(35)


class Label(NamedTuple):
    values: Floats
    bits: Bits


class Sections(NamedTuple):
    """The word at which each set begins. The assigned tasks come first. 0 means it is not kept."""

    exited: int  # the tasks on the exit leg
    paired: int  # the tasks in the open station that are in a pair
    people: int  # the unlike workers who have a station
    words: int  # of all sets together


@inlined
def copy_label(source: Label, target: Label) -> None:
    copy(source.values, target.values)
    copy(source.bits, target.bits)


@inlined
def has(bits: Bits, section: int, member: int) -> bool:
    return bool(bits[section + (member >> 6)] >> np.uint64(member & 63) & np.uint64(1))


@inlined
def include(bits: Bits, section: int, member: int) -> None:
    bits[section + (member >> 6)] |= np.uint64(1) << np.uint64(member & 63)


def word_count(members: int) -> int:
    return members // 64 + 1


def to_bits(flags: Flags) -> Bits:
    """Pack the last axis of an array of flags into words."""
    padded = np.zeros((*flags.shape[:-1], 64 * word_count(flags.shape[-1])), bool)
    padded[..., : flags.shape[-1]] = flags
    return np.packbits(padded, axis=-1, bitorder="little").view("<u8").astype(np.uint64)
