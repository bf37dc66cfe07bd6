"""What the searches need to know about each objective of a line: one record for each.

To add an objective:

1. Name it in `LINE_OBJECTIVES`, in `model/objectives.py`.
2. Give it an `Objective` record in `OBJECTIVES`, below.
3. Compute it in the kernel, in `problem/evaluation.py`.
4. Compute it independently in the checker, in `measures` of `check.py`.

Leaving out step 2, 3 or 4 raises an InternalError. Everything is matched by name, so the order of
the entries does not matter. The searches assume that an objective is never negative, and that it
cannot gain from an empty station beyond `reserved_stations` or from starting a task later.
`task_beam` takes part only for the objectives that `task_beam/dominance.py` lists.
"""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from enum import Enum, auto
from typing import TYPE_CHECKING

from takeapart.jobs.line.bounds import relaxations
from takeapart.jobs.line.cp_sat import expressions
from takeapart.jobs.line.problem.encoding import LineData
from takeapart.jobs.line.problem.evaluation import MEASURES, SENIORS, STATIONS, WORKERS
from takeapart.model.errors import InternalError, listed
from takeapart.model.objectives import LINE_OBJECTIVES
from takeapart.search.kernels.compiling import Floats

if TYPE_CHECKING:
    from takeapart.jobs.line.cp_sat.model import LineModel
    from takeapart.jobs.line.problem.build import Problem


class Kind(Enum):
    """Which values an objective takes."""

    COUNT = auto()  # a few small whole numbers, which the annealer tries for one by one
    INTEGER = auto()  # whole numbers from a wide range
    REAL = auto()


@dataclass(frozen=True)
class CpSatForm:
    """An objective as CP-SAT sees it: an integer expression."""

    # Adds the expression to a model, and returns it with the value of one of its units.
    expression: Callable[[LineModel], expressions.Scaled]
    # The largest integer that the expression needs, or infinity if integers cannot hold it exactly.
    max_value: Callable[[Problem], float]


def _quarter_task(_: LineData, mean_task: float) -> float:
    return mean_task / 4


def _quarter_task_per_mean_demand(data: LineData, mean_task: float) -> float:
    mean_demand = float(data.demand[data.demand > 0].mean()) if data.demand.any() else 1.0
    return mean_task / 4 / mean_demand


def _ticks_per_second(data: LineData, _: float) -> float:
    return 1 / data.tick


@dataclass(frozen=True, kw_only=True)
class Objective:
    """An objective as the searches see it.

    Proofs rest on the fields that have no default. The others only guide the annealer.
    """

    name: str  # its key in `LINE_OBJECTIVES`
    kind: Kind
    depends_on_order: bool  # on the removal order, which is tracked only if an objective needs it
    gains_from_walking: bool  # Seniors walk only if that can improve one of the objectives.
    lower_bound: Callable[[Problem], float]  # on its value in any plan; 0 always holds
    cp_sat: CpSatForm | None  # With None, CP-SAT is not run when this objective is asked for.
    # The penalty in ticks for each unit above a limit, given the mean task time in ticks.
    penalty_scale: Callable[[LineData, float], float] = _quarter_task
    # Whether it jumps with each added worker, so that each number of workers is searched apart.
    jumps_with_workers: bool = False
    # A sharper bound for the plans of one cell, given its counts in an array by objective.
    # `annealing/subproblems.py` defines cells.
    cell_bound: Callable[[Problem, Floats], float] | None = None

    @property
    def index(self) -> int:
        """Its index in `Evaluation.measures`, and in any array by objective."""
        return MEASURES.index(self.name)


def _by_name(*records: Objective) -> Mapping[str, Objective]:
    """Return the records in the order of `LINE_OBJECTIVES`. Raise unless they match one to one."""
    names = [record.name for record in records]
    if unknown := [name for name in names if name not in LINE_OBJECTIVES]:
        raise InternalError(f"LINE_OBJECTIVES has no entry for {listed(unknown)}")
    if unmatched := [name for name in LINE_OBJECTIVES if names.count(name) != 1]:
        raise InternalError(f"OBJECTIVES needs exactly one record for {listed(unmatched)}")
    return {name: records[names.index(name)] for name in LINE_OBJECTIVES}


