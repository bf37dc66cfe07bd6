"""A graph with no cycles, in rows from the top."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from statistics import fmean
from typing import NamedTuple

from markupsafe import Markup

from takeapart.report.charts import svg

_ACROSS = 10
_MAX_SINGLE = 40
_MIXED = "#5f6b7a"
_DASHES = {"after": None, "either": "6 4", "blocked": "2 3"}


class Node(NamedTuple):
    """`needs` maps earlier nodes, by their place in the list, to after, either or blocked."""

    label: str
    detail: str
    fill: str
    needs: Mapping[int, str]


def graph(nodes: Sequence[Node], key: Iterable[tuple[str, str]]) -> Markup:
    nodes = _by_branch(
        [node._replace(needs=own) for node, own in zip(nodes, _reduced(nodes), strict=True)]
    )
    nodes = _gathered(nodes) if len(nodes) > _MAX_SINGLE else nodes
    needs = [node.needs for node in nodes]
    rows = _rows(needs)
    pitch = svg.WIDTH / max(6, *map(len, rows))
    width, height = min(pitch - 8, 140), 36 if any(node.detail for node in nodes) else 22
    mixed = any(node.fill == _MIXED for node in nodes)
    legend, top = svg.legend([*key, *[("several", _MIXED)] * mixed], 4, 2)
    step = height + (26 if len(rows) < 30 else 16)
    at = {
        node: (x, top + 4 + step * number)
        for number, row in enumerate(_spread(rows, needs, pitch))
        for node, x in row.items()
    }
    marks = [legend]
    for node, own in enumerate(needs):
        for other, kind in own.items():
            (x0, y0), (x1, y1) = at[other], at[node]
            bend = min(step, (y1 - y0 - height) / 2)
            path = f"M{x0:.0f} {y0 + height}C{x0:.0f} {y0 + height + bend} "
            path += f"{x1:.0f} {y1 - bend} {x1:.0f} {y1}"
            ends = f"{other} {node}"
            marks.append(
                svg.tag(
                    "path", d=path, class_="arc", stroke_dasharray=_DASHES[kind], data_ends=ends
                )
            )
    for index, (x, y) in at.items():
        label, detail, fill, _ = nodes[index]
        words = (
            svg.text(x, y + 15 + 14 * line, svg.fitted(own, width - 4), "middle", class_="on-bar")
            for line, own in enumerate((label, detail))
            if own
        )
        frame = svg.box(x - width / 2, y, width, height, f"{label} {detail}", fill=fill, rx=4)
        marks.append(svg.tag("g", frame, words, data_node=index))
    return svg.picture(
        top + step * (len(rows) - 1) + height + 8, "precedence", marks, class_="graph"
    )


def _reduced(nodes: Sequence[Node]) -> list[dict[int, str]]:
    """Without the arcs that others imply."""
    ancestors, needs = list[int](), list[dict[int, str]]()
    for node in nodes:
        reached, kept = 0, {}
        for other in sorted(node.needs, reverse=True):
            if not reached >> other & 1:
                kept[other] = node.needs[other]
                reached |= ancestors[other] | 1 << other
        ancestors.append(reached)
        needs.append(kept)
    return needs


def _by_branch(nodes: Sequence[Node]) -> list[Node]:
    """Each node right after what it needs, so that a subassembly stays together."""
    place: dict[int, int] = {}
    stack = list(reversed(range(len(nodes))))
    needed = {other for node in nodes for other in node.needs}
    stack.sort(key=lambda index: index not in needed)
    while stack:
        if missing := [other for other in nodes[stack[-1]].needs if other not in place]:
            stack += missing
        else:
            place.setdefault(stack.pop(), len(place))
    return [
        nodes[i]._replace(needs={place[o]: k for o, k in nodes[i].needs.items()}) for i in place
    ]


def _gathered(nodes: Sequence[Node]) -> list[Node]:
    """Nodes with the same arcs become one, such as the bolts of a cover."""
    users, alike = defaultdict[int, list[int]](list), defaultdict[object, list[int]](list)
    for index, node in enumerate(nodes):
        for other in node.needs:
            users[other].append(index)
    for index, node in enumerate(nodes):
        alike[frozenset(node.needs.items()), tuple(users[index])].append(index)
    place = {index: number for number, own in enumerate(alike.values()) for index in own}
    gathered = []
    for own in ([nodes[index] for index in own] for own in alike.values()):
        node = own[0]._replace(needs={place[other]: kind for other, kind in own[0].needs.items()})
        if len(own) > 1:
            fill = node.fill if all(other.fill == node.fill for other in own) else _MIXED
            node = Node(
                f"{len(own)} parts", ", ".join(other.label for other in own), fill, node.needs
            )
        gathered.append(node)
    return gathered


def _rows(needs: Sequence[Mapping[int, str]]) -> list[list[int]]:
    """Each node as high as there is room for, and then as near as can be to what needs it."""
    rows: defaultdict[int, list[int]] = defaultdict(list)
    level, users = list[int](), defaultdict[int, list[int]](list)
    for node, own in enumerate(needs):
        row = 1 + max((level[other] for other in own), default=-1)
        while len(rows[row]) == _ACROSS:
            row += 1
        rows[row].append(node)
        level.append(row)
        for other in own:
            users[other].append(node)
    for node in reversed(range(len(needs))):
        if users[node] and len(users[node]) >= len(needs[node]):
            lower = range(min(level[user] for user in users[node]) - 1, level[node], -1)
            if (free := next((r for r in lower if len(rows[r]) < _ACROSS), None)) is not None:
                rows[level[node]].remove(node)
                rows[free].append(node)
                level[node] = free
    return [rows[row] for row in sorted(rows) if rows[row]]


def _spread(
    rows: Sequence[Sequence[int]], needs: Sequence[Mapping[int, str]], pitch: float
) -> list[dict[int, float]]:
    """Each node moves towards its neighbours, a few times down and up."""
    x = {n: svg.WIDTH / 2 + pitch * (i - (len(r) - 1) / 2) for r in rows for i, n in enumerate(r)}
    near: list[list[int]] = [list(own) for own in needs]
    for node, own in enumerate(needs):
        for other in own:
            near[other].append(node)
    for row in [*rows, *rows[::-1]] * 4:
        wanted = {node: fmean([x[other] for other in near[node]] or [x[node]]) for node in row}
        order, edge = sorted(row, key=wanted.__getitem__), -pitch / 2
        for node in order:
            x[node] = edge = max(wanted[node], edge + pitch)
        drift, edge = fmean(x[node] - wanted[node] for node in row), svg.WIDTH + pitch / 2
        for rank, node in reversed(list(enumerate(order))):
            x[node] = edge = min(max(x[node] - drift, pitch * (rank + 0.5)), edge - pitch)
    return [{node: x[node] for node in row} for row in rows]
