"""A top view of a shop's floor: its roads, machines and vehicles."""

import heapq
import math
from collections import defaultdict
from collections.abc import Mapping, Sequence

import numpy as np
from markupsafe import Markup
from numpy.typing import NDArray

from takeapart.model.floor import Floor
from takeapart.report.charts import svg

_MARGIN, _MAX_HEIGHT = 60, 560  # in SVG units
_MAX_LABELLED_NODES = 70  # a map with more nodes shows no names at its junctions
_MAX_STRESS_NODES = 300  # a map with more nodes is laid out without stress majorisation
_PIVOTS = 20  # about how many nodes such a map measures its distances from
Points = Mapping[str, tuple[float, float]]  # (x, y) by node


def place_nodes(floor: Floor, given: Points) -> dict[str, tuple[float, float]]:
    """Return each node's position in the picture.

    The `given` coordinates are used if they are complete, mostly distinct and not huge. Otherwise
    the nodes are laid out so that their distances follow the driving times.
    """
    ends = (node for drives in floor.drives for link in drives for node in link)
    nodes = list(
        dict.fromkeys([floor.depot, *floor.place.values(), *floor.outfeed.values(), *ends])
    )
    # A few nodes may share a spot. Where most do, they are on several levels, or were never placed.
    usable = all(n in given for n in nodes) and len({given[n] for n in nodes}) >= 0.75 * len(nodes)
    usable = usable and all(abs(value) < 1e12 for node in nodes for value in given[node])
    points = (
        np.array([given[n] for n in nodes]) * [1.0, -1.0]
        if usable
        else _layout_from_times(floor, nodes)
    )
    points = points - points.min(axis=0)
    spans = np.maximum(points.max(axis=0), 1e-9)
    points *= min((svg.WIDTH - 2 * _MARGIN) / spans[0], (_MAX_HEIGHT - _MARGIN) / spans[1])
    points += (svg.WIDTH - points[:, 0].max()) / 2, _MARGIN * 0.6
    return {
        node: (round(x, 1), round(y, 1))
        for node, (x, y) in zip(nodes, points.tolist(), strict=True)
    }


def floor_plan(floor: Floor, positions: Points, vehicles: Sequence[int]) -> Markup:
    """Draw the floor with its vehicles at the depot. page/assets/floor.js moves them."""
    links = (
        floor.drives[0].keys() | floor.drives[1].keys()
        if floor.routed or len(positions) < 12
        else set()
    )
    roads, arrows = [], []
    for a, b in sorted(links):
        (x0, y0), (x1, y1) = positions[a], positions[b]
        if a < b or (b, a) not in links:
            roads.append(f"M{x0} {y0}L{x1} {y1}")
        if (b, a) not in links and math.dist(positions[a], positions[b]) > 24:
            turn = f"rotate({math.degrees(math.atan2(y1 - y0, x1 - x0)):.0f})"
            move = f"translate({(x0 + x1) / 2:.0f} {(y0 + y1) / 2:.0f}){turn}"
            arrows.append(svg.tag("path", d="M-4 -5L4 0L-4 5z", transform=move, class_="arrow"))
    marks = [svg.tag("path", d="".join(roads), class_="road" if floor.routed else "arc"), *arrows]
    names = defaultdict[str, list[str]](list)
    outfeeds = [(f"{m} (out)", node) for m, node in floor.outfeed.items() if node != floor.place[m]]
    for name, node in (
        ("depot", floor.depot),
        ("exit", floor.exit),
        *floor.place.items(),
        *outfeeds,
    ):
        if node:
            names[node].append(
                f"{node} ({name})" if name in ("depot", "exit") and name != node else name
            )
    for node, (x, y) in positions.items():
        if node in names:
            marks.append(svg.box(x - 9, y - 9, 18, 18, node, class_="station", rx=3))
            label = svg.truncate(", ".join(names[node]), 160)
            marks.append(svg.text(x, y - 15, label, "middle", class_="haloed"))
        elif len(positions) < 1000:
            if len(positions) <= _MAX_LABELLED_NODES:
                marks.append(svg.text(x + 6, y - 6, svg.truncate(node, 80), class_="junction"))
            marks.append(svg.tag("circle", svg.tag("title", node), cx=x, cy=y, r=3, class_="arrow"))
    for vehicle in vehicles:
        body = svg.tag("circle", r=10, fill="white", stroke=svg.colour(vehicle - 1), stroke_width=3)
        start = "translate({} {})".format(*positions[floor.depot])
        number = svg.text(0, 4, str(vehicle), "middle")
        marks.append(svg.tag("g", body, number, class_="vehicle", transform=start))
    return svg.picture(
        max(y for _, y in positions.values()) + _MARGIN * 0.5, "the shop's map", marks
    )


def _layout_from_times(floor: Floor, nodes: Sequence[str]) -> NDArray[np.float64]:
    """Return an (x, y) row for each node, with distances that approximate the driving times.

    The method is classical multidimensional scaling from pivot nodes. On a small map, rounds of
    stress majorisation follow.
    """
    index = {node: number for number, node in enumerate(nodes)}
    neighbours: list[list[tuple[float, int]]] = [[] for _ in nodes]
    drives = {**floor.drives[0], **floor.drives[1]}
    min_length = max((drive.seconds for drive in drives.values()), default=0) / 5 or 1.0
    for (a, b), drive in drives.items():
        neighbours[index[a]].append((max(drive.seconds, min_length), index[b]))
        neighbours[index[b]].append((max(drive.seconds, min_length), index[a]))
    is_small = len(nodes) <= _MAX_STRESS_NODES
    pivots = range(0, len(nodes), 1 if is_small else len(nodes) // _PIVOTS)
    distances = (
        np.array([_shortest_distances(neighbours, pivot) for pivot in pivots]).T / min_length
    )
    distances[np.isinf(distances)] = distances[np.isfinite(distances)].max() + 1
    squares = distances**2 - (distances**2).mean(axis=0)
    vectors, singular_values, _ = np.linalg.svd(
        squares - squares.mean(axis=1, keepdims=True), False
    )
    points = np.random.default_rng(0).normal(0, 0.01, (len(nodes), 2))
    points[:, : len(singular_values)] += vectors[:, :2] * np.sqrt(singular_values[:2] / 2)
    weights = np.divide(1, distances**2, out=np.zeros_like(distances), where=distances > 0)
    for _ in range(200 if is_small and len(nodes) > 1 else 0):
        offsets = points[:, None] - points
        targets = points + offsets * (distances / np.maximum(np.hypot(*offsets.T), 1e-9))[..., None]
        points = (
            points + np.einsum("ij,ijk->ik", weights, targets) / weights.sum(axis=1)[:, None]
        ) / 2
    return points


def _shortest_distances(
    neighbours: Sequence[Sequence[tuple[float, int]]], start: int
) -> list[float]:
    """Run Dijkstra's algorithm from `start`. `neighbours[node]` holds (length, node) pairs."""
    distances, heap = [math.inf] * len(neighbours), [(0.0, start)]
    while heap:
        distance, node = heapq.heappop(heap)
        if distances[node] == math.inf:
            distances[node] = distance
            for length, other in neighbours[node]:
                if distances[other] == math.inf:
                    heapq.heappush(heap, (distance + length, other))
    return distances
