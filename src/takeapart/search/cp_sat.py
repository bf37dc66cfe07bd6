"""Runs the CP-SAT solver of OR-Tools as one search of a portfolio.

CP-SAT needs integers, so the jobs' models count time in whole units called ticks.
"""

from typing import Any

from ortools.sat.python import cp_model

from takeapart.search.portfolio.base import BasePortfolio

# The most ticks in a makespan. With this many, the rounding error is below the tolerance of a
# proof.
TICKS = 1e11
# The solver parameters for a model with such fine ticks.
FINE_TICKS = {
    # With ticks this fine, presolve cuts off feasible schedules (OR-Tools 9.15).
    "cp_model_presolve": False,
    # The solver would improve a schedule one tick at a time. Evaluating its first solution again,
    # with every task as early as possible, makes all those improvements at once.
    "stop_after_first_solution": True,
}


class StoppableModel(cp_model.CpModel):
    """A CP-SAT model that raises SearchStoppedError if the portfolio stops while it is built.

    A large model takes seconds to build in Python.
    """

    def __init__(self, portfolio: BasePortfolio[Any]) -> None:
        super().__init__()
        self._poll = portfolio.poll

    def add(self, constraint: Any) -> cp_model.Constraint:
        self._poll()
        return super().add(constraint)

    def new_int_var(self, minimum: Any, maximum: Any, name: str) -> cp_model.IntVar:
        self._poll()
        return super().new_int_var(minimum, maximum, name)

    def new_bool_var(self, name: str) -> cp_model.IntVar:
        self._poll()
        return super().new_bool_var(name)


def run_cp_sat(
    model: cp_model.CpModel, portfolio: BasePortfolio[Any], effort: float, **parameters: object
) -> tuple[cp_model.CpSolver, Any]:
    """Solve on one thread, until `effort` (in deterministic time) is spent or the portfolio stops.

    `parameters` are CP-SAT's. Return the solver and its status, which is None if the portfolio had
    already stopped.
    """
    solver = cp_model.CpSolver()
    solver.parameters.num_workers = 1
    solver.parameters.random_seed = portfolio.budget.seed % 2**31
    solver.parameters.max_deterministic_time = effort
    solver.parameters.catch_sigint_signal = False
    for name, value in parameters.items():
        setattr(solver.parameters, name, value)
    with portfolio.on_stop(solver.stop_search):
        status = None if portfolio.stopped else solver.solve(model)
    if status == cp_model.MODEL_INVALID:
        raise RuntimeError(f"CP-SAT refuses a model: {model.validate()}")
    return solver, status
