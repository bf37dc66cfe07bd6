"""Runs tasks on a Dask cluster. They are sent with all their data, so no disk has to be shared."""

import logging
import pickle
from collections.abc import Callable, Generator, Iterable
from concurrent.futures import CancelledError
from functools import partial
from importlib.util import find_spec
from itertools import islice
from typing import Any, TypeVar

from takeapart.model.errors import InputError, listed, printable, quoted

T = TypeVar("T")
R = TypeVar("R")

_CONNECT_SECONDS = 10
_log = logging.getLogger("takeapart")


def run_tasks(
    call: Callable[[T], R], tasks: Iterable[T], address: str
) -> Generator[tuple[T, R | None], None, None]:
    """Like `Pool.run_tasks`. Dask retries a task whose worker died, but only a few times."""
    if find_spec("distributed") is None:
        raise InputError("a scheduler needs the extra cluster; run: pip install '.[cluster]'")
    import cloudpickle
    from distributed import Client, KilledWorker, as_completed

    try:
        with Client(address, timeout=_CONNECT_SECONDS, set_as_default=False) as client:
            missing = client.run(lambda: find_spec("takeapart") is None)
            if lacking := [worker for worker, lacks in missing.items() if lacks]:
                raise InputError(f"takeapart is not installed on the workers {listed(lacking)}")
            if not missing:
                _log.warning("The scheduler has no workers yet. Waiting for them.")
            waiting, running = iter(tasks), dict[Any, T]()
            finished = as_completed(loop=client.loop)
            while True:
                free_slots = 2 * max(1, sum(client.nthreads().values())) - len(running)
                for task in islice(waiting, max(0, free_slots)):
                    # Sent as bytes, so that the scheduler needs no takeapart installed, and Dask
                    # does not take the tuples in a task for calls.
                    pickled = cloudpickle.dumps(partial(call, task))
                    future = client.submit(lambda data: pickle.loads(data)(), pickled, pure=False)
                    running[future] = task
                    finished.add(future)
                if not running:
                    return
                future = next(finished)
                try:
                    outcome = future.result()
                except KilledWorker:
                    outcome = None
                yield running.pop(future), outcome
    except InputError:
        raise
    except (OSError, ValueError, CancelledError) as error:
        cause = printable(str(error).partition("\n")[0])
        raise InputError(f"the scheduler {quoted(address)} cannot be reached: {cause}") from None
