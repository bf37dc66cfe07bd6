"""The best plan of an `Overhaul` on the grid of whole hours, from a time-indexed CP-SAT model.

The model shares no code with takeapart's calendars, links, teams or searches. It lists every way
in which a team could work on a task, and CP-SAT chooses among them. Hour `h` is the time from the
moment `h` to the moment `h + 1`.

It reads the fine points of the rules as follows.

- A task of 0 h needs each of its people, its shift and its tools to be at work just before or just
  after its moment, each on their own. Nobody is at work before the moment 0.
- A person may do such a task at the moment of a handover, even if they are in both teams.
- Tasks of 0 h at one moment have one order for everyone. It respects blocking and plain precedence.
  Other links only compare moments.
- A lag in working time ends as soon as it is counted off. A lead reaches back as far as it can.
  The absences of the shift do not count as working time. Holidays do.
- With `wait_then_change`, a changeover waits only for the alternative that the plan relies on.
"""

from collections import defaultdict
from dataclasses import dataclass, replace
from functools import cache
from itertools import accumulate, combinations, permutations

from ortools.sat.python import cp_model

from benchmarks.random_overhauls import DIRECTIONS, HOUR, Link, Task
from takeapart import CrewPlan, CrewStep, Segment

HORIZON = 336


def solve_exactly(overhaul, horizon=HORIZON):
    """Return a `CrewPlan` of least makespan and, among those, of least cost.

    Return None if no plan ends within `horizon` hours.
    """
    overhaul = _with_damage_applied(overhaul)
    # Short horizons come first because their models are small. Each holds all shorter plans.
    for hours in [*(hours for hours in (12, 36, 96) if hours < horizon), horizon]:
        model = _Model(overhaul, hours)
        if plan := model.minimise(model.makespan):
            break
    if plan and overhaul.has_rates:
        model = _Model(overhaul, round(plan.objectives["makespan"] / HOUR))
        plan = model.minimise(model.cost)
    return plan


def _with_damage_applied(overhaul):
    """Return the problem with the finding's time, and without the clauses and blockers it lifts.

    A link to a group stays if some member is not freed. The model skips the freed member.
    """
    if not (finding := overhaul.finding):
        return overhaul
    tasks = []
    for task in overhaul.tasks:
        freed = _freed_from(overhaul, task)
        blockers = {way: [b for b in ids if b not in freed] for way, ids in task.blockers.items()}
        has_new_time = task.id == finding.part and finding.hours is not None
        tasks.append(
            replace(
                task,
                hours=finding.hours if has_new_time else task.hours,
                blockers={way: ids for way, ids in blockers.items() if ids},
                after=[
                    clause
                    for clause in task.after
                    if all(set(overhaul.members(link.name)) - freed for link in clause)
                ],
            )
        )
    return replace(overhaul, tasks=tasks)


def _freed_from(overhaul, task):
    """Return the ids of the parts that the task no longer waits for, because of damage."""
    finding = overhaul.finding
    pair = {finding.part, finding.freed} if finding and finding.freed else set()
    return pair - {task.id} if task.id in pair else set()


def _directions(task):
    return task.directions or (DIRECTIONS if task.blockers else [None])


def _tools(task):
    """Return how many of each tool the task holds."""
    tools = dict(task.equipment)
    if task.tool:
        tools[task.tool] = tools.get(task.tool, 0) + 1
    return tools


def _teams(overhaul, task):
    """Yield each qualified team, as a tuple of indices into the people."""
    for team in combinations(range(len(overhaul.people)), task.workers):
        people = [overhaul.people[index] for index in team]
        fills_roles = any(
            all(set(role) <= set(p.skills) for role, p in zip(task.roles, order, strict=True))
            for order in permutations(people, len(task.roles))
        )
        if fills_roles and set(task.assigned) <= {person.name for person in people}:
            yield team


def _changeover(overhaul, old, old_direction, new, new_direction):
    """Return the hours that a person needs between two different tasks."""
    hours = overhaul.changeovers.get((old.tool, new.tool), 0)
    if old.x is not None and new.x is not None:
        hours += abs(old.x - new.x)
    if old_direction and new_direction and old_direction != new_direction:
        is_opposite = old_direction[1] == new_direction[1]
        hours += overhaul.turn_hours * (2 if is_opposite else 1)
    return hours


