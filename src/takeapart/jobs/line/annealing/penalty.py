"""The annealer's penalties: how far a solution exceeds the limit on each measure.

All penalties are in ticks of work that would have to move, so that they can be added up.
"""

import math

from takeapart.jobs.line.annealing.totals import Totals, is_senior, walks
from takeapart.jobs.line.problem.encoding import LineData
from takeapart.jobs.line.problem.evaluation import IDLE, SENIORS, STATIONS, WORKERS
from takeapart.search.kernels.compiling import Floats, inlined


@inlined
def compute_penalties(
    data: LineData,
    totals: Totals,
    measures: Floats,
    limits: Floats,
    scale: Floats,
    penalty: Floats,
) -> None:
    """Fill in `penalty`. It is indexed by measure, as `limits` and `scale` are.

    A penalty is the excess over the limit times `scale`. A head count alone gives a search no slope
    to follow, so its penalty adds the work that is in the way: that in the stations which must
    close, plus `scale` for each task there, or that of the worker who is nearest to having none.
    """
    evaluation = totals.evaluation
    for k in range(len(limits)):
        penalty[k] = max(0.0, measures[k] - limits[k]) * scale[k]
    if penalty[STATIONS]:
        for station in range(int(limits[STATIONS]), int(measures[STATIONS])):
            tasks = totals.station_tasks[station]
            penalty[STATIONS] += totals.station_work[station] + tasks * scale[STATIONS]
    count = int(measures[WORKERS])
    min_load, min_senior_load, total = math.inf, math.inf, 0.0
    for k in range(count if penalty[WORKERS] or penalty[SENIORS] else 0):
        number = evaluation.active_workers[k]
        load, senior_load = evaluation.workers[number].load, totals.tallies[number].senior_load
        min_load, total = min(min_load, load), total + load
        if is_senior(totals, number):
            # About half of a walker's other work is away from the station where they could stay.
            away = (load - senior_load) / 2 if walks(totals, number) else 0.0
            min_senior_load = min(min_senior_load, senior_load + away)
    for k, lightest in ((WORKERS, min_load), (SENIORS, min_senior_load)):
        if penalty[k]:
            penalty[k] += lightest + (measures[k] - limits[k] - 1) * total / count
    if penalty[IDLE]:
        # With square roots, moving a tick of work changes the penalty by about a tick.
        excess = math.sqrt(measures[IDLE]) - math.sqrt(limits[IDLE])
        penalty[IDLE] = excess * math.sqrt(count) / data.tick
