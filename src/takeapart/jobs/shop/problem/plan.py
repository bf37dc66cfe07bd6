"""An agenda's makespan and plan, with every trip routed."""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from takeapart.jobs.shop.problem.build import Problem
from takeapart.jobs.shop.problem.evaluation import (
    CLOCK,
    DEPOT,
    ROUTED,
    ShopData,
    Solution,
    forward,
    reset,
    route_queue,
)
from takeapart.jobs.shop.routing.departures import DRIVE, tidy
from takeapart.jobs.shop.routing.network import Network
from takeapart.jobs.shop.routing.time_windows import Traffic, hops, new_traffic
from takeapart.model.errors import NoPlanError, quoted
from takeapart.model.result import ShopPlan, ShopStep, Trip, Visit
from takeapart.search.kernels.compiling import kernel, signed
from takeapart.search.portfolio.base import SearchStoppedError
from takeapart.search.portfolio.single import Portfolio, SearchUpdate

_CLAIMS_PER_STEP = 100
# A step has two drives, and each road of a drive claims a node and a lane. Tidying doubles those
# 4 claims, and the rest is a margin.
_CLAIMS_PER_ROAD = 12
# Above this, sorting the claims for tidying would take too long.
_MAX_TIDIED_CLAIMS = 200_000

Hop = tuple[int, float, float]


