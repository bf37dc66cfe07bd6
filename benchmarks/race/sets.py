"""The instance sets of the race, and the peers that run on each."""

from functools import partial
from typing import NamedTuple

import takeapart
from benchmarks.common import best_known
from benchmarks.generators import damaged_modular_product, modular_product
from benchmarks.race import crews, lines, orders, shops


class RaceSet(NamedTuple):
    """Instances of one job, with the peers that can solve them."""

    job: str
    instances: dict  # a function that loads each instance, by name
    best_values: dict  # the best known value, by instance, where there is one
    peers: dict  # each peer's function, by the name of its solver


def race_sets(data):
    """Return every set by its name on the command line. `data` is the data folder."""

    def files(job, name, **peers):
        best_values = best_known(data, name) if name != "line/two_sided" else {}
        paths = sorted((data / name).iterdir(), key=lambda path: (path.stat().st_size, path.name))
        paths = [path for path in paths if path.stem in best_values or not best_values]
        return RaceSet(
            job, {path.stem: partial(takeapart.load, path) for path in paths}, best_values, peers
        )

    def examples(*names):
        return {name: partial(takeapart.load, f"example:{name}") for name in names}

    def generated(generator, *sizes):
        return {
            f"{generator.__name__}-{n}": partial(_without_alternatives, generator, n) for n in sizes
        }

    sequence = {"CP-SAT": orders.sequence_cp_sat, "didppy": orders.sequence_didppy}
    crew = {"CP-SAT": crews.crew_cp_sat, "PyJobShop": crews.crew_pyjobshop}
    line = {"didppy": lines.line_didppy, "CP-SAT": lines.line_cp_sat}
    shop, valves = {"CP-SAT": shops.shop_cp_sat}, best_known(data, "cases")
    return {
        "tsplib": files("sequence", "sop/tsplib", **sequence),
        "soplib": files("sequence", "sop/soplib", **sequence),
        "crew": RaceSet(
            "crew", examples(*valves) | generated(modular_product, 15, 40, 100), valves, crew
        ),
        "recover": RaceSet(
            "recover",
            examples("reducer") | generated(damaged_modular_product, 25, 60, 150),
            {},
            {"CP-SAT": orders.recover_cp_sat},
        ),
        "scholl": files("line", "line/scholl", **line),
        "otto": files("line", "line/otto", **line),
        "two-sided": files("line", "line/two_sided", **{"CP-SAT": lines.line_cp_sat}),
        "car": RaceSet("line", examples("car"), {}, {"NSGA-II": lines.line_nsga2}),
        "bilge-ulusoy": files("shop", "shop/bilge_ulusoy", **shop),
        "deroussi": files("shop", "shop/deroussi", **shop),
        "mfjst": files("shop", "shop/mfjst", **shop),
        "mkt": files("shop", "shop/mkt", **shop),
        "brandimarte": files("shop", "shop/brandimarte", **shop, PyJobShop=shops.shop_pyjobshop),
    }


def _without_alternatives(generator, size):
    """Generate a product, and keep only the first option of each either-or clause."""
    product = generator(size, 3) if generator is modular_product else generator(size)
    parts = [
        takeapart.Part(**vars(p) | {"after": [clause[0] for clause in p.after]})
        for p in product.parts
    ]
    tables = ("tools", "changeovers", "clashes", "contacts", "damage", "settings")
    return takeapart.Product(parts, **{name: getattr(product, name) for name in tables})
