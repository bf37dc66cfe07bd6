"""A layered drawing of a precedence graph, with predecessors above their successors."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from statistics import fmean
from typing import NamedTuple

from markupsafe import Markup

from takeapart.report.charts import svg

_MAX_PER_ROW = 10  # nodes
_MAX_UNMERGED = 40  # a graph with more nodes merges those that have the same arcs
_MIXED_FILL = "#5f6b7a"  # the fill of a merged node whose members differ in colour
# The dash pattern of each kind of arc: plain precedence, a chosen alternative, or blocking.
_DASHES = {"after": None, "either": "6 4", "blocked": "2 3"}


class Node(NamedTuple):
    """A box of the graph, with its incoming arcs."""

    label: str
    detail: str  # a second line of text
    fill: str
    predecessors: Mapping[int, str]  # the kind of arc (see `_DASHES`), by node index


def graph(nodes: Sequence[Node], legend_entries: Iterable[tuple[str, str]]) -> Markup:
    """Draw nodes that are given in topological order, with a legend of (name, fill) entries."""
    reduced = zip(nodes, _transitive_reduction(nodes), strict=True)
    nodes = _sort_depth_first([node._replace(predecessors=arcs) for node, arcs in reduced])
    nodes = _merge_equivalent(nodes) if len(nodes) > _MAX_UNMERGED else nodes
    incoming = [node.predecessors for node in nodes]
    rows = _assign_rows(incoming)
    column_width = svg.WIDTH / max(6, *map(len, rows))
    width, height = min(column_width - 8, 140), 36 if any(node.detail for node in nodes) else 22
    used, entries = {node.fill for node in nodes}, [*legend_entries, ("several", _MIXED_FILL)]
    legend, top = svg.legend([entry for entry in entries if entry[1] in used], 4, 2)
    row_height = height + (26 if len(rows) < 30 else 16)
    position = {
        node: (x, top + 4 + row_height * number)
        for number, row in enumerate(_assign_x(rows, incoming, column_width))
        for node, x in row.items()
    }
    marks = [legend]
    for node, arcs in enumerate(incoming):
        for other, kind in arcs.items():
            (x0, y0), (x1, y1) = position[other], position[node]
            bend = min(row_height, (y1 - y0 - height) / 2)
            path = f"M{x0:.0f} {y0 + height}C{x0:.0f} {y0 + height + bend} "
            path += f"{x1:.0f} {y1 - bend} {x1:.0f} {y1}"
            ends = f"{other} {node}"
            marks.append(
                svg.tag(
                    "path", d=path, class_="arc", stroke_dasharray=_DASHES[kind], data_ends=ends
                )
            )
    for index, (x, y) in position.items():
        label, detail, fill, _ = nodes[index]
        words = (
            svg.text(
                x,
                y + 15 + 14 * line,
                svg.truncate(text, width - 4),
                "middle",
                class_=svg.label_class(fill),
            )
            for line, text in enumerate((label, detail))
            if text
        )
        frame = svg.box(x - width / 2, y, width, height, f"{label} {detail}", fill=fill, rx=4)
        marks.append(svg.tag("g", frame, words, data_node=index))
    return svg.picture(
        top + row_height * (len(rows) - 1) + height + 8, "precedence", marks, class_="graph"
    )


def _transitive_reduction(nodes: Sequence[Node]) -> list[dict[int, str]]:
    """Return each node's incoming arcs, without those that other arcs imply."""
    ancestors = list[int]()  # a bit set for each node
    reduced = list[dict[int, str]]()
    for node in nodes:
        reached, kept = 0, {}
        for other in sorted(node.predecessors, reverse=True):
            if not reached >> other & 1:
                kept[other] = node.predecessors[other]
                reached |= ancestors[other] | 1 << other
        ancestors.append(reached)
        reduced.append(kept)
    return reduced


