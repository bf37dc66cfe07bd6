"""The settings that a line reads, their defaults, and the rules that cannot go together."""

from typing import Any

from takeapart.model.errors import InputError, joined
from takeapart.model.line_rules import LineRule
from takeapart.model.objectives import LINE_OBJECTIVES
from takeapart.model.product import Product
from takeapart.model.settings import parse_objectives

# The settings that every result records.
_SETTINGS = (
    *("layout", "cycle", "stations", "objectives", "ranked", "workers_per_side"),
    *("walking", "station_walk", "targets", "done"),
)
# The rules that are defined only where nobody waits for a partner at the station.
_NEED_ONE_WORKER = (LineRule.PEAK_MIX, LineRule.SERVICE_LEVEL, LineRule.UNLIKE_WORKERS)
_NEED_NO_WALKING = (LineRule.CHANGEOVERS, *_NEED_ONE_WORKER)


def with_line_defaults(product: Product) -> Product:
    """Return the product with its pace, objectives, `walking` and `station_walk` filled in.

    The pace is either `cycle` or `stations`. With `stations`, the cycle becomes an objective. Raise
    InputError if there is no pace, if the cycle is both given and an objective, or if two rules
    cannot go together.
    """
    settings, rules = product.settings, product.line_rules
    cycle, stations = settings.cycle, None
    objectives = parse_objectives(settings.objectives, LINE_OBJECTIVES)
    if settings.demand is not None and settings.available_time is not None:
        cycle = settings.available_time / settings.demand
    elif cycle is None and settings.stations is None and not (stations := len(rules.names) or None):
        raise InputError(
            "a line needs a pace: give cycle, or stations, or both demand and available_time"
        )
    if cycle is not None and "cycle" in objectives:
        raise InputError('"cycle" can be an objective only where stations is given in its place')
    if cycle is None and "cycle" not in objectives:
        objectives = objectives if "stations" in objectives else ("stations", *objectives)
        objectives = tuple("cycle" if name == "stations" else name for name in objectives)
    walking = settings.walking
    if walking is None:
        # Otherwise a line that mentions neither would get seniors who walk in no time.
        has_seniors = any(part.senior for part in product.parts)
        walking = settings.station_walk is not None or (has_seniors and not bars_walking(product))
    _require_supported(product, walking)
    return product.with_settings(
        cycle=cycle,
        stations=stations,
        objectives=objectives,
        walking=walking,
        station_walk=settings.station_walk or 0,
    )


def bars_walking(product: Product) -> list[LineRule]:
    """The rules in use with which seniors cannot walk."""
    return [rule for rule in product.line_rules.in_use if rule in _NEED_NO_WALKING]


def _require_supported(product: Product, walking: bool) -> None:
    settings, rules = product.settings, product.line_rules
    if walking and (names := bars_walking(product)):
        raise InputError(f"walking seniors cannot yet go with {joined(names)}; set walking=no")
    barring: list[str] = [rule for rule in rules.in_use if rule in _NEED_ONE_WORKER]
    if barring:
        if rules.names and not any(row.worker for row in product.times):
            unlike = LineRule.UNLIKE_WORKERS
            barring = [
                f'{rule} (those of the table "crew")' if rule is unlike else rule
                for rule in barring
            ]
        if settings.layout == "two-sided":
            raise InputError(
                f"a two-sided line cannot yet go with {joined(barring)}; use another layout"
            )
        if settings.workers_per_side > 1:
            raise InputError(
                f"several workers at a station cannot yet go with {joined(barring)}; set "
                "workers_per_side=1"
            )
    if any(row.worker for row in product.times) and not rules.names:
        raise InputError('the table "crew" has nobody, because every count is 0')
    has_rates = settings.labour_rate or any(row.rate is not None for row in product.crew)
    if "cost" in settings.objectives and not has_rates:
        raise InputError(
            'the objective "cost" needs the column "rate" in crew, or the setting labour_rate'
        )
    if "moves" in settings.objectives and not rules.has_current_stations:
        raise InputError('the objective "moves" needs the column "current_station" in parts')


def recorded_settings(product: Product) -> dict[str, Any]:
    """The settings that a result records. Those of a rule are there only if the input has it."""
    settings, rules = product.settings, product.line_rules
    further = {
        ("station_changeovers",): rules.has_changeovers,
        ("walk_speed", "turn_time"): LineRule.CHANGEOVERS in rules.in_use,
        ("mix",): rules.shares,
        ("service_level",): settings.service_level,
        ("labour_rate",): "cost" in settings.objectives,
    }
    return settings.pick([*_SETTINGS, *(key for keys in further if further[keys] for key in keys)])
