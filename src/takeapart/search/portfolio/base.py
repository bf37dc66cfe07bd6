"""Runs searches side by side, and knows when to stop.

A search is a generator. It does a slice of work in a kernel, a few milliseconds' worth, and yields
what it found. Under a time limit each runs freely on its thread. Under an iteration limit they
advance in step, a slice each, and their findings are merged in a fixed order, so that the outcome
does not depend on the clock.

Work that runs long without yielding must call `poll` between its steps, or read `stop_flag` in its
kernel.
"""

import threading
import time
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from concurrent.futures import FIRST_EXCEPTION, Future, ThreadPoolExecutor, wait
from contextlib import contextmanager
from typing import Any, Generic, TypeAlias, TypeVar

import numpy as np

from takeapart.model.result import PlanT, Progress, Result, Stop
from takeapart.search.budget import Budget
from takeapart.search.portfolio.bound_check import require_true_bound

F = TypeVar("F")
T = TypeVar("T")
Poll: TypeAlias = Callable[[], None]

# A plan is optimal if none is better by more than this share of its value.
TOLERANCE = 1e-9
_GLANCE = 0.02
_STALL_SECONDS = 3.0
_STALL_FACTOR = 4.0


class SearchStoppedError(Exception):
    """Raised by `BasePortfolio.poll`, to abandon work that is no longer needed."""


def never_stop() -> None:
    """The `Poll` of work that has to be finished."""


def round_robin(*searches: Iterator[F]) -> Iterator[F]:
    """Searches that share a thread, a slice each."""
    waiting = list(searches)
    while waiting:
        search = waiting.pop(0)
        if (update := next(search, None)) is not None:
            waiting.append(search)
            yield update


