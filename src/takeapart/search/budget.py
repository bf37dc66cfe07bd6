"""The limits, seed, threads, callbacks and starting plans of one run."""

import os
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from takeapart.model import values
from takeapart.model.result import Plan, Progress
from takeapart.search.signals import StopSignals

# The default time limit. It leaves room to start up and print within ten seconds.
DEFAULT_SECONDS = 7.0
_DEFAULT_THREADS = 4
_MAX_THREADS = 256
_MIN_CP_SAT_SECONDS = 0.5  # A shorter search is not worth the wait for CP-SAT to load.


@dataclass(frozen=True)
class Budget:
    """What a run may spend, and whom it reports to. Create one with `Budget.of`."""

    seconds: float | None  # the time limit
    iterations: int | None  # the limit on the slices of each search
    seed: int
    threads: int
    # False if the user set no limit. The run then also ends when it has stalled.
    limit_given: bool = True
    on_progress: Callable[[Progress], None] | None = None
    # Called on each change of a Pareto front, with the seconds, the fraction of the budget that is
    # spent, and the objective values of each point.
    on_front_change: Callable[[float, float, Sequence[Sequence[float]]], None] | None = None
    parameters: Mapping[str, float] = field(default_factory=dict)  # of an algorithm from a paper
    # Deferred once the search is over, so that a late Ctrl-C does not lose the plan.
    signals: StopSignals | None = field(default=None, repr=False)
    # The plans from which the search starts. They may break the rules of the present input.
    earlier: tuple[Plan[Any], ...] = field(default=(), repr=False)
    keeps_close: bool = True  # whether to spend some of the limit on changing them little
    seeks_least_cost: bool = True  # False if only a crew's makespan is wanted

    @property
    def is_published(self) -> bool:
        """Whether the run uses an algorithm from a paper; only those have parameters.

        Such a run gets no initial solution from other searches, and reports no bound.
        """
        return bool(self.parameters)

    @property
    def affords_cp_sat(self) -> bool:
        """Whether the time limit is long enough to be worth loading CP-SAT."""
        return self.seconds is None or self.seconds >= _MIN_CP_SAT_SECONDS

    @staticmethod
    def of(
        time_limit: float | None = None,
        iterations: int | None = None,
        seed: int = 0,
        threads: int | None = None,
        on_progress: Callable[[Progress], None] | None = None,
        signals: StopSignals | None = None,
    ) -> "Budget":
        """Validate the user's arguments and fill in the defaults."""
        limit_given = time_limit is not None or iterations is not None
        if time_limit is not None:
            time_limit = values.number(time_limit, "the time limit", minimum=0)
        if iterations is not None:
            iterations = values.whole(iterations, "the number of iterations")
        if threads is None:
            threads = min(cores(), _DEFAULT_THREADS)
        return Budget(
            seconds=time_limit if limit_given else DEFAULT_SECONDS,
            iterations=iterations,
            seed=values.whole(seed, "the seed", minimum=0),
            threads=values.whole(threads, "the number of threads", maximum=_MAX_THREADS),
            limit_given=limit_given,
            on_progress=on_progress,
            signals=signals,
        )


def cores() -> int:
    """Return the number of processor cores that this process may use."""
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1
