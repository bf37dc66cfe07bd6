"""Results go to standard output. Warnings go to standard error, as does progress."""

import errno
import logging
import os
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, redirect_stderr, redirect_stdout
from typing import Any, TextIO, cast

from takeapart.model.errors import InputError, printable
from takeapart.model.result import Progress
from takeapart.report.wording import figure
from takeapart.search.signals import StopSignals

NO_PLAN, BAD_INPUT, INTERNAL_ERROR = 1, 2, 70  # exit statuses; the last is that of sysexits.h
SIGNALS = StopSignals()
_QUIET_SECONDS = 5


def say(text: str, encoding: str | None = None) -> None:
    # A name that the terminal cannot show must not cost the plan.
    data = f"{text}\n".encode(encoding or sys.stdout.encoding, "backslashreplace")
    try:
        sys.stdout.buffer.write(data)
        sys.stdout.buffer.flush()
    except OSError as error:
        _discard(sys.stdout.fileno())
        # A reader that has gone is no error. Windows says EINVAL for it, and a closed terminal EIO.
        is_gone = error.errno in (errno.EPIPE, errno.EINVAL)
        if not is_gone and not (error.errno == errno.EIO and SIGNALS.received):
            raise InputError(f"standard output cannot be written: {error.strerror}") from None


def complain(message: str) -> None:
    for line in message.split("\n"):
        print(printable(line), file=sys.stderr, flush=True)


@contextmanager
def closed_streams_ignored() -> Iterator[None]:
    """Within this, a closed standard output or error swallows text, and costs no output file."""
    for descriptor in range(3):
        try:
            os.fstat(descriptor)
        except OSError:
            _discard(descriptor)  # Else a file that is opened later would take its number.
    with ExitStack() as stack:
        output, errors = (
            _ErrorIgnoringStream(
                stream or stack.enter_context(open(os.devnull, "w", encoding="utf-8"))
            )
            for stream in (sys.stdout, sys.stderr)
        )
        with redirect_stdout(cast(TextIO, output)), redirect_stderr(cast(TextIO, errors)):
            yield


class _ErrorIgnoringStream:
    """A text stream that ignores failures to write. `say` writes to its buffer, and sees them."""

    def __init__(self, stream: TextIO) -> None:
        self._stream = stream

    def __getattr__(self, name: str) -> Any:
        return getattr(self._stream, name)

    def write(self, text: str) -> int:
        try:
            self._stream.write(text)
        except OSError:
            _discard(self._stream.fileno())
        return len(text)

    def flush(self) -> None:
        try:
            self._stream.flush()
        except OSError:
            _discard(self._stream.fileno())


def _discard(descriptor: int) -> None:
    """Lead a descriptor to the null device, so that Python's last flush cannot fail on it."""
    if (null := os.open(os.devnull, os.O_RDWR)) != descriptor:
        os.dup2(null, descriptor)
        os.close(null)
    os.set_inheritable(descriptor, True)


class _Warnings(logging.Handler):
    """Says each thing once, though a study may come across it in every run."""

    def __init__(self) -> None:
        super().__init__()
        self._said: set[str] = set()

    def emit(self, record: logging.LogRecord) -> None:
        if (message := record.getMessage()) not in self._said:
            self._said.add(message)
            complain(message)


@contextmanager
def warnings_shown() -> Iterator[None]:
    log, handler = logging.getLogger("takeapart"), _Warnings()
    log.addHandler(handler)
    try:
        yield
    finally:
        log.removeHandler(handler)


@contextmanager
def progress_bar(objective: str) -> Iterator[Callable[[Progress], None] | None]:
    with _bar() as show:

        def watch(now: Progress) -> None:
            bound = f", bound {figure(now.bound)}" if now.bound else ""
            if show:
                show(f"{now.seconds:.1f} s: {objective} {figure(now.value)}{bound}", now.fraction)

        yield watch if show else None


@contextmanager
def counting_bar(noun: str) -> Iterator[Callable[[int, int], None]]:
    """Where there is no terminal to draw on, long work gets a line now and then."""
    said = time.monotonic()

    def tell(done: int, total: int) -> None:
        nonlocal said
        if show:
            show(f"{done} of {total} {noun}", done / total)
        elif time.monotonic() - said > _QUIET_SECONDS:
            said = time.monotonic()
            complain(f"{done} of {total} {noun}")

    with _bar() as show:
        yield tell


@contextmanager
def _bar() -> Iterator[Callable[[str, float], None] | None]:
    if not sys.stderr.isatty():
        yield None
        return
    from rich import progress
    from rich.console import Console

    columns = progress.BarColumn(20), progress.TextColumn("{task.description}")
    with progress.Progress(*columns, console=Console(stderr=True), transient=True) as bar:
        task = bar.add_task("preparing", total=None)
        yield lambda text, share: bar.update(
            task, description=f"{text}. Ctrl-C stops.", total=1, completed=share
        )
