"""The checks across the rows and tables of a product. Each row has already checked its values."""

from collections.abc import Callable, Iterator
from itertools import chain, islice

from takeapart.model.condition import effect_faults
from takeapart.model.crew_validation import crew_faults
from takeapart.model.errors import MAX_FAULTS, Fault, InputError, listed, quoted, suggestion
from takeapart.model.line_validation import line_faults
from takeapart.model.precedence import describe_cycle, find_blocking_cycle, removable_parts
from takeapart.model.product_tables import ProductTables
from takeapart.model.settings import setting_fault
from takeapart.model.values import LARGEST

MAX_PARTS = 5000
_MAX_CYCLES_REPORTED = 10


def validate(product: ProductTables) -> None:
    """Raise InputError, with a line for each fault, unless the tables are consistent."""
    if not 1 <= len(product.parts) <= MAX_PARTS:
        text = f"there are {len(product.parts)} parts, but a product has 1 to {MAX_PARTS}"
        raise InputError(Fault(text, table="parts"))
    name_checks = (_precedence_faults, _tool_faults, _pair_faults, _damage_faults)
    table_checks = (crew_faults, line_faults, _routing_faults, _distance_faults, _matrix_faults)
    _raise_faults(product, *name_checks, *table_checks, setting_faults)
    # These can be checked only once every name is known to be valid.
    _raise_faults(product, effect_faults, _assembly_faults)


def validate_damage(product: ProductTables) -> None:
    """Validate the `damage` table alone, of a product whose other tables are valid."""
    _raise_faults(product, _damage_faults)
    _raise_faults(product, effect_faults)


def _raise_faults(
    product: ProductTables, *checks: Callable[[ProductTables], Iterator[Fault]]
) -> None:
    """Run the checks, and raise InputError with the first `MAX_FAULTS` faults if there are any."""
    faults = chain.from_iterable(check(product) for check in checks)
    if found := list(islice(faults, MAX_FAULTS)):
        raise InputError(*found)


def setting_faults(product: ProductTables) -> Iterator[Fault]:
    """Yield a fault for each name in `targets` or `done` that is neither a part nor a group."""
    for key in ("targets", "done"):
        for name in getattr(product.settings, key):
            if name not in product.members:
                text = f"{quoted(name)} in {key} is no part or group{_hint(name, product)}"
                yield setting_fault(key, text)


def _hint(name: str, product: ProductTables) -> str:
    """A suggestion to append to the message about an unknown name, or an empty string."""
    if ids := product.ids_named(name):
        return f"; give the id of a part with that name: {listed(ids)}"
    pieces = name.replace(",", " ").replace(".", " ").split()
    if len(pieces) > 1 and all(piece in product.members for piece in pieces):
        return f"; to list several, write {quoted(';'.join(pieces))}"
    # A similar number is another part, not a misspelling.
    return "" if name.isdigit() else suggestion(name, product.members)


def _precedence_faults(product: ProductTables) -> Iterator[Fault]:
    """Yield the faults in ids, groups and `after` or, if there are none, the cycles."""
    yield from list(islice(_part_faults(product), MAX_FAULTS)) or _cycle_faults(product)


def _part_faults(product: ProductTables) -> Iterator[Fault]:
    """Yield the repeated ids, the groups named as parts, and the unknown names of other parts."""
    seen = set()
    for index, part in enumerate(product.parts):
        if part.id in seen:
            text = f"the id {quoted(part.id)} is used twice; give each part its own"
            yield Fault(text, table="parts", index=index, column="id")
        seen.add(part.id)
        for group in part.group:
            if group in product.by_id:
                text = f"the group {quoted(group)} has the name of a part; rename one"
                yield Fault(text, table="parts", index=index, column="group")
        for name in chain.from_iterable(part.after):
            if name not in product.links:
                text = f"{quoted(part.id)} comes after {quoted(name)}, which is no part or group"
                yield Fault(text + _hint(name, product), table="parts", index=index, column="after")
        if part.rests_on and (part.rests_on == part.id or part.rests_on not in product.by_id):
            text = f"{quoted(part.id)} rests on {quoted(part.rests_on)}, which is no other part"
            yield Fault(text, table="parts", index=index, column="rests_on")


def _tool_faults(product: ProductTables) -> Iterator[Fault]:
    """Yield the tools listed twice, missing from `changeovers`, misspelt, or given as lists."""
    seen = set()
    for index, tool in enumerate(product.tools):
        if tool.name in seen:
            text = f"the tool {quoted(tool.name)} is listed twice"
            yield Fault(text, table="tools", index=index, column="tool")
        seen.add(tool.name)
    spellings = {name.casefold(): name for name in seen}
    in_changeovers = set(product.changeovers).union(*product.changeovers.values())
    seen |= in_changeovers
    for index, part in enumerate(product.parts):
        if not part.tool:
            continue
        first_spelling = spellings.setdefault(part.tool.casefold(), part.tool)
        if in_changeovers and part.tool not in in_changeovers:
            cause = "a tool that is not in changeovers"
            cause += suggestion(part.tool, in_changeovers) or "; give it a row and a column there"
        elif part.tool not in seen and first_spelling != part.tool:
            cause = f"which is spelt {quoted(first_spelling)} elsewhere; spell it one way"
        elif part.tool not in seen and (";" in part.tool or "|" in part.tool):
            cause = "but a part has one tool"
        else:
            continue
        text = f"{quoted(part.id)} uses {quoted(part.tool)}, {cause}"
        yield Fault(text, table="parts", index=index, column="tool")


