"""Makes MS Project XML for the plan of an input that is no project file.

Its tasks are scheduled manually, so that MS Project keeps dates that rest on rules which it lacks,
such as changeovers and zones.
"""

from collections.abc import Callable, Iterable, Mapping, Sequence
from datetime import date, datetime, time, timedelta
from xml.etree.ElementTree import Element

from takeapart.formats.projects.elements import LINK_KINDS, add, format_duration, put
from takeapart.formats.projects.project import STANDARD
from takeapart.formats.projects.shifts import ShiftBuilder
from takeapart.model.calendars import ALWAYS, Calendar, Shift
from takeapart.model.errors import InputError
from takeapart.model.origin import OutlineRow
from takeapart.model.product import Product
from takeapart.model.result import CrewStep
from takeapart.model.times import DAY

_HOURS, _ELAPSED_HOURS = 5, 6  # the codes of these units
_ANY_MONDAY = datetime(2024, 1, 1)


def draft_project(product: Product, steps: Sequence[CrewStep]) -> Element:
    """The XML of a plan. Without a start, the plan is laid on office hours from next Monday."""
    today = date.today()
    start = product.settings.start or datetime.combine(
        today + timedelta(7 - today.weekday()), time(8)
    )
    office = ShiftBuilder(start)
    clock = ALWAYS if product.settings.start else office.working_time(STANDARD)

    def date_of(seconds: float, is_start: bool) -> datetime:
        # Work that begins where a working period ends belongs to the next period.
        moment = clock.after(0, round(seconds) + is_start) - is_start
        if not moment < 200 * 365 * DAY:
            raise InputError("the plan is too long for MS Project's calendar")
        return start + timedelta(seconds=moment)

    end = date_of(max((step.end for step in steps), default=0), False)
    root = add(
        Element(""), "Project", SaveVersion=14, ScheduleFromStart=True, StartDate=start,
        FinishDate=end, CalendarUID=1,
        MinutesPerDay=round(60 * product.settings.hours_per_day),
        MinutesPerWeek=round(60 * product.settings.hours_per_day * product.settings.days_per_week),
    )  # fmt: skip
    shifts = office.shifts or product.shifts
    uid_of_shift = _add_calendars(add(root, "Calendars"), shifts)
    uid_of = _add_tasks(add(root, "Tasks"), product, steps, date_of)
    resources, assignments = add(root, "Resources"), add(root, "Assignments")
    rows = {name: row for row in product.crew for name in row.names}
    for number in sorted({n for step in steps for s in step.segments for n in s.workers}):
        names = product.site.names
        name = names[number - 1] if number <= len(names) else f"worker {number}"
        shift = uid_of_shift.get(rows[name].shift or "") if name in rows else None
        add(
            resources,
            "Resource",
            UID=number,
            ID=len(resources) + 1,
            Name=name,
            Type=1,
            MaxUnits=1,
            CalendarUID=shift,
        )
    for step in steps:
        for number in dict.fromkeys(n for segment in step.segments for n in segment.workers):
            own = [segment for segment in step.segments if number in segment.workers]
            add(
                assignments, "Assignment", UID=len(assignments) + 1, TaskUID=uid_of[step.part],
                ResourceUID=number, Finish=date_of(own[-1].end, False),
                Start=date_of(own[0].start, step.end > step.start), Units=1,
                Work=format_duration(sum(segment.end - segment.start for segment in own)),
            )  # fmt: skip
    return root


def _add_calendars(calendars: Element, shifts: Sequence[Shift]) -> dict[str, int]:
    """Add the project's calendar, which has the hours of all shifts, and one for each shift."""
    by_name = {row.name: [other for other in shifts if other.name == row.name] for row in shifts}
    uid_of = {name: uid for uid, name in enumerate(by_name, 2)} if len(by_name) > 1 else {}
    for uid, name in ((1, "Project"), *((uid, name) for name, uid in uid_of.items())):
        rows = shifts if uid == 1 else by_name[name]
        week = Calendar.of_shift(rows, _ANY_MONDAY) if rows else ALWAYS
        days = add(add(calendars, "Calendar", UID=uid, Name=name, IsBaseCalendar=True), "WeekDays")
        for code, day in enumerate((6, *range(6)), 1):
            periods = list(week.periods(day * DAY, (day + 1) * DAY))
            element = add(days, "WeekDay", DayType=code, DayWorking=bool(periods))
            times = add(element, "WorkingTimes") if periods else element
            for period in periods:
                first, last = ((_ANY_MONDAY + timedelta(seconds=s)).time() for s in period)
                add(times, "WorkingTime", FromTime=first, ToTime=last)
    return uid_of


def _add_tasks(
    tasks: Element,
    product: Product,
    steps: Sequence[CrewStep],
    date_of: Callable[[float, bool], datetime],
) -> dict[str, int]:
    """Add the planned tasks and their summaries. Return the UID of each, by id."""
    by_part = {step.part: step for step in steps}
    outline = product.origin.outline or [OutlineRow(p.id, p.name, 1) for p in product.parts]
    planned = {
        row: [by_part[p] for p in product.members[row.id] if p in by_part] for row in outline
    }
    rows = [row for row in outline if planned[row]]
    # Ids that are rising numbers are kept. Any id is kept as the WBS code.
    numbers = [int(row.id) if row.id.isdecimal() and len(row.id) < 7 else 0 for row in rows]
    is_rising = all(numbers) and numbers == sorted(set(numbers))
    uid_of = {row.id: numbers[n] if is_rising else n + 1 for n, row in enumerate(rows)}
    for row in rows:
        first, last = min(s.start for s in planned[row]), max(s.end for s in planned[row])
        dates = date_of(first, last > first), date_of(last, False)
        part = product.by_id.get(row.id)
        length = format_duration(part.time or 0) if part else None
        task = add(
            tasks, "Task", UID=uid_of[row.id], ID=uid_of[row.id], Name=row.name or row.id,
            Active=True, Manual=part is not None, WBS=row.id, OutlineLevel=row.level,
            Start=dates[0], Finish=dates[1], Duration=length, DurationFormat=_HOURS,
            Milestone=last == first, Summary=part is None, Notes=(part and part.note) or None,
        )  # fmt: skip
        if part:
            for tag, value in (("Start", dates[0]), ("Finish", dates[1]), ("Duration", length)):
                put(task, f"Manual{tag}", value)
            _add_links(task, product, part.after, by_part, uid_of)
    return uid_of


def _add_links(
    task: Element,
    product: Product,
    clauses: Iterable[Sequence[str]],
    by_part: Mapping[str, CrewStep],
    uid_of: Mapping[str, int],
) -> None:
    """MS Project has no alternatives, so of several the one that is met first is written."""

    def met_at(text: str) -> float:
        members = product.members[product.links[text].name]
        done = product.expand(product.settings.done)
        return max(
            by_part[m].end if m in by_part else 0 if m in done else float("inf") for m in members
        )

    written = set()
    for clause in clauses:
        link = product.links[min(clause, key=met_at) if len(clause) > 1 else clause[0]]
        for name in [link.name] if link.name in uid_of else product.members[link.name]:
            if name in uid_of and name not in written:
                written.add(name)
                add(
                    task, "PredecessorLink", PredecessorUID=uid_of[name],
                    Type=LINK_KINDS.index(link.kind), LinkLag=round(product.site.lag(link) / 6),
                    LagFormat=_ELAPSED_HOURS if link.elapsed else _HOURS,
                )  # fmt: skip
