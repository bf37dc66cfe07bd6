"""Simulated annealing for the flexible job shop with vehicles.

Step s of a job has two tasks: task 2s is the trip that brings the job, and task 2s + 1 is the
operation on a machine. A trip that is not needed takes no time. A solution is one order of all
tasks, with a resource (a vehicle or a machine) for each. The moves shift or swap tasks on a
resource, swap two jobs, change a step's machine, change a trip's vehicle, let two vehicles exchange
all their later trips, splice the vehicles' sequences, or reroute a trip. They favour the critical
path.

The search works on one window of the order at a time, so that a move is evaluated incrementally.
The rest of the order is summarised for each resource by a head, the time at which the tasks before
the window leave it free, and a tail, the time from its first task after the window to the end.

The energy is the makespan plus the busy cost: the time for which machines and vehicles are busy,
weighted by how heavily each is used. Most moves leave the makespan unchanged, and the busy cost
favours those that free capacity for a later improvement.

If vehicles can collide, each cooling cycle has two stages. The first ignores collisions, and the
second reheats and routes the trips. There a move is routed only if it would be accepted without
routing, because routing can only delay tasks. The numeric constants below are empirical.
"""

import math
from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np

from takeapart.jobs.shop.annealing.slices import STATUS, State, full_slice, plain_slice
from takeapart.jobs.shop.annealing.window import WindowCache, new_window_cache
from takeapart.jobs.shop.annealing.working_solution import new_working_solution
from takeapart.jobs.shop.problem.build import Problem
from takeapart.jobs.shop.problem.evaluation import EMPTY, ShopData, Solution
from takeapart.jobs.shop.problem.full_plan import evaluator_for
from takeapart.jobs.shop.routing.trips import REST_SHIFT
from takeapart.search.cooling import cooling_cycles
from takeapart.search.kernels.rng import new_rng
from takeapart.search.portfolio.base import BasePortfolio
from takeapart.search.portfolio.single import Portfolio, Search, SearchUpdate

# The search reports after each slice of this much effort. The unit of effort is one task evaluated.
SLICE_EFFORT = 1_000_000
# With n tasks, the first cooling cycle lasts n * n / _TASKS_SQUARED_PER_SLICE slices.
_TASKS_SQUARED_PER_SLICE = 300
# The typical width of a window, without and with routing. A width of 1 is as many tasks as one step
# of every job has. A move carries a task past about a step or two of each job, so a window must
# hold that many.
_UNROUTED_WIDTH, _ROUTED_WIDTH = 1.3, 2.0
# In a fleet-bound shop, an unrouted window is wider, up to this many tasks, to hold enough trips.
_SPLICING_WIDTH, _MAX_SPLICING_WIDTH = 2.5, 120
# Without routing, the typical width is at least this many tasks.
_MIN_WIDTH = 30
# With routing, an order of up to this many tasks is a single window.
_MAX_SINGLE_ROUTED_WINDOW = 160
# Splicing, eased empty drives and a late quench pay only in a fleet-bound shop: one whose vehicles
# carry jobs for more than this share of the time, and whose number of steps is in this range.
_FLEET_BOUND_LOAD, _FLEET_BOUND_STEPS = 0.5, (50, 600)
# The `allowance` of the moves in `splice`, as a multiple of the temperature.
_ALLOWANCE = 1.5
# The share of the unrouted stage in which empty drives are shortened, and their length at first.
_EASED_SHARE, _EASED_START = 0.08, 0.1
# Where in the unrouted stage the quick fall of the temperature begins, and from which share of the
# geometric mean of the start and the end temperature.
_QUENCH_START, _QUENCH_TEMPERATURE = 0.9, 0.85
# The share of a cooling cycle that ignores collisions.
_UNROUTED_SHARE = 0.6
# Temperatures, as shares of the mean times that `_temperatures` describes. A small shop ends
# warmer, because it does best if it never freezes.
_START_TEMPERATURE, _ROUTED_START_TEMPERATURE = 0.2, 0.1
_SMALL_SHOP_END_TEMPERATURE, _LARGE_SHOP_END_TEMPERATURE = 0.14, 0.04
# A shop without vehicles does best with all temperatures lowered by this factor.
_COOLER_WITHOUT_VEHICLES = 0.5
# The end temperature is interpolated between these numbers of steps.
_SMALL_SHOP_STEPS, _LARGE_SHOP_STEPS = 20, 60
# The sum of all resources' weights in the busy cost, in a shop with and without vehicles.
_TOTAL_WEIGHT, _TOTAL_WEIGHT_WITHOUT_VEHICLES = 0.4, 1.0