def _pair_faults(product: ProductTables) -> Iterator[Fault]:
    """Yield the unknown parts and directions, and parts paired with themselves, in pair tables."""
    for table, rows, last_column in (
        ("blocking", product.blocking, "by"),
        ("clashes", product.clashes, "other"),
        ("together", product.together, "other"),
        ("apart", product.apart, "other"),
        ("contacts", [(row.part, row.other) for row in product.contacts], "other"),
    ):
        for index, row in enumerate(rows):
            for column, name in (("part", row[0]), (last_column, row[-1])):
                if name not in product.by_id:
                    text = f"there is no part {quoted(name)}{_hint(name, product)}"
                    yield Fault(text, table=table, index=index, column=column)
            if row[0] == row[-1]:
                text = f"{quoted(row[0])} is paired with itself"
                yield Fault(text, table=table, index=index, column=last_column)


def _damage_faults(product: ProductTables) -> Iterator[Fault]:
    """Yield the names in findings that are neither a part nor a group, nor `all` where allowed."""
    for index, finding in enumerate(product.damage):
        cells = {"part": (finding.part,), "lost": finding.lost, "freed": finding.freed}
        for column, names in cells.items():
            for name in names:
                if name not in product.members and (column == "part" or name.lower() != "all"):
                    text = f"there is no part or group {quoted(name)}{_hint(name, product)}"
                    yield Fault(text, table="damage", index=index, column=column)


def _routing_faults(product: ProductTables) -> Iterator[Fault]:
    for index, (name, *_) in enumerate(product.routings):
        if name not in product.members:
            text = f"there is no part or group {quoted(name)}{_hint(name, product)}"
            yield Fault(text, table="routings", index=index, column="part")


def _assembly_faults(product: ProductTables) -> Iterator[Fault]:
    """Yield what keeps `contains` from being a tree, or else a cycle that it forms with `after`."""
    tree = product.assemblies
    yield from tree.faults
    if tree.faults or not tree:
        return
    after_assembly = {part: (((parent,),),) for part, parent in tree.parent.items()}
    clauses = {part: (*own, *after_assembly.get(part, ())) for part, own in product.needs.items()}
    out, ids = set(removable_parts(clauses)), list(product.by_id)
    if stuck := [part for part in ids if part not in out]:
        cycle = find_blocking_cycle(stuck[0], clauses, out)
        assembly = next(tree.parent[part] for part in cycle if tree.parent.get(part) in cycle)
        text = describe_cycle(cycle, "comes after")
        text += f"; the members of {quoted(assembly)} leave with it, and can be removed only later"
        yield Fault(text, table="parts", index=ids.index(assembly), column="contains")


def _distance_faults(product: ProductTables) -> Iterator[Fault]:
    names = dict.fromkeys(chain(product.distances, *product.distances.values()))
    for name in (name for name in names if name not in product.by_id):
        yield Fault(f"there is no part {quoted(name)}{_hint(name, product)}", table="distances")


def _matrix_faults(product: ProductTables) -> Iterator[Fault]:
    if product.matrix is None:
        return
    size = len(product.parts)
    if len(product.matrix) != size or any(len(row) != size for row in product.matrix):
        yield Fault(f"{size} parts need {size} rows of {size} costs", table="matrix")
    for index, row in enumerate(product.matrix):
        for cost in row:
            if not 0 <= cost <= LARGEST:
                text = f"a cost is {cost:g}, but must lie between 0 and {LARGEST:g}"
                yield Fault(text, table="matrix", index=index)
                break


def _cycle_faults(product: ProductTables) -> Iterator[Fault]:
    """Yield the cycles in `after` that no alternative breaks."""
    clauses_by_part, ids = dict(product.needs), list(product.by_id)
    for _ in range(_MAX_CYCLES_REPORTED):
        out = set(removable_parts(clauses_by_part))
        if len(out) == len(ids):
            return
        cycle = find_blocking_cycle(
            next(part for part in ids if part not in out), clauses_by_part, out
        )
        text = describe_cycle(cycle, "comes after") + "; break this cycle"
        yield Fault(text, table="parts", index=ids.index(cycle[0]), column="after")
        # Break this cycle, to look for others.
        clauses_by_part |= dict.fromkeys(cycle, ())
