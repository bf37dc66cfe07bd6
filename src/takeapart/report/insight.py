"""Why a schedule is so long, what would help, its risk and its changes, as sentences and tables.

The terminal and the page both show them.
"""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

from takeapart.model.errors import printable, quoted
from takeapart.model.insight import Bottleneck, Change, Changes, ExplainedStep, Risk
from takeapart.model.product import Product
from takeapart.model.result import CrewPlan, Result, ShopPlan
from takeapart.model.shop import Shop
from takeapart.report.charts.clock import Clock
from takeapart.report.wording import Row, counted, format_number, short_label, table_lines

_MAX_LINKS = 12  # of a chain, in a sentence
_MAX_ROWS = 20  # of a table of changes or of critical tasks, in the terminal
# By kind: how to name a bottleneck that has a name, and one that has none.
_NAMES = {
    "task": ("", "precedence"),
    "person": ("{}", "the crew"),
    "equipment": ("the tool {}", ""),
    "zone": ("the zone {}", ""),
    "clash": ("", "parts that clash"),
    "balance": ("the balance of masses", ""),
    "shift": ("the shift {}", ""),
    "absence": ("the absence of {}", ""),
    "earliest": ("", "an earliest start"),
    "machine": ("the machine {}", ""),
    "vehicle": ("", "the fleet"),
    "road": ("the traffic at {}", ""),
}
_WAITS = {
    "zone": "room in {}",
    "clash": "clash with {}",
    "balance": "balance",
    "shift": "shift {}",
    "absence": "return of {}",
    "earliest": "earliest start",
    "now": "",
    "road": "traffic at {}",
}
_CHANGE_ORDER = ("added", "dropped", "reassigned", "reordered", "moved")

Schedule = Result[CrewPlan] | Result[ShopPlan]


class Topic(NamedTuple):
    """One question about a plan, with its answer."""

    title: str
    sentences: list[str]
    tables: list[list[Row]]
    risk: Risk | None = None  # to draw as a histogram


def wait_cells(subject: Product | Shop, step: ExplainedStep, clock: Clock) -> Row:
    """The cells with a step's slack, and with what it waits for."""
    name = step.waits_for or ""
    name = reference(subject, name) if step.wait_kind in ("task", "clash") else name
    awaited = _WAITS.get(step.wait_kind or "", "{}").format(name)
    awaited = "release" if step.wait_kind == "earliest" and isinstance(subject, Shop) else awaited
    return {"slack": "" if step.slack is None else clock.length(step.slack), "waits for": awaited}


def describe_bottleneck(bottleneck: Bottleneck) -> str:
    """A clause that names a bottleneck, and says why it is one."""
    share, (named, unnamed) = f"{bottleneck.share:.0%}", _NAMES.get(bottleneck.kind, ("{}", ""))
    if bottleneck.kind == "task":
        reason = f"tasks that must follow each other fill {share} of the time"
    elif bottleneck.kind in ("shift", "absence", "earliest"):
        reason = f"the critical chain stands still for {share} of the time"
    elif bottleneck.kind in ("clash", "balance"):
        reason = f"tasks that wait for each other fill {share} of the working time"
    else:
        state = "busy" if bottleneck.kind == "person" else "in use"
        reason = f"{state} for {share} of the working time"
    name = named.format(quoted(bottleneck.name)) if bottleneck.name else unnamed
    return f"the bottleneck is {name}: {reason}"


def why_sentences(subject: Product | Shop, plan: CrewPlan | ShopPlan) -> Iterator[str]:
    """Yield a sentence on the bottleneck, and one on the critical chain."""
    if (bottleneck := getattr(plan, "bottleneck", None)) is None:
        return
    yield f"T{describe_bottleneck(bottleneck)[1:]}."
    names = [printable(reference(subject, name)) for name in plan.critical_chain]
    if len(names) > _MAX_LINKS:
        names[4:-4] = [f"({len(names) - 8} more)"]
    yield f"The critical chain is {' > '.join(names)}."


def topics(subject: Product | Shop, result: Schedule, clock: Clock) -> list[Topic]:
    """The topics that were asked for."""
    plan, found = result.plan, []
    if changes := getattr(plan, "changes", None):
        found.append(_changes(subject, changes, plan.objectives, clock))
    if getattr(plan, "what_if", None) is not None:
        found.append(_what_if(result, clock))
    if (risk := getattr(plan, "risk", None)) and isinstance(subject, Product):
        found.append(_risk(subject, risk, clock))
    return found


