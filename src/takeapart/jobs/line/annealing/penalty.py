"""The annealer's penalties: how far a solution exceeds the limit on each measure.

All penalties are in ticks of work that would have to move, so that they can be added up.
"""

import math

from takeapart.jobs.line.problem.evaluation import (
    IDLE,
    SENIORS,
    STATIONS,
    WORKERS,
    Assignment,
    Evaluation,
    LineData,
    station_of,
)
from takeapart.search.kernels.compiling import Floats, inlined


@inlined
def compute_penalties(
    data: LineData,
    assignment: Assignment,
    evaluation: Evaluation,
    limits: Floats,
    scale: Floats,
    penalty: Floats,
) -> None:
    """Fill in `penalty`. It is indexed by measure, as `limits` and `scale` are.

    A penalty is the excess over the limit times `scale`. A head count alone gives a search no slope
    to follow, so its penalty adds the work that is in the way: that in the stations which must
    close, plus `scale` for each task there, or that of the worker who is nearest to having none.
    """
    measures = evaluation.measures
    for k in range(len(limits)):
        penalty[k] = max(0.0, measures[k] - limits[k]) * scale[k]
    if penalty[STATIONS]:
        for position in range(assignment.size[0]):
            part = assignment.task_list[position]
            if station_of(data, assignment.stop[part]) >= limits[STATIONS]:
                penalty[STATIONS] += data.time[part] + scale[STATIONS]
    count = int(measures[WORKERS])
    min_load, min_senior_load, total = math.inf, math.inf, 0.0
    for k in range(count):
        worker = evaluation.workers[evaluation.active_workers[k]]
        min_load, total = min(min_load, worker.load), total + worker.load
        if worker.is_senior:
            min_senior_load = min(min_senior_load, worker.senior_load)
    for k, lightest in ((WORKERS, min_load), (SENIORS, min_senior_load)):
        if penalty[k]:
            penalty[k] += lightest + (measures[k] - limits[k] - 1) * total / count
    if penalty[IDLE]:
        # With square roots, moving a tick of work changes the penalty by about a tick.
        excess = math.sqrt(measures[IDLE]) - math.sqrt(limits[IDLE])
        penalty[IDLE] = excess * math.sqrt(count) / data.tick
