"""Why no plan exists, in the user's terms."""

import math
from collections.abc import Iterator, Sequence
from functools import cache

import numpy as np

from takeapart.jobs.crew.check.resources import balance_faults
from takeapart.jobs.crew.overhaul import bounds
from takeapart.jobs.crew.overhaul.chains import Chains
from takeapart.jobs.crew.overhaul.plan import to_plan
from takeapart.jobs.crew.overhaul.portfolio import Solution
from takeapart.jobs.crew.overhaul.problem.build import Problem
from takeapart.jobs.crew.overhaul.problem.data import NEVER, NONE
from takeapart.jobs.crew.overhaul.problem.graph import TaskGraph
from takeapart.model.calendars import LONGEST_PLAN, Calendar
from takeapart.model.errors import (
    InfeasibleError,
    NoPlanError,
    indented,
    listed,
    printable,
    quoted,
    suggestion,
)
from takeapart.model.product import Product
from takeapart.model.remaining import open_steps
from takeapart.model.site import Site, Task
from takeapart.model.staffing import ANYONE, Person, Roles, match_roles, unfilled_places
from takeapart.model.times import WEEK, describe_length
from takeapart.search.kernels.compiling import Ints

_MAX_LINKS_SHOWN = 12  # of a chain


def possible_tasks(product: Product) -> TaskGraph:
    """The graph without the tasks that nobody can do. Raise InfeasibleError if one is needed."""
    site, barred = product.site, {}
    staffing_cause = cache(lambda roles, assigned: _staffing_cause(site, roles, assigned))
    longest_stretch = cache(lambda *key: _longest_stretch(site.people, *key))
    for part, task in site.tasks.items():
        if part in site.running or part in site.finished:
            continue
        cause = staffing_cause(task.roles, task.assigned) or _room_cause(site, task)
        if not cause and product.shifts and task.earliest + task.time > LONGEST_PLAN:
            cause = "cannot end within 50 years, for which shifts are followed"
        if not cause and product.shifts:
            longest = longest_stretch(task.roles, task.assigned, Calendar(task.shift.weekly))
            cause = _calendar_cause(task, longest)
        if cause:
            barred[part] = f"{quoted(part)} {cause}"
    return TaskGraph(product, barred)


def team_causes(site: Site, part: str, team: Sequence[int]) -> Iterator[str]:
    """Why a task can never be done by these people, although they have the skills."""
    task, people = site.tasks[part], [site.people[number - 1] for number in team]
    assigned = [team.index(number) + 1 for number in task.assigned]
    longest = _longest_stretch(people, task.roles, assigned, Calendar(task.shift.weekly))
    if cause := _calendar_cause(task, longest):
        yield f"{quoted(part)}, as done by {listed([person.name for person in people])}, {cause}"


def require_possible_balance(problem: Problem) -> None:
    """Raise InfeasibleError if two sides cannot be in balance once everything is removed."""
    tasks, data = problem.data.tasks, problem.data
    for axis, balance in enumerate(problem.site.balances):
        masses, is_sure = np.where(tasks["axis"] == axis, tasks["mass"], 0), tasks["required"] > 0
        for sign, (more, less) in ((1, balance.sides), (-1, balance.sides[::-1])):
            least = sign * (data.balance_start[axis] + masses[is_sure].sum())
            least += np.minimum(sign * masses[~is_sure], 0).sum()
            if least > data.balance_limit[axis]:
                raise InfeasibleError(
                    f"No plan exists: in the end {least:.10g} kg more have left the {more} "
                    f"than the {less}, but balance_{'_'.join(balance.sides)} is "
                    f"{balance.limit:.10g} kg"
                )


def require_possible_deadlines(problem: Problem, chains: Chains) -> None:
    """Raise InfeasibleError if a chain, or the work in a pool, cannot meet a deadline."""
    tasks = problem.data.tasks
    due = np.where(tasks["required"] > 0, tasks["deadline"], NEVER)
    if due.min() == NEVER:
        return
    late = [task for task in problem.graph.order if chains.end[task] > due[task]]
    causes = [_chain_cause(problem, chains, task) for task in late]
    if causes := causes or list(_work_causes(problem, chains, due))[:1]:
        raise InfeasibleError("\n".join(["No plan exists:", *indented(causes), *_advice(problem)]))


