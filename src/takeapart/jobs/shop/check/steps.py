"""Checks a plan's steps: their times, their order in each job, and each machine's sequence."""

from collections.abc import Iterator, Sequence

from takeapart.model.calendars import LONGEST_PLAN
from takeapart.model.errors import quoted
from takeapart.model.result import Setup, ShopStep
from takeapart.model.shop import Shop
from takeapart.model.times import describe_moment


def step_name(job: str, step: int) -> str:
    return f"step {step} of job {quoted(job)}"


def moment(shop: Shop, seconds: float) -> str:
    """A moment for a message, as a date if the plan has a start."""
    start = shop.settings.start
    return describe_moment(seconds, start) if start else shop.time_unit.exact(seconds)


def step_faults(shop: Shop, steps: Sequence[ShopStep], tolerance: float) -> Iterator[str]:
    """Check durations, calendars, releases and each job's sequence. `steps` is sorted by step."""
    job_end: dict[str, float] = {}
    for step in steps:
        release = shop.rules.release.get(step.job, 0.0)
        if step.start < job_end.get(step.job, release) - tolerance:
            limit = f"its release at {moment(shop, release)}" if release else "0"
            if step.step > 1:
                limit = f"step {step.step - 1} ends at {moment(shop, job_end[step.job])}"
            name = step_name(step.job, step.step)
            yield f"{name} starts at {moment(shop, step.start)}, before {limit}"
        yield from _duration_faults(shop, step, tolerance)
        job_end[step.job] = step.end


def _duration_faults(shop: Shop, step: ShopStep, tolerance: float) -> Iterator[str]:
    name, unit = step_name(step.job, step.step), shop.time_unit
    time, calendar = (
        shop.jobs[step.job][step.step - 1][step.machine],
        shop.rules.calendar(step.machine),
    )
    if calendar.is_always or not time:
        if abs(step.end - step.start - time) > tolerance:
            given = unit.exact(step.end - step.start)
            yield f"{name} is given {given}, but takes {unit.exact(time)}"
        return
    periods = list(calendar.periods(step.start, min(step.end, step.start + LONGEST_PLAN)))
    worked, machine = sum(end - start for start, end in periods), quoted(step.machine)
    if abs(worked - time) > tolerance:
        given = f"{unit.exact(worked)} in which {machine} works"
        yield f"{name} is given {given}, but takes {unit.exact(time)}"
    elif periods and periods[0][0] > step.start + tolerance:
        yield f"{name} starts at {moment(shop, step.start)}, when {machine} does not work"
    elif periods and periods[-1][1] < step.end - tolerance:
        yield f"{name} ends at {moment(shop, step.end)}, when {machine} does not work"
    elif not shop.rules.pauses and step.end - step.start > time + tolerance:
        yield f"{name} pauses at {moment(shop, periods[0][1])}, but split is no"


def machine_faults(
    shop: Shop,
    steps: Sequence[ShopStep],
    setups: Sequence[Setup],
    arrivals: dict[tuple[str, int], float],
    tolerance: float,
) -> Iterator[str]:
    """Check that a machine does one step at a time, with room for the setup before each.

    Steps with the same times follow each other as `steps` lists them. `arrivals` says when the job
    of each step is at its machine. A plan need not list its `setups`, but must list them rightly.
    """
    latest: dict[str, ShopStep] = {}  # by machine: the step that ends last so far
    listed = {(setup.job, setup.step): setup for setup in setups}
    for step in sorted(steps, key=lambda step: (step.start, step.end)):
        other, name = latest.get(step.machine), step_name(step.job, step.step)
        setup = listed.pop((step.job, step.step), None)
        if other and step.start < other.end - tolerance and other.start < step.end - tolerance:
            yield (
                f"{quoted(step.machine)} does {step_name(other.job, other.step)} "
                f"and {name} at {moment(shop, step.start)}"
            )
        elif shop.rules.has_setups or setup:
            free = other.end if other else 0.0
            if not shop.settings.early_setups:
                free = max(free, arrivals.get((step.job, step.step), 0.0))
            yield from _setup_faults(shop, other, step, free, setup, tolerance)
        if other is None or step.end >= other.end:
            latest[step.machine] = step
    yield from (f"the plan lists a setup for {step_name(*key)}, which is no step" for key in listed)


def _setup_faults(
    shop: Shop,
    before: ShopStep | None,
    step: ShopStep,
    free: float,
    listed: Setup | None,
    tolerance: float,
) -> Iterator[str]:
    name, unit, calendar = (
        step_name(step.job, step.step),
        shop.time_unit,
        shop.rules.calendar(step.machine),
    )
    needed = shop.rules.setup(
        step.machine, (before.job, before.step) if before else None, (step.job, step.step)
    )
    if needed and calendar.after(free, needed, tolerance) > step.start + tolerance:
        room = unit.exact(calendar.worked(free, step.start))
        yield f"{name} needs a setup of {unit.exact(needed)}, but {quoted(step.machine)} has {room}"
    elif listed and not (
        listed.machine == step.machine
        and free - tolerance <= listed.start <= listed.end <= step.start + tolerance
        and abs(listed.time - needed) <= tolerance
        and abs(calendar.worked(listed.start, listed.end) - needed) <= tolerance
    ):
        yield f"the plan lists a setup for {name} that is not its setup of {unit.exact(needed)}"