def anneal(
    problem: Problem, portfolio: Portfolio[Solution], stream: int, slice_effort: int | None = None
) -> Search[Solution]:
    """Minimise the makespan from the portfolio's incumbent, in ever longer cooling cycles.

    Yield an update after each slice. The arguments are those of `Annealer`.
    """
    annealer = Annealer(problem, portfolio, portfolio.best[1], stream, slice_effort)
    for cycle, phases in enumerate(cooling_cycles(portfolio, annealer.first_cycle)):
        # Every other cycle restarts from the shared incumbent. The searches take turns at that, so
        # that some of them always go on from their own solution.
        if restarts := bool(cycle and (cycle + stream) % 2):
            annealer.restart_from(portfolio.best[1])
        for makespan in annealer.cool(phases, eases=not restarts):
            if problem.seconds(makespan) <= portfolio.cutoff:
                # This routes the whole solution, so an unrouted makespan is never reported.
                yield annealer.evaluator.search_update(annealer.best)
            else:
                yield SearchUpdate()


class Annealer:
    """One annealing search.

    `stream` numbers the searches that run side by side, and gives each its own random numbers. A
    slice has `slice_effort`, which is `SLICE_EFFORT` by default.

    Attributes:
        evaluator: For the caller's use, on the search's thread.
        rules: A copy of the problem's rules, if it has any. The caller may change their `aims`.
        first_cycle: The slices that a first cooling cycle should last.
    """

    def __init__(
        self,
        problem: Problem,
        portfolio: BasePortfolio[Any],
        solution: Solution,
        stream: int,
        slice_effort: int | None = None,
    ) -> None:
        self._problem, self._slice_effort = problem, slice_effort or SLICE_EFFORT
        self.evaluator = evaluator_for(problem, portfolio)
        # This also finds how large a table the routes' reservations need.
        makespan = self.evaluator.makespan(solution)
        self.rules = problem.rules and problem.rules._replace(aims=problem.rules.aims.copy())
        self.first_cycle = max(2, len(solution.order) ** 2 / _TASKS_SQUARED_PER_SLICE)
        rng = new_rng(portfolio.budget.seed, stream)
        self._state = State(
            status=np.zeros(1, STATUS),
            working=new_working_solution(problem.data, _copy(solution), rng),
            cache=new_window_cache(self.evaluator),
            accepted=_copy(solution),
            best=_copy(solution),
        )
        self._status, self._temperatures = self._state.status[0], _temperatures(problem, solution)
        self._status["has_tails"] = not self.rules or self.rules.has_tails
        carrying, (fewest, most) = solution.tasks["time"][::2].sum(), _FLEET_BOUND_STEPS
        is_loaded = carrying > _FLEET_BOUND_LOAD * makespan * problem.vehicles
        self._is_fleet_bound = is_loaded and fewest <= problem.steps <= most
        has_choice = len(problem.data.options) > problem.steps
        self._eased_share = _EASED_SHARE if self._is_fleet_bound and has_choice else 0
        self._status["task_effort"] = 2 if self.rules else 1

    @property
    def best(self) -> Solution:
        """A copy of the solution with the lowest score in the current stage."""
        return _copy(self._state.best)

    def restart_from(self, solution: Solution) -> None:
        for target in self._state.working.solution, self._state.accepted:
            target.order[:], target.tasks[:] = solution

    def forget_best(self) -> None:
        """Let the next slice report its own best solution, even if an earlier one was better."""
        self._status["best_score"] = math.inf

    def cool(
        self, phases: Iterable[float], heat: float = 1.0, eases: bool = False
    ) -> Iterator[float]:
        """Run a cooling cycle, with its temperatures multiplied by `heat`.

        If it `eases`, it first loosens the choice of machines; see `_eased`.
        A phase is the share of the cycle that is over, from 0 to 1. After the slice of each, yield
        the score of `best` if that is new, and else infinity.
        """
        problem, status, state = self._problem, self._status, self._state
        hot, hot_routed, cold = (heat * temperature for temperature in self._temperatures)
        warm = hot * (cold / hot) ** _QUENCH_START
        if self._is_fleet_bound:  # Little changes then near the end temperature, so it comes late.
            warm = max(warm, _QUENCH_TEMPERATURE * math.sqrt(hot * cold))
        unrouted_share = _UNROUTED_SHARE if problem.vehicles_can_collide else 1.0
        self._start_stage(routing=False)
        for phase in phases:
            data, stage = problem.data, phase / unrouted_share
            if eases and stage < self._eased_share:
                status["temperature"], data = hot, _eased(data, stage / self._eased_share)
            elif stage < 1:
                logs = np.interp(stage, (0, _QUENCH_START, 1), np.log((hot, warm, cold)))
                status["temperature"] = math.exp(logs)
            else:
                if not status["routing"]:
                    self._start_stage(routing=True)
                share_left = (1 - phase) / (1 - unrouted_share)
                status["temperature"] = cold * (hot_routed / cold) ** share_left
            splices = self._is_fleet_bound and not status["routing"]
            state.working.window["allowance"] = _ALLOWANCE * status["temperature"] if splices else 0
            previous_best = status["best_score"]
            if self.rules:
                full_slice(data, self.rules, state, self._slice_effort)
            else:
                plain_slice(data, problem.network, state, self._slice_effort)
            _update_weights(problem, state.cache)
            if data is not problem.data:
                self.forget_best()
            yield status["best_score"] if status["best_score"] < previous_best else math.inf

    def _start_stage(self, routing: bool) -> None:
        """Start a stage of a cycle. The routed stage starts from the best of the unrouted."""
        problem, status, size = self._problem, self._status, len(self._state.accepted.order)
        one_step_per_job = len(problem.jobs) * size / problem.steps  # in tasks
        status["width"] = max(_MIN_WIDTH, _UNROUTED_WIDTH * one_step_per_job)
        if self._is_fleet_bound:
            wide = min(_SPLICING_WIDTH * one_step_per_job, _MAX_SPLICING_WIDTH)
            status["width"] = max(status["width"], wide)
        is_short, floor = size <= _MAX_SINGLE_ROUTED_WINDOW, problem.shop.floor
        # Only a window of the whole order sees whether a resting vehicle blocks a later trip.
        chooses_rests = routing and is_short and floor is not None and not floor.has_bays
        self._state.working.window["chooses_rests"] = chooses_rests
        if not routing:
            for solution in self._state.working.solution, self._state.accepted:
                solution.tasks["tie_breaks"] &= (1 << REST_SHIFT) - 1
        else:
            if status["best_score"] < math.inf:
                self.restart_from(self._state.best)
            status["width"] = size if is_short else _ROUTED_WIDTH * one_step_per_job
        status["best_score"], status["routing"] = math.inf, routing
        status["valid_until"] = status["next_start"] = status["moves_left"] = 0


