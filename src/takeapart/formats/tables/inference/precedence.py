"""Recognises the columns of `parts` that hold predecessors or successors."""

from collections.abc import Iterator
from functools import partial
from typing import NamedTuple

from takeapart.formats.sheets.sheet import NumberCell
from takeapart.formats.tables.contents import MOST, References
from takeapart.formats.tables.headers import ColumnMatch
from takeapart.formats.tables.hints import Hint, hints_at
from takeapart.formats.tables.inference.columns import MIN_ROWS_FOR_PATTERN, Columns
from takeapart.formats.tables.overrides import OUTLINE
from takeapart.formats.tables.schemas import PRECEDENCE_COLUMNS
from takeapart.formats.tables.spelling import is_date
from takeapart.model.errors import quoted


class _Pairing(NamedTuple):
    """A column that may hold references, with the column of ids that they point into."""

    position: int
    key: int
    references: References


def find_precedence(columns: Columns, is_elsewhere: bool) -> None:
    """`is_elsewhere` says that a matrix or another table gives the precedence."""
    table = columns.table
    if "id" not in table.columns:
        return
    if table.columns.keys() & PRECEDENCE_COLUMNS:
        _add_continuations(columns)
        _require_references(columns)
    elif not is_elsewhere and not table.given & {*PRECEDENCE_COLUMNS}:
        _infer_precedence(columns)


def _add_continuations(columns: Columns) -> None:
    """Read on where a list of ids runs into columns without a header, as unquoted commas do."""
    table, keys = columns.table, columns.key_column(columns.position("id"))
    # Under takeapart's own names, whose form demands quotation marks, such a cell is a fault.
    for name in (
        table.columns.keys() & {"after", "before"} if not columns.table.has_own_names else ()
    ):
        position = table.columns[name][-1].position + 1
        while position in columns.free and not any(table.header[position:]):
            found = keys.references_in(columns.cells(position))
            left = columns.cells(position - 1)
            if found.share < 1 or not all(left[row] for row in found.rows):
                break
            table.columns[name].append(ColumnMatch(position, ""))
            table.inferred.setdefault(name, False)
            position += 1


def _require_references(columns: Columns) -> None:
    """Give one fault, and not one for each row, if a column of precedence names no part."""
    table, keys = columns.table, columns.key_column(columns.position("id"))
    for name in table.columns.keys() & PRECEDENCE_COLUMNS:
        cells = columns.cells(columns.position(name))
        found = keys.references_in(cells)
        # A list that a spreadsheet has made into a number or a date has its own message.
        texts = [c for c in cells if keys.rows_named(c) is None] if not found.rows else []
        is_mangled = any(is_date(c) or (isinstance(c, NumberCell) and "." in c) for c in texts)
        if found.misses > 1 and texts and not is_mangled and "group" not in table.columns:
            columns.ask(
                f"the column {table.describe(columns.position(name))} holds {quoted(texts[0])} "
                f"and the like, which are not in {table.describe(columns.position('id'))}; name "
                f"the column of ids with --column id=HEADER, or give --column {name}= to plan "
                "without this precedence"
            )


def _infer_precedence(columns: Columns) -> None:
    table = columns.table
    pairings = sorted(_pairings(columns), key=partial(_strength, columns), reverse=True)
    if not pairings:
        return
    best = pairings[0]
    columns.set_ids(best.key)
    found: dict[str, list[_Pairing]] = {}
    for pairing in sorted(pairings):
        is_as_strong = _strength(columns, pairing)[:2] == _strength(columns, best)[:2]
        if pairing.key == best.key and is_as_strong:
            found.setdefault(_direction(columns, pairing), []).append(pairing)
    for name, (first, *others) in found.items():
        hint = Hint.PREDECESSORS if name == "after" else Hint.SUCCESSORS
        columns.adopt(name, first.position, hint)
        for other in others:
            # Columns such as `P1` and `P2` share one list. Equal columns say the same.
            stems = {table.header[p.position].rstrip("0123456789 ") for p in (first, other)} - {""}
            is_rest = (
                other.references.rows.keys() <= first.references.rows.keys() and len(stems) < 2
            )
            if not is_rest and other.references.rows != first.references.rows:
                flags = (table.flag(name, p.position) for p in (first, other))
                columns.ask(f"two columns may hold the precedence; give {' or '.join(flags)}")
            table.columns[name].append(ColumnMatch(other.position, ""))
    _add_continuations(columns)


