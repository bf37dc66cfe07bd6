"""A shop from above. Where its map gives no positions, distances on paper follow the drives'."""

import heapq
import math
from collections import defaultdict
from collections.abc import Mapping, Sequence

import numpy as np
from markupsafe import Markup
from numpy.typing import NDArray

from takeapart.model.floor import Floor
from takeapart.report.charts import svg

_MARGIN, _TALLEST = 60, 560
_MAX_NAMED = 70
_MAX_STRESSED, _PIVOTS = 300, 20
Points = Mapping[str, tuple[float, float]]


def place_nodes(floor: Floor, given: Points) -> dict[str, tuple[float, float]]:
    """In the picture."""
    ends = (node for drives in floor.drives for link in drives for node in link)
    nodes = list(dict.fromkeys([floor.depot, *floor.place.values(), *ends]))
    known = all(node in given for node in nodes) and len({given[n] for n in nodes}) == len(nodes)
    known = known and all(abs(at) < 1e12 for node in nodes for at in given[node])
    points = np.array([given[n] for n in nodes]) * [1.0, -1.0] if known else _laid_out(floor, nodes)
    points = points - points.min(axis=0)
    spans = np.maximum(points.max(axis=0), 1e-9)
    points *= min((svg.WIDTH - 2 * _MARGIN) / spans[0], (_TALLEST - _MARGIN) / spans[1])
    points += (svg.WIDTH - points[:, 0].max()) / 2, _MARGIN * 0.6
    return {
        node: (round(x, 1), round(y, 1))
        for node, (x, y) in zip(nodes, points.tolist(), strict=True)
    }


def floor_plan(floor: Floor, at: Points, vehicles: Sequence[int]) -> Markup:
    links = (
        floor.drives[0].keys() | floor.drives[1].keys() if floor.routed or len(at) < 12 else set()
    )
    roads, arrows = [], []
    for a, b in sorted(links):
        (x0, y0), (x1, y1) = at[a], at[b]
        if a < b or (b, a) not in links:
            roads.append(f"M{x0} {y0}L{x1} {y1}")
        if (b, a) not in links and math.dist(at[a], at[b]) > 24:
            turn = f"rotate({math.degrees(math.atan2(y1 - y0, x1 - x0)):.0f})"
            move = f"translate({(x0 + x1) / 2:.0f} {(y0 + y1) / 2:.0f}){turn}"
            arrows.append(svg.tag("path", d="M-4 -5L4 0L-4 5z", transform=move, class_="arrow"))
    marks = [svg.tag("path", d="".join(roads), class_="road" if floor.routed else "arc"), *arrows]
    names = defaultdict[str, list[str]](list)
    for name, node in (("depot", floor.depot), ("exit", floor.exit), *floor.place.items()):
        if node:
            names[node].append(
                f"{node} ({name})" if name in ("depot", "exit") and name != node else name
            )
    for node, (x, y) in at.items():
        if node in names:
            marks.append(svg.box(x - 9, y - 9, 18, 18, node, class_="station", rx=3))
            label = svg.fitted(", ".join(names[node]), 160)
            marks.append(svg.text(x, y - 15, label, "middle", class_="haloed"))
        elif len(at) < 1000:
            marks += [svg.text(x + 6, y - 6, svg.fitted(node, 80), class_="junction")] * (
                len(at) <= _MAX_NAMED
            )
            marks.append(svg.tag("circle", svg.tag("title", node), cx=x, cy=y, r=3, class_="arrow"))
    for vehicle in vehicles:
        body = svg.tag("circle", r=10, stroke=svg.colour(vehicle - 1))
        start = "translate({} {})".format(*at[floor.depot])
        number = svg.text(0, 4, str(vehicle), "middle")
        marks.append(svg.tag("g", body, number, class_="vehicle", transform=start))
    return svg.picture(max(y for _, y in at.values()) + _MARGIN * 0.5, "the shop's map", marks)


def _laid_out(floor: Floor, nodes: Sequence[str]) -> NDArray[np.float64]:
    """Classical scaling from some pivots, and for a small map rounds of stress majorisation."""
    index = {node: number for number, node in enumerate(nodes)}
    onward: list[list[tuple[float, int]]] = [[] for _ in nodes]
    drives = {**floor.drives[0], **floor.drives[1]}
    minimum = max((drive.seconds for drive in drives.values()), default=0) / 5 or 1.0
    for (a, b), drive in drives.items():
        onward[index[a]].append((max(drive.seconds, minimum), index[b]))
        onward[index[b]].append((max(drive.seconds, minimum), index[a]))
    small = len(nodes) <= _MAX_STRESSED
    pivots = range(0, len(nodes), 1 if small else len(nodes) // _PIVOTS)
    far = np.array([_distances(onward, pivot) for pivot in pivots]).T / minimum
    far[np.isinf(far)] = far[np.isfinite(far)].max() + 1
    squares = far**2 - (far**2).mean(axis=0)
    vectors, sizes, _ = np.linalg.svd(squares - squares.mean(axis=1, keepdims=True), False)
    points = np.random.default_rng(0).normal(0, 0.01, (len(nodes), 2))
    points[:, : len(sizes)] += vectors[:, :2] * np.sqrt(sizes[:2] / 2)
    weights = np.divide(1, far**2, out=np.zeros_like(far), where=far > 0)
    for _ in range(200 if small and len(nodes) > 1 else 0):
        apart = points[:, None] - points
        pulls = points + apart * (far / np.maximum(np.hypot(*apart.T), 1e-9))[..., None]
        points = (
            points + np.einsum("ij,ijk->ik", weights, pulls) / weights.sum(axis=1)[:, None]
        ) / 2
    return points


def _distances(onward: Sequence[Sequence[tuple[float, int]]], start: int) -> list[float]:
    found, heap = [math.inf] * len(onward), [(0.0, start)]
    while heap:
        distance, node = heapq.heappop(heap)
        if found[node] == math.inf:
            found[node] = distance
            for length, other in onward[node]:
                if found[other] == math.inf:
                    heapq.heappush(heap, (distance + length, other))
    return found
