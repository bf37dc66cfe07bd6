"""What the peers share: their result type, a wrapper for each solver, and the precedence.

Each wrapper takes `read_rows`, which turns its solver's solution into a list of `PlanRow`.
"""

import time
from contextlib import contextmanager
from dataclasses import dataclass, field
from unittest import mock

THREADS = 2  # for every solver


@dataclass
class PeerResult:
    """The plans that a peer found, before takeapart retimes and checks them."""

    tasks: list = field(default_factory=list)  # each a `Plan`, or a list of `PlanRow` to retime
    proved: bool = False
    found: float = 0.0  # the seconds of search after which the best was found


@contextmanager
def record_improvements():
    """Provide a `Answer` that records when any CP-SAT solver improves, even in a library."""
    from ortools.sat.python import cp_model

    answer, solve = PeerResult(), cp_model.CpSolver.solve

    class ProgressCallback(cp_model.CpSolverSolutionCallback):
        def on_solution_callback(self):
            answer.found = self.wall_time

    with mock.patch.object(
        cp_model.CpSolver, "solve", lambda s, m: solve(s, m, ProgressCallback())
    ):
        yield answer


def by_cp_sat(model, seconds, seed, read_rows, initial=()):
    """Solve a CP-SAT model, and return a `Answer`.

    `initial` holds the (variable, value) pairs of a greedy plan. They are completed to a full hint
    before the clock starts, and that plan is returned if the search finds none.
    """
    from ortools.sat.python import cp_model

    fallback = []
    if initial:
        fixed, completer = model.clone(), cp_model.CpSolver()
        for variable, value in initial:
            fixed.add(fixed.get_int_var_from_proto_index(variable.index) == value)
        completer.parameters.stop_after_first_solution = True
        completer.parameters.num_workers = THREADS
        if completer.solve(fixed) not in (cp_model.OPTIMAL, cp_model.FEASIBLE):
            raise RuntimeError("the greedy plan does not fit the model")
        for index, value in enumerate(completer.response_proto.solution):
            model.add_hint(model.get_int_var_from_proto_index(index), value)
        fallback = [read_rows(completer)]
    solver = cp_model.CpSolver()
    solver.parameters.max_time_in_seconds, solver.parameters.random_seed = seconds, seed
    solver.parameters.num_workers = THREADS
    with record_improvements() as answer:
        status, answer.tasks = solver.solve(model), fallback
    if status in (cp_model.OPTIMAL, cp_model.FEASIBLE):
        answer.tasks, answer.proved = [read_rows(solver)], status == cp_model.OPTIMAL
    return answer


def by_cabs(model, seconds, read_rows):
    """Solve a didppy model by complete anytime beam search, and return a `Answer`."""
    import didppy

    solver = didppy.CABS(model, time_limit=seconds, threads=THREADS, quiet=True)
    answer, best, began, ended = PeerResult(), None, time.perf_counter(), False
    while not ended:
        solution, ended = solver.search_next()
        if solution.cost is not None and (best is None or solution.cost < best):
            best, answer.found = solution.cost, time.perf_counter() - began
            answer.tasks = [read_rows([transition.name for transition in solution.transitions])]
    answer.proved = solution.is_optimal
    return answer


def by_pyjobshop(model, seconds, seed, read_rows, initial=None):
    """Solve a PyJobShop model from the greedy plan `initial`, if any. Return a `Answer`."""
    options = {"display": False, "num_workers": THREADS, "random_seed": seed}
    with record_improvements() as answer:
        result = model.solve(time_limit=seconds, initial_solution=initial, **options)
    answer.tasks = [read_rows(initial.tasks)] if initial else []
    if result.status.value in ("Optimal", "Feasible"):
        answer.tasks = [read_rows(result.best.tasks)]
        answer.proved = result.status.value == "Optimal"
    return answer


class Order:
    """The precedence among the `wanted` parts (by default the targets) and all that they need.

    A part is known by its index in `parts`, and `number` maps its id to that. `ancestors[a]` holds
    all parts that must come out before a, and `direct[a]` the direct ones among them.
    The peers' models cannot express alternatives, so the product must have none.
    """

    def __init__(self, product, wanted=None):
        required = {
            p: {m for (option,) in clauses for m in option} for p, clauses in product.needs.items()
        }
        closure = {}
        while len(closure) < len(required):
            for part in (p for p in required if p not in closure and required[p] <= closure.keys()):
                closure[part] = required[part].union(*(closure[other] for other in required[part]))
        wanted = wanted or product.expand(product.settings.targets or product.by_id)
        kept = set(wanted).union(*(closure[part] for part in wanted))
        self.parts = [part for part in product.parts if part.id in kept]
        number = {part.id: index for index, part in enumerate(self.parts)}
        self.ancestors = [{number[other] for other in closure[part.id]} for part in self.parts]
        self.direct = [
            ancestors.difference(*(self.ancestors[a] for a in ancestors))
            for ancestors in self.ancestors
        ]
        self.number, self.all = number, range(len(self.parts))

    def may_follow(self, a, b):
        """Whether one worker who removes all parts may remove b right after a."""
        return (
            a != b
            and b not in self.ancestors[a]
            and (a not in self.ancestors[b] or a in self.direct[b])
        )
