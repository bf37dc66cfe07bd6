"""What a line's plan assumes, and what its input holds to no effect or may mean otherwise."""

from collections.abc import Iterator

from takeapart.jobs.line.settings import bars_walking
from takeapart.model.errors import joined, listed
from takeapart.model.product import Product


def line_assumptions(product: Product) -> tuple[str, ...]:
    """A sentence for each, to print next to the plan's status."""
    topics = fixed_station_warnings, _on_current_stations, _on_changeovers, _on_times, _on_workers
    return tuple(text for topic in topics for text in topic(product))


def fixed_station_warnings(product: Product) -> Iterator[str]:
    """Yield a warning if most tasks are fixed, because such a column is often today's balance."""
    fixed, count = sum(part.station is not None for part in product.parts), len(product.parts)
    if 2 * fixed > count > 1:
        how_many = (
            "every task, so nothing is left to balance"
            if fixed == count
            else f"{fixed} of the {count} tasks"
        )
        yield (
            f'The column "station" has fixed the station of {how_many}. If it only shows the '
            "present balance, give --column station= to balance the line anew, or name it "
            '"current_station" to move few tasks.'
        )


def _on_current_stations(product: Product) -> Iterator[str]:
    numbers = {part.current_station for part in product.parts if part.current_station}
    if numbers and 2 * len(numbers) <= max(numbers):
        yield (
            f"The current stations run up to {max(numbers)}, but only {len(numbers)} have a task. "
            "A plan counts its stations 1, 2, 3, so number today's that way too."
        )


def _on_changeovers(product: Product) -> Iterator[str]:
    rules, settings = product.line_rules, product.settings
    if not settings.station_changeovers:
        if rules.has_changeovers:
            yield (
                "The changeovers are left out, so a station may overrun the cycle. Set "
                "station_changeovers=yes to count them."
            )
        return
    if not rules.has_changeovers:
        yield "The setting station_changeovers has no effect, because the input has no changeovers."
        return
    if settings.turn_time and (free := [p for p, exits in product.exits.items() if len(exits) > 1]):
        yield f"The turns to and from {listed(free)} are left out, as each has several directions."
    if any(row.variant and row.time == 0 for row in product.times):
        yield "Every variant is charged all changeovers, even those for a part that it lacks."


def _on_times(product: Product) -> Iterator[str]:
    rules, settings = product.line_rules, product.settings
    if product.variants and not rules.shares:
        yield 'The variants are left out, because the table "times" has no time for any of them.'
    elif settings.mix == "peak" and not rules.shares:
        yield "The mix peak has no effect, because the input has no times by variant."
    if settings.service_level and not rules.has_spreads:
        yield (
            'The service level has no effect, because no part has an "sd", or an "optimistic" or '
            '"pessimistic" time.'
        )
    if gaps := rules.parts_with_gaps:
        yield (
            f'There is no time in parts for {listed(gaps)}. Where "times" has none either, the '
            "worker cannot do the task, or the variant lacks the part."
        )


def _on_workers(product: Product) -> Iterator[str]:
    rules, settings = product.line_rules, product.settings
    if product.crew and not rules.names:
        yield (
            'The table "crew" is left out, because no time differs by worker. The line gets as '
            "many workers as it needs."
        )
    instant = (
        row.part for row in product.times if row.time == 0 and row.worker and not row.variant
    )
    if parts := [part for part in dict.fromkeys(instant) if product.by_id[part].time != 0]:
        yield f"Some worker does {listed(parts)} in 0 s. If they cannot do it, write a dash."
    if rules.names and any(part.senior for part in product.parts):
        yield 'Anyone in crew may do a senior task. To prevent that, give them a dash in "times".'
    if "cost" in settings.objectives and not settings.labour_rate:
        if unpaid := [row.name for row in product.crew if row.count and row.rate is None]:
            yield f"No rate is given for {listed(unpaid)}, so their work costs nothing."
    if settings.walking is None and not rules.names and any(part.senior for part in product.parts):
        if barring := bars_walking(product):
            yield f"Seniors do not walk, because that cannot yet go with {joined(barring)}."