def failure(problem: Problem, closest: Solution, is_proved: bool) -> NoPlanError:
    """The error for a search whose best schedule still breaks a deadline or a balance."""
    ends = dict(closest.pieces[["task", "end"]].tolist())
    faults = [
        f"{quoted(problem.name(task))} ends at {_moment(problem, end)}, but its deadline is "
        f"{_moment(problem, deadline)}"
        for task, end in ends.items()
        if end > (deadline := problem.data.tasks["deadline"][task])
    ]
    rules = "keeps every deadline" + (" and the balance" if problem.site.balances else "")
    if not faults:
        if (problem.data.tasks["deadline"] == NEVER).all():
            rules = "keeps the masses in balance"
        steps = list(open_steps(problem.site, to_plan(problem, closest).steps))
        faults = list(balance_faults(problem.product, steps, 0.0))
        for _, limit, masses, _ in problem.site.balances:
            if heavy := [part for part, mass in masses.items() if abs(mass) > limit]:
                faults.append(f"{listed(heavy)} cannot start without a counterweight")
    lines = ["In the closest plan that was found:", *indented(faults), *_advice(problem)]
    closest_plan = "\n".join(lines)
    if is_proved:
        return InfeasibleError(f"No plan exists that {rules}. {closest_plan}")
    advice = "A longer time limit may find one."
    return NoPlanError(f"No plan was found that {rules}. {advice} {closest_plan}")


def _advice(problem: Problem) -> list[str]:
    """A crew that has slipped needs a plan even if it is late."""
    has_slipped = problem.product.has_past and (problem.data.tasks["deadline"] < NEVER).any()
    return ["To get a plan that says what is late, give --set deadlines=no."] if has_slipped else []


def _staffing_cause(site: Site, roles: Roles, assigned: Sequence[int]) -> str:
    """Why the whole crew holds no team for some roles, or "" if it does."""
    people, size = site.people, sum(places for _, places in roles)
    for role, places in roles:
        if role != ANYONE and (able := sum(p.can_fill(role) for p in people)) < places:
            known = {skill for person in people for skill in person.skills or ()}
            hint = "" if able or role in known else suggestion(role, known)
            has = f"the crew has {able or 'none'}{hint}"
            return f"needs {places} with the skill {quoted(role)}, but {has}"
    if size > len(people):
        return f"needs a team of {size}, but the crew has {len(people)}"
    if unfilled_places(roles, people):
        return f"needs {_team(roles)}, but too few people have these skills, as each takes one role"
    named = [people[number - 1] for number in assigned]
    if len(match_roles(roles, named)) < len(named):
        names = listed([person.name for person in named])
        return f"is assigned to {names}, but needs {_team(roles)}, and they lack the skills"
    return ""


def _room_cause(site: Site, task: Task) -> str:
    for tool, amount in task.equipment.items() if task.time else ():
        if amount > site.counts.get(tool, amount):
            return f"needs {amount} of {quoted(tool)}, but its count is {site.counts[tool]}"
    capacity = site.capacities.get(task.zone or "", task.workers)
    if task.time and task.workers > capacity:
        zone = quoted(task.zone)
        return f"needs a team of {task.workers}, but the zone {zone} has room for {capacity}"
    return ""


def _calendar_cause(task: Task, longest: float) -> str:
    """Why a task does not fit the week, in which its team works for `longest` at most at a time."""
    if longest < 0 or (longest == 0 and task.time):
        when = "in the task's shift" if task.shift.weekly is not None else "at the same time"
        who = "no such people are" if task.workers > 1 else "no such person is"
        advice = "give them a shift in common" if task.workers > 1 else "change one of the shifts"
        return f"needs {_team(task.roles)}, but {who} ever at work {when}; {advice}"
    if task.split == "no" and task.time > longest + 1e-6:
        who = "its team works" if task.workers else "its shift lasts"
        return (
            f"takes {describe_length(task.time)} and may not be split, but {who} for at most "
            f'{describe_length(longest)} without a break; set its split to "pause" or "handover"'
        )
    return ""


