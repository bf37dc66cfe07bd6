"""Runs tasks in parallel: in local processes, or on a Dask cluster."""

import logging
import os
import signal
from collections.abc import Callable, Generator, Iterable, Iterator
from concurrent.futures import FIRST_COMPLETED, BrokenExecutor, Future, wait
from contextlib import contextmanager
from dataclasses import dataclass
from itertools import islice
from typing import TypeVar

from takeapart.model import values
from takeapart.model.errors import InputError
from takeapart.search.budget import cores
from takeapart.studies import cluster
from takeapart.studies.orphans import exit_with

T = TypeVar("T")
R = TypeVar("R")

CRASHED = "the process that planned it died; it may have run out of memory"
_MAX_PROCESSES = 1024


@dataclass(frozen=True)
class Pool:
    """A number of local processes, or the cluster of a Dask `scheduler` if one is given."""

    processes: int
    scheduler: str | None = None

    @staticmethod
    def of(processes: int | None, scheduler: str | None, threads: int) -> "Pool":
        """Validate a user's options. By default, use enough processes to fill every core."""
        if processes is None:
            return Pool(max(1, cores() // threads), scheduler)
        if scheduler is not None:
            raise InputError("processes are local, so they cannot be given with a scheduler")
        return Pool(values.whole(processes, "the number of processes", maximum=_MAX_PROCESSES))

    def run_tasks(
        self, call: Callable[[T], R], tasks: Iterable[T]
    ) -> Generator[tuple[T, R | None], None, None]:
        """Call `call` on each task, and yield (task, outcome) in the order that they finish.

        The outcome is None if the task kills its process. Only a few tasks are taken from `tasks`
        at a time, so it may be a generator that reads large inputs.
        """
        if self.scheduler is not None:
            yield from cluster.run_tasks(call, tasks, self.scheduler)
        elif self.processes == 1:
            yield from ((task, call(task)) for task in tasks)
        else:
            waiting = iter(tasks)
            # When a process dies, each task that was running is tried alone to find the cause.
            while suspects := (yield from _run_until_crash(call, waiting, self.processes)):
                for task in suspects:
                    if (yield from _run_until_crash(call, iter([task]), 1)):
                        yield task, None


def _run_until_crash(
    call: Callable[[T], R], waiting: Iterator[T], processes: int
) -> Generator[tuple[T, R], None, list[T]]:
    """Yield outcomes until all tasks are done or a process dies. Return the unfinished tasks."""
    from loky import ProcessPoolExecutor

    pool = ProcessPoolExecutor(processes, initializer=_initialise_worker, initargs=(os.getpid(),))
    running: dict[Future[R], T] = {}
    submitting: list[T] = []
    try:
        while True:
            for task in islice(waiting, 2 * processes - len(running)):
                submitting = [task]
                with _sigint_blocked():
                    running[pool.submit(call, task)] = task
                submitting = []
            if not running:
                return []
            for future in wait(running, return_when=FIRST_COMPLETED).done:
                outcome = future.result()
                yield running.pop(future), outcome
    except BrokenExecutor:
        return [*running.values(), *submitting]
    finally:
        pool.shutdown(kill_workers=bool(running))


@contextmanager
def _sigint_blocked() -> Iterator[None]:
    """Block SIGINT. A worker that starts now inherits that, so Ctrl-C cannot break its imports."""
    if not hasattr(signal, "pthread_sigmask"):
        yield
        return
    before = signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGINT])
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, before)


def _initialise_worker(parent: int) -> None:
    """Leave Ctrl-C and warnings to the parent process, and exit when the parent does."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    logging.getLogger("takeapart").addHandler(logging.NullHandler())
    exit_with(parent)