OBJECTIVES = _by_name(
    Objective(
        name="stations",
        kind=Kind.COUNT,
        depends_on_order=False,
        gains_from_walking=False,
        lower_bound=lambda problem: relaxations.min_stations(problem, max(1, problem.max_cycle)),
        cp_sat=CpSatForm(expressions.stations, lambda problem: problem.data.stations),
    ),
    Objective(
        name="workers",
        kind=Kind.COUNT,
        depends_on_order=False,
        gains_from_walking=True,
        lower_bound=relaxations.min_workers,
        cp_sat=CpSatForm(expressions.workers, lambda problem: problem.precedence.size),
    ),
    Objective(
        name="seniors",
        kind=Kind.COUNT,
        depends_on_order=False,
        gains_from_walking=True,
        lower_bound=relaxations.min_seniors,
        cp_sat=CpSatForm(expressions.seniors, lambda problem: problem.precedence.size),
    ),
    Objective(
        name="idle",
        kind=Kind.REAL,
        depends_on_order=False,
        gains_from_walking=True,
        lower_bound=lambda problem: relaxations.min_idle(problem, relaxations.min_workers(problem)),
        cp_sat=CpSatForm(expressions.idle, expressions.max_idle),
        jumps_with_workers=True,
        cell_bound=lambda problem, cell: relaxations.min_idle(problem, cell[WORKERS]),
    ),
    Objective(
        name="fatigue",
        kind=Kind.COUNT,
        depends_on_order=False,
        gains_from_walking=False,
        lower_bound=lambda problem: relaxations.min_fatigue(problem, problem.data.stations),
        cp_sat=CpSatForm(expressions.fatigue, lambda problem: problem.precedence.size**2),
        cell_bound=lambda problem, cell: relaxations.min_fatigue(
            problem, cell[STATIONS], cell[WORKERS], cell[SENIORS]
        ),
    ),
    Objective(
        name="hazard",
        kind=Kind.INTEGER,
        depends_on_order=True,
        gains_from_walking=False,
        lower_bound=lambda problem: relaxations.min_weighted_ranks(problem, problem.data.hazard),
        cp_sat=CpSatForm(expressions.hazard, lambda problem: problem.precedence.size**2),
    ),
    Objective(
        name="demand",
        kind=Kind.REAL,
        depends_on_order=True,
        gains_from_walking=False,
        lower_bound=lambda problem: relaxations.min_weighted_ranks(problem, problem.data.demand),
        cp_sat=CpSatForm(expressions.demand, expressions.max_demand),
        penalty_scale=_quarter_task_per_mean_demand,
    ),
    Objective(
        name="cycle",
        kind=Kind.REAL,
        depends_on_order=False,
        gains_from_walking=False,
        lower_bound=lambda problem: relaxations.min_cycle(problem) * problem.data.tick,
        cp_sat=CpSatForm(expressions.cycle, lambda problem: problem.max_cycle),
        penalty_scale=_ticks_per_second,
    ),
    Objective(
        name="smoothness",
        kind=Kind.REAL,
        depends_on_order=False,
        gains_from_walking=True,
        lower_bound=lambda _: 0.0,
        cp_sat=CpSatForm(expressions.smoothness, lambda problem: problem.max_cycle**2),
        penalty_scale=_ticks_per_second,
    ),
    Objective(
        name="cost",
        kind=Kind.REAL,
        depends_on_order=False,
        gains_from_walking=True,
        lower_bound=relaxations.min_cost,
        cp_sat=CpSatForm(
            expressions.cost, lambda problem: problem.max_cycle * problem.precedence.size
        ),
        penalty_scale=lambda data, _: 0.25 / (float(data.rate.mean()) or 1.0),
        jumps_with_workers=True,
    ),
    Objective(
        name="moves",
        kind=Kind.INTEGER,
        depends_on_order=False,
        gains_from_walking=False,
        lower_bound=lambda _: 0.0,
        cp_sat=CpSatForm(expressions.moves, lambda problem: problem.precedence.size),
    ),
)

# The indices of the objectives of each kind, as tuples, which kernels can read.
COUNTS = tuple(record.index for record in OBJECTIVES.values() if record.kind is Kind.COUNT)
REAL_VALUED = tuple(record.index for record in OBJECTIVES.values() if record.kind is Kind.REAL)
