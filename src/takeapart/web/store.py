"""Keeps the server's inputs and runs, each in a folder of its own."""

import secrets
import shutil
import threading
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import IO, NamedTuple, TypeVar

from takeapart import examples
from takeapart.model.errors import InputError
from takeapart.web import schemas
from takeapart.web.processes import WorkerProcess, WorkQueue
from takeapart.web.uploads import safe_name, save_uploads

T = TypeVar("T")
Upload = tuple[str, IO[bytes]]

_READING_SECONDS = 300  # the time limit for reading an upload
_SPARE_SECONDS = 300  # allowed beyond a search's time limit, for compiling, reading and writing


class NotFoundError(Exception):
    """There is no input, run or file with the given id."""


class _StoredInput(NamedTuple):
    """An input that has been read without an error."""

    description: schemas.Input
    paths: Mapping[str, str | None]  # the source, the damage and the map, within its folder


class _StoredRun(NamedTuple):
    """A search, with the name of its input."""

    name: str
    request: schemas.Request
    worker: WorkerProcess


class RunStore:
    """Starts a worker for each upload and each search, and keeps their results under `root`."""

    def __init__(self, root: Path, limits: schemas.Limits) -> None:
        self._root, self._limits = root, limits
        self._inputs: dict[str, _StoredInput] = {}
        self.runs: dict[str, _StoredRun] = {}
        # One search at a time, as each takes all the cores.
        self._readings, self._searches = WorkQueue(2, limits.queue), WorkQueue(1, limits.queue)
        self._lock = threading.RLock()

    def add_input(
        self, files: Sequence[Upload], example: str | None, attachments: Mapping[str, Upload | None]
    ) -> schemas.Input:
        """Save and read an upload or an example. `attachments` holds its damage and its map."""
        if bool(files) == bool(example):
            raise InputError("give files or an example")
        key = secrets.token_hex(8)
        folder = self._root / key
        folder.mkdir()
        try:
            if example:
                shutil.copytree(examples.example_folder(example), folder / "input")
            else:
                save_uploads(files, folder / "input")
            paths: dict[str, str | None] = {"source": "input"}
            for role, upload in attachments.items():
                paths[role] = upload and f"{role}/{safe_name(upload[0])}"
                save_uploads([upload] if upload else [], folder / role)
            worker = WorkerProcess(paths, folder, _READING_SECONDS)
            self._readings.add(worker).result()
            if worker.state != "done":
                raise InputError(worker.error)
        except BaseException:
            shutil.rmtree(folder, ignore_errors=True)
            raise
        name = example or ", ".join(safe_name(name) for name, _ in files)[:80]
        name += "".join(f" with {safe_name(file[0])}" for file in attachments.values() if file)
        credit = [examples.EXAMPLES[example].credit] if example else []
        description = schemas.Input(
            id=key, name=name, warnings=worker.warnings + credit, **worker.answer
        )
        with self._lock:
            self._inputs[key] = _StoredInput(
                description, paths | {"source": worker.answer["source"]}
            )
            self._evict_oldest()
        return description

    def start(self, request: schemas.Request) -> schemas.Run:
        """Queue a search."""
        max_seconds = self._limits.seconds
        if (request.time_limit or 0) > max_seconds:
            raise InputError(
                f"the time limit is {request.time_limit:g} s, but may be {max_seconds:g} s"
            )
        key, options = secrets.token_hex(8), request.model_dump(exclude={"input", "job"})
        with self._lock:
            description, paths = _look_up(self._inputs, request.input, "input")
            task = {
                **paths,
                "name": description.name,
                "job": request.job,
                "options": options,
                "folder": str(self._root / key),
            }
            worker = WorkerProcess(task, self._root / request.input, max_seconds + _SPARE_SECONDS)
            self._searches.add(worker)
            self.runs[key] = _StoredRun(description.name, request, worker)
            self._evict_oldest()
            return self.run(key)

    def run(self, key: str) -> schemas.Run:
        """The present state of a run."""
        name, request, worker = _look_up(self.runs, key, "run")
        fields = "state", "error", "warnings", "notices", "progress", "unit"
        facts = {field: getattr(worker, field) for field in fields}
        answer = worker.answer if facts["state"] == "done" else {}
        return schemas.Run(id=key, name=name, request=request, **facts, **answer)

    def stop(self, key: str) -> schemas.Run:
        _look_up(self.runs, key, "run").worker.stop()
        return self.run(key)

    def file(self, key: str, kind: str) -> Path:
        if kind not in self.run(key).files:
            raise NotFoundError(f"The run has no {kind} file.")
        return self._root / key / f"plan.{kind}"

    def tables(self, key: str) -> Path:
        if not _look_up(self._inputs, key, "input").description.imported:
            raise NotFoundError("The input is no CAD model.")
        return self._root / key / "tables.zip"

    def close(self) -> None:
        self._readings.close()
        self._searches.close()

    def _evict_oldest(self) -> None:
        """Delete the inputs and runs beyond the limit, unless a search still needs them."""
        live = {key: run for key, run in self.runs.items() if not run.worker.ended}
        busy = {*live, *(run.request.input for run in live.values())}
        for kept in (self._inputs, self.runs):
            for key in (key for key in list(kept)[: -self._limits.kept] if key not in busy):
                del kept[key]
                shutil.rmtree(self._root / key, ignore_errors=True)


def _look_up(kept: Mapping[str, T], key: str, noun: str) -> T:
    if key not in kept:
        raise NotFoundError(f"There is no such {noun}, or it is no longer kept.")
    return kept[key]