class Timer:
    """Times whole agendas, for one thread. Its `room` for claims grows with the routes.

    Routing a large shop takes long, so it is abandoned when the `portfolio` stops, if one is given.
    """

    def __init__(self, problem: Problem, portfolio: Portfolio[Solution] | None = None) -> None:
        self._race, self._halt = portfolio, portfolio.stop_flag if portfolio else np.zeros(1, bool)
        self.problem, self.mapped = problem, len(problem.network.arcs) > 0
        self.clocks = np.zeros(problem.works.slots, CLOCK)
        self.records = np.zeros(2 * problem.steps + 1, ROUTED)
        self._make_room(_likely_room(problem) if self.mapped else 0)

    def makespan(self, agenda: Solution, routing: bool | None = None) -> float:
        """In the problem's units. Without `routing`, as if vehicles never met."""
        routing = self.problem.routed if routing is None else routing
        while True:
            if self._race and routing:
                self._race.call(self._time, agenda, routing)
                if self._halt[0] and self.clocks["time"].max() == math.inf:
                    raise SearchStoppedError
            else:
                self._time(agenda, routing)
            # Half the room is kept for tidying.
            spare = 2 * (self.traffic.counts["top"][0] - self.records["top"][0]) <= self.room
            if (end := float(self.clocks["time"].max())) < math.inf and spare:
                return end
            self._make_room(2 * self.room)

    def update(self, agenda: Solution) -> SearchUpdate[Solution]:
        return SearchUpdate(agenda, self.problem.seconds(self.makespan(agenda)))

    def plan(self, agenda: Solution) -> ShopPlan:
        problem, works = self.problem, self.problem.works
        makespan, names = self.makespan(agenda, self.mapped), list(problem.shop.jobs)
        steps = []
        for position, number in enumerate(agenda.queue.tolist()):
            task, end = agenda.tasks[number], self.records["end"][position]
            if works.first_machine <= task["slot"] < works.first_vehicle:
                steps.append(
                    ShopStep(
                        job=names[task["job"]],
                        step=number // 2 - int(problem.job_at[task["job"]]) + 1,
                        machine=problem.shop.machines[task["slot"] - works.first_machine],
                        start=problem.seconds(self.records["start"][position]),
                        end=problem.seconds(end),
                    )
                )
        return ShopPlan(
            {"makespan": problem.seconds(makespan)},
            tuple(sorted(steps, key=lambda step: step.start)),
            tuple(sorted(self._trips(agenda, names), key=lambda trip: trip.route[0].depart)),
        )

    def _time(self, agenda: Solution, routing: bool) -> None:
        works, network = self.problem.works, self.problem.network
        _run(works, network, self.traffic, agenda, self.records, self.clocks, routing)

    def _make_room(self, room: int) -> None:
        self.room, self.traffic = room, new_traffic(self.problem.network, room, self._halt)
        self.records["top"] = self.traffic.counts["top"]

    def _trips(self, agenda: Solution, jobs: Sequence[str]) -> Iterator[Trip]:
        drives, loads = self._drives(agenda, jobs)
        if self.problem.routed and self.traffic.counts["top"][0] <= _MAX_TIDIED_CLAIMS:
            tidy(self.problem.network, self.traffic, drives, self.problem.whole)
        for (slot, origin, goal, _, first, end, *period), job in zip(
            drives.tolist(), loads, strict=True
        ):
            driven = hops(self.traffic.claims[first:end]) or [(goal, period[0], period[1])]
            vehicle = slot - self.problem.works.first_vehicle + 1
            yield Trip(vehicle=vehicle, job=job, route=self._route(origin, driven))

    def _drives(self, agenda: Solution, jobs: Sequence[str]) -> tuple[np.ndarray, list[str | None]]:
        """The drives of the agenda that was timed last, and the job that each carries."""
        works, nodes = self.problem.works, self.problem.nodes
        parked: dict[int, tuple[int, float]] = {}
        drives, loads = [], list[str | None]()
        for position, task in enumerate(agenda.tasks[agenda.queue]):
            if (vehicle := int(task["slot"])) < works.first_vehicle:
                continue
            origin, goal, record = int(task["origin"]), int(task["goal"]), self.records[position]
            place, free = parked.get(vehicle, (DEPOT, 0.0))
            if works.travel[0, place, origin] == works.stranded:
                raise NoPlanError(
                    f"no plan was found: a vehicle cannot leave {quoted(nodes[place])} "
                    f"for {quoted(nodes[origin])}, where job {quoted(jobs[task['job']])} waits; "
                    f"try a way back, more vehicles than {self.problem.vehicles}, or more time"
                )
            tops = record["top"], record["turn"], self.records["top"][position + 1]
            periods = (
                (free, free + works.travel[0, place, origin]),
                (record["start"], record["end"]),
            )
            for loaded, way in enumerate(((place, origin), (origin, goal))):
                if way[0] != way[1]:
                    first, end = tops[loaded : loaded + 2] if self.mapped else (0, 0)
                    driven = hops(self.traffic.claims[first:end])
                    period = (driven[0][1], driven[-1][2]) if driven else periods[loaded]
                    drives.append((vehicle, *way, loaded, first, end, *period))
                    loads.append(jobs[task["job"]] if loaded else None)
            parked[vehicle] = goal, record["end"]
        return np.array(drives, DRIVE), loads

    def _route(self, origin: int, driven: Sequence[Hop]) -> tuple[Visit, ...]:
        nodes, departures, arrivals = zip(*driven, strict=True)
        stops = zip(
            (origin, *nodes), (departures[0], *arrivals), (*departures, arrivals[-1]), strict=True
        )
        seconds = self.problem.seconds
        return tuple(Visit(self.problem.nodes[n], seconds(a), seconds(d)) for n, a, d in stops)


def _likely_room(problem: Problem) -> int:
    """Too little room means routing again, which takes long on a large map."""
    travel, times = problem.works.travel, problem.network.arcs["time"]
    drive = travel[travel < problem.works.stranded].mean()
    road = times[times < math.inf].mean()
    roads = min(drive / road, math.sqrt(len(problem.nodes))) if road else 0
    return max(_CLAIMS_PER_STEP, int(_CLAIMS_PER_ROAD * roads)) * problem.steps


@kernel
def _run(
    works: ShopData,
    network: Network,
    traffic: Traffic,
    agenda: Solution,
    records: np.ndarray,
    clocks: np.ndarray,
    routing: bool,
) -> None:
    reset(works, clocks, DEPOT)
    size = len(agenda.queue)
    if routing:
        route_queue(works, network, traffic, agenda, records, signed(0), size, clocks, signed(0))
    for position in range(0 if routing else size):
        task, record = agenda.tasks[agenda.queue[position]], records[position]
        record.start, record.spent = forward(works.travel[0], clocks, task)
        record.end = record.start + task.time
