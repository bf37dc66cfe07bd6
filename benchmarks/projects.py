"""The benchmark set `projects`: plans for real project files, against the files' own schedules."""

import logging
import time

import takeapart
from takeapart.report.crew import date_remarks

_SECONDS = 10


def projects(data, seed):
    logging.getLogger("takeapart").setLevel(logging.ERROR)
    for path in sorted((data / "projects").iterdir()):
        began = time.perf_counter()
        try:
            product = takeapart.load(path)
        except takeapart.InputError as error:
            yield f"{path.name}: {error.faults[0].text}", None
            continue
        seconds = time.perf_counter() - began
        yield f"{path.name}: {len(product.parts)} tasks, read in {seconds:.2f} s", None
        for levelling in (False, True):
            settings = {"levelling": levelling}
            result = takeapart.crew(product, settings=settings, time_limit=_SECONDS, seed=seed)
            remarks = " ".join(date_remarks(product, result.plan.steps))
            yield f"  levelling={levelling}, gap to the bound {result.gap:.1%}. {remarks}", None
