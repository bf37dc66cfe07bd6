"""A starting solution for the annealer, from the line without its further rules."""

from dataclasses import replace

import numpy as np

from takeapart.jobs.line.beam.widening import WideningBeamSearch
from takeapart.jobs.line.bounds.least_loads import least_cycles
from takeapart.jobs.line.problem.build import Problem, Solution
from takeapart.jobs.line.problem.encoding import NOT_REMOVED
from takeapart.search.budget import Budget
from takeapart.search.portfolio.pareto import ParetoPortfolio


def relaxed_solution(problem: Problem) -> Solution:
    """Return a valid solution, which may have violations. One always exists.

    It ignores the fixed stations and the pairs, and who does the work. Each task is padded with the
    longest changeover to it, so that it is feasible if changeovers are the only further rule.
    """
    data, time, cycle = problem.data, least_cycles(problem.data), problem.max_cycle
    if len(data.changeover):
        longest = np.maximum(data.changeover.max(axis=0), data.return_changeover.max(axis=0))
        time = np.minimum(time + longest[data.setup], cycle)
    portfolio = ParetoPortfolio[Solution](Budget.of(iterations=1), len(problem.objectives), True)
    plain = data._replace(
        time=time,
        fixed_station=np.full_like(data.fixed_station, -1),
        pairs=data.pairs[:0],
        people=0,
        worker_time=time[None],
        scenario_mean=data.scenario_mean[:, :0],
        scenario_variance=data.scenario_variance[:, :0],
        changeover=data.changeover[:0],
    )
    if data.people:  # The crew may be too small for the given cycle, so any cycle is allowed.
        plain = plain._replace(stations=min(data.stations, data.people), cycle=0.0)
        cycle = int(time.sum())
    beam = WideningBeamSearch(replace(problem, data=plain, max_cycle=cycle), portfolio, 0, False)
    assignment = next(p.solution for update in beam.improve(1) for p in update.points).assignment
    if data.people and data.is_u_line:
        on_exit_leg = (assignment.stop >= plain.stations) & (assignment.stop != NOT_REMOVED)
        assignment.stop[on_exit_leg] += 2 * (data.stations - plain.stations)
    return Solution(assignment, problem.max_cycle)
