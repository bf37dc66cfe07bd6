"""What every entrant hands in, and what the peers' models share."""

import time
from contextlib import contextmanager
from dataclasses import dataclass, field
from unittest import mock

THREADS = 2


@dataclass
class Answer:
    """`tasks` are the rows of each plan, which takeapart times and checks.

    `found` is when the best was reached, in seconds of search.
    """

    tasks: list = field(default_factory=list)
    proved: bool = False
    found: float = 0.0


@contextmanager
def cp_sat_watched():
    """Notes when any CP-SAT solver improves, also one inside a library."""
    from ortools.sat.python import cp_model

    answer, solve = Answer(), cp_model.CpSolver.solve

    class ProgressCallback(cp_model.CpSolverSolutionCallback):
        def on_solution_callback(self):
            answer.found = self.wall_time

    with mock.patch.object(
        cp_model.CpSolver, "solve", lambda s, m: solve(s, m, ProgressCallback())
    ):
        yield answer


def by_cp_sat(model, seconds, seed, tasks_of, start=()):
    """`start` fixes some variables to a greedy plan. Completing it to a hint is free of charge."""
    from ortools.sat.python import cp_model

    fallback = []
    if start:
        fixed, first = model.clone(), cp_model.CpSolver()
        for variable, value in start:
            fixed.add(fixed.get_int_var_from_proto_index(variable.index) == value)
        first.parameters.stop_after_first_solution, first.parameters.num_workers = True, THREADS
        if first.solve(fixed) not in (cp_model.OPTIMAL, cp_model.FEASIBLE):
            raise RuntimeError("the greedy plan does not fit the model")
        for index, value in enumerate(first.response_proto.solution):
            model.add_hint(model.get_int_var_from_proto_index(index), value)
        fallback = [tasks_of(first)]
    solver = cp_model.CpSolver()
    solver.parameters.max_time_in_seconds, solver.parameters.random_seed = seconds, seed
    solver.parameters.num_workers = THREADS
    with cp_sat_watched() as answer:
        status, answer.tasks = solver.solve(model), fallback
    if status in (cp_model.OPTIMAL, cp_model.FEASIBLE):
        answer.tasks, answer.proved = [tasks_of(solver)], status == cp_model.OPTIMAL
    return answer


def by_cabs(model, seconds, tasks_of):
    import didppy

    solver = didppy.CABS(model, time_limit=seconds, threads=THREADS, quiet=True)
    answer, best, began, ended = Answer(), None, time.perf_counter(), False
    while not ended:
        solution, ended = solver.search_next()
        if solution.cost is not None and (best is None or solution.cost < best):
            best, answer.found = solution.cost, time.perf_counter() - began
            answer.tasks = [tasks_of([transition.name for transition in solution.transitions])]
    answer.proved = solution.is_optimal
    return answer


def by_pyjobshop(model, seconds, seed, tasks_of, start=None):
    """`start` is a greedy plan."""
    options = {"display": False, "num_workers": THREADS, "random_seed": seed}
    with cp_sat_watched() as answer:
        result = model.solve(time_limit=seconds, initial_solution=start, **options)
    answer.tasks = [tasks_of(start.tasks)] if start else []
    if result.status.value in ("Optimal", "Feasible"):
        answer.tasks, answer.proved = (
            [tasks_of(result.best.tasks)],
            result.status.value == "Optimal",
        )
    return answer


class Order:
    """The parts that may come out, with each one's `ancestors` and `direct` ones, by number.

    The peers' models have no alternatives, so neither have the products that they are given.
    """

    def __init__(self, product, wanted=None):
        needs = {p: {m for (option,) in own for m in option} for p, own in product.needs.items()}
        closed = {}
        while len(closed) < len(needs):
            for part in (p for p in needs if p not in closed and needs[p] <= closed.keys()):
                closed[part] = needs[part].union(*(closed[other] for other in needs[part]))
        wanted = wanted or product.expand(product.settings.targets or product.by_id)
        kept = set(wanted).union(*(closed[part] for part in wanted))
        self.parts = [part for part in product.parts if part.id in kept]
        number = {part.id: index for index, part in enumerate(self.parts)}
        self.ancestors = [{number[other] for other in closed[part.id]} for part in self.parts]
        self.direct = [own.difference(*(self.ancestors[a] for a in own)) for own in self.ancestors]
        self.number, self.all = number, range(len(self.parts))

    def may_follow(self, a, b):
        """On a single worker's path."""
        return (
            a != b
            and b not in self.ancestors[a]
            and (a not in self.ancestors[b] or a in self.direct[b])
        )
