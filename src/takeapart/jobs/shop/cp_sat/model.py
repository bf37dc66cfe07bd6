"""A shop as CP-SAT models, in which vehicles never meet.

Times are rounded down to whole ticks, so a model's bound holds for the real times.
"""

from collections import defaultdict
from itertools import permutations, product
from typing import Any

import numpy as np
from ortools.sat.python import cp_model

from takeapart.jobs.shop.problem.build import Problem
from takeapart.jobs.shop.problem.evaluation import DEPOT
from takeapart.search.kernels.compiling import Floats


class Loads:
    """Only chooses machines: the makespan must hold each job, and the load of every slot.

    `chosen` is by option. `legs` says, for each step, which pair of places its job moves between.
    """

    def __init__(
        self, cp: cp_model.CpModel, problem: Problem, tick: float, minimum: int, horizon: int
    ) -> None:
        def ticks(times: Floats) -> Any:
            # What outlasts the horizon is never used, and must not overflow.
            return np.minimum(times / tick, horizon + 1).astype(np.int64).tolist()

        self.problem, self.horizon = problem, horizon
        works = problem.works
        self.time, self.head, self.tail, (self.empty, self.carry) = map(
            ticks, (works.options["time"], problem.heads, problem.tails, works.travel)
        )
        self.slot, self.place = works.options["slot"].tolist(), works.options["place"].tolist()
        self.options = [
            range(*problem.span(s).indices(len(self.time))) for s in range(problem.steps)
        ]
        self.cp = cp
        self.makespan = cp.new_int_var(min(minimum, horizon), horizon, "")
        self.chosen = [cp.new_bool_var("") for _ in self.time]
        self.legs: list[dict[tuple[int, int], Any]] = []
        self.at: list[dict[int, Any]] = []
        for job in problem.jobs:
            self._add_job(job)
        self._add_machine_loads()
        if problem.vehicles:
            self._add_vehicle_load()
        cp.minimize(self.makespan)

    def _add_job(self, job: range) -> None:
        cp, origins, length = self.cp, {DEPOT: self.cp.new_constant(1)}, 0
        for step in job:
            own = self.options[step]
            cp.add_exactly_one(self.chosen[option] for option in own)
            goals = {self.place[option]: cp.new_bool_var("") for option in own}
            legs = {pair: cp.new_bool_var("") for pair in product(origins, goals)}
            for goal, there in goals.items():
                cp.add(there == sum(self.chosen[o] for o in own if self.place[o] == goal))
                cp.add(there == sum(legs[origin, goal] for origin in origins))
            for origin, there in origins.items():
                cp.add(there == sum(legs[origin, goal] for goal in goals))
            self.legs.append(legs)
            self.at.append(goals)
            length += self.working(step) + self.carrying(step)
            origins = goals
        cp.add(length <= self.makespan)

    def working(self, step: int) -> Any:
        return sum(self.time[option] * self.chosen[option] for option in self.options[step])

    def carrying(self, step: int) -> Any:
        return sum(self.carry[a][b] * leg for (a, b), leg in self.legs[step].items())

    def _add_machine_loads(self) -> None:
        offers = defaultdict(list)
        for option, slot in enumerate(self.slot):
            offers[slot].append(option)
        for own in offers.values():
            load = sum(self.time[option] * self.chosen[option] for option in own)
            idle = min(self.head[option] for option in own) + min(self.tail[o] for o in own)
            used = self.cp.new_bool_var("")
            self.cp.add_max_equality(used, [self.chosen[option] for option in own])
            self.cp.add(load + idle * used <= self.makespan)

    def _add_vehicle_load(self) -> None:
        """Vehicles leave each place as often as they come to it, if need be empty."""
        cp, vehicles = self.cp, self.problem.vehicles
        picks, drops, rest = defaultdict(list), defaultdict(list), dict[int, int]()
        for legs in self.legs:
            for (origin, goal), leg in legs.items():
                if origin != goal:
                    picks[origin].append(leg)
                    drops[goal].append(leg)
        for place, time, tail in zip(self.place, self.time, self.tail, strict=True):
            rest[place] = min(time + tail, rest.get(place, time + tail))
        rest[DEPOT] = 0
        empties = {pair: cp.new_int_var(0, self.problem.steps, "") for pair in product(rest, picks)}
        parked = {place: cp.new_int_var(0, vehicles, "") for place in rest}
        for goal, legs_from in picks.items():
            cp.add(sum(empties[place, goal] for place in rest) == sum(legs_from))
        for place in rest:
            leaving = sum(empties[place, goal] for goal in picks) + parked[place]
            cp.add(leaving == sum(drops[place]) + vehicles * (place == DEPOT))
        driven = sum(self.empty[a][b] * count for (a, b), count in empties.items())
        driven += sum(self.carrying(step) for step in range(self.problem.steps))
        # A vehicle's last job still has its work to do.
        driven += sum(rest[place] * count for place, count in parked.items())
        cp.add(driven <= vehicles * self.makespan)

    def choices(self, solver: cp_model.CpSolver) -> list[int]:
        return [option for option, x in enumerate(self.chosen) if solver.boolean_value(x)]


