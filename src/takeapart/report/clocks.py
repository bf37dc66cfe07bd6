"""The clock of each job: the unit of its times, and which of its objectives are times."""

from takeapart.jobs.sequence.settings import objective_of
from takeapart.model.objectives import LINE_OBJECTIVES, SHOP_OBJECTIVES
from takeapart.model.product import Product
from takeapart.model.shop import Shop
from takeapart.report.charts.clock import Clock


def sequence_clock(product: Product) -> Clock:
    return Clock(product.time_unit, ("cost",) if objective_of(product) == "time" else ())


def crew_clock(product: Product) -> Clock:
    return Clock(product.time_unit, ("makespan",), product.settings.start)


def line_clock(product: Product) -> Clock:
    timed = (name for name, objective in LINE_OBJECTIVES.items() if objective.is_time)
    return Clock(product.cycle_unit, tuple(timed))


def shop_clock(shop: Shop) -> Clock:
    return Clock(shop.time_unit, SHOP_OBJECTIVES, shop.settings.start)
