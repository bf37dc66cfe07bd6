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
_MOST_THREADS = 256
_LEAST_EXACT_SECONDS = 0.5  # A shorter search is not worth the wait for CP-SAT to load.


@dataclass(frozen=True)
class Budget:
    """`patient` is false where nobody asked for a limit: a search that has stalled then ends.

    `witness` sees each change of a Pareto set: the seconds, the share spent, and the values.
    `signals` is told when the search is over, so that a late Ctrl-C does not cost the plan.
    """

    seconds: float | None
    iterations: int | None
    seed: int
    threads: int
    patient: bool = True
    watcher: Callable[[Progress], None] | None = None
    witness: Callable[[float, float, Sequence[Sequence[float]]], None] | None = None
    parameters: Mapping[str, float] = field(default_factory=dict)
    signals: StopSignals | None = field(default=None, repr=False)

    @property
    def published(self) -> bool:
        """Only a paper's algorithm has parameters. It starts from nothing, and gives no bound."""
        return bool(self.parameters)

    @property
    def affords_cp_sat(self) -> bool:
        return self.seconds is None or self.seconds >= _LEAST_EXACT_SECONDS

    @staticmethod
    def of(
        time_limit: float | None = None,
        iterations: int | None = None,
        seed: int = 0,
        threads: int | None = None,
        watcher: Callable[[Progress], None] | None = None,
        signals: StopSignals | None = None,
    ) -> "Budget":
        patient = time_limit is not None or iterations is not None
        if time_limit is not None:
            time_limit = values.number(time_limit, "the time limit", least=0)
        if iterations is not None:
            iterations = values.whole(iterations, "the number of iterations")
        if threads is None:
            threads = min(cores(), _DEFAULT_THREADS)
        return Budget(
            seconds=time_limit if patient else DEFAULT_SECONDS,
            iterations=iterations,
            seed=values.whole(seed, "the seed", least=0),
            threads=values.whole(threads, "the number of threads", most=_MOST_THREADS),
            patient=patient,
            watcher=watcher,
            signals=signals,
        )


def cores() -> int:
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1
