"""The checks across the tables `crew`, `shifts`, `absences`, `zones`, `progress` and `parts`."""

from collections.abc import Collection, Iterator
from datetime import date, datetime

from takeapart.model.crew import MAX_WORKERS, is_worker_number
from takeapart.model.errors import Fault, listed, quoted, suggestion, unknown_in
from takeapart.model.product_tables import ProductTables
from takeapart.model.times import seconds_since


def crew_faults(product: ProductTables) -> Iterator[Fault]:
    """Yield the faults that do not depend on the settings. `Site` finds the others."""
    if sum(row.count for row in product.crew) > MAX_WORKERS:
        yield Fault(f"there are more people than the limit of {MAX_WORKERS:,}", table="crew")
        return
    yield from _worker_faults(product)
    yield from _absence_faults(product)
    zones: set[str] = set()
    for index, zone in enumerate(product.zones):
        if zone.name in zones:
            yield Fault(f"the zone {quoted(zone.name)} is listed twice", "", "zones", index, "zone")
        zones.add(zone.name)
    yield from _part_faults(product, zones)
    yield from _progress_faults(product)


def _progress_faults(product: ProductTables) -> Iterator[Fault]:
    seen, people = set[str](), dict.fromkeys(name for row in product.crew for name in row.names)
    for index, row in enumerate(product.progress):
        name = quoted(row.part)
        if row.part not in product.by_id:
            text = f"{name} is a group; give each of its parts a row"
            if row.part not in product.members:
                text = f"there is no part {name}{suggestion(row.part, product.by_id)}"
            yield Fault(text, "", "progress", index, "part")
        elif row.part in seen:
            yield Fault(f"{name} is listed twice", "", "progress", index, "part")
        seen.add(row.part)
        for who in row.workers if product.crew else ():
            if who not in people and not _is_number(product, who):
                text = f"{name} is done by {unknown_in(who, 'crew', people)}"
                yield Fault(text, "", "progress", index, "workers")


def _worker_faults(product: ProductTables) -> Iterator[Fault]:
    shifts, seen = dict.fromkeys(row.name for row in product.shifts), set[str]()
    for index, row in enumerate(product.crew):
        if repeated := [name for name in row.names if name in seen]:
            text = f"the name {quoted(repeated[0])} is used twice; give each row its own"
            yield Fault(text, "", "crew", index, "worker")
        seen.update(row.names)
        if row.shift and row.shift not in shifts:
            text = f"{quoted(row.name)} works the shift {unknown_in(row.shift, 'shifts', shifts)}"
            yield Fault(text, "", "crew", index, "shift")


def _absence_faults(product: ProductTables) -> Iterator[Fault]:
    people = {name for row in product.crew for name in (row.name, *row.names)}
    kinds = {
        "a worker": people,
        "a tool": product.tool_names if product.absences else set(),
        "a shift": {row.name for row in product.shifts},
    }
    for index, row in enumerate(product.absences):
        meanings = [kind for kind, names in kinds.items() if row.who in names]
        if len(meanings) > 1:
            text = f"{quoted(row.who)} is both {' and '.join(meanings)}; rename one"
            yield Fault(text, "", "absences", index, "who")
        elif row.who and not meanings and product.crew and not _is_number(product, row.who):
            hint = suggestion(row.who, set().union(*kinds.values()))
            text = f"there is no worker, tool or shift {quoted(row.who)}{hint}"
            yield Fault(text, "", "absences", index, "who")
        if isinstance(row.start, date) and isinstance(row.end, date):
            origin = datetime.min
            is_reversed = seconds_since(origin, row.end, True) < seconds_since(
                origin, row.start, False
            )
        else:
            is_reversed = type(row.start) is type(row.end) is float and row.end < row.start
        if is_reversed:
            yield Fault("the absence ends before it begins", "", "absences", index, "to")


def _part_faults(product: ProductTables, zones: Collection[str]) -> Iterator[Fault]:
    shifts = dict.fromkeys(row.name for row in product.shifts)
    people = dict.fromkeys(name for row in product.crew for name in row.names)
    teams = {row.name: row.names for row in product.crew if row.count > 1}
    tools = {tool.name.casefold(): tool.name for tool in product.tools}
    listed_tools = {tool.name for tool in product.tools}
    for index, part in enumerate(product.parts):
        found = []
        if part.shift and shifts and part.shift not in shifts:
            found.append(
                ("shift", f"is limited to the shift {unknown_in(part.shift, 'shifts', shifts)}")
            )
        if part.zone and zones and part.zone not in zones:
            found.append(("zone", f"is in the zone {unknown_in(part.zone, 'zones', zones)}"))
        for name, _ in part.equipment:
            if name not in listed_tools and name.casefold() in tools:
                text = (
                    f"uses {quoted(name)}, which is spelt {quoted(tools[name.casefold()])} in tools"
                )
                found.append(("equipment", text))
        for name in part.assigned if product.crew else ():
            if name in teams and name not in people:
                text = f"is assigned to {quoted(name)}, who are several; name one of them"
                found.append(("assigned", f"{text}: {listed(teams[name])}"))
            elif name not in people and not _is_number(product, name):
                found.append(("assigned", f"is assigned to {unknown_in(name, 'crew', people)}"))
        for column, text in found:
            yield Fault(f"{quoted(part.id)} {text}", "", "parts", index, column)


def _is_number(product: ProductTables, name: str) -> bool:
    """Whether a name is the number of a person in the table `crew`."""
    return is_worker_number(name, sum(row.count for row in product.crew))
