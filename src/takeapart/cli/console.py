"""Prints results to standard output, and warnings, errors and progress to standard error."""

import errno
import logging
import os
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, redirect_stderr, redirect_stdout
from typing import Any, TextIO, cast

from takeapart.model.errors import InputError, printable
from takeapart.model.origin import Origin, log_result_warning
from takeapart.model.result import Progress
from takeapart.search.signals import StopSignals

NO_PLAN, BAD_INPUT, INTERNAL_ERROR = 1, 2, 70  # exit statuses; 70 is EX_SOFTWARE in sysexits.h
SIGNALS = StopSignals()
_QUIET_SECONDS = 5  # between two lines of progress where there is no terminal


def say(text: str, encoding: str | None = None) -> None:
    """Print a result to standard output."""
    _WARNINGS.release_held("" if encoding else text)  # Only JSON names its encoding.
    _print_result(text, encoding)


def _print_result(text: str, encoding: str | None = None) -> None:
    # Characters that the terminal cannot encode are escaped, so that the plan is still printed.
    data = f"{text}\n".encode(encoding or sys.stdout.encoding, "backslashreplace")
    try:
        sys.stdout.buffer.write(data)
        sys.stdout.buffer.flush()
    except OSError as error:
        _discard(sys.stdout.fileno())
        # A closed pipe is not an error. Windows reports it as EINVAL, and a closed terminal as EIO.
        is_gone = error.errno in (errno.EPIPE, errno.EINVAL)
        if not is_gone and not (error.errno == errno.EIO and SIGNALS.received):
            raise InputError(f"standard output cannot be written: {error.strerror}") from None


def complain(message: str) -> None:
    """Print a warning or an error to standard error, with control characters escaped."""
    _WARNINGS.release_held("")
    _print_error(message)


def _print_error(message: str) -> None:
    for line in message.split("\n"):
        print(printable(line), file=sys.stderr, flush=True)


@contextmanager
def closed_streams_ignored() -> Iterator[None]:
    """Discard text for a closed standard output or error, so that files are still written."""
    for descriptor in range(3):
        try:
            os.fstat(descriptor)
        except OSError:
            _discard(descriptor)  # Otherwise a file opened later would get this descriptor.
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
    """Redirect a descriptor to the null device, so that Python's last flush cannot fail on it."""
    if (null := os.open(os.devnull, os.O_RDWR)) != descriptor:
        os.dup2(null, descriptor)
        os.close(null)
    os.set_inheritable(descriptor, True)


class _WarningPrinter(logging.Handler):
    """Prints each distinct warning once, because a study may log it again in every run.

    If both streams go to one place, a warning that belongs beside a result is held back, in case
    the summary turns out to have it.
    """

    def __init__(self) -> None:
        super().__init__()
        self.seen: set[str] = set()
        self._held: dict[str, str] = {}  # by the message: its text in a result

    def emit(self, record: logging.LogRecord) -> None:
        if (message := record.getMessage()) not in self.seen:
            self.seen.add(message)
            if (text := getattr(record, "in_result", "")) and _streams_are_joined():
                self._held[message] = text
            else:
                _print_error(message)

    def release_held(self, output: str) -> None:
        """Print the warnings that were held back, except those that `output` is about to show."""
        held, self._held = self._held, {}
        for message, text in held.items():
            if printable(text) not in output:
                _print_error(message)


_WARNINGS = _WarningPrinter()


def _streams_are_joined() -> bool:
    """Whether standard output and standard error go to the same terminal, pipe or file."""
    try:
        return os.path.samestat(*(os.fstat(s.fileno()) for s in (sys.stdout, sys.stderr)))
    except (OSError, ValueError):
        return False


def announce_inferences(origin: Origin, prints_json: bool) -> None:
    """Print what was inferred in reading an input. A guess is one of the result's warnings."""
    if any(warning.text == origin.inferred for warning in origin.warnings):
        log_result_warning(origin.inferred)
    elif origin.inferred and prints_json:
        _print_error(origin.inferred)
    elif origin.inferred:
        _print_result(printable(origin.inferred))


@contextmanager
def warnings_shown() -> Iterator[None]:
    log = logging.getLogger("takeapart")
    log.addHandler(_WARNINGS)
    try:
        yield
    finally:
        log.removeHandler(_WARNINGS)
        _WARNINGS.release_held("")
        _WARNINGS.seen.clear()


@contextmanager
def progress_bar(
    objective: str, write: Callable[[float], str]
) -> Iterator[Callable[[Progress], None] | None]:
    """Yield a callback that draws a search's progress, or None if there is no terminal."""
    with _bar() as show:

        def on_progress(now: Progress) -> None:
            bound = f", bound {write(now.bound)}" if now.bound else ""
            if show:
                show(
                    f"{now.seconds:.1f} s: {objective} {write(now.value)}{bound}",
                    now.fraction,
                )

        yield on_progress if show else None


@contextmanager
def counting_bar(noun: str) -> Iterator[Callable[[int, int], None]]:
    """Yield a callback that shows how many steps are done: as a bar, or as a line now and then."""
    last_printed = time.monotonic()

    def on_step(done: int, total: int) -> None:
        nonlocal last_printed
        if show:
            show(f"{done} of {total} {noun}", done / total)
        elif time.monotonic() - last_printed > _QUIET_SECONDS:
            last_printed = time.monotonic()
            _print_error(f"{done} of {total} {noun}")

    with _bar() as show:
        yield on_step


@contextmanager
def _bar() -> Iterator[Callable[[str, float], None] | None]:
    """Yield a function that sets a bar's text and filled share, or None if there is no terminal."""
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
