"""How far a staffing is from meeting a cap on each measure, in ticks of work to be moved."""

import math

from takeapart.jobs.line import timing
from takeapart.jobs.line.timing import Line, Sheet, Staffing
from takeapart.search.compiling import Floats, inlined


@inlined
def strains(
    line: Line, staffing: Staffing, sheet: Sheet, caps: Floats, unit: Floats, strain: Floats
) -> None:
    """`unit` is the strain of one too many, and for head counts that of a task's mere presence.

    A head count alone gives a search nothing to follow. The work in the stations that must close,
    or with the worker who is nearest to leaving, does.
    """
    measures = sheet.measures
    for k in range(len(caps)):
        strain[k] = max(0.0, measures[k] - caps[k]) * unit[k]
    if strain[timing.STATIONS]:
        for at in range(staffing.size[0]):
            part = staffing.queue[at]
            if timing.station_of(line, staffing.stop[part]) >= caps[timing.STATIONS]:
                strain[timing.STATIONS] += line.time[part] + unit[timing.STATIONS]
    count = int(measures[timing.WORKERS])
    load, skilled, total = math.inf, math.inf, 0.0
    for k in range(count):
        worker = sheet.workers[sheet.staff[k]]
        load, total = min(load, worker.load), total + worker.load
        if worker.senior:
            skilled = min(skilled, worker.skilled)
    for k, least in ((timing.WORKERS, load), (timing.SENIORS, skilled)):
        if strain[k]:
            strain[k] += least + (measures[k] - caps[k] - 1) * total / count
    if strain[timing.IDLE]:
        # Roots, so that moving a tick of work changes it by about a tick.
        roots = math.sqrt(measures[timing.IDLE]) - math.sqrt(caps[timing.IDLE])
        strain[timing.IDLE] = roots * math.sqrt(count) / line.tick
