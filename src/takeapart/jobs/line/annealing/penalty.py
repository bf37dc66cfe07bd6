"""How far a staffing is from meeting a cap on each measure, in ticks of work to be moved."""

import math

from takeapart.jobs.line.problem import evaluation
from takeapart.jobs.line.problem.evaluation import Evaluation, LineData, Staffing
from takeapart.search.kernels.compiling import Floats, inlined


@inlined
def strains(
    line: LineData,
    staffing: Staffing,
    sheet: Evaluation,
    caps: Floats,
    unit: Floats,
    strain: Floats,
) -> None:
    """`unit` is the strain of one too many, and for head counts that of a task's mere presence.

    A head count alone gives a search nothing to follow. The work in the stations that must close,
    or with the worker who is nearest to leaving, does.
    """
    measures = sheet.measures
    for k in range(len(caps)):
        strain[k] = max(0.0, measures[k] - caps[k]) * unit[k]
    if strain[evaluation.STATIONS]:
        for at in range(staffing.size[0]):
            part = staffing.queue[at]
            if evaluation.station_of(line, staffing.stop[part]) >= caps[evaluation.STATIONS]:
                strain[evaluation.STATIONS] += line.time[part] + unit[evaluation.STATIONS]
    count = int(measures[evaluation.WORKERS])
    load, skilled, total = math.inf, math.inf, 0.0
    for k in range(count):
        worker = sheet.workers[sheet.staff[k]]
        load, total = min(load, worker.load), total + worker.load
        if worker.senior:
            skilled = min(skilled, worker.skilled)
    for k, minimum in ((evaluation.WORKERS, load), (evaluation.SENIORS, skilled)):
        if strain[k]:
            strain[k] += minimum + (measures[k] - caps[k] - 1) * total / count
    if strain[evaluation.IDLE]:
        # Roots, so that moving a tick of work changes it by about a tick.
        roots = math.sqrt(measures[evaluation.IDLE]) - math.sqrt(caps[evaluation.IDLE])
        strain[evaluation.IDLE] = roots * math.sqrt(count) / line.tick
