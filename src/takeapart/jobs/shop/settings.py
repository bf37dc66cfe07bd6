"""Which rules a shop has beyond those of the shop paper, and the settings that a result records."""

from enum import StrEnum
from typing import Any

from takeapart.model.settings import SHOP_KEYS, Settings
from takeapart.model.shop import Shop


class ShopRule(StrEnum):
    """A rule that the shop paper lacks. Its value is its name in messages."""

    RELEASES = "release dates"
    SETUPS = "setups"
    CALENDARS = "calendars"
    HANDLING = "loading times"
    OBJECTIVES = "other objectives than the makespan"
    OUTFEEDS = "separate infeeds and outfeeds"
    NO_BAYS = "stations without bays"
    NODES_IN_BLOCKS = "nodes in blocks"
    NO_HALT = "nodes without halting"


def further_rules(shop: Shop) -> list[ShopRule]:
    """The rules that apply to a shop. Those of traffic do not apply to a single vehicle."""
    settings, floor, rules = shop.settings, shop.floor, shop.rules
    roads = floor if floor and floor.routed and settings.vehicles > 1 else None
    applies = {
        ShopRule.RELEASES: rules.release,
        ShopRule.SETUPS: rules.has_setups,
        ShopRule.CALENDARS: rules.calendars,
        ShopRule.HANDLING: floor and settings.load_time + settings.unload_time,
        ShopRule.OBJECTIVES: shop.objectives != ("makespan",),
        ShopRule.OUTFEEDS: floor and floor.place != floor.outfeed,
        ShopRule.NO_BAYS: roads and not roads.has_bays,
        ShopRule.NODES_IN_BLOCKS: roads and any(block.nodes for block in roads.blocks),
        ShopRule.NO_HALT: roads and roads.no_halt,
    }
    return [rule for rule, is_used in applies.items() if is_used]


def stated_objectives(shop: Shop) -> list[str]:
    """The objectives that a plan states. Those that are minimised come first."""
    further = ["makespan", "tardiness"] if shop.rules.due else ["makespan"]
    return list(dict.fromkeys([*shop.objectives, *further]))


def recorded_settings(shop: Shop) -> dict[str, Any]:
    """The settings of a result. `check` applies them to the input."""
    settings = shop.settings
    lengths = ("hours_per_day", "days_per_week")
    keys = [key for key in lengths if getattr(settings, key) != getattr(Settings, key)]
    keys += ["start"] if settings.start else []
    keys += ["split"] if shop.rules.calendars else []
    recorded = settings.pick([*SHOP_KEYS, *keys])
    recorded["bays"] = shop.floor.has_bays if shop.floor else True
    recorded["objectives"] = list(shop.objectives)
    if len(shop.objectives) > 1:
        recorded["ranked"] = settings.ranked
    if shop.roads and shop.roads.source:
        recorded["map"] = shop.roads.source
    return recorded


def for_algorithm(shop: Shop, algorithm: str) -> tuple[Shop, tuple[str, ...]]:
    """The shop with bays if the algorithm is the paper's and none are ruled out, and a warning."""
    is_published = str(algorithm).strip().lower() != "auto"
    if is_published and shop.settings.bays is None and ShopRule.NO_BAYS in further_rules(shop):
        warning = (
            "The paper's algorithm plans with a bay at every station, although the map has none. "
            'The algorithm "auto" plans without them.'
        )
        return shop.with_settings(bays=True), (warning,)
    return shop, ()
