"""The inputs and runs of a server, each in a folder of its own."""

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
from takeapart.web.uploads import plain_name, store

T = TypeVar("T")
Upload = tuple[str, IO[bytes]]

_READING_SECONDS = 300
_SPARE_SECONDS = 300  # for compiling, reading and writing


class UnknownError(Exception):
    pass


class _Input(NamedTuple):
    shown: schemas.Input
    paths: Mapping[str, str | None]  # the source, the damage and the map, within its folder


class _Run(NamedTuple):
    name: str
    request: schemas.Request
    errand: WorkerProcess


class RunStore:
    def __init__(self, root: Path, limits: schemas.Limits) -> None:
        self._root, self._limits = root, limits
        self._inputs: dict[str, _Input] = {}
        self.runs: dict[str, _Run] = {}
        # One search at a time, as each takes all the cores.
        self._readings, self._searches = WorkQueue(2, limits.queue), WorkQueue(1, limits.queue)
        self._lock = threading.RLock()

    def read(
        self, files: Sequence[Upload], example: str | None, beside: Mapping[str, Upload | None]
    ) -> schemas.Input:
        if bool(files) == bool(example):
            raise InputError("give files or an example")
        key = secrets.token_hex(8)
        folder = self._root / key
        folder.mkdir()
        try:
            if example:
                shutil.copytree(examples.example_folder(example), folder / "input")
            else:
                store(files, folder / "input")
            paths: dict[str, str | None] = {"source": "input"}
            for role, upload in beside.items():
                paths[role] = upload and f"{role}/{plain_name(upload[0])}"
                store([upload] if upload else [], folder / role)
            errand = WorkerProcess(paths, folder, _READING_SECONDS)
            self._readings.add(errand).result()
            if errand.state != "done":
                raise InputError(errand.error)
        except BaseException:
            shutil.rmtree(folder, ignore_errors=True)
            raise
        name = example or ", ".join(plain_name(name) for name, _ in files)[:80]
        name += "".join(f" with {plain_name(own[0])}" for own in beside.values() if own)
        credit = [examples.EXAMPLES[example].credit] if example else []
        doubts = [text for text in errand.warnings if not text.startswith("Compiling")]
        shown = schemas.Input(id=key, name=name, warnings=doubts + credit, **errand.answer)
        with self._lock:
            self._inputs[key] = _Input(shown, paths | {"source": errand.answer["source"]})
            self._tidy()
        return shown

    def start(self, request: schemas.Request) -> schemas.Run:
        maximum = self._limits.seconds
        if (request.time_limit or 0) > maximum:
            raise InputError(
                f"the time limit is {request.time_limit:g} s, but may be {maximum:g} s"
            )
        key, options = secrets.token_hex(8), request.model_dump(exclude={"input", "job"})
        with self._lock:
            shown, paths = _found(self._inputs, request.input, "input")
            task = {
                **paths,
                "job": request.job,
                "options": options,
                "folder": str(self._root / key),
            }
            errand = WorkerProcess(task, self._root / request.input, maximum + _SPARE_SECONDS)
            self._searches.add(errand)
            self.runs[key] = _Run(shown.name, request, errand)
            self._tidy()
            return self.run(key)

    def run(self, key: str) -> schemas.Run:
        name, request, errand = _found(self.runs, key, "run")
        facts = {own: getattr(errand, own) for own in ("state", "error", "warnings", "progress")}
        answer = errand.answer if facts["state"] == "done" else {}
        return schemas.Run(id=key, name=name, request=request, **facts, **answer)

    def stop(self, key: str) -> schemas.Run:
        _found(self.runs, key, "run").errand.stop()
        return self.run(key)

    def file(self, key: str, kind: str) -> Path:
        if kind not in self.run(key).files:
            raise UnknownError(f"The run has no {kind} file.")
        return self._root / key / f"plan.{kind}"

    def tables(self, key: str) -> Path:
        if not _found(self._inputs, key, "input").shown.imported:
            raise UnknownError("The input is no CAD model.")
        return self._root / key / "tables.zip"

    def close(self) -> None:
        self._readings.close()
        self._searches.close()

    def _tidy(self) -> None:
        live = {key: run for key, run in self.runs.items() if not run.errand.ended}
        busy = {*live, *(run.request.input for run in live.values())}
        for kept in (self._inputs, self.runs):
            for key in (key for key in list(kept)[: -self._limits.kept] if key not in busy):
                del kept[key]
                shutil.rmtree(self._root / key, ignore_errors=True)


def _found(kept: Mapping[str, T], key: str, noun: str) -> T:
    if key not in kept:
        raise UnknownError(f"There is no such {noun}, or it is no longer kept.")
    return kept[key]