def _longest_stretch(
    people: Sequence[Person], roles: Roles, assigned: Sequence[int], shift: Calendar
) -> float:
    """The longest unbroken time that any team has in a week without absences.

    It is 0 if shifts only touch, and negative if they do not even that.
    """
    weeks = {Calendar(person.calendar.weekly) for person in people} | {shift}
    periods = {week.weekly: list(week.periods(0, 3 * WEEK)) for week in weeks}
    starts = {start for some in periods.values() for start, _ in some if WEEK <= start < 2 * WEEK}
    longest = -1.0 if starts else math.inf
    for start in starts:
        until = {
            weekly: next((end for begin, end in some if begin <= start <= end), -math.inf)
            for weekly, some in periods.items()
        } | {None: math.inf}
        leaves = [until[person.calendar.weekly] for person in people]
        order = sorted((n + 1 not in assigned, -end, n) for n, end in enumerate(leaves))
        team = match_roles(roles, [people[n] for _, _, n in order])
        ends = (leaves[order[index][2]] for index in team)
        longest = max(longest, min([until[shift.weekly], *ends]) - start)
    return longest


def _team(roles: Roles) -> str:
    """Roles in words, such as '2 "rigger" and 1 more'."""
    if roles and roles[0][0] == ANYONE:
        return "1 person" if roles[0][1] == 1 else f"{roles[0][1]} people"
    return " and ".join(f"{places} {quoted(role) if role else 'more'}" for role, places in roles)


def _chain_cause(problem: Problem, chains: Chains, last: int) -> str:
    chain = [last]
    while chains.cause[chain[-1]] not in (NONE, *chain[-_MAX_LINKS_SHOWN:]) and len(chain) <= len(
        chains.end
    ):
        chain.append(chains.cause[chain[-1]])
    names = [printable(name) for name in map(problem.name, reversed(chain)) if name]
    if len(names) > _MAX_LINKS_SHOWN:
        names[3:-3] = [f"{len(names) - 6} more"]
    deadline = _moment(problem, problem.data.tasks["deadline"][last])
    subject = f"the chain {' > '.join(names)}" if len(names) > 1 else "it"
    return (
        f"{quoted(problem.name(last))} has the deadline {deadline}, but {subject} cannot start "
        f"before {_moment(problem, chains.start[chain[-1]])} or end before "
        f"{_moment(problem, chains.end[last])}"
    )


def _work_causes(problem: Problem, chains: Chains, due: Ints) -> Iterator[str]:
    """The pools that have less time before a deadline than the work that is due by then."""
    tasks, implied = problem.data.tasks, due.copy()
    for task in reversed(problem.graph.order):
        for arc in problem.graph.fixed_arcs(task):
            if arc.from_end and arc.lag >= 0:
                implied[arc.other] = min(implied[arc.other], implied[task])
    order = np.argsort(implied, kind="stable")[: np.count_nonzero(implied < NEVER)]
    for pool in bounds.pools(problem, chains):
        needed = np.cumsum(pool.needs[order] * tasks["time"][order].astype(float))
        supplied = bounds.supplied(problem, pool, implied[order])
        if pool.is_plain and (short := np.flatnonzero(needed > supplied * (1 + 1e-12))).size:
            deadline = implied[order[short[0]]]
            last = np.flatnonzero(implied[order] == deadline)[-1]
            owners = [problem.name(task) for task in np.flatnonzero(due == deadline).tolist()]
            work, time = (describe_length(problem.seconds(t[last])) for t in (needed, supplied))
            yield (
                f"the deadline of {listed(owners)}, {_moment(problem, deadline)}, needs {work} of "
                f"{pool.name} before it, but there are only {time}"
            )


def _moment(problem: Problem, ticks: int) -> str:
    return problem.site.describe(problem.seconds(int(ticks)))
