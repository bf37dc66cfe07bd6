"""The section of a page with the precedence that a plan relies on."""

from collections.abc import Iterator, Mapping, Sequence

from takeapart.model.product import Product
from takeapart.model.result import CrewStep
from takeapart.report.charts.graph import Node, graph
from takeapart.report.page.blocks import Chart, Section
from takeapart.report.predecessors import predecessors

_MAX_UNFOLDED = 100  # parts; the graph of more would fill many pages


def precedence_sections(
    product: Product,
    steps: Sequence[CrewStep],
    fills: Mapping[str, str],
    legend: Sequence[tuple[str, str]],
) -> Iterator[Section]:
    """Yield the graph of precedence and blockings, if there are any. `fills` is by part id."""
    ordered = sorted(steps, key=lambda step: (step.start, step.end))
    position = {step.part: index for index, step in enumerate(ordered)}
    nodes = []
    for index, step in enumerate(ordered):
        found = predecessors(product, step, position)
        arcs = {position[part]: kind for part, kind in found if position[part] < index}
        name = product.by_id[step.part].name
        nodes.append(Node(step.part, name if name != step.part else "", fills[step.part], arcs))
    if not (kinds := {kind for node in nodes for kind in node.predecessors.values()}):
        return
    lead = "A part comes out after those above it that it is joined to."
    if product.timed_links:
        lead += " A link with a lead, or between two starts or two ends, lets them overlap."
    if "either" in kinds:
        lead += " A dashed line is the one chosen among alternatives."
    if "blocked" in kinds:
        lead += " A dotted line is a part that blocks its direction."
    chart = Chart("precedence", [graph(nodes, legend)])
    yield Section("Precedence", lead, [chart], is_folded=len(nodes) > _MAX_UNFOLDED)