def _sort_depth_first(nodes: Sequence[Node]) -> list[Node]:
    """Put each node right after its predecessors, so that a subassembly stays together."""
    position: dict[int, int] = {}
    stack = list(reversed(range(len(nodes))))
    with_successors = {other for node in nodes for other in node.predecessors}
    stack.sort(key=lambda index: index not in with_successors)
    while stack:
        if missing := [other for other in nodes[stack[-1]].predecessors if other not in position]:
            stack += missing
        else:
            position.setdefault(stack.pop(), len(position))
    return [
        nodes[i]._replace(predecessors={position[o]: k for o, k in nodes[i].predecessors.items()})
        for i in position
    ]


def _merge_equivalent(nodes: Sequence[Node]) -> list[Node]:
    """Merge nodes with the same predecessors and successors, such as the bolts of a cover."""
    successors, groups = defaultdict[int, list[int]](list), defaultdict[object, list[int]](list)
    for index, node in enumerate(nodes):
        for other in node.predecessors:
            successors[other].append(index)
    for index, node in enumerate(nodes):
        groups[frozenset(node.predecessors.items()), tuple(successors[index])].append(index)
    group_of = {
        index: number for number, members in enumerate(groups.values()) for index in members
    }
    merged = []
    for indices in groups.values():
        members = [nodes[index] for index in indices]
        node = members[0]._replace(
            predecessors={group_of[other]: kind for other, kind in members[0].predecessors.items()}
        )
        if len(members) > 1:
            fill = node.fill if all(other.fill == node.fill for other in members) else _MIXED_FILL
            node = Node(
                f"{len(members)} parts",
                ", ".join(other.label for other in members),
                fill,
                node.predecessors,
            )
        merged.append(node)
    return merged


def _assign_rows(incoming: Sequence[Mapping[int, str]]) -> list[list[int]]:
    """Return the nodes of each row, from the top.

    Each node takes the highest row that has room. A node with at least as many successors as
    predecessors then moves down, as near to its successors as there is room.
    """
    rows: defaultdict[int, list[int]] = defaultdict(list)
    row_of, successors = list[int](), defaultdict[int, list[int]](list)
    for node, arcs in enumerate(incoming):
        row = 1 + max((row_of[other] for other in arcs), default=-1)
        while len(rows[row]) == _MAX_PER_ROW:
            row += 1
        rows[row].append(node)
        row_of.append(row)
        for other in arcs:
            successors[other].append(node)
    for node in reversed(range(len(incoming))):
        if successors[node] and len(successors[node]) >= len(incoming[node]):
            lower = range(
                min(row_of[successor] for successor in successors[node]) - 1, row_of[node], -1
            )
            if (free := next((r for r in lower if len(rows[r]) < _MAX_PER_ROW), None)) is not None:
                rows[row_of[node]].remove(node)
                rows[free].append(node)
                row_of[node] = free
    return [rows[row] for row in sorted(rows) if rows[row]]


def _assign_x(
    rows: Sequence[Sequence[int]], incoming: Sequence[Mapping[int, str]], column_width: float
) -> list[dict[int, float]]:
    """Return the x of each node, row by row, by the barycentre heuristic.

    A few sweeps down and up move each node towards the mean x of its neighbours, while the nodes
    of a row stay a column apart.
    """
    x = {
        n: svg.WIDTH / 2 + column_width * (i - (len(r) - 1) / 2)
        for r in rows
        for i, n in enumerate(r)
    }
    neighbours: list[list[int]] = [list(arcs) for arcs in incoming]
    for node, arcs in enumerate(incoming):
        for other in arcs:
            neighbours[other].append(node)
    for row in [*rows, *rows[::-1]] * 4:
        wanted = {
            node: fmean([x[other] for other in neighbours[node]] or [x[node]]) for node in row
        }
        order, edge = sorted(row, key=wanted.__getitem__), -column_width / 2
        for node in order:
            x[node] = edge = max(wanted[node], edge + column_width)
        drift, edge = fmean(x[node] - wanted[node] for node in row), svg.WIDTH + column_width / 2
        for rank, node in reversed(list(enumerate(order))):
            x[node] = edge = min(
                max(x[node] - drift, column_width * (rank + 0.5)), edge - column_width
            )
    return [{node: x[node] for node in row} for row in rows]