def _eased(data: ShopData, progress: float) -> ShopData:
    """Return the data with shorter empty drives. They regain their length as `progress` nears 1.

    A change of machine breaks the chains of trips at both ends, which adds empty drives. At full
    length those freeze the choice of machines before it has settled.
    """
    travel, is_way = data.travel.copy(), data.travel[EMPTY] < data.unreachable_time
    travel[EMPTY][is_way] *= _EASED_START + (1 - _EASED_START) * progress
    return data._replace(travel=travel)


def _temperatures(problem: Problem, solution: Solution) -> tuple[float, float, float]:
    """Return the start temperatures without and with routing, and the end temperature.

    The first two scale with the mean task time. The last scales with the mean trip or the mean
    operation, whichever is shorter.
    """
    times = solution.tasks["time"]
    if not times.any():
        return 1.0, 1.0, 1.0
    factor = 1.0 if problem.vehicles else _COOLER_WITHOUT_VEHICLES
    mean = factor * times[times > 0].mean()
    trips, operations = times[::2], times[1::2]
    shorter_mean = factor * min(t[t > 0].mean() for t in (trips, operations) if t.any())
    end = np.interp(
        problem.steps,
        (_SMALL_SHOP_STEPS, _LARGE_SHOP_STEPS),
        (_SMALL_SHOP_END_TEMPERATURE, _LARGE_SHOP_END_TEMPERATURE),
    )
    return _START_TEMPERATURE * mean, _ROUTED_START_TEMPERATURE * mean, end * shorter_mean


def _update_weights(problem: Problem, cache: WindowCache) -> None:
    """Weight each resource by its squared workload.

    Any vehicle can make any trip, so each vehicle's workload is first replaced by the mean.
    """
    workload, vehicles = cache.workload, slice(problem.data.first_vehicle, None)
    if workload.any():
        workload[vehicles] = workload[vehicles].sum() / max(1, problem.vehicles)
        squares = (workload / workload.max()) ** 2
        total = _TOTAL_WEIGHT if problem.vehicles else _TOTAL_WEIGHT_WITHOUT_VEHICLES
        cache.weight[:] = total * squares / squares.sum()


def _copy(solution: Solution) -> Solution:
    return Solution(solution.order.copy(), solution.tasks.copy())
