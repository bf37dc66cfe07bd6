"""Two CP-SAT models of a shop, both of which ignore collisions between vehicles.

Times are rounded down to whole ticks, so a model's bound also holds for the real times.
"""

from collections import defaultdict
from itertools import permutations, product
from typing import Any

import numpy as np
from ortools.sat.python import cp_model

from takeapart.jobs.shop.problem.build import Problem
from takeapart.jobs.shop.problem.evaluation import DEPOT, Solution, build_solution
from takeapart.search.kernels.compiling import Floats


class WorkloadModel:
    """A relaxation that chooses machines but no times.

    The makespan must cover each job's length, each machine's workload and the vehicles' mean
    driving time. `tick` is in the problem's units, and the makespan lies between `known_bound` and
    `horizon` ticks.

    Attributes:
        chosen: By option, a Boolean variable that is true if the step uses it.
        at_place: By step and place, a Boolean variable that is true if the step is done there.
        legs: By step and (origin, goal), one that is true if the job moves so to reach the step.
    """

    def __init__(
        self, cp: cp_model.CpModel, problem: Problem, tick: float, known_bound: int, horizon: int
    ) -> None:
        self.problem, self.tick, self.horizon = problem, tick, horizon
        data = problem.data
        self.time, self.head, self.tail, (self.empty_travel, self.loaded_travel) = map(
            self.ticks, (data.options["time"], problem.heads, problem.tails, data.travel)
        )
        self.resource = data.options["resource"].tolist()
        self.place = data.options["place"].tolist()
        self.options = [
            range(*problem.option_slice(s).indices(len(self.time))) for s in range(problem.steps)
        ]
        self.cp = cp
        self.makespan = cp.new_int_var(min(known_bound, horizon), horizon, "")
        self.chosen = [cp.new_bool_var("") for _ in self.time]
        self.legs: list[dict[tuple[int, int], Any]] = []
        self.at_place: list[dict[int, Any]] = []
        self.release, self.own_setup = self.ticks(problem.release), self.ticks(problem.setups.own)
        for job, release in zip(problem.jobs, self.release, strict=True):
            self._add_job(job, release)
        self._add_machine_workloads()
        if problem.vehicles:
            self._add_vehicle_workload()
        cp.minimize(self.makespan)

    def ticks(self, times: Floats) -> Any:
        """Convert times. One beyond the horizon is never used, and is capped lest it overflow."""
        return np.minimum(times / self.tick, self.horizon + 1).astype(np.int64).tolist()

    def _add_job(self, job: range, release: int) -> None:
        """Choose one option for each step of a job, and bound the makespan by the job's length."""
        cp, origins, length = self.cp, {DEPOT: self.cp.new_constant(1)}, release
        for step in job:
            options = self.options[step]
            cp.add_exactly_one(self.chosen[option] for option in options)
            goals = {self.place[option]: cp.new_bool_var("") for option in options}
            legs = {pair: cp.new_bool_var("") for pair in product(origins, goals)}
            for goal, is_there in goals.items():
                cp.add(is_there == sum(self.chosen[o] for o in options if self.place[o] == goal))
                cp.add(is_there == sum(legs[origin, goal] for origin in origins))
            for origin, is_there in origins.items():
                cp.add(is_there == sum(legs[origin, goal] for goal in goals))
            self.legs.append(legs)
            self.at_place.append(goals)
            length += self.operation_time(step) + self.loaded_drive_time(step)
            origins = goals
        cp.add(length <= self.makespan)

    def operation_time(self, step: int) -> Any:
        """Return the step's time on its machine, as a linear expression."""
        return sum(self.time[option] * self.chosen[option] for option in self.options[step])

    def loaded_drive_time(self, step: int) -> Any:
        """Return the time to carry the job to the step, as a linear expression."""
        return sum(self.loaded_travel[a][b] * leg for (a, b), leg in self.legs[step].items())

    def _add_machine_workloads(self) -> None:
        """Bound the makespan by each used machine's workload, plus its least head and tail."""
        options_by_machine = defaultdict(list)
        for option, machine in enumerate(self.resource):
            options_by_machine[machine].append(option)
        for options in options_by_machine.values():
            workload = sum(self.time[option] * self.chosen[option] for option in options)
            idle = min(self.head[o] for o in options) + min(self.tail[o] for o in options)
            used = self.cp.new_bool_var("")
            self.cp.add_max_equality(used, [self.chosen[option] for option in options])
            self.cp.add(workload + idle * used <= self.makespan)
            if any(self.own_setup[option] for option in options):
                setups = sum(self.own_setup[option] * self.chosen[option] for option in options)
                self.cp.add(workload + setups <= self.makespan)

    def _add_vehicle_workload(self) -> None:
        """Bound the makespan by the driving time per vehicle, with the empty drives as a flow.

        An empty drive leads to every pickup. After every delivery a vehicle drives on or parks.
        """
        cp, vehicles = self.cp, self.problem.vehicles
        pickups, deliveries = defaultdict(list), defaultdict(list)
        for legs in self.legs:
            for (origin, goal), leg in legs.items():
                if self.problem.data.is_carried[origin, goal]:
                    pickups[origin].append(leg)
                    deliveries[goal].append(leg)
        remaining: dict[int, int] = {}  # by place: the least time that a job delivered there needs
        for place, time, tail in zip(self.place, self.time, self.tail, strict=True):
            remaining[place] = min(time + tail, remaining.get(place, time + tail))
        remaining[DEPOT] = 0
        empty_drives = {
            pair: cp.new_int_var(0, self.problem.steps, "") for pair in product(remaining, pickups)
        }
        parked = {place: cp.new_int_var(0, vehicles, "") for place in remaining}
        for goal, legs_from in pickups.items():
            cp.add(sum(empty_drives[place, goal] for place in remaining) == sum(legs_from))
        for place in remaining:
            outflow = sum(empty_drives[place, goal] for goal in pickups) + parked[place]
            cp.add(outflow == sum(deliveries[place]) + (vehicles if place == DEPOT else 0))
        total = sum(self.empty_travel[a][b] * count for (a, b), count in empty_drives.items())
        total += sum(self.loaded_drive_time(step) for step in range(self.problem.steps))
        # The last job that a vehicle delivers must still be finished.
        total += sum(remaining[place] * count for place, count in parked.items())
        cp.add(total <= vehicles * self.makespan)

    def read_options(self, solver: cp_model.CpSolver) -> list[int]:
        """Return the option of each step in the solver's solution."""
        return [option for option, x in enumerate(self.chosen) if solver.boolean_value(x)]


