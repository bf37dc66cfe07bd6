"""The base of the portfolios: it runs searches on threads and decides when they stop.

A search is a generator. It does a slice of work (a few milliseconds) in a kernel, and yields an
update with what it found. Under a time limit each search runs freely on its thread. Under an
iteration limit the searches advance in lockstep, one slice each, and their updates are merged in a
fixed order, so that the result does not depend on the clock.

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

UpdateT = TypeVar("UpdateT")
T = TypeVar("T")
# A function that long work calls between its steps, and that raises SearchStoppedError to end it.
Poll: TypeAlias = Callable[[], None]

# A plan is optimal if no other is better by more than this fraction of its value.
TOLERANCE = 1e-9
_POLL_SECONDS = 0.02  # the interval between checks of the limits, and between progress reports
# If the user set no limit, a run has stalled once it has lasted both this many seconds and
# `_STALL_FACTOR` times as long as it took to find its last improvement.
_STALL_SECONDS = 3.0
_STALL_FACTOR = 4.0


class SearchStoppedError(Exception):
    """Raised by `BasePortfolio.poll`, to abandon work that is no longer needed."""


def never_stop() -> None:
    """Do nothing. This is the `Poll` for work that must run to its end."""


def round_robin(*searches: Iterator[UpdateT]) -> Iterator[UpdateT]:
    """Combine searches into one that runs a slice of each in turn, so that they share a thread."""
    queue = list(searches)
    while queue:
        search = queue.pop(0)
        if (update := next(search, None)) is not None:
            queue.append(search)
            yield update


class BasePortfolio(ABC, Generic[UpdateT]):
    """The threads, clock and stopping rules of one run. A subclass stores the solutions.

    - `bound`: the best lower bound on the first objective.
    - `scale`: the magnitude of the numbers from which values and bounds are computed, if that
      exceeds the values themselves. It sets the allowance for rounding errors.
    - `stopped`: why the run has stopped, or None while it goes on.
    - `stop_flag`: an array of one for kernels to read. It is set once the run has stopped and has a
      solution, or has been interrupted.
    """

    def __init__(self, budget: Budget) -> None:
        self.budget = budget
        self.bound = self.scale = 0.0
        self.stop_flag = np.zeros(1, bool)
        self.stopped: Stop | None = None
        # The seconds and the value at each improvement of the first objective.
        self._progress: list[tuple[float, float]] = []
        self._last_improvement: float | None = None  # in seconds
        self._iterations = 0.0
        self._lock = threading.Lock()
        self._stop_callbacks: list[Callable[[], None]] = []
        self._calling_thread, self._last_poll = threading.get_ident(), 0.0
        # When the clock started and stopped: one tuple, so that other threads read it atomically.
        self._clock: tuple[float, float | None] = time.perf_counter(), None
        self._pause_lock = threading.Lock()

    @abstractmethod
    def offer(self, update: UpdateT) -> None:
        """Keep any better solution or bound in an update. Any thread may call this."""

    @property
    def seconds(self) -> float:
        """The time searched so far. It does not advance during a pause or after the run."""
        began, stopped_at = self._clock
        return (time.perf_counter() if stopped_at is None else stopped_at) - began

    @property
    def out_of_time(self) -> bool:
        return self.budget.seconds is not None and self.seconds >= self.budget.seconds

    @property
    def fraction(self) -> float:
        """The fraction (0 to 1) spent of the iteration limit, or else of the time limit."""
        if self.budget.iterations is not None:
            return self._iterations / self.budget.iterations
        return min(1.0, self.seconds / self.budget.seconds) if self.budget.seconds else 1.0

    def count_earlier_work(self, seconds: float) -> None:
        """Put the clock forward, for work that had to be done before the kernels were compiled."""
        self._clock = self._clock[0] - seconds, None

    def offer_initial(self, update: UpdateT, share: float) -> bool:
        """Offer an update from work that precedes `run`. Return False if that work must stop.

        The work may use `share` (0 to 1) of the time limit, unless iterations are limited.
        """
        self.offer(update)
        self._poll()
        return not self.stopped and (self.budget.iterations is not None or self.fraction < share)

    def report_progress(self, share: float) -> bool:
        """Record that `share` (0 to 1) of the iteration budget is spent.

        This is for a search that does not use `run`. Return False if the search must stop.
        """
        self._iterations = share * (self.budget.iterations or 0)
        self._poll()
        return not self.stopped

    def poll(self) -> None:
        """Raise SearchStoppedError if the current work must stop. Any thread may call this."""
        if (
            threading.get_ident() == self._calling_thread
            and self.seconds - self._last_poll >= _POLL_SECONDS
        ):
            self._poll()
        if self.stop_flag[0]:
            raise SearchStoppedError

    def call(self, work: Callable[..., T], *arguments: object) -> T:
        """Return the result of a long kernel that reads `stop_flag`, checking limits meanwhile.

        Python handles no signal during a kernel, so the kernel runs on another thread.
        """
        if threading.get_ident() != self._calling_thread:
            return work(*arguments)
        with self._executor(1) as executor:
            self._wait_for([future := executor.submit(work, *arguments)])
        return future.result()

    def run(self, searches: Sequence[Iterator[UpdateT]]) -> None:
        """Run each search on a separate thread until the portfolio stops."""
        self._poll()
        with self._executor(len(searches)) as executor:
            if self.budget.iterations is None:
                self._wait_for([executor.submit(self._run_freely, search) for search in searches])
            while not self.stopped:
                slices = [executor.submit(self._next_update, search) for search in searches]
                self._wait_for(slices)
                for done in slices:
                    if (update := done.result()) is not None:
                        self.offer(update)
                self._iterations += 1
                self._poll()

    @contextmanager
    def interruptible(self) -> Iterator[None]:
        """Wrap the whole run in this, so that Ctrl-C ends it with the best solution so far."""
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
        """Pause the clock, and the other searches after their slices, while a library loads."""
        with self._pause_lock:
            self._clock = began, paused_at = self._clock[0], time.perf_counter()
            try:
                yield
            finally:
                self._clock = began + time.perf_counter() - paused_at, None

    @contextmanager
    def on_stop(self, callback: Callable[[], None]) -> Iterator[None]:
        """Call `callback` if the run stops within the block, for a solver without slices."""
        self._stop_callbacks.append(callback)
        try:
            yield
        finally:
            self._stop_callbacks.remove(callback)

    def _build_result(
        self,
        job: str,
        algorithm: str,
        settings: Mapping[str, Any],
        plans: Sequence[PlanT],
        value: float,
        optimal: bool,
    ) -> Result[PlanT]:
        """Return the run's result. `value` is the first objective of the first plan."""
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
            progress=(*self._earlier_progress(value), (self._progress[-1][0], value)),
            plans=tuple(plans),
        )

    def _earlier_progress(self, value: float) -> list[tuple[float, float]]:
        """The improvements before the last. A replanning run may have passed over better plans."""
        entries = self._progress[:-1]
        return [entry for entry in entries if entry[1] > value] if self.budget.earlier else entries

    def _mark_proved(self) -> None:
        if self.stopped != "interrupted":
            self.stopped = "proved"

    @contextmanager
    def _executor(self, count: int) -> Iterator[ThreadPoolExecutor]:
        """Provide `count` threads. An exception in the block stops their work."""
        with ThreadPoolExecutor(count, "takeapart") as executor:
            try:
                yield executor
            except BaseException:
                self.stopped, self.stop_flag[0] = self.stopped or "interrupted", True
                self._call_stop_callbacks()
                raise

    def _next_update(self, search: Iterator[UpdateT]) -> UpdateT | None:
        """Run one slice of a search. Return None if the search or the portfolio has ended."""
        with self._pause_lock:  # Waits for a pause to end.
            pass
        try:
            return None if self.stopped else next(search, None)
        except SearchStoppedError:
            return None

    def _run_freely(self, search: Iterator[UpdateT]) -> None:
        """Run a search to its end, without waiting for the others."""
        while (update := self._next_update(search)) is not None:
            self.offer(update)
            self._check_limits()

    def _wait_for(self, futures: Iterable[Future[Any]]) -> None:
        """Wait for work on other threads, checking the limits and re-raising its exceptions."""
        pending = set(futures)
        while pending:
            done, pending = wait(pending, _POLL_SECONDS, FIRST_EXCEPTION)
            for future in done:
                future.result()
            if pending:
                self._poll()
            if self.stopped:
                self._call_stop_callbacks()

    def _call_stop_callbacks(self) -> None:
        # A callback has no effect just before its solver starts, so repeat until it is removed.
        while callbacks := list(self._stop_callbacks):
            for callback in callbacks:
                callback()
            time.sleep(0.001)

    def _poll(self) -> None:
        """Check the limits and call `on_progress`."""
        self._last_poll = self.seconds
        self._check_limits()
        if self.budget.on_progress and self._progress:
            value, bound = self._progress[-1][1], None if self.budget.is_published else self.bound
            self.budget.on_progress(Progress(self.seconds, self.fraction, value, bound))

    def _check_limits(self) -> None:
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
        if not budget.limit_given and self._last_improvement is not None:
            if self.seconds > max(_STALL_SECONDS, _STALL_FACTOR * self._last_improvement):
                return "stalled"
        return None
