"""What goes to standard error: warnings, and a progress bar if it is a terminal."""

import logging
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from takeapart.model.errors import printable
from takeapart.model.result import Progress
from takeapart.report.terminal import figure


def complain(message: str) -> None:
    for line in message.split("\n"):
        print(printable(line), file=sys.stderr, flush=True)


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
    if not sys.stderr.isatty():
        yield None
        return
    from rich import progress
    from rich.console import Console

    columns = progress.BarColumn(20), progress.TextColumn("{task.description}")
    with progress.Progress(*columns, console=Console(stderr=True), transient=True) as bar:
        task = bar.add_task("preparing", total=None)

        def show(now: Progress) -> None:
            bound = f", bound {figure(now.bound)}" if now.bound else ""
            text = f"{now.seconds:.1f} s: {objective} {figure(now.value)}{bound}. Ctrl-C stops."
            bar.update(task, description=text, total=1, completed=now.fraction)

        yield show