def topic_lines(subject: Product | Shop, result: Schedule, clock: Clock) -> Iterator[str]:
    """The topics as lines for the terminal, each followed by an empty one."""
    for title, sentences, tables, _ in topics(subject, result, clock):
        yield from (f"{title}:", *sentences)
        for rows in filter(None, tables):
            yield from table_lines(rows[:_MAX_ROWS])
            if len(rows) > _MAX_ROWS:
                yield f"and {len(rows) - _MAX_ROWS} more, which --report and --json list"
        yield ""


def _changes(
    subject: Product | Shop, changes: Changes, objectives: Mapping[str, float], clock: Clock
) -> Topic:
    makespan, cost = objectives["makespan"], objectives.get("cost")
    later = makespan - changes.earlier_makespan
    end = f"{clock.length(abs(later))} {'later' if later > 0 else 'sooner'} than"
    is_same = abs(later) <= 1e-9 * makespan
    sentences = [f"The plan ends {'at the same time as' if is_same else end} the earlier one."]
    if cost is not None and changes.earlier_cost not in (None, cost):
        more = cost - (changes.earlier_cost or 0.0)
        sentences.append(f"It costs {format_number(abs(more))} {'more' if more > 0 else 'less'}.")
    counts = Counter[str](change.kind for change in changes.steps)
    told = ", ".join(f"{counts[kind]} {kind}" for kind in _CHANGE_ORDER if counts[kind])
    sentences.append(f"{counted(changes.open_steps, 'open step')}: {told or 'no change'}.")
    ordered = sorted(changes.steps, key=lambda change: _CHANGE_ORDER.index(change.kind))
    return Topic(
        "What changed", sentences, [[_change_row(subject, change, clock) for change in ordered]]
    )


def _change_row(subject: Product | Shop, change: Change, clock: Clock) -> Row:
    when = "later" if change.delay > 0 else "sooner"
    return {
        "task": reference(subject, change.step),
        "change": change.kind,
        "was": ", ".join(change.before) if set(change.before) != set(change.after) else "",
        "who": ", ".join(change.after),
        "starts": f"{clock.length(abs(change.delay))} {when}" if change.delay else "",
    }


def _what_if(result: Schedule, clock: Clock) -> Topic:
    rows, sentences = [], []
    for one in result.plan.what_if or ():
        most = None if one.bound is None else result.value - one.bound
        note = "proved" if one.proved_zero else ""
        if not one.proved_zero and most is not None and most > one.saving + 1e-9 * result.value:
            note = f"at most {clock.length(most)}"
        saving = (
            f"{clock.length(one.saving)} ({one.saving / result.value:.0%})"
            if one.saving
            else "nothing"
        )
        rows.append(
            {"with": one.change, "ends": clock.moment(one.makespan), "saves": saving, "note": note}
        )
    if not rows and isinstance(result.plan, ShopPlan):
        sentences.append("The shop has no vehicles to add to.")
    elif not rows:
        sentences.append("The plan has no people, scarce tools, full zones or vehicles to add to.")
    elif result.status != "optimal" and any(one.saving for one in result.plan.what_if or ()):
        sentences.append("The plan is not proved optimal, so a saving may come from more search.")
    return Topic("What would help", sentences, [rows])


def _risk(product: Product, risk: Risk, clock: Clock) -> Topic:
    levels = (
        f"P{p} {clock.moment(clock.rounded(t))}"
        for p, t in ((50, risk.p50), (80, risk.p80), (90, risk.p90))
    )
    sentences = [
        f"{', '.join(levels)}.",
        f"Of {risk.samples:,} simulated runs, {_chance(risk.on_time)} end no later than planned.",
    ]
    due = product.site.due
    deadlines = [
        {"part": reference(product, part), "due": clock.deadline(due[part]), "met": _chance(chance)}
        for part, chance in sorted(risk.deadlines.items(), key=lambda pair: pair[1])
        if part in due
    ]
    critical = [
        {"part": reference(product, part), "critical": _chance(share)}
        for part, share in sorted(risk.criticality.items(), key=lambda pair: -pair[1])
        if share
    ]
    return Topic("How sure", sentences, [deadlines, critical], risk)


def chain_rows(
    subject: Product | Shop, steps: Sequence[tuple[str, float, float, ExplainedStep]], clock: Clock
) -> list[Row]:
    """A row for each (name, start, end, step) of a critical chain."""
    return [
        {"task": name, "when": clock.interval(start, end)} | wait_cells(subject, step, clock)
        for name, start, end, step in steps
    ]


def _chance(share: float) -> str:
    """A percentage that says 0% or 100% only if no run, or every run, was so."""
    return ">99%" if 0.99 < share < 1 else "<1%" if 0 < share < 0.01 else f"{share:.0%}"


def reference(subject: Product | Shop, step: str) -> str:
    """How the reader knows a step that a result names: a part by its id and its name."""
    part = subject.by_id.get(step) if isinstance(subject, Product) else None
    return short_label(part) if part else step
