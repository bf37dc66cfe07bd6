"""Describes an input as plain text: what it holds, and how it was read."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import fields
from datetime import datetime

from takeapart.jobs.line.assumptions import fixed_station_warnings
from takeapart.jobs.shop.doubts import doubts
from takeapart.jobs.shop.settings import further_rules
from takeapart.model.calendars import Calendar
from takeapart.model.crew_warnings import crew_warnings
from takeapart.model.errors import InputError, listed, printable
from takeapart.model.product import Product
from takeapart.model.settings import KEYS, Settings
from takeapart.model.shop import Shop
from takeapart.model.support import base_of, note_label
from takeapart.model.times import HOUR, WEEK
from takeapart.report.charts.clock import Clock
from takeapart.report.wording import counted, format_setting

_LIFT_HINT = "To let recover sell subassemblies whole, give --lift NAME or --lift all."


def describe_input(subject: Product | Shop, notes: Mapping[str, Sequence[str]]) -> str:
    """`notes` holds the reader's remarks on each file or sheet, by its name."""
    lines = []
    for place, (first, *others) in ((place, some) for place, some in notes.items() if some):
        lines += [f"{place}: {first}", *(f"  {note}" for note in others)]
    lines += ["", headline(subject), *details(subject)]
    default_settings = Settings()
    keys = [field.name for field in fields(default_settings) if field.name in KEYS]
    given = {**subject.settings.pick(keys), **subject.settings.parameters}
    defaults = default_settings.pick(keys)
    if changed := [f"{k}={format_setting(v)}" for k, v in given.items() if v != defaults.get(k)]:
        lines.append(f"Settings: {', '.join(changed)}.")
    if isinstance(subject, Product) and subject.unreadable:
        lines.append("The input is valid, except for the jobs that need these columns or tables:")
        lines += (f"  {line}" for line in str(InputError(*subject.unreadable)).splitlines())
    else:
        lines.append("The input is valid.")
    return "\n".join(map(printable, lines))


def describe_import(product: Product, folder: str, suggests_lift: bool) -> str:
    pairs = {frozenset((contact.part, contact.other)) for contact in product.contacts}
    base = product.by_id[base_of(product) or product.parts[0].id]
    fasteners = sum(part.fastener for part in product.parts)
    has_groups = any(len(part.group) > 1 for part in product.parts)  # besides that on the base
    lines = [
        f"Wrote {folder}: {counted(len(product.parts), 'part')} with "
        f"{counted(fasteners, 'fastener')}, {len(pairs)} pairs that touch, "
        f"and {counted(len(product.blocking), 'blocking')}.",
        f"The base is {note_label(base.id, base.name)}, which stays to the end. "
        "To choose another, give --base NAME.",
        *([_LIFT_HINT] if has_groups and suggests_lift else []),
        "Times and tools are estimates: edit parts.csv.",
        f"To watch a plan, run: takeapart crew {folder} --report plan.html",
    ]
    return "\n".join(map(printable, lines))


def headline(subject: Product | Shop) -> str:
    """One sentence that says whether an input is a product or a shop, and counts its contents."""
    return _product_headline(subject) if isinstance(subject, Product) else _shop_headline(subject)


def details(subject: Product | Shop) -> Iterator[str]:
    """Sentences on an input's times, and on what a plan for it will assume."""
    return _product_details(subject) if isinstance(subject, Product) else _shop_details(subject)


def _product_headline(product: Product) -> str:
    counts = {
        "part": len(product.parts),
        "precedence": sum(len(part.after) for part in product.parts),
        "group": len(product.members) - len(product.parts),
        "tool": len({name for part in product.parts for name in part.held_tools}),
        "blocking": len(product.blocking),
        "clashing pair": len(product.clashes),
        "contact": len(product.contacts),
        "finding": len(product.damage),
        "assembly": len(product.assemblies.members),
        "routing": len({row[0] for row in product.routings}),
        "worker": sum(row.count for row in product.crew),
        "shift": len({row.name for row in product.shifts}),
        "absence": len(product.absences),
        "zone": len(product.zones),
        "progress row": len(product.progress),
        "variant": len(product.variants),
        "further time": len(product.times),
    }
    found = [counted(n, noun) for noun, n in counts.items() if n or noun == "precedence"]
    return f"A product: {', '.join(found)}."


def _product_details(product: Product) -> Iterator[str]:
    times = [part.time for part in product.parts if part.time is not None]
    if times:
        clock = Clock(product.time_unit)
        yield f"{_time_range(times, clock)}, and {clock.length(sum(times))} in all."
    timed = {row.part for row in product.times}
    if lacking := [part.id for part in product.parts if part.time is None and part.id not in timed]:
        yield f"No time is given for {listed(lacking) if times or timed else 'any part'}."
    for kind in "variant", "worker":
        if names := list(dict.fromkeys(filter(None, (getattr(t, kind) for t in product.times)))):
            yield f"On a line, times differ by {kind}: {listed(names)}."
    for name in dict.fromkeys(row.name for row in product.shifts):
        week = Calendar.of_shift((row for row in product.shifts if row.name == name), datetime.min)
        yield f"The shift {listed([name])} works {week.worked(0, WEEK) / HOUR:g} h a week."
    yield from fixed_station_warnings(product)
    if rules := product.site.rules:
        yield f"A crew plans with: {', '.join(rules)}."
        try:
            _ = product.site.tasks
            yield from crew_warnings(product)
        except InputError as error:
            yield f"A crew cannot plan yet: {error}."


def _shop_headline(shop: Shop) -> str:
    steps = sum(map(len, shop.jobs.values()))
    counts = {"job": len(shop.jobs), "step": steps, "machine": len(shop.machines)}
    tables = shop.tables
    optional = {
        "due date": sum(terms.due is not None for terms in tables.jobs.values()),
        "setup time": len(tables.setups) + sum(row.setup > 0 for row in tables.steps.values()),
        "shift": len({row.name for row in tables.shifts}),
        "absence": len(tables.absences),
    }
    counts |= {noun: count for noun, count in optional.items() if count}
    if shop.roads:
        counts |= {"node": len(shop.roads.nodes), "road": len(shop.roads.roads)}
    elif shop.travel:
        counts["place"] = len(shop.travel)
    return f"A shop: {', '.join(counted(n, noun) for noun, n in counts.items())}."


def _shop_details(shop: Shop) -> Iterator[str]:
    steps = [step for job in shop.jobs.values() for step in job]
    times = [time for step in steps for time in step.values()]
    yield f"{_time_range(times, Clock(shop.time_unit))}."
    yield f"The depot is {listed([shop.floor.depot])}." if shop.floor else "Nothing is carried."
    try:
        if rules := further_rules(shop):
            yield f"A plan has: {', '.join(rules)}."
        yield from doubts(shop)
    except InputError as error:
        yield f"The shop cannot be planned yet: {error}."


def _time_range(times: Sequence[float], clock: Clock) -> str:
    return f"Times run from {clock.number(min(times))} to {clock.length(max(times))}"
