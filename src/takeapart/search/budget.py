"""How much a search may spend."""

import os
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field

from takeapart.model import values
from takeapart.model.result import Progress
from takeapart.search.signals import StopSignals

# Leaves room for starting up and printing within ten seconds.
DEFAULT_SECONDS = 7.0
_DEFAULT_THREADS = 4
_MAX_THREADS = 256
_MIN_EXACT_SECONDS = 0.5  # A shorter search is not worth the wait for CP-SAT to load.


@dataclass(frozen=True)
class Budget:
    """`limit_given` is false where nobody asked for a limit: a search that has stalled then ends.

    `on_front_change` sees each change of a Pareto set: the seconds, the share spent, and the values.
    `signals` is told when the search is over, so that a late Ctrl-C does not cost the plan.
    """

    seconds: float | None
    iterations: int | None
    seed: int
    threads: int
    limit_given: bool = True
    on_progress: Callable[[Progress], None] | None = None
    on_front_change: Callable[[float, float, Sequence[Sequence[float]]], None] | None = None
    parameters: Mapping[str, float] = field(default_factory=dict)
    signals: StopSignals | None = field(default=None, repr=False)

    @property
    def is_published(self) -> bool:
        """Only a paper's algorithm has parameters. It starts from nothing, and gives no bound."""
        return bool(self.parameters)

    @property
    def affords_cp_sat(self) -> bool:
        return self.seconds is None or self.seconds >= _MIN_EXACT_SECONDS

    @staticmethod
    def of(
        time_limit: float | None = None,
        iterations: int | None = None,
        seed: int = 0,
        threads: int | None = None,
        on_progress: Callable[[Progress], None] | None = None,
        signals: StopSignals | None = None,
    ) -> "Budget":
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
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1