class BasePortfolio(ABC, Generic[F]):
    """`bound` and `_progress` are those of the first objective.

    `stop_flag` is a flag for kernels. It is set once the contest has stopped and has a solution, or was
    interrupted. `scale` is the size of the numbers from which values and bounds are computed,
    where that exceeds the values themselves.
    """

    def __init__(self, budget: Budget) -> None:
        self.budget = budget
        self.bound = self.scale = 0.0
        self.stop_flag = np.zeros(1, bool)
        self.stopped: Stop | None = None
        self._progress: list[tuple[float, float]] = []
        self._improved: float | None = None
        self._iterations = 0.0
        self._lock = threading.Lock()
        self._brakes: list[Callable[[], None]] = []
        self._caller, self._glanced = threading.get_ident(), 0.0
        # When the clock began, and when it was stopped. Other threads read the two as one.
        self._clock: tuple[float, float | None] = time.perf_counter(), None
        self._pause = threading.Lock()

    @abstractmethod
    def offer(self, update: F) -> None:
        """Keep what is good in a finding. Any thread may call this."""

    @property
    def seconds(self) -> float:
        """The time searched. It stands still during a pause, and once the search is over."""
        began, stopped_at = self._clock
        return (time.perf_counter() if stopped_at is None else stopped_at) - began

    @property
    def out_of_time(self) -> bool:
        return self.budget.seconds is not None and self.seconds >= self.budget.seconds

    @property
    def fraction(self) -> float:
        """The share of the budget that is spent. With an iteration limit the clock has no say."""
        if self.budget.iterations is not None:
            return self._iterations / self.budget.iterations
        return min(1.0, self.seconds / self.budget.seconds) if self.budget.seconds else 1.0

    def offer_initial(self, update: F, share: float) -> bool:
        """Take a finding of work that precedes the race, and say whether that work may go on.

        It may take a share of the time limit.
        """
        self.offer(update)
        self._glance()
        return not self.stopped and (self.budget.iterations is not None or self.fraction < share)

    def report_progress(self, share: float) -> bool:
        """Note that a search with stages of its own has done a share, and say whether to go on."""
        self._iterations = share * (self.budget.iterations or 0)
        self._glance()
        return not self.stopped

    def poll(self) -> None:
        """Raise SearchStoppedError if the work at hand should end. Any thread may call this."""
        if threading.get_ident() == self._caller and self.seconds - self._glanced >= _GLANCE:
            self._glance()
        if self.stop_flag[0]:
            raise SearchStoppedError

    def call(self, work: Callable[..., T], *arguments: object) -> T:
        """Call a kernel that may take long and that reads `stop_flag`, while watching the limits.

        Python sees no signal during a kernel, so the kernel gets a thread of its own.
        """
        if threading.get_ident() != self._caller:
            return work(*arguments)
        with self._threads(1) as pool:
            self._await([future := pool.submit(work, *arguments)])
        return future.result()

    def run(self, searches: Sequence[Iterator[F]]) -> None:
        """Run each search on a thread of its own, until the race is over."""
        self._glance()
        with self._threads(len(searches)) as pool:
            if self.budget.iterations is None:
                self._await([pool.submit(self._drain, search) for search in searches])
            while not self.stopped:
                slices = [pool.submit(self._next, search) for search in searches]
                self._await(slices)
                for done in slices:
                    if (update := done.result()) is not None:
                        self.offer(update)
                self._iterations += 1
                self._glance()

    @contextmanager
    def interruptible(self) -> Iterator[None]:
        """Wrap the search in this, so that Ctrl-C ends it with the best solution so far."""
        try:
            try:
                yield
            except SearchStoppedError:
                pass
            finally:
                if self.budget.signals:
                    self.budget.signals.defer()
        except KeyboardInterrupt:
            if not self._progress:
                raise
            self.stopped = "interrupted"
        self._clock = self._clock[0], time.perf_counter()

    @contextmanager
    def paused(self) -> Iterator[None]:
        """Stop the clock, and the other searches after their slices, while a library loads."""
        with self._pause:
            self._clock = began, paused_at = self._clock[0], time.perf_counter()
            try:
                yield
            finally:
                self._clock = began + time.perf_counter() - paused_at, None

    @contextmanager
    def on_stop(self, brake: Callable[[], None]) -> Iterator[None]:
        """Have `brake` called when the race ends, for a search that cannot work in slices."""
        self._brakes.append(brake)
        try:
            yield
        finally:
            self._brakes.remove(brake)

    def _result(
        self,
        job: str,
        algorithm: str,
        settings: Mapping[str, Any],
        plans: Sequence[PlanT],
        value: float,
        optimal: bool,
    ) -> Result[PlanT]:
        require_true_bound(self.bound, value, self.scale)
        reached = self.bound >= value * (1 - TOLERANCE)
        return Result(
            job=job,
            algorithm=algorithm,
            seed=self.budget.seed,
            settings={**settings, **self.budget.parameters},
            status="optimal" if optimal else "feasible",
            bound=value if reached else None if self.budget.is_published else self.bound,
            seconds=self.seconds,
            stopped=self.stopped,
            progress=(*self._progress[:-1], (self._progress[-1][0], value)),
            plans=tuple(plans),
        )

    def _prove(self) -> None:
        if self.stopped != "interrupted":
            self.stopped = "proved"

    @contextmanager
    def _threads(self, count: int) -> Iterator[ThreadPoolExecutor]:
        """An exception on this thread ends the work of the others."""
        with ThreadPoolExecutor(count, "takeapart") as pool:
            try:
                yield pool
            except BaseException:
                self.stopped, self.stop_flag[0] = self.stopped or "interrupted", True
                self._brake()
                raise

    def _next(self, search: Iterator[F]) -> F | None:
        with self._pause:  # Waits for a pause to end.
            pass
        try:
            return None if self.stopped else next(search, None)
        except SearchStoppedError:
            return None

    def _drain(self, search: Iterator[F]) -> None:
        while (update := self._next(search)) is not None:
            self.offer(update)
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
        self._glanced = self.seconds
        self._look_at_limits()
        if self.budget.on_progress and self._progress:
            value, bound = self._progress[-1][1], None if self.budget.is_published else self.bound
            self.budget.on_progress(Progress(self.seconds, self.fraction, value, bound))

    def _look_at_limits(self) -> None:
        with self._lock:
            self.stopped = self.stopped or self._limit_reached()
            if self.stopped and self._progress:
                self.stop_flag[0] = True

    def _limit_reached(self) -> Stop | None:
        budget = self.budget
        if self.out_of_time:
            return "time"
        if budget.iterations is not None and self._iterations >= budget.iterations:
            return "iterations"
        if not budget.limit_given and self._improved is not None:
            if self.seconds > max(_STALL_SECONDS, _STALL_FACTOR * self._improved):
                return "stalled"
        return None
