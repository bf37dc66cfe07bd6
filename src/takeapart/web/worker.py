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
from dataclasses import replace
from pathlib import Path
from typing import Any

from takeapart import api
from takeapart.formats.meshes import MESH_SUFFIXES, SCENE_SUFFIXES
from takeapart.model.errors import BugReport, TakeapartError
from takeapart.model.product import Product
from takeapart.model.result import Progress
from takeapart.model.settings import KEYS
from takeapart.model.shop import Shop
from takeapart.registry.jobs import JOBS, jobs_in_page_order
from takeapart.registry.outputs import formats_of
from takeapart.report.inventory import headline
from takeapart.search.budget import Budget
from takeapart.studies.orphans import exit_with
from takeapart.studies.survey import survey

Send = Callable[..., None]

_PROGRESS_SECONDS = 0.1  # between two messages of progress


def main() -> None:
    # Standard output is kept for the messages. Whatever a library prints goes to standard error.
    messages = os.fdopen(os.dup(1), "w", buffering=1)
    os.dup2(2, 1)

    def send(**facts: object) -> None:
        # Paths are shown without the folder that the server saved the upload in.
        for key in facts.keys() & {"error", "warning"}:
            facts[key] = re.sub(r"(?m)^(input|damage|map)[/\\]", "", str(facts[key]))
        messages.write(json.dumps(facts) + "\n")

    def forward_warning(record: logging.LogRecord) -> bool:
        kind = "notice" if getattr(record, "about_cache", False) else "warning"
        send(**{kind: record.getMessage()})
        return False

    request, stop_file = json.loads(sys.argv[1]), Path(sys.argv[3])
    exit_with(int(sys.argv[2]))
    logging.getLogger("takeapart").addFilter(forward_warning)
    try:
        send(answer=_plan(request, stop_file, send) if "job" in request else _read(request))
    except TakeapartError as error:
        send(error=str(error))
    except KeyboardInterrupt:
        send(error="It was stopped before there was a plan.")
    except MemoryError:
        send(error="There is not enough memory.")
    except Exception as error:
        send(error=BugReport.of(error))


def _read(request: Mapping[str, Any]) -> dict[str, object]:
    """Read an upload, importing it first if it is a CAD model. Return `schemas.Input`'s fields."""
    source, imported = request["source"], False
    if Path(source).is_dir():
        files = sorted(file for file in Path(source).iterdir() if file.is_file())
        suffixes = {file.suffix.lower() for file in files}
        scenes = [file for file in files if file.suffix.lower() in SCENE_SUFFIXES]
        if imported := bool(scenes or (suffixes & set(MESH_SUFFIXES) and ".csv" not in suffixes)):
            from takeapart.cad.reading.assembly import main_file

            api.import_cad(main_file(scenes) if scenes else source, "tables")
            shutil.make_archive("tables", "zip", "tables")
            source = "tables"
        elif len(files) == 1:
            source = str(files[0])
    found = survey(source, request["map"], request["damage"])
    loaded = api.load(source)  # With a map, the survey leaves out a product beside the shop.
    jobs = [
        job
        for job in jobs_in_page_order()
        if any(isinstance(s, job.subject_type) and job.suits(s) for s in (loaded, *found.subjects))
    ]
    return {
        "source": source,
        "headline": " ".join(map(headline, found.subjects)),
        "reading": found.text,
        "jobs": [job.name for job in jobs],
        "implied_job": next((job.name for job in jobs if job.is_implied_by(loaded.settings)), None),
        "settings": _form_settings(loaded),
        "imported": imported,
    }


def _form_settings(subject: Product | Shop) -> dict[str, Any]:
    """The settings that fill the form. The default of `workers` must not override a known crew."""
    settings = subject.settings.pick(KEYS)
    if isinstance(subject, Product) and not subject.settings.workers_given:
        if not subject.site.is_basic:
            settings["workers"] = None
    return settings


def _plan(request: Mapping[str, Any], stop_file: Path, send: Send) -> dict[str, object]:
    """Run the search, and write its result in every format. Return the fields of `schemas.Run`."""
    last_sent = -_PROGRESS_SECONDS

    def on_progress(now: Progress) -> None:
        nonlocal last_sent
        if now.seconds - last_sent >= _PROGRESS_SECONDS and abs(now.value) < float("inf"):
            last_sent = now.seconds
            send(progress={"seconds": now.seconds, "value": now.value, "bound": now.bound})
            if stop_file.exists():
                raise KeyboardInterrupt

    job, options = JOBS[request["job"]], request["options"]
    subject = api.load_for(job, request["source"])
    subject = subject.with_origin(replace(subject.origin, name=request["name"]))
    attachment = {job.attachment: request[job.attachment]}
    prepared = api.prepare(job, subject, options["settings"], **attachment)
    clock = job.clock(prepared)
    is_time = job.first_objective(prepared) in clock.objectives
    send(unit=clock.unit._asdict() | {"objectives": clock.objectives, "of_progress": is_time})
    budget = Budget.of(options["time_limit"], seed=options["seed"], on_progress=on_progress)
    result = api.solve(job, prepared, options["algorithm"], budget)
    send(finishing=True)
    files = [k.extension for k in formats_of(job) if prepared.settings.start or not k.is_for_dates]
    Path(request["folder"]).mkdir()
    for extension in files:
        api.save(subject, result, Path(request["folder"], f"plan.{extension}"))
    facts = {"objectives": result.plan.objectives, "gap": result.gap, "status": result.status}
    return facts | {"files": files, "plans": len(result.plans), "stopped": result.stopped}


if __name__ == "__main__":
    main()
