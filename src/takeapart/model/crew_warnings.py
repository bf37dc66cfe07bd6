"""What a crew's plan assumes, and what its input holds to no effect or may mean otherwise."""

from collections.abc import Iterator

from takeapart.model.errors import listed, quoted, suggestion
from takeapart.model.product import Product
from takeapart.model.remaining import remaining_work
from takeapart.model.times import HOUR, describe_length

_LONGEST_USUAL_SHIFT = 16 * HOUR
_MAX_SUGGESTIONS = 8  # names for which a similar one is sought


def crew_warnings(product: Product) -> tuple[str, ...]:
    """A sentence for each, to print next to the plan's status."""
    found = (*_on_people(product), *_on_calendars(product), *_on_resources(product))
    found += tuple(_on_progress(product)) if product.has_past else ()
    return tuple(filter(None, (product.site.assumption, *found)))


def _on_people(product: Product) -> Iterator[str]:
    rows = [row for row in product.crew if row.count]
    if product.shifts and not rows and product.site.people:
        yield 'Without a table "crew" nobody has a shift, so all work around the clock.'
    if product.shifts and (always := [row.name for row in rows if not row.shift]):
        yield f"No shift is given for {listed(always)}, so they may work around the clock."
    if product.site.has_rates and (unpaid := [row.name for row in rows if row.rate is None]):
        yield f"No rate is given for {listed(unpaid)}, so their work costs nothing."


def _on_calendars(product: Product) -> Iterator[str]:
    if not product.settings.deadlines and any(p.deadline is not None for p in product.parts):
        yield "The deadlines are left out, so the plan may miss them."
    if not product.shifts:
        if any(part.shift for part in product.parts):
            yield 'The column "shift" is left out, because there is no table "shifts".'
        return
    for row in product.shifts:
        start, end = row.periods()[0]
        if row.end < row.start and row.end != "00:00" and end - start > _LONGEST_USUAL_SHIFT:
            yield (
                f"The shift {quoted(row.name)} lasts {describe_length(end - start)}, from "
                f"{row.start} to {row.end} on the next day. Times of day run from 00:00 to 24:00."
            )
    # A working day is shorter than a day, and these two are not counted in anyone's working time.
    day = f"A day is {product.settings.hours_per_day:g} h"
    unshifted = {part.id: part for part in product.parts if not part.shift}
    if waits := [p for p in product.day_times if p in unshifted and not unshifted[p].team_size]:
        yield (
            f"{day} in the time of {listed(waits)}, but a task without workers runs around the "
            'clock. For whole days write "2 edays", or give the task a shift.'
        )
    lags = [
        f"{part} after {text}"
        for part, text in product.timed_links
        if part in unshifted and any(product.links[text].lag[1:])
    ]
    if lags:
        yield (
            f"{day} in the lag of {listed(lags)}, but a lag runs around the clock unless its task "
            'has a shift. For whole days write "+2ed", or give the task a shift.'
        )


def _on_resources(product: Product) -> Iterator[str]:
    known = dict.fromkeys(tool.name for tool in product.tools)
    held = dict.fromkeys(name for part in product.parts for name, _ in part.equipment)
    if uncounted := [name for name in held if name not in known]:
        hints = (suggestion(name, known) for name in uncounted[:_MAX_SUGGESTIONS])
        end = next(filter(None, hints), ".")
        yield f'The table "tools" has no row for {listed(uncounted)}, so any number is assumed{end}'
    if not product.zones and any(part.zone for part in product.parts):
        yield 'There is no table "zones", so every zone has room for any number.'
    for (first, second), _, masses, level in product.site.balances:
        if not masses and not level:
            yield (
                f"The balance of {first} and {second} is left out, because no part has both a mass "
                "and a zone on one of these sides."
            )


def _on_progress(product: Product) -> Iterator[str]:
    yield from product.past.warnings
    for asked, kept in zip(
        product.site.balances, remaining_work(product).site.balances, strict=True
    ):
        if kept.limit > asked.limit:
            yield (
                f"The work so far has left {' and '.join(kept.sides)} {kept.limit:.10g} kg out of "
                f"balance, so the plan keeps that limit and not {asked.limit:.10g} kg."
            )
