"""What the input of `shop` holds that may not have the effect that the user expects."""

from collections import defaultdict
from collections.abc import Iterator, Mapping

from takeapart.model.errors import listed, quoted, suggestion
from takeapart.model.floor import Floor
from takeapart.model.settings import Settings
from takeapart.model.shop import Shop
from takeapart.model.times import GIVE_START


def doubts(shop: Shop) -> Iterator[str]:
    """Yield a warning for each setting or name that may not mean what the user intended."""
    settings, floor = shop.settings, shop.floor
    if settings.now is not None:
        yield 'The setting "now" is left out, so the shop is planned from its start.'
    yield from _table_doubts(shop)
    if foreign := [name for name in settings.objectives if name not in shop.objectives]:
        if settings.objectives != Settings.objectives:
            yield f"A shop has no objective {listed(foreign)}, so that is left out."
    if "tardiness" in shop.objectives and not shop.rules.due:
        yield "No job has a due date, so the tardiness is always 0."
    if floor is None:
        if settings.load_time or settings.unload_time or {"travel", "waiting"} & {*shop.objectives}:
            yield "Nothing is carried, so there is no loading, travel or waiting of vehicles."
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
    if not floor.routed and settings.bays is False:
        yield "With the table travel, vehicles never meet, so the setting bays has no effect."
    if shop.roads:
        yield from shop.roads.warnings
        yield from _height_doubts(shop.roads.heights, floor)
    if floor.ignores_station_nodes:
        yield (
            "A station with several nodes is served from one, so there is no bound. "
            "Name a node in its place to choose."
        )


def _table_doubts(shop: Shop) -> Iterator[str]:
    """Yield a warning for each kind of row in the optional tables that has no effect."""
    tables, machines = shop.tables, set(shop.machines)
    if jobs := [job for job in shop.rules.unplaced_dues if job not in shop.rules.due]:
        yield f"The due dates of {listed(jobs)} are left out, as there is no start; {GIVE_START}."
    families = (row.family for rows in (tables.jobs, tables.steps) for row in rows.values())
    for table, kind, names, known in (
        ("setups", "job or family", shop.rules.setup_names, {*shop.jobs, *families}),
        ("setups", "machine", {row.machine for row in tables.setups}, machines),
        ("machines", "machine", set(tables.machines), machines),
    ):
        if unknown := sorted(names - known - {""}):
            hint = suggestion(unknown[0], known - names) or "."
            yield f"The table {table} names {listed(unknown)}, but no step has such a {kind}{hint}"
    if tables.shifts and not any(tables.machines.values()):
        advice = 'the table "machines" gives each one in its column "shift"'
        yield f"No machine has a shift, so all can always work; {advice}."


def _height_doubts(heights: Mapping[str, float], floor: Floor) -> Iterator[str]:
    """Yield a warning for stations that lie above each other, as the levels of a rack do."""
    by_node = defaultdict(list)
    for machine in floor.place:
        by_node[floor.ends_of(machine)].append(machine)
    for machines in by_node.values():
        if len({heights.get(machine, 0) for machine in machines}) > 1:
            yield f"{listed(machines)} share a node, so jobs move between them without a vehicle."


def assumptions(shop: Shop) -> Iterator[str]:
    """Yield a sentence for each default that decides the plan, and that the user may not expect."""
    if shop.settings.early_setups and any(row.setup for row in shop.tables.steps.values()):
        yield (
            "A setup may run before its job arrives. If it needs the workpiece, give "
            "--set early_setups=no."
        )
    if shop.roads and shop.roads.vehicles and not shop.settings.vehicles_given:
        yield f"The number of vehicles is that of the map, {shop.settings.vehicles}."