class ScheduleModel(WorkloadModel):
    """The full scheduling model, which adds start times and each vehicle's sequence of trips.

    Attributes:
        start: By step, when its operation starts. `end` is when it ends.
        depart: By step, when its loaded drive starts. `arrive` is when that ends.
        origins: By step and place, a Boolean variable that is true if the job comes from there.
        arcs: By pair of steps, a Boolean variable that is true if a vehicle makes the second one's
            trip right after the first one's. Step -1 stands for the start and end of its sequence.
    """

    def __init__(
        self, cp: cp_model.CpModel, problem: Problem, tick: float, known_bound: int, horizon: int
    ) -> None:
        super().__init__(cp, problem, tick, known_bound, horizon)
        self.arcs = dict[tuple[int, int], cp_model.IntVar]()
        self.start, self.end, self.depart, self.arrive = (
            [cp.new_int_var(0, horizon, "") for _ in range(problem.steps)] for _ in range(4)
        )
        self.origins = list[dict[int, Any]]()
        for job, release in zip(problem.jobs, self.release, strict=True):
            for step in job:
                first = step == job[0]
                origins = {DEPOT: cp.new_constant(1)} if first else self.at_place[step - 1]
                self.origins.append(origins)
                depart, ready = self.depart[step], release if first else self.end[step - 1]
                cp.add(depart >= ready if problem.vehicles else depart == ready)
                cp.add(self.arrive[step] == depart + self.loaded_drive_time(step))
                cp.add(self.start[step] >= self.arrive[step])
            cp.add(self.makespan >= self.end[job[-1]])
        self._add_machines()
        if problem.vehicles:
            self._add_vehicle_sequences()

    def _add_machines(self) -> None:
        """Give each operation its time, and let each machine do one at a time."""
        cp, intervals_by_machine = self.cp, defaultdict(list)
        for step, options in enumerate(self.options):
            cp.add(self.end[step] == self.start[step] + self.operation_time(step))
            for option in options:
                intervals_by_machine[self.resource[option]].append(
                    cp.new_optional_fixed_size_interval_var(
                        self.start[step], self.time[option], self.chosen[option], ""
                    )
                )
        for intervals in intervals_by_machine.values():
            cp.add_no_overlap(intervals)

    def _add_vehicle_sequences(self) -> None:
        """Split the trips into one circuit per vehicle, with time for the empty drives between."""
        cp, steps, arcs = self.cp, range(self.problem.steps), self.arcs
        job_of = [number for number, job in enumerate(self.problem.jobs) for _ in job]
        self.needs_no_trip = needs_no_trip = [cp.new_bool_var("") for _ in steps]
        is_carried, trips = self.problem.data.is_carried, []
        for step, legs in enumerate(self.legs):
            cp.add(
                needs_no_trip[step] == sum(x for pair, x in legs.items() if not is_carried[pair])
            )
            arcs[-1, step], arcs[step, -1] = cp.new_bool_var(""), cp.new_bool_var("")
            for origin, is_there in self.origins[step].items():
                cp.add(self.depart[step] >= self.empty_travel[DEPOT][origin]).only_enforce_if(
                    arcs[-1, step], is_there
                )
            times = cp_model.Domain.from_values([self.loaded_travel[a][b] for a, b in legs])
            time = cp.new_int_var_from_domain(times, "")
            trips.append(cp.new_interval_var(self.depart[step], time, self.arrive[step], ""))
        for a, b in permutations(steps, 2):
            if job_of[a] != job_of[b] or a < b:
                arc = arcs[a, b] = cp.new_bool_var("")
                pairs = list(product(self.at_place[a].items(), self.origins[b].items()))
                shortest = min(self.empty_travel[goal][origin] for (goal, _), (origin, _) in pairs)
                cp.add(self.depart[b] >= self.arrive[a] + shortest).only_enforce_if(arc)
                for (goal, is_goal), (origin, is_origin) in pairs:
                    if (empty_drive := self.empty_travel[goal][origin]) > shortest:
                        later = self.depart[b] >= self.arrive[a] + empty_drive
                        cp.add(later).only_enforce_if(arc, is_goal, is_origin)
        # A circuit through a dummy node keeps the constraint feasible when no job needs a trip.
        dummy = len(steps) + 1
        cp.add_multiple_circuit(
            [(a + 1, b + 1, arc) for (a, b), arc in arcs.items()]
            + [(step + 1, step + 1, needs_no_trip[step]) for step in steps]
            + [(0, dummy, cp.new_constant(1)), (dummy, 0, cp.new_constant(1))]
        )
        cp.add(sum(arcs[-1, step] for step in steps) <= self.problem.vehicles)
        cp.add_cumulative(trips, [1] * len(trips), self.problem.vehicles)

    def read_solution(self, solver: cp_model.CpSolver) -> Solution:
        data, options, order = (
            self.problem.data,
            self.read_options(solver),
            self._read_order(solver),
        )
        vehicles = data.first_vehicle + np.array(self._read_vehicles(solver))
        return build_solution(data, self.problem.job_offset, options, vehicles, order)

    def _read_vehicles(self, solver: cp_model.CpSolver) -> list[int]:
        """Return the vehicle of each step in the solver's solution, numbered from 0."""
        used = [pair for pair, arc in self.arcs.items() if solver.boolean_value(arc)]
        following, vehicles = dict(used), [0] * self.problem.steps
        for vehicle, step in enumerate(b for a, b in used if a < 0):
            while step >= 0:
                vehicles[step], step = vehicle, following[step]
        return vehicles

    def _read_order(self, solver: cp_model.CpSolver) -> list[int]:
        """Return the task ids, sorted by their times in the solver's solution."""
        periods = [
            (solver.value(first), solver.value(last))
            for times in zip(self.depart, self.arrive, self.start, self.end, strict=True)
            for first, last in (times[:2], times[2:])
        ]
        tasks = range(len(periods)) if self.problem.vehicles else range(1, len(periods), 2)
        return sorted(tasks, key=periods.__getitem__)
