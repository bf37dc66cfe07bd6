"""Runs requests in worker processes, which may crash or be killed without harm to the server."""

import json
import os
import subprocess
import sys
import threading
from collections.abc import Mapping
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import suppress
from pathlib import Path
from typing import Any

from takeapart.scratch import temporary_path

_MAX_WARNINGS = 50
_STOP_SECONDS = 5  # A search that is asked to stop is killed if it has not ended by then.


class QueueFullError(Exception):
    """Too many requests are waiting already."""


class WorkerProcess:
    """One request to `worker.py`, and what that process has reported so far.

    `state` is queued, running, done, failed or stopped.
    """

    def __init__(self, request: Mapping[str, object], folder: Path, max_seconds: float) -> None:
        self._request, self._folder, self._max_seconds = request, folder, max_seconds
        self._stop_file = temporary_path(folder.absolute())
        self.state, self.error = "queued", ""
        self.answer: dict[str, Any] = {}
        self.warnings: list[str] = []
        self.notices: list[str] = []  # about compiling, and so not about the input
        self.progress: list[dict[str, float | None]] = []
        self.unit: dict[str, Any] | None = None
        self.process: subprocess.Popen[bytes] | None = None
        self._lock, self._finishing = threading.Lock(), False

    @property
    def ended(self) -> bool:
        return self.state not in ("queued", "running")

    def run(self) -> None:
        """Start the process, and read its messages until it ends."""
        # With -P, Python does not import from the working folder, which holds uploaded files.
        command = [sys.executable, "-P", "-m", "takeapart.web.worker", json.dumps(self._request)]
        command += [str(os.getpid()), str(self._stop_file)]
        with self._lock:
            if self.ended:
                return
            try:
                self.process = subprocess.Popen(
                    command,
                    cwd=self._folder,
                    stdin=subprocess.DEVNULL,
                    stdout=subprocess.PIPE,
                    start_new_session=True,
                )
            except (OSError, ValueError) as error:
                self.state, self.error = "failed", f"No process could be started: {error}"
                return
            self.state = "running"
        timeout_message = f"It took more than {self._max_seconds:g} s, and was ended."
        deadline = self._start_timer(self._max_seconds, self.end, "failed", timeout_message)
        with self.process as process:
            for line in process.stdout or ():
                with suppress(ValueError):  # A killed process may leave half a line.
                    self._receive(json.loads(line))
        deadline.cancel()
        with suppress(OSError):
            self._stop_file.unlink()
        self.end("failed", "The process died; it may have run out of memory.")

    def stop(self) -> None:
        """Ask the search to end with its best plan. If it has none yet, kill it."""
        if self.progress and not self.ended:
            with suppress(OSError):
                self._stop_file.touch()
            self._start_timer(_STOP_SECONDS, self._kill_unless_finishing)
        else:
            self._kill_unless_finishing()

    def end(self, state: str, error: str = "") -> None:
        """Kill the process, and set the final state unless one is set already."""
        with self._lock:
            if not self.ended:
                self.state, self.error = state, error
            if self.process:
                self.process.kill()

    def _kill_unless_finishing(self) -> None:
        if not self._finishing:
            self.end("stopped", "It was stopped before there was a plan.")

    def _receive(self, message: Mapping[str, Any]) -> None:
        """Handle one line of the worker's output."""
        if "progress" in message:
            # While the value stays the same, only the first and the last point are kept.
            if [point["value"] for point in self.progress[-2:]] == [
                message["progress"]["value"]
            ] * 2:
                self.progress.pop()
            self.progress.append(message["progress"])
        elif "warning" in message:
            self.warnings = list(dict.fromkeys([*self.warnings, message["warning"]]))[
                :_MAX_WARNINGS
            ]
        elif "notice" in message:
            self.notices = [*self.notices, message["notice"]]
        elif "unit" in message:
            self.unit = message["unit"]
        elif "finishing" in message:
            self._finishing = True
        else:
            self.answer = message.get("answer", {})
            self.end("failed" if "error" in message else "done", message.get("error", ""))

    @staticmethod
    def _start_timer(seconds: float, call: Any, *arguments: object) -> threading.Timer:
        timer = threading.Timer(seconds, call, arguments)
        timer.daemon = True
        timer.start()
        return timer


class WorkQueue:
    """Runs `at_once` workers at a time. `capacity` limits those that run and wait together."""

    def __init__(self, at_once: int, capacity: int) -> None:
        self._threads, self._capacity = ThreadPoolExecutor(at_once), capacity
        self._workers: list[WorkerProcess] = []
        self._lock = threading.Lock()

    def add(self, worker: WorkerProcess) -> Future[None]:
        with self._lock:
            self._workers = [known for known in self._workers if not known.ended]
            if len(self._workers) >= self._capacity:
                raise QueueFullError(
                    f"{self._capacity} requests are waiting already; try again later."
                )
            self._workers.append(worker)
            return self._threads.submit(worker.run)

    def close(self) -> None:
        for worker in self._workers:
            worker.end("stopped", "The server has ended.")
        self._threads.shutdown()