def _pairings(columns: Columns) -> Iterator[_Pairing]:
    """Each column that holds references, with the ids that explain it best."""
    header, keys = columns.table.header, columns.keys
    # Numbers point into other numbers by chance, so most keys need more evidence than that.
    likely = {*keys[:1], *(key for key in keys if hints_at(header[key], Hint.ID))}
    for position in columns.free:
        is_hinted = hints_at(header[position], Hint.PREDECESSORS, Hint.SUCCESSORS)
        fitting = []
        for key in (key for key in keys if key != position):
            found = columns.key_column(key).references_in(columns.cells(position))
            if is_hinted or key in likely or not found.is_plain:
                pairing = _Pairing(position, key, found)
                fitting += [pairing] if _is_precedence(columns, pairing, is_hinted) else []
        if fitting:
            yield max(fitting, key=lambda p: (p.references.share, p.references.is_acyclic))


def _is_precedence(columns: Columns, pairing: _Pairing, is_hinted: bool) -> bool:
    found, header = pairing.references, columns.table.header[pairing.position]
    if is_hinted:
        return found.share >= 0.5 and not (found.is_plain and hints_at(header, Hint.TIME))
    if not found.rows or not found.blanks or not found.is_acyclic:
        return False
    if not found.is_plain:  # The cells that name no part then get their faults.
        return found.share >= (MOST if len(found.rows) < MIN_ROWS_FOR_PATTERN else 0.5)
    # Single numbers may be ids by chance, so they must also look like a network.
    count, targets = len(columns.indices), {other for _, other in found.arcs}
    is_ordered = found.points_up or found.points_down
    return (
        not hints_at(header, Hint.TIME, Hint.OTHER_NUMBER, Hint.LEVEL, Hint.RULE)
        and OUTLINE not in columns.table.given | columns.table.columns.keys()
        and found.share == 1
        and (len(targets) > 1 or (count < MIN_ROWS_FOR_PATTERN and not columns.table.has_own_names))
        and 4 * len(targets) >= len(found.rows)
        and (is_ordered or 2 * len(found.rows) >= count >= MIN_ROWS_FOR_PATTERN)
    )


def _strength(columns: Columns, pairing: _Pairing) -> tuple[bool, bool, int]:
    """A hint is the best evidence for a column of precedence, and then lists or words."""
    header, found = columns.table.header[pairing.position], pairing.references
    is_hinted = hints_at(header, Hint.PREDECESSORS, Hint.SUCCESSORS)
    is_clear = not found.is_plain or found.points_up or found.points_down
    return is_hinted, is_hinted or is_clear, len(found.arcs)


def _direction(columns: Columns, pairing: _Pairing) -> str:
    """Return `after` for a column of predecessors, or `before` for one of successors."""
    table, found = columns.table, pairing.references
    header = table.header[pairing.position]
    is_after, is_before = hints_at(header, Hint.PREDECESSORS), hints_at(header, Hint.SUCCESSORS)
    if found.points_up and (is_after or not is_before):
        return "after"
    if found.points_down and (is_before or not is_after):
        return "before"
    # A header such as `Must precede` may have the word of one kind and the cells of the other.
    if is_after == is_before or found.points_up or found.points_down:
        columns.ask(
            f"the column {table.describe(pairing.position)} holds ids, which may be "
            f"predecessors or successors; give {table.flag('after', pairing.position)} for "
            f"predecessors, {table.flag('before', pairing.position)} for successors, or "
            "--column after= for neither"
        )
    return "after" if is_after else "before"