class Schedule(Loads):
    """Adds the times. Each vehicle is a route through the trips, of which -1 is the depot."""

    def __init__(
        self, cp: cp_model.CpModel, problem: Problem, tick: float, minimum: int, horizon: int
    ) -> None:
        super().__init__(cp, problem, tick, minimum, horizon)
        self.arcs = dict[tuple[int, int], cp_model.IntVar]()
        self.start, self.end, self.leave, self.arrive = (
            [cp.new_int_var(0, horizon, "") for _ in range(problem.steps)] for _ in range(4)
        )
        spans, self.origins = defaultdict(list), list[dict[int, Any]]()
        for job in problem.jobs:
            for step in job:
                first = step == job[0]
                self.origins.append({DEPOT: cp.new_constant(1)} if first else self.at[step - 1])
                ready = 0 if first else self.end[step - 1]
                cp.add(self.leave[step] >= ready if problem.vehicles else self.leave[step] == ready)
                cp.add(self.arrive[step] == self.leave[step] + self.carrying(step))
                cp.add(self.start[step] >= self.arrive[step])
                cp.add(self.end[step] == self.start[step] + self.working(step))
                for option in self.options[step]:
                    spans[self.slot[option]].append(
                        cp.new_optional_fixed_size_interval_var(
                            self.start[step], self.time[option], self.chosen[option], ""
                        )
                    )
            cp.add(self.makespan >= self.end[job[-1]])
        for own in spans.values():
            cp.add_no_overlap(own)
        if problem.vehicles:
            self._add_routes()

    def _add_routes(self) -> None:
        cp, steps, arcs = self.cp, range(self.problem.steps), self.arcs
        job = [number for number, own in enumerate(self.problem.jobs) for _ in own]
        stays, trips = [cp.new_bool_var("") for _ in steps], []
        for step, legs in enumerate(self.legs):
            cp.add(stays[step] == sum(leg for (a, b), leg in legs.items() if a == b))
            arcs[-1, step], arcs[step, -1] = cp.new_bool_var(""), cp.new_bool_var("")
            for origin, there in self.origins[step].items():
                cp.add(self.leave[step] >= self.empty[DEPOT][origin]).only_enforce_if(
                    arcs[-1, step], there
                )
            times = cp_model.Domain.from_values([self.carry[a][b] for a, b in legs])
            time = cp.new_int_var_from_domain(times, "")
            trips.append(cp.new_interval_var(self.leave[step], time, self.arrive[step], ""))
        for a, b in permutations(steps, 2):
            if job[a] != job[b] or a < b:
                arc = arcs[a, b] = cp.new_bool_var("")
                pairs = list(product(self.at[a].items(), self.origins[b].items()))
                minimum = min(self.empty[goal][origin] for (goal, _), (origin, _) in pairs)
                cp.add(self.leave[b] >= self.arrive[a] + minimum).only_enforce_if(arc)
                for (goal, dropped), (origin, picked) in pairs:
                    if (fetch := self.empty[goal][origin]) > minimum:
                        later = self.leave[b] >= self.arrive[a] + fetch
                        cp.add(later).only_enforce_if(arc, dropped, picked)
        # A route of its own keeps the circuit whole when no job needs a trip.
        spare = len(steps) + 1
        cp.add_multiple_circuit(
            [(a + 1, b + 1, arc) for (a, b), arc in arcs.items()]
            + [(step + 1, step + 1, stays[step]) for step in steps]
            + [(0, spare, cp.new_constant(1)), (spare, 0, cp.new_constant(1))]
        )
        cp.add(sum(arcs[-1, step] for step in steps) <= self.problem.vehicles)
        cp.add_cumulative(trips, [1] * len(trips), self.problem.vehicles)

    def fleet(self, solver: cp_model.CpSolver) -> list[int]:
        """The vehicle of each step, from 0."""
        used = [pair for pair, arc in self.arcs.items() if solver.boolean_value(arc)]
        following, vehicles = dict(used), [0] * self.problem.steps
        for vehicle, step in enumerate(b for a, b in used if a < 0):
            while step >= 0:
                vehicles[step], step = vehicle, following[step]
        return vehicles

    def queue(self, solver: cp_model.CpSolver) -> list[int]:
        periods = [
            (solver.value(first), solver.value(last))
            for times in zip(self.leave, self.arrive, self.start, self.end, strict=True)
            for first, last in (times[:2], times[2:])
        ]
        tasks = range(len(periods)) if self.problem.vehicles else range(1, len(periods), 2)
        return sorted(tasks, key=periods.__getitem__)
