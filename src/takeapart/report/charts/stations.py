"""A top view of a line: its stations, their workers, and the senior workers' walks."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from itertools import pairwise

from markupsafe import Markup

from takeapart.model.result import LineStep
from takeapart.report.charts import svg

_MAX_PER_ROW = 16  # stations; a longer line wraps
_WORKER_SPACE = 62  # the height beside the conveyor for workers and their walks, in SVG units
_ORDINARY, _SENIOR = svg.colour(0), svg.colour(1)
LEGEND = (("worker", _ORDINARY), ("senior", _SENIOR))


def line_layout(steps_by_worker: Mapping[int, Sequence[LineStep]], layout: str) -> Markup:
    """Draw a line whose `layout` is "straight", "u" or "two-sided"."""
    count = max(step.station for steps in steps_by_worker.values() for step in steps)
    per_row = min(count, _MAX_PER_ROW)
    column_width = min(190.0, (svg.WIDTH - 90) / per_row)
    height = (2 if layout == "two-sided" else 1) * (_WORKER_SPACE + 28) + 44
    ranks = {steps[0].senior for steps in steps_by_worker.values()}
    legend, top = svg.legend([LEGEND[senior] for senior in sorted(ranks)], 4, 2)

    def centre_of(station: int) -> tuple[float, float]:
        row, column = divmod(station - 1, per_row)
        return 60 + column_width * (column + 0.5), top + _WORKER_SPACE + 30 + row * height

    marks = [legend]
    for first in range(1, count + 1, per_row):
        last = min(count, first + per_row - 1)
        marks += _draw_conveyor(
            centre_of(first), centre_of(last)[0], column_width, layout, last == count
        )
    for station in range(1, count + 1):
        x, y = centre_of(station)
        left, width = x - column_width * 0.42, column_width * 0.84
        label = f"station {station}" if column_width > 85 else str(station)
        marks.append(svg.box(left, y - 13, width, 26, class_="station", rx=4))
        marks.append(svg.text(x, y + 4, label, "middle"))
    workers_at = defaultdict[tuple[int, bool], list[int]](list)
    for worker, steps in steps_by_worker.items():
        for station_side in dict.fromkeys((step.station, step.side == "right") for step in steps):
            workers_at[station_side].append(worker)
    positions = {}
    for (station, right), workers in workers_at.items():
        x, y = centre_of(station)
        gap = min(28, column_width * 0.84 / len(workers))
        for index, worker in enumerate(workers):
            positions[worker, station] = (
                x + gap * (index - (len(workers) - 1) / 2),
                y + (30 if right else -30),
            )
    for worker, steps in steps_by_worker.items():
        marks += _draw_walks(
            [positions[worker, step.station] for step in steps], steps[0].side == "right"
        )
    for (worker, station), (x, y) in positions.items():
        tasks = ", ".join(step.part for step in steps_by_worker[worker] if step.station == station)
        fill = _SENIOR if steps_by_worker[worker][0].senior else _ORDINARY
        marks.append(svg.tag("circle", svg.tag("title", tasks), cx=x, cy=y, r=12, fill=fill))
        marks.append(svg.text(x, y + 4, str(worker), "middle", class_="on-bar"))
    return svg.picture(
        centre_of(count)[1] + height - _WORKER_SPACE - 36, "the line's layout", marks
    )


def _draw_conveyor(
    start: tuple[float, float], end: float, column_width: float, layout: str, is_last_row: bool
) -> Iterator[Markup]:
    """Draw the conveyor of one row, given the first station's centre and the last one's x."""
    (x, y), right = start, end + column_width / 2 + 8
    left = x - column_width / 2 - 8
    if layout == "u":
        turn = "a8 8 0 0 1 0 16" if is_last_row else "m0 16"
        path = f"M{left} {y - 8}H{right}{turn}H{left}m7 -5l-7 5l7 5"
    else:
        path = f"M{left} {y}H{right + 8}m-7 -5l7 5l-7 5"
    yield svg.tag("path", d=path, class_="conveyor")
    names = {"u": (("entry", -4), ("exit", 12)), "two-sided": (("left", -26), ("right", 34))}
    for name, down in names.get(layout, ()):
        yield svg.text(left - 5, y + down, name, "end")


def _draw_walks(positions: Sequence[tuple[float, float]], below: bool) -> Iterator[Markup]:
    """Draw arcs between the positions of a worker's tasks. The return to the first is dashed."""
    route, side = [*positions, positions[0]], 1 if below else -1
    for number, ((x0, y0), (x1, y1)) in enumerate(pairwise(route), 1):
        if (x0, y0) != (x1, y1):
            is_return = number == len(positions)
            rise = side * (min(60, 24 + abs(x1 - x0) / 10) + (22 if is_return else 0))
            start, end = y0 + 12 * side, y1 + 12 * side
            path = f"M{x0} {start}Q{(x0 + x1) / 2} {start + rise} {x1} {end}"
            yield svg.tag(
                "path", d=path, class_="walk", stroke_dasharray="5 4" if is_return else None
            )
