"""What an input holds, and how it was read."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import fields

from takeapart.model.errors import InputError, listed, printable
from takeapart.model.product import Product
from takeapart.model.settings import Settings
from takeapart.model.shop import Shop
from takeapart.report.wording import clock, counted, figure, setting


def describe_input(subject: Product | Shop, notes: Mapping[str, Sequence[str]]) -> str:
    """`notes` are by file or sheet."""
    lines = []
    for place, (first, *others) in ((place, some) for place, some in notes.items() if some):
        lines += [f"{place}: {first}", *(f"  {note}" for note in others)]
    lines += ["", *(_product(subject) if isinstance(subject, Product) else _shop(subject))]
    usual = Settings()
    keys = [field.name for field in fields(usual) if field.name != "parameters"]
    given = {**subject.settings.pick(keys), **subject.settings.parameters}
    defaults = usual.pick(keys)
    if changed := [f"{k}={setting(v)}" for k, v in given.items() if v != defaults.get(k)]:
        lines.append(f"Settings: {', '.join(changed)}.")
    if isinstance(subject, Product) and subject.unreadable:
        lines.append("The input is valid, except for the jobs that need these columns or tables:")
        lines += (f"  {line}" for line in str(InputError(*subject.unreadable)).splitlines())
    else:
        lines.append("The input is valid.")
    return "\n".join(map(printable, lines))


def describe_import(product: Product, folder: str) -> str:
    pairs = {frozenset((contact.part, contact.other)) for contact in product.contacts}
    lines = [
        f"Wrote {folder}: {counted(len(product.parts), 'part')}, {len(pairs)} pairs that touch, "
        f"and {counted(len(product.blocking), 'blocking')}.",
        "Times and tools are estimates: edit parts.csv. Pulls are straight, with no gravity.",
        f"To watch a plan, run: takeapart crew {folder} --report plan.html",
    ]
    return "\n".join(map(printable, lines))


def _product(product: Product) -> Iterator[str]:
    counts = {
        "part": len(product.parts),
        "precedence": sum(len(part.after) for part in product.parts),
        "group": len(product.members) - len(product.parts),
        "tool": len({part.tool for part in product.parts} - {None}),
        "blocking": len(product.blocking),
        "clashing pair": len(product.clashes),
        "contact": len(product.contacts),
        "finding": len(product.damage),
    }
    found = [counted(n, noun) for noun, n in counts.items() if n or noun == "precedence"]
    yield f"A product: {', '.join(found)}."
    times = [part.time for part in product.parts if part.time is not None]
    if times:
        yield f"{_span(times)}, and {figure(sum(times))} s{clock(sum(times))} in all."
    if lacking := [part.id for part in product.parts if part.time is None]:
        yield f"No time is given for {listed(lacking) if times else 'any part'}."


def _shop(shop: Shop) -> Iterator[str]:
    steps = [step for job in shop.jobs.values() for step in job]
    counts = {"job": len(shop.jobs), "step": len(steps), "machine": len(shop.machines)}
    if shop.roads:
        counts |= {"node": len(shop.roads.nodes), "road": len(shop.roads.roads)}
    elif shop.travel:
        counts["place"] = len(shop.travel)
    yield f"A shop: {', '.join(counted(n, noun) for noun, n in counts.items())}."
    yield f"{_span([time for step in steps for time in step.values()])}."
    yield f"The depot is {listed([shop.floor.depot])}." if shop.floor else "Nothing is carried."


def _span(times: Sequence[float]) -> str:
    return f"Times run from {figure(min(times))} to {figure(max(times))} s"
