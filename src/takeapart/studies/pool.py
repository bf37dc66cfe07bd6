"""Spreads calls over processes, here or on a Dask cluster."""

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
    """So many local `processes`, or else the cluster of a `scheduler`."""

    processes: int
    scheduler: str | None = None

    @staticmethod
    def of(processes: int | None, scheduler: str | None, threads: int) -> "Pool":
        if processes is None:
            return Pool(max(1, cores() // threads), scheduler)
        if scheduler is not None:
            raise InputError("processes are local, so they cannot be given with a scheduler")
        return Pool(values.whole(processes, "the number of processes", maximum=_MAX_PROCESSES))

    def spread(
        self, call: Callable[[T], R], tasks: Iterable[T]
    ) -> Generator[tuple[T, R | None], None, None]:
        """Each task with its outcome, as they end, or with None if it kills its process.

        Only a few are taken from `tasks` at a time.
        """
        if self.scheduler is not None:
            yield from cluster.spread(call, tasks, self.scheduler)
        elif self.processes == 1:
            yield from ((task, call(task)) for task in tasks)
        else:
            waiting = iter(tasks)
            while suspects := (yield from _until_broken(call, waiting, self.processes)):
                for task in suspects:
                    if (yield from _until_broken(call, iter([task]), 1)):
                        yield task, None


def _until_broken(
    call: Callable[[T], R], waiting: Iterator[T], processes: int
) -> Generator[tuple[T, R], None, list[T]]:
    """Returns the tasks that were under way when a process died."""
    from loky import ProcessPoolExecutor

    pool = ProcessPoolExecutor(processes, initializer=_serve_quietly, initargs=(os.getpid(),))
    running: dict[Future[R], T] = {}
    taken: list[T] = []
    try:
        while True:
            for task in islice(waiting, 2 * processes - len(running)):
                taken = [task]
                with _interrupts_held():
                    running[pool.submit(call, task)] = task
                taken = []
            if not running:
                return []
            for future in wait(running, return_when=FIRST_COMPLETED).done:
                outcome = future.result()
                yield running.pop(future), outcome
    except BrokenExecutor:
        return [*running.values(), *taken]
    finally:
        pool.shutdown(kill_workers=bool(running))


@contextmanager
def _interrupts_held() -> Iterator[None]:
    """A worker that starts now inherits this, and so gets through its imports in peace."""
    if not hasattr(signal, "pthread_sigmask"):
        yield
        return
    before = signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGINT])
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, before)


def _serve_quietly(parent: int) -> None:
    """Ctrl-C and warnings are the business of the process that asks. A worker ends with it."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    logging.getLogger("takeapart").addHandler(logging.NullHandler())
    exit_with(parent)
