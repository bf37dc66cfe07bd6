"""Active decoding, section 2.7: a step takes the first gap on its machine that is long enough."""

from typing import NamedTuple

import numpy as np

from takeapart.jobs.shop.problem.build import Problem
from takeapart.jobs.shop.problem.evaluation import (
    DEPOT,
    ShopData,
    Solution,
    forward,
    reset,
    route_queue,
)
from takeapart.jobs.shop.problem.plan import Timer
from takeapart.jobs.shop.routing.network import Network
from takeapart.jobs.shop.routing.time_windows import Traffic
from takeapart.search.kernels.compiling import Ints, inlined, kernel, signed
from takeapart.search.portfolio.single import Portfolio


class Board(NamedTuple):
    """What timing works with. Each machine's steps are a list in order of time, ended by -1."""

    works: ShopData
    network: Network
    traffic: Traffic
    records: np.ndarray
    clocks: np.ndarray
    routing: bool
    first: Ints  # by slot
    following: Ints  # by position in the queue


class ActiveTimer(Timer):
    """For queues in which each trip is followed by its work."""

    def __init__(self, problem: Problem, portfolio: Portfolio[Solution] | None = None) -> None:
        super().__init__(problem, portfolio)
        self._lists = np.zeros(problem.works.slots, np.int64), np.zeros(2 * problem.steps, np.int64)

    def board(self, routing: bool) -> Board:
        works, network = self.problem.works, self.problem.network
        return Board(works, network, self.traffic, self.records, self.clocks, routing, *self._lists)

    def _time(self, agenda: Solution, routing: bool) -> None:
        time_actively(self.board(routing), agenda)


@kernel
def time_actively(board: Board, agenda: Solution) -> float:
    """Returns the makespan. A trip gives way to those before it: section 2.6.2."""
    works, records, clocks, makespan = board.works, board.records, board.clocks, 0.0
    reset(works, clocks, DEPOT)
    for slot in range(works.slots):
        board.first[slot] = -1
    for at in range(0, len(agenda.queue), 2):
        trip, work = agenda.tasks[agenda.queue[at]], agenda.tasks[agenda.queue[at + 1]]
        if board.routing:
            route_queue(
                works, board.network, board.traffic, agenda, records, at, at + 1, clocks, at
            )
            records[at + 2].top = records[at + 1].top
        else:
            records[at].start, records[at].spent = forward(works.travel[0], clocks, trip)
            records[at].end = records[at].start + trip.time
        _insert(board, at + 1, signed(work.slot), clocks[work.job].time, work.time)
        clocks[work.job].time = records[at + 1].end
        makespan = max(makespan, records[at + 1].end)
    return makespan


@inlined
def _insert(board: Board, position: int, slot: int, ready: float, time: float) -> None:
    records, before, after = board.records, -1, board.first[slot]
    while after >= 0 and ready + time > records[after].start:
        ready, before, after = max(ready, records[after].end), after, board.following[after]
    records[position].start, records[position].end = ready, ready + time
    board.following[position] = after
    if before < 0:
        board.first[slot] = position
    else:
        board.following[before] = position
