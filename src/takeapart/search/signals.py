"""Lets a command treat SIGTERM and SIGHUP as it treats Ctrl-C, and finish its output first."""

import _thread
import signal
import sys
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

# Windows has SIGBREAK in place of SIGHUP.
_SIGNAL_NAMES = ("SIGINT", "SIGTERM", "SIGHUP", "SIGBREAK")
# A Ctrl-C this soon after the first signal is a duplicate, because `timeout`, shells and launchers
# forward one request several times.
_DUPLICATE_SECONDS = 1.0
_RETRY_SECONDS = 0.05  # the delay before a dropped KeyboardInterrupt is raised again


class StopSignals:
    """A handler for the signals that ask the process to stop.

    The first signal raises KeyboardInterrupt, unless signals are deferred, and `received` holds its
    number. Later signals are ignored, except for a deliberate second Ctrl-C, which is never
    deferred.
    """

    def __init__(self) -> None:
        self.received: int | None = None
        self._received_at, self._deferred = 0.0, False

    @contextmanager
    def handled(self) -> Iterator[None]:
        """Install the handler for a block. A signal that is ignored, as under `nohup`, stays so."""
        is_main = threading.current_thread() is threading.main_thread()
        numbers = [
            getattr(signal, name) for name in _SIGNAL_NAMES if is_main and hasattr(signal, name)
        ]
        old_handlers = {
            number: handler
            for number in numbers
            if (handler := signal.getsignal(number)) not in (signal.SIG_IGN, None)
        }
        old_hook = sys.unraisablehook

        def retry(unraisable: Any) -> None:
            # Python drops an exception that is raised in a destructor or in a callback from LLVM.
            if unraisable.exc_type is not KeyboardInterrupt or self.received is None:
                old_hook(unraisable)
                return
            threading.Timer(_RETRY_SECONDS, _thread.interrupt_main, [self.received]).start()
            self.received = None

        self.received, self._deferred, sys.unraisablehook = None, False, retry
        for number in old_handlers:
            signal.signal(number, self._receive)
        try:
            yield
        finally:
            sys.unraisablehook = old_hook
            for number, handler in old_handlers.items():
                signal.signal(number, handler)

    @property
    def was_raised(self) -> bool:
        """Whether a signal has raised KeyboardInterrupt before there was a plan to keep."""
        return self.received is not None and not self._deferred

    def defer(self) -> None:
        """Record a signal without raising, so that the plan can be checked and written."""
        self._deferred = True

    def resume(self) -> None:
        """Stop deferring, and raise KeyboardInterrupt for a signal that came meanwhile."""
        self._deferred = False
        if self.received is not None:
            raise KeyboardInterrupt

    def _receive(self, number: int, _: object) -> None:
        if self.received is None:
            self.received, self._received_at = number, time.monotonic()
            if not self._deferred:
                raise KeyboardInterrupt
        elif number == signal.SIGINT and time.monotonic() - self._received_at > _DUPLICATE_SECONDS:
            raise KeyboardInterrupt
