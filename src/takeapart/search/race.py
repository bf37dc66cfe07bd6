"""Runs searches side by side, keeps the best of what they find, and knows when to stop.

A search is a generator. It does a slice of work in a kernel, a few milliseconds' worth, and yields
what it found. Under a time limit each runs freely on its thread. Under an iteration limit they
advance in step, a slice each, and their findings are merged in a fixed order, so that the outcome
does not depend on the clock.
"""

import math
import threading
import time
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from concurrent.futures import FIRST_EXCEPTION, Future, ThreadPoolExecutor, wait
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any, Generic, TypeAlias, TypeVar

from takeapart.model.result import Plan, Progress, Result, Stop
from takeapart.search.budget import Budget

S = TypeVar("S")
P = TypeVar("P", bound=Plan[Any])

# A plan is optimal if none is better by more than this share of its value.
TOLERANCE = 1e-9
_GLANCE = 0.02
_STALL_SECONDS = 3.0
_STALL_FACTOR = 4.0


@dataclass(frozen=True)
class Finding(Generic[S]):
    solution: S | None = None
    value: float = math.inf
    bound: float = 0.0


Search: TypeAlias = Iterator[Finding[S]]


def in_turn(*searches: Search[S]) -> Search[S]:
    """Searches that share a thread, a slice each."""
    waiting = list(searches)
    while waiting:
        search = waiting.pop(0)
        if (finding := next(search, None)) is not None:
            waiting.append(search)
            yield finding


class Race(Generic[S]):
    """`best` is the least value found, with its solution. Values are multiples of any `grain`."""

    def __init__(self, budget: Budget) -> None:
        self.budget = budget
        self.best: tuple[float, S]
        self.bound = 0.0
        self.grain = 0.0
        self.stopped: Stop | None = None
        self._progress: list[tuple[float, float]] = []
        self._iterations = 0
        self._lock = threading.Lock()
        self._brakes: list[Callable[[], None]] = []
        self._began = time.perf_counter()

    @property
    def seconds(self) -> float:
        return time.perf_counter() - self._began

    @property
    def fraction(self) -> float:
        """The share of the budget that is spent. With an iteration limit the clock has no say."""
        if self.budget.iterations is not None:
            return self._iterations / self.budget.iterations
        return min(1.0, self.seconds / self.budget.seconds) if self.budget.seconds else 1.0

    @property
    def cutoff(self) -> float:
        """A solution is of interest only if its value is at most this."""
        value = self.best[0]
        return value - max(0.5 * self.grain, 0.5 * TOLERANCE * value)

    def offer(self, finding: Finding[S]) -> None:
        with self._lock:
            if finding.solution is not None and (
                not self._progress or finding.value <= self.cutoff
            ):
                self.best = (finding.value, finding.solution)
                self._progress.append((self.seconds, finding.value))
            value = self.best[0]
            bound = min(finding.bound, value)
            if self.grain:
                bound = math.ceil(bound * (1 - TOLERANCE) / self.grain) * self.grain
            self.bound = max(self.bound, bound)
            if self.bound >= value * (1 - TOLERANCE):
                self.stopped = "proved" if self.stopped != "interrupted" else self.stopped
                self.bound = value

    def prepares(self, finding: Finding[S], share: float) -> bool:
        """Take a finding of work that precedes the race, and say whether that work may go on.

        It may take a share of the time limit.
        """
        self.offer(finding)
        self._glance()
        return not self.stopped and (self.budget.iterations is not None or self.fraction < share)

    def run(self, searches: Sequence[Search[S]]) -> None:
        """Run each search on a thread of its own, until the race is over."""
        self._glance()
        with ThreadPoolExecutor(len(searches), "takeapart") as pool:
            try:
                if self.budget.iterations is None:
                    self._await([pool.submit(self._drain, search) for search in searches])
                while not self.stopped:
                    slices = [pool.submit(next, search, Finding[S]()) for search in searches]
                    self._await(slices)
                    for done in slices:
                        self.offer(done.result())
                    self._iterations += 1
                    self._glance()
            except BaseException:
                self.stopped = self.stopped or "interrupted"
                self._brake()
                raise

    @contextmanager
    def interruptible(self) -> Iterator[None]:
        """Within this, Ctrl-C ends the race with the best solution so far."""
        try:
            yield
        except KeyboardInterrupt:
            self.stopped = "interrupted"

    @contextmanager
    def braking(self, brake: Callable[[], None]) -> Iterator[None]:
        """Have `brake` called when the race ends, for a search that cannot work in slices."""
        self._brakes.append(brake)
        try:
            yield
        finally:
            self._brakes.remove(brake)

    def result(self, job: str, algorithm: str, settings: Mapping[str, Any], plan: P) -> Result[P]:
        [value] = plan.objectives.values()
        optimal = self.bound >= value * (1 - TOLERANCE)
        return Result(
            job=job,
            algorithm=algorithm,
            seed=self.budget.seed,
            settings=settings,
            status="optimal" if optimal else "feasible",
            bound=value if optimal else self.bound,
            seconds=self.seconds,
            stopped=self.stopped,
            progress=(*self._progress[:-1], (self._progress[-1][0], value)),
            plans=(plan,),
        )

    def _drain(self, search: Search[S]) -> None:
        while not self.stopped and (finding := next(search, None)) is not None:
            self.offer(finding)
            self._look_at_limits()

    def _await(self, futures: Iterable[Future[Any]]) -> None:
        pending = set(futures)
        while pending:
            done, pending = wait(pending, _GLANCE, FIRST_EXCEPTION)
            for future in done:
                future.result()
            if pending:
                self._glance()
            if self.stopped:
                self._brake()

    def _brake(self) -> None:
        # A brake pulled just before its search starts does nothing, so keep pulling.
        while brakes := list(self._brakes):
            for brake in brakes:
                brake()
            time.sleep(0.001)

    def _glance(self) -> None:
        self._look_at_limits()
        if self.budget.watcher:
            self.budget.watcher(Progress(self.seconds, self.fraction, self.best[0], self.bound))

    def _look_at_limits(self) -> None:
        budget, now = self.budget, self.seconds
        with self._lock:
            if self.stopped:
                return
            if budget.seconds is not None and now >= budget.seconds:
                self.stopped = "time"
            elif budget.iterations is not None and self._iterations >= budget.iterations:
                self.stopped = "iterations"
            elif not budget.patient:
                if now > max(_STALL_SECONDS, _STALL_FACTOR * self._progress[-1][0]):
                    self.stopped = "stalled"
