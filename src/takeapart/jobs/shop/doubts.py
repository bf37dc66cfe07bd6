"""What the input of `shop` holds that may not have the effect that the user expects."""

from collections.abc import Iterator

from takeapart.model.errors import quoted
from takeapart.model.settings import Settings
from takeapart.model.shop import Shop


def doubts(shop: Shop) -> Iterator[str]:
    """Yield a warning for each setting or name that may not mean what the user intended."""
    settings, floor = shop.settings, shop.floor
    if settings.now is not None:
        yield 'The setting "now" is left out, so the shop is planned from its start.'
    if floor is None:
        spellings: dict[str, str] = {}
        for machine in shop.machines:
            if (usual := spellings.setdefault(machine.casefold(), machine)) != machine:
                yield f"{quoted(usual)} and {quoted(machine)} are taken as two machines."
            elif "|" in machine or ";" in machine:
                yield f"{quoted(machine)} is taken as one machine. For a choice, give each a row."
        return
    if settings.exit and not settings.return_trip:
        yield "Jobs end at their last machine. Set return_trip to carry them to the exit."
    if not floor.routed and (settings.speed or settings.clearance != Settings.clearance):
        yield "The table travel is used as given, without speed and clearance."
    if floor.ignores_station_nodes:
        yield (
            "A station with several nodes is served from one, so there is no bound. "
            "Name a node in its place to choose."
        )