class _Calendars:
    """The working hours of people, shifts and tools, as sets of hours from 0 to `horizon`."""

    def __init__(self, overhaul, horizon):
        self.overhaul, self.horizon = overhaul, horizon
        self.people = [
            self.shift(person.shift) - self._absent(person.name) - self._absent(None)
            for person in overhaul.people
        ]

    def shift(self, name):
        """Return the working hours of a shift, or all hours if `name` is None."""
        hours = set(range(self.horizon + 1))
        if name is None:
            return hours
        of_week = {
            (24 * day + period.start + offset) % 168
            for period in self.overhaul.periods
            if period.shift == name
            for day in period.days
            for offset in range((period.end - period.start) % 24 or 24)
        }
        first = 24 * self.overhaul.weekday + self.overhaul.hour
        return {hour for hour in hours if (first + hour) % 168 in of_week} - self._absent(name)

    def needed_by(self, task, team):
        """Return the working hours of everyone and everything that the task needs."""
        tools = [self.shift(None) - self._absent(tool) for tool in _tools(task)]
        return [self.shift(task.shift), *tools, *(self.people[index] for index in team)]

    def lagged(self, shift, lag):
        """List for each moment the moment that is `lag` working hours of the shift later.

        The result is 0 if that is before the start, and `horizon + 1` if it is after the horizon.
        """
        hours, moments = sorted(self.shift(shift)), []
        for moment in range(self.horizon + 1):
            passed = sum(hour < moment for hour in hours)
            if lag > 0:
                last = passed + lag - 1
                moments.append(hours[last] + 1 if last < len(hours) else self.horizon + 1)
            elif lag < 0:
                moments.append(hours[passed + lag - 1] + 1 if passed + lag > 0 else 0)
            else:
                moments.append(moment)
        return moments

    def _absent(self, who):
        leaves = [leave for leave in self.overhaul.leaves if leave.who == who]
        return {hour for leave in leaves for hour in range(leave.start, leave.end)}


@dataclass(frozen=True)
class _Option:
    """A way to do a piece: the team is held from `start` to `end`, and works in `hours`."""

    team: tuple[int, ...]
    start: int
    end: int
    hours: tuple[int, ...]

    def segments(self):
        """Return the unbroken stretches of work."""
        starts = [hour for hour in self.hours if hour - 1 not in self.hours] or [self.start]
        ends = [hour + 1 for hour in self.hours if hour + 1 not in self.hours] or [self.end]
        workers = tuple(index + 1 for index in self.team)
        return [
            Segment(float(start * HOUR), float(end * HOUR), workers)
            for start, end in zip(starts, ends, strict=True)
        ]


def _options(calendars, task, hours_left):
    """Yield every way for one team to take up a task of which `hours_left` remain."""
    split = task.split or calendars.overhaul.split
    for team in _teams(calendars.overhaul, task):
        needed = calendars.needed_by(task, team)
        if not task.hours:
            for moment in range(calendars.horizon + 1):
                if all(moment in hours or moment - 1 in hours for hours in needed):
                    yield _Option(team, moment, moment, ())
            continue
        if split == "handover" and not team:  # There is nobody to hand over to.
            split = "pause"
        common = sorted(set.intersection(*needed))
        for index, start in enumerate(common):
            hours = common[index : index + hours_left]
            if split != "pause":
                hours = [hour for count, hour in enumerate(hours) if hour == start + count]
            if len(hours) == hours_left or split == "handover":
                yield _Option(team, start, hours[-1] + 1, tuple(hours))


@dataclass(eq=False)
class _Piece:
    """What one team does of a task, once `hours_before` of it are done.

    Only a task that is handed over has several pieces. `options` holds a Boolean variable for each
    `_Option`, and `has_person` one for each person. An unused piece starts and ends at 0.
    """

    task: Task
    hours_before: int
    options: dict
    is_used: cp_model.IntVar
    start: cp_model.IntVar
    end: cp_model.IntVar
    has_person: list


