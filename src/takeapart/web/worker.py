"""Reads or plans one input, in a process of its own and in that input's folder.

Its arguments are a request in JSON, the server's process id, and the path of a file whose
appearance asks it to stop with the best plan so far. It answers with lines of JSON.

It must not read standard input: on Windows, a thread that waits on a pipe there deadlocks the
import of NumPy (https://github.com/numpy/numpy/issues/24290).
"""

import json
import logging
import os
import re
import shutil
import sys
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

import takeapart
from takeapart.formats.meshes import MESH_SUFFIXES, SCENE_SUFFIXES
from takeapart.model.errors import BugReport
from takeapart.model.settings import KEYS
from takeapart.report.files import ANIMATED
from takeapart.studies.orphans import exit_with
from takeapart.studies.running import load_for
from takeapart.studies.survey import survey

Tell = Callable[..., None]

_GLANCE_SECONDS = 0.1


def main() -> None:
    # Whatever a library prints must not get among the answers.
    answers = os.fdopen(os.dup(1), "w", buffering=1)
    os.dup2(2, 1)

    def tell(**facts: object) -> None:
        for key in facts.keys() & {"error", "warning"}:  # The folder is ours, not the user's.
            facts[key] = re.sub(r"(?m)^(input|damage|map)[/\\]", "", str(facts[key]))
        answers.write(json.dumps(facts) + "\n")

    def warned(record: logging.LogRecord) -> bool:
        tell(warning=record.getMessage())
        return False

    request, stop = json.loads(sys.argv[1]), Path(sys.argv[3])
    exit_with(int(sys.argv[2]))
    logging.getLogger("takeapart").addFilter(warned)
    try:
        tell(answer=_plan(request, stop, tell) if "job" in request else _read(request))
    except takeapart.TakeapartError as error:
        tell(error=str(error))
    except KeyboardInterrupt:
        tell(error="It was stopped before there was a plan.")
    except MemoryError:
        tell(error="There is not enough memory.")
    except Exception as error:
        tell(error=BugReport.of(error))


def _read(request: Mapping[str, Any]) -> dict[str, object]:
    source, imported = request["source"], False
    if Path(source).is_dir():
        files = sorted(file for file in Path(source).iterdir() if file.is_file())
        suffixes = {file.suffix.lower() for file in files}
        scenes = [file for file in files if file.suffix.lower() in SCENE_SUFFIXES]
        if imported := bool(scenes or (suffixes & set(MESH_SUFFIXES) and ".csv" not in suffixes)):
            takeapart.import_cad(scenes[0] if scenes else source, "tables")
            shutil.make_archive("tables", "zip", "tables")
            source = "tables"
        elif len(files) == 1:
            source = str(files[0])
    reading = survey(source, request["map"], request["damage"])
    subject = takeapart.load(source)
    jobs, settings = [], subject.settings.pick(KEYS)
    if isinstance(subject, takeapart.Product):
        timed, priced = (
            any(getattr(p, own) is not None for p in subject.parts) for own in ("time", "price")
        )
        # With prices that cannot be read, recover is the one to say so.
        priced = priced or any(fault.column == "price" for fault in subject.unreadable)
        jobs = ["crew"] * timed + ["sequence"] + ["recover"] * priced + ["line"] * timed
    jobs += ["shop"] * ("\nA shop: " in reading)
    return {
        "source": source,
        "reading": reading,
        "jobs": jobs,
        "settings": settings,
        "imported": imported,
    }


def _plan(request: Mapping[str, Any], stop: Path, tell: Tell) -> dict[str, object]:
    told = -_GLANCE_SECONDS

    def watch(now: takeapart.Progress) -> None:
        nonlocal told
        if now.seconds - told >= _GLANCE_SECONDS and abs(now.value) < float("inf"):
            told = now.seconds
            tell(progress={"seconds": told, "value": now.value, "bound": now.bound})
            if stop.exists():
                raise KeyboardInterrupt

    job, subject = request["job"], load_for(request["job"], request["source"])
    extra = "map" if job == "shop" else "damage"
    result = getattr(takeapart, job)(
        subject, **request["options"], **{extra: request[extra]}, on_progress=watch
    )
    tell(finishing=True)
    files = ["html", "xlsx", "json", *["glb"] * (job in ANIMATED)]
    Path(request["folder"]).mkdir()
    for kind in files:
        takeapart.save(subject, result, Path(request["folder"], f"plan.{kind}"))
    facts = {"objectives": result.plan.objectives, "gap": result.gap, "status": result.status}
    return facts | {"files": files, "plans": len(result.plans), "stopped": result.stopped}


if __name__ == "__main__":
    main()
