"""A line of requests, each served by a worker process that may crash or be killed."""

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
_STOP_SECONDS = 5  # A search that is asked to stop has so long to answer.


class QueueFullError(Exception):
    pass


class WorkerProcess:
    """`state` is queued, running, done, failed or stopped."""

    def __init__(self, request: Mapping[str, object], folder: Path, most_seconds: float) -> None:
        self._request, self._folder, self._most_seconds = request, folder, most_seconds
        self._stop_file = temporary_path(folder.absolute())
        self.state, self.error = "queued", ""
        self.answer: dict[str, Any] = {}
        self.warnings: list[str] = []
        self.progress: list[dict[str, float | None]] = []
        self.process: subprocess.Popen[bytes] | None = None
        self._lock, self._finishing = threading.Lock(), False

    @property
    def ended(self) -> bool:
        return self.state not in ("queued", "running")

    def run(self) -> None:
        # -P keeps an uploaded file from being imported.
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
        late = f"It took more than {self._most_seconds:g} s, and was ended."
        deadline = self._after(self._most_seconds, self.end, "failed", late)
        with self.process as process:
            for line in process.stdout or ():
                with suppress(ValueError):  # A killed process may leave half a line.
                    self._hear(json.loads(line))
        deadline.cancel()
        with suppress(OSError):
            self._stop_file.unlink()
        self.end("failed", "The process died; it may have run out of memory.")

    def stop(self) -> None:
        """Ends with the best plan so far, if there is one."""
        if self.progress and not self.ended:
            with suppress(OSError):
                self._stop_file.touch()
            self._after(_STOP_SECONDS, self._insist)
        else:
            self._insist()

    def end(self, state: str, error: str = "") -> None:
        with self._lock:
            if not self.ended:
                self.state, self.error = state, error
            if self.process:
                self.process.kill()

    def _insist(self) -> None:
        if not self._finishing:
            self.end("stopped", "It was stopped before there was a plan.")

    def _hear(self, facts: Mapping[str, Any]) -> None:
        if "progress" in facts:
            # Of a stretch with no gain, the ends are enough.
            if [point["value"] for point in self.progress[-2:]] == [facts["progress"]["value"]] * 2:
                self.progress.pop()
            self.progress.append(facts["progress"])
        elif "warning" in facts:
            self.warnings = list(dict.fromkeys([*self.warnings, facts["warning"]]))[:_MAX_WARNINGS]
        elif "finishing" in facts:
            self._finishing = True
        else:
            self.answer = facts.get("answer", {})
            self.end("failed" if "error" in facts else "done", facts.get("error", ""))

    @staticmethod
    def _after(seconds: float, call: Any, *arguments: object) -> threading.Timer:
        timer = threading.Timer(seconds, call, arguments)
        timer.daemon = True
        timer.start()
        return timer


class WorkQueue:
    """Runs so many errands `at_once`, and holds at `maximum` so many, those included."""

    def __init__(self, at_once: int, maximum: int) -> None:
        self._threads, self._most = ThreadPoolExecutor(at_once), maximum
        self._errands: list[WorkerProcess] = []
        self._lock = threading.Lock()

    def add(self, errand: WorkerProcess) -> Future[None]:
        with self._lock:
            self._errands = [own for own in self._errands if not own.ended]
            if len(self._errands) >= self._most:
                raise QueueFullError(f"{self._most} requests are waiting already; try again later.")
            self._errands.append(errand)
            return self._threads.submit(errand.run)

    def close(self) -> None:
        for errand in self._errands:
            errand.end("stopped", "The server has ended.")
        self._threads.shutdown()