class _Model:
    """The CP-SAT model of all plans that end within `horizon` hours."""

    def __init__(self, overhaul, horizon):
        self.overhaul, self.horizon = overhaul, horizon
        self.model = cp_model.CpModel()
        self.calendars = _Calendars(overhaul, horizon)
        self.done = {part for name in overhaul.done for part in overhaul.members(name)}
        self.tasks, wanted = self._scope()
        self.is_removed = {part: self._new_flag() for part in self.tasks}
        self.start, self.end, self.ready = (
            {part: self._new_moment() for part in self.tasks} for _ in range(3)
        )
        self.takes = {
            part: {direction: self._new_flag() for direction in _directions(task)}
            for part, task in self.tasks.items()
        }
        # The order of the tasks of 0 h, which their moments do not settle.
        self.rank = {
            part: self.model.new_int_var(0, len(self.tasks), "")
            for part, task in self.tasks.items()
            if not task.hours
        }
        self.makespan = self._new_moment()
        self.pieces = []
        for part, task in self.tasks.items():
            self.model.add(self.is_removed[part] >= (part in wanted))
            self.model.add(sum(self.takes[part].values()) == self.is_removed[part])
            self.model.add(self.makespan >= self.end[part])
            self._add_pieces(task)
            self._add_precedence(task)
        self._add_people()
        self._add_tools_and_clashes()
        self._add_zones()
        self._add_balances()
        if overhaul.has_changeovers:
            self._add_changeovers()
        self.cost = sum(self._total(piece.options, self._cost_of) for piece in self.pieces)

    def minimise(self, objective):
        """Return the plan with the least value of `objective`, or None if there is no plan."""
        self.model.minimize(objective)
        solver = cp_model.CpSolver()
        solver.parameters.num_workers = 1
        # On models this small, these steps take longer than the search.
        solver.parameters.cp_model_presolve = False
        solver.parameters.cp_model_probing_level = 0
        solver.parameters.symmetry_level = 0
        # Only the proof of the least cost gains from the linear relaxation.
        solver.parameters.linearization_level = 2 if objective is self.cost else 0
        status = solver.solve(self.model)
        if status == cp_model.INFEASIBLE:
            return None
        if status != cp_model.OPTIMAL:
            raise RuntimeError(f"CP-SAT ended with the status {solver.status_name(status)}")
        return self._plan(solver)

    def _new_flag(self):
        return self.model.new_bool_var("")

    def _new_moment(self):
        return self.model.new_int_var(0, self.horizon, "")

    def _lookup(self, table, moment):
        """Return a variable that equals `table[moment]`."""
        value = self.model.new_int_var(min(table), max(table), "")
        self.model.add_element(moment, table, value)
        return value

    @staticmethod
    def _total(options, value_of):
        """Return the value of the chosen option as an expression, which is 0 if there is none."""
        return cp_model.LinearExpr.weighted_sum([*options.values()], [*map(value_of, options)])

    def _cost_of(self, option):
        return len(option.hours) * sum(self.overhaul.people[i].rate or 0 for i in option.team)

    def _predecessors(self, task, link):
        """Return the ids of the parts for which a link of the task still has to hold."""
        met = self.done | _freed_from(self.overhaul, task)
        return [part for part in self.overhaul.members(link.name) if part not in met]

    def _scope(self):
        """Return the tasks that may be done, by id, and the ids of those that must be."""
        overhaul = self.overhaul
        names = overhaul.targets or [task.id for task in overhaul.tasks]
        wanted = {part for name in names for part in overhaul.members(name)} - self.done
        useful = set(wanted)
        for _ in overhaul.tasks:
            for task in (task for task in overhaul.tasks if task.id in useful):
                links = [link for clause in task.after for link in clause]
                links += [Link(b) for way in _directions(task) for b in task.blockers.get(way, ())]
                useful.update(part for link in links for part in self._predecessors(task, link))
        return {task.id: task for task in overhaul.tasks if task.id in useful}, wanted

    def _new_piece(self, task, hours_before):
        model = self.model
        latest = self.horizon if task.deadline is None else min(self.horizon, task.deadline)
        options = {
            option: self._new_flag()
            for option in _options(self.calendars, task, task.hours - hours_before)
            if option.start >= (task.earliest or 0) and option.end <= latest
        }
        is_used, start, end = self._new_flag(), self._new_moment(), self._new_moment()
        has_person = [self._new_flag() for _ in self.overhaul.people]
        model.add_exactly_one([~is_used, *options.values()])
        model.add(start == 0).only_enforce_if(~is_used)
        model.add(end == 0).only_enforce_if(~is_used)
        for option, is_chosen in options.items():
            model.add(start == option.start).only_enforce_if(is_chosen)
            model.add(end == option.end).only_enforce_if(is_chosen)
        for index, flag in enumerate(has_person):
            model.add_exactly_one([~flag, *(x for o, x in options.items() if index in o.team)])
        return _Piece(task, hours_before, options, is_used, start, end, has_person)

    def _add_pieces(self, task):
        """Chain the pieces of a task, so that each begins with the work that the last one left."""
        model = self.model
        is_handed_over = (
            task.hours and task.workers and (task.split or self.overhaul.split) == "handover"
        )
        pieces = [self._new_piece(task, n) for n in range(task.hours if is_handed_over else 1)]
        model.add(pieces[0].is_used == self.is_removed[task.id])
        model.add(self.start[task.id] == pieces[0].start)
        model.add_max_equality(self.end[task.id], [piece.end for piece in pieces])
        for index, piece in enumerate(pieces[1:], 1):
            leading_here = [
                is_chosen
                for earlier in pieces[:index]
                for option, is_chosen in earlier.options.items()
                if earlier.hours_before + len(option.hours) == piece.hours_before
            ]
            model.add_exactly_one([~piece.is_used, *leading_here])
            for earlier in pieces[:index]:
                model.add(piece.start >= earlier.end).only_enforce_if(piece.is_used)
        self.pieces += pieces

    def _add_precedence(self, task):
        self.model.add(self.start[task.id] >= self.ready[task.id])
        for clause in task.after:
            relies_on = [self._new_flag() for _ in clause]
            self.model.add_bool_or(relies_on).only_enforce_if(self.is_removed[task.id])
            for link, condition in zip(clause, relies_on, strict=True):
                self._add_link(task, link, condition)
        for direction, condition in self.takes[task.id].items():
            for blocker in task.blockers.get(direction, ()):
                self._add_link(task, Link(blocker), condition)

    def _add_link(self, task, link, condition):
        model = self.model
        for part in self._predecessors(task, link):
            model.add_implication(condition, self.is_removed[part])
            origin = (self.end if link.kind[0] == "F" else self.start)[part]
            if task.shift and not link.is_elapsed:
                limit = self._lookup(self.calendars.lagged(task.shift, link.lag), origin)
            else:
                limit = origin + link.lag
            limited = (self.end if link.kind[1] == "F" else self.ready)[task.id]
            model.add(limited >= limit).only_enforce_if(condition)
            if link.kind == "FS" and not link.lag:
                self._add_order(part, task.id, condition)

    def _add_order(self, first, second, condition):
        if first in self.rank and second in self.rank:
            self.model.add(self.rank[first] < self.rank[second]).only_enforce_if(condition)

    def _add_people(self):
        """Let a person do one piece at a time, and no task of 0 h strictly inside a piece."""
        for a, b in combinations(self.pieces, 2):
            if a.task is not b.task and a.task.workers and b.task.workers:
                is_first = self._new_flag()
                for both in zip(a.has_person, b.has_person, strict=True):
                    self.model.add(a.end <= b.start).only_enforce_if(is_first, *both)
                    self.model.add(b.end <= a.start).only_enforce_if(~is_first, *both)

    def _add_tools_and_clashes(self):
        spans = {
            part: self.model.new_optional_interval_var(
                self.start[part], self._new_moment(), self.end[part], self.is_removed[part], ""
            )
            for part, task in self.tasks.items()
            if task.hours
        }
        for tool, count in self.overhaul.counts.items():
            demands = [_tools(self.tasks[part]).get(tool, 0) for part in spans]
            self.model.add_cumulative(spans.values(), demands, count)
        for pair in self.overhaul.clashes:
            self.model.add_no_overlap([spans[part] for part in pair if part in spans])

    def _add_zones(self):
        people_at = defaultdict(list)
        for piece in self.pieces:
            for option, is_chosen in piece.options.items() if piece.task.zone else ():
                for hour in option.hours:
                    people_at[piece.task.zone, hour].append(len(option.team) * is_chosen)
        for (zone, _), people in people_at.items():
            if (capacity := self.overhaul.zones[zone][0]) is not None:
                self.model.add(sum(people) <= capacity)

    def _add_balances(self):
        model, overhaul = self.model, self.overhaul
        for sides, limit in overhaul.balances.items():
            signs = dict(zip(sides, (1, -1), strict=True))
            masses = {
                task.id: task.mass * signs[side]
                for task in overhaul.tasks
                if task.zone and (side := overhaul.zones[task.zone][1]) in sides
            }
            parts = [part for part in masses if part in self.tasks]
            # A part that stays in starts at 0, which only repeats the check of that moment.
            for moment in (0, *(self.start[part] for part in parts)):
                difference = sum(mass for part, mass in masses.items() if part in self.done)
                for part in parts:
                    counts, is_removed = self._new_flag(), self.is_removed[part]
                    model.add_implication(counts, is_removed)
                    model.add(self.start[part] <= moment).only_enforce_if(counts)
                    model.add(self.start[part] > moment).only_enforce_if(~counts, is_removed)
                    difference += masses[part] * counts
                model.add(difference <= limit)
                model.add(difference >= -limit)

    def _add_changeovers(self):
        @cache
        def hours_between(old, new):
            """Return a variable that is at least the changeover, for the chosen directions."""
            hours = self.model.new_int_var(0, 10**6, "")
            for a, takes_a in self.takes[old].items():
                for b, takes_b in self.takes[new].items():
                    least = _changeover(self.overhaul, self.tasks[old], a, self.tasks[new], b)
                    self.model.add(hours >= least).only_enforce_if(takes_a, takes_b)
            return hours

        for index in range(len(self.overhaul.people)):
            self._add_route(index, hours_between)

    def _add_route(self, index, hours_between):
        """Order a person's pieces in a circuit through node 0, with changeovers between them."""
        model, at_work = self.model, self.calendars.people[index]
        # The hours that the person has been at work, by moment.
        clock = [0, *accumulate(int(hour in at_work) for hour in range(self.horizon))]
        pieces = [p for p in self.pieces if any(index in option.team for option in p.options)]
        at_start = {piece: self._lookup(clock, piece.start) for piece in pieces}
        at_end = {piece: self._lookup(clock, piece.end) for piece in pieces}
        waits = self.overhaul.wait_then_change
        at_ready = {p: self._lookup(clock, self.ready[p.task.id]) for p in pieces if waits}
        is_idle = self._new_flag()
        arcs = [(0, 0, is_idle)]
        for node, piece in enumerate(pieces, 1):
            model.add_implication(is_idle, ~piece.has_person[index])
            arcs += [(0, node, self._new_flag()), (node, 0, self._new_flag())]
            arcs.append((node, node, ~piece.has_person[index]))
        for (a, old), (b, new) in permutations(enumerate(pieces, 1), 2):
            is_next = self._new_flag()
            arcs.append((a, b, is_next))
            model.add(new.start >= old.end).only_enforce_if(is_next)
            if old.task is not new.task:
                self._add_order(old.task.id, new.task.id, is_next)
                hours = hours_between(old.task.id, new.task.id)
                model.add(at_start[new] >= at_end[old] + hours).only_enforce_if(is_next)
                if waits:
                    model.add(at_start[new] >= at_ready[new] + hours).only_enforce_if(is_next)
        model.add_circuit(arcs)

    def _plan(self, solver):
        chosen = defaultdict(list)
        for piece in self.pieces:
            chosen[piece.task.id] += [o for o, flag in piece.options.items() if solver.value(flag)]
        steps = []
        for part, options in chosen.items():
            if segments := tuple(segment for option in options for segment in option.segments()):
                direction = next(way for way, x in self.takes[part].items() if solver.value(x))
                worker = min(segments[0].workers, default=0)
                start, end = segments[0].start, segments[-1].end
                steps.append(CrewStep(part, worker, start, end, direction, segments))
        ranks = {part: solver.value(rank) for part, rank in self.rank.items()}
        steps.sort(key=lambda step: (step.start, step.end, ranks.get(step.part, 0)))
        objectives = {"makespan": max((step.end for step in steps), default=0.0)}
        if self.overhaul.has_rates:
            objectives["cost"] = float(solver.value(self.cost))
        return CrewPlan(objectives, tuple(steps), tuple(p.name for p in self.overhaul.people))
