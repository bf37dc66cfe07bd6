"""The settings that a line reads, and their defaults."""

from takeapart.model.errors import InputError
from takeapart.model.product import Product

# The settings that a result records.
SETTINGS = (
    *("layout", "cycle", "stations", "objectives", "ranked", "workers_per_side"),
    *("walking", "station_walk", "targets", "done"),
)


def with_line_defaults(product: Product) -> Product:
    """Return the product with its pace, objectives, `walking` and `station_walk` filled in.

    The pace is either `cycle` or `stations`. With `stations`, the cycle becomes an objective. Raise
    InputError if there is no pace, or if the cycle is both given and an objective.
    """
    settings = product.settings
    cycle, objectives = settings.cycle, settings.objectives
    if settings.demand is not None and settings.available_time is not None:
        cycle = settings.available_time / settings.demand
    elif cycle is None and settings.stations is None:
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
        walking = settings.station_walk is not None or any(part.senior for part in product.parts)
    return product.with_settings(
        cycle=cycle, objectives=objectives, walking=walking, station_walk=settings.station_walk or 0
    )
